"""Judges a table of errors for which no problem is stated. Its rates need none."""

from dataclasses import replace

from fracsym.cli.options import Stated, let_of
from fracsym.cli.solver_flags import Settings
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.claims import read_claim
from fracsym.studies.error_table import study_of_error_table
from fracsym.studies.solvers.saved import SavedFiles
from fracsym.studies.study import Study

_NAMES_ALONE = ("alpha", "let")


def study_of_bare_table(stated: Stated, settings: Settings) -> Study | None:
    """The study of the solver's table of errors. It is None if a problem is stated, or there is no file."""
    if any(name not in _NAMES_ALONE for name in stated) or not isinstance(settings["solver"], SavedFiles):
        return None
    let = let_of(stated) | {name: value for name, value in stated.items() if name == "alpha"}
    # The table may be from a problem in space and time, so this stands in for it. It is never shown.
    stand_in = Problem(equation="u_t = u_xx", let={name: str(value) for name, value in let.items()})
    claim = read_claim(stand_in, settings["order"], settings["norm"], settings["of"], settings["tolerance"])
    study = study_of_error_table(stand_in, settings["solver"], claim)
    if study is None:
        raise FracsymError(
            f"{settings['solver'].name} is not one table of errors, with columns such as h,error. To judge a solver's "
            'values, state the problem, as in --equation "D^0.5 y = -y" --condition "y(0) = 1"'
        )
    return replace(study, notes=tuple(note for note in study.notes if note not in stand_in.notes))
