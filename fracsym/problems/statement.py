"""The exact content of a problem: its equation, domain and conditions, its source, and a chosen u if it has one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import sympy as sp

from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.caching import cached_property
from fracsym.calculus.domain import Domain
from fracsym.calculus.operators.operator import Scope
from fracsym.errors import FracsymError
from fracsym.formulas.nodes import Call
from fracsym.formulas.ranges import plain
from fracsym.formulas.symbols import alpha
from fracsym.problems import implied
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.conditions import Condition, EdgeCondition, EndCondition, is_on_boundary, walls_of
from fracsym.problems.equation import SOURCE, Equation

Formulas: TypeAlias = sp.Expr | tuple[sp.Expr, ...]  # a system has one for each equation
ArgumentText: TypeAlias = str | list[str] | Mapping[str, str | list[str]]


class TypedText(NamedTuple):
    """What is kept of a problem that was typed as an equation. ``arguments`` are the user's own text.

    The standard form has ``standard_source`` for its f, as a formula in the typed equation's f. A problem without a
    standard form has the ``obstacle`` to one.
    """

    arguments: Mapping[str, ArgumentText]
    let: Mapping[str, sp.Expr]
    standard_source: sp.Expr = SOURCE
    obstacle: str | None = None


@dataclass(frozen=True, repr=False)
class Statement:
    """A problem in exact formulas. ``standard_form`` is the same problem as L u + q u = f, where that is known."""

    equation: Equation
    domain: Domain
    f: Formulas
    u: Formulas | None = None
    given_conditions: tuple[Condition, ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)
    standard_form: BoundaryValueProblem | None = None
    typed: TypedText | None = field(default=None, compare=False)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables, in the order x, y, z, t."""
        return tuple(variable.name for variable in self.domain.variables)

    @property
    def unknowns(self) -> tuple[str, ...]:
        """The names of the unknowns, in the order of the equations."""
        return tuple(unknown.name for unknown in self.equation.unknowns)

    @property
    def let(self) -> Mapping[str, sp.Expr]:
        """The values of the names in a typed equation, whose formulas hold them already."""
        return {} if self.typed is None else self.typed.let

    @property
    def names(self) -> Mapping[str, sp.Expr]:
        """The names that a claimed order or a command may use, with their values."""
        names = dict(self.let)
        if self.standard_form is not None:
            names |= {name: value for name, value in self.standard_form.names.items() if name not in names}
        return names

    @property
    def steady_form(self) -> BoundaryValueProblem | None:
        """The standard form, if it has no time. Such a problem has references, and a theory of its finite elements."""
        return self.standard_form if self.variables == ("x",) else None

    @property
    def is_initial_value_problem(self) -> bool:
        """Whether the problem is in time alone, and has given data in the place of a chosen u."""
        return self.u is None and self.variables == ("t",)

    @property
    def is_evolution_problem(self) -> bool:
        """Whether the problem is in space and time, and has given data in the place of a chosen u."""
        return self.u is None and "t" in self.variables and bool(self.domain.space)

    @cached_property
    @guarded_quietly
    def conditions(self) -> tuple[Condition, ...]:
        """The conditions that were given, and the others that a chosen u implies."""
        if self.u is None:
            return self.given_conditions
        boundary = self.given_conditions
        if self.standard_form is None or not boundary:
            stated = list(filter(is_on_boundary, boundary))
            boundary = tuple(implied.beside_stated(self.implied_boundary_values(), stated, self.scope()))
        return (*self.implied_initial_values(), *boundary, *implied.histories(self.equation, self.scope()))

    def implied_initial_values(self) -> list[EndCondition]:
        return [] if self.u is None else implied.initial_values(self.equation, self.scope())

    def implied_boundary_values(self) -> list[EdgeCondition]:
        return [] if self.u is None else implied.boundary_values(self.equation, self.scope())

    @property
    def source_formulas(self) -> tuple[sp.Expr, ...]:
        """f, as one formula for each equation."""
        return self.f if isinstance(self.f, tuple) else (self.f,)

    @property
    def solution_formulas(self) -> tuple[sp.Expr, ...]:
        """The chosen u, as one formula for each unknown; empty if there is none."""
        if self.u is None:
            return ()
        return self.u if isinstance(self.u, tuple) else (self.u,)

    @cached_property
    def free_names(self) -> tuple[sp.Symbol, ...]:
        """A symbolic α and the free parameters, in alphabetical order."""
        sides = [side for one in self.given_conditions for side in (one.quantity, one.value) if side is not None]
        held = sp.Tuple(self.equation.tree, *self.source_formulas, *self.solution_formulas, *sides).free_symbols
        stated = self.typed.arguments.get("parameters", ()) if self.typed else ()
        return tuple(sorted((name for name in held if name == alpha or name.name in stated), key=str))

    def with_values(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Statement":
        """A typed problem with given data, with these values in the place of some of its ``free_names``."""
        assert self.typed is not None  # only such a problem has no standard form and no chosen u
        rows = tuple((left.xreplace(values), right.xreplace(values)) for left, right in self.equation.rows)
        sources = tuple(source.xreplace(values) for source in self.source_formulas)
        conditions = tuple(
            replace(one, quantity=one.quantity.xreplace(values), value=sp.S(one.value).xreplace(values))
            for one in self.given_conditions
        )
        left_free = sp.Tuple(*(values.get(name, name) for name in self.free_names)).free_symbols
        typed = self.typed._replace(arguments={**self.typed.arguments, "parameters": sorted(map(str, left_free))})
        f = sources if self.equation.is_system else sources[0]
        return Statement(replace(self.equation, rows=rows), self.domain, f, None, conditions, self.notes, None, typed)

    def scope(self, by_definition: bool = False) -> Scope:
        """The scope in which the equation's operators act on the chosen u."""
        solutions = dict(zip(self.equation.unknowns, map(plain, self.solution_formulas), strict=False))
        ranges = {} if self.standard_form is None else self.standard_form.parameters
        scope = Scope.on(self.domain, solutions, ranges, by_definition)
        return replace(scope, walls=walls_of(self.given_conditions, self.domain))

    def arguments(self) -> dict[str, ArgumentText]:
        """The arguments that rebuild this problem, as text."""
        if self.typed is None:
            assert self.standard_form is not None  # what is not typed is stated by the arguments of that form
            return dict(self.standard_form.arguments())
        domain = {name: str(ends) if name == "ball" else list(map(str, ends)) for name, ends in self.domain.items()}
        return {**self.typed.arguments, "domain": domain}

    def require_standard_form(self, task: str) -> BoundaryValueProblem:
        """The problem as L u + q u = f. A problem that is not of this form is refused for the ``task``."""
        if self.standard_form is None:
            raise self.not_standard(task)
        return self.standard_form

    @property
    def obstacle(self) -> str | None:
        """What keeps a typed problem with given data from the standard form."""
        if self.typed is None or self.typed.obstacle is None:
            return None
        has_one_place = self.variables == ("x",) and len({one.where for one in self.given_conditions}) == 1
        hint = ". For an initial value problem, write t in the place of x" if has_one_place else ""
        return self.typed.obstacle + hint

    def not_standard(self, task: str) -> FracsymError:
        """The refusal of a ``task`` that needs the standard form."""
        if self.is_initial_value_problem or self.is_evolution_problem:
            kind = "a problem in space and time" if self.domain.space else "an initial value problem"
            return FracsymError(
                f"{task} is for the boundary value problem L u + q u = f, and this is {kind}; "
                "reference gives its solution, and verify judges a solver of your own"
            )
        if self.obstacle is not None:
            return FracsymError(
                f"{task} is for the boundary value problem L u + q u = f, and this is not one: {self.obstacle}. "
                "For any other equation, choose a u and use manufacture"
            )
        return FracsymError(
            f"{task} is for the boundary value problem, stated by alpha and f or by an equation with conditions, "
            "not for a general equation; use problem.u or problem.solution, and give verify a solver of your own"
        )

    def require_number(self, task: str) -> None:
        """Refuses a symbolic α, and free parameters."""
        if self.standard_form is not None:
            self.standard_form.require_number(task)
        elif self.free_names:
            raise FracsymError(f"{task} needs a number for {', '.join(map(str, self.free_names))}, not a symbol")

    def require_formulas(self, task: str) -> None:
        """Refuses data that are Python functions."""
        if sp.Tuple(self.equation.tree, *self.source_formulas).has(Call):
            raise FracsymError(
                f"{task} needs f and q as formulas; Python functions are for solve, integral and derivative"
            )


def statement_of(form: BoundaryValueProblem, notes: tuple[str, ...] = ()) -> Statement:
    """The statement that a standard form makes by itself."""
    return Statement(form.equation, form.domain, form.f, form.u, form.conditions, notes, form)
