"""Chooses a u about which an equation does not amplify errors, so that a sound solver can follow it."""

import contextlib
import random
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.problems.variations.additions import Additions
from fracsym.problems.variations.lifts import start_of
from fracsym.problems.variations.restating import Solutions
from fracsym.studies.stability.error_dynamics import AMPLIFYING, dynamics_of

_LEVELS = tuple(map(sp.Rational, ("1", "2", "1/4", "8", "32", "-2", "-1/4")))
_MIXTURES = 12  # of those levels, which are tried for a system


class Recipe(NamedTuple):
    """A u that is a ``lift``, which has the data, plus a bump of some height for each unknown."""

    lift: Solutions
    heights: Solutions

    def solutions(self, additions: Additions) -> Solutions:
        return self.plus(self.lift, map(additions.bump, range(len(self.lift))))

    def plus(self, u: Solutions, shapes: Iterable[sp.Expr]) -> Solutions:
        """The functions u, each with a shape of its own height added."""
        return tuple(own + height * shape for own, height, shape in zip(u, self.heights, shapes, strict=True))


def with_own_data(lift: Solutions, sizes: Solutions) -> Iterator[Recipe]:
    """The recipes that keep a problem's data. The first stay near the ``sizes`` of its own solution."""
    for factor in ("1/2", "2", "-1/2", "8"):
        yield Recipe(lift, tuple(sp.Rational(factor) * size for size in sizes))


def with_other_start(additions: Additions, sizes: Solutions) -> Iterator[Recipe]:
    """The recipes that start from other initial values, and have data 0 on the boundary."""
    count, draw = len(sizes), random.Random(0)
    uniform = [tuple(level * (4 + k % 3) / 4 for k in range(count)) for level in _LEVELS]
    mixed = [tuple(draw.choice(_LEVELS) for _ in sizes) for _ in range(_MIXTURES if count > 1 else 0)]
    for levels in (sizes, *uniform, *mixed):
        lift = tuple(level * additions.profile(k, k) for k, level in enumerate(levels))
        yield Recipe(lift, tuple(level / 2 for level in levels))


def stable_ones(recipes: Iterable[Recipe], additions: Additions) -> Iterator[Recipe]:
    """Those of the recipes whose u is stable, or cannot be shown not to be."""
    for recipe in dict.fromkeys(recipes):
        u = recipe.solutions(additions)
        dynamics = dynamics_of(additions.problem.trial(u, u))
        if dynamics is None or dynamics.growth < AMPLIFYING:
            yield recipe


def sizes_of(problem: Problem) -> Solutions:
    """The size of each unknown to one digit: that of the solution if it is at hand, else of its start, else 1."""
    shares = np.random.default_rng(0).random((64, len(problem.variables)))
    places, largest = problem.domain.points(shares).T, np.zeros(len(problem.unknowns))
    with contextlib.suppress(FracsymError):
        is_at_hand = problem.u is not None or (problem.given_conditions and not problem.is_evolution_problem)
        start = None if is_at_hand else start_of(problem)
        if is_at_hand or start:
            values = (problem.trial(start, start) if start else problem).solution(*places)
            largest = np.nan_to_num(np.abs(values).reshape(len(largest), -1), posinf=0).max(axis=1)
    return tuple(sp.Rational(f"{size or largest.max() or 1:.0e}") for size in largest)


def as_text(problem: Problem, u: Sequence[sp.Expr]) -> str:
    return ", ".join(f"{name} = {formula}" for name, formula in zip(problem.unknowns, u, strict=True))
