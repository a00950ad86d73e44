"""Functions to add to a lift. Each changes one kind of the problem's data, or none."""

import math
from dataclasses import dataclass

import sympy as sp

from fracsym.caching import cached_property
from fracsym.calculus.domain import Wall
from fracsym.calculus.operators.one_sided import RiemannLiouville
from fracsym.calculus.operators.operator import Roughness, Scope
from fracsym.calculus.operators.spectral import SpectralLaplacian
from fracsym.formulas.symbols import t
from fracsym.problems.boundary_value.spatial import MIXED
from fracsym.problems.manufactured.flattery import expected_roughness
from fracsym.problems.problem import Problem
from fracsym.problems.variations.lifts import scope_of

_DIRICHLET, _NEUMANN, _PERIODIC = Wall.DIRICHLET, Wall.NEUMANN, Wall.PERIODIC


@dataclass(frozen=True, eq=False)
class Additions:
    """The shapes for one problem, by the index k of an unknown. All are of size about 1, and no two are alike.

    They are smooth enough for a scheme of this ``order``. Unless the conditions on the boundary ``are_known``, the
    shapes are flat there, which meets any condition that a solver may have built in.
    """

    problem: Problem
    order: float
    are_known: bool

    @cached_property
    def _scope(self) -> Scope:
        return scope_of(self.problem, (sp.S.One,) * len(self.problem.unknowns))

    def order_in(self, variable: sp.Symbol, k: int) -> sp.Expr:
        """The highest order to which the equation differentiates an unknown."""
        return self.problem.equation.order(self.problem.equation.unknowns[k], variable, self._scope)

    def share(self, variable: sp.Symbol) -> sp.Expr:
        lo, hi = self.problem.domain.interval(variable)
        return (variable - lo) / (hi - lo)

    def bump(self, k: int) -> sp.Expr:
        """A smooth function that leaves all data as they are."""
        return self.rise(k) * self.profile(k + 1, k)

    def rise(self, k: int) -> sp.Expr:
        """A function of time that goes from 0 to 1. It starts flat, so that its source is smooth too."""
        if t not in self.problem.domain.variables:
            return sp.S.One
        power, later = self._flatness(t, k, 3), 1 + k % 3
        return (2 * self._age**power + later * self._age ** (power + 1)) / (2 + later)

    @property
    def _age(self) -> sp.Expr:
        """The share of the span, which is 0 in a history."""
        has_history = self.problem.equation.reach(self._scope) != self.problem.domain.box
        return sp.Max(self.share(t), 0) if has_history else self.share(t)

    def _flatness(self, variable: sp.Symbol, k: int, least: int) -> int:
        return max(least, math.ceil(self.order_in(variable, k) + min(self.order, 8)))

    def profile(self, variant: int, k: int, without: sp.Symbol | None = None) -> sp.Expr:
        """A lopsided function of the space variables that meets the boundary conditions with data 0."""
        domain = self.problem.domain
        if domain.gap is not None:
            radius = domain["ball"]
            return (domain.gap / radius**2) ** 4 * (1 + domain.space[variant % 2] / (radius * (2 + variant)))
        lines = [(axis, variable) for axis, variable in enumerate(domain.space) if variable != without]
        return sp.Mul(*(self._along(variable, variant + axis, k) for axis, variable in lines))

    def _along(self, variable: sp.Symbol, variant: int, k: int) -> sp.Expr:
        share, tilt = self.share(variable), sp.Rational(1, 2 + variant % 4)
        angle, walls = sp.pi * share, self.walls(variable, k)
        takes_only_modes = any(isinstance(node, SpectralLaplacian) for node in self.problem.equation.operators)
        is_plain = self.are_known and self.order_in(variable, k) <= 2 and not self._roughness(k, variable)
        if walls == (_PERIODIC, _PERIODIC):
            return 1 + sp.sin(2 * angle) / 2 + tilt * sp.cos(4 * angle) / 2
        if takes_only_modes or is_plain:
            if walls == (_NEUMANN, _NEUMANN):
                return 1 + sp.cos(angle) / 2 + tilt * sp.cos(2 * angle) / 2
            if set(walls) == {_DIRICHLET, _NEUMANN}:
                wave = sp.sin if walls[0] == _DIRICHLET else sp.cos
                return wave(angle / 2) + tilt * wave(3 * angle / 2) / 2
        if takes_only_modes:
            return sp.sin(angle) + tilt * sp.sin(2 * angle) / 2
        if is_plain and walls == (_DIRICHLET, _DIRICHLET):  # unlike a sine, it has a source on the boundary
            return 3 * share * (1 - share) * sp.exp(2 * tilt * share)
        power = self._flatness(variable, k, 4)
        return (4 * share * (1 - share)) ** power * (1 - tilt + 2 * tilt * share)

    def walls(self, variable: sp.Symbol, k: int) -> tuple[Wall, Wall]:
        return self._scope.walls.get((self.problem.equation.unknowns[k], variable), (_DIRICHLET, _DIRICHLET))

    def _roughness(self, k: int, variable: sp.Symbol | None) -> list[Roughness]:
        found = expected_roughness(self.problem.equation, self.problem.equation.unknowns[k], self._scope)
        return [edge for edge in found if edge.variable == variable]

    def rough(self, k: int) -> sp.Expr:
        """A function with the singularities of real solutions, which leaves all data as they are; 0 if they have none.

        In time it has the second power too, since product rules are exact on the first.
        """
        in_space = self._rough_profile(k)
        for edge in self._roughness(k, t):
            return (self._age**edge.power + self._age ** (2 * edge.power)) / 2 * (in_space or self.profile(k, k))
        return self.rise(k) * in_space

    def _rough_profile(self, k: int) -> sp.Expr:
        domain, form = self.problem.domain, self.problem.standard_form
        if form is not None and form.bc == MIXED and form.equation.tree.has(RiemannLiouville):
            return form.share**form.exponent - form.share**2
        if form is not None and not form.is_one_sided:
            return form.share ** form.exponents[0] * (1 - form.share) ** form.exponents[1]
        for edge in self._roughness(k, None):
            return (domain.gap / domain["ball"] ** 2) ** edge.power
        powers = {name: {edge.direction: edge.power for edge in self._roughness(k, name)} for name in domain.space}
        if not any(powers.values()):
            return sp.S.Zero
        shares = {variable: self.share(variable) for variable in domain.space}
        return sp.Mul(
            *(
                shares[name] ** own.get(1, 1) * (1 - shares[name]) ** own.get(-1, 1) if own else self._along(name, k, k)
                for name, own in powers.items()
            )
        )

    def initial(self, k: int, count: int) -> sp.Expr:
        """A function whose only data are this derivative at the start; 0 if the equation does not take that."""
        return self.share(t) ** count * self.profile(k + 2, k) if count < self.order_in(t, k) else sp.S.Zero

    def history(self, k: int) -> sp.Expr:
        """A smooth function whose only data are a history."""
        return self.share(t) ** self._flatness(t, k, 3) * self.profile(k, k)

    def at_side(self, k: int, variable: sp.Symbol, is_upper: bool) -> sp.Expr:
        """A function whose only data are on one side of a box, and vary in time."""
        nearness = self.share(variable) if is_upper else 1 - self.share(variable)
        return self.rise(k) * nearness ** self._flatness(variable, k, 4) * self.profile(k, k, without=variable)

    def on_sphere(self, k: int) -> sp.Expr:
        """A function whose only data are on the boundary of a ball."""
        return self.rise(k) * sp.exp(self.problem.domain.space[k % 2] / self.problem.domain["ball"]) / 2
