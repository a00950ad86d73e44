"""``verify --alpha FROM:TO:STEP``, and the same in ``--let``."""

from concurrent.futures import BrokenExecutor
from contextlib import nullcontext

from fracsym import limits
from fracsym.arithmetic.work import one_stage
from fracsym.cli.options import Stated, let_of, problem_of
from fracsym.cli.solver_flags import Settings
from fracsym.cli.workers import worker_processes
from fracsym.errors import FracsymError
from fracsym.formulas.reading.inputs import read_real
from fracsym.output.sweep_tables import Sweep
from fracsym.problems.problem import Problem
from fracsym.studies.early_end import carry
from fracsym.studies.study import Study
from fracsym.studies.sweeps import sweep


def swept(stated: Stated, name: str, jobs: int, settings: Settings) -> Sweep:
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

    def so_far() -> Sweep:
        return Sweep(name, {order: results[order] for order in orders if order in results})

    try:
        with one_stage(f"verifying {len(problems)} orders"):
            _run_cases(problems, jobs, settings, results)
            for order, problem in problems.items():
                # A solver that kills its process takes the whole pool along, so those cases get one each.
                if isinstance(getattr(results[order], "__cause__", None), BrokenExecutor):
                    _run_cases({order: problem}, jobs, settings, results)
    except KeyboardInterrupt as interrupt:
        carry(interrupt, "sweep", so_far())
        raise
    return so_far()


def _run_cases(
    problems: dict[str, Problem], jobs: int, settings: Settings, results: dict[str, Study | FracsymError]
) -> None:
    """Adds these cases to the ``results``, also if they are interrupted."""
    with worker_processes(min(jobs, len(problems))) if jobs > 1 else nullcontext() as pool:
        try:
            results |= zip(problems, sweep(problems.values(), executor=pool, **settings), strict=True)
        except KeyboardInterrupt as interrupt:
            results |= zip(problems, getattr(interrupt, "studies", ()), strict=False)
            raise


def _orders(text: str, name: str) -> list[str]:
    if text.count(":") != 2:
        raise FracsymError("a sweep is written FROM:TO:STEP, as in --alpha 1.1:1.9:0.1")
    first, last, step = (read_real(part, name) for part in text.split(":"))
    if not (step > 0 and last >= first):
        raise FracsymError("a sweep FROM:TO:STEP needs FROM <= TO and a positive STEP")
    count = limits.whole_number("the number of cases in a sweep", int((last - first) / step) + 1, 1, limits.SWEEP_CASES)
    return [str(first + k * step) for k in range(count)]
