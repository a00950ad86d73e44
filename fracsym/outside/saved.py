"""Results that a solver has saved, one file for each mesh."""

import glob
import os
from collections.abc import Iterable, Mapping
from typing import TypeVar

import numpy as np

from fracsym.errors import FracsymError
from fracsym.files import PathLike, as_path, read_text
from fracsym.outside.answers import Answer, answer_from, elements_of
from fracsym.outside.columns import read_columns
from fracsym.outside.fields import Field, bounds_of, field_from
from fracsym.outside.tables import read_with_sizes
from fracsym.problem.base import Posed
from fracsym.problem.boundary_value import BoundaryValueProblem

_Result = TypeVar("_Result")
_Sizes = tuple[int, ...]


def saved_answers(
    problem: BoundaryValueProblem, files: PathLike | Iterable[PathLike]
) -> tuple[list[str], dict[_Sizes, Answer]]:
    answers = {name: answer_from(problem, read_columns(read_text(name), name), None, name) for name in _names(files)}
    return _in_order({name: ((len(answer.nodes),), answer) for name, answer in answers.items()})


def saved_fields(problem: Posed, files: PathLike | Iterable[PathLike]) -> tuple[list[str], dict[_Sizes, Field]]:
    found = {}
    for name in _names(files):
        result, stated = read_with_sizes(problem, read_text(name), name)
        field = field_from(problem, result, name)
        sizes = _sizes(problem, field)
        found[name] = tuple(stated.get(key, stated.get("n", size)) for key, size in sizes.items()), field
    return _in_order(found)


def _sizes(problem: Posed, field: Field) -> dict[str, int]:
    """The n of a grid, or that of one with as many points."""
    bounds, counts = bounds_of(problem), {}
    for names, points in field.blocks:
        for name in names:
            shares = (points[:, 0] - bounds[name][0]) / (bounds[name][1] - bounds[name][0])
            counts[name] = elements_of(shares) if len(names) == 1 else round(len(points) ** (1 / len(names))) - 1
    in_space = [counts[variable.name] for variable in problem.domain.space]
    sizes = {"nx": round(np.prod(in_space, dtype=float) ** (1 / len(in_space)))} if in_space else {}
    return {key: max(size, 1) for key, size in (sizes | ({"nt": counts["t"]} if "t" in counts else {})).items()}


def _names(files: PathLike | Iterable[PathLike]) -> list[str]:
    given = files if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    names = list(dict.fromkeys(name for pattern in given for name in _matches(str(as_path(pattern)))))
    if not names:
        raise FracsymError("there are no files")
    return names


def _matches(path: str) -> list[str]:
    return [path] if os.path.lexists(path) else sorted(glob.glob(path)) or [path]  # noqa: PTH207


def _in_order(found: Mapping[str, tuple[_Sizes, _Result]]) -> tuple[list[str], dict[_Sizes, _Result]]:
    names, seen = sorted(found, key=lambda name: found[name][0]), dict[_Sizes, str]()
    for name in names:
        if (other := seen.setdefault(sizes := found[name][0], name)) != name:
            hint = ", or a column nt where a file holds only some of its times" * (len(sizes) > 1)
            raise FracsymError(f"{other} and {name} have the same number of nodes; give one file per mesh{hint}")
    return names, dict(found[name] for name in names)
