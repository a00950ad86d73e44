"""μ and the solution as balls: panels, a march, and the bound that fits the problem."""

import contextlib
import math
from bisect import bisect_left
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import sympy as sp
from flint import arb

from fracsym import limits
from fracsym.arithmetic.digits import constant, to_float
from fracsym.arithmetic.doubts import collecting, doubt, remembered
from fracsym.arithmetic.fits import modulus_sum
from fracsym.arithmetic.precision import UNIT, log2_size, two_to, working
from fracsym.arithmetic.work import bounded, grant, part_of_the_budget
from fracsym.errors import FracsymError, PrecisionError, WorkError
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.references.volterra.integral_equation import VolterraEquation
from fracsym.references.volterra.marching import Marched, marched
from fracsym.references.volterra.panels import Mesher, Panel
from fracsym.references.volterra.stability import (
    Errors,
    Stability,
    growth,
    has_maximum_principle,
    is_nearly_positive,
    q_mass,
)

_LEAST_BITS = 72  # rough looks at a solution come before its double values, and share their runs


class Summed:
    """The summed Neumann series: ``mu`` and the ``remainder`` as balls."""

    def __init__(self, equation: VolterraEquation, panels: list[Panel], run: Marched, errors: Errors) -> None:
        self.precision, self.error = run.precision, errors.remainder
        with working(self.precision):
            self._mu, self._s = run.solution.mu, constant(equation.s)
            self.mu = self._mu + UNIT * errors.mu
            self._values = run.solution.values
            self._starts = [constant(panel.lo) for panel in panels]
            self._widths = [constant(panel.width) for panel in panels]
        self._panels = panels

    def remainder(self, place: sp.Expr) -> arb:
        """u − μ x^s, which is I^α(q u − f), for 0 < x < 1. Powers cancel, so x is needed to all the bits."""
        with working(self.precision):
            point = constant(place)

            def is_not_before(k: int) -> bool:
                start = self._starts[k]
                return bool(start > point if not start.overlaps(point) else sign_of(self._panels[k].lo - place) >= 0)

            k = bisect_left(range(len(self._panels)), True, key=is_not_before) - 1
            value = self._values[k]((point - self._starts[k]) / self._widths[k])
            return value - (self._mu * point**self._s if k else 0) + UNIT * self.error


def summed(equation: VolterraEquation, bits: int) -> Summed:
    """The solution, with errors of about 2^−bits of the data's size.

    A run serves many points, and somewhat fewer bits.
    """
    runs = _runs(equation)
    wanted = max(bits, _LEAST_BITS)
    bits = min((known for known in runs if wanted <= known <= 2 * wanted), default=wanted)
    if bits not in runs:
        with collecting() as reasons, working(128):
            runs[bits] = _proven_or_estimated(equation, bits), reasons
    run, reasons = runs[bits]
    doubt(*reasons)
    return run


@lru_cache(maxsize=8)
def _runs(equation: VolterraEquation) -> dict[int, tuple[Summed, set[str]]]:
    return {}


def _proven_or_estimated(equation: VolterraEquation, bits: int) -> Summed:
    mesher, rough = rough_mesh(equation)
    of_q = 2 * int(max(log2_size(q_mass(rough)), 0))
    bits += 10 + of_q
    if has_maximum_principle(equation):
        return summed_with(mesher, bits, bits, Stability.by_maximum_principle)
    # A large u_h(1) takes one of the two factors back, and for q ≥ 0 it is large.
    factor = int(log2_size(growth(equation, rough))) + 1
    f_bits = bits + of_q + factor * (1 if is_nearly_positive(equation.q) else 2)
    if 2 * factor < bits:
        return summed_with(mesher, f_bits, f_bits + factor, Stability.by_majorant)
    if len(rough) <= 4 or len(rough) ** 1.3 * f_bits**3 < limits.PROOF_WORK:
        with contextlib.suppress(WorkError), part_of_the_budget(0.5):
            return summed_with(mesher, f_bits, f_bits + factor, Stability.by_majorant)
    doubt("for a q this large, a proof that small residuals mean small errors is beyond the limit on work")
    return summed_with(mesher, bits + 24, bits + 24, Stability.assumed)


@remembered(8)
def rough_mesh(equation: VolterraEquation) -> tuple[Mesher, list[Panel]]:
    """The mesher, and panels for a few bits. They show whether the data can be bounded, and how large q is."""
    try:
        with part_of_the_budget(0.7):
            mesher = Mesher(equation, proven=True)
            return mesher, mesher.panels(4, 4)
    except PrecisionError:
        doubt("f or q cannot be bounded within the limit on work, and is sampled instead")
        mesher = Mesher(equation, proven=False)
        return mesher, mesher.panels(4, 4)


def summed_with(mesher: Mesher, f_bits: int, q_bits: int, bound: Callable[[Stability, Marched], Errors]) -> Summed:
    """One run, with f and q right to so many bits and with the errors that ``bound`` gives."""
    equation, panels = mesher.equation, mesher.panels(f_bits, q_bits)
    widths = [to_float(panel.width) for panel in panels]
    growths = [width * float(p.q_size) ** (1 / mesher.alpha) for width, p in zip(widths, panels, strict=True)]
    # Other limits bound a large q, and the narrow panels that close in on singular points. No wave needs those.
    grant(sum(growths) / 150 + sum(width < 2**-12 for width in widths) / 50)
    # Powers cancel in a long series, in a fit, and where a polynomial is continued over a wider panel.
    source = sum((modulus_sum(part) for _, part in panels[0].f.parts), mesher.size)
    steps = [1.5 if later > 1.1 * earlier else 1 for earlier, later in pairwise(widths)]
    cancellation = 1.5 * max(growths) + (f_bits * max(steps) if steps else log2_size(source / mesher.size))
    precision = f_bits + 48 + math.ceil(cancellation) + max(panel.logs for panel in panels) * (f_bits // 2 + 48)
    run = marched(equation, panels, two_to(-f_bits) / len(panels), mesher.size, precision)
    with working(run.precision):
        return Summed(equation, panels, run, bound(Stability(equation, panels, mesher.size), run))


def equation_of(problem: BoundaryValueProblem) -> VolterraEquation:
    unit = problem.unit
    return VolterraEquation(unit.alpha, unit.f, unit.q, unit.exponent, unit.right)


def check_cost(problem: BoundaryValueProblem) -> None:
    """Refuses a q so large that a reference would take too long."""
    if problem.stiffness > limits.REFERENCE_STIFFNESS:
        raise FracsymError(
            f"q is too large for a reference: its cost grows with max|q|^(1/alpha) = {problem.stiffness:.3g}, "
            f"and the limit is {limits.REFERENCE_STIFFNESS}"
        )


def check_well_posed(problem: BoundaryValueProblem) -> None:
    """Refuses a q at which u_h(1) = 0. For q ≥ −1/4 that cannot be: the series of u_h is led by its first term."""
    if problem.has_splitting and not problem.alpha.free_symbols and not is_nearly_positive(problem.unit.q):
        check_cost(problem)
        with collecting():  # a reference proves its own uniqueness, so this need not
            _check_homogeneous(equation_of(problem)._replace(f=ZERO, right=ONE))


@lru_cache(maxsize=8)
def _check_homogeneous(equation: VolterraEquation) -> None:
    with bounded(_LEAST_BITS), working(128):
        summed_with(rough_mesh(equation)[0], _LEAST_BITS, _LEAST_BITS, Stability.assumed)
