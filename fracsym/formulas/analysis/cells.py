"""Describes a piece of a formula on ever smaller cells, by powers times polynomials with bounded errors."""

import heapq
import math
from collections.abc import Callable, Iterable
from itertools import count
from typing import NamedTuple, TypeAlias

import sympy as sp
from flint import arb, arb_poly, fmpq

from fracsym.arithmetic.balls import Evaluator, takes_regions
from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.doubts import doubt
from fracsym.arithmetic.fits import Fit
from fracsym.arithmetic.power_sums import WHOLE, Exponent
from fracsym.arithmetic.precision import log2_size, precision, two_to, working
from fracsym.arithmetic.smooth_formulas import Smooth
from fracsym.arithmetic.work import spend, tell
from fracsym.caching import cached_property
from fracsym.errors import PrecisionError
from fracsym.formulas.analysis.analytic import is_analytic
from fracsym.formulas.analysis.ends import End, Leading
from fracsym.formulas.analysis.local import leading_power
from fracsym.formulas.analysis.pieces import Piece, plainly_analytic
from fracsym.formulas.analysis.quotients import regularised
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.terms import ONE, ZERO, Term, terms
from fracsym.formulas.symbols import offset

_DEEPEST = 1200  # halvings after which a cell must have some bound
_UNBOUNDED = "the function cannot be bounded between two of its break points"
_NOTHING = arb(0)
_GIVE = sp.Rational(1, 2**20)


class CellTerm(NamedTuple):
    """y^power · log(y)^logs times a fitted function, where y runs from 0 to 1 across the cell."""

    power: Exponent
    logs: int
    fit: Fit
    is_fitted: bool = False  # else the fit is only a range, and says nothing of derivatives

    def mean(self, shift: Exponent = WHOLE) -> arb:
        """The mean of |y^(power + shift) · log(y)^logs| over [0, 1]."""
        room = (self.power + shift).ball + 1
        return math.factorial(self.logs) / room ** (self.logs + 1) if room > 0 else arb.pos_inf()

    def largest(self) -> arb:
        """The supremum of |y^power · log(y)^logs| on (0, 1]."""
        if self.power == WHOLE and not self.logs:
            return arb(1)
        power = self.power.ball
        return (self.logs / (power * arb.const_e())) ** self.logs if power > 0 else arb.pos_inf()


class _Group(NamedTuple):
    """Terms of a piece that share the factor y^power · log(y)^logs."""

    power: sp.Expr
    logs: int
    cofactor: Smooth
    may_fit: bool


