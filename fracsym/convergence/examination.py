"""Hands the series of any problem that knows its u to the judging, and adds what their errors show."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.convergence import causes, remarks
from fracsym.convergence.claims import SPACE, TIME, Claim, Run, directions_of, named
from fracsym.convergence.ladders import NORMS, Ladder, ladders_of
from fracsym.convergence.measures import FINAL, Gauge, at_common_points
from fracsym.errors import FracsymError
from fracsym.judging import extrapolation
from fracsym.judging.extrapolation import Trail
from fracsym.judging.rates import FAIL, INCONCLUSIVE, PASS, Finding, tolerance
from fracsym.judging.rounding import is_single_precision
from fracsym.judging.series import Demand
from fracsym.judging.verdicts import Evidence, concluded, explained_by, together
from fracsym.outside.fields import Field
from fracsym.problem.base import Posed

_INCOMPLETE = Finding(
    INCONCLUSIVE,
    "these meshes do not show both orders and the limit",
    "refine space and time together on at least three meshes, and each alone on four or on none",
)


class Examination:
    def __init__(self, problem: Posed, fields: Mapping[Run, Field], claim: Claim) -> None:
        if claim.norm == "energy":
            raise FracsymError("the energy norm is not measured for this problem; it has L2, Linf")
        self.problem, self.claim, self.directions = problem, claim, directions_of(problem)
        self.unknowns = [unknown.name for unknown in problem.equation.unknowns]
        self.gauge = Gauge(problem, claim.of, list(fields.values()))
        self.measures = {run: self.gauge(field) for run, field in fields.items()}
        self.joint, self.alone = ladders_of(self.measures)
        self.demands = {direction: self._demands(direction) for direction in self.directions}

    def _demands(self, direction: str) -> dict[str, Demand]:
        """Without a claim, a consistent scheme reaches first order; on a rough function less, and slowly."""
        if (order := self.claim.in_direction(direction)) is not None:
            return {norm: Demand(order, order) for norm in NORMS if self.claim.norm in (None, norm)}
        power = min(self._powers(row, direction)[0] for row in range(len(self.unknowns)))
        reached = dict.fromkeys(NORMS, 1.0) if power >= 1 else {"L2": min(power + 0.5, 1) / 2}
        return {norm: Demand(0.9 * rate, rate / 9) for norm, rate in reached.items() if rate > 0}

    def _powers(self, row: int, direction: str) -> list[float]:
        return causes.rough_powers(self.problem, self.claim.of, row, direction == TIME)

    @cached_property
    def shared_demands(self) -> dict[str, Demand]:
        """The lower of those of the two directions."""
        each = self.demands.values()
        return {norm: min(row[norm] for row in each) for norm in NORMS if all(norm in row for row in each)}

    def finding(self) -> Finding:
        if broken := self.broken():
            return broken
        if not self.joint.last.size.any():
            return remarks.tests_nothing(self.claim.of)
        if not self.shared_demands:
            return Finding(
                INCONCLUSIVE, f"{self.claim.of} is too rough for any norm to converge", "choose a smoother u"
            )
        findings, seen = zip(*map(self._of_unknown, range(len(self.unknowns))), strict=True)
        found = together(list(findings))
        if found.verdict == PASS:
            return concluded(found, None, self._doubt(), [])
        shown = [*dict.fromkeys(remark for own in seen for remark in own), *self._culprits(findings)]
        return concluded(found, self._excuse(), None, causes.transposed(self.joint.last) or shown)

    def broken(self) -> Finding | None:
        for run, measure in self.measures.items():
            if not np.isfinite(measure.norms["Linf"]).all():
                (row, *place), field = np.argwhere(~np.isfinite(measure.error))[0], measure.field
                where = ", ".join(
                    f"{name} = {field.column(name)[place[field.axis(name)]]:.3g}" for name in measure.bounds
                )
                hint = "; if it is stable only for short steps, raise the levels in time" * (len(run) > 1)
                found = f"the solver returned NaN or infinite values{self._of(row)} at {named(run)}"
                return Finding(FAIL, f"{found}, first near {where}{hint}")
        return None

    def _of(self, row: int) -> str:
        return f" of {self.unknowns[row]}" * (len(self.unknowns) > 1)

    def _of_unknown(self, row: int) -> tuple[Finding, list[str]]:
        """With the remarks that go with it. A wrong limit spoils the rates too, and is named alone."""
        evidence = self._joint_evidence(row)
        found = evidence.finding()
        is_by_joint_rate = len(self.directions) > 1 and found.verdict == FAIL and not found.is_stalled
        if is_by_joint_rate and np.ptp(evidence.series["L2"].steps[-3:]) > tolerance(1):
            reason = f"{found.reason}; but the errors in space and in time may be cancelling"
            return Finding(INCONCLUSIVE, reason, "refine space alone, and time alone"), []
        if found.verdict == FAIL or not self.alone:
            if found.verdict == PASS or not evidence.series["L2"].spans:
                return found, []
            return found, [*self._causes(row, self.joint, self.directions, found.is_stalled), *evidence.floor_remarks()]
        findings, seen = [], []
        for direction, ladder in self.alone.items():
            subject = f"in {direction}, the error{self._of(row)}"
            findings.append(
                Evidence(ladder.series[row], self.demands[direction], None, evidence.slowest, subject).finding()
            )
            if findings[-1].verdict != PASS and ladder.series[row]["L2"].spans:
                seen += self._causes(row, ladder, [direction])
        if together(findings).verdict != PASS or found.verdict != PASS:
            return together([*findings, found]), seen + evidence.floor_remarks()
        if len(self.alone) < 2 or evidence.trail is None:
            return _INCOMPLETE, []
        parts = [ladder.series[row] for ladder in self.alone.values()]
        return together([*findings, explained_by(evidence, parts, list(self.shared_demands))]), []

    def _joint_evidence(self, row: int) -> Evidence:
        """Where each direction has its own series, the joint errors answer only for the limit."""
        series, runs = self.joint.series[row], self.joint.runs
        rates = sorted({round(rate, 2) for one in self.alone.values() if (rate := one.series[row]["L2"].rate) > 0.05})
        trail = None
        if series["L2"].spans and all(first < last for first, last in zip(runs[0], runs[-1], strict=True)):
            trail = Trail(series["L2"].spacings[-extrapolation.LEVELS :], self._common[row], tuple(rates))
        slowest = min([*(demand.wanted for demand in self.shared_demands.values()), *rates])
        single = is_single_precision(self.joint.last.field.values.ravel())
        return Evidence(
            series, {} if self.alone else self.shared_demands, trail, slowest, f"the error{self._of(row)}", single
        )

    @cached_property
    def _common(self) -> Floats:
        return at_common_points(self.joint.measures[-extrapolation.LEVELS :])

    def _causes(self, row: int, ladder: Ladder, directions: Sequence[str], is_stalled: bool = False) -> list[str]:
        series, seen = ladder.series[row], []
        if TIME in directions and FINAL in series:
            wanted = max(demand.wanted for demand in self.demands[TIME].values())
            rate = np.nan if is_stalled else series["Linf"].rate
            seen += causes.at_the_start(ladder.last, row, rate, self._powers(row, TIME), wanted)
            at_end, overall = (series[norm].judged(Demand(wanted, wanted)).verdict for norm in (FINAL, "Linf"))
            if (at_end, overall) == (PASS, FAIL) and not is_stalled:
                seen.append("the rate holds at the final time, but not over all times")
        return seen + (causes.on_the_boundary(self.problem, ladder.last, row) if SPACE in directions else [])

    def _culprits(self, findings: Sequence[Finding]) -> list[str]:
        """An error spreads through a coupled system, so it may only be larger in one unknown."""
        if len(findings) == 1:
            return []
        if right := [name for name, found in zip(self.unknowns, findings, strict=True) if found.verdict == PASS]:
            return [f"{', '.join(right)} {'passes' if len(right) == 1 else 'pass'}"]
        shares = np.array([row["L2"].errors[-1] / row["L2"].size[-1] for row in self.joint.series])
        is_clear = remarks.is_concentrated(shares, np.delete(shares, shares.argmax()))
        return [f"the error is largest in {self.unknowns[shares.argmax()]}"] * is_clear

    def _excuse(self) -> Finding | None:
        for name in self.problem.variables:
            axis, lines = -1 if name == "t" else 0, self.gauge.exact(causes.samples_along(self.problem, name))
            needed = max(remarks.least_elements(line, self.joint.last.size.max()) for line in lines)
            if max(run[axis] for run in self.measures) < needed:
                return remarks.too_coarse(needed, "n" if len(self.directions) == 1 else "nt" if axis else "nx")
        return None

    def _doubt(self) -> Finding | None:
        last = self.joint.last
        if "t" in last.bounds and not last.shares("t").any():
            return Finding(INCONCLUSIVE, "the solver returns only the initial time", "return later times too")
        gaps = (remarks.gap(np.unique(last.shares(variable.name))) for variable in self.problem.domain.space)
        return next((gap for gap in gaps if gap), None)
