"""Many studies at once."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import partial
from typing import TypeVar

from fracsym import limits
from fracsym.errors import FracsymError
from fracsym.fem.engine import solve
from fracsym.formulas.symbols import Formula
from fracsym.problems.problem import Problem
from fracsym.studies.claims import Orders
from fracsym.studies.solvers.callables import SolverFunction
from fracsym.studies.solvers.levels import Levels, checked_levels, checked_sizes
from fracsym.studies.solvers.solver import Solver
from fracsym.studies.study import Study
from fracsym.studies.verification import verify

_Result = TypeVar("_Result")


def sweep(
    problems: Iterable[Problem],
    solver: SolverFunction | Solver = solve,
    levels: Levels = None,
    order: Orders = None,
    *,
    norm: str | None = None,
    executor: Executor | None = None,
    of: str = "u",
    diagnose: bool = True,
    tolerance: Formula | None = None,
    sizes: Levels = None,
    timeout: float = limits.TIMEOUT,
) -> list[Study | FracsymError]:
    """Runs ``verify`` for each of several problems.

    Parameters
    ----------
    problems : iterable of Problem
        The cases.
    solver, levels, order, norm, of, diagnose, tolerance, sizes, timeout
        As in ``verify``.
    executor : concurrent.futures.Executor, optional
        The threads or processes that share the cases. Without one they run in turn.

    Returns
    -------
    list of Study or FracsymError
        The study of each problem, in order. A case that is refused, or breaks, gives its error instead.

    Examples
    --------
    >>> from fracsym import Problem
    >>> [study.verdict for study in sweep([Problem(a, "x") for a in ("5/4", "7/4")], levels=range(4, 8))]
    ['pass', 'pass']
    """
    task = partial(
        verify,
        solver=solver,
        levels=checked_levels(levels),
        order=order,
        norm=norm,
        of=of,
        diagnose=diagnose,
        tolerance=tolerance,
        sizes=checked_sizes(sizes),
        timeout=timeout,
    )

    return results_of([partial(task, problem) for problem in problems], executor)


def results_of(tasks: Iterable[Callable[[], _Result]], executor: Executor | None) -> list[_Result | FracsymError]:
    """The result of each task, or the error that ended it. Without an executor they run in turn."""

    def started(task: Callable[[], _Result]) -> Callable[[], _Result]:
        return task if executor is None else executor.submit(task).result

    pending = [_caught(partial(started, task)) for task in tasks]
    return [case if isinstance(case, FracsymError) else _caught(case) for case in pending]


def _caught(step: Callable[[], _Result]) -> _Result | FracsymError:
    try:
        return step()
    except FracsymError as error:
        return error
    except Exception as error:
        refusal = FracsymError(f"the case broke off: {type(error).__name__}: {error}")
        refusal.__cause__ = error
        return refusal
