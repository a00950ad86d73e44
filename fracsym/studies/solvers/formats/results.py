"""From the content of a file to what a solver would return."""

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.formats import names
from fracsym.studies.solvers.formats.choices import Choice, Columns, column_flags
from fracsym.studies.solvers.formats.containers import opened
from fracsym.studies.solvers.formats.contents import Contents, FileResult
from fracsym.studies.solvers.formats.error_columns import error_columns
from fracsym.studies.solvers.formats.named import from_named
from fracsym.studies.solvers.formats.text_tables import read_text_table
from fracsym.studies.solvers.formats.unnamed import from_bare
from fracsym.studies.solvers.placeholders import SIZES
from fracsym.studies.solvers.returned import Printed

__all__ = ["column_flags", "read_result"]


def read_result(problem: Problem, content: bytes, name: str, columns: Columns | None = None) -> FileResult:
    """The result that a file holds. ``name`` is for messages, and ``columns`` is what the user has chosen from it."""
    choice = Choice.of(columns)
    if choice.axes is not None and not (set(choice.axes) <= set(problem.variables) and len(choice.axes) > 1):
        raise FracsymError(
            f"axes lists the variables in the order of the indices, as in axes={''.join(problem.variables)}"
        )
    found = opened(content, name, choice.sheet)
    if (errors := error_columns(problem, found, name, choice)) is not None and not errors.may_be_solution:
        raise FracsymError(
            f"{name} is a table of errors, and no solution. Such a table is judged alone, from one file, as with "
            "--data errors.csv --order 2. A program has to give its nodes and values, under a header such as: "
            + " ".join([*problem.variables, *problem.unknowns])
        )
    contents = read_text_table(problem, found, name) if isinstance(found, str) else found
    with np.errstate(all="ignore"):  # a faulty solver's values may be anything
        if contents.bare is not None:
            points, values = from_bare(problem, contents, contents.bare, choice)
        elif _is_one_array(problem, contents, choice):
            points, values = from_bare(problem, contents, contents[contents.series[0]], choice)
        elif (table := _chosen_table(problem, contents, choice)) is not None:
            points, values = from_bare(problem, contents, table, choice._replace(picks=choice.picks[1:]))
        else:
            points, values = from_named(problem, contents, choice)
    return FileResult((Printed(points) if contents.is_text else points, values), _sizes_in(contents))


def _is_one_array(problem: Problem, contents: Contents, choice: Choice) -> bool:
    """Whether a file has a single array, whose name says no more than that it holds the result."""
    if contents.is_table or len(contents.series) != 1 or any(isinstance(pick, str) for pick in choice.picks):
        return False
    (key,) = contents.series
    is_nodes = any(names.names_variable(key, name, problem) > 1 for name in problem.variables)
    is_vector = contents.arrays[key].squeeze().ndim == 1
    is_one_point = {*problem.variables, *map(str.lower, problem.unknowns)} <= {
        one.lower() for one in contents.arrays if one != key
    }
    return not (is_one_point or names.says_exact(key, problem) or (is_nodes and is_vector))


def _chosen_table(problem: Problem, contents: Contents, choice: Choice) -> Floats | None:
    """The matrix that is chosen by its name to be read as a table, perhaps with the numbers of its columns."""
    name, *numbers = choice.picks or [0]
    if contents.is_table or name not in contents.arrays or not all(isinstance(one, int) for one in numbers):
        return None
    matrix = contents[str(name)]
    is_narrow = min(matrix.shape, default=0) == 1 + len(problem.unknowns) and len(problem.variables) == 1
    return matrix if matrix.squeeze().ndim == 2 and (numbers or is_narrow) else None


def _sizes_in(contents: Contents) -> dict[str, int]:
    """The n, nx and nt that the file states, as single numbers or as columns that do not change."""
    stated = {key: contents.arrays[key].ravel() for key in SIZES if key in contents.arrays}
    return {key: int(row[0]) for key, row in stated.items() if 1 <= row[0] < 2**40 and (row == row[0]).all()}
