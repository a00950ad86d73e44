import mpmath
import numpy as np
import oracles
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from oracles import agree

import fracsym as fs

pytestmark = pytest.mark.usefixtures("precise")


@pytest.mark.parametrize(
    ("a", "z", "expected"),
    [
        ("1/2", -27, "0.0208816079904209406740944901929350089402"),
        ("1/8", -1, "0.481952081535048346233866828231973396672"),
    ],
)
def test_hard_values(a, z, expected):
    assert agree(fs.mittag_leffler(a, 1, z, 40), expected, 38)


@pytest.mark.parametrize("z", [-1e6, -300, 40, 1e5, 3 + 50j, -70 + 2j])
def test_order_one_half_is_a_scaled_erfc(z):
    point = mpmath.mpmathify(z)
    assert agree(fs.mittag_leffler("1/2", 1, z, 40), mpmath.exp(point**2) * mpmath.erfc(-point), 40)


@pytest.mark.parametrize("z", [3, 1000, 10**7])
def test_order_two_is_a_sine(z):
    assert agree(fs.mittag_leffler(2, 2, -(z**2), 40), mpmath.sin(z) / z, 40)


@pytest.mark.parametrize(("a", "z"), [("1e-3", -2), ("1e-9", -3), ("3/2", -(10**30))])
def test_small_orders_and_large_arguments_follow_the_asymptotic_series(a, z):
    expected = -sum(mpmath.mpf(z) ** -k * mpmath.rgamma(1 - oracles.mpf(sp.Rational(a)) * k) for k in range(1, 150))
    assert agree(fs.mittag_leffler(a, 1, z), expected, 30)


@given(
    st.fractions("1/2", 3, max_denominator=9),
    st.fractions(-2, 4, max_denominator=7),
    st.integers(-12, 12),
    st.integers(1, 5),
)
def test_it_is_its_series(a, b, real, imaginary):
    z = complex(real, imaginary)
    assert agree(fs.mittag_leffler(a, b, z), oracles.mittag_leffler(a, b, z), 30)


@pytest.mark.parametrize(("a", "z"), [("1e-3", -1), ("1/20", "-1.01"), ("0.99", -150)])
def test_where_neither_series_is_short(a, z):
    """For 0 < a < 1, E_a(−x) is the Laplace transform of a positive density."""
    order, size = oracles.mpf(sp.Rational(a)), -oracles.mpf(sp.Rational(z))

    def density(r):
        return mpmath.exp(-(r ** (1 / order))) * size / (r**2 + 2 * r * size * mpmath.cospi(order) + size**2)

    with mpmath.workdps(40):
        cuts = [mpmath.mpf(10) ** (order * k / 2) for k in [*range(-90, -10, 8), *range(-10, 6)]]
        expected = mpmath.quad(density, [0, *cuts]) * mpmath.sinpi(order) / (mpmath.pi * order)
    assert agree(fs.mittag_leffler(a, 1, z, 25), expected, 25)


def test_a_value_whose_exponent_has_700_digits():
    with mpmath.workdps(800):
        assert agree(fs.mittag_leffler("1e-3", 1, 5), 1000 * mpmath.exp(mpmath.mpf(5) ** 1000), 30)


def test_it_is_a_sympy_function():
    z = sp.Symbol("z")
    function = fs.MittagLeffler(sp.Rational(3, 2), 2, z)
    slope = mpmath.diff(lambda at: oracles.mittag_leffler("3/2", 2, at), -2)
    assert agree(mpmath.mpf(function.diff(z).subs(z, -2).evalf(40)), slope, 38)
    assert sp.latex(function) == r"E_{\frac{3}{2},2}\left(z\right)"
    assert sp.lambdify(z, fs.MittagLeffler(2, 1, -(z**2)))(np.array([0.5, 2])) == pytest.approx(np.cos([0.5, 2]))


@pytest.mark.parametrize("arguments", [(0, 1, 1), (-1, 1, 1), ("1e-6", 1, 5), (1, "i", 1)])
def test_refusals(arguments):
    with pytest.raises(fs.FracsymError):
        fs.mittag_leffler(*arguments)
