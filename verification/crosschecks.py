"""Seeded random values of ours beside those of Arb, pymittagleffler and pycaputo."""

import math
import random
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pymittagleffler
from flint import acb, acb_series, arb, arb_series, ctx, fmpq
from pycaputo.differentiation import caputo, diff
from pycaputo.grid import make_uniform_points
from pycaputo.quadrature import quad, riemann_liouville

import fracsym as fs

DIGITS = 30
_BITS = 400

# Each formula with the same function for Arb's series and balls.
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "exp(2*x)": lambda z: (2 * z).exp(),
    "x^2*exp(-x)": lambda z: z * z * (-z).exp(),
    "sin(3*x)": lambda z: (3 * z).sin(),
    "x*cos(x)^2": lambda z: z * z.cos() * z.cos(),
    "exp(x)*sin(2*x)": lambda z: z.exp() * (2 * z).sin(),
    "cosh(x)": lambda z: (z.exp() + (-z).exp()) / 2,
    "exp(-x^2)": lambda z: (-z * z).exp(),
    "1/(2+x)": lambda z: 1 / (2 + z),
    "1/(1+25*x^2)": lambda z: 1 / (1 + 25 * z * z),
    "exp(sin(x))": lambda z: z.sin().exp(),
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
    with ctx.workprec(_BITS):
        return [kind.compare(random.Random(f"{kind.name} {seed}")) for seed in range(count or kind.cases)]


def _fraction(draw: random.Random, lo: float, hi: float, denominator: int = 100) -> Fraction:
    """Strictly between the two, and not whole."""
    numerators = range(round(lo * denominator) + 1, round(hi * denominator))
    return Fraction(draw.choice([k for k in numerators if k % denominator]), denominator)


def _ball(number: Fraction) -> Any:
    return arb(fmpq(number.numerator, number.denominator))


def _against_ball(case: str, ours: Any, theirs: Any) -> Comparison:
    """The upper end of the relative difference, so that a wide ball cannot hide an error."""
    parts = [
        arb((-1) ** sign * int(digits)) * arb(2) ** int(e) for sign, digits, e, _ in (ours.real._mpf_, ours.imag._mpf_)
    ]
    return Comparison(case, float((abs(acb(*parts) - theirs) / abs(theirs)).upper()))


def _operator(kind: str, formula: str, order: Fraction, side: str = "left", **options: Any) -> Any:
    if kind == "integral":
        return fs.integral(formula, order, side, **options)
    return fs.derivative(formula, order, side, kind, **options)


def _by_quadrature(draw: random.Random) -> Comparison:
    """The defining integral. Writing the distance as a power of s makes its integrand analytic."""
    formula, kind = draw.choice(list(_FUNCTIONS)), draw.choice(["integral", "riemann-liouville", "caputo"])
    order, side = _fraction(draw, 0, 2, draw.choice([2, 3, 4, 5])), draw.choice(["left", "right"])
    lo, hi = draw.choice([(0, 1), (0, 1), (-1, 1), (1, 3)])
    point, sign, end = _fraction(draw, lo, hi), *((1, lo) if side == "left" else (-1, hi))
    count = 0 if kind == "integral" else math.ceil(order)
    nu, length = order if kind == "integral" else count - order, _ball(abs(point - end))

    def derivative(at: Any, k: int) -> Any:
        if not k:
            return _FUNCTIONS[formula](at)
        try:
            return _FUNCTIONS[formula](acb_series([at, sign], prec=k + 1))[k] * math.factorial(k)
        except (ValueError, ZeroDivisionError):  # the ball holds a pole
            return acb("nan")

    def integrand(s: Any, _: bool) -> Any:
        return derivative(_ball(point) - sign * length * s**nu.denominator, count) * s ** (nu.numerator - 1)

    value = (
        acb.integral(integrand, 0, 1, rel_tol=1e-45, abs_tol=1e-45)
        * nu.denominator
        * length ** _ball(nu)
        * _ball(nu).rgamma()
    )
    for k in range(count if kind == "riemann-liouville" else 0):
        value += derivative(acb(end), k) * length ** _ball(k - order) * _ball(k + 1 - order).rgamma()
    ours = fs.evaluate(_operator(kind, formula, order, side, interval=(lo, hi)), point, DIGITS)
    return _against_ball(f"{side} {kind} of order {order} of {formula} on ({lo}, {hi}) at {point}", ours, value)


def _signed_order(draw: random.Random) -> tuple[str, Fraction, Any]:
    kind, order = draw.choice(["integral", "riemann-liouville"]), _fraction(draw, 0, 3, 97)
    return kind, order, _ball(order if kind == "integral" else -order)


