"""I^ν f(x) as a number, for any integrable f; a negative ν gives the derivative.

Beside x, f is replaced by a power times a polynomial, and the power rule applies; so no derivative
is taken by differences. The rest is an ordinary integral, done by tanh-sinh quadrature in the
distance from each break point.
"""

import math
from collections.abc import Callable

import gmpy2
import sympy as sp
from gmpy2 import mpq

from fracsym.arithmetic.balls import Ball
from fracsym.arithmetic.digits import Approximator, fraction, number, to_float
from fracsym.arithmetic.polynomials import Numbers, array, fit
from fracsym.arithmetic.powers import PowerRule, PowerSum
from fracsym.arithmetic.precision import Context, Number, log2_size, to_mpf, to_mpfr, working
from fracsym.errors import FracsymError, PrecisionError, UndecidableError, UndefinedError
from fracsym.formula.local import expansion, growth
from fracsym.formula.nodes import DOUBLE_BITS, Call
from fracsym.formula.pieces import Piece, critical_formulas, pieces
from fracsym.formula.symbols import offset
from fracsym.formula.terms import ONE, ZERO, is_analytic
from fracsym.formula.zeros import sign_of


def check_integrable(piece: Piece, direction: int, what: str = "the integral diverges: the function") -> None:
    found = growth(piece.local(direction))
    if not found.integrable:
        raise UndefinedError(
            f"{what} is not integrable at x = {piece.end(direction)}, "
            f"where it grows like the power {found.power:.4g} of the distance"
        )


def operator_value(expr: sp.Expr, nu: sp.Expr, start: sp.Expr, point: sp.Expr, bits: int, taylor: int = 0) -> Ball:
    """The value and its error: the difference between two runs that share no node.

    The first ``taylor`` terms of f at the start are left out, as Caputo's derivative does.
    """
    parts = pieces(expr, start, point)
    for piece in parts:
        check_integrable(piece, 1)
        if piece is not parts[-1]:
            check_integrable(piece, -1)
    margin = 10 + 12 * math.ceil(max(0, -to_float(nu)))
    try:
        runs = [_Run(parts, nu, bits + margin + extra, share) for extra, share in ((0, 4), (8, 3))]
        values = [run.value(taylor) for run in runs]
    except PrecisionError:
        if not expr.has(Call):
            raise
        runs = [_Run(parts, nu, DOUBLE_BITS - 6, share) for share in (4, 3)]
        values = [run.value(taylor) for run in runs]
    with working(runs[1].bits + 20):
        return Ball(values[1], max(log2_size(values[1] - values[0]) + 1, runs[1].peak - runs[1].bits))


