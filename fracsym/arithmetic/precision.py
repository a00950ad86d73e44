"""The working precision, and conversions between Arb's balls and other numbers.

Arb's precision is one number for the process, and so is mpmath's, which SymPy sets and puts back as it
works. So one thread computes at a time.
"""

import math
import os
import threading
from typing import TypeAlias

import mpmath
import numpy as np
import sympy as sp
from flint import acb, arb, ctx, fmpq
from mpmath import libmp
from numpy.typing import NDArray

Number: TypeAlias = mpmath.mpf | mpmath.mpc
Floats: TypeAlias = NDArray[np.float64]

SPARE_BITS = 10
UNIT = arb(0, 1)
NAN = acb(arb.nan(), arb.nan())

_lock = threading.RLock()
if hasattr(os, "register_at_fork"):  # a child must not inherit a lock that no thread of its own will release
    _reset_lock = _lock._at_fork_reinit  # type: ignore[attr-defined]  # noqa: SLF001 (RLock has no public reset)
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_reset_lock)


class working:
    """A block in which this thread alone computes, at ``bits`` of precision."""

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def __enter__(self) -> None:
        _lock.acquire()
        self.before, ctx.prec = ctx.prec, self.bits

    def __exit__(self, *_: object) -> None:
        ctx.prec = self.before
        _lock.release()


def precision() -> int:
    """The working precision, in bits."""
    return int(ctx.prec)


def bits_for(digits: int) -> int:
    """Bits that leave ``digits`` decimal digits right, with some to spare for rounding."""
    return math.ceil(digits * math.log2(10)) + SPARE_BITS


def digits_left(value: float, error: float) -> int:
    """The significant digits of a value with this error, with room for the rounding."""
    return int(min(math.log10(abs(value) / (2 * error or 1e-300)), 15)) if abs(value) > 2 * error else 0


def published(value: arb | acb, bits: int) -> Number:
    """The midpoint as an ordinary mpmath number that keeps ``bits``, whatever the global precision."""
    if isinstance(value, acb):
        return mpmath.mp.make_mpc((published(value.real, bits)._mpf_, published(value.imag, bits)._mpf_))
    mantissa, exponent = value.mid().man_exp()
    return mpmath.mp.make_mpf(libmp.from_man_exp(int(mantissa), int(exponent), bits, "n"))


def from_mpmath(value: Number) -> acb:
    """An mpmath number as an exact ball."""
    if not mpmath.isfinite(value):
        return NAN
    parts = value._mpc_ if hasattr(value, "_mpc_") else (value._mpf_,)
    with working(max(precision(), *(part[3] for part in parts))):
        return acb(*(arb((int(-mantissa if sign else mantissa), int(shift))) for sign, mantissa, shift, _ in parts))


def to_fraction(rational: sp.Rational) -> fmpq:
    return fmpq(int(rational.p), int(rational.q))


def to_exact(fraction: fmpq) -> sp.Rational:
    return sp.Rational(int(fraction.p), int(fraction.q))


def to_rational(value: arb) -> sp.Rational:
    """The midpoint of a ball, as an exact SymPy number."""
    mantissa, exponent = map(int, value.mid().man_exp())
    return sp.Integer(mantissa << exponent) if exponent >= 0 else sp.Rational(mantissa, 1 << -exponent)


def two_to(exponent: float) -> arb:
    """The exact power 2^⌊exponent⌋, which is 0 for −inf."""
    return arb((1, math.floor(exponent))) if exponent > -math.inf else arb(0)


def log2_size(value: arb | acb) -> float:
    """An upper bound on log2 |value| that is at most one too high; −inf for zero."""
    if not value.is_finite():
        return math.inf
    mantissa, exponent = value.abs_upper().man_exp()
    return float(max(min(exponent + mantissa.bit_length(), 10**300), -(10**300))) if mantissa else -math.inf


def sign_of_ball(value: arb) -> int:
    """The sign of the values in a ball, or 0 if it holds 0."""
    if value > 0:
        return 1
    return -1 if value < 0 else 0


def log2_of(value: arb) -> float:
    """log2 of the modulus of a ball's midpoint; −inf for zero."""
    middle = abs(value.mid())
    return float(middle.log() / arb.const_log2()) if middle > 0 else log2_size(middle)


def log2_error(value: arb | acb) -> float:
    """An upper bound on log2 of the ball's radius."""
    return log2_size(value.rad())
