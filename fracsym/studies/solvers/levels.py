"""The meshes on which a solver is run."""

import math
from collections.abc import Iterable, Mapping, Sequence
from operator import truediv
from typing import TypeAlias

from fracsym import limits
from fracsym.errors import FracsymError, choice
from fracsym.problems.problem import Problem

SPACE, TIME = DIRECTIONS = ("space", "time")
Levels: TypeAlias = Iterable[int] | Mapping[str, Iterable[int]] | None
Sizes: TypeAlias = Mapping[str, Sequence[int]]  # of the meshes, by direction and in increasing order
Run: TypeAlias = tuple[int, ...]  # what a solver is called with: (n,) or (nx, nt)

# By the number of space variables. A solver whose memory term costs nt² takes seconds on the finest.
_ONE_DIRECTION = {0: range(5, 11), 1: range(5, 11), 2: range(3, 7), 3: range(2, 6)}
_SPACE_AND_TIME = {1: (range(4, 9), range(5, 10)), 2: (range(2, 7), range(3, 8)), 3: (range(2, 6), range(4, 8))}


def directions_of(problem: Problem) -> tuple[str, ...]:
    """The directions in which a mesh for this problem is refined."""
    if "t" not in problem.variables:
        return (SPACE,)
    return (SPACE, TIME) if problem.domain.space else (TIME,)


def default_sizes(problem: Problem) -> Sizes:
    directions, count = directions_of(problem), len(problem.domain.space)
    defaults = _SPACE_AND_TIME[count] if len(directions) > 1 else [_ONE_DIRECTION[count]]
    return {direction: _sizes_of_levels(levels) for direction, levels in zip(directions, defaults, strict=True)}


def stated_sizes(problem: Problem, levels: Levels, sizes: Levels = None) -> Sizes:
    """The sizes of the meshes in each direction for which the user states ``levels``, or the ``sizes`` themselves."""
    if levels is not None and sizes is not None:
        raise FracsymError("give either levels or sizes; a level k stands for the size 2^k")
    given, read = (levels, _sizes_of_levels) if sizes is None else (sizes, _sorted_sizes)
    directions = directions_of(problem)
    if isinstance(given, Mapping):
        return {choice("what levels are given for", name, directions): read(value) for name, value in given.items()}
    return {} if given is None else dict.fromkeys(directions, read(given))


def runs_for(sizes: Sizes) -> list[Run]:
    """The runs of a study.

    In space and time they refine time alone on the two finest meshes, space alone with the finest steps, and both.
    """
    if len(sizes) == 1:
        return [(n,) for row in sizes.values() for n in row]
    in_space, in_time = sizes[SPACE], sizes[TIME]
    time_alone = [(nx, nt) for nx in reversed(in_space[-2:]) for nt in in_time]
    space_alone = [(nx, in_time[-1]) for nx in in_space]
    shared = min(len(in_space), len(in_time))
    both = zip(in_space[-shared:], in_time[-shared:], strict=True)
    return list(dict.fromkeys([*time_alone, *space_alone, *both]))


def coarsest_first(runs: Sequence[Run]) -> list[Run]:
    """The runs level by level, so that a failure on one level leaves all coarser ones finished."""
    finest = [max(sizes) for sizes in zip(*runs, strict=True)]
    return sorted(runs, key=lambda run: (max(map(truediv, run, finest)), math.prod(run)))


def _sizes_of_levels(levels: Iterable[int]) -> list[int]:
    if isinstance(levels, str) or not isinstance(levels, Iterable):
        raise FracsymError("levels is a list or a range of whole numbers, such as range(5, 11)")
    finest = level_of(limits.STUDY_ELEMENTS)
    sizes = sorted({2 ** limits.whole_number("a level (n = 2^level)", level, 1, finest) for level in levels})
    if not sizes:
        raise FracsymError("there are no levels")
    return sizes


def _sorted_sizes(given: Iterable[int]) -> list[int]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    sizes = {limits.whole_number("the size of a mesh", n, 2, limits.STUDY_ELEMENTS) for n in given} if is_list else ()
    if not sizes:
        raise FracsymError("sizes is a list of whole numbers, such as [50, 100, 200, 400]")
    return sorted(sizes)


def level_of(size: int) -> int:
    return size.bit_length() - 1


def checked_levels(levels: Levels) -> Levels:
    """The levels as lists, which can be used again and go to another process."""
    if isinstance(levels, Mapping):
        return {name: list(map(level_of, _sizes_of_levels(value))) for name, value in levels.items()}
    return None if levels is None else list(map(level_of, _sizes_of_levels(levels)))


def checked_sizes(sizes: Levels) -> Levels:
    """The same for the sizes themselves."""
    if isinstance(sizes, Mapping):
        return {name: _sorted_sizes(value) for name, value in sizes.items()}
    return None if sizes is None else _sorted_sizes(sizes)


def named(run: Run) -> str:
    """A run as text, such as "n = 32"."""
    return f"n = {run[0]}" if len(run) == 1 else "nx = {}, nt = {}".format(*run)
