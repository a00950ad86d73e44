"""Takes apart what a Python solver returns: tensors, dictionaries, data frames and the result objects of libraries."""

import contextlib
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from fracsym.problems.problem import Problem

_VALUE_NAMES = ("y", "u", "values", "solution", "sol")


def as_array(given: object) -> NDArray[np.generic]:
    """The array for numbers in any container, also for tensors that record gradients or lie on a graphics card."""
    if hasattr(given, "detach") and hasattr(given, "cpu"):
        given = given.detach().cpu()
        return np.asarray(given.numpy() if hasattr(given, "numpy") else given)
    if hasattr(given, "__cuda_array_interface__") and hasattr(given, "get"):
        return np.asarray(given.get())
    if isinstance(given, list | tuple) and not all(isinstance(item, float) for item in given):
        return np.asarray([as_array(item) for item in given])
    return np.asarray(given)


def numbers_in(given: object) -> NDArray[np.generic] | None:
    """The array, if this is one of numbers."""
    if given is None or isinstance(given, str | bool | Mapping):
        return None
    with contextlib.suppress(Exception):
        array = as_array(given)
        return array if array.dtype.kind in "fiuc" else array.astype(float) if array.dtype.kind == "O" else None
    return None


def has_keys(result: object) -> bool:
    return isinstance(result, Mapping) or hasattr(result, "columns")


def members_of(result: object) -> dict[str, object]:
    """The entries of a dictionary or a data frame, or the attributes of an object, by name."""
    if has_keys(result):
        return {key: result[key] for key in result if isinstance(key, str)}  # type: ignore[attr-defined, index]
    if isinstance(result, tuple):
        return dict(zip(getattr(result, "_fields", ()), result, strict=False))
    if isinstance(result, list) or numbers_in(result) is not None:
        return {}
    members = {}
    for name in dir(result):
        with contextlib.suppress(Exception):  # a property may raise
            if not name.startswith("_") and not callable(value := getattr(result, name)):
                members[name] = value
    return members


def named_pair(problem: Problem, result: object) -> tuple[object, object] | None:
    """The nodes and the values of a result in one variable, if their names leave no choice, as .t and .y do."""
    if len(problem.variables) > 1:
        return None
    arrays = {name: array for name, own in members_of(result).items() if (array := numbers_in(own)) is not None}
    if (nodes := arrays.pop(problem.variables[0], None)) is None:
        return None
    # Any other array along the nodes could be the solver's own, beside an exact solution.
    rivals = {name: array for name, array in arrays.items() if nodes.size in array.shape}
    if rivals.keys() == set(problem.unknowns) and all(array.size == nodes.size for array in rivals.values()):
        return nodes, [rivals[name].ravel() for name in problem.unknowns]
    if len(rivals) == 1 and next(iter(rivals)).lower() in _VALUE_NAMES:
        return nodes, next(iter(rivals.values()))
    return None
