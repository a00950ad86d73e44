"""Compares a solver's values with the reference of an initial value problem."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.references.initial_value.values import InitialValueReference
from fracsym.studies.measuring.gauge import Gauge
from fracsym.studies.measuring.pointwise import PointwiseErrors
from fracsym.studies.solvers.fields import Field


class ReferenceGauge(Gauge):
    """Measures against the reference and its error. An unknown's size is its largest value over the whole span."""

    def __init__(self, reference: InitialValueReference, fields: Sequence[Field]) -> None:
        super().__init__(reference.problem, "u", fields)
        self._reference = reference
        path = reference.trajectory
        self._sizes = np.where(np.isfinite(path.errors), path.sizes, 0).max(axis=1)

    def exact(self, places: Mapping[str, Floats]) -> Floats:
        return self._reference.with_errors(places["t"])[0]

    def uncertainty(self, places: Mapping[str, Floats]) -> Floats:
        return np.minimum(self._reference.with_errors(places["t"])[1], 1e100)

    def errors(self, field: Field) -> PointwiseErrors:
        return replace(super().errors(field), size=self._sizes)
