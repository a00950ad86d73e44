"""Notes on what a solver's runs show of why it does not pass, whatever its errors are."""

import numpy as np

from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import bounds_of
from fracsym.studies.solvers.solver import SolverRuns

_TINY_STEP = 1e-10  # of the span: a difference over such a step keeps six digits at most


def hints_from_runs(problem: Problem, runs: SolverRuns) -> list[str]:
    return list(filter(None, [_on_empty_source(problem, runs), _on_same_values(runs), _on_tiny_step(problem, runs)]))


def _on_empty_source(problem: Problem, runs: SolverRuns) -> str | None:
    """The note on a solver that calls ``source``, although the equation has its source written out and no f."""
    is_called = any(one.has_called_source for one in runs.requests.values())
    if not is_called or problem.equation.has_source or not problem.equation.written_sources:
        return None
    return (
        "your solver calls problem.source, which is 0, since the equation has no f. To hand it a term such as "
        f"{problem.equation.written_sources[0]}, write f in its place, and give the formula as f= or --f"
    )


def _on_same_values(runs: SolverRuns) -> str | None:
    first, *others = (field.values for field in runs.fields.values())
    if not others or not all(np.array_equal(first, other) for other in others):
        return None
    return "the solver returns the same values for every mesh; make sure that it uses the size that it is given"


def _on_tiny_step(problem: Problem, runs: SolverRuns) -> str | None:
    if "t" not in problem.variables:
        return None
    times = np.unique(runs.fields[max(runs.fields)].shares("t", bounds_of(problem)))
    steps = np.diff(times)[:-1]  # a stepper may end with a sliver, to meet the last time
    if steps.min(initial=1) >= _TINY_STEP:
        return None
    return (
        f"the shortest step is {steps.min():.0e} of the span. A weight such as (t_n - t_k)^p - (t_n - t_(k+1))^p "
        "loses most of its digits on such a step; if your solver has one, compute it with expm1 and log1p"
    )
