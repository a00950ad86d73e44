"""The named arrays in the files of NumPy, MATLAB and Octave, and in JSON. Nothing is unpickled.

A field of a struct is named as in sol.u, and an element of a cell or a struct array as in runs(2).u.
"""

import io
import json
import math
import re
import zipfile
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from fracsym import limits
from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError

Arrays = dict[str, NDArray[np.generic]]
Named = Iterator[tuple[str, NDArray[np.generic]]]
TOO_LARGE = f"it holds too much: the limit is {limits.STUDY_VALUES} numbers"


def once_each(found: Iterable[tuple[str, NDArray[np.generic]]]) -> Arrays:
    """The arrays of numbers by name."""
    arrays: Arrays = {}
    for key, array in found:
        if array.dtype.kind in "fiuc" and array.size and arrays.setdefault(key, array) is not array:
            raise FracsymError(f"it holds {key[:40]} twice; give one file per mesh")
    return arrays


def with_fields(key: str, array: NDArray[np.generic]) -> Named:
    """An array; or the columns of a table whose rows are records."""
    if array.dtype.names is None:
        yield key, array
    for name in array.dtype.names or ():
        yield name if key == "arr_0" else f"{key}.{name}", array[name]  # type: ignore[call-overload]


def of_numpy(content: bytes) -> Named:
    """Arrays without a name are arr_0, arr_1 and so on."""
    if not content.startswith(b"PK"):
        yield from with_fields("arr_0", _npy(content))
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise FracsymError("this archive is neither a .npz file nor a spreadsheet; unpack it")
        if sum(member.file_size for member in members) > 8 * limits.STUDY_VALUES:
            raise FracsymError(TOO_LARGE)
        for member in members:
            yield from with_fields(member.filename.removesuffix(".npy"), _npy(archive.read(member)))


def _npy(content: bytes) -> NDArray[np.generic]:
    return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))


def of_matlab(content: bytes) -> Named:
    from scipy.io import loadmat, whosmat  # slow to import

    kinds = "double|single|u?int|struct|cell"
    listed = [(key, shape) for key, shape, kind in whosmat(io.BytesIO(content)) if re.match(kinds, kind)]
    if sum(math.prod(shape) for _, shape in listed) > limits.STUDY_VALUES:
        raise FracsymError(TOO_LARGE)
    loaded = loadmat(io.BytesIO(content), variable_names=[key for key, _ in listed])
    for key, _ in listed:
        if not key.startswith("__"):
            yield from _unpacked(key, loaded[key])


def _unpacked(key: str, value: object) -> Named:
    if not isinstance(value, np.ndarray):  # a sparse matrix
        return
    if value.dtype.kind not in "OV":
        yield key, value
        return
    for number, element in enumerate(value.ravel(order="F"), 1):
        own = f"{key}({number})" if value.size > 1 else key
        if value.dtype.names is None:
            yield from _unpacked(own, element)
        for name in value.dtype.names or ():
            yield from _unpacked(f"{own}.{name}", element[name])


def of_octave(text: str) -> Named:
    """The numeric variables in Octave's text format. Other kinds are passed over."""
    blocks = iter(re.split(r"^# name: ", text, flags=re.MULTILINE)[1:])
    for block in blocks:
        yield from _octave_variable(block.partition("\n")[0].strip(), block, blocks)


def _octave_variable(key: str, block: str, following: Iterator[str]) -> Named:
    """The arrays of one variable. The parts of a struct or a cell are the blocks that follow its own."""
    body = block.partition("\n")[2]
    facts = dict(re.findall(r"^# (\w+): (.*)", body, re.MULTILINE))
    kind = re.sub(r"^(global |float |u?int\d+ )+", "", facts.get("type", "").strip())
    if kind.endswith("struct"):
        for _ in range(int(facts["length"])):
            part = next(following)
            yield from _octave_variable(f"{key}.{part.split(maxsplit=1)[0]}", part, following)
    elif kind == "cell":
        count = int(facts.get("rows", 0)) * int(facts.get("columns", 0))
        for number in range(1, count + 1):
            yield from _octave_variable(f"{key}({number})" if count > 1 else key, next(following), following)
    elif kind.removeprefix("complex ") in ("scalar", "matrix", "range", "double_range"):
        cells = re.sub(r"^#.*", "", body, flags=re.MULTILINE).replace("NA", "NaN").split()
        numbers = np.array([_octave_number(cell) for cell in cells])
        if "range" in kind:
            numbers = _range(*numbers[:3])
        elif "ndims" in facts:
            count = int(facts["ndims"])
            numbers = numbers[count:].reshape(numbers[:count].real.astype(int), order="F")
        elif "matrix" in kind:
            numbers = numbers.reshape(int(facts["rows"]), int(facts["columns"]))
        yield key, numbers


def _octave_number(cell: str) -> float | complex:
    return complex(*map(float, cell.strip("()").split(","))) if cell.startswith("(") else float(cell)


def _range(start: float, stop: float, step: float) -> Floats:
    count = math.floor((stop - start) / step * (1 + 1e-14)) + 1
    if count > limits.STUDY_VALUES:
        raise FracsymError(TOO_LARGE)
    return start + step * np.arange(count, dtype=float)[None]


def of_json(text: str) -> Named:
    """The lists of numbers in JSON, also in the forms that pandas writes. null stands for NaN."""
    return _of_value("", json.loads(text, object_pairs_hook=_without_repeats))


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(found := dict(pairs)) < len(pairs):
        raise FracsymError("it has a key twice; give one file per mesh")
    return found


def _is_record(value: object) -> bool:
    return isinstance(value, dict) and not any(isinstance(cell, list) for cell in value.values())


def _of_value(key: str, value: object) -> Named:
    if isinstance(value, dict) and len(value) > 1 and list(value) == list(map(str, range(len(value)))):
        value = list(value.values())  # a column of pandas, by row number
    if isinstance(value, list) and value and all(map(_is_record, value)):
        value = {name: [row.get(name, "") for row in value] for name in value[0]}
    if isinstance(value, dict) and isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        value = dict(zip(map(str, value["columns"]), map(list, zip(*value["data"], strict=True)), strict=True))
    if isinstance(value, dict):
        for name, part in value.items():
            yield from _of_value(f"{key}.{name}" if key else name, part)
        return
    cells = np.array(value, dtype=object)
    kinds = set(map(type, cells.ravel()))
    if kinds <= {int, float, type(None)}:
        yield key or "arr_0", cells.astype(float)
    elif isinstance(value, list) and kinds <= {list, dict}:
        for number, part in enumerate(value, 1):
            yield from _of_value(f"{key}({number})", part)
    elif kinds & {int, float} or (
        cells.size > 2 and all(re.fullmatch(r"[-+0-9.,eE]+", str(cell)) for cell in cells.flat)
    ):
        raise FracsymError(f"the list {key[:40]} holds text or lists among its numbers; write plain numbers")
