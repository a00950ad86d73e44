"""Diffusion with rough data on an interval, solved by inverting its Laplace transform in extended precision."""

from dataclasses import dataclass
from fractions import Fraction
from typing import cast

import numpy as np

from fracsym.arithmetic.precision import Floats


@dataclass(frozen=True)
class Side:
    """The condition ``of_value`` · u + ``of_slope`` · ∂u/∂n = ``data``, with the outward normal."""

    of_value: Fraction
    of_slope: Fraction
    data: Fraction


@dataclass(frozen=True)
class RoughDiffusion:
    """The sum of the Caputo derivatives of these ``orders`` equals ``diffusion`` · u_xx − ``decay`` · u on (0, 1).

    u starts at rest from ``level`` + x, with a ``jump`` and a ``kink`` added beyond a ``place``.
    """

    orders: tuple[Fraction, ...]
    diffusion: Fraction
    decay: Fraction
    level: Fraction
    place: Fraction
    jump: Fraction
    kink: Fraction
    sides: tuple[Side, Side]

    def initial(self, variable: str = "x") -> str:
        beyond = f"({self.jump} + ({self.kink})*({variable} - {self.place}))*({variable} > {self.place})"
        return f"({self.level} + {variable} + {beyond})"

    def boundary_conditions(self, variable: str = "x", arguments: str = "{},t") -> list[str]:
        return [
            f"({side.of_value})*u({at}) + ({sign * side.of_slope})*u_{variable}({at}) = {side.data}"
            for side, sign, at in zip(self.sides, (-1, 1), map(arguments.format, (0, 1)), strict=True)
        ]

    def __call__(self, x: Floats, t: Floats) -> Floats:
        """The trapezoid rule on a hyperbola between the imaginary axis and the poles."""
        angle = (min(np.pi / float(max(self.orders)), np.pi) - np.pi / 2) / 2
        step = np.longdouble(angle) / 9
        along = 1j * step * np.arange(np.arccosh(50 / np.sin(angle)) / step) - angle
        x, t = (cast(Floats, np.asarray(own, dtype=np.longdouble)[..., None]) for own in (x, t))
        s = (1 + np.sin(along)) / t
        terms = (np.exp(s * t) * self._transform(x, s) * np.cos(along) / t).real
        return np.asarray(step / np.pi * (terms.sum(axis=-1) - terms[..., 0] / 2), dtype=float)

    def _transform(self, x: Floats, s: Floats) -> Floats:
        level, place, jump, kink = map(_long, (self.level, self.place, self.jump, self.kink))
        in_time = sum(s ** _long(order) for order in self.orders)
        share = in_time / (in_time + _long(self.decay)) / s
        m = np.sqrt((in_time + _long(self.decay)) / _long(self.diffusion))

        def on_whole_line(at: Floats | int) -> tuple[Floats, Floats]:
            """The transform and its slope, were there no boundary."""
            is_beyond = np.asarray(at > place)
            sign = np.where(is_beyond, 1, -1)
            layer = (kink / m - sign * jump) / 2 * np.exp(-m * np.abs(at - place))
            start = level + at + is_beyond * (jump + kink * (at - place))
            return share * (start + layer), share * (1 + is_beyond * kink - sign * m * layer)

        rows = []
        for end, side in enumerate(self.sides):
            of_value, of_slope = _long(side.of_value), _long(side.of_slope)
            value, slope = on_whole_line(end)
            missed = _long(side.data) / s - of_value * value - of_slope * (2 * end - 1) * slope
            rows.append((of_value + of_slope * m, (of_value - of_slope * m) * np.exp(-m), missed))
        (own_left, far_left, left), (own_right, far_right, right) = rows
        layers = (left * own_right - far_left * right) * np.exp(-m * x)
        layers += (right * own_left - far_right * left) * np.exp(-m * (1 - x))
        return np.asarray(on_whole_line(x)[0] + layers / (own_left * own_right - far_left * far_right))


def _long(number: Fraction) -> np.longdouble:
    return np.longdouble(number.numerator) / number.denominator
