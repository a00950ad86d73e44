"""Finds the header of a text table among the lines above its rows."""

import re
from collections.abc import Sequence

from fracsym.problems.problem import Problem
from fracsym.studies.solvers.formats import names
from fracsym.studies.solvers.formats.lines import NUMBER, Row, number_in
from fracsym.studies.solvers.formats.readings import FEW_COLUMNS

_GROUP = r"\([^()]*\)|\[[^][]*\]|\"[^\"]*\""
_SEPARATORS = (r"[;|]", r"\t", r",", r"\s{2,}", r"\s+(?![\s(\[])")
_SMALL_WORDS = {"at", "of", "vs", "against", "versus", "and", "for", "in", "on", "is", "the", "with"}
_UNIT = re.compile(r"1|[-–]*|[^0-9]*(?:\b1/|\^-?[0-9]|[a-z][23]\b)?[^0-9]*")
_SETTING = r"\b(?:{})\s*=\s*(" + r"[-+]?[0-9.,]*[0-9](?:[eEdD][-+]?[0-9]+)?)(?![0-9/^*])"


def splittings(row: Row) -> list[list[str]]:
    """The ways to cut a line into names. A name keeps what follows it in brackets, as in "t (s)" and "u(x,t)"."""
    text = re.sub(r"^\[(.*)\]$", r"\1", row.text[:100_000]) if row.text.count("[") == 1 else row.text[:100_000]
    masked = re.sub(_GROUP, lambda group: group[0][0].ljust(len(group[0]), "_"), text)
    found = []
    for separator in _SEPARATORS:
        cuts = [0, *(end for match in re.finditer(separator, masked) for end in match.span()), len(text)]
        cells = [text[start:stop].strip(" \t\"'") for start, stop in zip(cuts[::2], cuts[1::2], strict=True)]
        filled = [k for k, cell in enumerate(cells) if cell]
        if filled and len(cells) > 1:
            found.append(cells[filled[0] : filled[-1] + 1])
    return [*found, row.fields]


def variables_in(cells: Sequence[str], problem: Problem) -> int:
    """How many of the problem's variables these names hold."""
    return sum(any(names.names_variable(cell, name, problem) for cell in cells) for name in problem.variables)


def names_columns(row: Row, problem: Problem) -> bool:
    """Whether a line is a list of names with a variable among them. A sentence with the word time is none."""
    return not any(map(NUMBER.fullmatch, row.fields)) and any(
        names.names_variable(cell, name, problem) > 1 or (names.names_variable(cell, name, problem) and len(cells) < 4)
        for cells in splittings(row)
        for cell in cells
        for name in problem.variables
    )


def is_units(row: Row) -> bool:
    """Whether a line under a header may state the units of the columns."""
    return bool(row.strays) and all(_UNIT.fullmatch(field) for field in row.fields)


def is_sentence(cells: Sequence[str]) -> bool:
    """Whether some words are a title such as "solution u at x", and no list of names."""
    return not _SMALL_WORDS.isdisjoint(cell.lower() for cell in cells)


def header_among(above: Sequence[Row], width: int, has_index: bool, problem: Problem) -> tuple[Row, list[str]] | None:
    """The line that names the columns, and their names. A first column of row numbers needs no name.

    It is the one with most names that mean something here. Of two alike, the nearer one wins, and a comment loses.
    """
    found = []
    for row in above:
        fitting = [cells for cells in splittings(row) if width - has_index <= len(cells) <= width]
        cells = next((cells for cells in fitting if not any(map(_is_no_name, cells)) and not is_sentence(cells)), [])
        known = sum(names.is_telling(cell, problem) for cell in cells)
        is_last_title = row is above[-1] and not row.is_comment and width < FEW_COLUMNS
        if cells and (known >= (min(width, 2) if row.is_comment else 1) or is_last_title):
            found.append(((known, not row.is_comment, row.line), row, [names.INDEX] * (width - len(cells)) + cells))
    if not found:
        return None
    _, row, cells = max(found, key=lambda one: one[0])
    return row, [cell if cell and cells.count(cell) == 1 else f"{cell}({k})" for k, cell in enumerate(cells, 1)]


def _is_no_name(cell: str) -> bool:
    return "=" in cell or bool(NUMBER.fullmatch(cell))


def margin_in(row: Row, width: int, problem: Problem) -> list[float] | None:
    """The nodes in a header such as "x, t=0, t=0.5, t=1", with NaN in the corner."""
    nodes = [number_in(found) for found in re.findall(_SETTING.format("|".join(problem.variables)), row.text)]
    if len(problem.variables) < 2 or len(nodes) < 2 or not 0 <= width - len(nodes) <= 1:
        return None
    return [float("nan")] * (width - len(nodes)) + nodes if len(re.findall("=", row.text)) == len(nodes) else None


def time_in(titles: Sequence[Row]) -> float | None:
    """The time that a title such as "solution at t = 0.5" states."""
    times = {number_in(found) for row in titles for found in re.findall(_SETTING.format("t"), row.text[:1000])}
    return times.pop() if len(times) == 1 else None
