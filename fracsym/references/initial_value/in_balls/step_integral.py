"""One component of a supersolution: the fractional integral of a step function ψ ≥ 0, plus upward jumps.

The kernel is positive, falling and convex, which bounds what the past adds from both sides.
"""

from typing import NamedTuple

from flint import arb

from fracsym.references.initial_value.in_balls.span_forcings import Spike

_JOINED = 1 / 3  # of its age: the width up to which the past is taken together
_RECENT = 6  # cells


class _Deposit(NamedTuple):
    """A part of ψ with this ``mass``. Its ages lie between ``near`` and ``far``, and have this ``mean``."""

    near: arb
    mean: arb
    far: arb
    mass: arb


class _Cell(NamedTuple):
    length: arb
    height: arb


class PastRange(NamedTuple):
    """On the next cell the function lies between ``lower`` and ``upper``, if ψ is some constant up to ``steady``.

    Each further unit of ψ adds at most ``rise``.
    """

    lower: arb
    upper: arb
    steady: arb


class StepIntegral:
    """The function up to some time. Its lists are replaced, never changed, so a shallow copy is a whole one."""

    def __init__(self, order: arb) -> None:
        self.order = order
        self._kernel_factor, self._rise_factor = order.rgamma(), (order + 1).rgamma()
        self._level = arb(0)
        self._deposits: list[_Deposit] = []  # the oldest first
        self._recent: list[_Cell] = []
        self._spikes: list[tuple[arb, Spike]] = []  # each with its age

    def rise(self, length: arb) -> arb:
        """What ψ = 1 on a cell adds at its end."""
        return length**self.order * self._rise_factor

    def range_from_past(self, length: arb) -> PastRange:
        """The range on the next cell.

        What the past adds only falls there. The least height of the recent cells, if it goes on, makes up for most of
        that fall, and is counted with the past.
        """
        lower, upper, power = arb(0), arb(0), self.order - 1
        for near, mean, far, mass in self._deposits:
            lower += mass * (mean + length) ** power  # by Jensen's inequality
            upper += mass * self._largest_mean(near, mean, far)
        upper += sum(self._of_spike(age, spike) for age, spike in self._spikes)
        lower, upper = (self._level + self._kernel_factor * part for part in (lower, upper))
        if not self._recent:
            return PastRange(lower.lower(), upper.upper(), arb(0))
        steady = min(cell.height.lower() for cell in self._recent).max(0)
        window = sum((cell.length for cell in self._recent), arb(0))
        upper += steady * (self.rise(window + length) - self.rise(window))
        return PastRange(lower.lower(), upper.upper(), steady)

    def _largest_mean(self, near: arb, mean: arb, far: arb) -> arb:
        """Bounds the mean of age^(order − 1) over a deposit, by the chord. The newest one is a single cell."""
        power = self.order - 1
        if near.is_zero():
            return far**power / self.order
        share = (mean - near) / (far - near) if far > 1.001 * near else arb(0)
        return (1 - share) * near**power + share * far**power

    def _of_spike(self, age: arb, spike: Spike) -> arb:
        """Bounds what a spike adds from now on, times Γ(order)."""
        peak = (1 - spike.power).gamma() / (1 + self.order - spike.power).gamma() / self._kernel_factor
        peak *= spike.size * spike.width**self.order
        return peak.min(spike.mass * (age - spike.width) ** (self.order - 1)) if age > spike.width else peak

    def add_spike(self, spike: Spike) -> None:
        """Adds a spike that starts now to ψ."""
        self._spikes = [*self._spikes, (arb(0), spike)]

    def advance(self, length: arb, height: arb, jump: arb) -> None:
        """Crosses a cell that starts with this ``jump``, and on which ψ has this ``height``."""
        self._level += jump
        self._recent = [*self._recent[1 - _RECENT :], _Cell(length, height)]
        self._spikes = [(age + length, spike) for age, spike in self._spikes]
        deposits = [_Deposit(near + length, mean + length, far + length, m) for near, mean, far, m in self._deposits]
        if not height.is_zero():
            deposits.append(_Deposit(arb(0), length / 2, length, height * length))
        self._deposits = deposits[:1]
        for newer in deposits[1:]:
            older = self._deposits[-1]
            if older.far - newer.near < _JOINED * newer.near:
                mass = older.mass + newer.mass
                mean = newer.mean + (older.mean - newer.mean) * (older.mass / mass)
                self._deposits[-1] = _Deposit(newer.near, mean, older.far, mass)
            else:
                self._deposits.append(newer)
