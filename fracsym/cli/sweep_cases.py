"""``verify --alpha FROM:TO:STEP``, and the same in ``--let``."""

from concurrent.futures import BrokenExecutor

from fracsym import limits
from fracsym.arithmetic.work import one_stage
from fracsym.cli.options import Stated, let_of, problem_of
from fracsym.cli.solver_flags import Settings
from fracsym.cli.workers import worker_processes
from fracsym.errors import FracsymError
from fracsym.formulas.reading.inputs import read_real
from fracsym.problems.problem import Problem
from fracsym.studies.study import Study
from fracsym.studies.sweeps import sweep


def swept(stated: Stated, name: str, jobs: int, settings: Settings) -> dict[str, Study | FracsymError]:
    """The result for each order, by its text."""
    problems: dict[str, Problem] = {}
    results: dict[str, Study | FracsymError] = {}
    let = let_of(stated)
    orders = _orders(str(let[name] if name in let else stated[name]), name)
    for order in orders:
        change: Stated = {"let": {**let, name: order}} if name in let else {name: order}
        try:
            problems[order] = problem_of(stated | change)
        except FracsymError as error:
            results[order] = error
    if not problems:
        raise FracsymError(str(results[orders[0]]))
    with one_stage(f"verifying {len(problems)} orders"):
        results |= _studies(problems, jobs, settings)
    return {order: results[order] for order in orders}


def _studies(problems: dict[str, Problem], jobs: int, settings: Settings) -> dict[str, Study | FracsymError]:
    if jobs == 1:
        return dict(zip(problems, sweep(problems.values(), **settings), strict=True))
    results = _in_processes(problems, jobs, settings)
    for order, problem in problems.items():
        # A solver that kills its process takes the whole pool along, so those cases get one each.
        if isinstance(getattr(results[order], "__cause__", None), BrokenExecutor):
            results |= _in_processes({order: problem}, 1, settings)
    return results


def _orders(text: str, name: str) -> list[str]:
    if text.count(":") != 2:
        raise FracsymError("a sweep is written FROM:TO:STEP, as in --alpha 1.1:1.9:0.1")
    first, last, step = (read_real(part, name) for part in text.split(":"))
    if not (step > 0 and last >= first):
        raise FracsymError("a sweep FROM:TO:STEP needs FROM <= TO and a positive STEP")
    count = limits.whole_number("the number of cases in a sweep", int((last - first) / step) + 1, 1, limits.SWEEP_CASES)
    return [str(first + k * step) for k in range(count)]


def _in_processes(problems: dict[str, Problem], jobs: int, settings: Settings) -> dict[str, Study | FracsymError]:
    with worker_processes(min(jobs, len(problems))) as pool:
        return dict(zip(problems, sweep(problems.values(), executor=pool, **settings), strict=True))
