"""Fractional integrals and derivatives, left and right, Riemann–Liouville and Caputo."""

import re
import warnings
from collections.abc import Callable, Iterable, Sequence, Sized
from functools import partial
from typing import TypeGuard

import sympy as sp

from fracsym import limits
from fracsym.arithmetic.doubts import collecting, doubt, guarded
from fracsym.arithmetic.switches import SWITCHES
from fracsym.calculus.break_corrections import left_operator
from fracsym.calculus.caputo import exponent_condition, taylor_polynomial, with_first_powers_shown, with_first_terms_out
from fracsym.calculus.integrability import mirrored, speaking_of
from fracsym.calculus.parameters import operator_range
from fracsym.calculus.similarity import with_negative_scales
from fracsym.calculus.unevaluated import FractionalOperator, unevaluated
from fracsym.errors import FracsymError, UndecidableError, choice
from fracsym.formulas.analysis.analytic import is_analytic
from fracsym.formulas.analysis.local import expansion
from fracsym.formulas.analysis.pieces import pieces
from fracsym.formulas.analysis.stairs import STAIRS, check_inside, without_stairs
from fracsym.formulas.analysis.terms import terms
from fracsym.formulas.derivatives import differentiated
from fracsym.formulas.nodes import Call
from fracsym.formulas.ranges import Requirement, assuming, conditions_of, restricted
from fracsym.formulas.reading.inputs import Breaks, read, read_function
from fracsym.formulas.symbols import Formula, FormulaOrCallable, alpha, named, offset, x

IN_OTHER_VARIABLE = 'the function has t but no x, so it is taken as a constant; for an operator in t, add variable="t"'


@guarded
def integral(
    expr: FormulaOrCallable,
    order: Formula,
    side: str = "left",
    *,
    interval: Sequence[Formula] = (0, 1),
    variable: str | sp.Symbol = "x",
    breaks: Breaks = (),
) -> sp.Expr:
    """The Riemann–Liouville integral, I^γ f(x) = 1/Γ(γ) ∫ₐˣ (x−t)^(γ−1) f(t) dt on the left side.

    Parameters
    ----------
    expr : str, number, SymPy expression or callable
        The function f, as a formula or as a Python function of one argument. Names other than the variable stay
        free parameters.
    order : str, number or SymPy expression
        The order γ > 0. It may be symbolic, such as "alpha", but may not depend on the variable.
    side : {"left", "right"}, default "left"
        The right integral is 1/Γ(γ) ∫ₓᵇ (t−x)^(γ−1) f(t) dt.
    interval : pair of formulas, default (0, 1)
        The ends (a, b), with a < b.
    variable : str or SymPy symbol, default "x"
        The variable of f and of the result.
    breaks : list or mapping, optional
        The break points of a Python function, or a mapping from points to the exponents of its singularities.
        Those of a formula are found automatically.

    Returns
    -------
    SymPy expression
        The integral. What has no closed form comes back unevaluated, for ``evaluate`` to compute.

    Raises
    ------
    FracsymError
        If an argument is invalid, or the integral is found to diverge.

    Examples
    --------
    >>> integral("x", "alpha")
    x**(alpha + 1)/gamma(alpha + 2)
    >>> integral("exp(lambda*t)", "alpha", variable="t")
    t**alpha*MittagLeffler(1, alpha + 1, lambda*t)
    """
    return _applied(expr, order, 1, side, interval, variable, breaks, caputo=False)


