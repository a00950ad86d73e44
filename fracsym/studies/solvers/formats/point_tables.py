"""Reads a result that has a row for each point. A header names its columns, or the user does."""

import contextlib
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.formats.columns import (
    NUMBER,
    VALUE_NAMES,
    Row,
    check_decimal_marks,
    looks_like_data,
    number_in,
    read_columns,
    split_lines,
)
from fracsym.studies.solvers.formats.rivals import refuse_rivals
from fracsym.studies.solvers.formats.titles import pass_over
from fracsym.studies.solvers.placeholders import SIZES
from fracsym.studies.solvers.returned import Printed

_RULE = re.compile(r"[-=:; ]{3,}")  # under the header of a Markdown table


class FileResult(NamedTuple):
    """What a solver would return, and the ``sizes`` n, nx and nt where the file states them."""

    result: tuple[Mapping[str, Floats], Floats]
    sizes: dict[str, int]


def read_table(problem: Problem, text: str, name: str, chosen: Sequence[int] | None) -> FileResult:
    """The result in a text table. ``name`` is for messages.

    ``chosen`` are the numbers, from 1, of the columns of the variables and the unknowns.
    """
    variables = problem.variables
    if len(variables) == len(problem.unknowns) == 1 and not chosen:
        nodes, values = read_columns(text, name, variables[0])
        return FileResult((Printed({variables[0]: nodes}), values), {})
    needed = None if chosen else {*variables, *problem.unknowns}
    return from_table(problem, *_table(text, name, problem, needed), name, chosen)


def from_table(
    problem: Problem, header: list[str], table: Floats, name: str, chosen: Sequence[int] | None
) -> FileResult:
    variables, unknowns = problem.variables, list(problem.unknowns)
    if chosen:
        header = [*variables, *unknowns]
        if len(chosen) != len(header) or max(chosen) > table.shape[1]:
            needed = f"one of their numbers for each of {', '.join(header)}"
            raise FracsymError(f"{name} has {table.shape[1]} column(s); columns takes {needed}")
        table = table[:, np.array(chosen) - 1]
    refuse_rivals(header, unknowns, variables, name)
    if not header and len(variables) == 1 and table.shape[1] == 1 + len(unknowns):
        header = [*variables, *unknowns]
    others = [word for word in header if word not in (*variables, *SIZES)]
    if len(unknowns) == 1 and unknowns[0] not in header:
        unknowns = others if len(others) == 1 else [word for word in others if word.lower() in VALUE_NAMES]
    wanted = [*variables, *unknowns]
    if len(unknowns) != len(problem.unknowns) or any(header.count(word) != 1 for word in wanted):
        example = " ".join([*variables, *problem.unknowns])
        lacking = [word for word in (*variables, *problem.unknowns) if word not in header]
        fault = f"the header lacks {', '.join(lacking)}; " if header and lacking else ""
        raise FracsymError(
            f"{name}: {fault}it needs a header that names each column once, as in: {example}; or --columns"
        )
    if len(header) != table.shape[1]:
        raise FracsymError(f"{name}: the header names {len(header)} columns, but the rows have {table.shape[1]}")
    columns = dict(zip(header, table.T, strict=True))
    sizes: dict[str, int] = {
        word: int(columns[word][0])
        for word in SIZES
        if word in columns and 0 < columns[word][0] == columns[word][-1] < 2**40
    }
    points = Printed({word: columns[word] for word in variables})
    return FileResult((points, np.array([columns[word] for word in unknowns])), sizes)


def _header_in(fields: Sequence[str], problem: Problem) -> list[str] | None:
    """The names of the columns, if a line names the variables, in either case.

    A line that names every unknown too may write t as "time", and the unknowns of a system in another case. Any other
    line with the word time is a title.
    """
    variables, unknowns = problem.variables, problem.unknowns
    words = [field.lower() if field.lower() in variables and field not in unknowns else field for field in fields]
    spellings = {name.lower(): name for name in unknowns if len(unknowns) > 1} | {"time": "t"}
    lacking = {spelling: name for spelling, name in spellings.items() if name not in words}
    respelt = [word if word in unknowns else lacking.get(word.lower(), word) for word in words]
    if {*variables, *unknowns} <= set(respelt):
        return respelt
    return words if set(variables) <= set(words) else None


def _table(text: str, name: str, problem: Problem, needed: set[str] | None) -> tuple[list[str], Floats]:
    """The header and the numbers. If the header names all that is ``needed``, other columns may hold text."""
    header: list[str] = []
    rows: list[Row] = []
    for row, is_comment in split_lines(text, name):
        names = None if rows else _header_in(row.fields, problem)
        if needed and needed < set(header) and row.width == len(header):
            used = [word in needed or word in SIZES for word in header]
            row = row._replace(
                fields=[field if is_used else "0" for field, is_used in zip(row.fields, used, strict=True)]
            )
        strays = [field for field in row.fields if not NUMBER.fullmatch(field)]
        if names is not None:
            if not is_comment:
                pass_over(row.text, f"{name}, line {row.line}", False)
            header = names
        elif is_comment or (not rows and _RULE.fullmatch(row.text)):
            continue
        elif strays and not rows and not header and not looks_like_data(row.fields):
            pass_over(row.text, f"{name}, line {row.line}", False)
        elif strays:
            raise FracsymError(
                f"{name}, line {row.line}: {repr(strays[0][:40]) if strays[0] else 'an empty cell'} is not a number"
            )
        elif rows and row.width != rows[0].width:
            raise FracsymError(
                f"{name}, line {row.line}: {row.width} column(s), but line {rows[0].line} has {rows[0].width}"
            )
        elif not rows and (plain := _plain_table(text, row.line, row.width)) is not None:
            return header, plain
        else:
            rows.append(row)
    if not rows:
        raise FracsymError(f"{name}: there are no rows of numbers")
    check_decimal_marks(rows, name)
    return header, np.array([list(map(number_in, row.fields)) for row in rows])


def _plain_table(text: str, first_line: int, width: int) -> Floats | None:
    """The numbers, if they have a usual form, which NumPy reads a hundred times quicker."""
    lines = text.split("\n")[first_line - 1 :]
    with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
        table = np.loadtxt(lines, delimiter="," if "," in lines[0] else None, comments=None, ndmin=2)
        return table if table.shape[1] == width else None
    return None
