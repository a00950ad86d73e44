"""Values of an initial value problem to any number of bits: proven where the error has a bound, else estimated."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache

import sympy as sp
from flint import arb

from fracsym import limits
from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.doubts import collecting, doubt
from fracsym.arithmetic.precision import UNIT, bits_for, log2_size, working
from fracsym.arithmetic.work import with_its_own_limit
from fracsym.caching import cached_property
from fracsym.errors import FracsymError, NearZeroError, PrecisionError
from fracsym.formulas.analysis.signs import sign_of
from fracsym.problems.initial_value.system import VolterraSystem
from fracsym.references.initial_value.breakdown import doubt_of_uniqueness
from fracsym.references.initial_value.estimation import estimated_trajectory
from fracsym.references.initial_value.in_balls.ball_run import BallRun
from fracsym.references.initial_value.in_balls.error_bound import TOO_COSTLY, NoBoundError
from fracsym.references.initial_value.smooth_spans import as_fraction

_FIRST_SPARE = 28  # bits of the first run, beyond those that are wanted
_FOR_A_FORMULA = 64  # bits beyond the limit on digits, which a formula in the solution may cancel
_APART = 24  # bits between the two runs of an estimate
_BELOW_ZERO = 48  # further bits to which a value is followed that cannot be told from 0
_DOUBLES_MARGIN = 1000  # times their estimated error, by which the doubles may differ from an estimate


def check_time(system: VolterraSystem, time: sp.Expr) -> None:
    first, last = system.interval
    if time.free_symbols or sign_of(time - first) < 0 or sign_of(last - time) < 0:
        raise FracsymError(f"t = {time} lies outside the span [{first}, {last}]; state a domain that holds it")


def too_many_digits() -> PrecisionError:
    return PrecisionError(f"an initial value problem has at most {limits.INITIAL_VALUE_DIGITS} digits; ask for fewer")


def solution_ball(system: VolterraSystem, row: int, time: sp.Expr, bits: int) -> arb:
    """One unknown at an exact time, to ``bits`` of its size. A doubt says why, if the radius is only an estimate."""
    try:
        return proven_ball(system, row, time, bits)
    except NoBoundError as obstacle:
        with _solving(system, time, bits) as solver:
            ball = solver.estimated(row, time)
        doubt(f"the error is estimated from two solutions, since {obstacle}")
        if solver.lack_of_uniqueness:
            doubt(solver.lack_of_uniqueness)
        return ball


def proven_ball(system: VolterraSystem, row: int, time: sp.Expr, bits: int) -> arb:
    """A ball that holds one unknown at an exact time, to ``bits`` of its size. Else ``NoBoundError`` says why not."""
    check_time(system, time)
    if bits > bits_for(limits.INITIAL_VALUE_DIGITS) + _FOR_A_FORMULA:
        raise too_many_digits()
    if sign_of(time - system.interval[0]) == 0:
        with working(bits + 8):
            return constant(system.states[row].initial)
    with _solving(system, time, bits) as solver:
        return solver.proven(row, time)


@contextmanager
def _solving(system: VolterraSystem, time: sp.Expr, bits: int) -> Iterator["_Solver"]:
    """The solver for a time. If that is just after a break, the span ends there, which tightens the tolerances."""
    try:
        with with_its_own_limit():
            solver = _solver(system, bits)
            if solver.first_run.is_just_after_a_break(time):
                solver = _solver(replace(system, interval=(system.interval[0], time)), bits)
            with collecting() as reasons:
                try:
                    yield solver
                finally:
                    solver.doubts |= reasons
            doubt(*solver.doubts)
    except (FracsymError, NoBoundError):
        raise
    except BaseException:  # an interrupt may have left a run between two states
        _solver.cache_clear()
        raise


class _Solver:
    """Raises the bits of its runs until a value has the ``wanted`` ones. Later values use the same runs."""

    def __init__(self, system: VolterraSystem, wanted: int) -> None:
        self.system, self.wanted = system, wanted
        self.doubts: set[str] = set()  # that arose in the runs, and so hold for later values too
        with collecting():  # the doubles only steer the runs
            self._doubles = estimated_trajectory(system)
        self._bits = wanted + _FIRST_SPARE
        self._runs: dict[int, BallRun] = {}

    @property
    def first_run(self) -> BallRun:
        return self._run(self._bits)

    @cached_property
    def lack_of_uniqueness(self) -> str | None:
        return doubt_of_uniqueness(self.system)

    def proven(self, row: int, time: sp.Expr) -> arb:
        bits = self._bits
        while True:
            missing = math.inf
            for ball, is_proven in self._run(bits).enclosures(row, time):
                lacking = self._lacking(ball, row, time)
                if is_proven and lacking <= 0:
                    self._bits = bits
                    return ball
                if is_proven:
                    self._check_not_zero(ball, row, time)
                missing = min(missing, lacking if is_proven else max(lacking, _APART))
            bits = self._raised(bits, missing)
            if bits > self._most_bits(row, time):
                raise NoBoundError(TOO_COSTLY)

    def estimated(self, row: int, time: sp.Expr) -> arb:
        bits = self._bits
        while True:
            coarse, fine = (self._run(bits + more) for more in (0, _APART))
            values = coarse.value(row, time), fine.value(row, time)
            with working(fine.precision):
                ball = values[1] + UNIT * (values[1] - values[0])
            if (lacking := self._lacking(ball, row, time)) <= 0:
                self._check_against_doubles(ball, row, time)
                self._bits = bits
                return ball
            self._check_not_zero(ball, row, time)
            bits = bits + _APART if lacking < _APART - 4 else self._raised(bits, lacking)
            if bits > self._most_bits(row, time):
                raise PrecisionError(
                    f"{self._name(row, time)} cannot be had to these digits: the problem amplifies errors by more than "
                    f"{limits.BOUND_DIGITS} digits; ask for an earlier time"
                )

    def _run(self, bits: int) -> BallRun:
        if bits not in self._runs:
            self._runs = {known: run for known, run in self._runs.items() if known >= self._bits}
            self._runs[bits] = BallRun(self.system, bits, self._doubles.state_sizes)
        return self._runs[bits]

    @staticmethod
    def _raised(bits: int, missing: float) -> int:
        return bits + 8 * math.ceil(missing / 8 + 1)

    def _lacking(self, ball: arb, row: int, time: sp.Expr) -> float:
        """The bits by which a ball is too wide."""
        if ball.is_exact():
            return 0
        if not ball.contains(0):
            return log2_size(ball.rad()) - log2_size(ball.abs_lower()) + 1 + self.wanted
        return max(log2_size(ball.rad()) - self._log2_expected(row, time) + self.wanted, _APART)

    def _log2_expected(self, row: int, time: sp.Expr) -> float:
        """log2 of the size that doubles give a value, or of their error if that is more."""
        value, error = self._in_doubles(row, time)
        return math.log2(min(max(abs(value), error), self._doubles.state_sizes[row]) or 1e-300)

    def _most_bits(self, row: int, time: sp.Expr) -> float:
        smallness = math.log2(self._doubles.state_sizes[row] or 1e-300) - self._log2_expected(row, time)
        return self.wanted + _FIRST_SPARE + bits_for(limits.BOUND_DIGITS) + min(smallness, self.wanted + _BELOW_ZERO)

    def _check_not_zero(self, ball: arb, row: int, time: sp.Expr) -> None:
        """Refuses a value that still cannot be told from 0, far below the size of its unknown."""
        value, error = self._in_doubles(row, time)
        floor = float(self._doubles.state_sizes[row] or 1) * 2.0 ** -(self.wanted + _BELOW_ZERO)
        if ball.contains(0) and abs(ball) < floor and abs(value) <= error + floor:
            bound = max(2 * float(ball.abs_upper()), 1e-300)
            raise NearZeroError(f"no digit of {self._name(row, time)} is known; it is smaller than {bound:.0e}", bound)

    def _check_against_doubles(self, ball: arb, row: int, time: sp.Expr) -> None:
        """Two runs in balls could step over the same thing. The doubles look for switches and features otherwise."""
        value, error = self._in_doubles(row, time)
        if abs(ball - value) > _DOUBLES_MARGIN * error + 1e-13 * self._doubles.state_sizes[row]:
            raise PrecisionError(f"two methods disagree on {self._name(row, time)}, so it is not given")

    def _in_doubles(self, row: int, time: sp.Expr) -> tuple[float, float]:
        return self._doubles.value_and_error(row, as_fraction(time))

    def _name(self, row: int, time: sp.Expr) -> str:
        return f"{self.system.unknowns[row]}({time})"


_solver = lru_cache(maxsize=3)(_Solver)
