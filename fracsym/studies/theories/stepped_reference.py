"""What studies against an estimated reference share: its floor, and the roughness of real solutions."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from fracsym.references.stepped import SteppedReference
from fracsym.studies.claims import claimed_in
from fracsym.studies.judging.error_series import PRINTING, REFERENCE, Demand, Lack
from fracsym.studies.judging.findings import PASS, Code, Finding, Judgement, next_step
from fracsym.studies.measuring.gauge import Gauge
from fracsym.studies.measuring.ladders import Ladder, Ladders, ladders_of
from fracsym.studies.measuring.pointwise import at_common_points
from fracsym.studies.measuring.reference_gauge import ReferenceGauge
from fracsym.studies.theories import obstacles
from fracsym.studies.theories.theory import Theory

_NO_RATE = -100.0  # one that every error reaches
_SETTLED = 0.1  # of the error: values that change by less than this from one mesh to the next have a wrong limit
_COARSER = next_step(Code.NEXT_OTHER_MESHES, "use coarser meshes or a wider tolerance")


class GivenDataTheory(Theory, ABC):
    """The theory for a problem in time whose data are given. A subclass sets the ``reference``."""

    reference: SteppedReference

    @abstractmethod
    def rate_left(self, direction: str) -> float:
        """The rate in Linf that the roughness of the solution leaves the solver's own meshes."""

    @cached_property
    def gauge(self) -> Gauge:
        return ReferenceGauge(self.reference, list(self.fields.values()))

    @cached_property
    def ladders(self) -> Ladders:
        def labelled(ladder: Ladder) -> Ladder:
            rows = [{norm: replace(one, lacking=self.lacking) for norm, one in row.items()} for row in ladder.series]
            return ladder._replace(series=rows)

        joint, alone = ladders_of(self.errors)
        return Ladders(labelled(joint), {direction: labelled(ladder) for direction, ladder in alone.items()})

    @cached_property
    def lacking(self) -> Lack:
        finest = self.errors[max(self.errors)]
        if 2 * self.gauge.printing.uncertainty(finest.field.values).max() > finest.doubt.max():
            return PRINTING
        return REFERENCE._replace(advice=self._advice_at_floor)

    @property
    def _advice_at_floor(self) -> Finding:
        return _COARSER

    def demands(self, direction: str) -> dict[str, Demand]:
        """A claim beyond what roughness leaves is not refuted by a lower rate, unless that is far lower still."""
        demands, left = {}, self.rate_left(direction)
        for norm, (wanted, least) in super().demands(direction).items():
            if left < wanted:
                least = min(least, left / 2)
            demands[norm] = Demand(wanted, _NO_RATE if self._has_erratic_rates(direction, norm) else least)
        return demands

    def _has_erratic_rates(self, direction: str, norm: str) -> bool:
        """Whether the last rates lie far apart, as where two errors cancel. Then none of them refutes anything."""
        ladder = self.ladders.alone.get(direction, self.ladders.joint)
        return any(row[norm].spans and np.ptp(row[norm].steps[-3:]) > 1 for row in ladder.series)

    def _unclaimed_demands(self, direction: str) -> dict[str, Demand]:
        return self._demands_for_power(self.rate_left(direction))

    @cached_property
    def _has_wrong_limit(self) -> bool:
        """Whether the values of some unknown, away from the start, hardly change any more but are still wrong."""
        levels = self.ladders.joint.levels[-2:]
        if len(levels) < 2:
            return False
        before, last = at_common_points(levels).transpose(1, 0, 2)
        distance, change = np.abs(last).max(axis=1), np.abs(last - before).max(axis=1)
        return bool(((change < _SETTLED * distance) & (distance > 10 * levels[-1].doubts["Linf"])).any())

    def doubt_about_pass(self) -> Judgement | None:
        return obstacles.early_stop(self.ladders.joint.last)

    def advice(self) -> Finding | None:
        """For a claim that roughness does not allow, what can be claimed."""
        for direction in self.directions if self.ladders.joint.series[0]["L2"].spans else ():
            wanted, left = claimed_in(self.claim.order, direction), self.rate_left(direction)
            series = self.ladders.alone.get(direction, self.ladders.joint).series
            if wanted and wanted > left and not all(row["Linf"].at_rate(wanted).verdict == PASS for row in series):
                where = f" in {direction}" if len(self.directions) > 1 else ""
                text = (
                    f"claim the rate {left:.3g}{where}, which this problem's roughness leaves such meshes, "
                    f"or test the order {wanted:.3g} on a smooth u from manufacture"
                )
                return next_step(Code.NEXT_OTHER_PROBLEM, text, rate=left)
        return None
