"""The conditions on the free parameters of an integral or a derivative."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import sympy as sp

from fracsym.calculus.break_corrections import check_pieces
from fracsym.calculus.integrability import mirrored
from fracsym.errors import FracsymError, UndecidableError, UndefinedError
from fracsym.formulas.analysis.pieces import BESIDE, pieces
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.terms import terms
from fracsym.formulas.ranges import Clause, Proviso, Requirement
from fracsym.formulas.symbols import x

LeftOperator: TypeAlias = Callable[[sp.Expr, sp.Expr, sp.Expr, sp.Expr], sp.Expr]  # of a formula, ν and the interval


def operator_range(
    symbol: sp.Symbol,
    expr: sp.Expr,
    sign: int,
    order: sp.Expr,
    interval: tuple[sp.Expr, sp.Expr],
    right: bool,
    operator: LeftOperator,
) -> Iterator[Clause]:
    """The conditions that the free parameters of a result must meet; ``sign`` is −1 for a derivative."""
    lo, hi = interval
    if order.free_symbols:
        yield Requirement(_check_order, sp.Tuple(order))
    if (hi - lo).free_symbols:
        yield Requirement(_check_length, sp.Tuple(hi - lo))
    if sp.Tuple(expr, lo, hi).free_symbols - {symbol}:
        direction = -1 if right else 1
        bound = sp.Dummy(real=True)
        start, stop = (-hi, -lo) if right else (lo, hi)
        point = direction * symbol
        function = sp.Lambda(bound, expr.xreplace({symbol: direction * bound}))
        yield Requirement(partial(_check_converges, right), sp.Tuple(function, sign * order, start, point))
        if powers := _free_powers(function, start, stop):
            yield Proviso(partial(_at_a_pole, operator), sp.Tuple(function, powers, sign * order, start, stop, point))


def _check_order(order: sp.Expr) -> None:
    if sign_of(order) < 0:
        raise UndefinedError(f"the order must be positive, not {order}")


def _check_length(length: sp.Expr) -> None:
    if sign_of(length) <= 0:
        raise UndefinedError("the interval (a, b) needs a < b")


def _check_converges(right: bool, function: sp.Lambda, nu: sp.Expr, start: sp.Expr, point: sp.Expr) -> None:
    """Refuses parameters for which the integral diverges.

    A derivative of whole order is no integral, and needs nothing of the function far from the point.
    """
    if not (nu.is_Integer and nu <= 0):
        with mirrored(right), contextlib.suppress(UndecidableError):
            check_pieces(pieces(function(x), start, point if sign_of(point - start) > 0 else start + BESIDE))


def _free_powers(function: sp.Lambda, start: sp.Expr, stop: sp.Expr) -> sp.Tuple:
    """The exponents with parameters to which the power rule is applied."""
    parked = sp.Dummy(real=True)  # x may be a parameter
    expr, lo, hi = (part.xreplace({x: parked}) for part in (function.expr, start, stop))
    try:
        parts = pieces(expr.xreplace({function.variables[0]: x}), lo, hi)
    except FracsymError:
        return sp.Tuple()
    powers = dict.fromkeys(term.power for piece in parts for term in terms(piece.local(1)))
    return sp.Tuple(*(power.xreplace({parked: x}) for power in powers if power.free_symbols))


def _at_a_pole(
    operator: LeftOperator,
    function: sp.Lambda,
    powers: sp.Tuple,
    nu: sp.Expr,
    start: sp.Expr,
    stop: sp.Expr,
    point: sp.Expr,
) -> sp.Expr | None:
    """The result derived anew if the power rule meets a pole of Γ for these parameters; else None.

    That can happen where a term diverges although the integral does not.
    """
    if sp.Tuple(function, powers, nu, start, stop).has(x):
        return None
    diverging = [power for power in powers if power.is_number and sign_of(power + 1) <= 0]
    if any(power.is_Integer or (power + nu).is_Integer for power in diverging):
        return operator(function(x), nu, start, stop).xreplace({x: point})
    return None
