import json
import pickle
import warnings

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import agree, as_function, mpf

import fracsym as fs

pytestmark = pytest.mark.filterwarnings("ignore::fracsym.UnprovenWarning", "ignore:u lacks")


def two_sided(alpha, theta, f="exp(x)", q="1+x", **options):
    return fs.Problem(alpha, f, q, operator="two-sided", theta=theta, **options)


def laplacian(alpha, f=1, q=0):
    return fs.Problem(alpha, f, q, operator="laplacian", interval=(-1, 1))


def residual(problem, u):
    """L u = −F″ for F = w₀ I_left^(2−α) u + w₁ I_right^(2−α) (u − u(b)). So a second difference of F is an integral."""
    (a, b), nu, end = map(mpf, problem.interval), 2 - mpf(problem.alpha), mpf(problem.right)
    half = -1 / (2 * mpmath.cospi(1 - nu / 2))
    weights = (half, half) if problem.theta is None else (mpf(problem.theta), 1 - mpf(problem.theta))

    def integral(function, start, at):
        reach = at - start
        return (
            abs(reach) ** nu
            * mpmath.quad(lambda r: function(at - reach * r ** (1 / nu)), [0, 1])
            / mpmath.gamma(nu + 1)
        )

    def whole(at):
        return weights[0] * integral(u, a, at) + weights[1] * integral(lambda s: u(s) - end, b, at)

    f, q, middle, step = as_function(problem.f), as_function(problem.q), a + (b - a) * 0.4375, (b - a) / 4
    places = [middle - step, middle, middle + step]
    load = mpmath.quad(lambda s: (step - abs(s - middle)) * (f(s) - q(s) * u(s)), places)
    return abs((whole(places[0]) - 2 * whole(middle) + whole(places[2]) + load) / whole(middle))


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize(
    "problem",
    [
        lambda: two_sided("1.6", "0.7"),
        lambda: two_sided("1.3", "0.2"),
        lambda: two_sided("1.4", "0.7", "sin(x)", 1, interval=(-1, 1)),
        lambda: two_sided("1.8", "0.35", "cos(9*x)", "-40*x", right=-2),
        lambda: two_sided("1.5", "0.9", "x^(-1/4)", "sqrt(1-x)"),
        lambda: laplacian("0.6", "exp(x)", "2+x"),
        lambda: laplacian("1.5", "sin(x)/x"),
    ],
)
def test_a_series_leaves_no_residual(problem):
    problem = problem()
    reference = fs.reference(problem)
    assert reference.digits >= 10
    assert residual(problem, lambda s: float(reference.u(np.array(float(s))))) < 1e-9


@pytest.mark.long
def test_a_packet_of_waves_is_not_missed():
    """Short series agree with each other, since none of them sees it."""
    problem = two_sided("1.5", "0.1", "1 + exp(-400*(x-1/2)^2)*cos(400*x)", 5)
    expected = fs.solve(problem, 2**18, "reconstruction")(0.5)
    assert float(fs.reference(problem, 8).u(0.5)) == pytest.approx(expected, rel=1e-8)


@pytest.mark.long
@pytest.mark.parametrize("theta", ["0.2", "0.7"])
def test_without_q_the_digits_are_proven_and_leave_no_residual(theta):
    problem = two_sided("1.6", theta, "exp(x)/(2+x)", 0, right=1)
    with warnings.catch_warnings(action="error"), mpmath.workdps(25):
        u = fs.reference(problem, 27).u
        assert residual(problem, lambda s: u(min(max(s, 0), 1))) < 1e-22


@pytest.mark.parametrize(
    ("alpha", "theta", "u"),
    [("1.5", "0.5", "0.3477550614505"), ("1.6", "0.7", "0.3047226665855"), ("1.3", "0.2", "0.333976030237")],
)
def test_the_derived_values(alpha, theta, u):
    assert agree(fs.reference(two_sided(alpha, theta), 12).u("0.3"), u, 11.5)


