"""The errors of all levels in one norm, and the floors below which they say nothing."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.studies.judging.findings import (
    FAIL,
    INCONCLUSIVE,
    PASS,
    Code,
    Finding,
    Judgement,
    finding,
    next_step,
    passed,
    together,
    undecided,
)
from fracsym.studies.judging.rates import (
    LEAST_LEVELS,
    judge_rate,
    observed_rate,
    second_term,
    step_rates,
    tolerance,
    unrounded,
)

CLEARANCE = 10  # an error within this factor of a floor has its rate bent by it
NEAR_BEST, FAR_FROM_BEST = 2.5, 5
_SINKING = 0.02  # of a rate, from one level to the next
_OUR_ROUND_OFF = 2e-14


class Demand(NamedTuple):
    """A norm passes at the ``wanted`` rate, and fails only below the ``least`` one.

    Where the demand ``is_for_convergence`` alone, a rate between the two passes unless it is sinking.
    """

    wanted: float
    least: float
    is_for_convergence: bool = False


class Lack(NamedTuple):
    """What has too few digits, and what to do about it."""

    subject: str
    advice: Finding


PRINTING = Lack("the printed digits", next_step(Code.NEXT_OTHER_OUTPUT, "print more digits"))
REFERENCE = Lack(
    "the digits of the reference", next_step(Code.NEXT_OTHER_MESHES, "use coarser meshes, or a manufactured solution")
)


def round_off(spacings: Floats, order: float) -> Floats:
    """What a sound solver may lose in double precision, as a share of u: the condition number of its operator."""
    return np.clip(1e-15 * spacings**-order, 1e-12, 1e-9)


@dataclass(frozen=True, eq=False)
class ErrorSeries:
    """The errors in one norm. Each array has an entry for each level.

    ``best`` are errors that no method of the solver's kind could beat. ``voucher`` is a finding, made elsewhere, for
    which the series passes whatever its rate.
    """

    spacings: Floats
    errors: Floats
    size: Floats  # of u, in this norm
    round_off: Floats
    printed: Floats  # the part of the error that may be due to printed digits
    best: Floats | None = None
    voucher: Finding | None = None
    leak: Floats | float = 0.0  # the part that may be due to another direction
    lacking: Lack = PRINTING

    def first(self, count: int) -> "ErrorSeries":
        arrays = {name: value[:count] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]

    @property
    def spans(self) -> bool:
        """Whether there are enough meshes, and far enough apart, to show a rate."""
        return len(self.errors) >= LEAST_LEVELS and self.spacings[0] >= 2.5 * self.spacings[-1]

    @property
    def steps(self) -> Floats:
        """The rate from each level to the next."""
        return step_rates(self.spacings, np.maximum(self.errors, 1e-300))

    @property
    def floor(self) -> Floats:
        return CLEARANCE * (self.size * self.round_off + self.printed + self.leak / 4)

    @property
    def over_best(self) -> Floats:
        return np.array([np.inf]) if self.best is None else (self.errors / self.best)[-LEAST_LEVELS:]

    def clear(self, strictly: bool = True) -> "ErrorSeries":
        """The levels before the errors sink, for good, to a floor: the solver's, or else only our own."""
        floor = self.floor if strictly else CLEARANCE * (self.size * _OUR_ROUND_OFF + self.printed)
        return self.first(int(np.flatnonzero(self.errors > floor).max(initial=-1)) + 1)

    @property
    def rate(self) -> float:
        """The observed rate, over the levels that are clear of the floors; NaN if fewer than two are."""
        levels = self.clear(strictly=False)
        if len(self.clear().errors) < len(levels.errors) and levels.at_rate(0.5).verdict != PASS:
            levels = self.clear()
        return observed_rate(levels.spacings, np.maximum(levels.errors, 1e-300)) if len(levels.errors) > 1 else np.nan

    def at_rate(self, target: float) -> Judgement:
        """Judges all levels. Further ones at the target rate leave a pass standing, unless they show slower terms."""
        if not self.spans:
            text = "needs at least three meshes, the finest 2.5 times as fine as the coarsest"
            return undecided(finding(Code.TOO_FEW_MESHES, text))
        errors = unrounded(self.spacings, np.maximum(self.errors, 1e-300), self.printed)
        found = judge_rate(self.spacings, errors, target)
        second = second_term(self.spacings, errors, target)
        has_slower_term = second is not None and second < target - tolerance(target)
        is_more_of_it = target <= self.steps[-1] >= self.steps[-2] - tolerance(target) and not has_slower_term
        if found.verdict == INCONCLUSIVE and is_more_of_it and len(errors) > LEAST_LEVELS + 1:
            earlier = self.first(len(errors) - 1).at_rate(target)
            return earlier if earlier.verdict == PASS else found
        return found

    def judged(self, demand: Demand) -> Judgement:
        """Judges the series, floors considered. Levels near one count if they help: no solver need be that accurate."""
        noise = self.size * self.round_off + self.leak
        is_leaky = np.any(self.leak > noise / 2)
        numbers = {"error": self.errors[-1], "floor": noise[-1]}
        if len(self.errors) > 1 and (self.errors <= noise)[-LEAST_LEVELS:].all():
            if is_leaky:
                return passed(
                    finding(Code.OTHER_DIRECTION, "is below what the other direction lets be seen", **numbers)
                )
            return passed(finding(Code.ROUND_OFF_LEVEL, "is at round-off level", **numbers))
        found, clear = self.clear(strictly=False).against(demand), self.clear()
        if found.verdict == PASS or len(clear.errors) == len(self.errors):
            return found
        lacks_digits = self.printed[-1] > noise[-1]
        if len(clear.errors) >= LEAST_LEVELS:
            found = clear.against(demand)
            is_open = found.verdict == INCONCLUSIVE and lacks_digits and not is_leaky  # and finer meshes would not help
            return together([found, self._at_floor_of_digits()]) if is_open else found
        if is_leaky:
            advice = next_step(Code.NEXT_OTHER_MESHES, "refine the other direction further")
            return undecided(
                finding(Code.OTHER_DIRECTION, "is hidden by that of the other direction", **numbers), advice
            )
        if lacks_digits:
            return self._at_floor_of_digits()
        due = self.errors[0] * (self.spacings / self.spacings[0]) ** (demand.wanted - tolerance(demand.wanted))
        if len(self.errors) >= LEAST_LEVELS and self.errors[-1] <= noise[-1] and (self.errors <= due + noise).all():
            return passed(finding(Code.ROUND_OFF_LEVEL, "falls to round-off level", **numbers))
        advice = next_step(Code.NEXT_OTHER_MESHES, "use coarser meshes")
        return undecided(finding(Code.NEAR_ROUND_OFF, "is too near round-off to show a rate", **numbers), advice)

    def _at_floor_of_digits(self) -> Judgement:
        text = f"reaches the floor of {self.lacking.subject} too soon to show a rate"
        found = finding(Code.FEW_DIGITS, text, error=self.errors[-1], floor=self.printed[-1])
        return undecided(found, self.lacking.advice)

    def against(self, demand: Demand) -> Judgement:
        """Judges all levels. A rate between the least and the wanted one does not decide."""
        found = self.at_rate(demand.wanted)
        if found.verdict == PASS or not self.spans:
            return found
        if self.voucher:
            return passed(self.voucher)
        if demand.is_for_convergence and self._keeps_falling(demand.wanted / 6, found):
            text = f"falls at rate {self.steps[-1]:.2f}"
            numbers = {"rate": self.steps[-1], "demanded": demand.wanted, "last_rates": self.steps[-3:]}
            return passed(finding(Code.RATE_HOLDS, text, **numbers))
        is_excused = self.over_best[-1] < FAR_FROM_BEST or self.at_rate(demand.least).verdict != FAIL
        return found.in_doubt() if demand.least < demand.wanted and is_excused else found

    def _keeps_falling(self, rate: float, found: Judgement) -> bool:
        """Whether the error keeps at least this rate. A wrong limit shows as a sinking rate, or a slower term."""
        slower_rate = np.min(found.findings[0].numbers.get("slower_rate", np.inf))
        steps = self.steps[-3:]
        return bool(min(steps.min(), slower_rate) >= rate and np.diff(steps)[-1] > -_SINKING)
