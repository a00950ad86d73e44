"""Solutions to choose for an equation: positive inside, 0 on the boundary, and smooth or as rough as real ones."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.calculus.domain import read_domain
from fracsym.calculus.operators.operator import Scope
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.formulas.symbols import t, x
from fracsym.posing.equation_text import read_equation, read_names
from fracsym.posing.flattery import expected_roughness, roughened


class Shapes:
    @guarded_quietly
    def __init__(self, equation: Any, domain: Any, let: Mapping[str, Any], unknowns: Sequence[str]) -> None:
        names, symbols = read_names(let, unknowns), list(map(Unknown, unknowns))
        self.equation = read_equation(equation, symbols, names)
        occurring = self.equation.tree.free_symbols
        if any(node.needs_space for node in self.equation.operators) and not {
            *(domain or ()),
            *map(str, occurring),
        } & set("xyz"):
            occurring.add(x)
        self.domain = read_domain(domain or {}, list(occurring), names)
        self.scope = Scope.on(self.domain, dict.fromkeys(symbols, sp.S.One), {}, by_definition=False)

    @guarded_quietly
    def solution(self, name: str, numbers: Sequence[sp.Expr], rough: bool) -> sp.Expr:
        """Four positive ``numbers`` pick one. A smooth one is flat at the start, so that its f is smooth enough too."""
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
        """Under a fractional operator it is flat at the boundary. Else it is a lopsided sum of sines."""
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
