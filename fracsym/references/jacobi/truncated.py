"""The series for v, cut after so many terms, by the Petrov–Galerkin method in doubles."""

import math

import numpy as np
from scipy import fft, linalg, special

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.references.jacobi.basis import Basis, ProductRule, polynomials
from fracsym.references.jacobi.unit_equation import JacobiEquation

_ROUND_OFF = 5e-15


class Data:
    """An equation in doubles."""

    def __init__(self, equation: JacobiEquation) -> None:
        self.equation = equation
        self.left, self.right, self.end = map(to_float, (equation.left, equation.right, equation.end))
        self.f, self.q = (PiecewiseFunction(expr, ZERO, ONE) for expr in (equation.f, equation.q))
        self.breaks = np.union1d(self.f.breaks, self.q.breaks)
        self.powers = self.f.power(0, 1), self.f.power(-1, -1)

    def omega(self, x: Floats, rest: Floats) -> Floats:
        """The weight ω. ``rest`` is 1 − x, without cancellation."""
        return np.asarray(x**self.left * rest**self.right)

    def lift(self, x: Floats, rest: Floats) -> Floats:
        """The part of u that takes the boundary value: u(1) times the incomplete Beta function."""
        if not self.end:
            return np.zeros_like(x)
        from_left, from_right = special.betainc(self.left, self.right, x), special.betainc(self.right, self.left, rest)
        return np.asarray(self.end * np.where(x < rest, from_left, 1 - from_right))


class Truncated:
    """The series for v with ``count`` terms. The last are faded out, for much faster convergence away from the ends.

    ``gain`` is the size of the answer to a load of size 1. ``floor`` is an error in v that a comparison with fewer
    terms need not show: that of round-off, and of data that these polynomials cannot follow.
    """

    def __init__(self, data: Data, count: int) -> None:
        self.data, self.count = data, count
        basis = Basis(data.equation, count, data.breaks, data.powers)
        rule = basis.rule
        fading = special.erfc(13 * (np.arange(count) / count - 0.55)) / 2
        f, q = rule.sample(data.f), rule.sample(data.q)
        factors, pivots, _ = linalg.lapack.dgetrf(np.diag(basis.factors) + (basis.times(q) if q.any() else 0))

        def solved(load: Floats) -> Floats:
            return np.asarray(fading * linalg.lu_solve((factors, pivots), basis.moments(load), check_finite=False))

        def size(load: Floats) -> float:
            return float(np.abs(basis.omega * (solved(load * np.exp(rule.x)) @ basis.trials)).max())

        def unseen(values: Floats) -> float:
            missed = values - (fading * basis.moments(values)) @ basis.tests
            return float(np.abs(missed[np.minimum(rule.x, rule.rest) > 0.01]).max() / basis.factors[count // 3])

        lift = data.lift(rule.x, rule.rest)
        terms = solved(f - q * lift)
        u = np.abs(basis.omega * (terms @ basis.trials) + lift)
        self.gain = size(np.ones_like(f))
        self.floor = 4 * (_ROUND_OFF * (u.max() + size(np.abs(f) + np.abs(q) * u)) + unseen(f) + unseen(q) * u.max())
        nodes = np.cos(np.pi * (np.arange(count) + 0.5) / (2 * count)) ** 2
        self._chebyshev = fft.dct(terms @ polynomials(data.left, data.right, count, nodes)) / count
        self._chebyshev[0] /= 2

    def v(self, x: Floats, rest: Floats) -> Floats:
        """The values of v. The angle is taken from the nearer end, where it is known best."""
        k = np.arange(self.count)
        is_left = x < rest
        cosines = np.cos(np.outer(2 * np.arcsin(np.sqrt(np.minimum(x, rest))), k))
        return np.asarray(np.where(is_left, cosines @ (self._chebyshev * (-1) ** k), cosines @ self._chebyshev))

    @cached_property
    def at_ends(self) -> Floats:
        """v(0) and v(1), as integrals of f − q u against the singular solutions of the adjoint operator.

        That sums the whole series for them, and doubles their digits.
        """
        data, left, right = self.data, self.data.left, self.data.right
        powers = data.powers[0] + right - 1, data.powers[1] + left - 1
        if min(powers) <= -1:
            return np.full(2, np.nan)
        rule = ProductRule(self.count // 2, data.breaks, powers)
        x, rest = rule.x, rule.rest
        u = data.omega(x, rest) * np.polynomial.chebyshev.chebval(x - rest, self._chebyshev) + data.lift(x, rest)
        load = (rule.sample(data.f) - rule.sample(data.q) * u) * x**right * rest**left
        moments = np.array([load @ (rule.weights / x), load @ (rule.weights / rest)])
        first = to_float(data.equation.scale) * math.gamma(left + right + 1)
        return np.asarray(moments / (first * special.beta([right, right + 1], [left + 1, left])))
