"""The functions of Prabhakar and Wright, to many digits and on balls."""

import mpmath
import numpy as np
import oracles
import pytest
import sympy as sp
from flint import acb, arb, fmpq
from oracles import agree

import fracsym as fs
from fracsym.arithmetic.prabhakar_balls import prabhakar
from fracsym.arithmetic.precision import working
from fracsym.arithmetic.work import bounded, part_of_the_budget
from fracsym.arithmetic.wright_balls import wright
from fracsym.arithmetic.wright_tail import exponential_decay, tail_bound
from fracsym.errors import WorkError

pytestmark = pytest.mark.usefixtures("precise")


def series(a, b, g, z, digits):
    """The defining sum at so many digits: Prabhakar's, or Wright's if g is None."""
    with mpmath.workdps(digits):
        a, b, z = oracles.mpf(a), oracles.mpf(b), mpmath.mpmathify(z)
        top = None if g is None else oracles.mpf(g)
        total, weight, small, k = 0, mpmath.mpf(1), 0, 0
        while small < 8:
            term = weight * mpmath.rgamma(a * k + b)
            total += term
            small = small + 1 if abs(term) < 1e-45 * abs(total) else 0
            weight *= z * (1 if top is None else top + k) / (k + 1)
            k += 1
        return total


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("Prabhakar(0.6, 0.9, 2, -1.5)", "0.02522738704131681109191252"),
        ("ml(-2, 1/2, 1, 3)", "-0.004579160689346461904212049"),
        ("wright(-1/3, 2/3, -1)", "0.3962394797065025905655879"),
        ("mainardi(1/3, 1)", "0.3962394797065025905655879"),
    ],
)
def test_known_values(formula, expected):
    assert agree(fs.evaluate(formula), expected, 24)


def test_digits_stay_the_fourth_argument():
    assert agree(fs.mittag_leffler(0.6, 0.9, -1.5, 50, gamma=2), series("3/5", "9/10", 2, "-1.5", 70), 44)


@pytest.mark.parametrize(
    ("a", "b", "g", "z"),
    [
        ("3/4", "1/2", "-7/3", 4 - 9j),
        ("3/4", "1/2", -3, 1e6),
        ("3/2", -2, "7/10", -8000),  # two branch points, whose loops are tiny
        (2, 1, "1/2", -160_000),  # two on the imaginary axis
        ("5/4", 3, "5/2", 1800),  # one on the positive axis
        ("5/4", 3, 4, 1500j),  # a pole
        (5, "1/3", "-3/2", 1e13 + 4e12j),  # several
    ],
)
def test_prabhakars_function_is_its_series(a, b, g, z):
    assert agree(fs.mittag_leffler(a, b, z, 12, gamma=g), series(a, b, g, z, 260), 12)


@pytest.mark.parametrize(("a", "g", "z"), [("1e-3", "0.7", -1), ("1/20", "-2.5", "-1.3"), ("0.6", "2.5", "-1e9")])
def test_prabhakars_function_inverts_its_laplace_transform(a, g, z):
    order, power, rate = (oracles.mpf(sp.Rational(part)) for part in (a, g, z))
    expected = mpmath.invertlaplace(lambda s: (1 - rate * s**-order) ** -power / s**2, 1, method="talbot")
    assert agree(fs.mittag_leffler(a, 2, z, gamma=g), expected, 28)


def test_a_small_order_near_the_positive_axis():
    assert agree(fs.mittag_leffler("1/200", 1, 1, 8, gamma="1/2"), series("1/200", 1, "1/2", 1, 20), 8)


def test_order_one_may_be_exponentially_small():
    assert agree(
        fs.mittag_leffler(1, "1/3", -5000, gamma="1/3"), mpmath.exp(-5000) / mpmath.gamma(oracles.mpf("1/3")), 30
    )


@pytest.mark.parametrize("z", [3, 40, 2000, 10**8, -40, -900, 30 + 70j, -200 + 90j])
def test_mainardis_functions_are_gauss_and_airy(z):
    point, root = mpmath.mpmathify(z), mpmath.cbrt(3)
    assert agree(fs.wright("-1/2", "1/2", -z), mpmath.exp(-(point**2) / 4) / mpmath.sqrt(mpmath.pi), 29)
    assert agree(fs.wright("-1/3", "2/3", -z), root**2 * mpmath.airyai(point / root), 29)


@pytest.mark.parametrize("z", [-50, -(10**6), 10**9, 10**5 * 1j])
def test_wrights_function_of_order_one_is_bessels(z):
    assert agree(fs.wright(1, "7/3", z), mpmath.hyp0f1(oracles.mpf("7/3"), z) / mpmath.gamma(oracles.mpf("7/3")), 30)


@pytest.mark.parametrize(
    ("a", "b", "z"), [("-9/10", "1/10", -2.125), ("-9/10", 1, 2.125), ("-3/5", -2, 3 + 14j), ("1/4", 5, -300)]
)
def test_wrights_function_is_its_series(a, b, z):
    assert agree(fs.wright(a, b, z, 10), series(a, b, None, z, 230), 10)


@pytest.mark.parametrize("seed", range(12))
def test_a_wide_ball_holds_the_values_in_it(seed):
    draw = np.random.default_rng(seed)
    b, g = (fmpq(int(k), 4) for k in draw.integers(-6, 14, 2))
    a, negative = fmpq(int(draw.integers(2, 12)), 5), fmpq(-int(draw.integers(1, 8)), 10)
    middle = 10 ** draw.uniform(0, 2) * np.exp(1j * draw.uniform(-np.pi, np.pi))
    reach = abs(middle) * 10 ** draw.uniform(-4, -2)
    for function in (lambda z: prabhakar(a, b, g, z), lambda z: wright(a, b, z), lambda z: wright(negative, b, z)):
        with working(64):
            whole = function(acb(arb(middle.real, reach), arb(middle.imag, reach)))
            assert whole.is_finite()
            assert all(whole.overlaps(function(acb(middle + reach * corner))) for corner in (1 + 1j, -1 - 1j))


@pytest.mark.parametrize("z", [-2, -30, -30 + 10j, -400 - 300j])
def test_the_bounds_on_the_tail_hold_and_decay(z):
    airy = abs(mpmath.cbrt(9) * mpmath.airyai(-mpmath.mpmathify(z) / mpmath.cbrt(3)))
    with working(64):
        nu, b = arb(1) / 3, arb(2) / 3
        bound = float(tail_bound(nu, b, acb(z)).log())
        factor, rate = map(float, exponential_decay(nu, b))
    assert mpmath.log(airy) < bound < 0.8 * mpmath.log(airy) + 12
    assert rate > 0
    assert z.imag or airy < factor * mpmath.exp(rate * z)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("wright(-1, 1, 1)", "a > −1"),
        ("mainardi(1, 2)", "nu < 1"),
        ("Prabhakar(0, 1, 2, 1)", "a > 0"),
        ("Prabhakar(1/2, 1, 10^6, 1)", "limited"),
        ("Prabhakar(1/2, 1, sqrt(-2), 1)", "real"),
        ("mainardi(0.9999, 5)", "too large to write down"),
    ],
)
def test_refusals(formula, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.evaluate(formula)


def test_the_limit_on_work_ends_an_integral():
    with pytest.raises(WorkError), bounded(64), part_of_the_budget(2e-4), working(128):
        wright(fmpq(1, 2), fmpq(1), acb(-(10**6)))
