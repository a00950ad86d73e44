"""Recognises the boundary value problem L u + q u = f in a typed equation and its conditions."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from fracsym.calculus.domain import Domain
from fracsym.calculus.operators.fraclap import FractionalLaplacian
from fracsym.calculus.operators.one_sided import Caputo, RiemannLiouville, RiemannLiouvilleRight
from fracsym.calculus.operators.operator import Operator, Scope
from fracsym.calculus.operators.riesz import Riesz
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.pieces import pieces
from fracsym.formulas.symbols import alpha, x
from fracsym.problems.boundary_value.checks import TYPICAL, check_order
from fracsym.problems.boundary_value.spatial import (
    DIRICHLET,
    MIXED,
    IntegralLaplacian,
    LeftCaputo,
    LeftRiemannLiouville,
    Spatial,
    TwoSided,
)
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.conditions import Condition, EndCondition, Periodic
from fracsym.problems.equation import SOURCE, Equation
from fracsym.problems.equation_terms import terms_of

_DERIVATIVES = (RiemannLiouville, RiemannLiouvilleRight, Caputo, Riesz, FractionalLaplacian)


class NotStandardError(FracsymError):
    """The problem is not of the standard form. The message says what stands in the way."""


class _Derivative(NamedTuple):
    """The term ``coefficient`` · D^``order`` (u − ``offset``), where D is an operator of this ``kind``."""

    kind: type[Operator]
    order: sp.Expr
    coefficient: sp.Expr
    offset: sp.Expr


class _LinearEquation(NamedTuple):
    """The sum of the ``derivatives`` + ``reaction`` · u + ``rest`` = 0."""

    derivatives: list[_Derivative]
    reaction: sp.Expr
    rest: sp.Expr


def recognised(equation: Equation, domain: Domain, conditions: Sequence[Condition]) -> BoundaryValueProblem:
    """The standard form, whose data are not yet checked. Its f may hold the symbol for the typed equation's f."""
    if len(equation.rows) > 1:
        raise NotStandardError("it is a system")
    if domain.variables != (x,):
        raise NotStandardError(f"it depends on {', '.join(map(str, domain.variables))}, not on x alone")
    linear = _linear_equation(equation, domain)
    order = _common_order(linear.derivatives)
    spatial, factor = _spatial_operator(linear.derivatives)
    if any(piece.expr == 0 for piece in pieces(_with_numbers(factor), *domain.interval(x))):
        raise NotStandardError("the coefficient of its derivative vanishes on a part of the interval")
    left, right = _conditions_at_ends(conditions, domain)
    bc = _left_condition(left, equation.unknowns[0], spatial, order)
    if right.quantity != equation.unknowns[0]:
        raise NotStandardError(f"at the right end it needs the value of {equation.unknowns[0]} itself, not {right}")
    _check_offsets(linear.derivatives, right.value)
    try:
        check_order(order, bc, spatial)
    except FracsymError as error:
        raise NotStandardError(str(error)) from None
    f, q = -linear.rest / factor, linear.reaction / factor
    return BoundaryValueProblem(order, f, q, bc, right.value, domain.interval(x), spatial, smooth=None)


def _with_numbers(expr: sp.Expr) -> sp.Expr:
    """The formula with typical numbers for all symbols but x."""
    return expr.xreplace(dict.fromkeys(expr.free_symbols - {x}, TYPICAL[alpha]))


def _linear_equation(equation: Equation, domain: Domain) -> _LinearEquation:
    (unknown,) = equation.unknowns
    scope = Scope.on(domain, {}, {}, by_definition=False)
    derivatives = []
    reaction = sp.S.Zero
    rest = sp.S.Zero
    for term in terms_of(equation):
        coefficient, acted_on = (term.side * term.expr).as_independent(unknown, as_Add=False)
        if coefficient.has(Operator):  # an operator on a known function
            coefficient = scope.published(scope.worked_out(coefficient))
        if acted_on == 1:
            rest += coefficient
        elif coefficient.has(SOURCE):
            raise NotStandardError(f"f is the source, but it multiplies {acted_on}; name a coefficient with let")
        elif acted_on == unknown:
            reaction += coefficient
        else:
            derivatives.append(_derivative(acted_on, coefficient, unknown))
    return _LinearEquation(derivatives, reaction, rest)


