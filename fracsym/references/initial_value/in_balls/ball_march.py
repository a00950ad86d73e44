"""Chooses the panels of a run in balls. It goes only as far in time as it is asked to."""

import math
from bisect import bisect_left
from typing import NamedTuple

import sympy as sp
from flint import arb

from fracsym import limits
from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.precision import log2_of, two_to
from fracsym.arithmetic.work import tell
from fracsym.errors import PrecisionError, WorkError
from fracsym.formulas.analysis.signs import sign_of
from fracsym.references.initial_value.in_balls.ball_stepper import (
    BallAttempt,
    BallPanel,
    BallStepper,
    PanelPlace,
    Resolution,
)
from fracsym.references.initial_value.in_balls.branch_rates import BranchRates

_FIRST_SHARE = 2.0**-6  # of a span, for the first panel that is tried after a break
_SPARE_BITS = 6  # by which a panel aims below its tolerance
_MOST_GROWTH = 32
_JUST_BEYOND = 2.0**-20  # of the way to where a switch has clearly flipped
_DEEPEST = 4000  # halvings of a span
_MOST_BRANCHES = 6  # that are tried for one panel


class FirstFlip(NamedTuple):
    """The ``time`` at which a switch first flips, and the number of panels that end well before that."""

    time: float
    panels_before: int


class BallMarch:
    """Runs a ``stepper``. ``first_flip`` says when a switch in the states has first flipped, if one has."""

    def __init__(self, stepper: BallStepper) -> None:
        self.stepper = stepper
        self.first_flip: FirstFlip | None = None
        self._attempts = 0
        self._most_attempts = limits.BALL_WORK / len(stepper.orders) / stepper.rule.count**2
        self._span, self._offset = 0, arb(0)
        self._since_break = arb(0)
        self._branch: BranchRates | None = None
        self._has_failed = False  # whether a longer attempt at the last panel had no result at all
        self._length = arb(0)  # of the next panel, unless it is the first after a break

    def place_of(self, time: sp.Expr) -> tuple[int, arb]:
        """The span of a time after the start, and its offset there. A break belongs to the span before it."""
        spans = self.stepper.spans
        span = bisect_left(spans, True, key=lambda one: sign_of(one.stop - time) >= 0)
        return span, constant(time - spans[span].start)

    def has_passed(self, place: tuple[int, arb]) -> bool:
        span, offset = place
        return bool(self._span > span or (self._span == span and self._offset > offset))

    def panels_at(self, place: tuple[int, arb]) -> dict[int, arb]:
        """The index of the panel that holds a place, with the share of it that lies before that.

        There are two panels if the balls leave open which it is.
        """
        (span, offset), panels = place, self.stepper.panels

        def is_later(panel: BallPanel) -> bool:
            return panel.place.span > span or (panel.place.span == span and panel.place.offset > offset)

        shares: dict[int, arb] = {}
        for index in reversed(range(bisect_left(panels, True, key=is_later))):
            _, start, length = panels[index].place
            shares = {index: (offset - start) / length} | shares
            if shares[index] > 0 or start.is_zero():
                break
        return shares

    def step(self) -> None:
        """Adds one panel. It ends where a switch flips, and takes another branch if one flips at its very start."""
        rule = self.stepper.rule
        for _ in range(_MOST_BRANCHES):
            attempt = self._resolved()
            if (flip := attempt.branch.first_flip(rule, attempt.arguments)) is None:
                self._accept(attempt)
                return
            # After a break, the polynomials do not resolve the solution before their first node.
            very_start = rule.nodes[0] if self._is_at_a_break else two_to(-self.stepper.bits)
            if flip.share < very_start:
                self._switch_at(attempt, flip.beyond)
                continue
            if (shorter := self._attempt((flip.share * attempt.place.length).mid())) is None:
                break
            self._accept(shorter)
            self._switch_at(attempt, flip.share + (flip.beyond - flip.share) * _JUST_BEYOND)
            return
        raise self._stuck()

    @property
    def _is_at_a_break(self) -> bool:
        return bool(self._since_break.is_zero())

    @property
    def _time(self) -> arb:
        return constant(self.stepper.spans[self._span].start) + self._offset

    def _switch_at(self, attempt: BallAttempt, share: arb) -> None:
        """Goes on from here as from a break, on the branch that an attempt has reached at this share of its length."""
        self._branch = self.stepper.branches.at([argument.powers(share) for argument in attempt.arguments])
        self._since_break = arb(0)
        if self.first_flip is None:
            self.first_flip = FirstFlip(float(self._time), max(len(self.stepper.panels) - 1, 0))

    def _resolved(self) -> BallAttempt:
        """The next panel that meets its tolerance."""
        whole = self.stepper.lengths[self._span]
        length = _rounded(whole * _FIRST_SHARE if self._is_at_a_break else self._length)
        refused: list[BallAttempt] = []
        failures = 0
        shortest = (self._offset * two_to(64 - self.stepper.rule.precision)).max(whole * two_to(-_DEEPEST))
        while length > shortest:
            length = self._fitted(length)
            attempt = self._attempt(length)
            if attempt is not None and attempt.excess <= 0:
                self._has_failed = failures > 0
                return attempt
            if attempt is None:
                failures += 1
                shorter = length * two_to(-4 * failures if self._is_at_a_break else -1)
            else:
                refused.append(attempt)
                shorter = _at_a_break(refused) if self._is_at_a_break else self._suited(attempt, arb(0))
            length = _rounded(shorter.min(0.8 * length))
        raise self._stuck()

    def _fitted(self, length: arb) -> arb:
        """This length, or the rest of the span if little of that would be left. It is shorter than any delay."""
        rest = self.stepper.lengths[self._span] - self._offset
        if not rest > 1.01 * length:
            length = rest
        for delay in self.stepper.delays:
            if not length < delay.lag:
                length = _rounded(0.9 * delay.lag)
        return length

    def _attempt(self, length: arb) -> BallAttempt | None:
        self._count()
        return self.stepper.attempt(PanelPlace(self._span, self._offset, length), self._branch)

    def _accept(self, attempt: BallAttempt) -> None:
        self.stepper.accept(attempt)
        length = attempt.place.length
        if self._is_at_a_break:
            self._length = 16 * length
        elif self._has_failed:  # the errors do not tell how far the data allow a panel to reach
            self._length = self._suited(attempt, length).min(1.25 * length * (1 + length / self._since_break))
        else:
            self._length = self._suited(attempt, length)
        self._offset += length
        self._since_break += length
        self._branch = attempt.branch
        if not self._offset < self.stepper.lengths[self._span]:
            self._span, self._offset, self._since_break, self._branch = self._span + 1, arb(0), arb(0), None

    def _suited(self, attempt: BallAttempt, advance: arb) -> arb:
        """The length that suits a panel which starts so much later than this attempt."""
        length = attempt.place.length
        behind, ahead = float(self._since_break / length), float(advance / length)
        factor = min(_factor_for(error, self.stepper.rule.count, behind, ahead) for error in attempt.errors)
        return length * max(factor, 1 / 16)

    def _count(self) -> None:
        """Counts an attempt against the limit on work."""
        self._attempts += 1
        if self._attempts % 10 == 0:
            tell(f"t = {float(self._time):.4g}, to {self.stepper.bits * math.log10(2):.0f} digits")
        if self._attempts > self._most_attempts:
            raise WorkError(
                f"it would take too long: {self._attempts} steps reach only t = {float(self._time):.4g}; "
                "ask for an earlier time or fewer digits"
            )

    def _stuck(self) -> PrecisionError:
        return PrecisionError(
            f"the solution cannot be followed beyond t = {float(self._time):.6g} at these digits, since the right side "
            "is too singular there; state no digits to get those of double precision"
        )


