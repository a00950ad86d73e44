"""One run over the span on one grid. Its panels shrink geometrically towards the start of each smooth span."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fracsym import limits
from fracsym.arithmetic.precision import Floats
from fracsym.arithmetic.work import tell
from fracsym.errors import WorkError
from fracsym.references.evolution.axis import (
    at_points,
    error_scales,
    in_layers,
    largest_by_element,
    largest_of_each,
    tails,
)
from fracsym.references.evolution.field_table import FieldTable
from fracsym.references.evolution.formulas import Known
from fracsym.references.evolution.grid import FieldGrid
from fracsym.references.evolution.panel_solver import PanelSolver, SolvedPanel
from fracsym.references.evolution.switch_watch import SwitchWatch
from fracsym.references.initial_value.memory import Memory, PanelFactors, length_at, level_of
from fracsym.references.initial_value.panel_rule import panel_rule
from fracsym.references.initial_value.time_panels import Instants

_LONGEST = 2.5  # times the time since a break, for a panel
_SHORTEST = 1e-8  # of that time
_OF_SPACE = 3  # times the error in space, which a panel may have
_DECAYED = 1e-30  # of its largest value: an unknown is followed no further down
_OVERHEAD = 5000  # values that take as long as calling the right sides at all


class FieldRunSettings(NamedTuple):
    """The ``nodes`` of a panel, and the ``tolerance`` on it from the ``earliest`` time after a break on.

    The first panel is a ``first_share`` of that time, and the run ends once it is ``latest`` past the last break. A
    ``disturbance`` shifts each unknown by this share of it after each panel, as round-off would.
    """

    nodes: int
    tolerance: float
    earliest: float
    latest: float
    first_share: float
    disturbance: float = 0.0


class StuckFieldError(Exception):
    """A run cannot go on. ``so_far`` is its solution up to there, unless it found none at all."""

    def __init__(self, so_far: FieldTable | None) -> None:
        self.so_far = so_far


class _Attempt(NamedTuple):
    """A solved panel. ``errors`` are each unknown's in time, and ``excess`` is above 1 if one of them is too large."""

    length: Fraction
    factors: PanelFactors
    known: Known
    solved: SolvedPanel
    errors: Floats
    excess: float
    is_small: bool  # whether the errors are small enough to be inherited, or round-off
    tails: Floats


