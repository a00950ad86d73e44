"""What studies against an estimated reference share: its floor, and the roughness of real solutions."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from fracsym.caching import cached_property
from fracsym.references.stepped import SteppedReference
from fracsym.studies.judging.error_series import PRINTING, REFERENCE, Demand, Lack
from fracsym.studies.judging.findings import Code, Finding, next_step
from fracsym.studies.measuring.gauge import Gauge
from fracsym.studies.measuring.ladders import Ladder, Ladders, ladders_of
from fracsym.studies.measuring.reference_gauge import ReferenceGauge
from fracsym.studies.theories.theory import Theory

_COARSER = next_step(Code.NEXT_OTHER_MESHES, "use coarser meshes or a wider tolerance")


class GivenDataTheory(Theory, ABC):
    """The theory for a problem in time whose data are given. A subclass sets the ``reference``."""

    reference: SteppedReference
    least_erratic_rate = -np.inf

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

    def _unclaimed_demands(self, direction: str) -> dict[str, Demand]:
        return self._demands_for_power(self.rate_left(direction))
