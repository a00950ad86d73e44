"""Recognises a table of mesh sizes and errors, and tells it from a solution."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import bounds_of
from fracsym.studies.solvers.formats import headers, names
from fracsym.studies.solvers.formats.choices import Choice
from fracsym.studies.solvers.formats.contents import Contents
from fracsym.studies.solvers.formats.lines import Row
from fracsym.studies.solvers.formats.paper_tables import PaperTable, paper_table
from fracsym.studies.solvers.formats.readings import lies_within
from fracsym.studies.solvers.formats.roles import key_of

_MOST_ROWS, _LONGEST_TEXT = 40, 20_000
_LEAST_RATIO = 1.1  # of one mesh to the next
_STEP = re.compile(r"(?:h|hx|ht|hs|k|d[xyt]s?|taus?|step ?size|time ?step|mesh ?size|hmax)", re.IGNORECASE)
_COUNT = re.compile(r"(?:[nmjk][xyts]?|1/(?:h|tau|d[xt])|(?:n ?)?(?:steps|elements|cells|nodes|points))", re.IGNORECASE)
_RATE = re.compile(r"rate|order|eoc|\bratio|slope|conv|\b(?:[pqr]|co|cr|roc|ord)\d?\b", re.IGNORECASE)
_ERROR = re.compile(r"err|norm|max|rms|mae|energy|^[lh]\^?(?:[12]|inf|oo)|^e(?:\b|[12hnl]|inf)", re.IGNORECASE)
_COST = re.compile(r"cpu|time|sec|iter|memory|cond|alpha|beta|dof", re.IGNORECASE)


class ErrorColumns(NamedTuple):
    """The ``sizes`` of the meshes and the ``errors`` by their headings, and the headings that are ``left_out``.

    A table without a header has numbers for headings. It ``may_be_solution`` if its sizes could be a few nodes.
    """

    sizes: dict[str, Floats]
    errors: dict[str, Floats]
    left_out: list[str]
    may_be_solution: bool = False


def is_step(heading: str) -> bool:
    return bool(_STEP.fullmatch(_spelt(heading)))


def _is_size(heading: str) -> bool:
    return is_step(heading) or bool(_COUNT.fullmatch(_spelt(heading)))


def _spelt(heading: str) -> str:
    name = heading if heading.startswith("1/") else names.plain(heading)
    return re.sub(r"(?<=^[a-zA-Z])_(?=[a-z]+$)", "", name).replace("_", " ")


def error_columns(problem: Problem, found: str | Contents, name: str, choice: Choice) -> ErrorColumns | None:
    """The columns of a table of errors, or None if the file holds none."""
    text = paper_table(found, name) if isinstance(found, str) and len(found) < _LONGEST_TEXT else None
    columns = _of_text(problem, text) if isinstance(found, str) else _of_arrays(found)
    if not columns or any(_is_of_solution(problem, key, column) for key, column in columns.items()):
        return None
    is_headed = not all(map(str.isdigit, columns))
    table = _by_headings(columns) if is_headed else _by_numbers(problem, columns)
    if table and not table.may_be_solution and text and (row := text.damaged):
        raise FracsymError(
            f"{name}, line {row.line}: {row.text[:40]!r} is not a row of numbers; mend it, or put # before it"
        )
    if table is None or not choice.picks:
        return table
    keys = [key_of(pick, list(columns), name, "column") for pick in choice.picks]
    sizes = {key: columns[key] for key in keys if key in table.sizes} or table.sizes
    if not (errors := {key: columns[key] for key in keys if key not in sizes}):
        raise FracsymError(
            f"{name}: choose a column of errors too, as in {choice.to_type(*keys, *list(table.errors)[:1])}"
        )
    return ErrorColumns(sizes, errors, [], table.may_be_solution)


def _is_of_solution(problem: Problem, heading: str, column: Floats) -> bool:
    """Whether a column holds an unknown, which may be called N too, or nodes. One called time may hold run times."""
    is_nodes = any(names.names_variable(heading, name, problem) for name in problem.variables) and np.ptp(column) != 0
    is_values = heading in problem.unknowns or heading.lower() in names.VALUE_NAMES
    return is_values or bool(is_nodes and not names.plain(heading).lower().startswith("time"))


def _of_arrays(contents: Contents) -> dict[str, Floats]:
    arrays = {key: contents.arrays[key].squeeze() for key in contents.series}
    if any(max(array.shape) > _MOST_ROWS for array in arrays.values()):
        return {}
    if len(arrays) == 1 and (table := next(iter(arrays.values()))).ndim == 2:
        table = table if _is_refined(table[:, 0]) and len(table) > 2 else table.T
        return {str(k): column for k, column in enumerate(table.T, 1)}
    is_table = len({array.shape for array in arrays.values()}) == 1 and all(one.ndim == 1 for one in arrays.values())
    return arrays if is_table else {}


def _of_text(problem: Problem, table: PaperTable | None) -> dict[str, Floats]:
    if table is None or not 1 < len(table.rows) <= _MOST_ROWS:
        return {}
    width = max(map(len, table.rows))
    headings = _headings(table, table.above) or [str(k) for k in range(1, width + 1)]
    is_solution = headings[0] == "1" and any(_names_solution(problem, row) for row in table.above[-2:])
    if is_solution or any(len(row) < width for row in table.rows[1:]):
        return {}
    rest = np.array(table.rows[1:], dtype=float)
    first = np.array(table.rows[0], dtype=float)
    if len(first) < width:  # the first row has no rates
        rates = [k for k, heading in enumerate(headings) if _RATE.search(heading)] or _rates_in(rest)
        places = [k for k in range(width) if k not in rates]
        given = first[~np.isnan(first)]
        if len(given) != len(places):
            return {}
        first = np.full(width, np.nan)
        first[places] = given
    return dict(zip(headings, np.vstack([first, rest]).T, strict=True))


def _names_solution(problem: Problem, row: Row) -> bool:
    unknowns = set(map(str.lower, problem.unknowns))
    return headers.names_columns(row, problem) or not unknowns.isdisjoint(map(str.lower, row.fields))


def _headings(table: PaperTable, above: Sequence[Row]) -> list[str] | None:
    """The nearest line that has a name for each column, and a size among them."""
    width = max(map(len, table.rows))
    for row in reversed([row for row in above if row is not table.damaged]):
        joined = re.sub(r"(?i)(?<=\S) (?=err|norm)|(?<=conv\.) |(?<=cpu) (?=time)|(?<=step) (?=size)", "_", row.text)
        for cells in (*headers.splittings(row), joined.split()):
            cells = (
                [names.INDEX, *cells]
                if len(cells) == width - 1 and table.first_cells[:2] in (["0", "1"], ["1", "2"])
                else cells
            )
            if len(cells) == width and any(map(_is_size, cells)):
                return [cell if cells.count(cell) == 1 else f"{cell}({k})" for k, cell in enumerate(cells, 1)]
    return None


def _is_refined(sizes: Floats) -> bool:
    """Whether some numbers may be the steps or the counts of ever finer meshes, in either order."""
    if not (np.isfinite(sizes) & (sizes > 0)).all():
        return False
    ratios = sizes[1:] / sizes[:-1]
    return bool((ratios >= _LEAST_RATIO).all() or (ratios <= 1 / _LEAST_RATIO).all())


def _rates_in(table: Floats) -> list[int]:
    """The columns that hold the rates, or the ratios, of the errors in the column before them."""
    found: list[int] = []
    for k in range(2, table.shape[1] if len(table) > 1 else 0):
        with np.errstate(all="ignore"):
            falls = -np.diff(np.log(table[:, k - 1]))
            rates = falls / np.abs(np.diff(np.log(table[:, 0])))
        fits = any(np.allclose(table[1:, k], due, rtol=0.05, atol=0.05) for due in (rates, np.exp(falls)))
        if k - 1 not in found and (fits or np.isnan(table[0, k])):
            found.append(k)
    return found


def _by_headings(columns: dict[str, Floats]) -> ErrorColumns | None:
    sizes = {heading: column for heading, column in columns.items() if _is_size(heading) and (column > 0).all()}
    others = [key for key in columns if key not in sizes and key != names.INDEX and not _RATE.search(_spelt(key))]
    others = [key for key in others if not np.isnan(columns[key]).all() or _ERROR.search(key)]  # and not remarks
    errors = [key for key in others if _ERROR.search(key.replace("_", " ")) or _ERROR.search(_spelt(key))]
    if not errors and any(map(is_step, sizes)):  # as under the names of the methods that are compared
        errors = [key for key in others if not _COST.search(key) or "=" in key]
    # A column of row numbers may be called n or k too, and a solution may have its constant step beside it.
    is_counting = all(np.ptp(column) == 0 or (np.diff(column) == 1).all() for column in sizes.values())
    if not errors or is_counting:
        return None
    return ErrorColumns(sizes, {key: columns[key] for key in errors}, [key for key in others if key not in errors])


def _by_numbers(problem: Problem, columns: dict[str, Floats]) -> ErrorColumns | None:
    """Without a header, the first column has to list ever finer meshes, and the second positive numbers."""
    keys, table = list(columns), np.column_stack(list(columns.values()))
    sizes = table[:, 0]
    if len(keys) < 2 or not _is_refined(sizes) or (table[:, 1] < 0).any():
        return None
    is_count = bool((sizes == sizes.round()).all() and sizes.min() > 1)
    by_fineness = table if (sizes[0] < sizes[-1]) == is_count else table[::-1]
    falls = by_fineness[-1] < by_fineness[0] / 1.5
    rates = _rates_in(table)
    may_be_nodes = sizes[0] < sizes[-1] and any(lies_within(sizes, name, problem) for name in problem.variables)
    is_even = len(sizes) > 2 and np.ptp(np.diff(sizes)) < 0.02 * abs(sizes[1] - sizes[0])
    if not rates and ((may_be_nodes and (is_even or not falls[1])) or (is_even and not falls[1])):
        return None
    if not (is_count or _are_steps(problem, sizes)):
        return None
    others = [k for k in range(1, len(keys)) if k not in rates]
    if len(others) > 1 and _is_reciprocal(problem, sizes, table[:, 1]):  # N and h
        others.remove(1)
    # Further columns are errors if they have rates beside them, or if they fall. The rest may be run times.
    errors = {keys[k]: table[:, k] for k in others if k == others[0] or k + 1 in rates or falls[k]}
    left_out = [keys[k] for k in others if keys[k] not in errors]
    return ErrorColumns({keys[0]: sizes}, errors, left_out, bool(may_be_nodes and not rates))


def _lengths(problem: Problem) -> list[float]:
    return [1.0, *(hi - lo for lo, hi in bounds_of(problem).values())]


def _are_steps(problem: Problem, sizes: Floats) -> bool:
    """Whether some numbers are halved each time, or divide an interval of the domain, or are all small beside it."""
    if np.allclose(np.abs(np.diff(np.log2(sizes))), 1, atol=0.01) and sizes.max() <= max(_lengths(problem)):
        return True
    counts = [length / sizes for length in _lengths(problem)]
    return any(one.min() >= 2 and np.allclose(one, one.round(), rtol=0.005) for one in counts) or counts[0].min() >= 10


def _is_reciprocal(problem: Problem, first: Floats, second: Floats) -> bool:
    return any(np.allclose(first * second, length, rtol=0.005) for length in _lengths(problem))