class _Run:
    def __init__(self, parts: tuple[Piece, ...], nu: sp.Expr, bits: int, sevenths: int) -> None:
        self.parts, self.nu, self.bits = parts, nu, bits
        self.share = sp.Rational(sevenths, 7)  # where an interval is cut
        self.point = parts[-1].hi
        self.peak = -math.inf

    def value(self, taylor: int) -> Number:
        with working(self.bits + 10) as context, gmpy2.context(precision=4 * self.bits + 800):
            last = self.parts[-1]
            cut, near = self._near_part(last)
            far = [*self.parts[:-1], *([last._replace(hi=cut)] if cut != last.lo else [])]
            terms = [near, *(self._far_part(context, piece, side) for piece in far for side in (1, -1))]
            if taylor:
                terms.append(-self._taylor_part(taylor))
            self.peak = max(self.peak, *map(log2_size, terms))
            return context.fsum(terms)

    def _number(self, constant: sp.Expr) -> Number:
        return number(constant, 2 * self.bits)

    def _fraction(self, constant: sp.Expr) -> mpq:
        return fraction(constant, 2 * self.bits)

    def _sampler(self, local: sp.Expr, length: Number) -> tuple[Callable[[Number], Number], Number]:
        """The function of the distance, and its typical size."""
        value = Approximator(local, self.bits)
        size = max(abs(value({offset: length * share})) for share in (0.0113, 0.2371, 0.6133, 0.9871))
        return lambda y: value({offset: y}, log2_size(size) - self.bits - 2), size

    def _fitted(self, piece: Piece, power: sp.Expr) -> Numbers | None:
        """f / distance^power on the piece, as a polynomial in the share of its length."""
        length = self._number(piece.hi - piece.lo)
        function, size = self._sampler(piece.local(1) / offset**power, length)

        def sample(shares: Numbers) -> Numbers:
            with working(2 * self.bits) as context:
                return array(to_mpfr(function(length * to_mpf(context, share))) for share in shares)

        tolerance = to_mpfr(size) * gmpy2.exp2(2 - self.bits)
        return fit(sample, tolerance, most=max(64, self.bits), least=20 if self.share < 0.5 else 16)

    def _power_rule(self, polynomial: Numbers, power: sp.Expr, length: sp.Expr) -> Number:
        integrated = PowerRule(self._fraction(self.nu))(PowerSum([(self._fraction(power), polynomial)]))
        with working(2 * self.bits) as context:
            scale = self._number(length ** (self.nu + power))
            self.peak = max(self.peak, log2_size(scale) + log2_size(PowerSum([(mpq(), polynomial)])(gmpy2.mpfr(0.6))))
            return scale * to_mpf(context, integrated(gmpy2.mpfr(1)))

    def _near_part(self, piece: Piece) -> tuple[sp.Expr, Number]:
        """A cut, and the operator applied to the part of f beyond it."""
        local, power = piece.local(-1), _leading_power(piece.local(1))
        if (room := _room(local)) is not None and piece.hi - room > piece.lo:
            piece, power = piece._replace(lo=piece.hi - room * self.share), ZERO
        for attempt in range(60):
            polynomial = self._fitted(piece, power)
            if polynomial is not None:
                return piece.lo, self._power_rule(polynomial, power, piece.hi - piece.lo)
            if to_float(self.nu) > 0 or (attempt > 5 and not is_analytic(local)):
                break
            piece, power = piece._replace(lo=piece.lo + (piece.hi - piece.lo) * self.share), ZERO
        if _exponent(local, 1 - self.nu) + to_float(self.nu) > 0:
            return self.point, 0
        if local.has(Call) or is_analytic(local):
            raise PrecisionError(
                "the function varies too fast beside the point" + "; state its breaks" * local.has(Call)
            )
        raise UndefinedError(f"the function is too rough at {self.point} for the operator to have a finite value")

    def _taylor_part(self, count: int) -> Number:
        piece = self.parts[0]
        if _exponent(piece.local(1), sp.Integer(count)) > count - 1 + 1e-6:
            return 0
        for _ in range(8):
            if (polynomial := self._fitted(piece, ZERO)) is not None:
                whole = self.point - piece.lo
                stretch = to_mpfr(self._number(whole / (piece.hi - piece.lo)))
                return self._power_rule(array(c * stretch**k for k, c in enumerate(polynomial[:count])), ZERO, whole)
            piece = piece._replace(hi=piece.lo + (piece.hi - piece.lo) * self.share)
        raise PrecisionError(
            "the Caputo derivative needs the function's derivatives at the end point, which cannot be had"
        )

    def _far_part(self, context: Context, piece: Piece, direction: int) -> Number:
        """The integral over the part of the piece next to one of its ends."""
        length = self._number((piece.hi - piece.lo) * (self.share if direction > 0 else 1 - self.share))
        local, nu = piece.local(direction), self._number(self.nu)
        gap = self._number(self.point - piece.end(direction))
        function, size = self._sampler(local, length)
        # The substitution y = length · w^k leaves a bounded integrand.
        excess = _exponent(local, 1 - self.nu) + to_float(self.nu) if gap == 0 else growth(local).power + 1
        k = math.ceil(1 / min(excess, 1))
        scale = (size or 1) * max(gap, length) ** (nu - 1)

        # Where the kernel nearly blows up at this end, the integrand is smooth in the logarithm of the distance.
        folds = context.log1p(length / gap) if direction < 0 and 0 < gap < length / 1000 else 0

        def integrand(w: Number) -> Number:
            if not w:
                return 0
            y, slope = length * w**k, k * w ** (k - 1)
            if folds:
                y = gap * context.expm1(folds * w**k)
                slope *= folds * (gap + y) / length
            return function(y) * (gap - direction * y) ** (nu - 1) * slope / scale

        factor = scale * length * context.rgamma(nu)
        self.peak = max(self.peak, log2_size(factor) - 2)
        return factor * _adaptive(context, integrand, k, self.bits) if factor else 0


def _adaptive(context: Context, integrand: Callable[[Number], Number], k: int, bits: int) -> Number:
    total, cuts = context.zero, [1 - context.ldexp(1, -3 * j) for j in range(k.bit_length() // 3 + 1)]
    pending = list(zip(cuts, [*cuts[1:], context.one], strict=True))
    for _ in range(200):
        lo, hi = pending.pop()
        value, error = context.quad(integrand, [lo, hi], error=True, maxdegree=max(5, bits.bit_length() - 1))
        if error <= context.ldexp(max(1, abs(value)), -bits):
            total += value
            if not pending:
                return total
        else:
            pending += [(lo, (lo + hi) / 2), ((lo + hi) / 2, hi)]
            if hi - lo < 2.0**-30:
                break
    raise PrecisionError("the quadrature does not converge: the function oscillates, or has a break that is not stated")


def _room(local: sp.Expr) -> sp.Expr | None:
    """The distance to a singular point just past the end of the integral, if the formula shows one."""
    tests = {
        sp.expand(test)
        for node in sp.preorder_traversal(local)
        if node.args and node.has(offset)
        for test in critical_formulas(node)
    }
    lines = [test for test in tests if test.has(offset) and test.diff(offset).is_Rational]
    distances = [test.xreplace({offset: ZERO}) / test.diff(offset) for test in lines]
    return min((distance for distance in distances if sign_of(distance) > 0), key=to_float, default=None)


def _leading_power(local: sp.Expr) -> sp.Expr:
    """The power to take out so that the rest may be analytic."""
    try:
        leading = expansion(local, sp.Integer(4))
        power = leading[0].power if leading else ZERO
    except FracsymError:
        power = sp.Rational(str(growth(local).power)).limit_denominator(10_000)
    return ZERO if power.is_Integer else power


def _exponent(local: sp.Expr, up_to: sp.Expr) -> float:
    """The leading power of the distance, as far as it is below ``up_to``."""
    bound = max(ONE, sp.ceiling(up_to))
    try:
        leading = expansion(local, bound)
        return float(leading[0].power if leading else bound)
    except UndecidableError:
        return float(growth(local / offset ** (bound - 1)).power + bound - 1)
