import math

import mpmath
import numpy as np
import oracles
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from oracles import agree, as_function

import fracsym as fs
from fracsym import strategies, x
from fracsym.calculus.unevaluated import FractionalOperator

pytestmark = pytest.mark.usefixtures("precise")
POINT = sp.Rational(9, 11)
CUTS = ["1/7", "1/4", "1/3", "2/5", "1/2", "2/3", "7/10", "3/4"]
ORDERS = st.fractions("1/10", "5/2", max_denominator=12)
CLOSED = [
    "x^(1/3)*exp(2*x)",
    "x^2*sin(3*x + 1)",
    "sqrt(x)*cos(x)",
    "exp(-x)*sin(2*x)",
    "x*sinh(x) + cosh(2*x)",
    "sin(x)^3",
    "x^(1/4)*log(x)^2",
    "x^(1/3)*(1-x)^(1/5)",
    "sqrt(x)*MittagLeffler(3/4, 3/2, -2*x^(3/4))",
    "Piecewise((exp(x), x < 1/2), (x^2, True))",
    "abs(x - 1/3)^(1/2)",
    "(x > 1/4)*(x - 1/4)^(2/3)",
]


def formula(text):
    return fs.Problem("3/2", text).f


@pytest.mark.parametrize(
    ("kind", "text", "order", "point", "expected"),
    [
        ("integral", "log(x)", "3/2", "7/10", "-0.7212271628545886974184565965048573940483"),
        ("integral", "sin(x)", "3/2", "7/10", "0.1195728281266035396886951948017548366796"),
        ("integral", "Heaviside(x-1/2)", "3/2", "7/10", "0.06728353392053760128659065392975157190917"),
        ("riemann-liouville", "Heaviside(x-1/2)", "3/2", "7/10", "-3.153915652525200060308936902957104933242"),
        ("riemann-liouville", "x**(-1/2)", "3/2", 1, "0"),
        ("integral", "x**(-0.9999)", "5/4", 1, "11032.24066514848405214852391680913085761"),
        ("riemann-liouville", "x**3", "3/5", 0, "0"),
        ("riemann-liouville", "exp(-x**2/2)", "1/2", 1, "0.02446618345027552312122416648841484824175"),
        ("caputo", "x", "9/10", "3/5", "0.9987906107845397605490965171190095798678"),
    ],
)
def test_inputs_that_other_tools_get_wrong(kind, text, order, point, expected):
    result = fs.integral(text, order) if kind == "integral" else fs.derivative(text, order, kind=kind)
    assert agree(fs.evaluate(result, point, 40), expected, 38)


@pytest.mark.parametrize("text", ["1/x", "x^(-3/2)", "1/(x-1/3)", "1/sin(x)", "exp(1/x)"])
@pytest.mark.parametrize("operator", [fs.integral, fs.derivative])
def test_a_divergent_integral_is_refused(operator, text):
    with pytest.raises(fs.FracsymError, match="diverges"):
        fs.evaluate(operator(text, "1/2"), "1/2")


@pytest.mark.parametrize("text", CLOSED)
def test_closed_forms_hold_for_a_symbolic_order(text):
    result = fs.integral(text, "alpha")
    assert not result.has(FractionalOperator)
    with mpmath.workdps(28):
        for order in ("2/7", 2, "sqrt(2)"):
            expected = oracles.integral(as_function(formula(text)), order, POINT, CUTS[1:5])
            assert agree(fs.evaluate(result, {"x": POINT, "alpha": order}), expected, 20)


@pytest.mark.parametrize("text", CLOSED)
def test_a_derivative_is_that_of_an_integral(text):
    integrated = fs.integral(text, "3/5")
    expected = mpmath.diff(lambda at: fs.evaluate(integrated, at, 60), oracles.mpf(POINT), 2, h=mpmath.mpf("1e-15"))
    assert agree(fs.evaluate(fs.derivative(text, "7/5"), POINT), expected, 24)
    assert agree(fs.evaluate(fs.derivative(text, "alpha"), {"x": POINT, "alpha": "7/5"}), expected, 24)


