"""Evaluates a smooth elementary formula on NumPy arrays. No code is generated or executed."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from fracsym.enclosure.digits import to_float
from fracsym.enclosure.precision import Floats

Calls: TypeAlias = Mapping[Any, Callable[..., Any]]  # further functions, by their SymPy class

# The functions that NumPy, C, Fortran and MATLAB all have.
UFUNCS = {
    **{getattr(sp, name): getattr(np, name) for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{sp.asin: np.arcsin, sp.acos: np.arccos, sp.atan: np.arctan, sp.atan2: np.arctan2, sp.Abs: np.abs},
}


def is_elementary(expr: sp.Expr) -> bool:
    if not expr.free_symbols:
        return not expr.has(sp.I) or isinstance(expr, sp.re | sp.im)
    known = expr.is_Symbol or expr.is_Add or expr.is_Mul or expr.is_Pow or expr.func in UFUNCS
    return bool(known) and all(map(is_elementary, expr.args))


def compile_doubles(expr: sp.Expr, *variables: sp.Symbol, calls: Calls | None = None) -> Callable[..., Floats]:
    """A vectorised function. It gives NaN or inf where the formula is not real or finite."""
    steps = Steps(expr, variables, calls or {})

    @np.errstate(all="ignore")
    def function(*arguments: Any) -> Floats:
        values: Floats = steps(*arguments)
        return values if steps.is_whole else np.full(np.broadcast_shapes(*map(np.shape, arguments)), values)

    return function


def is_finite(values: Any) -> bool:
    """The quickest test of a short array: the extremes are found at the first NaN."""
    return not values.size or math.isfinite(values.item(values.argmax()) - values.item(values.argmin()))


class Steps:
    """A formula as a list of NumPy operations, in which each part is computed once.

    If it ``is_whole``, its result is a new array with the shape that the arguments broadcast to.
    """

    def __init__(self, expr: sp.Expr, variables: Sequence[sp.Symbol], calls: Calls) -> None:
        self._calls, self._count = calls, len(variables)
        self._places = {variable: k for k, variable in enumerate(variables)}
        self._rest: list[Any] = []  # constants, and room for the results
        self._steps: list[tuple[int, Callable[..., Any], tuple[int, ...]]] = []
        self._result = self._place(expr)
        self.is_whole = bool(self._steps) and expr.free_symbols == set(variables)

    def __call__(self, *arguments: Any) -> Any:
        slots = [*arguments, *self._rest]
        for target, operation, sources in self._steps:
            if len(sources) == 2:
                slots[target] = operation(slots[sources[0]], slots[sources[1]])
            elif len(sources) == 1:
                slots[target] = operation(slots[sources[0]])
            else:
                slots[target] = operation(*[slots[source] for source in sources])
        return slots[self._result]

    def _place(self, expr: sp.Expr) -> int:
        if expr not in self._places:
            self._places[expr] = self._planned(expr)
        return self._places[expr]

    def _planned(self, expr: sp.Expr) -> int:
        if not expr.free_symbols and not expr.has(*self._calls):
            return self._slot(np.float64(float(expr) if expr in (sp.oo, -sp.oo, sp.nan) else to_float(expr)))
        if expr.is_Add or expr.is_Mul:
            return self._folded(expr)
        operation = operator.pow if expr.is_Pow else self._calls.get(expr.func) or UFUNCS[expr.func]
        return self._step(operation, *map(self._place, expr.args))

    def _folded(self, expr: sp.Expr) -> int:
        """Parts in the same variables go together first: those in a single time are only numbers."""
        groups = sp.sift(expr.args, lambda part: frozenset(part.free_symbols))
        constants = groups.pop(frozenset(), [])
        rows = sorted(groups.values(), key=lambda row: sorted(symbol.name for symbol in row[0].free_symbols))
        parts = [expr.func(*constants)] if constants and rows else constants
        parts += [part for row in rows for part in row]
        operation = operator.add if expr.is_Add else operator.mul
        return reduce(partial(self._step, operation), map(self._place, parts))

    def _step(self, operation: Callable[..., Any], *sources: int) -> int:
        self._steps.append((self._slot(None), operation, sources))
        return self._steps[-1][0]

    def _slot(self, value: Any) -> int:
        self._rest.append(value)
        return self._count + len(self._rest) - 1
