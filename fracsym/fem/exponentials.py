"""Integrals of linear functions against e^(−zτ), for kernels that are written as sums of exponentials."""

import math

import numpy as np

from fracsym.arithmetic.precision import Floats

_SERIES = [(-1) ** k / (math.factorial(k) * (k + 2)) for k in range(12)]


def decay(z: Floats) -> Floats:
    """e^−z, and 0 where that is negligible, which keeps subnormal numbers out of the products."""
    return np.exp(-z, where=z < 80, out=np.zeros_like(z))


def ramp_moments(z: Floats, decays: Floats) -> tuple[Floats, Floats]:
    """∫ τ e^(−zτ) dτ and ∫ (1−τ) e^(−zτ) dτ over [0, 1]."""
    mean = -np.expm1(-z) / z
    rising = (mean - decays) / z
    small = z < 0.25
    rising[small] = np.polynomial.polynomial.polyval(z[small], _SERIES)
    return rising, mean - rising