def test_the_flux_form_maps_the_incomplete_beta_function_to_zero():
    assert agree(fs.reference(two_sided("1.6", "0.7", 0, 0, right=1)).u("0.3"), "0.39360752647699603742", 19)


@pytest.mark.parametrize(("f", "digits"), [("exp(x)", 500), ("1/(1+25*(2*x-1)^2)", 60), ("(1+x)^50", 40)])
def test_one_side_alone_to_any_digits(f, digits):
    ours, theirs = (fs.reference(problem, digits) for problem in (two_sided("1.3", 1, f, 0), fs.Problem("1.3", f)))
    assert agree(ours.u("0.7"), theirs.u("0.7"), digits)
    assert agree(ours.mu[0], theirs.mu, digits)


@pytest.mark.long
@given(
    st.sampled_from(["1.05", "1.3", "1.5", "1.95"]),
    st.sampled_from(["1", "sin(7*x)", "sqrt(x)"]),
    st.sampled_from(["1+x", "300*x^2", "-4", "exp(-50*(x-1/2)^2)"]),
    st.sampled_from(["1/2", "1/30", "9/10", "999/1000"]),
    st.booleans(),
)
def test_the_estimated_digits_are_those_of_the_one_sided_reference(alpha, f, q, at, mirrored):
    """Those are proven."""
    plain = fs.Problem(alpha, f, q, right=int(not mirrored))
    data = [part.subs(fs.x, 1 - fs.x) if mirrored else part for part in (plain.f, plain.q)]
    reference = fs.reference(two_sided(alpha, int(not mirrored), *data, right=plain.right))
    ((value, digits),) = reference.known_values("u", [f"1 - {at}" if mirrored else at])
    assert reference.digits >= 10
    assert digits >= 7
    assert agree(value, fs.reference(plain, 20).u(at), digits)


@pytest.mark.long
@pytest.mark.parametrize("alpha", ["3/10", "1/2", "1", "17/10"])
def test_the_laplacian_of_any_order(alpha, precise):
    a, point = mpf(alpha), mpmath.mpf("0.3")
    shape = (1 - point**2) ** (a / 2) / mpmath.gamma(a + 1)
    assert agree(fs.reference(laplacian(alpha)).u("0.3"), shape, 50)
    with_q = fs.reference(laplacian(alpha, "1 + 3*exp(x)*(1-x^2)^(alpha/2)/gamma(alpha+1)", "3*exp(x)"))
    assert with_q.digits >= 8
    assert agree(with_q.u("0.3"), shape, with_q.digits)
    made = fs.manufacture("(1-x^2)^(alpha/2)", alpha, operator="laplacian", interval=(-1, 1))
    assert agree(fs.evaluate(made.f, "0.3"), mpmath.gamma(a + 1), 30)


def test_mu_is_the_coefficient_at_each_end():
    problem = two_sided("1.6", "0.7", right=1, interval=(-1, 2))
    reference, (left, right) = fs.reference(problem), map(float, problem.exponents)
    near = reference.u(np.array([-1 + 1e-7, 2 - 1e-7])) - [0, 1]
    assert near / 1e-7 ** np.array([left, right]) == pytest.approx(np.array(reference.mu, float), rel=1e-5)
    assert abs(reference.regular(np.array([-1 + 1e-7]))[0]) < 1e-9


@pytest.mark.long
def test_digits_are_said_or_refused():
    problem = two_sided("1.6", "0.7")
    with pytest.warns(fs.UnprovenWarning, match=r"leaves 1[23] digits"):
        fs.reference(problem).u("0.3")
    with pytest.raises(fs.FracsymError, match=r"only 1[23] digits"):
        fs.reference(problem, 20)
    with pytest.raises(fs.FracsymError, match=r"only \d digits"):
        fs.reference(problem, 12).u("1e-9")
    with pytest.raises(fs.FracsymError, match=r"only 1\d digits"):
        fs.evaluate(fs.exact(problem).u, "0.3", 30)
    assert agree(fs.evaluate(fs.exact(problem).u, "0.3", 11), "0.3047226665855", 11)
    assert pickle.loads(pickle.dumps(fs.reference(problem, 10))).digits == 10


