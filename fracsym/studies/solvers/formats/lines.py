"""Cuts text into lines and fields, as MATLAB, Fortran, NumPy and spreadsheets write them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fracsym.errors import FracsymError

_CELL_ERROR = r"#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)"
_COMMENT = re.compile(rf"^\"?\s*(?!{_CELL_ERROR})(?:[#%!]|//)|\s(?:[#%!]\s|//)|#\s")
NUMBER = re.compile(
    r"([-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+))(?:[edq]([-+]?[0-9]{1,5})|([-+][0-9]{3}))?|([-+]?(?:nan|inf))(?:inity|\(\w*\))?",
    re.IGNORECASE,
)
_TIDY = str.maketrans({"−": "-", "–": "-", "\u200b": "", "[": " ", "]": " ", "|": ";"})
_PAIR = re.compile(
    r"([^\W\d][\w^ ]{0,20}?(?:\(\w*\))?) *[=:] *(nan|inf|[-+]?[0-9.][0-9./^]*(?:[ed]?[-+]?[0-9]+)?)", re.I
)
_PLAIN_ROW = re.compile(r"^[ \t\"\[|]*[-+]?[0-9.][^=:\n]*$", re.MULTILINE)
_LONGEST_LINE = 2**25


class Row(NamedTuple):
    """A line of text, cut into its fields. ``text`` is the line as it was written, without a comment's mark."""

    line: int
    fields: list[str]
    text: str
    is_comment: bool

    @property
    def strays(self) -> list[str]:
        """The fields that are not numbers."""
        return [field for field in self.fields if not NUMBER.fullmatch(field)]


def split_lines(text: str, name: str) -> Iterator[Row]:
    """Each line that is not empty."""
    for number, whole in enumerate(text.split("\n"), 1):
        if len(whole) > _LONGEST_LINE:
            raise FracsymError(f"{name}, line {number}: the line is too long")
        line = whole.replace("\u200b", "").strip()
        comment = _COMMENT.search(line)
        is_comment = bool(comment and comment.start() == 0)
        if comment:
            line = line[comment.end() :] if is_comment else line[: comment.start()]
        fields = _fields(" ".join(line.translate(_TIDY).split()))
        filled = [k for k, field in enumerate(fields) if field]
        if filled:
            yield Row(number, fields[filled[0] : filled[-1] + 1], line.strip(), is_comment)


def _fields(line: str) -> list[str]:
    if '"' in line or "'" in line:
        line = line.replace("'", '"')
        bare = "".join(line.split('"')[::2])
        separator = next((mark for mark in ";," if mark in bare), " ")
        try:
            return [field.strip() for field in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
        except csv.Error:
            return [line]
    if ";" in line.rstrip(";"):
        return [field.strip() for field in line.split(";")]
    line = line.rstrip("; ")
    # With spaces between the columns, a comma that touches none of them is a decimal comma.
    by_commas = " " not in line or ", " in line or " ," in line
    return [field.strip() for field in line.split(",")] if by_commas else line.split(" ")


def looks_like_data(fields: Sequence[str]) -> bool:
    """Whether a line is a row, though damaged, and no title. "64 elements" is a title."""
    if re.fullmatch(_CELL_ERROR, fields[0]):
        return True
    return bool(NUMBER.fullmatch(fields[0])) and not (fields[0].isdigit() and fields[0].lstrip("0") not in ("", "1"))


def check_decimal_marks(rows: Sequence[Row], name: str) -> None:
    def first_line_with(mark: str) -> int | None:
        return next((row.line for row in rows for cell in row.fields if mark in cell and NUMBER.fullmatch(cell)), None)

    if (comma := first_line_with(",")) and (point := first_line_with(".")):
        raise FracsymError(f"{name}, line {comma}: a decimal comma, but line {point} has a decimal point")


def number_in(field: str) -> float:
    """The number that a field holds; NaN if it holds none."""
    if (match := NUMBER.fullmatch(field)) is None:
        return float("nan")
    mantissa, exponent, bare_exponent, special = match.groups()
    return float(special or f"{mantissa.replace(',', '.')}e{exponent or bare_exponent or 0}")


def with_pairs_as_table(text: str) -> str:
    """The text with lines such as "t = 0.5, y = 0.6" as rows under a header, if it has no other rows of numbers."""
    if text.count("=") + text.count(":") < 4 or _PLAIN_ROW.search(text):
        return text
    lines = text.split("\n")
    pairs = {k: _PAIR.findall(line) for k, line in enumerate(lines) if len(line) < 500 and not _COMMENT.match(line)}
    pairs = {k: found for k, found in pairs.items() if len(found) > 1 and not _PAIR.sub("", lines[k]).strip(" \t,;|")}
    starts = Counter(found[0][0] for found in pairs.values()).most_common(1)
    rows = {k: dict(found) for k, found in pairs.items() if found[0][0] == starts[0][0]}
    if len(rows) < 2:
        return text
    heads = list(dict.fromkeys(head for row in rows.values() for head in row))
    for k, row in rows.items():
        lines[k] = ";".join(row.get(head, "nan") for head in heads)
    first = min(rows)
    lines[first] = ";".join(heads) + "\n" + lines[first]
    return "\n".join(lines)
