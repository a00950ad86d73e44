"""Rewrites a formula as a program: switches as picks, special functions as tables, integrals as sums."""

import contextlib
import math
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import pairwise

import numpy as np
import sympy as sp

from fracsym.calculus.domain import Box, Interval
from fracsym.calculus.edges import edge_of
from fracsym.calculus.slices import cuts
from fracsym.calculus.unevaluated import DefiniteIntegral, FractionalOperator
from fracsym.doubles.program import PICK, NoProgramError, Quadrature, calls_of
from fracsym.doubles.rules import sufficient_rule
from fracsym.doubles.samples import corners, sample
from fracsym.doubles.separation import by_last_variable, in_one_argument, separated
from fracsym.enclosure.digits import Approximator, is_costly
from fracsym.enclosure.doubles import UFUNCS, compile_doubles
from fracsym.enclosure.precision import Floats
from fracsym.enclosure.switches import SWITCHES, deciders
from fracsym.enclosure.work import bounded, part_of_the_budget
from fracsym.errors import FracsymError
from fracsym.formula.derivatives import between_breaks
from fracsym.formula.symbols import offset, x
from fracsym.formula.terms import ONE, ZERO, terms
from fracsym.formula.vectorised import DoubleFunction

_RECIPROCALS = {sp.sec: sp.cos, sp.csc: sp.sin, sp.cot: sp.tan, sp.sech: sp.cosh, sp.csch: sp.sinh, sp.coth: sp.tanh}
_STEPS = (sp.Rational(1, 2**52), sp.Rational(1, 2**84))
_LEAST_ORDER = 0.2  # a kernel that is more singular would need nodes beyond the range of doubles
_ARGUMENT = sp.Dummy(real=True)
_WIDEST = 1e4  # a table for a wider range is in the arc tangent of its argument


