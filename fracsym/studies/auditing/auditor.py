"""Audits a solver on problems that fracsym chooses for its equation."""

import contextlib
import shlex
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

from fracsym import limits
from fracsym.arithmetic.doubts import collecting, guarded_quietly
from fracsym.arithmetic.work import announce, one_stage
from fracsym.errors import FracsymError
from fracsym.frozen import Frozen
from fracsym.problems.problem import Problem, require_problem
from fracsym.references.methods import lack_of_reference
from fracsym.studies import repeat
from fracsym.studies.auditing import attempts, with_given_data
from fracsym.studies.auditing.attempts import NAMES, OWN, SMOOTH, CheckAttempt, CheckResult, Plan
from fracsym.studies.auditing.domains import LenientSolver
from fracsym.studies.auditing.other_sizes import checked_on_other_sizes
from fracsym.studies.auditing.result import Audit
from fracsym.studies.auditing.with_chosen_u import ChosenSolutions
from fracsym.studies.claims import Claim, Orders, read_claim
from fracsym.studies.diagnosis.diagnose import INTERRUPTED, has_wrong_limit
from fracsym.studies.early_end import BY_USER, carry
from fracsym.studies.judging.findings import FAIL, INCONCLUSIVE, PASS
from fracsym.studies.solvers.callables import SolverFunction, as_solver
from fracsym.studies.solvers.solver import Solver
from fracsym.studies.study import Study
from fracsym.studies.sweeps import results_of
from fracsym.studies.theories.causes import is_smooth
from fracsym.studies.wrapping.advice import MisfitError

_Results = dict[str, CheckResult | str]


class _Broken(str):
    """The error that ended a check through no fault of the solver, as when a worker process dies."""


def audit(
    problem: Problem,
    solver: SolverFunction | Solver,
    order: Orders = None,
    *,
    executor: Executor | None = None,
    diagnose: bool = True,
    timeout: float | None = None,
) -> Audit:
    """Judges a solver on a short list of problems for its equation, which find the bugs that one example hides.

    It tries a smooth and a rough u, other initial and boundary values, other domains, other orders, and sizes that are
    not powers of two. What the solver does not take from the problem is listed as untested.

    Parameters
    ----------
    problem : Problem
        The equation, with values for its names. It needs no u, no f and no conditions; with them it is a check too.
    solver : callable
        As in ``verify``.
    order : formula, or a mapping from "space" and "time" to formulas
        The rate that is claimed for smooth solutions. At other orders of the equation it is held to only if it is a
        formula such as "2 - alpha", or a whole number.
    executor : concurrent.futures.Executor, optional
        The threads or processes that share the checks. Without one they run in turn.
    diagnose : bool
        Whether to name the solver's fault, in one check that fails. An interrupt ends only that.
    timeout : float, optional
        As in ``verify``.

    Returns
    -------
    Audit
        The verdict, the study of each check, and what could not be tested. A KeyboardInterrupt has the checks that had
        finished as its ``audit``.

    Examples
    --------
    >>> from fracsym import Problem, solve
    >>> result = audit(Problem("3/2", 1), solve)
    >>> result.verdict, result.studies["length"].problem.interval
    ('pass', (0, 7/10))
    """
    claim = read_claim(require_problem(problem), order, None)
    chosen = as_solver(solver)
    if timeout is not None:
        chosen = chosen.with_time_limit(limits.seconds(timeout))
    problem.require_number("an audit")
    problem.require_formulas("an audit")
    if not chosen.takes_other_problems:
        raise FracsymError(
            "an audit poses other problems, so it needs a Python callable, or a program that reads its problem from "
            "{export}: add --export LANGUAGE. verify judges the others"
        )

    announce("finding out what the solver takes from the problem")
    with collecting(), one_stage("choosing the problems"):
        plan = _planned(problem, chosen, order, claim)
    results: _Results = {name: own for name, own in plan.items() if isinstance(own, str)}
    tasks = {
        name: partial(attempts.checked, name, own, timeout) for name, own in plan.items() if not isinstance(own, str)
    }
    command = shlex.join(
        ["fracsym", "audit", *repeat.problem_flags(problem), *repeat.order_flags(order), *chosen.flags]
    )
    try:
        _run(tasks, executor, results)
        _run_on_other_sizes(results, executor, timeout)
    except KeyboardInterrupt as interrupt:
        if any(isinstance(result, CheckResult) for result in results.values()):
            left = dict.fromkeys([attempts.SIZES, attempts.ODD_SIZES], _Broken(BY_USER))
            so_far = _recorded(problem, chosen, order, {**left, **results}, command)
            carry(interrupt, "audit", replace(so_far, reason=f"the audit ended early: {BY_USER}; {so_far.reason}"))
        raise
    if not any(isinstance(result, CheckResult) for result in results.values()):
        raise FracsymError(f"no check could be run. The problem itself: {results[OWN]}. A chosen u: {results[SMOOTH]}")
    if diagnose:
        results |= _with_diagnosis(results, timeout)
    return _recorded(problem, chosen, order, results, command)


