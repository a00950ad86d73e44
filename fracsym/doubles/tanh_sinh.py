"""Integrals over (0, 1) by the tanh-sinh rule, with a bound on its error.

In τ, where s = 1/(1 + exp(−π sinh τ)), this is the trapezoid rule. If the integrand is analytic up to a distance d from
the real line, the rule's error is at most its integral there times 2/(exp(2πd/step) − 1). Each cell of τ has its own d.
So no peak can hide between the nodes.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.doubles.bounds import ROUND_OFF, Bounded, exact, scaled
from fracsym.doubles.steps import NoProgramError, Steps

_CHUNK = 2**14  # values at a time, so that they stay in the cache
_STEPS = 2.0 ** -np.arange(2, 10.1, 0.25)
_OUTWARDS = np.sinh(np.linspace(0, math.asinh(6 / 0.6), 22)) * 0.6  # at 6, a node is 1e-275 from its end
_EDGES = np.concatenate([-_OUTWARDS[:0:-1], _OUTWARDS])
_LEAST_REACH = 3  # there a node is 2e-14 from its end
_HEIGHTS = 0.64 * 2.0 ** -np.arange(0, 7.1, 0.25)
_TOLERANCE = 2e-15
_DAMPING = 39  # exp of minus this is below round-off


class Rule(NamedTuple):
    """A tanh-sinh rule.

    Its nodes are the multiples of ``step`` in these ``cells`` of τ, each with one of ``heights``.
    """

    step: float
    cells: range
    heights: Floats

    @property
    def edges(self) -> Floats:
        return _EDGES[self.cells.start : self.cells.stop + 1]

    @property
    def first(self) -> int:
        return math.ceil(float(self.edges[0]) / self.step)

    @property
    def last(self) -> int:
        return math.floor(float(self.edges[-1]) / self.step)

    @property
    def angles(self) -> Floats:
        """The values of τ at the nodes."""
        return self.step * np.arange(self.first, self.last + 1, dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Quadrature:
    """∫₀¹ g ds, where ``integrand`` gives s (1 − s) g. Its variables are s, 1 − s and then the arguments."""

    integrand: Steps
    rule: Rule

    @property
    def arguments(self) -> tuple[sp.Symbol, ...]:
        return self.integrand.variables[2:]

    @property
    def cost(self) -> int:
        return self.integrand.cost * (self.rule.last - self.rule.first + 1)

    @property
    def cost_of_a_bound(self) -> int:
        """A box that is one point is also summed, and a plain operation is much the quicker."""
        return 2 * len(self.rule.heights) * self.integrand.cost_of_a_bound + self.cost // 25

    @cached_property
    def _nodes(self) -> tuple[Floats, Floats, Floats]:
        angles = self.rule.angles
        return *_shares(angles), self.rule.step * np.pi * np.cosh(angles)

    def values(self, *arguments: Floats) -> Floats:
        """The integrals for these arguments. A grid repeats the values of a variable; those are summed once."""
        arrays = np.broadcast_arrays(*arguments)
        nodes, rests, weights = self._nodes
        columns = [array.ravel() for array in arrays]
        repeats = np.arange(arrays[0].size)
        if len(columns) == 1:
            columns[0], repeats = np.unique(columns[0], return_inverse=True)
        sums = np.empty(columns[0].size)
        count = _CHUNK // len(nodes) + 1
        for k in range(0, sums.size, count):
            terms = self.integrand(nodes, rests, *(column[k : k + count, None] for column in columns))
            sums[k : k + count] = (terms * weights).sum(axis=-1)
        return sums[repeats].reshape(arrays[0].shape)[()]

    def bounded(self, *arguments: Bounded) -> Bounded:
        """The range and the error of the integral. Boxes that differ only in other variables are bounded once."""
        fields = np.broadcast_arrays(*(field for argument in arguments for field in argument[:4]))
        rows, repeats = np.unique(np.array([field.ravel() for field in fields]), axis=1, return_inverse=True)
        found = np.empty((3, rows.shape[1]))
        count = _CHUNK // len(self.rule.heights) + 1
        for k in range(0, rows.shape[1], count):
            columns = rows[:, k : k + count, None].reshape(len(arguments), 4, -1, 1)
            chunk = [
                Bounded(lo, hi, relative, absolute, given.is_complex)
                for (lo, hi, relative, absolute), given in zip(columns, arguments, strict=True)
            ]
            found[:, k : k + count] = self._range_and_error(chunk)
        lo, hi, error = found[:, repeats.ravel()].reshape(3, *fields[0].shape)
        return Bounded(lo, hi, np.zeros(()), error, any(argument.is_complex for argument in arguments))

    def _range_and_error(self, arguments: list[Bounded]) -> tuple[Floats, Floats, Floats]:
        step, cells, heights = self.rule
        weights = self._weights_by_cell
        on_line = _on_cells(self.integrand, _EDGES, np.zeros(()), arguments)
        masses = _masses(on_line, _EDGES, step)
        off_line = _masses(_on_cells(self.integrand, self.rule.edges, heights, arguments), self.rule.edges, 0, heights)
        of_rule = np.fmin(2 * masses[:, cells], _damped(off_line, heights, step)).sum(axis=-1)
        # Far out, a term may be 0 times infinity. The first cell without nodes then stands for those beyond it.
        beyond = np.delete(masses, cells, axis=1)
        first_without_nodes = masses[:, [cells.start - 1, cells.stop]]
        of_tails = np.where(beyond < np.inf, beyond, 0).sum(axis=1) + first_without_nodes.sum(axis=1)
        of_sum = ROUND_OFF * (2 + math.sqrt(len(self._nodes[0]))) * scaled(weights, on_line.largest).sum(axis=-1)
        error = scaled(weights, on_line.error).sum(axis=-1) + of_rule + of_tails + of_sum
        lo, hi = (scaled(weights, end).sum(axis=-1) for end in (on_line.lo, on_line.hi))
        if (is_point := np.all([given.lo == given.hi for given in arguments], axis=0)[:, 0]).any():
            lo[is_point] = hi[is_point] = self.values(*(given.lo[is_point, 0] for given in arguments))
        return lo, hi, error

    @cached_property
    def _weights_by_cell(self) -> Floats:
        angles = self.rule.angles
        cells = self.rule.cells.start + np.searchsorted(self.rule.edges[1:-1], angles)
        return np.asarray(np.bincount(cells, self._nodes[2], len(_EDGES) - 1), float)


@np.errstate(all="ignore")
def quadrature_for(integrand: Steps, points: Floats, margin: float) -> Quadrature:
    """The quadrature with the coarsest rule whose bound is at round-off at these points, which are rows.

    Its step is then divided by the ``margin``. This only chooses the rule: its evidence comes from the bound on each
    box that it is used on.
    """
    arguments = [exact(column[:, None], column[:, None]) for column in points.T]
    masses = _masses(_on_cells(integrand, _EDGES, np.zeros(()), arguments), _EDGES, 0)
    sizes = np.where(np.isfinite(masses), masses, 0).sum(axis=1, keepdims=True)
    allowed = _TOLERANCE * np.maximum(sizes, 1e-3 * min(sizes.max(), 1)) + 1e-300
    # Far out a term may be 0 times infinity. At an edge where the integral diverges, the terms do not die away.
    matters = np.isfinite(masses) & (masses > allowed / 16)
    is_usable = np.isfinite(masses[:, len(_EDGES) // 2]) & ~matters[:, [0, -1]].any(axis=1)
    if not is_usable.any():
        raise NoProgramError("an integrand in it is not finite, or is too singular")
    cells = _reach(matters[is_usable].any(axis=0))
    edges = _EDGES[cells.start : cells.stop + 1]
    masses = masses[is_usable][:, cells]
    allowed = allowed[is_usable]
    arguments = [argument._replace(lo=argument.lo[is_usable], hi=argument.hi[is_usable]) for argument in arguments]
    heights = _HEIGHTS[:, None, None]
    off_line = np.array([_masses(_on_cells(integrand, edges, d, arguments), edges, 0, d) for d in heights])

    def excess(step: float) -> Floats:
        """The rule's error over the allowed one, by height, point and cell."""
        errors = np.fmin(2 * masses, _damped(off_line, heights, step))
        return np.asarray(np.where(np.isnan(errors), np.inf, errors) / allowed)

    is_served = excess(_STEPS[-1]).min(axis=0).sum(axis=1) <= 1
    if not is_served.any():
        raise NoProgramError("an integrand in it varies too fast, or has a break that moves")
    enough = (step for step in _STEPS if excess(step)[:, is_served].max(axis=1).min(axis=0).sum() <= 1)
    step = float(next(enough, _STEPS[-1])) / margin
    worst = excess(step)[:, is_served].max(axis=1)
    # A peak that no point puts into a cell may still come there. The usual height serves for that.
    usual = max(int(np.count_nonzero(2 * np.pi * _HEIGHTS / step >= _DAMPING)) - 1, 0)
    best = np.where(worst[usual] < 1 / len(edges), usual, worst.argmin(axis=0))
    return Quadrature(integrand, Rule(step, cells, _HEIGHTS[best]))


