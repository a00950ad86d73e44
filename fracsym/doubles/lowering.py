"""Rewrites a formula for doubles: switches as picks, special functions as tables, integrals as sums."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import pairwise

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import is_costly
from fracsym.arithmetic.precision import Floats
from fracsym.arithmetic.switches import SWITCHES, deciders
from fracsym.calculus.domain import Box, Interval
from fracsym.calculus.slices import cuts
from fracsym.calculus.unevaluated import DefiniteIntegral, FractionalOperator
from fracsym.doubles.boxes import corners, ends_of, own_box, sample
from fracsym.doubles.integrands import tidied, weighted, with_far_end, with_lowest_power_out
from fracsym.doubles.program import surveyed_program
from fracsym.doubles.rewriting import without_cancelling_fronts, without_quarter_turns
from fracsym.doubles.separation import by_last_variable, gathered
from fracsym.doubles.steps import PICK, NoProgramError, Part, Steps
from fracsym.doubles.survey import HARD_POINTS
from fracsym.doubles.tabulation import Wishes, tabulated
from fracsym.doubles.tanh_sinh import Quadrature, quadrature_for
from fracsym.doubles.target import Target
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.formulas.derivatives import between_breaks
from fracsym.formulas.elementary import ELEMENTARY, is_elementary
from fracsym.formulas.symbols import offset, x

RECIPROCALS = {sp.sec: sp.cos, sp.csc: sp.sin, sp.cot: sp.tan, sp.sech: sp.cosh, sp.csch: sp.sinh, sp.coth: sp.tanh}
_LEAST_ORDER = 0.2  # a kernel that is more singular would need nodes beyond the range of doubles
_MOST_GATHERINGS = 4
_ARGUMENT = sp.Dummy(real=True)
_WIDEST = 1e4  # a table for a wider range is in the arc tangent of its argument
# What a careful lowering asks of a factor, which others may magnify.
_OF_A_FACTOR = Target(relative=1e-12, floor=1e-24)


class Lowering:
    """Rewrites formulas in the operations of a program, and collects the tables and rules that they call.

    A ``careful`` lowering gathers the parts in one argument, and tabulates those that would lose digits.

    Its tables and rules take the ``names`` in turn. Its rules also serve the ``hard_points``, which map each variable
    to its coordinates.
    """

    def __init__(
        self, names: Iterator[str], careful: bool, wishes: Wishes, hard_points: Mapping[sp.Symbol, Floats]
    ) -> None:
        self.names, self.careful, self.wishes, self.hard_points = names, careful, wishes, hard_points
        self.parts: dict[sp.FunctionClass, Part] = {}
        self._known: dict[object, sp.Expr] = {}
        self._gatherings = self._branches = 0  # how many the formula at hand stands in

    def __call__(self, expr: sp.Expr, box: Box) -> sp.Expr:
        if not expr.free_symbols or expr.is_Symbol:
            if expr == sp.I or (expr.has(sp.I) and not expr.has(sp.re, sp.im)):
                raise NoProgramError("it has complex parts")
            return expr
        key = expr, tuple(own_box(expr, box).values()), self.wishes, bool(self._branches)
        if key not in self._known:
            self._known[key] = self._carefully(expr, box) if self.careful else self._plainly(expr, box)
        return self._known[key]

    def table(self, expr: sp.Expr, box: Box) -> sp.Expr:
        """A call of a new table of this formula in one variable."""
        (name,) = expr.free_symbols
        wishes = replace(self.wishes, floor=_OF_A_FACTOR.floor) if self.careful and len(box) > 1 else self.wishes
        return self._added(tabulated(expr.xreplace({name: x}), *box[name], wishes))(name)

    def _carefully(self, expr: sp.Expr, box: Box) -> sp.Expr:
        if len(expr.free_symbols) == 1 and is_quick(expr):
            return self._if_accurate(expr, box) or self.table(expr, box)
        if isinstance(expr, FractionalOperator | DefiniteIntegral) or self._gatherings == _MOST_GATHERINGS:
            return self._plainly(expr, box)
        self._gatherings += 1
        products = []
        for row in gathered(expr, box, _ARGUMENT):
            factors = [self._plainly(f, box) if f == expr else self(f, box) for f in row.factors]
            if row.shape.has(_ARGUMENT):
                factors.append(self._composed(row.shape, row.argument, box, self.__call__))
            products.append(sp.Mul(*factors))
        self._gatherings -= 1
        return sp.Add(*products)

    def _if_accurate(self, expr: sp.Expr, box: Box) -> sp.Expr | None:
        """An elementary formula in one variable, if it needs no table."""
        if not is_elementary(expr):
            return None
        formula = Lowering(self.names, False, self.wishes, {})(expr, box)
        return formula if surveyed_program(formula, {}, expr, box, _OF_A_FACTOR).survey.is_complete else None

    def _plainly(self, expr: sp.Expr, box: Box) -> sp.Expr:
        is_for_table = len(expr.free_symbols) == 1 and is_quick(expr)
        if is_for_table and is_costly(expr):
            return self.table(expr, box)
        if expr.is_Add and (stable := without_cancelling_fronts(expr)) != expr:
            return self(stable, box)
        if expr.is_Add or expr.is_Mul:
            value = expr.func(*(self(part, box) for part in expr.args))
            return by_last_variable(value, list(box)[-1]) if value.is_Add and len(expr.free_symbols) > 1 else value
        if isinstance(expr, sp.sin | sp.cos) and (reduced := without_quarter_turns(expr)) != expr:
            return self(reduced, box)
        if expr.func in RECIPROCALS:
            return 1 / RECIPROCALS[expr.func](self(expr.args[0], box))
        if expr.func in ELEMENTARY or (expr.is_Pow and not _is_reciprocal_gamma(expr)):
            first, *others = (self(part, box) for part in expr.args)
            if isinstance(expr, sp.log) or (expr.is_Pow and not expr.exp.is_Integer):
                first = self._never_negative(first, box)
            return expr.func(first, *others, evaluate=False)
        if isinstance(expr, SWITCHES):
            return self._switch(expr, box)
        if is_for_table:
            return self.table(expr, box)
        if isinstance(expr, FractionalOperator):
            return self._operator(expr, box)
        if isinstance(expr, DefiniteIntegral):
            return self._integral(expr, box)
        return self._through_argument(expr, box)

    def _never_negative(self, base: sp.Expr, box: Box) -> sp.Expr:
        """The base of a root or a logarithm, or its modulus if it may seem negative.

        That happens in a branch that is not taken, or on a box across a break of its own.
        """
        if not (self._branches or base.has(PICK)) or not base.free_symbols:
            return base
        own = own_box(base, box)
        values = Steps(base, list(own), self.parts).on_boxes(*ends_of(own))
        return base if values.lo >= 0 else sp.Abs(base, evaluate=False)

    def _switch(self, node: sp.Expr, box: Box) -> sp.Expr:
        if isinstance(node, sp.Piecewise):
            (branch, condition), *later = node.args
            if condition == sp.true:
                return self(branch, box)
            self._branches += 1
            taken = self(branch, _where(condition, box))
            otherwise = self(sp.Piecewise(*later), _where(~condition, box)) if later else sp.nan
            self._branches -= 1
            return PICK(self._truth(condition, box), taken, otherwise)
        first, *others = (self(part, box) for part in node.args)
        if isinstance(node, sp.Max | sp.Min):
            sign = 1 if isinstance(node, sp.Max) else -1
            return reduce(lambda best, other: PICK(sign * (other - best), other, best), others, first)
        below, at = (ZERO, others[0]) if isinstance(node, sp.Heaviside) else (-ONE, ZERO)
        return PICK(first, ONE, PICK(-first, below, at))

    def _truth(self, condition: sp.Basic, box: Box) -> sp.Expr:
        """A formula that is 1 where the condition holds, else 0."""
        if isinstance(condition, sp.Eq | sp.Ne):
            raise NoProgramError("it has a special case, beside which its general formula loses digits")
        if condition.is_Relational:
            gap = self(condition.gts - condition.lts, box)
            return PICK(gap, 1, 0) if condition.rel_op in ("<", ">") else PICK(-gap, 0, 1)
        if not isinstance(condition, sp.And | sp.Or):
            return self._truth(sp.to_nnf(condition), box)
        truths = [self._truth(part, box) for part in condition.args]
        return sp.Mul(*truths) if isinstance(condition, sp.And) else PICK(sp.Add(*truths), 1, 0)

    def _added(self, part: Part) -> sp.FunctionClass:
        call = sp.Function(next(self.names), real=True)
        self.parts[call] = part
        return call

    def _sampled(self, value: sp.Expr, box: Box, points: Floats | None = None) -> Floats:
        """The values at sample points. They only guide a choice; whether it was good is for the survey to show."""
        own = own_box(value, box) or box
        return Steps(value, list(own), self.parts).values(*(sample(own) if points is None else points).T)

    def _through_argument(self, node: sp.Expr, box: Box) -> sp.Expr:
        """A special function of one argument, such as x·t, as a table over that argument's range."""
        varying = {part for part in (node.base if node.is_Pow else node).args if part.free_symbols}
        if len(varying) != 1 or not isinstance(inner := varying.pop(), sp.Expr) or inner.has(sp.I):
            raise NoProgramError(f"the variables are tied together in {str(node)[:80]}")
        return self._composed(node.xreplace({inner: _ARGUMENT}), inner, box, self.table)

    def _composed(self, outer: sp.Expr, inner: sp.Expr, box: Box, lower: Callable[[sp.Expr, Box], sp.Expr]) -> sp.Expr:
        argument = self(inner, box)
        if np.nanmax(np.abs(self._sampled(argument, box))) > _WIDEST and not is_elementary(outer):
            argument, outer = sp.atan(argument), outer.xreplace({_ARGUMENT: sp.tan(_ARGUMENT)})
        return lower(outer, {**box, _ARGUMENT: self._range(argument, box)}).xreplace({_ARGUMENT: argument})

    def _range(self, value: sp.Expr, box: Box) -> Interval:
        """The sampled range of a formula, with a margin beyond an extreme that lies at no corner.

        A table gives NaN outside its range.
        """
        own = own_box(value, box)
        values = self._sampled(value, own, sample(own, 4096))
        at_corners = self._sampled(value, own, corners(own))
        lo, hi = np.clip([np.nanmin(values), np.nanmax(values)], -1e300, 1e300)
        margins = [0 if end in at_corners else (hi - lo) / 16 for end in (lo, hi)]
        lowest = max(lo - margins[0], 0) if lo >= 0 else lo - margins[0]
        return _exact(lowest), _exact(hi + margins[1])

    def _operator(self, node: FractionalOperator, box: Box) -> sp.Expr:
        """The operator as a quadrature: I^ν g = y^−m I^μ H, for μ = ν + m and H = Σ C(m,k) μ(μ−1)…(μ−m+k+1) y^k g^(k).

        y is the distance from the start. The distance from the other end has a name too, so that it does not cancel.
        """
        function, nu, start, stop, point, caputo = node.args
        (bound,) = function.variables
        if caputo or any(test.has(bound) for switch in function.atoms(*SWITCHES) for test in deciders(switch)):
            raise NoProgramError("an integral without a closed form has a break, or hidden Taylor terms")
        count = max(0, math.ceil(_LEAST_ORDER - self._sampled(self(nu, box), box).min()))
        mu = nu + count
        length = stop - start
        share, rest, near, far = self._names(box, "srde")
        slope = tidied(function(start + offset))
        total = ZERO
        for k in range(count + 1):
            total += math.comb(count, k) * sp.Mul(*(mu - j for j in range(count - k))) * offset**k * slope
            if k < count:
                slope = between_breaks(slope, offset)
        if total.has(sp.Derivative):
            raise NoProgramError("the integrand of an operator cannot be differentiated")
        lowest, rest_of_it = with_lowest_power_out(total)
        named = with_far_end(rest_of_it, length, far).xreplace({offset: near})
        with self._integrand():
            values = self(named, {**box, near: (ZERO, length), far: (ZERO, length)})
        reach, room = self(point - start, box), self(stop - point, box)
        room = PICK(room, room, 0)  # this also keeps it from being merged into the sum below
        values = values.xreplace({near: reach * share, far: room + reach * rest})
        weight = share ** self(lowest + 1, box) * rest ** self(mu, box)
        factor = self((point - start) ** (nu + lowest), box) * self(1 / sp.gamma(mu), box)
        return factor * self._summed(weighted(values, weight), share, rest, box)

    def _integral(self, node: DefiniteIntegral, box: Box) -> sp.Expr:
        function, lo, hi = node.args
        (bound,) = function.variables
        share, rest = self._names(box, "sr")
        is_fixed = not (lo.free_symbols or hi.free_symbols) and bool(lo < hi)
        ends = cuts(function.expr, bound, {bound: (lo, hi)}) if is_fixed else [lo, hi]
        total = ZERO
        for a, b in pairwise(ends):
            places = {b - bound: (b - a) * rest, bound - b: (a - b) * rest, bound: a + (b - a) * share}
            with self._integrand():
                values = self(function.expr.xreplace(places), {**box, share: (ZERO, ONE), rest: (ZERO, ONE)})
            total += self(b - a, box) * self._summed(weighted(values, share * rest), share, rest, box)
        return total

    @contextmanager
    def _integrand(self) -> Iterator[None]:
        before, self.wishes = self.wishes, Wishes(is_integrand=True)
        try:
            yield
        finally:
            self.wishes = before

    def _names(self, box: Box, letters: str) -> list[sp.Symbol]:
        return [sp.Symbol(f"{letter}{len(box)}", positive=True) for letter in letters]

    def _summed(self, integrand: sp.Expr, share: sp.Symbol, rest: sp.Symbol, box: Box) -> sp.Expr:
        own = own_box(integrand, box) or dict([next(iter(box.items()))])
        steps = Steps(integrand, [share, rest, *own], self.parts)
        is_nested = any(isinstance(step.operation.part, Quadrature) for step in steps.steps)
        points = sample(own, 6 if is_nested else 96)
        if count := len(next(iter(self.hard_points.values()), ())):
            at_random = sample(own, count)[-count:].T
            hard = [self.hard_points.get(name, column) for name, column in zip(own, at_random, strict=True)]
            points = np.concatenate([points, np.transpose(hard)[:: 8 if is_nested else 1]])
        margin = 1.4 ** math.ceil(count / HARD_POINTS)  # for each survey that has failed
        return self._added(quadrature_for(steps, points, margin))(*own)


