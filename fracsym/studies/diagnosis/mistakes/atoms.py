"""A changed equation as a sum of terms without their numbers, each of which is worked out once."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import sympy as sp

from fracsym.problems.equation_terms import EquationTerm
from fracsym.studies.diagnosis.mistakes.edits import Entry, Guess, Reorder, entries_of, exact


class Atom(NamedTuple):
    """A term without its number, perhaps with another order."""

    row: int
    core: sp.Expr
    reorder: Reorder | None = None
    order: float = 0

    @property
    def formula(self) -> sp.Expr:
        return self.reorder.with_order(self.core, exact(self.order)) if self.reorder else self.core


Source: TypeAlias = Mapping[Atom, float]


def source_of(terms: Sequence[EquationTerm], guess: Guess) -> dict[Atom, float]:
    """The terms of the changed equation that make up its f."""
    source: dict[Atom, float] = {}
    for entry in entries_of(terms, guess):
        atom = _atom(entry)
        source[atom] = source.get(atom, 0) + entry.factor * entry.term.weight
    return source


def _atom(entry: Entry) -> Atom:
    return Atom(entry.term.row, entry.term.core, entry.reorder, entry.order or 0)
