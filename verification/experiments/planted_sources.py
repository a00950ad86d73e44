"""Sources that doubles get wrong unless they are bounded. ``source`` and its export meet ``evaluate`` on grids."""

import math
import random
import runpy
import tempfile
import warnings
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import fracsym as fs
from fracsym.arithmetic.precision import Floats
from fracsym.problems.problem import NumPyFunction

CASES = 1000
POINTS = 24  # of a grid, that are compared
_RELATIVE, _FLOOR, _WINDOW = 1e-11, 1e-14, Fraction(1, 200)
_ORDERS = ("1/4", "1/3", "1/2", "3/5", "3/4", "9/10")


class Case(NamedTuple):
    """A planted problem. The formula is the u of the equation, or without one the f of a boundary value problem."""

    formula: str
    equation: str | None = None
    domain: dict[str, tuple[int, int]] | None = None

    def problem(self) -> fs.Problem:
        if self.equation is None:
            return fs.Problem("3/2", self.formula)
        return fs.manufacture(self.formula, equation=self.equation, domain=self.domain)


def _wave(draw: random.Random) -> Case:
    count = draw.choice([draw.randint(1, 30), 8 * draw.randint(1, 12), 100 * draw.randint(1, 4)])
    wave = f"{draw.choice(['sin', 'cos'])}({count}*pi*x)"
    return draw.choice(
        [
            Case(f"{draw.choice(['', '1 + ', 'x*', 'exp(x)*'])}{wave}"),
            Case(f"besselj({draw.randint(0, 2)}, {count}*x)", "u"),
            Case(f"(1 + t^2)*{wave}", f"caputo(u,t,{draw.choice(_ORDERS)}) - u_xx"),
            Case(f"exp(-t)*sin({count}*pi*(x - t))", "u_t + 2*u_x + u^2"),
            Case(f"sin({count}*t)", f"caputo(u,t,{draw.choice(_ORDERS)}) + u"),
        ]
    )


def _tail(draw: random.Random) -> Case:
    rate = draw.choice([10, 30, 50, 200, 1000, 5000])
    shape = draw.choice(["erfc({k}*{z})", "exp(-{k}*{z})", "exp(-{k}*{z}^2)", "sech({k}*{z})", "(1 - tanh({k}*{z}))"])
    tail, mirrored = (shape.format(k=rate, z=z) for z in ("x", "(1 - x)"))
    return draw.choice(
        [
            Case(f"{draw.choice(['x', 'x^2', 'sqrt(x)', '1 + 100*x'])}*{tail}"),
            Case(f"t^2*x*{tail}", f"caputo(u,t,{draw.choice(_ORDERS)}) - u_xx", {"x": (0, draw.choice([1, 5]))}),
            Case(f"(1 + t)*{mirrored}", "u_t - u_xx"),
        ]
    )


def _moving_peak(draw: random.Random) -> Case:
    shape = draw.choice(
        ["sech({z})^2", "exp(-({z})^2)", "tanh({z})", "1/(1 + exp({z}))", "1/(1 + ({z})^2)", "erfc({z})"]
    )
    speed = draw.choice(["t", "t", "2*t", "t/2"])
    domain = {"x": draw.choice([(0, 1), (-10, 10), (-40, 60)]), "t": (0, 2)}
    if draw.random() < 0.15:
        return Case(
            shape.format(z=f"{draw.choice([2, 5, 10])}*(x - {speed})"), f"caputo(u,t,{draw.choice(_ORDERS)})", domain
        )
    steepness = draw.choice([3, 10, 40, 100, 400])
    return Case(shape.format(z=f"{steepness}*(x - {speed})"), draw.choice(["u_t - u_xx", "u_t + u*u_x", "u"]), domain)


def _removable(draw: random.Random) -> Case:
    shape = draw.choice(["sin({z})/({z})", "(1 - cos({z}))/({z})^2", "(exp({z}) - 1)/({z})", "({z})/sinh({z})"])
    moving = shape.format(z=draw.choice(["x - t", "x + t", "x - 2*t", "3*(x - t)", "x*t", "x - 1/2"]))
    domain, square = {"x": draw.choice([(0, 1), (-1, 1), (-10, 10)])}, {"x": (-1, 1), "y": (-1, 1)}
    return draw.choice(
        [
            Case(f"t*{moving}", draw.choice(["u_t - u_xx", "u_x", "u"]), domain),
            Case(f"exp(-t)*{moving}", "u_t - u_xx", domain),
            Case(shape.format(z=f"x - {draw.randint(0, 10)}/10")),
            Case(
                f"(x^2 + y^2)^({draw.choice(['3/2', '5/4', '5/2'])})*{draw.choice(['1', '(1 + x)'])}",
                "-laplacian(u)",
                square,
            ),
            Case(f"exp(-{draw.randint(1, 3)}*x*t)", f"caputo_fabrizio(u,t,1/4 + t/{draw.randint(2, 4)})"),
        ]
    )


def _growth(draw: random.Random) -> Case:
    span, order = {"t": (0, draw.choice([20, 50, 100, 200]))}, draw.choice([*_ORDERS, "3/2"])
    growing = draw.choice(["exp(t)", "exp(t/3)", "t^2*exp(t/2)", "cosh(t)", "exp(t/2)*sin(t)", "t^9", "exp(-t)"])
    return draw.choice(
        [
            Case(growing, f"caputo(u,t,{order})", span),
            Case(growing, f"caputo(u,t,{order}) - u", span),
            Case(f"{growing}*sin(pi*x)", f"caputo(u,t,{order}) - u_xx", span),
            Case(f"exp(x*t/{draw.randint(1, 4)})", "u_t - u_xx", span),
        ]
    )