@given(strategies.sources(), ORDERS)
def test_closed_forms_agree_with_quadrature(f, order):
    with mpmath.workdps(28):
        assert agree(
            fs.evaluate(fs.integral(f, order), POINT), oracles.integral(as_function(f), order, POINT, CUTS), 20
        )


@given(strategies.sources(), ORDERS, ORDERS)
def test_semigroup_law(f, first, second):
    twice = fs.evaluate(fs.integral(fs.integral(f, first), second), POINT)
    assert agree(twice, fs.evaluate(fs.integral(f, first + second), POINT), 29)


@given(strategies.sources(), ORDERS)
def test_the_derivative_undoes_the_integral(f, order):
    assert agree(fs.evaluate(fs.derivative(fs.integral(f, order), order), POINT), oracles.mpf(f.subs(x, POINT)), 29)


@pytest.mark.parametrize("text", ["exp(x)", "1 + x + x^(5/2)", "cos(2*x)*x", "1/(1+x^2)", "exp(sin(x))"])
@pytest.mark.parametrize("order", ["1/3", "8/5"])
def test_caputo_is_the_integral_of_the_derivative(text, order):
    count = math.ceil(sp.S(order))
    with mpmath.workdps(28):
        expected = oracles.integral(as_function(formula(text).diff(x, count)), count - sp.S(order), POINT)
    assert agree(fs.evaluate(fs.derivative(text, order, kind="caputo"), POINT), expected, 20)
    assert agree(fs.evaluate(fs.derivative(text, "nu", kind="caputo"), {"x": POINT, "nu": order}), expected, 20)


@pytest.mark.parametrize("order", ["1/2", "3/2"])
def test_mittag_leffler_is_the_eigenfunction_of_caputo(order):
    result = fs.derivative("MittagLeffler(alpha, 1, -2*x^alpha)", "alpha", kind="caputo").subs(fs.alpha, sp.S(order))
    assert result == -2 * fs.MittagLeffler(sp.S(order), 1, -2 * x ** sp.S(order))


@pytest.mark.parametrize(("place", "expected"), [("1/4", "9/64"), (-1, "7/3")])
def test_a_step_at_a_free_parameter(place, expected):
    result = fs.integral("Heaviside(x - c)*(x - c)^2", "alpha")
    assert not result.subs(sp.Symbol("c"), sp.S.Half).has(FractionalOperator)
    assert agree(fs.evaluate(result, {"x": 1, "c": place, "alpha": 1}), oracles.mpf(expected), 30)


@pytest.mark.parametrize(
    "f", [sp.sinc(x), sp.Ei(x), sp.lowergamma(sp.Rational(1, 3), x), sp.besselj(sp.Rational(1, 4), x)]
)
def test_sympy_s_special_functions(f):
    with mpmath.workdps(20):
        assert agree(fs.evaluate(fs.integral(f, "1/2"), 1, 12), oracles.integral(as_function(f), "1/2", 1), 12)


def test_caputo_needs_the_derivatives_at_the_end():
    with pytest.raises(fs.FracsymError, match="does not exist"):
        fs.derivative("sqrt(x)", "3/2", kind="caputo")
    for text in ("x^(alpha - 1)", "x^p"):
        with pytest.raises(fs.FracsymError, match="does not exist"):
            fs.evaluate(fs.derivative(text, "alpha", kind="caputo"), {"x": "1/2", "alpha": "3/2", "p": "1/4"})


@pytest.mark.parametrize(("power", "expected"), [(1, 0), (2, "4/sqrt(pi)")])
def test_caputo_of_a_free_power(power, expected):
    assert agree(
        fs.evaluate(fs.derivative("x^p", "3/2", kind="caputo"), {"x": 1, "p": power}), oracles.mpf(expected), 30
    )


@pytest.mark.parametrize("text", ["x^2", "exp(x)*x", "abs(x - 1)", "sqrt(3 - x)", "log(2 + x)", "1/(1+x^2)"])
def test_the_right_side_on_another_interval(text):
    f = fs.Problem("3/2", text, interval=(-1, 3)).f
    with mpmath.workdps(28):
        expected = oracles.integral(as_function(f.subs(x, -x)), "3/4", "-1/2", [-1], start=-3)
    assert agree(fs.evaluate(fs.integral(text, "3/4", "right", interval=(-1, 3)), "1/2"), expected, 20)


