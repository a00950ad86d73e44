"""A sound solver for diffusion with any boundary conditions, with the places where faults can be put in."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from fracsym import Problem
from fracsym.arithmetic.precision import Floats
from verification.solvers.steppers import mesh

DIRICHLET, NEUMANN = (1, 0), (0, 1)


@dataclass(frozen=True)
class DiffusionL1:
    """D_t^α u = ``diffusion`` · u_xx + reaction(u) + f, by the L1 rule and central differences with ghost points.

    Each of the ``sides`` has the factors of u and of u_x in its condition, whose right side is ``problem.data``.
    The ``order`` may depend on time, and the reaction is taken at the last step.
    """

    order: Callable[[float], float]
    sides: tuple[tuple[float, float], tuple[float, float]] = (DIRICHLET, DIRICHLET)
    diffusion: float = 1
    reaction: Callable[[Floats], Floats] = np.zeros_like
    grading: float = 1
    flux_factor: float = 1

    def __call__(self, problem: Problem, nx: int, nt: int) -> tuple[dict[str, Floats], Floats]:
        x, t = mesh(problem, "x", nx), mesh(problem, "t", nt, self.grading)
        width, steps = x[1] - x[0], np.diff(t)
        coupling = self.diffusion / width**2
        u, rises = np.zeros((nt + 1, nx + 1)), np.zeros((nt, nx + 1))
        u[0] = problem.data["initial"](x)
        for k in range(1, nt + 1):
            rest = 1 - self.order(t[k])
            weights = -np.diff(np.append((t[k] - t[:k]) ** rest, 0)) / steps[:k] / math.gamma(1 + rest)
            load = (
                problem.source(x, t[k])
                + self.reaction(u[k - 1])
                + weights[-1] * u[k - 1]
                - weights[:-1] @ rises[: k - 1]
            )
            bands = np.outer([-coupling, weights[-1] + 2 * coupling, -coupling], np.ones(nx + 1))
            for end, neighbour, outward, name in ((0, (0, 1), -1, "left"), (-1, (2, -2), 1, "right")):
                (of_value, of_slope), data = self.sides[end], problem.data[f"boundary_{name}"](t[k])
                if of_slope:
                    ghost = 2 * outward * width * coupling / of_slope
                    bands[neighbour] *= 2
                    bands[1, end] += ghost * of_value
                    load[end] += ghost * self.flux_factor * data
                else:
                    bands[neighbour], bands[1, end], load[end] = 0, of_value * coupling, data * coupling
            u[k] = linalg.solve_banded((1, 1), bands, load, check_finite=False)
            rises[k - 1] = u[k] - u[k - 1]
        return {"t": t, "x": x}, u
