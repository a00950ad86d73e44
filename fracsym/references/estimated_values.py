"""The values of a Jacobi series in doubles. Each has the digits that its estimated error leaves."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import sympy as sp
from flint import arb
from scipy import special

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import doubt
from fracsym.arithmetic.precision import Floats, digits_left, published
from fracsym.caching import cached_property
from fracsym.doubles.piecewise import EstimatedFunction, PiecewiseFunction
from fracsym.errors import PrecisionError
from fracsym.problems.problem import Problem
from fracsym.references.closed_forms.two_end_forms import has_closed_form
from fracsym.references.exact_values import BoundaryValueReference, checked
from fracsym.references.jacobi.estimates import ESTIMATED, MARGIN, Expansion, SeriesEstimate, expansion
from fracsym.references.jacobi.proven import is_provable
from fracsym.references.jacobi.unit_equation import equation_of
from fracsym.references.reference import KnownValue

_GOAL = 12  # digits that end the search, where none are stated
_TERMS_FOR_ARRAYS = 1024


def _goal(digits: int) -> float:
    return 0.49 * 10.0 ** -min(digits, 20)


@dataclass(frozen=True, repr=False)
class EstimatedReference(BoundaryValueReference):
    """Sums the Jacobi series of a two-sided problem in doubles, where no bound on its error is known.

    Unless the digits were ``stated``, a value may have fewer: beside an end, or a zero. Its warning tells.
    """

    stated: bool = False

    is_estimate = True

    @classmethod
    def takes(cls, problem: Problem) -> bool:
        form = problem.standard_form
        if form is None or form.u is not None or form.is_one_sided:
            return False
        return not has_closed_form(form) and not is_provable(equation_of(form))

    @classmethod
    def with_digits(cls, problem: Problem, digits: int | None) -> Self:
        form = checked(problem).require_standard_form("a reference")
        best = expansion(equation_of(form)).best(lambda own: own.relative_error(MARGIN), _goal(digits or _GOAL))
        found = digits_left(1, best.relative_error(MARGIN))
        if found < (digits or 1):
            cause = "q is not 0" if form.q != 0 else "f cannot be shown to be analytic on the closed interval"
            raise PrecisionError(
                f"only {found} digits can be had inside the interval, since {cause}: "
                f"for the {form.operator} operator such a series is summed in double precision"
            )
        return cls(problem, digits or found, stated=digits is not None)

    @cached_property
    def _expansion(self) -> Expansion:
        return expansion(equation_of(self.standard))

    def _known(self, found: Callable[[SeriesEstimate], tuple[float, float]]) -> KnownValue:
        """A value with the digits that its error leaves. ``found`` reads both off a series."""

        def relative(estimate: SeriesEstimate) -> float:
            value, error = found(estimate)
            return error / (abs(value) or 1e-300)

        value, error = found(self._expansion.best(relative, _goal(self.digits)))
        digits = min(digits_left(value, error), self.digits)
        if not digits:
            raise PrecisionError(f"no digit of it is known; it is smaller than about {abs(value) + error:.0e}")
        if digits < self.digits and self.stated:
            raise PrecisionError(f"only {digits} digits of it can be had")
        doubt(f"{ESTIMATED}, and leaves {digits} digits" if digits < self.digits or not self.stated else ESTIMATED)
        return KnownValue(published(arb(value), 53), digits)

    def _at_point(self, name: str) -> Callable[[sp.Expr], KnownValue]:
        (a, b), equation = self.standard.interval, self._expansion.data.equation

        def value(point: sp.Expr) -> KnownValue:
            if point == a or (2 * point == a + b and equation.is_odd):
                return KnownValue(published(arb(0), 53), self.digits)
            share, rest = (to_float(distance / (b - a)) for distance in (point - a, b - point))
            if min(share, rest) < 1e-150:
                raise PrecisionError("the point is too near an end for double precision")
            return self._known(partial(self._at, name, share, rest))

        return value

    def _at(self, name: str, share: float, rest: float, estimate: SeriesEstimate) -> tuple[float, float]:
        data = estimate.data
        x = np.array([share])
        other = np.array([rest])
        v = estimate.series.v(x, other)
        error = estimate.error(x)
        lift = data.lift(x, other)
        if name == "regular":
            mu, mu_error = self._unit_strengths(estimate)
            v, error = v - mu[0] * other - mu[1] * x, error + mu_error.max()
        omega = data.omega(x, other)
        return float((omega * v + lift)[0]), float((omega * error + 1e-14 * abs(lift))[0])

    def _unit_strengths(self, estimate: SeriesEstimate) -> tuple[Floats, Floats]:
        (values, errors), data = estimate.at_ends, estimate.data
        of_lift = data.end / (special.beta(data.left, data.right) * np.array([data.left, -data.right]))
        return values + of_lift, errors + 1e-14 * np.abs(of_lift)

    @cached_property
    def _lengths(self) -> Floats:
        return np.array([to_float(self.standard.length**power) for power in self.standard.exponents])

    def strengths(self) -> list[KnownValue]:
        def at_end(end: int, estimate: SeriesEstimate) -> tuple[float, float]:
            value, error = (row[end] / self._lengths[end] for row in self._unit_strengths(estimate))
            return value, error

        try:
            return [self._known(partial(at_end, end)) for end in (0, 1)]
        except PrecisionError as error:
            raise PrecisionError(f"mu has no value: {error}") from None

    @cached_property
    def _for_arrays(self) -> SeriesEstimate:
        return self._expansion.best(lambda own: own.relative_error(0), 1e-12, _TERMS_FOR_ARRAYS)

    @cached_property
    def mu_in_doubles(self) -> Floats:
        return np.asarray(self._unit_strengths(self._for_arrays)[0] / self._lengths)

    @property
    def mu_uncertainty(self) -> float:
        return float((self._unit_strengths(self._for_arrays)[1] / self._lengths).max())

    def uncertainty(self, points: Floats, *others: Floats) -> Floats:
        shares = (points - to_float(self.standard.interval[0])) / to_float(self.standard.length)
        estimate = self._for_arrays
        return estimate.data.omega(shares, 1 - shares) * estimate.error(shares) + self._tolerance

    @cached_property
    def _tolerance(self) -> float:
        """The error that the tables of u may add."""
        return self._for_arrays.size * max(self._for_arrays.relative_error(MARGIN) / 2, 2e-14) or math.ulp(0)

    def in_doubles(self, name: str) -> PiecewiseFunction:
        inside, everywhere = (self._for_arrays.relative_error(margin) for margin in (MARGIN, 0))
        doubt(f"{ESTIMATED}: {2 * inside:.0e} of the size of u inside, and {2 * everywhere:.0e} beside the ends")
        return super().in_doubles(name)

    def _tabulated(self, name: str) -> PiecewiseFunction:
        length = to_float(self.standard.length)

        def near(direction: int, distance: float) -> float:
            near_end, far_end = distance / length, 1 - distance / length
            share, rest = (near_end, far_end) if direction > 0 else (far_end, near_end)
            return self._at(name, share, rest, self._for_arrays)[0]

        return EstimatedFunction(self._form(name), self.standard.interval, near, self._tolerance)
