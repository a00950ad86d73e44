"""Refuses a solver that takes or returns something else than a study expects, with the line to type."""

import contextlib
import inspect
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import product

from fracsym import limits
from fracsym.arithmetic.work import one_stage
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.callables import Engine, FunctionInFile, FunctionSolver, described
from fracsym.studies.solvers.fields import Field
from fracsym.studies.solvers.forking import CAN_FORK, StoppedError, computed_apart
from fracsym.studies.solvers.levels import Run, default_sizes
from fracsym.studies.solvers.programs import ProgramSolver
from fracsym.studies.solvers.returned import AnswerError
from fracsym.studies.solvers.solver import Solver
from fracsym.studies.wrapping import mesh_signs
from fracsym.studies.wrapping.callings import SolverSignature, size_names, usual_calling, variable_of
from fracsym.studies.wrapping.wrapper_code import wrapper_code
from fracsym.studies.wrapping.wrapper_search import WrapperSearch, WrapperTrial


class MisfitError(FracsymError):
    """The solver does not take or return what a study expects. The message says what to type."""


def refuse_misfit(
    problem: Problem, of: str, solver: Solver, fields: Mapping[Run, Field], error: FracsymError | None = None
) -> None:
    """Raises a ``MisfitError`` if one explains why these ``fields`` do not pass, or ended with this ``error``."""
    if isinstance(error, StoppedError | MisfitError) or isinstance(solver, Engine) or not solver.takes_levels:
        return
    advice = None
    with contextlib.suppress(FracsymError), one_stage("finding out how the solver is called"):
        if isinstance(solver, FunctionSolver):
            advice = _for_function(problem, of, solver, fields, error)
        elif isinstance(solver, ProgramSolver):
            advice = _for_program(problem, solver, fields, error)
    if advice is not None:
        raise MisfitError(advice) from (error and error.__cause__)


def _trial_mesh(problem: Problem, fields: Mapping[Run, Field]) -> Run:
    """A coarse mesh whose sizes differ by enough to tell its directions apart."""
    first, *others = min(fields, default=[row[0] for row in default_sizes(problem).values()])
    size = min(max(first, 8), 32)
    return (size, *(max(2 * size, min(other, 512)) for other in others))


def _for_program(
    problem: Problem, solver: ProgramSolver, fields: Mapping[Run, Field], error: FracsymError | None
) -> str | None:
    if not (mesh_signs.is_degenerate(problem, fields) if fields else isinstance(error, AnswerError)):
        return None
    run, names = _trial_mesh(problem, fields), size_names(problem)
    sides = {variable.name: hi - lo for variable, (lo, hi) in problem.domain.box.items()}
    for are_steps in list(product([False, True], repeat=len(run)))[1:]:
        command = solver.command
        for axis in (axis for axis, is_step in enumerate(are_steps) if is_step):
            size = r"\{(n[xt]?)\}" if len(run) == 1 else rf"\{{({names[axis]})\}}"
            length = sides[variable_of(problem, axis)]
            command = re.sub(size, rf"{{{length if length.is_Integer else f'({length})'}/\1}}", command)
        with contextlib.suppress(FracsymError):
            if mesh_signs.follows(problem, replace(solver, command=command).field(problem, run), run):
                return f"the program takes the step where it was given the number of steps; use --command {command!r}"
    return None


def _for_function(
    problem: Problem, of: str, solver: FunctionSolver, fields: Mapping[Run, Field], error: FracsymError | None
) -> str | None:
    signature = SolverSignature(solver.loaded, problem)
    if fields and not isinstance(error, AnswerError) and not _look_misread(problem, signature, fields):
        return None
    adviser = _Adviser(
        solver, signature, WrapperSearch(problem, of, solver.loaded, _trial_mesh(problem, fields)), error
    )
    has_raised = not fields and not isinstance(error, AnswerError)
    seconds = solver.time_limit
    if seconds is None and signature.looks_usual and not isinstance(error, AnswerError):
        # Nothing says that it takes a step, so one may hang it, or crash its compiled code.
        seconds = limits.DIAGNOSIS_SECONDS
    if seconds is None or not CAN_FORK:
        return adviser.advice(has_raised)
    with contextlib.closing(computed_apart(lambda: [adviser.advice(has_raised) or ""], seconds)) as apart:
        return next(apart) or None


