"""SymPy's functions on Arb's complex balls, each with the branch cuts across which it is not analytic.

Poles need no listing: a ball that holds one gives a result that is not finite.
"""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from fracsym.arithmetic.precision import NAN, UNIT


class Function(NamedTuple):
    """A function on complex balls, with a test of whether its arguments may meet a branch cut."""

    value: Callable[..., acb]
    meets_cut: Callable[..., bool] | None = None
    cost: int = 2  # in steps of work
    continued: Callable[..., acb] | None = None  # off the real line, if that is not the principal value


def on_negative_axis(z: acb) -> bool:
    """Whether the ball may meet the ray (−∞, 0]."""
    return bool(z.imag.contains(0) and not z.real > 0)


def beyond_one(z: acb) -> bool:
    """Whether the ball may meet the ray [1, ∞)."""
    return on_negative_axis(1 - z)


def _outside_unit_interval(z: acb) -> bool:
    return beyond_one(z) or beyond_one(-z)


def _on_imaginary_rays(z: acb) -> bool:
    return _outside_unit_interval(z * acb(0, 1))


def _unless_whole(order: acb, z: acb) -> bool:
    """Whether z may meet the cut (−∞, 0] of a function that has none for a whole order."""
    return not (order.imag.is_zero() and order.real.is_integer()) and on_negative_axis(z)


def _in_last(*arguments: acb) -> bool:
    """Whether the last argument may meet the cut (−∞, 0]."""
    return on_negative_axis(arguments[-1])


def _acot(z: acb) -> acb:
    return acb.pi() / 2 if z.is_zero() else (1 / z).atan()


def _atan2(y: acb, x: acb) -> acb:
    is_real = y.imag.is_zero() and x.imag.is_zero()
    return acb(arb.atan2(y.real, x.real)) if is_real and not (y.is_zero() and x.is_zero()) else NAN


def _binomial(n: acb, k: acb) -> acb:
    if k.imag.is_zero() and k.real.is_integer() and k.real >= 0:
        return (n - k + 1).rising(k) * (k + 1).rgamma()
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


FUNCTIONS: dict[type, Function] = {
    **{
        getattr(sp, name): Function(getattr(acb, name))
        for name in ("exp", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch")
    },
    **{getattr(sp, name): Function(getattr(acb, name), cost=40) for name in ("erf", "erfc", "erfi", "gamma")},
    **{
        getattr(sp, name): Function(getattr(acb, name), _outside_unit_interval, 5) for name in ("asin", "acos", "atanh")
    },
    **{getattr(sp, name): Function(getattr(acb, name), _on_imaginary_rays, 5) for name in ("atan", "asinh")},
    sp.log: Function(acb.log, on_negative_axis),
    sp.acosh: Function(acb.acosh, lambda z: on_negative_axis(z - 1), 5),
    sp.acot: Function(_acot, lambda z: z.contains(0) or _on_imaginary_rays(1 / z), 5),
    sp.atan2: Function(_atan2, cost=5),
    sp.sinc: Function(acb.sinc),
    sp.factorial: Function(lambda z: (z + 1).gamma(), cost=40),
    sp.beta: Function(lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(), cost=120),
    sp.binomial: Function(_binomial, cost=120),
    sp.polygamma: Function(lambda n, z: z.polygamma(n), _unless_whole, 100),
    sp.zeta: Function(acb.zeta, lambda s, *a: bool(a) and _in_last(*a), 300),
    sp.uppergamma: Function(lambda a, z: z.gamma_upper(a), _in_last, 100),
    sp.expint: Function(lambda n, z: z.expint(n), _in_last, 100),
    sp.Si: Function(acb.si, cost=100),
    sp.Ei: Function(acb.ei, lambda z: z.real.contains(0), 100, lambda z: -(-z).expint(1) if z.real < 0 else z.ei()),
    sp.fresnels: Function(acb.fresnel_s, cost=100),
    sp.fresnelc: Function(acb.fresnel_c, cost=100),
    sp.airyai: Function(acb.airy_ai, cost=100),
    sp.airybi: Function(acb.airy_bi, cost=100),
    sp.airyaiprime: Function(lambda z: z.airy_ai(derivative=1), cost=100),
    sp.airybiprime: Function(lambda z: z.airy_bi(derivative=1), cost=100),
    sp.besselj: Function(lambda n, z: z.bessel_j(n), _unless_whole, 100),
    sp.besseli: Function(lambda n, z: z.bessel_i(n), _unless_whole, 100),
    sp.bessely: Function(lambda n, z: z.bessel_y(n), _in_last, 400),
    sp.besselk: Function(lambda n, z: z.bessel_k(n), _in_last, 400),
}
RECIPROCAL_GAMMA = Function(acb.rgamma, cost=40)

CONSTANTS: dict[sp.Expr, Callable[[], arb | acb]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
    sp.I: lambda: acb(0, 1),
}


def power(base: acb, exponent: acb) -> acb:
    """The principal value of the power. Unlike Arb's, it is finite for a positive power of a ball that holds zero."""
    if base.contains(0) and exponent.imag.is_zero() and exponent.real > 0 and not base.is_zero():
        return acb(UNIT, UNIT) * base.abs_upper() ** exponent.real
    value = base**exponent
    if not value.is_finite() and base.is_finite() and not base.contains(0):  # Arb gives up early on a wide ball
        modulus = base.abs_lower().log().union(base.abs_upper().log())
        return (acb(modulus, base.arg()) * exponent).exp()
    return value


def whole_power(base: acb, exponent: int) -> acb:
    """An integer power of a ball. A wide real ball is raised by its ends, which gives a tighter result."""
    if exponent < 0:  # a power of a wide ball may come to hold zero
        base, exponent = 1 / base, -exponent
    if base.imag.is_zero() and base.is_finite() and base.rel_accuracy_bits() < 4:
        ends = base.real.lower() ** exponent, base.real.upper() ** exponent
        return acb(ends[0].union(ends[1]).union(0 if base.contains(0) else ends[0]))
    value = base**exponent
    return value if value.is_finite() else acb(UNIT, UNIT) * base.abs_upper() ** exponent