def test_whole_orders_are_ordinary_calculus():
    assert fs.derivative("x^3*exp(x)", 2).equals(sp.diff(x**3 * sp.exp(x), x, 2))
    assert fs.derivative("x^2", 1, "right") == -2 * x
    assert fs.integral("x^2", 2) == x**4 / 12
    assert fs.derivative("1 + x", 0) == 1 + x


@pytest.mark.parametrize("name", ["beta", "gamma", "lambda", "N", "S", "I", "Q"])
def test_parameters_stay_symbolic_whatever_their_names(name):
    p, t = sp.Symbol(name), sp.Symbol("t")
    result = fs.integral(f"x*t^{name}", "alpha", variable="t")
    assert result == x * sp.gamma(p + 1) / sp.gamma(p + 1 + fs.alpha) * t ** (p + fs.alpha)


@pytest.mark.parametrize("text", ["1/(1+25*x^2)", "exp(sin(x))/sqrt(x)", "tan(x)*abs(x-1/2)", "x^x", "log(1+sqrt(x))"])
def test_the_rest_is_unevaluated_and_has_its_digits(text):
    result = fs.integral(text, "2/3")
    assert result.has(FractionalOperator)
    with mpmath.workdps(45):
        assert agree(
            fs.evaluate(result, POINT), oracles.integral(as_function(formula(text)), "2/3", POINT, ["1/2"]), 30
        )


@pytest.mark.parametrize("inner", ["cos(x) - x", "x^3 + x - 1"])
def test_a_break_point_without_a_closed_form(inner):
    smooth = as_function(formula(inner))
    with mpmath.workdps(40):
        expected = oracles.integral(lambda at: abs(smooth(at)), "1/2", 1, [mpmath.findroot(smooth, 0.7)])
    assert agree(fs.evaluate(fs.integral(f"abs({inner})", "1/2"), 1), expected, 30)


def test_the_zeros_of_a_plain_sine():
    expected = oracles.integral(lambda at: abs(mpmath.sin(at)), "1/2", 4, ["pi"])
    assert agree(fs.evaluate(fs.integral("abs(sin(x))", "1/2", interval=(0, 5)), 4), expected, 30)


@pytest.mark.parametrize("distance", ["1e-3", "1e-40"])
def test_an_unevaluated_derivative_beside_a_singular_end(distance):
    """The factor is 1, but hides the closed form."""
    hidden, closed = (fs.derivative(f"x^2*(1-x)^(1/4){factor}", "3/2") for factor in ("*(sin(x)^2 + cos(x)^2)", ""))
    assert hidden.has(FractionalOperator)
    assert agree(fs.evaluate(hidden, f"1 - {distance}", 15), fs.evaluate(closed, f"1 - {distance}"), 15)


def test_python_functions():
    def rough(at):
        return mpmath.exp(at) / mpmath.sqrt(at) if at < 0.5 else mpmath.mpf(0)

    with mpmath.workdps(40):
        expected = oracles.integral(rough, "1/2", POINT, ["1/2"])
    with pytest.warns(fs.UnprovenWarning):
        assert agree(fs.evaluate(fs.integral(rough, "1/2", breaks={0: "-1/2", "1/2": 0}), POINT, 25), expected, 25)


def test_a_function_in_doubles_gives_only_the_digits_that_it_has():
    result = fs.integral(np.exp, "1/2")
    with pytest.warns(fs.UnprovenWarning):
        assert agree(fs.evaluate(result, 1, 10), mpmath.e * mpmath.erf(1), 10)
    with pytest.raises(fs.FracsymError, match="digits"):
        fs.evaluate(result, 1, 30)


@pytest.mark.parametrize("arguments", [("x", 0), ("x", -1), ("x", "x"), ("x", 1, "up")])
def test_bad_orders_and_sides(arguments):
    with pytest.raises(fs.FracsymError):
        fs.integral(*arguments)


def test_a_function_of_t_alone_is_not_silently_a_constant():
    with pytest.warns(UserWarning, match='variable="t"') as caught:
        assert fs.derivative("sin(t)", "1/2", kind="caputo") == 0
    assert caught[0].filename == __file__