def is_quick(expr: sp.Expr) -> bool:
    """Whether Arb gives the hundreds of values of a table at once: it shares its work among those of one operator."""
    return not expr.has(DefiniteIntegral) and not any(
        sp.Tuple(*node.args[:2]).free_symbols or node.args[0].has(FractionalOperator)
        for node in expr.atoms(FractionalOperator)
    )


def _is_reciprocal_gamma(power: sp.Pow) -> bool:
    return bool(isinstance(power.base, sp.gamma) and power.exp.is_Integer and power.exp < 0)


def _where(condition: sp.Basic, box: Box) -> Box:
    """The part of the box in which a plain condition holds, since its branch need not be real elsewhere."""
    if not isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge) or len(condition.free_symbols) != 1:
        return box
    (name,) = condition.free_symbols
    gap = condition.gts - condition.lts
    if not gap.diff(name).is_Rational:
        return box
    lo, hi = box[name]
    zero = sp.expand(name - gap / gap.diff(name))
    if not lo < zero < hi:
        return box
    return {**box, name: (zero, hi) if gap.diff(name) > 0 else (lo, zero)}


def _exact(value: float) -> sp.Expr:
    for unit in (ONE, sp.pi):
        simple = sp.Rational(Fraction(value / float(unit)).limit_denominator(1000)) * unit
        if abs(float(simple) - value) <= 1e-15 * abs(value):
            return simple
    return sp.Rational(value)
