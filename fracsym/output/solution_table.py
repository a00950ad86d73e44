"""A finite element solution, or a reference, as CSV."""

import math
from collections.abc import Sequence

import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.work import tell
from fracsym.errors import NearZeroError, PrecisionError, UndefinedError
from fracsym.fem.solution import Solution
from fracsym.references.reference import Reference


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
    for point in points:
        tell(f"row {len(lines)} of {len(points)}")
        lines.append(",".join([repr(to_float(point)), *(_cell(reference, name, point) for name in names)]))
    return "\n".join([*lines, ""])


def _cell(reference: Reference, name: str, point: sp.Expr) -> str:
    try:
        return str(reference.known_values(name, [point])[0])
    except NearZeroError as error:
        return f"0e{math.ceil(math.log10(error.bound))}"
    except (PrecisionError, UndefinedError):
        return "nan"
