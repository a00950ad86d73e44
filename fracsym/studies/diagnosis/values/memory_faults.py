"""The ways in which schemes weigh the past or the start wrongly, and the words for each."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fracsym.studies.diagnosis.numbers import Estimate
from fracsym.studies.diagnosis.values import relations
from fracsym.studies.diagnosis.values.grid_operators import is_uniform
from fracsym.studies.diagnosis.values.relations import Relation
from fracsym.studies.diagnosis.values.series import TimeSeries
from fracsym.studies.judging.findings import Code

_FEW_STEPS = 2.5  # a memory that seems shorter may be any sum whose weights do not add up
_EXACT = 1e-3  # the misfit of a relation that is a scheme's very formula, which many broken schemes come near to
_AGREEMENT = 0.15  # of a number on two meshes
_FACTORS = [-10, -3, -1, 0, 0.5, 1, 2, 4, 10, 100]


class MemoryFit(NamedTuple):
    """The ``number`` with which a relation fits the series of one mesh best, and the ``misfit`` that it leaves."""

    series: TimeSeries
    number: float
    misfit: float

    @property
    def steps(self) -> float:
        """The number, taken as a length of time, in steps."""
        return self.number / float(self.series.steps[-1])


class Words(NamedTuple):
    """A fault as a finding has it. Its ``text`` follows the words "your solver", and has {} for the unknowns."""

    code: Code
    text: str
    numbers: dict[str, float]

    @property
    def has_no_limit(self) -> bool:
        """Whether the fault acts within a fixed number of steps, so that the values drift as the mesh is refined."""
        return self.code in (Code.NO_MEMORY, Code.OTHER_EQUATION) or "steps" in self.numbers


class MemoryFault(NamedTuple):
    """A ``relation`` with one of these ``numbers``, or with any between them if it ``is_continuous``.

    ``words`` names it from its fits on a finer and a coarser mesh, unless those contradict each other.
    """

    relation: Callable[[TimeSeries, float], Relation]
    words: Callable[[MemoryFit, MemoryFit], Words | None]
    numbers: Sequence[float] = (0,)
    is_continuous: bool = False
    most_misfit: float = 0.01


def memory_faults(series: TimeSeries) -> Iterator[MemoryFault]:
    """The faults that a scheme for this series can have."""
    a = series.order
    if series.start.any():
        yield MemoryFault(relations.other_start, _other_start("initial value"), _FACTORS, True)
    if series.start_rate.any():
        yield MemoryFault(relations.other_start_rate, _other_start("initial derivative"), _FACTORS, True)
    if a.is_integer():
        return
    reaches = np.geomspace((_FEW_STEPS - 0.1) * series.steps[-1], 0.97 * series.ages[-1], 14).tolist()
    newest_rates = [1 / math.gamma(1 + a), (2**a - 1) / math.gamma(1 + a), (2 ** (1 + a) - 2) / math.gamma(2 + a)]
    if series.start.any():
        yield MemoryFault(relations.fading_start, _always(Code.OTHER_EQUATION, _FADING))
    yield MemoryFault(relations.short_rise, _short, reaches, True)
    yield MemoryFault(relations.reversed_rise, _always(Code.REVERSED_MEMORY, _REVERSED))
    yield MemoryFault(relations.shifted_rise, _shifted, _either_sign([*newest_rates, 1 / math.gamma(2 + a), 1, a]))
    if a > 1:
        return
    newest_differences = [1 / math.gamma(2 - a), (2 ** (1 - a) - 1) / math.gamma(2 - a)]
    factors = [1, 1 / math.gamma(1 + a), 1 / math.gamma(a), math.gamma(1 + a), math.gamma(2 - a)]
    no_memory = _always(Code.NO_MEMORY, _NO_MEMORY)
    yield MemoryFault(relations.euler_steps, no_memory, factors, most_misfit=0.03)
    yield MemoryFault(relations.last_rate_alone, no_memory, factors, most_misfit=_EXACT)
    yield MemoryFault(relations.last_value_alone, no_memory, (0, 1), most_misfit=_EXACT)
    yield MemoryFault(relations.reversed_values, _always(Code.REVERSED_MEMORY, _REVERSED), (0, 1), most_misfit=_EXACT)
    yield MemoryFault(relations.short_differences, _short, reaches, True)
    yield MemoryFault(relations.short_values, _short, reaches, True)
    yield MemoryFault(relations.reversed_differences, _always(Code.REVERSED_MEMORY, _REVERSED), (0, 1))
    if not is_uniform(series.ages):
        yield MemoryFault(relations.reversed_uneven_differences, _always(Code.REVERSED_MEMORY, _REVERSED))
    yield MemoryFault(relations.shifted_differences, _shifted, _either_sign(newest_differences))
    yield MemoryFault(relations.shifted_values, _shifted, _either_sign([1, a]))
    yield MemoryFault(relations.lost_first_difference, _always(Code.FIRST_STEP, _LOST_DIFFERENCE))


def _either_sign(weights: Sequence[float]) -> list[float]:
    return [sign * weight for weight in weights for sign in (-1, 1)]


_LOOP = "look for a loop over the past that starts at 1 in the place of 0"
_NO_MEMORY = "has no memory of {}: each step uses only the one before. Look for a missing sum over all earlier steps"
_REVERSED = (
    "weighs the past of {} in reverse, so that the oldest step has the weight of the newest: "
    "look for w[j] in the place of w[k - j] in the sum over the past"
)
_FADING = (
    "computes Riemann-Liouville's derivative of {} in the place of Caputo's, so the initial value fades away: "
    "look for Grünwald's weights on the values themselves, in the place of the values less the initial one"
)
_LOST_DIFFERENCE = f"leaves the first step out of the memory of {{}}: {_LOOP}"
STANDS_STILL = Words(
    Code.FIRST_STEP,
    f"skips the first step, in which {{}} does not move: {_LOOP}, or for values that are stored one place late",
    {},
)
LACKS_FIRST_RATE = Words(
    Code.FIRST_STEP, f"gives the right side at the start no weight in the memory of {{}}: {_LOOP}", {}
)


def _always(code: Code, text: str) -> Callable[[MemoryFit, MemoryFit], Words | None]:
    return lambda _fine, _coarse: Words(code, text, {})


def _shifted(fine: MemoryFit, coarse: MemoryFit) -> Words | None:
    text = (
        "loses or doubles one of the newest weights in the memory of {}: look for weights that are shifted by one "
        "step, as by w[k - j + 1] in the place of w[k - j], or for a missing term of the present step"
    )
    return Words(Code.SHIFTED_MEMORY, text, {}) if fine.number == coarse.number else None


def _short(fine: MemoryFit, coarse: MemoryFit) -> Words | None:
    advice = "look for a sum over the past that does not begin at the start"
    if fine.steps < _FEW_STEPS:
        return None
    if math.isclose(fine.number, coarse.number, rel_tol=_AGREEMENT):
        text = f"forgets the past of {{}} after a time of about {fine.number:.2g}: {advice}"
        return Words(Code.SHORT_MEMORY, text, {"length": fine.number})
    if math.isclose(fine.steps, coarse.steps, rel_tol=_AGREEMENT):
        text = f"forgets the past of {{}} after about {float(f'{fine.steps:.2g}'):.0f} steps: {advice}"
        return Words(Code.SHORT_MEMORY, text, {"steps": fine.steps})
    return None


def _other_start(datum: str) -> Callable[[MemoryFit, MemoryFit], Words | None]:
    def words(fine: MemoryFit, coarse: MemoryFit) -> Words | None:
        doubt = 2 * abs(fine.number - coarse.number) + 4 * fine.misfit * abs(fine.number - 1)
        if doubt > _AGREEMENT * abs(fine.number - 1):
            return None
        if abs(fine.number) <= max(doubt, 1e-3):
            text = f"leaves the {datum} of {{}} out after the start: look for a step that does not add it to the sum"
            return Words(Code.INITIAL_VALUE, text, {"factor": 0.0})
        factor = Estimate(fine.number, doubt).text(fine.number)
        text = f"goes on from {factor} times the {datum} of {{}}: look for a factor on it where each step adds it"
        return Words(Code.INITIAL_VALUE, text, {"factor": fine.number})

    return words
