"""What every problem is: an equation on a domain, with its source and what is known of u."""

import copy
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import sympy as sp

from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.calculus.domain import Box, Domain
from fracsym.calculus.operators.operator import Scope
from fracsym.doubles.array_functions import ArrayFunction, Stacked
from fracsym.doubles.target import OF_A_TRIAL, Target
from fracsym.errors import FracsymError
from fracsym.formulas.ranges import plain
from fracsym.formulas.symbols import alpha
from fracsym.problem.equation import Equation
from fracsym.problem.implied import Datum, boundary_values, initial_values


class Posed:
    """A kind of problem is a frozen dataclass that has these attributes. For a system, f and u are tuples."""

    equation: Equation
    domain: Domain
    f: Any
    u: Any
    notes: tuple[str, ...]
    _target: ClassVar[Target] = Target()  # of its functions in doubles

    def arguments(self) -> dict[str, Any]:
        """Those that state it again, as text."""
        raise NotImplementedError

    def text_lines(self) -> list[str]:
        raise NotImplementedError

    def latex_lines(self) -> list[str]:
        raise NotImplementedError

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.domain.variables)

    @cached_property
    def source(self) -> Callable[..., Any]:
        """f as a NumPy function of the ``variables``."""
        return Stacked(self.sources) if self.equation.is_system else self.sources[0]

    @cached_property
    def solution(self) -> Callable[..., Any]:
        """u as a NumPy function of the ``variables``."""
        return self.chosen_solution

    @property
    def chosen_solution(self) -> Callable[..., Any]:
        """From the formula of u alone."""
        return Stacked(self.solutions) if self.equation.is_system else self.solutions[0]

    @cached_property
    def sources(self) -> list[ArrayFunction]:
        def by_definition(row: int) -> Callable[[], sp.Expr]:
            return lambda: self.equation.source(row, self.scope(by_definition=True))

        named = self._named("source", self.f)
        return [ArrayFunction(name, f, self.domain, by_definition(row)) for row, (name, f) in enumerate(named)]

    @cached_property
    @guarded_quietly
    def solutions(self) -> list[ArrayFunction]:
        named, scope = self._named("solution", self.u), self.scope()
        domain = replace(self.domain, intervals=tuple(self.equation.reach(scope).values()))
        outside = 0.0 if any(node.extends_by_zero for node in self.equation.operators) else math.nan
        return [ArrayFunction(name, u, domain, outside=outside, target=self._target) for name, u in named]

    def trial(self, solutions: Sequence[sp.Expr], sources: Sequence[sp.Expr], **functions: Any) -> Self:
        """The same problem in a solver's eyes, but for u and f, which need not agree. It takes their ``functions``."""
        trial = copy.copy(self)
        u, f = (tuple(given) if self.equation.is_system else given[0] for given in (solutions, sources))
        vars(trial).update(u=u, f=f, _target=OF_A_TRIAL, **functions)
        return trial

    def initial_values(self) -> list[Datum]:
        return [] if self.u is None else list(initial_values(self.equation, self.scope()))

    def boundary_values(self) -> list[Datum]:
        return list(boundary_values(self.equation, self.scope()))

    def _named(self, name: str, given: Any) -> list[tuple[str, sp.Expr]]:
        self.require_number(f"{name}({', '.join(self.variables)})")
        return [(f"{name}{k if self.equation.is_system else ''}", plain(e)) for k, e in enumerate(self.each(given), 1)]

    def each(self, given: Any) -> tuple[sp.Expr, ...]:
        """f or u, as one formula for each equation."""
        return tuple(given) if self.equation.is_system else (given,)

    def scope(self, by_definition: bool = False) -> Scope:
        solutions = dict(zip(self.equation.unknowns, map(plain, self.each(self.u)), strict=True))
        return Scope.on(self.domain, solutions, self.parameters, by_definition)

    @property
    def names(self) -> Mapping[str, sp.Expr]:
        """Those that a claimed order or a command may use."""
        return {}

    @property
    def parameters(self) -> Box:
        """The ranges that are known of symbols other than the variables."""
        return {}

    def require_number(self, task: str) -> None:
        if alpha in sp.Tuple(self.equation.tree, *self.each(self.f), *self.each(self.u)).free_symbols:
            raise FracsymError(f"{task} needs a number for alpha, not a symbol")

    def require_formulas(self, task: str) -> None:
        """Refuses a problem whose data are Python functions."""

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    @guarded_quietly
    def __str__(self) -> str:
        return "\n".join(self.text_lines())

    @guarded_quietly
    def __repr__(self) -> str:
        stated = self.arguments()
        listed = ", ".join(f"{name}={value!r}" for name, value in stated.items())
        return f"{'manufacture' if 'u' in stated else 'Problem'}({listed})"

    @guarded_quietly
    def _repr_latex_(self) -> str:
        return display(self.latex_lines())


def require_problem(given: object) -> Posed:
    if not isinstance(given, Posed):
        raise FracsymError(f"a Problem is needed here, not {type(given).__name__}")
    return given


def display(lines: Iterable[str]) -> str:
    """Lines of LaTeX as a notebook shows them."""
    return r"$$\begin{gathered}" + r" \\ ".join(lines) + r"\end{gathered}$$"
