"""Tells the format of a file by its content, and opens it."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager

from fracsym.errors import FracsymError
from fracsym.files import decoded
from fracsym.studies.solvers.formats import arrays, extras
from fracsym.studies.solvers.formats.contents import Contents
from fracsym.studies.solvers.formats.lines import with_pairs_as_table
from fracsym.studies.solvers.returned import real_array

_NOT_READ = {
    b"Octave-1-": "Octave's binary format is not read; save the result with -v7, or as text",
    b"\x1f\x8b": "it is compressed, or a file of R; unpack it, or save the result as CSV",
    b"\x80\x04": "it holds Python objects, which are never loaded; save the result with np.savez",
    b"\x80\x05": "it holds Python objects, which are never loaded; save the result with np.savez",
    b"PAR1": "Parquet is not read; save the result as CSV",
}


def opened(content: bytes, name: str, sheet: str | None) -> str | Contents:
    """The arrays in a file; or its text, if it is a table. A ``sheet`` of a spreadsheet becomes text too."""
    with _refusing_damage(name):
        for mark, cause in _NOT_READ.items():
            if content.startswith(mark):
                raise FracsymError(cause)
        if extras.is_workbook(content):
            return extras.text_of_sheet(content, sheet)
        if sheet is not None:
            raise FracsymError("a sheet is chosen, but this is no spreadsheet")
        if extras.is_hdf5(content):
            return _of_arrays(extras.of_hdf5(content), name)
        if content.startswith((b"\x93NUMPY", b"PK\x03\x04")):
            return _of_arrays(arrays.of_numpy(content), name)
        if content.startswith(b"MATLAB 5.0") or (name.lower().endswith(".mat") and b"\0\0" in content[:8]):
            return _of_arrays(arrays.of_matlab(content), name)
        text = decoded(content, name)
        if re.search(r"^# name: .*\n# type: ", text[:5000], re.MULTILINE):
            return _of_arrays(arrays.of_octave(text), name)
        if text.lstrip().startswith(("{", "[")):
            try:
                return _of_arrays(arrays.of_json(text), name, is_text=True)
            except json.JSONDecodeError as error:
                if re.match(r'[\s\[]*\{\s*["\']', text):  # other brackets are those of a printed array
                    raise FracsymError(f"line {error.lineno}: this is not JSON: {error.msg}") from None
        return with_pairs_as_table(text)


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except FracsymError as error:
        raise FracsymError(f"{name}: {str(error).removeprefix(f'{name}: ')}") from None
    except Exception as error:  # the libraries raise many kinds for a damaged file
        cause = "it holds Python objects, which are never loaded" if "pickle" in str(error) else str(error)[:200]
        raise FracsymError(f"{name}: cannot be read: {cause or 'it is cut short'}") from None


def _of_arrays(found: arrays.Named, name: str, is_text: bool = False) -> Contents:
    """The contents. A complex array is refused only if it is used, since a workspace may hold a Fourier series."""
    numbers, faults = {}, {}
    for key, array in arrays.once_each(found).items():
        try:
            numbers[key] = real_array(array, f"{name}: the values of {key}")
        except FracsymError as error:
            numbers[key], faults[key] = real_array(array.real, key), str(error)
    return Contents(name, numbers, is_text=is_text, faults=faults)
