"""Seeded initial value problems whose solutions are known, against the balls of the proof and the digits it gives.

The balls are those of one run with few bits, whose errors are large enough to show a bound that is too small.
"""

import warnings
from collections.abc import Callable
from random import Random
from typing import NamedTuple

import mpmath
import sympy as sp

import fracsym as fs
from fracsym.arithmetic.precision import from_mpmath, working
from fracsym.problems.initial_value.reduction import reduced
from fracsym.references.initial_value.estimation import estimated_trajectory
from fracsym.references.initial_value.in_balls.ball_run import BallRun
from fracsym.references.initial_value.in_balls.error_bound import NoBoundError
from verification.experiments import known_trajectories
from verification.experiments.known_trajectories import KnownProblem, checked_times, random_number, random_order

CASES = 110
DIGITS = 20
_BITS = 56
_T = sp.Symbol("t")


class EnclosedOutcome(NamedTuple):
    """The largest true error over the radius of its ball, of so many ``balls``; and the value at the end."""

    kind: str
    balls: int
    of_radius: float
    is_proven: bool
    is_right: bool


def _pulse(random: Random) -> KnownProblem:
    """A nonlinear equation whose source has a pulse of unit area, which lasts 1e-4 to 1e-9 of the span.

    The pulse is a truncated power, whose fractional integral is one too; or, at order 1, a Gaussian.
    """
    centre, width = random_number(random, 0.1, 0.9) + sp.Rational(1, 777), sp.Rational(1, 10 ** random.randint(4, 9))
    if random.random() < 0.5:
        order, pulse = sp.S.One, sp.exp(-(((_T - centre) / width) ** 2)) / (width * sp.sqrt(sp.pi))
        rise = (sp.erf((_T - centre) / width) + sp.erf(centre / width)) / 2
    else:
        order, corners = random_order(random, 0.3, 0.99), {centre - width: 1, centre: -2, centre + width: 1}
        pulse = sum(c * sp.Max(_T - at, 0) for at, c in corners.items()) / width**2
        rise = sum(c * sp.Max(_T - at, 0) ** (order + 1) for at, c in corners.items()) / width**2 / sp.gamma(order + 2)
    equations = [f"caputo(x,t,{order}) = 1 + f", f"caputo(y,t,{order}) = 1 + f + sin(x - y)"]
    problem = fs.Problem(equation=equations, conditions="x(0) = 1, y(0) = 1", f=[pulse, pulse])
    solution = 1 + _T**order / sp.gamma(order + 1) + rise
    return KnownProblem(problem, (solution, solution), (centre,))


KINDS: dict[str, Callable[[Random], KnownProblem]] = known_trajectories.KINDS | {"A narrow pulse": _pulse}


def outcome(seed: int) -> EnclosedOutcome:
    random, kind = Random(seed), list(KINDS)[seed % len(KINDS)]
    known = KINDS[kind](random)
    return EnclosedOutcome(kind, *errors_over_radii(known, checked_times(random, known)), *_at_the_end(known))


def errors_over_radii(known: KnownProblem, times: list[float]) -> tuple[int, float]:
    """The number of proven balls at these times, and the largest true error over the radius of one."""
    ratios = []
    with working(256), warnings.catch_warnings(action="ignore", category=fs.UnprovenWarning):
        system = reduced(known.problem, known.problem.source_formulas)
        run = BallRun(system, _BITS, estimated_trajectory(system).state_sizes)
        for time in sorted(map(sp.Rational, times)):
            for row, solution in enumerate(known.solutions):
                try:
                    balls = [ball for ball, is_proven in run.enclosures(row, time) if is_proven]
                except NoBoundError:
                    continue
                truth = from_mpmath(fs.evaluate(solution, {"t": time}, 45)).real
                ratios += [float(abs(ball.mid() - truth) / ball.rad().max(1e-300)) for ball in balls]
    return len(ratios), max(ratios, default=0.0)


def _at_the_end(known: KnownProblem) -> tuple[bool, bool]:
    """Whether the digits of the first unknown at the end are proven, and whether they are right."""
    end = known.problem.domain.intervals[0][1]
    with warnings.catch_warnings(record=True, action="always") as doubts:
        values = fs.reference(known.problem, DIGITS).u(end)
        is_proven = not doubts
        truth = fs.evaluate(known.solutions[0], {"t": end}, DIGITS + 5)
    value = values[0] if isinstance(values, tuple) else values
    with mpmath.workdps(DIGITS + 10):
        return is_proven, bool(abs(value - truth) <= abs(truth) / 10**DIGITS)
