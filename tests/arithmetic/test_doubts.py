import json
import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from oracles import agree

import fracsym as fs
from fracsym import x

pytestmark = pytest.mark.usefixtures("precise")
ZERO_IN_DISGUISE = "sin(x)^2 + cos(x)^2 - 1"


@pytest.mark.parametrize(
    ("value", "expected", "reason"),
    [
        (lambda: fs.evaluate(fs.integral(lambda t: math.pi * t, 1), 1, 12), lambda: mpmath.pi / 2, "Python function"),
        (lambda: fs.evaluate(ZERO_IN_DISGUISE, "1/3", 12), lambda: 0, "cancels"),
        (
            lambda: fs.evaluate("hyper((1, 1, 1), (2, 2), x)", -3, 12),
            lambda: mpmath.polylog(2, -3).real / -3,
            "Arb lacks",
        ),
        (
            lambda: fs.evaluate(fs.integral(sp.besselk(0, x), 1), 1, 12),
            lambda: mpmath.pi / 2 * sum(mpmath.besselk(n, 1) * mpmath.struvel(-1 - n, 1) for n in (0, -1)),
            "cannot be bounded",
        ),
        (
            lambda: fs.evaluate(fs.integral(x * fs.integral("exp(sin(x))", 1), 1), 1, 12),
            lambda: mpmath.quad(lambda t: mpmath.exp(mpmath.sin(t)) * (1 - t**2) / 2, [0, 1]),
            "inside an integral",
        ),
    ],
)
def test_an_estimate_says_so_every_time(value, expected, reason):
    for _ in range(2):  # the second comes from the caches
        with pytest.warns(fs.UnprovenWarning, match=reason) as caught:
            assert agree(value(), expected(), 12)
        assert [warning.filename for warning in caught] == [__file__]


def test_a_reference_says_so_every_time():
    reference = fs.reference(fs.Problem("3/2", sp.besselk(0, x), 1), 8)
    for value in [lambda: reference.mu, lambda: reference.u("1/2"), lambda: reference.u(np.array([0.5]))] * 2:
        with pytest.warns(fs.UnprovenWarning, match="cannot be bounded"):
            value()


@pytest.mark.parametrize(
    "zero",
    [
        lambda: fs.evaluate("(sqrt(2) + x)*(sqrt(2) - x) - 1", 1),
        lambda: fs.evaluate("gamma(x + 2) - x*(x + 1)*gamma(x)", "1/3"),
        lambda: fs.evaluate(fs.exact(fs.Problem("3/2", 1, 1000)).regular, 1),
        lambda: fs.evaluate(fs.integral("sin(2*pi*x)", 1), 1),
        lambda: fs.evaluate(fs.integral("cos(pi*x)", 1), 1),
        lambda: fs.evaluate(fs.green(fs.Problem("3/2", 1, 5)), {"x": "1/2", "y": 0}),
    ],
)
def test_a_zero_that_algebra_shows_is_proven(zero):
    assert zero() == 0


def test_a_tiny_value_is_not_taken_for_zero():
    assert agree(fs.evaluate("erf(x) - 1", 50), -mpmath.erfc(50), 30)
    with pytest.raises(fs.FracsymError, match="told from zero"):
        fs.evaluate("erf(x) - 1", 900)


def test_what_claims_no_digits_does_not_warn():
    assert fs.solve(fs.Problem("3/2", np.exp, np.cos), 64)(0.5) > 0
    assert "MittagLeffler(2, 1, " in str(x + fs.MittagLeffler(2, 1, -((sp.atan(2) + sp.atan(sp.S.Half)) ** 2)))


@pytest.mark.parametrize(("formula", "proven"), [("x", True), (ZERO_IN_DISGUISE, False)])
def test_the_command_line_says_so(fracsym, formula, proven):
    words = ("derivative", formula, "--order", 0, "--at", 1)
    status, out, err = fracsym(*words)
    assert (status, "unproven: these digits are estimated" in out, err) == (0, not proven, "")
    result = json.loads(fracsym(*words, "--json").out)
    assert (result["proven"], len(result["unproven"])) == (proven, int(not proven))


@pytest.mark.parametrize("words", ["reference --alpha 3/2 --f 1 --q x", "eigenvalues --alpha 3/2", "exact --f x"])
def test_json_says_what_is_proven(fracsym, words):
    assert json.loads(fracsym(*words.split(), "--json").out)["proven"] is True
