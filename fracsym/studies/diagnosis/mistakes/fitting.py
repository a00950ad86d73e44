"""Fits the fewest edits to a residual."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.studies.diagnosis.mistakes.edits import Edit, Guess
from fracsym.studies.diagnosis.runner import NoAnswerError

MOST_EDITS = 3
_WORTH = 5  # one more edit has to make the misfit this many times smaller
_KEPT = 8  # the best fits, which are tried with one more edit
_STEP = 1e-6


class EditFit(NamedTuple):
    """Edits with fitted values. ``leverage`` is how far each value moves, at most, with a residual of norm 1."""

    guess: Guess
    misfit: float
    leverage: tuple[float, ...] = ()

    def score(self, floor: float) -> float:
        return float(max(self.misfit, floor) * _WORTH ** len(self.guess))


def ranked(residual: Callable[[Guess], Floats], edits: Sequence[Edit], floor: float) -> list[EditFit]:
    """The fits of up to three edits, the best first. Below the ``floor``, a smaller misfit means nothing."""
    fits = latest = [EditFit({}, float(np.linalg.norm(residual({}))))]
    for size in range(1, MOST_EDITS + 1):
        if min(fit.score(floor) for fit in fits) <= floor * _WORTH**size:
            break
        found: dict[frozenset[Edit], EditFit] = {}
        for parent in latest[:_KEPT]:
            for edit in edits:
                key = frozenset([*parent.guess, edit])
                if len(key) == size and key not in found and all(map(edit.goes_with, parent.guess)):
                    with contextlib.suppress(NoAnswerError):
                        start = {**parent.guess, edit: best_start(residual, parent.guess, edit)}
                        found[key] = fitted(residual, {edit: start[edit] for edit in edits if edit in start})
        latest = sorted(found.values(), key=lambda fit: fit.misfit)
        fits = [*fits, *latest]
    return sorted(fits, key=lambda fit: (fit.score(floor), fit.misfit))


def best_start(residual: Callable[[Guess], Floats], others: Guess, edit: Edit) -> float:
    """The value from which an edit is fitted, beside some others."""
    if len(starts := edit.starts) == 1:
        return starts[0]
    misfits = {}
    for value in starts:
        with contextlib.suppress(NoAnswerError):
            misfits[value] = float(np.linalg.norm(residual({**others, edit: value})))
    if not misfits:
        raise NoAnswerError("it has no answer for any value")
    return min(misfits, key=misfits.__getitem__)


def fitted(residual: Callable[[Guess], Floats], start: Guess, step: float = _STEP, rounds: int = 12) -> EditFit:
    """The best values for these edits, by Gauss and Newton's method. A linear residual takes one round.

    Slopes are differences over this ``step``, in each edit's unit.
    """
    edits = list(start)
    lows, highs = np.transpose([edit.bounds for edit in edits])

    def at(values: Iterable[float]) -> Floats:
        return residual(dict(zip(edits, values, strict=True)))

    values = np.array(list(start.values()))
    left = at(values)
    for _ in range(rounds):
        nudges = step * np.diag([edit.unit for edit in edits]) * np.where(values < highs, 1, -1)
        slopes = np.transpose([(at(values + nudge) - left) / nudge.sum() for nudge in nudges])
        moved = np.clip(values - np.linalg.lstsq(slopes, left, rcond=1e-8)[0], lows, highs)
        before = left
        values = moved
        left = at(moved)
        if np.linalg.norm(left - before) <= 1e-3 * np.linalg.norm(left) + 1e-15:
            break
    _, sizes, directions = np.linalg.svd(np.vstack([slopes, np.zeros((len(edits),) * 2)]), full_matrices=False)
    leverage = np.linalg.norm(directions / np.maximum(sizes, 1e-100)[:, None], axis=0)
    return EditFit(
        dict(zip(edits, values.tolist(), strict=True)), float(np.linalg.norm(left)), tuple(leverage.tolist())
    )
