"""Formulas from code and from papers. Each is compared with its plain spelling, or with SymPy's."""

import random

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import agree
from scipy import special

import fracsym as fs
from fracsym import alpha, x
from fracsym.formulas.reading.inputs import read
from fracsym.formulas.symbols import t, y, z
from fracsym.formulas.typeset import latex

pytestmark = pytest.mark.filterwarnings("ignore:u lacks")
NAMES = {"x": x, "y": y, "z": z, "t": t, "alpha": alpha}
E, HALF = fs.MittagLeffler, sp.S.Half


def parsed(text, parameters=False):
    return read(text, "it", NAMES, parameters=parameters)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x[0]*(1-x[0])", x * (1 - x)),
        ("sin(pi*x[0])*x[1]**2 + x[2]", sp.sin(sp.pi * x) * y**2 + z),
        ("x[:, 0:1] * (1 - x[:, :1])", x * (1 - x)),
        ("x[:, 1:2] + x[..., 0]", y + x),
        ("x(0)*x(1)", x * y),
        ("x[1-x] + 2[x+1]", x * (1 - x) + 2 * (x + 1)),
        ("@(t) t.^2 .* exp(-t);", t**2 * sp.exp(-t)),
        ("u = @(x, t) x .* ...\n t;", x * t),
        ("lambda x, t: tf.math.sin(x) * torch.exp(t) + ufl.ln(x)", sp.sin(x) * sp.exp(t) + sp.log(x)),
        ("x -> std::pow(x, 2) * M_PI", sp.pi * x**2),
        ("```python\nx**2\n```", x**2),
        ("x<0.5 ? x : x<0.75 ? 1 : 2", sp.Piecewise((x, x < HALF), (1, x < sp.Rational(3, 4)), (2, True))),
        ("2*(x[0] < 0 || x[0] > 1 ? 1 : 0)", 2 * sp.Piecewise((1, (x < 0) | (x > 1)), (0, True))),
        ("ufl.conditional(ufl.lt(x, 0.5), 1, t)", sp.Piecewise((1, x < HALF), (t, True))),
        ("ml(-t, 0.5) + ml(x, 0.5, 2)", E(HALF, 1, -t) + E(HALF, 2, x)),
        ("mlf(0.5, -t) + mlf(0.5, 2, x, 10)", E(HALF, 1, -t) + E(HALF, 2, x)),
        ("mittleff(0.5, -t) + mittleff(0.5, 2, x)", E(HALF, 1, -t) + E(HALF, 2, x)),
        (r"MittagLefflerE[\[Alpha], -t] + MittagLefflerE[1/2, 2, x]", E(alpha, 1, -t) + E(HALF, 2, x)),
        (
            "E_α(-t^α) + E_{α,2}(x) + E_0.5(x) + E_alpha(t)",
            E(alpha, 1, -(t**alpha)) + E(alpha, 2, x) + E(HALF, 1, x) + E(alpha, 1, t),
        ),
        ("@(x) ones(size(x)) + zeros(size(x)) + (x.^2).^3; % source", 1 + x**6),
        ("return 2.0f*x*!(x > 1);", 2 * x * sp.Piecewise((1, x <= 1), (0, True))),
        ("double(~(x < 1 & t < 1))", sp.Piecewise((1, (x >= 1) | (t >= 1)), (0, True))),
        ("x if x < 0 else 1 if not x >= 1 else t", sp.Piecewise((x, x < 0), (1, x < 1), (t, True))),
        (
            "np.where(np.logical_or(x < 0, ufl.And(x > 1, t > 1)), Constant(2.0), 0)",
            sp.Piecewise((2, (x < 0) | (x > 1) & (t > 1)), (0, True)),
        ),
        (
            "u[x_] := 1/2 x (1 - x) Log[2, 1 + x] + 1.5*^-3 Gamma[1/3, x]",
            x * (1 - x) * sp.log(1 + x, 2) / 2 + sp.uppergamma(sp.Rational(1, 3), x) * 3 / 2000,
        ),
        (r"J^{x}_{1}\left(t\right)", sp.besselj(1, t) ** x),
        ("2xe^{x} + xt^{2}", 2 * x * sp.exp(x) + x * t**2),
        (r"u\left(x,t\right) = {\rm e}^{x} t,", sp.exp(x) * t),
        (r"(x-1)_+^{-1/2}", sp.Piecewise((1 / sp.sqrt(x - 1), x > 1), (0, True))),
        (r"\chi_{[0,1/2)}(t)", sp.Piecewise((1, (t >= 0) & (t < HALF)), (0, True))),
        (
            r"\left\{\begin{array}{ll} x, & 2x - t \in (0, 1] \\ 0, & \text{otherwise} \end{array} \right.",
            sp.Piecewise((x, (2 * x - t > 0) & (2 * x - t <= 1)), (0, True)),
        ),
        ("UnitStep[x - 1/2]", sp.Heaviside(x - HALF, 1)),
        ("Piecewise[{{x, x < 1/2}}]", sp.Piecewise((x, x < HALF), (0, True))),
        ("Piecewise[{{x, x < 0}, {1, x < 1}}, t]", sp.Piecewise((x, x < 0), (1, x < 1), (t, True))),
        (r"2ℯ^x + \[Pi]", 2 * sp.exp(x) + sp.pi),
        (
            r"\frac{2t^{2-\alpha}}{\Gamma(3-\alpha)}\sin(\pi x)",
            2 * t ** (2 - alpha) * sp.sin(sp.pi * x) / sp.gamma(3 - alpha),
        ),
        (r"$\left( 1+t^\alpha \right) \, \sin^2\left(2\pi x\right)$", (1 + t**alpha) * sp.sin(2 * sp.pi * x) ** 2),
        (r"\[ x^2y + \tfrac12 xt + \mathrm{e}^{-t}. \]", x**2 * y + x * t / 2 + sp.exp(-t)),
        (r"\sqrt[3]{x}\cdot\sqrt t + \ln x - \log_{2}(t)", sp.cbrt(x) * sp.sqrt(t) + sp.log(x) - sp.log(t) / sp.log(2)),
        (r"\big[x(1-x)\big]^{\alpha/2} + |x-t|\,\lvert t\rvert", (x * (1 - x)) ** (alpha / 2) + abs(x - t) * abs(t)),
        (r"E_{\alpha,1}(-t^{\alpha}) \sin x \cos y", E(alpha, 1, -(t**alpha)) * sp.sin(x) * sp.cos(y)),
        (r"E_\alpha\left(t\right) + \alpha(1-x) + 3!", E(alpha, 1, t) + alpha * (1 - x) + 6),
        (
            r"\begin{cases} x, & 0 \le x < \frac{1}{2}, \\ 1-x & \text{otherwise}. \end{cases}",
            sp.Piecewise((x, (x >= 0) & (x < HALF)), (1 - x, True)),
        ),
    ],
)
def test_it_is_read(text, expected):
    assert parsed(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "counts from 0 or from 1") for text in ("x[1]*(1-x[1])", "x[1]*x[2]", "x(2)", "x(:,1)", "x[[1]]")),
        *(
            (text, "an index is read only")
            for text in ("t[0]", "x[3]*x[0]", "x[i+1]", "x[:, 0:2]", "c[2]*x", "x[0][1]", "x[-1]")
        ),
        *(
            (text, "ambiguous")
            for text in (r"\pi x^10", r"\sin \pi x", r"\sin^{-1}(x)", r"2\frac{1}{2}", r"1/2\pi", "E_1(x)")
        ),
        *(
            (text, "ambiguous")
            for text in (r"\pi {x+1}", r"${2x}^2$", r"E_{\alpha,1}^{2}(x)", r"\frac{ax}{2}", r"\pi 1e-3")
        ),
        *((text, "an index is read only") for text in ("x(i)^2", "x(end)*x", "x(j+1)", "t(k)", "t(1)")),
        *((text, "MATLAB groups powers from the left") for text in ("x.^2.^3", "2.^-x.^2", "@(x) x^2^3")),
        *((text, "ambiguous") for text in ("2.0f*x", "ate^{-t}", "1/2 x", r"\chi_{[0,1]}(1-x)")),
        ("mittag_leffler(x, 0.5, 1)", "takes z last"),
        ("u(0) = 1", "only the right-hand side"),
        ("beta(1-x)", "for a product write beta"),
        (r"\frac{d}{d x} x^2", "a derivative is not read"),
        (r"\gamma(1-x)", "unknown function 'gamma'"),
        (r"\theta\left(1-x\right)", "unknown function 'theta'"),
        (r"\int x", "unknown command"),
        ("\frac{1}{2}", "raw string"),
        ("wright(x, 0.5, 1)", "takes z last"),
        ("x < 1 ? 2", "no matching ':'"),
    ],
)
def test_it_is_refused(text, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        parsed(text, parameters=True)


def test_an_index_is_a_coordinate():
    assert agree(fs.evaluate(fs.integral("x[0]*(1-x[0])", "1/2"), "1/2"), "0.15957691216057307118", 19)
    with pytest.raises(fs.FracsymError, match="which index of x stands for t"):
        fs.manufacture("x[:, 0:1] * x[:, 1:2]", equation="u_t = u_xx + f")


def test_an_anonymous_function_is_one_of_the_variable():
    assert fs.integral("@(t) t.^2", 1) == x**3 / 3
    assert fs.Problem("3/2", "lambda s: s*(1-s)").f == x * (1 - x)
    with pytest.raises(fs.FracsymError, match="none of the arguments"):
        fs.integral("@(t, a) a*t", 1)
    with pytest.raises(fs.FracsymError, match="holds the variable x too"):
        fs.integral("@(t) t*x", 1)
    assert fs.manufacture("@(s) s.^2", "3/2").u == x**2
    assert fs.manufacture("f(s) = s^2", equation="caputo(u,t,1/2)").u == t**2


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("erfcx(x)", special.erfcx),
        ("beta(x, 2.5)", lambda z: special.beta(z, 2.5)),
        ("gammaln(x) + expm1(x) + log1p(x)", lambda z: special.gammaln(z) + np.expm1(z) + np.log1p(z)),
        (
            "hyp2f1(1, 0.5, 2.5, x) + hyp1f1(0.5, 2, x)",
            lambda z: special.hyp2f1(1, 0.5, 2.5, z) + special.hyp1f1(0.5, 2, z),
        ),
        (
            "np.clip(x, 0.5, 0.6) + relu(x - 0.5) + np.arctan2(x, 2)",
            lambda z: np.clip(z, 0.5, 0.6) + max(z - 0.5, 0) + np.arctan2(z, 2),
        ),
    ],
)
def test_functions_of_scipy(text, function):
    assert list(map(float, fs.evaluate(text, [0.3, 0.7]))) == pytest.approx([function(0.3), function(0.7)], rel=1e-13)


