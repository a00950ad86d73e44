"""Names a fault in how a scheme weighs the past or the start, from its values on the two finest meshes."""

import contextlib
import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize_scalar

from fracsym.arithmetic.precision import Floats
from fracsym.problems.equation_terms import EquationTerm, terms_of
from fracsym.studies.diagnosis.mistakes.candidates import Diagnosis, with_twins
from fracsym.studies.diagnosis.runner import NoAnswerError
from fracsym.studies.diagnosis.values import relations
from fracsym.studies.diagnosis.values.grid_terms import GridTerms
from fracsym.studies.diagnosis.values.memory_faults import (
    LACKS_FIRST_RATE,
    STANDS_STILL,
    MemoryFault,
    MemoryFit,
    Words,
    memory_faults,
)
from fracsym.studies.diagnosis.values.series import TimeSeries, series_of
from fracsym.studies.judging.findings import Code, finding

_BETTER = 5  # times less misfit than a sound scheme has
_AHEAD = 3  # times less misfit than any other fault has
_FALLING = 0.8  # of the misfit on the coarser mesh
_NEGLIGIBLE = 1e-5  # a misfit that rounded values may keep from falling
_Pair = tuple[TimeSeries, TimeSeries]  # on the finest mesh, and on the one before


def memory_diagnosis(grids: Sequence[GridTerms]) -> Diagnosis | None:
    """The fault that the equation with the largest defect shows, with all the unknowns that have it."""
    terms, pairs = terms_of(grids[-1].problem.equation), []
    for row in range(len(grids[-1].problem.unknowns)):
        own = [term for term in terms if term.row == row]
        with contextlib.suppress(NoAnswerError):
            pairs.append((series_of(grids[-1], own), series_of(grids[-2], own)))
    if not pairs:
        return None
    worst = max(pairs, key=lambda pair: np.nan_to_num(_sound_misfit(pair[0]), posinf=0))
    if found := _best_fault(worst):
        fault, words = found
        return _diagnosis(
            terms, words, [pair for pair in pairs if pair is worst or _has_too(pair, fault, words)], pairs
        )
    for words, is_shown in ((STANDS_STILL, _stands_still), (LACKS_FIRST_RATE, _lacks_first_rate)):
        if faulty := [pair for pair in pairs if all(_starts_moving(one) and is_shown(one) for one in pair)]:
            return _diagnosis(terms, words, faulty, pairs)
    return None


def _diagnosis(terms: list[EquationTerm], words: Words, faulty: list[_Pair], pairs: list[_Pair]) -> Diagnosis:
    names = [str(fine.derivative.args[0]) for fine, _ in faulty]
    listed = "each unknown" if len(names) == terms[-1].row + 1 > 3 else ", ".join(names)
    mistake = finding(words.code, words.text.format(listed), *names, **words.numbers)
    if words.code != Code.OTHER_EQUATION:
        return Diagnosis((mistake,))
    alike = [pair for pair in pairs if pair in faulty or not pair[0].start.any()]  # from 0, both derivatives agree
    return Diagnosis((mistake,), with_twins(terms, [fine.derivative for fine, _ in alike]))


def _sound_misfit(series: TimeSeries) -> float:
    misfits = [relations.sound_rise(series).misfit()]
    return min([*misfits, relations.sound_derivative(series).misfit()] if series.order < 1 else misfits)


def _scaled_misfit(series: TimeSeries) -> float:
    """The misfit of a sound memory with a factor on the right side, as a wrong power of the step gives."""
    factor = float(np.vdot(series.rise, series.due_rise) / (np.vdot(series.due_rise, series.due_rise) or 1))
    return relations.sound_rise(series, factor).misfit()


