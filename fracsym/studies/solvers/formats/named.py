"""Finds the nodes and the solver's values among the named columns or arrays of a file."""

from collections.abc import Iterator, Mapping
from itertools import permutations

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import bounds_of
from fracsym.studies.solvers.formats import layouts
from fracsym.studies.solvers.formats.bearing_out import borne_out
from fracsym.studies.solvers.formats.choices import Choice
from fracsym.studies.solvers.formats.contents import Contents, Result
from fracsym.studies.solvers.formats.readings import Reading, at_final_time, readings_of
from fracsym.studies.solvers.formats.rivals import refuse_rivals
from fracsym.studies.solvers.formats.roles import Roles, is_grid, lack, roles_in
from fracsym.studies.solvers.formats.titles import assume
from fracsym.studies.solvers.returned import field_from


def from_named(problem: Problem, contents: Contents, choice: Choice) -> Result:
    roles = roles_in(problem, contents, choice)
    known = {name: contents[key] for name, key in roles.nodes.items()}
    if len({contents[key].squeeze().shape for key in roles.values}) > 1:
        raise FracsymError(f"{contents.name}: the arrays {', '.join(roles.values)} differ in shape")
    if contents.is_table:
        _check_nodes(problem, contents, roles)
    result = _as_saved(problem, contents, roles, known) if choice.axes is None else None
    result = result or _on_a_grid(problem, contents, roles, known, choice)
    if not choice.picks:
        taken = {*roles.nodes.values(), *roles.values}
        others = [key for key in contents.series if key not in taken and not is_grid(problem, contents, key)]
        refuse_rivals(problem, contents, roles.values, others, field_from(problem, result, contents.name), choice)
    return result


def _check_nodes(problem: Problem, contents: Contents, roles: Roles) -> None:
    """Refuses a table with a point that is no number, or that it has twice."""
    columns = {name: contents[key] for name, key in roles.nodes.items() if contents[key].ndim}
    if not columns:
        return

    def place(row: int) -> str:
        return f"line {contents.lines[row]}" if contents.lines else f"row {row + 1}"

    points = np.column_stack(list(columns.values()))
    if not (is_finite := np.isfinite(points).all(axis=1)).all():
        raise FracsymError(f"{contents.name}, {place(int(is_finite.argmin()))}: the node is not a finite number")
    order = np.lexsort(points.T)
    repeats = np.flatnonzero((np.diff(points[order], axis=0) == 0).all(axis=1))
    # The elements of a mesh in several variables may share their points.
    if repeats.size and (len(problem.variables) == 1 == len(problem.unknowns) or len(columns) < len(problem.variables)):
        k = repeats[order[repeats + 1].argmin()]
        point = ", ".join(f"{name} = {column[order[k]]:g}" for name, column in columns.items())
        needed = " ".join([*problem.variables, *problem.unknowns])
        raise FracsymError(
            f"{contents.name}, {place(order[k + 1])}: {point} repeats {place(order[k])}; give one mesh, in the columns "
            f"{needed}, with enough digits to tell its nodes apart"
        )


def _stacked(problem: Problem, contents: Contents, roles: Roles) -> list[tuple[Floats, list[str]]]:
    """The values with a first axis for the unknowns, in each way that they have one."""
    if len(roles.values) < len(problem.unknowns):
        return list(layouts.by_unknown(problem, contents[roles.values[0]]))
    return [(np.array([np.atleast_1d(contents[key].squeeze()) for key in roles.values]), [])]


def _as_saved(problem: Problem, contents: Contents, roles: Roles, known: Mapping[str, Floats]) -> Result | None:
    """The result, if the shapes of the arrays tell where each value lies."""
    if set(problem.variables) - set(known) - {"t"} or not known:
        return None
    found = [
        (points, values, layout)
        for values, layout in _stacked(problem, contents, roles)
        for points in _in_order_of_axes(known, values.shape[1:])
    ]
    if len(found) != 1:
        return None
    ((points, values, layout),) = found
    if "t" in problem.variables and "t" not in points:
        points["t"] = np.array(bounds_of(problem)["t"][1])
        assume(at_final_time(float(points["t"])))
    assume(*layout)
    return points, values


def _in_order_of_axes(known: Mapping[str, Floats], shape: tuple[int, ...]) -> Iterator[dict[str, Floats]]:
    """The nodes in each order that fits values of this shape. A file has no order of its own."""
    points = {name: array.squeeze() for name, array in known.items()}
    varying = [name for name in points if points[name].size > 1]
    space = [name for name in varying if name != "t"]
    if all(points[name].shape == shape for name in varying) and (varying or shape == (1,)):
        yield points  # a place for each value
    elif all(points[name].ndim == 1 for name in varying):
        orders = [order for order in permutations(varying) if tuple(points[name].size for name in order) == shape]
        if not orders and "t" in varying and len({points[name].size for name in space}) == 1:  # scattered points
            orders = [(*space, "t")] * (shape == (points[space[0]].size, points["t"].size))
            orders += [("t", *space)] * (shape == (points["t"].size, points[space[0]].size))
        for order in orders:
            yield {name: points[name] for name in (*order, *points)}
    elif "t" in varying and points["t"].ndim == 1 and len({points[name].shape for name in space}) == 1:
        for axis in (0, len(shape) - 1):  # the meshgrid of space, and a vector of times
            if shape[axis] == points["t"].size and shape[:axis] + shape[axis + 1 :] == points[space[0]].shape:
                times = points["t"].reshape([-1 if k == axis else 1 for k in range(len(shape))])
                yield points | {name: np.expand_dims(points[name], axis) for name in space} | {"t": times}


def _on_a_grid(
    problem: Problem, contents: Contents, roles: Roles, known: Mapping[str, Floats], choice: Choice
) -> Result:
    """The result, if the conditions tell which axis is which, and where the nodes are that the file lacks."""
    readings: list[Reading] = []
    known = {name: _as_vector(array) for name, array in known.items()}
    # Values beside a column of times are no profile at the final time.
    is_series = list(known) == ["t"] != list(problem.variables) and known["t"].size == contents[roles.values[0]].size
    if not is_series and all(array.ndim < 2 for array in known.values()):
        for values, layout in _stacked(problem, contents, roles):
            # A saved workspace may hold the last t of its loop, or the final time T, beside the values of all times.
            has_times = values.ndim > len(problem.variables) and values[0].size > 1
            nodes = {name: array for name, array in known.items() if array.size > 1 or not has_times}
            readings += readings_of(problem, values, nodes, layout, choice.axes)
    if (reading := borne_out(problem, readings, contents.name, choice)) is not None:
        return reading.points, reading.values
    if contents.is_table or is_series:
        lacking = [name for name in problem.variables if name not in known]
        raise FracsymError(lack(problem, contents, lacking))
    shapes = ", ".join(f"{key} {contents[key].shape}" for key in (*roles.nodes.values(), *roles.values))
    raise FracsymError(
        f"{contents.name}: the shapes of {shapes} do not fit together. Save a vector of nodes for each of "
        f"{', '.join(problem.variables)}, and values that have an axis for each of them. To read a matrix as a table, "
        f"give its name and the numbers of its columns, as in --columns {roles.values[0]},1,2"
    )


def _as_vector(nodes: Floats) -> Floats:
    """The nodes along the one axis in which they vary, as those of a meshgrid do."""
    for axis in range(nodes.ndim):
        if (nodes == nodes.take([0], axis)).all():
            nodes = nodes.take([0], axis)
    return nodes.squeeze()
