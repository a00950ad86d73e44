"""Many studies at once."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future
from functools import partial
from typing import TypeVar

from fracsym.errors import FracsymError
from fracsym.fem.engine import solve
from fracsym.formulas.symbols import Formula
from fracsym.problems.problem import Problem
from fracsym.studies.claims import Orders
from fracsym.studies.early_end import BY_USER, carry, study_in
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
    timeout: float | None = None,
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
        The study of each problem, in order. A case that is refused, or breaks, gives its error instead, whose
        ``study`` holds the runs that had finished. A KeyboardInterrupt has this list as its ``studies``.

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
    cases = list(problems)
    results, interrupt = results_of([partial(task, problem) for problem in cases], executor)
    for problem, result in zip(cases, results, strict=True):
        if isinstance(result, FracsymError):
            vars(result)["problem"] = problem  # a report names the case by it
    if interrupt is not None:
        carry(interrupt, "studies", results)
        raise interrupt
    return results


def results_of(
    tasks: Iterable[Callable[[], _Result]], executor: Executor | None
) -> tuple[list[_Result | FracsymError], KeyboardInterrupt | None]:
    """The result of each task, or the error that ended it; and the interrupt, if one ended them all.

    Without an executor they run in turn.
    """
    pending = [task if executor is None else _caught(partial(executor.submit, task)) for task in tasks]
    results: list[_Result | FracsymError] = []
    try:
        for case in pending:
            results.append(_awaited(case))
    except KeyboardInterrupt as interrupt:
        left = pending[len(results) :]
        for case in left:
            if isinstance(case, Future):
                case.cancel()
        if executor and hasattr(executor, "interrupt"):  # as the workers of the command line have
            executor.interrupt()
        return [*results, *(_after_interrupt(case, interrupt if case is left[0] else None) for case in left)], interrupt
    return results, None


def _awaited(case: Callable[[], _Result] | Future[_Result] | FracsymError) -> _Result | FracsymError:
    if isinstance(case, FracsymError):
        return case
    return _caught(case if callable(case) else case.result)


def _after_interrupt(
    case: Callable[[], _Result] | Future[_Result] | FracsymError, stop: BaseException | None
) -> _Result | FracsymError:
    """The result of a case that was still open. ``stop`` is the interrupt, if it has met this case."""
    if isinstance(case, Future) and case.done() and not case.cancelled():
        stop = case.exception()
        if not isinstance(stop, KeyboardInterrupt):
            return _awaited(case)
    error = FracsymError(BY_USER)
    error.study = stop and study_in(stop)
    return error


def _caught(step: Callable[[], _Result]) -> _Result | FracsymError:
    try:
        return step()
    except FracsymError as error:
        return error
    except Exception as error:
        refusal = FracsymError(f"the case broke off: {type(error).__name__}: {error}")
        refusal.__cause__ = error
        return refusal
