"""Values of the summed series, with an error taken from two runs at different tolerances."""

from collections.abc import Callable
from functools import lru_cache

from fracsym import limits
from fracsym.arithmetic.balls import Ball
from fracsym.arithmetic.precision import Context, Number, log2_size, to_mpf
from fracsym.errors import FracsymError
from fracsym.formula.terms import ONE, ZERO
from fracsym.problem.model import Problem
from fracsym.volterra.equation import Equation
from fracsym.volterra.marching import Summed, summed

_APART = 8
_LEAST_BITS = 64  # rough looks at a solution come before its double values, and share their runs


@lru_cache(maxsize=8)
def _runs(equation: Equation) -> dict[int, tuple[Summed, Summed]]:
    """The pairs of runs made so far, by their bits. Each serves many points."""
    return {}


def checked(equation: Equation, context: Context, quantity: Callable[[Summed], Number]) -> Ball:
    runs, wanted = _runs(equation), max(context.prec - 16, _LEAST_BITS)
    bits = min((known for known in runs if wanted <= known <= 2 * wanted), default=wanted)
    if bits not in runs:
        runs[bits] = summed(equation, bits), summed(equation, bits + _APART)
    rough, fine = (to_mpf(context, quantity(run)) for run in runs[bits])
    return Ball(fine, max(log2_size(fine - rough), log2_size(runs[bits][1].size) - bits - _APART))


def equation_of(problem: Problem) -> Equation:
    unit = problem.unit
    return Equation(unit.alpha, unit.f, unit.q, unit.exponent, unit.right)


def check_cost(problem: Problem) -> None:
    if problem.stiffness > limits.REFERENCE_STIFFNESS:
        raise FracsymError(
            f"q is too large for a reference: its cost grows with max|q|^(1/alpha) = {problem.stiffness:.3g}, "
            f"and the limit is {limits.REFERENCE_STIFFNESS}"
        )


def check_well_posed(problem: Problem) -> None:
    """Refuses a q at which u_h(1) = 0. For q ≥ 0 every term of u_h is positive, so it cannot be."""
    if problem.has_splitting and not problem.alpha.free_symbols and problem.potential_range[0] < 0:
        check_cost(problem)
        _check_homogeneous(equation_of(problem)._replace(f=ZERO, right=ONE))


@lru_cache(maxsize=8)
def _check_homogeneous(equation: Equation) -> None:
    summed(equation, _LEAST_BITS)
