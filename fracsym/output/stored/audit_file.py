"""Writes an audit as JSON, and reads it back."""

from functools import partial

from fracsym.errors import FracsymError, choice
from fracsym.output.stored.json_reading import Keys, by_name, text, typed
from fracsym.output.stored.problem_file import storable_arguments
from fracsym.output.stored.study_file import study_content
from fracsym.output.stored.study_loading import study_from
from fracsym.problems.arguments import problem_from
from fracsym.studies.auditing.attempts import NAMES
from fracsym.studies.auditing.result import Audit
from fracsym.studies.judging.findings import VERDICTS


def audit_content(audit: Audit) -> dict[str, object]:
    """The keys of an audit in JSON."""
    return {
        "problem": storable_arguments(audit.problem),
        "solver": audit.solver,
        "verdict": audit.verdict,
        "reason": audit.reason,
        "subjects": dict(audit.subjects),
        "untested": dict(audit.untested),
        "studies": {name: study_content(study) for name, study in audit.studies.items()},
        "command": audit.command,
        "versions": dict(audit.versions),
    }


def audit_from(content: object) -> Audit:
    keys, texts = Keys(content), partial(by_name, text)
    audit = Audit(
        problem=keys.required("problem", lambda stated: problem_from(typed(stated, dict))),
        solver=keys.required("solver", text),
        verdict=keys.required("verdict", lambda word: choice("it", word, VERDICTS)),
        reason=keys.required("reason", text),
        subjects=keys.required("subjects", texts),
        untested=keys.required("untested", texts),
        studies=keys.required("studies", partial(by_name, study_from)),
        command=keys.required("command", text),
        versions=keys.required("versions", texts),
    )
    keys.refuse_others()
    if strays := [name for name in audit.studies if name not in NAMES]:  # a report makes a folder of each name
        raise FracsymError(f"studies: there is no check {strays[0][:40]!r}; the checks are {', '.join(NAMES)}")
    if audit.subjects.keys() != audit.studies.keys():
        raise FracsymError("subjects and studies do not name the same checks")
    return audit
