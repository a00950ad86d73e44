"""Quick methods for Prabhakar's function on arrays: its series, and the trapezoid rule on parabolas.

As on balls, Hankel's contour either encloses the roots of s^a = z, or leaves them to a loop each. A parabola is a
vertical line in √s, and the rule converges quickly if the roots keep clear of that line.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import sympy as sp
from scipy import special

from fracsym.doubles.extended import (
    LONG_EPSILON,
    LONG_PI,
    Complexes,
    Estimate,
    Method,
    Numbers,
    by_series,
    gamma_series,
    long_double,
    unknown,
)

_STEPS = (1 / 8, 5 / 32)  # for singularities at the distance 1 from the line
_ROUND_OFF = 2.3e-16
_MOST_ROOTS = 8
_LARGEST_PARAMETER = 60


def prabhakar_methods(a: sp.Expr, b: sp.Expr, g: sp.Expr) -> Iterator[Method]:
    yield partial(by_series, gamma_series(a, b, g))
    if a < _MOST_ROOTS and max(abs(b), abs(g), a * abs(g)) < _LARGEST_PARAMETER:
        parabolas = _Parabolas(a, b, g)
        yield partial(parabolas.in_parts, math.sqrt(max(1, float(b - a * g))))
        yield partial(parabolas.about_all, math.sqrt(max(1, float(b))), 1)
        yield partial(parabolas.in_parts, 0.4)
        yield partial(parabolas.about_all, math.sqrt(max(1.2, float(b))), 0.3)


def _hankel_sum(
    factor: Callable[[Numbers], Estimate], power: np.longdouble, line: float, clearance: float, is_real: bool
) -> Estimate:
    """Hankel's integral of e^s s^power factor(log s) on the parabola Re √s = line, and an estimate of its error.

    The factor has a row for each argument. It also gives its own error, in units of the round-off.
    """
    sums = []
    for step in (clearance * share for share in _STEPS):
        count = math.ceil(math.sqrt(line**2 + 42 + 5 * max(float(power), 0)) / step)
        roots = line + 1j * np.arange(0 if is_real else -count, count + 1, dtype=np.longdouble) * step
        logs = 2 * np.log(roots)
        weights = (step / LONG_PI * roots * np.exp(roots**2 + power * logs)).astype(complex)
        if is_real:  # the lower half is the mirror image of the upper
            weights[1:] *= 2
        values, blur = factor(logs)
        total = values @ weights
        sums.append(total.real if is_real else total)
    own_blur = 1 + LONG_EPSILON / _ROUND_OFF * abs(roots**2 + power * logs).astype(float)
    round_off = _ROUND_OFF * (blur @ abs(weights) + abs(values) @ (abs(weights) * own_blur))
    ends = [-1] if is_real else [0, -1]
    truncation = 8 * abs(values[:, ends]) @ abs(weights[ends])
    return sums[0], abs(sums[0] - sums[1]) + round_off + truncation


class _Parabolas:
    """E^g_{a,b}(z) by the trapezoid rule."""

    def __init__(self, a: sp.Expr, b: sp.Expr, g: sp.Expr) -> None:
        self.a, self.b, self.g = map(long_double, (a, b, g))
        self.power, self.leading = long_double(a * g - b), long_double(1 / sp.gamma(b - a * g))
        self.is_pole = bool(g.is_Integer)

    def _log_roots(self, z: Complexes, lowest: float | np.floating = -LONG_PI) -> Iterator[tuple[Numbers, Numbers]]:
        """For each sheet, which z have a root on it above the angle ``lowest``, and those roots' logarithms."""
        log_z = np.log(z.astype(np.clongdouble))
        for sheet in range(-math.ceil(self.a / 2), math.ceil(self.a / 2) + 1):
            log = (log_z + 2j * LONG_PI * sheet) / self.a
            if (here := (log.imag > lowest) & (log.imag <= LONG_PI)).any():
                yield here, log[here]

    def _binomial(self, v: Numbers, less_one: bool) -> Estimate:
        """(1 − v)^−g, or that less 1, with its error in units of the round-off."""
        g = float(self.g)
        exponent = -g * special.log1p(-v)
        value = special.expm1(exponent) if less_one else np.exp(exponent)
        return value, abs(value + less_one) * (abs(exponent) + abs(g * v / (1 - v)))

    def about_all(self, line: float, clearance: float, z: Complexes) -> Estimate:
        """The integral on one parabola, for the arguments whose roots it encloses."""
        values, errors = unknown(z)
        is_inside = np.ones(z.shape, bool)
        for here, log in self._log_roots(z):
            is_inside[here] &= np.exp(log / 2).real < line - 0.7 * clearance
        points = z[is_inside, None]

        def factor(logs: Numbers) -> Estimate:
            return self._binomial(points * np.exp(-self.a * logs).astype(complex), less_one=False)

        values[is_inside], errors[is_inside] = _hankel_sum(factor, -self.b, line, clearance, not points.imag.any())
        return values, errors

    def in_parts(self, line: float, z: Complexes) -> Estimate:
        """The integral about the origin plus the loops, for the arguments whose roots lie outside or do not count."""
        values, errors = unknown(z)
        clearance = min(line, 1)
        is_outside = z != 0
        for here, log in self._log_roots(z):
            is_outside[here] &= (np.exp(log / 2).real > line + 0.7 * clearance) | (np.exp(log).real < -30)
            is_outside[here] &= self.is_pole or self.a <= 2
        if is_outside.any():
            values[is_outside], errors[is_outside] = self._with_loops(line, clearance, z[is_outside])
        return values, errors

    def _with_loops(self, line: float, clearance: float, z: Complexes) -> Estimate:
        is_real = not z.imag.any()
        z = z.real.astype(complex) if is_real else z

        def factor(logs: Numbers) -> Estimate:  # the first term is taken out, since its integral often vanishes
            return self._binomial(np.exp(self.a * logs).astype(complex) * (1 / z[:, None]), less_one=True)

        inner, inner_error = _hankel_sum(factor, self.power, line, clearance, is_real and bool((z.real < 0).all()))
        exponent = -self.g * np.log(-z.astype(np.clongdouble))
        scale = np.exp(exponent)
        values = scale * (self.leading + inner)
        errors = abs(scale) * inner_error + 2 * LONG_EPSILON * abs(values) * (1 + abs(exponent))
        inner_size = abs(self.leading) + inner_error / _ROUND_OFF + special.gamma(1 + abs(float(self.power)))
        for here, log in self._log_roots(z, lowest=-1e-9 if is_real else -LONG_PI):
            loop, error = self._loop(log, abs(scale[here]) * inner_size[here], abs(values[here]))
            if is_real:  # a root above the real axis stands for its mirror image too
                share = np.where(log.imag > 0, 2, 1)
                loop, error = share * loop, share * error
            is_enclosed = np.exp(log / 2).real < line + 0.7 * clearance
            values[here] += loop
            errors[here] += error + np.where(is_enclosed, 100 * abs(loop), 0)
        return values.real if is_real else values, errors

    def _loop(self, log: Numbers, origin_size: Numbers, others: Numbers) -> Estimate:
        """What the roots with these logarithms add. A loop that passes the origin is in error by ``origin_size``."""
        a, b, g = self.a, self.b, self.g
        root = np.exp(log)
        scale = np.exp(root + (g - b) * log - g * np.log(a))
        blur = 2 * LONG_EPSILON * (abs(root) + abs(g - b) + 1) * (2 + abs(log))
        if self.is_pole:
            value, size = self._residue(root)
            return scale * value, abs(scale) * (abs(value) * blur + 4 * LONG_EPSILON * abs(g) * size)
        line = math.sqrt(max(float(g), 1))
        value = np.zeros(root.shape, complex)
        error = np.full(root.shape, 1e3 * special.gamma(1 + abs(float(g))))  # it stands for a loop that does not count
        counts = (abs(scale) * error > 1e-16 * others) | (abs(root) < 10 + (abs(b) + abs(g)) ** 2)
        inverse = (1 / root[counts, None]).astype(complex)

        def factor(logs: Numbers) -> Estimate:
            tau = np.exp(logs).astype(complex) * inverse
            delta = float(a) / 2 * special.log1p(tau)
            log_h = np.log(np.sinh(delta) / (float(a) / 2 * tau))
            exponent = float(g - 2 * b / a) * delta - float(g) * log_h
            values = np.exp(exponent)
            return values, abs(values) * (abs(exponent) + 2 * abs(float(g)))

        value[counts], error[counts] = _hankel_sum(factor, -g, line, 1, False)
        passes_origin = np.sqrt(-root).real < line + 0.7
        return scale * value, abs(scale) * (error + abs(value) * blur) + np.where(passes_origin, 10 * origin_size, 0)

    def _residue(self, root: Numbers) -> Estimate:
        """The polynomial in 1/root of a residue for a whole g, and the sum of the moduli of its terms."""
        a, b, order = self.a, self.b, int(self.g)
        row = np.array([root ** (j + 1 - order) for j in range(max(order, 1))]) * (order > 0)
        sizes = abs(row)
        for n in range(1, order):
            shifts = (1 - b + a * n + np.arange(order - n))[:, None]
            row, sizes = (row[1:] + shifts * row[:-1]) / n, (sizes[1:] + (abs(shifts) + abs(b)) * sizes[:-1]) / n
        return row[0], sizes[0]
