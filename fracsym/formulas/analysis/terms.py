"""Writes a formula in the distance y from a point as Σ c · y^p · log(y)^m · g(y)."""

from functools import lru_cache
from typing import NamedTuple, TypeAlias

import sympy as sp

from fracsym import limits
from fracsym.formulas.symbols import offset

ONE, ZERO = sp.S.One, sp.S.Zero
_Sum: TypeAlias = dict[tuple[sp.Expr, int, sp.Expr], sp.Expr]


class Term(NamedTuple):
    """The term coefficient · y^power · log(y)^logs · cofactor."""

    coefficient: sp.Expr
    power: sp.Expr
    logs: int
    cofactor: sp.Expr

    @property
    def expr(self) -> sp.Expr:
        return self.coefficient * offset**self.power * sp.log(offset) ** self.logs * self.cofactor

    @property
    def is_power(self) -> bool:
        return self.logs == 0 and self.cofactor == 1


@lru_cache(maxsize=1024)
def terms(expr: sp.Expr) -> tuple[Term, ...]:
    """The terms of a formula in y.

    Products and whole powers are multiplied out; powers and logarithms of y are pulled out of roots.

    >>> [(term.power, term.cofactor.subs(offset, 0)) for term in terms(sp.sqrt(4*offset - offset**2))]
    [(1/2, 2)]
    """
    return tuple(Term(c, *key) for key, c in _terms(expr).items() if c != 0)


def _terms(expr: sp.Expr) -> _Sum:
    if not expr.has(offset):
        return {(ZERO, 0, ONE): expr}
    if expr == offset:
        return {(ONE, 0, ONE): ONE}
    if expr.is_Add:
        total: _Sum = {}
        for part in expr.args:
            for key, coefficient in _terms(part).items():
                total[key] = total.get(key, ZERO) + coefficient
        return total
    if expr.is_Mul:
        return _product([_terms(factor) for factor in expr.args]) or {(ZERO, 0, expr): ONE}
    if expr.is_Pow and not expr.exp.has(offset):
        if expr.exp.is_Integer and 0 < expr.exp <= limits.EXPONENT and expr.base != offset:
            return _product([_terms(expr.base)] * int(expr.exp)) or {(ZERO, 0, expr): ONE}
        power, rest = _factored(expr.base)
        coefficient, cofactor = (rest**expr.exp).as_independent(offset, as_Add=False)
        return {(sp.expand(power * expr.exp), 0, cofactor): coefficient}
    if expr.is_Pow and expr.base == offset and (start := expr.exp.xreplace({offset: ZERO})).is_Rational:
        return {(start, 0, offset ** (expr.exp - start)): ONE}
    if isinstance(expr, sp.log):
        power, rest = _factored(expr.args[0])
        coefficient, cofactor = sp.log(rest).as_independent(offset, as_Add=False)
        return {(ZERO, 1, ONE): power, (ZERO, 0, cofactor): coefficient}
    return {(ZERO, 0, expr): ONE}


def _product(factors: list[_Sum]) -> _Sum | None:
    """The product multiplied out, or None if that has too many terms."""
    # A coefficient that is a sum goes in by a name, or the sums would nest ever deeper.
    names = {c: sp.Dummy() for factor in factors for c in factor.values() if c.is_Add}
    total, *others = [{key: names.get(c, c) for key, c in factor.items() if c != 0} for factor in factors]
    is_rational = all(c.is_Rational for factor in factors for c in factor.values())
    room = 10 * limits.EXPANDED_TERMS
    for factor in others:
        products = _length(total) * len(factor)
        if products > room:
            return None
        if not is_rational:  # fractions are multiplied in no time
            room -= products
        product: dict[tuple[sp.Expr, int, sp.Expr], list[sp.Expr]] = {}
        for (p, m, g), c in total.items():
            for (q, n, h), d in factor.items():
                constant, cofactor = (ONE, g) if h == 1 else (g * h).as_independent(offset, as_Add=False)
                row = product.setdefault((p + q, m + n, cofactor), [])
                row += [part * d * constant for part in sp.Add.make_args(c)]
        total = {key: c for key, row in product.items() if (c := sp.Add(*row)) != 0}
        if _length(total) > limits.EXPANDED_TERMS or len({key[2] for key in total}) > 200:
            return None
    sums = {name: c for c, name in names.items()}
    return {key: c.xreplace(sums) for key, c in total.items()} or {(ZERO, 0, ONE): ZERO}


def _length(total: _Sum) -> int:
    return sum(len(sp.Add.make_args(coefficient)) for coefficient in total.values())


def _factored(base: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """``base`` as y^p times the rest, with the largest p that its terms show."""
    parts = terms(base)
    if not parts:
        return ZERO, ZERO
    lowest = parts[0].power
    for part in parts[1:]:
        if (part.power - lowest).is_negative:
            lowest = part.power
    if lowest == 0:
        return ZERO, base
    return lowest, sp.Add(*(part._replace(power=part.power - lowest).expr for part in parts))
