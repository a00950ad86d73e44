"""The eigenvalues of −D^α with Dirichlet conditions: the zeros of E_{α,α}(−λ).

Newton's method finds them from sign changes and from the asymptotic law. The argument principle
then counts the zeros inside a circle, so that none is skipped.
"""

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise

import gmpy2
import numpy as np
import sympy as sp
from scipy.optimize import brentq

from fracsym import limits
from fracsym.arithmetic.digits import number, to_float
from fracsym.arithmetic.mittag_leffler import mittag_leffler_value
from fracsym.arithmetic.polynomials import array, horner
from fracsym.arithmetic.precision import Number, bits_for, log2_size, published, to_mpfr, working
from fracsym.errors import FracsymError, PrecisionError
from fracsym.formula.reading import read_real
from fracsym.formula.symbols import Formula
from fracsym.problem.checks import check_order
from fracsym.problem.operators import DIRICHLET, RIEMANN_LIOUVILLE


def eigenvalues(alpha: Formula, count: int, digits: int = 30) -> list[Number]:
    """The first ``count`` eigenvalues by modulus: mpf if real, else mpc with the upper one of a pair first.

    >>> round(float(eigenvalues("3/2", 1)[0]), 10)
    5.0754300295
    """
    order = read_real(alpha, "alpha")
    check_order(order, DIRICHLET, RIEMANN_LIOUVILLE)
    count, bits = (
        limits.whole_number("count", count, 1, limits.EIGENVALUES),
        bits_for(limits.digit_count(digits)),
    )
    if count * bits**2 > 3e7:
        raise FracsymError("that many eigenvalues to that many digits would take too long; ask for fewer of either")
    function = _Characteristic(order)
    found = []
    for zero in function.zeros(count):
        value = function.polished(zero, bits)
        with working(bits + 20) as context:
            found += [value, context.conj(value)] if zero.imag else [value]
        if len(found) >= count:
            break
    return [published(value, bits) for value in found[:count]]


