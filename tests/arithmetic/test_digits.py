import mpmath
import pytest
from oracles import agree

import fracsym as fs

pytestmark = pytest.mark.usefixtures("precise")


@pytest.mark.parametrize(
    ("formula", "point", "expected"),
    [
        ("(1 - cos(x))/x^2", "1e-40", "0.5"),
        ("(exp(x) - 1 - x)/x^2", "1e-200", "0.5"),
        ("sqrt(x + 1) - sqrt(x)", "1e90", "5e-46"),
        ("x*log(x) + 1", 0, "1"),
        ("sin(x)/x", 0, "1"),
        ("sin(t)/t", 0, "1"),
        ("x*(exp(t) - 1)/t", {"x": 3, "t": 0}, "3"),
        # Rump's polynomial, which is −54767/66192 and loses 36 digits.
        (
            "333.75*x^6 + 77617^2*(11*77617^2*x^2 - x^6 - 121*x^4 - 2) + 5.5*x^8 + 77617/(2*x)",
            33096,
            "-0.8273960599468213681411650954798162919990331157843848199178",
        ),
    ],
)
def test_cancellation_costs_no_digits(formula, point, expected):
    assert agree(fs.evaluate(formula, point, 35), expected, 35)


def test_an_exact_zero_is_zero():
    assert fs.evaluate("sin(pi*x)", [0, 1]) == [0, 0]


def test_many_digits():
    with mpmath.workdps(1100):
        assert agree(fs.evaluate("gamma(x)^2", "1/2", 1000), +mpmath.pi, 1000)


@pytest.mark.parametrize("point", [0.7, "0.7", "7/10"])
def test_a_float_means_its_decimal(point):
    assert agree(fs.evaluate("x", point, 50), "0.7", 50)


@pytest.mark.parametrize(
    ("formula", "point", "cause"),
    [
        ("1/x", 0, "infinite"),
        ("sqrt(x)", -1, "not a real number"),
        ("a*x", 1, "no value for a"),
        ("log(x)", 0, "infinite"),
        ("x/abs(x)", 0, "two sides differ"),
        ("p*hyper((1,), (p,), x)", {"x": "1/2", "p": 0}, "no finite limit can be found"),
        ("(1-x)*hyper((1/2, 3/2), (1,), x)", 1, "no finite limit can be found"),
    ],
)
def test_what_has_no_value_is_refused(formula, point, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.evaluate(formula, point)
