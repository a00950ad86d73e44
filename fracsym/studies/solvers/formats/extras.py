"""Reads HDF5, which MATLAB's -v7.3 is too, and spreadsheets. Their libraries come with the extra "files"."""

import importlib
import io
import zipfile
from types import ModuleType

import numpy as np

from fracsym import limits
from fracsym.errors import FracsymError, choice
from fracsym.studies.solvers.formats.arrays import TOO_LARGE, Arrays, Named, with_fields

_HDF5 = b"\x89HDF\r\n\x1a\n"


def _library(module: str, kind: str, other_way: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise FracsymError(
            f'{kind} is read with {module}, which is not installed; run pip install "fracsym[files]", or {other_way}'
        ) from None


def is_hdf5(content: bytes) -> bool:
    """MATLAB and Julia's JLD2 put 512 bytes of their own first."""
    return content.startswith((_HDF5, b"MATLAB 7.3")) or content[512:].startswith(_HDF5)


def of_hdf5(content: bytes) -> Named:
    """The datasets, named as in group.u, and the attributes that are numbers. No link to another file is followed."""
    h5py = _library("h5py", "HDF5, which MATLAB's -v7.3 is too,", "save the result with -v7 or as text")
    found: Arrays = {}
    with h5py.File(io.BytesIO(content), "r") as file:
        paths: list[str] = []
        file.visit(paths.append)
        items = {path: file[path] for path in paths if not path.startswith(("#", "_types"))}
        datasets = {
            path: item
            for path, item in items.items()
            if isinstance(item, h5py.Dataset) and item.size and not item.external and not item.is_virtual
        }
        if sum(item.size for item in datasets.values()) > limits.STUDY_VALUES:
            raise FracsymError(TOO_LARGE)
        for path, item in datasets.items():
            kind = item.attrs.get("MATLAB_class", b"")
            if kind in (b"cell", b"char", b"logical") or "MATLAB_empty" in item.attrs or item.dtype.kind == "O":
                if item.dtype.kind == "O" and content.startswith(b"MATLAB") and _holds_numbers(file, item[()]):
                    raise FracsymError(f"{path} is a cell or a struct array; save its parts as plain arrays")
                continue
            is_by_columns = content.startswith((b"MATLAB", b"HDF5-based Julia")) or path.endswith("/value")
            array = np.asarray(item[()])
            found[path.replace("/value", "").replace("/", ".")] = array.T if is_by_columns else array
        for item in (file, *items.values()):
            for key in {"t", "time", "n", "nx", "nt"} & set(item.attrs):
                if np.size(item.attrs[key]) == 1:
                    found.setdefault(key, np.asarray(item.attrs[key]))
    for key, array in found.items():
        yield from _of_dataset(key, array, found)


def _holds_numbers(file: object, references: object) -> bool:
    parts = [file[reference] for reference in np.ravel(references)]  # type: ignore[index,call-overload]
    return any(part.attrs.get("MATLAB_class") != b"char" for part in parts)


def _of_dataset(key: str, array: np.ndarray[tuple[int, ...], np.dtype[np.generic]], found: Arrays) -> Named:
    """The arrays in a dataset. Octave stores a range by its ends, and pandas the columns of a table in blocks."""
    fields = array.dtype.names or ()
    heads = found.get(key.removesuffix("_values") + "_items") if key.endswith("_values") else None
    if fields[:3] == ("base", "limit", "increment"):
        start, stop, step = array.item()[:3]
        count = min(int((stop - start) / step * (1 + 1e-14)) + 1, limits.STUDY_VALUES)
        yield key, start + step * np.arange(count)
    elif fields == ("real", "imag"):
        yield key, array["real"] + 1j * array["imag"]  # type: ignore[call-overload]
    elif heads is not None and heads.dtype.kind == "S":
        yield from zip(np.char.decode(heads).tolist(), array.T, strict=True)  # type: ignore[arg-type]
    elif key.endswith(".axis1"):
        yield "index", array
    elif not key.endswith((".axis0", "_items")):
        yield from with_fields(key, array)


def is_workbook(content: bytes) -> bool:
    """Whether a file is .xlsx, .xlsb or .ods, which are archives, or .xls."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return True
    if not content.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(io.BytesIO(content)):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if not any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist()):
            return False
        if sum(member.file_size for member in archive.infolist()) > 8 * limits.STUDY_VALUES:
            raise FracsymError(TOO_LARGE)
    return True


def text_of_sheet(content: bytes, chosen: str | None) -> str:
    """The one sheet with numbers, or the ``chosen`` one, as text with a line for each of its rows."""
    calamine = _library("python_calamine", "a spreadsheet", "save the sheet as CSV")
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    titles = book.sheet_names if chosen is None else [choice("the sheet", chosen, book.sheet_names)]
    sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
    filled = [title for title, rows in sheets.items() if sum(map(_has_numbers, rows)) > 1] or titles[:1]
    if len(filled) > 1:
        likely = min(filled, key=lambda title: "exact" in title.lower())
        raise FracsymError(
            f"the sheets {', '.join(filled)} all hold numbers, and any may be the solver's; choose one, as with "
            f'--columns "sheet={likely}", and give each mesh a file of its own'
        )
    return "\n".join(";".join(map(_cell_text, row)) + ";;" for row in sheets[filled[0]])


def _has_numbers(row: list[object]) -> bool:
    return any(isinstance(cell, int | float) for cell in row)


def _cell_text(cell: object) -> str:
    """A cell as in a CSV file. A sheet does not tell 1 from 1.0."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return " ".join(str(cell).replace(";", " ").split())
