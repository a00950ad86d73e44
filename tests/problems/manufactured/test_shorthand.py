import mpmath
import oracles
import pytest
import sympy as sp
from oracles import agree

import fracsym as fs
from fracsym import x

pytestmark = [pytest.mark.usefixtures("precise"), pytest.mark.filterwarnings("ignore:u lacks")]


@pytest.mark.parametrize(
    ("u", "options"),
    [
        ("x^2*(1-x)", {"q": "exp(x)"}),
        ("2*x^(alpha-1) + x^3", {"q": "x"}),
        ("sin(pi*x)", {"q": 3}),
        pytest.param(  # its regular part is zero, which only cancellation shows
            "x^(alpha-2) - x^2", {"q": "1+x", "bc": "mixed"}, marks=pytest.mark.filterwarnings("ignore:.*it cancels")
        ),
        ("x + x^alpha", {"q": 2, "operator": "caputo"}),
        ("cos(x)", {"operator": "caputo", "bc": "mixed"}),
        ("(x+1)^(alpha-1)*(2-x)", {"q": 1, "interval": (-1, 1)}),
        ("x^2*abs(x-1/3)", {}),
    ],
)
def test_solving_for_the_derived_source_gives_u_back(u, options):
    made = fs.manufacture(u, "7/4", **options)
    solved = fs.reference(fs.Problem("7/4", made.f, right=made.right, **options), 20)
    assert agree(solved.u("3/5"), oracles.mpf(made.u.subs(x, sp.Rational(3, 5))), 20)
    assert agree(solved.regular("3/5"), fs.reference(made).regular("3/5"), 20)


def test_the_laplacian_of_getoor_s_solution_is_constant():
    problem = fs.manufacture("(1-x^2)^(alpha/2)", "7/5", operator="laplacian", interval=(-1, 1))
    assert agree(fs.evaluate(problem.f, "3/10"), mpmath.gamma("2.4"), 30)


def test_two_sides_are_weighted():
    problem = fs.manufacture("x^2*(1-x)^2", "3/2", operator="two-sided", theta="1/4")
    left, right = (oracles.caputo(lambda y: y**2 * (1 - y) ** 2, "3/2", at) for at in ("1/5", "4/5"))
    assert agree(fs.evaluate(problem.f, "1/5"), -left / 4 - 3 * right / 4, 30)


@pytest.mark.parametrize("time_order", ["1/2", 1, "3/2"])
def test_time_convection_and_a_coefficient(time_order):
    problem = fs.manufacture("exp(-t)*x^3", "3/2", "x", convection="cos(x)", diffusion="1+x", time_order=time_order)
    at, time = mpmath.mpf("0.3"), mpmath.mpf("0.6")
    rate = -mpmath.exp(-time) if time_order == 1 else oracles.caputo(lambda s: mpmath.exp(-s), time_order, time)
    in_space = -(1 + at) * 6 * at**1.5 / mpmath.gamma(2.5) + mpmath.cos(at) * 3 * at**2 + at**4
    assert agree(fs.evaluate(problem.f, {"x": "0.3", "t": "0.6"}), rate * at**3 + mpmath.exp(-time) * in_space, 30)
    assert problem.right == sp.exp(-sp.Symbol("t"))
    assert "u(x, 0) = x**3" in str(problem)


@pytest.mark.parametrize(
    ("u", "bc", "cause"),
    [
        ("1 - x", "dirichlet", "left boundary condition"),
        ("x^(1/4)", "dirichlet", "left boundary condition"),
        ("x^(alpha-1)", "mixed", "left boundary condition"),
        ("x*(x > 1/2)", "dirichlet", "too rough"),
    ],
)
def test_an_unfit_u_is_refused(u, bc, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.manufacture(u, "7/4", bc=bc)


def test_a_u_without_the_singularity_flatters():
    with pytest.warns(UserWarning, match="flatters"):
        fs.manufacture("x^2*(1-x)", "3/2")
    assert not fs.manufacture("sqrt(x)*(1-x)", "3/2").notes


def test_families():
    assert fs.exact(fs.family("singular", "5/4", strength="3/7")).mu == sp.Rational(3, 7)
    assert fs.exact(fs.family("smooth", "5/4")).mu == 0
    assert fs.family("regularity", "5/4", power="7/5").u == x ** sp.Rational(7, 5) * (1 - x)
    assert fs.family("kink", "5/4", at="1/3").u.has(sp.Abs(x - sp.Rational(1, 3)))
    with pytest.raises(fs.FracsymError, match="takes no power"):
        fs.family("smooth", "3/2", power=2)