def _look_misread(problem: Problem, signature: SolverSignature, fields: Mapping[Run, Field]) -> bool:
    finest = max(fields)
    return (
        mesh_signs.has_values_for_nodes(problem, fields[finest])
        or mesh_signs.is_degenerate(problem, fields)
        or mesh_signs.ignores_a_size(problem, fields)
        or not (signature.looks_usual or _shows_its_mesh(problem, fields[finest], finest))
    )


def _shows_its_mesh(problem: Problem, field: Field, run: Run) -> bool:
    has_all_directions = all(mesh_signs.cells_along(problem, field, axis) for axis in range(len(run)))
    return has_all_directions and mesh_signs.follows(problem, field, run)


class _Adviser:
    """Words the advice for a function. ``error`` is what has ended its study, if anything has."""

    def __init__(
        self, solver: FunctionSolver, signature: SolverSignature, search: WrapperSearch, error: FracsymError | None
    ) -> None:
        self.solver, self.signature, self.search, self.error = solver, signature, search, error
        self.problem, self.name = search.problem, _name_of(solver)
        self.usual = usual_calling(self.problem, search.run)
        sizes = "the numbers of elements and of steps" if len(search.run) > 1 else "the number of elements or steps"
        call, own = ", ".join(self.usual.codes), ", ".join(signature.names)
        self.mismatch = f"a solver is called with ({call}), which are the problem and {sizes}, but {self.name}({own})"

    def advice(self, has_raised: bool) -> str | None:
        signature, run = self.signature, self.search.run
        if not signature.has_all_sizes and (len(run) > 1 or has_raised):
            return self._for_missing_size()
        usual = self.usual._replace(is_by_names=signature.looks_usual)
        others = [one for one in signature.callings(run) if not (one.is_by_names and signature.looks_usual)]
        if best := self.search.best(others if has_raised else [usual, *others]):
            return (
                None if best.calling is usual and best.reading is None else self._for_trial(best, best.calling is usual)
            )
        has_taken_problem_for_number = "'Problem'" in str(self.error)
        if has_raised and (not signature.looks_usual or (has_taken_problem_for_number and not signature.names_problem)):
            return self._untried(signature.takes_usual_call and not has_taken_problem_for_number)
        return None

    def _for_missing_size(self) -> str:
        head = f"def {self.name}({', '.join(self.usual.codes)}):"
        lack = "does not take both sizes" if len(self.search.run) > 1 else "takes no size"
        return f"{self.mismatch} {lack}. A study refines the mesh, so begin the function with\n\n{head}"

    def _for_trial(self, trial: WrapperTrial, is_called_as_usual: bool) -> str:
        if not is_called_as_usual:
            cause = f"{self.mismatch} takes other arguments"
        elif isinstance(self.error, AnswerError):
            cause = self.error.fault
        else:
            cause = f"{self.name} returns its values first, but a solver returns (nodes, values)"
        code = wrapper_code(self.problem, self.name, trial.calling, trial.reading, trial.items)
        if trial.rivals and trial.reading:
            cause += f"; check that its own values are {trial.reading.values.code}, and not {' or '.join(trial.rivals)}"
        return f"{cause}. {self._instruction}\n\n{code}"

    def _untried(self, is_first_the_problem: bool) -> str:
        """The wrapper that the names suggest, where no call has given a result."""
        calling = next(self.signature.callings(self.search.run, is_first_the_problem))
        cause = f"{self.mismatch} seems to take other arguments"
        if self.search.error is not None and calling.is_complete:
            cause += f"; with those below it fails too: {described(self.search.error)}"
        elif self.signature.takes_usual_call:
            cause = f"{self.error}; {cause}"
        return f"{cause}. {self._instruction}\n\n{wrapper_code(self.problem, self.name, calling, None, 0)}"

    @property
    def _instruction(self) -> str:
        if isinstance(self.solver.function, FunctionInFile):
            file = self.solver.function.place.rpartition(":")[0]
            return f"Add this to {file}, and use --solver {file}:wrapped_{self.name}"
        if self.name == getattr(self.solver.function, "__name__", None):
            return "Use this function in its place:"
        return f"Use this function in its place, where {self.name} is your callable:"


def _name_of(solver: FunctionSolver) -> str:
    """The name by which a wrapper can call the solver."""
    function = solver.function
    if isinstance(function, FunctionInFile):
        return function.place.rpartition(":")[2]
    name = getattr(function, "__name__", "")
    return name if name.isidentifier() and not inspect.ismethod(function) else "solver"
