"""Reads the one table in a text, between its titles and whatever a program prints at the end."""

import contextlib
import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracsym import limits
from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.formats import headers, names
from fracsym.studies.solvers.formats.contents import Contents
from fracsym.studies.solvers.formats.lines import (
    NUMBER,
    Row,
    check_decimal_marks,
    looks_like_data,
    number_in,
    split_lines,
)
from fracsym.studies.solvers.formats.titles import assume, pass_over

_RULE = re.compile(r"[-=:;|+_ ]{3,}")  # as under the header of a Markdown table
_SECONDS = re.compile(r"[0-9.]+ (?:s|ms|secs?|seconds)\b")
_MATRIX_IN_A_LINE = re.compile(r"^\[[^][; \n]+ [^][;\n]+;[^][\n]+\];?$", re.MULTILINE)  # as Julia prints it
_LONG = 100_000  # characters, from which on NumPy's reader is tried first
_HINTS = {
    "**": "Fortran prints stars when a field is too narrow",
    "*": "MATLAB's display takes out a common factor; print with fprintf, or save with writematrix",
    "...": "a long array is displayed only in part; save it, as with np.savetxt",
    "Column": "MATLAB's display cuts a wide array into parts; print with fprintf, or save with writematrix",
}


class _Parts(NamedTuple):
    """The lines ``above`` a table, its ``rows``, and the lines ``below``. NumPy may have read the ``rest``."""

    above: list[Row]
    rows: list[Row]
    below: list[Row]
    rest: Floats | None = None


def read_text_table(problem: Problem, text: str, name: str) -> Contents:
    """The columns of the table in a text, or its bare numbers if it has no header. ``name`` is for messages."""
    if text.count("\n") > 4 * limits.STUDY_ELEMENTS:
        raise FracsymError(f"{name}: too many lines: the limit is {4 * limits.STUDY_ELEMENTS}")
    text = _MATRIX_IN_A_LINE.sub(lambda matrix: matrix[0].replace(";", "\n"), text)
    above, rows, below, rest = _parts(problem, text, name)
    if labelled := _labelled_rows(problem, [row for row in (*above, *rows, *below) if not row.is_comment], name):
        return labelled
    if not rows:
        raise FracsymError(f"{name}: there are no rows of numbers")
    rows = _without_preamble(problem, rows, name)
    width = len(rows[0].fields)
    for row in rows:
        if len(row.fields) != width:
            raise FracsymError(
                _fault(row, name)
                if row.strays and not above
                else f"{name}, line {row.line}: {len(row.fields)} column(s), but line {rows[0].line} has {width}"
            )
    check_decimal_marks(rows, name)
    cells = np.array([list(map(number_in, row.fields)) for row in rows])
    cells = cells if rest is None else np.vstack([cells, rest])
    lines = [row.line for row in rows] if rest is None else []

    margin = headers.margin_in(above[-1], width, problem) if above else None
    has_index = len(cells) > 1 and cells[0, 0] in (0, 1) and (np.diff(cells[:, 0]) == 1).all()
    header = None if margin else headers.header_among(above, width, bool(has_index), problem)
    titles = above[:-1] if margin else above
    _pass_over_titles(problem, titles, header[0] if header else None, name)
    for row in (*titles, *below):
        if not row.is_comment and len(row.fields) - len(row.strays) >= max(len(cells) - 2, 5):
            raise FracsymError(
                f"{name}, line {row.line}: this line has a number for each row of the table, so it may hold the "
                "solver's values; make it a column, or put # before it"
            )
    for row in below:
        pass_over(row.text, f"{name}, line {row.line}", False)
    time = headers.time_in(titles)
    stated = {} if time is None else {"t": np.array(time)}

    faults = _faults(rows, name)
    if header is None:
        if faults:
            raise FracsymError(next(iter(faults.values())))
        return Contents(name, stated, np.vstack([margin, cells]) if margin else cells, is_text=True, lines=lines)
    keys = header[1]
    if headers.variables_in(keys, problem) == len(problem.variables) or "t" in keys:
        stated = {}
    columns = dict(zip(keys, cells.T, strict=True)) | stated
    return Contents(name, columns, None, True, True, {keys[k]: fault for k, fault in faults.items()}, lines)