def _logarithms(draw: random.Random) -> Comparison:
    """A Taylor coefficient of the power rule in its exponent."""
    (kind, order, nu), p, m, point = (
        _signed_order(draw),
        _fraction(draw, -1, 3),
        draw.randint(0, 3),
        _fraction(draw, 0, 1),
    )
    exponent = arb_series([_ball(p), 1], prec=m + 1)
    rule = (exponent + 1).gamma() * (exponent + 1 + nu).rgamma() * ((exponent + nu) * _ball(point).log()).exp()
    formula = f"x^({p})*log(x)^{m}"
    ours = fs.evaluate(_operator(kind, formula, order), point, DIGITS)
    return _against_ball(f"{kind} of order {order} of {formula} at {point}", ours, rule[m] * math.factorial(m))


def _two_powers(draw: random.Random) -> Comparison:
    (kind, order, nu), a, b, point = (
        _signed_order(draw),
        _fraction(draw, -1, 3),
        _fraction(draw, -1, 3),
        _fraction(draw, 0, 1),
    )
    p, z = _ball(a), _ball(point)
    value = (p + 1).gamma() * z ** (p + nu) * z.hypgeom_2f1(-_ball(b), p + 1, p + 1 + nu, regularized=True)
    formula = f"x^({a})*(1-x)^({b})"
    ours = fs.evaluate(_operator(kind, formula, order), point, DIGITS)
    return _against_ball(f"{kind} of order {order} of {formula} at {point}", ours, value)


def _pieces(draw: random.Random) -> Comparison:
    """The incomplete beta function gives the integral of a power that starts at a jump."""
    order, p, jump, point = (
        _fraction(draw, 0, 3),
        _fraction(draw, -1, 3),
        _fraction(draw, 0, 0.5),
        _fraction(draw, 0.5, 1),
    )
    nu, z = _ball(order), _ball(point)
    value = z ** (_ball(p) + nu) * (1 - _ball(jump) / z).beta_lower(nu, _ball(p) + 1) * nu.rgamma()
    formula = f"x^({p})*Heaviside(x - {jump})"
    return _against_ball(
        f"integral of order {order} of {formula} at {point}",
        fs.evaluate(fs.integral(formula, order), point, DIGITS),
        value,
    )


def _mittag_leffler_series(draw: random.Random) -> Comparison:
    a, b = _fraction(draw, 0.3, 3), _fraction(draw, -2, 4)
    radius, angle = draw.uniform(0.1, 60) ** float(a), draw.choice([0, math.pi, math.pi, draw.uniform(-3, 3)])
    re, im = (Fraction(round(1000 * radius * part(angle)), 1000) for part in (math.cos, math.sin))
    z, total, power = acb(_ball(re), _ball(im)), acb(0), acb(1)
    for k in range(int(420 / a)):  # the last terms are below 1e-150
        total, power = total + power * _ball(a * k + b).rgamma(), power * z
    return _against_ball(f"E({a}, {b}; {re} + {im}i)", fs.mittag_leffler(a, b, f"{re} + ({im})*i", DIGITS), total)


def _mittag_leffler_doubles(draw: random.Random) -> Comparison:
    a, b, z = _fraction(draw, 0.05, 1.9), _fraction(draw, 0.2, 3), -round(10 ** draw.uniform(-1, 4), 2)
    theirs = complex(pymittagleffler.mittag_leffler(z, float(a), float(b)))
    return Comparison(f"E({a}, {b}; {z})", abs(float(fs.mittag_leffler(a, b, z, DIGITS)) - theirs))


def _on_a_grid(draw: random.Random) -> Comparison:
    rate, order, kind = draw.randint(1, 3), _fraction(draw, 0, 0.8), draw.choice(["integral", "caputo"])
    grid = make_uniform_points(801, a=0.0, b=1.0)
    samples: Any = np.sin(rate * grid.x) + grid.x**2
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
        "Arb, rigorous quadrature",
        150,
        _OURS,
        _by_quadrature,
    ),
    Kind("Powers times powers of log", "Arb, series of Γ", 100, _OURS, _logarithms),
    Kind("x^a (1−x)^b", "Arb, ₂F₁", 80, _OURS, _two_powers),
    Kind("Powers behind a jump", "Arb, incomplete beta function", 40, _OURS, _pieces),
    Kind("Mittag-Leffler function, real and complex", "Arb, power series", 80, _OURS, _mittag_leffler_series),
    Kind("Mittag-Leffler function down to −10⁴", "pymittagleffler, absolute", 80, 1e-12, _mittag_leffler_doubles),
    Kind("Integrals and Caputo derivatives", "pycaputo on 800 cells, absolute", 30, 1e-3, _on_a_grid),
]
