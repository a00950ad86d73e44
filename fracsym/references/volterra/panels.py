"""Cuts (0, 1) into panels on which f and q are sums of powers, each with a bound on its error.

A panel is halved where no polynomial fits, which grades the mesh towards any singularity that is
not a power at a panel's left end, and where q is so large that the series would be long.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp
from flint import arb, arb_poly, fmpq

from fracsym import limits
from fracsym.arithmetic.balls import takes_regions
from fracsym.arithmetic.digits import constant, to_float
from fracsym.arithmetic.doubts import doubt
from fracsym.arithmetic.fits import Fit, exact_fit, modulus_sum
from fracsym.arithmetic.power_sums import WHOLE, Exponent, PowerSum
from fracsym.arithmetic.precision import log2_size, to_exact, two_to, working
from fracsym.errors import WorkError
from fracsym.formulas.analysis.cells import Cell, CellTerm, Stretch, size_of
from fracsym.formulas.analysis.pieces import Piece, break_points, piece_at, pieces
from fracsym.formulas.analysis.signs import in_order, sign_of
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.formulas.symbols import x
from fracsym.references.volterra.integral_equation import VolterraEquation

_MOST_LOGS = 3  # each costs half the bits again
_GROWTH = 16  # a panel's series may cancel by about e^16, unless it is cheap all the same
_LONG_PANEL_WORK = 2e7


@dataclass(frozen=True)
class Panel:
    """One panel, with f, q and x^s in terms of y = (x − lo) / width. Errors of f and q are integrals over the panel."""

    lo: sp.Expr
    width: sp.Expr
    f: PowerSum
    q: PowerSum
    singular: Fit | None  # x^s, but for the first panel
    impulse: bool
    f_error: arb
    q_error: arb  # weighted by x^s if that is unbounded
    q_size: arb  # bounds |q| and its fit
    q_mass: arb  # and their integrals, weighted too
    logs: int


@dataclass
class _Slot:
    """A place for a panel: between two shares of a span from one break point to the next."""

    span: "_Span"
    lo: fmpq
    hi: fmpq
    panel: Panel | None = None

    @property
    def width(self) -> arb:
        return self.span.length * (self.hi - self.lo)


class _Span:
    def __init__(self, f: Piece, q: Piece, singular: sp.Expr, bits: int, proven: bool) -> None:
        self.lo = f.lo
        self.exact_length = f.hi - f.lo
        self.length = constant(f.hi - f.lo)
        self.f, self.q = Stretch(f, bits, proven), Stretch(q, bits, proven)
        self.singular = Stretch(f._replace(expr=singular), bits)


class Mesher:
    """Cuts (0, 1) into panels.

    ``size`` bounds the data: the integral of |f|, the point sources and the boundary value.
    """

    def __init__(self, equation: VolterraEquation, proven: bool) -> None:
        self.equation = equation
        self.proven = proven
        self.alpha = to_float(equation.alpha)
        f, q = pieces(equation.f, ZERO, ONE), pieces(equation.q, ZERO, ONE)
        if not takes_regions(equation.f + equation.q):
            doubt("an integral or a series inside f or q is known only by its values")
        cuts = in_order({*break_points(f, q), *equation.impulses})
        self.pieces = [[piece_at(data, lo, 1)._replace(hi=hi) for data in (f, q)] for lo, hi in pairwise(cuts)]
        source = size_of(Stretch(piece, 8, proven) for piece in f)
        size = (source + abs(constant(equation.right)) + len(equation.impulses)).upper()
        self.size = size if size > 0 else arb(1)

    def panels(self, f_bits: int, q_bits: int) -> list[Panel]:
        """Panels on which f is right to ``f_bits`` bits of ``size``, and q to ``q_bits`` bits of 1."""
        spans = [_Span(f, q, x**self.equation.s, q_bits + 24, self.proven) for f, q in self.pieces]
        slots = [_Slot(span, fmpq(0), fmpq(1)) for span in spans]
        k = 0
        while k < len(slots):
            slot = slots[k]
            # Neighbours differ by a factor of two at most, so that the expansions of the past converge.
            if k and slots[k - 1].width > 2.001 * slot.width:
                k -= 1
            elif not (k and slot.width > 2.001 * slots[k - 1].width):
                slot.panel = slot.panel or self._panel(slot, f_bits, q_bits)
                if slot.panel:
                    k += 1
                    continue
            span, lo, hi = slots[k].span, slots[k].lo, slots[k].hi
            slots[k : k + 1] = [_Slot(span, lo, (lo + hi) / 2), _Slot(span, (lo + hi) / 2, hi)]
            _check_work(len(slots), f_bits)
        return [slot.panel for slot in slots if slot.panel]

    def _panel(self, slot: _Slot, f_bits: int, q_bits: int) -> Panel | None:
        span, width = slot.span, slot.width
        lo = span.lo + span.exact_length * to_exact(slot.lo)
        weight = self._largest_singular(lo, width)
        q = _described(span.q, slot, two_to(-q_bits) / (width * weight), is_source=False)
        if q is None or not (q_size := _largest(q)).is_finite():
            return None
        # The series sees the coefficients of q, which may be far larger than its values.
        growth = float(width * sum((modulus_sum(part.fit.polynomial) for part in q), arb(0)) ** (1 / arb(self.alpha)))
        is_alone = len(self.pieces) == 1 and slot.hi - slot.lo == 1
        if growth > _GROWTH and not self._is_affordable(q, growth, q_bits, is_alone):
            return None
        f = _described(span.f, slot, self.size * two_to(-f_bits) / width, is_source=True)
        singular = None if lo == 0 else _described(span.singular, slot, two_to(-f_bits), is_source=False)
        if f is None or (lo != 0 and singular is None):
            return None
        logs = max((part.logs for part in f), default=0)
        with working(Cell(span.f, slot.lo, slot.hi).precision + logs * f_bits):
            f_powers, f_error = _as_powers(f, f_bits)
            q_powers, _ = _as_powers(q, q_bits)
        q_error = sum((part.fit.error * part.largest() for part in q), _radii(q)) * width * weight
        return Panel(
            lo=lo,
            width=span.exact_length * to_exact(slot.hi - slot.lo),
            f=f_powers,
            q=q_powers,
            singular=singular[0].fit if singular else None,
            impulse=slot.lo == 0 and any(sign_of(place - span.lo) == 0 for place in self.equation.impulses),
            f_error=f_error * width,
            q_error=q_error,
            q_size=q_size,
            q_mass=q_size * width * weight,
            logs=logs,
        )

    def _largest_singular(self, lo: sp.Expr, width: arb) -> arb:
        """Bounds the mean of max(1, x^s) over the panel."""
        s = constant(self.equation.s)
        if s >= 0:
            return arb(1)
        return width**s / (s + 1) if lo == 0 else constant(lo) ** s

    def _is_affordable(self, q: list[CellTerm], growth: float, q_bits: int, is_alone: bool) -> bool:
        """Whether one long series for a short polynomial q is less work than many panels.

        Beside other panels it has a long polynomial for each kind of power, and those are few only for α such as 3/2.
        """
        has_few_kinds = self.equation.alpha.is_Rational and self.equation.alpha.q <= 10
        if len(q) > 1 or not q[0].power.is_whole or not (is_alone or has_few_kinds):
            return False
        powers = [k for k, coefficient in enumerate(q[0].fit.polynomial.coeffs()) if not coefficient.is_zero()]
        steps = (math.e * growth + q_bits / 4) / self.alpha
        spread = max(powers, default=0) - min(powers, default=0)
        return growth <= limits.REFERENCE_STIFFNESS and steps**2 * spread * (spread + 4) / 2 < _LONG_PANEL_WORK


def _check_work(panels: int, bits: int) -> None:
    """The time grows about as panels^1.3 · bits³."""
    if panels > limits.PANELS or panels**1.3 * bits**3 > limits.REFERENCE_WORK:
        raise WorkError(
            f"the reference would take too long: f and q need {panels} panels or more at {bits} bits, "
            f"and the limit is {min(limits.PANELS, int((limits.REFERENCE_WORK / bits**3) ** (1 / 1.3)))}"
        )


def _described(stretch: Stretch, slot: _Slot, allowed: arb, is_source: bool) -> list[CellTerm] | None:
    """The function on the slot, if its error can be brought to ``allowed``: in the mean for f, else everywhere."""

    def modulus(parts: list[CellTerm]) -> arb:
        sizes = [(part.fit.size + part.fit.error) * (part.mean() if is_source else part.largest()) for part in parts]
        return sum(sizes, arb(0))

    def left_out(parts: list[CellTerm]) -> CellTerm:
        return CellTerm(WHOLE, 0, Fit(arb_poly(), modulus(parts), arb(0)))

    cell = Cell(stretch, slot.lo, slot.hi)
    if not cell.error() <= allowed:
        cell.improve(allowed)
    most_logs = _MOST_LOGS if is_source else 0
    too_long, kept = sp.sift(cell.parts, lambda part: part.logs > most_logs, binary=True)
    rough = [part._replace(fit=part.fit._replace(size=arb(0))) for part in kept if not part.is_fitted]
    if modulus(rough + too_long) <= 2 * allowed and cell.error().is_finite():
        return [*kept, left_out(too_long)] if too_long else list(kept)
    if slot.hi == 1:  # beside a singular end
        whole = Cell(stretch, slot.lo, slot.hi, mirrored=True).parts
        if modulus(whole) <= allowed:
            return [left_out(whole)]
    return None


def _largest(parts: list[CellTerm]) -> arb:
    """Bounds the function and its fit."""
    return sum(((part.fit.size + part.fit.error) * part.largest() for part in parts), arb(0)).upper()


def _radii(parts: list[CellTerm]) -> arb:
    return sum((exact_fit(part.fit.polynomial).error for part in parts), arb(0))


def _as_powers(parts: list[CellTerm], bits: int) -> tuple[PowerSum, arb]:
    """The terms as a sum of powers with exact coefficients, and its mean error.

    A logarithm becomes a central difference of powers.
    """
    found, error = [], arb(0)
    for part in parts:
        m = part.logs
        exact = exact_fit(part.fit.polynomial)
        error += (part.fit.error + exact.error) * part.mean()
        if not m:
            zeros = next((k for k, c in enumerate(exact.polynomial.coeffs()) if not c.is_zero()), 0)
            found.append((part.power + zeros, exact.polynomial.right_shift(zeros)))
            continue
        # (sinh(hL)/h)^m is within m h² L^(m+2) e^(mhL) of L^m, for L = −log y.
        step = fmpq(1, 2 ** (bits // 2 + 24 + (m + 3) * max(0, int(log2_size(1 / (part.power.ball + 1))))))
        difference = part._replace(power=part.power - Exponent(m * step), logs=m + 2)
        error += m * step**2 * modulus_sum(exact.polynomial) * difference.mean()
        for k in range(m + 1):
            factor = arb((-1) ** k * math.comb(m, k) / (2 * step) ** m)
            found.append((part.power + Exponent((m - 2 * k) * step), exact.polynomial * factor))
    return PowerSum(found), error
