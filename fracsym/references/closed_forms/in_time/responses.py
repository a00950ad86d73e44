"""The transfer functions of a linear system of Volterra equations with constant coefficients.

The transform of the states is X = c/s + K (A X + Σ B e^(−s·lag) X + F), where the diagonal K holds the transforms of
the kernels. It is expanded in the delays, which is the method of steps.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError
from sympy.polys.rings import PolyElement

from fracsym import limits
from fracsym.caching import cached_property
from fracsym.formulas.analysis.signs import sign_of
from fracsym.problems.initial_value.system import State
from fracsym.references.closed_forms.in_time.transforms import NoClosedFormError, Powers, Transform, powers


class Responses:
    """How the ``states`` answer to an input. ``couplings`` has the matrix A for the lag 0, and each B for its lag."""

    def __init__(self, states: Sequence[State], couplings: Mapping[sp.Expr, sp.Matrix], span: sp.Expr) -> None:
        self.span, self.size = span, len(states)
        if self.size > limits.COUPLED_STATES:
            raise NoClosedFormError(f"it couples over {limits.COUPLED_STATES} unknowns and derivatives")
        self.orders = {sp.Dummy("z"): order for order in dict.fromkeys(state.order for state in states)}
        names = {order: name for name, order in self.orders.items()}
        kernels = sp.diag(*(state.direct + state.weight * names[state.order] for state in states))
        entries = [entry for matrix in couplings.values() for entry in kernels * matrix]
        self.ring, elements = sp.sring([*entries, *self.orders], field=True)
        if min(math.factorial(self.size), math.comb(self.size + self.ring.ngens, self.size)) > limits.EXPANDED_TERMS:
            raise NoClosedFormError("it has too many orders and constants for its size")
        rows = [elements[k : k + self.size] for k in range(0, len(entries), self.size)]
        self.matrices = {
            lag: DomainMatrix(rows[k * self.size : (k + 1) * self.size], (self.size, self.size), self.ring.to_domain())
            for k, lag in enumerate(couplings)
        }
        undelayed = self.matrices.pop(sp.S.Zero)
        try:
            self.adjugate, self.determinant = (
                undelayed.eye(self.size, undelayed.domain).to_dense() - undelayed
            ).inv_den()
        except DMNonInvertibleMatrixError:
            raise NoClosedFormError("its equations do not determine the unknowns") from None

    @cached_property
    def _by_wait(self) -> dict[sp.Expr, tuple[DomainMatrix, int]]:
        """For each sum of lags within the span, a matrix and the power of the determinant that it is divided by."""
        found = {sp.S.Zero: (self.adjugate, 1)}
        while later := {wait + lag for wait in found for lag in self.matrices} - found.keys():
            wait = min(later, key=float)
            if sign_of(self.span - wait) <= 0:
                break
            if len(found) > limits.DELAY_STEPS:
                raise NoClosedFormError(f"its span holds over {limits.DELAY_STEPS} delays")
            earlier = [(matrix, *found[wait - lag]) for lag, matrix in self.matrices.items() if wait - lag in found]
            most = max(count for _, _, count in earlier)
            first, *others = [(b * x).scalarmul(self.determinant ** (most - count)) for b, x, count in earlier]
            found[wait] = (self.adjugate * sum(others, first), most + 1)
        return found

    @property
    def waits(self) -> list[sp.Expr]:
        """The times after an input at which a new term of the answer begins."""
        return list(self._by_wait)

    def transfer(self, wait: sp.Expr, row: int, column: int) -> Transform:
        """The term of one state that begins after this ``wait``, if 1 is added to the transform of another."""
        matrix, count = self._by_wait[wait]
        numerator = matrix[row, column].element
        if not numerator:
            return Transform()
        content, factors = self._factors
        scale, below = self.ring.domain.to_sympy(content) ** count, Counter[Powers]()
        for factor, times in factors:
            left = times * count
            while left and not numerator % factor:
                numerator, left = numerator // factor, left - 1
            terms = dict(self._powers(factor))
            if (constant := terms.get(sp.S.Zero)) is None:
                raise NoClosedFormError("its equations cannot be solved for the unknowns at the start")
            scale *= constant**left
            if len(terms) > 1:
                below[powers((exponent, sp.cancel(c / constant)) for exponent, c in terms.items())] += left
        return Transform(powers((exponent, c / scale) for exponent, c in self._powers(numerator)), +below)

    @cached_property
    def _factors(self) -> tuple[object, list[tuple[PolyElement, int]]]:
        content, factors = self.determinant.factor_list()
        return content, factors

    def _powers(self, polynomial: PolyElement) -> Powers:
        terms = sp.Poly(polynomial.as_expr(), *self.orders).terms()
        return powers((sp.Add(*map(sp.Mul, counts, self.orders.values())), c) for counts, c in terms)
