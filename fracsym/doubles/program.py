"""A program is an elementary formula that may call ``pick``, tables of one variable, and quadrature sums."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from fracsym.enclosure.doubles import Calls, compile_doubles
from fracsym.enclosure.precision import Floats
from fracsym.errors import FracsymError
from fracsym.formula.vectorised import DoubleFunction

PICK = sp.Function("pick", real=True)  # pick(gap, yes, no) is yes where gap > 0
_CHUNK = 2**14  # values at a time, so that they stay in the cache


class NoProgramError(FracsymError):
    """A formula cannot be had in doubles in this way."""


def tanh_sinh(step: float, first: int, last: int) -> tuple[Floats, Floats, Floats]:
    """The nodes s on (0, 1), their distances from 1, and the weights."""
    angles = step * np.arange(first, last + 1)
    odds = np.exp(np.pi * np.sinh(angles))
    nodes, rests = odds / (1 + odds), 1 / (1 + odds)
    return nodes, rests, step * np.pi * np.cosh(angles) * nodes * rests


@dataclass(frozen=True, eq=False)
class Quadrature:
    """∫₀¹ ``body`` d``node`` by the tanh-sinh rule, as a function of ``arguments``. ``rest`` is 1 − node."""

    body: sp.Expr
    node: sp.Symbol
    rest: sp.Symbol
    arguments: tuple[sp.Symbol, ...]
    rule: tuple[float, int, int]
    parts: "Parts"

    @cached_property
    def _body(self) -> Callable[..., Floats]:
        return compile_doubles(self.body, self.node, self.rest, *self.arguments, calls=calls_of(self.parts))

    def terms(self, *columns: Floats) -> Floats:
        """A row of them for each point."""
        nodes, rests, weights = tanh_sinh(*self.rule)
        return self._body(nodes, rests, *(column[:, None] for column in columns)) * weights

    def __call__(self, *arguments: Any) -> Any:
        """A grid repeats the values of a variable; those are summed once."""
        arrays = np.broadcast_arrays(*arguments)
        columns, repeats = [array.ravel() for array in arrays], np.arange(arrays[0].size)
        if len(columns) == 1:
            columns[0], repeats = np.unique(columns[0], return_inverse=True)
        sums, count = np.empty(columns[0].size), _CHUNK // (self.rule[2] - self.rule[1] + 1) + 1
        for k in range(0, sums.size, count):
            sums[k : k + count] = self.terms(*(column[k : k + count] for column in columns)).sum(axis=1)
        return sums[repeats].reshape(arrays[0].shape)[()]


Parts: TypeAlias = Mapping[sp.FunctionClass, DoubleFunction | Quadrature]


def calls_of(parts: Parts) -> Calls:
    tables = {call: _Remembering(part) for call, part in parts.items() if isinstance(part, DoubleFunction)}
    return {PICK: _picked, **parts, **tables}


def _picked(gap: Floats, yes: Floats, no: Floats) -> Floats:
    return np.where(gap > 0, yes, no)[()]


class _Remembering:
    """A stepper asks for the same places at each time."""

    def __init__(self, table: DoubleFunction) -> None:
        self.table = table
        self._last: tuple[object, Any] = None, None

    def __call__(self, points: Any) -> Any:
        if np.size(points) > _CHUNK:
            return self.table(points)
        key, last = (np.shape(points), np.asarray(points).tobytes()), self._last
        if key != last[0]:
            self._last = last = key, self.table(points)
        return last[1].copy()


@dataclass(frozen=True, eq=False)
class Program:
    """``whole`` also has the limits at the edges, where ``inside`` is not finite. Parts come after those they call.

    Within the share ``strip`` of some edges it gives NaN, since it would lose digits there.
    """

    inside: sp.Expr
    whole: sp.Expr
    parts: Parts
    strip: float = 0
