"""The routines that an equation in time alone adds to an export: the reference as a table, and the ``ode``."""

from dataclasses import replace
from fractions import Fraction

from fracsym.arithmetic.doubts import doubt
from fracsym.doubles.array_functions import ArrayFunction
from fracsym.doubles.tables import Segment, TableRow, rounded_down
from fracsym.errors import FracsymError, PrecisionError
from fracsym.formulas.symbols import t, x
from fracsym.output.code.routines import Plan, RightSide
from fracsym.problems.problem import Problem
from fracsym.references.initial_value.trajectory import Trajectory
from fracsym.references.initial_value.values import InitialValueReference


def has_digits_throughout(problem: Problem) -> bool:
    """Whether the reference of an initial value problem keeps a digit until the end of the span."""
    return InitialValueReference.with_digits(problem, None).horizon is None


def add_given_data(plan: Plan, problem: Problem) -> None:
    """Adds the solution of an initial value problem, and its source if it has an f."""
    reference = InitialValueReference.with_digits(problem, None)
    if reference.horizon is not None:
        raise PrecisionError(f"export is not available: {reference.amplification}; let the domain end before that")
    doubt(*reference.warnings)
    plan.remarks += [f"The solution is an estimate: {note}." for note in reference.own_notes]
    if problem.equation.has_source:
        plan.add_source(problem)
    path = reference.trajectory
    names = [function.name.replace("source", "solution") for function in problem.sources]
    for row, name in enumerate(names):
        plan.add_table(name, _table_rows(path, row), (float(path.breaks[0]), float(path.breaks[-1])))
    plan.add_stack("solution", problem, names)


def _table_rows(path: Trajectory, unknown: int) -> list[TableRow]:
    """A row for the initial value, and one for each panel."""
    origins, remainders = path.rounded_breaks
    rows = [TableRow.constant(origins[0], path.initial[unknown])]
    for panel, (span, offset, length) in enumerate(zip(*path.starts, path.lengths, strict=True)):
        is_last_of_span = panel + 1 == len(path.lengths) or path.starts.spans[panel + 1] > span
        last = origins[span + 1] if is_last_of_span else rounded_down(path.breaks[span] + Fraction(offset + length))
        coefficients, error = path.coefficients[:, unknown, panel], path.errors[unknown, panel]
        segment = Segment(offset + length, False, offset + length / 2, length / 2, coefficients, error)
        rows.append(TableRow(last, origins[span], remainders[span], 1, 0.0, segment))
    return rows


def add_ode(plan: Plan, problem: Problem) -> None:
    """Adds rhs, y0, t_span and orders, if the problem has an ``ode`` whose right side can be exported."""
    draft = replace(plan, routines=[*plan.routines], rows=[*plan.rows], names={**plan.names})
    try:
        ode = problem.ode
        functions = [] if ode.rhs.source is None else [function.name for function in problem.sources]
        for number, forcing in enumerate(ode.rhs.sides.forcings, 1):
            functions.append(f"rhs_term{number}")
            draft.add_on_domain(ArrayFunction(functions[-1], forcing.xreplace({x: t}), problem.domain), open_ended=True)
    except FracsymError as error:
        plan.remarks.append(f"There is no rhs: {error}.")
        return
    plan.routines, plan.rows, plan.names = [*draft.routines, RightSide("rhs", ode, functions)], draft.rows, draft.names
