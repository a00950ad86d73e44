"""The version of the file formats. A later one comes with a migration from each earlier one."""

import json
from typing import Any

from fracsym.errors import FracsymError

FORMAT_VERSION = 1


def check_version(version: object) -> None:
    if version is None:
        raise FracsymError(f"format_version is missing; add format_version = {FORMAT_VERSION}")
    if type(version) is not int or version != FORMAT_VERSION:
        raise FracsymError(
            f"format_version is {str(version)[:20]!r}, but this fracsym reads the number {FORMAT_VERSION}"
        )


def json_text(kind: str, content: dict[str, Any]) -> str:
    """A versioned JSON document, one line to each key."""
    document = {"format_version": FORMAT_VERSION, "kind": kind, **content}
    lines = [f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"
