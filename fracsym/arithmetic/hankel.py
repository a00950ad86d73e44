"""Hankel's contour, which comes in along one ray, circles the origin and leaves along another."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TypeAlias

from flint import acb, arb

from fracsym.arithmetic.gamma_series import Parameter
from fracsym.arithmetic.precision import NAN, precision, two_to
from fracsym.arithmetic.work import spend
from fracsym.errors import PrecisionError, WorkError

# With its flag set, an integrand has to give a ball that is not finite wherever it may not be analytic.
Integrand: TypeAlias = Callable[[acb, bool], acb]
_LARGEST_EXPONENT_BITS = 20_000


def along_polygon(integrand: Integrand, corners: Sequence[acb], tolerance: arb, bits: int) -> acb:
    """The integral along a polygon, over 2πi. Arb aims at the absolute ``tolerance``, or at ``bits`` of each side."""
    refusals: list[BaseException] = []

    def counted(point: acb, analytic: bool) -> acb:
        try:
            spend(10)
            return acb(0) if refusals else integrand(point, analytic)
        except (WorkError, KeyboardInterrupt) as refusal:  # it cannot pass through Arb, which zeros bring to an end
            refusals[:] = [refusal]
            return acb(0)

    total = acb(0)
    for start, end in pairwise(corners):
        total += acb.integral(
            counted, start, end, abs_tol=tolerance, rel_tol=two_to(-bits - 8), eval_limit=bits * (bits + 30)
        )
        if refusals:
            raise refusals[0]
        if not total.is_finite():
            return NAN
    return total / (acb(0, 2) * arb.pi())


def attainable_bits(z: acb) -> int:
    """The bits that an integral should aim at: the working precision, or fewer if z is known to fewer."""
    return min(precision(), max(int(z.rel_accuracy_bits()), 0) + 20)


def keyhole(start: arb | float, reach: arb, angle: arb, turn: arb | float = 0) -> list[acb]:
    """The corners of Hankel's contour in w = log s: the arc lies at Re w = start, and the rays at turn ± angle."""
    return [acb(reach, turn - angle), acb(start, turn - angle), acb(start, turn + angle), acb(reach, turn + angle)]


def ray_tail(slope: arb, power: arb, length: arb) -> arb:
    """Bounds the integral of e^(−slope·r) r^(power−1) over r > length. The bound is infinite if length is too short."""
    rate = slope - (power - 1).max(arb(0)) / length
    return (-slope * length).exp() * length ** (power - 1) / rate if rate > 0 else arb.pos_inf()


def sufficient_length(tail: Callable[[arb], arb], length: arb, tolerance: arb) -> arb:
    """Lengthens a ray until the bound on its ``tail`` is within the tolerance, or gives up after many tries."""
    for attempt in range(60):
        if tail(length) < tolerance:
            break
        spend(30)
        length *= 1.5 if attempt < 30 else 16
    return length.mid()


def exponent_bits(log_exponent: float) -> int:
    """The further bits that exp(s) needs, where log |s| is given."""
    extra = int(1.5 * max(log_exponent, 0))
    if extra > _LARGEST_EXPONENT_BITS:
        raise PrecisionError("this value of a special function is too large to write down, even as an exponent")
    return extra


class RaysAndRoots:
    """The roots of s^a = z, and two rays at ±angle that keep clear of them. The angle is one of ``shares`` of π.

    In w = log s there is no branch cut, and the roots (log z + 2πik)/a stand in one vertical line, at ``log_radius``.
    """

    def __init__(self, a: Parameter, z: acb, log_radius: float, shares: Sequence[float]) -> None:
        self.a, self.z, self.log_radius = a, z, log_radius
        self.phase = float(z.mid().arg())
        self.angle = max((math.pi * share for share in shares), key=self._clearance)

    def _clearance(self, angle: float) -> float:
        """How far the rays at ±angle keep from the roots, less a little for decaying slowly."""
        a = float(self.a)
        gaps = [abs(math.remainder(side * a * angle - self.phase, 2 * math.pi)) for side in (1, -1)]
        return min(*gaps, a / 4, 1) * (1 - abs(angle - math.pi) / 10)

    def log_z(self) -> acb:
        """log z on the branch through the midpoint's phase, also where the ball lies across the negative axis."""
        if self.z.real < 0:
            return (-self.z).log() + acb(0, math.copysign(1, self.phase)) * arb.pi()
        return self.z.log()

    def log_root(self, sheet: int) -> acb:
        return (self.log_z() + acb(0, 2 * sheet) * arb.pi()) / self.a

    def root_angle(self, sheet: int) -> float:
        """The angle of a root, for the midpoint of z."""
        return (self.phase + 2 * math.pi * sheet) / float(self.a)

    def root_bits(self, sheet: int) -> int:
        """The further bits that exp(s) needs at a root. It needs none where it is far too small to count."""
        decays = math.cos(self.root_angle(sheet)) < -1e-9
        return 0 if decays and self.log_radius > 1000 else exponent_bits(self.log_radius)

    def least_distance(self) -> arb:
        """The least |s^a − z| on the two rays."""
        turned = [self.z * acb(0, side * self.angle * arb(self.a)).exp() for side in (1, -1)]
        near, far = (z.abs_lower() if z.real < 0 else z.imag.abs_lower() for z in turned)
        return near.min(far)

    def sheets(self) -> list[int]:
        """The k of the roots between the rays. No root lies on a ray, so the midpoint decides for the ball."""
        turns, reach = self.phase / (2 * math.pi), float(self.a) * self.angle / (2 * math.pi)
        return list(range(math.ceil(-reach - turns), math.floor(reach - turns) + 1))
