"""The limit of a formula in several variables at an end of one of them, as a formula in the others."""

from typing import NamedTuple

import sympy as sp

from fracsym.arithmetic.switches import SWITCHES, branch, deciders
from fracsym.calculus.rules import apply_rules
from fracsym.calculus.unevaluated import DefiniteIntegral, FractionalOperator
from fracsym.errors import FracsymError, UndecidableError
from fracsym.formulas.analysis.analytic import is_analytic
from fracsym.formulas.analysis.local import expansion, limit
from fracsym.formulas.analysis.pieces import BESIDE, pieces
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.terms import terms
from fracsym.formulas.symbols import offset, x

_JUST_ABOVE_ZERO = sp.Rational(1, 10**6)
_REST = sp.Dummy("rest")  # stands for what is known only to be bounded
_TERMS = 3  # the powers beyond y^0 to which an unevaluated operator is followed


class Edge(NamedTuple):
    """The limit of a formula at an edge.

    The first coefficient in ``unbounded`` that is not zero has the sign of an infinite limit. If all are zero, the
    limit is ``value``.
    """

    unbounded: tuple[sp.Expr, ...]
    value: sp.Expr


def edge_of(expr: sp.Expr, variable: sp.Symbol, end: sp.Expr, direction: int) -> Edge | None:
    """The limit at ``end``, from the side that ``direction`` points to; None if it cannot be worked out.

    >>> v, w = sp.symbols("v w", real=True)
    >>> edge_of(w * sp.sin(v) / v + (1 - w) / sp.sqrt(v), v, sp.S(0), 1)
    Edge(unbounded=(1 - w,), value=w)
    """
    try:
        local = _local(expr, variable, end, direction)
        try:
            if is_analytic(local):  # this keeps its form
                return Edge((), local.xreplace({offset: sp.S.Zero}))
            leading = expansion(local, _JUST_ABOVE_ZERO)
        except UndecidableError:
            return _by_factors(local)
    except FracsymError:
        return None
    unbounded = tuple((-1) ** term.logs * term.coefficient for term in leading if term.power < 0 or term.logs)
    value = sp.Add(*(term.coefficient for term in leading if term.power == 0 and not term.logs))
    if sp.Tuple(*unbounded, value).has(_REST, sp.nan, sp.zoo):
        return None
    return Edge(unbounded, min(value, sp.factor_terms(value), key=sp.count_ops))


def _by_factors(local: sp.Expr) -> Edge | None:
    """The limit of a formula that has no known series, if it is a sum or a product of parts with finite limits."""
    value = _finite_limit(local)
    return None if value.has(_REST, sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds) else Edge((), value)


def _blows_up(local: sp.Expr) -> int:
    """The sign with which a negative power of the distance grows; 0 for anything else."""
    parts = terms(local)
    if len(parts) != 1 or not (parts[0].is_power and parts[0].power.is_negative):
        return 0
    if parts[0].coefficient.is_positive:
        return 1
    return -1 if parts[0].coefficient.is_negative else 0


def _finite_limit(local: sp.Expr) -> sp.Expr:
    if not local.has(offset):
        return local
    if local.free_symbols == {offset}:
        return limit(local)
    if isinstance(local, sp.exp | sp.erf | sp.erfc | sp.tanh | sp.atan) and (sign := _blows_up(local.args[0])):
        return local.func(sign * sp.oo)
    if local.is_Mul and any(isinstance(f, sp.exp) and _blows_up(f.args[0]) < 0 for f in local.args):
        is_tame = all(
            (isinstance(f, sp.exp) and _blows_up(f.args[0]) < 0) or all(t.is_power for t in terms(f))
            for f in local.args
        )
        return sp.S.Zero if is_tame else sp.nan
    if isinstance(local, sp.hyper) and len(local.ap) > len(local.bq):
        return sp.nan  # it may be infinite, and SymPy would not know
    if isinstance(local, SWITCHES) and not isinstance(local, sp.Abs | sp.Max | sp.Min):
        return local.xreplace({offset: sp.S.Zero})
    value = local.func(*map(_finite_limit, local.args))
    if value.is_Pow and value.base == 0:
        return sp.S.Zero if value.exp.is_positive else sp.nan
    return value


def _local(expr: sp.Expr, variable: sp.Symbol, end: sp.Expr, direction: int) -> sp.Expr:
    """The formula in the distance from the end, with the switches settled and without unevaluated integrals."""

    def beside(node: sp.Basic) -> sp.Basic:
        if node == variable:
            return end + direction * offset
        if variable not in node.free_symbols:
            return node
        if isinstance(node, SWITCHES) and all(test.free_symbols <= {variable} for test in deciders(node)):
            return beside(branch(node, sign))
        if isinstance(node, FractionalOperator | DefiniteIntegral):
            if first_terms := _from_its_start(node, variable, end):
                return first_terms
            return node.xreplace({variable: end}) + _REST * offset ** (2 * _JUST_ABOVE_ZERO)
        return node.func(*map(beside, node.args))

    def sign(test: sp.Expr) -> int:
        stepped = sp.sign(test.xreplace({variable: end + direction * x}), evaluate=False)
        return sign_of(pieces(stepped, sp.S.Zero, BESIDE)[0].expr if stepped.has(x) else test)

    return beside(expr)


def _from_its_start(node: sp.Expr, variable: sp.Symbol, end: sp.Expr) -> sp.Expr | None:
    """The first terms of an operator whose point tends to its start."""
    if not isinstance(node, FractionalOperator):
        return None
    function, nu, start, _, point, caputo = node.args
    if point.xreplace({variable: end}) != start:
        return None
    if nu.free_symbols or variable in function.free_symbols:
        raise UndecidableError("its order or its integrand moves with the point")
    leading = expansion(_local(function.expr, function.variables[0], start, 1), _TERMS - nu)
    kept = [term for term in leading if not (caputo and term.power.is_Integer and term.power < -nu)]
    return sp.Add(*(apply_rules(term, nu) for term in kept), _REST * offset ** (_TERMS - 1))
