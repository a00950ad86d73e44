"""E_{a,b}(z) = Σ z^k / Γ(ak + b), for a > 0, real b and complex z.

Where the series is short it is summed. Elsewhere E is the inverse Laplace transform of
s^(a−b) / (s^a − z) at 1: the trapezoid rule on a parabola around the branch cut, plus the residues
of the poles s^a = z outside it. That costs the same for large z and for small a.
"""

import cmath
import math

from fracsym.arithmetic.precision import Context, Number, log2_size, working
from fracsym.errors import FracsymError, PrecisionError

_LARGEST_EXPONENT_BITS = 20_000


def mittag_leffler_value(context: Context, a: Number, b: Number, z: Number) -> tuple[Number, float]:
    """The value at the context's precision, and log2 of a bound on its error."""
    if context.im(a) or context.im(b) or not a > 0:
        raise FracsymError("the Mittag-Leffler function E(a, b, z) needs a > 0 and a real b")
    if a > 1000 or abs(b) > 10_000:
        raise FracsymError("the Mittag-Leffler function is limited to a ≤ 1000 and |b| ≤ 10000")
    bits = context.prec
    if not z:
        value = context.rgamma(b)
        return value, log2_size(value) + 2 - bits
    log_radius = float(context.log(abs(z)) / a)  # of the poles, |z|^(1/a)
    if _series_is_short(float(a), float(b), log_radius, bits):
        value, error = _series(a, b, z, bits, math.exp(log_radius))
    else:
        value, error = _inversion(a, b, z, bits, log_radius)
    return (value if context.im(z) else context.re(value)), error


def _series_is_short(a: float, b: float, log_radius: float, bits: int) -> bool:
    if log_radius > math.log(max(bits / 2, b, 4 * a)):
        return False
    last = a * 6 * bits + b
    return last > 2 and 6 * bits * a * log_radius - math.lgamma(last) < -bits - math.lgamma(max(b, 1))


def _series(a: Number, b: Number, z: Number, bits: int, radius: float) -> tuple[Number, float]:
    with working(bits + 30 + int(1.5 * radius)) as context:
        total, power, previous, peak = context.zero, context.one, context.zero, -math.inf
        k = 0
        while True:
            term = power * context.rgamma(a * k + b)
            total += term
            peak = max(peak, log2_size(term))
            # Γ is log-convex, so past its poles the ratio of terms only falls: the tail is geometric.
            if a * (k - 1) + b > 0 and abs(term) < abs(previous):
                tail = log2_size(term / (1 - abs(term / previous)))
                if tail < peak - context.prec:
                    return total, peak - context.prec + 2 * math.log2(k + 2) + 4
            previous, power, k = term, power * z, k + 1


def _inversion(a: Number, b: Number, z: Number, bits: int, log_radius: float) -> tuple[Number, float]:
    with working(bits) as context:
        turns = context.arg(z) / (2 * context.pi)
        whole = context.isint(a) and context.isint(b)
        sheets = range(int(context.floor(-a / 2 - turns)) + 1, int(context.floor(a / 2 - turns)) + 1)
        angles = {k: 2 * math.pi * float((turns + k) / a) for k in sheets}
    # Poles far into the left half-plane add nothing, unless they are all there is.
    angles = {k: t for k, t in angles.items() if whole or log_radius < 1000 or math.cos(t) > -1e-9}
    extra = int(1.5 * max(log_radius, 0)) if angles else 0
    if extra > _LARGEST_EXPONENT_BITS:
        raise PrecisionError("this Mittag-Leffler value is too large to write down, even as an exponent")
    roots = {k: cmath.exp(complex(min(log_radius, 600), t) / 2).real for k, t in angles.items()}
    width, clearance = (0.0, 0.0) if whole else _parabola(list(roots.values()), bits, float(b - a))
    with working(bits + extra + 30) as context:
        logs = [(context.log(z) + 2j * context.pi * k) / a for k in roots if whole or roots[k] > width]
        terms = [context.exp(context.exp(log) + (1 - b) * log) / a for log in logs]
    if whole:  # no branch cut: only the pole at the origin is left
        with working(bits + 30) as context:
            terms += [-context.rgamma(b - a * k) / z**k for k in range(1, int(b / a) + 1)]
        error = -math.inf
    else:
        integral, error = _trapezoid(a, b, z, bits, width, clearance)
        terms.append(integral)
    with working(bits + 30) as context:
        return context.fsum(terms), max(error, max(map(log2_size, terms)) - bits - 8)


def _parabola(roots: list[float], bits: int, power: float) -> tuple[float, float]:
    """The parabola Re √s = width that keeps clear of the poles, and its relative clearance."""
    best = math.sqrt(max(bits / 12, power))
    widths = [best * 0.9**k for k in range(-8, 12)]
    clearances = [min([0.7, *(0.9 * abs(root / width - 1) for root in roots)]) for width in widths]
    return max(zip(widths, clearances, strict=True), key=lambda pair: pair[1] * min(pair[0], best) ** 0.5)


def _trapezoid(a: Number, b: Number, z: Number, bits: int, width: float, clearance: float) -> tuple[Number, float]:
    vertex = width**2
    # Small orders lose bits in s^a − z when z is near 1.
    with working(bits + 40 + int(1.5 * vertex) + max(0, -int(log2_size(a)))) as context:

        def integrand(u: Number) -> Number:
            root = context.mpc(1, u)
            s = vertex * root**2
            log = context.log(s)
            return context.exp(s + (a - b) * log) * root / (context.exp(a * log) - z)

        def line(start: Number, step: Number) -> tuple[Number, float]:
            total, peak, u = context.zero, -math.inf, start
            while True:
                right = integrand(u)
                left = integrand(-u) if context.im(z) else context.conj(right)
                total += (right + left) if u else right
                size = max(log2_size(right), log2_size(left))
                peak = max(peak, size)
                if size < peak - context.prec and vertex * u**2 > a - b:
                    return total, peak
                u += step

        step = context.mpf(2 * math.pi * clearance / (0.7 * context.prec + 3 * vertex))
        total, peak = line(context.zero, step)
        for _ in range(6):
            between, _ = line(step / 2, step)
            change, total, step = log2_size(between - total), total + between, step / 2
            if change < peak - context.prec + 30:
                break
        scale = vertex * step / context.pi
        return total * scale, max(change, peak - context.prec + 16) + log2_size(scale)
