"""Chooses the panels of a run. They shrink geometrically towards the start of each smooth span."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fracsym import limits
from fracsym.arithmetic.precision import Floats
from fracsym.arithmetic.work import tell
from fracsym.errors import WorkError
from fracsym.references.initial_value.discrete_system import DiscreteSystem
from fracsym.references.initial_value.memory import length_at, level_of
from fracsym.references.initial_value.panel_rule import panel_rule
from fracsym.references.initial_value.stepper import Attempt, Stepper

_DEEPEST = level_of(1e-130)  # products of such lengths with the exponentials' rates are still doubles
_SHORTEST = 2.0**-46  # of the time since a break: a shorter panel has too few doubles in it
_BEARABLE = 1e7  # times the tolerance: the error with which a panel is taken if it cannot be shorter
_CRAWLING = 1e-10  # of the time since a break: panels are that short only beside a switch or a singularity
_MOST_CRAWLING = 200  # such panels in a row, of which passing a switch takes some dozens
_MOST_CHANGE = 6.0  # the factor by which a state may grow or decay from the first third of a panel to the last
_FIRST_SHRINKING = 12  # levels, until two attempts at a break show how their error falls
_AFTER_NO_SOLUTION = 4  # levels


class RunSettings(NamedTuple):
    """What two runs differ in."""

    nodes: int
    ratio: float  # the largest length of a panel, over the time since a break
    first_share: float  # of a span, for the first panel that is tried
    depth: float  # a share of the deepest level, so that the runs differ in what a singular start makes them miss


class StuckError(Exception):
    """A run cannot go on beyond this ``time``, which is counted from the start. ``stepper`` is where it stands."""

    def __init__(self, stepper: Stepper, span: int, offset: Fraction) -> None:
        self.stepper, self.span, self.offset = stepper, span, offset
        self.time = stepper.system.spans[span].start + offset


class StepControl:
    """Runs a ``stepper`` over all the spans of a system."""

    def __init__(self, system: DiscreteSystem, settings: RunSettings) -> None:
        self.system, self.settings = system, settings
        shortest = float(min(span.length for span in system.spans)) / system.duration * settings.first_share
        # A power t^α has to fall to round-off. That of singular data is lower than the order.
        least_power = system.orders.min() / (4 if system.spans[0].pieces else 1)
        self.deepest = math.ceil(settings.depth * min(level_of(shortest) + level_of(1e-20) / least_power, _DEEPEST))
        self.stepper = Stepper(system, panel_rule(settings.nodes), self.deepest)
        self.attempts = 0
        self.most_attempts = round(limits.TIME_STEPS / (1 + (system.count / 8) ** 2))

    @np.errstate(all="ignore")  # a panel that is too long may give anything
    def run(self) -> Stepper:
        for span in range(len(self.system.spans)):
            self._cross(span)
        return self.stepper

    def _cross(self, span: int) -> None:
        whole = self.system.spans[span].length
        attempt, early_sizes = self._first_panel(span)
        early = float(whole) * self.settings.first_share
        crawling = 0
        while True:
            self.stepper.accept(attempt)
            offset = attempt.offset + attempt.length
            if offset == whole:
                return
            attempt = self._next_panel(attempt, early_sizes if offset < early else np.zeros_like(early_sizes))
            crawling = crawling + 1 if attempt.length < _CRAWLING * offset else 0
            if crawling > _MOST_CRAWLING:
                raise StuckError(self.stepper, span, offset)

    def _first_panel(self, span: int) -> tuple[Attempt, Floats]:
        """The panel at a break, and the sizes that the states have soon after it.

        A power of the time is never resolved against its size on a panel from 0, so its later size serves.
        """
        length = float(self.system.spans[span].length) * self.settings.first_share
        if span:  # the flank of a narrow pulse may reach beyond the short span before
            length = min(length, float(self.system.spans[span - 1].length))
        level = self._level_for(length)
        early_sizes, start = np.zeros(self.system.count), Fraction(0)
        refused: list[Attempt] = []
        while True:
            attempt = self._attempt(span, start, level, early_sizes)
            if attempt is not None and attempt.errors.excess <= 1 and attempt.flips.first is None:
                return attempt, np.maximum(early_sizes, attempt.sizes)
            if level == self.deepest:
                break
            if attempt is not None:
                refused.append(attempt)
                early_sizes = refused[0].sizes
            level = min(level + _further_levels(refused, level), self.deepest)
        if attempt is None or not refused or not self._is_improving(refused, attempt):
            raise StuckError(self.stepper, span, start)
        return attempt, early_sizes

    def _is_improving(self, longer: Sequence[Attempt], shortest: Attempt) -> bool:
        """Whether the errors of the unknowns and the integrals of the rates fall with the length, however slowly."""
        worst = np.max([one.errors.of_states + 1e-12 * one.sizes for one in longer], axis=0)
        *before, after = (float(one.length) * np.abs(one.equations.rates).max(axis=1) for one in (*longer, shortest))
        has_less_error = (shortest.errors.of_states <= 0.7 * worst)[: self.system.unknown_count]
        return bool(has_less_error.all() and (after <= np.max(before, axis=0) / 100).all())

    def _next_panel(self, last: Attempt, least_sizes: Floats) -> Attempt:
        """The panel after the ``last`` one."""
        offset = last.offset + last.length
        longest, length = self.settings.ratio * float(offset), float(last.length) * self._growth(last)
        if last.offset == 0:
            length = longest
        elif last.length > last.offset / 2:  # near a break, the panels are alike but for their scale
            length *= float(offset / last.offset)
        if not least_sizes.any():
            length = min(length, float(last.length) * _room_for_change(last))
        level = max(self._level_for(longest), round(level_of(length / self.system.duration)))
        deepest = min(self._level_for(_SHORTEST * float(offset)), self.deepest)
        level = min(level, deepest)
        while True:
            attempt = self._attempt(last.span, offset, level, least_sizes)
            if attempt is not None and _is_acceptable(attempt, last, is_shortest=level == deepest):
                return attempt
            if level == deepest:
                raise StuckError(self.stepper, last.span, offset)
            level = min(level + _AFTER_NO_SOLUTION if attempt is None else self._level_after(attempt, level), deepest)

    def _level_after(self, refused: Attempt, level: int) -> int:
        """The level of a panel that ends before a switch flips, or whose error is less by the excess of this one.

        The error is taken to be the tenth power of the length, which the end of the span may have cut.
        """
        level = max(level, self._level_for(float(refused.length) * 1.001))
        if refused.flips.first is not None:
            return level + max(math.ceil(level_of(0.98 * refused.flips.first)), 1)
        return level + math.ceil(min(level_of(1 / refused.errors.excess) / 10, 6))

    def _growth(self, last: Attempt) -> float:
        """The factor by which the next panel may be longer, if the coefficients fall geometrically."""
        spare = 1 - (last.errors.degree + 1) / (self.settings.nodes - 2)
        return float(min(10 ** (8 * max(spare, 0) / (last.errors.degree + 1)), 4))

    def _level_for(self, length: float) -> int:
        return math.ceil(level_of(length / self.system.duration))

    def _attempt(self, span: int, offset: Fraction, level: int, least_sizes: Floats) -> Attempt | None:
        """Tries the panel of this level; or the rest of the span, if little of that would be left."""
        self._count(self.system.spans[span].start + offset)
        length = Fraction(length_at(level) * self.system.duration)
        rest = self.system.spans[span].length - offset
        if rest < 1.01 * length:
            length, factors = rest, self.stepper.memory.factors_of(float(rest) / self.system.duration)
        else:
            factors = self.stepper.memory.factors_at(level)
        return self.stepper.attempt(span, offset, length, factors, least_sizes)

    def _count(self, elapsed: Fraction) -> None:
        """Counts an attempt against the limit on work. A run that is far too slow is stopped early."""
        self.attempts += 1
        if self.attempts % 50:
            return
        time, share = self.system.first_time + float(elapsed), float(elapsed) / self.system.duration
        tell(f"t = {time:.4g}, {share:.0%} of the span")
        spent = self.attempts / self.most_attempts
        if spent > 1 or (spent > 0.1 and share < spent / 10 and self.attempts > 2000):
            raise WorkError(
                f"it would take too long: {self.attempts} steps reach only t = {time:.4g}, and the limit for this "
                f"system is {self.most_attempts}; shorten the span"
            )


def _further_levels(refused: Sequence[Attempt], level: int) -> int:
    """The levels by which to shorten the panel at a break. Its error is a power of its length, as two attempts show."""
    if len(refused) < 2 or refused[-1].errors.excess <= 1:
        return _FIRST_SHRINKING
    first, last = refused[0], refused[-1]
    gain = math.log(max(first.errors.excess, 1) / last.errors.excess) / level_of(float(last.length / first.length))
    return math.ceil(2 + math.log(last.errors.excess) / gain) if gain > 0 else level


def _is_acceptable(attempt: Attempt, last: Attempt, is_shortest: bool) -> bool:
    """A panel need not be much better than the ``last``, whose error it inherits. Only the shortest holds a switch."""
    bearable = max(1, last.errors.excess / 2)
    if is_shortest:
        return attempt.flips.is_near or attempt.errors.excess <= max(bearable, _BEARABLE)
    return attempt.flips.first is None and attempt.errors.excess <= bearable


def _room_for_change(last: Attempt) -> float:
    """The factor by which the next panel may be longer, since errors are relative to the largest value on a panel."""
    first, *_, final = (np.abs(part).max(axis=1) for part in np.array_split(last.equations.states, 3, axis=1))
    is_clear = np.minimum(first, final) > 1e6 * last.errors.of_states + 1e-280
    change = np.abs(np.log(first / final))[is_clear].max(initial=0.1)
    return max(math.log(_MOST_CHANGE) / change, 0.3)
