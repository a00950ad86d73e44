"""Brings a problem in space and time into the form of an ``EvolutionSystem``, or says what stands in the way."""

import sympy as sp

from fracsym import limits
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.errors import UnsupportedFormError
from fracsym.formulas.symbols import t
from fracsym.problems.evolution.boundary_rows import boundary_rows, periodic_axes
from fracsym.problems.evolution.evolution_system import EvolutionSystem
from fracsym.problems.evolution.space_terms import SpaceAndTimeTerms
from fracsym.problems.initial_value.reduction import reduced_in_time
from fracsym.problems.statement import Statement


def evolution_form(problem: Statement) -> EvolutionSystem:
    domain, unknowns = problem.domain, problem.equation.unknowns
    if domain.gap is not None or len(domain.space) > 2:
        raise UnsupportedFormError("the domain is neither an interval nor a rectangle")
    if len(unknowns) > limits.FIELDS:
        raise UnsupportedFormError(f"it has over {limits.FIELDS} unknowns in space and time")
    terms = SpaceAndTimeTerms(problem.scope())
    for left, right in problem.equation.rows:  # the form is refused before any condition is asked for
        terms.named(left - right)
    _check_time_derivatives(terms)
    orders = [_space_orders(terms, unknown) for unknown in unknowns]
    reduction = reduced_in_time(problem, problem.source_formulas, terms)
    is_periodic = periodic_axes(problem, orders)
    if any(is_periodic) and any(term.kind is not Diff for term in terms.in_space):
        raise UnsupportedFormError("a fractional derivative in space needs zero boundary values, and not periodic ones")
    rows = boundary_rows(problem, terms, orders, is_periodic)
    return EvolutionSystem(domain, reduction.chains, terms.in_space, orders, rows, is_periodic, reduction.assumed)


def _check_time_derivatives(terms: SpaceAndTimeTerms) -> None:
    for derivative in terms.derivatives:
        if not derivative.order.free_symbols and derivative.order > 2:
            raise UnsupportedFormError(
                f"{derivative.unknown} has a derivative of order {derivative.order} in {t}, above 2"
            )
        if derivative.tempering != 0:
            raise UnsupportedFormError(f"{derivative.unknown} has a tempered derivative")


def _space_orders(terms: SpaceAndTimeTerms, unknown: Unknown) -> list[sp.Expr]:
    """The highest order to which the equations differentiate an unknown in each space variable."""
    found = terms.orders_in(sp.Add(unknown, *terms.in_space.values()), unknown)
    if (highest := max(map(sum, found))) > 2:
        raise UnsupportedFormError(f"{unknown} has a derivative of order {highest} in space, above 2")
    if any(sum(map(bool, orders)) > 1 for orders in found):
        raise UnsupportedFormError(f"{unknown} has a mixed derivative in space")
    return list(map(max, zip(*found, strict=True)))
