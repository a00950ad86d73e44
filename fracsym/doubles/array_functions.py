"""A formula on a domain as a NumPy function, which steppers may call thousands of times."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.calculus.domain import Domain, with_gap
from fracsym.doubles.choice import Request
from fracsym.doubles.evaluator import ArrayEvaluator
from fracsym.doubles.overshoot import overshoot, strays
from fracsym.doubles.steps import PICK, Steps, scalar
from fracsym.doubles.target import Target
from fracsym.errors import FracsymError

_GAP = sp.Symbol("gap", positive=True)


class ArrayFunction:
    """A formula on a domain as a NumPy function, whose arguments broadcast.

    ``outside`` is its value beyond a curved boundary, within the box around that.

    On a ball, the gap R² − |x|² is a variable of its own, which is 0 within round-off of the sphere.
    """

    def __init__(
        self,
        name: str,
        expr: sp.Expr,
        domain: Domain,
        by_definition: Callable[[], sp.Expr] | None = None,
        outside: float = math.nan,
        target: Target | None = None,
    ) -> None:
        self.name, self.expr, self.domain, self.outside = name, expr, domain, outside
        self.target = target or Target()
        self._by_definition = by_definition or (lambda: expr)
        self.bounds = [(to_float(lo), to_float(hi)) for lo, hi in domain.intervals]
        self.variables = [sp.Symbol(variable.name, real=True) for variable in domain.variables]

    @cached_property
    @guarded_quietly
    def evaluator(self) -> ArrayEvaluator:
        box = dict(zip(self.variables, self.domain.intervals, strict=True))
        if self.domain.gap is not None:
            box = {_GAP: (sp.S.Zero, self._radius**2), **box}
        return ArrayEvaluator(
            Request(self._own(self.expr), box, lambda: self._own(self._by_definition()), target=self.target)
        )

    def _own(self, expr: sp.Expr) -> sp.Expr:
        """The formula in the variables of the evaluator."""
        return self._in_reals(expr if self.domain.gap is None else with_gap(expr, self.domain.gap, _GAP))

    def _in_reals(self, expr: sp.Expr) -> sp.Expr:
        pairs = zip(self.domain.variables, self.variables, strict=True)
        return expr.xreplace({old: new for old, new in pairs if old != new})

    @property
    def _radius(self) -> sp.Expr:
        return self.domain.intervals[0][1]

    @property
    def definitions(self) -> Mapping[sp.Symbol, sp.Expr]:
        """The formula for each variable of the evaluator that is no argument: on a ball, the gap."""
        if self.domain.gap is None:
            return {}
        gap = self._in_reals(self.domain.gap)
        return {_GAP: PICK(gap - self._radius**2 / 10**15, gap, 0)}

    @property
    def tolerant_gap(self) -> sp.Expr | None:
        """A formula that is positive inside a curved boundary, and within an overshoot of it."""
        if self.domain.gap is None:
            return None
        return self._in_reals(self.domain.gap) + 2 * sp.Rational(overshoot(-1, 1)) * self._radius**2

    @cached_property
    @guarded_quietly
    def _gaps(self) -> list[Steps]:
        gaps = [] if self.tolerant_gap is None else [self.tolerant_gap, self.definitions[_GAP]]
        return [Steps(gap, self.variables, {}) for gap in gaps]

    def __call__(self, *given: ArrayLike, **named: ArrayLike) -> Floats:
        arguments = self._arguments(given, named)
        try:
            return self._on_ball(arguments) if self._gaps else self.evaluator(*arguments)
        except ValueError:
            shapes = [np.shape(argument) for argument in arguments]
            if _do_broadcast(shapes):
                raise
            raise FracsymError(
                f"{self._signature}: the shapes {', '.join(map(str, shapes))} do not broadcast"
            ) from None

    def _on_ball(self, arguments: list[Floats]) -> Floats:
        tolerant, gap = (steps.values(*arguments) for steps in self._gaps)
        values = np.full(gap.shape, self.outside)
        within = tolerant > 0
        inside = [np.broadcast_to(argument, gap.shape)[within] if argument.ndim else argument for argument in arguments]
        values[within] = self.evaluator(gap[within], *inside)
        return values[()]

    def _arguments(self, given: Sequence[ArrayLike], named: dict[str, ArrayLike]) -> list[Floats]:
        if named or len(given) != len(self.bounds):
            names = [variable.name for variable in self.domain.variables[len(given) :]]
            if len(given) > len(self.bounds) or named.keys() != set(names):
                raise FracsymError(f"{self._signature} takes just these arguments")
            given = [*given, *(named[name] for name in names)]
        arguments: list[Floats] = []
        for k, (lo, hi) in enumerate(self.bounds):
            if isinstance(value := given[k], float) and lo <= value <= hi:
                arguments.append(scalar(value))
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
        lo, hi = self.bounds[k]
        variable, interval = list(self.domain.box.items())[k]
        if (stray := strays(points, lo, hi)).size:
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


def _do_broadcast(shapes: list[tuple[int, ...]]) -> bool:
    try:
        np.broadcast_shapes(*shapes)
    except ValueError:
        return False
    return True
