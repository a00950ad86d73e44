"""From the errors in all norms, and the limit that the values tend to, to one verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fracsym.studies.judging.error_series import FAR_FROM_BEST, Demand, ErrorSeries
from fracsym.studies.judging.extrapolation import ErrorsAtPoints
from fracsym.studies.judging.findings import (
    FAIL,
    INCONCLUSIVE,
    PASS,
    Code,
    Finding,
    Judgement,
    failed,
    finding,
    next_step,
    passed,
    together,
    undecided,
)
from fracsym.studies.judging.rates import LEAST_LEVELS, tolerance

_EXPLAINED = 4  # times what the differences promise
_FAR_BELOW = 0.1
_SMALL = 1e-3  # of u: an error that stops falling below this is at a floor
_CONFIRMED = 5e-3  # of u: a pass needs the limit to be known to this


class Subject(NamedTuple):
    """Whose error is judged: that of an ``unknown`` of a system, and in one ``direction`` of several."""

    unknown: str | None = None
    direction: str | None = None
    noun: str = "the error"

    def __str__(self) -> str:
        text = self.noun if self.unknown is None else f"{self.noun} of {self.unknown}"
        return text if self.direction is None else f"in {self.direction}, {text}"

    @property
    def about(self) -> tuple[str, ...]:
        return tuple(name for name in (self.direction, self.unknown) if name is not None)


@dataclass(frozen=True, eq=False)
class Evidence:
    """The errors of one unknown. ``series`` has "L2" and "Linf", and the norms in ``demands`` are held to a rate.

    ``slowest`` is the lowest rate at which a part of a sound solver's error may fall.
    """

    series: Mapping[str, ErrorSeries]
    demands: Mapping[str, Demand]
    at_points: ErrorsAtPoints | None
    slowest: float
    subject: Subject
    single_precision: bool = False

    def judgement(self) -> Judgement:
        """The verdict. More of the same evidence never weakens it: a fail stands while the rate does not recover."""
        found, main = self._of_all_levels(), self.series["L2"]
        count = len(main.errors) - 1
        if found.verdict != INCONCLUSIVE or count <= LEAST_LEVELS or len(main.clear().errors) <= count:
            return found
        if main.steps[-1] > main.steps[-2] or main.steps[-1] >= self.slowest - tolerance(self.slowest):
            return found
        earlier = replace(
            self,
            series={name: series.first(count) for name, series in self.series.items()},
            at_points=self.at_points and self.at_points.without_last(),
        ).judgement()
        return earlier if earlier.verdict == FAIL else found

    def _of_all_levels(self) -> Judgement:
        by_rates = self._by_rates()
        if self.at_points is None or not self.series["L2"].spans:
            return by_rates
        if stall := self._stall(self.at_points, by_rates.verdict):
            return failed(replace(stall, about=self.subject.about))
        if by_rates.verdict == PASS and (doubt := self._unconfirmed(self.at_points)):
            return doubt
        return by_rates

    def _by_rates(self) -> Judgement:
        """The worst verdict of any norm. Norms whose findings read the same share one, with the first one's numbers."""
        by_norm = {norm: self.series[norm].judged(demand) for norm, demand in self.demands.items()}
        worst = together(list(by_norm.values()))
        findings = []
        for found in worst.findings:
            norms = [
                norm
                for norm, own in by_norm.items()
                if own.verdict == worst.verdict and found.text in map(str, own.findings)
            ]
            text = f"{self.subject} in {', '.join(norms)} {found.text}"
            findings.append(replace(found, text=text, about=(*self.subject.about, *norms)))
        return worst._replace(findings=tuple(findings))

    def _stall(self, at_points: ErrorsAtPoints, by_rates: str) -> Finding | None:
        """What is wrong whatever the rates: a wrong limit, growth, or a floor that doubles do not explain."""
        main = self.series["L2"]
        errors, steps = main.errors, main.steps
        if len(main.clear().errors) < len(errors):
            return None
        distance = at_points.wrong_limit(self.slowest)
        if distance and distance > self.series["Linf"].floor[-1]:
            text = f"{self.subject} stalls: the values converge to a wrong limit, {distance:.1e} away from the solution"
            return finding(Code.WRONG_LIMIT, text, distance=distance)
        if self.single_precision and self._is_small and by_rates != PASS and np.ptp(steps[-3:]) > 3 * tolerance(1):
            text = f"{self.subject} meets a round-off floor near {errors.min():.0e} in L2"
            return finding(Code.ROUND_OFF_FLOOR, text, floor=errors.min())
        if steps[-2:].max() > min(tolerance(1), self.slowest / 4) or main.over_best[-1] < FAR_FROM_BEST:
            return None
        if not at_points.keeps_moving:
            text = f"{self.subject} stalls at {errors[-1]:.1e} in L2: the values converge to a wrong limit"
            return finding(Code.WRONG_LIMIT, text, distance=self.series["Linf"].errors[-1])
        if self._is_small:
            text = f"{self.subject} stops falling near {errors.min():.0e} in L2, as at a round-off floor"
            return finding(Code.ROUND_OFF_FLOOR, text, floor=errors.min())
        text = f"the values do not converge: {self.subject} in L2 goes from {errors[0]:.1e} to {errors[-1]:.1e}"
        return finding(Code.NO_CONVERGENCE, text, errors=errors)

    def _unconfirmed(self, at_points: ErrorsAtPoints) -> Judgement | None:
        """The doubt about a large error that falls slowly, which looks the same whether it tends to 0 or not."""
        main = self.series["L2"]
        doubt = at_points.doubt / self.series["Linf"].size[-1]
        if doubt > _CONFIRMED and main.errors[-1] > _CONFIRMED * main.size[-1]:
            text = f"{self.subject} falls, but its limit may still be {doubt:.0e} of u"
            return undecided(
                finding(Code.UNCONFIRMED_LIMIT, text, *self.subject.about, share=doubt),
                next_step(Code.NEXT_FINER_MESHES, "use finer meshes or a smoother u"),
            )
        return None

    @property
    def _is_small(self) -> bool:
        return bool(self.series["L2"].errors[-1] < _SMALL * self.series["L2"].size[-1])

    def floor_remarks(self) -> list[Finding]:
        """The signs of a round-off floor, which go with a verdict other than pass."""
        if self.single_precision:
            text = "the values are single-precision numbers, whose round-off sets a floor on the error"
            return [finding(Code.SINGLE_PRECISION, text)]
        steps = self.series["L2"].steps
        if self.at_points and self._is_small and steps[-1] < tolerance(1) < steps[-2] and self.at_points.leaves_trend:
            text = "it falls at first and turns on the finest mesh, as at a round-off floor"
            return [finding(Code.TURNS_AT_FLOOR, text, last_rates=steps[-2:])]
        return []