def _parts(problem: Problem, text: str, name: str) -> _Parts:
    parts, is_headed = _Parts([], [], []), False
    for row in split_lines(text, name):
        if _RULE.fullmatch(row.text) or (not parts.rows and re.fullmatch(r"[*\s]+", row.text)):
            continue
        if row.is_comment:
            if not parts.rows:
                parts.above.append(row)
        elif not parts.rows and not _is_first_row(problem, row, is_headed):
            parts.above.append(row)
            is_headed = is_headed or headers.names_columns(row, problem)
        elif parts.rows and _is_remark(row, parts.rows[-1]):
            parts.below.append(row)
        elif parts.below:
            raise FracsymError(
                f"{_fault(parts.below[0], name)}; text may stand above and below the rows, but not between them. "
                f"Give one table for one mesh, as under the header: {' '.join(problem.variables + problem.unknowns)}"
            )
        else:
            parts.rows.append(row)
            is_long = len(parts.rows) == 3 and len(text) > _LONG and not _is_preamble(parts.rows[0])
            if is_long and (rest := _plain_rows(text, row.line + 1, len(row.fields))) is not None:
                return parts._replace(rest=rest)
    return parts


def _is_preamble(row: Row) -> bool:
    """Whether a first row may give sizes or number the columns, which only all the other rows can tell."""
    return all(map(str.isdigit, row.fields)) and (len(row.fields) == 1 or row.fields[1] != "0")


def _is_first_row(problem: Problem, row: Row, is_headed: bool) -> bool:
    strays = row.strays
    if not strays or (looks_like_data(row.fields) and not _SECONDS.match(row.text)):
        return True
    if is_headed:
        return len(strays) < len(row.fields) and not headers.is_units(row) and not re.search("[=:]", row.text)
    return strays == row.fields[:1] and len(row.fields) > 3 and _is_corner(strays[0], problem)


def _is_corner(field: str, problem: Problem) -> bool:
    """Whether a cell is the corner between the margins of a matrix, such as x or t\\x."""
    words = re.split(r"[\\/_ ]+", names.plain(field.replace("/", "\\")))
    return len(problem.variables) > 1 and headers.variables_in(words, problem) == len(words)


def _is_remark(row: Row, last: Row) -> bool:
    """Whether a line after some rows is text, and no row with a cell that is damaged or holds a word."""
    strays = row.strays
    if not strays or not re.search(r"[^\W\d_]", "".join(strays)):
        return False
    if _SECONDS.match(row.text) or len(strays) == len(row.fields):
        return True
    has_same_kinds = [not NUMBER.fullmatch(cell) for cell in row.fields] == [
        cell in last.strays for cell in last.fields
    ]
    is_sentence = len(row.fields) != len(last.fields) or bool(re.search("[=:]", row.text))
    return is_sentence and not has_same_kinds and not looks_like_data(row.fields)


def _plain_rows(text: str, first_line: int, width: int) -> Floats | None:
    """The numbers from a line on, if they have a usual form, which NumPy reads a hundred times quicker."""
    lines = text.split("\n")[first_line - 1 :]
    with contextlib.suppress(ValueError, IndexError), warnings.catch_warnings(action="ignore"):
        table = np.loadtxt(lines, delimiter="," if "," in lines[0] else None, comments=None, ndmin=2)
        return table if table.shape[1] == width and table.size else None
    return None


def _labelled_rows(problem: Problem, lines: Sequence[Row], name: str) -> Contents | None:
    """The table whose rows begin with their names, as in "t, 0, 0.5, 1" above "y, 1, 0.6, 0.4"."""
    rows = [row for row in lines if len(row.strays) < len(row.fields) / 2]
    if not 1 < len(rows) <= 100 or any(row.strays != row.fields[:1] for row in rows):
        return None
    keys = [row.fields[0] for row in rows]
    if len({len(row.fields) for row in rows}) > 1 or len(set(keys)) < len(keys) or len(rows[0].fields) < 4:
        return None
    if not headers.variables_in(keys, problem):
        return None
    check_decimal_marks(rows, name)
    arrays = {row.fields[0]: np.array(list(map(number_in, row.fields[1:]))) for row in rows}
    return Contents(name, arrays, is_table=True, is_text=True)


