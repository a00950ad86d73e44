import mpmath
import oracles
import pytest
import sympy as sp
from oracles import agree

import fracsym as fs
from fracsym import limits
from fracsym.cli import printing


@pytest.mark.parametrize(
    "task",
    [
        lambda: fs.reference(fs.Problem("3/2", "besselj(0, 5000*x)", "x")).mu,
        lambda: fs.evaluate(fs.integral("sin(1e6*x^2)", "1/2"), 1),
        lambda: fs.evaluate(fs.integral("x^2*sin(1/x)", "1/2"), 1),
    ],
)
def test_work_is_counted(task, monkeypatch):
    monkeypatch.setattr(limits, "WORK", 5e5)
    with pytest.raises(fs.FracsymError, match=r"the limit on work is 5e\+05 steps"):
        task()


def test_endless_break_points():
    with pytest.raises(fs.FracsymError, match="too many break points: the limit is 200"):
        fs.Problem("3/2", "tan(2/(1-x))", "x")


def test_a_power_of_many_parameters(precise):
    result = fs.integral("(1+x+a+b+c+d)^40", "1/2")
    assert len(sp.Add.make_args(result)) == 41
    expected = oracles.integral(lambda at: (at + 2) ** 40, "1/2", 1)
    assert agree(fs.evaluate(result, {"x": 1, "a": 1, "b": 2, "c": 3, "d": -5}), expected, 30)


def test_many_eigenvalues_near_order_one():
    found = fs.eigenvalues("1.01", 200, 15)
    assert len(set(found)) == 200
    with mpmath.workdps(30):
        beside = abs(oracles.mittag_leffler("1.01", "1.01", -found[60] - 1))
        assert abs(oracles.mittag_leffler("1.01", "1.01", -found[60])) < 1e-12 * beside


def test_long_work_shows_how_far_it_is(fracsym, monkeypatch):
    heard = []
    monkeypatch.setattr(printing.Progress, "hear", lambda _, detail: heard.append(detail))
    assert fracsym("reference", "--alpha", "3/2", "--f", "x > 1/2", "--q", "x^3", "--digits", 60).status == 0
    assert any(detail.startswith("panel 2 of 2") for detail in heard)