@guarded
def derivative(
    expr: FormulaOrCallable,
    order: Formula,
    side: str = "left",
    kind: str = "riemann-liouville",
    *,
    interval: Sequence[Formula] = (0, 1),
    variable: str | sp.Symbol = "x",
    breaks: Breaks = (),
) -> sp.Expr:
    """The Riemann–Liouville derivative, (d/dx)^m I^(m−γ) f with m = ⌈γ⌉ on the left side, or Caputo's.

    Parameters
    ----------
    expr : str, number, SymPy expression or callable
        The function f, as a formula or as a Python function of one argument. Names other than the variable stay
        free parameters.
    order : str, number or SymPy expression
        The order γ ≥ 0. It may be symbolic, such as "alpha", but may not depend on the variable.
    side : {"left", "right"}, default "left"
        The right derivative is (−d/dx)^m of the right integral of order m − γ.
    kind : {"riemann-liouville", "caputo"}, default "riemann-liouville"
        Caputo's derivative is the Riemann–Liouville derivative of f less its first m Taylor terms at a, or on the
        right side at b. So a jump or a kink in f contributes to it.
    interval : pair of formulas, default (0, 1)
        The ends (a, b), with a < b.
    variable : str or SymPy symbol, default "x"
        The variable of f and of the result.
    breaks : list or mapping, optional
        The break points of a Python function, or a mapping from points to the exponents of its singularities.
        Those of a formula are found automatically.

    Returns
    -------
    SymPy expression
        The derivative, without point masses at break points. What has no closed form comes back unevaluated, for
        ``evaluate`` to compute.

    Raises
    ------
    FracsymError
        If an argument is invalid, or the derivative is found not to exist.

    Examples
    --------
    >>> derivative("1 + x", "1/2", kind="caputo")
    2*sqrt(x)/sqrt(pi)
    >>> derivative("exp(sin(x))", "1/2", kind="caputo")
    I[1/2, left from 0](exp(sin(tau))*cos(tau))(x)
    """
    if str(kind).lower() in ("riesz", "fraclap", "caputo_fabrizio", "atangana_baleanu"):
        raise FracsymError(
            f"kind is riemann-liouville or caputo. For {kind}, apply it in an equation: "
            f'manufacture(u, equation="{kind.lower()}(u, {"" if kind.lower() == "fraclap" else "x, "}{order})").f'
        )
    caputo = str(kind).lower() != "rl" and choice("kind", kind, ("riemann-liouville", "caputo")) == "caputo"
    return _applied(expr, order, -1, side, interval, variable, breaks, caputo)


def fractional(
    expr: sp.Expr,
    nu: sp.Expr,
    lo: sp.Expr,
    hi: sp.Expr,
    *,
    right: bool = False,
    caputo: bool = False,
    ceiling: int | None = None,
) -> sp.Expr:
    """I^ν of a formula in x on (lo, hi); a negative ν gives the derivative. ``ceiling`` is that of a symbolic order."""
    if right:
        with mirrored(right):
            return fractional(expr.xreplace({x: -x}), nu, -hi, -lo, caputo=caputo, ceiling=ceiling).xreplace({x: -x})
    if nu.is_Integer and nu <= 0 and not expr.has(Call, *SWITCHES):
        plain = differentiated(expr, x, int(-nu))
        return unevaluated(expr, nu, lo, hi) if plain is None else plain
    factor, inner = expr.as_independent(x, as_Add=False)
    if isinstance(inner, FractionalOperator) and _joins(inner, lo, -nu if caputo else None):
        return factor * fractional(inner.args[0](x), nu + inner.args[1], lo, hi)  # the semigroup law

    def operator(formula: sp.Expr) -> sp.Expr:
        return _caputo(formula, -nu, lo, hi, ceiling) if caputo else left_operator(formula, nu, lo, hi)

    if (similar := with_negative_scales(expr, lo)) is not None:
        closed = operator(similar.expr)
        if not isinstance(closed, FractionalOperator):
            otherwise = unevaluated(expr, nu, lo, hi, caputo=caputo)
            return sp.Piecewise((closed.xreplace(similar.scales), similar.condition), (otherwise, True))
    return operator(expr)


def _joins(inner: FractionalOperator, lo: sp.Expr, caputo_order: sp.Expr | None) -> bool:
    """Whether ``inner`` is an integral from lo, with no Taylor term there that Caputo's derivative would leave out."""
    function, nu, start, _, point, _ = inner.args
    if (start, point) != (lo, x) or not nu.is_positive or sp.Tuple(function, nu).has(x):
        return False
    if caputo_order is None:
        return True
    try:
        highest = sp.ceiling(caputo_order) - 1 - nu + sp.Rational(1, 10**9)
        return not function.has(Call, *SWITCHES) and not expansion(function(lo + offset), highest)
    except UndecidableError:
        return False


def in_variable(variable: sp.Symbol, in_x: Callable[..., sp.Expr], *formulas: sp.Expr) -> sp.Expr:
    """Applies ``in_x``, a function of formulas in x, with respect to any variable; x may then be a parameter."""
    if variable == x:
        return in_x(*formulas)
    parked = sp.Dummy(real=True)
    with speaking_of(variable.name):
        return in_x(*(part.xreplace({x: parked, variable: x}) for part in formulas)).xreplace({parked: x, x: variable})


