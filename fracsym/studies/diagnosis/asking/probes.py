"""The solutions that a solver is asked about. They keep the initial and boundary values that it may have built in."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy as sp

from fracsym.calculus.domain import Domain
from fracsym.errors import FracsymError
from fracsym.formulas.ranges import plain
from fracsym.formulas.symbols import t
from fracsym.problems.boundary_value.spatial import MIXED
from fracsym.problems.problem import Problem
from fracsym.problems.variations.lifts import lift_of, scope_of

Probe: TypeAlias = tuple[sp.Expr, ...]  # a formula for each unknown
_Shape: TypeAlias = Callable[[sp.Expr, int], sp.Expr]  # of the share of an interval, and a number that picks one
_LEANINGS = ((0, 2), (1, 0), (0, 1), (2, 0), (1, 2))


class Family(NamedTuple):
    """Two probes: an equation is fitted on the first, and has to pass its study on the second."""

    searched: Probe
    checked: Probe


def families(problem: Problem, sizes: list[float]) -> list[Family]:
    """Probes that are flat at the edges, where any scheme converges fast; then ones as rough as the problem's u."""
    lift, natural = _lift_and_natural(problem, sizes[0])
    for shape in _shapes(problem):
        first, second = (_bumps(problem, shape, sizes, start) for start in (0, 2))
        flat = Family(_sum(lift, first), _sum(lift, second))
        if _is_accepted(problem, flat.searched):
            return [flat, Family(_sum(natural, first), natural)]
    raise FracsymError("the equation takes none of the probes")


def sloped(problem: Problem, flat: Probe, sizes: list[float]) -> Probe:
    """The flat probe with a slope added at both ends of each space variable. Its values there stay."""
    box = problem.domain.box
    shares = {variable: (variable - lo) / (hi - lo) for variable, (lo, hi) in box.items()}
    slope = sp.Mul(*(share**3 if variable == t else 4 * share * (1 - share) for variable, share in shares.items()))
    return _sum(flat, tuple(_round(size) * slope for size in sizes))


def _sum(first: Probe, second: Probe) -> Probe:
    return tuple(a + b for a, b in zip(first, second, strict=True))


def own_probe(problem: Problem) -> Probe | None:
    """The problem's chosen u, if it has one."""
    return None if problem.u is None else tuple(map(plain, problem.solution_formulas))


def _lift_and_natural(problem: Problem, size: float) -> tuple[Probe, Probe]:
    """The simplest function with the problem's data, and its own u.

    The boundary value problem may have no formula for that, and its singular term suits only the intended operator.
    """
    form = problem.steady_form
    if form is not None:
        (lift,) = lift_of(problem) or ()
        power = 2 if form.bc == MIXED else 1
        return (lift,), (lift + 4 * _round(size) * form.share**power * (1 - form.share),)
    natural = tuple(map(plain, problem.solution_formulas))
    return lift_of(problem) or natural, natural


def _has_history(problem: Problem) -> bool:
    return problem.equation.reach(scope_of(problem, (sp.S.One,) * len(problem.unknowns))) != problem.domain.box


def _flatness(problem: Problem, variables: tuple[sp.Symbol, ...]) -> int:
    """The power of the distance from an edge that keeps the source continuous, also for an order higher by 1."""
    equation = problem.equation
    scope = scope_of(problem, (sp.S.One,) * len(equation.unknowns))
    orders = [equation.order(unknown, variable, scope) for unknown in equation.unknowns for variable in variables]
    return max([3, *(int(sp.ceiling(order)) + 1 for order in orders)])


def _shapes(problem: Problem) -> Iterator[_Shape]:
    """The shapes in space to try: lopsided humps; then, for an operator that takes only modes, sines and cosines."""
    power = _flatness(problem, problem.domain.space)

    def hump(share: sp.Expr, k: int) -> sp.Expr:
        left, right = (power + more for more in _LEANINGS[k % len(_LEANINGS)])
        return (2 * share) ** left * (2 - 2 * share) ** right

    def modes(wave: Callable[[sp.Expr], sp.Expr], share: sp.Expr, k: int) -> sp.Expr:
        return wave(sp.pi * share) + wave((2 + k % 2) * sp.pi * share) / (3 + k)

    yield from (hump, partial(modes, sp.sin), partial(modes, sp.cos))


def _bumps(problem: Problem, shape: _Shape, sizes: list[float], start: int) -> Probe:
    """A bump for each unknown. In time two shapes rise at different speeds, so that even the end tells terms apart."""
    domain = problem.domain
    if t not in domain.variables:
        return tuple(_round(size) * _in_space(domain, shape, k) for k, size in enumerate(sizes, start))
    lo, hi = domain.box[t]
    share, power, has_history = (t - lo) / (hi - lo), _flatness(problem, (t,)), _has_history(problem)
    bumps = []
    for k, size in enumerate(sizes, start):
        early = share**power * _in_space(domain, shape, k)
        late = share ** (power + 2 + k % 3) * _in_space(domain, shape, k + 1)
        bump = _round(size) * (early + late if domain.space else 2 * early - late) / 2
        bumps.append(sp.Piecewise((bump, t > lo), (0, True)) if has_history else bump)
    return tuple(bumps)


def _in_space(domain: Domain, shape: _Shape, k: int) -> sp.Expr:
    if domain.gap is not None:
        radius = domain["ball"]
        return (domain.gap / radius**2) ** (3 + k % 2) * (1 + domain.space[k % 2] / (radius * (2 + k)))
    shares = ((variable - lo) / (hi - lo) for variable in domain.space for lo, hi in [domain.box[variable]])
    return sp.Mul(*(shape(share, k + axis) for axis, share in enumerate(shares)))


def _round(size: float) -> sp.Expr:
    """A power of two, at most this size: a nonlinear solver stays in the range that it is made for."""
    return sp.Integer(2) ** int(np.floor(np.log2(size or 1)))


def _is_accepted(problem: Problem, probe: Probe) -> bool:
    try:
        scope_of(problem, probe).worked_out(problem.equation.tree)
    except FracsymError:
        return False
    return True
