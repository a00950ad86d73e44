"""How far the solution can be from a function that nearly satisfies the equation.

docs/methods/error-bounds.md has the proofs.
Such a v, less its residual r, is a w that meets the equation exactly for a source that is off by some δ.
All bounds are on e = w − u, relative to max(1, x^s), and are linear in the integral of |δ|.
"""

from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.doubts import collecting, remembered
from fracsym.arithmetic.mittag_leffler_balls import mittag_leffler
from fracsym.arithmetic.power_sums import Exponent
from fracsym.arithmetic.precision import working
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.pieces import pieces
from fracsym.formulas.analysis.signs import in_order, sign_of
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.formulas.analysis.zeros import zeros
from fracsym.formulas.symbols import x
from fracsym.references.volterra.integral_equation import KERNEL_BOUND, VolterraEquation
from fracsym.references.volterra.marching import Approximation, Marched
from fracsym.references.volterra.panels import Panel

_GREEN = 3  # bounds Green's function over x^s, and u_h(x)/u_h(1), under the maximum principle


class Errors(NamedTuple):
    """Bounds on the errors of μ and of the rest of the solution."""

    mu: arb
    remainder: arb  # of u − μ x^s, anywhere


@remembered(32)
def is_nearly_positive(q: sp.Expr) -> bool:
    """Whether q ≥ −1/4 is proven."""
    try:
        with collecting() as reasons:
            for piece in pieces(q + sp.Rational(1, 4), ZERO, ONE):
                cuts = [piece.lo, *in_order({*zeros(piece.expr, piece.lo, piece.hi)}), piece.hi]
                if len(cuts) > 2 or sign_of(piece.expr.xreplace({x: (piece.lo + piece.hi) / 2})) < 0:
                    return False
    except FracsymError:
        return False
    return not reasons


def has_maximum_principle(equation: VolterraEquation) -> bool:
    """Whether the maximum principle is known to hold.

    Green's function is positive for q ≥ 0 under every condition but Caputo's with u(0) = 0.
    """
    return sign_of(equation.alpha - 1 - equation.s) >= 0 and is_nearly_positive(equation.q)


def growth(equation: VolterraEquation, panels: list[Panel]) -> arb:
    """Bounds the resolvent kernel, and u_h / max(1, x^s): by the largest |q| or by its integral, whichever is less."""
    with working(64):
        alpha, start = Exponent.of(equation.alpha), Exponent.of(equation.s + 1)
        largest = acb(max(panel.q_size for panel in panels))
        mass = q_mass(panels)
        kernel = mittag_leffler(alpha.value, alpha.value, largest).abs_upper()
        homogeneous = start.ball.gamma() * mittag_leffler(alpha.value, start.value, largest).abs_upper()
        by_gronwall = KERNEL_BOUND * (1 + mass) * (KERNEL_BOUND * mass).exp()
        return min(kernel.max(homogeneous).upper(), by_gronwall.upper())


def q_mass(panels: list[Panel]) -> arb:
    """Bounds the integral of |q|, weighted by x^s if that is unbounded."""
    return sum((panel.q_mass for panel in panels), arb(0))


class Stability:
    """Turns the residual of a march, and the errors of the data on its panels, into errors of the solution."""

    def __init__(self, equation: VolterraEquation, panels: list[Panel], size: arb) -> None:
        self.equation = equation
        self.panels = panels
        self.size = size
        self.q_mass = q_mass(panels)
        self.q_error = sum((panel.q_error for panel in panels), arb(0))
        self.f_error = sum((panel.f_error for panel in panels), arb(0))

    def by_maximum_principle(self, run: Marched) -> Errors:
        """Proven errors, from the bound on Green's function under the maximum principle."""
        return self._with_constant(run, arb(_GREEN))

    def assumed(self, run: Marched) -> Errors:
        """Estimated errors: the constant is read from how much larger than u_h(1) the homogeneous solution gets."""
        shares = [arb(k) / 8 for k in range(1, 9)]
        largest = 1 + max(value.abs_upper() for part in run.homogeneous.values for value in part.values(shares))
        return self._with_constant(run, 256 * (1 + self.q_mass) * largest / abs(run.homogeneous.end))

    def by_majorant(self, run: Marched) -> Errors:
        """Proven errors for any q.

        The error e is a multiple of u_h, plus a solution of the Volterra equation for δ, which |q| in place of q
        bounds.
        """
        factor = growth(self.equation, self.panels)
        solution, homogeneous = run.solution, run.homogeneous

        def source_error(found: Approximation, data: arb, data_error: arb) -> arb:
            own = self.q_mass * found.residual + data_error
            return own + self.q_error * factor * (abs(found.mu) + data + own)

        end_error = homogeneous.residual + factor * source_error(homogeneous, arb(0), arb(0))
        delta = source_error(solution, self.size, self.f_error)
        least_end = homogeneous.end.abs_lower() - end_error
        mu = (factor * delta + self._mismatch(solution)) / least_end if least_end > 0 else arb.pos_inf()
        return self._errors(solution, mu, factor * (delta + mu), delta)

    def _with_constant(self, run: Marched, constant: arb) -> Errors:
        """The errors if |e| ≤ constant · (∫|δ| + |e(1)|), and so for u.

        The fit of q acts on w, which is at most |u| + |e|.
        """
        solution = run.solution
        feedback = constant * self.q_error
        delta = self.q_mass * solution.residual + self.f_error + feedback * self.size
        error = constant * (delta + self._mismatch(solution)) / (1 - feedback) if feedback < 1 else arb.pos_inf()
        return self._errors(solution, error, error, delta + self.q_error * error)

    def _mismatch(self, solution: Approximation) -> arb:
        return (solution.end - constant(self.equation.right)).abs_upper() + solution.residual

    def _errors(self, solution: Approximation, mu: arb, whole: arb, delta: arb) -> Errors:
        """The errors of μ and of the remainder. Without its term in x^s, e is I^α(q e + δ)."""
        return Errors(mu.upper(), (solution.residual + KERNEL_BOUND * (self.q_mass * whole + delta)).upper())
