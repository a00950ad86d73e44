"""Hands the errors of a study to the judging, unknown by unknown, and adds what they show of their cause."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.problems.requests import Requests
from fracsym.studies.claims import claimed_in
from fracsym.studies.judging import extrapolation
from fracsym.studies.judging.accuracy import LargestError, against_tolerance
from fracsym.studies.judging.error_series import Demand
from fracsym.studies.judging.extrapolation import ErrorsAtPoints
from fracsym.studies.judging.findings import (
    FAIL,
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
from fracsym.studies.judging.rounding import is_single_precision
from fracsym.studies.judging.verdicts import Evidence, Subject, explained_by, is_far_below
from fracsym.studies.measuring.ladders import mixed_difference
from fracsym.studies.measuring.largest import largest_error
from fracsym.studies.measuring.pointwise import PointwiseErrors, at_common_points
from fracsym.studies.solvers.levels import Run, named
from fracsym.studies.theories import causes, infinite_data, obstacles
from fracsym.studies.theories.stalled_ends import stalled_end, stalled_start
from fracsym.studies.theories.theory import Theory

_TRACE = 0.25  # of a difference: if it changes more when the other direction is refined, it belongs to that one
_SHARP = 1e-4  # of u: a pass at a larger error comes with a note


class Examination:
    """Judges the errors that a theory has measured, against what it demands.

    ``requests`` are what the solver asked of the problem in each run, where that could be seen.
    """

    def __init__(self, theory: Theory, requests: Mapping[Run, Requests] | None = None) -> None:
        self.theory, self.unknowns, self._requests = theory, theory.problem.unknowns, requests or {}
        self.joint, self.alone = theory.ladders
        self.demands = {direction: theory.demands(direction) for direction in theory.directions}

    @cached_property
    def shared_demands(self) -> dict[str, Demand]:
        """The demands on the joint refinement: the lower of those of the two directions."""
        first, *others = self.demands.values()
        shared = [norm for norm in first if all(norm in demands for demands in others)]
        return {norm: min(demands[norm] for demands in self.demands.values()) for norm in shared}

    def judgement(self) -> Judgement:
        """The verdict on the rates and on the tolerance. A tolerance without an order is judged alone."""
        claim = self.theory.claim
        if broken := self.broken():
            return broken
        if not self.joint.last.size.any():
            return obstacles.tests_nothing(claim.of)
        judgements = [] if claim.is_tolerance_alone else [self._by_rates()]
        remarks = []
        if self.shows_one_run:
            largest = largest_error(self.theory.finest_errors, self.unknowns).widened(self.theory.resolution)
            remarks.append(largest.as_finding())
            if claim.tolerance is not None:
                judgements.append(self._by_tolerance(largest, claim.tolerance))
        return together(judgements).with_remarks(remarks)

    @property
    def shows_one_run(self) -> bool:
        """Whether the study tells of the finest run by itself: for a tolerance, or since there is no other."""
        return self.theory.claim.tolerance is not None or len(self.joint.runs) == 1

    def _by_tolerance(self, largest: LargestError, tolerance: float) -> Judgement:
        found = against_tolerance(largest, tolerance, self.theory.lacking)
        if found.verdict == PASS:
            return self._doubt() or found
        excuse = self.theory.excuse_for_any_error()
        return found if excuse is None else found.in_doubt(excuse)

    def _by_rates(self) -> Judgement:
        if len(self.theory.fields) == 1:
            return together([obstacles.ONE_RUN, *filter(None, [self.theory.instability()])])
        if not self.shared_demands:
            return obstacles.too_rough(self.theory.claim.of)
        judgements, seen = zip(*map(self._of_unknown, range(len(self.unknowns))), strict=True)
        found = together(judgements)
        if found.verdict == PASS:
            doubt = self._at_an_end(stalled_start) or self._at_an_end(stalled_end) or self._doubt()
            return doubt or found.with_remarks(self.theory.marks())
        if excuse := self.theory.excuse(self._at_points(0)):
            return found.in_doubt(excuse)
        if found.verdict != FAIL:
            found = self._at_an_end(stalled_start) or found._replace(next_step=found.next_step or self.theory.advice())
        shown = [*self.theory.marks(), *(remark for own in seen for remark in own), *self._culprits(judgements)]
        return found.with_remarks(causes.transposed(self.joint.last, self.unknowns) or shown)

    def broken(self) -> Judgement | None:
        """The judgement on runs that have no rates: their values are not finite, or their meshes do not get finer."""
        is_one_run = self.theory.claim.is_tolerance_alone
        for run in self.joint.runs[-1:] if is_one_run else self.theory.errors:
            errors = self.theory.errors[run]
            is_finite = np.isfinite(list(errors.norms.values())).all(axis=0)
            if not is_finite.all():
                found = failed(self._not_finite(run, errors, int(is_finite.argmin())))
                excuse = self._infinite_data(run) or (None if is_one_run else self.theory.excuse_for_overflow())
                return found if excuse is None else found.in_doubt(excuse)
        if not is_one_run and not (np.diff(self.joint.series[0]["L2"].spacings) < 0).all():
            return obstacles.NOT_FINER
        return None

    def _not_finite(self, run: Run, errors: PointwiseErrors, row: int) -> Finding:
        subject, field = self._subject(row), errors.field
        whose = "" if subject.unknown is None else f" of {subject.unknown}"
        text = f"the solver returned NaN or infinite values{whose} at {named(run)}"
        place = {}
        if len(indices := np.argwhere(~np.isfinite(errors.error[row]))):
            place = {name: field.column(name)[indices[0][field.axis(name)]] for name in errors.bounds}
            text += ", first near " + ", ".join(f"{name} = {value:.3g}" for name, value in place.items())
        return finding(Code.NOT_FINITE, text, *subject.about, mesh=run, **place)

    def _infinite_data(self, run: Run) -> Judgement | None:
        """The doubt about NaN that the problem's own functions may have handed to the solver."""
        requests, field = self._requests.get(run), self.theory.fields[run]
        if requests and (requests.missing or requests.has_called_source):
            return infinite_data.asked_for(requests, field)
        return infinite_data.on_the_mesh(self.theory.problem, field) if self.theory.claim.of == "u" else None

    def _subject(self, row: int, direction: str | None = None) -> Subject:
        return Subject(self.unknowns[row] if len(self.unknowns) > 1 else None, direction)

    def _of_unknown(self, row: int) -> tuple[Judgement, list[Finding]]:
        """The judgement on one unknown, and the remarks that go with it unless it passes."""
        evidence = self._joint_evidence(row)
        joint = evidence.judgement()
        is_by_joint_rate = len(self.theory.directions) > 1 and joint.verdict == FAIL and not joint.is_stalled
        if is_by_joint_rate and np.ptp(evidence.series["L2"].steps[-3:]) > tolerance(1):
            return joint.in_doubt(obstacles.ERRORS_MAY_CANCEL), []
        if self.alone and joint.verdict != FAIL:  # a wrong limit spoils the rates too, and is named alone
            return self._by_direction(row, evidence, joint)
        if joint.verdict == PASS or not evidence.series["L2"].spans:
            return joint, []
        seen = self.theory.causes(row, self.joint, self.theory.directions, joint.is_stalled)
        return joint, seen + evidence.floor_remarks()

    def _by_direction(self, row: int, evidence: Evidence, joint: Judgement) -> tuple[Judgement, list[Finding]]:
        """Judges each order on the differences in its direction, and the ``joint`` errors on what those promise."""
        judgements, seen = [], []
        for direction, ladder in self.alone.items():
            series, subject = ladder.series[row], self._subject(row, direction)
            own = Evidence(series, self.demands[direction], None, evidence.slowest, subject).judgement()
            if own.verdict != PASS and is_far_below(series, evidence.series):
                own = self._beneath_other_direction(row, direction, own)
            elif own.verdict == FAIL and claimed_in(self.theory.claim.order, direction) is None:
                # Without a claim only convergence is in question, and the true error has the last word on that.
                is_converging = causes.is_falling(evidence.series["L2"], 2 * tolerance(1))
                own = own.in_doubt() if is_converging else own
            judgements.append(own)
            if own.verdict != PASS and series["L2"].spans:
                seen += self.theory.causes(row, ladder, [direction], is_stalled=False)
        found = together([*judgements, joint])
        if found.verdict != PASS:
            return found, seen + evidence.floor_remarks()
        if len(self.alone) < 2 or evidence.at_points is None:
            return obstacles.INCOMPLETE_REFINEMENT, []
        parts = [ladder.series[row] for ladder in self.alone.values()]
        return together([*judgements, explained_by(evidence, parts, list(self.shared_demands))]), []

    def _beneath_other_direction(self, row: int, direction: str, own: Judgement) -> Judgement:
        """The judgement on differences that are far below the true error, and so cannot speak against the solver.

        A claim stays undecided, unless the differences are only a trace of the other direction's error.
        """
        (other,) = set(self.theory.directions) - {direction}
        subject, last = self._subject(row, direction), self.alone[direction].series[row]["L2"].errors[-1]
        text = f"{subject} is far below that in {other}, so its rate says nothing"
        found = finding(
            Code.OTHER_DIRECTION, text, *subject.about, error=last, floor=self.joint.series[row]["L2"].errors[-1]
        )
        mixed = mixed_difference(self.theory.errors)
        if claimed_in(self.theory.claim.order, direction) is None or (mixed and mixed.norms["L2"][row] > _TRACE * last):
            return passed(found)
        return own.in_doubt(undecided(found, next_step(Code.NEXT_OTHER_MESHES, f"refine {other} further", other)))

    def _joint_evidence(self, row: int) -> Evidence:
        """The errors of the joint refinement. Beside a series for each direction, they show only the limit."""
        return Evidence(
            series=self.joint.series[row],
            demands={} if self.alone else self.shared_demands,
            at_points=self._at_points(row),
            slowest=min(
                [
                    *(demand.wanted for demand in self.shared_demands.values()),
                    *self._rates_alone(row),
                    *self._slow_terms,
                ]
            ),
            subject=self._subject(row),
            single_precision=is_single_precision(self.joint.last.field.values.ravel()),
        )

    @property
    def _slow_terms(self) -> list[float]:
        """The rates of the terms that the problem is known to put into any scheme's error."""
        return [max(self.theory.rate_left(direction), 1e-3) for direction in self.theory.directions]

    def _rates_alone(self, row: int) -> tuple[float, ...]:
        rates = (ladder.series[row]["L2"].rate for ladder in self.alone.values())
        return tuple(sorted({round(rate, 2) for rate in rates if rate > 0.05}))

    def _at_points(self, row: int) -> ErrorsAtPoints | None:
        """The errors at fixed points, if the joint refinement is long enough, and refines in every direction."""
        main, runs = self.joint.series[row]["L2"], self.joint.runs
        if not main.spans or not all(first < last for first, last in zip(runs[0], runs[-1], strict=True)):
            return None
        return ErrorsAtPoints(main.spacings[-extrapolation.LEVELS :], self._common[row], self._rates_alone(row))

    @cached_property
    def _common(self) -> Floats:
        return at_common_points(self.joint.levels[-extrapolation.LEVELS :], self.theory.limit_since)

    def _culprits(self, judgements: Sequence[Judgement]) -> list[Finding]:
        """Which unknown of a system is wrong. The coupling spreads an error, so it may only be larger in one."""
        if len(judgements) == 1:
            return []
        if right := [name for name, own in zip(self.unknowns, judgements, strict=True) if own.verdict == PASS]:
            text = f"{', '.join(right)} {'passes' if len(right) == 1 else 'pass'}"
            return [finding(Code.UNKNOWNS_PASS, text, *right)]
        shares = np.array([row["L2"].errors[-1] / row["L2"].size[-1] for row in self.joint.series])
        if not causes.is_concentrated(shares, np.delete(shares, shares.argmax())):
            return []
        worst = self.unknowns[shares.argmax()]
        return [finding(Code.WORST_UNKNOWN, f"the error is largest in {worst}", worst, relative_errors=shares)]

    def _at_an_end(
        self, check: Callable[[Sequence[PointwiseErrors], Sequence[str]], Judgement | None]
    ) -> Judgement | None:
        is_refined = self.theory.claim.of == "u" and self._at_points(0) is not None
        return check(self.joint.levels, self.unknowns) if is_refined else None

    def _doubt(self) -> Judgement | None:
        """Why a faulty solver could look good here: its finest mesh leaves out a part of the domain."""
        return obstacles.partial_domain(self.joint.last.field, self.joint.last.bounds) or self.theory.doubt_about_pass()

    @property
    def is_exact(self) -> bool:
        """Whether a pass rests on round-off alone: every error is at its level, or has a lower rate than is claimed."""
        series = [row["Linf"] for row in self.joint.series]
        is_at_floor = np.array([one.errors <= one.size * one.round_off + one.printed for one in series])
        claimed = None if self.alone else claimed_in(self.theory.claim.order, self.theory.directions[0])
        is_too_slow = claimed is not None and any(one.rate < claimed - tolerance(claimed) for one in series)
        return bool(is_at_floor.all() or (is_too_slow and is_at_floor[:, -LEAST_LEVELS:].all()))

    @cached_property
    def hidden_share(self) -> float:
        """How far from u the limit may be, over the size of u: the error, or what extrapolation leaves of it."""
        shares = []
        for row, series in enumerate(self.joint.series):
            at_points = self._at_points(row)
            extrapolated = at_points.doubt / series["Linf"].size[-1] if at_points else np.inf
            shares.append(min(series["L2"].errors[-1] / series["L2"].size[-1], extrapolated))
        return float(max(shares))

    @property
    def hiding_note(self) -> str | None:
        """The note on a pass whose error is large enough to hide a small fault."""
        share = max(row["L2"].errors[-1] / row["L2"].size[-1] for row in self.joint.series)
        if share <= _SHARP:
            return None
        return f"the finest L2 error is still {share:.0e} of u, and a smaller fault can hide beneath it"


def untested_directions(findings: Sequence[Finding], directions: Sequence[str]) -> list[str]:
    """The directions of a pass in which no rate holds: their differences are at round-off level, or hidden."""
    passed_by = {code: {name for one in findings if one.code == code for name in one.about} for code in Code}
    without_rate = passed_by[Code.ROUND_OFF_LEVEL] | passed_by[Code.OTHER_DIRECTION]
    return [name for name in directions if name in without_rate and name not in passed_by[Code.RATE_HOLDS]]