def _derivative(node: sp.Expr, coefficient: sp.Expr, unknown: sp.Symbol) -> _Derivative:
    if not isinstance(node, Operator):
        raise NotStandardError(f"its term {node} is not linear in {unknown}")
    if type(node) not in _DERIVATIVES:
        raise NotStandardError(f"it has the term {node}, where L is made of rl, rl_right, caputo, riesz or fraclap")
    constant, varying = node.args[0].as_independent(unknown, as_Add=True)
    multiple, operand = varying.as_independent(unknown, as_Add=False)
    if operand != unknown or sp.Tuple(constant, multiple).has(x):
        raise NotStandardError(f"the derivative in {node} does not act on {unknown} itself")
    return _Derivative(type(node), node.args[-1], coefficient * multiple, -constant / multiple)


def _common_order(derivatives: Sequence[_Derivative]) -> sp.Expr:
    orders = list(dict.fromkeys(term.order for term in derivatives))
    if not orders:
        raise NotStandardError("it has no fractional derivative of its unknown")
    if len(orders) > 1:
        raise NotStandardError(f"it has derivatives of several orders, {', '.join(map(str, orders))}")
    return orders[0]


def _spatial_operator(derivatives: Sequence[_Derivative]) -> tuple[Spatial, sp.Expr]:
    """The operator L, and the factor for which the derivatives add up to factor · L u."""
    totals: dict[type[Operator], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in derivatives:
        totals[term.kind] += term.coefficient
    kinds = {kind for kind, total in totals.items() if total != 0}
    if kinds == {RiemannLiouville}:
        return LeftRiemannLiouville(), -totals[RiemannLiouville]
    if kinds == {Caputo}:
        return LeftCaputo(), -totals[Caputo]
    if kinds <= {Riesz, FractionalLaplacian}:
        return IntegralLaplacian(), totals[FractionalLaplacian] - totals[Riesz]
    if kinds <= {RiemannLiouville, RiemannLiouvilleRight}:
        return _two_sided(totals)
    raise NotStandardError(f"it mixes {' and '.join(sorted(kind.word for kind in kinds))}")


def _two_sided(totals: Mapping[type[Operator], sp.Expr]) -> tuple[Spatial, sp.Expr]:
    left, right = totals[RiemannLiouville], totals[RiemannLiouvilleRight]
    theta = sp.cancel(left / (left + right))
    if not (theta.is_number and theta.is_extended_real and 0 <= theta <= 1):
        raise NotStandardError("the coefficients of rl and rl_right need the same sign, and a ratio that is a number")
    return TwoSided(theta), -(left + right)


def _conditions_at_ends(conditions: Sequence[Condition], domain: Domain) -> tuple[EndCondition, EndCondition]:
    if any(isinstance(condition, Periodic) for condition in conditions):
        raise NotStandardError("it is periodic")
    found = []
    for end in domain.interval(x):
        here = [one for one in dict.fromkeys(conditions) if isinstance(one, EndCondition) and one.end == end]
        if len(here) != 1:
            stated = " and ".join(map(str, here)) or "none"
            raise NotStandardError(f"it needs one condition at x = {end}, such as u({end}) = 0, and has {stated}")
        found.append(here[0])
    return found[0], found[1]


def _left_condition(condition: EndCondition, unknown: sp.Symbol, spatial: Spatial, order: sp.Expr) -> str:
    """The name of the boundary condition that this one at the left end is."""
    known = {unknown: DIRICHLET}
    if spatial.is_one_sided:
        known[spatial.mixed_quantity(unknown, order)] = MIXED
    if condition.quantity not in known or condition.value != 0:
        allowed = " or ".join(f"{quantity} = 0" for quantity in known)
        raise NotStandardError(f"at x = {condition.end} the {spatial.name} operator needs {allowed}, not {condition}")
    return known[condition.quantity]


def _check_offsets(derivatives: Sequence[_Derivative], right_value: sp.Expr) -> None:
    """The flux form takes u(b) off under the right derivative, whose value would otherwise not be integrable."""
    for term in derivatives:
        if term.kind is RiemannLiouvilleRight and term.offset != right_value:
            operand = "u" if right_value == 0 else f"u - ({right_value})"
            raise NotStandardError(
                f"rl_right has to act on u less its value at the right end, as in rl_right({operand}, x, {term.order})"
            )
        if term.kind not in (RiemannLiouvilleRight, Caputo) and term.offset != 0:
            raise NotStandardError(f"{term.kind.word} acts on u with a constant added, not on u itself")
