"""Opens a stored result: a study, a sweep or an audit."""

import json

from fracsym.errors import FracsymError, choice
from fracsym.files import PathLike, read_text
from fracsym.output.stored.audit_file import audit_from
from fracsym.output.stored.json_reading import typed
from fracsym.output.stored.study_loading import study_from
from fracsym.output.stored.sweep_file import sweep_from
from fracsym.output.stored.versions import check_version
from fracsym.output.sweep_tables import Sweep
from fracsym.studies.auditing.result import Audit
from fracsym.studies.study import Study


def load_study(path: PathLike) -> Study:
    """Reads a saved study.

    Parameters
    ----------
    path : str or os.PathLike
        What ``fracsym verify --json`` printed, or the study.json of a report.

    Returns
    -------
    Study
        A file of format 1 or 2 has no findings. Its whole reason becomes one, with the code "unclassified".
    """
    result = load_result(path)
    if isinstance(result, Audit):
        raise FracsymError(f"{path}: this is an audit of {len(result.studies)} studies; `fracsym report` reads those")
    if isinstance(result, Study):
        return result
    if len(result.studies) != 1:
        raise FracsymError(f"{path}: this is a sweep of {len(result.studies)} studies; `fracsym report` reads those")
    return next(iter(result.studies.values()))


def load_result(path: PathLike) -> Study | Sweep | Audit:
    """The study, the sweep or the audit in a file."""
    text = read_text(path)
    if "\ufffd" in text:
        raise FracsymError(f"{path}: it holds bytes that are not UTF-8; save it in that encoding")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise FracsymError(f"{path}: not valid JSON: {str(error)[:200]}") from None
    try:
        check_version(typed(document, dict).pop("format_version", None))
        kind = choice("its kind", document.pop("kind", None), ("study", "sweep", "audit"))
        if kind == "audit":
            return audit_from(document)
        return study_from(document) if kind == "study" else sweep_from(document.get("cases"))
    except (FracsymError, OverflowError) as error:
        raise FracsymError(f"{path}: {error}") from None
