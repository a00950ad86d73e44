"""``Problem``: what every problem is."""

import copy
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import FrozenInstanceError, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Self, TypeAlias, cast

import numpy as np
import sympy as sp

from fracsym import hooks
from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.calculus.domain import Domain
from fracsym.doubles.array_functions import ArrayFunction, Stacked
from fracsym.doubles.target import OF_A_TRIAL, Target
from fracsym.errors import FracsymError
from fracsym.formulas.ranges import plain
from fracsym.formulas.reading.inputs import Breaks
from fracsym.formulas.symbols import Formula, FormulaOrCallable
from fracsym.frozen import Frozen
from fracsym.problems import echo
from fracsym.problems.boundary_value.spatial import DIRICHLET, LeftRiemannLiouville
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.condition_data import condition_data
from fracsym.problems.conditions import EdgeCondition
from fracsym.problems.equation import SOURCE
from fracsym.problems.given_data import given_statement
from fracsym.problems.initial_value.ode import ODE, ode_of
from fracsym.problems.past import solution_with_past, source_with_past
from fracsym.problems.requests import NotedFunction, note_source_read, noting_requests
from fracsym.problems.statement import Formulas, Statement
from fracsym.problems.usual_arguments import advising_on_keywords

NumPyFunction: TypeAlias = Callable[..., Floats]
DomainArgument: TypeAlias = Mapping[str, Sequence[Formula] | Formula]


