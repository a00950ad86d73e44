"""Sound solvers in time and in the plane, with the places where faults can be put in.

Each is written for one equation, whose order is named alpha.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import linalg, special

from fracsym import Problem
from fracsym.arithmetic.precision import Floats
from verification.solvers.schemes import unchanged


def order_of(problem: Problem) -> float:
    return float(problem.let["alpha"])


def mesh(problem: Problem, variable: str, n: int, grading: float = 1) -> Floats:
    lo, hi = map(float, problem.domain[variable])
    return np.asarray(lo + (hi - lo) * np.linspace(0, 1, n + 1) ** grading)


def second_differences(n: int, width: float) -> Floats:
    """−u″ at the inner nodes."""
    return np.asarray(linalg.toeplitz([2, -1, *np.zeros(n - 3)]) / width**2)


def centred_differences(alpha: float, n: int, width: float) -> Floats:
    """Minus the Riesz derivative at the inner nodes, from the Fourier series of |2 sin(θ/2)|^α."""
    k = np.arange(n - 2)
    first = special.gamma(alpha + 1) / special.gamma(alpha / 2 + 1) ** 2
    return np.asarray(linalg.toeplitz(first * np.cumprod([1, *((k - alpha / 2) / (k + alpha / 2 + 1))])) / width**alpha)


@dataclass(frozen=True)
class PredictorCorrector:
    """The fractional Adams method for D^α y = reaction(y) + f with α < 1, of order 1 + α. y may be a vector."""

    reaction: Callable[[Floats], Floats]
    order: Callable[[float], float] = float
    scale: Callable[[float, float], float] = lambda alpha, step: step**alpha / math.gamma(alpha + 2)
    source: Callable[[Problem, Floats], Floats] = lambda problem, times: problem.source(times)
    start: Callable[[Floats], Floats] = unchanged
    corrects: bool = True

    def __call__(self, problem: Problem, n: int) -> tuple[Floats, Floats]:
        alpha, times, k = self.order(order_of(problem)), mesh(problem, "t", n), np.arange(n + 1.0)
        step, f = times[1] - times[0], self.source(problem, times).T
        rectangle = ((k + 1) ** alpha - k**alpha) * step**alpha / math.gamma(alpha + 1)
        trapezoid = (k + 2) ** (alpha + 1) + k ** (alpha + 1) - 2 * (k + 1) ** (alpha + 1)
        y, slopes = np.zeros_like(f), np.zeros_like(f)
        y[0] = self.start(problem.solution(times[0]))
        for j in range(n):
            slopes[j] = self.reaction(y[j]) + f[j]
            y[j + 1] = y[0] + rectangle[: j + 1][::-1] @ slopes[: j + 1]
            if self.corrects:
                first = j ** (alpha + 1) - (j - alpha) * (j + 1) ** alpha
                memory = first * slopes[0] + trapezoid[:j][::-1] @ slopes[1 : j + 1]
                y[j + 1] = y[0] + self.scale(alpha, step) * (memory + self.reaction(y[j + 1]) + f[j + 1])
        return times, y.T


@dataclass(frozen=True)
class L1:
    """D_t^α u − u_xx = reaction(u) + f with u = 0 at both ends, of order 2 − α in time and 2 in space.

    The reaction is taken at values extrapolated from the last two steps.
    """

    grading: float = 1
    reaction: Callable[[Floats], Floats] = np.zeros_like
    order: Callable[[float], float] = float
    weights: Callable[[Floats, float], Floats] = unchanged  # the newest comes last
    width: Callable[[float, int], float] = lambda length, n: length / n
    stiffness: Callable[[Floats], Floats] = unchanged
    source_time: Callable[[Floats, int], float] = lambda times, k: times[k]
    start: Callable[[Floats], Floats] = unchanged
    extrapolates: bool = True
    only_last: bool = False

    def __call__(self, problem: Problem, nx: int, nt: int) -> tuple[dict[str, Floats], Floats]:
        alpha, x, t = self.order(order_of(problem)), mesh(problem, "x", nx), mesh(problem, "t", nt, self.grading)
        eigenvalues, modes = linalg.eigh(self.stiffness(second_differences(nx, self.width(x[-1] - x[0], nx))))
        u, rises, steps = np.zeros((nt + 1, nx - 1)), np.zeros((nt, nx - 1)), np.diff(t)
        u[0] = self.start(problem.solution(x[1:-1], t[0]))
        for k in range(1, nt + 1):
            weights = self.weights(_l1_weights(alpha, t[k] - t[1 : k + 1], steps[:k]), alpha)
            guess = u[k - 1] + (rises[k - 2] * steps[k - 1] / steps[k - 2] if k > 1 and self.extrapolates else 0)
            load = problem.source(x[1:-1], self.source_time(t, k)) + self.reaction(guess)
            load += weights[-1] * u[k - 1] - weights[:-1] @ rises[: k - 1]
            u[k] = modes @ (load @ modes / (weights[-1] + eigenvalues))
            rises[k - 1] = u[k] - u[k - 1]
        values = np.pad(u, ((0, 0), (1, 1)))
        return ({"x": x, "t": t[-1]}, values[-1]) if self.only_last else ({"t": t, "x": x}, values)


def _l1_weights(alpha: float, ages: Floats, steps: Floats) -> Floats:
    """The mean of the kernel over each step. A difference of powers would cancel on graded steps."""
    rises = np.append(
        ages[:-1] ** (1 - alpha) * np.expm1((1 - alpha) * np.log1p(steps[:-1] / ages[:-1])), steps[-1] ** (1 - alpha)
    )
    return np.asarray(rises / (steps * math.gamma(2 - alpha)))


@dataclass(frozen=True)
class ShiftedRule:
    """D_t^α u − Δu = f in one or two space variables, with u = 0 on the boundary, of order 2 in both.

    The derivative is that of piecewise quadratics, at the share σ = 1 − α/2 of each step (the L2-1σ rule).
    """

    shift: Callable[[float], float] = lambda alpha: 1 - alpha / 2
    source_shift: Callable[[float], float] = float
    curvature: float = 1

    def __call__(self, problem: Problem, nx: int, nt: int) -> tuple[dict[str, Floats], Floats]:
        alpha, t = order_of(problem), mesh(problem, "t", nt)
        sigma, step = self.shift(alpha), t[1] - t[0]
        axes = {name: mesh(problem, name, nx)[1:-1] for name in problem.variables[:-1]}
        waves = np.sin(np.pi * np.outer(np.arange(1, nx), np.arange(1, nx)) / nx) * math.sqrt(2 / nx)
        by_axis = [(2 * np.sin(np.pi * np.arange(1, nx) / (2 * nx)) / (x[1] - x[0])) ** 2 for x in axes.values()]
        eigenvalues, grid = sum(np.ix_(*by_axis)), np.ix_(*axes.values())

        def transformed(values: Floats) -> Floats:
            return waves @ values if len(axes) == 1 else waves @ values @ waves

        ages = np.append(0, np.arange(nt + 1) + sigma)
        means = np.diff(ages ** (1 - alpha))
        tilts = np.diff(ages ** (2 - alpha)) / (2 - alpha) - (ages[1:] ** (1 - alpha) + ages[:-1] ** (1 - alpha)) / 2
        tilts = self.curvature * np.append(0, tilts[1:])
        u, rises = [transformed(problem.solution(*grid, t[0]))], np.zeros((nt, *np.shape(eigenvalues)))
        for k in range(nt):
            weights = (means[: k + 1] + np.append(tilts[1 : k + 1], 0) - tilts[: k + 1]) / (
                step**alpha * math.gamma(2 - alpha)
            )
            load = transformed(problem.source(*grid, t[k] + self.source_shift(sigma) * step)) - eigenvalues * u[-1]
            rises[k] = (load - np.tensordot(weights[:0:-1], rises[:k], 1)) / (weights[0] + sigma * eigenvalues)
            u.append(u[-1] + rises[k])
        return {"t": t, **axes}, np.array(list(map(transformed, u)))


@dataclass(frozen=True)
class CrankNicolson:
    """u_t = riesz(u) + f with u = 0 at both ends, of order 2 in space and time."""

    operator: Callable[[float, int, float], Floats] = centred_differences
    implicit: float = 0.5
    source_share: float = 0.5

    def __call__(self, problem: Problem, nx: int, nt: int) -> tuple[dict[str, Floats], Floats]:
        x, t = mesh(problem, "x", nx), mesh(problem, "t", nt)
        step, matrix = t[1] - t[0], self.operator(order_of(problem), nx, x[1] - x[0])
        inverse = linalg.inv(np.eye(nx - 1) / step + self.implicit * matrix)
        u = [problem.solution(x[1:-1], t[0])]
        for time in t[:-1]:
            u.append(u[-1] + inverse @ (problem.source(x[1:-1], time + self.source_share * step) - matrix @ u[-1]))
        return {"x": x[1:-1], "t": t}, np.array(u).T


@dataclass(frozen=True)
class Plane:
    """u − riesz(u,x,alpha) − riesz(u,y,beta) = f with u = 0 on the boundary, of order 2."""

    orders: Callable[[float, float], tuple[float, float]] = lambda alpha, beta: (alpha, beta)
    widths: Callable[[float, float], tuple[float, float]] = lambda in_x, in_y: (in_x, in_y)
    indexing: Literal["ij", "xy"] = "ij"
    result: Callable[[Floats], Floats] = unchanged

    def __call__(self, problem: Problem, n: int) -> tuple[dict[str, Floats], Floats]:
        x, y = (mesh(problem, name, n) for name in "xy")
        orders = self.orders(order_of(problem), float(problem.let["beta"]))
        widths = self.widths(x[1] - x[0], y[1] - y[0])
        in_x, in_y = (centred_differences(order, n, width) for order, width in zip(orders, widths, strict=True))
        load = problem.source(*np.meshgrid(x[1:-1], y[1:-1], indexing=self.indexing))
        return {"x": x, "y": y}, self.result(np.pad(linalg.solve_sylvester(in_x + np.eye(n - 1), in_y, load), 1))