class Lowering:
    """A ``careful`` one gathers the parts in one variable, and tabulates those that would cancel."""

    def __init__(self, name: str, careful: bool) -> None:
        self.name, self.careful = name, careful
        self.parts: dict[sp.FunctionClass, DoubleFunction | Quadrature] = {}
        self._known: dict[object, sp.Expr] = {}

    def with_edges(self, expr: sp.Expr, box: Box) -> sp.Expr:
        """With the limit on each face of the box where the formula is not finite.

        If it fails only at corners, the faces of the later variable take those.
        """
        value = inside = self(expr, box)
        probed = {name: _inner(*box[name]) for name in box if name in expr.free_symbols}
        for variable in list(probed):
            before = value
            for end, direction in zip(box[variable], (1, -1), strict=True):
                if not np.isfinite(self._sampled(inside, {**box, **probed, variable: (end, end)})).all():
                    value = PICK(direction * (variable - end), value, self._edge(expr, variable, end, direction, box))
            if value is before:
                probed[variable] = box[variable]
        return value

    def _edge(self, expr: sp.Expr, variable: sp.Symbol, end: sp.Expr, direction: int, box: Box) -> sp.Expr:
        edge, face = edge_of(expr, variable, end, direction), {name: box[name] for name in box if name != variable}
        if edge is not None:
            with contextlib.suppress(FracsymError):
                value = self.with_edges(edge.value, face)
                for coefficient in reversed(edge.unbounded):
                    factor = self.with_edges(coefficient, face)
                    value = PICK(factor, sp.oo, PICK(-factor, -sp.oo, value))
                self._sampled(value, box)  # a constant in it may prove infinite
                return value
        return self._approached(expr, variable, end, direction, box)

    def _approached(self, expr: sp.Expr, variable: sp.Symbol, end: sp.Expr, direction: int, box: Box) -> sp.Expr:
        """A limit that algebra does not find is read from two values very near the edge, if they agree."""
        if expr.free_symbols == {variable}:
            function = Approximator(expr, 50)
            try:
                with bounded(50), part_of_the_budget(0.2):
                    first, second = (function({variable: end + direction * step}, -70) for step in _STEPS)
            except FracsymError:
                return sp.nan
            if abs(second) > 1.25 * abs(first) > 1:
                return sp.oo if second > 0 else -sp.oo
            return sp.Rational(float(second)) if abs(first - second) < 1e-13 * abs(second).max(1) else sp.nan
        if end != 0:  # only at 0 can doubles come that near
            return self(expr, box)
        # A pick keeps SymPy from working the values out exactly.
        first, second = (self(expr, box).xreplace({variable: PICK(1, direction * step**3, 0)}) for step in _STEPS)
        unbounded = PICK(abs(second) - 2 * abs(first), PICK(second, sp.oo, -sp.oo), self(expr, box))
        return PICK((abs(second) + 1) / 10**13 - abs(first - second), second, unbounded)

    def __call__(self, expr: sp.Expr, box: Box) -> sp.Expr:
        if not expr.free_symbols or expr.is_Symbol:
            if expr == sp.I or (expr.has(sp.I) and not expr.has(sp.re, sp.im)):
                raise NoProgramError("it has complex parts")
            return expr
        key = expr, tuple(box[name] for name in box if name in expr.free_symbols)
        if key not in self._known:
            self._known[key] = self._lowered(expr, box)
            if expr.is_Add and len(box) > len(expr.free_symbols) == 1 and expr.has(DefiniteIntegral):
                self._known[key] = self.with_edges(expr, box)  # the limit of the whole could not be found
        return self._known[key]

    def _lowered(self, expr: sp.Expr, box: Box) -> sp.Expr:
        name, *others = expr.free_symbols
        is_for_table = not others and _is_quick(expr)
        if is_for_table and (self.careful or is_costly(expr)):
            return self._table(expr, name, box[name])(name)
        if expr.is_Add or expr.is_Mul:
            if self.careful and others and (found := in_one_argument(expr, _ARGUMENT)) and _is_quick(found[1]):
                return self(found[0], box) * self._composed(found[1], found[2], box)
            if self.careful and others:
                return sp.Add(*(sp.Mul(*(self._factor(f, expr, box) for f in row)) for row in separated(expr, box)))
            value = expr.func(*(self(part, box) for part in expr.args))
            return by_last_variable(value, list(box)[-1]) if value.is_Add and others else value
        if expr.func in _RECIPROCALS:
            return 1 / _RECIPROCALS[expr.func](self(expr.args[0], box))
        if expr.func in UFUNCS or (expr.is_Pow and not _is_reciprocal_gamma(expr)):
            return expr.func(*(self(part, box) for part in expr.args), evaluate=False)
        if isinstance(expr, SWITCHES):
            return self._switch(expr, box)
        if is_for_table:
            return self._table(expr, name, box[name])(name)
        if isinstance(expr, FractionalOperator):
            return self._operator(expr, box)
        return self._integral(expr, box) if isinstance(expr, DefiniteIntegral) else self._through_argument(expr, box)

    def _factor(self, factor: sp.Expr, whole: sp.Expr, box: Box) -> sp.Expr:
        return whole.func(*(self(part, box) for part in whole.args)) if factor == whole else self(factor, box)

    def _switch(self, node: sp.Expr, box: Box) -> sp.Expr:
        if isinstance(node, sp.Piecewise):
            (branch, condition), *later = node.args
            if condition == sp.true:
                return self(branch, box)
            otherwise = self(sp.Piecewise(*later), _where(~condition, box)) if later else sp.nan
            return PICK(self._truth(condition, box), self(branch, _where(condition, box)), otherwise)
        first, *others = (self(part, box) for part in node.args)
        if isinstance(node, sp.Max | sp.Min):
            sign = 1 if isinstance(node, sp.Max) else -1
            return reduce(lambda best, other: PICK(sign * (other - best), other, best), others, first)
        below, at = (ZERO, others[0]) if isinstance(node, sp.Heaviside) else (-ONE, ZERO)
        return PICK(first, ONE, PICK(-first, below, at))

    def _truth(self, condition: sp.Basic, box: Box) -> sp.Expr:
        """1 where it holds, else 0."""
        if isinstance(condition, sp.Eq | sp.Ne):
            raise NoProgramError("it has a special case, beside which its general formula loses digits")
        if condition.is_Relational:
            gap = self(condition.gts - condition.lts, box)
            return PICK(gap, 1, 0) if condition.rel_op in ("<", ">") else PICK(-gap, 0, 1)
        if not isinstance(condition, sp.And | sp.Or):
            return self._truth(sp.to_nnf(condition), box)
        truths = [self._truth(part, box) for part in condition.args]
        return sp.Mul(*truths) if isinstance(condition, sp.And) else PICK(sp.Add(*truths), 1, 0)

    def _table(self, expr: sp.Expr, name: sp.Symbol, interval: Interval) -> sp.FunctionClass:
        return self._added(DoubleFunction(expr.xreplace({name: x}), *interval))

    def _added(self, part: DoubleFunction | Quadrature) -> sp.FunctionClass:
        call = sp.Function(f"{self.name}_part{len(self.parts) + 1}", real=True)
        self.parts[call] = part
        return call

    def _sampled(self, value: sp.Expr, box: Box, points: Floats | None = None) -> Floats:
        names = [name for name in box if name in value.free_symbols] or list(box)
        points = sample({name: box[name] for name in names}) if points is None else points
        return compile_doubles(value, *names, calls=calls_of(self.parts))(*points.T)

    def _through_argument(self, node: sp.Expr, box: Box) -> sp.Expr:
        """A special function of one argument, such as x·t, is tabulated over that argument's range."""
        varying = {part for part in (node.base if node.is_Pow else node).args if part.free_symbols}
        if len(varying) != 1 or not isinstance(inner := varying.pop(), sp.Expr) or inner.has(sp.I):
            raise NoProgramError(f"the variables are tied together in {str(node)[:80]}")
        return self._composed(node.xreplace({inner: _ARGUMENT}), inner, box)

    def _composed(self, outer: sp.Expr, inner: sp.Expr, box: Box) -> sp.Expr:
        argument, name = self(inner, box), _ARGUMENT
        if np.nanmax(np.abs(self._sampled(argument, box))) > _WIDEST:
            argument, outer = sp.atan(argument), outer.xreplace({name: sp.tan(name)})
        return self._table(outer, name, self._range(argument, box))(argument)

    def _range(self, value: sp.Expr, box: Box) -> Interval:
        """Beyond an extreme that lies at no corner, there is a margin. A table gives NaN outside its range."""
        own = {name: box[name] for name in box if name in value.free_symbols}
        values, at_corners = self._sampled(value, own, sample(own, 4096)), self._sampled(value, own, corners(own))
        lo, hi = np.nanmin(values), np.nanmax(values)
        margins = [0 if end in at_corners else (hi - lo) / 16 for end in (lo, hi)]
        return _exact(max(lo - margins[0], 0) if lo >= 0 else lo - margins[0]), _exact(hi + margins[1])

    def _operator(self, node: FractionalOperator, box: Box) -> sp.Expr:
        """I^ν g = y^−m I^μ H, for μ = ν + m and H = Σ C(m,k) μ(μ−1)…(μ−m+k+1) y^k g^(k).

        y is the distance from the start. The distance from the other end has a name too, so that it does not cancel.
        """
        function, nu, start, stop, point, caputo = node.args
        (bound,) = function.variables
        if caputo or any(test.has(bound) for switch in function.atoms(*SWITCHES) for test in deciders(switch)):
            raise NoProgramError("an integral without a closed form has a break, or hidden Taylor terms")
        count = max(0, math.ceil(_LEAST_ORDER - self._sampled(self(nu, box), box).min()))
        mu, length, (share, rest, near, far) = nu + count, stop - start, self._names(box, "srde")
        slope, total = _tidied(function(start + offset)), ZERO
        for k in range(count + 1):
            total += math.comb(count, k) * sp.Mul(*(mu - j for j in range(count - k))) * offset**k * slope
            slope = between_breaks(slope, offset) if k < count else slope
        if total.has(sp.Derivative):
            raise NoProgramError("the integrand of an operator cannot be differentiated")
        named = _with_far_end(_tidied(total), length, far).xreplace({offset: near})
        values = self(named, {**box, near: (ZERO, length), far: (ZERO, length)})
        reach, room = self(point - start, box), self(stop - point, box)
        room = PICK(room, room, 0)  # this also keeps it from being merged into the sum below
        body = rest ** self(mu - 1, box) * values.xreplace({near: reach * share, far: room + reach * rest})
        return reach ** self(nu, box) * self(1 / sp.gamma(mu), box) * self._summed(body, share, rest, box)

    def _integral(self, node: DefiniteIntegral, box: Box) -> sp.Expr:
        function, lo, hi = node.args
        (bound,), (share, rest) = function.variables, self._names(box, "sr")
        is_fixed = not (lo.free_symbols or hi.free_symbols) and bool(lo < hi)
        ends = cuts(function.expr, bound, {bound: (lo, hi)}) if is_fixed else [lo, hi]
        total = ZERO
        for a, b in pairwise(ends):
            places = {b - bound: (b - a) * rest, bound - b: (a - b) * rest, bound: a + (b - a) * share}
            body = self(function.expr.xreplace(places), {**box, share: (ZERO, ONE), rest: (ZERO, ONE)})
            total += self(b - a, box) * self._summed(body, share, rest, box)
        return total

    def _names(self, box: Box, letters: str) -> list[sp.Symbol]:
        return [sp.Symbol(f"{letter}{len(box)}", positive=True) for letter in letters]

    def _summed(self, body: sp.Expr, share: sp.Symbol, rest: sp.Symbol, box: Box) -> sp.Expr:
        own = {name: box[name] for name in [name for name in box if body.has(name)] or list(box)[:1]}
        draft = Quadrature(body, share, rest, tuple(own), (1.0, 0, 0), dict(self.parts))
        return self._added(replace(draft, rule=sufficient_rule(draft, sample(own))))(*own)


