"""The reasons for which a study's meshes or problem cannot decide, whatever the rates are."""

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.studies.judging.findings import Code, Judgement, finding, next_step, undecided
from fracsym.studies.measuring.pointwise import PointwiseErrors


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
    level = needed.bit_length()
    return undecided(
        finding(Code.TOO_COARSE, text, needed=needed),
        next_step(Code.NEXT_FROM_LEVEL, f"run levels from {level} up", level=level),
    )


def gap_between(shares: Floats) -> Judgement | None:
    """The doubt about a finest mesh with a wide gap. ``shares`` are its sorted nodes, on the unit interval."""
    widest = np.diff(shares, prepend=0, append=1).max()
    if widest <= 0.2:
        return None
    text = "even the finest mesh leaves more than a fifth of the interval without a node"
    return undecided(
        finding(Code.PARTIAL_DOMAIN, text, gap=widest),
        next_step(Code.NEXT_OTHER_OUTPUT, "return values all over the domain"),
    )


def early_stop(errors: PointwiseErrors) -> Judgement | None:
    """The doubt about a run that ends more than a step before the end of time."""
    if "t" not in errors.bounds:
        return None
    shares = np.unique(errors.shares("t"))
    gap = 1 - shares[-1]
    if gap <= max(min(1.01 * np.diff(shares).max(initial=0), 0.1), 1e-4):
        return None
    text = f"the run covers the times only up to t = {errors.field.column('t').max():.6g}"
    advice = next_step(Code.NEXT_OTHER_OUTPUT, "run to the end of the domain, or let the domain end where the run does")
    return undecided(finding(Code.PARTIAL_DOMAIN, text, gap=gap), advice)


ONLY_INITIAL_TIME = undecided(
    finding(Code.PARTIAL_DOMAIN, "the solver returns only the initial time"),
    next_step(Code.NEXT_OTHER_OUTPUT, "return later times too"),
)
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
