"""Sums the Neumann series of v = g + I^α(q v), panel after panel.

Two solutions march together: a particular one, and the homogeneous one that starts as x^s. Their
combination meets the right boundary value. On a panel each is a sum of powers. All earlier panels
enter through g: the half panel just behind by the power rule, the rest by their moments.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field

import gmpy2
import numpy as np
from gmpy2 import mpq

from fracsym.arithmetic.digits import fraction, number
from fracsym.arithmetic.polynomials import Numbers, array, fit, trimmed
from fracsym.arithmetic.powers import PowerRule, PowerSum
from fracsym.arithmetic.precision import Number, log2_size, to_mpfr
from fracsym.errors import FracsymError, PrecisionError
from fracsym.volterra.equation import Equation
from fracsym.volterra.history import History
from fracsym.volterra.panels import Mesher, Panel

RESONANCE = 1e-13
_WHOLE = mpq(0)


class _CancellationError(Exception):
    """The numbers met need ``args[0]`` bits of working precision."""


@dataclass
class _Solution:
    strength: Number  # the coefficient of x^s
    tolerance: Number
    forced: bool
    values: list[PowerSum] = field(default_factory=list)
    # q v − f on each half panel so far: as the coefficients of its far field, and the last as a polynomial
    far_fields: list[Numbers] = field(default_factory=list)
    behind: PowerSum = field(default_factory=PowerSum)


@dataclass(frozen=True)
class Summed:
    """The solution, with errors of about 2^−bits of ``size``."""

    mu: Number
    size: Number
    precision: int
    s: mpq
    panels: list[Panel]
    values: list[PowerSum]  # of u; on the first panel without μ x^s, which would cancel near 0

    def remainder(self, point: mpq) -> Number:
        """u − μ x^s, which is I^α(q u − f)."""
        with gmpy2.context(precision=self.precision):
            if not point:
                return gmpy2.mpfr(0)
            k = bisect_left(self.panels, point, key=lambda panel: panel.hi)
            share = to_mpfr((point - self.panels[k].lo) / self.panels[k].width)
            return self.values[k](share) - (self.mu * to_mpfr(point) ** to_mpfr(self.s) if k else 0)


def summed(equation: Equation, bits: int) -> Summed:
    """The working precision follows the cancellation: a run that meets larger numbers starts again."""
    with gmpy2.context(precision=3 * bits + 400):
        mesher = Mesher(equation, bits)
        panels = mesher.panels()
        growth = max(float(to_mpfr(p.width) * p.q.bound() ** (1 / mesher.alpha)) for p in panels)
    precision = bits + 48 + int(1.5 * growth) + (2 * bits if len(panels) > 1 else 0)
    while True:
        with gmpy2.context(precision=precision):
            try:
                return _March(equation, panels, bits, gmpy2.mpfr(float(mesher.size))).run()
            except _CancellationError as error:
                precision = error.args[0] + 32 + precision // 8


class _March:
    def __init__(self, equation: Equation, panels: list[Panel], bits: int, size: Number) -> None:
        self.panels, self.bits, self.size = panels, bits, size
        self.precision = gmpy2.get_context().precision
        self.alpha, self.s = fraction(equation.alpha, bits + 80), fraction(equation.s, bits + 80)
        self.right = to_mpfr(number(equation.right, self.precision))
        self.rule = PowerRule(self.alpha)
        self.history = History(self.alpha, self.rule.reciprocal_gamma(self.alpha))
        self.points_needed = [12, 12]  # by the last fit of the past, and of the half panel behind

    def run(self) -> Summed:
        unit = gmpy2.exp2(-self.bits - 4)
        particular = _Solution(gmpy2.mpfr(0), unit * self.size, forced=True)
        homogeneous = _Solution(gmpy2.mpfr(1), unit, forced=False)
        one, multiples = gmpy2.mpfr(1), []
        for k, panel in enumerate(self.panels):
            for solution in (particular, homogeneous):
                solution.values.append(self._neumann(k, solution))
            if k + 1 < len(self.panels):
                self._remember(panel, particular, homogeneous)
                multiples.append(self._restrain(particular, homogeneous, unit))
                self.history.coarsen(panel.hi, particular.far_fields, homogeneous.far_fields)
        last = homogeneous.values[-1]
        if abs(last(one)) < RESONANCE * max(abs(last(array([0.3, 0.55, 0.8])))):
            raise FracsymError(
                "the problem has no unique solution: -q is an eigenvalue of the operator "
                f"(or within a relative {RESONANCE:g} of making it singular)"
            )
        multiples.append((self.right - particular.values[-1](one)) / last(one))
        totals = np.cumsum(multiples[::-1])[::-1]
        values = [p + h.scaled(c) for p, h, c in zip(particular.values, homogeneous.values, totals, strict=True)]
        leading = to_mpfr(self.panels[0].width) ** to_mpfr(self.s) * totals[0]
        values[0] += PowerSum([(self.s, array([-leading]))])
        return Summed(totals[0], self.size, self.precision, self.s, self.panels, values)

    def _watch(self, magnitude: Number, solution: _Solution) -> None:
        needed = log2_size(magnitude) - log2_size(solution.tolerance) + 12
        if needed > self.precision:
            raise _CancellationError(math.ceil(needed))

    def _neumann(self, k: int, solution: _Solution) -> PowerSum:
        """Adds I^α(q · term) for each term, lowest powers first, until what is left is below the tolerance.

        The terms left out are the whole residual of the equation, since each later one stems from them.
        """
        panel = self.panels[k]
        scale = to_mpfr(panel.width) ** to_mpfr(self.alpha)
        q, pending = panel.q.scaled(scale), self._seed(k, solution, scale).parts
        small, done = solution.tolerance / 64, []
        # Later terms come back to the same powers after this many, so higher ones wait and are taken together.
        period = int((self.alpha + min((power for power, _ in q.parts), default=0)).numerator)
        while pending:
            (lowest, coefficients), *pending = sorted(pending, key=lambda part: part[0])
            coefficients = trimmed(coefficients, small)
            if len(coefficients):
                term = PowerSum([(lowest, coefficients[:period])])
                self._watch(term.bound(), solution)
                done += term.parts
                pending = PowerSum(
                    [*pending, (lowest + period, coefficients[period:]), *self.rule(q * term).parts]
                ).parts
        return PowerSum(done)

    def _seed(self, k: int, solution: _Solution, scale: Number) -> PowerSum:
        panel, width = self.panels[k], to_mpfr(self.panels[k].width)
        seed = self.rule(panel.f).scaled(-scale) if solution.forced else PowerSum()
        if solution.forced and panel.impulse:
            seed += PowerSum([(self.alpha - 1, array([-scale / width * self.rule.reciprocal_gamma(self.alpha)]))])
        if k == 0:
            return seed + PowerSum([(self.s, array([solution.strength * width ** to_mpfr(self.s)]))])
        # The polynomial behind is continued over this panel, and the continuation is taken off again.
        half = to_mpfr(self.panels[k - 1].width / 2)
        excess = self.rule(solution.behind.stretched(width / half)).scaled(-scale)
        self._watch(excess.bound(), solution)
        continued = self.rule(solution.behind).scaled(half ** to_mpfr(self.alpha))

        far_field = self.history.field(panel, solution.far_fields, solution.tolerance)

        def past(shares: Numbers) -> Numbers:
            singular = solution.strength * (to_mpfr(panel.lo) + width * shares) ** to_mpfr(self.s)
            values: Numbers = singular + continued(1 + shares * (width / half)) + far_field(shares)
            return values

        return seed + excess + self._polynomial(past, solution.tolerance, 0)

    def _polynomial(self, function: Callable[[Numbers], Numbers], tolerance: Number, use: int) -> PowerSum:
        polynomial = fit(function, tolerance, most=8 * self.bits + 512, least=self.points_needed[use], patient=True)
        if polynomial is None:
            raise PrecisionError("the reference cannot resolve the solution between two break points")
        self.points_needed[use] = 2 * (len(polynomial) * 5 // 8) + 12
        return PowerSum([(_WHOLE, polynomial)])

    def _remember(self, panel: Panel, *solutions: _Solution) -> None:
        half = panel.width / 2
        self.history.cells += [(panel.lo, half), (panel.lo + half, half)]
        middle = gmpy2.mpfr(0.5)
        for solution in solutions:
            density = panel.q * solution.values[-1] + panel.f.scaled(-int(solution.forced))
            tolerance = solution.tolerance / to_mpfr(panel.width)
            density = density.trimmed(tolerance / 64)
            solution.behind = self._polynomial(lambda y, g=density: g((1 + y) / 2), tolerance, 1)  # type: ignore[misc]
            impulse = int(solution.forced and panel.impulse)
            size = max(abs(density(array([0.01, 0.2, 0.45, 0.7, 0.99])))) + impulse / to_mpfr(half)
            count = int(max(log2_size(size) - log2_size(tolerance), 0)) + 12
            first = density.moments(middle, count) * to_mpfr(half)
            first[0] -= impulse
            second = solution.behind.moments(2 * middle, count) * to_mpfr(half)
            solution.far_fields += [self.history.far_field(first), self.history.far_field(second)]

    def _restrain(self, particular: _Solution, homogeneous: _Solution, unit: Number) -> Number:
        """Where the homogeneous solution grows, takes it out of the particular one, which then stays small."""
        end = homogeneous.values[-1](gmpy2.mpfr(1))
        if abs(end) * unit < 16 * homogeneous.tolerance:
            return gmpy2.mpfr(0)
        homogeneous.tolerance = abs(end) * unit
        multiple = -particular.values[-1](gmpy2.mpfr(1)) / end
        particular.strength += multiple
        particular.behind += homogeneous.behind.scaled(multiple)
        for k, theirs in enumerate(homogeneous.far_fields):
            combined = PowerSum([(_WHOLE, particular.far_fields[k]), (_WHOLE, theirs * multiple)])
            particular.far_fields[k] = combined.parts[0][1]
        return multiple