def _caputo(expr: sp.Expr, order: sp.Expr, lo: sp.Expr, hi: sp.Expr, ceiling: int | None) -> sp.Expr:
    fallback = unevaluated(expr, -order, lo, hi, caputo=True)
    expr = with_first_terms_out(expr)
    ceiling = ceiling if order.free_symbols else int(sp.ceiling(order))

    def with_taylor_terms(count: int) -> sp.Expr:
        local = pieces(expr, lo, hi)[0].local(1)
        if ceiling and not expr.has(*SWITCHES) and len(pieces(expr, lo, hi)) == 1 and is_analytic(local):
            inner = differentiated(expr, x, count)  # the same, with nothing left to cancel
            return fallback if inner is None else fractional(inner, count - order, lo, hi)
        local = with_first_powers_shown(local)
        polynomial = taylor_polynomial(local, count)
        closed = left_operator(expr - polynomial.xreplace({offset: x - lo}), -order, lo, hi)
        return sp.Piecewise((closed, exponent_condition(local, count, order)), (fallback, True))

    if expr.has(Call):
        return fallback
    try:
        if ceiling is not None:
            return with_taylor_terms(ceiling)
        # Which Taylor terms go depends on the order. A polynomial has none beyond its degree.
        parts = terms(expr.xreplace({x: offset}))
        degree = max((part.power for part in parts), default=0) if expr.is_polynomial(x) else sp.oo
        finite = degree < 12 and all(part.is_power for part in parts)
        branches = {with_taylor_terms(1): order <= 1}
        most_terms = degree if finite else 2
        for count in range(2, most_terms + 1):
            try:
                branches[with_taylor_terms(count)] = order <= count
            except FracsymError:
                break
    except UndecidableError:
        return fallback
    return sp.Piecewise(*branches.items(), (0 if finite else fallback, True))


def _applied(
    given: FormulaOrCallable,
    given_order: Formula,
    sign: int,
    side: str,
    interval: Sequence[Formula],
    variable: str | sp.Symbol,
    breaks: Breaks,
    caputo: bool,
) -> sp.Expr:
    right = choice("side", side, ("left", "right")) == "right"
    name = str(variable)
    if not name.isidentifier():
        raise FracsymError(f"the variable must be a name, not {name[:40]!r}")
    # A name in a string stands for the caller's own symbol, if another argument has one of that name.
    own = [part for part in (given, given_order, variable) if isinstance(part, sp.Basic)]
    names = {symbol.name: symbol for part in own for symbol in part.free_symbols} | {"x": x, "alpha": alpha}
    symbol = names.setdefault(name, named(name))
    expr = read_function(given, "the function", names, breaks, parameters=True, argument=symbol)
    if expr.has(Call) and not isinstance(given, sp.Basic):
        expr = expr.xreplace({x: symbol})
    if symbol == x and not expr.has(x) and "t" in map(str, expr.free_symbols):
        warnings.warn(IN_OTHER_VARIABLE, stacklevel=4)
    order = read(given_order, "the order", names, parameters=True)
    if order.has(symbol):
        raise FracsymError(f"the order may not depend on {symbol}")
    _check_order(order, given_order, sign)
    lo, hi = read_interval(interval, names)
    inside = [Requirement(check_inside, sp.Tuple(symbol, lo, hi))] if expr.has(*STAIRS) else []
    expr = without_stairs(expr, {symbol: (lo, hi)})
    with collecting() as reasons:
        result = in_variable(symbol, partial(fractional, right=right, caputo=caputo), expr, sign * order, lo, hi)
    doubt(*reasons)
    inherited = [condition for part in (given, given_order) for condition in conditions_of(part, derived=True)]
    conditions = operator_range(symbol, expr, sign, order, (lo, hi), right, partial(fractional, caputo=caputo))
    return restricted(result, [*inherited, *inside, *conditions, *assuming(reasons)])


def _check_order(order: sp.Expr, given: Formula, sign: int) -> None:
    is_spelt_complex = isinstance(given, str) and re.search(r"[0-9.][ij]\b|\bI\b", given)
    if is_spelt_complex or (order.is_number and not order.is_extended_real):
        raise FracsymError(f"the order must be real, and {str(given)[:40]} is complex")
    if order.is_number and not (0 <= order <= limits.DEGREE and (order > 0 or sign < 0)):
        message = f"the order must be positive and at most {limits.DEGREE}, not {order}"
        if order < 0:
            message += f"; for a negative one use {'integral' if sign < 0 else 'derivative'}, with the order {-order}"
        raise FracsymError(message)


def _is_pair(given: object) -> TypeGuard[Iterable[object]]:
    return not isinstance(given, str) and isinstance(given, Sized) and len(given) == 2


def read_interval(interval: object, names: dict[str, sp.Expr] | None = None) -> tuple[sp.Expr, sp.Expr]:
    """The two ends of a user's interval, which must increase. With ``names``, they may hold free parameters."""
    if not _is_pair(interval):
        raise FracsymError("the interval is a pair (a, b)")
    lo, hi = (read(end, "the interval", names, parameters=names is not None) for end in interval)
    if (hi - lo).has(sp.I, x) or (hi - lo).is_nonpositive:
        raise FracsymError(f"the interval (a, b) needs real ends with a < b, not ({lo}, {hi})")
    return lo, hi
