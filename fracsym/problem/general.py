"""A problem for any equation, which knows its u."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from fracsym.calculus.domain import Domain
from fracsym.formulas import typeset
from fracsym.problem.base import Posed
from fracsym.problem.equation import Equation
from fracsym.problem.implied import Datum


@dataclass(frozen=True, repr=False)
class EquationProblem(Posed):
    """``let`` has the values of the names, which the formulas already hold. ``stated`` has the user's own text."""

    equation: Equation
    domain: Domain
    f: Any
    u: Any
    notes: tuple[str, ...]
    let: Mapping[str, sp.Expr] = field(compare=False)
    stated: Mapping[str, Any] = field(compare=False)

    @property
    def names(self) -> Mapping[str, sp.Expr]:
        return self.let

    def arguments(self) -> dict[str, Any]:
        domain = {name: list(map(str, ends)) if name != "ball" else str(ends) for name, ends in self.domain.items()}
        return {**self.stated, "domain": domain}

    def text_lines(self) -> list[str]:
        scope = self.scope()
        history = [
            f"{lo} <= {name} <= {hi}"
            for name, (lo, hi) in self.equation.reach(scope).items()
            if (lo, hi) != self.domain.box[name]
        ]
        return [
            *self.equation.lines(),
            f"on {self.domain}",
            *(f"  {line}" for line in self.equation.legend(scope)),
            *(f"{name} = {value}" for name, value in self._formulas().items()),
            *map(str, self._data()),
            *(
                f"history: the formula of {', '.join(map(str, self.equation.unknowns))} holds for {line}"
                for line in history
            ),
        ]

    def latex_lines(self) -> list[str]:
        return [
            *self.equation.latex_lines(),
            r", \quad ".join(" < ".join(map(typeset.latex, chain)) for chain in self.domain.conditions()),
            *(f"{typeset.latex(sp.Symbol(name))} = {typeset.latex(value)}" for name, value in self._formulas().items()),
            *(datum.latex() for datum in self._data()),
        ]

    def _formulas(self) -> dict[str, sp.Expr]:
        """An equation without a source shows none."""
        solutions = dict(zip(map(str, self.equation.unknowns), self.each(self.u), strict=True))
        sources = {
            f"f{row + 1 if self.equation.is_system else ''}": f
            for row, f in enumerate(self.each(self.f))
            if row not in self.equation.questions
        }
        return {**self.let, **solutions, **sources}

    def _data(self) -> list[Datum]:
        return [*self.initial_values(), *self.boundary_values()]
