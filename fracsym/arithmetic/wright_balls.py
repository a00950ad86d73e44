"""Wright's function W_{a,b}(z) = Σ z^k / (k! Γ(ak + b)) on balls, for a > −1, real b and complex z.

Where the series is short it is summed. Elsewhere W is Hankel's integral of exp(s + z s^−a) s^−b over 2πi, which Arb
takes along a polygon in q = √s. Every such polygon gives a true enclosure; it is chosen so that little cancels.
"""

import math

from flint import acb, arb

from fracsym.arithmetic.balls import narrower
from fracsym.arithmetic.gamma_series import DISC, GammaSeries, Parameter, is_whole, useful_bits
from fracsym.arithmetic.hankel import along_polygon, attainable_bits, exponent_bits, ray_tail, sufficient_length
from fracsym.arithmetic.precision import NAN, log2_size, precision, two_to, working
from fracsym.arithmetic.wright_tail import tail_bound
from fracsym.errors import FracsymError

_BITS_FOR_BOUNDS = 200
_FARTHEST_SADDLE = 1.75 * math.pi  # from 3π/2 on a saddle adds next to nothing, but rays would decay slowly at first


def _check(a: Parameter, b: Parameter) -> None:
    """Refuses parameters for which the function is not defined or not computed."""
    if not arb(a + 1) > 0:
        raise FracsymError("Wright's function wright(a, b, z) needs a > −1, and mainardi(nu, z) needs nu < 1")
    if arb(a) > 1000 or abs(arb(b)) > 10_000:
        raise FracsymError("Wright's function is limited to a ≤ 1000 and |b| ≤ 10000")


def wright(a: Parameter, b: Parameter, z: acb) -> acb:
    """A ball that holds W_{a,b}(z), at the working precision."""
    _check(a, b)
    if z.is_zero() or a == 0:
        return z.exp() * arb(b).rgamma()
    if not z.is_finite():
        return NAN
    if 2 * a == -1 and is_whole(2 * b) and b < 1 and z.real > 0:  # a Gaussian times an even or odd polynomial
        return wright(a, b, -z) * (-1 if is_whole(b) else 1)
    with working(useful_bits(z)):
        value = _by_best_method(a, b, z)
    return acb(value.real) if z.imag.is_zero() else value


def _by_best_method(a: Parameter, b: Parameter, z: acb) -> acb:
    series = GammaSeries(a, b, None)
    bound = tail_bound(-arb(a), arb(b), z) if arb(a) < 0 and abs(z) > 1 else arb.pos_inf()
    # Far in the tail a bound is all that most callers need. One that wants digits comes back with more bits.
    if log2_size(bound) < -2 * precision() and precision() <= _BITS_FOR_BOUNDS:
        return DISC * bound
    summation = series.summation(z)
    if summation and summation.lost_bits < max(8 * precision(), 1100):
        return narrower(series.summed(z, summation), DISC * bound)
    if z.rel_accuracy_bits() < 3 or not arb(a).rel_accuracy_bits() > 8:  # an integral would only be slow to fail
        return DISC * bound if bound.is_finite() else NAN
    return narrower(_WrightContour(a, b, z).value(), DISC * bound)


