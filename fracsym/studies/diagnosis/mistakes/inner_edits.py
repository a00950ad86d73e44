"""Mistakes inside a term: another number, another unknown, or the source of another equation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.calculus.operators.operator import Operator
from fracsym.studies.diagnosis.mistakes.edits import Blend, Edit, Entry, Number, SourceScale, exact

NUMBER = sp.Symbol("the number", real=True)


@dataclass(frozen=True, eq=False)
class Renumber(Edit):
    """Another number in the place of the ``intended`` one, which stands in the ``templates`` of the terms as NUMBER.

    It has a ``name`` in let, or else is written at a ``place`` in the equation. It may be mistaken for the ``others``.
    """

    templates: tuple[sp.Expr, ...]
    intended: sp.Expr
    others: Mapping[str, sp.Expr]
    name: str | None = None
    place: sp.Expr | None = None
    is_linear = False

    @property
    def neutral(self) -> Number:  # type: ignore[override]
        return self.intended

    @property
    def usual(self) -> tuple[Number, ...]:  # type: ignore[override]
        own = self.intended
        return tuple(number for number in (*self.others.values(), -own, 2 * own, own / 2, 1 / own) if number != own)

    @property
    def unit(self) -> float:
        return abs(to_float(self.intended))

    @property
    def bounds(self) -> tuple[float, float]:
        nodes = sp.Tuple(*self.templates).atoms(Operator)
        if any(node.stated_order is not None and node.stated_order.has(NUMBER) for node in nodes):
            return 0.02, math.ceil(self.unit)
        return -1e4 * self.unit, 1e4 * self.unit

    @property
    def starts(self) -> list[float]:
        spread = to_float(self.intended) * np.array([-1, *np.geomspace(1 / 8, 8, 17)])
        return sorted(set(map(float, np.clip([*spread, *map(to_float, self.usual)], *self.bounds))))

    def changed(self, entry: Entry, value: Number) -> list[Entry]:
        template = self.templates[self.terms.index(entry.root)]
        return [entry._replace(term=entry.term.with_expr(template.xreplace({NUMBER: exact(value)})))]


class HistoryFactor(Renumber):
    """A factor on the history, where a delay looks it up."""

    @property
    def usual(self) -> tuple[Number, ...]:  # type: ignore[override]
        return (sp.S.Zero,)


@dataclass(frozen=True, eq=False)
class Stretch(Edit):
    """A factor on the step in a ``variable``. It divides each term by the power in ``orders``."""

    variable: sp.Symbol
    orders: tuple[float, ...]
    others: Mapping[str, sp.Expr]
    is_linear = False

    @property
    def usual(self) -> tuple[Number, ...]:  # type: ignore[override]
        return tuple(self.others.values())

    @property
    def bounds(self) -> tuple[float, float]:
        return 1e-4, 1e4

    @property
    def starts(self) -> list[float]:
        return [1.0, *map(to_float, self.usual)]

    def changed(self, entry: Entry, value: Number) -> list[Entry]:
        factor = float(value) ** -self.orders[self.terms.index(entry.root)]
        return [
            entry._replace(factor=entry.factor * (float(f"{factor:.7g}") if isinstance(value, sp.Expr) else factor))
        ]


class Swap(Blend):
    """Other terms in the place of the intended ones, wholly."""

    @property
    def bounds(self) -> tuple[float, float]:
        return 1, 1


class SharedSource(Swap):
    """The source of one equation in the place of those of the others."""


class SourceFactor(SourceScale):
    """A factor on the source, as itself, so that it can be 0. The ``terms`` are all those of its rows."""

    is_inverse = False

    def changed(self, entry: Entry, value: Number) -> list[Entry]:
        return super().changed(entry, value) if entry.root.is_source else [entry]
