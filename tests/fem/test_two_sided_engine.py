from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import fracsym as fs

pytestmark = pytest.mark.filterwarnings("ignore::fracsym.UnprovenWarning", "ignore:u lacks")
reconstruction = partial(fs.solve, method="reconstruction")


def two_sided(alpha, theta, f="exp(x)", q="1+x", **options):
    return fs.Problem(alpha, f, q, operator="two-sided", theta=theta, **options)


@pytest.mark.parametrize(
    ("alpha", "theta", "plain", "whole", "rate"),
    [("1.5", "0.5", 6.2e-5, 8.6e-8, 1.98), ("1.6", "0.7", 3.1e-5, 5.6e-8, 1.98), ("1.3", "0.2", 8.0e-4, 2.8e-7, 1.75)],
)
def test_the_derived_errors(alpha, theta, plain, whole, rate):
    problem = two_sided(alpha, theta)
    first, second = fs.verify(problem), fs.verify(problem, reconstruction)
    assert (first.verdict, second.verdict) == ("pass", "pass")
    assert (first.errors["L2"][-1], second.whole[-1]) == pytest.approx((plain, whole), rel=0.05)
    assert np.log2(second.whole[-3] / second.whole[-1]) / 2 == pytest.approx(rate, abs=0.02)


@given(
    st.sampled_from(["1.1", "1.5", "1.9"]),
    st.sampled_from(["0", "0.05", "0.5", "0.8", "1"]),
    st.sampled_from(["galerkin", "reconstruction"]),
    st.sampled_from([0, 2]),
    st.integers(2, 120),
)
def test_the_fast_solver_equals_the_dense_one(alpha, theta, method, right, n):
    problem = two_sided(alpha, theta, right=right)
    fast, dense = fs.solve(problem, n, method), fs.solve(problem, method=method, nodes=np.arange(n + 1) / n)
    assert fast.regular == pytest.approx(dense.regular, abs=1e-9)


@pytest.mark.long
@pytest.mark.parametrize(
    "problem",
    [
        lambda: two_sided("1.7", "0.3", "cos(3*x)", "-12", right=2, interval=(-1, 2)),
        lambda: two_sided("1.5", "0", "sqrt(x)", "5*x"),
        lambda: fs.Problem("1.4", "sin(x)", 1, operator="laplacian", interval=(0, 3)),
        lambda: fs.family("singular", "1.6", "x", operator="two-sided", theta="0.7"),
        lambda: fs.manufacture("x^2*(2-x)", "1.6", "x", operator="two-sided", theta="0.3"),
    ],
)
def test_both_coefficients_and_u_converge(problem):
    problem = problem()
    solution, reference = reconstruction(problem, 2**14), fs.reference(problem)
    assert solution.mu == pytest.approx(tuple(map(float, reference.mu)), rel=2e-4, abs=2e-4)
    assert solution(0.7) == pytest.approx(float(reference.u("0.7")), rel=1e-5)
    assert fs.verify(problem, reconstruction, range(7, 13)).verdict != "fail"


@pytest.mark.parametrize(("alpha", "theta", "q"), [("1.6", "0.7", "1+x"), ("1.05", "0.95", 1), ("1.3", "0", 1000)])
def test_the_steps_do_not_grow(alpha, theta, q):
    few, many = (reconstruction(two_sided(alpha, theta, q=q), n).iterations for n in (2**8, 2**15 + 1))
    assert many <= min(few + 1, 12)


@pytest.mark.parametrize("alpha", ["0.2", "0.6", "1", "1.000000001"])
def test_the_laplacian_of_low_order(alpha):
    study = fs.verify(fs.Problem(alpha, "exp(x)", 1, operator="laplacian", interval=(-1, 1)))
    assert study.verdict == "pass"
    assert study.rates["energy"] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("alpha", ["0.4", "1", "1.3"])
def test_the_energy_error_is_what_orthogonality_says(alpha):
    """For q = 0 its square is ∫ f (u − u_h)."""
    problem, a = fs.Problem(alpha, 1, operator="laplacian"), float(alpha)
    solution = fs.solve(problem, 128)
    whole = special.beta(a / 2 + 1, a / 2 + 1) / special.gamma(a + 1)
    expected = np.sqrt(whole - solution.regular.sum() / 128)
    assert fs.verify(problem, levels=range(5, 8)).errors["energy"][-1] == pytest.approx(expected, rel=2e-3)


def test_low_orders_on_other_meshes():
    problem = fs.Problem("0.6", "exp(x)", "x", operator="laplacian")
    assert fs.solve(problem, nodes=np.arange(65) / 64).regular == pytest.approx(
        fs.solve(problem, 64).regular, abs=1e-11
    )
    with pytest.raises(fs.FracsymError, match="needs alpha > 1"):
        reconstruction(problem)
    with pytest.raises(fs.FracsymError, match="uniform mesh"):
        fs.solve(fs.Problem(1, 1, operator="laplacian"), 16, grading=2)


@pytest.mark.parametrize("options", [{"operator": "laplacian"}, {"q": 3}])
def test_tiny_data_scales(options):
    tiny, plain = (fs.solve(fs.Problem("3/2", f, **options), 256).regular for f in ("1e-170", 1))
    assert 1e170 * tiny == pytest.approx(plain, rel=1e-11)


def test_galerkin_stays_the_default():
    assert fs.solve(two_sided("1.6", "0.7"), 16).mu is None


@pytest.mark.long
def test_the_command(fracsym):
    flags = [
        "--operator",
        "two-sided",
        "--theta",
        "0.7",
        "--alpha",
        "1.4",
        "--interval=-1:1",
        "--f",
        "sin(x)",
        "--q",
        1,
    ]
    done = fracsym("verify", *flags, "--method", "reconstruction", "--report", "out")
    assert (done.status, "atan" in done.out) == (0, False)


@pytest.mark.parametrize(
    "problem",
    [
        lambda: fs.Problem("1.53", "x", operator="two-sided", theta="0.3", interval=(0, 3)),
        lambda: fs.manufacture("(2+x)*(1-x^2)^(alpha/2)", "1.53", 1, operator="laplacian", interval=(-1, 1)),
    ],
)
def test_a_solution_that_is_all_singular_is_found_at_once(problem):
    study = fs.verify(problem(), reconstruction)
    assert (study.verdict, max(study.whole) < 1e-12) == ("pass", True)
