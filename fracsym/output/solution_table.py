"""A finite element solution, or a reference, as CSV."""

import math
from collections.abc import Sequence
from itertools import product

import sympy as sp

from fracsym import limits
from fracsym.arithmetic.digits import number, to_float
from fracsym.arithmetic.precision import bits_for, published
from fracsym.arithmetic.work import tell
from fracsym.errors import FracsymError, NearZeroError, PrecisionError, UndefinedError
from fracsym.fem.solution import Solution
from fracsym.problems.problem import Problem
from fracsym.references.reference import Reference, decimal

_ROWS_AT_ONCE = 20
_DOUBLE_DIGITS = 15


def solution_csv(solution: Solution) -> str:
    columns = {"x": solution.nodes, "u": solution(solution.nodes)}
    if solution.mu is not None:
        columns["regular"] = solution.regular
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return "\n".join([",".join(columns), *(",".join(map(repr, row)) for row in rows), ""])


def reference_csv(reference: Reference, points: Sequence[sp.Expr]) -> str:
    """A row for each point. Each value has the digits that are right, and is nan if it has none.

    One that is only known to be small is a zero at that place, such as 0e-14.
    """
    problem = reference.problem
    names = reference.function_names[: len(problem.unknowns)]
    lines = [",".join([*problem.variables, *problem.unknowns])]
    for first in range(0, len(points), _ROWS_AT_ONCE):
        tell(f"row {first + 1} of {len(points)}")
        some = points[first : first + _ROWS_AT_ONCE]
        for point, *cells in zip(some, *(_cells(reference, name, some) for name in names), strict=True):
            coordinates = point if isinstance(point, sp.Tuple) else [point]
            lines.append(",".join([*(_coordinate(one, reference.digits) for one in coordinates), *cells]))
    return "\n".join([*lines, ""])


def grid_points(problem: Problem, steps: int) -> list[sp.Expr]:
    """The points of so many equal steps in each variable, with the first variable running fastest."""
    intervals = problem.domain.intervals
    if len(intervals) > 1 and (steps + 1) ** len(intervals) > limits.TABLE_ROWS:
        most = math.floor(limits.TABLE_ROWS ** (1 / len(intervals))) - 1
        raise FracsymError(f"a table has at most {limits.TABLE_ROWS} rows, so here n is at most {most}")
    lines = [[lo + (hi - lo) * k / steps for k in range(steps + 1)] for lo, hi in intervals]
    return lines[0] if len(lines) == 1 else [sp.Tuple(*reversed(row)) for row in product(*reversed(lines))]


def _coordinate(value: sp.Expr, digits: int) -> str:
    """A coordinate as a double, unless that would move the value there within its digits."""
    text = repr(to_float(value))
    if digits < _DOUBLE_DIGITS or value == sp.Rational(text):
        return text
    bits = bits_for(digits + 3)
    return decimal(published(number(value, bits), bits), digits + 3)


def _cells(reference: Reference, name: str, points: Sequence[sp.Expr]) -> list[str]:
    try:
        return list(map(str, reference.known_values(name, points)))
    except (PrecisionError, UndefinedError):  # then each point is asked for by itself
        return [_cell(reference, name, point) for point in points]


def _cell(reference: Reference, name: str, point: sp.Expr) -> str:
    try:
        return str(reference.known_values(name, [point])[0])
    except NearZeroError as error:
        return f"0e{math.ceil(math.log10(error.bound))}"
    except (PrecisionError, UndefinedError):
        return "nan"