@pytest.mark.parametrize("q", [0, "1+x^2"])
def test_an_odd_solution_is_zero_in_the_middle(q):
    assert fs.reference(laplacian("1.2", "sin(x)", q)).u(0) == 0


@pytest.mark.parametrize(
    ("data", "cause"), [({"f": "x < 1/3"}, "f has a jump at x = 1/3"), ({"q": "abs(x-1/2)"}, "q has a kink")]
)
def test_breaks_are_refused_by_name(data, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.reference(two_sided("1.6", "0.7", **data))


def test_eigenvalues_of_the_laplacian():
    found = fs.eigenvalues(1, 3, 12, operator="laplacian", interval=(-1, 1))
    assert list(map(float, found)) == pytest.approx([1.1577738836976, 2.7547547422151, 4.3168010665931], rel=1e-12)
    half = fs.eigenvalues("1/2", 1, 11, operator="laplacian", interval=(0, 8))
    assert float(half[0]) == pytest.approx(0.97016541873 / 2, rel=1e-11)
    with pytest.raises(fs.FracsymError, match=r"only 1\d digits"):
        fs.eigenvalues(1, 3, 30, operator="laplacian")
    with pytest.raises(fs.FracsymError, match="riemann-liouville, laplacian"):
        fs.eigenvalues("3/2", 1, operator="two-sided")
    assert agree(8 * fs.eigenvalues("3/2", 1, interval=(1, 5))[0], "5.0754300295434217280224781689", 14)


@pytest.mark.long
@pytest.mark.parametrize(("alpha", "index"), [("1/2", 0), ("1", 1), ("3/2", 2)])
@pytest.mark.parametrize("task", [fs.reference, fs.solve, fs.exact])
def test_an_eigenvalue_for_q_is_refused(alpha, index, task):
    eigenvalue = float(fs.eigenvalues(alpha, 3, operator="laplacian", interval=(-1, 1))[index])
    with pytest.raises(fs.FracsymError, match="no unique solution"):
        task(laplacian(alpha, 1, -eigenvalue))
    task(laplacian(alpha, 1, -0.9 * eigenvalue))


def test_the_commands_print_the_digits_that_they_have(fracsym):
    flags = ["--operator", "laplacian", "--alpha", "1", "--interval=-1:1"]
    listed = json.loads(fracsym("eigenvalues", *flags, "--count", 1, "--json").out)
    assert (listed["eigenvalues"][0]["real"][:13], listed["proven"]) == ("1.15777388369", False)
    assert len(listed["eigenvalues"][0]["real"]) == listed["digits"] + 1
    flags = ["--operator", "two-sided", "--theta", "0.7", "--alpha", "1.6", "--f", "exp(x)", "--q", "1+x"]
    assert "u(3/10) = 0.3047226665855\n" in fracsym("reference", *flags, "--at", "0.3").out
    assert "mu1 = 1.4613628306" in fracsym("reference", *flags).out
    assert fracsym("reference", *flags, "--at", "0.3", "--digits", 50).status == 2


def test_powers_print_by_name_about_their_own_end():
    stated = {"operator": "two-sided", "theta": "0.7", "interval": (-1, 1)}
    (note,) = fs.family("smooth", "1.4", **stated).notes
    assert "(x + 1)^s0 (s0 ~ 0.5398) and (1 - x)^s1 (s1 ~ 0.8602)" in note
    assert "(x + 1)^(alpha-1)" in fs.family("smooth", "1.4", interval=(-1, 1)).notes[0]
    for shown in (fs.family("singular", "1.4", **stated), fs.exact(fs.Problem("1.4", "x", **stated))):
        assert "atan" not in str(shown) + shown._repr_latex_()
        assert "s0 ~ 0.5398" in str(shown)
