"""Evaluates a SymPy tree on Arb's balls. No code is generated or executed.

The result holds the formula's value at a point, or all its values on a region. A node type of ours takes
part by defining ``on_balls(evaluator)``.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import TypeAlias

import sympy as sp
from flint import acb, arb

from fracsym.arithmetic import ball_functions as functions
from fracsym.arithmetic import hypergeometric
from fracsym.arithmetic.ball_functions import CONSTANTS, FUNCTIONS, RECIPROCAL_GAMMA, Function
from fracsym.arithmetic.doubts import collecting, doubt
from fracsym.arithmetic.hypergeometric import Hypergeometric
from fracsym.arithmetic.identities import is_cheap, vanishes
from fracsym.arithmetic.precision import NAN, log2_size, precision, sign_of_ball, to_fraction, to_rational
from fracsym.arithmetic.switches import SWITCHES, branch
from fracsym.errors import FracsymError, PrecisionError, UndefinedError

Point: TypeAlias = Mapping[sp.Symbol, sp.Expr | arb]
Compiled: TypeAlias = Callable[[], acb]
_ZERO = acb(0)
_LARGEST_EXPONENT = arb((1, 20_000))
_INFINITE = (sp.nan, sp.zoo, sp.oo, -sp.oo)


class UnresolvedError(PrecisionError):
    """The working precision is too low to go on."""


class Evaluator:
    """Evaluates formulas on balls, at the precision at which it is made. Parts without symbols are computed once."""

    def __init__(self) -> None:
        self.bits = precision()
        self.point: Point | None = {}  # None on a region
        self.balls: Mapping[sp.Symbol, acb] = {}
        self.analytic = False
        self._depth = 0  # of derivatives within the mean value theorem
        self._programs: dict[sp.Expr, Compiled] = {}

    def at(self, expr: sp.Expr, point: Point) -> acb:
        """The value at an exact point. Raises where the value is undefined, or needs more precision to be finite."""
        balls = {name: acb(value) if isinstance(value, arb) else self._number(value) for name, value in point.items()}
        return self._run(self.compiled(expr), point, balls, False)

    def over(self, expr: sp.Expr, balls: Mapping[sp.Symbol, acb], analytic: bool = False) -> acb:
        """Encloses the values on a region.

        If ``analytic``, a finite result also proves that the formula is analytic there.
        """
        return self._run(self.compiled(expr), None, balls, analytic)

    def compiled(self, node: sp.Expr) -> Compiled:
        """A function without arguments that evaluates ``node`` at the current point or region."""
        program = self._programs.get(node)
        if program is None:
            program = self._sharpened(node, self._compile(node))
            if not _has_symbols(node):
                program = self._once(program)
            self._programs[node] = program
        return program

    def exactly(self, node: sp.Basic) -> sp.Basic:
        """``node`` with the point put in."""
        return node.xreplace(self._exact_point()) if _has_symbols(node) else node

    def sign(self, node: sp.Expr) -> int:
        """The sign of a real formula at the current point or region. Raises if its ball leaves the sign open."""
        ball = self.compiled(node)()
        if not ball.imag.contains(0):
            raise UndefinedError("a comparison in it is not between real numbers")
        if ball.real.contains(0) and not ball.is_zero():
            raise UnresolvedError("it cannot be decided on which side of a break the point lies")
        return sign_of_ball(ball.real)

    def _run(self, program: Compiled, point: Point | None, balls: Mapping[sp.Symbol, acb], analytic: bool) -> acb:
        before = self.point, self.balls, self.analytic
        self.point, self.balls, self.analytic = point, balls, analytic
        try:
            return program()
        finally:
            self.point, self.balls, self.analytic = before

    def _number(self, constant: sp.Expr) -> acb:
        return acb(to_fraction(constant)) if constant.is_Rational else self.compiled(constant)()

    def _exact_point(self) -> dict[sp.Symbol, sp.Expr]:
        return {name: _exact(value) for name, value in (self.point or {}).items()}

    def _once(self, program: Compiled) -> Compiled:
        """Wraps the program of a constant so that it runs once. Each later call repeats its doubts."""
        known: list[tuple[acb, set[str]]] = []

        def constant() -> acb:
            if not known:
                with collecting() as found:
                    known.append((self._run(program, {}, {}, False), found))
            ball, reasons = known[0]
            if reasons:
                doubt(*reasons)
            return ball

        return constant

    def _sharpened(self, node: sp.Expr, program: Compiled) -> Compiled:
        """Wraps a program so that, at a point, algebra settles a ball that holds zero or is not finite."""
        if node.is_Atom or node.is_Mul:
            return program

        def sharpened() -> acb:
            ball = program()
            if self.point is None or not ball.contains(_ZERO) or ball.is_zero():
                return ball
            exact = self.exactly(node) if is_cheap(node, self._exact_point()) else node
            if vanishes(exact):
                return _ZERO
            if ball.is_finite():
                return ball
            if exact in _INFINITE or exact.has(sp.zoo):
                raise UndefinedError("it is infinite there")
            raise UnresolvedError("a part of it is infinite, or cancels beyond the precision tried")

        return sharpened

    def _compile(self, node: sp.Expr) -> Compiled:
        if node.is_Symbol:
            return lambda: self._symbol(node)
        if node.is_Rational:
            return lambda: acb(to_fraction(node))
        if node.is_Add:
            return self._folded(operator.add, node.args)
        if node.is_Mul:
            return self._product(node)
        if node.is_Pow:
            return self._power(node)
        if node in CONSTANTS:
            return lambda: acb(CONSTANTS[node]())
        if node.func in FUNCTIONS:
            return self.applied(FUNCTIONS[node.func], node.args)
        if isinstance(node, sp.re | sp.im):
            return self._part(node)
        if isinstance(node, sp.floor | sp.ceiling):
            return lambda: self._rounded(node)
        if isinstance(node, sp.hyper):
            return self._hypergeometric(node)
        if isinstance(node, SWITCHES):
            return lambda: self._switched(node)
        if hasattr(node, "on_balls"):
            own: Compiled = node.on_balls(self)
            return own
        return lambda: _refuse(node)

    def applied(self, function: Function, arguments: Sequence[sp.Expr]) -> Compiled:
        """Compiles a call of ``function``, with the checks for branch cuts and for huge arguments."""
        programs = list(map(self._argument, arguments))

        def applied() -> acb:
            balls = [program() for program in programs]
            if not all(map(acb.is_finite, balls)):
                return NAN
            if self.analytic and function.meets_cut and function.meets_cut(*balls):
                return NAN
            if self.point is not None and function.value is not acb.log and log2_size(balls[0].mid()) > 20_000:
                raise PrecisionError("the argument of a function in it is too large")
            if self.analytic and function.continued:
                return function.continued(*balls)
            return function.value(*balls)

        return applied

    def _argument(self, node: sp.Expr) -> Compiled:
        """Compiles an argument, narrowed on a region by the mean value theorem.

        Terms that cancel would otherwise widen a ball far beyond the range of their sum.
        """
        plain = self.compiled(node)
        if not node.is_Add or len(node.free_symbols) != 1 or sum(map(_has_symbols, node.args)) < 2:
            return plain
        (symbol,) = node.free_symbols

        def narrowed() -> acb:
            ball = plain()
            if self.point is not None or not ball.real.contains(0) or not ball.is_finite():
                return ball
            region = self.balls[symbol]
            if region.rel_accuracy_bits() > self.bits / 2 or self._depth > 2:
                return ball
            if (slope := derivative(node, symbol)) is None:
                return ball
            self._depth += 1
            try:
                change = self._argument(slope)() * (region - region.mid())
            finally:
                self._depth -= 1
            return narrower(ball, self._run(plain, None, {symbol: region.mid()}, False) + change)

        return narrowed

    def _symbol(self, symbol: sp.Symbol) -> acb:
        if symbol not in self.balls:
            raise FracsymError(f"'{symbol}' has no value")
        return self.balls[symbol]

    def _folded(self, combine: Callable[[acb, acb], acb], parts: Sequence[sp.Expr]) -> Compiled:
        """Compiles a sum or a product, whose constant parts are combined only once."""
        varying, constant = (list(map(self.compiled, row)) for row in sp.sift(parts, _has_symbols, binary=True))
        if len(constant) > 1:
            varying.append(self._once(lambda: reduce(combine, [part() for part in constant])))
        else:
            varying += constant
        return lambda: reduce(combine, [part() for part in varying])

    def _product(self, node: sp.Mul) -> Compiled:
        product = self._folded(operator.mul, node.args)
        steps = [self.compiled(factor) for factor in node.args if isinstance(factor, sp.Heaviside | sp.Piecewise)]
        if not steps:
            return product
        # A step that is off hides its factors, which need not be defined there.
        return lambda: _ZERO if any(step().is_zero() for step in steps) else product()

    def _power(self, node: sp.Pow) -> Compiled:
        if node.exp.is_Integer:
            count, base = int(node.exp), self._argument(node.base)
            if count < 0 and isinstance(node.base, sp.gamma):  # it is 0 at the poles
                count, base = -count, self.applied(RECIPROCAL_GAMMA, node.base.args)
            return lambda: functions.whole_power(base(), count)
        base, exponent = map(self._argument, node.args)

        def power() -> acb:
            ball, order = base(), exponent()
            if self.analytic and functions.on_negative_axis(ball):
                return NAN
            if order.is_finite() and order.abs_lower() > _LARGEST_EXPONENT:
                raise PrecisionError("an exponent in it is too large")
            if self.point is not None and not ball.real > 0 and order.contains_integer():
                order = self._if_exact(node.exp, order)
            return functions.power(ball, order)

        return power

    def _if_exact(self, node: sp.Expr, ball: acb) -> acb:
        """The node's exact value if that is rational, else ``ball``.

        A ball cannot show that a sum of fractions is whole.
        """
        exact = self.exactly(node)
        return acb(to_fraction(exact)) if exact.is_Rational else ball

    def _part(self, node: sp.re | sp.im) -> Compiled:
        """Compiles Re g or Im g. Off the real line, Re g is continued as the mean of g and its mirror image."""
        inner = self.compiled(node.args[0])
        is_real = isinstance(node, sp.re)

        def part() -> acb:
            ball = inner()
            if not self.analytic:
                return acb(ball.real if is_real else ball.imag)
            if node.has(sp.Ei):  # it is continued from real arguments, and these are not
                return NAN
            mirrored = {name: value.conjugate() for name, value in self.balls.items()}
            image = self._run(inner, None, mirrored, True).conjugate()
            return (ball + image) / 2 if is_real else (ball - image) / acb(0, 2)

        return part

    def _rounded(self, node: sp.floor | sp.ceiling) -> acb:
        way = 1 if isinstance(node, sp.floor) else -1
        ball = way * self.compiled(node.args[0])().real
        if self.point is None or not ball.rad() < 0.25:
            return NAN if self.analytic else acb(way * ball.floor())
        nearest = int((ball.mid() + 0.5).floor().fmpq())
        is_below = self.sign(way * node.args[0] - nearest) < 0
        return acb(way * (nearest - 1 if is_below else nearest))

    def _switched(self, node: sp.Expr) -> acb:
        if isinstance(node, sp.Abs) and not self.analytic:
            return acb(abs(self.compiled(node.args[0])()))
        if self.analytic:
            return NAN
        try:
            return self.compiled(branch(node, self.sign))()
        except UnresolvedError:
            if self.point is None:
                return NAN
            raise

    def _hypergeometric(self, node: sp.hyper) -> Compiled:
        parameters = sp.Tuple(*node.ap, *node.bq)
        argument = self.compiled(node.argument)

        @lru_cache(maxsize=4)
        def function_for(exact: sp.Tuple) -> Hypergeometric:
            return Hypergeometric(exact, list(map(self._number, exact)), len(node.ap))

        def value() -> acb:
            if self.point is None and _has_symbols(parameters):
                upper, lower = ([self.compiled(part)() for part in row] for row in (node.ap, node.bq))
                has_cut = len(upper) > len(lower) and functions.beyond_one(argument())
                return NAN if has_cut else argument().hypgeom(upper, lower)
            function, z = function_for(self.exactly(parameters)), argument()
            if not z.is_finite() or (self.analytic and function.meets_cut(z)):
                return NAN
            if self.point is not None and function.has_cut and z.contains(1) and self.sign(node.argument - 1) == 0:
                z = acb(1)
            return function(z, may_estimate=self.point is not None)

        return value


def _refuse(node: sp.Expr) -> acb:
    if node in _INFINITE:
        raise UndefinedError("it is infinite or undefined there")
    raise FracsymError(f"fracsym cannot evaluate {node.func.__name__}")


@lru_cache(maxsize=4096)
def _has_symbols(node: sp.Basic) -> bool:
    return bool(node.free_symbols)


@lru_cache(maxsize=1024)
def cost(expr: sp.Basic) -> int:
    """The steps of work that one evaluation takes."""
    if not _has_symbols(expr):
        return 0
    if expr.func in FUNCTIONS:
        own = FUNCTIONS[expr.func].cost
    elif isinstance(expr, sp.hyper):
        own = hypergeometric.COST
    else:
        own = getattr(expr, "work_steps", 1)
    return own + 1 + sum(map(cost, expr.args))


@lru_cache(maxsize=1024)
def takes_regions(expr: sp.Basic) -> bool:
    """Whether the formula's values on a whole region can be enclosed.

    A node that can be evaluated only at points says so by ``is_pointwise``.
    """
    return not _has_symbols(expr) or (not getattr(expr, "is_pointwise", False) and all(map(takes_regions, expr.args)))


@lru_cache(maxsize=1024)
def derivative(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr | None:
    """The derivative of a formula, or None where it would be long or could not be enclosed."""
    if not takes_regions(expr) or expr.has(*SWITCHES) or sp.count_ops(expr) > 300:
        return None
    slope = expr.diff(symbol)
    return None if slope.has(sp.Derivative, sp.Subs, sp.meijerg) else slope


def narrower(first: acb, second: acb) -> acb:
    """The narrower of two balls that hold the same values."""
    return second if second.is_finite() and not (first.is_finite() and first.rad() <= second.rad()) else first


def _exact(value: sp.Expr | arb) -> sp.Expr:
    if isinstance(value, sp.Basic):
        return value
    # A number too long to write out is no special point.
    return sp.Dummy(positive=True) if 100_000 < abs(log2_size(value)) < float("inf") else to_rational(value)
