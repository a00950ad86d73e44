"""Solvers that have their model written in, as most scripts do. Each takes from a problem at most its source."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import gamma

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special

from fracsym import Problem, manufacture
from fracsym.arithmetic.precision import Floats


@dataclass(frozen=True)
class Rectangles:
    """Explicit product rectangles for D^a y = rates(y, t, earlier), where ``earlier`` is y a ``delay`` ago.

    Without a ``start``, the initial values and the history are the problem's. ``sources`` picks the f of each equation.
    """

    orders: Sequence[float]
    rates: Callable[[Floats, float, Floats], ArrayLike]
    start: Sequence[float] | None = None
    delay: float = 0
    sources: Sequence[int] = ()

    def __call__(self, problem: Problem, n: int) -> tuple[Floats, Floats]:
        t, orders = np.linspace(0, float(problem.domain.intervals[-1][1]), n + 1), np.array(self.orders)
        weights = np.diff(t[:, None] ** orders, axis=0) / special.gamma(1 + orders)
        y, rates = np.tile(self._past(problem, 0.0), (n + 1, 1)), np.zeros((n, len(orders)))
        if self.sources:
            rates += np.reshape(problem.source(t[:-1]), (-1, n))[list(self.sources)].T
        for k in range(n):
            then = t[k] - self.delay
            earlier = self._past(problem, then) if then < 0 else y[round(then / t[1])]
            rates[k] += self.rates(y[k], t[k], earlier)
            y[k + 1] = y[0] + (weights[k::-1] * rates[: k + 1]).sum(axis=0)
        return t, y.T if len(orders) > 1 else y[:, 0]

    def _past(self, problem: Problem, time: float) -> Floats:
        return np.ravel(problem.solution(time) if self.start is None else self.start).astype(float)


@dataclass(frozen=True)
class Side:
    """The condition ``of_value`` · u + ``of_slope`` · u_x = data(t)."""

    of_value: float = 1
    of_slope: float = 0
    data: Callable[[float], float] = lambda _: 0


@dataclass(frozen=True)
class Rod:
    """L1 and central differences for D_t^a u = diffusion · u_xx + reaction(u) + f on (0, 1), with ghost points.

    Its step in space is made from the ``length``. Without a ``start``, the initial values are the problem's.
    """

    order: float = 0.5
    diffusion: float = 1
    reaction: Callable[[Floats], Floats] = np.zeros_like
    sides: tuple[Side, Side] = (Side(), Side())
    start: Callable[[Floats], Floats] | None = None
    length: float = 1
    power: float = 2  # of the step in space
    memory: float = 1  # the share of the span that it remembers

    def __call__(self, problem: Problem, nx: int, nt: int) -> tuple[dict[str, Floats], Floats]:
        x, t = np.linspace(0, 1, nx + 1), np.linspace(0, float(problem.domain.intervals[-1][1]), nt + 1)
        weights = np.diff(t ** (1 - self.order)) / (t[1] * gamma(2 - self.order))
        weights[max(round(self.memory * nt), 1) :] = 0
        matrix, gains = self._matrix(nx, weights[0])
        u, rises = np.zeros((nt + 1, nx + 1)), np.zeros((nt, nx + 1))
        u[0] = problem.solution(x, 0) if self.start is None else self.start(x)
        factors = linalg.lu_factor(matrix)
        for k in range(1, nt + 1):
            load = weights[0] * u[k - 1] - weights[1:k] @ rises[: k - 1][::-1] + self.reaction(u[k - 1])
            load += problem.source(x, t[k])
            for end, side in zip((0, -1), self.sides, strict=True):
                load[end] = load[end] * bool(side.of_slope) + gains[end] * side.data(t[k])
            u[k] = linalg.lu_solve(factors, load, check_finite=False)
            rises[k - 1] = u[k] - u[k - 1]
        return {"t": t, "x": x}, u

    def _matrix(self, nx: int, newest_weight: float) -> tuple[Floats, list[float]]:
        """The matrix of a step, and the factor that the data of each side have in its load."""
        width = self.length / nx
        coupling = self.diffusion / width**self.power
        matrix = newest_weight * np.eye(nx + 1) + coupling * linalg.toeplitz([2, -1, *np.zeros(nx - 1)])
        gains = [1.0, 1.0]
        for end, outward, side in zip((0, -1), (-1, 1), self.sides, strict=True):
            if side.of_slope:
                gains[end] = 2 * outward * width * coupling / side.of_slope
                matrix[end, end - outward] *= 2
                matrix[end, end] += gains[end] * side.of_value
            else:
                matrix[end] = side.of_value * np.eye(nx + 1)[end]
        return matrix, gains


def chain_of_thirty(is_chosen: bool) -> tuple[Problem, Rectangles]:
    """Thirty coupled equations, with a chosen u or with given data; and a solver with a wrong order in the 17th."""
    numbers = range(1, 31)
    rows = [f"caputo(y{k},t,0.7) = y{(k - 2) % 30 + 1}/2 - y{k} - y{k}^2/10" for k in numbers]
    if is_chosen:
        chosen = {f"y{k}": f"1 + {k}*t^2/30 + t^3" for k in numbers}
        problem = manufacture(chosen, equation=[f"{row} + f" for row in rows])
    else:
        problem = Problem(equation=rows, conditions=[f"y{k}(0) = 1 + {k}/10" for k in numbers], domain={"t": (0, 2)})
    orders = [0.6 if k == 17 else 0.7 for k in numbers]
    sources = range(30) if is_chosen else ()
    return problem, Rectangles(orders, lambda y, _t, _earlier: np.roll(y, 1) / 2 - y - y**2 / 10, sources=sources)
