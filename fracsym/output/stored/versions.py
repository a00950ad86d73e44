"""The versions of the file formats. Each has only added keys, so an older file is read as it stands."""

import json
from collections.abc import Collection, Mapping

from fracsym.errors import FracsymError

VERSIONS = (1, 2, 3)
# The keys of problems and of studies that version 1 lacks, each with the version that added it.
ADDED_KEYS = {
    **dict.fromkeys(["equation", "parameters", "nt", "of", "refinements", "map", "solves"], 2),
    **dict.fromkeys(["conditions", "findings", "tolerance", "values", "study", "studies"], 3),
}


def check_version(version: object) -> None:
    if version is None:
        raise FracsymError(f"format_version is missing; add format_version = {VERSIONS[-1]}")
    if type(version) is not int or version not in VERSIONS:
        raise FracsymError(
            f"format_version is {str(version)[:20]!r}, but this fracsym reads 1 to {VERSIONS[-1]}, without quotes"
        )


def version_for(keys: Collection[str]) -> int:
    """The lowest version that has all these keys, so that earlier releases read what they can."""
    return max((ADDED_KEYS.get(key, 1) for key in keys), default=1)


def json_text(kind: str, content: Mapping[str, object]) -> str:
    """A versioned JSON document, one line to each key."""
    document = {"format_version": version_for(_keys_in(content)), "kind": kind, **content}
    lines = [f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _keys_in(content: Mapping[str, object]) -> set[str]:
    """The keys of a result, of its problem, and of its cases if it is a sweep."""
    keys = set(content)
    problem = content.get("problem")
    cases = content.get("cases")
    if isinstance(problem, Mapping):
        keys |= set(problem)
    if isinstance(cases, list):
        keys = keys.union(*map(_keys_in, cases))
    return keys
