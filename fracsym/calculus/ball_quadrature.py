"""I^ν f(x) as a ball, for any integrable f; a negative ν gives the derivative.

On the cell that holds x, f is a power times a polynomial, and the power rule applies; so no derivative is
taken by differences. Every cell further back acts through its moments. All points share the cells.
"""

import math
from collections.abc import Iterator

import sympy as sp
from flint import arb, arb_poly, fmpq

from fracsym.arithmetic.balls import takes_regions
from fracsym.arithmetic.digits import constant, to_float
from fracsym.arithmetic.doubts import collecting, doubt, remembered
from fracsym.arithmetic.far_field import FarField, moments
from fracsym.arithmetic.power_sums import Exponent, PowerRule, PowerSum
from fracsym.arithmetic.precision import UNIT, log2_size, to_fraction, to_rational, working
from fracsym.arithmetic.work import part_of_the_budget
from fracsym.calculus.integrability import check_integrable, place
from fracsym.errors import FracsymError, PrecisionError, UndefinedError
from fracsym.formulas.analysis.cells import Cell, CellTerm, Stretch, Weights, refined
from fracsym.formulas.analysis.local import growth
from fracsym.formulas.analysis.pieces import Piece, pieces
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.nodes import Call
from fracsym.formulas.symbols import offset

_TIP_HALVINGS = 40
_MOST_HALVINGS = 400  # of the cell that holds x, beyond those that its distance from the ends calls for


def operator_value(
    expr: sp.Expr, nu: sp.Expr, interval: tuple[sp.Expr, sp.Expr], point: sp.Expr, bits: int, taylor: int = 0
) -> arb:
    """I^ν f at the point, as a ball that is proven if that can be done, and else estimated.

    Caputo's derivative leaves out ``taylor`` terms of f at the start.
    """
    if not takes_regions(expr):
        if not expr.has(Call):
            doubt("an integral or a series inside an integral is known only by its values")
        return _operator(expr, nu, interval[0], point, bits, False).value(point, taylor)
    try:
        with part_of_the_budget(0.7):
            return _shared(expr, nu, interval, point, bits).value(point, taylor)
    except PrecisionError:
        doubt("the function cannot be bounded off the real line within the limit on work, and is sampled instead")
        return _operator(expr, nu, interval[0], point, bits, False).value(point, taylor)


def _shared(expr: sp.Expr, nu: sp.Expr, interval: tuple[sp.Expr, sp.Expr], point: sp.Expr, bits: int) -> "_Operator":
    """The operator on the whole interval, unless something beyond the point stands in the way."""
    start, stop = interval
    is_clear = sign_of(stop - point) >= 0 and _has_pieces(expr, start, stop)
    return _operator(expr, nu, start, stop if is_clear else point, bits, True)


@remembered(64)
def _has_pieces(expr: sp.Expr, start: sp.Expr, stop: sp.Expr) -> bool:
    try:
        with collecting() as reasons:
            pieces(expr, start, stop)
    except FracsymError:
        return False
    return not reasons


@remembered(32)
def _operator(expr: sp.Expr, nu: sp.Expr, start: sp.Expr, stop: sp.Expr, bits: int, proven: bool) -> "_Operator":
    return _Operator(pieces(expr, start, stop), nu, bits, proven)


