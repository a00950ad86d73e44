"""What the errors of a study show of their cause. Each remark is made only if the numbers bear it out."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import combinations, product

import numpy as np
import sympy as sp

from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.calculus.slices import slices
from fracsym.errors import FracsymError, UndecidableError
from fracsym.formulas.analysis.local import expansion, growth, roughness
from fracsym.formulas.symbols import t
from fracsym.problems.implied import in_gap
from fracsym.problems.problem import Problem
from fracsym.studies.judging.error_series import Demand, ErrorSeries
from fracsym.studies.judging.findings import FAIL, Code, Finding, finding
from fracsym.studies.judging.rates import tolerance
from fracsym.studies.measuring.pointwise import FINAL, PointwiseErrors

_SMOOTH = 4
_MISSED_STEP = 0.75  # of the change of u. Sound schemes miss up to half of it.


def rough_powers(problem: Problem, of: str, row: int, in_time: bool) -> list[float]:
    """The powers of the distance from the start, or from the boundary, that are not smooth, in order; the last is 4."""
    scope = problem.scope()
    formulas = problem.solution_formulas if of == "u" else problem.source_formulas
    expr, box = scope.worked_out(formulas[row]), dict(scope.inner_box)
    lines = [scope.symbols[name] for name in problem.domain.sides if (name == t) == in_time]
    if not in_time and problem.domain.gap is not None:
        expr, gap = in_gap(expr, scope)
        lines = [gap]
        box[gap] = (sp.S.Zero, sp.Rational(1, 1000))
    powers = {float(_SMOOTH)}
    with contextlib.suppress(FracsymError):
        for variable in lines:
            for parts in slices(expr, variable, box):
                powers |= _rough_powers_of(parts[0].local(1))
                if not in_time:
                    powers |= _rough_powers_of(parts[-1].local(-1))
    return sorted(powers)


@guarded_quietly
def is_smooth(problem: Problem, power: float = 1) -> bool:
    """Whether a chosen u is smooth at the start and the boundary, and its f has no rough term below this power."""
    lines = product(range(len(problem.unknowns)), {variable == t for variable in problem.domain.variables})
    return all(
        rough_powers(problem, "u", *line)[0] >= 3 and rough_powers(problem, "f", *line)[0] >= power for line in lines
    )


@guarded_quietly
def has_finite_source(problem: Problem) -> bool:
    """Whether f is finite at the start and on the boundary."""
    lines = product(range(len(problem.unknowns)), {variable == t for variable in problem.domain.variables})
    return all(rough_powers(problem, "f", *line)[0] >= 0 for line in lines)


def _rough_powers_of(local: sp.Expr) -> set[float]:
    pole = growth(local).power
    powers = {pole if pole < 0 else roughness(None, local, _SMOOTH)}
    with contextlib.suppress(UndecidableError):
        powers |= {float(term.power) for term in expansion(local, sp.Integer(_SMOOTH)) if not term.power.is_Integer}
    return powers


def is_concentrated(near: Floats, away: Floats) -> bool:
    """Whether the error is three times as large at some points as at others."""
    return bool(away.size and np.abs(near).max(initial=0) > 3 * np.abs(away).max())


def grading_of_steps(errors: PointwiseErrors) -> float:
    """The r for which the first of n steps is (1/n)^r of the span; at least 1."""
    times = np.unique(errors.shares("t"))
    later = times[times > 0]
    return max(1.0, math.log(later[0]) / math.log(1 / len(later))) if len(later) > 1 else 1.0


def is_falling(true_errors: ErrorSeries, rate: float) -> bool:
    """Whether the error has fallen faster than at this rate over the last two meshes."""
    return bool(true_errors.spans and true_errors.steps[-2:].mean() > rate)


def at_the_start(errors: PointwiseErrors, row: int) -> Finding | None:
    """The remark on an error that sits in the first steps."""
    shares, error = np.broadcast_arrays(errors.shares("t"), errors.error[row])
    if not is_concentrated(error[shares <= 0.05], error[shares >= 0.2]):
        return None
    return finding(Code.ERROR_AT_START, "the error sits in the first steps")


def rough_start(errors: PointwiseErrors, row: int, rate: float, powers: list[float], wanted: float) -> list[Finding]:
    """The remark on true errors in the first steps that fall at this ``rate`` in Linf, if a rough start explains them.

    A product rule is exact on the first of u's rough ``powers``, and stumbles on the next.
    """
    grading = grading_of_steps(errors)
    power = next((power for power in powers[:2] if 0 < rate < grading * power + 2 * tolerance(1)), 0)
    if not (0 < grading * power < wanted and _follows_first_step(errors, row)):
        return []
    needed = wanted / power
    text = (
        f"its rate is that of a rough start, an unresolved t^{power:.3g}, "
        f"which a sound scheme mends by steps graded as (k/n)^{needed:.3g}"
    )
    return [finding(Code.ROUGH_START, text, power=power, grading=needed)]


def _follows_first_step(errors: PointwiseErrors, row: int) -> bool:
    """Whether the values make much of the change that u makes in the first step, as any consistent scheme's do."""
    times = np.unique(errors.field.column("t"))
    error, true = (
        np.take(part, [np.argmax(errors.field.column("t") == time) for time in times[:2]], errors.field.axis("t"))
        for part in (errors.error[row], errors.field.values[row] - errors.error[row])
    )
    starts_at_start = times[0] == errors.bounds["t"][0]
    change = np.abs(np.diff(true, axis=errors.field.axis("t"))).max()
    return bool(not starts_at_start or np.abs(error).max() < _MISSED_STEP * change)


