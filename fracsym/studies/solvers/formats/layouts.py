"""The layouts in which codes save the values of one or several unknowns as a single array."""

from collections.abc import Iterator, Mapping
from itertools import permutations

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import bounds_of
from fracsym.studies.solvers.formats.readings import Axis, Reading, is_mesh, lies_within, readings_of
from fracsym.studies.solvers.returned import field_from


def by_unknown(problem: Problem, array: Floats) -> Iterator[tuple[Floats, list[str]]]:
    """The array with a first axis for the unknowns, in each way that it has one, and the words for that."""
    array, count = np.atleast_1d(array.squeeze()), len(problem.unknowns)
    if count == 1:
        yield array[None], []
        return
    for axis in dict.fromkeys([0, array.ndim - 1]):
        if array.shape[axis] == count and array.ndim > 1:
            part = (
                ("rows", "columns")[axis] if array.ndim == 2 else f"entries of the {'last' if axis else 'first'} axis"
            )
            yield np.moveaxis(array, axis, 0), [f"the {part} of the values are taken for {', '.join(problem.unknowns)}"]


def plain_readings(
    problem: Problem, array: Floats, known: Mapping[str, Floats], order: str | None
) -> Iterator[Reading]:
    """The readings of an array that holds nothing but values."""
    for values, layout in by_unknown(problem, array):
        yield from readings_of(problem, values, known, layout, order)


def margin_readings(problem: Problem, matrix: Floats, order: str | None) -> Iterator[Reading]:
    """The readings of a matrix that has nodes in its first column, its first row, or both."""
    if matrix.ndim != 2 or len(problem.variables) != 2 or len(problem.unknowns) > 1 or min(matrix.shape) < 3:
        return
    for down, across in permutations(problem.variables):
        if order not in (None, down + across):
            continue
        for has_column, has_row in [(True, True), (True, False), (False, True)]:
            margins = {down: matrix[int(has_row) :, 0], across: matrix[0, int(has_column) :]}
            known = {name: margins[name] for name, has in [(down, has_column), (across, has_row)] if has}
            if all(is_mesh(nodes, name, problem) for name, nodes in known.items()):
                layout = [
                    f"the first {'column' if name == down else 'row'} is taken for the nodes in {name}"
                    for name in known
                ]
                values = matrix[None, int(has_row) :, int(has_column) :]
                yield from readings_of(problem, values, known, layout, down + across)


def coordinate_columns(table: Floats) -> int:
    """How many of the first columns list the points of a grid, row by row; 0 if they do not."""
    points = 1
    for count, column in enumerate(table.T[:4], 1):
        points *= len(np.unique(column))
        if points >= len(table):
            is_grid = points == len(table) == len(np.unique(table[:, :count], axis=0))
            return count if is_grid and count > 1 and len(np.unique(column)) < len(table) else 0
    return 0


def point_readings(problem: Problem, table: Floats, order: str | None) -> Iterator[Reading]:
    """The readings of a table that has a row for each point of a grid, with the variables in any order."""
    count = table.shape[1] - len(problem.unknowns)
    for names in permutations(problem.variables if count == len(problem.variables) else problem.variables[:-1]):
        points = dict(zip(names, table.T, strict=False))
        if order not in (None, "".join(names)) or not all(lies_within(points[name], name, problem) for name in names):
            continue
        final = {name: np.array(bounds_of(problem)[name][1]) for name in problem.variables[count:]}
        field = field_from(problem, (points | final, table.T[count:]), "the table")
        if len(field.blocks) == len(problem.variables):
            ranks = [field.axis(name) for name in (*names, *final)]
            axes = [Axis(name, field.column(name), is_assumed=name not in names) for name in (*names, *final)]
            layout = f"the columns are taken for {', '.join([*names, *problem.unknowns])}"
            yield Reading(tuple(axes), field.values.transpose(0, *(1 + k for k in ranks)), (layout,), is_matrix=False)
