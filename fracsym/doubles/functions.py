"""A formula on a domain as a NumPy function, which steppers may call thousands of times."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym import limits
from fracsym.calculus.domain import Domain
from fracsym.doubles.choice import Values, chosen_program
from fracsym.doubles.program import NoProgramError, Program, calls_of
from fracsym.enclosure.digits import to_float
from fracsym.enclosure.doubles import Steps, compile_doubles, is_finite
from fracsym.enclosure.doubts import guarded_quietly
from fracsym.enclosure.precision import Floats
from fracsym.errors import FracsymError


class ArrayFunction:
    """Its arguments broadcast. Where no program serves, Arb computes each value, which is right but slow.

    ``outside`` is its value beyond a curved boundary, within the box around that.
    """

    def __init__(
        self,
        name: str,
        expr: sp.Expr,
        domain: Domain,
        by_definition: Callable[[], sp.Expr] | None = None,
        outside: float = math.nan,
    ) -> None:
        self.name, self.expr, self.domain, self.outside = name, expr, domain, outside
        self._by_definition = by_definition or (lambda: expr)
        self._barren: set[tuple[float | None, ...]] = set()  # edges where Arb has refused, which takes it long
        self.bounds = [(to_float(lo), to_float(hi)) for lo, hi in domain.intervals]

    @cached_property
    @guarded_quietly
    def program(self) -> Program:
        return chosen_program(self.name, self.expr, self._by_definition, self.domain)

    @cached_property
    @guarded_quietly
    def _inside(self) -> Steps | None:
        try:
            value = self.program.inside
        except NoProgramError:
            return None
        return Steps(value, self.domain.variables, calls_of(self.program.parts))

    @cached_property
    @guarded_quietly
    def _whole(self) -> Callable[..., Floats]:
        value, parts = (self.program.whole, self.program.parts) if self._inside else (sp.nan, {})
        return compile_doubles(value, *self.domain.variables, calls=calls_of(parts))

    @property
    def tolerant_gap(self) -> sp.Expr | None:
        """Positive inside a curved boundary, and within an overshoot of it."""
        gap, radius = self.domain.gap, self.domain.intervals[0][1]
        return None if gap is None else gap + 2 * sp.Rational(limits.OVERSHOOT) * radius**2

    @cached_property
    @guarded_quietly
    def _gap(self) -> Callable[..., Floats] | None:
        return None if self.tolerant_gap is None else compile_doubles(self.tolerant_gap, *self.domain.variables)

    @np.errstate(all="ignore")
    def __call__(self, *given: ArrayLike, **named: ArrayLike) -> Any:
        arguments, steps = self._arguments(given, named), self._inside
        try:
            values = steps(*arguments) if steps else np.nan
            if not (steps and steps.is_whole):
                values = np.full(np.broadcast(*arguments).shape, values)[()]
        except ValueError:
            shapes = ", ".join(str(np.shape(argument)) for argument in arguments)
            raise FracsymError(f"{self._signature}: the shapes {shapes} do not broadcast") from None
        if is_finite(values) and self._gap is None:
            return values
        return self._completed(np.array(values), np.broadcast_arrays(*arguments))[()]

    def _completed(self, values: Floats, arrays: Sequence[Floats]) -> Floats:
        """With the limits at the edges, and Arb's values where the program has none."""
        within = np.True_ if self._gap is None else self._gap(*arrays) > 0
        if (missing := within & ~np.isfinite(values)).any():
            columns = [array[missing] for array in arrays]
            values[missing] = self._by_arb(self._whole(*columns), values[missing], np.transpose(columns))
        return np.where(within, values, self.outside)

    @guarded_quietly
    def _by_arb(self, limits_found: Floats, plain: Floats, rows: Floats) -> Floats:
        exact = Values(self.expr, self.domain)
        for k in np.flatnonzero(np.isnan(limits_found)):
            edge = tuple(v if v in ends else None for v, ends in zip(rows[k].tolist(), self.bounds, strict=True))
            if math.isnan(value := math.nan if edge in self._barren else exact(rows[k])) and set(edge) != {None}:
                self._barren.add(edge)
            limits_found[k] = plain[k] if math.isnan(value) else value
        return limits_found

    def _arguments(self, given: Sequence[ArrayLike], named: dict[str, ArrayLike]) -> list[Any]:
        if named or len(given) != len(self.bounds):
            names = [variable.name for variable in self.domain.variables[len(given) :]]
            if len(given) > len(self.bounds) or named.keys() != set(names):
                raise FracsymError(f"{self._signature} takes just these arguments")
            given = [*given, *(named[name] for name in names)]
        arguments: list[Any] = []
        for k, (lo, hi) in enumerate(self.bounds):
            if isinstance(value := given[k], float) and lo <= value <= hi:
                arguments.append(np.float64(value))
                continue
            try:
                points = np.asarray(value, dtype=float)
            except (TypeError, ValueError):
                raise FracsymError(f"{self._signature} takes real numbers, or arrays of them") from None
            # These are far quicker than min and max.
            is_inside = not points.size or lo <= points.item(points.argmin()) <= points.item(points.argmax()) <= hi
            arguments.append(points if is_inside else self._clipped(points, k))
        return arguments

    def _clipped(self, points: Floats, k: int) -> Floats:
        (lo, hi), (variable, interval) = self.bounds[k], list(self.domain.box.items())[k]
        slack = limits.overshoot(lo, hi)
        if (stray := points[~((points >= lo - slack) & (points <= hi + slack))]).size:
            raise FracsymError(
                f"{self._signature}: {variable} = {stray[0]:.15g} lies outside [{interval[0]}, {interval[1]}]; "
                "check the order of the arguments, or state a larger domain"
            )
        clipped: Floats = np.clip(points, lo, hi)
        return clipped

    @property
    def _signature(self) -> str:
        return f"{self.name.rstrip('0123456789')}({', '.join(map(str, self.domain.variables))})"


class Stacked:
    """The functions of a system, along a first axis."""

    def __init__(self, functions: Sequence[ArrayFunction]) -> None:
        self.functions = functions

    def __call__(self, *given: ArrayLike, **named: ArrayLike) -> Floats:
        return np.array([function(*given, **named) for function in self.functions])