def _reach(matters: NDArray[np.bool_]) -> range:
    """The cells that matter at the points that were looked at, and those that may at others."""
    cells = np.flatnonzero(matters | (np.minimum(abs(_EDGES[:-1]), abs(_EDGES[1:])) < _LEAST_REACH))
    return range(cells[0], cells[-1] + 1)


def _shares(angles: Floats) -> tuple[Floats, Floats]:
    """s and 1 − s."""
    odds = np.exp(np.pi * np.sinh(angles))
    return odds / (1 + odds), 1 / (1 + odds)


def _on_cells(integrand: Steps, edges: Floats, heights: Floats, arguments: list[Bounded]) -> Bounded:
    """The integrand on each cell, with τ moved by up to its height in any direction."""
    nodes, rests = _shares(edges)
    outer = np.maximum(-edges[:-1], edges[1:])
    # If π sinh τ moves by m, s is divided by 1 + (1 − s)(exp(−m) − 1), and 1 − s by that times exp(m).
    moved = np.pi * (np.sinh(outer + heights) - np.sinh(outer)) + 2 * ROUND_OFF * (1 + 2 * np.pi * np.sinh(outer))
    of_node, of_rest = (-np.log1p(-np.minimum(other * np.expm1(moved), 1)) for other in (rests[:-1], nodes[1:]))
    of_node, of_rest = np.minimum(of_node, of_rest + moved), np.minimum(of_rest, of_node + moved)
    node = Bounded(nodes[:-1], nodes[1:], of_node + 2 * ROUND_OFF, np.zeros(()), bool(heights.any()))
    rest = Bounded(rests[1:], rests[:-1], of_rest + 2 * ROUND_OFF, np.zeros(()), bool(heights.any()))
    return integrand.bounded(node, rest, *arguments)


def _masses(integrand: Bounded, edges: Floats, step: float, heights: Floats | float = 0) -> Floats:
    """Bounds the integral of the modulus over each cell, and with a ``step`` the rule's sum too."""
    weights = np.pi * np.cosh(np.maximum(-edges[:-1], edges[1:]) + heights) * (np.diff(edges) + step)
    return np.asarray((integrand.largest + integrand.error) * weights)


def _damped(masses: Floats, heights: Floats, step: float) -> Floats:
    """The error of the rule: from both sides of the real line, and as much again for the steps between heights."""
    return np.asarray(4 * masses / np.expm1(np.minimum(2 * np.pi * heights / step, 700)))
