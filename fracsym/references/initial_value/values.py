"""The reference of an initial value problem. Each value has the digits that its estimated error leaves."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym import limits
from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import doubt, guarded, guarded_quietly, remembered
from fracsym.arithmetic.precision import Floats, bits_for, digits_left, published
from fracsym.caching import cached_property
from fracsym.calculus.evaluation import is_list
from fracsym.doubles.overshoot import strays
from fracsym.errors import FracsymError, NoReferenceError, PrecisionError, UnsupportedFormError
from fracsym.formulas.reading.inputs import read_real
from fracsym.problems.initial_value.reduction import reduced
from fracsym.problems.initial_value.system import VolterraSystem
from fracsym.problems.problem import Problem
from fracsym.references.initial_value.breakdown import doubt_of_uniqueness
from fracsym.references.initial_value.estimation import estimated_trajectory
from fracsym.references.initial_value.in_balls.error_bound import NoBoundError
from fracsym.references.initial_value.precise_values import check_time, proven_ball, solution_ball, too_many_digits
from fracsym.references.initial_value.smooth_spans import as_fraction
from fracsym.references.initial_value.time_panels import Instants
from fracsym.references.initial_value.trajectory import Trajectory
from fracsym.references.reference import KnownValue
from fracsym.references.stepped import USUAL_DIGITS, SteppedReference, digits_of

_ESTIMATED = "the error is estimated, from two solutions in double precision and from the linearised equations"
_AMPLIFYING = 1e3  # a growth of errors that is worth a note
_EARLY = 100  # a value in the first hundredth of the span that lacks digits is solved for again, on a shorter span
_BESIDE_A_BREAK = 1e-40  # of the span: small orders leave fewer digits so near a break, where nobody asks


@remembered(8)
def _solved(problem: Problem) -> tuple[VolterraSystem, Trajectory]:
    try:
        system = reduced(problem, problem.source_formulas)
        return system, estimated_trajectory(system)
    except UnsupportedFormError as error:
        raise NoReferenceError(str(error)) from None


@dataclass(frozen=True, repr=False)
class InitialValueReference(SteppedReference):
    """Solves an initial value problem: in balls if the user has ``stated`` the digits, and else in doubles.

    In doubles each value has as many digits as its error leaves, and ``digits`` counts those of each unknown's largest
    value that are right over the whole span. Arrays always come from the doubles.
    """

    @classmethod
    def takes(cls, problem: Problem) -> bool:
        return problem.is_initial_value_problem

    @classmethod
    def with_digits(cls, problem: Problem, digits: int | None) -> Self:
        found = digits_left(1, cls(problem, USUAL_DIGITS).relative_error)
        if digits is None:
            return cls(problem, min(found, USUAL_DIGITS))
        if digits > limits.INITIAL_VALUE_DIGITS:
            raise too_many_digits()
        return cls(problem, digits, stated=True)

    @classmethod
    def for_doubles(cls, problem: Problem) -> Self:
        found = cls.with_digits(problem, None)
        doubt(*found.warnings)
        return found

    @cached_property
    @guarded_quietly
    def _solution(self) -> tuple[VolterraSystem, Trajectory]:
        return _solved(self.problem)

    @property
    def system(self) -> VolterraSystem:
        return self._solution[0]

    @property
    def trajectory(self) -> Trajectory:
        return self._solution[1]

    @cached_property
    def relative_error(self) -> float:
        """The largest estimated error of any unknown, over its largest value."""
        path = self.trajectory
        is_counted = path.starts.offsets + path.lengths > _BESIDE_A_BREAK * path.lengths.sum()
        sizes = path.sizes.max(axis=1, keepdims=True)
        return float((path.errors[:, is_counted] / np.where(sizes > 0, sizes, sizes.max() or 1)).max())

    @cached_property
    def horizon(self) -> float | None:
        """The time from which no digit is left, if there is one."""
        is_lost = np.isinf(self.trajectory.errors).any(axis=0)
        return float(self.trajectory.times[is_lost.argmax()]) if is_lost.any() else None

    @property
    def amplification(self) -> str | None:
        """The remark on a problem that amplifies errors."""
        if self.horizon is not None:
            return f"the problem amplifies errors so much that no digit is left after t = {self.horizon:.4g}"
        if (growth := self.trajectory.growth[-1]) < _AMPLIFYING:
            return None
        count = min(digits_left(1, self.relative_error), USUAL_DIGITS)
        left = "1 digit" if count == 1 else f"{count} digits"
        return f"the problem amplifies errors about 1e{round(math.log10(growth))} times, which leaves {left}"

    @cached_property
    @guarded_quietly
    def lack_of_uniqueness(self) -> str | None:
        """The remark on a solution that may be one of several."""
        return doubt_of_uniqueness(self.system)

    @property
    def warnings(self) -> list[str]:
        return [remark for remark in (self.lack_of_uniqueness, self.amplification) if remark]

    @property
    def notes(self) -> tuple[str, ...]:
        if self.stated:  # what the doubles lose does not hold for these digits
            return (*self.problem.notes, *filter(None, [self.lack_of_uniqueness]))
        notes = [*self.problem.notes, *self.warnings]
        if self.horizon is None and self.relative_error:
            bound = f"{1.5 * self.relative_error:.0e}"  # which rounding cannot lower
            notes.append(f"the estimated error is at most {bound} of the largest value of each unknown")
        return tuple(notes)

    @property
    def usual_points(self) -> list[sp.Expr]:
        first, last = self.system.interval
        return [first + (last - first) * k / 10 for k in range(11)]

    def known_values(self, name: str, points: Iterable[object]) -> list[KnownValue]:
        return [self._known(self._row(name), read_real(point, "the time")) for point in points]

    def _known(self, row: int, time: sp.Expr) -> KnownValue:
        check_time(self.system, time)
        if not self.stated:
            return self._in_doubles(row, time)
        bits = bits_for(self.digits)
        in_doubles = min(digits_of(*self.trajectory.value_and_error(row, as_fraction(time))), USUAL_DIGITS)
        if self.digits > in_doubles:
            return KnownValue(published(solution_ball(self.system, row, time, bits), bits), self.digits)
        try:
            return KnownValue(published(proven_ball(self.system, row, time, bits), bits), self.digits)
        except (NoBoundError, PrecisionError) as obstacle:  # the doubles estimate these digits at no further cost
            doubt(str(obstacle))
            return self._in_doubles(row, time)

    def _in_doubles(self, row: int, time: sp.Expr) -> KnownValue:
        first, last = self.system.interval
        value, error = self.trajectory.value_and_error(row, as_fraction(time))
        is_early = 1e-30 < to_float(time - first) < to_float(last - first) / _EARLY
        if is_early and digits_of(value, error) < self._wanted_digits:
            # On a shorter span the errors are small against the values there, however small those are.
            shorter = estimated_trajectory(replace(self.system, interval=(first, time)))
            value, error = shorter.value_and_error(row, as_fraction(time))
        subject = f"{self.problem.unknowns[row]}({time})"
        if math.isinf(error):
            raise PrecisionError(f"{subject} has no value: {self.amplification}")
        known = self._with_its_digits(subject, value, error)
        doubt(_ESTIMATED, *self.warnings)
        return known

    def array_values(self, name: str, points: ArrayLike) -> Floats:
        return np.asarray(self.all_values(points)[self._row(name)])

    def solution(self, x: ArrayLike | None = None, *, t: ArrayLike | None = None) -> Floats:
        """u as a NumPy function of the time. A system has a first axis for its unknowns."""
        values = self.all_values(t if x is None else x)
        return values if self.problem.equation.is_system else values[0]

    def all_values(self, times: ArrayLike | None) -> Floats:
        """The unknowns along a first axis. Times at which no digit is left are refused."""
        instants, shape = self._located(times)
        if self.horizon is not None and np.isinf(self.trajectory.errors_at(instants)).any():
            raise PrecisionError(f"{self.amplification}; ask for earlier times")
        return self.trajectory.values(instants).reshape(shape)

    def with_errors(self, *coordinates: ArrayLike) -> tuple[Floats, Floats]:
        instants, shape = self._located(*coordinates)
        return self.trajectory.values(instants).reshape(shape), self.trajectory.errors_at(instants).reshape(shape)

    @property
    def sizes(self) -> Floats:
        return np.asarray(np.where(np.isfinite(self.trajectory.errors), self.trajectory.sizes, 0).max(axis=1))

    def _located(self, given: ArrayLike | None) -> tuple[Instants, tuple[int, ...]]:
        """The instants for some times, and the shape of the values there."""
        try:
            times = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            raise FracsymError("solution(t) takes real numbers, or arrays of them") from None
        first, last = float(self.trajectory.breaks[0]), float(self.trajectory.breaks[-1])
        if (stray := strays(times, first, last)).size:
            raise FracsymError(
                f"solution(t): t = {stray[0]:.15g} lies outside [{first:g}, {last:g}]; state a domain that holds it"
            )
        return self.trajectory.located(np.clip(times, first, last).ravel()), (len(self.problem.unknowns), *times.shape)

    @guarded
    def _values(self, name: str, at: object) -> object:
        if name != "u":
            raise FracsymError(f"{name} is for the boundary value problem")
        if isinstance(at, np.ndarray) and at.dtype.kind in "fiu":
            doubt(_ESTIMATED, *self.warnings)
            return self.solution(at)
        if isinstance(at, Iterable) and is_list(at):
            return [self._values(name, time) for time in at]
        values = tuple(self.known_values(unknown, [at])[0].value for unknown in self.problem.unknowns)
        return values if self.problem.equation.is_system else values[0]
