"""What a file holds, whatever its format; and what a solver would return in its place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError

Result = tuple[Mapping[str, Floats], Floats]  # the points by variable, and the values


class FileResult(NamedTuple):
    """What a solver would return, and the ``sizes`` n, nx and nt where the file states them."""

    result: Result
    sizes: dict[str, int]


@dataclass(frozen=True)
class Contents:
    """The numbers in the file ``name``: named ``arrays``, or the columns of a table, or one ``bare`` array.

    ``faults`` says for a column why it cannot be used, and ``lines`` are the numbers of a table's lines in its text.
    """

    name: str
    arrays: Mapping[str, Floats] = field(default_factory=dict)
    bare: Floats | None = None
    is_table: bool = False
    is_text: bool = False
    faults: Mapping[str, str] = field(default_factory=dict)
    lines: Sequence[int] = ()

    def __getitem__(self, key: str) -> Floats:
        if key in self.faults:
            raise FracsymError(self.faults[key])
        return self.arrays[key]

    def holds_text(self, key: str) -> bool:
        """Whether a column holds words, and no number. Fortran's stars stand for numbers."""
        return key in self.faults and "stars" not in self.faults[key] and bool(np.isnan(self.arrays[key]).all())

    @property
    def noun(self) -> str:
        return "column" if self.is_table else "array"

    @property
    def series(self) -> list[str]:
        """The names of the columns, or of the arrays that are no single number."""
        return [key for key, array in self.arrays.items() if array.size > 1 or (self.is_table and array.ndim)]
