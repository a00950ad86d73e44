"""References for the boundary value problem whose formulas give any number of digits."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Self

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.digits import Approximator, number, to_float
from fracsym.arithmetic.doubts import guarded, remembered
from fracsym.arithmetic.precision import Floats, Number, bits_for, published
from fracsym.caching import cached_property
from fracsym.calculus.evaluation import evaluate
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.errors import FracsymError
from fracsym.formulas import typeset
from fracsym.formulas.analysis.points import value_at
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.ranges import conditions_of, plain
from fracsym.formulas.reading.inputs import read_real
from fracsym.formulas.symbols import x
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.echo import display
from fracsym.problems.problem import Problem
from fracsym.references.closed_forms.boundary_forms import LATEX_NAMES, Exact, check_solvable
from fracsym.references.reference import KnownValue, Reference
from fracsym.references.volterra.summation import check_cost

_USUAL_DIGITS, _DOUBLE_DIGITS = 50, 17


class BoundaryValueReference(Reference):
    """Evaluates what ``exact`` gives in ball arithmetic: a closed form, a Neumann series or a Jacobi series."""

    is_estimate = False

    @classmethod
    def takes(cls, problem: Problem) -> bool:
        return problem.standard_form is not None

    @classmethod
    def with_digits(cls, problem: Problem, digits: int | None) -> Self:
        return cls(checked(problem), digits or _USUAL_DIGITS)

    @classmethod
    def for_doubles(cls, problem: Problem) -> Self:
        return cls(checked(problem), _DOUBLE_DIGITS)

    @property
    def standard(self) -> BoundaryValueProblem:
        return self.problem.require_standard_form("a reference")

    @cached_property
    def forms(self) -> Exact:
        return Exact(self.problem, for_numbers=True)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.forms.notes

    @property
    def function_names(self) -> Sequence[str]:
        return ["u", "regular"] if self.standard.has_splitting else ["u"]

    def constants(self) -> dict[str, KnownValue]:
        if not self.standard.has_splitting:
            return {}
        return {"mu": KnownValue(self.mu, self.digits), "c0": KnownValue(self.c0, self.digits)}

    def summary(self) -> dict[str, KnownValue]:
        if not self.standard.is_plain:
            raise FracsymError("this problem has no mu or c0; give points with --at")
        return self.constants() or {f"mu{end}": known for end, known in enumerate(self.strengths())}

    @property
    @guarded
    def mu(self) -> Number:
        values = tuple(known.value for known in self.strengths())
        return values[0] if self.standard.is_one_sided else values

    @property
    @guarded
    def c0(self) -> Number:
        return _value(_unrestricted(self.forms.c0), self.digits)

    def strengths(self) -> list[KnownValue]:
        """The μ of each singular part."""
        return [KnownValue(_value(_unrestricted(form), self.digits), self.digits) for form in self.forms.strengths]

    @cached_property
    def mu_in_doubles(self) -> Floats:
        """Each μ to 1e-17 of the solution's size, which can be had even where it vanishes."""
        floor = math.log2(self.in_doubles("u").size or 2.0**-44) - 56
        return np.array([float(number(_unrestricted(form), 56, floor)) for form in self.forms.strengths])

    @property
    def mu_uncertainty(self) -> float:
        """The error of ``mu_in_doubles``, beyond round-off."""
        return 0

    def array_values(self, name: str, points: ArrayLike) -> Floats:
        return self.in_doubles(name)(self.standard.inside(points))

    def in_doubles(self, name: str) -> PiecewiseFunction:
        """The form "u" or "regular" as a NumPy function."""
        if name not in self._doubles:
            self._doubles[name] = self._tabulated(name)
        return self._doubles[name]

    @cached_property
    def _doubles(self) -> dict[str, PiecewiseFunction]:
        return {}

    def _tabulated(self, name: str) -> PiecewiseFunction:
        power = to_float(self.standard.exponent) if name == "u" and self.standard.is_one_sided else 0.0
        return PiecewiseFunction(self._form(name), *self.standard.interval, left_power=power)

    def _form(self, name: str) -> sp.Expr:
        return _unrestricted(getattr(self.forms, name))

    def known_values(self, name: str, points: Iterable[object]) -> list[KnownValue]:
        a, b = self.standard.interval
        inside = self._at_point(name)

        def one(given: object) -> KnownValue:
            point = read_real(given, "the point")
            if sign_of(point - a) < 0 or sign_of(b - point) < 0:
                raise FracsymError(f"the point {point} lies outside the interval [{a}, {b}]")
            try:
                if point == b:
                    return KnownValue(evaluate(self.standard.right, digits=self.digits), self.digits)
                return inside(point)
            except FracsymError as error:
                raise type(error)(f"{name} has no value at x = {point}: {error}") from None

        return list(map(one, points))

    def _at_point(self, name: str) -> Callable[[sp.Expr], KnownValue]:
        function = Approximator(self._form(name), bits_for(self.digits))

        def value(point: sp.Expr) -> KnownValue:
            sides = (1,) if point == self.standard.interval[0] else (1, -1)
            return KnownValue(published(value_at(function, {x: point}, sides=sides), function.bits), self.digits)

        return value

    @guarded
    def _repr_latex_(self) -> str:
        lines = [
            f"{LATEX_NAMES[name]} = {typeset.latex(sp.Float(str(known), self.digits))}"
            for name, known in self.constants().items()
        ]
        return display(lines or self.forms.latex_lines())


def checked(problem: Problem) -> Problem:
    """The problem, unless it has no exact solution or one that costs too much."""
    form = problem.require_standard_form("a reference")
    form.require_steady("a reference")
    if form.u is None and form.is_one_sided:
        check_cost(form)
    check_solvable(form)
    Exact(problem, for_numbers=True).u  # noqa: B018 (refuses now what has no exact solution)
    return problem


def _unrestricted(form: sp.Expr) -> sp.Expr:
    """The plain formula. The doubts that the form has are passed on."""
    for requirement in conditions_of(form):
        requirement.hold({})
    return plain(form)


@remembered(32)
def _value(constant: sp.Expr, digits: int) -> Number:
    return evaluate(constant, digits=digits)
