"""Compares a solver's values with a reference whose errors are estimated."""

from collections.abc import Mapping, Sequence

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.references.stepped import SteppedReference
from fracsym.studies.measuring.gauge import Gauge
from fracsym.studies.solvers.fields import Field


class ReferenceGauge(Gauge):
    """Measures against the reference, and carries its error into the doubt of each point."""

    def __init__(self, reference: SteppedReference, fields: Sequence[Field]) -> None:
        super().__init__(reference.problem, "u", fields)
        self._reference = reference

    def with_uncertainty(self, places: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        values, errors = self._reference.with_errors(*(places[name] for name in self.problem.variables))
        return values, np.minimum(errors, 1e100)
