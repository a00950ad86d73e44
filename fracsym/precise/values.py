"""The values of a solution whose formulas give any number of digits."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.digits import Approximator, number, to_float
from fracsym.arithmetic.doubts import collecting, doubt, guarded, remembered
from fracsym.arithmetic.precision import Floats, Number, bits_for, published
from fracsym.calculus.evaluation import evaluate, is_list
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.errors import FracsymError
from fracsym.formulas import typeset
from fracsym.formulas.analysis.points import value_at
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.ranges import conditions_of, plain
from fracsym.formulas.reading.inputs import read_real
from fracsym.formulas.symbols import x
from fracsym.problem.base import display
from fracsym.problem.boundary_value import BoundaryValueProblem
from fracsym.references.closed_forms.exact import LATEX_NAMES, Exact


class Known(NamedTuple):
    value: Number
    digits: int

    def __str__(self) -> str:
        return decimal(*self)


@dataclass(frozen=True, repr=False)
class Reference:
    """Numbers are mpf. A NumPy array of points gives doubles, right to 11 digits of the values nearby."""

    problem: BoundaryValueProblem
    digits: int

    @cached_property
    def forms(self) -> Exact:
        return Exact(self.problem, _for_numbers=True)

    @property
    @guarded
    def mu(self) -> Any:
        """For a two-sided operator, the pair for the two ends."""
        values = tuple(value for value, _ in self._strengths())
        return values[0] if self.problem.is_one_sided else values

    def _strengths(self) -> list[Known]:
        return [Known(_value(form, self.digits), self.digits) for form in self._strength_forms]

    @property
    def _strength_forms(self) -> list[sp.Expr]:
        return [self._form(f"_mu{end}") for end in range(len(self.problem.singular_powers))]

    @cached_property
    def mu_in_doubles(self) -> Floats:
        """Each μ to 1e-17 of the solution's size, which can be had even where it vanishes."""
        floor = math.log2(self.in_doubles("u").size or 2.0**-44) - 56
        return np.array([float(number(form, 56, floor)) for form in self._strength_forms])

    def uncertainty(self, shares: Floats) -> Floats:
        """Of the doubles at these shares of the interval, beyond round-off."""
        return np.zeros_like(shares)

    @property
    def mu_uncertainty(self) -> float:
        return 0

    @property
    @guarded
    def c0(self) -> Number:
        return _value(self._form("c0"), self.digits)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.forms.notes

    def u(self, at: Any) -> Any:
        """The solution at a point, a list of points or an array."""
        return self._values("u", at)

    def u_in_doubles(self, x: ArrayLike) -> Any:
        return self.in_doubles("u")(self.problem.inside(x))

    def regular(self, at: Any) -> Any:
        """u − μ u^s at a point, a list of points or an array."""
        return self._values("regular", at)

    def in_doubles(self, name: str) -> PiecewiseFunction:
        """The form "u" or "regular" as a NumPy function."""
        if name not in self._doubles:
            self._doubles[name] = self._tabulated(name)
        return self._doubles[name]

    def _tabulated(self, name: str) -> PiecewiseFunction:
        power = to_float(self.problem.exponent) if name == "u" and self.problem.is_one_sided else 0.0
        return PiecewiseFunction(self._form(name), *self.problem.interval, left_power=power)

    @cached_property
    def _doubles(self) -> dict[str, PiecewiseFunction]:
        return {}

    @cached_property
    def _doubts_of_tables(self) -> set[str]:
        return set()

    def _form(self, name: str) -> sp.Expr:
        form = getattr(self.forms, name)
        for condition in conditions_of(form):  # they pass on its doubts
            condition.hold({})
        return plain(form)

    @guarded
    def _values(self, name: str, at: Any) -> Any:
        if isinstance(at, np.ndarray) and at.dtype.kind in "fiu":
            with collecting() as reasons:
                values = self.in_doubles(name)(self.problem.inside(at))
            self._doubts_of_tables.update(reasons)
            doubt(*self._doubts_of_tables)
            return values
        found = [value for value, _ in self._known(name, at if is_list(at) else [at])]
        return found if is_list(at) else found[0]

    def _known(self, name: str, points: Iterable[Any]) -> list[Known]:
        (a, b), inside = self.problem.interval, self._at_point(name)

        def one(given: Any) -> Known:
            point = read_real(given, "the point")
            if sign_of(point - a) < 0 or sign_of(b - point) < 0:
                raise FracsymError(f"the point {point} lies outside the interval [{a}, {b}]")
            try:
                return (
                    Known(evaluate(self.problem.right, digits=self.digits), self.digits)
                    if point == b
                    else inside(point)
                )
            except FracsymError as error:
                raise type(error)(f"{name} has no value at x = {point}: {error}") from None

        return list(map(one, points))

    def _at_point(self, name: str) -> Callable[[sp.Expr], Known]:
        function = Approximator(self._form(name), bits_for(self.digits))

        def value(point: sp.Expr) -> Known:
            sides = (1,) if point == self.problem.interval[0] else (1, -1)
            return Known(published(value_at(function, {x: point}, sides=sides), function.bits), self.digits)

        return value

    def _constants(self) -> dict[str, str]:
        names = ("mu", "c0") if self.problem.has_splitting else ()
        return {name: decimal(getattr(self, name), self.digits) for name in names}

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @guarded
    def __repr__(self) -> str:
        listed = "".join(f", {name}={value}" for name, value in self._constants().items())
        return f"Reference(digits={self.digits}{listed})"

    @guarded
    def _repr_latex_(self) -> str:
        lines = [
            f"{LATEX_NAMES[name]} = {typeset.latex(sp.Float(v, self.digits))}" for name, v in self._constants().items()
        ]
        return display(lines or self.forms.latex_lines())


@remembered(32)
def _value(constant: sp.Expr, digits: int) -> Number:
    return evaluate(constant, digits=digits)


def decimal(value: Number, digits: int) -> str:
    """The value in decimal, with all its digits, whatever the global precision."""
    if not value:
        return "0"
    return str(mpmath.nstr(value, digits, strip_zeros=False, min_fixed=-6))
