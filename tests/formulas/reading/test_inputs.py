import contextlib
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import fracsym as fs
from fracsym import x
from fracsym.formulas.reading.inputs import read
from fracsym.formulas.reading.vocabulary import FUNCTIONS

HALF = sp.S.Half
SAME = {
    x**2: [
        "x^2",
        "x**2",
        "x²",
        "x.^2",
        "pow(x, 2)",
        " x ^ 2 ",
        sp.Symbol("x") ** 2,
        sp.Symbol("x", positive=True) ** 2,
    ],
    2 * x: ["2x", "2 x", "2·x", "2×x", "2.*x", "x*2", "2.0x"],
    x * (1 - x): ["x(1-x)", "x (1 − x)", "x*(1–x)", "x[1-x]"],
    (1 - x) * (1 + x): ["(1-x)(1+x)"],
    x**2 * (1 - x): ["x.^2.*(1-x)", "x²(1-x)"],
    sp.sin(sp.pi * x): ["sin(πx)", "Sin[Pi x]", "np.sin(np.pi*x)", "math.sin(pi*x)"],
    sp.sqrt(x): ["√x", "√(x)", "x^0.5", "x^(1/2)", "Sqrt[x]", "x^½"],
    sp.log(x): ["ln(x)", "Log[x]"],
    sp.exp(x): ["np.exp(x)", "e^x", "E**x"],
    x / 1000: ["1e-3*x", "1D-3 x", ".001x"],
    -(x**2): ["-x^2", "−x²"],
    x ** sp.Rational(-1, 4): ["x^-0.25", "x^(-1/4)"],
    sp.sqrt(x) * 3 / 2: ["α x^(α-1)", "alpha*x^(alpha-1)", sp.Symbol("alpha") * x ** (sp.Symbol("alpha") - 1)],
    sp.Abs(x - HALF): ["|x - 1/2|", "abs(x-0.5)"],
}
SIGNS = "x 2 0 1 1/2 9 1e-3 1e300 . + - * / ^ ** ( ) ( ) [ ] , < >= & | ² √ π α e ' _ = ! ; \\ \n True"
TOKENS = [*SIGNS.split(" "), *(f"{name}(" for name in list(FUNCTIONS)[::3])]


@pytest.mark.parametrize(
    ("clean", "typed"), [(clean, typed) for clean, forms in SAME.items() for typed in forms], ids=str
)
def test_typed_forms_equal_the_clean_one(clean, typed):
    assert fs.Problem("3/2", typed).f == clean


@pytest.mark.parametrize(
    "step",
    [
        "(x<1/2)",
        "chi(0,1/2)",
        "1-Heaviside(x-1/2)",
        "Piecewise((1, x<0.5), (0, True))",
        "np.where(x<.5,1,0)",
        "(0<x<1/2)",
    ],
)
def test_ways_to_write_a_step(step):
    assert fs.Problem("3/2", step).source([0.1, 0.49, 0.51, 0.9]).tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("text", "breaks"),
    [
        ("abs(sin(3*pi*x))", [1 / 3, 2 / 3]),
        ("cos(2*pi*x) > 0", [1 / 4, 3 / 4]),
        ("max(x, 1-2*x)", [1 / 3]),
        ("abs(exp(x) - 2)", [np.log(2)]),
        ("max(1/2, erf(x))", [special.erfinv(0.5)]),
        ("1/gamma(1 + x)", []),
    ],
)
def test_break_points_are_found(text, breaks):
    assert fs.Problem("3/2", text).source.breaks[1:-1] == pytest.approx(breaks)


@pytest.mark.parametrize("order", [1.6, "1.6", "8/5", Fraction(8, 5), Decimal("1.6"), np.float64(1.6), sp.Float(1.6)])
def test_numbers_are_exact(order):
    assert fs.Problem(order, 1).alpha == sp.Rational(8, 5)


@pytest.mark.parametrize("text", ["1/2x", "x^1/2", "1/2(1-x)", "e^2x", "√2x", "1½"])
def test_ambiguous_forms_are_refused(text):
    with pytest.raises(fs.FracsymError, match="ambiguous"):
        fs.Problem("3/2", text)


def test_an_error_shows_the_place_and_the_nearest_name():
    with pytest.raises(fs.FracsymError) as refusal:
        fs.Problem("3/2", "1 + sinn(x)")
    first, formula, pointer = str(refusal.value).split("\n")
    assert "unknown name 'sinn'; did you mean 'sin'?" in first
    assert formula[pointer.index("^") :] == "sinn(x)"


@pytest.mark.parametrize(
    "text", ["__import__('pathlib').Path('ran').touch()", "open('ran','w')", "x.__class__", "(lambda: 1)()", "exec(x)"]
)
def test_text_is_never_executed(text, folder):
    with pytest.raises(fs.FracsymError):
        fs.Problem("3/2", text)
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9**9",
        "(1+x)**100000",
        "(" * 4000 + "x" + ")" * 4000,
        "x+" * 9000 + "x",
        "1e99999",
        "((1+x)^99)^99",
        "exp(exp(exp(9)))",
        "factorial(10^9)",
    ],
    ids=lambda text: text[:20],
)
def test_limits_are_named(text):
    with pytest.raises(fs.FracsymError, match="limit"):
        fs.Problem("3/2", text)


@pytest.mark.parametrize("text", ["2^(1/x)", "(3/2)^(1/(x-1/2))", "gamma(1/x)", "factorial((10^40)^(x<1/3))"])
def test_formulas_that_sympy_would_multiply_out_without_end(text):
    with pytest.raises(fs.FracsymError):
        fs.Problem("3/2", text)


@settings(max_examples=600)
@given(st.one_of(st.text(max_size=30), st.lists(st.sampled_from(TOKENS), max_size=12).map("".join)), st.booleans())
def test_only_refusals_come_out_of_the_parser(text, parameters):
    with contextlib.suppress(fs.FracsymError):
        assert isinstance(read(text, "f", {"x": x}, parameters=parameters), sp.Expr)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("uppergamma(0, x)", lambda: mpmath.e1(0.5)),
        ("uppergamma(-2, x)", lambda: mpmath.gammainc(-2, 0.5)),
        ("x*gamma(10000)/gamma(9999)", lambda: 4999.5),
        ("x*gamma(2000.5)", lambda: mpmath.gamma(2000.5) / 2),
        ("x*factorial(5000)", lambda: mpmath.factorial(5000) / 2),
        ("x*zeta(5000)", lambda: 0.5),
        ("besseli(2000, x)", lambda: mpmath.besseli(2000, 0.5)),
    ],
)
def test_functions_that_sympy_would_rewrite(text, expected):
    """Functions of large constants read back from the text that a problem file holds."""
    formula = read(text, "it", parameters=True)
    for typed in (text, str(formula)):
        assert abs(fs.evaluate(typed, "1/2") / expected() - 1) < 1e-14


@pytest.mark.parametrize("text", ["gamma(10001)", "gamma(exp(12))"])
def test_the_limit_inside_gamma(text):
    with pytest.raises(fs.FracsymError, match="the limit is 10000"):
        fs.evaluate(text)
