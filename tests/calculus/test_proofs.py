"""Inputs that defeat sampling. Any UnprovenWarning is an error here, as in all tests that do not expect one."""

import mpmath
import oracles
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import agree, as_function

import fracsym as fs
from fracsym import x

pytestmark = pytest.mark.usefixtures("precise")


def applied(kind, text, order, **options):
    return (
        fs.integral(text, order, **options) if kind == "integral" else fs.derivative(text, order, kind=kind, **options)
    )


@pytest.mark.parametrize(
    ("kind", "text", "order", "interval", "point", "expected"),
    [
        ("integral", "min(1/sqrt(x),100)", "1/2", (0, 1), 1, "1.76681190805282929851911082388"),
        ("integral", "max(log(x),-8)", 1, (0, 1), 1, "-0.999664537372097488161178610874"),
        ("integral", "tanh(1e10*x)", "1/2", (0, 1), 1, "1.12837916705640593198125713713"),
        ("integral", "sqrt(1+exp(-x^2))", 1, (-1000, 1000), 1000, "2000.77191228271992561720962615"),
        ("integral", "exp(x)*sin(x)", "1/2", (0, 4), "3.538874914943287", "1.17809194199012960603840347819e-14"),
        ("riemann-liouville", "x^2*log(1+x)*(x<1/2)", 2, (0, 1), "1/4", "1.20628710262841951153259018062"),
        ("caputo", "atan2(x-1/2,x-2)", "1/2", (0, 1), 1, "4.03542215411143489255176787504"),
    ],
)
def test_what_samples_miss(kind, text, order, interval, point, expected):
    assert agree(fs.evaluate(applied(kind, text, order, interval=interval), point), expected, 29)


@pytest.mark.parametrize(
    "text",
    [
        "1/sqrt(sin(x))",
        "(x - sin(x))/x^3",
        "1/sin(x) - 1/x",
        "log(sin(x))",
        "(exp(sqrt(x)) - 1)/x",
        "1/(1 + x^(1/3))",
        "1/log(x/2)",
        "exp(-1/x)/x^2",
        "x*gamma(x)",
        "sin(log(x))",
        "acos(1 - x)",
        "besseli(1/3, x)/sqrt(x)",
        "(1 + x)^(1/x)",
    ],
)
def test_a_singular_end_is_bounded(text):
    function = as_function(fs.Problem("3/2", text).f)
    with mpmath.workdps(25):
        expected = oracles.integral(mpmath.extradps(250)(function), "2/3", "9/11", ["1e-16", "1e-8", "1e-4", "1/100"])
    assert agree(fs.evaluate(fs.integral(text, "2/3"), "9/11", 18), expected, 18)


def test_a_nearly_divergent_end_with_a_rough_factor():
    """Term by term, from the series of exp."""
    p = mpmath.mpf("-0.9999")
    expected = mpmath.nsum(lambda k: mpmath.gammaprod([p + k / 2 + 1], [p + k / 2 + 1.5, k + 1]), [0, 70])
    assert agree(fs.evaluate(fs.integral("x^(-0.9999)*exp(sqrt(x))", "1/2"), 1), expected, 30)


@pytest.mark.parametrize("order", ["-1/4", "5/3"])
def test_at_a_singular_right_end(order):
    """Term by term, the kernel and the root make beta integrals."""
    nu = oracles.mpf(order)
    expected = mpmath.nsum(lambda k: mpmath.beta(2 * k + 1, nu + 0.5) / mpmath.factorial(k), [0, 70]) / mpmath.gamma(nu)
    operator = fs.integral if nu > 0 else fs.derivative
    assert agree(fs.evaluate(operator("sqrt(1-x)*exp(x^2)", order.lstrip("-")), 1), expected, 30)


def test_a_steep_exponential_is_not_continued_past_its_piece():
    assert agree(fs.evaluate(fs.integral("exp(-1e7*abs(x - 1/3))", 1), 1), "2e-7", 30)


def test_a_peak_whose_formula_cancels():
    """The exponent is the square in exp(−10⁸ (x − 1/2)²), multiplied out."""
    expected = mpmath.sqrt(mpmath.pi) / 10**4
    assert agree(fs.evaluate(fs.integral("exp(-1e8*x^2 + 1e8*x - 2.5e7)", 1), 1), expected, 30)
    assert agree(fs.evaluate(fs.integral("tanh(1e9*x - 4e8 + 1) - tanh(1e9*x - 4e8 - 1)", 1), 1), "4e-9", 30)