class _WrightContour:
    """Hankel's integral for Wright's function, as that of 2 exp(q² + z q^−2a) q^(1−2b).

    A path is a polygon in q from below to above, which goes on along the rays from 0 through its two ends.
    The saddles solve s^(1+a) = az, if b is small. At each of them the steepest descent is vertical in q.
    """

    def __init__(self, a: Parameter, b: Parameter, z: acb) -> None:
        self.a, self.b, self.z = a, b, z
        self.phase = float(z.mid().arg())
        self.log_radius = float(abs(a * z.mid()).log() / (1 + a))
        # The exponent is of the size of the saddle. If z leaves it open, only a bound can be had.
        self.bits = attainable_bits(z) if 1.44 * self.log_radius < z.rel_accuracy_bits() + 6 else 2

    def value(self) -> acb:
        passes_origin = arb(self.a) < 0 and min(map(self._saddle_angle, (1, -1))) >= math.pi
        has_saddle = not passes_origin or min(map(self._saddle_angle, (1, -1))) < _FARTHEST_SADDLE
        extra = exponent_bits(max(self.log_radius, log2_size(self.z))) if has_saddle else 0
        with working(precision() + 30 + extra):
            return self._integral(*(self._past_origin() if passes_origin else self._parabola()))

    def _saddle_angle(self, side: int) -> float:
        """For a < 0, how far round the first saddle lies in s, above or below."""
        return (math.pi + side * self.phase) / float(1 + self.a)

    def _parabola(self) -> tuple[list[acb], arb]:
        """A vertical line through the main saddle, and the integrand's size there."""
        a = arb(self.a)
        saddle = (((a * self.z).mid().log() / (1 + a)).exp() + max(float(self.b), 0.5) / (1 + a)).sqrt().mid()
        across = saddle.real.max(1 / (4 + 4 * a).sqrt())
        upper = self._vertical(acb(across, abs(saddle.imag)), arb(0))  # for a real z, its mirror image is a saddle too
        corners = [corner.conjugate() for corner in reversed(upper)] + upper
        return corners, self._size_at(acb(across, saddle.imag))

    def _vertical(self, saddle: acb, bottom: arb) -> list[acb]:
        """Corners on the vertical line through a saddle, from ``bottom`` upwards. Their steps grow away from it."""
        width = 2 / arb(1 + self.a).sqrt()
        steps = _doubling(width, 3 * abs(saddle) + 4 * width)
        below = [saddle.imag - step for step in reversed(steps) if saddle.imag - step > bottom]
        return [acb(saddle.real, height).mid() for height in (bottom, *below, *(saddle.imag + step for step in steps))]

    def _past_origin(self) -> tuple[list[acb], arb]:
        """For a < 0, an arc on which neither term of the exponent is large, and a leg from each of its ends."""
        nu, b = -arb(self.a), arb(self.b)
        radius = ((((b - 1) / nu).max(arb(1)) / self.z.abs_upper()) ** (1 / nu)).min(b.max(arb(1))).sqrt().mid()
        (lower, lower_size), (upper, upper_size) = (self._leg(side, radius) for side in (-1, 1))
        first, last = lower[0].arg(), upper[0].arg()
        arc = [(radius * acb(0, first + (last - first) * k / 12).exp()).mid() for k in range(1, 12)]
        size = radius * min(map(self._size_at, arc))
        return [*reversed(lower), *arc, *upper], size.max(lower_size).max(upper_size)

    def _leg(self, side: int, radius: arb) -> tuple[list[acb], arb]:
        """The corners from the arc outwards, above or below, and the integrand's size at the saddle that they pass."""
        a = arb(self.a)
        if self._saddle_angle(side) >= _FARTHEST_SADDLE:  # on this ray, s and z s^−a lie equally far to the left
            angle = (2 * math.pi - side * self.phase) / (1 - a)
            return [(radius * acb(0, side * angle / 2).exp()).mid()], arb(0)
        z = self.z.mid() if side > 0 else self.z.mid().conjugate()
        saddle = (((-a * z).log() + acb(0, arb.pi())) / (2 + 2 * a)).exp().mid()
        vertical = self._vertical(saddle, saddle.imag / 5)
        foot = vertical[0]
        lengths = _doubling(radius, abs(foot))[:-1] or [radius]
        corners = [(foot / abs(foot) * length).mid() for length in lengths] + vertical
        if side < 0:
            corners, saddle = [corner.conjugate() for corner in corners], saddle.conjugate()
        return corners, self._size_at(saddle)

    def _size_at(self, q: acb) -> arb:
        return self._integrand(q, False).abs_upper()

    def _integral(self, path: list[acb], size: arb) -> acb:
        if not size.is_finite():
            return NAN
        tolerance = (size * two_to(-self.bits - 8)).mid()
        below, lower_tail = self._along_ray(path[0], tolerance)
        above, upper_tail = self._along_ray(path[-1], tolerance)
        corners = [*reversed(below), *path, *above]
        return along_polygon(self._integrand, corners, tolerance, self.bits) + DISC * (lower_tail + upper_tail)

    def _along_ray(self, start: acb, tolerance: arb) -> tuple[list[acb], arb]:
        """Further corners on the ray through ``start``, and a bound on the integral beyond the last of them."""
        a, angle = arb(self.a), 2 * start.arg()
        pull = (self.z * acb(0, -a * angle).exp()).real.upper()

        def tail(length: arb) -> arb:
            """On the ray, Re(z s^−a) = pull·|s|^−a, which grows more slowly than |s|."""
            power = arb(1 - self.b)
            if pull > 0 or not a < 0:
                return ray_tail(-angle.cos() - pull.max(arb(0)) / length ** (1 + a), power, length)
            return ray_tail(-angle.cos(), power, length) * (pull * length**-a).exp()

        size = abs(start) ** 2
        length = sufficient_length(tail, size, tolerance)
        factors = _doubling(arb(2), (length / size).sqrt())
        return [start * factor for factor in factors], tail(size * factors[-1] ** 2)

    def _exponent(self, q: acb) -> tuple[acb, acb]:
        """The exponent q² + z q^−2a + (1 − 2b) log q, and its second term."""
        log = q.log(True)
        term = self.z * (-2 * self.a * log).exp()
        return q * q + term + (1 - 2 * self.b) * log, term

    def _integrand(self, q: acb, _: bool) -> acb:
        """The integrand. It is not finite on a ball that meets the cut of log q, so Arb's flag needs no heed."""
        exponent, term = self._exponent(q)
        if q.rad() > 2**-20 and exponent.rad() > 1 and exponent.is_finite():
            # Near a saddle the terms cancel, which Taylor's formula about the middle of the ball retains.
            a, power, middle = arb(self.a), arb(1 - 2 * self.b), q.mid()
            central, central_term = self._exponent(middle)
            slope = 2 * middle + (power - 2 * a * central_term) / middle
            curvature = 2 + (2 * a * (2 * a + 1) * term - power) / q / q
            taylor = central + (q - middle) * (slope + (q - middle) * curvature / 2)
            exponent = taylor if taylor.real.upper() < exponent.real.upper() else exponent
        if exponent.rad() > 1:
            return 2 * DISC * exponent.real.upper().exp()
        return 2 * exponent.exp()


def _doubling(first: arb, limit: arb) -> list[arb]:
    """Lengths from ``first`` to the limit or beyond. Their ratio is 2, or more if they would be too many."""
    octaves = max(log2_size(limit / first), 0)
    shift = max(1, math.ceil(octaves / 12))
    return [first * two_to(shift * k) for k in range(math.ceil(octaves / shift) + 1)]
