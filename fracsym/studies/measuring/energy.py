"""The energy A(e, e) = 1/Γ(2−α) ∬_{y<x} e′(x) e′(y) (x−y)^(1−α) of a function that is quadratic on each cell.

Between different cells the kernel is a sum of exponentials, and each of those is a recurrence along
the cells. So any mesh takes linear time. Nothing here comes from the engine's stiffness matrix.
"""

import math

import numpy as np
from scipy.linalg import lapack

from fracsym.arithmetic.precision import Floats
from fracsym.fem.exponentials import decay, ramp_moments

_STEP = 0.6  # of the trapezoid rule in log s, whose error is about e^(−π²/step)
_BLOCK = 2**16


def energies(alpha: float, widths: Floats, slopes: Floats, tilts: Floats) -> Floats:
    """The energy of each row's function. On a cell, e′ = slope + tilt · (2τ − 1) for τ from 0 to 1."""
    p = 2 - alpha
    own = slopes**2 / (p * (p + 1)) + tilts**2 * (1 / (3 * p) - 1 / (p + 1) + 2 / (3 * (p + 3)))
    total: Floats = own @ widths ** (3 - alpha)
    at_start, at_end = (slopes - tilts) * widths, (slopes + tilts) * widths
    rates, weights = _exponentials(alpha, widths.min())
    count = max(1, _BLOCK // len(widths))
    for first in range(0, len(rates), count):
        z = np.outer(rates[first : first + count], widths)
        decays = decay(z)
        rising, falling = ramp_moments(z, decays)
        received = at_start[:, None] * falling + at_end[:, None] * rising
        sent = at_start[:, None] * rising + at_end[:, None] * falling
        total += (received[..., 1:] * _accumulated(decays, sent)[..., :-1]).sum(axis=2) @ weights[first : first + count]
    return total / math.gamma(p)


def _exponentials(alpha: float, narrowest: float) -> tuple[Floats, Floats]:
    """The rates and weights of the exponentials in r^(1−α) = ∫ s^(α−1) e^(−sr) d(log s) / Γ(α−1).

    One term stands for all the slowest ones. For α < 1 it continues their sum analytically, and the energy is negative.
    """
    rates = np.exp(np.arange(-4 if alpha > 1 else -10, 12 / (3 - alpha) - math.log(narrowest), _STEP))
    mass, moment = (rates[0] ** power / math.expm1(power * _STEP) for power in (alpha - 1, alpha))
    return np.append(moment / mass, rates), np.append(mass, rates ** (alpha - 1)) * _STEP / math.gamma(alpha - 1)


def _accumulated(decays: Floats, sent: Floats) -> Floats:
    """y[i] = decays[i] · y[i−1] + sent[i] along the last axis, as one bidiagonal solve."""
    band = np.zeros((*decays.shape, 2))
    band[:, :-1, 1] = -decays[:, 1:]
    solved, _ = lapack.dtbtrs(band.reshape(-1, 2).T, sent.reshape(len(sent), -1).T, uplo="L", diag="U")
    return np.reshape(solved.T, sent.shape)