@pytest.mark.parametrize("order", [7, 60])
def test_a_derivative_too_long_to_write_out(order):
    expected = mpmath.diff(lambda at: 1 / (2 + mpmath.sin(at)), 0.5, order, method="quad", radius=1).real
    assert agree(fs.evaluate(fs.derivative("1/(2 + sin(x))", order), "1/2", 20), expected, 20)


POWERS = st.sampled_from([0, 1, 2, 3, sp.S.Half, sp.Rational(4, 3)])
FACTORS = st.sampled_from(
    [
        sp.S.One,
        sp.log(x),
        sp.log(x) ** 2,
        sp.exp(2 * x),
        sp.exp(-(x**2)),
        sp.sin(3 * x),
        sp.cos(x + 1),
        sp.exp(x) * sp.sin(2 * x),
        sp.cosh(x),
        sp.log(1 + x),
        sp.log(3 - 2 * x),
        (1 + x) ** sp.Rational(-2, 3),
        (1 - x) ** sp.Rational(1, 5),
        1 / (2 + x) ** 2,
        sp.hyper([1], [sp.Rational(5, 2)], -x),
        fs.MittagLeffler(1, 3, x),
        fs.MittagLeffler(sp.S.Half, 1, -sp.sqrt(x)),
    ]
)
CUT_OFF = st.sampled_from([sp.S.One, sp.Piecewise((1, x < sp.S.Half), (0, True))])


@pytest.mark.long
@settings(max_examples=120)
@given(POWERS, FACTORS, CUT_OFF, st.integers(0, 4))
def test_every_rule_at_and_beside_whole_orders(power, factor, cut_off, order):
    """Beside a whole order the value differs from the plain derivative by about as much as the order does."""
    f, point, step = x**power * factor, sp.Rational(1, 4), sp.Rational(1, 10**25)
    plain = f.replace(fs.MittagLeffler, lambda a, b, z: sum(z**k / sp.gamma(a * k + b) for k in range(60)))
    expected = mpmath.diff(as_function(plain), oracles.mpf(point), order)
    symbolic = fs.derivative(f * cut_off, "nu")
    found = [fs.evaluate(symbolic.subs("nu", order), point, 20)]
    for nearby in (order, order + step, abs(order - step)):
        found += [
            fs.evaluate(fs.derivative(f * cut_off, nearby), point, 20),
            fs.evaluate(symbolic, {"x": point, "nu": nearby}, 20),
        ]
    assert max(abs(value - expected) for value in found) < 1e-18 * max(1, abs(expected))


@pytest.mark.parametrize(("power", "order"), [("-1/2", "1/2"), ("1/3", "7/3"), (1, 3)])
def test_a_free_power_at_a_pole(power, order):
    p, nu, point = oracles.mpf(power), oracles.mpf(order), mpmath.mpf("0.25")
    expected = sum(
        mpmath.gamma(p + k + 1) * mpmath.rgamma(p + k + 1 - nu) * point ** (p + k - nu) / mpmath.factorial(k)
        for k in range(50)
    )
    result = fs.derivative("x^p*exp(x)*(x < 1/2)", order)
    assert agree(fs.evaluate(result, {"x": "1/4", "p": power}), expected, 30)
    assert agree(fs.evaluate(result.subs("p", sp.S(power)), "1/4"), expected, 30)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/(1 + exp(1e9*(x - 1/3)))", "1/3"),
        ("1/(1 + 2^(1e9*(1/3 - x)))", "2/3"),
        ("(exp(1e9*(x - 1/3)) - 1)/(exp(1e9*(x - 1/3)) + 1)", "1/3"),
        ("log(1 + exp(1e9*(x - 1/3)))", "2*10**9/9 + pi**2/(6*10**9)"),
        ("1/cosh(1e9*(x - 1/3))^2", "2/10**9"),
        ("(1 + exp(1e9*(x - 1/3)))^(-1/2)", "1/3 + log(4)/10**9"),
        ("exp(1e9*(x - 1/3)) < 1 + x", "1/3 + log(4/3 + log(4/3 + log(4/3)/10**9)/10**9)/10**9"),
    ],
)
def test_layers_made_of_exponentials(text, expected):
    assert agree(fs.evaluate(fs.integral(text, 1), 1), oracles.mpf(expected), 30)
