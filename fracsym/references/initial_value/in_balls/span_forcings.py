"""The known parts of the right side between two breaks, and on each panel as polynomials with a bounded error."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import sympy as sp
from flint import arb, fmpq

from fracsym.arithmetic.digits import constant, to_float
from fracsym.arithmetic.doubts import collecting
from fracsym.arithmetic.fits import estimated_fit, interpolant
from fracsym.arithmetic.power_sums import WHOLE
from fracsym.arithmetic.precision import log2_size, working
from fracsym.doubles.right_sides import RightSides
from fracsym.formulas.analysis.cells import Cell, CellTerm, Stretch
from fracsym.formulas.analysis.features import with_features
from fracsym.formulas.analysis.local import growth
from fracsym.formulas.analysis.pieces import Piece, break_points, piece_at, plainly_analytic
from fracsym.formulas.analysis.signs import in_order
from fracsym.formulas.derivatives import between_breaks
from fracsym.problems.initial_value.system import VolterraSystem
from fracsym.references.initial_value.in_balls.node_rule import NodeRule
from fracsym.references.initial_value.smooth_spans import with_delayed

ELLIPSES = (1.05, 1.12, 1.25, 1.5, 1.9, 2.5, 3.5, 5.0, 8.0, 16.0, 64.0, 2.0**12, 2.0**32, 2.0**96)
_FOR_LOGARITHMS = 2.0**-6
MOST_POINTS = 3  # times the nodes, for the interpolant that checks a polynomial


class Spike(NamedTuple):
    """The bound ``size``·(τ/``width``)^−``power``, for the times τ after a break up to the ``width``."""

    size: arb
    width: arb
    power: arb

    @property
    def mass(self) -> arb:
        return self.size * self.width / (1 - self.power)


class ForcingFit(NamedTuple):
    """A forcing on a panel. It is within ``error`` of the polynomial with these ``values``, but for a ``spike``.

    The error is infinite beside a singularity that has no bound, such as that of 1/t. Only an estimate is left then.
    """

    values: list[arb]
    error: arb
    spike: Spike | None = None


class SpanForcing:
    """One forcing between two breaks. ``mean`` is about the mean of its modulus over the whole problem.

    A forcing ``is_coefficient`` unless the rates only add a constant multiple of it.
    """

    def __init__(self, stretch: Stretch, mean: arb, is_coefficient: bool) -> None:
        self.stretch, self.mean, self.is_coefficient = stretch, mean, is_coefficient
        self.length = constant(stretch.length)
        self._integrable: dict[int, bool] = {}  # at each end

    @property
    def is_proven(self) -> bool:
        return self.stretch.sides[1].proven

    def on_panel(self, rule: NodeRule, offset: arb, length: arb, share: arb) -> ForcingFit | None:
        """The forcing on a panel at this ``offset``, or None if its error is above this ``share`` of the mean."""
        rest = self.length - offset
        if offset < rest:
            function, start, step = self.stretch.sides[1].function, offset, length
        else:
            function, start, step = self.stretch.sides[-1].function, rest, -length
        sample = partial(function.samples, start, step)
        if not function.expr.free_symbols:
            (value,) = sample([arb(0)])
            return ForcingFit([value] * rule.count, value.rad())
        tolerance = (share * self.mean).upper()
        if not self.is_proven:
            guess = estimated_fit(sample, tolerance, rule.count * MOST_POINTS)
            return None if guess is None else ForcingFit(list(map(guess.polynomial, rule.nodes)), guess.error)
        ellipses = function.ellipses(start, step, useful_ellipses(share, rule))
        if found := interpolant(sample, ellipses, tolerance / 1024, rule.count * MOST_POINTS):
            values = rule.at_nodes(found.series[: rule.count])
            error = sum(map(abs, found.series[rule.count :]), found.error + rule.lebesgue * _widest(values))
            if error <= tolerance:
                return ForcingFit(values, error.upper())
        if offset.is_zero() or not length < rest:
            rough = self._at_an_end(rule, length, is_last=not offset.is_zero())
            if rough is None:
                return ForcingFit(sample(rule.nodes), arb.pos_inf())
        else:
            values_there = function.range(start, step)
            rough = ForcingFit([values_there.mid()] * rule.count, values_there.rad())
        spread = rough.error + (rough.spike.mass / length if rough.spike else 0)
        return rough if spread <= tolerance else None

    def _at_an_end(self, rule: NodeRule, length: arb, is_last: bool) -> ForcingFit | None:
        """The forcing as a constant on a panel at a break, or None if it is too singular there for any bound."""
        if not self._is_integrable(-1 if is_last else 1):
            return None
        reach = fmpq(1, 2 ** max(-int(log2_size(length / self.length)), 0))
        cell = Cell(self.stretch, 1 - reach, fmpq(1), True) if is_last else Cell(self.stretch, fmpq(0), reach)
        value, error, unbounded = arb(0), arb(0), []
        for part in cell.parts:
            if part.power == WHOLE and not part.logs:
                value, error = value + part.fit.polynomial[0], error + part.fit.error
            elif part.largest().is_finite():
                error += (part.fit.size + part.fit.error) * part.largest()
            else:
                unbounded.append(part)
        spike = _spike(unbounded, cell.width) if unbounded else None
        if spike is not None and (is_last or self.is_coefficient or not spike.power < 1):
            return None
        return ForcingFit([value] * rule.count, (error + value.rad()).upper(), spike)

    def _is_integrable(self, direction: int) -> bool:
        if direction not in self._integrable:
            piece = self.stretch.piece
            is_plain = plainly_analytic(piece, direction) is not None
            self._integrable[direction] = is_plain or growth(piece.local(direction)).integrable
        return self._integrable[direction]


def _spike(parts: Sequence[CellTerm], width: arb) -> Spike:
    """One power that bounds these terms. A logarithm takes a little more: |log y|^k ≤ (k/(eγ))^k y^−γ."""
    power = max(-part.power.ball.lower() for part in parts)
    if any(part.logs for part in parts):
        power += _FOR_LOGARITHMS
    sizes = [(p.fit.size + p.fit.error) * (p.logs / arb.const_e() / _FOR_LOGARITHMS) ** p.logs for p in parts]
    return Spike(sum(sizes, arb(0)).upper(), width, power)


def useful_ellipses(share: arb, rule: NodeRule) -> list[float]:
    """The ellipses that can give this relative error with the points that are allowed."""
    least = 2 ** (-log2_size(share) / (MOST_POINTS * rule.count))
    return [rho for rho in ELLIPSES if rho > least]


def _widest(values: Sequence[arb]) -> arb:
    return max(value.rad() for value in values)


class ExactSpan(NamedTuple):
    """The times from ``start`` to ``stop``, in which the ``forcings`` are smooth."""

    start: sp.Expr
    stop: sp.Expr
    forcings: list[SpanForcing]


def exact_spans(system: VolterraSystem, sides: RightSides, bits: int) -> list[ExactSpan]:
    """The spans of a system that has these right ``sides``."""
    first, last = system.interval
    pieces = [with_features(forcing, first, last) for forcing in sides.forcings]
    breaks = {first, *break_points(*pieces)} - {last}
    # A polynomial of N terms gains about 2 log₂ N bits from each derivative that a function has.
    generations = math.ceil(bits / 10 / min(map(to_float, system.orders)))
    ends = in_order({*with_delayed(breaks, [delay.lag for delay in system.delays], last, generations), last})
    means = list(map(_mean_modulus, pieces))
    symbols = sides.arguments[len(system.symbols) :]
    are_coefficients = [any(between_breaks(rate, one).free_symbols for rate in sides.formulas) for one in symbols]
    spans = []
    for start, stop in pairwise(ends):
        stretches = [Stretch(piece_at(own, start, 1)._replace(hi=stop), bits) for own in pieces]
        spans.append(ExactSpan(start, stop, list(map(SpanForcing, stretches, means, are_coefficients))))
    return spans


def _mean_modulus(pieces: Sequence[Piece]) -> arb:
    """About the mean of a forcing's modulus. It only steers the choice of panels, so samples serve.

    They crowd towards the ends of each piece, where its narrow features are.
    """
    total, lengths = arb(0), [to_float(piece.hi - piece.lo) for piece in pieces]
    with working(256), collecting():
        for piece, length in zip(pieces, lengths, strict=True):
            shares = [arb(0.37 * 2.0**-halvings) for halvings in range(0, 60, 2)]
            for side in Stretch(piece, 8).sides.values():
                values = side.function.samples(arb(0), arb(length), shares)
                total += length * sum(abs(y) * share for y, share in zip(values, shares, strict=True) if y.is_finite())
        return (total / sum(lengths)).upper() if total > 0 else arb(1)