def _inner(lo: sp.Expr, hi: sp.Expr) -> Interval:
    return lo + (hi - lo) / 64, hi - (hi - lo) / 64


def _is_quick(expr: sp.Expr) -> bool:
    """Whether Arb gives the hundreds of values of a table at once: it shares its work among those of one operator."""
    return not expr.has(DefiniteIntegral) and not any(
        sp.Tuple(*node.args[:2]).free_symbols or node.args[0].has(FractionalOperator)
        for node in expr.atoms(FractionalOperator)
    )


def _is_reciprocal_gamma(power: sp.Pow) -> bool:
    return bool(isinstance(power.base, sp.gamma) and power.exp.is_Integer and power.exp < 0)


def _where(condition: sp.Basic, box: Box) -> Box:
    """The part of the box in which a plain condition holds, since its branch need not be real elsewhere."""
    if not isinstance(condition, sp.core.relational._Inequality) or len(condition.free_symbols) != 1:
        return box
    (name,), gap = condition.free_symbols, condition.gts - condition.lts
    if not gap.diff(name).is_Rational:
        return box
    (lo, hi), zero = box[name], sp.expand(name - gap / gap.diff(name))
    return {**box, name: (zero, hi) if gap.diff(name) > 0 else (lo, zero)} if lo < zero < hi else box


def _tidied(local: sp.Expr) -> sp.Expr:
    """With its powers of the distance merged, so that none overflows and 1 − (y − 1)² does not cancel."""
    is_rough = any(not node.exp.is_Integer for node in local.atoms(sp.Pow) if node.base.has(offset))
    return sp.Add(*(term.expr for term in terms(local))) if is_rough else local


def _with_far_end(local: sp.Expr, length: sp.Expr, far: sp.Symbol) -> sp.Expr:
    """With a name for length − y."""

    def named(node: sp.Add) -> sp.Expr:
        slope = node.diff(offset)
        return -slope * far if slope.is_number and sp.expand(node.xreplace({offset: length})) == 0 else node

    return local.replace(lambda node: node.is_Add and node.is_polynomial(offset), named)


def _exact(value: float) -> sp.Expr:
    for unit in (ONE, sp.pi):
        simple = sp.Rational(Fraction(value / float(unit)).limit_denominator(1000)) * unit
        if abs(float(simple) - value) <= 1e-15 * abs(value):
            return simple
    return sp.Rational(value)
