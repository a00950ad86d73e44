"""Derives the formulas of a problem in time: closed forms where there are any, and else series at the start."""

from functools import partial
from typing import NamedTuple

import sympy as sp

from fracsym.arithmetic.doubts import collecting, doubt, remembered
from fracsym.errors import FracsymError, UndecidableError, UndefinedError, UnsupportedFormError
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.ranges import Clause, Proviso, Requirement, assuming, restricted
from fracsym.formulas.symbols import t
from fracsym.problems.evolution.evolution_form import evolution_form
from fracsym.problems.initial_value.assumed import Assumed, Inequality
from fracsym.problems.initial_value.reduction import initial_value_reduction
from fracsym.problems.initial_value.system import VolterraSystem
from fracsym.problems.statement import Statement
from fracsym.references.closed_forms.in_time.forcing import has_plain_switches
from fracsym.references.closed_forms.in_time.linear_forms import LinearSolution, is_degenerate
from fracsym.references.closed_forms.in_time.modes import ModalSolution
from fracsym.references.closed_forms.in_time.start_series import PosedProblem, StartSeries
from fracsym.references.closed_forms.in_time.transforms import NoClosedFormError


class Derivation(NamedTuple):
    """A formula for each unknown, with the ``system`` in time that it solves and what was ``assumed`` on the way.

    ``obstacle`` says why an unknown is a series. The formulas hold up to the time ``end``, or for ever.
    """

    formulas: tuple[sp.Expr, ...]
    system: VolterraSystem
    assumed: Assumed
    obstacle: str | None = None
    end: sp.Expr | None = None


@remembered(32)
def derived(problem: Statement) -> Derivation:
    """The derivation, whose formulas remember where they hold."""
    with collecting() as reasons:
        try:
            found = _in_modes(problem) if problem.domain.space else _in_time_alone(problem)
        except UnsupportedFormError as error:
            raise FracsymError(
                f"there is no exact solution for this problem: {error}. To test a solver against a formula, choose a u "
                "and use manufacture"
            ) from None
    doubt(*reasons)
    if found.system.delays or not all(has_plain_switches(state.rate) for state in found.system.states):
        found = found._replace(end=found.system.interval[1])  # later delays and switches have been left out
    formulas = list(found.formulas)
    for row, formula in enumerate(formulas):
        if not isinstance(formula, StartSeries):  # which reads its problem again for any values
            held = formula if found.end is None else sp.Piecewise((formula, t <= found.end))
            formulas[row] = restricted(held, [*_clauses(problem, found, row), *assuming(reasons)])
    return found._replace(formulas=tuple(formulas))


def _in_modes(problem: Statement) -> Derivation:
    form = evolution_form(problem)
    try:
        solution = ModalSolution(form)
    except (NoClosedFormError, UndecidableError) as error:
        raise FracsymError(f"no closed form was found, since {error}; reference gives the solution") from None
    return Derivation(tuple(solution.formulas), solution.system, form.assumed)


def _in_time_alone(problem: Statement) -> Derivation:
    system, _, _, assumed = initial_value_reduction(problem)
    formulas = [StartSeries(PosedProblem(problem), row, t, *problem.free_names) for row in range(len(system.orders))]
    obstacle = None
    try:
        solution = LinearSolution(system, assumed)
    except NoClosedFormError as error:
        return Derivation(tuple(formulas), system, assumed, str(error))
    for row, unknown in enumerate(system.unknowns):
        try:
            formulas[row] = solution.formula(unknown)
        except (NoClosedFormError, UndecidableError) as error:
            obstacle = str(error)
    return Derivation(tuple(formulas), system, assumed, obstacle)


def _clauses(problem: Statement, found: Derivation, row: int) -> list[Clause]:
    clauses: list[Clause] = [Requirement(partial(_check_time, found.system.interval[0], found.end), sp.Tuple(t))]
    if problem.free_names:
        formula = found.formulas[row]
        held = sp.Tuple(*problem.free_names, *problem.domain.variables)
        clauses.append(Proviso(partial(_special, problem, formula, tuple(found.assumed.bounds), row), held))
    return clauses


def _check_time(start: sp.Expr, end: sp.Expr | None, time: sp.Expr) -> None:
    """Refuses a time before the start, or after the ``end`` if there is one."""
    if sign_of(time - start) < 0:
        raise UndefinedError(f"the solution starts at t = {start}")
    if end is not None and sign_of(end - time) < 0:
        raise UndefinedError(f"this form of the solution holds up to t = {end}; give the problem a longer domain")


def _special(
    problem: Statement, formula: sp.Expr, bounds: tuple[Inequality, ...], row: int, *arguments: sp.Expr
) -> sp.Expr | None:
    """The formula derived anew for values outside the assumed range, or at which roots meet; else None."""
    count = len(problem.free_names)
    values = dict(zip(problem.free_names, arguments[:count], strict=True))
    if not _is_exceptional(formula, bounds, tuple(values.items())):
        return None
    point = dict(zip(problem.domain.variables, arguments[count:], strict=True))
    return derived(problem.with_values(values)).formulas[row].xreplace(point)


@remembered(256)
def _is_exceptional(
    formula: sp.Expr, bounds: tuple[Inequality, ...], pairs: tuple[tuple[sp.Symbol, sp.Expr], ...]
) -> bool:
    values = dict(pairs)
    return any(bound.fails(values) for bound in bounds) or is_degenerate(formula, values)
