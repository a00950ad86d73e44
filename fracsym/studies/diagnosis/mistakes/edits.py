"""The mistakes that are looked for. Each changes some terms of an equation by one number."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np
import sympy as sp

from fracsym.calculus.domain import Domain
from fracsym.calculus.operators.one_sided import OneSided
from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.unknowns import Elsewhere
from fracsym.formulas.symbols import t
from fracsym.problems.equation_terms import EquationTerm
from fracsym.studies.diagnosis.numbers import ACCURACY, Estimate

Number: TypeAlias = float | sp.Expr  # a float during the search, and exact in an answer


def exact(number: Number) -> sp.Expr:
    """A number of a search as an exact one."""
    return number if isinstance(number, sp.Expr) else sp.Rational(f"{number:.15g}")


class Entry(NamedTuple):
    """A term of a changed equation: ``factor`` times ``term``, which stands for the intended term ``root``."""

    root: EquationTerm
    term: EquationTerm
    factor: Number = 1
    reorder: "Reorder | None" = None
    order: Number = None


@dataclass(frozen=True, eq=False)
class Edit:
    """A kind of mistake in these ``terms``, which one number describes."""

    terms: tuple[EquationTerm, ...]
    # The value that changes nothing, and those that slips of the pen give.
    neutral: ClassVar[Number] = 1
    usual: ClassVar[tuple[Number, ...]] = (0, -1)
    leeway: ClassVar[float] = ACCURACY  # how well a usual value has to be known
    is_inverse: ClassVar[bool] = False  # whether users are told the reciprocal of its value
    is_linear: ClassVar[bool] = True  # whether the terms are linear in its value

    def changed(self, entry: Entry, value: Number) -> list[Entry]:
        raise NotImplementedError

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest value that are looked for."""
        return -1e30, 1e30

    @property
    def unit(self) -> float:
        """The size of the values that are looked for."""
        return 1

    @property
    def starts(self) -> list[float]:
        """The values from which it is fitted. A misfit that is not linear in it may have several minima."""
        return [float(np.clip(float(self.neutral), *self.bounds))]

    def goes_with(self, other: "Edit") -> bool:
        """Whether both may be made at once. On one term, only a factor combines with another mistake."""
        return isinstance(self, Scale) or isinstance(other, Scale) or not set(self.terms) & set(other.terms)


Guess: TypeAlias = Mapping[Edit, Number]
Estimates: TypeAlias = Mapping[Edit, Estimate]


def shown(edit: Edit, fitted: Estimate) -> Estimate:
    """The number that users are told, for the value of an edit."""
    return fitted.inverse() if edit.is_inverse else fitted


class Scale(Edit):
    """A factor on the terms."""

    def changed(self, entry: Entry, value: Number) -> list[Entry]:
        return [entry._replace(factor=entry.factor * value)]


class SourceScale(Scale):
    """A factor on the source. Its value is the reciprocal, a factor on all other terms, which keeps the fit linear."""

    is_inverse = True


@dataclass(frozen=True, eq=False)
class Blend(Edit):
    """Another operator in the place of the intended one. Its value is the share of each term that goes to its twin."""

    twins: tuple[EquationTerm, ...]
    look_for: str
    neutral = 0
    usual = (1,)
    leeway = 0.05  # a share so near to all is all

    @property
    def bounds(self) -> tuple[float, float]:
        return -0.2, 1.2

    @property
    def turns_time(self) -> bool:
        """Whether a term would look ahead, which no solver for initial values can."""
        return _looks_ahead(self.twins) and not _looks_ahead(self.terms)

    def changed(self, entry: Entry, value: Number) -> list[Entry]:
        twin = self.twins[self.terms.index(entry.root)]
        return [entry._replace(factor=entry.factor * (1 - value)), Entry(entry.root, twin, entry.factor * value)]


def is_time_derivative(term: EquationTerm) -> bool:
    return any(node.args[1:2] == (t,) and not isinstance(node, Elsewhere) for node in term.operators)


def _looks_ahead(terms: Iterable[EquationTerm]) -> bool:
    nodes = (node for term in terms for node in term.operators)
    return any(isinstance(node, OneSided) and node.args[1] == t and node.direction < 0 for node in nodes)


@dataclass(frozen=True, eq=False)
class PartScale(Edit):
    """A factor on one ``part`` of an operator: a side, or a direction."""

    parts: tuple[EquationTerm, ...]
    part: EquationTerm

    def changed(self, entry: Entry, value: Number) -> list[Entry]:
        entries = [entry._replace(term=part) for part in self.parts] if entry.term == entry.root else [entry]
        return [one._replace(factor=one.factor * value) if one.term == self.part else one for one in entries]

    def goes_with(self, other: Edit) -> bool:
        return super().goes_with(other) or (isinstance(other, PartScale) and other.parts == self.parts)


