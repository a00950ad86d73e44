"""The checks on meshes whose sizes are not powers of two."""

from fracsym.problems.past import has_delay
from fracsym.studies.auditing.attempts import ODD_SIZES, SIZES, CheckResult, checked
from fracsym.studies.judging.findings import FAIL, PASS
from fracsym.studies.solvers.levels import Run, Sizes, directions_of
from fracsym.studies.study import Study

_SPIKE = 4  # times the error on a coarser mesh
_CLEARANCE = 1e5  # times the resolution of the true values, below which errors are erratic


def checked_on_other_sizes(name: str, passed: CheckResult, timeout: float | None) -> CheckResult | str:
    """Repeats a study that has passed, on sizes a little below its own.

    Errors that are in line with those of that study refute no claim, whatever their rates are on these few meshes.
    """
    attempt, study = passed
    if has_delay(study.problem):  # a solver may round the delay to whole steps
        if name == ODD_SIZES:
            return "on an odd number of steps a delay may be no whole number of them"
        attempt = attempt._replace(order=None)
    runs = [tuple(_other_size(n, name, len(run)) for n in run) for run in _runs(study)]
    subject = f"n = {', '.join(' x '.join(map(str, run)) for run in runs[:3])}, ..."
    attempt = attempt._replace(subject=subject, sizes=_sizes(study, runs))
    result = checked(name, [attempt], timeout)
    if isinstance(result, CheckResult) and result.study.is_cut_short:
        return result
    spike = None if isinstance(result, str) else _spike(runs, result.study, study, _SPIKE)
    if isinstance(result, CheckResult) and result.study.verdict == FAIL and _spike(runs, result.study, study, 1):
        return result
    if spike is None:
        is_settled = attempt.order is None or (isinstance(result, CheckResult) and result.study.verdict == PASS)
        return result if is_settled else checked(name, [attempt._replace(order=None)], timeout)
    # The judging of rates forgives one coarse mesh, so that mesh becomes the last.
    below = tuple(2 ** (n.bit_length() - 1) for n in spike)
    runs = [*(tuple(max(n // divisor, 2) for n in below) for divisor in (4, 2, 1)), spike]
    subject = f"n = {' x '.join(map(str, spike))}"
    return checked(SIZES, [attempt._replace(subject=subject, sizes=_sizes(study, runs))], timeout)


def _other_size(size: int, name: str, directions: int) -> int:
    """A size as people choose them, such as 100. In space and time both sizes shrink by the same factor."""
    other = 25 * size // 32 if directions == 1 and size >= 32 else 3 * size // 4
    return other | 1 if name == ODD_SIZES else other + other % 2


def _runs(study: Study) -> list[Run]:
    return list(zip(study.n, study.nt, strict=True)) if study.nt else [(n,) for n in study.n]


def _sizes(study: Study, runs: list[Run]) -> Sizes:
    return dict(zip(directions_of(study.problem), map(list, zip(*runs, strict=True)), strict=True))


def _spike(runs: list[Run], study: Study, usual: Study, factor: float) -> Run | None:
    """The finest of the runs of a study whose error is this factor above that of a coarser, ``usual`` one."""
    errors = dict(zip(_runs(study), study.errors["Linf"], strict=True))
    for run in reversed(runs):
        pairs = zip(_runs(usual), usual.errors["Linf"], strict=True)
        coarser = [error for other, error in pairs if all(size <= n for size, n in zip(other, run, strict=True))]
        is_left_out = run not in errors and len(run) == 1
        floor = _CLEARANCE * usual.resolution["Linf"]
        if coarser and (is_left_out or not errors.get(run, 0) <= factor * max(coarser[-1], floor)):
            return run
    return None
