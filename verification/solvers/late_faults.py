"""Ten faults that were written after the diagnosis was finished, in solvers that it had not met."""

import math

import numpy as np
from pycaputo.fode import caputo as steppers
from scipy import linalg

from fracsym import Problem
from fracsym.arithmetic.precision import Floats
from fracsym.fem.toeplitz import stiffness_matrix
from fracsym.studies.solvers.callables import SolverFunction
from verification.solvers.grunwald import left_matrix
from verification.solvers.naming import Case, posed
from verification.solvers.outside_code import stepper
from verification.solvers.steppers import PredictorCorrector, centred_differences, mesh, second_differences


def _l1_matrix(order: float, t: Floats, power: float) -> Floats:
    """The L1 matrix, which maps the increments of u to its derivative. ``power`` is the exponent of the step."""
    weights = np.diff(np.arange(len(t)) ** (1 - order)) / (math.gamma(2 - order) * (t[1] - t[0]) ** power)
    return np.asarray(np.tril(linalg.toeplitz(weights)))


def _burgers(sign: float, power: float) -> SolverFunction:
    """L1 for D_t^0.7 u + u u_x = u_xx + f, with the convection from the step before."""

    def solve(problem: Problem, nx: int, nt: int) -> tuple[dict[str, Floats], Floats]:
        x, t = mesh(problem, "x", nx), mesh(problem, "t", nt)
        memory, stiffness = _l1_matrix(0.7, t, power), second_differences(nx, x[1] - x[0])
        inverse = linalg.inv(memory[0, 0] * np.eye(nx - 1) + stiffness)
        u, rises = [problem.solution(x[1:-1], t[0])], np.zeros((nt, nx - 1))
        for k in range(nt):
            convection = sign * u[k] * np.gradient(np.pad(u[k], 1), x)[1:-1]
            load = problem.source(x[1:-1], t[k + 1]) - convection - stiffness @ u[k] - memory[k, :k] @ rises[:k]
            rises[k] = inverse @ load
            u.append(u[k] + rises[k])
        return {"t": t, "x": x[1:-1]}, np.array(u)

    return solve


def _dispersion(problem: Problem, nx: int, nt: int) -> tuple[dict[str, Floats], Floats]:
    """Backward Euler with the matrices of the two sides exchanged."""
    x, t = mesh(problem, "x", nx), mesh(problem, "t", nt)
    left, step = left_matrix(1.8, x, shift=1)[1:-1, 1:-1], t[1] - t[0]
    factors, u = linalg.lu_factor(np.eye(nx - 1) - step * (0.9 * left.T + 0.2 * left)), problem.solution(x[1:-1], 0)
    for time in t[1:]:
        u = linalg.lu_solve(factors, u + step * problem.source(x[1:-1], time))
    return {"x": x[1:-1], "t": t[-1]}, u


def _bagley_torvik(problem: Problem, n: int) -> tuple[Floats, Floats]:
    t = mesh(problem, "t", n)
    matrix = left_matrix(2, t) + 0.5 * left_matrix(0.5, t) + 0.5 * np.eye(n + 1)
    return t, linalg.solve_triangular(matrix, problem.source(t), lower=True)


def _laplacian(problem: Problem, n: int) -> tuple[Floats, Floats]:
    """Centred differences that take the s of (−Δ)^s for the order, which is 2s."""
    x = mesh(problem, "x", n)
    return x[1:-1], linalg.solve(centred_differences(0.65, n, x[1] - x[0]), problem.source(x[1:-1]))


def _elements(problem: Problem, n: int) -> tuple[Floats, Floats]:
    """Finite elements with 2/3 of the lumped mass matrix: the row sums lack the neighbours."""
    x, left = mesh(problem, "x", n), stiffness_matrix(1.4, n)
    matrix = 0.7 * left + 0.3 * left.T + 5 * np.eye(n - 1) * 2 / (3 * n)
    return x[1:-1], linalg.solve(matrix, problem.source(x[1:-1]) / n)


