"""The one way from a formula to doubles. A value is returned only with evidence about that value or its region.

That is a bound on a box around it, or else its own running error bound. Where both fail, Arb computes it.
"""

import contextlib
import math
from collections.abc import Sequence
from functools import reduce
from typing import TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from fracsym.arithmetic.digits import Approximator, is_costly, to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.arithmetic.work import bounded, part_of_the_budget
from fracsym.caching import cached_property
from fracsym.doubles.boxes import ends_of
from fracsym.doubles.choice import Request, chosen_program
from fracsym.doubles.program import Program
from fracsym.doubles.sizes import checked
from fracsym.doubles.steps import NoProgramError, Steps, is_finite
from fracsym.doubles.target import FLOOR, WINDOW, Target
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.points import value_at

_BITS = 50
_Mask: TypeAlias = NDArray[np.bool_]


class ArrayEvaluator:
    """Evaluates a formula on doubles or arrays of them within the box, one for each variable. They broadcast.

    Where the formula has no value, it gives the limit, which may be infinite, or else NaN.
    """

    def __init__(self, request: Request) -> None:
        self.request, self.variables = request, list(request.box)
        self._barren: set[tuple[float | None, ...]] = set()  # edges where Arb has refused, which takes it long

    @cached_property
    @guarded_quietly
    def _choice(self) -> Program | NoProgramError:
        try:
            return chosen_program(self.request)
        except NoProgramError as error:
            return error

    @property
    def program(self) -> Program:
        if isinstance(self._choice, NoProgramError):
            raise self._choice
        return self._choice

    @cached_property
    @guarded_quietly
    def _runner(self) -> "_Runner":
        program = self._choice if isinstance(self._choice, Program) else Program(sp.nan, {}, {})
        return _Runner(program, self.variables, self.request.target)

    @np.errstate(all="ignore")
    def __call__(self, *arguments: Floats) -> Floats:
        values = self._runner(arguments)
        if is_finite(values):
            return values
        values = np.array(values)
        missing = np.isnan(values)
        points = np.transpose([np.broadcast_to(argument, values.shape)[missing] for argument in arguments])
        values[missing] = self.by_arb(points)
        return values[()]

    @guarded_quietly
    def by_arb(self, points: Floats) -> Floats:
        """Arb's value for each row, or NaN where it finds none."""
        values = np.full(len(points), np.nan)
        ends = ends_of(self.request.box).T.tolist()
        for k, point in enumerate(points.tolist()):
            edge = tuple(value if value in pair else None for value, pair in zip(point, ends, strict=True))
            if edge in self._barren:
                continue
            is_on_edge = set(edge) != {None}
            found = self._value(point, is_on_edge)
            if not math.isnan(found):
                values[k] = found
            elif is_on_edge and is_costly(self.request.expr):
                self._barren.add(edge)
        return values

    @cached_property
    def _exact(self) -> Approximator:
        return Approximator(self.request.expr, _BITS)

    def _value(self, coordinates: list[float], is_on_edge: bool) -> float:
        """Arb's value at one point, or NaN. The double nearest to an end of the box stands for that end."""
        point = {
            name: next((end for end in interval if to_float(end) == value), sp.Rational(value))
            for (name, interval), value in zip(self.request.box.items(), coordinates, strict=True)
            if name in self.request.expr.free_symbols
        }
        floor = math.log2(FLOOR * min(self._runner.size, 1) / 16 or 2.0**-300)
        with contextlib.suppress(FracsymError), bounded(_BITS), part_of_the_budget(0.05 if is_on_edge else 1):
            return float(value_at(self._exact, point, floor))
        return math.nan


class _Runner:
    """Runs a program. It gives NaN where there is no evidence for a value."""

    def __init__(self, program: Program, variables: Sequence[sp.Symbol], target: Target) -> None:
        self.program, self.target, self.size = program, target, program.survey.size
        self.steps = Steps(program.formula, variables, program.parts)
        self.own = [variables.index(name) for name in program.box]
        self.own_steps = program.steps
        self.ends = ends_of(program.box)
        self.patches = [
            (variables.index(name), place, _Runner(value, variables, target)) for name, place, value in program.patches
        ]
        self.strips = [(variables.index(name), place, width) for name, place, width in program.strips]
        survey = program.survey
        self.is_plain = not (self.patches or self.strips or survey.remainder or survey.window > WINDOW)

    def __call__(self, arguments: Sequence[Floats]) -> Floats:
        values = self.steps(*arguments)
        if not self.steps.uses_all_variables:
            values = np.full(np.broadcast(*arguments).shape, values)[()]
        if self.is_plain:
            return values
        is_patched = [(arguments[axis] == place, runner) for axis, place, runner in self.patches]
        is_patched = [(here, runner) for here, runner in is_patched if _any(here)]
        doubts = [doubt for doubt in self._doubts(arguments, values) if _any(doubt)]
        if not (doubts or is_patched):
            return values
        values = np.array(values)
        if doubts:
            is_doubtful = reduce(np.logical_or, doubts)
            for here, _ in is_patched:
                is_doubtful = is_doubtful & ~here
            self._check(arguments, values, np.broadcast_to(is_doubtful, values.shape))
        for here, runner in is_patched:
            runner.fill(arguments, values, here)
        return values[()]

    def fill(self, arguments: Sequence[Floats], values: Floats, here: _Mask) -> None:
        """Writes the program's values into ``values`` where ``here`` holds."""
        if self.is_plain and not self.own:
            np.copyto(values, self.steps(*arguments), where=here)
            return
        here = np.broadcast_to(here, values.shape)
        values[here] = self([np.broadcast_to(given, here.shape)[here] if given.ndim else given for given in arguments])

    def _doubts(self, arguments: Sequence[Floats], values: Floats) -> list[_Mask]:
        """Masks of the values that no box vouches for."""
        survey = self.program.survey
        doubts = [
            (abs(arguments[axis] - place) <= width) & (arguments[axis] != place) for axis, place, width in self.strips
        ]
        if survey.window > WINDOW:
            doubts.append(~(abs(values) > survey.threshold))
        if survey.remainder:
            inside = ~(abs(values) > survey.remainder.threshold)
            for axis, (lo, hi) in zip(self.own, survey.remainder.box.T, strict=True):
                inside = inside & (arguments[axis] >= lo) & (arguments[axis] <= hi)
            doubts.append(inside)
        return doubts

    def _check(self, arguments: Sequence[Floats], values: Floats, is_doubtful: _Mask) -> None:
        points = np.transpose([np.broadcast_to(arguments[axis], values.shape)[is_doubtful] for axis in self.own])
        is_met, *_ = checked(self.own_steps, points, self.ends, self.target, self.size)
        values[is_doubtful] = np.where(is_met, values[is_doubtful], np.nan)


def _any(mask: _Mask) -> bool:
    """Whether a mask holds anywhere. On short arrays this is quicker than ``mask.any()``."""
    return bool(np.count_nonzero(mask) if mask.ndim else mask)