class Problem(Statement):
    """An equation with its domain and conditions, and a chosen u if ``manufacture`` made it.

    State it by ``equation`` and ``conditions``. Or use the arguments from ``alpha`` to ``theta``, which are shorthand
    for the boundary value problem L u + q u = f on (a, b). A typed problem of that form is recognised, however its
    terms are arranged. Equations in t alone, with their initial values, are an initial value problem. In space and
    time they take boundary conditions too.

    Parameters
    ----------
    alpha : formula
        The order of L, or the symbol ``alpha``. With an equation, it is short for that name in ``let``.
    f : formula or callable
        The source. A system takes a list.
    q : formula or callable
        The potential, which has to be bounded.
    bc : str
        The condition at a: "dirichlet" for u = 0; "mixed" for D^(α−1) u = 0, or u′ = 0 with Caputo's derivative.
    right : formula
        The value of u at b.
    interval : pair of formulas
        The ends a and b.
    operator : str
        L: "riemann-liouville" or "caputo" for −D^α from the left, "two-sided", or "laplacian".
    theta : formula
        The weight of the left derivative in the two-sided operator.
    smooth : formula
        The function that replaces x² in the singular part x^s − x².
    breaks : list or mapping
        The break points of Python functions, or the exponent of f at each. Others are searched for.
    parameters : list of str
        Names that stay free, for ``exact``: in f, q and ``right``, or anywhere in a problem in time.
    equation : str or list of str
        The equation, or a system, as in "D^0.6 y = y*(1-y)" or "caputo(u,t,a) = u_xx + f". LaTeX is read too. Its
        unknowns are the names that derivatives act on.
    conditions : str or list of str
        Its conditions, such as "y'(0) = 1", "y(t) = 1/2 for t <= 0", "u(x,0) = x", "u_x(1,t) = 0" or "periodic in x".
    domain : mapping
        The interval of each variable. One that is left out runs between its two conditions, or from 0 to 1.
    let : mapping
        The values of the names in the equation.

    Attributes
    ----------
    equation, domain, conditions, variables, unknowns, let, notes
        The problem as it was understood.
    f, u : sympy.Expr, or a tuple for a system
        The source, and the chosen solution or None.
    source, solution : callable
        f and the true solution as NumPy functions of the ``variables``. A system adds a first axis.
    data : mapping
        The right sides of the conditions as NumPy functions, such as ``data["initial"](x)`` and
        ``data["boundary_left"](t)``.
    ode : ODE
        For Caputo equations D^αᵢ yᵢ = gᵢ(t, y), what a library of steppers asks for.
    alpha, q, bc, right, interval, operator, theta, smooth, potential
        The boundary value problem has these too; ``potential`` is q as a NumPy function.

    Examples
    --------
    >>> problem = Problem(alpha=1.5, f="x(1-x)", q="2x")
    >>> problem.alpha, problem.f, float(problem.potential(0.25))
    (3/2, x*(1 - x), 0.5)
    >>> problem == Problem(equation="rl(u,x,3/2) + x*(1-x) = 2*x*u", conditions=["u(0) = 0", "u(1) = 0"])
    True
    """

    _target = Target()  # of the chosen u in doubles

    @advising_on_keywords
    def __init__(
        self,
        alpha: Formula | None = None,
        f: FormulaOrCallable | Sequence[Formula] | None = None,
        q: FormulaOrCallable = 0,
        bc: str = DIRICHLET,
        *,
        right: Formula = 0,
        interval: Sequence[Formula] = (0, 1),
        operator: str = LeftRiemannLiouville.name,
        theta: Formula | None = None,
        smooth: Formula | None = None,
        breaks: Breaks = (),
        parameters: str | Sequence[str] = (),
        equation: str | Sequence[str] | None = None,
        conditions: str | Sequence[str] = (),
        domain: DomainArgument | None = None,
        let: Mapping[str, Formula] | None = None,
    ) -> None:
        vars(self).update(_fields_of(given_statement(**without_defaults(Problem.__init__, locals()))))

    @classmethod
    def of(cls, statement: Statement) -> Self:
        """The problem for a statement that has been checked already."""
        problem = cls.__new__(cls)
        vars(problem).update(_fields_of(statement))
        return problem

    if TYPE_CHECKING:
        alpha: sp.Expr
        q: sp.Expr
        bc: str
        right: sp.Expr
        interval: tuple[sp.Expr, sp.Expr]
        operator: str
        theta: sp.Expr | None
        smooth: sp.Expr | None
        convection: sp.Expr
        diffusion: sp.Expr
        time_order: sp.Expr | None
        duration: sp.Expr
        potential: NumPyFunction
    else:

        def __getattr__(self, name: str) -> object:
            """The boundary value problem also has the attributes of its standard form."""
            if name.startswith("_") or self.standard_form is None or not hasattr(self.standard_form, name):
                raise AttributeError(f"this problem has no attribute {name!r}")
            return getattr(self.standard_form, name)

        @property
        def f(self) -> Formulas:
            note_source_read()  # a solver may turn the formula into code of its own
            return vars(self)["f"]

    def require_standard_form(self, task: str) -> BoundaryValueProblem:
        note_source_read()  # a solver may hand its problem on to the engine
        return super().require_standard_form(task)

    @cached_property
    @guarded_quietly
    def source(self) -> NumPyFunction:
        """f as a NumPy function of the ``variables``."""
        form = self.steady_form
        with noting_requests():  # a solver that asks for ``ode.y0`` has not read the source
            if form is None:
                function = source_with_past(self, self._together(self.sources))
            else:
                function = form.load if self.f == form.f else form.in_doubles(self.f, "source(x)")
        return NotedFunction("f", function, self.variables)

    @cached_property
    def solution(self) -> NumPyFunction:
        """The true solution as a NumPy function of the ``variables``."""
        if self.u is None or self.steady_form is not None:
            function = cast(NumPyFunction, hooks.true_solution(self))
        else:
            function = self.chosen_solution
        return NotedFunction("u", solution_with_past(self, function), self.variables)

    @cached_property
    @guarded_quietly
    def data(self) -> Mapping[str, NumPyFunction]:
        """The right side of each condition by name, as a NumPy function of the variables that it does not fix."""
        self.require_number("data")
        return Frozen({name: _data_function(name, *data) for name, data in condition_data(self).items()})

    @cached_property
    @guarded_quietly
    def ode(self) -> ODE:
        """The problem as a library of steppers takes it."""
        self.require_number("ode")
        return ode_of(self, self.source if self.equation.has_source else None)

    @property
    def chosen_solution(self) -> NumPyFunction:
        """The chosen u as a NumPy function, from its formula alone."""
        return self._together(self.solutions)

    @cached_property
    def sources(self) -> list[ArrayFunction]:
        """The f of each equation as a NumPy function."""

        def by_definition(row: int) -> sp.Expr:
            return self.equation.source(row, self.scope(by_definition=True))

        is_derived = self.u is not None and self._target != OF_A_TRIAL  # a trial's f need not follow from its u
        return [
            ArrayFunction(name, f, self.domain, partial(by_definition, row) if is_derived else None)
            for row, (name, f) in enumerate(self._named("source", self.source_formulas))
        ]

    @cached_property
    @guarded_quietly
    def solutions(self) -> list[ArrayFunction]:
        """The chosen formula of each unknown as a NumPy function, which also covers its history."""
        named = self._named("solution", self.solution_formulas)
        domain = replace(self.domain, intervals=tuple(self.equation.reach(self.scope()).values()))
        outside = 0.0 if any(node.extends_by_zero for node in self.equation.operators) else math.nan
        return [ArrayFunction(name, u, domain, outside=outside, target=self._target) for name, u in named]

    def _together(self, functions: Sequence[ArrayFunction]) -> NumPyFunction:
        return Stacked(functions) if self.equation.is_system else functions[0]

    def _named(self, name: str, formulas: Sequence[sp.Expr]) -> list[tuple[str, sp.Expr]]:
        """Each formula with the name of its function, which in a system has a number."""
        self.require_number(f"{name}({', '.join(self.variables)})")
        if not self.equation.is_system:
            return [(name, plain(formulas[0]))]
        return [(f"{name}{number}", plain(formula)) for number, formula in enumerate(formulas, 1)]

    def trial(self, solutions: Sequence[sp.Expr], sources: Sequence[sp.Expr], **functions: NumPyFunction) -> Self:
        """A problem that a solver takes for this one, but with another u and f, which need not agree.

        ``functions`` may give its ``source`` and ``solution``, if those are at hand.
        """
        u, f = (tuple(given) if self.equation.is_system else given[0] for given in (solutions, sources))
        form = self.standard_form
        if form is not None:
            standard_source = SOURCE if self.typed is None else self.typed.standard_source
            form = replace(form, u=u, f=standard_source.xreplace({SOURCE: f}), target=OF_A_TRIAL)
        trial = copy.copy(self)
        vars(trial).update(u=u, f=f, standard_form=form, _target=OF_A_TRIAL, **functions)
        return trial

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    def __getstate__(self) -> dict[str, object]:
        return _fields_of(self)  # not the cached functions

    @guarded_quietly
    def __str__(self) -> str:
        return "\n".join(echo.text_lines(self))

    @guarded_quietly
    def __repr__(self) -> str:
        stated = self.arguments()
        listed = ", ".join(f"{name}={value!r}" for name, value in stated.items())
        return f"{'manufacture' if 'u' in stated else 'Problem'}({listed})"

    @guarded_quietly
    def _repr_latex_(self) -> str:
        return echo.display(echo.latex_lines(self))


def _data_function(name: str, condition: EdgeCondition, domain: Domain) -> NumPyFunction:
    if not domain.variables:
        return partial(np.array, to_float(condition.value))
    return ArrayFunction(name, plain(condition.value), domain)


def _fields_of(statement: Statement) -> dict[str, object]:
    return {field.name: getattr(statement, field.name) for field in fields(Statement)}


def without_defaults(function: Callable[..., object], given: Mapping[str, object]) -> dict[str, object]:
    """The optional arguments of a call that differ from the function's defaults."""
    stated = {}
    for name, parameter in inspect.signature(function).parameters.items():
        value, usual = given[name], parameter.default
        if usual is not parameter.empty and not (type(value) is type(usual) and value == usual):
            stated[name] = value
    return stated


def require_problem(given: object) -> Problem:
    if not isinstance(given, Problem):
        raise FracsymError(f"a Problem is needed here, not {type(given).__name__}")
    return given
