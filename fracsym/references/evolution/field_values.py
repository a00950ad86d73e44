"""The reference of a problem in space and time. Each value has the digits that its own estimated error leaves."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.digits import number, to_float
from fracsym.arithmetic.doubts import doubt, guarded, guarded_quietly, remembered
from fracsym.arithmetic.precision import Floats, digits_left
from fracsym.caching import cached_property
from fracsym.calculus.evaluation import is_list
from fracsym.doubles.overshoot import strays
from fracsym.errors import FracsymError, NoReferenceError, PrecisionError, UnsupportedFormError, WorkError
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.reading.inputs import read_real
from fracsym.problems.evolution.evolution_form import evolution_form
from fracsym.problems.problem import Problem
from fracsym.references.evolution.axis import at_points, in_layers, largest_by_element
from fracsym.references.evolution.field_estimation import EstimatedField, estimated_field
from fracsym.references.evolution.formulas import FieldFormulas
from fracsym.references.evolution.given_values import GivenValues
from fracsym.references.reference import KnownValue
from fracsym.references.stepped import USUAL_DIGITS, SteppedReference

_ESTIMATED = "the error is estimated, from two solutions on different meshes in double precision"
_STAGES = 4  # solutions, each of which serves times after a break that are earlier than those of the one before
_REACH = 1000  # the ratio of the last time that a stage serves to its first
_ROUGH = 1e-4  # of an unknown: a larger error in an array of values is worth a warning


@contextmanager
def _as_lack_of_reference() -> Iterator[None]:
    try:
        yield
    except (UnsupportedFormError, WorkError) as error:
        raise NoReferenceError(str(error)) from None


@remembered(8)
def _formulas(problem: Problem) -> FieldFormulas:
    with _as_lack_of_reference():
        return FieldFormulas(evolution_form(problem))


@remembered(2 * _STAGES)
def _solved(problem: Problem, stage: int) -> EstimatedField:
    formulas = _formulas(problem)
    with _as_lack_of_reference():
        return estimated_field(formulas, formulas.duration / _REACH ** (stage + 1), _REACH)


@dataclass(frozen=True, repr=False)
class EvolutionReference(SteppedReference):
    """Solves a problem in space and time in doubles. For a value very soon after a break it is solved again.

    If the user has not ``stated`` the digits, each value has as many as its error leaves, and ``digits`` counts those
    of each unknown's largest value that are right at the last time.
    """

    @classmethod
    def takes(cls, problem: Problem) -> bool:
        return problem.is_evolution_problem

    @classmethod
    def with_digits(cls, problem: Problem, digits: int | None) -> Self:
        if digits is not None and digits > USUAL_DIGITS:
            _formulas(problem)  # a problem without any reference is refused as such
            raise PrecisionError(
                f"at most {USUAL_DIGITS} digits can be had: this problem is solved in double precision"
            )
        found = min(digits_left(1, cls.for_doubles(problem).field.relative_errors[-1]), USUAL_DIGITS)
        return cls(problem, found) if digits is None else cls(problem, digits, stated=True)

    @classmethod
    def for_doubles(cls, problem: Problem) -> Self:
        return cls(problem, USUAL_DIGITS)  # which solves nothing yet: a solver may only ask for the initial values

    @cached_property
    @guarded_quietly
    def formulas(self) -> FieldFormulas:
        return _formulas(self.problem)

    @property
    def field(self) -> EstimatedField:
        """The solution on the whole span."""
        return self._stage(0)

    @guarded_quietly
    def _stage(self, stage: int) -> EstimatedField:
        while len(self._stages) <= stage:
            try:
                self._stages.append(_solved(self.problem, len(self._stages)))
            except NoReferenceError:
                if not self._stages:
                    raise
                self._stages.append(self._stages[-1])  # whose estimate covers the earlier times too
        return self._stages[stage]

    @cached_property
    def _stages(self) -> list[EstimatedField]:
        return []

    @cached_property
    @guarded_quietly
    def _given(self) -> GivenValues:
        return GivenValues(self.problem)

    @property
    def notes(self) -> tuple[str, ...]:
        table, error = self.field.table, self.field.relative_errors[-1]
        where = " away from singular points" if any(axis.is_layer.any() for axis in table.axes) else ""
        bound = f"{1.5 * error:.0e}"  # which rounding cannot lower
        note = f"at the last time, the estimated error{where} is at most {bound} of the largest value of each unknown"
        return (*self.problem.notes, *([note] if error else []))

    @property
    def usual_points(self) -> list[sp.Expr]:
        *in_space, (_, last) = self.problem.domain.intervals
        count = 10 if len(in_space) == 1 else 4
        axes = [[lo + (hi - lo) * k / count for k in range(1, count)] for lo, hi in in_space]
        return [sp.Tuple(*place, last) for place in product(*axes)]

    def known_values(self, name: str, points: Iterable[object]) -> list[KnownValue]:
        row, exact = self._row(name), list(map(self._exact_point, points))
        # A point is rounded to doubles, which moves its value no more than the step to a neighbouring double does.
        rounded = np.array([list(map(to_float, point)) for point in exact]).reshape(-1, len(self.problem.variables)).T
        beside = rounded[:, None] + np.abs(np.spacing(rounded))[:, None] * np.array([[0], [-1], [1]])
        given = [self._given.exactly(row, point) for point in exact]
        is_needed = np.array([value is None for value in given], dtype=bool)
        values, errors = np.zeros((2, *beside.shape[1:]))
        values[:, is_needed], errors[:, is_needed] = (own[row] for own in self._computed(beside[..., is_needed]))
        errors = errors.max(axis=0) + np.ptp(values, axis=0)
        found = []
        for point, outright, value, error in zip(exact, given, values[0], errors, strict=True):
            subject = f"{name}({', '.join(map(str, point))})"
            if outright is None:
                found.append(self._with_its_digits(subject, float(value), float(error)))
                doubt(_ESTIMATED)
            else:
                found.append(self._with_its_digits(subject, float(number(outright, 60)), 0))
        return found

    def _exact_point(self, given: object) -> list[sp.Expr]:
        coordinates = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        if len(coordinates) != len(self.problem.variables):
            raise FracsymError(f"a point has the coordinates {', '.join(self.problem.variables)}, in this order")
        point = [read_real(coordinate, "the point") for coordinate in coordinates]
        for value, (variable, (lo, hi)) in zip(point, self.problem.domain.box.items(), strict=True):
            if value.free_symbols or sign_of(value - lo) < 0 or sign_of(hi - value) < 0:
                raise FracsymError(f"{variable} = {value} lies outside [{lo}, {hi}]; state a domain that holds it")
        return point

    def array_values(self, name: str, points: ArrayLike) -> Floats:
        return np.asarray(self.with_errors(*np.asarray(points).T)[0][self._row(name)])

    @guarded
    def solution(self, *coordinates: ArrayLike, **named: ArrayLike) -> Floats:
        """u as a NumPy function of the variables. A system has a first axis for its unknowns."""
        names = self.problem.variables[len(coordinates) :]
        if len(coordinates) > len(self.problem.variables) or named.keys() != set(names):
            raise FracsymError(f"solution({', '.join(self.problem.variables)}) takes just these arguments")
        values, errors = self.with_errors(*coordinates, *(named[name] for name in names))
        if errors.any() and errors.max() > _ROUGH * self.sizes.max():
            doubt(f"some values may be off by as much as {errors.max():.0e}; the reference's uncertainty tells which")
        return values if self.problem.equation.is_system else values[0]

    @cached_property
    def sizes(self) -> Floats:
        table = self.field.table
        # Initial values may be unbounded in the layers.
        at_start = [largest_by_element(table.axes, at_points(table.axes, own)) for own in table.initial]
        outside_layers = np.array(at_start)[:, ~in_layers(table.axes)]
        return np.asarray(np.maximum(table.sizes, outside_layers.max(axis=1, initial=0)))

    def with_errors(self, *coordinates: ArrayLike) -> tuple[Floats, Floats]:
        inside = self._within_domain(coordinates)
        outright, is_given = self._given.on(inside)
        if is_given.all():
            return outright, np.zeros_like(outright)
        values, errors = self._computed(inside)
        return np.where(is_given, outright, values), np.where(is_given, 0, errors)

    def _computed(self, coordinates: Sequence[Floats] | Floats) -> tuple[Floats, Floats]:
        *places, times = coordinates
        shares = self.field.table.located(np.ravel(times)).offsets.reshape(np.shape(times)) / self.formulas.duration
        stages = sum((shares > 0) & (shares * _REACH**stage < 1) for stage in range(1, _STAGES)) + np.zeros_like(shares)
        found = np.zeros((2, len(self.problem.unknowns), *np.broadcast_shapes(*map(np.shape, coordinates))))
        for stage in np.unique(stages):
            is_own = stages == stage
            own_times = np.where(is_own, times, np.asarray(times)[is_own][0])
            np.copyto(found, self._stage(int(stage)).at(places, own_times), where=is_own)
        return found[0], found[1]

    def _within_domain(self, given: Sequence[ArrayLike]) -> list[Floats]:
        signature = f"solution({', '.join(self.problem.variables)})"
        try:
            coordinates = [np.asarray(own, dtype=float) for own in given]
            np.broadcast_shapes(*map(np.shape, coordinates))
            box = list(zip(coordinates, self.problem.variables, self._bounds, strict=True))
        except (TypeError, ValueError):
            raise FracsymError(f"{signature} takes real numbers, or arrays of them that broadcast") from None
        for own, name, (lo, hi) in box:
            if (stray := strays(own, lo, hi)).size:
                raise FracsymError(
                    f"{signature}: {name} = {stray[0]:.15g} lies outside [{lo:g}, {hi:g}]; "
                    "check the order of the arguments, or state a larger domain"
                )
        return [np.clip(own, *bounds) for own, _, bounds in box]

    @cached_property
    def _bounds(self) -> list[tuple[float, float]]:
        return [(to_float(lo), to_float(hi)) for lo, hi in self.problem.domain.intervals]

    @guarded
    def _at_coordinates(self, *coordinates: object) -> object:
        if any(isinstance(own, np.ndarray) and own.dtype.kind in "fiu" for own in coordinates):
            doubt(_ESTIMATED)
            return self.solution(*(own if isinstance(own, np.ndarray) else _in_doubles(own) for own in coordinates))
        columns = [list(own) if isinstance(own, Iterable) and is_list(own) else None for own in coordinates]
        lengths = {len(column) for column in columns if column is not None}
        if len(lengths) > 1:
            raise FracsymError("the lists of coordinates differ in length; give a number or one entry for each point")
        points = [
            [own if column is None else column[k] for own, column in zip(coordinates, columns, strict=True)]
            for k in range(max(lengths, default=1))
        ]
        rows = [[known.value for known in self.known_values(name, points)] for name in self.problem.unknowns]
        values = list(zip(*rows, strict=True)) if self.problem.equation.is_system else rows[0]
        return values if lengths else values[0]

    def _values(self, name: str, at: object) -> object:
        raise FracsymError(f"{name} is for the boundary value problem")


def _in_doubles(given: object) -> ArrayLike:
    if isinstance(given, Iterable) and is_list(given):
        return [to_float(read_real(one, "the point")) for one in given]
    return to_float(read_real(given, "the point"))
