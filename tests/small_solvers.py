"""Small solvers of kinds that public codes have, sound and faulty."""

from math import gamma

import numpy as np
from scipy.linalg import toeplitz


def rectangles(slope, fault=None):
    """Explicit product rectangles for D^a u = slope(u) + f."""

    def solve(problem, n):
        a, end = float(problem.let["a"]), float(problem.domain["t"][1])
        t, h = np.linspace(0, end / 5 if fault == "stops early" else end, n + 1, retstep=True)
        w = np.diff(np.arange(n + 1) ** a) * h**a / gamma(a + 1)
        u, slopes = np.full(n + 1, float(problem.solution(0))), np.zeros(n)
        for k in range(fault == "first step", n):
            slopes[k] = slope(u[k]) + problem.source(t[k])
            weights = w[: k + 1] if fault == "reversed" else w[k::-1]
            u[k + 1] = u[k] + w[0] * slopes[k] if fault == "no memory" else u[0] + weights @ slopes[: k + 1]
        return t, u

    return solve


def running_time(problem, n):
    """Finds its index from a sum of steps, which is exact only where n is a power of two."""
    t, u = rectangles(lambda u: -u)(problem, n)
    stored, now = np.zeros(n + 1), 0.0
    for value in u:
        stored[min(int(now // (1 / n)), n)] = value
        now += 1 / n
    return t, stored


def grunwald(problem, n):
    """Sound for the Riemann-Liouville derivative. With u(0) != 0 its error falls like h^(1-a)."""
    a, t = float(problem.let["a"]), np.linspace(0, 1, n + 1)
    w, u = np.cumprod([1, *(1 - (a + 1) / np.arange(1, n + 1))]), np.full(n + 1, float(problem.solution(0)))
    for k in range(1, n + 1):
        u[k] = (problem.source(t[k]) - u[k - 1]) / n**a - w[k:0:-1] @ u[:k]
    return t, u


def l1(diffusion=1.0, fault=None):
    """L1 and central differences for D_t^a u = diffusion u_xx + f."""

    def solve(problem, nx, nt):
        a, x, t = float(problem.let["a"]), np.linspace(0, 1, nx + 1), np.linspace(0, 1, nt + 1)
        w = np.diff(np.arange(nt + 1) ** (1 - a)) * nt**a / gamma(2 - a)
        matrix = w[0] * np.eye(nx + 1) + diffusion * nx**2 * toeplitz([2, -1, *np.zeros(nx - 1)])
        matrix[[0, -1]] = w[0] * np.eye(nx + 1)[[0, -1]]
        step, u = np.linalg.inv(matrix), np.tile(problem.solution(x, 0), (nt + 1, 1))
        for k in range(1, nt + 1):
            load = problem.source(x, t[k]) + w[0] * u[k - 1] - w[1:k] @ np.diff(u[:k], axis=0)[::-1]
            if fault != "source in the boundary rows":
                load[[0, -1]] = w[0] * problem.solution(x[[0, -1]], 0 if fault == "frozen boundary" else t[k])
            u[k] = step @ load
        return {"t": t, "x": x}, u

    return solve


def own_source(problem, nx, nt):
    """Backward Euler for the ordinary heat equation, with a source of its own for u = t^2 sin(pi x)."""
    x, t = np.linspace(0, 1, nx + 1)[1:-1], np.linspace(0, 1, nt + 1)
    step, u = np.linalg.inv(nt * np.eye(nx - 1) + nx**2 * toeplitz([2, -1, *np.zeros(nx - 3)])), [0 * x]
    for now in t[1:]:
        u.append(step @ (nt * u[-1] + (2 * now + (np.pi * now) ** 2) * np.sin(np.pi * x)))
    return {"t": t, "x": x}, np.array(u)


def shifted(keep):
    """Shifted Grünwald and backward Euler for u_t = D_x^a u + f. ``keep`` zeroes the load at both ends."""

    def solve(problem, nx, nt):
        a, x = float(problem.let["a"]), np.linspace(0, 1, nx + 1)
        w, inner = np.cumprod([1, *(1 - (a + 1) / np.arange(1, nx + 2))]), (x > 0) & (x < 1)
        matrix = np.eye(nx + 1) - inner[:, None] * nx**a / nt * toeplitz(w[1:], [w[1], w[0], *np.zeros(nx - 1)])
        step, u = np.linalg.inv(matrix), problem.solution(x, 0)
        for k in range(1, nt + 1):
            u = step @ keep(inner, u + problem.source(x, k / nt) / nt)
        return {"x": x, "t": 1.0}, u

    return solve