def is_far_below(differences: Mapping[str, ErrorSeries], true_errors: Mapping[str, ErrorSeries]) -> bool:
    """Whether the last differences in one direction are all a small part of the error on the finest mesh."""
    return all(
        differences[norm].errors[-LEAST_LEVELS:].max() < _FAR_BELOW * true_errors[norm].errors[-1]
        for norm in ("L2", "Linf")
    )


def explained_by(joint: Evidence, parts: Sequence[Mapping[str, ErrorSeries]], norms: list[str]) -> Judgement:
    """Judges whether the last joint error is as small as the differences in each direction say.

    Its own rates mean little, since the errors of two directions can cancel.
    """
    for norm in norms:
        series = joint.series[norm]
        error, due = series.errors[-1], sum(_remainder(part[norm]) for part in parts)
        if error > _EXPLAINED * due + series.floor[-1]:
            text = (
                f"{joint.subject} in {norm} is {error:.1e} when both are refined, "
                f"where the differences promise {due:.1e}"
            )
            found = failed(finding(Code.UNEXPLAINED_ERROR, text, *joint.subject.about, norm, error=error, promised=due))
            return found if series.steps[-2:].max() < joint.slowest / 2 else found.in_doubt()
    return passed(finding(Code.LIMIT_HOLDS, "refined together, the values tend to the exact ones"))


def _remainder(differences: ErrorSeries) -> float:
    """The sum of all the differences that would follow the last one."""
    rate = differences.rate
    if np.isnan(rate):
        return float(differences.errors[-1])
    ratio = (differences.spacings[-1] / differences.spacings[-2]) ** max(rate, tolerance(1))
    return float(differences.errors[-1] * ratio / (1 - ratio))
