"""The boundary value problem, typed as an equation with conditions."""

import json
import math
import pickle
import shlex
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import fracsym as fs
from verification.solvers.schemes import weighted_shifted

DIRICHLET = ["u(0) = 0", "u(1) = 0"]
AT_ONE_HALF = 0.238978649288446  # of −D^(3/2) u + x u = 1


def typed(equation, conditions=DIRICHLET, **others):
    return fs.Problem(equation=equation, conditions=conditions, **others)


def test_every_function_takes_the_typed_problem():
    problem = typed("-rl(u,x,3/2) + x*u = 1")
    values = [fs.evaluate(fs.exact(problem).u, "1/2"), fs.reference(problem).u("1/2"), problem.solution(0.5)]
    assert list(map(float, values)) == pytest.approx([AT_ONE_HALF] * 3, abs=1e-15)
    assert fs.solve(problem)(0.5) == pytest.approx(AT_ONE_HALF, abs=1e-6)
    study = fs.verify(problem)
    assert (study.verdict, list(study.errors)) == ("pass", ["L2", "energy", "Linf", "mu"])
    assert fs.verify(problem, weighted_shifted).verdict == "pass"
    assert (problem.alpha, problem.q, problem.f, problem.unknowns) == (sp.Rational(3, 2), fs.x, 1, ("u",))


@pytest.mark.parametrize(
    ("equation", "others"),
    [
        ("rl(u,x,1.5) = x*u - 1", {}),
        ("0 = 1 - u*x + rl(u, x, 3/2)", {}),
        ("(x*u - rl(u,x,a))/3 = 1/3", {"let": {"a": "3/2"}}),
        ("-rl(2*u,x,alpha) + 2*x*u(x) - 2 = 0", {"alpha": "3/2"}),
        ("exp(x)*rl(u,x,3/2) + exp(x) = x*exp(x)*u", {}),
        ("(x+1)*u - 2*rl(u,x,3/2) = u - rl(u,x,3/2) + integral(diff(x,x),x,1)/x", {}),
        ("-rl(u,x,3/2) + u*integrate(2*x*s,s,0,1) = 1", {}),
        (["-rl(u,x,3/2) + x*u = f"], {"f": [1]}),
        ("-rl(u,x,3/2) + x*u = 1", {"conditions": "u(0+) = 0 and u(1-) = 0"}),
        ("-rl(u,x,3/2) + x*u = 1", {"conditions": fs.Problem("3/2", 1).conditions}),
        ("-rl(E,x,3/2) + x*E = 1", {"conditions": "E(0) = E(1) = 0"}),
        ("-rl(u,x,3/2) + q*u", {"f": 1, "let": {"q": "x"}}),
        ("f + rl(u,x,3/2) = x*u", {"f": "1"}),
        ("2*rl(u,x,3/2) - 2*x*u = f + 1", {"f": -3}),
    ],
)
def test_any_arrangement_of_the_terms(equation, others):
    assert float(fs.reference(typed(equation, **others)).u("1/2")) == pytest.approx(AT_ONE_HALF, abs=1e-15)


@given(st.permutations(["-rl(u,x,3/2)", "x*u/3", "2*u*x/3", "-1/4", "-3/4"]), st.integers(0, 5), st.integers(-9, -1))
def test_terms_may_move_across_the_sign(terms, on_the_left, factor):
    left = " + ".join(f"({term})*({factor})" for term in terms[:on_the_left]) or "0"
    right = " + ".join(f"({term})*({-factor})" for term in terms[on_the_left:]) or "0"
    assert typed(f"{left} = {right}") == fs.Problem("3/2", 1, "x")