def _best_fault(pair: _Pair) -> tuple[MemoryFault, Words] | None:
    """The fault that fits the finest mesh far better than any other, if the coarser mesh bears it out."""
    fits = sorted(((_fit(fault, pair[0]), fault) for fault in memory_faults(pair[0])), key=lambda own: own[0].misfit)
    close = [
        (fault, _confirmed(fault, fit, pair[1])) for fit, fault in fits if fit.misfit <= _AHEAD * fits[0][0].misfit
    ]
    named = [(fault, words) for fault, words in close if words]
    return named[0] if len({words.code for _, words in named}) == 1 and close[0][1] else None


def _has_too(pair: _Pair, fault: MemoryFault, words: Words) -> bool:
    """Whether another equation shows the same fault, with the same numbers."""
    alike = (own for own in memory_faults(pair[0]) if own.relation is fault.relation)
    found = next((_confirmed(own, _fit(own, pair[0]), pair[1]) for own in alike), None)
    if found is None or (found.code, found.numbers.keys()) != (words.code, words.numbers.keys()):
        return False
    return all(math.isclose(found.numbers[name], number, rel_tol=0.02) for name, number in words.numbers.items())


def _confirmed(fault: MemoryFault, fine: MemoryFit, coarser: TimeSeries) -> Words | None:
    """The words for a fault that fits both meshes. A scheme's own error makes a misfit that falls."""
    rivals = _sound_misfit(fine.series) / _BETTER, _scaled_misfit(fine.series) / _AHEAD
    if not fine.misfit < min(fault.most_misfit, *rivals):
        return None
    coarse = next((_fit(own, coarser) for own in memory_faults(coarser) if own.relation is fault.relation), None)
    if coarse is None or not coarse.misfit < min(3 * fault.most_misfit, _sound_misfit(coarser) / _AHEAD):
        return None
    words = fault.words(fine, coarse)
    is_falling = fine.misfit < max(_FALLING * coarse.misfit, _NEGLIGIBLE)
    return words if words and (is_falling or words.has_no_limit) else None


def _fit(fault: MemoryFault, series: TimeSeries) -> MemoryFit:
    def misfit(number: float) -> float:
        return fault.relation(series, number).misfit()

    misfits = list(map(misfit, fault.numbers))
    best = int(np.argmin(misfits))
    if not (fault.is_continuous and np.isfinite(misfits).all()):
        return MemoryFit(series, fault.numbers[best], misfits[best])
    lo, hi = fault.numbers[max(best - 1, 0)], fault.numbers[min(best + 1, len(misfits) - 1)]
    found = minimize_scalar(lambda number: misfit(number) ** 2, bounds=(lo, hi), options={"xatol": 1e-5 * (hi - lo)})
    return MemoryFit(series, float(found.x), math.sqrt(found.fun))


def _share_of_first_rise(series: TimeSeries, values: Floats) -> float:
    return float(values @ series.first_rise / (series.first_rise @ series.first_rise))


def _starts_moving(series: TimeSeries) -> bool:
    """Whether the rate is far from 0 at the start and changes little in one step, so that any scheme moves there."""
    first, second = series.rate[:, 0], series.rate[:, 1]
    is_large = np.linalg.norm(first) > 1e-3 * np.linalg.norm(series.rate, axis=0).max()
    return bool(is_large and np.linalg.norm(second - first) < np.linalg.norm(first) / 2)


def _stands_still(series: TimeSeries) -> bool:
    first, second = (_share_of_first_rise(series, series.rise[:, k]) for k in (1, 2))
    return abs(first) < 0.01 and 0.3 < second < 3


def _lacks_first_rate(series: TimeSeries) -> bool:
    """Whether the first step is the trapezoid rule's without its first weight, and clearly not the L1 scheme's."""
    a = series.order
    if a >= 1:
        return False
    by_second_rate = series.rate[:, 1] * series.ages[1] ** a / math.gamma(2 + a)
    ratio = _share_of_first_rise(series, series.rise[:, 1]) / _share_of_first_rise(series, by_second_rate)
    return abs(ratio - 1) < min((math.gamma(2 - a) * math.gamma(2 + a) - 1) / 4, 0.02)
