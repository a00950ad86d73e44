"""What a solver returned for one mesh, checked and moved to the unit interval."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from fracsym import limits
from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.problem.boundary_value import BoundaryValueProblem

SLACK = 1e-5  # an end point may be printed with six digits


@dataclass(frozen=True, eq=False)
class Answer:
    """``linear`` marks a finite element function. With ``mu``, the values are those of its regular part."""

    n: int
    places: Floats  # as the solver gave them, in order
    nodes: Floats
    values: Floats
    linear: bool = False
    mu: Floats | None = None  # one for each singular part
    smooth: sp.Expr | None = None
    is_stated: bool = False  # whether the user has said that n is its resolution, whatever the nodes

    @property
    def spacing(self) -> float:
        return 1 / self.n if self.is_stated else float(np.ptp(self.nodes) / np.count_nonzero(np.diff(self.nodes)))


@guarded_quietly
def answer_from(problem: BoundaryValueProblem, returned: Any, n: int | None, origin: str) -> Answer:
    """From a solution or a pair (nodes, values). Without ``n``, the nodes tell it."""
    linear = hasattr(returned, "nodes") and hasattr(returned, "regular")
    pair = (returned.nodes, returned.regular) if linear else returned
    if not is_pair(pair):
        raise FracsymError(
            f"{origin}: a solver returns (nodes, values) or what fs.solve returns, not {kind_of(returned)}"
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
    strength = None if mu is None else _numbers(mu, f"{origin}: mu")
    if strength is not None and len(strength) != len(problem.singular_powers):
        raise FracsymError(f"{origin}: for this operator mu is {'one number' if problem.is_one_sided else 'a pair'}")
    if n is None:
        n = elements_of(nodes)
    return Answer(n, places, nodes, values, linear, strength, getattr(returned, "smooth", None))


def kind_of(returned: Any) -> str:
    return f"an array of shape {returned.shape}" if isinstance(returned, np.ndarray) else type(returned).__name__


def is_pair(returned: Any) -> bool:
    return isinstance(returned, tuple | list | np.ndarray) and getattr(returned, "ndim", 1) > 0 and len(returned) == 2


def real_array(given: Any, what: str) -> Floats:
    try:
        array = np.asarray(given)
        array = array.astype(float) if array.dtype.kind in "fiu" else array.astype(complex)
    except (TypeError, ValueError, OverflowError):
        raise FracsymError(f"{what} are not numbers") from None
    if np.iscomplexobj(array):
        finite = array[np.isfinite(array)]
        if np.abs(finite.imag).max(initial=0) > 1e-12 * np.abs(finite).max(initial=0):
            raise FracsymError(f"{what} are complex")
    return array.real


def _numbers(given: Any, what: str) -> Floats:
    array = np.atleast_1d(np.squeeze(real_array(given, what)))
    if array.ndim != 1:
        raise FracsymError(f"{what} must be a flat list, not an array of shape {array.shape}")
    return array


def _on_unit_interval(problem: BoundaryValueProblem, places: Floats, origin: str) -> Floats:
    lo, hi = map(to_float, problem.interval)
    slack = SLACK * max(abs(lo), abs(hi))
    outside = places[~((places >= lo - slack) & (places <= hi + slack))]
    if outside.size:
        raise FracsymError(f"{origin}: the node {outside[0]:g} lies outside the interval [{lo:g}, {hi:g}]")
    nodes = np.clip((places - lo) / (hi - lo), 0, 1)
    if len(np.unique(nodes)) < 2:
        raise FracsymError(f"{origin}: at least two different nodes are needed")
    return nodes


def elements_of(nodes: Floats) -> int:
    """The n of the mesh that has these sorted nodes on the unit interval, with or without its ends."""
    if len(np.unique(nodes)) > 1 and _is_even(nodes):
        return round(np.count_nonzero(np.diff(nodes)) / float(np.ptp(nodes)))
    return len(np.union1d(nodes, [0, 1])) - 1


def _is_even(nodes: Floats) -> bool:
    gaps = np.diff(np.unique(nodes))
    return bool(np.ptp(gaps) < 0.1 * gaps.mean())
