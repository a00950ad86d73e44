import mpmath
import oracles
import pytest
import sympy as sp
from hypothesis import given, settings
from oracles import SOLVED, agree, as_function

import fracsym as fs
from fracsym import alpha, strategies, x
from fracsym.references.closed_forms.series import Series

pytestmark = pytest.mark.usefixtures("precise")
POINT = sp.Rational(9, 11)
CUTS = ["1/7", "1/4", "1/3", "2/5", "1/2", "2/3", "7/10", "3/4"]


def test_the_symbolic_strength_is_as_in_the_paper():
    forms = fs.exact(fs.Problem(alpha, "x*(1-x)"))
    assert forms.mu == 1 / sp.gamma(alpha + 2) - 2 / sp.gamma(alpha + 3)
    assert (forms.singular, forms.c0) == (x ** (alpha - 1) - x**2, 1)
    assert forms.c1 == -2 * x ** (2 - alpha) / sp.gamma(3 - alpha)


@pytest.mark.parametrize(("stated", "mu", "c0", "u"), SOLVED)
def test_symbolic_orders_give_the_known_values(stated, mu, c0, u):
    order, f, q, bc = stated
    forms, at = fs.exact(fs.Problem(alpha, f, q, bc)), {"alpha": order, "x": "7/10"}
    for form, expected in ((forms.mu, mu), (forms.c0, c0), (forms.u, u)):
        assert agree(fs.evaluate(form, at, 40), expected, 38)


def test_each_kind_of_q_has_its_form():
    zero, constant, varying = (fs.exact(fs.Problem("5/4", "1 + (x > 1/2)", q)) for q in (0, 3, "x"))
    assert not zero.u.has(Series, fs.MittagLeffler)
    assert constant.u.has(fs.MittagLeffler)
    assert not constant.u.has(Series)
    assert isinstance(varying.u, Series)
    assert "..." in str(varying.u)
    assert r"\cdots" in sp.latex(varying.u)
    assert not any(form.has(Series) for form in (varying.c0, varying.c1, varying.Q, varying.f_tilde))


def test_leading_terms_of_a_series():
    forms = fs.exact(fs.Problem(alpha, 1, "x"))
    by_hand = forms.mu * x ** (alpha - 1) - x**alpha / sp.gamma(alpha + 1)
    by_hand += forms.mu * sp.gamma(alpha + 1) / sp.gamma(2 * alpha + 1) * x ** (2 * alpha)
    assert forms.u.leading_terms(3) == by_hand


@pytest.mark.long
@given(strategies.orders("1.55"), strategies.sources())
def test_closed_forms_satisfy_the_equation_and_its_conditions(order, f):
    for bc, left_order in (("dirichlet", 0), ("mixed", order - 1)):
        u = fs.exact(fs.Problem(order, f, 0, bc)).u
        assert agree(-fs.evaluate(fs.derivative(u, order), POINT), oracles.mpf(f.subs(x, POINT)), 29)
        assert fs.evaluate(u, 1) == 0
        assert abs(fs.evaluate(fs.derivative(u, left_order), "1e-40", 5)) < 1e-20


@pytest.mark.long
@settings(max_examples=6)
@given(strategies.problems())
def test_the_regular_part_solves_its_own_equation(problem):
    """Integrated once: u^r = I^α(q u^r + Q I^α(q u^r)(1) − f̃), with no term in x^s."""
    forms, regular = fs.exact(problem), fs.reference(problem, 17).in_doubles("regular")
    q, Q, f_tilde = map(as_function, (problem.q, forms.Q.evalf(20), forms.f_tilde.evalf(20)))

    def q_regular(at):
        return q(at) * float(regular(float(at)))

    with mpmath.workdps(12):
        moment = oracles.integral(q_regular, problem.alpha, 1, CUTS)
        found = oracles.integral(lambda at: q_regular(at) + moment * Q(at) - f_tilde(at), problem.alpha, POINT, CUTS)
    assert float(found) == pytest.approx(regular(float(POINT)), abs=1e-8)


def test_the_smooth_function_changes_where_c0_blows_up():
    forms = fs.exact(fs.Problem("3/2", 1, "-3.68772396809440633927"))
    assert forms.singular == sp.sqrt(x) - x**3
    assert "x**3 takes its place" in forms.notes[0]