def _fabrizio(problem: Problem, n: int) -> tuple[Floats, Floats]:
    """A Caputo–Fabrizio solver that leaves out the 1/(1 − a) before the integral."""
    t = mesh(problem, "t", n)
    kernel = np.tril(linalg.toeplitz(np.exp(-(t[:-1] + t[1] / 2) * 0.3 / 0.7)))
    start = problem.solution(t[0])
    rises = linalg.solve_triangular(kernel + 2 * np.tri(n), problem.source(t[1:]) - 2 * start, lower=True)
    return t, start + np.append(0, np.cumsum(rises))


def _epidemic(y: Floats) -> Floats:
    """The rate of recovery is taken for that of infection in the first equation."""
    return np.array([-0.25 * y[0] * y[1], 0.8 * y[0] * y[1] - 0.25 * y[1], 0.25 * y[1]])


_BURGERS, _BUMP = "caputo(u,t,0.7) + u*u_x = u_xx + f", "x^2*(1-x)^2"
_SIR = ["caputo(S,t,alpha) = -0.8*S*I + f", "caputo(I,t,alpha) = 0.8*S*I - I/4 + f", "caputo(R,t,alpha) = I/4 + f"]
CASES = [
    Case(
        "Burgers: sign of the convection",
        posed("(1+t^2)*sin(pi*x)", _BURGERS),
        _burgers(-1, 0.7),
        "caputo(u,t,0.7) - u*u_x = u_xx + f",
    ),
    Case(
        "Burgers: τ for τ^α",
        posed("(1+t^2)*sin(pi*x)", _BURGERS),
        _burgers(1, 1),
        "nt^0.3*caputo(u,t,0.7) + u*u_x = u_xx + f",
    ),
    Case(
        "dispersion: the two sides exchanged",
        posed(f"exp(-t)*{_BUMP}", "u_t = 0.9*rl(u,x,1.8) + 0.2*rl_right(u,x,1.8) + f"),
        _dispersion,
        "u_t = 0.2*rl(u,x,1.8) + 0.9*rl_right(u,x,1.8) + f",
    ),
    Case(
        "Bagley–Torvik: order 1/2 for 3/2",
        posed("t^3", "u_tt + caputo(u,t,3/2)/2 + u/2", {"t": (0, 2)}),
        _bagley_torvik,
        "u_tt + caputo(u,t,1/2)/2 + u/2",
    ),
    Case("Laplacian: s for 2s", posed("(1-x^2)^3", "fraclap(u,1.3)", {"x": (-1, 1)}), _laplacian, "fraclap(u,0.65)"),
    Case(
        "finite elements: a mass matrix lumped by its diagonal",
        posed(_BUMP, "-0.7*rl(u,x,1.4) - 0.3*rl_right(u,x,1.4) + 5*u"),
        _elements,
        "-0.7*rl(u,x,1.4) - 0.3*rl_right(u,x,1.4) + 10*u/3",
    ),
    Case(
        "Caputo–Fabrizio: 1/(1−α) left out",
        posed("1 + sin(t)^2", "caputo_fabrizio(u,t,0.3) + 2*u"),
        _fabrizio,
        "0.7*caputo_fabrizio(u,t,0.3) + 2*u",
    ),
    Case(
        "epidemic: the wrong rate in one equation",
        posed({"S": "1 - t^2/2", "I": "1/5 + t^2/3", "R": "t^3/6"}, _SIR, alpha="0.9"),
        PredictorCorrector(_epidemic),
        ["caputo(S,t,alpha) = -S*I/4 + f", *_SIR[1:]],
    ),
    Case(
        "pycaputo's PECE: set up with another order",
        posed("1 + t^3", "caputo(u,t,0.65) = -u^2 + f"),
        stepper(steppers.PECE, corrector_iterations=1),
        "caputo(u,t,0.6) = -u^2 + f",
    ),
    Case(
        "pycaputo's Euler: a linear term forgotten",
        posed("1 + t^2", "caputo(u,t,0.6) = u/2 - u^2 + f"),
        stepper(steppers.ForwardEuler),
        "caputo(u,t,0.6) = -u^2 + f",
    ),
]
