"""Error analysis of operations in doubles, on many boxes at once.

On a box, the computed values lie between ``lo`` and ``hi``, and each true value is

    computed · exp(z) + a,   with |z| ≤ ``relative`` and |a| ≤ ``absolute``.

A box that is one point gives a running error bound. The rules hold for complex z and a of any size. So they also bound
a formula whose argument is moved off the real line, and a finite bound then proves that it is analytic there.

A bound that is infinite or NaN means that nothing is known. The library's functions are taken to be right to one unit
in the last place.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fracsym.arithmetic.precision import Floats

ROUND_OFF = 2.0**-53
_LIBRARY = 2 * ROUND_OFF
UNDERFLOW = 1e-305  # results below it may have lost digits
_BLURRED = 1e-10  # a break whose place is known no better is not within rounding
_SATURATED = 800.0  # beyond it, exp is 0 or infinite in doubles
# An infinite double stands for any number above this. A factor below the second could bring it back into range.
_HUGE, _LEAST_FACTOR = 1e250, 1e-8


class Bounded(NamedTuple):
    """Computed values on boxes, with their errors. It ``is_complex`` if it depends on an argument off the real line."""

    lo: Floats
    hi: Floats
    relative: Floats
    absolute: Floats
    is_complex: bool = False

    @property
    def largest(self) -> Floats:
        return np.maximum(-self.lo, self.hi)

    @property
    def least(self) -> Floats:
        return np.maximum(np.maximum(self.lo, -self.hi), 0.0)

    @property
    def share(self) -> Floats:
        """Bounds |exp(z) − 1|."""
        return np.expm1(np.minimum(self.relative, 700.0))

    @property
    def error(self) -> Floats:
        """Bounds the distance of the true value from the computed one."""
        return self.absolute + scaled(self.share, self.largest)

    @property
    def log_error(self) -> Floats:
        """Bounds the logarithm of the true value over the computed one."""
        ratio = scaled(self.absolute, (1 + self.share) / self.least)
        return self.relative - np.log1p(-np.minimum(ratio, 1.0))


def exact(lo: ArrayLike, hi: ArrayLike) -> Bounded:
    """The values from lo to hi, without error."""
    return rounded(lo, hi, 0.0)


def rounded(lo: ArrayLike, hi: ArrayLike, relative: ArrayLike) -> Bounded:
    """The values from lo to hi, with a relative error."""
    return Bounded(np.asarray(lo, float), np.asarray(hi, float), np.asarray(relative, float), np.zeros(()))


def scaled(error: Floats, size: ArrayLike) -> Floats:
    """The error times the size, which is 0 where there is no error, even if the size is infinite."""
    return np.where(error == 0, 0.0, error * np.asarray(size))


def _unknown_where(condition: NDArray[np.bool_], error: Floats) -> Floats:
    return np.where(condition, np.inf, error)


def _hull(*values: Floats) -> tuple[Floats, Floats]:
    return reduce(np.minimum, values), reduce(np.maximum, values)


def _with_underflow(result: Bounded, is_zero: NDArray[np.bool_]) -> Bounded:
    may_underflow = (result.least < UNDERFLOW) & ~is_zero
    return result._replace(absolute=result.absolute + np.where(may_underflow, UNDERFLOW * (1 + result.share), 0.0))


def negative(a: Bounded) -> Bounded:
    return a._replace(lo=-a.hi, hi=-a.lo)


def add(a: Bounded, b: Bounded) -> Bounded:
    """Bounds a + b. Terms of one sign keep their relative errors. Otherwise the larger term keeps its own."""
    size_a, size_b, share_a, share_b = a.largest, b.largest, a.share, b.share
    weight_a, weight_b = np.fmin(size_a / (size_a + b.least), 1.0), np.fmin(size_b / (size_b + a.least), 1.0)
    weighted = -np.log1p(-np.minimum(share_a * weight_a + share_b * weight_b, 1.0))
    worst = np.maximum(a.relative, b.relative)
    of_one_sign = np.minimum(weighted, _unknown_where(worst > 1, worst))  # up to 1, the values of exp(z) are convex
    has_one_sign = (((a.lo >= 0) & (b.lo >= 0)) | ((a.hi <= 0) & (b.hi <= 0))) & (of_one_sign < 3)
    relative = np.where(has_one_sign, of_one_sign, np.where(size_a >= size_b, a.relative, b.relative))
    cancelling = np.where(has_one_sign, 0.0, (share_a + share_b) * np.minimum(size_a, size_b))
    absolute = a.absolute + b.absolute + cancelling
    return Bounded(a.lo + b.lo, a.hi + b.hi, relative + ROUND_OFF, absolute, a.is_complex or b.is_complex)


def subtract(a: Bounded, b: Bounded) -> Bounded:
    return add(a, negative(b))


def multiply(a: Bounded, b: Bounded) -> Bounded:
    size_a, size_b = a.largest, b.largest
    absolute = scaled(a.absolute, size_b * (1 + b.share) + b.absolute) + scaled(b.absolute, size_a * (1 + a.share))
    overflows = (np.isinf(size_a) & (b.least < _LEAST_FACTOR)) | (np.isinf(size_b) & (a.least < _LEAST_FACTOR))
    rounding = 0.0 if _is_power_of_two(a) or _is_power_of_two(b) else ROUND_OFF
    product = Bounded(
        *_hull(a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi),
        a.relative + b.relative + rounding,
        _unknown_where(overflows, absolute),
        a.is_complex or b.is_complex,
    )
    return _with_underflow(product, (size_a == 0) | (size_b == 0))


def _is_power_of_two(a: Bounded) -> bool:
    return not (a.lo.ndim or a.hi.ndim) and bool(a.lo == a.hi and abs(np.frexp(a.lo)[0]) == 0.5)


def divide(a: Bounded, b: Bounded) -> Bounded:
    return multiply(a, _whole_power(b, -1))


def power(base: Bounded, exponent: Bounded) -> Bounded:
    """Bounds base^exponent. Unless the exponent is whole, the base must not be negative."""
    is_constant = not (exponent.lo.ndim or exponent.hi.ndim) and exponent.lo == exponent.hi
    if is_constant and exponent.lo % 1 == 0 and exponent.error == 0:
        return _whole_power(base, int(exponent.lo))
    lo, hi = _hull(*(end**order for end in (base.lo, base.hi) for order in (exponent.lo, exponent.hi)))
    largest_log = np.minimum(np.maximum(-np.log(base.least), np.log(base.largest)), _SATURATED)
    result = _with_power_errors(base, lo, hi, exponent.lo - exponent.error, exponent.largest + exponent.error)
    is_lost = (base.lo < 0) | (np.isinf(base.hi) & (exponent.hi > 0) & (exponent.lo < 1))
    return result._replace(
        relative=result.relative + scaled(exponent.error, largest_log),
        absolute=_unknown_where(is_lost, result.absolute),
        is_complex=base.is_complex or exponent.is_complex,
    )


def _whole_power(base: Bounded, count: int) -> Bounded:
    ends = (base.lo, base.hi) if count % 2 else (base.least, base.largest)
    lo, hi = _hull(*(end ** float(count) for end in ends))
    if count < 0 and count % 2:  # a zero may have either sign
        has_pole = base.least == 0
        lo, hi = np.where(has_pole, -np.inf, lo), np.where(has_pole, np.inf, hi)
    return _with_power_errors(base, lo, hi, np.asarray(float(count)), np.asarray(float(abs(count))), count > 0)


def _with_power_errors(
    base: Bounded, lo: Floats, hi: Floats, lowest: Floats, largest: Floats, is_entire: bool = False
) -> Bounded:
    """A power with its errors, for exponents from ``lowest`` up, of modulus at most ``largest``.

    An absolute error of the base is made relative. Beside a zero, a positive power passes it on instead.
    """
    relative, absolute = largest * base.log_error, np.zeros(())
    if is_entire or not base.is_complex:
        reach = base.largest * (1 + base.share) + base.absolute
        by_slope = largest * scaled(base.absolute, np.maximum(reach ** (lowest - 1), reach ** (largest - 1)))
        by_root = np.maximum(base.absolute**lowest, base.absolute**largest)  # Hölder's bound, for exponents up to 1
        passed_on = np.where(lowest >= 1, by_slope, np.where(largest <= 1, by_root, by_root + by_slope))
        size = np.maximum(-lo, hi)
        is_better = (lowest > 0) & ~(size * np.expm1(relative) <= 2 * (passed_on + size * largest * base.share))
        relative, absolute = np.where(is_better, largest * base.relative, relative), np.where(is_better, passed_on, 0.0)
    absolute = absolute + np.where(np.isinf(base.largest) & (lowest < 0), _HUGE**lowest, 0.0)
    result = Bounded(lo, hi, relative + _LIBRARY, _unknown_where(~(relative < np.inf), absolute), base.is_complex)
    return _with_underflow(result, base.largest == 0)


def _saturated_error(a: Bounded) -> Floats:
    """The error of an argument, but for values so large that exp and tanh no longer change."""
    return np.where(a.share < 0.05, a.absolute + a.share * np.minimum(a.largest, _SATURATED), a.error)


def exp(a: Bounded) -> Bounded:
    shift = _saturated_error(a)
    result = Bounded(np.exp(a.lo), np.exp(a.hi), shift + _LIBRARY, _unknown_where(~(shift < np.inf), np.zeros(())))
    result = _with_underflow(result, np.zeros((), bool))
    # Far out in a tail, a huge relative error is still a tiny absolute one.
    highest = np.where(a.share < 1, a.hi * (1 - a.share) + a.absolute, a.hi + a.error)
    is_negligible = (a.hi < 0) & (highest < -30) & (shift > 1)
    return result._replace(
        relative=np.where(is_negligible, 0.0, result.relative),
        absolute=np.where(is_negligible, 2 * np.exp(highest) + UNDERFLOW, result.absolute),
        is_complex=a.is_complex,
    )


def log(a: Bounded) -> Bounded:
    absolute = _unknown_where((a.lo < 0) | np.isinf(a.hi), a.log_error)
    return Bounded(np.log(a.lo), np.log(a.hi), np.asarray(_LIBRARY), absolute, a.is_complex)


def _through_zero(a: Bounded, lo: Floats, hi: Floats, absolute: Floats) -> Bounded:
    """Bounds a function that is about x near 0, with a relative error there and the ``absolute`` one elsewhere.

    Within 1/2 of 0, the slope and the condition number of each such function here are below 3/2.
    """
    is_near = a.largest + a.error <= 0.5
    relative = np.where(is_near, 1.5 * a.relative, 0.0) + _LIBRARY
    return Bounded(lo, hi, relative, np.where(is_near, 1.5 * a.absolute, absolute), a.is_complex)


def _wave(a: Bounded, function: Callable[[Floats], Floats], crest: float) -> tuple[Floats, Floats, Floats]:
    """The range and the error of a sine or a cosine, which is 1 at ``crest``."""

    def meets(phase: float) -> NDArray[np.bool_]:
        return np.floor((a.hi - phase) / (2 * np.pi)) > np.floor((a.lo - phase) / (2 * np.pi))

    lo, hi = _hull(function(a.lo), function(a.hi))
    lo, hi = np.where(meets(crest + np.pi), -1.0, lo), np.where(meets(crest), 1.0, hi)
    slope, growth = np.sqrt(1 + 4 * ROUND_OFF - exact(lo, hi).least ** 2), np.expm1(a.error)
    return lo, hi, _unknown_where(np.isinf(a.largest), growth * np.minimum(slope + growth, 1.0))


def sin(a: Bounded) -> Bounded:
    return _through_zero(a, *_wave(a, np.sin, np.pi / 2))


def cos(a: Bounded) -> Bounded:
    lo, hi, absolute = _wave(a, np.cos, 0.0)
    return Bounded(lo, hi, np.asarray(_LIBRARY), absolute, a.is_complex)


def tan(a: Bounded) -> Bounded:
    return divide(sin(a), cos(a))


def _hyperbolic_log_error(a: Bounded) -> Floats:
    """The relative error of cosh or sinh, where one of its two exponentials outweighs the other."""
    shift = _saturated_error(a)
    clearance = np.where(a.share < 1, a.least * (1 - a.share) - a.absolute, a.least - shift)
    return _unknown_where(~(clearance > 1), shift + 3 * np.minimum(shift, 1.0) * np.exp(-2 * clearance))


def cosh(a: Bounded) -> Bounded:
    shift, hi = _saturated_error(a), np.cosh(a.largest)
    # cosh(v + d) / cosh v lies between exp(d) and exp(−d).
    short_of_a_zero = _unknown_where(shift > 1.5, shift - np.log(np.cos(shift)))
    relative = np.where(shift <= 1, shift, np.fmin(short_of_a_zero, _hyperbolic_log_error(a)))
    is_relative = relative < np.inf
    absolute = np.where(is_relative, 0.0, hi * np.expm1(shift))
    return Bounded(np.cosh(a.least), hi, np.where(is_relative, relative, 0.0) + _LIBRARY, absolute, a.is_complex)


def sinh(a: Bounded) -> Bounded:
    near = _through_zero(a, np.sinh(a.lo), np.sinh(a.hi), np.cosh(a.largest) * np.expm1(a.error))
    relative = _hyperbolic_log_error(a)
    is_far = relative < np.inf
    return near._replace(
        relative=np.where(is_far, relative + _LIBRARY, near.relative), absolute=np.where(is_far, 0.0, near.absolute)
    )


def tanh(a: Bounded) -> Bounded:
    """Bounds tanh, by tanh(v + d) − tanh v = sinh d / (cosh v · cosh(v + d)) and |cosh(p + iq)|² = sinh² p + cos² q."""
    shift = _saturated_error(a)
    clearance = np.maximum(a.least - shift, 0.0)
    moved = np.hypot(np.sinh(np.minimum(clearance, 700.0)), np.where(shift < np.pi / 2, np.cos(shift), 0.0))
    ratio = np.exp(shift - a.least) * -np.expm1(-2 * shift) / (1 + np.exp(-2 * a.least))
    return _through_zero(a, np.tanh(a.lo), np.tanh(a.hi), ratio / moved)


def atan(a: Bounded) -> Bounded:
    """Bounds atan, whose slope is 1/(1 + v²), with poles at ±i. A small relative error moves it by less than that."""

    def moved_by(shift: Floats) -> Floats:
        return scaled(shift, 1 / np.maximum(np.hypot(1.0, a.least) - shift, 0.0) ** 2)

    in_two_steps = _unknown_where(a.share > 0.3, 1.5 * a.share + moved_by(2 * a.absolute))
    return _through_zero(a, np.arctan(a.lo), np.arctan(a.hi), np.fmin(moved_by(a.error), in_two_steps))


def _arc_error(a: Bounded) -> Floats:
    """The absolute error of asin or acos. At ±1 they have a root, and no slope."""
    by_slope = scaled(a.error, 1 / np.sqrt(np.maximum(1 - (a.largest + a.error) ** 2, 0.0)))
    error = by_slope if a.is_complex else np.minimum(by_slope, 3 * np.sqrt(a.error))
    return _unknown_where(a.largest > 1, error)


def asin(a: Bounded) -> Bounded:
    return _through_zero(a, np.arcsin(a.lo), np.arcsin(a.hi), _arc_error(a))


def acos(a: Bounded) -> Bounded:
    return Bounded(np.arccos(a.hi), np.arccos(a.lo), np.asarray(_LIBRARY), _arc_error(a), a.is_complex)


def atan2(rise: Bounded, run: Bounded) -> Bounded:
    lo, hi = _hull(*(np.arctan2(y, x) for y in (rise.lo, rise.hi) for x in (run.lo, run.hi)))
    meets_cut = (rise.least == 0) & (run.lo <= 0) & ((rise.lo < rise.hi) | (run.hi >= 0))
    shift, share = rise.absolute + run.absolute, rise.share + run.share
    radius = np.hypot(rise.least, run.least) * (1 - share)
    absolute = _unknown_where(share > 0.3, 2 * share + scaled(shift, 2 / np.maximum(radius - 2 * shift, 0.0)))
    is_complex = rise.is_complex or run.is_complex
    return Bounded(
        np.where(meets_cut, -np.pi, lo),
        np.where(meets_cut, np.pi, hi),
        np.asarray(_LIBRARY),
        _unknown_where(meets_cut & is_complex, absolute),
        is_complex,
    )


def _meets_zero(a: Bounded) -> NDArray[np.bool_]:
    """Whether the range holds 0, even at its rim: boxes on two sides of a kink are not analytic together."""
    return np.asarray((a.least == 0) & (a.lo < a.hi))


def modulus(a: Bounded) -> Bounded:
    """Bounds |a|, which off the real line is continued from one side of its kink."""
    has_kink = _meets_zero(a) & a.is_complex
    return a._replace(lo=a.least, hi=a.largest, absolute=_unknown_where(has_kink, a.absolute))


def pick(gap: Bounded, yes: Bounded, no: Bounded) -> Bounded:
    """Bounds a choice of ``yes`` where the gap is positive, else ``no``.

    A point within rounding of a jump may be taken for either side.
    """

    def hull(first: Floats, second: Floats, combine: np.ufunc, slack: Floats) -> Floats:
        """Combines a bound over the branches that may be taken."""
        may_be_yes, may_be_no = ~(gap.hi <= -slack), ~(gap.lo > slack)
        return np.where(may_be_yes & may_be_no, combine(first, second), np.where(may_be_yes, first, second))

    none = np.zeros(())
    if gap.is_complex:
        slack, is_lost = none, _meets_zero(gap)
    else:
        slack, is_lost = gap.absolute, ~(gap.relative < 1) | ((gap.least <= gap.absolute) & (gap.absolute > _BLURRED))
    absolute = hull(yes.absolute, no.absolute, np.maximum, slack)
    return Bounded(
        hull(yes.lo, no.lo, np.minimum, none),
        hull(yes.hi, no.hi, np.maximum, none),
        hull(yes.relative, no.relative, np.maximum, slack),
        _unknown_where(is_lost | np.isnan(gap.lo + gap.absolute), absolute),
        yes.is_complex or no.is_complex,
    )