def _without_preamble(problem: Problem, rows: list[Row], name: str) -> list[Row]:
    """The rows without a first one that gives the sizes or numbers the columns. A margin gets NaN for its corner."""
    if len(rows) < 3:
        return rows
    first, *others = rows
    width = len(others[0].fields)
    if _numbers_the_columns(problem, first, others):
        assume("the first row, 0, 1, …, is taken for the numbers of the columns, as pandas writes them")
        if len(first.fields) == width:
            return others
        assume("the first column, which numbers the rows, is left out")
        return [row._replace(fields=row.fields[1:]) for row in others]
    if _gives_sizes(first, others):
        pass_over(first.text, f"{name}, line {first.line}", False)
        return others
    if len(problem.variables) > 1 and width > 3:
        if len(first.fields) == width - 1 and not first.strays:
            return [first._replace(fields=["nan", *first.fields]), *others]
        if first.strays == first.fields[:1] and _is_corner(first.fields[0], problem):
            return [first._replace(fields=["nan", *first.fields[1:]]), *others]
    return rows


def _gives_sizes(first: Row, others: Sequence[Row]) -> bool:
    """Whether the first row counts the nodes or the elements: one number above a table, or two above a matrix."""
    width = len(others[0].fields)
    counts = {str(count + shift) for count in (len(others), width) for shift in (-1, 0, 1) if count + shift > 2}
    return set(first.fields) <= counts and len(first.fields) <= 1 + (width > 3)


def _numbers_the_columns(problem: Problem, first: Row, others: Sequence[Row]) -> bool:
    """Whether the first row is 0, 1, 2, …: above a wide matrix, or where all other numbers have a decimal point."""
    if first.fields != list(map(str, range(len(first.fields)))):
        return False
    extra = len(others[0].fields) - len(first.fields)
    if extra:
        return extra == 1 and [row.fields[0] for row in others] == list(map(str, range(len(others))))
    if len(first.fields) > max(3, len(problem.unknowns) + 1) and len(others) > len(problem.unknowns):
        return True
    cells = [cell for row in others for cell in row.fields]
    return not any(map(str.isdigit, cells)) and any(cell.endswith((".0", ",0")) for cell in cells)


def _pass_over_titles(problem: Problem, above: Sequence[Row], header: Row | None, name: str) -> None:
    """Notes the titles. One that names all the variables and an unknown, but does not fit the rows, is refused."""
    for row in above:
        place, is_under_header = f"{name}, line {row.line}", header is not None and row.line > header.line
        if row is header or row.is_comment:
            continue
        if is_under_header and headers.is_units(row):
            assume(f"the line {row.text[:40]!r} under the header is taken for units, and no value is converted")
            continue
        is_list = (
            all(map(str.isidentifier, row.fields))
            and not headers.is_sentence(row.fields)
            and row is above[-1]
            and header is None
        )
        if is_list and set(row.fields) >= {*problem.variables, *problem.unknowns}:
            raise FracsymError(f"{place}: the header names {len(row.fields)} columns, but the rows have another number")
        pass_over(row.text, place, is_under_header and header is not None and not header.is_comment)


def _faults(rows: Sequence[Row], name: str) -> dict[int, str]:
    """For each column that holds more than numbers, the message about its first other cell."""
    faults: dict[int, str] = {}
    for row in rows:
        for k, cell in enumerate(row.fields):
            if k not in faults and not NUMBER.fullmatch(cell):
                faults[k] = _fault(row._replace(fields=[cell]), name)
    return faults


def _fault(row: Row, name: str) -> str:
    stray = row.strays[0]
    hint = next((f"; {text}" for start, text in _HINTS.items() if stray.startswith(start)), "")
    return f"{name}, line {row.line}: {repr(stray[:40]) if stray else 'an empty cell'} is not a number{hint}"
