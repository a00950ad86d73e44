"""The two kinds of coefficient that the series at the start can have: exact ones, and doubles."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

import sympy as sp

from fracsym import limits
from fracsym.arithmetic.digits import Approximator, to_float
from fracsym.arithmetic.doubts import collecting, doubt
from fracsym.arithmetic.identities import is_identity
from fracsym.calculus.rules import apply_rules
from fracsym.errors import UndecidableError, WorkError
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.terms import ONE, Term
from fracsym.formulas.symbols import offset, x
from fracsym.problems.initial_value.assumed import Assumed

Coefficient: TypeAlias = sp.Expr | float
LOG = sp.Dummy("log", real=True)  # the logarithm of the time since the start, in an exact coefficient
_CANCELLED = 1e-11  # of the doubles that add up to a coefficient


class CoefficientArithmetic(ABC):
    """The arithmetic of coefficients. Powers are always exact, and are compared at the typical values."""

    def __init__(self, assumed: Assumed) -> None:
        self.assumed = assumed
        self.height = lru_cache(maxsize=None)(self._at_typical_values)

    def _at_typical_values(self, expr: sp.Expr) -> float:
        return to_float(self.assumed.size(expr))

    @abstractmethod
    def of(self, constant: sp.Expr) -> Coefficient:
        """A formula without t as a coefficient."""

    @abstractmethod
    def total(self, parts: Sequence[Coefficient]) -> Coefficient | None:
        """The sum, or None if it is zero."""

    @abstractmethod
    def integrated(self, coefficient: Coefficient, power: sp.Expr, order: sp.Expr) -> Coefficient:
        """The coefficient of I^order of one term."""

    @abstractmethod
    def at(self, function: sp.Expr, place: Coefficient) -> Coefficient:
        """The value of a formula in x."""

    @abstractmethod
    def sign(self, coefficient: Coefficient) -> int:
        """The sign of a coefficient that is not zero."""


class InDoubles(CoefficientArithmetic):
    """Doubles, at the typical values. They are quick, and show which powers there are."""

    def of(self, constant: sp.Expr) -> float:
        if constant.has(LOG):
            raise UndecidableError("the solution starts with a logarithm")
        return self.height(constant)

    def total(self, parts: Sequence[float]) -> float | None:
        total = sum(parts)
        return total if abs(total) > _CANCELLED * sum(map(abs, parts)) else None

    def integrated(self, coefficient: float, power: sp.Expr, order: sp.Expr) -> float:
        above = self.height(power) + 1
        return coefficient * math.exp(math.lgamma(above) - math.lgamma(above + self.height(order)))

    def at(self, function: sp.Expr, place: float) -> float:
        return _in_doubles(self.assumed.size(function), place)

    def sign(self, coefficient: float) -> int:
        return 1 if coefficient > 0 else -1


@lru_cache(maxsize=1024)
def _in_doubles(function: sp.Expr, place: float) -> float:
    """A double within rounding of a zero is taken for that zero, as the double of π is for the sine."""
    below, value, above = (float(function.xreplace({x: sp.Float(place * (1 + k * 1e-14))})) for k in (-1, 0, 1))
    if not math.isfinite(value):
        raise UndecidableError("a coefficient is too large for doubles")
    return value if below * above > 0 else 0.0


class Exactly(CoefficientArithmetic):
    """Exact coefficients, multiplied out. They are polynomials in ``LOG``."""

    def of(self, constant: sp.Expr) -> sp.Expr:
        return constant.replace(lambda node: isinstance(node, sp.hyper) and node.argument == 0, lambda _: ONE)

    def total(self, parts: Sequence[sp.Expr]) -> sp.Expr | None:
        total = sp.Add(*map(_multiplied_out, parts))
        if len(sp.Add.make_args(total)) > limits.EXPANDED_TERMS // 4:
            raise WorkError(f"a coefficient has over {limits.EXPANDED_TERMS // 4} terms")
        if total.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise UndecidableError("a coefficient is infinite")
        if total.is_number or (total.is_Add and not total.is_polynomial(*total.free_symbols)):
            return None if self._is_zero(total) else total
        return total

    def _is_zero(self, total: sp.Expr) -> bool:
        """Identities of Γ may hide a zero. One value that is not zero rules that out."""
        with collecting():
            value = Approximator(total, 20).complex({**self.assumed.typical, LOG: sp.Rational(-1013, 701)})
        if value.is_zero() and not is_identity(total):
            doubt("a coefficient of the series is taken to be zero because it cancels as far as it was followed")
        return bool(value.is_zero())

    def integrated(self, coefficient: sp.Expr, power: sp.Expr, order: sp.Expr) -> sp.Expr:
        if not coefficient.has(LOG):
            return coefficient * sp.gamma(power + 1) / sp.gamma(power + order + 1)
        total = sp.S.Zero
        for (logs,), factor in sp.Poly(coefficient, LOG).terms():
            if (integral := apply_rules(Term(factor, power, logs, ONE), order)) is None:
                raise WorkError("a term has too high a power of the logarithm")
            total += integral.xreplace({sp.log(offset): LOG, offset: ONE})
        return total

    def at(self, function: sp.Expr, place: sp.Expr) -> sp.Expr:
        if sp.S(place).has(LOG):
            raise UndecidableError("a function is taken of a logarithm")
        return self.of(function.xreplace({x: sp.S(place)}))

    def sign(self, coefficient: sp.Expr) -> int:
        is_positive = self.assumed.implies_positive
        if coefficient.free_symbols and not coefficient.has(LOG):
            bases = {factor: factor.as_base_exp()[0] for factor in sp.Mul.make_args(coefficient)}
            gammas = [
                factor for factor, base in bases.items() if isinstance(base, sp.gamma) and is_positive(*base.args)
            ]
            bare = coefficient / sp.Mul(*gammas)
            if is_positive(bare) or is_positive(-bare):
                return sign_of(self.assumed.size(coefficient))
        if coefficient.free_symbols:
            raise UndecidableError("a switch in the equations depends on a free name")
        return sign_of(coefficient)


def _multiplied_out(product: sp.Expr) -> sp.Expr:
    """Multiplies sums out, but not within a function or a denominator."""
    if product.is_Add:
        return sp.Add(*map(_multiplied_out, product.args))
    if product.is_Pow and product.base.is_Add and product.exp.is_Integer and product.exp > 0:
        return sp.expand_multinomial(product, deep=False)
    sums, others = sp.sift(sp.Mul.make_args(product), lambda factor: factor.is_Add, binary=True)
    parts = [sp.Mul(*others)]
    for factor in sums:
        parts = [part * term for part in parts for term in factor.args]
    return sp.Add(*parts)
