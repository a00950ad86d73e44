"""Plans generated code: a routine for each function, and one for each table or quadrature rule that it calls."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.doubles.array_functions import ArrayFunction
from fracsym.doubles.choice import chosen_program
from fracsym.doubles.evaluator import ArrayEvaluator
from fracsym.doubles.overshoot import overshoot
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.doubles.program import Program
from fracsym.doubles.steps import PICK, NoProgramError, Part, Steps
from fracsym.doubles.tables import TERMS, Table, TableRow
from fracsym.doubles.tanh_sinh import Quadrature, Rule
from fracsym.doubles.target import NEAR_MISS, RELATIVE, WINDOW, Target
from fracsym.errors import FracsymError
from fracsym.formulas.symbols import t, x
from fracsym.problems.initial_value.ode import ODE
from fracsym.problems.past import earliest_time, has_delay, histories_until
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import bounds_of
from fracsym.studies.solvers.placeholders import numbers_of

ROW_LENGTH = 7 + TERMS


class Bound(NamedTuple):
    """An argument's interval. Values from ``least`` to ``most`` are put into it, and for others the result is NaN."""

    variable: str
    lo: float
    hi: float
    least: float
    most: float

    @classmethod
    def with_overshoot(cls, variable: str, lo: float, hi: float) -> "Bound":
        return cls(variable, lo, hi, lo - overshoot(lo, hi), hi + overshoot(lo, hi))


class Formula(NamedTuple):
    name: str
    bounds: list[Bound]
    steps: Steps
    public: bool = True

    @property
    def arguments(self) -> list[str]:
        return [bound.variable for bound in self.bounds]


class Sum(NamedTuple):
    """A quadrature rule. The variables of its ``steps`` are the node, its distance from 1, and the arguments."""

    name: str
    rule: Rule
    steps: Steps
    public: bool = False

    @property
    def node(self) -> str:
        return str(self.steps.variables[0].name)

    @property
    def rest(self) -> str:
        return str(self.steps.variables[1].name)

    @property
    def arguments(self) -> list[str]:
        return [variable.name for variable in self.steps.variables[2:]]


class Lookup(NamedTuple):
    """A table, by its first and its last row, counted from 1."""

    name: str
    first: int
    last: int
    public: bool = False


class Stack(NamedTuple):
    """The functions of a system together."""

    name: str
    arguments: list[str]
    members: list[str]
    public: bool = True


class RightSide(NamedTuple):
    """The function rhs(t, y) of an ``ode``. After the entries of y, its ``steps`` take the ``functions_of_time``."""

    name: str
    ode: ODE
    functions_of_time: list[str]
    public: bool = True

    @property
    def steps(self) -> Steps:
        return self.ode.rhs.sides.values

    @property
    def unknowns(self) -> list[str]:
        """The name of each entry of y in the steps."""
        return [variable.name for variable in self.steps.variables[: len(self.ode.orders)]]

    @property
    def calls(self) -> list[tuple[str, str]]:
        """The name in the steps of each function of time, with that of its routine."""
        names = [variable.name for variable in self.steps.variables[len(self.ode.orders) :]]
        return list(zip(names, self.functions_of_time, strict=True))


