"""Solves the integral equations at all nodes of a grid on one panel of time.

Newton's matrix is frozen at one time of the panel, so the eigenvectors of the panel's integral split it into one system
in space for each pair of times. Anderson's acceleration makes up for what freezing loses.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.references.evolution.axis import error_scales, largest_of_each
from fracsym.references.evolution.formulas import Known, Slopes
from fracsym.references.evolution.grid import FieldGrid
from fracsym.references.evolution.interval_solver import IntervalSolver
from fracsym.references.evolution.rectangle_solver import RectangleSolver

_MOST_ITERATIONS = 60
_MOST_GROWTH = 8.0  # time scales of a growing disturbance, on one panel
_NOISY = 1e3  # times the accuracy: corrections below this that grow again are round-off
_RESTART = 20  # iterations, after which the matrix is frozen anew


class SolvedPanel(NamedTuple):
    """The ``states`` and ``rates`` at the times of a panel, and the ``doubt`` that iterating left in each unknown."""

    states: Floats
    rates: Floats
    doubt: Floats


class PanelSolver:
    """Solves the panels of one run. ``evaluations`` counts its work, in units of computing the right sides once."""

    def __init__(self, grid: FieldGrid) -> None:
        self.grid, self.chains = grid, grid.field.chains
        self.evaluations = 0.0
        self._linearised: tuple[Slopes, IntervalSolver | RectangleSolver] | None = None

    def solve(
        self, past: Floats, integrals: Floats, known: Known, last: Floats, sizes: Floats, accuracy: float
    ) -> SolvedPanel | None:
        """The solution of states = ``past`` + rates · ``integrals``, or None if the iteration finds none.

        ``last`` are the states before the panel. The ``accuracy`` is a share of the ``sizes`` of the unknowns.
        """
        tops = [chain[-1] for chain in self.chains]
        highest = np.array([(last[top] - past[top]) @ np.linalg.inv(integrals[top]) for top in tops])
        for _ in range(_MOST_ITERATIONS // _RESTART):
            try:
                highest, doubt = self._iterate(highest, past, integrals, known, sizes, accuracy)
            except np.linalg.LinAlgError:
                return None
            if doubt is not None:
                return SolvedPanel(*self._states(highest, past, integrals), doubt)
        return None

    def skips_growth(self, states: Floats, known: Known, length: float) -> bool:
        """Whether a disturbance grows by more than a panel can follow. The method would damp it, and so hide it.

        By the maximum principle, (μ − J) v = 1 has a positive solution just if no disturbance grows faster than μ.
        """
        bounds = (_MOST_GROWTH / length) ** self.grid.field.time_orders
        for unknown in self.grid.field.reacting:
            rates = self.grid.reaction_rates(states, known)[unknown]
            if rates.max() <= bounds[unknown]:
                continue
            solver = self._in_space(self.grid.slopes(states, known, int(rates.argmax())))
            load = np.ones((*self.grid.shape, 1), dtype=complex)
            for _, row in self.grid.boundary:
                if row.unknown == unknown:
                    np.moveaxis(load, row.axis, 0)[row.end] = 0
            answer = solver.factored([unknown], bounds[[unknown]] + 0j)(load[None]).real
            self.evaluations += 2
            if answer.min() < -0.01 * answer.max():
                return True
        return False

    def _iterate(
        self, highest: Floats, past: Floats, integrals: Floats, known: Known, sizes: Floats, accuracy: float
    ) -> tuple[Floats, Floats | None]:
        """Better highest derivatives; and the last change of each unknown, if they have settled."""
        states, _ = self._states(highest, past, integrals)
        corrected = self._newton(self.grid.slopes(states, known, states.shape[-1] // 2), integrals)
        to_unknowns = [_product(integrals, chain) for chain in self.chains]
        history = _Anderson()
        before = least = math.inf
        for iteration in range(_RESTART):
            self.evaluations += 1
            changes = corrected(self.grid.residuals(states, known, highest))
            if not np.isfinite(changes).all():
                raise np.linalg.LinAlgError
            steps = np.array([change @ np.linalg.inv(own) for change, own in zip(changes, to_unknowns, strict=True)])
            moved = largest_of_each(changes)
            if iteration < 2:
                scales = error_scales(np.maximum(sizes, largest_of_each(states[: len(sizes)] + changes)))
            share = float((moved / scales).max())
            is_settled = share * min(1, 100 * share / before) < accuracy / 300 and iteration > 0
            is_round_off = before / 2 < share < accuracy or least < before < share < _NOISY * accuracy
            if is_settled or is_round_off or share == 0:
                return highest + steps, moved * min(1, 100 * share / before)
            highest = history.mixed(highest + steps, (changes.T / scales).T)
            states, _ = self._states(highest, past, integrals)
            before, least = share, min(least, share)
        return highest, None

    def _states(self, highest: Floats, past: Floats, integrals: Floats) -> tuple[Floats, Floats]:
        """All states and their rates, for these highest derivatives."""
        states, rates = np.empty_like(past), np.empty_like(past)
        for chain, top_rate in zip(self.chains, highest, strict=True):
            rate = top_rate
            for index in reversed(chain):
                rates[index] = rate
                rate = states[index] = past[index] + rate @ integrals[index]
        return states, rates

    def _newton(self, slopes: Slopes, integrals: Floats) -> Callable[[Floats], Floats]:
        """The function that takes the residuals to the changes of the unknowns."""
        solver = self._in_space(slopes)
        self.evaluations += solver.cost
        in_time = [self._in_time(unknown, slopes, integrals) for unknown in range(len(self.chains))]
        groups: dict[object, list[int]] = {}
        for unknown, matrix in enumerate(in_time):
            groups.setdefault(matrix.tobytes() if solver.couples_unknowns else unknown, []).append(unknown)
        parts = []
        for group in groups.values():
            shifts, vectors = np.linalg.eig(in_time[group[0]].astype(float))
            is_kept = shifts.imag >= 0  # the others are conjugate
            back = (np.where(shifts.imag > 0, 2, 1)[:, None] * np.linalg.inv(vectors))[is_kept]
            parts.append((group, vectors[:, is_kept] + 0j, solver.factored(group, shifts[is_kept] + 0j), back))

        def corrected(residuals: Floats) -> Floats:
            changes = np.empty_like(residuals)
            for group, forth, solved, back in parts:
                changes[group] = (solved(residuals[group] @ forth) @ back).real
            return changes

        return corrected

    def _in_time(self, unknown: int, slopes: Slopes, integrals: Floats) -> Floats:
        """The matrix of an unknown's derivatives in time, with the mean coefficient for each of the lower ones."""
        chain, own = self.chains[unknown], slopes.rates[unknown]
        matrix = np.eye(integrals.shape[-1])
        for k, index in enumerate(chain):
            if k and index in own:
                matrix -= own[index].mean() * _product(integrals, chain[k:])
        return np.asarray(np.linalg.solve(_product(integrals, chain), matrix))

    def _in_space(self, slopes: Slopes) -> IntervalSolver | RectangleSolver:
        """The solver for these slopes. A linear problem keeps its first one."""
        if self._linearised is None or not _are_equal(slopes, self._linearised[0]):
            kind = IntervalSolver if len(self.grid.axes) == 1 else RectangleSolver
            self._linearised = slopes, kind(self.grid, slopes)
        return self._linearised[1]


