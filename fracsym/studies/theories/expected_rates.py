"""The rates that Jin and Zhou's theorems prove, and the higher ones that an empirical rule predicts."""

import math
from itertools import pairwise

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.errors import UndecidableError
from fracsym.formulas.analysis.local import expansion, growth, roughness
from fracsym.formulas.analysis.pieces import pieces
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.problems.boundary_value.spatial import MIXED, LeftRiemannLiouville
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.studies.measuring.unit_solution import Powers, UnitSolution


def roughest_powers(solution: UnitSolution) -> Powers:
    """The roughest terms of the function that the solver approximates."""
    problem = solution.problem.unit
    if problem.u is not None:
        left, *at_breaks, right = _roughness_at_breaks(solution.function.expr, 2)
        return Powers(left, min(at_breaks, default=2), right)
    if not problem.is_one_sided:
        left, right = (_two_sided_power(solution, end) for end in (0, 1))
        return Powers(left, 2, right)
    # A rough term of the data, at a break or at the right end, gives u one that is smoother by α.
    of_data = [_roughness_at_breaks(data, 1) for data in (problem.f, problem.q)]
    inside = min(min(row[1:-1], default=1) for row in of_data)
    right = min(row[-1] for row in of_data)
    return Powers(_one_sided_power(solution), min(2, solution.alpha + inside), min(2, solution.alpha + right))


def _one_sided_power(solution: UnitSolution) -> float:
    """The roughest power at the left end, from the first terms of u = μ x^s + I^α(q u − f)."""
    problem, alpha = solution.problem.unit, solution.alpha
    from_f = [power + alpha for power in _powers_at_left(problem.f)]
    is_singular = abs(solution.mu[0]) > 1e-14 * solution.size
    first_terms = [*from_f, solution.s] if is_singular else from_f
    from_q = [first + power + alpha for first in first_terms for power in _powers_at_left(problem.q)]
    powers = from_f + from_q
    if is_singular and solution.split:  # the regular part has the smooth function in the place of x^s
        powers.append(_roughness_at_breaks(solution.reference.forms.smooth, 2)[0])
    elif is_singular:
        powers.append(solution.s)
    return min([2.0, *(power for power in powers if abs(power - round(power)) > 1e-12)])


def _two_sided_power(solution: UnitSolution, end: int) -> float:
    """The roughest power at an end: the operator's own, the next if that is split off, or α more than the data's."""
    problem, own = solution.problem.unit, float(solution.powers[end])
    of_f, of_q = (_roughness_at_breaks(data, 2)[-end] for data in (problem.f, problem.q))
    of_operator = 2 if own == 1 else own + int(solution.split)
    return min(2, of_operator, solution.alpha + of_f, solution.alpha + own + of_q)


def predicted_rates(solution: UnitSolution, grading: float) -> dict[str, float]:
    """The rates of linear elements by the empirical rule, on a mesh with this grading."""
    left, inside, right = roughest_powers(solution)

    def rate(best: float, gain: float) -> float:
        return min(best, grading * (left + gain), inside + gain, right + gain)

    # Where the adjoint solution is singular, it spreads the error made at that end over the whole interval.
    natural_left, natural_right = map(to_float, solution.problem.exponents)
    two_sided = not solution.problem.is_one_sided
    spread = min(
        2,
        grading * (left + 1 - natural_left) if two_sided and solution.problem.spatial.theta != 1 else 2,
        right + 1 - natural_right if solution.problem.spatial.theta != 0 else 2,
    )
    half = solution.alpha / 2
    rates = {"L2": rate(spread, 0.5), "energy": rate(2 - half, 0.5 - half), "Linf": rate(spread, 0)}
    return rates | ({"mu": spread} if solution.split else {})


def proven_rates(problem: BoundaryValueProblem, split: bool) -> dict[str, float]:
    """The rates on uniform meshes, each up to an arbitrarily small loss. There are none where no theorem applies."""
    if problem.spatial != LeftRiemannLiouville() or not problem.is_plain or problem.right != 0:
        return {}
    alpha = to_float(problem.alpha)
    gamma = min(1, *(_sobolev_order(data) for data in (problem.unit.f, problem.unit.q)))
    if gamma <= 0:  # f is not square integrable
        return {}
    if not split:
        return {"L2": alpha - 1, "energy": (alpha - 1) / 2, "Linf": alpha - 1}
    order = min(2, alpha + min(alpha - (1.5 if problem.bc == MIXED else 0.5), gamma))
    return {"L2": order - 0.5, "energy": order - alpha / 2, "Linf": order - 0.5, "mu": order - 0.5}


def grading_of(nodes: Floats) -> float | None:
    """The grading δ, if the nodes are (j/n)^δ."""
    n = len(nodes) - 1
    grading = round(math.log(nodes[1]) / math.log(1 / n), 9) if n > 1 else 1.0
    return grading if np.allclose(nodes, (np.arange(n + 1) / n) ** grading, rtol=0, atol=1e-8) else None


def _sobolev_order(data: sp.Expr) -> float:
    """The γ below which the function, extended by zero, lies in H^γ."""
    parts = pieces(data, ZERO, ONE)
    ends = [growth(parts[0].local(1)).power, growth(parts[-1].local(-1)).power]
    return min(*ends, *_roughness_at_breaks(data, 1)) + 0.5


def _roughness_at_breaks(expr: sp.Expr, cap: int) -> list[float]:
    parts = pieces(expr, ZERO, ONE)
    inner = [roughness(before.local(-1), beyond.local(1), cap) for before, beyond in pairwise(parts)]
    return [roughness(None, parts[0].local(1), cap), *inner, roughness(parts[-1].local(-1), None, cap)]


def _powers_at_left(data: sp.Expr) -> list[float]:
    """The powers below 1 at the left end. A logarithm lowers its power by a hair, so that it never counts as whole."""
    local = pieces(data, ZERO, ONE)[0].local(1)
    try:
        return [float(term.power) - 1e-9 * term.logs for term in expansion(local, ONE)]
    except UndecidableError:
        return [growth(local).power]
