"""The doubts about meshes that are too coarse for the growth of errors, or for the time scales of a problem."""

import math
from collections.abc import Mapping

from fracsym.studies.judging.findings import Code, Judgement, finding, next_step, undecided
from fracsym.studies.measuring.pointwise import PointwiseErrors
from fracsym.studies.solvers.levels import TIME, Run, named
from fracsym.studies.stability.error_dynamics import ErrorDynamics
from fracsym.studies.stability.step_limit import SAFE_STRAIN, explicit_strain, has_exploded, may_be_step_instability
from fracsym.studies.theories import obstacles

STEPS_PER_SCALE = 8  # that a scheme needs in the shortest time scale before its error follows its order
_STIFF = 2**16  # steps, beyond which finer uniform meshes are no advice


def unstable_problem(growth: float, steps: int, steps_for_waves: int, has_wrong_limit: bool) -> Judgement | None:
    """The doubt about meshes on which the amplified error of a first-order scheme is not small against u.

    That error is about a tenth of u with the ``growth`` times the steps that the waves of u need. Rates show only well
    below that, but values that settle elsewhere are wrong by then.
    """
    if steps >= growth * steps_for_waves * (1 if has_wrong_limit else STEPS_PER_SCALE):
        return None
    figure = "over 1e15" if growth > 1e15 else f"about 1e{round(math.log10(growth))}"
    text = f"the problem amplifies errors {figure} times, and a sound solver may not follow it on these meshes"
    return undecided(finding(Code.UNSTABLE_PROBLEM, text, TIME, growth=growth), obstacles.SHORTER_SPAN)


def missed_time_scale(time_scales: float, steps: int, span: float) -> Judgement | None:
    """The doubt about steps that are long against the shortest time scale, of which the span holds so many."""
    needed = math.ceil(min(STEPS_PER_SCALE * time_scales, 1e30))
    if steps >= needed:
        return None
    if needed < _STIFF:
        return obstacles.too_coarse(needed)
    text = f"the problem is stiff: these meshes miss its shortest time scale, of about {span / time_scales:.0e}"
    advice = "grade the steps of an implicit scheme towards the start, or judge one run by a tolerance"
    return undecided(finding(Code.TOO_COARSE, text, needed=float(needed)), next_step(Code.NEXT_OTHER_MESHES, advice))


def beyond_explicit_limit(errors: Mapping[Run, PointwiseErrors], dynamics: ErrorDynamics | None) -> Judgement | None:
    """The doubt about values in space and time that explode as those of an explicit scheme do, and where they do."""
    exploded = [run for run, level in errors.items() if has_exploded(level)]
    if not exploded or dynamics is None:
        return None
    strain = explicit_strain(dynamics)
    run = min(exploded, key=strain)
    if strain(run) < SAFE_STRAIN or not all(may_be_step_instability(errors[run]) for run in exploded):
        return None
    needed = strain(run) * run[1]
    text = f"at {named(run)} an explicit scheme is unstable, however sound: it needs about nt = {needed:.0e}"
    advice = "raise the levels in time, lower those in space, or shorten the span"
    return undecided(
        finding(Code.COARSE_UNSTABLE, text, TIME, meshes=run[:1], nt=run[1:], needed=needed),
        next_step(Code.NEXT_OTHER_MESHES, advice),
    )
