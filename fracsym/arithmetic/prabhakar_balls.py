"""Prabhakar's function E^g_{a,b}(z) = Σ (g)_k z^k / (k! Γ(ak + b)) on balls, for a > 0, real b and g, and complex z.

Where the series is short it is summed. Elsewhere E is Hankel's integral of e^s s^−b (1 − z s^−a)^−g over 2πi, on a
contour that encloses the roots of s^a = z. If those lie far out, the contour falls apart into one about the origin and
a loop about each root. docs/methods/error-bounds.md derives the bounds.
"""

import math
from collections.abc import Callable

from flint import acb, arb

from fracsym.arithmetic.gamma_series import DISC, GammaSeries, Parameter, Summation, is_whole, useful_bits
from fracsym.arithmetic.hankel import (
    Integrand,
    RaysAndRoots,
    along_polygon,
    attainable_bits,
    keyhole,
    ray_tail,
    sufficient_length,
)
from fracsym.arithmetic.mittag_leffler_balls import mittag_leffler
from fracsym.arithmetic.prabhakar_loops import RootLoop
from fracsym.arithmetic.precision import NAN, log2_size, precision, two_to, working
from fracsym.arithmetic.work import spend
from fracsym.errors import FracsymError

_NEAR = math.log(12)  # one contour about roots of this modulus loses few bits
_RAY_ANGLES = (0.907, 0.823, 0.739, 0.661)  # over π; at a round angle the cut of one root may run into another root


def _check(a: Parameter, b: Parameter, g: Parameter) -> None:
    """Refuses parameters for which the function is not defined or not computed."""
    if not arb(a) > 0:
        raise FracsymError("Prabhakar's function Prabhakar(a, b, g, z) needs a > 0")
    if arb(a) > 1000 or abs(arb(b)) > 10_000 or abs(arb(g)) > 1000:
        raise FracsymError("Prabhakar's function is limited to a ≤ 1000, |b| ≤ 10000 and |g| ≤ 1000")


def prabhakar(a: Parameter, b: Parameter, g: Parameter, z: acb) -> acb:
    """A ball that holds E^g_{a,b}(z), at the working precision."""
    _check(a, b, g)
    if g == 1:
        return mittag_leffler(a, b, z)
    if z.is_zero():
        return acb(arb(b).rgamma())
    if not z.is_finite():
        return NAN
    with working(useful_bits(z)):
        value = _by_best_method(a, b, g, z)
    return acb(value.real) if z.imag.is_zero() else value


def _by_best_method(a: Parameter, b: Parameter, g: Parameter, z: acb) -> acb:
    series = GammaSeries(a, b, g)
    if is_whole(g) and g <= 0:
        return series.summed(z, Summation(1 - int(g), 0))
    summation = series.summation(z)
    # For a large a the roots crowd, which the loops about them cannot resolve, but the series has few terms.
    if summation and summation.lost_bits < max(6, float(a) ** 2 / 4) * precision():
        return series.summed(z, summation)
    if a == 1:  # only Kummer's transformation shows where the value is exponentially small
        is_left = z.real < 0
        value = z.exp() * (-z).hypgeom_1f1(b - g, b, True) if is_left else z.hypgeom_1f1(g, b, True)
        if value.rel_accuracy_bits() > precision() - 24:
            return value
    return _BranchedContour(a, b, g, z, float(z.abs_upper().log() / a)).value()


