"""First-order solvers from Grünwald's weights, as people write them in an afternoon.

Each is told what it solves, and takes only its data from the problem. So a fault is a wrong argument.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from fracsym import Problem
from fracsym.arithmetic.precision import Floats
from verification.solvers.schemes import grunwald_weights
from verification.solvers.steppers import mesh, second_differences


def left_matrix(order: float, nodes: Floats, shift: int = 0) -> Floats:
    """The derivative of Riemann–Liouville at all nodes. Its transpose is the one from the right."""
    weights = grunwald_weights(order, len(nodes) + shift) / (nodes[1] - nodes[0]) ** order
    return np.asarray(linalg.toeplitz(weights[shift:], np.append(weights[shift::-1], np.zeros(len(nodes) - shift - 1))))


@dataclass(frozen=True)
class Marching:
    """D_t^order u = diffusion(h) u_xx + reaction(u) + source · f, with u = 0 at both ends if there is an x."""

    order: float
    reaction: Callable[[Floats], Floats] = np.zeros_like
    diffusion: Callable[[float], float] = lambda step: 1
    source: float = 1
    is_caputo: bool = True
    only_last: bool = False

    def __call__(self, problem: Problem, *sizes: int) -> tuple[Floats | dict[str, Floats], Floats]:
        t = mesh(problem, "t", sizes[-1])
        if len(sizes) == 1:
            return t, self._marched(t, problem.solution(t[:1]), problem.source(t)[:, None], np.zeros((1, 1)))[:, 0]
        x = mesh(problem, "x", sizes[0])[1:-1]
        stiffness = self.diffusion(x[1] - x[0]) * second_differences(sizes[0], x[1] - x[0])
        u = self._marched(t, problem.solution(x, t[0]), problem.source(x, t[:, None]), stiffness)
        return ({"x": x, "t": t[-1]}, u[-1]) if self.only_last else ({"t": t, "x": x}, u)

    def _marched(self, t: Floats, start: Floats, f: Floats, stiffness: Floats) -> Floats:
        weights = grunwald_weights(self.order, len(t)) / (t[1] - t[0]) ** self.order
        inverse = linalg.inv(weights[0] * np.eye(len(start)) + stiffness)
        # Caputo's derivative is that of Riemann–Liouville, applied to u less its initial value.
        kept = start if self.is_caputo else np.zeros_like(start)
        rises = np.tile(start - kept, (len(t), 1))
        for k in range(1, len(t)):
            load = self.source * f[k] + self.reaction(kept + rises[k - 1]) - stiffness @ kept
            rises[k] = inverse @ (load - weights[k:0:-1] @ rises[:k])
        return kept + rises


@dataclass(frozen=True)
class Steady:
    """−(left · rl + right · rl_right) u + potential · u = f, with u = 0 at both ends."""

    order: float
    left: float
    right: float
    potential: float = 0

    def __call__(self, problem: Problem, n: int) -> tuple[Floats, Floats]:
        x = mesh(problem, "x", n)
        derivative = left_matrix(self.order, x, shift=1)[1:-1, 1:-1]
        matrix = self.potential * np.eye(n - 1) - self.left * derivative - self.right * derivative.T
        return x[1:-1], linalg.solve(matrix, problem.source(x[1:-1]))


@dataclass(frozen=True)
class Rule:
    """Applies a derivative to u, for ``of="f"``. A negative order gives an integral."""

    order: float
    factor: float = 1
    is_caputo: bool = True
    is_right: bool = False

    def __call__(self, problem: Problem, n: int) -> tuple[Floats, Floats]:
        nodes = mesh(problem, problem.variables[0], n)
        matrix, u = left_matrix(self.order, nodes), problem.solution(nodes)
        if self.is_right:
            matrix = matrix.T
        if self.is_caputo:
            u = u - (u[-1] if self.is_right else u[0])
        return nodes[1:-1], self.factor * (matrix @ u)[1:-1]
