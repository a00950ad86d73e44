"""Reads text as people's tools save it, and writes files whole or not at all."""

import codecs
import errno
import os
import re
import secrets
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

from fracsym import limits
from fracsym.errors import FracsymError

PathLike: TypeAlias = str | os.PathLike[str]

_FENCE = re.compile(r"^[ \t]*(?:```+|~~~+)[ \t]*(?:[A-Za-z][\w+-]*)?[ \t]*$", re.MULTILINE)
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


def read_bytes(path: PathLike) -> bytes:
    try:
        with as_path(path).open("rb") as stream:
            content = stream.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise FracsymError(f"{path}: cannot be read: {error.strerror}") from None
    if len(content) > limits.FILE_BYTES:
        raise FracsymError(f"{path}: too large: the limit is {limits.FILE_BYTES // 2**20} MiB")
    return content


def read_text(path: PathLike) -> str:
    return decoded(read_bytes(path), str(path))


def decoded(content: bytes, name: str) -> str:
    """The text in a file, with line ends as \\n, and without a web page's Markdown fence and no-break spaces.

    A byte outside UTF-8 becomes U+FFFD, which is harmless in a comment or title.
    """
    encoding = next((found for mark, found in _MARKS.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    text = content.decode(encoding, errors="replace").replace("\ufeff", "").removesuffix("\x1a")
    if "\0" in text:
        raise FracsymError(f"{name}: this is not a text file; save it as text or CSV")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").replace("\u202f", " ")
    return _FENCE.sub("", text) if "```" in text or "~~~" in text else text


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Writes all files or none: each is written beside its place first, and they are renamed only then."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            data = content.encode() if isinstance(content, str) else content
            if isinstance(target := _followed(path), int):
                _write_to(target, data)
            elif target.exists() and not target.is_file():  # a device or a pipe must not be replaced
                target.write_bytes(data)
            else:
                target.parent.mkdir(parents=True, exist_ok=True)
                drafts[target] = target.with_name(f".fracsym-{secrets.token_hex(6)}")
                _draft(drafts[target], target, data)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise FracsymError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _followed(path: Path) -> Path | int:
    """The file that a path leads to through its links; or an open descriptor, as for /dev/stdout."""
    for _ in range(40):
        path = Path(os.path.realpath(path.parent), path.name)
        if path.name.isdigit() and str(path.parent) in ("/dev/fd", f"/proc/{os.getpid()}/fd"):
            return int(path.name)
        if not path.is_symlink():
            return path
        path = path.parent / path.readlink()
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))


def _write_to(descriptor: int, data: bytes) -> None:
    """Writes to an open descriptor. Opening it anew would empty a file that it appends to."""
    sys.stdout.flush()
    with open(descriptor, "wb", closefd=False) as stream:
        stream.write(data)


def _draft(draft: Path, target: Path, data: bytes) -> None:
    """Writes a draft, which gets the permissions of the file that it will replace before it gets the data."""
    if target.exists():
        if not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        draft.touch()
        shutil.copymode(target, draft)
    draft.write_bytes(data)