def _planned(problem: Problem, solver: Solver, order: Orders, claim: Claim) -> Plan:
    lack = _lack_of_solution(problem)
    is_claimed = order is not None and problem.u is not None and is_smooth(problem, claim.highest_order)
    plan: Plan = {OWN: lack or [CheckAttempt("your own problem", problem, solver, order if is_claimed else None)]}
    try:
        return plan | ChosenSolutions(problem, solver, order, claim).plan()
    except MisfitError:
        raise
    except FracsymError as error:
        plan |= dict.fromkeys(_names_that_apply(problem), str(error))
    if lack is None and with_given_data.can_be_varied(problem):
        with contextlib.suppress(FracsymError):  # the check of the problem itself tells why it is refused
            varied = with_given_data.given_data_checks(problem, solver)
            plan = {name: own for name, own in plan.items() if not any(key.startswith(name) for key in varied)} | varied
    return plan


def _names_that_apply(problem: Problem) -> list[str]:
    """The checks that a chosen u serves."""
    names = [name for name in NAMES if name not in (OWN, attempts.SLOPE, attempts.SIZES, attempts.ODD_SIZES)]
    if "t" not in problem.variables:
        names.remove(attempts.INITIAL)
    if not problem.domain.space:
        names.remove(attempts.BOUNDARY)
    return names


@guarded_quietly
def _lack_of_solution(problem: Problem) -> str | None:
    """Why the user's own problem has no true solution to compare with."""
    if problem.u is None and not problem.given_conditions:
        return "the problem has no conditions"
    try:
        lack = lack_of_reference(problem)
    except FracsymError as error:
        return str(error)
    return None if lack is None else f"the problem has no reference, since {lack.cause}"


def _run(tasks: Mapping[str, Callable[[], CheckResult | str]], executor: Executor | None, results: _Results) -> None:
    """Adds these checks to the ``results``, also if they are interrupted."""
    outcomes, interrupt = results_of([partial(_staged, name, task) for name, task in tasks.items()], executor)
    for name, outcome in zip(tasks, outcomes, strict=True):
        if isinstance(outcome, MisfitError):
            raise outcome
        results[name] = _Broken(outcome) if isinstance(outcome, FracsymError) else outcome
    if interrupt is not None:
        raise interrupt


def _staged(name: str, task: Callable[[], CheckResult | str]) -> CheckResult | str:
    with collecting(), one_stage(f"the check '{name}'"):  # a study has its doubts as a note
        return task()


def _run_on_other_sizes(results: _Results, executor: Executor | None, timeout: float | None) -> None:
    """Adds the checks that repeat the smooth study, or else that of the user's own problem."""
    names = (attempts.SIZES, attempts.ODD_SIZES)
    usual = results[SMOOTH] if isinstance(results[SMOOTH], CheckResult) else results[OWN]
    if isinstance(usual, str) or usual.study.verdict != PASS:
        results |= dict.fromkeys(names, "the solver has not passed on powers of two")
    else:
        _run({name: partial(checked_on_other_sizes, name, usual, timeout) for name in names}, executor, results)


