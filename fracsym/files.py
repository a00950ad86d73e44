"""Reads text as people's tools save it, and writes files whole or not at all."""

import codecs
import os
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

from fracsym import limits
from fracsym.errors import FracsymError

PathLike: TypeAlias = str | os.PathLike[str]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def as_path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise FracsymError(f"a file name is needed here, not {str(given)[:60]!r}")
    return Path(given)


def read_text(path: PathLike) -> str:
    try:
        with as_path(path).open("rb") as stream:
            content = stream.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise FracsymError(f"{path}: cannot be read: {error.strerror}") from None
    return decoded(content, str(path))


def decoded(content: bytes, name: str) -> str:
    """With line ends as \\n. A byte outside UTF-8 becomes U+FFFD, which is harmless in a comment or title."""
    if len(content) > limits.FILE_BYTES:
        raise FracsymError(f"{name}: too large: the limit is {limits.FILE_BYTES // 2**20} MiB")
    encoding = next((found for mark, found in _MARKS.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    text = content.decode(encoding, errors="replace").replace("\ufeff", "").removesuffix("\x1a")
    if "\0" in text:
        raise FracsymError(f"{name}: this is not a text file; save it as text or CSV")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """All are written beside their places first, and renamed only then."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            data = content.encode() if isinstance(content, str) else content
            if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
                path.write_bytes(data)
                continue
            target = path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target] = target.with_name(f".fracsym-{secrets.token_hex(6)}")
            drafts[target].write_bytes(data)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise FracsymError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
