"""Finds an error at the initial or the final time that does not fall. The L2 norm alone would let it pass."""

from collections.abc import Sequence

import numpy as np

from fracsym.studies.judging.findings import Code, Judgement, failed, finding, undecided
from fracsym.studies.judging.rates import LEAST_LEVELS
from fracsym.studies.measuring.pointwise import FINAL, PointwiseErrors

_FALLING = 0.99  # an error that keeps more of its size over the last levels does not fall
_SWINGING = 0.8  # the same for the error at one node, which may swing from level to level
_TELLING = 1e-3  # of u: a smaller error may come from rounded data


def stalled_start(levels: Sequence[PointwiseErrors], unknowns: Sequence[str]) -> Judgement | None:
    """The fail of a solver whose values at the initial time stay wrong on these ever finer meshes."""
    last = levels[-1]
    if "t" not in last.bounds or len(levels) < LEAST_LEVELS:
        return None
    for row, unknown in enumerate(unknowns):
        first, final = _error_at_start(levels[-LEAST_LEVELS], row), _error_at_start(last, row)
        if 0 < _FALLING * first <= final and final > _TELLING * last.size[row]:
            text = f"the error of {unknown} at the initial time stays at {final:.1e}, however fine the mesh"
            return failed(finding(Code.WRONG_LIMIT, text, *([unknown] if len(unknowns) > 1 else []), distance=final))
    return None


def stalled_end(levels: Sequence[PointwiseErrors], unknowns: Sequence[str]) -> Judgement | None:
    """The doubt about a pass in time alone, if the error at the final time stands out and does not fall."""
    last = levels[-1]
    if list(last.bounds) != ["t"] or len(levels) < LEAST_LEVELS or not all(FINAL in one.norms for one in levels):
        return None
    for row, unknown in enumerate(unknowns):
        first, final = (one.norms[FINAL][row] - one.doubts[FINAL][row] for one in (levels[-LEAST_LEVELS], last))
        mean = last.norms["L2"][row] / last.unit("L2")
        if final > max(_SWINGING * first, 2 * mean, _TELLING * last.size[row]):
            text = f"the error of {unknown} at the final time does not fall: it goes from {first:.1e} to {final:.1e}"
            about = [unknown] if len(unknowns) > 1 else []
            return undecided(finding(Code.UNCONFIRMED_LIMIT, text, *about, share=final / last.size[row]))
    return None


def _error_at_start(errors: PointwiseErrors, row: int) -> float:
    """The mean error at the initial time, or 0 without such a node. A jump in the data lets the mean fall."""
    is_first = errors.field.column("t") == errors.bounds["t"][0]
    beyond_doubt = np.abs(errors.error) - errors.doubt
    at_start = np.compress(is_first, beyond_doubt[row], axis=errors.field.axis("t"))
    return float(at_start.mean()) if at_start.size else 0.0
