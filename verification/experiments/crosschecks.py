"""Seeded random values of ours beside those of mpmath, pymittagleffler and pycaputo."""

import math
import random
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import mpmath
import numpy as np
import pymittagleffler
import sympy as sp
from pycaputo.differentiation import caputo, diff
from pycaputo.grid import make_uniform_points
from pycaputo.quadrature import quad, riemann_liouville

import fracsym as fs
from fracsym.arithmetic.precision import Number

DIGITS = 30
_m = mpmath.MPContext()
_m.dps = 45

# Each formula with the same function for mpmath.
_FUNCTIONS: dict[str, Callable[[Number], Number]] = {
    "exp(2*x)": lambda z: _m.exp(2 * z),
    "x^2*exp(-x)": lambda z: z * z * _m.exp(-z),
    "sin(3*x)": lambda z: _m.sin(3 * z),
    "x*cos(x)^2": lambda z: z * _m.cos(z) ** 2,
    "exp(x)*sin(2*x)": lambda z: _m.exp(z) * _m.sin(2 * z),
    "cosh(x)": _m.cosh,
    "exp(-x^2)": lambda z: _m.exp(-z * z),
    "1/(2+x)": lambda z: 1 / (2 + z),
    "1/(1+25*x^2)": lambda z: 1 / (1 + 25 * z * z),
    "exp(sin(x))": lambda z: _m.exp(_m.sin(z)),
}


class Comparison(NamedTuple):
    case: str
    difference: float  # relative to the other value, or to 1 where the other code's error is absolute


class Kind(NamedTuple):
    name: str
    source: str
    cases: int
    tolerance: float
    compare: Callable[[random.Random], Comparison]


def comparisons(index: int, count: int | None = None) -> list[Comparison]:
    """The cases of the kind ``KINDS[index]``."""
    kind = KINDS[index]
    return [kind.compare(random.Random(f"{kind.name} {seed}")) for seed in range(count or kind.cases)]


def _fraction(draw: random.Random, lo: float, hi: float, denominator: int = 100) -> Fraction:
    """A random fraction strictly between ``lo`` and ``hi`` that is not an integer."""
    numerators = range(round(lo * denominator) + 1, round(hi * denominator))
    return Fraction(draw.choice([k for k in numerators if k % denominator]), denominator)


def _number(fraction: Fraction) -> Number:
    return _m.mpf(fraction.numerator) / fraction.denominator


def _against(case: str, ours: Number, theirs: Number) -> Comparison:
    return Comparison(case, float(abs(theirs - ours) / abs(theirs)))


def _operator(
    kind: str, formula: str, order: Fraction, side: str = "left", interval: tuple[int, int] = (0, 1)
) -> sp.Expr:
    if kind == "integral":
        return fs.integral(formula, order, side, interval=interval)
    return fs.derivative(formula, order, side, kind, interval=interval)


def _by_quadrature(draw: random.Random) -> Comparison:
    """Compares with the defining integral. Writing the distance as a power of s makes the integrand analytic."""
    formula, kind = draw.choice(list(_FUNCTIONS)), draw.choice(["integral", "riemann-liouville", "caputo"])
    order, side = _fraction(draw, 0, 2, draw.choice([2, 3, 4, 5])), draw.choice(["left", "right"])
    lo, hi = draw.choice([(0, 1), (0, 1), (-1, 1), (1, 3)])
    point = _fraction(draw, lo, hi)
    sign, end = (1, lo) if side == "left" else (-1, hi)
    count = 0 if kind == "integral" else math.ceil(order)
    nu = order if kind == "integral" else count - order
    length = _number(abs(point - end))

    def derivative(at: Number, k: int) -> Number:
        return sign**k * _m.diff(_FUNCTIONS[formula], at, k)

    def integrand(s: Number) -> Number:
        return derivative(_number(point) - sign * length * s**nu.denominator, count) * s ** (nu.numerator - 1)

    integral = _m.quad(integrand, _m.linspace(0, 1, 5), method="gauss-legendre")
    value = integral * nu.denominator * length ** _number(nu) * _m.rgamma(_number(nu))
    if kind == "riemann-liouville":
        for k in range(count):
            value += derivative(end, k) * length ** _number(k - order) * _m.rgamma(_number(k + 1 - order))
    ours = fs.evaluate(_operator(kind, formula, order, side, interval=(lo, hi)), point, DIGITS)
    return _against(f"{side} {kind} of order {order} of {formula} on ({lo}, {hi}) at {point}", ours, value)


def _signed_order(draw: random.Random) -> tuple[str, Fraction, Number]:
    kind, order = draw.choice(["integral", "riemann-liouville"]), _fraction(draw, 0, 3, 97)
    return kind, order, _number(order if kind == "integral" else -order)


