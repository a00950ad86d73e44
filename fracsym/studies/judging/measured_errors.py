"""Judges errors that someone else has measured, without the values that they came from."""

from dataclasses import replace

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.studies.judging.error_series import Demand, ErrorSeries, round_off
from fracsym.studies.judging.findings import FAIL, Code, Judgement, failed, finding, next_step, undecided
from fracsym.studies.judging.rates import tolerance
from fracsym.studies.judging.rounding import printing_of

_ANY_RATE = Demand(0.9, 0.1, is_for_convergence=True)
_ERRATIC = 1  # last rates that lie so far apart, as where two errors cancel, refute nothing


def series_of(spacings: Floats, errors: Floats) -> ErrorSeries:
    """The errors, from the coarsest mesh to the finest. The size of u is not known, and is taken to be 1."""
    # An error with one digit, such as 4e-3, still tells a stall from a fall.
    printed = np.nan_to_num(np.minimum(printing_of([errors]).uncertainty(errors), errors / 20))
    return ErrorSeries(spacings, errors, np.ones_like(errors), round_off(spacings, 2), printed)


def judged_errors(series: ErrorSeries, order: float | None, subject: str, has_other_direction: bool) -> Judgement:
    """The judgement on the rate. With another direction, which is not refined, the errors may level off innocently."""
    is_finite = np.isfinite(series.errors)
    if not is_finite[-1]:
        return failed(finding(Code.NOT_FINITE, f"{subject} is missing, NaN or infinite on the finest mesh"))
    start = int(np.flatnonzero(~is_finite).max(initial=-1)) + 1  # coarse meshes may be unstable
    series = series_of(series.spacings[start:], series.errors[start:])
    found = _by_rates(series, order)
    found = found._replace(findings=tuple(replace(one, text=f"{subject} {one.text}") for one in found.findings))
    if found.verdict == FAIL and has_other_direction and (found.is_stalled or _is_sinking(series.steps)):
        text = "the error of the direction that is not refined would level it off in the same way"
        advice = next_step(Code.NEXT_OTHER_MESHES, "refine the other direction further")
        return found.in_doubt(undecided(finding(Code.OTHER_DIRECTION, text), advice))
    return found


def _by_rates(series: ErrorSeries, order: float | None) -> Judgement:
    errors = series.errors
    if not series.spans:
        return series.at_rate(order or 1)
    is_clear = len(series.clear().errors) == len(errors)
    if is_clear and series.steps[-2:].max() < min(tolerance(1), (order or 1) / 4):
        text = f"stops falling: it goes from {errors[-3]:.1e} to {errors[-1]:.1e} on the last three meshes"
        return failed(finding(Code.NO_CONVERGENCE, text, errors=errors))
    found = series.judged(_ANY_RATE if order is None else Demand(order, order))
    is_erratic = np.ptp(series.steps[-3:]) > _ERRATIC and not _is_sinking(series.steps)
    return found.in_doubt() if found.verdict == FAIL and (is_erratic or order is None) else found


def _is_sinking(steps: Floats) -> bool:
    changes = np.diff(steps[-3:])
    return bool((changes < 0).all() and changes.sum() < -tolerance(1) / 2)
