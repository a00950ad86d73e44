"""Quick methods for Wright's function on arrays: its series, its expansion for large z, and the trapezoid rule.

The rule runs on the vertical line in q = √s that passes the main saddle of Hankel's integrand
2 exp(q² + z q^−2a) q^(1−2b), in the direction of steepest descent.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import sympy as sp
from scipy import special

from fracsym.doubles.extended import (
    LENGTHS,
    LONG_EPSILON,
    LONG_PI,
    Complexes,
    Estimate,
    Method,
    Numbers,
    by_horner,
    by_series,
    gamma_series,
    long_coefficients,
    long_double,
    unknown,
)

_MOST_NODES = 500
_COARSE = 1.15  # times the fine step


def wright_methods(a: sp.Expr, b: sp.Expr) -> Iterator[Method]:
    if a == 0:
        yield partial(_exponential, long_double(1 / sp.gamma(b)))
        return
    yield partial(by_series, gamma_series(a, b, None))
    if a < 0:
        yield partial(_underflowing, float(a), float(b))
    if 3 * a < -1:
        yield partial(_by_expansion, -a, b)
    for kind in (np.float64, np.longdouble):
        yield partial(_by_parabola, kind(long_double(a)), kind(long_double(b)))
    if a < 0:
        yield partial(_by_high_saddle, long_double(a), long_double(b))


def _exponential(factor: np.longdouble, z: Complexes) -> Estimate:
    return factor * np.exp(z.astype(np.clongdouble)), np.zeros(z.shape)


def _underflowing(a: float, b: float, z: Complexes) -> Estimate:
    """Zeros for a < 0, where the value at the saddle, exp(s (1 + a)/a) s^(1/2−b), is far below every double."""
    log_saddle = np.log(a * z) / (1 + a)
    log_decay = log_saddle.real + np.log(np.cos(log_saddle.imag) * (1 + a) / -a)
    is_zero = (abs(log_saddle.imag) < 1.5) & (log_decay > np.log(900 + 2 * (abs(b) + 1) * abs(log_saddle)))
    is_zero &= log_saddle.real > math.log(10 * (abs(b) + 1) / (1 + a))  # else b moves the saddle
    return np.zeros(z.shape), np.where(is_zero, 0, np.inf)


def _by_expansion(nu: sp.Expr, b: sp.Expr, z: Complexes) -> Estimate:
    """W_{−ν,b}(z) about z > 0, from the series of e^s under Hankel's integral.

    On rays in the left half-plane the rest of that series is at most its next term, and that bounds the remainder.
    """
    values, errors = unknown(z)
    series, order = gamma_series(-1 / nu, 1 + (b - 1) / nu, None), float(nu)
    decay = -abs(z) * np.cos(np.minimum(1.5 * np.pi * order - abs(np.angle(z)), np.pi))  # of exp(z s^ν), in |s|^ν
    is_left = (
        (decay > 0) & (abs(np.angle(z)) < (1.5 * order - 0.5) * np.pi) & (abs(np.angle(z)) < (1 - order / 2) * np.pi)
    )
    log = np.log(z.astype(np.clongdouble)) / long_double(nu)
    exponent = long_double(b - 1) * log
    scale = np.exp(exponent) / long_double(nu)
    for count in LENGTHS:
        power = (count + 1 - float(b)) / order
        if not is_left.any() or power <= 0 or (table := long_coefficients(series, count)) is None:
            continue
        log_rest = special.gammaln(power) - special.gammaln(count + 1) - power * np.log(decay)
        rest = np.exp(log_rest.astype(np.longdouble)) / order
        here = is_left & (rest < 1e-14 * abs(scale))
        total, error = by_horner(table.coefficients, np.exp(-log[here]))
        blur = 2 * (1 + abs(log[here]) + abs(exponent[here]))  # from the powers of z
        values[here], errors[here] = scale[here] * total, abs(scale[here]) * error * blur + rest[here]
        is_left &= ~(errors < 1e4 * LONG_EPSILON * abs(values))
    return values, errors


def _by_parabola(a: np.floating, b: np.floating, z: Complexes) -> Estimate:
    """Hankel's integral in the precision of a and b, and an estimate of its error."""
    values, errors = unknown(z)
    rate = 1 + float(a)
    log_saddle = np.log(float(a) * z) / rate
    saddle = np.sqrt(np.exp(log_saddle) + max(float(b), 0.5) / rate)
    line = np.maximum(saddle.real, 0.5 / math.sqrt(rate))
    # The step resolves the peak at the saddle, and the singularity at q = 0.
    step = np.minimum((0.27 if a < 0 else 0.22) / math.sqrt(rate), line / 9)
    reach = abs(saddle.imag) + math.sqrt((42 + 5 * max(-float(b), 0)) / min(1, 2 * rate))
    is_open = (abs(log_saddle.imag) < np.pi) | (log_saddle.real < 0)
    is_open &= (reach < _MOST_NODES * step) & (abs(saddle) ** 2 * rate * np.finfo(a.dtype).eps < 1e-14)
    nodes = np.ceil(reach / step / 8) * 8
    for count in np.unique(nodes[is_open]):
        here = is_open & (nodes == count)
        values[here], errors[here] = _with_two_steps(a, b, z[here], line[here] + 0j, step[here], int(count))
    return values, errors


