"""The functions of Prabhakar and Wright in formulas, in the rules of the calculus and in problems."""

import mpmath
import numpy as np
import oracles
import pytest
import sympy as sp
from oracles import agree
from scipy import special

import fracsym as fs
from fracsym.calculus.unevaluated import FractionalOperator
from fracsym.formulas.reading.inputs import read
from fracsym.formulas.typeset import latex

pytestmark = [pytest.mark.usefixtures("precise"), pytest.mark.filterwarnings("ignore:u lacks")]
a, b, g = sp.symbols("a b g")


def formula(text):
    return read(text, "f", {"x": fs.x}, parameters=True)


def test_what_is_printed_reads_back():
    expr = fs.Prabhakar(a, b, 2, -(fs.x**a)) ** 2 * fs.Wright(-sp.S.Half, b, -fs.x) ** 3 + fs.Prabhakar(
        a, 1, g + 1, fs.x
    )
    assert formula(str(expr)) == formula(latex(expr)) == expr


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("scipy.special.wright_bessel(a, b, x)", fs.Wright(a, b, fs.x)),
        ("ml(x, a, b, 1)", fs.MittagLeffler(a, b, fs.x)),
        (r"$E_{a,b}^{g}(x)$", fs.Prabhakar(a, b, g, fs.x)),
        ("wright*x + mainardi", sp.Symbol("wright") * fs.x + sp.Symbol("mainardi")),
        (r"\mathit{prabhakar} x", sp.Symbol("prabhakar") * fs.x),
    ],
)
def test_spellings(text, expected):
    assert formula(text) == expected


def by_series(weight, order, power, nu, point):
    """I^ν of Σ weight(k) x^(order·k + power), term by term."""
    exponents = [oracles.mpf(order) * k + oracles.mpf(power) for k in range(150)]
    nu = oracles.mpf(nu)
    return sum(weight(k) * mpmath.gammaprod([p + 1], [p + 1 + nu]) * point ** (p + nu) for k, p in enumerate(exponents))


@pytest.mark.parametrize(("power", "nu"), [("1/2", "2/3"), ("5/2", "-1/3"), ("1/2", "-3/2")])
@pytest.mark.parametrize(
    ("function", "factor"),
    [
        ("Prabhakar(3/4, 3/2, -2.5, -x^(3/4))", lambda k: mpmath.rf(-2.5, k)),
        ("wright(3/4, 3/2, -x^(3/4))", lambda k: 1),
    ],
)
def test_the_rule_is_the_power_rule_on_each_term(function, factor, power, nu):
    operator = fs.derivative if nu.startswith("-") else fs.integral
    result = operator(f"x^({power})*{function}", nu.lstrip("-"))
    assert not result.has(FractionalOperator)

    def weight(k):
        return (-1) ** k * factor(k) * mpmath.rgamma(0.75 * k + 1.5) / mpmath.factorial(k)

    assert agree(fs.evaluate(result, 0.5), by_series(weight, "3/4", power, nu, mpmath.mpf(0.5)), 28)


def test_caputos_derivative_of_a_symbolic_order():
    result = fs.derivative("Prabhakar(alpha, 1, 2, -x^alpha)", "alpha", kind="caputo").subs(fs.alpha, sp.Rational(3, 4))
    assert not result.has(FractionalOperator)

    def weight(k):
        return (-1) ** k * (k + 1) * mpmath.rgamma(0.75 * k + 1) if k else 0

    assert agree(fs.evaluate(result, 0.5), by_series(weight, "3/4", 0, "-3/4", mpmath.mpf(0.5)), 28)


def test_the_similarity_variable_has_a_rule_although_the_power_diverges():
    result = fs.integral("x^(-3/2)*wright(-1/2, -1/2, -1/sqrt(x))", "1/3")
    assert not result.has(FractionalOperator)

    def function(x):
        return (1 / (2 * x) - 1) * mpmath.exp(-1 / (4 * x)) / (2 * mpmath.sqrt(mpmath.pi) * x**1.5)

    assert agree(fs.evaluate(result, 1), oracles.integral(function, "1/3", 1), 20)


def test_the_sign_of_a_free_scale_decides():
    """W_{−1/2,1}(z) is erfc(−z/2), which starts at 2 in the place of 0 if the scale is positive."""
    result = fs.derivative("wright(-1/2, 1, c/sqrt(x))", "1/2", kind="caputo")
    assert agree(fs.evaluate(result, {"c": -1, "x": 1}), mpmath.exp(-0.25) / mpmath.sqrt(mpmath.pi), 28)
    assert result.subs("c", 1).has(FractionalOperator)


def test_an_integral_without_a_rule_is_proven():
    def function(x):
        return mpmath.exp(x) * mpmath.erfc(1 / (2 * mpmath.sqrt(x))) / x

    result = fs.integral("exp(x)*wright(-1/2, 1, -1/sqrt(x))/x", "1/2")
    assert agree(fs.evaluate(result, "1/2", 12), oracles.integral(function, "1/2", "1/2"), 12)


def test_the_fundamental_solution_needs_no_source():
    problem = fs.manufacture(
        "t^(-1/3)*mainardi(1/3, x/t^(1/3))", equation="caputo(u,t,2/3) = u_xx + f", domain={"x": (1, 2), "t": (0, 1)}
    )
    assert problem.f == 0
    x, t = np.array([[1], [1.5]]), np.array([0.01, 0.3, 1])
    assert problem.solution(x, t) == pytest.approx(np.cbrt(9 / t) * special.airy(x / np.cbrt(3 * t))[0], rel=1e-10)


def test_in_the_data_of_an_initial_value_problem():
    """The Laplace transform of the source is s^(−1/2) (√s + 1)^(−3/2), and the equation divides it by √s + 1."""
    problem = fs.Problem(
        equation="caputo(y,t,1/2) = -y + t^(1/4)*Prabhakar(1/2, 5/4, 3/2, -sqrt(t))", conditions="y(0) = 0"
    )
    expected = mpmath.invertlaplace(lambda s: (mpmath.sqrt(s) + 1) ** -2.5 / mpmath.sqrt(s), 1)
    assert problem.solution(1.0) == pytest.approx(float(expected), rel=1e-10)