class FieldRun:
    """Marches the system of a grid. ``work`` counts the values of the right sides that it has computed."""

    def __init__(self, grid: FieldGrid, settings: FieldRunSettings) -> None:
        self.grid, self.settings, self.rule = grid, settings, panel_rule(settings.nodes)
        field = grid.field
        self._spans, self._duration, self._count = field.known.spans, field.duration, len(field.chains)
        self._solver = PanelSolver(grid)
        self._deepest = self._level_for(min(map(self._earliest, range(len(self._spans)))) * settings.first_share / 1e3)
        self._last = grid.initial
        self._largest = largest_of_each(self._last[: self._count])
        constants = grid.initial.reshape(len(field.orders), -1)
        self._scatter, self._watch = _smooth_scatter(grid), SwitchWatch(field)
        self._memory = Memory(self.rule, field.orders, self._duration**field.orders, constants, self._deepest)
        shares = np.prod(np.meshgrid(*(axis.lengths / axis.lengths.sum() for axis in grid.axes), indexing="ij"), axis=0)
        self._shares = np.where(in_layers(grid.axes), 0, shares)  # of the domain, by element
        self._floor = np.zeros(self._count)  # errors that shorter panels have not lessened
        self._accepted: list[tuple[int, float, float, Floats, Floats, Floats]] = []

    @property
    def work(self) -> float:
        return self._solver.evaluations * (self.grid.size * self.rule.count + _OVERHEAD)

    @np.errstate(all="ignore")  # a panel that is too long may give anything
    def table(self) -> FieldTable:
        for span, (start, stop, _, _) in enumerate(self._spans):
            first = self._earliest(span) * self.settings.first_share
            offset, length = Fraction(0), first
            end = min(stop - start, Fraction(self.settings.latest)) if stop == self._spans[-1].stop else stop - start
            while offset < end:
                attempt = self._next_panel(span, offset, length, is_controlled=offset > 100 * first)
                self._accept(span, offset, attempt)
                length = self._next_length(offset, attempt)
                offset += attempt.length
                self._count_work(start + offset)
        return self._so_far()

    def _next_panel(self, span: int, offset: Fraction, length: float, is_controlled: bool) -> _Attempt:
        """A panel of this length, or a shorter one. The first after a break inherit errors that no control lessens."""
        deepest = min(self._level_for(_SHORTEST * float(offset)), self._deepest) if offset else self._deepest
        level, refused = min(self._level_for(length), deepest), None
        while level <= deepest:
            attempt = self._attempt(span, offset, level)
            if attempt is None:
                level += 4
                continue
            if attempt.excess <= 1 or not is_controlled:
                return attempt
            if refused is not None and attempt.is_small and _is_at_floor(attempt, refused):
                self._floor = 10 * attempt.errors
                return attempt._replace(excess=0.1)
            refused = attempt
            level = self._level_for(float(attempt.length) * max(0.9 * attempt.excess**-0.1, 0.2))
        raise StuckFieldError(self._so_far() if self._accepted else None)

    def _next_length(self, offset: Fraction, last: _Attempt) -> float:
        reached = offset + last.length
        length = float(last.length) * float(np.clip((last.excess + 1e-30) ** (-1 / self.rule.count), 0.8, 4))
        if offset and last.length > offset / 4:  # near a break, the panels are alike but for their scale
            length *= float(reached / offset)
        return min(length, _LONGEST * float(reached))

    def _attempt(self, span: int, offset: Fraction, level: int) -> _Attempt | None:
        """Tries the panel of this level; or the rest of the span, if little of that would be left."""
        length, rest = Fraction(length_at(level) * self._duration), self._spans[span].length - offset
        if rest < 1.01 * length:
            length, factors = rest, self._memory.factors_of(float(rest) / self._duration)
        else:
            factors = self._memory.factors_at(level)
        known = self.grid.known(span, float(offset) + float(length) * self.rule.nodes)
        past = self._memory.at_nodes(factors).reshape(-1, *self.grid.shape, self.rule.count)
        # Relative errors serve a decaying solution until they would reach the round-off of its memory.
        of_memory = largest_of_each(self._memory.sizes(slice(None))[: self._count])
        least = 0.02 * np.clip(of_memory, _DECAYED * self._largest, self._largest)
        sizes = np.maximum(largest_of_each(self._last[: self._count]), least)
        tolerance = self.settings.tolerance
        solved = self._solver.solve(past, self._memory.on_panel(factors), known, self._last[..., -1:], sizes, tolerance)
        if solved is None or self._solver.skips_growth(solved.states, known, float(length)):
            return None
        values = solved.states[: self._count]
        sizes = np.maximum(sizes, largest_of_each(values))
        axes, last_in_time = self.grid.axes, (values - values[..., -1:]) @ self.rule.to_chebyshev[:, -2:]
        in_time = np.array([largest_by_element(axes, at_points(axes, own)) for own in last_in_time])
        in_space = np.array([tails(axes, at_points(axes, own[..., -1:])) for own in values])
        errors = largest_of_each(in_time)
        # An error before the earliest time fades like the inverse of the time.
        allowed = tolerance * max(1, self._earliest(span) / float(offset + length)) * error_scales(sizes)
        # No panel need be better, on average over the domain, than the elements are.
        excess = np.minimum(
            errors / (allowed + self._floor), self._mean(in_time) / (_OF_SPACE * self._mean(in_space) + 1e-300)
        )
        return _Attempt(
            length, factors, known, solved, errors, float(excess.max()), bool((errors < 1e4 * allowed).all()), in_space
        )

    def _mean(self, by_element: Floats) -> Floats:
        return np.asarray((self._shares * by_element).reshape(self._count, -1).sum(axis=1))

    def _accept(self, span: int, offset: Fraction, attempt: _Attempt) -> None:
        states, rates, doubt = attempt.solved
        self._memory.add(attempt.factors, rates.reshape(len(rates), -1, self.rule.count))
        self._last = states
        self._largest = np.maximum(self._largest, largest_of_each(states[: self._count]))
        self._floor *= 0.7
        if self.settings.disturbance:
            self._disturb()
        if self._watch.formulas:
            self._watch.see(self.grid.arguments(states, attempt.known), attempt.known)
        values = states[: self._count].copy()
        self._accepted.append((span, float(offset), float(attempt.length), values, attempt.tails, doubt))

    def _disturb(self) -> None:
        """Shifts each unknown by a share of what its memory adds up, which is the scale of its round-off there."""
        shifts = self.settings.disturbance * self._scatter * self._memory.sizes(slice(None))
        shifts[self._count :] = 0
        self._memory.shift(shifts)

    def _so_far(self) -> FieldTable:
        self._watch.check_features()
        spans, offsets, lengths, values, in_space, doubts = map(np.array, zip(*self._accepted, strict=True))
        return FieldTable(
            first_time=self.grid.field.known.first_time,
            spans=self._spans,
            starts=Instants(spans, offsets),
            lengths=lengths,
            axes=self.grid.axes,
            rule=self.rule,
            initial=self.grid.initial[: self._count, ..., 0],
            values=values,
            tails=in_space,
            doubts=doubts,
            earliest=np.array(list(map(self._earliest, range(len(self._spans))))),
        )

    def _earliest(self, span: int) -> float:
        return min(self.settings.earliest, float(self._spans[span].length) / 10)

    def _level_for(self, length: float) -> int:
        return math.ceil(level_of(length / self._duration))

    def _count_work(self, elapsed: Fraction) -> None:
        """Stops a run at the limit on work, and early if it is far too slow."""
        share, spent = float(elapsed) / self._duration, self.work / limits.FIELD_WORK
        time = float(self.grid.field.known.first_time + elapsed)
        tell(f"t = {time:.4g}, {share:.0%} of the span, on {self.grid.size} nodes")
        if spent > 1 or (spent > 0.1 and share < spent / 10 and len(self._accepted) > 200):
            raise WorkError(
                f"it would take too long: {len(self._accepted)} steps on {self.grid.size} nodes reach only "
                f"t = {time:.4g}; shorten the span"
            )


def _is_at_floor(shorter: _Attempt, longer: _Attempt) -> bool:
    """Whether an error does not fall with the length of the panel, as one of truncation would."""
    return bool(shorter.excess > longer.excess * float(shorter.length / longer.length) ** 2)


def _smooth_scatter(grid: FieldGrid) -> Floats:
    """Positive values up to 1 at the nodes. They have no symmetry, so that they feed any mode which grows."""
    shares = [np.cumsum(axis.masses) / axis.masses.sum() for axis in grid.axes]
    waves = [(2 + np.cos(0.7 + 2 * np.pi * own) + np.cos(2 + 4 * np.pi * own)) / 4 for own in shares]
    return np.asarray(np.prod(np.meshgrid(*waves, indexing="ij"), axis=0).ravel())
