"""E_{a,b}(z) = Σ z^k / Γ(ak + b) on balls, for a > 0, real b and complex z.

Where the series is short it is summed. Elsewhere E is Hankel's integral of e^s s^(a−b) / (s^a − z) over 2πi,
along two rays joined by an arc, plus the residues of the poles s^a = z beyond the arc. For large z the
integral has an expansion in 1/z with a bounded remainder; else Arb integrates it.
"""

import math

from flint import acb, arb, fmpq

from fracsym.arithmetic.gamma_series import DISC, GammaSeries, Parameter, Summation, is_whole, term_counts, useful_bits
from fracsym.arithmetic.hankel import RaysAndRoots, along_polygon, exponent_bits, keyhole
from fracsym.arithmetic.precision import NAN, log2_size, precision, two_to, working
from fracsym.arithmetic.work import spend
from fracsym.errors import FracsymError

_ONE = fmpq(1)


def mittag_leffler(a: Parameter, b: Parameter, z: acb) -> acb:
    """A ball that holds E_{a,b}(z), at the working precision."""
    if not arb(a) > 0:
        raise FracsymError("the Mittag-Leffler function E(a, b, z) needs a > 0 and a real b")
    if arb(a) > 1000 or abs(arb(b)) > 10_000:
        raise FracsymError("the Mittag-Leffler function is limited to a ≤ 1000 and |b| ≤ 10000")
    if z.is_zero():
        return acb(arb(b).rgamma())
    if not z.is_finite():
        return NAN
    if (bits := useful_bits(z)) < precision():
        with working(bits):
            return mittag_leffler(a, b, z)
    log_radius = float(z.abs_upper().log() / a)  # of the poles, |z|^(1/a)
    count = _series_length(float(a), float(b), log_radius, precision())
    if a == 1 and log_radius > 2:  # Arb is far quicker on long series
        value = z.hypgeom_1f1(1, b, regularized=True)
        if value.rel_accuracy_bits() > precision() - 24:
            return value
    if count:
        # The terms may cancel from e^radius down to e^−radius.
        value = GammaSeries(a, b, _ONE).summed(z, Summation(count, 3 * math.exp(log_radius)))
    else:
        value = NAN if z.contains(0) else _Contour(a, b, z, log_radius).value()
    return acb(value.real) if z.imag.is_zero() else value


def over_second_parameter(a: Parameter, b: acb, z: acb) -> acb:
    """Encloses E_{a,b}(z) for a b that ranges over a region, as in an integral over the order.

    For b off the real line the result is only a bound.

    There |1/Γ(x + iy)| ≤ √(cosh πy) / Γ(x) for x ≥ ½ (DLMF 5.6.7), and earlier terms are bounded one by one.
    """
    if not (arb(a) > 0 and b.is_finite() and z.is_finite() and abs(b) <= 100 * min(float(a), 1)):
        return NAN
    if b.imag.is_zero() and b.rad() < two_to(-precision() / 4):
        return mittag_leffler(a, b.real, z)
    count = max(math.ceil((2 - float(b.real.lower())) / float(a)) + 1, 0)  # from here on Γ only grows
    spend(40 * count)
    first = sum((z**k * (b + arb(a * k)).rgamma() for k in range(count)), acb(0))
    rest = mittag_leffler(a, (b.real + arb(a * count)).lower(), acb(z.abs_upper())).abs_upper()
    value = first + DISC * z.abs_upper() ** count * rest * (arb.pi() * b.imag.abs_upper()).cosh().sqrt()
    return acb(value.real) if b.imag.is_zero() and z.imag.is_zero() else value


def _series_length(a: float, b: float, log_radius: float, bits: int) -> int | None:
    """How many terms bring the series below 2^−bits of its first ones, if that is few."""
    if log_radius > math.log(max(bits, b, 4 * a)):
        return None
    goal = -0.7 * bits - 20 - math.lgamma(max(b, 1) + a)
    for count in term_counts():
        if count >= 12 * bits + 2 * max(-b, 0) / max(a, 1):
            break
        last = a * count + b
        if last - a > 2 * math.exp(log_radius) + 2 and a * (count - 1) * log_radius - math.lgamma(last) < goal:
            return count
    return None


