import copy
import pickle

import mpmath
import numpy as np
import oracles
import pytest
import sympy as sp
from oracles import agree

import fracsym as fs
from fracsym import alpha, x

pytestmark = pytest.mark.usefixtures("precise")
p = sp.Symbol("p")
OUT_OF_RANGE = [
    (lambda: fs.integral("x^p", "1/2"), {"p": "-5/4"}, "diverges"),
    (lambda: fs.integral("x^p", "1/2"), {"p": "-1.0000001"}, "diverges"),
    (lambda: fs.integral("x^p", "1/2"), {"p": "-30000.5"}, "diverges"),
    (lambda: fs.integral("x^p", 1), {"p": -2}, "diverges"),
    (lambda: fs.integral("(1-x)^p", "1/2", "right"), {"p": "-5/4"}, "not integrable at x = 1,"),
    (lambda: fs.integral("x*t^p", "1/2", variable="t"), {"p": "-5/4", "t": 1}, "diverges"),
    (lambda: fs.integral("x^(alpha-2)*exp(x)", "alpha"), {"alpha": "1/4"}, "diverges"),
    (lambda: fs.integral(fs.integral("x^p", 2), 1), {"p": "-5/4"}, "diverges"),
    (lambda: fs.derivative("x^p*log(x)", "1/2"), {"p": "-5/4"}, "diverges"),
    (lambda: fs.derivative("x^2", "nu"), {"nu": "-1/2"}, "order must be positive"),
    (lambda: fs.derivative("exp(x)", "alpha", kind="caputo"), {"alpha": "-1/2"}, "order must be positive"),
    (lambda: fs.integral("x^2", "1 - nu"), {"nu": "3/2"}, "order must be positive"),
    (lambda: fs.integral("x", 1, interval=("a", "b")), {"a": 0, "b": -1}, "a < b"),
    (lambda: fs.exact(fs.Problem(alpha, "x*(1-x)")).u, {"alpha": "5/2"}, "between 1 and 2"),
    (lambda: fs.exact(fs.Problem(alpha, "x*(1-x)")).mu, {"alpha": 2}, "between 1 and 2"),
    (lambda: fs.exact(fs.Problem(alpha, 1, 3)).c0, {"alpha": "1/2"}, "between 1 and 2"),
    (lambda: fs.exact(fs.Problem(alpha, 1, "x", "mixed")).regular, {"alpha": "5/4"}, "alpha > 3/2"),
    (lambda: fs.exact(fs.Problem(alpha, "x^(2*alpha - 4)")).u, {"alpha": "5/4"}, "not integrable"),
    (lambda: fs.exact(fs.Problem(alpha, 1, operator="laplacian")).u, {"alpha": 3}, "between 0 and 2"),
    (lambda: fs.adjoint(fs.Problem(alpha, 1)), {"alpha": "5/2"}, "between 1 and 2"),
    (lambda: fs.green(fs.Problem(alpha, 1)), {"alpha": "5/2", "y": "1/4"}, "between 1 and 2"),
    (lambda: fs.green(fs.Problem("3/2", 1)), {"y": "-1/4"}, "outside the interval"),
    (lambda: fs.green(fs.Problem("3/2", 1)), {"x": 2, "y": "1/4"}, "outside the interval"),
    (lambda: fs.green(fs.Problem("3/2", 1, "x", interval=(0, 2))), {"y": 3}, "outside the interval"),
]


