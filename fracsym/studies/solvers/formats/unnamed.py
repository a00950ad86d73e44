"""Reads numbers that have no names: a table without a header, or a file with a single array."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import bounds_of
from fracsym.studies.solvers.formats import layouts
from fracsym.studies.solvers.formats.bearing_out import borne_out, is_met
from fracsym.studies.solvers.formats.choices import Choice
from fracsym.studies.solvers.formats.contents import Contents, Result
from fracsym.studies.solvers.formats.named import from_named
from fracsym.studies.solvers.formats.readings import Ends, Reading, is_mesh, lies_within, runs_backwards, spread_rows
from fracsym.studies.solvers.formats.titles import assume
from fracsym.studies.solvers.formats.truth import agrees, true_values


def from_bare(problem: Problem, contents: Contents, array: Floats, choice: Choice) -> Result:
    """The result in one array. The other arrays of the ``contents`` may give the time, or the nodes."""
    if array.ndim != 2:
        if choice.picks:
            raise FracsymError(f"{contents.name} holds one array and no table, so there are no columns to choose")
        return _on_a_grid(problem, contents, array, array, choice)
    table = _upright(problem, array, contents.is_text, choice)
    if table is not array:
        contents = replace(contents, lines=())
    if not choice.picks and _has_row_numbers(problem, table):
        assume("the first column, which numbers the rows, is left out")
        table = array = table[:, 1:]
    if not (picks := _picks(problem, table, choice)):
        return _on_a_grid(problem, contents, array, table, choice)
    columns = {str(k): column for k, column in enumerate(table.T, 1)}
    for key, other in contents.arrays.items():
        if other.size == 1 or (other.size == len(table) and key in problem.variables):
            columns[key] = other.squeeze()
    return from_named(
        problem, replace(contents, arrays=columns, bare=None, is_table=True), choice._replace(picks=picks)
    )


def _on_a_grid(problem: Problem, contents: Contents, array: Floats, table: Floats, choice: Choice) -> Result:
    """The result in an array, which as a ``table`` would have a row for each point."""
    readings = list(_readings(problem, contents, array, table, choice.axes))
    if (reading := borne_out(problem, readings, contents.name, choice)) is None:
        raise FracsymError(_no_reading(problem, contents, table, choice))
    return reading.points, reading.values


def _readings(
    problem: Problem, contents: Contents, array: Floats, table: Floats, order: str | None
) -> Iterator[Reading]:
    variables, count = problem.variables, len(problem.unknowns)
    if table.ndim == 2 and len(variables) > 1 and (leading := layouts.coordinate_columns(table)):
        if leading + count == table.shape[1] and leading in (len(variables), len(problem.domain.space)):
            yield from layouts.point_readings(problem, table, order)
        return
    if table.ndim == 2 and count > 1 and _is_even_mesh(problem, table[:, 0]):  # then an unknown is missing
        return
    yield from layouts.margin_readings(problem, array, order)
    if array.ndim == len(variables) == 2 and np.isnan(array.flat[0]) and np.isfinite(array.flat[-1]):
        return  # an empty corner stands between margins
    lacks_axis = array.squeeze().ndim < len(variables) + (count > 1)
    known = {"t": contents["t"]} if lacks_axis and "t" in contents.arrays and "t" in variables else {}
    yield from layouts.plain_readings(problem, array, known, order)
    if contents.is_text and array.size == len(array) > 3 and array.flat[0] == 0 != array.flat[1]:
        # In a sheet, the 0 with which pandas heads a column is like any other number.
        for one in layouts.plain_readings(problem, array[1:], known, order):
            if one.axes[0].ends == Ends.BOTH and is_met(problem, one):
                yield replace(one, layout=("the 0 in the first row is taken for a heading",))


def _upright(problem: Problem, array: Floats, is_text: bool, choice: Choice) -> Floats:
    """The matrix as a table with a row for each point. A few long rows are the columns of such a table."""
    rows, columns = array.shape
    first = choice.picks[0] if choice.picks and isinstance(choice.picks[0], int) else 1
    if not is_text or len(array) == 1:
        return array.T if rows < columns > len(problem.variables) + len(problem.unknowns) else array
    begins_with_nodes = first <= rows and is_mesh(array[first - 1], problem.variables[0], problem)
    is_pair = rows <= len(problem.unknowns) + 1 and not choice.picks and columns > max(rows, 3)
    return array.T if is_pair or (begins_with_nodes and columns > 2 * rows) else array


def _has_row_numbers(problem: Problem, table: Floats) -> bool:
    """Whether the first column counts the rows, and stands before the nodes."""
    counts, first = table[:, 0], problem.variables[0]
    is_count = len(table) > 2 and counts[0] in (0, 1) and (np.diff(counts) == 1).all()
    if not is_count or table.shape[1] < 3 or any(lies_within(counts, name, problem) for name in problem.variables):
        return False
    return is_mesh(table[:, 1], first, problem) or (
        len(problem.variables) > 1 and bool(layouts.coordinate_columns(table[:, 1:]))
    )


def _is_even_mesh(problem: Problem, column: Floats) -> bool:
    """Whether a column is an evenly spaced mesh of the first variable, as no unknown is likely to be."""
    is_nodes = is_mesh(column, problem.variables[0], problem)
    return is_nodes and bool(np.ptp(np.diff(column)) < 0.01 * np.ptp(column) / len(column))


def _picks(problem: Problem, table: Floats, choice: Choice) -> tuple[int | str, ...]:
    """The columns to read: those that were chosen, or all if they are the nodes of one variable and the unknowns."""
    count, width = len(problem.unknowns), table.shape[1]
    if choice.picks:
        return choice.picks
    if width != 1 + count or len(problem.variables) - ("t" in problem.variables) > 1:
        return ()
    if runs_backwards(table[:, 0], problem.variables[0]):
        return ()
    if len(problem.variables) > 1:
        if not is_mesh(table[:, 0], "x", problem):
            return ()
        assume(f"the columns are taken for {', '.join(['x', *problem.unknowns])}")
    return tuple(range(1, width + 1))


def _no_reading(problem: Problem, contents: Contents, array: Floats, choice: Choice) -> str:
    wanted = [*problem.variables, *problem.unknowns]
    header = f"a header that names each column once, as in: {' '.join(wanted)}"
    if array.ndim != 2 or array.shape[1] == 1 or array.shape[1] > 12:
        shape = " × ".join(map(str, array.squeeze().shape or (1,)))
        return (
            f"{contents.name}: its {shape} numbers fit no grid of this problem. Save the values with an axis for each "
            f"of {', '.join(problem.variables)}; or save a row for each point, under {header}"
        )
    place = f"{contents.name}, line {contents.lines[0]}" if contents.lines else contents.name
    width = array.shape[1]
    if width < len(wanted) - (len(problem.variables) > 1):
        return f"{place}: {width} column(s), which are too few for {', '.join(wanted)}"
    is_final = width < len(wanted) or (len(problem.variables) == 2 and is_mesh(array[:, 0], "x", problem))
    if is_final and "t" in problem.variables[1:]:
        wanted.remove("t")
    count = len(wanted) - len(problem.unknowns)
    likely = [*range(1, count + 1), *_likely_columns(problem, array, wanted[:count])]
    return (
        f"{place}: {width} column(s), and it is unclear which holds the solver's values. It needs {header}; or the "
        f"numbers of the columns of {', '.join(wanted)}, as in {choice.to_type(*likely)}"
    )


def _likely_columns(problem: Problem, table: Floats, variables: list[str]) -> list[int]:
    """The first columns after the nodes that are not the exact solution, so that the advice leads to no false pass."""
    some = table[spread_rows(len(table), 200)]
    places = {name: np.array(hi) for name, (_, hi) in bounds_of(problem).items()}
    true = true_values(problem, places | dict(zip(variables, some.T, strict=False)))

    def is_exact(number: int) -> bool:
        return true is not None and any(agrees(some[:, number - 1], row) for row in true)

    numbers = sorted(range(len(variables) + 1, table.shape[1] + 1), key=is_exact)
    return sorted(numbers[: len(problem.unknowns)])