class _Contour(RaysAndRoots):
    """E_{a,b}(z) by Hankel's integral and the residues of its poles."""

    def __init__(self, a: Parameter, b: Parameter, z: acb, log_radius: float) -> None:
        super().__init__(a, z, log_radius, (1, 0.92, 1.08, 0.84, 1.16, 0.76))
        self.b, self.bits = b, precision()
        self.whole = is_whole(a) and is_whole(b)

    def value(self) -> acb:
        with working(self.bits + 30 + max(0, -int(log2_size(arb(self.a))))):
            if self.whole:  # the rays cancel, and the expansion ends
                sheets = list(range(round(float(self.a))))
                return self._residues(sheets) + self._expansion(max(int(float(self.b / self.a)), 0))
            self.distance = self.least_distance()
            if not self.distance > 0:
                return NAN
            if (count := self._expansion_length()) is not None:
                return self._residues(self.sheets()) + self._expansion(count) + self._remainder(count)
            return self._by_quadrature()

    def _residues(self, sheets: list[int]) -> acb:
        total = acb(0)
        for k in sheets:
            spend(20)
            with working(precision() + (exponent_bits(self.log_radius) if self.whole else self.root_bits(k))):
                w = self.log_root(k)
                total += (w.exp() + (1 - self.b) * w).exp() / self.a
        return total

    def _expansion_length(self) -> int | None:
        """How many terms in 1/z leave a remainder below 2^−bits of the largest of the first three."""
        a, b = float(self.a), float(self.b)
        slope = -math.cos(self.angle)
        sizes = [
            log2_size(arb(self.b - self.a * k).rgamma()) * math.log(2) - a * k * self.log_radius for k in (1, 2, 3)
        ]
        goal = max(sizes) - 0.7 * min(self.bits, max(self.z.rel_accuracy_bits(), 0) + 16) - 4
        constant = -float(self.distance.log())
        count = max(2, math.ceil(b / a))
        while count < 4 * self.bits + 100:
            power = a * (count + 1) - b + 1
            if math.lgamma(power) - power * math.log(slope) - a * count * self.log_radius + constant < goal:
                return count
            count += 1 + count // 8
        return None

    def _expansion(self, count: int) -> acb:
        """−Σ z^−k / Γ(b − ak), for k from 1 to ``count``."""
        if not count:
            return acb(0)
        spend(count)
        with working(precision() + 64 * (count // 128)):
            return -GammaSeries(-self.a, self.b - self.a, _ONE).coefficients(count).series(1 / self.z) / self.z

    def _remainder(self, count: int) -> acb:
        """Bounds the remainder of the expansion after ``count`` terms.

        The remainder is z^−count times Hankel's integral with a further factor s^(a·count), here taken along whole
        rays.
        """
        power = arb(self.a * (count + 1) - self.b + 1)
        along_rays = power.gamma() / (-arb(self.angle).cos()) ** power / arb.pi()
        return DISC * along_rays / (self.distance * self.z.abs_lower() ** count)

    def _by_quadrature(self) -> acb:
        a = arb(self.a)
        z = self.z
        angle = arb(self.angle)
        power = arb(self.a - self.b + 1)
        start = math.log(max(1, -float(power)))  # the arc passes the saddle, unless the poles are near it
        if abs(start - self.log_radius) < 0.4:
            start = self.log_radius + math.copysign(0.4, start - self.log_radius)
        poles = self.log_z().real / a
        if poles.contains(start):
            return NAN

        def integrand(w: acb, _: bool) -> acb:  # it is meromorphic, so Arb's flag needs no heed
            return (w.exp() + power * w).exp() / ((a * w).exp() - z)

        slope = -angle.cos()
        reach = arb(2 * math.exp(start) + (precision() + 8 * abs(float(power))) / float(slope)).log().mid()
        tail = (slope * reach.exp()).gamma_upper(power) / slope**power / self.distance
        tolerance = two_to(log2_size(integrand(acb(start), False).mid()) - self.bits - 8)
        total = along_polygon(integrand, keyhole(start, reach, angle), tolerance, self.bits) + DISC * tail / arb.pi()
        return total + (self._residues(self.sheets()) if poles > start else 0)
