"""What the errors of fields show of their cause. Each remark is made only if the numbers bear it out."""

import contextlib
import math
from functools import reduce
from itertools import combinations

import numpy as np
import sympy as sp

from fracsym.arithmetic.precision import Floats
from fracsym.calculus.slices import slices
from fracsym.convergence.measures import Measure
from fracsym.convergence.remarks import is_concentrated
from fracsym.errors import FracsymError, UndecidableError
from fracsym.formulas.analysis.local import expansion, growth, roughness
from fracsym.formulas.symbols import t
from fracsym.judging.rates import tolerance
from fracsym.problem.base import Posed
from fracsym.problem.implied import in_gap

_SMOOTH = 4


def rough_powers(problem: Posed, of: str, row: int, in_time: bool) -> list[float]:
    """The powers of the distance from the start, or from the boundary, that are not smooth, in order; the last is 4."""
    scope, powers = problem.scope(), {float(_SMOOTH)}
    expr, box = scope.worked_out(problem.each(problem.u if of == "u" else problem.f)[row]), dict(scope.inner_box)
    lines = [scope.symbols[name] for name in problem.domain.sides if (name == t) == in_time]
    if not in_time and problem.domain.gap is not None:
        expr, gap = in_gap(expr, scope)
        lines, box[gap] = [gap], (sp.S.Zero, sp.Rational(1, 1000))
    with contextlib.suppress(FracsymError):
        for parts in (parts for variable in lines for parts in slices(expr, variable, box)):
            for local in (parts[0].local(1), *[parts[-1].local(-1)] * (not in_time)):
                powers.add(pole if (pole := growth(local).power) < 0 else roughness(None, local, _SMOOTH))
                with contextlib.suppress(UndecidableError):
                    powers |= {
                        float(term.power) for term in expansion(local, sp.Integer(_SMOOTH)) if not term.power.is_Integer
                    }
    return sorted(powers)


def at_the_start(measure: Measure, row: int, rate: float, powers: list[float], wanted: float) -> list[str]:
    """``rate`` is that in Linf. A product rule is exact on the first of the ``powers``, and stumbles on the next."""
    shares, error = np.broadcast_arrays(measure.shares("t"), measure.error[row])
    if not is_concentrated(error[shares <= 0.05], error[shares >= 0.2]):
        return []
    seen, times = ["the error sits in the first steps"], np.unique(measure.shares("t"))
    later = times[times > 0]
    grading = max(1.0, math.log(later[0]) / math.log(1 / len(later))) if len(later) > 1 else 1.0
    power = next((power for power in powers[:2] if 0 < rate < grading * power + 2 * tolerance(1)), 0)
    if 0 < grading * power < wanted:
        shown, needed = (f"{number:.3g}" for number in (power, wanted / power))
        seen.append(
            f"its rate is that of a rough start, an unresolved t^{shown}; steps graded as (k/n)^{needed} mend it"
        )
    return seen


def on_the_boundary(problem: Posed, measure: Measure, row: int) -> list[str]:
    shares = [measure.shares(variable.name) for variable in problem.domain.space]
    if problem.domain.gap is None:
        depth: Floats = reduce(np.minimum, (np.minimum(share, 1 - share) for share in shares))
    else:
        depth = 0.5 - np.sqrt(sum((share - 0.5) ** 2 for share in shares))
    depth, error = np.broadcast_arrays(depth, measure.error[row])
    peak = depth.flat[np.abs(error).argmax()]
    return ["the error sits on the boundary"] * bool(peak < 0.07 and is_concentrated(error, error[depth >= 0.2]))


def transposed(measure: Measure) -> list[str]:
    """With two axes of one length, the shape does not show it."""
    values, blocks = measure.field.values, measure.field.blocks
    exact, largest = values - measure.error, np.abs(measure.error).max()
    for a, b in combinations(range(values.ndim), 2):
        if values.shape[a] == values.shape[b] > 1 and np.abs(values.swapaxes(a, b) - exact).max() < largest / 10:
            names = ["the unknowns", *(", ".join(block.variables) for block in blocks)]
            return [f"the values are transposed: they fit with the axes of {names[a]} and {names[b]} swapped"]
    return []


def samples_along(problem: Posed, name: str) -> dict[str, Floats]:
    """Points on a line across the domain."""
    shares = np.full((512, len(problem.variables)), 0.43)
    shares[:, problem.variables.index(name)] = (np.arange(512) + 0.5) / 512
    return dict(zip(problem.variables, problem.domain.points(shares).T, strict=True))