class _Anderson:
    """Mixes the iterates so far into the one whose correction would be least, were the equations linear."""

    def __init__(self) -> None:
        self._last: tuple[Floats, Floats] | None = None
        self._differences: list[tuple[Floats, Floats]] = []  # those of the corrections are orthonormal

    def mixed(self, iterate: Floats, correction: Floats) -> Floats:
        if self._last is not None:
            of_iterates, of_corrections = iterate - self._last[0], correction - self._last[1]
            for own_iterates, own_corrections in self._differences:
                share = np.vdot(own_corrections, of_corrections)
                of_iterates -= share * own_iterates
                of_corrections -= share * own_corrections
            if (norm := np.linalg.norm(of_corrections)) > 0:
                self._differences.append((of_iterates / norm, of_corrections / norm))
        self._last = iterate, correction
        for own_iterates, own_corrections in self._differences:
            iterate = iterate - np.vdot(own_corrections, correction) * own_iterates
        return iterate


def _product(integrals: Floats, chain: Sequence[int]) -> Floats:
    """The matrix that takes the rate of the last of these states to the first one."""
    return np.asarray(reduce(np.matmul, integrals[list(reversed(chain))]))


def _are_equal(first: Slopes, second: Slopes) -> bool:
    pairs = (pair for groups in zip(first, second, strict=True) for pair in zip(*groups, strict=True))
    return all(np.array_equal(one[k], other[k]) for one, other in pairs for k in one)