@pytest.mark.filterwarnings("ignore::fracsym.UnprovenWarning")
@pytest.mark.parametrize(
    ("equation", "conditions", "at", "expected"),
    [
        # By the power rule, or the formula for the Laplacian of (1 − x²)^(α/2).
        ("-caputo(u,x,1.6) = 1", DIRICHLET, 0.3, (0.3 - 0.3**1.6) / math.gamma(2.6)),
        ("-caputo(y,x,1.6) = 1", ["y'(0) = 0", "2*y(1) = 3"], 0.3, 1.5 + (1 - 0.3**1.6) / math.gamma(2.6)),
        (
            "-rl(u,x,7/4) = 1",
            ["rl(u,x,3/4) = 0 at x = 0", "u(1) = 0"],
            0.3,
            (0.3**-0.25 - 0.3**1.75) / math.gamma(2.75),
        ),
        ("-rl(u,x,7/4) = 1", ["rl(u,x,3/4)(0) = 0", "u(1) = 0"], 0.3, (0.3**-0.25 - 0.3**1.75) / math.gamma(2.75)),
        ("-rl(u,x,7/4) = 1", "D^(3/4) u(0) = 0, u(1) = 0", 0.3, (0.3**-0.25 - 0.3**1.75) / math.gamma(2.75)),
        ("-rl(u,x,3/2) = 0", ["u(5) = 2", "u(1) = 0"], 2, 1),
        ("-rl_right(u,x,3/2) = 1", DIRICHLET, 0.3, (0.7**0.5 - 0.7**1.5) / math.gamma(2.5)),
        ("fraclap(u,1) = 1", "u(-1) = u(1) = 0", 0.6, 0.8),
        ("riesz(u,x,1)/2 + 1 = 0", "u = 0 on the boundary", 0.1, 0.6),
        # From weighted Jacobi series and the incomplete Beta function, computed apart from fracsym.
        ("0.7*rl(u,x,1.6) + 0.3*rl_right(u,x,1.6) + exp(x) = (1+x)*u", DIRICHLET, 0.3, 0.3047226665855),
        ("7*rl(u,x,1.6) + 3*rl_right(u-1,x,1.6) = 0", ["u(0) = 0", "u(1) = 1"], 0.3, 0.393607526476996),
    ],
)
def test_each_operator_and_condition_that_has_a_theory(equation, conditions, at, expected):
    problem = typed(equation, conditions)
    assert float(fs.reference(problem).u(at)) == pytest.approx(expected, abs=1e-12)
    assert fs.solve(problem, 4096)(at) == pytest.approx(expected, abs=1e-3)
    assert pickle.loads(pickle.dumps(problem)) == problem == eval(repr(problem), {"Problem": fs.Problem})


def test_a_symbolic_order_and_free_parameters():
    mu = fs.exact(typed("-rl(u,x,alpha) = c*x", parameters="c")).mu
    assert fs.evaluate(mu, {"alpha": "3/2", "c": 2}) == pytest.approx(2 / mpmath.gamma(3.5))


def for_own_equation(factor):
    """A solver for factor · D^(3/2) u = f, which takes that f from the problem."""

    def solver(problem, n):
        solution = fs.solve(fs.Problem("3/2", lambda x: -problem.source(x) / factor), n)
        return solution.nodes, solution(solution.nodes)

    return solver


def test_a_solver_gets_the_f_of_the_typed_equation():
    problem = typed("2*rl(u,x,3/2) = f", f="1 + x")
    assert (problem.f, problem.source(np.array([0.5])).tolist()) == (1 + fs.x, [1.5])
    assert fs.verify(problem, for_own_equation(2), range(4, 8)).verdict == "pass"
    assert fs.verify(problem, for_own_equation(3), range(4, 9)).solves == "3*rl(u, x, 3/2) = f"
    exported = {}
    exec(fs.export(problem, "numpy"), exported)
    assert exported["source"](0.5) == 1.5


