"""Runs a solver on a series of meshes, has its true errors judged, and a wrong limit diagnosed."""

from collections.abc import Iterable
from functools import partial

from fracsym import limits
from fracsym.errors import FracsymError
from fracsym.fem.engine import solve
from fracsym.files import PathLike
from fracsym.formulas.symbols import Formula
from fracsym.problems.problem import Problem, require_problem
from fracsym.problems.usual_arguments import advising_on_keywords
from fracsym.references.methods import lack_of_reference
from fracsym.studies.claims import Claim, Orders, read_claim
from fracsym.studies.diagnosis.diagnose import diagnosed
from fracsym.studies.early_end import keep_finished
from fracsym.studies.error_table import study_of_error_table
from fracsym.studies.judging.findings import PASS
from fracsym.studies.probing import Prober, with_stable_offer
from fracsym.studies.recording import JudgedRuns, judged_runs
from fracsym.studies.refinement import Refiner
from fracsym.studies.solvers.callables import SolverFunction, as_solver
from fracsym.studies.solvers.levels import Levels, Sizes, default_sizes, stated_sizes
from fracsym.studies.solvers.saved import saved_files
from fracsym.studies.solvers.solver import Solver, SolverRuns
from fracsym.studies.study import Study
from fracsym.studies.wrapping.advice import refuse_misfit


@advising_on_keywords
def verify(
    problem: Problem,
    solver: SolverFunction | Solver = solve,
    levels: Levels = None,
    order: Orders = None,
    *,
    norm: str | None = None,
    of: str = "u",
    diagnose: bool = True,
    tolerance: Formula | None = None,
    sizes: Levels = None,
    timeout: float | None = None,
) -> Study:
    """Measures a solver's true errors on ever finer meshes, and gives a verdict.

    Parameters
    ----------
    problem : Problem
        Any problem. If it has neither a chosen u nor a reference, the runs are compared with each other, which can fail
        a solver but never passes it.
    solver : callable
        It is called as ``solver(problem, n)``, or in space and time as ``solver(problem, nx, nt)``, and returns its
        points and values. By default it is fracsym's own finite element engine.
    levels : iterable of int, or a mapping from "space" and "time" to those
        The meshes have n = 2^level elements or steps. Where none are stated, up to four more than the default ones are
        run while the study cannot decide.
    order : formula, or a mapping from "space" and "time" to formulas
        The rate that is claimed in L2 and Linf. It may use the problem's names, as in "2 - alpha". Without a claim,
        only convergence to the true solution is judged.
    norm : str, optional
        "L2", "Linf" or "energy", to claim the order in that norm alone.
    of : str
        "u"; or "f" for a routine that applies the operator, whose values are then compared with f.
    diagnose : bool
        Whether the solver may be run on other problems: on a probe if its pass rests on too little, and to name its
        fault if it does not pass. False also turns off the diagnosis from its values. An interrupt ends only the
        diagnosis.
    tolerance : formula, optional
        The most that the finest run's largest error may be, over the largest |u|; in a system, for each unknown.
        Without an ``order`` this alone is judged, and without ``levels`` the solver then runs only once.
    sizes : iterable of int, or a mapping from "space" and "time" to those
        The n of each mesh, in the place of ``levels``.
    timeout : float, optional
        The seconds after which one run is stopped. The solver then runs in a copy of this process, so what it stores
        in your variables is lost. By default no run is stopped, and no level is added that would take over 60 s.

    Returns
    -------
    Study
        The errors, their rates, the verdict and its findings.

    Raises
    ------
    FracsymError
        If the solver raises or runs out of time. The exception's ``study`` holds the runs that had finished, and so
        does that of a KeyboardInterrupt.

    Examples
    --------
    >>> from fracsym import Problem
    >>> study = verify(Problem("3/2", "x*(1-x)"), levels=range(4, 8))
    >>> study.verdict, study.findings[0].code
    ('pass', 'rate-holds')
    """
    stated = stated_sizes(require_problem(problem), levels, sizes)
    claim = read_claim(problem, order, norm, of, tolerance)
    chosen = as_solver(solver)
    problem.require_number("a study")
    if (of_errors := study_of_error_table(problem, chosen, claim)) is not None:
        return of_errors
    lack = lack_of_reference(problem) if claim.of == "u" else None  # a problem that is refused runs no solver
    if claim.is_tolerance_alone and lack is None:  # no rate is judged, so no mesh is added
        defaults = default_sizes(problem)
        stated = {**defaults, **stated} if stated else {direction: row[-1:] for direction, row in defaults.items()}
    seconds = limits.TIMEOUT if timeout is None else limits.seconds(timeout)
    if timeout is not None:
        chosen = chosen.with_time_limit(seconds)
    chosen.prepare(problem)

    def study_on(posed: Problem, claimed: Claim, meshes: Sizes) -> JudgedRuns:
        return Refiner(chosen, {**stated, **meshes}, seconds).judged(posed, partial(judged_runs, posed, claimed, lack))

    refiner, judge = Refiner(chosen, stated, seconds), partial(judged_runs, problem, claim, lack)

    def first_judge(runs: SolverRuns) -> JudgedRuns:
        first = judge(runs)
        if first.study.verdict != PASS:
            refuse_misfit(problem, claim.of, chosen, runs.fields)
        return first

    try:
        judged = refiner.judged(problem, judge, first_judge)
        if lack is not None:
            return judged.study
        study, telling = Prober(judged, claim, study_on, is_allowed=diagnose).outcome()
        study = with_stable_offer(study, claim)
    except (FracsymError, KeyboardInterrupt) as stop:
        if isinstance(stop, FracsymError) and refiner.begun:
            refuse_misfit(problem, claim.of, chosen, refiner.finished.fields if refiner.finished else {}, stop)
        if refiner.finished and (refiner.has_runs_left or isinstance(stop, KeyboardInterrupt)):
            keep_finished(stop, judge, refiner.finished, refiner.begun, claim)
        raise
    if diagnose and not claim.is_tolerance_alone and study.verdict != PASS:
        return diagnosed(study, telling.study, telling.runs)
    return study


@advising_on_keywords
def verify_files(
    problem: Problem,
    files: PathLike | Iterable[PathLike],
    order: Orders = None,
    *,
    norm: str | None = None,
    of: str = "u",
    diagnose: bool = True,
    n: Iterable[int | tuple[int, int]] | None = None,
    columns: str | Iterable[int | str] | None = None,
    tolerance: Formula | None = None,
) -> Study:
    """Judges the results that a solver has saved, as ``verify`` judges a callable.

    Parameters
    ----------
    problem, order, norm, of, diagnose, tolerance
        As in ``verify``.
    files : path, or iterable of paths
        One file for each mesh, in any order. A name may be a pattern, such as "run*.csv".
    n : iterable of int, or of pairs (nx, nt)
        The resolutions of the files, where their points do not show them.
    columns : str, or iterable of str or int
        The columns or arrays that hold the solver's values, by name or by number from 1. Those of the variables may
        stand before them, as in "t,u_L1".

    Returns
    -------
    Study
        The errors, their rates, the verdict and its findings.
    """
    solver = saved_files(files, n, columns)
    return verify(problem, solver, order=order, norm=norm, of=of, diagnose=diagnose, tolerance=tolerance)
