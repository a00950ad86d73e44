"""L u + q u = f on (0, 1), for an operator that maps ω pₙ to λₙ qₙ (Ervin, Heuer and Roop, arXiv:1608.00128).

Here ω = x^l (1−x)^r with l + r = α, and λₙ = scale · Γ(α+n+1)/n!. The polynomials pₙ are orthonormal with the weight
ω, and the qₙ with its mirror image ω*.
"""

from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from fracsym.errors import NoReferenceError
from fracsym.formulas.analysis.local import roughness
from fracsym.formulas.analysis.pieces import pieces
from fracsym.formulas.symbols import x
from fracsym.problems.boundary_value.checks import TYPICAL
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem

_SMOOTH = 4  # derivatives


class JacobiEquation(NamedTuple):
    """The equation on (0, 1), with u(1) = ``end``.

    Then u = ω v + ``end`` · I_x(l, r), since L maps that incomplete Beta function to 0.
    """

    alpha: sp.Expr
    left: sp.Expr
    scale: sp.Expr
    f: sp.Expr
    q: sp.Expr
    end: sp.Expr

    @property
    def right(self) -> sp.Expr:
        return self.alpha - self.left

    @property
    def is_odd(self) -> bool:
        """Whether algebra shows that u is odd about the middle."""
        f, q = (sp.expand_mul(data.xreplace({x: x + sp.S.Half}), deep=True) for data in (self.f, self.q))
        differences = f + f.xreplace({x: -x}), q - q.xreplace({x: -x}), self.left - self.right, self.end
        return all(difference == 0 for difference in differences)


def equation_of(problem: BoundaryValueProblem) -> JacobiEquation:
    unit = problem.unit
    return JacobiEquation(unit.alpha, unit.exponent, unit.spatial.scale(unit.alpha), unit.f, unit.q, unit.right)


def check_smooth(problem: BoundaryValueProblem) -> None:
    """Refuses data with a break, beside which a series of polynomials is no better than the solvers it should judge."""
    for name, data in (("f", problem.f), ("q", problem.q)):
        for before, beyond in pairwise(pieces(data.xreplace(TYPICAL), *problem.interval)):
            if (power := roughness(before.local(-1), beyond.local(1), _SMOOTH)) < _SMOOTH:
                kind = {0: "a jump", 1: "a kink"}.get(power, "a singular point")  # type: ignore[call-overload]
                raise NoReferenceError(
                    f"for the {problem.spatial.name} operator a reference needs smooth data, and {name} has {kind} "
                    f"at x = {beyond.lo}"
                )
