"""Files that hold the values at one time, and so do not show how many steps led there."""

from collections.abc import Mapping

import numpy as np

from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import Field
from fracsym.studies.solvers.formats.truth import largest, true_values
from fracsym.studies.solvers.levels import Run

_LEAST_RATE, _SINKING = 0.25, 0.1


def with_steps_assumed(problem: Problem, fields: Mapping[Run, Field]) -> tuple[dict[Run, Field], str]:
    """The fields with as many steps as cells, unless their errors level off; and the note on that.

    Errors that level off may be those of a fixed step, or of a fault. Only the user can tell which.
    """
    example = ",".join(f"{nx}x{4 * nx}" for nx, _ in fields)
    lack, advice = "the files do not say how many steps in time were made", f"state nx and nt, as in --n {example}"
    errors = np.array([_largest_error(problem, field) for field in fields.values()])
    with np.errstate(all="ignore"):
        rates = -np.diff(np.log(errors)) / np.diff(np.log([nx for nx, _ in fields]))
    if rates[-1] > _LEAST_RATE and rates[-1] > rates[-2:].max() - _SINKING:
        note = f"{lack}, so nt is taken to grow like nx, and is shown as equal to it; if it did not, {advice}"
        return {(nx, nx): field for (nx, _), field in fields.items()}, note
    return dict(fields), f"{lack}, so a fault cannot be told from the error of a fixed step; {advice}"


def _largest_error(problem: Problem, field: Field) -> float:
    true = true_values(problem, {name: field.spread(name) for name in problem.variables})
    return np.nan if true is None else largest(field.values - true)
