"""Says when u is smoother at an edge than solutions of its equation are, and offers one that is not."""

import math
from collections.abc import Iterator

import sympy as sp

from fracsym.calculus.operators.one_sided import Integral
from fracsym.calculus.operators.operator import Roughness, Scope
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.calculus.slices import slices
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.local import roughness
from fracsym.formulas.symbols import t
from fracsym.problems.equation import Equation
from fracsym.problems.implied import in_gap


def flattery(equation: Equation, scope: Scope) -> tuple[str, ...]:
    """A note for each unknown whose chosen formula lacks a singularity of real solutions."""
    notes = []
    for unknown in equation.unknowns:
        expected = expected_roughness(equation, unknown, scope)
        try:
            lacking = [edge for edge in expected if _is_smoother(scope.worked_out(unknown), edge, scope)]
        except FracsymError:  # what cannot be expanded there is not smooth
            continue
        if lacking:
            powers = sp.Mul(*(_distance(edge, scope) ** edge.power for edge in lacking))
            places = ", ".join(dict.fromkeys(_place(edge, scope) for edge in lacking))
            has_history = equation.reach(scope) != scope.domain.box
            rough = roughened(scope.solutions[unknown], expected, lacking, scope, has_history)
            notes.append(
                f"{unknown} lacks a singularity such as {powers}, which solutions have at {places}, so this test "
                f"flatters a solver; a rough one is {unknown} = {rough}"
            )
    return tuple(notes)


def expected_roughness(equation: Equation, unknown: Unknown, scope: Scope) -> list[Roughness]:
    """The singular powers that solutions have, at each edge from which a fractional operator starts."""
    found = list(_of_operators(equation, unknown, scope))
    expected = []
    for variable in dict.fromkeys(edge.variable for edge in found):
        own = [edge for edge in found if edge.variable == variable]
        top = max(own, key=lambda edge: _typical(edge.order))
        whole = equation.order(unknown, variable, scope) if variable else sp.S.Zero
        directions = sorted({edge.direction for edge in own}, reverse=True)
        is_below_highest = whole.is_number and whole > _typical(top.order) + 1e-9 and not equation.has_distributed_order
        if not is_below_highest:
            power = top.order / 2 if len(directions) > 1 else top.power
        elif whole.is_Integer:
            power = whole + min((_gain_of_lower_term(edge) for edge in own), key=_typical)
        elif variable == t:  # one operator acts on another
            power = whole
        else:  # a flux form
            power = whole / 2 if len(directions) > 1 else whole - 1
        expected += [top._replace(direction=direction, power=power) for direction in directions if not power.is_Integer]
    return expected


def _gain_of_lower_term(edge: Roughness) -> sp.Expr:
    """The power that a fractional term makes of the first smooth one that it does not map to 0.

    The highest derivative of a solution has that power. Caputo's derivative, and any in time, first sees the power
    ⌈a⌉. The others see x, since u vanishes at the end. An integral has a negative order.
    """
    order = _typical(edge.order)
    if order < 0:
        return -edge.order
    return (math.ceil(order) if edge.power == edge.order else 1) - edge.order


def _of_operators(equation: Equation, unknown: Unknown, scope: Scope) -> Iterator[Roughness]:
    """The roughness that each operator causes.

    An order that varies counts with its value at the start of the domain; one that is integrated over, mid-way.
    """
    for node, own in scope.operators(equation.tree):
        if not node.args[0].has(unknown):
            continue
        places = {name: lo if name in scope.box else (lo + hi) / 2 for name, (lo, hi) in own.box.items()}
        for edge in node.roughness(own):
            power, order = (part.xreplace(places) for part in (edge.power, edge.order))
            if _typical(order) > 0:
                yield edge._replace(power=power, order=-order if isinstance(node, Integral) else order)


def _typical(number: sp.Expr) -> float:
    return float(number.xreplace(dict.fromkeys(number.free_symbols, sp.Rational(73, 100))))


def _is_smoother(u: sp.Expr, edge: Roughness, scope: Scope) -> bool:
    """Whether u is smoother at this edge than solutions are, by a whole power or more."""
    u = u.xreplace({name: sp.Rational(73, 100) for name in u.free_symbols - scope.box.keys()})
    if edge.variable is None:
        u, variable = in_gap(u, scope)
        box = {**scope.inner_box, variable: (sp.S.Zero, sp.Rational(1, 1000))}
    else:
        variable, box = scope.symbols[edge.variable], dict(scope.inner_box)
    least = _typical(edge.power) + 1
    locals_ = [parts[0 if edge.direction > 0 else -1].local(edge.direction) for parts in slices(u, variable, box)]
    return bool(locals_) and all(roughness(None, local, int(least) + 1) >= least - 1e-9 for local in locals_)


def roughened(
    u: sp.Expr, expected: list[Roughness], lacking: list[Roughness], scope: Scope, has_history: bool
) -> sp.Expr:
    """u with the singular terms that it lacks. In time it gains t^(2a) too, since product rules are exact on t^a."""
    space = [edge for edge in expected if edge.variable != t]
    shape = sp.Mul(*(_distance(edge, scope) ** edge.power for edge in space))
    for variable in {edge.variable for edge in space if edge.variable}:
        if len(ends := [edge for edge in space if edge.variable == variable]) == 1:  # it keeps its boundary values
            shape *= _distance(ends[0]._replace(direction=-ends[0].direction), scope)
    added = shape if any(edge.variable != t for edge in lacking) else sp.S.Zero
    for edge in (edge for edge in lacking if edge.variable == t):
        lo, hi = scope.domain.interval(t)
        since = sp.Max(t - lo, 0) if has_history else _distance(edge, scope)
        profile = added or _profile(u.xreplace({t: (lo + hi) / 2}))
        added = profile * (since**edge.power + since ** (2 * edge.power))
    return u + added


def _profile(u: sp.Expr) -> sp.Expr:
    """The formula without its constant factor."""
    return sp.factor_terms(u).as_independent(*u.free_symbols, as_Add=False)[1] if u.free_symbols else sp.S.One


def _distance(edge: Roughness, scope: Scope) -> sp.Expr:
    if edge.variable is None:
        return scope.domain.gap
    return edge.direction * (edge.variable - _end(edge, scope))


def _place(edge: Roughness, scope: Scope) -> str:
    if edge.variable is None:
        return "the boundary"
    return f"{edge.variable} = {_end(edge, scope)}"


def _end(edge: Roughness, scope: Scope) -> sp.Expr:
    lo, hi = scope.domain.interval(edge.variable)
    return lo if edge.direction > 0 else hi