@dataclass
class Plan:
    """The routines of an export, each after those that it calls. ``names`` are those for tables and rules.

    ``numbers`` and ``intervals`` are its constants, by name.
    """

    routines: list[Formula | Sum | Lookup | Stack | RightSide] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)
    names: dict[Part, str] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)

    def add_constants(self, problem: Problem, ignores_case: bool) -> None:
        """Adds the problem's names that are numbers, and the interval of each variable."""
        for name, value in numbers_of(problem).items():
            if ignores_case and f"let_{name}".lower() in map(str.lower, self.numbers):
                self.remarks.append(f"There is no let_{name}, since another name differs from it only in case.")
            elif math.isfinite(number := to_float(value)):
                self.numbers[f"let_{name}"] = number
        self.intervals = {f"domain_{name}": ends for name, ends in bounds_of(problem).items()}

    def add_history(self, problem: Problem) -> None:
        """Adds each unknown up to the start, if the equation has a delay."""
        if has_delay(problem):
            functions = histories_until(problem, problem.domain.interval(t)[0])
            for function in functions:
                self.add_on_domain(function)
            self.add_stack("history", problem, [function.name for function in functions])

    def add(self, name: str, function: PiecewiseFunction) -> None:
        program = self._with_evidence(name, function)
        bound = Bound.with_overshoot(x.name, function.lo, function.hi)
        self._add_formula(name, [bound], Steps(program.whole, [x], program.all_parts))

    def add_on_domain(self, function: ArrayFunction, open_ended: bool = False, since: float | None = None) -> None:
        """Adds a function. With ``open_ended``, a formula without sums also serves past the last time.

        From the time ``since`` until its domain begins, the function has its first value.
        """
        program = self._with_evidence(function.name, function.evaluator)
        value = program.whole
        if (gap := function.tolerant_gap) is not None:
            value = PICK(gap, value, sp.sympify(function.outside or 0))
        steps = Steps(value, function.variables, program.all_parts, function.definitions)
        goes_on = open_ended and not any(isinstance(step.operation.part, Quadrature) for step in steps.steps)
        bounds = [
            Bound.with_overshoot(variable.name, *interval)
            for variable, interval in zip(function.variables, function.bounds, strict=True)
        ]
        if goes_on and bounds[-1].variable == "t":
            bounds[-1] = bounds[-1]._replace(hi=math.inf, most=math.inf)
        if since is not None:
            bounds[-1] = bounds[-1]._replace(least=since)
        self._add_formula(function.name, bounds, steps)

    def add_source(self, problem: Problem, open_ended: bool = False) -> None:
        """Adds the f of each equation, which under a delay may be read before the start."""
        since = to_float(earliest_time(problem)) if has_delay(problem) else None
        for function in problem.sources:
            self.add_on_domain(function, open_ended, since)
        self.add_stack("source", problem, [function.name for function in problem.sources])

    def add_stack(self, name: str, problem: Problem, members: list[str]) -> None:
        """Adds the function for all unknowns together, if the problem is a system."""
        if problem.equation.is_system:
            self.routines.append(Stack(name, list(problem.variables), members))

    def add_table(self, name: str, rows: Sequence[TableRow], interval: tuple[float, float]) -> None:
        """Adds a function of t that is given by the rows of a table."""
        call, time = sp.Function(f"{name}_table", real=True), sp.Symbol("t", real=True)
        steps = Steps(call(time), [time], {call: Table(rows)})
        self._add_formula(name, [Bound.with_overshoot(time.name, *interval)], steps)

    @property
    def ode(self) -> ODE | None:
        return next((routine.ode for routine in self.routines if isinstance(routine, RightSide)), None)

    @property
    def picks(self) -> bool:
        programs = [routine.steps for routine in self.routines if isinstance(routine, Formula | Sum | RightSide)]
        return any(step.operation.name == "pick" for program in programs for step in program.steps)

    @property
    def public(self) -> list[str]:
        return [routine.name for routine in self.routines if routine.public]

    def _with_evidence(self, name: str, function: PiecewiseFunction | ArrayEvaluator) -> Program:
        """The function's program, which has to be bounded everywhere: exported code has no Arb to fall back on."""
        try:
            program = function.program
            if program.survey.remainder:
                program = chosen_program(replace(function.request, target=Target().times(NEAR_MISS)))
                self.remarks.append(
                    f"The error of {name} is within {NEAR_MISS * RELATIVE:.0e} of its values nearby, at worst."
                )
            if remainder := program.survey.remainder:
                raise NoProgramError(
                    "no formula, table or rule for it can be shown to keep 10 digits in double precision for "
                    + _described(program.box, remainder.box.T.tolist())
                )
        except NoProgramError as error:
            raise FracsymError(
                f"export is not available for this {name}: {error}. In Python, the problem's own functions still serve"
            ) from None
        for variable, place, width in program.all_strips:
            self.remarks.append(f"{name} gives NaN within {width:.0e} of {variable} = {place:g}, but not at it.")
        for variable, place, _ in program.open_faces:
            self.remarks.append(f"{name} gives NaN at {variable} = {place:g}, where no limit of it is known.")
        if program.survey.window > WINDOW:
            self.remarks.append(
                f"The error of {name} is bounded against its largest value within {program.survey.window:.2g} of the "
                f"domain's lengths, not within {WINDOW}."
            )
        return program

    def _add_formula(self, name: str, bounds: list[Bound], steps: Steps) -> None:
        self._add_parts(steps, name)
        self.routines.append(Formula(name, bounds, steps))

    def _add_parts(self, steps: Steps, owner: str) -> None:
        for part in (step.operation.part for step in steps.steps):
            if part is None or part in self.names:
                continue
            if isinstance(part, Quadrature):
                self._add_parts(part.integrand, owner)
            name = self.names[part] = f"{owner}_part{len(self.names) + 1}"
            if isinstance(part, Quadrature):
                self.routines.append(Sum(name, part.rule, part.integrand))
            elif isinstance(part, Table):
                self.routines.append(Lookup(name, len(self.rows) + 1, len(self.rows) + len(part.rows)))
                self.rows += [row.numbers() for row in part.rows]


def _described(box: Mapping[sp.Symbol, object], intervals: Sequence[Sequence[float]]) -> str:
    return ", ".join(f"{lo:.3g} <= {name} <= {hi:.3g}" for name, (lo, hi) in zip(box, intervals, strict=True))
