"""The reasons for which a study's meshes or problem cannot decide, whatever the rates are."""

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.studies.judging.findings import Code, Judgement, finding, next_step, undecided
from fracsym.studies.solvers.fields import Bounds, Field
from fracsym.studies.solvers.levels import SPACE, TIME

_LAST_STEP = 0.01  # of the span, by which values at one time alone may fall short of its end


def tests_nothing(name: str) -> Judgement:
    return undecided(
        finding(Code.TESTS_NOTHING, f"{name} is zero, so this problem tests nothing"),
        next_step(Code.NEXT_OTHER_PROBLEM, f"choose a problem whose {name} is not"),
    )


def too_rough(name: str) -> Judgement:
    return undecided(
        finding(Code.TESTS_NOTHING, f"{name} is too rough for any norm to converge"),
        next_step(Code.NEXT_OTHER_PROBLEM, "choose a smoother u"),
    )


def too_coarse(needed: int, name: str = "n") -> Judgement:
    """The doubt about meshes whose size of this ``name`` stays below what the problem needs."""
    text = f"these meshes are too coarse for this problem, which needs {name} well above {needed}"
    level, direction = needed.bit_length(), {"nx": [SPACE], "nt": [TIME]}.get(name, [])
    return undecided(
        finding(Code.TOO_COARSE, text, *direction, needed=needed),
        next_step(Code.NEXT_FROM_LEVEL, f"run levels from {level} up", level=level),
    )


def partial_domain(field: Field, bounds: Bounds) -> Judgement | None:
    """The doubt about a mesh that leaves out a part of the domain. Of the times, the last one is enough."""
    for name in bounds:
        shares = np.unique(field.shares(name, bounds))
        found = _early_stop(shares, field.column(name).max()) if name == "t" else gap_between(shares, name)
        if found:
            return found
    return None


def gap_between(shares: Floats, variable: str = "x") -> Judgement | None:
    """The doubt about a mesh with a wide gap. ``shares`` are its sorted nodes, on the unit interval.

    At an end, a gap is wide if it is more than two of the mesh's own cells.
    """
    inside, at_an_end = np.diff(shares).max(initial=0), max(shares[0], 1 - shares[-1])
    if max(inside, at_an_end) <= 0.2 and at_an_end <= max(2.01 * inside, 0.02):
        return None
    gap = max(inside, at_an_end)
    return undecided(
        finding(
            Code.PARTIAL_DOMAIN, f"the finest mesh has no node in {gap:.0%} of the interval of {variable}", gap=gap
        ),
        next_step(Code.NEXT_OTHER_OUTPUT, "return values all over the domain"),
    )


def _early_stop(shares: Floats, last_time: float) -> Judgement | None:
    """The doubt about a run that ends more than a step before the end of time."""
    gap = 1 - shares[-1]
    if gap <= max(min(1.01 * np.diff(shares).max(initial=0), 0.1), 1e-4 if shares.size > 1 else _LAST_STEP):
        return None
    if gap == 1:
        found = finding(Code.PARTIAL_DOMAIN, "the solver returns only the initial time")
        return undecided(found, next_step(Code.NEXT_OTHER_OUTPUT, "return later times too"))
    text = f"the run covers the times only up to t = {last_time:.6g}"
    advice = next_step(Code.NEXT_OTHER_OUTPUT, "run to the end of the domain, or let the domain end where the run does")
    return undecided(finding(Code.PARTIAL_DOMAIN, text, gap=gap), advice)


SHORTER_SPAN = next_step(Code.NEXT_OTHER_PROBLEM, "shorten the span")
ONE_RUN = undecided(finding(Code.TOO_FEW_MESHES, "one run shows no rate, which needs at least three meshes"))
NOT_FINER = undecided(
    finding(Code.MESHES_NOT_FINER, "the solver's meshes do not get finer from level to level"),
    next_step(Code.NEXT_OTHER_OUTPUT, "make the mesh depend on n"),
)
INCOMPLETE_REFINEMENT = undecided(
    finding(Code.TOO_FEW_MESHES, "these meshes do not show both orders and the limit"),
    next_step(
        Code.NEXT_OTHER_MESHES,
        "refine space and time together on at least three meshes, and each alone on four or on none",
    ),
)
ERRORS_MAY_CANCEL = undecided(
    finding(Code.ERRORS_CANCEL, "the errors in space and in time may be cancelling"),
    next_step(Code.NEXT_OTHER_MESHES, "refine space alone, and time alone"),
)
NEAR_EIGENVALUE = undecided(finding(Code.NEAR_EIGENVALUE, "q may be too near an eigenvalue for these meshes"))
