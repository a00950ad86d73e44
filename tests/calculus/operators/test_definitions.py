"""Each operator against quadrature of its definition."""

import definitions
import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import agree, mpf

import fracsym as fs
from fracsym import x

pytestmark = pytest.mark.filterwarnings("ignore:u lacks")
y, t = sp.symbols("y t")
ENDS = {x: (-1, 2), t: (0, 2)}
SHAPES = [
    "x^3*t^2",
    "exp(x-t)",
    "sin(2*x+t)",
    "1/(3+x+t)",
    "cos(x*t)",
    "exp(sin(t))*x",
    "t*log(2+x)",
    "sqrt(2+x+t^2)",
]
OPERATORS = {
    "integral": (3, lambda line, a, lo, hi: line.integral(a, lo)),
    "integral_right": (3, lambda line, a, lo, hi: line.integral(a, hi)),
    "rl": (3, lambda line, a, lo, hi: line.rl(a, lo)),
    "rl_right": (3, lambda line, a, lo, hi: line.rl(a, hi)),
    "caputo": (3, lambda line, a, lo, hi: line.caputo(a, lo)),
    "caputo_right": (3, lambda line, a, lo, hi: line.caputo(a, hi)),
    "riesz": (2, lambda line, a, lo, hi: -line.fraclap(a, lo, hi)),
    "caputo_fabrizio": (1, lambda line, a, lo, hi: line.caputo_fabrizio(a, lo)),
    "atangana_baleanu": (sp.Rational(4, 5), lambda line, a, lo, hi: line.atangana_baleanu(a, lo)),
}
shares = st.sampled_from([sp.Rational(k, 13) for k in range(2, 12)])


@pytest.mark.parametrize(
    ("word", "shape", "variable", "share", "varies", "inner"),
    [
        ("riesz", "1/(3+x+t)", x, 2, False, "u"),  # t moves the argument of a hypergeometric function
        ("caputo_right", "t*log(2+x)", x, 2, True, "u"),  # a formula with a single case
        ("rl_right", "exp(sin(t))*x", t, 11, False, "u*exp(t)"),  # bounds far beyond doubles
    ],
)
def test_a_hard_equation(word, shape, variable, share, varies, inner):
    check_equation(word, [shape], variable, sp.Rational(share, 13), varies, [sp.Rational(2, 13)] * 2, "u", inner)


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize("word", OPERATORS)
@settings(max_examples=5)
@given(
    shapes=st.lists(st.sampled_from(SHAPES), min_size=1, max_size=2, unique=True),
    variable=st.sampled_from([x, t]),
    share=shares,
    varies=st.booleans(),
    places=st.tuples(shares, shares),
    outer=st.sampled_from(["u", "u^2*(1+x)", "sin(u)", "diff(u,x)*u"]),
    inner=st.sampled_from(["u", "u*exp(t)", "diff(u,t)"]),
)
def test_a_drawn_equation(word, shapes, variable, share, varies, places, outer, inner):
    check_equation(word, shapes, variable, share, varies, places, outer, inner)


def check_equation(word, shapes, variable, share, varies, places, outer, inner):
    top, definition = OPERATORS[word]
    u = sp.sympify("+".join(shapes), {"x": x})
    order = top * share * (1 + t / 20) if varies else top * share
    point = {name: lo + (hi - lo) * place for (name, (lo, hi)), place in zip(ENDS.items(), places, strict=True)}
    problem = fs.manufacture(u, equation=f"{outer} = (2+t)*{word}({inner}, {variable}, {order}) - f", domain=ENDS)
    with mpmath.workdps(30):
        line = definitions.Line(sp.sympify(inner, {"x": x, "u": u}), variable, point)
        applied = definition(line, mpf(order.subs(point)), *ENDS[variable])
        expected = (2 + mpf(point[t])) * applied - mpf(sp.sympify(outer, {"x": x, "u": u}).subs(point))
        assert agree(fs.evaluate(problem.f, point, 20), expected, 18)
    assert problem.source(*map(float, point.values())) == pytest.approx(float(expected), rel=1e-11, abs=1e-11)


@pytest.mark.parametrize("u", ["x^3 - x", "sin(x)", "exp(x*t)", "1"])
def test_the_riesz_derivative_of_order_one(u):
    problem, point = fs.manufacture(u, equation="riesz(u,x,1)", domain=ENDS), {x: sp.Rational(2, 7), t: sp.S.Half}
    with mpmath.workdps(30):
        assert agree(
            fs.evaluate(problem.f, point), -definitions.Line(sp.sympify(u, {"x": x}), x, point).fraclap(1, -1, 2), 20
        )


@pytest.mark.parametrize("u", ["max(1/4 - x^2, 0)^2", "max(cos(pi*x), 0)^2", "sqrt(1-x^2)*exp(x)"])
@pytest.mark.parametrize("at", ["1/5", "-4/5"])
def test_order_one_is_the_limit_of_its_neighbours(u, at):
    values = [
        fs.evaluate(fs.manufacture(u, equation=f"fraclap(u,{order})", domain={"x": (-1, 1)}).f, at, 14)
        for order in ("1", "1-1e-6", "1+1e-6")
    ]
    assert float(values[0]) == pytest.approx(float(values[1] + values[2]) / 2, rel=1e-10)


