"""Hides a narrow feature in a smooth function, and compares with quadrature that is told where it is."""

import random
import warnings
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import mpmath

import fracsym as fs
from fracsym.arithmetic.precision import Number

CASES = 500
DIGITS = 20
TOLERANCE = 10.0**-DIGITS
KINDS = ("clip", "layer", "peak", "window")

# Formulas in a variable {z} of order one, each with the same function for mpmath's context m.
_Function = Callable[[mpmath.MPContext, Number], Number]
_BACKGROUNDS: dict[str, _Function] = {
    "1": lambda m, z: 1,
    "exp({z})": lambda m, z: m.exp(z),
    "1/(1+({z})^2)": lambda m, z: 1 / (1 + z * z),
    "(2+sin(3*{z}))": lambda m, z: 2 + m.sin(3 * z),
}
_SHAPES: dict[str, dict[str, _Function]] = {
    "clip": {
        "min(1/sqrt(abs({z})), 1)": lambda m, z: 1 / m.sqrt(max(abs(z), 1)),
        "max(log(abs({z})), 0)": lambda m, z: m.log(max(abs(z), 1)),
        "min(1/({z})^2, 1)": lambda m, z: 1 / max(z * z, 1),
    },
    "layer": {
        "tanh({z})": lambda m, z: m.tanh(z),
        "atan({z})": lambda m, z: m.atan(z),
        "exp(-abs({z}))": lambda m, z: m.exp(-abs(z)),
        "1/(1 + exp({z}))": lambda m, z: 1 / (1 + m.exp(z)),
        "erf({z})": lambda m, z: m.erf(z),
    },
    "peak": {
        "exp(-({z})^2)": lambda m, z: m.exp(-z * z),
        "1/(1+({z})^2)": lambda m, z: 1 / (1 + z * z),
        "1/cosh({z})^2": lambda m, z: m.cosh(z) ** -2,
        "sech({z})": lambda m, z: m.sech(z),
    },
    "window": {
        "(abs({z}) < 1)": lambda m, z: int(abs(z) < 1),
        "(exp(-({z})^2) > exp(-1))": lambda m, z: int(abs(z) < 1),
        "(cosh({z}) < cosh(1))": lambda m, z: int(abs(z) < 1),
        "max(1 - ({z})^2, 0)": lambda m, z: max(1 - z * z, 0),
        "(tanh({z} + 1) - tanh({z} - 1))": lambda m, z: m.tanh(z + 1) - m.tanh(z - 1),
    },
}


class Outcome(NamedTuple):
    kind: str
    case: str
    difference: float | None  # relative; None if it was refused
    proven: bool

    @property
    def is_wrong(self) -> bool:
        return self.difference is not None and not self.difference <= TOLERANCE


class Case(NamedTuple):
    """I^order at the end of (0, length), of a background times 3 + shape((x − place) / width), or its square root."""

    kind: str
    background: str
    shape: str
    length: int
    place: Fraction
    width: Fraction
    order: Fraction
    under_root: bool

    @property
    def formula(self) -> str:
        background = self.background.format(z=f"x/{self.length}")
        shape = self.shape.format(z=f"((x - {self.place})/({self.width}))")
        return f"{background}*sqrt(3 + {shape})" if self.under_root else f"{background}*(3 + {shape})"


def drawn(seed: int) -> Case:
    """The random case of this seed. A fifth of the features lie at the left end."""
    draw, kind = random.Random(f"planted {seed}"), KINDS[seed % len(KINDS)]
    length = draw.choice([1, 1, 10, 100, 1000, 10_000])
    return Case(
        kind,
        draw.choice(list(_BACKGROUNDS)),
        draw.choice(list(_SHAPES[kind])),
        length,
        Fraction(0) if draw.random() < 0.2 else length * Fraction(draw.randint(5_000, 90_000), 100_003),
        Fraction(draw.randint(10, 99), 10 ** draw.randint(4, 13)),
        Fraction(draw.randint(1, 7), 4),
        draw.random() < 0.5,
    )


def outcome(seed: int) -> Outcome:
    case = drawn(seed)
    name = f"I^({case.order}) of {case.formula} at {case.length}"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fs.UnprovenWarning)
        try:
            ours = fs.evaluate(fs.integral(case.formula, case.order, interval=(0, case.length)), case.length, DIGITS)
        except fs.FracsymError:
            return Outcome(case.kind, name, None, False)
    proven = not any(issubclass(warning.category, fs.UnprovenWarning) for warning in caught)
    expected = told(case)
    return Outcome(case.kind, name, float(abs((expected - ours) / expected)), proven)


def told(case: Case) -> Number:
    """The case's integral by Gauss's rule, on cells that double in width away from the feature.

    Near the upper limit, a substitution removes the singularity of the kernel.
    """
    m = mpmath.MPContext()
    m.dps = DIGITS + 24
    place, width, order = (m.mpf(part.numerator) / part.denominator for part in (case.place, case.width, case.order))
    background, shape = _BACKGROUNDS[case.background], _SHAPES[case.kind][case.shape]

    def function(t: Number) -> Number:
        feature = 3 + m.mpf(shape(m, (t - place) / width))
        return background(m, t / case.length) * (m.sqrt(feature) if case.under_root else feature)

    last = case.length * m.mpf("0.97")
    steps = [place + side * width * m.ldexp(1, k) for side in (1, -1) for k in range(-1, 60)]
    towards_x = [case.length - (case.length - last) * m.ldexp(1, k) for k in range(6)]
    cuts = sorted({m.zero, *(cut for cut in (place, *steps, *towards_x) if 0 < cut <= last)})
    rule = mpmath.calculus.quadrature.GaussLegendre(m).calc_nodes(4, m.prec)  # 24 points

    def gauss(integrand: Callable[[Number], Number], edges: list[Number]) -> Number:
        cells = [((a + b) / 2, (b - a) / 2) for a, b in pairwise(edges)]
        return m.fsum(
            half * weight * integrand(middle + half * node) for middle, half in cells for node, weight in rule
        )

    behind = gauss(lambda t: (case.length - t) ** (order - 1) * function(t), cuts)
    reach = m.root(case.length - last, 4)
    beside = gauss(lambda w: 4 * w ** (4 * order - 1) * function(case.length - w**4), m.linspace(0, reach, 5))
    return (behind + beside) / m.gamma(order)