class _Operator:
    """I^ν on the pieces of one function, with the fitted cells that all points share."""

    def __init__(self, parts: tuple[Piece, ...], nu: sp.Expr, bits: int, proven: bool) -> None:
        self.order = Exponent.of(nu)
        self.bits = bits
        self.proven = proven
        self.count = max(int(sp.ceiling(-nu)), 0)  # of the derivatives that the value depends on
        self.derivatives = self.count if proven else max(-to_float(nu), 0)
        bits += math.ceil(self.count * math.log2(2 * self.count + 2))  # what the bound on derivatives gives away
        self.stretches = [Stretch(piece, bits, proven, self.derivatives) for piece in parts]
        self.is_local = bool(nu.is_Integer and nu <= 0)
        self._reasons: set[str] = set()
        self._checked = 0
        self._near: dict[tuple[int, int, int], tuple[Cell, PowerSum] | None] = {}
        self._fields: dict[Cell, tuple[list[CellTerm], FarField]] = {}

    def value(self, point: sp.Expr, taylor: int) -> arb:
        with collecting() as reasons:
            try:
                value = self._value(point, taylor)
            finally:
                self._reasons |= reasons  # a cell that is kept keeps its doubts
        doubt(*self._reasons)
        return value

    def _value(self, point: sp.Expr, taylor: int) -> arb:
        last = next(k for k, stretch in enumerate(self.stretches) if sign_of(stretch.piece.hi - point) >= 0)
        self._check_up_to(last)
        own = self.stretches[last]
        at_end = sign_of(own.piece.hi - point) == 0
        gaps = [point - own.piece.lo] if at_end else [point - own.piece.lo, own.piece.hi - point]
        depth = max(-log2_size(constant(gap / own.length)) for gap in gaps)
        with working(own.whole.precision + 64 * math.ceil(depth / 64)):
            shares = {s: constant((point - s.piece.lo) / s.length) for s in self.stretches[:last]}
            shares[own] = arb(1) if at_end else constant(gaps[0] / own.length)
            if at_end:
                near, behind = arb(0), [own.whole]
            else:
                near, behind = self._near_part(last, shares[own], int(depth))
            cells = behind + [stretch.whole for stretch in self.stretches[:last]]
            total = near + self._far_part(cells, shares, own if at_end else None, log2_size(near.abs_lower()))
            return total - self._taylor_part(taylor, point) if taylor else total

    def _check_up_to(self, last: int) -> None:
        while self._checked <= 2 * last:  # the ends of the pieces, in order
            check_integrable(self.stretches[self._checked // 2].piece, -1 if self._checked % 2 else 1)
            self._checked += 1

    def _near_part(self, index: int, share: arb, depth: int) -> tuple[arb, list[Cell]]:
        """The operator on a cell that has x in its second half, and the cells before it."""
        exact = to_fraction(to_rational(share))
        first = max(1, int(-log2_size(share)) + 1)
        for level in range(first, depth + _MOST_HALVINGS):
            position = max(int((exact * 2**level).ceil()) - 2, 0)
            if (key := (index, level, position)) not in self._near:
                self._near[key] = self._fitted(self.stretches[index], level, position)
            if found := self._near[key]:
                cell, integrated = found
                y = (share - cell.lo) / (cell.hi - cell.lo)
                value = integrated(y) + sum(self._near_error(part, y) for part in cell.parts)
                return value * cell.width**self.order.ball, list(_before(cell.stretch.whole, level, position))
        raise PrecisionError(f"the function varies too fast beside the point{self._hint}")

    def _fitted(self, stretch: Stretch, level: int, position: int) -> tuple[Cell, PowerSum] | None:
        cell = Cell(stretch, fmpq(position, 2**level), fmpq(position + 2, 2**level), derivatives=self.derivatives)
        cell.improve()
        if not (cell.is_fitted and cell.error().is_finite()) or any(part.logs for part in cell.parts):
            return None
        with working(cell.precision):
            return cell, PowerRule(self.order)(PowerSum((part.power, part.fit.polynomial) for part in cell.parts))

    def _near_error(self, part: CellTerm, y: arb) -> arb:
        """Bounds what the error of a fit adds on the cell that holds x.

        I^ν is m derivatives of an integral, in which each falls on y^(p+ν+m) or on the error of the fit.
        """
        m, power = self.count, (part.power + self.order).ball
        of_power = (part.power.ball + 1).gamma() * (power + m + 1).rgamma() * y**power
        return UNIT * part.fit.error * of_power * (1 + m + abs(power + m)) ** (m if self.proven else 0)

    def _far_part(self, cells: list[Cell], shares: dict[Stretch, arb], ending: Stretch | None, scale: float) -> arb:
        """The operator on the cells before x.

        If x ends the stretch ``ending``, the cell that touches x is among them.
        """
        nu = self.order.ball
        kernels: dict[Cell, tuple[arb, arb]] = {}

        def weigh(cell: Cell) -> Weights | None:
            if cell.mirrored and cell.stretch is ending:
                return self._tip_weights(cell)
            if self.is_local:
                return arb(0), arb(0)
            gap = (shares[cell.stretch] - cell.hi) / (cell.hi - cell.lo)  # in widths
            if not gap > (1.99 if cell.mirrored else 0.99):
                return None
            largest = (gap ** (nu - 1)).max((gap + 1) ** (nu - 1))
            kernel = abs(reciprocal) * largest * cell.width**nu
            kernels[cell] = gap, kernel
            return cell.mass() * kernel, cell.error() * kernel

        total = arb(0)
        reciprocal = nu.rgamma()
        for cell in refined(cells, weigh, self.bits, scale):
            if cell.mirrored and cell.stretch is ending:
                total += self._tip(cell)
            elif not self.is_local:
                gap, kernel = kernels[cell]
                total += UNIT * cell.error() * kernel
                if cell.is_fitted or cell.mass() > 64 * cell.error():
                    width = -cell.width if cell.mirrored else cell.width
                    total += self._field(cell)(width, (gap if cell.mirrored else gap + 1) * cell.width)
                else:
                    total += UNIT * cell.mass() * kernel
        return total

    def _field(self, cell: Cell) -> FarField:
        if cell not in self._fields or self._fields[cell][0] is not cell.parts:
            count = self.bits + 8 + 8 * math.ceil(abs(float(self.order)))
            with working(cell.precision):
                known = sum((moments(p.power, p.logs, p.fit.polynomial, count) for p in cell.parts), arb_poly())
                self._fields[cell] = cell.parts, FarField.of(self.order, known, count, cell.mass())
        return self._fields[cell][1]

    def _tip_weights(self, cell: Cell) -> Weights:
        """Bounds on the value and the error that the cell ending at x adds. Its y is the distance back from x."""
        mass = error = arb(0)
        for part in cell.parts:
            weight = arb(1) if _is_polynomial(part) else part.mean(self.order - 1)
            if not weight.is_finite() and (part.is_fitted or cell.depth > _TIP_HALVINGS):
                # Without a fit, it may only seem so; then an estimate gets its turn.
                refusal = UndefinedError if part.is_fitted or not self.proven else PrecisionError
                end = place(cell.stretch.piece.hi)
                raise refusal(f"the function is too rough at {end} for the operator to have a finite value")
            mass, error = mass + part.fit.size * weight, error + part.fit.error * weight
        scale = cell.width**self.order.ball * (1 if self.is_local else abs(self.order.ball.rgamma()))
        return mass * scale, error * scale

    def _tip(self, cell: Cell) -> arb:
        """The operator on the cell that ends at x."""
        total = arb(0)
        shift = self.order - 1
        for part in cell.parts:
            if _is_polynomial(part):
                forwards = part.fit.polynomial.left_shift(int(part.power.fraction.p))(arb_poly([1, -1]))
                error = part.fit.error * (1 + part.power.ball) ** self.count
                seen = CellTerm(Exponent(fmpq(0)), 0, part.fit._replace(polynomial=forwards, error=error))
                total += PowerRule(self.order)(PowerSum([(seen.power, forwards)]))(arb(1))
                total += self._near_error(seen, arb(1))
            else:
                integral = moments(part.power + shift, part.logs, part.fit.polynomial, 1)[0]
                total += (integral + UNIT * part.fit.error * part.mean(shift)) * self.order.ball.rgamma()
        return total * cell.width**self.order.ball

    def _taylor_part(self, count: int, point: sp.Expr) -> arb:
        """The operator on the first Taylor terms, where only a fit can find them."""
        first = self.stretches[0]
        if growth(first.sides[1].local / offset ** (count - 1)).power > 1e-6:
            doubt("the function's derivatives at the end point are read from values beside it")
            return arb(0)
        for level in range(12):
            cell = Cell(first, fmpq(0), fmpq(1, 2**level), derivatives=max(count - 1, self.derivatives))
            cell.improve()
            if cell.is_fitted and all(_is_polynomial(part) for part in cell.parts):
                taylor = PowerSum(
                    (part.power, part.fit.polynomial + arb_poly([UNIT * part.fit.error] * count)) for part in cell.parts
                )
                ((power, polynomial),) = taylor.parts
                kept = PowerSum([(power, polynomial.truncate(max(count - int(power.fraction.p), 0)))])
                y = constant(point - first.piece.lo) / cell.width
                return PowerRule(self.order)(kept)(y) * cell.width**self.order.ball
        raise PrecisionError(
            "the Caputo derivative needs the function's derivatives at the end point, which cannot be had"
        )

    @property
    def _hint(self) -> str:
        has_python_function = any(stretch.piece.expr.has(Call) for stretch in self.stretches)
        return "; state its breaks" if has_python_function else ""


def _is_polynomial(part: CellTerm) -> bool:
    return part.is_fitted and part.power.is_whole and not part.logs and bool(part.power.fraction >= 0)


def _before(whole: Cell, level: int, position: int) -> Iterator[Cell]:
    """The fewest cells that make up the first ``position`` of its 2^level parts."""
    for bit in reversed(range(level)):
        first, second = whole.halves
        if position >> bit & 1:
            yield first
            whole = second
        else:
            whole = first
