"""Sound explicit and implicit solvers that take all they need from their problem."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from fracsym import ODE, Problem
from fracsym.arithmetic.precision import Floats
from verification.solvers.steppers import mesh


@dataclass(frozen=True)
class ProductRule:
    """y = its Taylor polynomial + I^α g(t, y), with g constant or linear on each step, for any ``problem.ode``.

    With rectangles it has order 1. With trapezoids it has order 2 if it ``is_implicit``, and else it is the
    predictor-corrector of order min(2, 1 + α).
    """

    has_trapezoids: bool
    is_implicit: bool

    def __call__(self, problem: Problem, n: int) -> tuple[Floats, Floats]:
        ode, times = problem.ode, mesh(problem, "t", n)
        orders, k = ode.orders[:, None], np.arange(n + 1.0)
        scale = (times[1] - times[0]) ** orders / special.gamma(orders + 1)
        rectangles = (scale * ((k + 1) ** orders - k**orders))[:, ::-1].copy()
        powers = scale / (orders + 1) * np.arange(n + 3.0) ** (orders + 1)
        trapezoids = np.diff(powers, 2)[:, ::-1].copy()
        first_trapezoids = powers[:, : n + 1] - scale / (orders + 1) * (k - orders) * (k + 1) ** orders
        start = ode.y0.reshape(len(orders), -1)
        taylor = start @ [(times - times[0]) ** j / math.factorial(j) for j in range(start.shape[1])]

        y, slopes = taylor.copy(), np.zeros_like(taylor)
        for j in range(n):
            slopes[:, j] = ode.rhs(times[j], y[:, j])
            if self.has_trapezoids:
                memory = first_trapezoids[:, j] * slopes[:, 0] + np.vecdot(
                    trapezoids[:, n + 1 - j :], slopes[:, 1 : j + 1]
                )
                known, newest = taylor[:, j + 1] + memory, powers[:, 1]
            else:
                known, newest = (
                    taylor[:, j + 1] + np.vecdot(rectangles[:, n - j : n], slopes[:, 1 : j + 1]),
                    scale[:, 0],
                )
            if self.is_implicit:
                y[:, j + 1] = _by_newton(ode, times[j + 1], known, newest, y[:, j])
                continue
            y[:, j + 1] = taylor[:, j + 1] + np.vecdot(rectangles[:, n - j :], slopes[:, : j + 1])
            if self.has_trapezoids:
                y[:, j + 1] = known + newest * ode.rhs(times[j + 1], y[:, j + 1])
        return times, y


def _by_newton(ode: ODE, time: float, known: Floats, weights: Floats, y: Floats) -> Floats:
    """The y that equals known + weights · g(time, y)."""
    for _ in range(30):
        matrix = np.eye(len(y)) - weights[:, None] * ode.jacobian(time, y)
        if not np.isfinite(matrix).all():
            break
        change = np.linalg.lstsq(matrix, known + weights * ode.rhs(time, y) - y)[0]
        y = y + change
        if not np.abs(change).max() > 1e-8 * np.abs(y).max():  # the next change would be the square of that
            break
    return y


PRODUCT_RULES = {
    "explicit rectangles": ProductRule(has_trapezoids=False, is_implicit=False),
    "implicit rectangles": ProductRule(has_trapezoids=False, is_implicit=True),
    "predictor-corrector": ProductRule(has_trapezoids=True, is_implicit=False),
    "implicit trapezoids": ProductRule(has_trapezoids=True, is_implicit=True),
}


@dataclass(frozen=True)
class ReactionDiffusion:
    """D_t^α u = d u_xx + reaction(u) + f with Dirichlet values, by the L1 rule and central differences.

    The names alpha and d are those of the problem. The reaction is taken at the last step, and so is the diffusion
    unless the solver ``is_implicit``. The order is 1 in time, and 2 in space.
    """

    reaction: Callable[[Floats], Floats]
    is_implicit: bool

    def __call__(self, problem: Problem, nx: int, nt: int) -> tuple[dict[str, Floats], Floats]:
        alpha, x, t = float(problem.let["alpha"]), mesh(problem, "x", nx), mesh(problem, "t", nt)
        coupling = float(problem.let["d"]) / (x[1] - x[0]) ** 2
        powers = np.append(0, np.arange(1, nt + 1) ** (1 - alpha))
        weights = (np.diff(powers) / ((t[1] - t[0]) ** alpha * math.gamma(2 - alpha)))[::-1].copy()
        bands = np.outer([-coupling, weights[-1] + 2 * coupling, -coupling], np.ones(nx - 1))
        u, rises = np.zeros((nt + 1, nx + 1)), np.zeros((nt, nx - 1))
        u[0], u[:, [0, -1]] = problem.solution(x, t[0]), problem.solution(x[[0, -1]], t[:, None])
        for k in range(1, nt + 1):
            last = u[k - 1, 1:-1]
            load = problem.source(x[1:-1], t[k]) + self.reaction(last) - weights[nt - k : -1] @ rises[: k - 1]
            load += coupling * np.diff(u[k - 1], 2)
            if self.is_implicit:
                load[[0, -1]] += coupling * (u[k, [0, -1]] - u[k - 1, [0, -1]])
                rises[k - 1] = linalg.solve_banded((1, 1), bands, load, check_finite=False)
            else:
                rises[k - 1] = load / weights[-1]
            u[k, 1:-1] = last + rises[k - 1]
        return {"t": t, "x": x}, u
