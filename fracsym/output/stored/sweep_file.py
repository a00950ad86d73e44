"""Writes a sweep as JSON, and reads it back."""

from fracsym.errors import FracsymError
from fracsym.output.stored.json_reading import text, typed
from fracsym.output.stored.study_file import study_content
from fracsym.output.stored.study_loading import study_from
from fracsym.output.sweep_tables import Sweep, decimal, sweep_of
from fracsym.studies.early_end import study_in
from fracsym.studies.study import Study


def sweep_content(sweep: Sweep) -> dict[str, object]:
    """The keys of a sweep in JSON. A case that ended early is a refused one, with its finished runs as ``study``."""
    cases = []
    for value, case in sweep.cases.items():
        if isinstance(case, Study):
            cases.append(study_content(case))
        else:
            finished = {"study": study_content(study)} if (study := study_in(case)) else {}
            cases.append({sweep.name: value, "refused": str(case), **finished})
    return {"cases": cases}


def sweep_from(content: object) -> Sweep:
    stated = [typed(case, dict) for case in typed(content, list)]
    if not stated:
        raise FracsymError("the sweep has no cases")
    cases = [_refusal(case) if "refused" in case else study_from(case) for case in stated]
    names = {key for case in stated if "refused" in case for key in case} - {"refused", "study"}
    if len(names) == 1 and (name := names.pop()).isidentifier() and name.isascii():
        values = [_value(name, own, case) for own, case in zip(stated, cases, strict=True)]
        if len(set(map(decimal, values)) - {"?"}) == len(values):
            return Sweep(name, dict(zip(values, cases, strict=True)))
    return sweep_of(cases)


def _refusal(stated: dict[str, object]) -> FracsymError:
    error = FracsymError(text(stated["refused"]))
    if "study" in stated:
        error.study = study_from(stated["study"])
    return error


def _value(name: str, stated: dict[str, object], case: Study | FracsymError) -> str:
    return str(case.problem.names.get(name) if isinstance(case, Study) else stated.get(name))
