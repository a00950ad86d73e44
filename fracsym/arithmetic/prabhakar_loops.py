"""What a root of s^a = z adds to Prabhakar's function: Hankel's integral on a loop about that root.

For a whole g the root is a pole. Otherwise it is a branch point, whose cut runs parallel to the nearer of the two rays.
With s = root·(1 + τ), the integrand is e^s s^−b (aτh)^−g, where h = (1 − (1 + τ)^−a) / (aτ) is 1 at the root.
"""

import math

from flint import acb, arb

from fracsym.arithmetic.gamma_series import DISC, Parameter, is_whole
from fracsym.arithmetic.hankel import RaysAndRoots, along_polygon, keyhole, ray_tail, sufficient_length
from fracsym.arithmetic.precision import NAN, log2_size, two_to
from fracsym.arithmetic.work import spend

_UNIT_INTERVAL = arb(0.5, 0.5)


class RootLoop:
    """The loop about the root on one ``sheet``. The ``clearance`` is the least |1 − s^a/z| on the rays."""

    def __init__(self, rays: RaysAndRoots, b: Parameter, g: Parameter, sheet: int, clearance: arb) -> None:
        self.rays, self.a, self.b, self.g, self.sheet, self.clearance = rays, rays.a, b, g, sheet, clearance
        self.log_root = rays.log_root(sheet)
        self.root = self.log_root.exp()
        self.factor = (self.root - b * self.log_root).exp()
        self.side = 1 if rays.root_angle(sheet) >= 0 else -1

    def value(self, tolerance: arb, bits: int) -> acb:
        """The integral over 2πi, to so many ``bits`` or to the absolute ``tolerance``."""
        if is_whole(self.g):
            return self._residue()
        a, g, rays = arb(self.a), arb(self.g), self.rays
        factor = self.factor * (g * (self.log_root - a.log())).exp()
        near = self.root.abs_lower() * (3 / a).min(arb(0.5))  # within this distance of the root, a |arg(1 + τ)| < 2π
        if not (factor.is_finite() and near > 0):
            return NAN
        radius = (near / 2).min(arb(max(float(g), 1))).mid()
        own = two_to(log2_size(radius.exp() * radius ** (1 - g)) - bits - 8)
        tolerance = own.max(tolerance / factor.abs_upper()).min(own * two_to(bits + 40)).mid()
        length = sufficient_length(self._tail, 2 * radius, tolerance)
        has_next_root = self.sheet + self.side in rays.sheets()
        if has_next_root:
            length = length.min(near)
        reach = length.log().mid()
        corners = keyhole(radius.log().mid(), reach, arb.pi(), self.side * (rays.angle - arb.pi()))
        loop = along_polygon(self._integrand, corners, tolerance, bits) + DISC * self._tail(reach.exp())
        return factor * (DISC * loop.abs_upper() if self._may_lie_behind_a_cut() else loop)

    def _residue(self) -> acb:
        """The residue at a pole of order g, from a n E^(n+1)_{a,b} = E^n_{a,b−1} + (1 − b + a n) E^n_{a,b}."""
        a, b, order = self.a, self.b, int(self.g)
        spend(order**2)
        row = [self.root ** (j + 1) / a for j in range(order)]
        for n in range(1, order):
            row = [(row[j + 1] + arb(1 - b + j + a * n) * row[j]) / arb(a * n) for j in range(order - n)]
        return self.factor * row[0]

    def _may_lie_behind_a_cut(self) -> bool:
        """Whether the cut of another root may pass outside this one, which would change the loop's phase."""
        previous = self.rays.root_angle(self.sheet - self.side)
        is_first = (1 if previous >= 0 else -1) != self.side
        return not is_first and abs(self.rays.root_angle(self.sheet)) > self.rays.angle - math.pi / 2 - 0.01

    def _integrand(self, log_offset: acb, analytic: bool) -> acb:
        """The integrand in log(s − root), without its constant factor."""
        a, offset = arb(self.a), log_offset.exp()
        tau = offset / self.root
        delta = tau.log1p()
        if (1 + tau).imag.contains(0) and not (1 + tau).real > 0:
            return NAN
        log_h = NAN
        if tau.rel_accuracy_bits() < 10:  # h is the mean of (1 + tτ)^(−a−1) over 0 < t < 1, which does not cancel
            log_h = (-(a + 1) * (1 + _UNIT_INTERVAL * tau).log(True)).exp().log(True)
        if not (analytic and log_h.is_finite()) and abs(a * delta.imag) < 2 * arb.pi():
            # There the sine and τ lie in the same half-plane, so the principal logarithm is the continuous one.
            direct = (2 * (a * delta / 2).sinh() / (a * tau)).log(True) - a * delta / 2
            log_h = direct if direct.is_finite() and not direct.rad() > log_h.rad() else log_h
        return (offset + (1 - self.g) * log_offset - self.b * delta - self.g * log_h).exp()

    def _tail(self, length: arb) -> arb:
        """Bounds the integrand's modulus, integrated along the cut from this distance on."""
        a, b, g, rays = arb(self.a), arb(self.b), arb(self.g), self.rays
        size = abs(self.root)
        nearest = self._distance_from_cut(acb(0))
        # |1 − e^−x| ≥ 0.6 min(1, distance of x from 2πiℤ), and |log(s/root)| ≥ log(1 + |s − root|/|root|).
        gap = length
        spend(20 * len(rays.sheets()))
        for other in rays.sheets():
            if other != self.sheet:
                gap = gap.min(self._distance_from_cut(rays.log_root(other).exp()))
        least = 0.6 * (a * (gap / size).log1p()).lower().min(self.clearance)
        if not (least > 0 and nearest > 0):
            return arb.pos_inf()
        binomial = (least**-g).max((1 + (size / nearest) ** a) ** -g)
        growth = (-b).max(arb(0))
        power = (size / nearest) ** b.max(arb(0)) * (1 / length + 1 / size) ** growth
        return (a / size) ** g * binomial * power * ray_tail(-arb(rays.angle).cos(), 1 + growth, length)

    def _distance_from_cut(self, point: acb) -> arb:
        turned = (point - self.root) * acb(0, -self.side * self.rays.angle).exp()
        return turned.abs_lower() if turned.real < 0 else turned.imag.abs_lower()
