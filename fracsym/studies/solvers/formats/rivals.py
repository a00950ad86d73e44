"""Papers often call the exact solution u and the computed one U or u_L1. Judging that u would pass any solver."""

from collections.abc import Sequence

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import Field
from fracsym.studies.solvers.formats import names
from fracsym.studies.solvers.formats.choices import Choice
from fracsym.studies.solvers.formats.contents import Contents
from fracsym.studies.solvers.formats.readings import spread_rows
from fracsym.studies.solvers.formats.titles import assume
from fracsym.studies.solvers.formats.truth import agrees, largest, true_values


def refuse_rivals(
    problem: Problem,
    contents: Contents,
    keys: Sequence[str],
    others: Sequence[str],
    field: Field,
    choice: Choice,
) -> None:
    """Refuses a file if one of the ``others`` may hold the solver's values, and not the ``keys`` that give the field.

    Where the keys hold the exact solution, any other may. Where they do not, only one may that is called after an
    unknown, or begins like one, or comes near one.
    """
    others = [key for key in others if not contents.holds_text(key)]
    misnamed = [
        key
        for key in others
        if names.says_no_solution(key, problem) and any(_is_near(contents.arrays[key], contents[one]) for one in keys)
    ]
    others = [key for key in others if not names.says_no_solution(key, problem)]
    if not others and not misnamed:
        return
    if is_exact := _is_exact(problem, field):
        others += misnamed
    rivals: dict[str, str] = {}
    for other in others:
        fitting = [key for key in keys if _may_replace(problem, contents, key, other, is_exact)]
        if fitting and not any(_is_copy(contents.arrays[other], contents[key]) for key in keys):
            rivals[other] = next((key for key in fitting if names.is_called_after(other, key)), fitting[0])
    if rivals:
        swaps = {key: rival for rival, key in sorted(rivals.items(), key=lambda pair: names.is_called_after(*pair))}
        listed = [one for one in contents.series if one in swaps or one in rivals]
        subject = f"both {listed[0]} and {listed[1]}" if len(listed) == 2 else f"each of {', '.join(listed)[:200]}"
        exact = f", and {', '.join(keys)} has the values of the exact solution" if is_exact else ""
        is_doubted = is_exact or any(names.says_computed(rival, problem) for rival in rivals)
        likely = [swaps.get(key, key) if is_doubted else key for key in keys]
        raise FracsymError(
            f"{contents.name}: {subject} may be the solver's result{exact}. Say which is, as with "
            f"{choice.to_type(*likely)}"
        )
    alike = [key for key in others if contents.arrays[key].size == contents[keys[0]].size]
    if alike:
        assume(f"the solver's values are taken from {', '.join(keys)}, and not from {', '.join(alike)[:200]}")


def _is_copy(other: Floats, values: Floats) -> bool:
    return other.size == values.size and largest(other.ravel() - values.ravel()) == 0 and bool(np.isfinite(other).all())


def _may_replace(problem: Problem, contents: Contents, key: str, other: str, is_exact: bool) -> bool:
    values, own = contents[key].ravel(), contents.arrays[other].ravel()
    if names.says_exact(other, problem):
        return is_exact and (own.size != values.size or not agrees(own, values))
    if is_exact or names.says_computed(other, problem):
        return True
    is_namesake = any(names.is_called_after(other, name) for name in (names.plain(key), *problem.unknowns))
    if own.size != values.size:  # it may lack the ends of the mesh
        return is_namesake and 0.7 < own.size / values.size < 1.5
    return is_namesake or not np.isfinite(own).all() or own[0] == values[0] or _is_near(own, values)


def _is_near(other: Floats, values: Floats) -> bool:
    """Whether two arrays are alike within half their size. They are sorted, since one may be transposed."""
    if other.size != values.size:
        return False
    return largest(np.sort(other, axis=None) - np.sort(values, axis=None)) < largest(values) / 2


def _is_exact(problem: Problem, field: Field) -> bool:
    """Whether any unknown has the values of the true solution, as far as their digits and those of the nodes go."""
    count = round(1000 ** (1 / len(field.blocks)))
    rows = [spread_rows(len(block.points), count) for block in field.blocks]
    blocks = tuple(block._replace(points=block.points[own]) for block, own in zip(field.blocks, rows, strict=True))
    sample = Field(blocks, field.values[np.ix_(np.arange(len(field.values)), *rows)])
    places = {name: sample.spread(name) for name in problem.variables}
    if (true := true_values(problem, places)) is None:
        return False
    return any(map(agrees, sample.values, true))