@pytest.mark.parametrize(("result", "values", "cause"), OUT_OF_RANGE)
def test_a_result_is_refused_outside_its_range(result, values, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.evaluate(result(), {"x": "1/2"} | values)


@pytest.mark.parametrize(
    "handled",
    [
        lambda result: 2 * result + 1,
        lambda result: x - result / sp.sqrt(2),
        lambda result: -(result**2),
        lambda result: sp.sin(result),
        lambda result: result.subs(x, sp.S.Half),
        lambda result: result.subs(p, sp.Rational(-5, 4)),
        lambda result: result.xreplace({p: 2 * p + sp.Rational(5, 4)}),
        lambda result: result.subs(p, -1.25),
        lambda result: sp.diff(result, x),
        abs,
        sp.simplify,
        sp.expand,
        copy.deepcopy,
        lambda result: pickle.loads(pickle.dumps(result)),
    ],
)
def test_the_range_is_handed_on(handled):
    with pytest.raises(fs.FracsymError, match="diverges"):
        fs.evaluate(handled(fs.integral("x^p", "1/2")), {"x": "1/2", "p": "-5/4"})


def test_it_is_the_plain_formula_in_all_else():
    result, plain = fs.integral("x^p", "1/2"), x ** (p + sp.S.Half) * sp.gamma(p + 1) / sp.gamma(p + sp.Rational(3, 2))
    assert (result, str(result), sp.latex(result), sp.srepr(result)) == (
        plain,
        str(plain),
        sp.latex(plain),
        sp.srepr(plain),
    )
    assert (plain == result, result != plain, {plain: 1}[result], result - plain) == (True, False, 1, 0)
    assert sp.lambdify([x, p], result)(np.array([4.0]), 1) == pytest.approx([32 / (3 * np.sqrt(np.pi))])
    assert fs.evaluate(plain, {"x": 1, "p": "-5/4"}) == pytest.approx(mpmath.gamma(-0.25) / mpmath.gamma(0.25))


def test_the_range_is_that_of_the_whole_function():
    with mpmath.workdps(30):
        expected = oracles.integral(lambda at: mpmath.sin(at) * at**-1.25, "1/2", "1/2")
    assert agree(fs.evaluate(fs.integral("x^p*sin(x)", "1/2"), {"x": "1/2", "p": "-5/4"}), expected, 20)
    assert fs.evaluate(fs.derivative("x^p", 1), {"x": "1/2", "p": -2}) == -16


def power_series(coefficient, lowest, order):
    """I^order of Σ coefficient(k) x^(lowest + k) at 1/2."""
    powers = [(coefficient(k), oracles.mpf(lowest) + k) for k in range(60)]
    nu = oracles.mpf(order)
    return sum(c * mpmath.gamma(e + 1) * mpmath.rgamma(e + 1 + nu) / 2 ** (e + nu) for c, e in powers)


@pytest.mark.parametrize(
    ("result", "values", "expected"),
    [
        (
            lambda: fs.integral("x^p*(exp(x)-1)", "1/2"),
            {"p": "-3/2"},
            lambda: power_series(lambda k: 1 / mpmath.fac(k + 1), "-1/2", "1/2"),
        ),
        (
            lambda: fs.integral("x^p*(exp(x)-1)", "1/2"),
            {"p": -1},
            lambda: power_series(lambda k: 1 / mpmath.fac(k + 1), 0, "1/2"),
        ),
        (
            lambda: fs.derivative("x^p*(exp(x)-1)", "1/2"),
            {"p": "-3/2"},
            lambda: power_series(lambda k: 1 / mpmath.fac(k + 1), "-1/2", "-1/2"),
        ),
        (lambda: fs.integral(fs.derivative("exp(x)", "nu"), "nu"), {"nu": 1}, lambda: mpmath.exp(0.5) - 1),
        (lambda: fs.integral("p*x^(p-1)", 1), {"p": 0}, lambda: 0),
        (lambda: fs.integral("p*(1-x)^(p-1)", 1, "right"), {"p": 0}, lambda: 0),
        (lambda: fs.integral(fs.derivative("x^p", "1/2"), "1/2"), {"p": "-1/2"}, lambda: 0),
        (lambda: fs.derivative(fs.derivative("1+x", "nu"), "1/2"), {"nu": 1}, lambda: mpmath.sqrt(2 / mpmath.pi)),
    ],
)
def test_where_a_diverging_term_vanishes(result, values, expected):
    assert agree(fs.evaluate(result(), {"x": "1/2"} | values), expected(), 30)
    floats = {name: float(sp.S(value)) for name, value in values.items()}
    assert agree(fs.evaluate(result().subs(floats), "1/2"), expected(), 30)
    with pytest.raises(fs.FracsymError, match="put them in first"):
        fs.evaluate(2 * result(), {"x": "1/2"} | values)
