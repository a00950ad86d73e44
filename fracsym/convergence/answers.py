"""What a solver returned for one mesh, checked and moved to the unit interval."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from fracsym import limits
from fracsym.enclosure.digits import to_float
from fracsym.enclosure.doubts import guarded_quietly
from fracsym.enclosure.precision import Floats
from fracsym.errors import FracsymError
from fracsym.posing.problem import Problem

_SLACK = 1e-5  # an end point may be printed with six digits


@dataclass(frozen=True, eq=False)
class Answer:
    """``linear`` marks a finite element function. With ``mu``, the values are those of its regular part."""

    n: int
    places: Floats  # as the solver gave them, in order
    nodes: Floats
    values: Floats
    linear: bool = False
    mu: float | None = None
    smooth: sp.Expr | None = None

    @property
    def spacing(self) -> float:
        return float(np.ptp(self.nodes) / np.count_nonzero(np.diff(self.nodes)))


@guarded_quietly
def answer_from(problem: Problem, returned: Any, n: int | None, origin: str) -> Answer:
    """From a solution or a pair (nodes, values). Without ``n``, the nodes tell it."""
    linear = hasattr(returned, "nodes") and hasattr(returned, "regular")
    pair = (returned.nodes, returned.regular) if linear else returned
    if not isinstance(pair, tuple | list | np.ndarray) or getattr(pair, "ndim", 1) == 0 or len(pair) != 2:
        raise FracsymError(
            f"{origin}: a solver returns (nodes, values) or what fs.solve returns, not {_kind(returned)}"
        )
    places, values = _numbers(pair[0], f"{origin}: the nodes"), _numbers(pair[1], f"{origin}: the values")
    if len(places) != len(values):
        raise FracsymError(f"{origin}: there are {len(places)} nodes, but {len(values)} values")
    if len(places) > 2 * limits.STUDY_ELEMENTS:
        raise FracsymError(f"{origin}: there are too many nodes: the limit is {2 * limits.STUDY_ELEMENTS}")
    order = np.argsort(places, kind="stable")
    places, values = places[order], values[order]
    nodes = _on_unit_interval(problem, places, origin)
    if linear and (nodes[0] > 1e-14 or nodes[-1] < 1 - 1e-14 or not np.diff(nodes).all()):
        raise FracsymError(f"{origin}: a finite element solution has distinct nodes, and both ends among them")
    mu = getattr(returned, "mu", None)
    strength = None if mu is None else float(_numbers([mu], f"{origin}: mu")[0])
    if n is None:
        n = (
            round(np.count_nonzero(np.diff(nodes)) / np.ptp(nodes))
            if _is_even(nodes)
            else len(np.union1d(nodes, [0, 1])) - 1
        )
    return Answer(n, places, nodes, values, linear, strength, getattr(returned, "smooth", None))


def _kind(returned: Any) -> str:
    return f"an array of shape {returned.shape}" if isinstance(returned, np.ndarray) else type(returned).__name__


def _numbers(given: Any, what: str) -> Floats:
    try:
        array = np.atleast_1d(np.squeeze(np.asarray(given, dtype=complex)))
    except (TypeError, ValueError, OverflowError):
        raise FracsymError(f"{what} are not numbers") from None
    if array.ndim != 1:
        raise FracsymError(f"{what} must be a flat list, not an array of shape {array.shape}")
    finite = array[np.isfinite(array)]
    if np.abs(finite.imag).max(initial=0) > 1e-12 * np.abs(finite).max(initial=0):
        raise FracsymError(f"{what} are complex")
    return array.real.copy()


def _on_unit_interval(problem: Problem, places: Floats, origin: str) -> Floats:
    lo, hi = map(to_float, problem.interval)
    slack = _SLACK * max(abs(lo), abs(hi))
    outside = places[~((places >= lo - slack) & (places <= hi + slack))]
    if outside.size:
        raise FracsymError(f"{origin}: the node {outside[0]:g} lies outside the interval [{lo:g}, {hi:g}]")
    nodes = np.clip((places - lo) / (hi - lo), 0, 1)
    if len(np.unique(nodes)) < 2:
        raise FracsymError(f"{origin}: at least two different nodes are needed")
    return nodes


def _is_even(nodes: Floats) -> bool:
    gaps = np.diff(np.unique(nodes))
    return bool(np.ptp(gaps) < 0.1 * gaps.mean())
