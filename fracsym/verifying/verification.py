"""Runs a solver on a series of meshes, or reads what it saved, and has its true errors judged."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias, TypeGuard

from fracsym.arithmetic.doubts import collecting, doubt, explanation, guarded
from fracsym.convergence import repeat
from fracsym.convergence.boundary_value import boundary_value_study
from fracsym.convergence.claims import Claim, Levels, Orders, Run, named, read_claim, runs_for
from fracsym.convergence.general import general_study
from fracsym.convergence.study import Study
from fracsym.convergence.truth import whole_fields
from fracsym.diagnosis.diagnose import diagnosed, has_wrong_limit
from fracsym.diagnosis.runner import Timed
from fracsym.errors import FracsymError
from fracsym.fem.engine import solve
from fracsym.files import PathLike
from fracsym.outside.answers import answer_from
from fracsym.outside.fields import field_from
from fracsym.outside.saved import saved, saved_answers, saved_fields
from fracsym.outside.titles import noting_titles
from fracsym.precise.references import for_doubles
from fracsym.problem.base import Posed, require_problem
from fracsym.problem.boundary_value import BoundaryValueProblem

Solver: TypeAlias = Callable[..., Any]


def verify(
    problem: Posed,
    solver: Solver = solve,
    levels: Levels = None,
    order: Orders = None,
    *,
    norm: str | None = None,
    of: str = "u",
    diagnose: bool = True,
) -> Study:
    """Calls ``solver(problem, n)`` for n = 2^level, or ``solver(problem, nx, nt)``, and judges its errors.

    ``order`` is the rate claimed in L2 and Linf, or only in ``norm``. It and ``levels`` may map "space" and "time"
    to their own. With ``of="f"`` the solver applies the operator, and its values are compared with f.
    After a wrong limit the solver is run on other sources, to find the equation that it ``solves``, unless
    ``diagnose`` is false.

    >>> from fracsym import Problem
    >>> verify(Problem("3/2", "x*(1-x)"), levels=range(4, 8)).verdict
    'pass'
    """
    runs, claim = runs_for(require_problem(problem), levels), read_claim(problem, order, norm, of)
    if not callable(solver):
        raise FracsymError(f"a solver is a function solver(problem, n), not {type(solver).__name__}")
    read = _reader(problem, claim)

    def answer(posed: Posed, run: Run) -> Any:
        return read(called(solver, posed, run), run, f"the solver, at {named(run)}")

    answers, seconds, flags = {}, {}, repeat.solver_flags(solver)
    with noting_titles() as notes:
        for run in runs:
            start = time.perf_counter()
            answers[run] = answer(problem, run)
            seconds[run] = time.perf_counter() - start
    study = study_of(problem, answers, flags, claim, notes)
    callable_solver = None if flags[:1] == ["--command"] else Timed(answer, seconds)
    return _diagnosed(study, answers, callable_solver) if diagnose else study


def verify_files(
    problem: Posed,
    files: PathLike | Iterable[PathLike],
    order: Orders = None,
    *,
    norm: str | None = None,
    of: str = "u",
    diagnose: bool = True,
    n: Iterable[int | tuple[int, int]] | None = None,
    columns: Iterable[int] | None = None,
) -> Study:
    """``verify`` for saved results: one file per mesh, in any order. A name may be a pattern.

    ``n`` states their resolutions, where the points do not show them. ``columns`` are the numbers, from 1, of those
    that hold the variables and the unknowns.
    """
    claim = read_claim(require_problem(problem), order, norm, of)
    _reader(problem, claim)
    given = saved(files, n, columns)
    with noting_titles() as notes:
        names, answers = saved_answers(problem, given) if _has_theory(problem, claim) else saved_fields(problem, given)
    study = study_of(problem, answers, given.flags(names), claim, notes)
    return _diagnosed(study, answers, None) if diagnose else study


def _diagnosed(study: Study, answers: Mapping[Run, Any], solver: Timed | None) -> Study:
    if not has_wrong_limit(study):
        return study
    field = whole_fields(study.problem)
    in_fields = solver and solver._replace(answer=lambda problem, run: field(solver.answer(problem, run)))
    return diagnosed(study, {run: field(answer) for run, answer in answers.items()}, in_fields)


def _has_theory(problem: Posed, claim: Claim) -> TypeGuard[BoundaryValueProblem]:
    """Whether its finite elements and their predicted rates are known."""
    return isinstance(problem, BoundaryValueProblem) and problem.variables == ("x",) and claim.of == "u"


def _reader(problem: Posed, claim: Claim) -> Callable[[Any, Run, str], Any]:
    """It refuses, before any solver runs, a problem that cannot be judged."""
    if _has_theory(problem, claim):
        for_doubles(steady := problem)
        return lambda returned, run, origin: answer_from(steady, returned, run[0], origin)
    problem.require_number("a study")
    return lambda returned, _, origin: field_from(problem, returned, origin)


def called(solver: Solver, problem: Posed, run: Run) -> Any:
    try:
        return solver(problem, *run)
    except FracsymError:
        raise
    except (Exception, SystemExit) as error:
        hint = "; in space and time it is called as solver(problem, nx, nt)" * (
            len(run) > 1 and "argument" in str(error)
        )
        raise FracsymError(f"the solver failed at {named(run)}: {type(error).__name__}: {error}{hint}") from error


@guarded
def study_of(
    problem: Posed, answers: Mapping[Run, Any], flags: list[str], claim: Claim, notes: Sequence[str] = ()
) -> Study:
    setting = repeat.setting(problem, flags, list(answers), claim)
    with collecting() as reasons:
        if _has_theory(problem, claim):
            study = boundary_value_study(problem, list(answers.values()), claim, setting)
        else:
            study = general_study(problem, answers, claim, setting)
    doubt(*reasons)
    is_exact = all(error <= 100 * study._floor("L2") for error in study.errors["L2"])
    if is_exact and flags[:1] in (["--data"], ["--command"]):
        notes = [*notes, "these values are exact on every mesh: make sure that they are your solver's own"]
    return replace(study, notes=(*study.notes, *notes, *[f"in the reference, {explanation(reasons)}"] * bool(reasons)))
