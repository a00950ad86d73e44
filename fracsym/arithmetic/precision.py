"""Working precision that is private to fracsym, and conversions between number types."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import gmpy2
import mpmath
import numpy as np
from gmpy2 import mpq
from mpmath import libmp
from mpmath.ctx_mp_python import _mpf
from numpy.typing import NDArray

Number: TypeAlias = Any  # an mpmath mpf or mpc, or a gmpy2 mpfr
Context: TypeAlias = Any
Floats: TypeAlias = NDArray[np.float64]

SPARE_BITS = 10

_local = threading.local()


@contextmanager
def working(bits: int) -> Iterator[Context]:
    """This thread's private mpmath context, at ``bits`` of precision."""
    if not hasattr(_local, "context"):
        _local.context = mpmath.MPContext()
    context = _local.context
    before, context.prec = context.prec, bits
    try:
        yield context
    finally:
        context.prec = before


def bits_for(digits: int) -> int:
    """Bits that leave ``digits`` decimal digits right, with some to spare for rounding."""
    return math.ceil(digits * math.log2(10)) + SPARE_BITS


def published(value: Number, bits: int) -> Number:
    """``value`` as an ordinary mpmath number that keeps ``bits``, whatever the global precision."""
    if hasattr(value, "_mpc_"):
        return mpmath.mp.make_mpc(libmp.mpc_pos(value._mpc_, bits, "n"))
    return mpmath.mp.make_mpf(libmp.mpf_pos(value._mpf_, bits, "n"))


def to_mpfr(value: Number) -> Number:
    """A fraction or an mpf in gmpy2's current precision."""
    if isinstance(value, mpq):
        return gmpy2.mpfr(value)
    sign, mantissa, exponent, _ = value._mpf_
    if exponent < -(2**29):  # below MPFR's range
        return gmpy2.mpfr(0)
    scaled = gmpy2.mpfr(-mantissa if sign else mantissa)
    return gmpy2.mul_2exp(scaled, int(exponent)) if exponent >= 0 else gmpy2.div_2exp(scaled, int(-exponent))


def to_mpf(context: Context, value: Number) -> Number:
    """An mpfr as an mpf, without rounding."""
    mantissa, exponent = value.as_mantissa_exp()
    return context.make_mpf(libmp.from_man_exp(mantissa, int(exponent)))


def to_fraction(value: Number) -> mpq:
    """An mpf as the fraction that it is exactly."""
    numerator, denominator = libmp.to_rational(value._mpf_)
    return mpq(int(numerator), int(denominator))


def log2_size(value: Number) -> float:
    """An upper bound on log2 |value| that is at most two too high; −inf for zero."""
    if isinstance(value, _mpf):  # the usual case, without mpmath's overhead
        _, mantissa, exponent, length = value._mpf_
        if mantissa and -(10**15) < exponent < 10**15:
            return float(exponent + length)
    if not value:
        return -math.inf
    if hasattr(value, "context"):
        return float(max(min(value.context.mag(value), 10**300), -(10**300)))
    return float(gmpy2.get_exp(value))
