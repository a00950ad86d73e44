"""The operators on a grid, against the symbolic calculus."""

import numpy as np
import pytest

import fracsym as fs
from fracsym.studies.diagnosis.runner import NoAnswerError
from fracsym.studies.diagnosis.values.grid_terms import GridTerms
from fracsym.studies.solvers.fields import Block, Field

pytestmark = pytest.mark.filterwarnings("ignore:u lacks")


def error(problem, n, grading):
    nodes = np.linspace(0, 1, n + 1) ** grading
    blocks = tuple(Block((name,), nodes[:, None]) for name in problem.variables)
    places = np.ix_(*[nodes] * len(blocks))
    grid = GridTerms(problem, Field(blocks, problem.solution(*places)[None]))
    with np.errstate(all="ignore"):
        found, due = grid.means(grid.value(problem.equation.rows[0][0])), grid.means(problem.source(*places))
    return np.abs(found - due).max() / np.abs(due).max()


@pytest.mark.parametrize("grading", [1, 2.5])
@pytest.mark.parametrize(
    ("u", "term"),
    [
        ("1 + t + t^3", "caputo(u,t,0.3)"),
        ("1 + t + t^3", "caputo(u,t,1.6)"),
        ("1 + t^2", "exp(-2*t)*rl(exp(2*t)*u,t,0.7) + integral(u^2,t,0.4)"),
        ("cos(t)", "caputo_fabrizio(u,t,0.6) + max(u, 0.8)*u(t - 0.3)*besselj(0,t)"),
        ("x^2*(1-x)^3", "riesz(u,x,1.4) + caputo_right(u,x,0.5)"),
        ("exp(x*t)", "u_t - diff((1+u)*u_x,x)"),
    ],
)
def test_a_term_converges_with_second_order(u, term, grading):
    problem = fs.manufacture(u, equation=term)
    coarse, fine = (error(problem, n, grading) for n in (128, 512))
    assert fine < min(coarse / 10, 1e-3)


def test_a_variable_order_has_no_formula():
    with pytest.raises(NoAnswerError):
        error(fs.manufacture("t^2", equation="caputo(u,t,0.3+t/2)"), 16, 1)