def test_a_borrowed_name_is_still_a_parameter():
    assert fs.integral("ml*floor + Ei", 1).free_symbols == {x, *sp.symbols("ml floor Ei")}


def test_floor(precise):
    steps = sum(mpmath.sqrt(mpmath.mpf("0.9") - k / mpmath.mpf(4)) for k in (1, 2, 3)) / mpmath.gamma(1.5)
    assert agree(fs.evaluate(fs.integral("floor(4*x)", "1/2"), "0.9"), steps, 30)
    assert fs.evaluate("floor(3*x) + 10*ceil(3*x)", ["1/3", "0.4", "-0.1"]) == [11, 21, -1]
    assert fs.Problem("3/2", "floor(3*x)").source([0.2, 0.5, 0.9, 1]).tolist() == [0, 1, 2, 3]
    assert fs.manufacture("t^2", equation="u_t + floor(2*t)*u").source([0.25, 0.75]).tolist() == [0.5, 2.0625]
    with pytest.raises(fs.FracsymError, match="too many steps"):
        fs.Problem("3/2", "floor(1/x)")
    with pytest.raises(fs.FracsymError):
        fs.evaluate(fs.integral("floor(4*x)", "1/2"), 3)


def _formulas():
    atoms = st.sampled_from([x, t, alpha, sp.pi, sp.E, sp.EulerGamma, *sp.symbols("c lam c_0 gamma theta lambda")])
    numbers = st.sampled_from([sp.Integer(2), sp.Integer(-12), HALF, sp.Rational(-7, 3)])
    unary = [sp.sin, sp.exp, sp.log, sp.sqrt, sp.gamma, sp.Abs, sp.erf, sp.atan, sp.sign, sp.Heaviside, sp.factorial]
    unary += [sp.cosh, sp.asinh, sp.floor, sp.Ei, lambda e: 1 / e, lambda e: e**2, lambda e: sp.besselj(HALF / 2, e)]
    unary += [lambda e: E(alpha, 2, e), lambda e: sp.hyper((HALF, 1), (alpha,), e), lambda e: sp.polygamma(0, e)]
    binary = [sp.Add, sp.Mul, sp.Pow, lambda a, b: a - b, lambda a, b: sp.Piecewise((a, (x > 0) & (x <= t)), (b, True))]

    def grown(parts):
        return st.one_of(
            st.builds(lambda f, e: f(e), st.sampled_from(unary), parts),
            st.builds(lambda f, a, b: f(a, b), st.sampled_from(binary), parts, parts | numbers),
        )

    return st.recursive(atoms, grown, max_leaves=6)