def test_the_fractional_laplacian_on_a_disc():
    problem = fs.manufacture("(x^3 + x*y - 2)*(1-x^2-y^2)^(5/2)", equation="fraclap(u,7/10)", domain={"ball": 1})
    with mpmath.workdps(15):
        e = sp.lambdify([x, y], problem.u, "mpmath")
        expected = definitions.fraclap_on_disc(e, mpmath.mpf("0.7"), mpmath.mpf("0.3"), mpmath.mpf("-0.2"))
    assert problem.source(0.3, -0.2) == pytest.approx(float(expected), rel=1e-9)


@pytest.mark.parametrize("space", ["xy", "xyz"])
def test_on_a_ball_the_order_two_is_minus_the_laplacian(space):
    u = f"(x^3*y + {space[-1]}^2 - 1)*(4 - {' - '.join(f'{v}^2' for v in space)})^(7/3)"
    point = dict(zip(space, ("1/3", "-1/2", "1/5"), strict=False))
    near, plain = (fs.manufacture(u, equation=e, domain={"ball": 2}).f for e in ("fraclap(u,2-1e-25)", "-laplacian(u)"))
    assert agree(fs.evaluate(near, point), fs.evaluate(plain, point), 22)


@pytest.mark.parametrize(
    "options",
    [
        {"equation": "fraclap(u,alpha)", "domain": {"x": (-1, 1)}},
        {"alpha": "alpha", "operator": "laplacian", "interval": (-1, 1)},
    ],
)
def test_the_fractional_laplacian_of_a_weighted_polynomial_is_tidy(options):
    assert fs.manufacture("x*(1-x^2)^(alpha/2)", **options).f == sp.gamma(fs.alpha + 2) * x


@pytest.mark.parametrize("u", ["(x+1)^(3/4)*(2-x)^(7/4)*x", "(2+x-x^2)^(1/3)*(1+x^2)"])
def test_the_formula_for_weights_agrees_with_the_two_sides(u):
    equations = ("riesz(u,x,3/2)", "(rl(u,x,3/2) + rl_right(u,x,3/2))/sqrt(2)")
    assert agree(*(fs.evaluate(fs.manufacture(u, equation=e, domain={"x": (-1, 2)}).f, "1/3") for e in equations), 28)


@pytest.mark.parametrize("u", ["sin(pi*x)^3*sin(2*pi*y)*t", "cos(pi*x)^2*cos(pi*y/2) + 1"])
def test_the_spectral_laplacian_composes_to_the_laplacian(u):
    equation = "spectral_laplacian(spectral_laplacian(u,1/2),3/2) = -laplacian(u)"
    assert fs.manufacture(u, equation=equation, domain={"x": (-1, 1), "y": (0, 2)}).f == 0


@pytest.mark.parametrize("top", [1, 2])
def test_a_distributed_order_is_proven(top):
    problem = fs.manufacture("exp(t)", equation=f"integrate(caputo(u,t,a)*a, a, 0, {top})")
    with mpmath.workdps(30):
        at = mpmath.mpf("0.7")

        def weighted(a):
            return a * mpmath.fsum(at ** (k - a) * mpmath.rgamma(k + 1 - a) for k in range(int(mpmath.ceil(a)), 40))

        assert agree(fs.evaluate(problem.f, "0.7"), mpmath.quad(weighted, range(top + 1)), 25)


def test_a_memory_term():
    problem = fs.manufacture("cos(t^2)", equation="integrate(u(s)/sqrt(t-s), s, 0, t) = sqrt(pi)*f")
    assert agree(fs.evaluate(problem.f, "0.9"), fs.evaluate(fs.integral("cos(x^2)", "1/2"), "0.9"), 28)


@pytest.mark.parametrize(
    ("nested", "plain"),
    [
        ("caputo(caputo(u,t,1/2),t,1/3)", "caputo(u,t,5/6)"),
        ("diff(rl(u,t,1/2),t)", "rl(u,t,3/2)"),
        ("diff(caputo(u,t,1/2),x)", "caputo(u_x,t,1/2)"),
    ],
)
def test_operators_of_operators_without_a_closed_form(nested, plain):
    values = (
        fs.evaluate(fs.manufacture("exp(sin(x*t))", equation=e).f, {"x": "0.4", "t": "0.7"}) for e in (nested, plain)
    )
    assert agree(*values, 28)


@pytest.mark.parametrize("word", ["caputo_fabrizio", "atangana_baleanu"])
def test_a_jump_meets_the_kernel(word):
    f = fs.manufacture("t > 1/4", equation=f"{word}(u,t,1/2)").f
    kernel = mpmath.exp(-0.25) if word == "caputo_fabrizio" else mpmath.exp(0.25) * mpmath.erfc(0.5)
    assert float(fs.evaluate(f, "1/2")) == pytest.approx(2 * float(kernel), rel=1e-14)


def test_a_high_power_under_the_exponential_kernel_is_elementary():
    f = fs.manufacture("t^12", equation="caputo_fabrizio(u,t,1/2)").f
    assert not f.has(sp.hyper)
    assert float(fs.evaluate(f, {"t": 1})) == pytest.approx(
        mpmath.quad(lambda s: 24 * s**11 * mpmath.exp(s - 1), [0, 1])
    )