def _with_diagnosis(results: _Results, timeout: float | None) -> _Results:
    """The first check that has a wrong limit, or else the first that fails, run again to name the fault."""
    checks = {name: own for name in (SMOOTH, *NAMES) if isinstance(own := results.get(name), CheckResult)}
    failed = [name for name, result in checks.items() if result.study.verdict == FAIL]
    if not failed:
        return {}
    name = next((name for name in failed if has_wrong_limit(checks[name].study)), failed[0])
    study = checks[name].study
    try:
        with collecting(), contextlib.suppress(FracsymError):
            study = checks[name].attempt.study(timeout, diagnose=True)
    except KeyboardInterrupt:
        study = replace(study, notes=(*study.notes, INTERRUPTED))
    return {name: checks[name]._replace(study=study)} if study.verdict == FAIL else {}


def _recorded(problem: Problem, solver: Solver, order: Orders, results: _Results, command: str) -> Audit:
    in_order = sorted(results.items(), key=lambda item: NAMES.index(item[0]) if item[0] in NAMES else len(NAMES))
    done = {name: result for name, result in in_order if isinstance(result, CheckResult)}
    studies = {name: _repeatable(result, command) for name, result in done.items()}
    untested = {name: result for name, result in in_order if isinstance(result, str)}
    verdict, reason = _verdict(problem, order, studies, untested)
    return Audit(
        problem=problem,
        solver=solver.name,
        verdict=verdict,
        reason=reason,
        studies=Frozen(studies),
        untested=Frozen({name: str(reason) for name, reason in untested.items()}),
        subjects=Frozen({name: result.attempt.subject for name, result in done.items()}),
        command=command,
        versions=repeat.library_versions(),
    )


def _repeatable(result: CheckResult, audit_command: str) -> Study:
    """The study with a command that repeats it. ``verify`` would refuse a solver that asks outside the domain."""
    if not isinstance(result.attempt.solver, LenientSolver):
        return result.study
    note = "the solver asks for values outside this domain, as if it were another; it got those on the nearest edge"
    return replace(result.study, command=audit_command, notes=(*result.study.notes, note))


def _verdict(
    problem: Problem, order: Orders, studies: Mapping[str, Study], untested: Mapping[str, str]
) -> tuple[str, str]:
    """The worst verdict of any check, unless too little was tested; and the reason for it."""
    cut_short = [name for name, study in studies.items() if study.is_cut_short]
    broken = [name for name, reason in untested.items() if isinstance(reason, _Broken)]
    for verdict, words in ((FAIL, "the solver fails"), (INCONCLUSIVE, "there is no decision in")):
        if names := [name for name, study in studies.items() if study.verdict == verdict]:
            reason = f"{words} {len(names)} of {len(studies)} checks: {', '.join(names)}"
            return verdict, f"{reason}; these ended early: {', '.join(cut_short)}" if cut_short else reason
    if broken:
        return INCONCLUSIVE, f"no check fails, but some broke off: {', '.join(broken)}"
    smooth = studies.get(SMOOTH)
    if smooth is None and (problem.u is not None or OWN not in studies):
        return INCONCLUSIVE, f"no check fails, but the equation is not tested: {untested[SMOOTH]}"
    if order is not None and (smooth is None or smooth.order is None):
        cause = untested.get(SMOOTH, "no u with the data that the solver has built in is smooth")
        return INCONCLUSIVE, f"no check fails, but the claimed order is not tested: {cause}"
    passed = (
        f"the solver passes all {len(studies)} checks that were run"
        if len(studies) > 1
        else "one check was run, and passes"
    )
    return PASS, f"{passed}, with {len(untested)} untested" if untested else passed