@pytest.mark.parametrize("smooth", ["x^3", "sin(pi*x/2)^2", "x^(7/4)"])
def test_a_chosen_smooth_function_changes_only_the_splitting(smooth):
    (stated, mu, _, u), point = SOLVED[1], sp.Rational(7, 10)
    problem = fs.Problem(*stated, smooth=smooth)
    singular = oracles.mpf((x ** sp.Rational(1, 4) - problem.smooth).subs(x, point))
    assert agree(fs.evaluate(fs.exact(problem).regular, point), mpmath.mpf(u) - mpmath.mpf(mu) * singular, 30)


@pytest.mark.parametrize("task", [fs.exact, fs.reference, fs.solve, fs.verify])
def test_an_eigenvalue_is_refused(task):
    with pytest.raises(fs.FracsymError, match="no unique solution"):
        task(fs.Problem("3/2", 1, "-5.075430029543421728022478168902926052001"))


def test_the_laplacian_gives_getoor_s_solution():
    u = fs.exact(fs.Problem("7/5", 1, operator="laplacian", interval=(-1, 1))).u
    assert agree(fs.evaluate(u, "3/5"), mpmath.mpf("0.64") ** mpmath.mpf("0.7") / mpmath.gamma("2.4"), 30)


@pytest.mark.parametrize("theta", [0, "3/10", "1/2", "7/10", 1])
def test_two_sided_solutions_satisfy_the_equation(theta):
    problem = fs.Problem("8/5", "1 + x^2", operator="two-sided", theta=theta, interval=(0, 2))
    u = as_function(fs.exact(problem).u.evalf(50))

    def integrals(at):
        left, right = oracles.integral(u, "2/5", at), oracles.integral(lambda y: u(2 - y), "2/5", 2 - at)
        return oracles.mpf(theta) * left + (1 - oracles.mpf(theta)) * right

    with mpmath.workdps(25):
        step, at = mpmath.mpf("1e-5"), mpmath.mpf("0.5")
        assert agree((2 * integrals(at) - integrals(at - step) - integrals(at + step)) / step**2, "1.25", 8)


def test_what_has_no_exact_solution_is_refused_by_name():
    with pytest.raises(fs.FracsymError, match="laplacian operator a reference needs smooth data"):
        fs.exact(fs.Problem("3/2", 1, "x > 1/2", operator="laplacian"))


@pytest.mark.parametrize(
    ("f", "q", "values"),
    [
        ("c*x^p", 0, {"c": "3", "p": "-1/4"}),
        ("c*x^p + (x > 1/2)", "λ", {"c": "-2", "p": "1/3", "lambda": "5/2"}),
        ("exp(c*x)", 0, {"c": "2"}),
    ],
)
@pytest.mark.parametrize("order", ["alpha", "8/5"])
def test_parameters_stay_free(f, q, values, order):
    forms = fs.exact(fs.Problem(order, f, q, parameters=list(values)))
    numbers = {sp.Symbol(name): sp.Rational(value) for name, value in values.items()}
    plain = fs.Problem("8/5", *(data.subs(numbers) for data in (forms.problem.f, forms.problem.q)))
    reference, point = fs.reference(plain, 25), {**values, "alpha": "8/5", "x": "7/10"}
    for form, expected in ((forms.u, reference.u("7/10")), (forms.mu, reference.mu), (forms.c0, reference.c0)):
        assert agree(fs.evaluate(form, point), expected, 24)
    assert float(fs.evaluate(forms.c1, point)) == pytest.approx(-2 * 0.7**0.4 / float(mpmath.gamma(1.4)))


def test_what_parameters_do_not_allow(fracsym):
    problem = fs.Problem("3/2", "c*x^p", parameters=["c", "p"])
    for task, cause in (
        (lambda: fs.Problem("3/2", "c*x^k", parameters=["c"]), "unknown name 'k'"),
        (lambda: fs.evaluate(fs.exact(problem).mu, {"c": 1, "p": "-5/4"}), "not integrable"),
        (lambda: fs.exact(fs.Problem("3/2", 1, "c*x", parameters=["c"])), "needs a closed form"),
        *((lambda task=task: task(problem), "needs numbers for c, p") for task in (fs.reference, fs.solve, fs.verify)),
    ):
        with pytest.raises(fs.FracsymError, match=cause):
            task()
    fs.save_problem(problem, "p.toml")
    assert fs.load_problem("p.toml") == problem
    assert "mu = c*gamma(p + 1)/gamma(alpha + p + 1)" in fracsym("exact", "--f", "c*x^p", "--parameters", "c,p").out
