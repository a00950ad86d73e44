"""Encloses a formula on all of 0 < y ≤ ε, where no ball of y can: as y^p · |log y|^m times a ball."""

from functools import lru_cache, reduce
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from fracsym.arithmetic.balls import Evaluator, takes_regions
from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.precision import UNIT
from fracsym.arithmetic.work import spend
from fracsym.arithmetic.wright_tail import exponential_decay
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.special_functions import Wright
from fracsym.formulas.symbols import offset

_ZERO, _ONE = sp.S.Zero, sp.S.One
_FLAT = 16  # exp(−t) is bounded by this power of 1/t
# What a function takes on the whole real line, and for the monotone ones their limits at −∞ and ∞.
_BOUNDED = {sp.sin: 1, sp.cos: 1, sp.sech: 1, sp.sinc: 1, sp.acot: 2}
_LIMITS = {sp.tanh: (-_ONE, _ONE), sp.erf: (-_ONE, _ONE), sp.erfc: (2 * _ONE, _ZERO), sp.atan: (-sp.pi / 2, sp.pi / 2)}


class Leading(NamedTuple):
    """An enclosure near y = 0, of the form y^power · |log y|^logs · ball."""

    power: sp.Expr
    logs: sp.Expr
    ball: arb

    @property
    def trend(self) -> int:
        """1 if y^p |log y|^m tends to 0, −1 if it grows, and 0 if it is 1."""
        return sign_of(self.power) or -sign_of(self.logs)


_UNKNOWN = Leading(_ZERO, _ZERO, arb.nan())


