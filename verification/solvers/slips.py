"""A solver with a known slip, how it is handed to fracsym, and whether the diagnosis is right."""

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import fracsym as fs
from fracsym.studies.claims import Orders
from fracsym.studies.diagnosis.diagnose import BROKE_OFF
from fracsym.studies.solvers.callables import SolverFunction, as_solver
from fracsym.studies.solvers.levels import Run
from verification.solvers.naming import MISSED, NAMED, SILENT, TOLERANCE, WRONG, Rows, deviation

FAULT_CODES = {
    *("other-equation", "initial-value", "boundary-value", "first-step"),
    *("no-memory", "short-memory", "reversed-memory", "shifted-memory"),
}


class Slip(NamedTuple):
    """The ``codes`` that name a solver's fault, with the equation that it ``solves`` if there is one.

    It has no codes if the fault is of no known kind. With ``saved`` meshes, fracsym gets only CSV files of those runs.
    """

    name: str
    problem: Callable[[], fs.Problem]
    solver: SolverFunction
    codes: Sequence[str] = ()
    solves: Rows | None = None
    order: Orders = None
    saved: Sequence[Run] = ()

    def study(self) -> fs.Study:
        problem = self.problem()
        if not self.saved:
            return fs.verify(problem, self.solver, order=self.order)
        with tempfile.TemporaryDirectory() as folder:
            files = [save_run(problem, self.solver, run, Path(folder)) for run in self.saved]
            return fs.verify_files(problem, files, self.order, n=list(self.saved))  # type: ignore[arg-type]

    def outcome(self, study: fs.Study) -> str:
        assert not any(note.startswith(BROKE_OFF) for note in study.notes), study.notes
        named = {found.code for found in study.findings} & FAULT_CODES
        if not named:
            return MISSED if self.codes else SILENT
        is_right = named == set(self.codes) and (study.solves is None) == (self.solves is None)
        return NAMED if is_right and (self.solves is None or deviation(study, self.solves) <= TOLERANCE) else WRONG


def save_run(problem: fs.Problem, solver: SolverFunction, run: Run, folder: Path) -> Path:
    """Writes a run as a CSV file with seven digits, and a row for each point."""
    field = as_solver(solver).field(problem, run)
    columns = np.broadcast_arrays(*map(field.spread, problem.variables), *field.values)
    path = folder / f"run{'x'.join(map(str, run))}.csv"
    header = ",".join([*problem.variables, *problem.unknowns])
    np.savetxt(path, np.transpose([column.ravel() for column in columns]), "%.7g", ",", header=header, comments="")
    return path
