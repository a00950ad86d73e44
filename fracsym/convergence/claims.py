"""The levels of a study, and the orders that are claimed."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from fracsym import limits
from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.errors import FracsymError, choice
from fracsym.formulas.reading.inputs import read_real
from fracsym.formulas.symbols import Formula
from fracsym.frozen import Frozen
from fracsym.problem.base import Posed

SPACE, TIME = DIRECTIONS = ("space", "time")
Levels: TypeAlias = Iterable[int] | Mapping[str, Iterable[int]] | None
Orders: TypeAlias = Formula | Mapping[str, Formula] | None
Run: TypeAlias = tuple[int, ...]  # what a solver is called with: (n,) or (nx, nt)

# By the number of space variables. A solver whose memory term costs nt² takes seconds on the finest.
_STEADY = {0: range(5, 11), 1: range(5, 11), 2: range(3, 7), 3: range(2, 6)}
_IN_TIME = {1: (range(4, 9), range(5, 10)), 2: (range(2, 7), range(3, 8)), 3: (range(2, 6), range(4, 8))}


class Claim(NamedTuple):
    """``of`` is the function that the solver's values are compared with."""

    order: float | Mapping[str, float] | None
    norm: str | None
    of: str

    def in_direction(self, direction: str) -> float | None:
        return self.order.get(direction) if isinstance(self.order, Mapping) else self.order


def directions_of(problem: Posed) -> tuple[str, ...]:
    return (SPACE,) * bool(problem.domain.space) + (TIME,) * ("t" in problem.variables)


@guarded_quietly
def read_claim(problem: Posed, order: Orders, norm: str | None, of: str = "u") -> Claim:
    names, directions = problem.names, directions_of(problem)

    def rate(given: Any) -> float:
        formula = read_real(given, "order", names)
        if formula.free_symbols:
            raise FracsymError(f"the claimed order must be a number, not {formula}")
        if not 0 < (value := to_float(formula)) <= 50:
            raise FracsymError(f"the claimed order must be positive and at most 50, not {value:g}")
        return value

    claimed: float | Mapping[str, float] | None
    if isinstance(order, Mapping):
        rates = {choice("what an order is claimed in", name, directions): rate(value) for name, value in order.items()}
        claimed = Frozen(rates) if len(directions) > 1 and rates else rates.get(directions[0])
    else:
        claimed = None if order is None else rate(order)
    if norm is not None and claimed is None:
        raise FracsymError("norm says in which norm the order is claimed; give the order too")
    return Claim(
        claimed, None if norm is None else choice("norm", norm, ("L2", "Linf", "energy")), choice("of", of, "uf")
    )


def runs_for(problem: Posed, levels: Levels) -> list[Run]:
    """In space and time: time alone on the two finest meshes, space alone with the finest steps, and both together."""
    directions, count = directions_of(problem), len(problem.domain.space)
    usual: dict[str, Iterable[int]] = dict(
        zip(directions, _IN_TIME[count] if len(directions) > 1 else [_STEADY[count]], strict=True)
    )
    if isinstance(levels, Mapping):
        usual |= {choice("what levels are given for", name, directions): value for name, value in levels.items()}
    sizes = [
        mesh_sizes(usual[name] if levels is None or isinstance(levels, Mapping) else levels) for name in directions
    ]
    if len(sizes) == 1:
        return [(n,) for n in sizes[0]]
    in_space, in_time = sizes
    joint = list(zip(in_space[::-1], in_time[::-1], strict=False))[::-1]
    return list(
        dict.fromkeys(
            [*((nx, nt) for nx in in_space[:-3:-1] for nt in in_time), *((nx, in_time[-1]) for nx in in_space), *joint]
        )
    )


def mesh_sizes(levels: Iterable[int]) -> list[int]:
    if isinstance(levels, str) or not isinstance(levels, Iterable):
        raise FracsymError("levels is a list or a range of whole numbers, such as range(5, 11)")
    finest = limits.STUDY_ELEMENTS.bit_length() - 1
    sizes = sorted({2 ** limits.whole_number("a level (n = 2^level)", level, 1, finest) for level in levels})
    if not sizes:
        raise FracsymError("there are no levels")
    return sizes


def checked_levels(levels: Levels) -> Levels:
    """As lists, which can be used again and go to another process."""
    if isinstance(levels, Mapping):
        return {name: [n.bit_length() - 1 for n in mesh_sizes(value)] for name, value in levels.items()}
    return None if levels is None else [n.bit_length() - 1 for n in mesh_sizes(levels)]


def named(run: Run) -> str:
    return f"n = {run[0]}" if len(run) == 1 else "nx = {}, nt = {}".format(*run)
