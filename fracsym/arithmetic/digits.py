"""Raises the working precision until a ball has the bits that were asked for, or refuses."""

import contextlib
import math

import sympy as sp
from flint import acb, arb

from fracsym.arithmetic.balls import Evaluator, Point, UnresolvedError
from fracsym.arithmetic.doubts import collecting, doubt, remembered
from fracsym.arithmetic.precision import SPARE_BITS, log2_error, log2_size, precision, to_fraction, working
from fracsym.arithmetic.work import bounded, part_of_the_budget
from fracsym.errors import PrecisionError, UndefinedError, WorkError

CANCELS = "a value is taken to be zero because it cancels as far as it was followed"
_GUARD = 24
_DEPTH = 2000  # bits of cancellation that are followed in any formula


def is_costly(expr: sp.Expr) -> bool:
    """Whether the formula holds a quadrature, a series or a user's function, which cost far more per bit."""
    return any(getattr(node, "is_costly", False) for node in sp.preorder_traversal(expr))


class Approximator:
    """Values of one formula, each right to ``bits`` bits."""

    def __init__(self, expr: sp.Expr, bits: int) -> None:
        self.expr, self.bits = expr, bits
        self._costly = is_costly(expr)
        self._ceiling = 2 * bits + 250 if self._costly else 4 * bits + _DEPTH
        self._evaluators: dict[int, Evaluator] = {}

    def __call__(self, point: Point, floor: float = -math.inf) -> arb:
        """The real value at ``point``. An absolute error below 2**floor is also good enough."""
        ball = self.complex(point, floor)
        if not ball.imag.contains(0):
            raise UndefinedError("it is not a real number there")
        return ball.real

    def complex(self, point: Point, floor: float = -math.inf) -> acb:
        """The complex value at ``point``, right to ``bits`` of its modulus."""
        with bounded(self.bits):
            return self._refined(point, floor)

    def _refined(self, point: Point, floor: float) -> acb:
        ball, is_enough = self._followed(point, floor, self.bits + _GUARD, self._ceiling)
        if not is_enough and not self._costly:
            if ball.contains(0) and not self._may_hide_a_value(point):
                doubt(CANCELS)
                return acb(0)
            with contextlib.suppress(WorkError), part_of_the_budget(0.3):
                ball, is_enough = self._followed(point, floor, 2 * self._ceiling, 8 * self._ceiling)
        if not is_enough:
            raise PrecisionError(_shortfall(ball))
        return ball

    def _followed(self, point: Point, floor: float, bits: int, ceiling: int) -> tuple[acb, bool]:
        """Raises the precision from ``bits`` up to ``ceiling``.

        Returns the last ball, and whether it is narrow enough.
        """
        previous = math.inf
        while True:
            try:
                ball = self._at(self.expr, point, bits)
            except UnresolvedError:
                if bits >= ceiling:
                    raise
                bits *= 2
                continue
            if ball.rel_accuracy_bits() > self.bits:
                return ball, True
            error = log2_error(ball)
            goal = max(log2_size(ball.abs_lower()) - 1 - self.bits, floor)
            stalled = self._costly and error > previous - 4  # a Python function in doubles gains nothing from bits
            is_enough = error <= goal + (SPARE_BITS - 2 if stalled else 0)
            if is_enough or stalled or bits >= ceiling:
                return ball, is_enough
            # Where the size is unknown, only a floor tells how much is missing.
            missing = min(error - goal + 8, bits if ball.contains(0) else 4 * bits)
            previous = error
            bits += 32 * math.ceil(missing / 32)

    def _at(self, expr: sp.Expr, point: Point, bits: int) -> acb:
        with working(bits):
            if bits not in self._evaluators:
                self._evaluators[bits] = Evaluator()
            return self._evaluators[bits].at(expr, point)

    def _may_hide_a_value(self, point: Point) -> bool:
        """Whether a true value may lie below the cancellation that was followed.

        Long numbers and large arguments make such values, as in erf(999) − 1.
        """
        exact = sp.Tuple(self.expr, *(value for value in point.values() if isinstance(value, sp.Basic)))
        if any(max(abs(ratio.p), ratio.q).bit_length() > 400 for ratio in exact.atoms(sp.Rational)):
            return True
        calls = [node for node in self.expr.atoms(sp.Function) if not isinstance(node, sp.Piecewise)]
        calls = [call for call in calls if call.free_symbols <= point.keys()]  # the others have a bound variable
        with collecting():
            return any(self._is_large(call.args[-1], point) for call in calls)

    def _is_large(self, argument: sp.Expr, point: Point) -> bool:
        try:
            return log2_size(self._at(argument, point, self.bits + _GUARD)) > 5
        except (PrecisionError, UndefinedError):  # it lies in a branch that is not taken
            return False


def _shortfall(ball: acb) -> str:
    if ball.contains(0):
        bound = math.ceil(min(log2_size(ball), 1e300) * math.log10(2))
        return f"the value cannot be told from zero: it is smaller than 1e{bound}, and no digit of it is known"
    return f"only {max(int(ball.rel_accuracy_bits() * math.log10(2)) - 1, 0)} digits of the value can be had"


@remembered(512)
def number(expr: sp.Expr, bits: int = 60, floor: float = -math.inf) -> arb:
    """The value of a formula without symbols."""
    return Approximator(expr, bits)({}, floor)


def constant(expr: sp.Expr) -> arb:
    """The value of a formula without symbols, at the working precision."""
    return arb(to_fraction(expr)) if expr.is_Rational else number(expr, precision())


def to_float(expr: sp.Expr) -> float:
    return float(expr) if expr.is_Rational else float(number(expr))