def _by_high_saddle(a: np.floating, b: np.floating, z: Complexes) -> Estimate:
    """For a < 0, the integral across the main saddle alone, where that towers over the rest of the contour."""
    values, errors = unknown(z)
    rate, log = 1 + float(a), np.log(float(a) * z)
    saddle, other = (np.exp((log - 2j * np.pi * sheet * np.copysign(1, log.imag)) / (2 * rate)) for sheet in (0, 1))
    height, rival = ((root**2).real * rate / float(a) for root in (saddle, other))
    rival = np.where(abs(log.imag) > 2 * np.pi * (1 - rate), rival, 0)  # the next saddle, if it is less than 2π round
    power = abs(float((b - 1) / a))  # the origin adds about z^power / Γ(power), with either sign of that power
    rival = np.maximum(rival, power * abs(np.log(abs(z))) + math.lgamma(1 + power))
    lead = height - rival - (2 * abs(float(b)) + 1) * np.log(2 + abs(saddle))
    here = (lead > 40) & (abs(log.imag) < 1.5 * np.pi * rate) & (z.imag != 0)
    if here.any():
        step = np.full(here.sum(), 0.27 / math.sqrt(rate))
        values[here], errors[here] = _with_two_steps(a, b, z[here], saddle[here], step, 24)
    return values, errors


def _with_two_steps(
    a: np.floating, b: np.floating, z: Complexes, middle: Numbers, step: Numbers, count: int
) -> Estimate:
    fine, error = _trapezoid(a, b, z, middle, step, count)
    coarse, _ = _trapezoid(a, b, z, middle, _COARSE * step, math.ceil(count / _COARSE))
    return fine, error + abs(fine - coarse)


def _trapezoid(a: np.floating, b: np.floating, z: Complexes, middle: Numbers, step: Numbers, count: int) -> Estimate:
    """The trapezoid sum with ``count`` nodes above and below q = middle, and its round-off and truncation."""
    is_real = not z.imag.any()  # then the lower half is the mirror image of the upper
    heights = middle.imag[:, None] + step[:, None] * np.arange(0 if is_real else -count, count + 1, dtype=a.dtype)
    across = middle.real[:, None].astype(a.dtype)
    squares = across**2 + heights**2
    log = np.log(squares) / 2 + 1j * np.arctan2(heights, across)
    pull = z[:, None] * np.exp(-2 * a * log)
    exponent = (across + 1j * heights) ** 2 + pull + (1 - 2 * b) * log
    # Less its value at the peak, the exponent is small where it counts, and doubles will do.
    top = exponent.real.argmax(axis=1)[:, None]
    peak = np.take_along_axis(exponent, top, axis=1)
    rest = (exponent - peak).astype(complex)
    terms = np.exp(rest)
    if is_real:
        terms[:, 0] /= 2
    sizes, pull_size, log_size = (abs(part.astype(complex)) for part in (terms, pull, log))
    epsilon = float(np.finfo(a.dtype).eps)
    by_logs = epsilon * (abs(2 * float(a)) * pull_size + abs(1 - 2 * float(b))) * log_size
    blur = epsilon * (squares.astype(float) + pull_size) + by_logs + 2.3e-16 * (1 + abs(rest))
    # The terms are rounded independently. The rounding of a and b is common to them, and acts as it does at the peak.
    common = np.take_along_axis(by_logs, top, axis=1)[:, 0] * abs(terms.sum(axis=1)) / 2
    round_off = np.linalg.norm(sizes * blur, axis=1) + common
    ends = 8 * (sizes[:, -1] if is_real else sizes[:, 0] + sizes[:, -1])
    scale = step / LONG_PI * np.exp(peak[:, 0].astype(np.clongdouble)) * (2 if is_real else 1)
    total = scale * terms.sum(axis=1)
    return total.real if is_real else total, np.where(scale != 0, abs(scale) * (round_off + ends), np.inf)
