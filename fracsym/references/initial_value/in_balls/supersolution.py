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

_JOINED = 1 / 6  # of its age: the width up to which the past is taken together
_MOST_HALVINGS = 14


class _Deposit(NamedTuple):
    """A part of ψ, whose ages lie between ``near`` and ``far``, with this ``mass``. It adds at most ``peak`` to v."""

    near: arb
    far: arb
    mass: arb
    peak: arb


class _Component:
    def __init__(self, order: arb) -> None:
        self.order = order
        self._kernel_factor, self._rise_factor = order.rgamma(), (order + 1).rgamma()
        self._level = arb(0)
        self._deposits: list[_Deposit] = []  # the oldest first

    def rise(self, length: arb) -> arb:
        """What ψ = 1 on a cell adds to v at its end."""
        return length**self.order * self._rise_factor

    def range_from_past(self, length: arb) -> tuple[arb, arb]:
        """Bounds from below and above what the past adds to v on the next cell."""
        lower = upper = self._level
        power = self.order - 1
        for near, far, mass, peak in self._deposits:
            weight = mass * self._kernel_factor
            lower += weight * (far + length) ** power
            upper += peak.min(weight * near**power) if near > 0 else peak
        return lower.lower(), upper.upper()

    def add_spike(self, spike: Spike) -> None:
        """Adds a spike that starts now to ψ. Its mass may count as 0, since part of it is still to come."""
        peak = spike.size * spike.width**self.order * (1 - spike.power).gamma() / (1 + self.order - spike.power).gamma()
        self._deposits = [*self._deposits, _Deposit(-spike.width, arb(0), spike.mass.union(0), peak)]

    def advance(self, length: arb, increase: arb, by_a_jump: bool) -> None:
        """Crosses a cell, on which v gains this ``increase``."""
        deposits = [one._replace(near=one.near + length, far=one.far + length) for one in self._deposits]
        if by_a_jump:
            self._level += increase
        elif not increase.is_zero():
            deposits.append(_Deposit(arb(0), length, increase / self.rise(length) * length, increase))
        self._deposits = deposits[:1]
        for newer in deposits[1:]:
            older = self._deposits[-1]
            near = older.near.min(newer.near)
            if older.far - near < _JOINED * near:
                self._deposits[-1] = _Deposit(near, older.far, older.mass + newer.mass, older.peak + newer.peak)
            else:
                self._deposits.append(newer)


class _CellRule(NamedTuple):
    """How v rises on cells of one ``length``: by ``response`` times what the inequality lacks, over the ``gains``."""

    length: arb
    by_jumps: list[bool]
    gains: list[arb]
    response: arb_mat


class Supersolution:
    """The function v up to some time. ``cells`` counts those of all its components so far."""

    def __init__(self, orders: Sequence[arb]) -> None:
        self.components = list(map(_Component, orders))
        self.cells = 0
        # The share of its own growth that a cell may feed back. At a small order, short cells gain little.
        self._feedback = min(max(0.12, 0.03 ** float(min(order.mid() for order in orders))), 0.4)

    def copy(self) -> Self:
        """A function that is the same so far. The components can share their pasts, which are never changed."""
        other = copy.copy(self)
        other.components = list(map(copy.copy, self.components))
        return other

    def add_spike(self, component: int, spike: Spike) -> bool:
        """Adds an unbounded term to b. Returns whether v stays bounded."""
        self.components[component].add_spike(spike)
        return bool(spike.power < self.components[component].order)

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
        lower, upper = zip(*(one.range_from_past(rule.length) for one in self.components), strict=True)
        needed = (matrix * arb_mat(len(upper), 1, upper)).entries()
        lacking = []
        for row, gain in enumerate(rule.gains):
            damping = matrix[row, row].min(0) * (lower[row] - upper[row])
            lacking.append(((needed[row] + damping + source[row]).max(0) / gain).upper())
        increases = (rule.response * arb_mat(len(lacking), 1, lacking)).entries()
        for component, increase, by_a_jump in zip(self.components, increases, rule.by_jumps, strict=True):
            component.advance(rule.length, increase, by_a_jump)
        return [(before + increase).upper() for before, increase in zip(upper, increases, strict=True)]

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