def rate_at_final_time(series: Mapping[str, ErrorSeries], wanted: float) -> list[Finding]:
    """The remark on a rate that holds at the final time, and fails over all times."""
    at_end, overall = (series[norm].judged(Demand(wanted, wanted)) for norm in (FINAL, "Linf"))
    if at_end.findings[0].code != Code.RATE_HOLDS or overall.verdict != FAIL:
        return []
    text = "the rate holds at the final time, but not over all times"
    return [finding(Code.RATE_AT_FINAL_TIME, text, rate=series[FINAL].rate, demanded=wanted)]


def on_the_boundary(problem: Problem, errors: PointwiseErrors, row: int) -> list[Finding]:
    """The remark on an error that sits on the boundary."""
    shares = [errors.shares(variable.name) for variable in problem.domain.space]
    if problem.domain.gap is None:
        depth: Floats = reduce(np.minimum, (np.minimum(share, 1 - share) for share in shares))
    else:
        depth = 0.5 - np.sqrt(sum((share - 0.5) ** 2 for share in shares))
    depth, error = np.broadcast_arrays(depth, errors.error[row])
    peak = depth.flat[np.abs(error).argmax()]
    if peak < 0.07 and is_concentrated(error, error[depth >= 0.2]):
        return [finding(Code.ERROR_AT_BOUNDARY, "the error sits on the boundary")]
    return []


def transposed(errors: PointwiseErrors, unknowns: Sequence[str]) -> list[Finding]:
    """The remark on values that fit with two axes or two unknowns swapped. Their shape need not show that."""
    values, blocks = errors.field.values, errors.field.blocks
    exact, largest = values - errors.error, np.abs(errors.error).max()
    for a, b in combinations(range(values.ndim), 2):
        if values.shape[a] == values.shape[b] > 1 and np.abs(values.swapaxes(a, b) - exact).max() < largest / 10:
            names = ["the unknowns", *(", ".join(block.variables) for block in blocks)]
            text = f"the values are transposed: they fit with the axes of {names[a]} and {names[b]} swapped"
            return [finding(Code.TRANSPOSED, text, names[a], names[b])]
    misses = np.abs(errors.error).reshape(len(values), -1).max(axis=1)
    for a, b in combinations(np.flatnonzero(misses > largest / 10).tolist(), 2):
        if max(np.abs(values[[b, a]] - exact[[a, b]]).max(), np.delete(misses, [a, b]).max(initial=0)) < largest / 10:
            text = f"the values of {unknowns[a]} and {unknowns[b]} are in each other's place"
            return [finding(Code.TRANSPOSED, text, unknowns[a], unknowns[b])]
    return []
