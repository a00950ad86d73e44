"""Mistakes inside a term: another number, another unknown, or the source of another equation."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.calculus.operators.one_sided import OneSided
from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.riesz import Riesz
from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.errors import FracsymError
from fracsym.formulas.ranges import plain
from fracsym.formulas.symbols import t
from fracsym.problems.conditions import History
from fracsym.problems.equation import SOURCE
from fracsym.problems.equation_terms import EquationTerm, terms_of
from fracsym.problems.problem import Problem
from fracsym.problems.typed.equation_text import equation_on, read_equation
from fracsym.problems.typed.names import read_names
from fracsym.studies.diagnosis.mistakes.edits import Blend, Edit, Entry, Number, SourceScale, exact, is_time_derivative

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


def named_numbers(problem: Problem, terms: Sequence[EquationTerm]) -> Iterator[Renumber]:
    """An edit for each name of let that is a number, unless it is only an order."""
    values = {sp.Dummy(name, real=True): value for name, value in problem.let.items() if value.is_number and value != 0}
    parts: dict[tuple[int, int, sp.Expr], list[sp.Expr]] = defaultdict(list)
    for term in _with_symbols(problem, list(values)):
        parts[term.row, term.side, term.with_expr(term.expr.xreplace(values)).core].append(term.expr)
    templates = {term: sp.Add(*parts[term.row, term.side, term.core]) for term in terms}
    for symbol, value in values.items():
        own = {term: template for term, template in templates.items() if template.has(symbol)}
        if any(_outside_orders(template).has(symbol) for template in own.values()):
            numbers = {**values, symbol: NUMBER}
            filled = tuple(template.xreplace(numbers) for template in own.values())
            if all(one.xreplace({NUMBER: value}) == term.expr for term, one in zip(own, filled, strict=True)):
                yield Renumber(tuple(own), filled, value, _confusions(problem, value), name=symbol.name)


def _with_symbols(problem: Problem, symbols: Sequence[sp.Symbol]) -> list[EquationTerm]:
    """The terms of a typed equation, with these symbols for their names."""
    stated, free = problem.arguments(), {symbol.name: symbol for symbol in symbols}
    if symbols and isinstance(let := stated.get("let"), Mapping):
        with contextlib.suppress(FracsymError):
            names = read_names({name: text for name, text in let.items() if name not in free}, problem.unknowns, free)
            equation = read_equation(stated["equation"], problem.equation.unknowns, names)
            return terms_of(equation_on(equation, problem.domain))
    return []


def _outside_orders(expr: sp.Expr) -> sp.Tuple:
    """The parts of a formula, without the orders of its operators."""
    if isinstance(expr, Operator) and expr.stated_order is not None:
        return _outside_orders(expr.args[0])
    return sp.Tuple(*map(_outside_orders, expr.args)) if expr.args else sp.Tuple(expr)


def _confusions(problem: Problem, number: sp.Expr) -> dict[str, sp.Expr]:
    """The numbers that may stand in the place of this one, by their description."""
    found = {name: value for name, value in problem.names.items() if value.is_number and value not in (0, 1, number)}
    if len(found) > 8:  # one of so many would match by chance
        found = {}
    return found | {f"{number} times {text}": number * ratio for text, ratio in length_ratios(problem).items()}


def length_ratios(problem: Problem) -> dict[str, sp.Expr]:
    """The ratios of the lengths of two variables' intervals, other than 1, by their description."""
    lengths = {variable: hi - lo for variable, (lo, hi) in problem.domain.box.items()}
    return {
        f"the length in {first} over that in {second}": lengths[first] / lengths[second]
        for first, second in permutations(lengths, 2)
        if lengths[first] != lengths[second]
    }


def written_numbers(problem: Problem, terms: Sequence[EquationTerm]) -> Iterator[Renumber]:
    """An edit for each number inside a term: wherever it stands alike, and in each term alone."""
    owners: dict[tuple[sp.Expr, sp.Expr, sp.Expr], list[EquationTerm]] = defaultdict(list)
    for term in terms:
        for site in dict.fromkeys(site for factor in sp.Mul.make_args(term.core) for site in _sites(factor)):
            owners[site].append(term)
    for (place, template, number), own in owners.items():
        for group in dict.fromkeys([tuple(own), *((term,) for term in own)]):
            templates = tuple(term.expr.xreplace({place: template}) for term in group)
            yield Renumber(group, templates, number, _confusions(problem, number), place=place)


def _sites(expr: sp.Basic) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """Each part of a formula that has a number of its own, with that part in terms of NUMBER, and the number."""
    parts = expr.args[:1] if isinstance(expr, Operator) and not isinstance(expr, Elsewhere) else expr.args
    for k, part in enumerate(parts):
        for changed, number in _with_number(part, expr):
            yield expr, expr.func(*expr.args[:k], changed, *expr.args[k + 1 :]), number
        if not part.is_number:
            for place, template, number in _sites(part):
                is_named_by_itself = isinstance(place, sp.Function | sp.Pow)
                whole = expr.func(*expr.args[:k], part.xreplace({place: template}), *expr.args[k + 1 :])
                yield (place, template, number) if is_named_by_itself else (expr, whole, number)


