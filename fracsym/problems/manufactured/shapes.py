"""Solutions to choose for an equation: positive inside, 0 on the boundary, and smooth or as rough as real ones."""

from collections.abc import Mapping, Sequence

import sympy as sp

from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.calculus.domain import read_domain
from fracsym.calculus.operators.operator import Scope
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.formulas.symbols import t
from fracsym.problems.manufactured.flattery import expected_roughness, roughened
from fracsym.problems.typed.equation_text import read_equation, variables_of
from fracsym.problems.typed.names import read_names
from fracsym.problems.typed.notation.translation import translated
from fracsym.problems.typed.notation.unstated_variables import Context


class Shapes:
    """The solutions that a strategy draws from, for one equation."""

    @guarded_quietly
    def __init__(self, equation: object, domain: object, let: Mapping[str, object], unknowns: Sequence[str]) -> None:
        self.text = translated(equation, let, Context(domain), unknowns).equation
        names = read_names(let, unknowns)
        symbols = list(map(Unknown, unknowns))
        self.equation = read_equation(self.text, symbols, names)
        self.domain = read_domain(domain or {}, variables_of(self.equation, names, domain), names)
        self.scope = Scope.on(self.domain, dict.fromkeys(symbols, sp.S.One), {}, by_definition=False)

    @guarded_quietly
    def solution(self, name: str, numbers: Sequence[sp.Expr], rough: bool) -> sp.Expr:
        """The solution that four positive ``numbers`` pick. A smooth one starts flat, so that its f is smooth too."""
        start, cubic, quartic, tilt = numbers
        expected = expected_roughness(self.equation, Unknown(name), self.scope)
        u = self._in_space(tilt, is_flat=any(edge.variable != t for edge in expected))
        if t in self.domain.variables:
            lo, hi = self.domain.interval(t)
            u *= start + cubic * ((t - lo) / (hi - lo)) ** 3 + quartic * ((t - lo) / (hi - lo)) ** 4
        else:
            u *= start
        has_history = self.equation.reach(self.scope) != self.domain.box
        return roughened(u, expected, expected, self.scope, has_history) if rough else u

    def _in_space(self, tilt: sp.Expr, is_flat: bool) -> sp.Expr:
        """The shape in space: flat at the boundary under a fractional operator, else a lopsided sum of sines."""
        if self.domain.gap is not None:
            radius = self.domain["ball"]
            return (2 + tilt * self.domain.space[0] / radius) * (self.domain.gap / radius**2) ** 4
        factors = []
        for k, variable in enumerate(self.domain.space, 4):
            lo, hi = self.domain.interval(variable)
            share = (variable - lo) / (hi - lo)
            waves = sp.sin(sp.pi * share) + tilt / k * sp.sin(2 * sp.pi * share)
            factors.append(128 * (1 + tilt * share) * share**4 * (1 - share) ** 4 if is_flat else waves)
        return sp.Mul(*factors)
