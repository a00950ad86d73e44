"""The meshes on which a solver is run."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from fracsym import limits
from fracsym.errors import FracsymError, choice
from fracsym.problems.problem import Problem

SPACE, TIME = DIRECTIONS = ("space", "time")
Levels: TypeAlias = Iterable[int] | Mapping[str, Iterable[int]] | None
Run: TypeAlias = tuple[int, ...]  # what a solver is called with: (n,) or (nx, nt)

# By the number of space variables. A solver whose memory term costs nt² takes seconds on the finest.
_ONE_DIRECTION = {0: range(5, 11), 1: range(5, 11), 2: range(3, 7), 3: range(2, 6)}
_SPACE_AND_TIME = {1: (range(4, 9), range(5, 10)), 2: (range(2, 7), range(3, 8)), 3: (range(2, 6), range(4, 8))}


def directions_of(problem: Problem) -> tuple[str, ...]:
    """The directions in which a mesh for this problem is refined."""
    if "t" not in problem.variables:
        return (SPACE,)
    return (SPACE, TIME) if problem.domain.space else (TIME,)


def _default_levels(problem: Problem) -> dict[str, range]:
    directions, count = directions_of(problem), len(problem.domain.space)
    defaults = _SPACE_AND_TIME[count] if len(directions) > 1 else [_ONE_DIRECTION[count]]
    return dict(zip(directions, defaults, strict=True))


def finest_default_levels(problem: Problem) -> Levels:
    """The levels of one run: the finest of those that a study has by default."""
    return {direction: levels[-1:] for direction, levels in _default_levels(problem).items()}


def runs_for(problem: Problem, levels: Levels) -> list[Run]:
    """The runs of a study.

    In space and time they refine time alone on the two finest meshes, space alone with the finest steps, and both.
    """
    directions = directions_of(problem)
    chosen: dict[str, Iterable[int]] = dict(_default_levels(problem))
    if isinstance(levels, Mapping):
        chosen |= {choice("what levels are given for", name, directions): value for name, value in levels.items()}
        sizes = list(map(mesh_sizes, chosen.values()))
    elif levels is None:
        sizes = list(map(mesh_sizes, chosen.values()))
    else:
        sizes = [mesh_sizes(levels)] * len(directions)
    if len(sizes) == 1:
        return [(n,) for n in sizes[0]]
    in_space, in_time = sizes
    time_alone = [(nx, nt) for nx in reversed(in_space[-2:]) for nt in in_time]
    space_alone = [(nx, in_time[-1]) for nx in in_space]
    shared = min(len(in_space), len(in_time))
    both = zip(in_space[-shared:], in_time[-shared:], strict=True)
    return list(dict.fromkeys([*time_alone, *space_alone, *both]))


def mesh_sizes(levels: Iterable[int]) -> list[int]:
    if isinstance(levels, str) or not isinstance(levels, Iterable):
        raise FracsymError("levels is a list or a range of whole numbers, such as range(5, 11)")
    finest = limits.STUDY_ELEMENTS.bit_length() - 1
    sizes = sorted({2 ** limits.whole_number("a level (n = 2^level)", level, 1, finest) for level in levels})
    if not sizes:
        raise FracsymError("there are no levels")
    return sizes


def checked_levels(levels: Levels) -> Levels:
    """The levels as lists, which can be used again and go to another process."""
    if isinstance(levels, Mapping):
        return {name: [n.bit_length() - 1 for n in mesh_sizes(value)] for name, value in levels.items()}
    return None if levels is None else [n.bit_length() - 1 for n in mesh_sizes(levels)]


def named(run: Run) -> str:
    """A run as text, such as "n = 32"."""
    return f"n = {run[0]}" if len(run) == 1 else "nx = {}, nt = {}".format(*run)
