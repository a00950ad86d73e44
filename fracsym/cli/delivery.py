"""Prints a study, a sweep or an audit, and writes its report."""

import sys

import fracsym as fs
from fracsym.cli import printing
from fracsym.errors import FracsymError
from fracsym.output.stored.audit_file import audit_content
from fracsym.output.stored.study_file import study_content
from fracsym.output.stored.sweep_file import sweep_content
from fracsym.output.sweep_tables import Sweep, outcome_of
from fracsym.studies.auditing.result import Audit
from fracsym.studies.study import Study


def deliver(result: Study | Sweep | Audit, json: bool, folder: str | None, with_forms: bool = False) -> None:
    """Prints the result, and writes its report if there is a ``folder``. A study may come ``with_forms`` of its u."""
    if json:
        _show_json(result)
    elif isinstance(result, Sweep):
        _show_sweep(result)
    else:
        forms = _closed_forms(result) if with_forms and isinstance(result, Study) else []
        printing.show(result.problem, [*forms, str(result)])
    if folder is not None and (not isinstance(result, Sweep) or result.studies):
        sys.stdout.flush()
        with printing.progress("drawing the report"):
            page = fs.report(result, folder)
        print(f"wrote {page}", file=sys.stderr)


def deliver_finished(stop: BaseException, json: bool, folder: str | None) -> None:
    """Delivers what had finished when an exception ended the command, if it carries any."""
    carried = (getattr(stop, name, None) for name in ("sweep", "audit", "study"))
    if finished := next(filter(None, carried), None):
        try:
            deliver(finished, json, folder)
        except FracsymError as error:  # it must not hide why the command ended
            print(f"error: {error}", file=sys.stderr)
    sys.stdout.flush()


def _show_json(result: Study | Sweep | Audit) -> None:
    if isinstance(result, Study):
        printing.show_json("study", None, study_content(result))
    elif isinstance(result, Audit):
        printing.show_json("audit", None, audit_content(result))
    else:
        printing.show_json("sweep", None, sweep_content(result))


def _closed_forms(study: Study) -> list[str]:
    form = study.problem.standard_form
    if form is None or not form.has_splitting or study.of != "u":
        return []
    with printing.progress("deriving the closed forms"):
        forms = fs.exact(study.problem)
        return ["u = regular + mu*singular", *forms.text_lines()[1:], *forms.approximations(), ""]


def _show_sweep(sweep: Sweep) -> None:
    for study in sweep.studies.values():
        printing.show(study.problem, [str(study)])
        print()
    for value, case in sweep.cases.items():
        cause = f": {case}" if isinstance(case, FracsymError) else ""
        print(f"{sweep.name} = {value}: {outcome_of(case)}{cause}")
