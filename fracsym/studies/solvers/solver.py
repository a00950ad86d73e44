"""What every solver is to a study, whether it is a Python callable, a program or a set of saved files."""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from fracsym.arithmetic.work import announce
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import Field
from fracsym.studies.solvers.formats.titles import noting_titles
from fracsym.studies.solvers.levels import Levels, Run, named, runs_for
from fracsym.studies.solvers.returned import field_from


class SolverRuns(NamedTuple):
    """What a solver gave in a study: a field for each run, the ``seconds`` that each took, and notes on its output."""

    solver: "Solver"
    fields: Mapping[Run, Field]
    seconds: Mapping[Run, float]
    notes: tuple[str, ...]


class Solver(ABC):
    """A source of fields. A new kind supplies its ``name``, its ``flags`` and its ``answer`` for one mesh."""

    takes_other_problems: ClassVar[bool]  # whether it solves the problem that it is handed, which a diagnosis needs
    takes_levels: ClassVar[bool] = True  # whether the study chooses its meshes
    gives_files: ClassVar[bool] = False  # whether its values are read from text or files, which may hold the wrong ones

    @property
    @abstractmethod
    def name(self) -> str:
        """The name by which a study calls the solver."""

    @property
    @abstractmethod
    def flags(self) -> list[str]:
        """The words that select the solver in the command that repeats a study."""

    @abstractmethod
    def answer(self, problem: Problem, run: Run) -> object:
        """The solver's points and values for one mesh, in any form that ``field_from`` reads."""

    def field(self, problem: Problem, run: Run) -> Field:
        return field_from(problem, self.answer(problem, run), f"the solver, at {named(run)}")

    def runs(self, problem: Problem, levels: Levels) -> SolverRuns:
        """Runs the solver on the meshes of these levels."""
        fields, seconds = {}, {}
        with noting_titles() as notes:
            for run in runs_for(problem, levels):
                announce(f"solving on {' x '.join(map(str, run))} elements")
                start = time.perf_counter()
                fields[run] = self.field(problem, run)
                seconds[run] = time.perf_counter() - start
        return SolverRuns(self, fields, seconds, tuple(notes))
