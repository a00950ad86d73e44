"""Evaluates a SymPy tree with mpmath, carrying an error estimate beside every value.

The estimate sees cancellation in sums and the conditioning of functions, so the caller can raise
the precision until the digits it wants are right. No code is generated or executed.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from mpmath.libmp import NoConvergence, from_rational

from fracsym.arithmetic.precision import Context, Number, log2_size
from fracsym.errors import FracsymError, PrecisionError, UndefinedError

EXACT = -math.inf
SWITCHES = (sp.Piecewise, sp.Heaviside, sp.Abs, sp.sign, sp.Max, sp.Min)

MPMATH_NAMES = {
    **{
        getattr(sp, name): name
        for name in (
            *("exp", "log", "sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan", "sinh", "cosh"),
            *("tanh", "coth", "sech", "asinh", "acosh", "atanh", "erf", "erfc", "erfi", "gamma", "factorial"),
            *("re", "im", "zeta", "besselj", "besseli", "beta", "binomial", "atan2", "acot"),
            *("sinc", "airyai", "airybi", "fresnels", "fresnelc", "bessely", "besselk"),
        )
    },
    sp.Abs: "fabs",
    sp.Si: "si",
    sp.Ei: "ei",
    sp.uppergamma: "gammainc",
    sp.polygamma: "psi",
}
_CONSTANTS = {
    sp.pi: "pi",
    sp.E: "e",
    sp.EulerGamma: "euler",
    sp.I: "j",
    sp.GoldenRatio: "phi",
    sp.Catalan: "catalan",
}
_COMPARISONS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "==": (0,), "!=": (-1, 1)}


class Ball(NamedTuple):
    value: Number
    error: float  # log2 of the absolute error

    @property
    def holds_zero(self) -> bool:
        return log2_size(self.value) <= self.error + 2


class UnresolvedError(PrecisionError):
    """The working precision is too low to go on."""


class Evaluator:
    """Evaluates at the context's precision. Parts without symbols are kept from point to point.

    A node type of ours takes part by defining ``_ball(evaluator)``.
    """

    def __init__(self, context: Context) -> None:
        self.context = context
        self.bits: int = context.prec
        self.point: Mapping[sp.Symbol, sp.Expr | Number] = {}
        self.extreme = False  # met numbers that could hide a tiny true value behind cancellation
        self._constants: dict[sp.Expr, Ball] = {}
        self._at_point: dict[sp.Expr, Ball] = {}
        self._scales: dict[sp.Expr, Ball] = {}  # of each product, its constant factors multiplied

    def at(self, expr: sp.Expr, point: Mapping[sp.Symbol, sp.Expr | Number]) -> Ball:
        self.point, self._at_point = point, {}
        try:
            return self.ball(expr)
        except (ZeroDivisionError, ValueError) as error:
            raise UndefinedError(f"it is infinite or undefined there ({error or 'division by zero'})") from None
        except (NoConvergence, OverflowError, MemoryError):
            raise PrecisionError("a function in it does not converge, or its value is too large") from None

    def ball(self, node: sp.Expr) -> Ball:
        ball = self._constants.get(node) or self._at_point.get(node)
        if ball is None:
            known = self._at_point if _has_symbols(node) else self._constants
            ball = known[node] = self._sharpened(node)
        return ball

    def exactly(self, node: sp.Expr) -> sp.Expr:
        """``node`` with the point put in exactly."""
        if not _has_symbols(node):
            return node
        return node.xreplace({symbol: _exact(value) for symbol, value in self.point.items()})

    def sign(self, node: sp.Expr) -> int:
        ball = self.ball(node)
        if ball.holds_zero and ball.error != EXACT:
            raise UnresolvedError("it cannot be decided on which side of a break the point lies")
        if self.context.im(ball.value):
            raise UndefinedError("a comparison in it is not between real numbers")
        return int(self.context.sign(self.context.re(ball.value)))

    def apply(self, function: Callable[..., Number], arguments: Sequence[Ball]) -> Ball:
        """``function`` of balls. A second call at nudged arguments measures its conditioning."""
        values = [ball.value for ball in arguments]
        for ball in arguments:
            if ball.error > max(log2_size(ball.value), 0) - 24:
                raise UnresolvedError("an argument in it cancels beyond the precision tried")
        value = function(*values)
        if not self.context.isfinite(value):
            sampled = any(not isinstance(place, sp.Basic) for place in self.point.values())
            if sampled and any(ball.error != EXACT for ball in arguments):
                raise UnresolvedError("an argument in it rounds to a singular point")
            raise UndefinedError("it is infinite there")
        error = log2_size(value) + 2 - self.bits
        if any(ball.error != EXACT for ball in arguments):
            nudged = [
                ball.value if ball.error == EXACT else ball.value + self.context.ldexp(3 + 4 * k, int(ball.error) + 6)
                for k, ball in enumerate(arguments)
            ]
            error = max(error, log2_size(function(*nudged) - value) - 5) + 1
        return Ball(value, error)

    def _sharpened(self, node: sp.Expr) -> Ball:
        ball = self._computed(node)
        if ball.error != EXACT and ball.holds_zero and self.point and self._is_zero(node):
            return Ball(self.context.zero, EXACT)
        return ball

    def _is_zero(self, node: sp.Expr) -> bool:
        """Exactly. SymPy would multiply out any power or factorial, so that is tried only with short fractions."""
        for part in sp.postorder_traversal(node):
            if isinstance(part, sp.Pow | sp.gamma | sp.factorial | sp.zeta) and _has_symbols(part.args[-1]):
                growing = self.exactly(part.args[-1])
                if any(max(abs(ratio.p), ratio.q) > 10**4 for ratio in growing.atoms(sp.Rational)):
                    return False
        return bool(self.exactly(node) == 0)

    def _computed(self, node: sp.Expr) -> Ball:
        context = self.context
        if node.is_Symbol:
            if (given := self.point.get(node)) is None:
                raise FracsymError(f"'{node}' has no value")
            return self._computed(given) if isinstance(given, sp.Basic) else Ball(context.convert(given), EXACT)
        if node.is_Rational:
            self.extreme |= max(abs(node.p), node.q).bit_length() > 400
            value = context.make_mpf(from_rational(node.p, node.q, self.bits, "n"))
            dyadic = node.q & (node.q - 1) == 0 and abs(node.p).bit_length() <= self.bits
            return Ball(value, EXACT if dyadic else log2_size(value) - self.bits)
        if node.is_Add:
            return self._sum([self.ball(term) for term in node.args])
        if node.is_Mul:
            return self._product(node)
        if node.is_Pow:
            return self._power(node)
        if node in _CONSTANTS:
            return Ball(+getattr(context, _CONSTANTS[node]), 2 - self.bits)
        if node.func in MPMATH_NAMES:
            arguments = [self.ball(argument) for argument in node.args]
            self.extreme |= any(log2_size(ball.value) > 5 for ball in arguments)
            if node.func is not sp.log and log2_size(arguments[0].value) > 20_000:
                raise PrecisionError(f"the argument of {node.func} is too large")
            return self.apply(getattr(context, MPMATH_NAMES[node.func]), arguments)
        if isinstance(node, sp.hyper):
            return self._hypergeometric(node)
        if hasattr(node, "_ball"):
            own: Ball = node._ball(self)
            return own
        if isinstance(node, SWITCHES):
            return self.ball(branch(node, self.sign))
        if node in (sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise UndefinedError("it is infinite or undefined there")
        raise FracsymError(f"fracsym cannot evaluate {node.func.__name__}")

    def _sum(self, terms: Sequence[Ball]) -> Ball:
        value = self.context.fsum(term.value for term in terms)
        # fsum is exact, but for terms that are too far below the others to be added.
        sizes = [size for term in terms if (size := log2_size(term.value)) > EXACT]
        dropped = max(sizes) - 2 * self.bits if sizes and max(sizes) - min(sizes) > self.bits else EXACT
        inherited = max(term.error for term in terms) + math.log2(len(terms))
        return Ball(value, max(inherited, dropped, log2_size(value) - self.bits) + 1)

    def _product(self, node: sp.Expr) -> Ball:
        steps, constant, varying = _factors(node)
        # A step that is off hides its factors, which need not be defined there.
        if steps and any(self.ball(step) == (0, EXACT) for step in steps):
            return Ball(self.context.zero, EXACT)
        if node not in self._scales:
            self._scales[node] = self._multiplied(list(map(self.ball, constant)))
        return self._multiplied([self._scales[node], *map(self.ball, varying)])

    def _multiplied(self, factors: Sequence[Ball]) -> Ball:
        value, error = factors[0] if factors else (self.context.one, EXACT)
        size = log2_size(value)
        for other, other_error in factors[1:]:
            crossed = max(error + log2_size(other), other_error + size, error + other_error)
            value *= other
            size = log2_size(value)
            error = max(crossed, size - self.bits) + 1
        return Ball(value, error)

    def _power(self, node: sp.Expr) -> Ball:
        base, exponent = map(self.ball, node.args)
        size, exponent_size = log2_size(base.value), log2_size(exponent.value)
        if size <= base.error + 2:
            if base.error == EXACT and self.sign(node.exp) <= 0:
                if self.sign(node.exp) < 0:
                    raise UndefinedError("it is infinite there")
                return Ball(self.context.one, EXACT)
            if not self.context.re(exponent.value) > 0:
                raise UnresolvedError("a denominator in it cancels beyond the precision tried")
            return Ball(self.context.zero, (base.error + 3) * float(self.context.re(exponent.value)))
        if exponent_size > 20_000:
            raise PrecisionError("an exponent in it is too large")
        value = base.value**exponent.value
        from_base = exponent_size + base.error - size + 2
        from_exponent = exponent.error + math.log2(abs(size) + 4)
        return Ball(value, log2_size(value) + max(from_base, from_exponent, 1 - self.bits) + 1)

    def _hypergeometric(self, node: sp.hyper) -> Ball:
        parameters = [self.exactly(parameter) for parameter in (*node.ap, *node.bq)]
        loose = [self.ball(parameter) for parameter in parameters if not parameter.is_Rational]
        argument = self.ball(node.argument)
        if len(node.ap) > len(node.bq):  # a nudge must not cross the branch point at 1
            if self.sign(node.argument - 1) == 0:
                argument = Ball(self.context.one, EXACT)
            elif log2_size(self.ball(node.argument - 1).value) < argument.error + 16:
                raise UnresolvedError("a hypergeometric function in it is too near its branch point")
        self.extreme |= log2_size(argument.value) > 5

        def function(z: Number, *values: Number) -> Number:
            rest = iter(values)
            given = [(p.p, p.q) if p.is_Rational else next(rest) for p in parameters]
            upper, lower = given[: len(node.ap)], given[len(node.ap) :]
            return self.context.hyper(upper, lower, z, zeroprec=8 * self.bits)

        return self.apply(function, [argument, *loose])


def branch(switch: sp.Expr, sign: Callable[[sp.Expr], int]) -> sp.Expr:
    """The formula that a switch picks, given the signs of differences; NaN if it picks none."""
    if isinstance(switch, sp.Piecewise):
        return next((value for value, condition in switch.args if _holds(condition, sign)), sp.nan)
    if isinstance(switch, sp.Max | sp.Min):
        best, wanted = switch.args[0], 1 if isinstance(switch, sp.Max) else -1
        for other in switch.args[1:]:
            if sign(other - best) == wanted:
                best = other
        return best
    side = sign(switch.args[0])
    if isinstance(switch, sp.Heaviside):
        return (sp.S.Zero, switch.args[1], sp.S.One)[side + 1]
    return side * switch.args[0] if isinstance(switch, sp.Abs) else sp.Integer(side)


def _holds(condition: sp.Basic, sign: Callable[[sp.Expr], int]) -> bool:
    if condition.is_Relational:
        return sign(condition.lhs - condition.rhs) in _COMPARISONS[condition.rel_op]
    truths = [sp.true if _holds(part, sign) else sp.false for part in condition.args]
    return bool(condition.func(*truths) if truths else condition)


@lru_cache(maxsize=4096)
def _has_symbols(node: sp.Basic) -> bool:
    return bool(node.free_symbols)


@lru_cache(maxsize=4096)
def _factors(product: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr], list[sp.Expr]]:
    """Its steps, its constant factors and its varying ones."""
    steps = [factor for factor in product.args if isinstance(factor, sp.Heaviside | sp.Piecewise)]
    varying, constant = sp.sift(product.args, _has_symbols, binary=True)
    return steps, constant, varying


def _exact(value: sp.Expr | Number) -> sp.Expr:
    if isinstance(value, sp.Basic):
        return value
    sign, mantissa, exponent, _ = value._mpf_
    if abs(exponent) > 100_000:
        return sp.Dummy(positive=True)  # too long to write out, and no special point
    whole, shift = (-1) ** sign * int(mantissa), int(exponent)
    return sp.Integer(whole << shift) if shift >= 0 else sp.Rational(whole, 1 << -shift)
