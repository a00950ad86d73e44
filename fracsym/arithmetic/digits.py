"""Raises the working precision until a value has the bits that were asked for, or refuses."""

import math
from collections.abc import Mapping

import sympy as sp
from gmpy2 import mpq

from fracsym.arithmetic.balls import EXACT, Ball, Evaluator, UnresolvedError
from fracsym.arithmetic.precision import SPARE_BITS, Number, log2_size, to_fraction, working
from fracsym.errors import PrecisionError, UndefinedError

_GUARD = 24
_DEPTH = 2000  # bits of cancellation that are followed in any formula


def is_costly(expr: sp.Expr) -> bool:
    """Whether it holds a quadrature, a series or a user's function, which cost far more per bit than formulas."""
    return any(getattr(node, "_costly", False) for node in sp.preorder_traversal(expr))


class Approximator:
    """Values of one formula, each right to ``bits`` bits."""

    def __init__(self, expr: sp.Expr, bits: int, *, real: bool = True) -> None:
        self.expr, self.bits, self.real = expr, bits, real
        self._costly = is_costly(expr)
        self._ceiling = 2 * bits + 250 if self._costly else 4 * bits + _DEPTH
        self._evaluators: dict[int, Evaluator] = {}

    def __call__(self, point: Mapping[sp.Symbol, sp.Expr | Number], floor: float = EXACT) -> Number:
        """The value at ``point``. An absolute error below 2**floor is also good enough."""
        precision, previous = self.bits + _GUARD, math.inf
        while True:
            with working(precision) as context:
                if precision not in self._evaluators:
                    self._evaluators[precision] = Evaluator(context)
                evaluator = self._evaluators[precision]
                last_try = precision >= self._ceiling * (8 if evaluator.extreme and not self._costly else 1)
                try:
                    ball = evaluator.at(self.expr, point)
                except UnresolvedError:
                    if last_try:
                        raise
                    precision *= 2
                    continue
                goal = max(log2_size(ball.value) - 2 - self.bits, floor)
                stalled = ball.error > previous - 4
                if ball.error <= goal + (SPARE_BITS - 2 if stalled else 0):
                    return self._real_part(ball, goal) if self.real else ball.value
                if last_try and ball.holds_zero and not evaluator.extreme and not self._costly:
                    return context.zero
                if last_try or stalled:
                    raise PrecisionError(_shortfall(ball))
                previous = ball.error
                missing = min(ball.error - goal + 8, 4 * precision)
                if ball.holds_zero:  # its size is unknown, so only a floor tells how much is missing
                    missing = min(precision, ball.error - floor + 8)
                precision += 32 * math.ceil(missing / 32)

    @staticmethod
    def _real_part(ball: Ball, goal: float) -> Number:
        if log2_size(ball.value.imag) > goal + 4:
            raise UndefinedError("it is not a real number there")
        return ball.value.real


def _shortfall(ball: Ball) -> str:
    if ball.holds_zero:
        bound = math.ceil((ball.error + 3) * math.log10(2))
        return f"the value cannot be told from zero: it is smaller than 1e{bound}, and no digit of it is known"
    known = int((log2_size(ball.value) - ball.error) * math.log10(2)) - 1
    return f"only {max(known, 0)} digits of the value can be had"


def number(expr: sp.Expr, bits: int = 60, floor: float = EXACT) -> Number:
    """The value of a formula without symbols."""
    return Approximator(expr, bits)({}, floor)


def to_float(expr: sp.Expr) -> float:
    return float(expr) if expr.is_Rational else float(number(expr))


def fraction(expr: sp.Expr, bits: int) -> mpq:
    """Exact for a rational; otherwise right to ``bits``."""
    return mpq(int(expr.p), int(expr.q)) if expr.is_Rational else to_fraction(number(expr, bits))