KINDS: dict[str, Callable[[random.Random], Case]] = {
    "waves": _wave,
    "fast tails": _tail,
    "moving peaks": _moving_peak,
    "removable singularities": _removable,
    "growth": _growth,
}


class Outcome(NamedTuple):
    """The accuracy of ``source`` and of its export in one case.

    A miss is the largest error divided by the error that the target allows. ``export_miss`` is None if the export was
    refused.
    """

    kind: str
    case: Case
    source_miss: float
    export_miss: float | None

    @property
    def is_wrong(self) -> bool:
        return not (self.source_miss <= 1 and (self.export_miss is None or self.export_miss <= 1))


def outcome(seed: int) -> Outcome:
    draw, kind = random.Random(f"source {seed}"), list(KINDS)[seed % len(KINDS)]
    case = KINDS[kind](draw)
    with warnings.catch_warnings(action="ignore"):
        problem = case.problem()
        points = _grid_points(problem, draw)
        truth = Truth(problem, points)
        source_miss = truth.miss(problem.source(*points.T))
        try:
            exported = exported_source(problem)
        except fs.FracsymError:
            return Outcome(kind, case, source_miss, None)
        return Outcome(kind, case, source_miss, truth.miss(exported(*points.T)))


def exported_source(problem: fs.Problem) -> NumPyFunction:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "problem.py")).write_text(fs.export(problem, "numpy"))
        source: NumPyFunction = runpy.run_path(str(path))["source"]
    return source


def _grid_points(problem: fs.Problem, draw: random.Random) -> Floats:
    """Points of a ``linspace`` grid: its corners, its middle, some near the planted trouble, and some at random."""
    axes = [
        np.linspace(float(lo), float(hi), draw.choice([11, 21, 65, 101, 201])) for lo, hi in problem.domain.intervals
    ]
    points = [*product(*((axis[0], axis[-1]) for axis in axes)), tuple(axis[len(axis) // 2] for axis in axes)]
    while len(points) < POINTS:
        first, *others = (draw.choice(axis.tolist()) for axis in axes)
        if draw.random() < 0.6:
            aim = draw.choice([0, 0.5, *(speed * time for time in others for speed in (1, 1, 2, 0.5, -1))])
            first = axes[0][np.argsort(abs(axes[0] - aim))[draw.choice([0, 0, 1, 2, 5])]]
        points.append((first, *others))
    return np.array(points)


class Truth:
    """The values of ``evaluate`` at the points, which are rows, and the target that they set."""

    def __init__(self, problem: fs.Problem, points: ArrayLike) -> None:
        self.problem = problem
        self.points = [tuple(map(Fraction, row)) for row in np.asarray(points, float).tolist()]
        self.values = list(map(self._value, self.points))

    def miss(self, found: Iterable[float]) -> float:
        """The largest error divided by the error that the target allows. Points where f has no value are left out."""
        largest = max((abs(value) for value in self.values if not math.isnan(value)), default=1)
        floor = _FLOOR * min(largest, 1)
        misses = [0.0]
        for point, value, other in zip(self.points, self.values, found, strict=True):
            if math.isnan(value) or other == value:
                continue
            error = abs(other - value) if math.isfinite(other) else math.inf
            local = abs(value) if error <= _RELATIVE * abs(value) / 100 else self._local_size(point)
            if error > _RELATIVE * local + floor:  # the points may have missed the function's size
                floor = max(floor, _FLOOR * min(self._size(), 1))
            misses.append(error / (_RELATIVE * local + floor + 1e-300))
        return max(misses)

    def _value(self, point: Sequence[Fraction]) -> float:
        try:
            return float(fs.evaluate(self.problem.f, dict(zip(self.problem.variables, point, strict=True)), 17))
        except fs.FracsymError as refusal:
            return 0.0 if "told from zero" in str(refusal) else math.nan

    def _local_size(self, point: Sequence[Fraction]) -> float:
        """A lower bound on the largest |f| around the point, within a hundredth of each variable's interval."""
        ends = [(Fraction(float(lo)), Fraction(float(hi))) for lo, hi in self.problem.domain.intervals]
        moves: list[tuple[Fraction | int, ...]] = [
            (0,) * len(point),
            *((share,) * len(point) for share in (Fraction(3, 5), Fraction(-3, 5))),
        ]
        moves += [
            tuple(side if k == axis else 0 for k in range(len(point)))
            for axis in range(len(point))
            for side in (1, -1, Fraction(37, 100))
        ]
        near = [
            [
                min(max(at + share * _WINDOW * (hi - lo), lo), hi)
                for at, share, (lo, hi) in zip(point, move, ends, strict=True)
            ]
            for move in moves
        ]
        return float(np.nanmax([0, *(abs(self._value(other)) for other in near)]))

    def _size(self) -> float:
        """A lower bound on the largest |f| in the domain. ``source`` only says where to look."""
        axes = [np.linspace(float(lo), float(hi), 400) for lo, hi in self.problem.domain.intervals]
        grid = np.array(list(product(*axes)))
        peak = grid[np.nanargmax(abs(self.problem.source(*grid.T)))]
        value = self._value([Fraction(coordinate) for coordinate in peak.tolist()])
        return float(np.nan_to_num(abs(value)))
