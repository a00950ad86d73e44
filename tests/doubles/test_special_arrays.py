import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import special

import fracsym as fs


def points(draw, size):
    """Arguments on both half-axes and off them, up to about this size. A real array takes ways of its own."""
    moduli = size ** draw.uniform(-0.3, 1, 10)
    return moduli * [-1, -1, -1, -1, -1, -1, -1, 1, 1, 1], moduli * np.exp(1j * draw.uniform(-np.pi, np.pi, 10))


def exactly(z):
    return [mpmath.mpc(point.real, point.imag) for point in z]


@pytest.mark.parametrize("seed", range(12))
def test_prabhakars_function_in_doubles_is_the_proven_one(seed):
    draw = np.random.default_rng(seed)
    a, b, g = draw.integers(2, 21) / 10, draw.integers(-10, 30) / 10, draw.integers(-4, 9) / 2
    for z in points(draw, 150**a):
        expected = list(map(complex, fs.mittag_leffler(a, b, exactly(z), 16, gamma=g)))
        assert fs.mittag_leffler(a, b, z, gamma=g) == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize("a", [-0.9, -0.7, -0.5, -0.2, 0, 0.1, 0.6, 2.5])
def test_wrights_function_in_doubles_is_the_proven_one(a):
    draw = np.random.default_rng(round(10 * a) + 9)
    b = draw.integers(-10, 30) / 10 + 0.05
    for z in points(draw, 300 ** (1 + a)):
        expected = list(map(complex, fs.wright(a, b, exactly(z), 16)))
        assert fs.wright(a, b, z) == pytest.approx(expected, rel=1e-13, abs=0)


def test_known_functions():
    x = np.arange(-40, 240).reshape(4, 70) / 4
    gauss = np.exp(-(x**2) / 4) / np.sqrt(np.pi)
    assert fs.wright("-1/2", "1/2", -x) == pytest.approx(gauss, rel=1e-13, abs=1e-320)
    assert fs.wright("-1/2", 1, 2 * x) == pytest.approx(special.erfc(-x), rel=1e-13, abs=0)
    assert fs.wright(0.6, 1.3, abs(x)) == pytest.approx(special.wright_bessel(0.6, 1.3, abs(x)), rel=1e-11, abs=0)
    assert fs.mittag_leffler(1, 1, -x, gamma=2) == pytest.approx((1 - x) * np.exp(-x), rel=1e-13, abs=1e-300)


def test_values_beyond_doubles():
    assert fs.wright(-0.9999, 1, np.array([-5, -1e300])).tolist() == [0, 0]
    assert fs.wright(0.5, 1, np.array([1e6]))[0] == np.inf
    assert np.isnan(fs.mittag_leffler(0.5, 1, np.array([np.nan, 0]), gamma=2)).tolist() == [True, False]
    assert fs.wright(1, 1, np.array([])).shape == (0,)
    with pytest.raises(fs.FracsymError, match="a > −1"):
        fs.wright(-2, 1, np.ones(2))


def test_lambdify():
    z, a = sp.symbols("z a")
    x = np.linspace(0, 20, 9)
    airy = sp.lambdify(z, fs.Wright(-sp.Rational(1, 3), sp.Rational(2, 3), -z))
    assert airy(x) == pytest.approx(np.cbrt(9) * special.airy(x / np.cbrt(3))[0], rel=1e-12, abs=0)
    assert airy(1.0) == pytest.approx(0.3962394797065026, rel=1e-15)
    by_order = sp.lambdify(a, fs.Prabhakar(a, 1, 2, -1))
    assert by_order(np.array([1.0, 2.0])) == pytest.approx([0, np.cos(1) - np.sin(1) / 2], abs=1e-15)