class _Characteristic:
    def __init__(self, order: sp.Expr) -> None:
        self.order, self.alpha = order, to_float(order)

    def rough(self, eigenvalue: complex, slope: bool = False) -> Number:
        """E_{α,α}(−λ) or its slope, from the power series that ``_prepare`` has set up."""
        coefficients = self._slope if slope else self._series
        # Smaller arguments need fewer terms.
        count = int((math.e * abs(eigenvalue) ** (1 / self.alpha) + 60) / self.alpha)
        with gmpy2.context(precision=self._precision):
            return horner(coefficients[:count], gmpy2.mpc(-eigenvalue))

    def _prepare(self, reach: float) -> None:
        """For |λ|^(1/α) up to ``reach``, where the series cancels by up to e^(2·reach)."""
        self._precision = 100 + int(3 * reach)
        a, count = number(self.order, self._precision), int((math.e * reach + 60) / self.alpha)
        with working(self._precision) as context, gmpy2.context(precision=self._precision):
            self._series = array(to_mpfr(context.rgamma(a * (k + 1))) for k in range(count))
            self._slope = -self._series[1:] * array(range(1, count))

    def newton_step(self, eigenvalue: Number, bits: int) -> tuple[Number, float]:
        """The step, and log2 of what rounding adds to it."""
        a = number(self.order, bits + 20)
        with working(bits) as context:
            (value, error), (lower, _) = (mittag_leffler_value(context, a, b, -eigenvalue) for b in (a, a - 1))
            slope = (lower - (a - 1) * value) / (a * eigenvalue)
            return value / slope, error - log2_size(slope) + 2

    def zeros(self, count: int) -> list[complex]:
        """At least ``count`` zeros, by modulus; of a pair, the upper one."""
        reach = math.pi * (count + 6)  # in λ^(1/α)
        for step in (0.5, 0.1, 0.02):
            self._prepare(1.2 * reach)
            found = sorted(self._distinct(self._search(reach, step)), key=abs)
            totals = np.cumsum([2 if zero.imag else 1 for zero in found])
            last = int(np.searchsorted(totals, count))
            if last + 1 >= len(found):
                reach *= 1.5
            elif self._inside((abs(found[last]) + abs(found[last + 1])) / 2) == totals[last]:
                return found[: last + 1]
        raise PrecisionError("two eigenvalues nearly coincide at this alpha, and cannot be told apart")

    def _search(self, reach: float, step: float) -> Iterator[complex]:
        alpha = self.alpha

        def on_axis(w: float) -> float:
            return float(self.rough(w**alpha).real)

        # Once the oscillating part has died away, the algebraic part has no more real zeros.
        decay = -math.cos(math.pi / alpha)
        grid = [w for w in np.arange(1, reach, step) if decay * w < (alpha + 1) * math.log(w) + math.lgamma(-alpha) + 4]
        values = [on_axis(w) for w in grid]
        for (a, left), (b, right) in pairwise(zip(grid, values, strict=True)):
            if left * right < 0:
                yield brentq(on_axis, a, b, xtol=1e-11) ** alpha
        # A dip that stays on one side of the axis hides a pair close to it.
        seeds = [
            complex(w, nudge) ** alpha
            for w, before, here, after in zip(grid[1:], values, values[1:], values[2:], strict=False)
            if abs(here) < min(abs(before), abs(after)) and before * after > 0
            for nudge in (step / 2, 1)
        ]
        for k in range(1, int(reach / (2 * math.pi)) + 2):
            w = complex(0, 2 * math.pi * k)
            for _ in range(30):  # e^w = α w^(−α−1) / Γ(−α), where w^α = −λ
                w = 2j * math.pi * k + math.log(alpha) - math.lgamma(-alpha) - (alpha + 1) * cmath.log(w)
            seeds += [complex(-(w**alpha)), *([] if k > 1 else [complex(-(w**alpha)) * (0.7 + 0.3j)])]
        for seed in seeds:
            if (zero := self._converged(seed)) is not None and abs(zero) < reach**alpha:
                yield complex(zero.real, abs(zero.imag) if abs(zero.imag) > 1e-9 * abs(zero) else 0)

    def _converged(self, guess: complex) -> complex | None:
        for _ in range(25):
            step = complex(self.rough(guess) / self.rough(guess, slope=True))
            guess -= step * min(1, abs(guess) ** (1 - 1 / self.alpha) * 2 / (abs(step) or 1))
            if abs(step) < 1e-12 * abs(guess):
                return guess
        return None

    @staticmethod
    def _distinct(zeros: Iterator[complex]) -> list[complex]:
        kept: list[complex] = []
        for zero in zeros:
            if all(abs(zero - other) > 1e-8 * abs(zero) for other in kept):
                kept.append(complex(zero))
        return kept

    def _inside(self, radius: float) -> int:
        """The number of zeros with |λ| < radius, from the turning of E along half the circle."""

        def phase(angle: float) -> float:
            return float(gmpy2.phase(self.rough(cmath.rect(radius, angle))))

        def turning(a: float, left: float, b: float, right: float) -> float:
            change = math.remainder(right - left, 2 * math.pi)
            if abs(change) < 1.2 or b - a < 1e-12:
                return change
            middle = phase((a + b) / 2)
            return turning(a, left, (a + b) / 2, middle) + turning((a + b) / 2, middle, b, right)

        # Away from zeros the phase turns by at most radius^(1/α) per radian.
        angles = np.linspace(0, math.pi, int(3 * radius ** (1 / self.alpha)) + 16)
        marks = [(float(angle), phase(angle)) for angle in angles]
        return round(sum(turning(*first, *second) for first, second in pairwise(marks)) / math.pi)

    def polished(self, zero: complex, bits: int) -> Number:
        with working(bits + 20) as context:
            value = context.mpc(zero) if zero.imag else context.mpf(zero.real)
        precision = 100
        for _ in range(40):
            step, noise = self.newton_step(value, precision)
            with working(precision):
                value = value - step
            # Both parts of a complex eigenvalue are to have their digits.
            goal = min(log2_size(part) for part in (value.real, value.imag) if part) - bits - 4
            if max(log2_size(step), noise) < goal:
                return value
            precision = min(2 * precision, bits + 60) if precision < bits + 60 else precision + 32 * (noise >= goal)
        raise PrecisionError("an eigenvalue is too nearly double for its digits to be had")