@pytest.mark.parametrize(
    ("equation", "conditions", "obstacle"),
    [
        ("-rl(u,x,3/2) + u^2 = 1", DIRICHLET, "not linear"),
        ("-rl(u,x,3/2) + (u > 0) = 1", DIRICHLET, "not linear"),
        ("-u*rl(u,x,3/2) = 1", DIRICHLET, "not linear"),
        ("-rl(u,x,3/2) + u_x = 1", DIRICHLET, r"the term diff\(u, x\)"),
        ("-rl(u,x,3/2) + u(x/2) = 1", DIRICHLET, r"the term u\(x/2\)"),
        ("-rl(x*u,x,3/2) = 1", DIRICHLET, "does not act on u itself"),
        ("-rl(u+1,x,3/2) = 1", DIRICHLET, "a constant added"),
        ("-caputo_right(u,x,3/2) = 1", DIRICHLET, "the term caputo_right"),
        ("-rl(u,x,3/2) - rl(u,x,5/4) = 1", DIRICHLET, "several orders"),
        ("-rl(u,x,3/2) - caputo(u,x,3/2) = 1", DIRICHLET, "mixes caputo and rl"),
        ("-rl(u,x,1/2) = 1", DIRICHLET, "between 1 and 2"),
        ("-rl(u,x,3/2+x/4) = 1", DIRICHLET, "alpha is a number"),
        ("rl(u,x,3/2) - rl_right(u,x,3/2) = 1", DIRICHLET, "the same sign"),
        ("rl(u,x,3/2) + x*rl_right(u,x,3/2) = 1", DIRICHLET, "a ratio that is a number"),
        ("(x > 1/2)*rl(u,x,3/2) = (x > 1/2)", DIRICHLET, "vanishes on a part"),
        ("riesz(u,x,3/2) + fraclap(u,3/2) = 1", DIRICHLET, "vanishes"),
        ("rl(u,x,3/2) + rl_right(u,x,3/2) = 1", ["u(0) = 0", "u(1) = 1"], r"as in rl_right\(u - \(1"),
        ("-rl(u,x,3/2) = 1", ["u(0) = 0"], "one condition at x = 1"),
        ("-rl(u,x,3/2) = 1", [], "one condition at x = 0"),
        ("-rl(u,x,3/2) = 1", [*DIRICHLET, "u(1) = 2"], r"has u\(1\) = 0 and u\(1\) = 2"),
        ("-rl(u,x,3/2) = 1", ["u(0) = 1", "u(1) = 0"], "needs u = 0"),
        ("-rl(u,x,7/4) = 1", ["u'(0) = 0", "u(1) = 0"], "needs u = 0 or rl"),
        ("-rl(u,x,3/2) = 1", ["u(0) = 0", "u'(1) = 0"], "the value of u itself"),
    ],
)
def test_another_problem_is_not_taken_for_it(equation, conditions, obstacle):
    problem = typed(equation, conditions)
    for function in (fs.exact, fs.reference, fs.solve, fs.verify):
        with pytest.raises(fs.FracsymError, match=obstacle):
            function(problem)


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ({"equation": "-rl(u,x,3/2) = 1/x"}, "not integrable"),
        ({"equation": "-x*rl(u,x,3/2) + u = x"}, "must be bounded"),
        ({"equation": "-rl(u,x,3/2) = f"}, "give f"),
        ({"f": 1}, "has no f"),
        ({"alpha": 1.7}, "has no name alpha"),
        ({"equation": "-rl(u,x,3/2) = x^alpha"}, "alpha has no value"),
        ({"q": 1}, "shorthand for an equation"),
        ({"equation": "u = x"}, "no derivative acts"),
        ({"equation": "-rl(u,x,a) = 1"}, "unknown name 'a'"),
        ({"equation": None, "alpha": 1.5, "f": 1}, "conditions goes with an equation"),
    ],
)
def test_refusals_name_their_cause(stated, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.Problem(**{"equation": "-rl(u,x,3/2) = 1", "conditions": DIRICHLET} | stated)


def test_a_source_that_multiplies_u_is_not_taken_for_q():
    with pytest.raises(fs.FracsymError, match="multiplies u"):
        fs.exact(typed("-rl(u,x,3/2) + f*u = 1", f=2))


@pytest.mark.long
def test_the_command_line(fracsym):
    flags = ["--equation", "-rl(u,x,a) + x*u = 1", "--condition", "u(0) = 0", "--condition", "u(1) = 0"]
    shown = fracsym("reference", *flags, "--let", "a=3/2", "--at", "1/2", "--digits", 15)
    assert f"u(1/2) = {AT_ONE_HALF}" in shown.out
    study = json.loads(fracsym("verify", *flags, "--let", "a=3/2", "--levels", "4:7", "--json").out)
    assert (study["format_version"], study["problem"]["conditions"]) == (3, DIRICHLET)
    assert json.loads(fracsym(*shlex.split(study["command"])[1:], "--json").out) == study
    swept = fracsym("verify", *flags, "--let", "a=1.4:1.6:0.2", "--levels", "4:7", "--report", "out")
    assert swept.out.splitlines()[-2:] == ["a = 7/5: pass", "a = 8/5: pass"]
    assert sorted(path.name for path in Path("out").iterdir() if path.is_dir()) == ["a-1.4", "a-1.6"]
