"""The problem's own functions, for a look at what a file holds. The true solution never chooses a reading."""

import warnings
from collections.abc import Callable, Mapping

import numpy as np

from fracsym.arithmetic.doubts import collecting
from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.problems.problem import NumPyFunction, Problem
from fracsym.problems.requests import noting_requests
from fracsym.studies.solvers.fields import bounds_of

_SAMPLE = 400
_EXACT = 1e-9  # of u: what a user's own formula or series for the true solution may be off by


def evaluated(problem: Problem, function: Callable[[], NumPyFunction], places: Mapping[str, Floats]) -> Floats | None:
    """A function of the problem at places that broadcast; None if it cannot be had.

    The solver has not asked for it, and the study states its own doubts about the reference.
    """
    bounds = bounds_of(problem)
    arguments = [np.clip(places[name], *bounds[name]) for name in problem.variables if name in places]
    with noting_requests(), collecting(), warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            return np.asarray(function()(*np.broadcast_arrays(*arguments)), dtype=float)
        except FracsymError:
            return None


def true_values(problem: Problem, places: Mapping[str, Floats], of: str = "u") -> Floats | None:
    """The true solution, or the source, with a first axis for the unknowns."""
    values = evaluated(problem, lambda: problem.solution if of == "u" else problem.source, places)
    return values if values is None or problem.equation.is_system else values[None]


def on_grid(points: Mapping[str, Floats]) -> dict[str, Floats]:
    return dict(zip(points, np.ix_(*points.values()), strict=True))


def largest(differences: Floats) -> float:
    """The largest magnitude among the finite numbers."""
    return float(np.abs(differences[np.isfinite(differences)]).max(initial=0))


def agrees(values: Floats, true: Floats) -> bool:
    """Whether most values are the true ones, as far as their digits go."""
    misses = np.nan_to_num(np.abs(values - true), nan=np.inf)[np.broadcast_to(true, values.shape) != 0]
    return misses.size > 0 and bool(
        np.quantile(misses, 0.75, method="lower") <= rounding_of(values) + _EXACT * largest(true)
    )


def rounding_of(values: Floats) -> float:
    """How far printing may have moved the largest of these values; or round-off, if they have all their digits."""
    size = largest(values) or 1.0
    some = values[np.isfinite(values) & (np.abs(values) >= size / 5)]
    some = some[:: some.size // _SAMPLE | 1]
    for digits in range(3, 13):
        if all(float(f"{value:.{digits - 1}e}") == value for value in some):
            return float(10.0 ** (np.floor(np.log10(size * (1 - 1e-9))) + 1 - digits))
    with np.errstate(over="ignore"):
        return size * (2e-7 if (some.astype(np.float32) == some).all() else 1e-12)
