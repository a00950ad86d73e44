"""Balls hold what mpmath computes: at points, on regions off the real line, and between the nodes of a fit."""

import math

import mpmath
import pytest
import sympy as sp
from flint import acb, arb, arb_poly
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import agree, as_function

import fracsym as fs
from fracsym import x
from fracsym.arithmetic.ball_functions import FUNCTIONS
from fracsym.arithmetic.chebyshev import economised
from fracsym.arithmetic.precision import UNIT, from_mpmath, working
from fracsym.arithmetic.smooth_formulas import Smooth

pytestmark = pytest.mark.usefixtures("precise")
THIRD = sp.Rational(1, 3)
FIRST = dict.fromkeys([sp.besselj, sp.besseli, sp.bessely, sp.besselk, sp.uppergamma, sp.beta, sp.binomial], THIRD)
FIRST |= {sp.polygamma: 2, sp.expint: 1, sp.atan2: -THIRD}
CALLS = [function(FIRST[function], x) if function in FIRST else function(x) for function in FUNCTIONS]
CALLS += [x**THIRD, sp.hyper([THIRD, 1], [2], x), sp.re(sp.exp((1 + sp.I) * x))]


@pytest.mark.parametrize("call", CALLS, ids=str)
@pytest.mark.parametrize("point", ["-27/10", "-3/10", "3/10", "27/10"])
def test_values_are_mpmath_s(call, point):
    expected = mpmath.mpmathify(call.subs(x, sp.S(point)).evalf(45))
    if abs(expected.imag) > 1e-40:
        with pytest.raises(fs.FracsymError, match="not a real number"):
            fs.evaluate(call, point)
    else:
        assert agree(fs.evaluate(call, point, 35), expected.real, 35)


@pytest.mark.parametrize(
    ("call", "on_the_cut"),
    [
        (sp.sqrt(x), -2),
        (sp.log(x), -2),
        (sp.asin(x), 2),
        (sp.acos(x), -2),
        (sp.atanh(x), 2),
        (sp.acosh(x), 0.5),
        (sp.atan(x), 2j),
        (sp.asinh(x), -2j),
        (sp.acot(x), 0.5j),
        (sp.besselj(THIRD, x), -2),
        (sp.besselk(0, x), -2),
        (sp.uppergamma(THIRD, x), -2),
        (sp.hyper([THIRD, 1], [2], x), 2),
        (sp.Abs(x), 2),
    ],
    ids=str,
)
def test_a_cut_is_not_analytic(call, on_the_cut):
    with working(100):
        assert not Smooth(call, x).bound(acb(on_the_cut) + acb(UNIT, UNIT) / 100).is_finite()


@settings(max_examples=150)
@given(
    st.sampled_from([call for call in CALLS if not call.has(sp.atan2, sp.acosh)]),
    st.integers(1, 5),
    st.integers(1, 3),
    st.sampled_from([10, 30, 70]),
    st.integers(0, 2),
    st.floats(0, 1),
)
def test_a_fit_is_within_its_error(call, eighths, depth, bits, derivatives, share):
    start, step = mpmath.mpf(eighths) / 8, mpmath.mpf(2) ** (-2 - depth)
    if call.has(sp.binomial):
        function = as_function(call.rewrite(sp.gamma))
    elif call.has(sp.I):
        function = as_function(sp.expand_complex(call))
    else:
        function = as_function(call)
    expected = mpmath.diff(lambda y: function(start + step * y), share, derivatives)
    with working(300):
        found = Smooth(call, x).fit(arb(float(start)), arb(float(step)), bits, arb(0), derivatives)
        if found is not None:
            polynomial = found.polynomial
            for _ in range(derivatives):
                polynomial = polynomial.derivative()
            assert abs(polynomial(arb(share)) - from_mpmath(expected.real).real) < found.error + 1e-60
            assert found.error < found.size * 2.0 ** (8 - bits)


@given(st.integers(30, 200), st.sampled_from([20, 60, 150]), st.floats(0, 1))
def test_an_economised_polynomial_is_within_its_error(length, bits, share):
    with working(500):
        whole = arb_poly([arb(-9) ** k / 10**k / (k + 1) for k in range(length)])
        shorter, error = economised(whole, arb(2) ** -bits)
        assert abs(whole(arb(share)) - shorter(arb(share))) <= error + 1e-100 < 2.0**-bits
        # By Hoeffding's bound on the binomials, the terms of y^n beyond degree k sum to less than 2 exp(−k²/n).
        assert shorter.length() <= max(24, math.sqrt(length * (bits + 8) * math.log(2)) + 1)
