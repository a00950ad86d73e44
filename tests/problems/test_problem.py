import dataclasses
import pickle

import numpy as np
import pytest

import fracsym as fs


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ({"alpha": 1}, "between 1 and 2"),
        ({"alpha": 2}, "between 1 and 2"),
        ({"alpha": float("nan")}, "not a finite number"),
        ({"bc": "mixed"}, "alpha > 3/2"),
        ({"bc": "dirichlett"}, "did you mean 'dirichlet'"),
        ({"f": "1/x"}, "not integrable"),
        ({"f": "1/(1-x)"}, "not integrable"),
        ({"f": "1/(x-1/3)^2"}, "not integrable"),
        ({"f": "tan(pi*x)"}, "not integrable"),
        ({"f": lambda x: 1 / x}, "not integrable"),
        ({"f": "sqrt(x-1/2)"}, "not a real number"),
        ({"f": "y"}, "unknown name 'y'"),
        ({"f": None}, "a formula is a string"),
        ({"q": "x^(-1/10)"}, "bounded"),
        ({"q": "log(1-x)"}, "bounded"),
        ({"q": lambda x: x**-0.5}, "bounded"),
        ({"interval": (1, 0)}, "a < b"),
        ({"operator": "two-sided"}, "theta"),
        ({"operator": "two-sided", "theta": 2}, "between 0 and 1"),
        ({"operator": "laplacian", "right": 1}, "not available for the laplacian"),
        ({"smooth": "x"}, "vanish faster"),
        ({"smooth": "2*x^2"}, "value 1"),
    ],
)
def test_refusals_name_their_cause(stated, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.Problem(**{"alpha": "3/2", "f": 1} | stated)


@pytest.mark.parametrize("q", ["sin(x)/x", "x*log(x)", "x^x", "(1-cos(x))/x^2"])
def test_a_removable_singularity_is_bounded(q):
    assert np.isfinite(fs.Problem("3/2", 1, q).potential([0, 1e-9, 1])).all()


def test_source_in_doubles_does_not_cancel():
    points = np.array([1e-9, 1e-5, 0.3, 1])
    expected = 2 * (np.sin(points / 2) / points) ** 2
    assert fs.Problem("3/2", "(1-cos(x))/x^2").source(points) == pytest.approx(expected, rel=1e-14)


def test_a_problem_is_an_immutable_value():
    problem = fs.Problem("7/4", "x^(-1/4)", "x<1/3", "mixed", right=2, interval=(0, 2))
    problem.source(0.5)
    assert pickle.loads(pickle.dumps(problem)) == problem == eval(repr(problem), {"Problem": fs.Problem})
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.f = 1


def test_every_problem_is_a_problem():
    problems = [fs.Problem("3/2", 1), fs.catalogue("system-rough"), fs.family("singular", "3/2")]
    assert {type(problem) for problem in problems} == {fs.Problem}
    assert [hasattr(problem, "alpha") for problem in problems] == [True, False, True]


def test_results_have_exported_types_and_keep_their_problem():
    problem = fs.Problem("3/2", 1)
    results = {
        fs.Exact: fs.exact(problem),
        fs.Reference: fs.reference(problem),
        fs.Solution: fs.solve(problem, 8),
        fs.Study: fs.verify(problem, levels=[3, 4]),
    }
    assert [isinstance(result, kind) and result.problem is problem for kind, result in results.items()] == [True] * 4
    assert isinstance(results[fs.Study].findings[0], fs.Finding)


def test_a_subclass_may_state_its_own_problem():
    class UnitSource(fs.Problem):
        def __init__(self, alpha):
            super().__init__(alpha, f=1)

    assert fs.exact(UnitSource("3/2")).mu == fs.exact(fs.Problem("3/2", 1)).mu