class End:
    """Encloses formulas on 0 < y ≤ ``reach``, at the working precision."""

    def __init__(self, reach: arb, evaluator: Evaluator | None = None) -> None:
        self.reach, self.evaluator = reach.upper(), evaluator or Evaluator()

    def __call__(self, expr: sp.Expr) -> Leading:
        """The formula's enclosure. Its ball is not finite if nothing is known, and holds zero if only a bound is."""
        spend(20)
        if not expr.has(offset):
            return Leading(_ZERO, _ZERO, constant(expr))
        if expr == offset:
            return Leading(_ONE, _ZERO, arb(1))
        if not takes_regions(expr):
            return _UNKNOWN
        if expr.is_Add:
            return self._sum(list(map(self, expr.args)))
        if expr.is_Mul:
            return reduce(_product, map(self, expr.args))
        if expr.is_Pow and not expr.exp.has(offset):
            return self._power(self(expr.base), expr.exp)
        if expr.is_Pow:
            return self._exponential(_product(self(expr.exp), self._logarithm(self(expr.base))))
        if isinstance(expr, sp.exp):
            return self._exponential(self(expr.args[0]))
        if isinstance(expr, sp.log):
            return self._logarithm(self(expr.args[0]))
        return self._function(expr)

    def values(self, part: Leading) -> arb:
        """A ball that holds all values of an enclosure on 0 < y ≤ ``reach``."""
        return part.ball * self._range(part.power, part.logs)

    def without_logs(self, part: Leading, give: sp.Expr) -> Leading:
        """A wider enclosure without a logarithm. A growing logarithm lowers the power by ``give``."""
        give = give if sign_of(part.logs) > 0 else _ZERO
        return Leading(part.power - give, _ZERO, part.ball * self._range(give, part.logs))

    def _range(self, power: sp.Expr, logs: sp.Expr) -> arb:
        trend = Leading(power, logs, UNIT).trend
        if trend < 0:
            return arb.nan()
        if trend == 0:
            return arb(1)
        return self._largest(power, logs) * (1 + UNIT) / 2

    def _largest(self, power: sp.Expr, logs: sp.Expr) -> arb:
        p, m = constant(power), constant(logs)
        depth = -self.reach.log()
        if logs == 0:
            return self.reach**p
        if not depth > 0:
            return arb.nan()
        return self.reach**p * depth**m if p * depth >= m else (m / (p * arb.const_e())) ** m

    def _sum(self, parts: list[Leading]) -> Leading:
        first = parts[0]
        for part in parts[1:]:
            if Leading(part.power - first.power, part.logs - first.logs, UNIT).trend < 0:
                first = part
        shares = [part.ball * self._range(part.power - first.power, part.logs - first.logs) for part in parts]
        return first._replace(ball=sum(shares, arb(0)))

    def _power(self, base: Leading, exponent: sp.Expr) -> Leading:
        return Leading(
            sp.expand(base.power * exponent), base.logs * exponent, self._applied(_ARGUMENT**exponent, base.ball)
        )

    def _logarithm(self, inner: Leading) -> Leading:
        if not inner.trend:
            return Leading(_ZERO, _ZERO, inner.ball.log())
        # log(y^p L^m B) = L (−p + m log(L)/L + log(B)/L), and |log L| ≤ 2 √L for L ≥ 1.
        small = self._range(_ZERO, -_ONE) if self.reach < 0.25 else arb.nan()
        rest = 2 * UNIT * constant(inner.logs) * small.upper().sqrt() + inner.ball.log() * small
        return Leading(_ZERO, _ONE, rest - constant(inner.power))

    def _exponential(self, inner: Leading) -> Leading:
        if inner.trend >= 0:
            return Leading(_ZERO, _ZERO, self.values(inner).exp())
        if not inner.ball < 0:
            return _UNKNOWN
        # exp(−t) ≤ exp(−t₀/2) (2n/e)^n / t^n for t ≥ t₀.
        factor = (self._least(inner) / 2).exp() * (2 * _FLAT / arb.const_e() / inner.ball.abs_lower()) ** _FLAT
        return Leading(-_FLAT * inner.power, -_FLAT * inner.logs, UNIT * factor)

    def _least(self, growing: Leading) -> arb:
        """The value nearest to zero that a growing enclosure can take."""
        return growing.ball.sgn() * growing.ball.abs_lower() / self._largest(-growing.power, -growing.logs)

    def _function(self, node: sp.Expr) -> Leading:
        if (outer := _of_argument(node)) is None:
            whole = self.evaluator.over(node, {offset: acb(self.reach * (1 + UNIT) / 2)})
            return Leading(_ZERO, _ZERO, whole.real if whole.is_finite() else arb.nan())
        inner = self(node.args[-1])
        if isinstance(node, sp.erfc) and inner.trend < 0 and inner.ball > 0:  # erfc(t) ≤ 2 exp(−t)
            return _product(self._exponential(inner._replace(ball=-inner.ball)), Leading(_ZERO, _ZERO, 2 * UNIT))
        if isinstance(node, Wright) and node.args[0].is_negative and inner.trend < 0 and inner.ball < 0:
            factor, rate = exponential_decay(constant(-node.args[0]), constant(node.args[1]))
            return _product(
                self._exponential(inner._replace(ball=rate * inner.ball)), Leading(_ZERO, _ZERO, factor * UNIT)
            )
        ball = self._applied(outer, self.values(inner))
        if not ball.is_finite() and node.func in _LIMITS:
            left, right = map(constant, _LIMITS[node.func])
            if inner.trend < 0 and not inner.ball.contains(0):  # the argument runs from its least value to −∞ or ∞
                nearest = self._applied(outer, self._least(inner))
                if inner.ball < 0:
                    right = nearest
                else:
                    left = nearest
            ball = left.union(right)
        if not ball.is_finite() and node.func in _BOUNDED:
            ball = UNIT * _BOUNDED[node.func]
        return Leading(_ZERO, _ZERO, ball)

    def _applied(self, function: sp.Expr, ball: arb) -> arb:
        value = self.evaluator.over(function, {_ARGUMENT: acb(ball)})
        return value.real if value.is_finite() and value.imag.contains(0) else arb.nan()


_ARGUMENT = sp.Dummy("z", real=True)


def _product(first: Leading, second: Leading) -> Leading:
    return Leading(first.power + second.power, first.logs + second.logs, first.ball * second.ball)


@lru_cache(maxsize=256)
def _of_argument(node: sp.Expr) -> sp.Expr | None:
    """The node as a function of its last argument, or None if another argument holds y."""
    return None if any(part.has(offset) for part in node.args[:-1]) else node.func(*node.args[:-1], _ARGUMENT)
