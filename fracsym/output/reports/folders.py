"""Writes a report's folder, and removes what an earlier report has left there.

The page lists the files that were written with it, each with its checksum. A file is removed only if the old page
lists it and it has not changed since, so a user's own files stay whatever their names.
"""

import contextlib
import hashlib
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from fracsym.errors import FracsymError
from fracsym.files import read_bytes, write_files

PAGE = "index.html"
_LIST = "<!-- The files of this report, with their SHA-256:\n"
_ENTRY = re.compile(r"^([0-9a-f]{64})  ((?:\w[\w.+-]*/)?\w+\.\w+)$", re.MULTILINE)
# A page without a list shows by these words which figures were written with it.
_UNLISTED = {
    "convergence.pdf": "<h2>Errors</h2>",
    "solution.pdf": "<h2>Exact solution</h2>",
    "error.pdf": 'alt="Where the error sits"',
    "space.pdf": "<h2>Refinement in space</h2>",
    "time.pdf": "<h2>Refinement in time</h2>",
}

Files = dict[str, bytes]  # by their paths in the folder


def with_page(page: str, others: Mapping[str, str | bytes]) -> Files:
    """The files of a report: these, and the page with its list of them."""
    files = {name: own.encode() if isinstance(own, str) else own for name, own in others.items()}
    entries = "".join(f"{_checksum(content)}  {name}\n" for name, content in files.items())
    return {**files, PAGE: f"{page}{_LIST}{entries}-->\n".encode()}


def write_folder(folder: Path, files: Files) -> None:
    # A report in a subfolder is replaced too, even if the page above it is new.
    places = {(folder / name).parent for name in files}
    stale = {path for place in places for path in _own_files(place)} - {folder / name for name in files}
    write_files({folder / name: content for name, content in files.items()})
    for path in stale:
        with contextlib.suppress(OSError):
            path.unlink()
            if path.parent not in places:
                path.parent.rmdir()  # only once it is empty


def _own_files(folder: Path) -> Iterator[Path]:
    """The files that the report in this folder has written, and that nobody has changed."""
    page = _content(folder / PAGE).decode(errors="replace")
    if "<title>fracsym: " not in page:
        return
    if _LIST not in page:
        yield from (folder / name for name, sign in _UNLISTED.items() if sign in page and _is_our_figure(folder / name))
        return
    for checksum, name in _ENTRY.findall(page.rpartition(_LIST)[2]):
        path = folder / name
        is_inside = path.parent == folder or not path.parent.is_symlink()
        if is_inside and _checksum(_content(path)) == checksum:
            yield path


def _is_our_figure(path: Path) -> bool:
    """Whether a file is a PDF as we write them: by Matplotlib, and without the producer and date that it would add."""
    content = _content(path)
    return content.startswith(b"%PDF-1.4\n%\xac\xdc \xab\xba") and not re.search(rb"/Producer|/CreationDate", content)


def _content(path: Path) -> bytes:
    with contextlib.suppress(FracsymError, OSError):
        if path.is_file() and not path.is_symlink():
            return read_bytes(path)
    return b""


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
