"""Reads two columns, x and u, as MATLAB, Fortran, NumPy and spreadsheets save them."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fracsym import limits
from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.studies.solvers.formats.rivals import refuse_rivals
from fracsym.studies.solvers.formats.titles import pass_over

_CELL_ERROR = r"#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)"
_COMMENT = re.compile(rf"^\"?\s*(?!{_CELL_ERROR})(?:[#%!]|//)|\s(?:[#%!]\s|//)|#\s")
NUMBER = re.compile(
    r"([-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+))(?:[edq]([-+]?[0-9]{1,5})|([-+][0-9]{3}))?|([-+]?(?:nan|inf))(?:inity|\(\w*\))?",
    re.IGNORECASE,
)
_TIDY = str.maketrans({"−": "-", "–": "-", "\u200b": "", "[": " ", "]": " ", "|": ";"})
_LONGEST_LINE = 2**25
VALUE_NAMES = {"u", "uh", "u_h", "u(x)", "y", "value", "values", "solution", "f"}


class Row(NamedTuple):
    """A line of a text table, cut into its fields."""

    line: int
    fields: list[str]
    width: int  # as written, before x and u are picked out
    text: str = ""


def read_columns(text: str, name: str, variable: str = "x") -> tuple[Floats, Floats]:
    """The nodes and the values in a text. ``name`` is for messages.

    >>> [column.tolist() for column in read_columns("x;u\\n0,5;1,0D-03\\n1;0", "run.csv")]
    [[0.5, 1.0], [0.001, 0.0]]
    """
    rows = _rows(text, name, variable)
    if len(rows) == 2 and len(rows[0].fields) == len(rows[1].fields) > 3:  # x in one row, u in the next
        rows = [Row(rows[0].line, list(pair), 2) for pair in zip(rows[0].fields, rows[1].fields, strict=True)]
    for row in rows:
        if row.width != rows[0].width:
            raise FracsymError(
                f"{name}, line {row.line}: {row.width} column(s), but line {rows[0].line} has {rows[0].width}"
            )
        if len(row.fields) != 2:
            raise FracsymError(
                f"{name}, line {row.line}: {row.width} column(s); "
                f"give two, {variable} and u, or a header that names one {variable} and one u, or --columns"
            )
    check_decimal_marks(rows, name)
    nodes, values = (np.array([number_in(row.fields[k]) for row in rows]) for k in (0, 1))
    first_seen: dict[float, Row] = {}
    for node, row in zip(nodes.tolist(), rows, strict=True):
        if not np.isfinite(node):
            raise FracsymError(f"{name}, line {row.line}: the node is not a finite number")
        if first_seen.setdefault(node, row) is not row:
            raise FracsymError(
                f"{name}, line {row.line}: {variable} = {node:g} repeats line {first_seen[node].line}; "
                f"give one mesh, with {variable} in the first column and enough digits to tell its nodes apart"
            )
    return nodes, values


def _rows(text: str, name: str, variable: str) -> list[Row]:
    """The rows of numbers. Where a header names the columns, they hold only x and u."""
    if text.count("\n") > 4 * limits.STUDY_ELEMENTS:
        raise FracsymError(f"{name}: too many lines: the limit is {4 * limits.STUDY_ELEMENTS}")
    header = list[str]()
    as_written = list[str]()
    is_header_in_text = False
    rows: list[Row] = []
    for row, is_comment in split_lines(text, name):
        named = None if is_comment else _named(header, row.fields)
        fields = named or row.fields
        strays = [field for field in fields if not NUMBER.fullmatch(field)]
        is_data = rows or looks_like_data(fields) or (named and len(strays) < 2)
        if is_comment or (strays and not is_data):
            words = ["x" if field.lower() == variable else field.lower() for field in row.fields]
            if not is_comment:
                pass_over(row.text, f"{name}, line {row.line}", "x" in header and is_header_in_text)
            if not rows and (("x" in words and not is_comment) or "x" not in header):
                header = words
                as_written = row.fields
                is_header_in_text = not is_comment
        elif strays:
            hint = "; Fortran prints stars when a field is too narrow" if "**" in strays[0] else ""
            shown = repr(strays[0][:40]) if strays[0] else "an empty cell"
            raise FracsymError(f"{name}, line {row.line}: {shown} is not a number{hint}")
        else:
            if not rows and 0 <= row.width - len(header) <= 1:
                refuse_rivals(as_written, ["u"], [variable], name)
            rows.append(row._replace(fields=fields))
    if len(rows) > 2 and rows[0].fields in ([str(len(rows) + shift)] for shift in (-2, -1, 0)):
        pass_over(rows[0].text, f"{name}, line {rows[0].line}", False)
        rows = rows[1:]  # the count of the nodes or the elements
    if not rows:
        raise FracsymError(f"{name}: there are no rows of numbers; two columns, {variable} and u, are needed")
    return rows


def split_lines(text: str, name: str) -> Iterator[tuple[Row, bool]]:
    """Each line that is not empty, and whether it is a comment."""
    for number, whole in enumerate(text.translate(_TIDY).split("\n"), 1):
        if len(whole) > _LONGEST_LINE:
            raise FracsymError(f"{name}, line {number}: the line is too long")
        line = whole.strip()
        comment = _COMMENT.search(line)
        is_comment = bool(comment and comment.start() == 0)
        if comment:
            line = line[comment.end() :] if is_comment else line[: comment.start()]
        fields = _fields(" ".join(line.split()))
        filled = [k for k, field in enumerate(fields) if field]
        if filled:
            kept = fields[filled[0] : filled[-1] + 1]
            yield Row(number, kept, len(kept), line), is_comment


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


def looks_like_data(fields: list[str]) -> bool:
    """Whether a line is a row, though damaged, and no title. "64 elements" is a title."""
    if re.fullmatch(_CELL_ERROR, fields[0]):
        return True
    return bool(NUMBER.fullmatch(fields[0])) and not (fields[0].isdigit() and fields[0].lstrip("0") not in ("", "1"))


def _named(header: list[str], fields: list[str]) -> list[str] | None:
    """The cells of x and u, if the header tells which they are."""
    if "x" not in header or not 0 <= len(fields) - len(header) <= 1:
        return None
    if len(fields) > len(header) and not fields[0].isdigit():  # only a column of row numbers may have no name
        return None
    cells = dict(enumerate(fields[-len(header) :]))
    node = cells.pop(header.index("x"))
    values = [cell for k, cell in cells.items() if header[k] in VALUE_NAMES]
    if len(header) == 2 and (header[0] == "x" or header[0].startswith(("u", "sol"))):
        values = list(cells.values())
    return [node, *values] if len(values) == 1 else None


def check_decimal_marks(rows: list[Row], name: str) -> None:
    lines = [next((row.line for row in rows if any(mark in field for field in row.fields)), None) for mark in ".,"]
    if None not in lines:
        raise FracsymError(f"{name}, line {lines[1]}: a decimal comma, but line {lines[0]} has a decimal point")


def number_in(field: str) -> float:
    mantissa, exponent, bare_exponent, special = next(NUMBER.finditer(field)).groups()
    return float(special or f"{mantissa.replace(',', '.')}e{exponent or bare_exponent or 0}")