class _BranchedContour(RaysAndRoots):
    """E^g_{a,b}(z) by Hankel's integral."""

    def __init__(self, a: Parameter, b: Parameter, g: Parameter, z: acb, log_radius: float) -> None:
        super().__init__(a, z, log_radius, _RAY_ANGLES)
        self.b, self.g = b, g
        self.bits = attainable_bits(z)
        self.slope = -arb(self.angle).cos()
        self.clearance = self.least_distance() / z.abs_upper()  # the least |1 − s^a/z| on the rays

    def value(self) -> acb:
        with working(precision() + 30 + max(0, -int(log2_size(arb(self.a))))):
            return self._in_parts()

    def _in_parts(self) -> acb:
        sheets = self.sheets()
        if self.log_radius < _NEAR and (sheets or not self.clearance > 0.1):
            return self._about_all()
        if not self.clearance > 0:
            return NAN
        # The origin is reached between the roots above the real axis and those below, which fixes the branch.
        log_minus_z = self.log_z() - acb(0, 1 if self.phase >= 0 else -1) * arb.pi()
        count = self._expansion_length()
        inner = self._about_origin(bool(sheets)) if count is None else self._expansion(count)
        total = (-self.g * log_minus_z).exp() * inner
        for sheet in sorted(sheets, key=lambda k: abs(self.root_angle(k))):
            if not total.is_finite():
                return NAN
            with working(precision() + self.root_bits(sheet)):
                loop = RootLoop(self, self.b, self.g, sheet, self.clearance)
            total += loop.value(total.abs_upper() * two_to(-self.bits - 8), self.bits)
        return total

    def _about_all(self) -> acb:
        """The integral on one contour, whose arc lies beyond the roots."""
        a, g, size = arb(self.a), arb(self.g), self.z.abs_upper()
        start = math.log(max(2 * math.exp(self.log_radius), float(self.b), 1))
        if not size < (a * start).exp():
            return NAN

        def integrand(w: acb, analytic: bool) -> acb:
            return (w.exp() + (1 - self.b) * w - g * (1 - self.z * (-a * w).exp()).log(analytic)).exp()

        def tail(length: arb) -> arb:
            share = size / length**a
            return ray_tail(self.slope, arb(1 - self.b), length) * ((1 - share) ** -g).max((1 + share) ** -g)

        return self._on_keyhole(integrand, start, tail)

    def _about_origin(self, has_roots: bool) -> acb:
        """The integral of e^s s^(ag−b) (1 − s^a/z)^−g, on a contour that leaves the roots outside."""
        a, g = arb(self.a), arb(self.g)
        power = arb(self.a * self.g - self.b + 1)
        start = math.log(max(1, -float(power)))  # the arc passes the saddle, unless roots are near it
        if has_roots:
            start = min(start, self.log_radius - 1)
            if not self.z.abs_lower().log() / a > start:
                return NAN

        def integrand(w: acb, analytic: bool) -> acb:
            return (w.exp() + power * w - g * (1 - (a * w).exp() / self.z).log(analytic)).exp()

        def tail(length: arb) -> arb:
            growth = (-g).max(arb(0))
            factor = (self.clearance ** -g.max(arb(0))) * (length**-a + 1 / self.z.abs_lower()) ** growth
            return factor * ray_tail(self.slope, power + a * growth, length)

        return self._on_keyhole(integrand, start, tail)

    def _on_keyhole(self, integrand: Integrand, start: float, tail: Callable[[arb], arb]) -> acb:
        size = min(log2_size(integrand(acb(start, side), False)) for side in (2, -2))
        if not math.isfinite(size):
            return NAN
        tolerance = two_to(size - self.bits - 8)
        reach = sufficient_length(tail, arb(start).exp() + self.bits / 2, tolerance).log().mid()
        corners = keyhole(start, reach, arb(self.angle))
        return along_polygon(integrand, corners, tolerance, self.bits) + DISC * tail(reach.exp())

    def _expansion_length(self) -> int | None:
        """How many terms in 1/z leave a remainder below 2^−bits of the largest of the first three."""
        size = self.z.abs_lower()
        first = max(log2_size(arb(self.b - self.a * (self.g + k)).rgamma() / size**k) for k in range(3))
        goal = first - self.bits - 4
        count = max(4, math.ceil(-float(self.g)) + 1, math.ceil(float(self.b / self.a - self.g)))
        while count < 4 * self.bits + 100 and self.log_radius > 0:
            if log2_size(self._remainder(count)) < goal:
                return count
            count = 8 * math.ceil(count * 1.25 / 8)
        return None

    def _expansion(self, count: int) -> acb:
        """The integral about the origin, from ``count`` terms of the binomial series."""
        spend(count)
        series = GammaSeries(-self.a, self.b - self.a * self.g, self.g)
        with working(64 * (precision() // 64 + 1 + count // 128)):
            return series.coefficients(count).series(1 / self.z) + DISC * self._remainder(count)

    def _remainder(self, count: int) -> arb:
        """Bounds the rest of the expansion, for count ≥ −g.

        On the rays, (1 − v)^−g differs from its first terms by at most a constant times (|v|/ρ)^count, for any ρ < 1.
        """
        with working(64):
            g, power = arb(self.g), arb(self.a * (self.g + count) - self.b + 1)
            if not power > 0:
                return arb.pos_inf()
            gap = arb(min(float(self.a), 1) / 2)  # 1 − ρ
            constant = gap ** -abs(g) + (self.clearance**-g).max(2**-g)
            return constant * power.gamma() / self.slope**power / ((1 - gap) * self.z.abs_lower()) ** count
