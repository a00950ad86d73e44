"""Reference values of the solution, with every requested digit right."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym import limits
from fracsym.calculus.values import evaluate, is_list
from fracsym.enclosure.digits import Approximator, number, to_float
from fracsym.enclosure.doubts import collecting, doubt, guarded, remembered
from fracsym.enclosure.precision import Number, bits_for, published
from fracsym.errors import FracsymError
from fracsym.formula.points import value_at
from fracsym.formula.ranges import conditions_of, plain
from fracsym.formula.reading import read_real
from fracsym.formula.signs import sign_of
from fracsym.formula.symbols import x
from fracsym.formula.vectorised import DoubleFunction
from fracsym.problem.base import display
from fracsym.problem.boundary_value import BoundaryValueProblem, boundary_value_problem
from fracsym.symbolic.closed_forms import LATEX_NAMES, Exact
from fracsym.volterra.values import check_cost, check_well_posed


@guarded
def reference(problem: BoundaryValueProblem, digits: int = 50) -> "Reference":
    """μ, c₀, u and its regular part, each right to ``digits`` significant digits, or refused.

    >>> from fracsym import Problem
    >>> mpmath.nstr(reference(Problem("3/2", 1, 1000), 30).u("7/10"), 20)
    '0.00099950802990750804521'
    """
    problem = boundary_value_problem(problem, "a reference")
    digits = limits.digit_count(digits)
    for require in (problem.require_number, problem.require_formulas, problem.require_steady):
        require("a reference")
    if problem.u is None and problem.is_one_sided:
        check_cost(problem)
    check_well_posed(problem)
    result = Reference(problem, digits)
    result.forms.u  # noqa: B018 (refuses now what has no exact solution)
    return result


@dataclass(frozen=True, repr=False)
class Reference:
    """Numbers are mpf. A NumPy array of points gives doubles, right to 1e-14 of the function's size."""

    problem: BoundaryValueProblem
    digits: int

    @cached_property
    def forms(self) -> Exact:
        return Exact(self.problem, _for_numbers=True)

    @property
    @guarded
    def mu(self) -> Number:
        return _value(self._form("mu"), self.digits)

    @cached_property
    def mu_in_doubles(self) -> float:
        """μ to 1e-17 of the solution's size, which can be had even where μ vanishes."""
        size = max(piece.size for piece in self.in_doubles("u").pieces)
        return float(number(self._form("mu"), 56, floor=math.log2(size or 2.0**-44) - 56))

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

    def in_doubles(self, name: str) -> DoubleFunction:
        """The form "u" or "regular" as a NumPy function."""
        if name not in self._doubles:
            power = to_float(self.problem.exponent) if name == "u" and self.problem.is_one_sided else 0.0
            self._doubles[name] = DoubleFunction(self._form(name), *self.problem.interval, left_power=power)
        return self._doubles[name]

    @cached_property
    def _doubles(self) -> dict[str, DoubleFunction]:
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
        a, b = self.problem.interval
        if isinstance(at, np.ndarray) and at.dtype.kind in "fiu":
            with collecting() as reasons:
                values = self.in_doubles(name)(self.problem.inside(at))
            self._doubts_of_tables.update(reasons)
            doubt(*self._doubts_of_tables)
            return values
        function = Approximator(self._form(name), bits_for(self.digits))

        def one(given: Any) -> Number:
            point = read_real(given, "the point")
            if sign_of(point - a) < 0 or sign_of(b - point) < 0:
                raise FracsymError(f"the point {point} lies outside the interval [{a}, {b}]")
            try:
                if point == b:
                    return evaluate(self.problem.right, digits=self.digits)
                return published(value_at(function, {x: point}, sides=(1,) if point == a else (1, -1)), function.bits)
            except FracsymError as error:
                raise type(error)(f"{name} has no value at x = {point}: {error}") from None

        return [one(given) for given in at] if is_list(at) else one(at)

    def _constants(self) -> dict[str, str]:
        names = ("mu", "c0") if self.problem.has_splitting else ()
        return {name: decimal(getattr(self, name), self.digits) for name in names}

    def __getstate__(self) -> dict[str, Any]:
        return {"problem": self.problem, "digits": self.digits}

    @guarded
    def __repr__(self) -> str:
        listed = "".join(f", {name}={value}" for name, value in self._constants().items())
        return f"Reference(digits={self.digits}{listed})"

    @guarded
    def _repr_latex_(self) -> str:
        lines = [f"{LATEX_NAMES[name]} = {sp.latex(sp.Float(v, self.digits))}" for name, v in self._constants().items()]
        return display(lines or [f"u = {sp.latex(self.forms.u)}"])


@remembered(32)
def _value(constant: sp.Expr, digits: int) -> Number:
    return evaluate(constant, digits=digits)


def decimal(value: Number, digits: int) -> str:
    """The value in decimal, with all its digits, whatever the global precision."""
    if not value:
        return "0"
    return str(mpmath.nstr(value, digits, strip_zeros=False, min_fixed=-6))
