"""Cuts (0, 1) into panels on which f and q are sums of powers, to a given tolerance.

A panel is halved where no polynomial fits, which grades the mesh towards any singularity that is
not a power at a panel's left end, and where q is so large that the series would be long.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import gmpy2
import sympy as sp
from gmpy2 import mpq

from fracsym import limits
from fracsym.arithmetic.digits import Approximator, fraction, number
from fracsym.arithmetic.polynomials import Numbers, array, fit
from fracsym.arithmetic.powers import PowerSum
from fracsym.arithmetic.precision import Number, log2_size, to_mpf, to_mpfr, working
from fracsym.errors import PrecisionError
from fracsym.formula.pieces import Piece, break_points, piece_at, pieces, shifted
from fracsym.formula.symbols import offset
from fracsym.formula.terms import ONE, ZERO, Term, is_analytic, terms
from fracsym.formula.zeros import in_order
from fracsym.volterra.equation import Equation

_GROWTH = 16  # a panel's series may cancel by about e^16
_LONE_PANEL_WORK = 2e7


@dataclass(frozen=True)
class Panel:
    """f and q are in terms of y = (x − lo) / (hi − lo)."""

    lo: mpq
    hi: mpq
    f: PowerSum
    q: PowerSum
    impulse: bool

    @property
    def width(self) -> mpq:
        return self.hi - self.lo


class Mesher:
    """Errors are weighed by their integral over the panel, which is how they reach the solution."""

    def __init__(self, equation: Equation, bits: int) -> None:
        self.equation, self.bits = equation, bits
        self.alpha = float(equation.alpha)
        self.f, self.q = pieces(equation.f, ZERO, ONE), pieces(equation.q, ZERO, ONE)
        self.size = max(abs(number(equation.right)), len(equation.impulses), *map(_size, self.f)) or 1

    def panels(self) -> list[Panel]:
        cuts = in_order({*break_points(self.f, self.q), *self.equation.impulses})
        spans: list[tuple[sp.Expr, sp.Expr, Panel | None]] = [(lo, hi, None) for lo, hi in pairwise(cuts)]
        k, fitted = 0, not all(term.is_power for piece in (*self.f, *self.q) for term in terms(piece.local(1)))
        while k < len(spans):
            if fitted or len(spans) > 1:
                self._check_work(len(spans))
            lo, hi, panel = spans[k]
            panel = panel or self._panel(lo, hi, alone=len(spans) == 1)
            spans[k] = (lo, hi, panel)
            before = spans[k - 1][2] if k else None
            # Neighbours differ by a factor of two at most, so that the expansions of the past converge.
            if panel and before and before.width > 2 * panel.width:
                k, panel = k - 1, None
            elif panel and not (before and panel.width > 2 * before.width):
                k += 1
                continue
            lo, hi, _ = spans[k]
            spans[k : k + 1] = [(lo, (lo + hi) / 2, None), ((lo + hi) / 2, hi, None)]
        return [panel for _, _, panel in spans if panel]

    def _check_work(self, panels: int) -> None:
        """The time grows about as panels^1.3 · bits³; the bound stands for some minutes."""
        if panels > limits.PANELS or panels**1.3 * self.bits**3 > limits.REFERENCE_WORK:
            raise PrecisionError(
                f"the reference would take too long: {panels} panel(s) or more for this f and q, "
                f"at {self.bits} bits, are over the limit; ask for fewer digits"
            )

    def _panel(self, lo: sp.Expr, hi: sp.Expr, alone: bool) -> Panel | None:
        start, end = fraction(lo, 4 * self.bits + 600), fraction(hi, 4 * self.bits + 600)
        width = to_mpfr(end - start)
        tolerance = gmpy2.exp2(-self.bits - 4)
        local_q, local_f = (shifted(piece_at(data, lo, 1).expr, lo) for data in (self.q, self.f))
        q = self._described(local_q, width, tolerance * to_mpfr(end) ** max(0, -float(self.equation.s)), ZERO)
        if q is None:
            return None
        growth = float(width * q.bound() ** (1 / self.alpha))
        if growth > _GROWTH and not (alone and self._is_affordable(local_q, growth)):
            return None
        f = self._described(local_f, width, tolerance * float(self.size), -ONE)
        return None if f is None else Panel(start, end, f, q, lo in self.equation.impulses)

    def _is_affordable(self, local_q: sp.Expr, growth: float) -> bool:
        """Whether one long series for a short polynomial q is less work than many panels."""
        parts = terms(local_q)
        if not all(part.is_power and part.power.is_Integer for part in parts):
            return False
        steps = (math.e * growth + self.bits / 4) / self.alpha
        span = int(max(part.power for part in parts) - min(part.power for part in parts))
        return growth <= limits.REFERENCE_STIFFNESS and steps**2 * span * (span + 4) / 2 < _LONE_PANEL_WORK

    def _described(self, local: sp.Expr, width: Number, tolerance: Number, lowest: sp.Expr) -> PowerSum | None:
        parts = terms(local)
        exact = all(
            is_analytic(part.cofactor)
            and (part.power > lowest or (part.power == 0 and not part.logs))
            and (part.logs == 0 or (lowest < 0 and part.logs <= 3))
            for part in parts
        )
        if not exact or (
            all(part.power.is_Integer and not part.logs for part in parts) and not local.is_polynomial(offset)
        ):
            parts = (Term(ONE, ZERO, 0, local),)
        total = []
        for part in parts:
            power = fraction(part.power, 4 * self.bits)
            scale = to_mpfr(number(part.coefficient, gmpy2.get_context().precision)) * width ** to_mpfr(power)
            allowed = tolerance * to_mpfr(power + 1) ** (1 + part.logs) / (width * abs(scale) * len(parts))
            polynomial = array([1]) if part.cofactor == 1 else self._fitted(part.cofactor, width, allowed)
            if polynomial is None:
                return None
            total += [(power + shift, polynomial * scale * w) for shift, w in self._logarithm(part.logs, width)]
        return PowerSum(total)

    def _logarithm(self, count: int, width: Number) -> list[tuple[mpq, Number]]:
        """log^count of the distance as a central difference of its powers, exact to the tolerance."""
        step = mpq(1, 2 ** (self.bits // 2 + 24))
        shifts = [(count - 2 * k) * step for k in range(count + 1)]
        return [
            (shift, (-1) ** k * math.comb(count, k) * width ** to_mpfr(shift) / to_mpfr(2 * step) ** count)
            for k, shift in enumerate(shifts)
        ]

    def _fitted(self, local: sp.Expr, width: Number, tolerance: Number) -> Numbers | None:
        value, floor = Approximator(local, self.bits + 48), log2_size(tolerance) - 8

        def sample(shares: Numbers) -> Numbers:
            with working(self.bits + 64) as context:
                return array(to_mpfr(value({offset: to_mpf(context, y)}, floor)) for y in shares * width)

        return fit(sample, tolerance, most=max(64, self.bits))


def _size(piece: Piece) -> Number:
    """Roughly the integral of |f| over the piece."""
    value, length = Approximator(piece.local(1), 8), piece.hi - piece.lo
    shares = [sp.Rational(k, 1009) for k in (3, 211, 499, 797, 1007)]
    return number(length) * sum(abs(value({offset: length * share}, floor=-1000)) for share in shares) / len(shares)
