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
from fracsym.calculus.domain import Interval
from fracsym.formulas.analysis.cells import Cell, Stretch, size_of
from fracsym.formulas.analysis.features import with_features
from fracsym.formulas.analysis.pieces import break_points, piece_at
from fracsym.formulas.analysis.signs import in_order
from fracsym.references.initial_value.in_balls.node_rule import NodeRule
from fracsym.references.initial_value.smooth_spans import with_delayed

ELLIPSES = (1.05, 1.12, 1.25, 1.5, 1.9, 2.5, 3.5, 5.0, 8.0, 16.0, 64.0, 2.0**12, 2.0**32, 2.0**96)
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
    """A forcing on a panel. It is within ``error`` of the polynomial with these ``values``, but for a ``spike``."""

    values: list[arb]
    error: arb
    spike: Spike | None = None


class SpanForcing:
    """One forcing between two breaks. ``mean`` is about the mean of its modulus over the whole problem."""

    def __init__(self, stretch: Stretch, mean: arb) -> None:
        self.stretch, self.mean = stretch, mean
        self.length = constant(stretch.length)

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
        else:
            values_there = function.range(start, step)
            rough = ForcingFit([values_there.mid()] * rule.count, values_there.rad())
        spread = rough.error + (rough.spike.mass / length if rough.spike else 0)
        return rough if spread <= tolerance else None

    def _at_an_end(self, rule: NodeRule, length: arb, is_last: bool) -> ForcingFit:
        """The forcing on a panel at a break, where it may be singular, as a constant."""
        reach = fmpq(1, 2 ** max(-int(log2_size(length / self.length)), 0))
        cell = Cell(self.stretch, 1 - reach, fmpq(1), True) if is_last else Cell(self.stretch, fmpq(0), reach)
        value, error, unbounded = arb(0), arb(0), []
        for part in cell.parts:
            if part.power == WHOLE and not part.logs:
                value, error = value + part.fit.polynomial[0], error + part.fit.error
            elif part.largest().is_finite() or is_last:
                error += (part.fit.size + part.fit.error) * part.largest()
            else:
                unbounded.append(part)
        spike = None
        if unbounded:
            # A little more than the lowest power also outweighs the logarithms.
            power = max(-part.power.ball.lower() for part in unbounded) + arb(1) / 64 * any(p.logs for p in unbounded)
            sizes = [(p.fit.size + p.fit.error) * (64 * p.logs / arb.const_e()) ** p.logs for p in unbounded]
            spike = Spike(sum(sizes, arb(0)).upper(), cell.width, power)
            if not power < 1:
                error = arb.pos_inf()
        return ForcingFit([value] * rule.count, (error + value.rad()).upper(), spike)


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


def exact_spans(
    forcings: Sequence[sp.Expr], interval: Interval, lags: Sequence[sp.Expr], least_order: float, bits: int
) -> list[ExactSpan]:
    """The spans for these forcings, which are formulas in x. ``least_order`` is the lowest order of an unknown."""
    pieces = [with_features(forcing, *interval) for forcing in forcings]
    breaks = {interval[0], *break_points(*pieces)} - {interval[1]}
    # A polynomial of N terms gains about 2 log₂ N bits from each derivative that a function has.
    generations = math.ceil(bits / 10 / least_order)
    ends = in_order({*with_delayed(breaks, lags, interval[1], generations), interval[1]})
    with working(128), collecting():  # the means only steer the choice of panels
        means = [size_of(Stretch(piece, 8) for piece in own) / to_float(interval[1] - interval[0]) for own in pieces]
    spans = []
    for start, stop in pairwise(ends):
        stretches = [Stretch(piece_at(own, start, 1)._replace(hi=stop), bits) for own in pieces]
        spans.append(ExactSpan(start, stop, list(map(SpanForcing, stretches, means))))
    return spans
