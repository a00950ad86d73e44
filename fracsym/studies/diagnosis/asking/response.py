"""How the residual changes with the source, to first order, from runs on one coarse mesh."""

import contextlib
import math
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np
import sympy as sp
from scipy.interpolate import CubicSpline

from fracsym.arithmetic.precision import Floats
from fracsym.studies.diagnosis.asking.experiment import Experiment
from fracsym.studies.diagnosis.mistakes.atoms import Atom, Source
from fracsym.studies.diagnosis.mistakes.edits import Reorder
from fracsym.studies.diagnosis.runner import NoAnswerError

_NUDGE = 0.01  # of the source
_NEAR, _FAR = 0.02, 0.45  # the least and the greatest gap between orders that are tried


class Response:
    """The solver's linear response about the source ``centre``. For a linear solver it holds for all sources."""

    def __init__(self, experiment: Experiment, centre: Source) -> None:
        self.experiment = experiment
        self._columns: dict[Atom, Floats | None] = {}
        self._orders: dict[tuple[int, sp.Expr, sp.Expr], _Orders] = {}
        self.move(centre, [])

    def move(self, centre: Source, stale: Iterable[Atom]) -> None:
        """Moves to another centre, and measures the ``stale`` columns again. The others still show where to look."""
        self.centre, self.at_centre = centre, self.actual(centre)
        self._strength = np.abs(self.experiment.values(centre)).mean()
        for atom in stale:
            self._columns.pop(Atom(atom.row, atom.core), None)
            if atom.reorder:
                self._orders.pop(_key(atom, atom.reorder), None)

    def __call__(self, source: Source) -> Floats:
        return np.asarray(sum(weight * self._column(atom) for atom, weight in source.items()))

    def actual(self, source: Source, is_optional: bool = False) -> Floats:
        """The residual on the coarse mesh, from a run of the solver."""
        return self.experiment.residual(source, self.experiment.runner.coarse, is_optional)

    def refine(self, source: Source) -> bool:
        """Measures the columns at the very orders of this source, and says whether any was new."""
        added = [self._along(atom, atom.reorder).add(atom.order) for atom in source if atom.reorder]
        return any(added)

    def _column(self, atom: Atom) -> Floats:
        if atom.reorder:
            return self._along(atom, atom.reorder)(atom.order)
        if atom not in self._columns:
            self._columns[atom] = None
            self._columns[atom] = self._measured(atom)
        if (column := self._columns[atom]) is None:
            raise NoAnswerError("it has no answer for this term")
        return column

    def _measured(self, atom: Atom) -> Floats:
        if not (strength := np.abs(self.experiment.values({atom: 1})).mean()):
            return np.zeros_like(self.at_centre)
        step = _NUDGE * (self._strength or 1) / strength
        nudged = {**self.centre, atom: self.centre.get(atom, 0) + step}
        return (self.actual(nudged, is_optional=True) - self.at_centre) / float(step)

    def _along(self, atom: Atom, edit: Reorder) -> "_Orders":
        if (key := _key(atom, edit)) not in self._orders:
            own = self._column(Atom(atom.row, atom.core))
            self._orders[key] = _Orders(edit, own, lambda order: self._measured(atom._replace(order=order)))
        return self._orders[key]


def _key(atom: Atom, edit: Reorder) -> tuple[int, sp.Expr, sp.Expr]:
    """The key of a term's columns, which edits that change the same orders in it share."""
    return atom.row, atom.core, _pattern(edit, atom.core)


@lru_cache(maxsize=256)
def _pattern(edit: Reorder, core: sp.Expr) -> sp.Expr:
    return edit.with_order(core, sp.pi)


class _Orders:
    """The column of a term at any order, by a spline through a few."""

    def __init__(self, edit: Reorder, own: Floats, measured: Callable[[float], Floats]) -> None:
        self._measured, self._known = measured, {float(edit.order): own}
        self._tried, top = list(self._known), edit.bounds[1]
        self.add(float(edit.order) + 2 * _NEAR * (-1 if edit.order > top - 2 * _NEAR else 1))
        for order in np.linspace(0.1, top, math.ceil(top / _FAR) + 1).tolist():
            self.add(order, _FAR / 3)
        if len(self._known) < 2:
            raise NoAnswerError("it has no answer for other orders")

    def add(self, order: float, gap: float = _NEAR) -> bool:
        if min(abs(order - other) for other in self._tried) < gap:
            return False
        self._tried.append(order := round(order, 2))
        with contextlib.suppress(NoAnswerError):
            self._known[order] = self._measured(order)
            orders = sorted(self._known)
            self._spline = CubicSpline(orders, [self._known[known] for known in orders])
        return True

    def __call__(self, order: float) -> Floats:
        return np.asarray(self._spline(order))