@dataclass(frozen=True, eq=False)
class Reorder(Edit):
    """Another order. Its value is the one that these ``operators`` have in the place of ``order``."""

    operators: tuple[Operator, ...]
    order: sp.Expr
    is_linear = False

    @property
    def neutral(self) -> Number:  # type: ignore[override]
        return self.order

    @property
    def usual(self) -> tuple[Number, ...]:  # type: ignore[override]
        return tuple(self.confusions("a").values())

    def confusions(self, name: str) -> dict[str, sp.Expr]:
        """The orders that are taken for this one, by their formula in its ``name``."""
        a = self.order
        others = {"1 − {}": 1 - a, "{} − 1": a - 1, "{} + 1": a + 1, "{}/2": a / 2, "2{}": 2 * a}
        others |= {"2 − {}": 2 - a, "3 − {}": 3 - a, "1/{}": 1 / a}
        return {text.format(name): value for text, value in others.items() if 0 < value != a}

    @property
    def bounds(self) -> tuple[float, float]:
        allowed = self.operators[0].orders_allowed
        highest = allowed.top if allowed.closed else allowed.top - 0.01
        return 0.02, min(float(self.order) + 1, highest)

    @property
    def starts(self) -> list[float]:
        return [float(self.order), *np.linspace(*self.bounds, 12).tolist()]

    def changed(self, entry: Entry, value: Number) -> list[Entry]:
        return [entry._replace(reorder=self, order=value)]

    def with_order(self, expr: sp.Expr, order: sp.Expr) -> sp.Expr:
        return expr.replace(lambda node: node in self.operators, lambda node: node.func(*node.args[:-1], order))


def entries_of(terms: Sequence[EquationTerm], guess: Guess) -> list[Entry]:
    entries = [Entry(term, term) for term in terms]
    for edit, value in guess.items():
        entries = [new for old in entries for new in (edit.changed(old, value) if old.root in edit.terms else [old])]
    return entries


def edited(terms: Sequence[EquationTerm], guess: Guess) -> list[EquationTerm]:
    """The terms with the exact numbers that users are told. A factor on the source stands before the source."""
    on_source = {edit: value for edit, value in guess.items() if isinstance(edit, SourceScale)}
    found = []
    for entry in entries_of(terms, {edit: value for edit, value in guess.items() if edit not in on_source}):
        expr = entry.reorder.with_order(entry.term.expr, exact(entry.order)) if entry.reorder else entry.term.expr
        for edit, value in on_source.items():
            if entry.term.is_source and any(term.row == entry.term.row for term in edit.terms):
                expr *= exact(value)
        found.append(entry.term.with_expr(exact(entry.factor) * expr))
    return found


def edits_of(terms: Sequence[EquationTerm], domain: Domain) -> list[Edit]:
    """All edits that these terms admit. Of two that make the same equation, the earlier one is named."""
    terms = [term for term in terms if not term.is_source]
    alike = _groups(terms, lambda term: frozenset(node.args[1:] for node in term.operators))
    scales: dict[tuple[EquationTerm, ...], Edit] = {}
    for group in [*_groups(terms, lambda term: term), *_groups(terms, lambda term: term.stated), *alike]:
        scales.setdefault(group, Scale(group))
    for group in _groups(terms, lambda term: None):
        scales.setdefault(group, SourceScale(group))
    groups = list(dict.fromkeys([*_groups(terms, lambda term: term), *alike]))
    others = [edit for group in groups for kind in (_blends, _reorders) for edit in kind(group)]
    return [*scales.values(), *others, *(edit for term in terms for edit in _part_scales(term, domain))]


def _groups(terms: Iterable[EquationTerm], key: Callable[[EquationTerm], Hashable]) -> list[tuple[EquationTerm, ...]]:
    """The groups of terms that share a key: within each row, and through all rows."""
    in_row, in_all = sp.sift(terms, lambda term: (term.row, key(term))), sp.sift(terms, key)
    return list(dict.fromkeys(map(tuple, [*in_row.values(), *in_all.values()])))


def _blends(group: tuple[EquationTerm, ...]) -> Iterator[Blend]:
    mistakes = [
        {
            twin.look_for: term.with_expr(term.expr.xreplace({node: twin.operator}))
            for node in term.operators
            for twin in node.twins()
        }
        for term in group
    ]
    for look_for in mistakes[0]:
        if all(look_for in own for own in mistakes):
            yield Blend(group, tuple(own[look_for] for own in mistakes), look_for)


def _reorders(group: tuple[EquationTerm, ...]) -> Iterator[Reorder]:
    nodes = dict.fromkeys(node for term in group for node in term.operators)
    for order, operators in sp.sift(nodes, lambda node: node.stated_order).items():
        if order is not None and order.is_number:
            yield Reorder(group, tuple(operators), order)


def _part_scales(term: EquationTerm, domain: Domain) -> Iterator[PartScale]:
    for node in (node for node in term.operators if node in sp.Mul.make_args(term.expr)):
        parts = tuple(term.with_expr(term.expr.xreplace({node: part})) for part in node.parts(domain))
        yield from (PartScale((term,), parts, part) for part in parts)
