"""Reads the cells of a small table as papers print it: with 1/16, 2^-4, 1.2 × 10^-3 and dashes, perhaps in LaTeX."""

import math
import re
from typing import NamedTuple

from fracsym.studies.solvers.formats.lines import NUMBER, Row, number_in, split_lines

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_BLANK = re.compile(r"[-—–_*/.]*|n/?a|none|null", re.IGNORECASE)
_MARKUP = [
    (r"\\(?:begin|end|label|caption)\b.*|\\(?:hline|toprule|midrule|bottomrule|centering)\b|\\\\|\\[,;! ]|\$", ""),
    (r"\\[dt]?frac\s*\{?(\d+?)\}?\s*\{(\d+)\}", r"\1/\2"),
    (r"\\(?:text|mbox|mathrm|textbf|num)\b|[{}]", ""),
    (r"\\\|", ""),
    (r"[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda raised: "^" + raised[0].translate(_RAISED)),
    (r"(?:\^|\*\*)\(([-−]?\d+)\)|\*\*([-−]?\d+)", r"^\1\2"),
    (r"(?<=\d)\s*(?:\\times|\\cdot|[×x*·])\s*10\^", "e"),
    (r"(?<=\d)\(([-−]\d+)\)", r"e\1"),
    (r"(?<=\d)\s*/\s*(?=\d)", "/"),
    (r"(?:\\Delta|Δ|\bdelta)\s*", "d"),
    (r"\\?infty|∞", "inf"),
    (r"\\tau|τ", "tau"),
    (r"(?<=\d)\s+\((\d\.\d+)\)", r" \1"),  # a rate in brackets beside its error
    ("&", ";"),
]


class PaperTable(NamedTuple):
    """The lines ``above`` the rows, and the ``rows``. A blank is None, and a row may lack blanks."""

    above: list[Row]
    rows: list[list[float | None]]
    first_cells: list[str]
    damaged: Row | None = None  # a line next to the rows that has numbers, and too few words for a title


def paper_table(text: str, name: str) -> PaperTable | None:
    """The table in a text, which may have a row for each quantity too. None if it has text between its rows."""
    for pattern, plain in _MARKUP:
        text = re.sub(pattern, plain, text)  # type: ignore[call-overload]
    lines = [row for row in split_lines(text, name) if not all(map(_BLANK.fullmatch, row.fields))]
    starts = [k for k, row in enumerate(lines) if _is_row(row.fields) and not row.is_comment]
    if not starts:
        return _turned(lines)
    if any(not row.is_comment for k, row in enumerate(lines[starts[0] : starts[-1]], starts[0]) if k not in starts):
        return None
    rows = [lines[k].fields for k in starts]
    damaged = next(filter(_is_damaged, lines[: starts[0]] + lines[starts[-1] + 1 :]), None)
    return PaperTable(lines[: starts[0]], [list(map(_value, row)) for row in rows], [row[0] for row in rows], damaged)


def _is_damaged(row: Row) -> bool:
    has_number = any(re.search(r"(?<![\w^])\d", cell) and not re.search("[=:(]", cell) for cell in row.fields)
    is_title = len(re.findall(r"[^\W\d]{2,}", row.text)) > 1 or re.search("[=:]|seconds|^Table|err", row.text)
    return has_number and not is_title and not row.is_comment


def _turned(lines: list[Row]) -> PaperTable | None:
    """The table whose lines begin with their names. A line of rates may lack its first cell."""
    lines = [row for row in lines if not row.is_comment and len(row.fields) > 2 and _is_row(row.fields[-2:])]
    labels = [
        " ".join(cell for cell in row.fields if _value(cell) is None and not _BLANK.fullmatch(cell)) for row in lines
    ]
    numbers = [[value for value in map(_value, row.fields) if value is not None] for row in lines]
    kept = [k for k, row in enumerate(numbers) if len(row) == len(numbers[0])]
    if len(kept) < 2:
        return None
    heads = [labels[k] for k in kept]
    rows: list[list[float | None]] = [list(row) for row in zip(*(numbers[k] for k in kept), strict=True)]
    return PaperTable([Row(0, heads, ";".join(heads), False)], rows, [])


def _is_row(cells: list[str]) -> bool:
    numbers = [cell for cell in cells if _value(cell) is not None]
    others = [cell for cell in cells if cell not in numbers and not _BLANK.fullmatch(cell)]
    has_remarks = cells[:2] == numbers[:2] and not any(re.search(r"\d", cell) for cell in others)
    return len(numbers) > 1 and (not others or has_remarks)


def _value(cell: str) -> float | None:
    if NUMBER.fullmatch(cell):
        return number_in(cell)
    if match := re.fullmatch(r"(\d{1,9}(?:\.\d+)?|pi|π)/([1-9]\d{0,11})", cell):
        return (math.pi if match[1] in ("pi", "π") else float(match[1])) / int(match[2])
    if match := re.fullmatch(r"(1/)?([1-9]\d?)\^([-+]?\d\d?)", cell):
        return float(int(match[2]) ** (int(match[3]) * (-1 if match[1] else 1)))
    return None
