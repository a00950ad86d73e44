"""A function v ≥ 0 with D^α v ≥ A v + b, built cell after cell. It bounds every u with D^α u ≤ A u + b and u(0) = 0.

Each component has its own order, and A has no negative entry off its diagonal. v is I^α ψ for a step function ψ ≥ 0,
plus upward jumps, which only add to D^α v.
"""

import copy
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from flint import arb, arb_mat

from fracsym.references.initial_value.in_balls.span_forcings import Spike
from fracsym.references.initial_value.in_balls.step_integral import StepIntegral

_MOST_HALVINGS = 14


class _CellRule(NamedTuple):
    """How v rises on cells of one ``length``: by ``response`` times what the inequality lacks, over the ``gains``."""

    length: arb
    by_jumps: list[bool]
    gains: list[arb]
    response: arb_mat


class Supersolution:
    """The function v up to some time. ``cells`` counts those of all its components so far."""

    def __init__(self, orders: Sequence[arb]) -> None:
        self.components = list(map(StepIntegral, orders))
        self.cells = 0
        # The share of its own growth that a cell may feed back. At a small order, short cells gain little.
        self._feedback = min(max(0.12, 0.03 ** float(min(order.mid() for order in orders))), 0.4)

    def copy(self) -> Self:
        """A function that is the same so far."""
        other = copy.copy(self)
        other.components = list(map(copy.copy, self.components))
        return other

    def add_spike(self, component: int, spike: Spike) -> bool:
        """Adds an unbounded term to b. Returns whether v stays bounded."""
        self.components[component].add_spike(spike)
        return not spike.power > self.components[component].order

    def is_short(self, length: arb, matrix: arb_mat) -> bool:
        """Whether v grows so little in this time that a finer A would gain nothing."""
        return _spectral_radius(self._couplings(length, matrix)[2]) < self._feedback / 2

    def cross(self, length: arb, matrix: arb_mat, source: Sequence[arb], most_cells: int) -> list[arb] | None:
        """Goes on for a time in which A and b are these. Returns the largest v; or None if it takes too many cells."""
        count, rule = self._cells_for(length, matrix)
        self.cells += count * len(self.components)
        if rule is None or self.cells > most_cells:
            return None
        largest = [arb(0)] * len(source)
        for _ in range(count):
            largest = list(map(arb.max, largest, self._cross_cell(rule, matrix, source)))
        return largest

    def _cross_cell(self, rule: _CellRule, matrix: arb_mat, source: Sequence[arb]) -> list[arb]:
        past = [component.range_from_past(rule.length) for component in self.components]
        needed = (matrix * arb_mat([[one.upper] for one in past])).entries()
        steady, lacking = [], []
        for row, (one, gain) in enumerate(zip(past, rule.gains, strict=True)):
            need = (needed[row] + matrix[row, row].min(0) * (one.lower - one.upper) + source[row]).upper().max(0)
            steady.append(min(one.steady, need))
            lacking.append(((need - steady[row]) / gain).upper())
        rises = (rule.response * arb_mat(len(lacking), 1, lacking)).entries()
        for row, (component, rise) in enumerate(zip(self.components, rises, strict=True)):
            if rule.by_jumps[row]:
                component.advance(rule.length, steady[row], jump=rise)
            else:
                component.advance(rule.length, steady[row] + rise * rule.gains[row], jump=arb(0))
        return [(one.upper + rise).upper() for one, rise in zip(past, rises, strict=True)]

    def _cells_for(self, length: arb, matrix: arb_mat) -> tuple[int, _CellRule | None]:
        """Halves the cells until little of v's rise on one feeds back, or until damping alone sets that share."""
        radius = np.inf
        for halvings in range(_MOST_HALVINGS):
            cell = length / 2**halvings
            by_jumps, gains, feedback = self._couplings(cell, matrix)
            radius, before = _spectral_radius(feedback), radius
            if radius < self._feedback or 0.99 * before < radius < 0.95:
                identity = diagonal([arb(1)] * len(gains))
                response = (identity - feedback).solve(identity, nonstop=True)
                # A positive image of (1, …, 1) proves that the response has no negative entry.
                if all(sum(row) > 0 for row in response.tolist()):
                    return 2**halvings, _CellRule(cell, by_jumps, gains, response)
        return 0, None

    def _couplings(self, length: arb, matrix: arb_mat) -> tuple[list[bool], list[arb], arb_mat]:
        """For each component: whether it rises by a jump, and what a unit rise adds to its side of the inequality.

        The last result has the rise that a unit rise of each component calls for in each.
        """
        by_jumps, gains, rows = [], [], matrix.tolist()
        for index, (component, row) in enumerate(zip(self.components, rows, strict=True)):
            by_psi = 1 / component.rise(length)
            by_jumps.append(bool(-row[index] > by_psi))
            gains.append(-row[index] if by_jumps[-1] else by_psi)
            row[index] = row[index].max(0)
        return (
            by_jumps,
            gains,
            arb_mat([[entry / gain for entry in row] for row, gain in zip(rows, gains, strict=True)]),
        )


def diagonal(entries: Sequence[arb]) -> arb_mat:
    matrix = arb_mat(len(entries), len(entries))
    for index, entry in enumerate(entries):
        matrix[index, index] = entry
    return matrix


def _spectral_radius(matrix: arb_mat) -> float:
    entries = np.array(matrix.tolist(), dtype=float)
    return float(np.abs(np.linalg.eigvals(entries)).max()) if np.isfinite(entries).all() else np.inf
