"""From the findings of all norms, and the limit that the values tend to, to one verdict."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fracsym.judging.extrapolation import Trail
from fracsym.judging.rates import FAIL, INCONCLUSIVE, LEAST_LEVELS, PASS, Finding, tolerance
from fracsym.judging.series import FAR_FROM_BEST, Demand, Series

_EXPLAINED = 4  # times what the differences promise
_SMALL = 1e-3  # of u: an error that stops falling below this is at a floor
_CONFIRMED = 5e-3  # of u: a pass needs the limit to be known to this


@dataclass(frozen=True, eq=False)
class Evidence:
    """About one function. ``series`` has "L2" and "Linf", and those in ``demands`` are held to a rate.

    ``slowest`` is the lowest rate at which a part of a sound solver's error may fall.
    """

    series: Mapping[str, Series]
    demands: Mapping[str, Demand]
    trail: Trail | None
    slowest: float
    subject: str = "the error"
    single_precision: bool = False

    def finding(self) -> Finding:
        """More of the same evidence never weakens a verdict: a fail stands while the rate does not recover."""
        found, main = self._finding(), self.series["L2"]
        count = len(main.errors) - 1
        if found.verdict != INCONCLUSIVE or count <= LEAST_LEVELS or len(main.clear().errors) <= count:
            return found
        if main.steps[-1] > main.steps[-2] or main.steps[-1] >= self.slowest - tolerance(self.slowest):
            return found
        earlier = replace(
            self,
            series={name: series.first(count) for name, series in self.series.items()},
            trail=self.trail and self.trail.without_last(),
        ).finding()
        return earlier if earlier.verdict == FAIL else found

    def _finding(self) -> Finding:
        findings = {norm: self.series[norm].judged(demand) for norm, demand in self.demands.items()}
        verdict = worst_of(findings.values())
        grouped: dict[str, list[str]] = {}
        for norm, found in findings.items():
            if found.verdict == verdict:
                grouped.setdefault(found.reason, []).append(norm)
        reason = "; ".join(f"{self.subject} in {', '.join(norms)} {words}" for words, norms in grouped.items())
        if self.trail is not None and self.series["L2"].spans:
            if failure := self._failure(self.trail, verdict):
                return Finding(FAIL, failure, is_stalled=True)
            if verdict == PASS and (doubt := self._unconfirmed(self.trail)):
                return doubt
        return Finding(verdict, reason, next((f.advice for f in findings.values() if f.advice), ""))

    def _failure(self, trail: Trail, by_rates: str) -> str | None:
        """What is wrong whatever the rates: a wrong limit, growth, or a floor that doubles do not explain."""
        main = self.series["L2"]
        errors, steps = main.errors, main.steps
        if len(main.clear().errors) < len(errors):
            return None
        if (distance := trail.wrong_limit(self.slowest)) and distance > self.series["Linf"].floor[-1]:
            return f"{self.subject} stalls: the values converge to a wrong limit, {distance:.1e} away from the solution"
        if self.single_precision and self._is_small and by_rates != PASS and np.ptp(steps[-3:]) > 3 * tolerance(1):
            return f"{self.subject} meets a round-off floor near {errors.min():.0e} in L2"
        if steps[-2:].max() > min(tolerance(1), self.slowest / 4) or main.over_best[-1] < FAR_FROM_BEST:
            return None
        if not trail.keeps_moving:
            return f"{self.subject} stalls at {errors[-1]:.1e} in L2: the values converge to a wrong limit"
        if self._is_small:
            return f"{self.subject} stops falling near {errors.min():.0e} in L2, as at a round-off floor"
        return f"the values do not converge: {self.subject} in L2 goes from {errors[0]:.1e} to {errors[-1]:.1e}"

    def _unconfirmed(self, trail: Trail) -> Finding | None:
        """A large error that falls slowly looks the same whether it tends to 0 or not."""
        main, doubt = self.series["L2"], trail.doubt / self.series["Linf"].size[-1]
        if doubt > _CONFIRMED and main.errors[-1] > _CONFIRMED * main.size[-1]:
            reason = f"{self.subject} falls, but its limit may still be {doubt:.0e} of u"
            return Finding(INCONCLUSIVE, reason, "use finer meshes or a smoother u")
        return None

    @property
    def _is_small(self) -> bool:
        return bool(self.series["L2"].errors[-1] < _SMALL * self.series["L2"].size[-1])

    def floor_remarks(self) -> list[str]:
        """For a verdict other than pass."""
        if self.single_precision:
            return ["the values are single-precision numbers, whose round-off sets a floor on the error"]
        steps = self.series["L2"].steps
        if self.trail and self._is_small and steps[-1] < tolerance(1) < steps[-2] and self.trail.leaves_trend:
            return ["it falls at first and turns on the finest mesh, as at a round-off floor"]
        return []


def explained_by(joint: Evidence, parts: Sequence[Mapping[str, Series]], norms: list[str]) -> Finding:
    """Whether the last joint error is as small as the differences in each direction say.

    Its own rates mean little, since the errors of two directions can cancel.
    """
    for norm in norms:
        series = joint.series[norm]
        due = sum(_remainder(part[norm]) for part in parts)
        if series.errors[-1] > _EXPLAINED * due + series.floor[-1]:
            found = f"{joint.subject} in {norm} is {series.errors[-1]:.1e} when both are refined"
            reason = f"{found}, where the differences promise {due:.1e}"
            return Finding(FAIL if series.steps[-2:].max() < joint.slowest / 2 else INCONCLUSIVE, reason)
    return Finding(PASS, "refined together, the values tend to the exact ones")


def _remainder(differences: Series) -> float:
    """The sum of all further ones."""
    if np.isnan(rate := differences.rate):
        return float(differences.errors[-1])
    ratio = (differences.spacings[-1] / differences.spacings[-2]) ** max(rate, tolerance(1))
    return float(differences.errors[-1] * ratio / (1 - ratio))


def worst_of(findings: Iterable[Finding]) -> str:
    verdicts = {found.verdict for found in findings}
    return next((verdict for verdict in (FAIL, INCONCLUSIVE) if verdict in verdicts), PASS)


def together(findings: list[Finding]) -> Finding:
    """The worst verdict, with the reasons of all that have it."""
    worst = [found for found in findings if found.verdict == worst_of(findings)]
    reason = "; ".join(dict.fromkeys(found.reason for found in worst if found.reason))
    advice = next((found.advice for found in worst if found.advice), "")
    return Finding(worst[0].verdict, reason, advice, any(found.is_stalled for found in worst))


def concluded(found: Finding, excuse: Finding | None, doubt: Finding | None, remarks: list[str]) -> Finding:
    """An ``excuse`` says why a sound solver could look bad here, and a ``doubt`` why a faulty one could look good."""
    if found.verdict != PASS and excuse:
        return Finding(
            INCONCLUSIVE, f"{found.reason}; {'but ' * (found.verdict == FAIL)}{excuse.reason}", excuse.advice
        )
    if found.verdict == PASS and doubt:
        return doubt
    return found._replace(reason="; ".join([found.reason, *remarks]))
