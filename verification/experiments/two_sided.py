"""The part of reports/method.md on two-sided operators: plain, graded and reconstructed elements."""

import math
from functools import partial
from itertools import product

import numpy as np

import fracsym as fs
from fracsym.arithmetic.doubts import collecting
from fracsym.studies.solvers.callables import SolverFunction
from fracsym.studies.study import Study
from verification.markdown import table

_GRADING = 3
_ORDERS, _WEIGHTS = ("1.1", "1.3", "1.5", "1.6", "1.9"), ("0", "0.2", "0.5", "0.7")


def example(alpha: str = "1.6", theta: str = "0.7") -> fs.Problem:
    return fs.Problem(alpha, "exp(x)", "1+x", operator="two-sided", theta=theta)


def _graded(problem: fs.Problem, n: int) -> fs.Solution:
    half = np.linspace(0, 1, n // 2 + 1) ** _GRADING / 2
    return fs.solve(problem, nodes=np.append(half, 1 - half[-2::-1]))


_SOLVERS: dict[str, SolverFunction] = {
    "Plain": fs.solve,
    "Graded": _graded,
    "Reconstructed": partial(fs.solve, method="reconstruction"),
}


def _cell(study: Study) -> str:
    errors = study.whole or study.errors["L2"]
    rate = math.log2(errors[-3] / errors[-1]) / 2
    star = "" if study.verdict == "pass" else " *"
    return f"{errors[-1]:.1e}, rate {rate:.2f}{star}"


def section() -> tuple[list[str], list[str]]:
    """The paragraphs of the section on two-sided operators, and a message for each study that fails."""
    with collecting():
        studies = {
            case: [fs.verify(example(*case), solver) for solver in _SOLVERS.values()]
            for case in product(_ORDERS, _WEIGHTS)
        }
    parts = [
        "## Two-sided operators",
        "The reconstruction at both ends is our extension of the paper's method. Its rates are observed, not proven.",
        "For f = eˣ and q = 1 + x, the table has the L² error of the whole u at n = 1024, and its rate from n = 256. "
        f"The graded mesh has δ = {_GRADING} towards both ends, and needs a dense matrix. A star marks a study that "
        "is inconclusive, since a rate is still rising.",
        table(["α", "θ", *_SOLVERS], [(*case, *map(_cell, row)) for case, row in studies.items()]),
    ]
    failed = (study for row in studies.values() for study in row if study.verdict == "fail")
    return parts, [f"{study.problem!r}: {study.reason}" for study in failed]


def errors_inside(levels: range) -> list[float]:
    """The largest nodal error of the reconstruction between 1/8 and 7/8, where the reference has all its digits."""
    points = np.arange(1, 8) / 8
    with collecting():
        exact = np.array(fs.reference(example()).u(points.tolist()), dtype=float)
    return [np.abs(fs.solve(example(), 2**level, "reconstruction")(points) - exact).max() for level in levels]
