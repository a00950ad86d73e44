"""The named arrays in the files of NumPy, MATLAB and Octave. Nothing is unpickled."""

import io
import math
import re
import zipfile

import numpy as np
from numpy.typing import NDArray

from fracsym import limits
from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.files import decoded

Arrays = dict[str, NDArray[np.generic]]
_OTHER_FORMATS = {b"MATLAB 7.3": "MATLAB's -v7.3", b"\x89HDF": "HDF5", b"Octave-1-": "Octave's binary format"}
_TOO_LARGE = f"it holds too much: the limit is {limits.STUDY_VALUES} numbers"


def arrays_in(content: bytes, name: str) -> Arrays | None:
    """The arrays in a file, or None if it is a text table. Arrays without a name are arr_0, arr_1 and so on."""
    for mark, kind in _OTHER_FORMATS.items():
        if content.startswith(mark):
            raise FracsymError(f"{name}: {kind} is not read; save it with -v7, or as text")
    try:
        if content.startswith((b"\x93NUMPY", b"PK\x03\x04")):
            return _of_numpy(content)
        if content.startswith(b"MATLAB 5.0") or (name.lower().endswith(".mat") and b"\0\0" in content[:8]):
            return _of_matlab(content)
        is_octave = re.search(r"^# name: .*\n# type: ", decoded(content[:20_000], name)[:5000], re.MULTILINE)
        return _of_octave(decoded(content, name)) if is_octave else None
    except FracsymError as error:
        raise FracsymError(f"{name}: {str(error).removeprefix(f'{name}: ')}") from None
    except Exception as error:  # these readers raise many kinds for a damaged file
        cause = "it holds Python objects, which are never loaded" if "pickle" in str(error) else str(error)[:200]
        raise FracsymError(f"{name}: cannot be read: {cause}") from None


def _of_numpy(content: bytes) -> Arrays:
    if not content.startswith(b"PK"):
        array = _npy(content)
        return {field: array[field] for field in array.dtype.names} if array.dtype.names else {"arr_0": array}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise FracsymError("this archive is no .npz file; save a spreadsheet as CSV")
        if sum(member.file_size for member in members) > 8 * limits.STUDY_VALUES:
            raise FracsymError(_TOO_LARGE)
        return {member.filename.removesuffix(".npy"): _npy(archive.read(member)) for member in members}


def _npy(content: bytes) -> NDArray[np.void]:
    return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))


def _of_matlab(content: bytes) -> Arrays:
    from scipy.io import loadmat, whosmat  # slow to import

    listed = [
        (key, shape) for key, shape, kind in whosmat(io.BytesIO(content)) if re.match("double|single|u?int", kind)
    ]
    if sum(math.prod(shape) for _, shape in listed) > limits.STUDY_VALUES:
        raise FracsymError(_TOO_LARGE)
    loaded = loadmat(io.BytesIO(content), variable_names=[key for key, _ in listed])
    return {key: loaded[key] for key, _ in listed}


def _of_octave(text: str) -> Arrays:
    """The numeric variables in Octave's text format, and the fields of its structs. Other kinds are passed over."""
    arrays: Arrays = {}
    for block in re.split(r"^# name: ", text, flags=re.MULTILINE)[1:]:
        key, _, body = block.partition("\n")
        facts = dict(re.findall(r"^# (\w+): (.*)", body, re.MULTILINE))
        kind = re.sub("^(global |float )+", "", facts.get("type", "").strip())
        if kind not in ("scalar", "matrix", "range", "double_range") or key.startswith("<"):
            continue
        numbers = np.array(re.sub(r"^#.*", "", body, flags=re.MULTILINE).replace("NA", "NaN").split(), dtype=float)
        if "range" in kind:
            numbers = _range(*numbers[:3])
        elif "ndims" in facts:
            count = int(facts["ndims"])
            numbers = numbers[count:].reshape(numbers[:count].astype(int), order="F")
        elif kind == "matrix":
            numbers = numbers.reshape(int(facts["rows"]), int(facts["columns"]))
        if arrays.setdefault(key.strip(), numbers) is not numbers:
            raise FracsymError(f"it holds {key.strip()[:40]} twice; give one file per mesh")
    return arrays


def _range(start: float, stop: float, step: float) -> Floats:
    count = math.floor((stop - start) / step * (1 + 1e-14)) + 1
    if count > limits.STUDY_VALUES:
        raise FracsymError(_TOO_LARGE)
    return start + step * np.arange(count, dtype=float)[None]