@settings(max_examples=400)
@given(_formulas())
def test_what_we_print_reads_back(expr):
    try:
        plain = parsed(str(expr), parameters=True)
    except fs.FracsymError:  # such as 1/0, or SymPy's complex forms
        return
    if not expr.has(sp.I, sp.zoo, sp.AccumBounds):
        assert sp.expand(parsed(latex(expr), parameters=True) - plain) == 0 or latex(
            parsed(latex(expr), True)
        ) == latex(plain)


@pytest.mark.parametrize(
    "result",
    [
        lambda: fs.exact(fs.Problem(alpha, "x*(1-x) + (x < 1/2)", 3)).u,
        lambda: fs.integral("log(x) + sin(2*x) + sqrt(x)*(1-x)^(1/3)", alpha),
        lambda: fs.exact(fs.Problem("1.6", "x", operator="two-sided", theta="0.7", right=1)).u,
    ],
)
def test_results_read_back(result):
    expr, point = result(), {"x": "0.7", "alpha": "1.3"}
    assert agree(fs.evaluate(latex(expr), point), fs.evaluate(expr, point), 28)


_PLAIN = (
    "x t 2 0.5 1e3 + - * / ^ ( ) ( ) [ ] { } , | ? : < sin ml E_ E_α floor Piecewise gamma ; @(x) x[0] √ ² ℯ & . hyper"
)
_PLAIN += " if else not ! ~ .^ *^ f = ones(size( And beta Log[ return"
_LATEX = r"x t 2 12 + - / ^ _ { } { } ( ) | , ! & \\ \frac \sqrt \left( \right) \sin \alpha \Gamma E J"
_LATEX += r" \begin{cases} \end{cases} \operatorname \log [ ] $ {}_{2}F \in \chi _+ _{[ \rm"


@pytest.mark.long
@pytest.mark.parametrize("words", [_PLAIN, _LATEX], ids=["plain", "latex"])
def test_any_text_gives_a_formula_or_a_clear_error(words):
    draw, read_count = random.Random(15), 0
    for _ in range(20_000):
        text = draw.choice(["", " "]).join(draw.choices(words.split(), k=draw.randint(1, 9)))
        try:
            assert isinstance(parsed(text, draw.random() < 0.5), sp.Expr), text
            read_count += 1
        except fs.FracsymError as error:
            assert len(str(error)) > 10
    assert read_count > 300