def _factor_for(error: Resolution, count: int, since_break: float, advance: float) -> float:
    """The factor on a panel's length that brings one of its errors to the tolerance. Times are in that length.

    The error falls as ρ^−``count``, where ρ belongs to the Bernstein ellipse through the nearest singularity. If that
    is about as far as the last break, it is taken to be the break, which the next panel leaves further behind.
    """

    def distance_for(gain: float) -> float:
        rho = 2 ** min(gain / count, 30)
        return float(rho + 1 / rho - 2) / 4

    needed = error.gain + error.excess + _SPARE_BITS
    if needed < _SPARE_BITS:  # the whole variation is within the tolerance
        return _MOST_GROWTH
    if error.gain < 1:  # nothing is resolved, or the right side is not shown to be analytic
        return 0.4
    distance = distance_for(error.gain)
    if since_break / 4 < distance < 4 * since_break:
        needed += 2 * math.log2(1 + advance / distance)  # a longer panel has more variation and less tolerance
        distance += advance
    return min(distance / distance_for(needed), _MOST_GROWTH)


def _at_a_break(refused: list[BallAttempt]) -> arb:
    """The length to try next at a break. The error there is a power of the length, as two attempts show."""
    last = refused[-1]
    power = 2.0
    if len(refused) > 1:
        power = (refused[-2].excess - last.excess) / log2_of(refused[-2].place.length / last.place.length)
    return last.place.length * two_to(-min((last.excess + _SPARE_BITS) / max(power, 0.5), 500))


def _rounded(length: arb) -> arb:
    """A length of three bits that is not longer. Panels of the same length share their tables."""
    mantissa, exponent = map(int, length.mid().man_exp())
    dropped = max(mantissa.bit_length() - 3, 0)
    return arb((mantissa >> dropped, exponent + dropped))
