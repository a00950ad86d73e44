"""From the content of a file to what a solver would return."""

import re
from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np

from fracsym import limits
from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.files import decoded
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.formats.arrays import arrays_in
from fracsym.studies.solvers.formats.columns import VALUE_NAMES
from fracsym.studies.solvers.formats.point_tables import FileResult, from_table, read_table
from fracsym.studies.solvers.formats.rivals import refuse_rivals
from fracsym.studies.solvers.placeholders import SIZES
from fracsym.studies.solvers.returned import real_array


def read_result(problem: Problem, content: bytes, name: str, columns: Sequence[int] | None = None) -> FileResult:
    """The result that a file holds. ``name`` is for messages.

    ``columns`` are the numbers, from 1, of the columns of the variables and the unknowns.
    """
    if (arrays := arrays_in(content, name)) is None:
        return read_table(problem, decoded(content, name), name, columns)
    numeric = {key: real_array(array, f"{name}: {key}") for key, array in arrays.items() if array.dtype.kind in "fiuc"}
    large = [array for array in numeric.values() if array.size > 1]
    if len(large) == 1 and large[0].ndim == 2:
        (table,) = large
        return from_table(problem, [], table.T if len(table) < table.shape[1] else table, name, columns)
    if columns:
        raise FracsymError(f"{name}: columns go with a single table, and this file has named arrays")
    sizes = {key: numeric[key].item() for key in SIZES if key in numeric and numeric[key].size == 1}
    return FileResult(
        _by_name(problem, numeric, name), {key: int(size) for key, size in sizes.items() if 0 < size < 2**40}
    )


def column_numbers(given: object) -> tuple[int, ...] | None:
    if given is None:
        return None
    numbers = tuple(
        limits.whole_number("the number of a column", k, 1, 10**6) for k in np.ravel(np.asarray(given)).tolist()
    )
    if len(set(numbers)) < len(numbers):
        raise FracsymError("a column is chosen twice")
    return numbers


def column_flags(columns: Sequence[int] | None) -> list[str]:
    return ["--columns", ",".join(map(str, columns))] if columns else []


def _by_name(problem: Problem, arrays: Mapping[str, Floats], name: str) -> tuple[Mapping[str, Floats], Floats]:
    variables, unknowns = problem.variables, list(problem.unknowns)
    large = [key for key, array in arrays.items() if array.size > 1]

    refuse_rivals(large, unknowns, variables, name)

    def key_of(word: str) -> str | None:
        return next((key for key in (word, word.upper(), word.lower()) if key in arrays), None)

    keys = [key_of(word) for word in (*variables, *unknowns)]
    if len(large) == len(keys) and all(re.fullmatch(r"arr_\d+", key) for key in large):
        keys = [*large]
    elif len(large) == len(keys) == 2 and keys == [None, None]:
        keys = [*large] if _is_mesh(arrays[large[0]]) else [large[1], large[0]]
    elif len(unknowns) == 1 and keys[-1] is None:
        others = [key for key in large if key not in keys]
        others = others if len(others) == 1 else [key for key in others if key.lower() in VALUE_NAMES]
        keys[-1] = others[0] if len(others) == 1 else None
    if None in keys or len(set(keys)) < len(keys):
        wanted, found = ", ".join([*variables, *unknowns]), ", ".join(arrays)[:200] or "none"
        raise FracsymError(f"{name}: it needs arrays named {wanted}, and has {found}")
    points = {word: arrays[str(key)] for word, key in zip(variables, keys, strict=False)}
    if len({arrays[str(key)].shape for key in keys[len(variables) :]}) > 1:
        raise FracsymError(f"{name}: the arrays {', '.join(unknowns)} differ in shape")
    values = np.array([arrays[str(key)] for key in keys[len(variables) :]])
    if len(variables) == 1:
        return {variables[0]: points[variables[0]].ravel()}, values.reshape(len(unknowns), -1)
    return _in_order_of_axes(points, values.shape[1:], name), values


def _is_mesh(array: Floats) -> bool:
    return bool((np.diff(array.ravel()) > 0).all())


def _in_order_of_axes(points: Mapping[str, Floats], shape: tuple[int, ...], name: str) -> Mapping[str, Floats]:
    """The points in the order of the axes of the values. A file has no order of its own, so the lengths tell."""
    axes = [word for word, array in points.items() if 1 < array.size == max(array.shape)]
    lengths = [length for length in shape if length > 1]
    orders = [order for order in permutations(axes) if [points[word].size for word in order] == lengths]
    if len(orders) > 1:
        raise FracsymError(
            f"{name}: it is unclear which axis belongs to which of {', '.join(axes)}, as their lengths are equal; "
            "save them as arrays of the shape of the values, as meshgrid makes them"
        )
    return {word: points[word] for word in (*(orders[0] if orders else ()), *points)}