class PieceEnd:
    """A piece as seen from one end, in the distance from it."""

    def __init__(self, piece: Piece, direction: int, proven: bool, bits: int) -> None:
        self.piece, self.direction = piece, direction
        self.proven = proven and takes_regions(piece.expr)
        self._count = min(1 + bits // 32, 16)  # of the terms taken out of a series, each of which saves cells
        self._evaluators: dict[int, Evaluator] = {}

    @cached_property
    def local(self) -> sp.Expr:
        return self.piece.local(self.direction)

    @cached_property
    def function(self) -> Smooth:
        if not self.proven:
            return Smooth(self.local, offset, proven=False)
        return plainly_analytic(self.piece, self.direction) or Smooth(regularised(self.local), offset)

    @cached_property
    def groups(self) -> list[_Group]:
        """The piece's terms, grouped where their powers differ by whole numbers.

        Terms with an analytic cofactor are kept apart from the others.
        """
        if not self.proven:
            power = leading_power(self.local)
            return [_Group(power, 0, Smooth(self.local / offset**power, offset, proven=False), True)]
        if self.function.origin or is_analytic(self.function.expr):
            return [_Group(ZERO, 0, self.function, True)]
        kinds: dict[tuple[object, int, bool], list[Term]] = {}
        for term in _integrable_terms(self.local, self._count):
            kinds.setdefault((Exponent.of(term.power).kind, term.logs, is_analytic(term.cofactor)), []).append(term)
        found = []
        for (_, logs, analytic), row in kinds.items():
            power = min((term.power for term in row), key=lambda power: power.as_coeff_Add()[0])
            cofactor = sp.Add(*(term._replace(power=term.power - power, logs=0).expr for term in row))
            found.append(_Group(power, logs, Smooth(cofactor, offset), analytic))
        return found

    def leading(self, group: _Group, reach: arb) -> Leading:
        """Encloses a group's cofactor up to the distance ``reach``, as a power without logarithms times a ball."""
        if group.may_fit:
            return Leading(ZERO, ZERO, group.cofactor.range(arb(0), reach))
        if group not in self._unbounded:
            end = End(reach, self._evaluators.setdefault(precision(), Evaluator()))
            found = end(group.cofactor.expr)
            return end.without_logs(found, _GIVE * min(1, max(group.power + found.power + 1, _GIVE)))
        doubt("a function cannot be bounded beside one of its singular points, and is sampled there")
        power = leading_power(group.cofactor.expr)
        return Leading(power, ZERO, Smooth(group.cofactor.expr / offset**power, offset, False).range(arb(0), reach))

    @cached_property
    def _unbounded(self) -> list[_Group]:
        """The groups that have no integrable bound, however near the end."""

        def is_bounded(group: _Group) -> bool:
            with working(2 * _DEEPEST):
                found = End(two_to(-_DEEPEST // 2))(group.cofactor.expr)
            return found.ball.is_finite() and sign_of(group.power + found.power + 1) > 0

        return [group for group in self.groups if not group.may_fit and not is_bounded(group)]


def _integrable_terms(local: sp.Expr, count: int) -> tuple[Term, ...]:
    """The formula's terms, with its zeros and poles taken out, in a form in which they do not diverge one by one."""
    for form in (sp.sympify, sp.together):
        found = terms(regularised(form(local), count))
        if all(sign_of(term.power + 1) > 0 for term in found):
            return found
    return (Term(ONE, ZERO, 0, regularised(local)),)


class Stretch:
    """A piece, whose fits are to have ``bits`` of their own size and to hold for that many ``derivatives``."""

    def __init__(self, piece: Piece, bits: int, proven: bool = True, derivatives: float = 0) -> None:
        self.piece, self.bits, self.derivatives = piece, bits, derivatives
        self.sides = {direction: PieceEnd(piece, direction, proven, bits) for direction in (1, -1)}
        self.length = piece.hi - piece.lo
        self.whole = Cell(self, fmpq(0), fmpq(1), mirrored=True)


class Cell:
    """The part of a stretch between the fractions ``lo`` and ``hi`` of its length.

    Its coordinate y starts at the left, or at the right if the cell is ``mirrored``.
    """

    def __init__(self, stretch: Stretch, lo: fmpq, hi: fmpq, mirrored: bool = False, derivatives: float = 0) -> None:
        self.stretch, self.lo, self.hi, self.mirrored = stretch, lo, hi, mirrored
        self.derivatives = stretch.derivatives if mirrored else derivatives
        self.depth = int((hi - lo).q.bit_length() - (hi - lo).p.bit_length())
        self.floor: arb | None = None  # of the last attempt at a fit
        # Powers of y cancel by up to the bits of the fit, and a formula may cancel in a narrow cell.
        self.precision = 64 * ((2 * stretch.bits + 20 * math.ceil(self.derivatives) + 3 * self.depth) // 64 + 2)
        with working(self.precision):
            self.width = constant(stretch.length) * (hi - lo)
        self._parts: list[CellTerm] | None = None

    @cached_property
    def halves(self) -> tuple["Cell", "Cell"]:
        middle = (self.lo + self.hi) / 2
        return Cell(self.stretch, self.lo, middle), Cell(self.stretch, middle, self.hi, self.mirrored)

    @property
    def parts(self) -> list[CellTerm]:
        """The terms that describe the function on the cell. Until ``improve`` is called they are cheap ranges."""
        if self._parts is None:
            with working(self.precision):
                self._parts = self._described(None)
        return self._parts

    @property
    def is_fitted(self) -> bool:
        return self.floor is not None and all(part.is_fitted for part in self.parts)

    def improve(self, floor: arb = _NOTHING) -> None:
        """Fits what can be fitted. A mean error of ``floor`` is enough."""
        with working(self.precision):
            self._parts, self.floor = self._described(floor), floor

    def mass(self) -> arb:
        """Bounds the mean modulus of the cell's terms."""
        return sum((part.fit.size * part.mean() for part in self.parts), arb(0))

    def error(self) -> arb:
        """Bounds the mean distance between the function and the cell's terms."""
        return sum((part.fit.error * part.mean() for part in self.parts), arb(0))

    def _described(self, floor: arb | None) -> list[CellTerm]:
        spend(40)
        if self.mirrored or self.lo == 0:
            side = self.stretch.sides[-1 if self.mirrored else 1]
            return [part for group in side.groups for part in self._from_the_end(side, group, floor)]
        direction = 1 if self.lo + self.hi <= 1 else -1  # from the nearer end
        length = constant(self.stretch.length)
        function = self.stretch.sides[direction].function
        start = length * (self.lo if direction > 0 else 1 - self.lo)
        step = direction * self.width
        if floor is not None and (found := function.fit(start, step, self.stretch.bits, floor, self.derivatives)):
            return [CellTerm(WHOLE, 0, found, True)]
        if self._parts is not None and not self.is_fitted:
            return self._parts
        values = function.range(start, step)
        if not values.is_finite() and self.depth > 8 and not function.range(start, arb(0)).is_finite():
            raise PrecisionError(_UNBOUNDED)
        return [CellTerm(WHOLE, 0, _constant_fit(values))]

    def _from_the_end(self, side: PieceEnd, group: _Group, floor: arb | None) -> list[CellTerm]:
        power = group.power
        logarithm = self.width.log()
        found = None
        if floor is not None and group.may_fit:
            weight = self.width ** constant(power) * (abs(logarithm) + 1 / constant(power + 1)) ** group.logs
            allowed = floor * constant(power + 1) / (weight * math.factorial(group.logs) * len(side.groups))
            found = group.cofactor.fit(arb(0), self.width, self.stretch.bits, allowed, self.derivatives)
        fit = found
        if fit is None:
            leading = side.leading(group, self.width)
            power += leading.power
            fit = _constant_fit(leading.ball)
        scale = self.width ** constant(power)
        factors = [scale * math.comb(group.logs, k) * logarithm ** (group.logs - k) for k in range(group.logs + 1)]
        return [CellTerm(Exponent.of(power), k, _scaled(fit, c), found is not None) for k, c in enumerate(factors)]


def _constant_fit(values: arb) -> Fit:
    if not values.is_finite():
        return Fit(arb_poly(), arb.pos_inf(), arb(0))
    return Fit(arb_poly([values.mid()]), values.rad(), values.mid().abs_upper())


def _scaled(fit: Fit, factor: arb) -> Fit:
    return fit if factor == 1 else Fit(fit.polynomial * factor, fit.error * abs(factor), fit.size * abs(factor))


Weights: TypeAlias = tuple[arb, arb]  # what a cell adds to a sum: at most this, and this error


def refined(
    cells: Iterable[Cell], weigh: Callable[[Cell], Weights | None], bits: int, scale: float = -math.inf
) -> list[Cell]:
    """Fits or halves the cell with the largest error, until the errors are below 2^−bits of what the fitted ones add.

    So no size of the function has to be guessed. ``weigh`` gives None for a cell that must be halved, and
    ``scale`` is log2 of what is known to be added besides.
    """
    done: list[Cell] = []
    pending: list[tuple[float, int, Cell]] = []
    fresh, order = list(cells), count()
    while True:
        while fresh:
            spend(20)
            cell = fresh.pop()
            if (weights := weigh(cell)) is None:
                fresh += cell.halves
                continue
            size, error = map(log2_size, weights)
            if error < size - 2:
                scale = max(scale, size)
            if error < math.inf and (error <= size - bits or (cell.is_fitted and cell.floor == 0)):
                done.append(cell)
            elif error == math.inf and cell.depth > _DEEPEST:
                raise PrecisionError(_UNBOUNDED)
            else:
                heapq.heappush(pending, (-error, -next(order), cell))
        if not pending or math.log2(len(pending)) - pending[0][0] < scale - bits:
            return done + [cell for _, _, cell in pending]
        tell(f"{len(done)} cells done, {len(pending)} open")
        error, _, cell = heapq.heappop(pending)
        if cell.floor is None:  # far below what is wanted, so that the fit also serves other points
            weight = -error - log2_size(cell.error()) if error > -math.inf else math.inf
            cell.improve(two_to(scale - bits - 16 - weight))
        elif cell.is_fitted and cell.floor != 0:
            cell.improve()
        else:
            fresh += cell.halves
            continue
        fresh.append(cell)


def size_of(stretches: Iterable[Stretch]) -> arb:
    """An upper bound on the integral of the modulus over the stretches, which is not far above it."""

    def weigh(cell: Cell) -> Weights:
        return cell.mass() * cell.width, cell.error() * cell.width

    cells = refined([stretch.whole for stretch in stretches], weigh, 2)
    return sum((part for cell in cells for part in weigh(cell)), arb(0)).upper()
