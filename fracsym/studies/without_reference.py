"""Judges a solver by the differences between its own runs. That can fail it, and never passes it."""

from collections.abc import Mapping

import numpy as np

from fracsym.studies.claims import claimed_in
from fracsym.studies.examination import Examination
from fracsym.studies.judging.error_series import Demand, ErrorSeries
from fracsym.studies.judging.findings import (
    FAIL,
    INCONCLUSIVE,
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
from fracsym.studies.judging.richardson import ErrorEstimate, convergence_index
from fracsym.studies.judging.verdicts import Evidence, Subject
from fracsym.studies.measuring.ladders import Ladder, Ladders
from fracsym.studies.theories.self_comparison import SelfComparison

_NOT_FALLING = 0.02  # a rate
_ERRATIC = 0.3  # rates that differ by more, as beside a break that is no node, refute no claim
_RELIABLE = 0.5  # lower rates are usually still rising, and then Richardson's rule overestimates
_BEYOND_DOUBT = 3  # times a tolerance, for an estimate without its factor of safety
_AUDIT = next_step(
    Code.NEXT_OTHER_PROBLEM, "run fracsym audit, or choose a u with manufacture, to test the solver on a true solution"
)


class ExaminationOfDifferences(Examination):
    """Holds the differences to the claim, and estimates the error of the finest run from them."""

    theory: SelfComparison

    @property
    def shows_one_run(self) -> bool:
        return False

    def judgement(self) -> Judgement:
        lack = finding(
            Code.NO_REFERENCE,
            f"there is no reference, since {self.theory.lack.cause}; "
            "the runs are compared with each other, where a wrong limit would look the same as the right one",
        )
        if broken := self.broken():
            return broken.with_remarks([lack])
        rows = range(len(self.unknowns))
        judgements = [
            self._of_differences(row, *pair) for row in rows for pair in self._judged(self.theory.ladders).items()
        ]
        estimates = [estimate for row in rows for estimate in self._estimates(row)]
        found = together([*judgements, *filter(None, map(self._over_tolerance, estimates))])
        if found.verdict != FAIL:
            shown = [one for own in judgements for one in own.in_doubt().findings]
            return Judgement(INCONCLUSIVE, (), _AUDIT).with_remarks([*shown, *estimates, lack])
        if excuse := self.theory.excuse(None):
            found = found.in_doubt(excuse)
        return found.with_remarks([*estimates, lack])

    def _judged(self, ladders: Ladders) -> Mapping[str | None, Ladder]:
        """The ladder of each direction if both have one, and else the joint one."""
        return dict(ladders.alone.items()) if len(ladders.alone) > 1 else {None: ladders.joint}

    def _of_differences(self, row: int, direction: str | None, ladder: Ladder) -> Judgement:
        series, subject = ladder.series[row], self._subject(row, direction)._replace(noun="the change between levels")
        main = series["L2"]
        if main.spans and len(main.clear().errors) == len(main.errors) and main.steps[-2:].max() < _NOT_FALLING:
            text = (
                f"the values do not converge: {subject} in L2 goes from {main.errors[0]:.1e} to {main.errors[-1]:.1e}"
            )
            return failed(finding(Code.NO_CONVERGENCE, text, *subject.about, errors=main.errors))
        demands = self.shared_demands if direction is None else self.demands[direction]
        claimed = {norm: demand for norm, demand in demands.items() if demand != Demand(0, 0)}
        if claimed:
            found = Evidence(series, claimed, None, min(claimed.values()).wanted, subject).judgement()
            is_erratic = main.spans and any(np.ptp(series[norm].steps[-3:]) > _ERRATIC for norm in claimed)
            return found.in_doubt() if is_erratic else found
        return _observed(main, subject)

    def _estimates(self, row: int) -> list[Finding]:
        """The finest run's largest error in an unknown: over all times, and after the start if that is far less."""
        theory, found = self.theory, list[Finding]()
        for ladders, since in ((theory.ladders_of_all_times, None), (theory.ladders, theory.since)):
            parts = [self._index(row, *pair) for pair in self._judged(ladders).items()]
            known = list(filter(None, parts))
            if len(known) == len(parts):
                found.append(self._estimate_finding(row, known, since))
        errors = np.array([one.numbers["error"] for one in found])
        return found[:1] if len(found) > 1 and errors[0] < 3 * errors[1] else found

    def _index(self, row: int, direction: str | None, ladder: Ladder) -> ErrorEstimate | None:
        series = ladder.series[row]["Linf"]
        if series.errors[-1] <= series.floor[-1]:
            return ErrorEstimate(float(series.floor[-1]), np.nan, 1)
        claims = [
            claimed_in(self.theory.claim.order, name) for name in self.theory.directions if direction in (None, name)
        ]
        return convergence_index(
            [*ladder.sizes, ladder.finest_size], series.errors, min(filter(None, claims), default=None)
        )

    def _estimate_finding(self, row: int, parts: list[ErrorEstimate], since: float | None) -> Finding:
        unknown, error, leading = self.unknowns[row], sum(part.error for part in parts), max(parts)
        relative = error / (self.theory.all_values[max(self.theory.fields)].size[row] or 1)
        when = "" if since is None else f" from t = {since:.4g} on (before that it may be far larger)"
        text = (
            f"if the limit is right, the finest run's largest error{when} is estimated at {error:.1e}, "
            f"or {relative:.1e} of the largest |{unknown}|"
        )
        if np.isfinite(leading.rate):
            text += f" (Richardson's rule at rate {leading.rate:.2f}, with a safety factor of {leading.safety:g})"
        numbers = {"error": error, "relative": relative, "rate": leading.rate, "safety": leading.safety}
        return finding(Code.ESTIMATED_ERROR, text, unknown, **numbers)

    def _over_tolerance(self, estimate: Finding) -> Judgement | None:
        """The fail of a run whose estimate rests on a settled rate, and is far beyond the tolerance."""
        tolerance = self.theory.claim.tolerance
        relative, safety, rate = np.array([estimate.numbers[name] for name in ("relative", "safety", "rate")])
        if tolerance is None or not rate > _RELIABLE or safety > 2 or relative < _BEYOND_DOUBT * safety * tolerance:
            return None
        text = f"the finest run misses the tolerance of {tolerance:g}"
        return failed(finding(Code.OVER_TOLERANCE, text, *estimate.about, relative=relative, tolerance=tolerance))


def _observed(series: ErrorSeries, subject: Subject) -> Judgement:
    """What the differences show where no rate is claimed."""
    if len(series.errors) < 2:
        return undecided(finding(Code.TOO_FEW_MESHES, "two runs show no rate, which needs at least three"))
    if np.isnan(series.rate):
        text = f"{subject} is too near round-off, or the printed digits, to show a rate"
        return undecided(
            finding(Code.NEAR_ROUND_OFF, text, *subject.about, error=series.errors[-1], floor=series.floor[-1])
        )
    text = f"{subject} in L2 has the rate {series.rate:.2f}"
    return passed(finding(Code.OBSERVED_RATE, text, *subject.about, rate=series.rate))
