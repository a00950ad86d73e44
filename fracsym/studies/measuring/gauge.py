"""Compares a solver's values with the true ones at its own points."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.problems.problem import Problem
from fracsym.studies.judging.rounding import printing_of, restored_nodes
from fracsym.studies.measuring.pointwise import PointwiseErrors
from fracsym.studies.solvers.fields import Field, bounds_of

_MEANT_DIGITS = 3  # points that show no more digits are taken to be exact


class Gauge:
    """Measures the errors of these fields against u, or against f. Points at which that is not finite are left out."""

    def __init__(self, problem: Problem, of: str, fields: Sequence[Field]) -> None:
        self.problem, self.of = problem, of
        self.bounds = bounds_of(problem)
        self.printing = printing_of([field.values.ravel() for field in fields])
        self._printing_of = {name: printing_of([field.column(name) for field in fields]) for name in problem.variables}

    def exact(self, places: Mapping[str, Floats]) -> Floats:
        """The true values at these places, with a first axis for the unknowns."""
        return self.with_uncertainty(places)[0]

    def with_uncertainty(self, places: Mapping[str, Floats]) -> tuple[Floats, Floats | float]:
        """The true values, and their own error beyond round-off."""
        function = self.problem.solution if self.of == "u" else self.problem.source
        values = np.asarray(function(*(places[name] for name in self.problem.variables)))
        return values if self.problem.equation.is_system else values[None], 0.0

    def may_be_rounded(self, field: Field, variable: str) -> bool:
        """Whether printing may have moved the points in this variable."""
        return field.is_printed and self._printing_of[variable].digits > _MEANT_DIGITS

    def errors(self, field: Field) -> PointwiseErrors:
        restored = {name: self._restored(field, name) for name in self.problem.variables}
        places = {name: field.spread(name, column) for name, (column, _) in restored.items()}
        exact, uncertainty = self.with_uncertainty(places)
        kept = np.isfinite(exact)
        if self.of == "f":  # routines leave the value at an end open
            on_edge = reduce(np.logical_or, (np.isin(places[name], ends) for name, ends in self.bounds.items()))
            kept &= ~(on_edge & np.isnan(field.values))
        doubt = self.printing.uncertainty(field.values) + uncertainty
        for name, (_, blur) in restored.items():
            if blur.any():
                moved = np.clip(places[name] + field.spread(name, blur), *self.bounds[name])
                change = np.abs(self.exact({**places, name: moved}) - exact)
                doubt = doubt + np.where(np.isfinite(change), change, 0)
        size = np.abs(exact).max(axis=tuple(range(1, exact.ndim)), initial=0, where=kept)
        error = np.where(kept, field.values - exact, 0)
        return PointwiseErrors(
            field, error, np.where(kept, doubt, 0), size, self.bounds, self.problem.domain.gap is None
        )

    def _restored(self, field: Field, name: str) -> tuple[Floats, Floats]:
        """A variable's column with the nodes of a uniform mesh put back, and how far printing may have moved each."""
        column = field.column(name)
        if not self.may_be_rounded(field, name):
            return column, np.zeros_like(column)
        lo, hi = self.bounds[name]
        blur = np.where(np.isin(column, (lo, hi)), 0, self._printing_of[name].uncertainty(column))
        shares, blur = restored_nodes(field.shares(name, self.bounds), blur / (hi - lo))
        return np.clip(lo + (hi - lo) * shares, lo, hi), (hi - lo) * blur
