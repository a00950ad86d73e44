"""Judges a table of errors for which no problem is stated. Its rates need none."""

from dataclasses import replace

from fracsym.cli.options import Stated, let_of
from fracsym.cli.solver_flags import Settings
from fracsym.problems.problem import Problem
from fracsym.studies.claims import read_claim
from fracsym.studies.error_table import study_of_error_table
from fracsym.studies.study import Study

_NAMES_ALONE = ("alpha", "let")


def study_of_bare_table(stated: Stated, settings: Settings) -> Study | None:
    """The study of the solver's table of errors. It is None if a problem is stated, or the file is no such table."""
    if any(name not in _NAMES_ALONE for name in stated) or not settings["solver"].gives_files:
        return None
    let = let_of(stated) | {name: value for name, value in stated.items() if name == "alpha"}
    # The table may be from a problem in space and time, so this stands in for it. It is never shown.
    stand_in = Problem(equation="u_t = u_xx", let={name: str(value) for name, value in let.items()})
    claim = read_claim(stand_in, settings["order"], settings["norm"], settings["of"], settings["tolerance"])
    study = study_of_error_table(stand_in, settings["solver"], claim)
    return study and replace(study, notes=tuple(note for note in study.notes if note not in stand_in.notes))
