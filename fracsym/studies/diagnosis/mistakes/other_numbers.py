"""Finds the numbers of an equation that a solver may have wrong, and makes an edit for each."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations

import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.calculus.operators.one_sided import OneSided
from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.riesz import Riesz
from fracsym.calculus.operators.unknowns import Elsewhere
from fracsym.errors import FracsymError
from fracsym.formulas.ranges import plain
from fracsym.formulas.symbols import t
from fracsym.problems.conditions import History
from fracsym.problems.equation_terms import EquationTerm, terms_of
from fracsym.problems.problem import Problem
from fracsym.problems.typed.equation_text import equation_on, read_equation
from fracsym.problems.typed.names import read_names
from fracsym.studies.diagnosis.mistakes.inner_edits import NUMBER, HistoryFactor, Renumber, Stretch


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
    return found | {f"{number} times {text}": number * ratio for text, ratio in _length_ratios(problem).items()}


def _length_ratios(problem: Problem) -> dict[str, sp.Expr]:
    """The ratios of the lengths of two variables' intervals, other than 1, by their description."""
    lengths = {variable: hi - lo for variable, (lo, hi) in problem.domain.box.items()}
    return {
        f"the length in {first} over that in {second}": lengths[first] / lengths[second]
        for first, second in permutations(lengths, 2)
        if lengths[first] != lengths[second]
    }


def written_numbers(problem: Problem, terms: Sequence[EquationTerm]) -> Iterator[Renumber]:
    """An edit for each number inside a term: in each term alone, wherever it stands alike, and wherever it stands."""
    owners: dict[tuple[sp.Expr, sp.Expr, sp.Expr], list[EquationTerm]] = defaultdict(list)
    for term in terms:
        for site in dict.fromkeys(site for factor in sp.Mul.make_args(term.core) for site in _sites(factor)):
            owners[site].append(term)
    for (place, template, number), own in owners.items():
        for group in dict.fromkeys([tuple(own), *((term,) for term in own)]):
            templates = tuple(term.expr.xreplace({place: template}) for term in group)
            yield Renumber(group, templates, number, _confusions(problem, number), place=place)
    for number, sites in sp.sift(owners, lambda site: site[2]).items():
        if len(changes := {place: template for place, template, _ in sites}) > 1:
            group = tuple(dict.fromkeys(term for site in sites for term in owners[site]))
            templates = tuple(term.expr.xreplace(changes) for term in group)
            yield Renumber(group, templates, number, _confusions(problem, number), place=group[0].core)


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
    if not isinstance(part, sp.Expr) or not _may_have_a_number(part, parent):
        return
    number, rest = (part, sp.S.One) if part.is_number else part.as_independent(*part.free_symbols, as_Add=False)
    if number.is_real and number != 0:
        yield sp.sign(number) * NUMBER * rest, abs(number)


def _may_have_a_number(part: sp.Expr, parent: sp.Basic) -> bool:
    """Whether a number here is one that people type, and is more than a factor on the whole term."""
    if parent.is_Mul or isinstance(parent, sp.Abs) or (part.is_Add and not part.is_number):
        return False
    if parent.is_Pow:
        return bool(part != -1 and (part.is_number or part != parent.args[0]))
    if isinstance(parent, Operator):
        return bool(part != parent.args[0] and not part.is_Symbol)
    return not (isinstance(parent, sp.Heaviside) and part.is_number)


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
