"""E_{a,b}(z) = Σ z^k / Γ(ak + b) on balls, for a > 0, real b and complex z.

Where the series is short it is summed. Elsewhere E is Hankel's integral of e^s s^(a−b) / (s^a − z) over 2πi,
along two rays joined by an arc, plus the residues of the poles s^a = z beyond the arc. For large z the
integral has an expansion in 1/z with a bounded remainder; else Arb integrates it.
"""

import math
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from flint import acb, acb_poly, arb, arb_poly, fmpq

from fracsym.arithmetic.fits import majorant
from fracsym.arithmetic.precision import NAN, UNIT, log2_size, precision, two_to, working
from fracsym.arithmetic.work import spend
from fracsym.errors import FracsymError, PrecisionError

Parameter: TypeAlias = fmpq | arb  # fractions are exact, which shows whole numbers and the poles of Γ
_LARGEST_EXPONENT_BITS = 20_000
_DISC = acb(UNIT, UNIT)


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
    if (enough := 48 + max(-log2_size(z.rad()), 0)) < precision() / 3:
        with working(64 * math.ceil(enough / 64)):  # a wide ball has no use for more bits
            return mittag_leffler(a, b, z)
    log_radius = float(z.abs_upper().log() / a)  # of the poles, |z|^(1/a)
    count = _series_length(float(a), float(b), log_radius, precision())
    if a == 1 and log_radius > 2:  # Arb is far quicker on long series
        value = z.hypgeom_1f1(1, b, regularized=True)
        if value.rel_accuracy_bits() > precision() - 24:
            return value
    if count:
        value = _series(a, b, z, count, math.exp(log_radius))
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
    value = first + _DISC * z.abs_upper() ** count * rest * (arb.pi() * b.imag.abs_upper()).cosh().sqrt()
    return acb(value.real) if b.imag.is_zero() and z.imag.is_zero() else value


def _series_length(a: float, b: float, log_radius: float, bits: int) -> int | None:
    """How many terms bring the series below 2^−bits of its first ones, if that is few."""
    if log_radius > math.log(max(bits, b, 4 * a)):
        return None
    goal = -0.7 * bits - 20 - math.lgamma(max(b, 1) + a)
    count = 8
    while count < 12 * bits + 2 * max(-b, 0) / max(a, 1):
        last = a * count + b
        if last - a > 2 * math.exp(log_radius) + 2 and a * (count - 1) * log_radius - math.lgamma(last) < goal:
            return count
        count += max(8, 1 << (count.bit_length() - 4))
    return None


def _series(a: Parameter, b: Parameter, z: acb, count: int, radius: float) -> acb:
    """Sums ``count`` terms of the power series and bounds its tail. ``radius`` is |z|^(1/a)."""
    # The terms may cancel from e^radius down to e^−radius, and each complex product widens a ball.
    extra = 30 + 3 * radius + (0 if z.imag.is_zero() else count / 2)
    with working(precision() + 64 * math.ceil(extra / 64)):
        table = _table(a, b, count)
        middle, reach = z.mid(), z.rad()
        spend(count / 2)
        # Γ is log-convex, so the ratio of the terms only falls from here on: the tail is geometric.
        ratio = z.abs_upper() * table.following / table.series[count - 1].real
        tail = z.abs_upper() ** count * table.following / (1 - ratio) if ratio < 1 else arb.nan()
        value = table.series(middle)
        if reach.is_zero():
            return value + _DISC * tail
        # On a ball the terms would not cancel, so the series is expanded about the middle, as far as it takes.
        linear = reach * abs(table.slope(middle))
        rest = reach**2 * table.curvature(z.abs_upper()) / 2
        if rest > linear:
            spend(count**2 / 16)
            rest = sum(map(abs, table.series(acb_poly([middle, reach])).coeffs()[2:]), arb(0))
        return value + _DISC * (linear + rest + tail)


class _Table(NamedTuple):
    series: acb_poly  # the first terms of Σ z^k / Γ(ak + b)
    slope: acb_poly
    curvature: arb_poly  # bounds the second derivative
    following: arb  # the next coefficient


def _table(a: Parameter, b: Parameter, count: int) -> _Table:
    return _tabulated(_Key(a), _Key(b), count, precision())