def _with_number(part: sp.Basic, parent: sp.Basic) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """A part of a formula with NUMBER for its size or its coefficient, and the value of that."""
    if not isinstance(part, sp.Expr) or parent.is_Mul or (isinstance(parent, sp.Heaviside) and part.is_number):
        return
    number, rest = part.as_independent(*part.free_symbols, as_Add=False) if not part.is_number else (part, sp.S.One)
    is_reciprocal = parent.is_Pow and part == -1
    is_factor_outside = not part.is_number and (part.is_Add or (parent.is_Pow and part == parent.args[0]))
    is_operand = isinstance(parent, Operator) and (part == parent.args[0] or part.is_Symbol)
    if (
        number.is_real
        and number != 0
        and not (is_reciprocal or is_factor_outside or is_operand or isinstance(parent, sp.Abs))
    ):
        yield sp.sign(number) * NUMBER * rest, abs(number)


def scaled_histories(problem: Problem, terms: Sequence[EquationTerm]) -> Iterator[HistoryFactor]:
    """The edit for a factor on all histories of an equation in time."""
    pasts = {one.quantity: plain(sp.S(one.value)) for one in problem.conditions if isinstance(one, History)}
    changed = {}
    for node in {node for term in terms for node in term.expr.atoms(Elsewhere)} if problem.variables == ("t",) else ():
        unknown, time = node.args
        if pasts.get(unknown, 0) != 0 and (t - time).is_positive:
            past = sp.Piecewise((pasts[unknown].xreplace({t: time}), time < problem.domain.interval(t)[0]), (0, True))
            changed[node] = node + (NUMBER - 1) * past
    if own := tuple(term for term in terms if term.expr.has(*changed)):
        yield HistoryFactor(own, tuple(term.expr.xreplace(changed) for term in own), sp.S.One, {})


def stretches(problem: Problem, terms: Sequence[EquationTerm]) -> Iterator[Stretch]:
    """An edit for the step of each variable in which the terms have several orders."""
    lengths = {variable: hi - lo for variable, (lo, hi) in problem.domain.box.items()}
    for variable, length in lengths.items():
        nodes = {term: [node for node in term.operators if node.args[1:2] == (variable,)] for term in terms}
        orders = {term: sp.Add(*map(_order_of, own)) for term, own in nodes.items()}
        orders = {term: order for term, order in orders.items() if order != 0}
        if len(set(orders.values())) > 1 and all(order.is_number for order in orders.values()):
            others = {f"the interval in {other}": own / length for other, own in lengths.items() if own != length}
            others |= {"an interval of length 1": 1 / length} if length != 1 else {}
            yield Stretch(tuple(orders), variable, tuple(map(to_float, orders.values())), others)


def _order_of(node: Operator) -> sp.Expr:
    """The power of the step that a difference formula for this operator divides by."""
    if isinstance(node, Diff):
        return sp.Integer(node.times)
    return node.derivatives(node.args[2]) if isinstance(node, OneSided | Riesz) else sp.S.Zero


def swapped_unknowns(problem: Problem, terms: Sequence[EquationTerm]) -> Iterator[Swap]:
    """An edit for each unknown that may stand in the place of one in a term, and for each delay that may be missing."""
    for core, alike in sp.sift(
        (term for term in terms if not is_time_derivative(term)), lambda term: term.core
    ).items():
        for twin, look_for in dict.fromkeys(_twins(problem, core)):
            for group in dict.fromkeys([tuple(alike), *((term,) for term in alike)]):
                yield Swap(group, tuple(term.with_expr(term.number * twin) for term in group), look_for)


def _twins(problem: Problem, core: sp.Expr) -> Iterator[tuple[sp.Expr, str]]:
    bases = [factor.as_base_exp()[0] for factor in sp.Mul.make_args(core)]
    for own in sorted(core.atoms(Unknown), key=str):
        for other in problem.equation.unknowns:
            if other != own:
                look_for = f"{other} in the place of {own}, as by a wrong index"
                yield core.xreplace({own: other}), look_for
                if own in bases:
                    yield core * other / own, look_for
        if own in bases:
            lower = [core / own] if (core / own).has(Unknown) else []
            yield from ((twin, f"another power of {own}") for twin in (*lower, core * own))
    for node in sorted(core.atoms(Elsewhere), key=str):
        yield core.xreplace({node: node.args[0]}), "the present value in the place of the delayed one"


def shared_sources(problem: Problem, terms: Sequence[EquationTerm]) -> Iterator[SharedSource]:
    """An edit for each equation whose source may stand in all the others."""
    sources = [term for term in terms if term.is_source]
    for row in {term.row for term in sources}:
        formula = plain(problem.source_formulas[row])
        others = tuple(term for term in sources if problem.source_formulas[term.row] != problem.source_formulas[row])
        if others and formula != 0:
            twins = tuple(term.with_expr(term.expr.xreplace({SOURCE: formula})) for term in others)
            yield SharedSource(others, twins, f"the source of equation {row + 1}")