def _logarithms(draw: random.Random) -> Comparison:
    """Compares x^p log(x)^m with the power rule, differentiated m times in p by finite differences."""
    kind, order, nu = _signed_order(draw)
    p, m = _fraction(draw, -1, 3), draw.randint(0, 3)
    point = _fraction(draw, 0, 1)
    value = _m.diff(lambda e: _m.gamma(e + 1) * _m.rgamma(e + 1 + nu) * _number(point) ** (e + nu), _number(p), m)
    formula = f"x^({p})*log(x)^{m}"
    ours = fs.evaluate(_operator(kind, formula, order), point, DIGITS)
    return _against(f"{kind} of order {order} of {formula} at {point}", ours, value)


def _two_powers(draw: random.Random) -> Comparison:
    kind, order, nu = _signed_order(draw)
    a, b = _fraction(draw, -1, 3), _fraction(draw, -1, 3)
    point = _fraction(draw, 0, 1)
    p, z = _number(a), _number(point)
    value = _m.gammaprod([p + 1], [p + 1 + nu]) * z ** (p + nu) * _m.hyp2f1(-_number(b), p + 1, p + 1 + nu, z)
    formula = f"x^({a})*(1-x)^({b})"
    ours = fs.evaluate(_operator(kind, formula, order), point, DIGITS)
    return _against(f"{kind} of order {order} of {formula} at {point}", ours, value)


def _pieces(draw: random.Random) -> Comparison:
    """The incomplete beta function gives the integral of a power that starts at a jump."""
    order, p = _fraction(draw, 0, 3), _fraction(draw, -1, 3)
    jump, point = _fraction(draw, 0, 0.5), _fraction(draw, 0.5, 1)
    nu, z = _number(order), _number(point)
    value = z ** (_number(p) + nu) * _m.betainc(nu, _number(p) + 1, 0, 1 - _number(jump) / z) * _m.rgamma(nu)
    formula = f"x^({p})*Heaviside(x - {jump})"
    ours = fs.evaluate(fs.integral(formula, order), point, DIGITS)
    return _against(f"integral of order {order} of {formula} at {point}", ours, value)


def _mittag_leffler_series(draw: random.Random) -> Comparison:
    a, b = _fraction(draw, 0.3, 3), _fraction(draw, -2, 4)
    radius, angle = draw.uniform(0.1, 60) ** float(a), draw.choice([0, math.pi, math.pi, draw.uniform(-3, 3)])
    re, im = (Fraction(round(1000 * radius * part(angle)), 1000) for part in (math.cos, math.sin))
    with _m.workdps(120):
        z = _m.mpc(_number(re), _number(im))
        total = _m.polyval([_m.rgamma(_number(a * k + b)) for k in reversed(range(int(300 / a)))], z)  # to 1e-70
    return _against(f"E({a}, {b}; {re} + {im}i)", fs.mittag_leffler(a, b, f"{re} + ({im})*i", DIGITS), total)


def _mittag_leffler_doubles(draw: random.Random) -> Comparison:
    a, b, z = _fraction(draw, 0.05, 1.9), _fraction(draw, 0.2, 3), -round(10 ** draw.uniform(-1, 4), 2)
    theirs = complex(pymittagleffler.mittag_leffler(z, float(a), float(b)))
    return Comparison(f"E({a}, {b}; {z})", abs(float(fs.mittag_leffler(a, b, z, DIGITS)) - theirs))


def _on_a_grid(draw: random.Random) -> Comparison:
    rate, order, kind = draw.randint(1, 3), _fraction(draw, 0, 0.8), draw.choice(["integral", "caputo"])
    grid = make_uniform_points(801, a=0.0, b=1.0)
    samples = np.sin(rate * grid.x) + grid.x**2
    if kind == "integral":
        theirs = quad(riemann_liouville.Trapezoidal(-float(order)), samples, grid)
    else:
        theirs = diff(caputo.L1(float(order)), samples, grid)
    formula = f"sin({rate}*x) + x^2"
    ours = float(fs.evaluate(_operator(kind, formula, order), 1, DIGITS))
    return Comparison(f"{kind} of order {order} of {formula} at 1", abs(ours - float(theirs[-1])))


_OURS = 10.0**-DIGITS
KINDS = [
    Kind(
        "Analytic functions: both sides, all operators, three intervals",
        "mpmath, quadrature",
        150,
        _OURS,
        _by_quadrature,
    ),
    Kind("Powers times powers of log", "mpmath, derivatives of Γ", 100, _OURS, _logarithms),
    Kind("x^a (1−x)^b", "mpmath, ₂F₁", 80, _OURS, _two_powers),
    Kind("Powers behind a jump", "mpmath, incomplete beta function", 40, _OURS, _pieces),
    Kind("Mittag-Leffler function, real and complex", "mpmath, power series", 80, _OURS, _mittag_leffler_series),
    Kind("Mittag-Leffler function down to −10⁴", "pymittagleffler, absolute", 80, 1e-12, _mittag_leffler_doubles),
    Kind("Integrals and Caputo derivatives", "pycaputo on 800 cells, absolute", 30, 1e-3, _on_a_grid),
]