class _Key:
    """A parameter as the key of a cache. Balls do not serve, since two are equal only if both are exact."""

    def __init__(self, value: Parameter) -> None:
        self.value = value
        self.name = (value.p, value.q) if isinstance(value, fmpq) else (value.mid().man_exp(), value.rad().man_exp())

    def __hash__(self) -> int:
        return hash(self.name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and self.name == other.name


@lru_cache(maxsize=64)
def _tabulated(first: _Key, second: _Key, count: int, _bits: int) -> _Table:
    a, b = first.value, second.value
    values: list[arb] = []
    step, period = (int(a.p), int(a.q)) if isinstance(a, fmpq) and 0 < a.p <= 64 else (0, count + 1)
    spend(5 * count)
    for k in range(count + 1):
        if k >= period and (earlier := arb(a * (k - period) + b)) > 0:
            values.append(values[k - period] / earlier.rising(step))
        else:
            values.append(arb(a * k + b).rgamma())
    series = acb_poly(values[:-1])
    return _Table(series, series.derivative(), majorant(arb_poly(values[:-1])).derivative().derivative(), values[-1])


class _Contour:
    """E_{a,b}(z) by Hankel's integral and the residues of its poles.

    In w = log s there is no branch cut, and the poles (log z + 2πik)/a stand in one vertical line.
    """

    def __init__(self, a: Parameter, b: Parameter, z: acb, log_radius: float) -> None:
        self.a, self.b, self.z, self.log_radius = a, b, z, log_radius
        self.bits = precision()
        self.whole = all(isinstance(part, fmpq) and part.q == 1 for part in (a, b))
        self.phase = float(z.mid().arg())
        self.angle = max((math.pi * share for share in (1, 0.92, 1.08, 0.84, 1.16, 0.76)), key=self._clearance)

    def _clearance(self, angle: float) -> float:
        """How far the rays at ±angle keep from the poles, less a little for decaying slowly."""
        a = float(self.a)
        gaps = [abs(math.remainder(side * a * angle - self.phase, 2 * math.pi)) for side in (1, -1)]
        return min(*gaps, a / 4, 1) * (1 - abs(angle - math.pi) / 10)

    def value(self) -> acb:
        with working(self.bits + 30 + max(0, -int(log2_size(arb(self.a))))):
            if self.whole:  # the rays cancel, and the expansion ends
                return self._residues(self._sheets(None)) + self._expansion(max(int(float(self.b / self.a)), 0))
            self.distance = self._distance()
            if not self.distance > 0:
                return NAN
            if (count := self._expansion_length()) is not None:
                return self._residues(self._sheets(self.angle)) + self._expansion(count) + self._remainder(count)
            return self._by_quadrature()

    def _log_z(self) -> acb:
        """log z on the branch through the midpoint's phase, also where the ball lies across the negative axis."""
        if self.z.real < 0:
            return (-self.z).log() + acb(0, math.copysign(1, self.phase)) * arb.pi()
        return self.z.log()

    def _distance(self) -> arb:
        """The least |s^a − z| on the two rays."""
        turned = [self.z * acb(0, side * self.angle * arb(self.a)).exp() for side in (1, -1)]
        near, far = (z.abs_lower() if z.real < 0 else z.imag.abs_lower() for z in turned)
        return near.min(far)

    def _sheets(self, angle: float | None) -> list[int]:
        """The k of the poles between the rays. No pole lies on a ray, so the midpoint decides for the ball."""
        a, turns = float(self.a), self.phase / (2 * math.pi)
        if angle is None:
            return list(range(round(a)))
        reach = a * angle / (2 * math.pi)
        return list(range(math.ceil(-reach - turns), math.floor(reach - turns) + 1))

    def _residues(self, sheets: list[int]) -> acb:
        total = acb(0)
        for k in sheets:
            decays = math.cos((self.phase + 2 * math.pi * k) / float(self.a)) < -1e-9 and not self.whole
            extra = 0 if decays and self.log_radius > 1000 else int(1.5 * max(self.log_radius, 0))
            if extra > _LARGEST_EXPONENT_BITS:
                raise PrecisionError("this Mittag-Leffler value is too large to write down, even as an exponent")
            spend(20)
            with working(precision() + extra):
                w = (self._log_z() + acb(0, 2 * k) * arb.pi()) / self.a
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
            return -_table(-self.a, self.b - self.a, count).series(1 / self.z) / self.z

    def _remainder(self, count: int) -> acb:
        """Bounds the remainder of the expansion after ``count`` terms.

        The remainder is z^−count times Hankel's integral with a further factor s^(a·count), here taken along whole
        rays.
        """
        power = arb(self.a * (count + 1) - self.b + 1)
        along_rays = power.gamma() / (-arb(self.angle).cos()) ** power / arb.pi()
        return _DISC * along_rays / (self.distance * self.z.abs_lower() ** count)

    def _by_quadrature(self) -> acb:
        a = arb(self.a)
        z = self.z
        angle = arb(self.angle)
        power = arb(self.a - self.b + 1)
        start = math.log(max(1, -float(power)))  # the arc passes the saddle, unless the poles are near it
        if abs(start - self.log_radius) < 0.4:
            start = self.log_radius + math.copysign(0.4, start - self.log_radius)
        poles = self._log_z().real / a
        if poles.contains(start):
            return NAN

        def integrand(w: acb, _: bool) -> acb:  # it is meromorphic, so Arb's flag needs no heed
            return (w.exp() + power * w).exp() / ((a * w).exp() - z)

        slope = -angle.cos()
        reach = arb(2 * math.exp(start) + (precision() + 8 * abs(float(power))) / float(slope)).log().mid()
        tail = (slope * reach.exp()).gamma_upper(power) / slope**power / self.distance
        corners = [acb(reach, -angle), acb(start, -angle), acb(start, angle), acb(reach, angle)]
        tolerance = two_to(log2_size(integrand(acb(start), False).mid()) - self.bits - 8)
        spend(60 * precision())
        total = _DISC * 2 * tail
        for k in range(3):
            total += acb.integral(
                integrand, corners[k], corners[k + 1], abs_tol=tolerance, rel_tol=two_to(-self.bits - 8)
            )
        residues = self._residues(self._sheets(self.angle)) if poles > start else 0
        return total / (acb(0, 2) * arb.pi()) + residues
