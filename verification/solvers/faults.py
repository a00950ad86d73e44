"""Seeded faults of the kind that people make, each with its sound twin and a problem where it matters."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from scipy import linalg

import fracsym as fs
from fracsym.arithmetic.precision import Floats
from fracsym.fem.assembly import Assembler, System
from fracsym.fem.mesh import uniform
from fracsym.fem.toeplitz import stiffness_matrix
from fracsym.problems.manufactured.shorthand import from_shorthand
from fracsym.studies.solvers.callables import SolverFunction
from fracsym.studies.study import Study
from verification.solvers.schemes import grunwald_weights, shifted_grunwald, unchanged, weighted_shifted, with_changes


@dataclass(frozen=True)
class Reconstruction:
    """The engine's discrete problem, solved densely, with room to tamper with it."""

    stiffness: Callable[[Floats, float], Floats] = unchanged
    system: Callable[[System, fs.Problem], System] = lambda system, problem: system

    def __call__(self, problem: fs.Problem, n: int) -> SimpleNamespace:
        alpha, mesh = float(problem.alpha), uniform(n)
        system = self.system(Assembler(problem.require_standard_form("the engine"), reconstruct=True)(mesh), problem)
        matrix = np.array(self.stiffness(stiffness_matrix(alpha, n), alpha), dtype=float)
        system.add_lower_order(matrix)
        regular = np.pad(linalg.solve(matrix, system.load[1:-1]), 1)
        return SimpleNamespace(nodes=mesh.nodes, regular=regular, mu=system.strength(regular))


class Fault(NamedTuple):
    name: str
    problem: str
    sound: SolverFunction
    faulty: SolverFunction
    order: float | None
    solves: str | None = None  # the equation that the fault amounts to


PROBLEMS: dict[str, Callable[[], fs.Problem]] = {
    "smooth": lambda: fs.family("smooth", "3/2", q="1+x"),
    "lopsided": lambda: fs.family("regularity", "3/2", q="1+x", power=4),
    "right end 1": lambda: from_shorthand("x^4", alpha="3/2"),
    "paper (a)": lambda: fs.catalogue("jin-zhou-a"),
    "paper (c)": lambda: fs.catalogue("jin-zhou-c"),
    "paper (c), mixed": lambda: fs.catalogue("jin-zhou-c-mixed"),
    "jump at 1/3": lambda: fs.Problem("7/4", "x < 1/3", "x*(1-x)"),
}


def _caputo(matrix: Floats, nodes: Floats, alpha: float) -> Floats:
    """The matrix of Caputo's derivative: that of Riemann–Liouville less u′(0) x^(1−α) / Γ(2−α)."""
    changed = matrix.copy()
    changed[1:, 1] -= nodes[1:] ** (1 - alpha) / (nodes[1] * math.gamma(2 - alpha))
    return changed


def _single(matrix: Floats, load: Floats) -> Floats:
    return np.asarray(linalg.solve(matrix.astype(np.float32), load.astype(np.float32)), dtype=float)


def _few_sweeps(matrix: Floats, load: Floats) -> Floats:
    values, lower = np.zeros_like(load), np.tril(matrix)
    for _ in range(100):
        values += linalg.solve_triangular(lower, load - matrix @ values, lower=True, check_finite=False)
    return values


def _c0_of_one(system: System, problem: fs.Problem) -> System:
    coupling = np.asarray(system.coupling)
    load = system.load + system.source_moment * coupling * (1 / system.c0 - 1)
    return replace(system, c0=1.0, coupling=coupling / system.c0, load=load)


def _midpoint_load(system: System, problem: fs.Problem) -> System:
    halves = problem.source(system.mesh.nodes[1:] - 0.5 / system.mesh.n) / (2 * system.mesh.n)
    return system.with_load(np.convolve(halves, [1, 1]) + system.source_moment * np.asarray(system.coupling))


def _midpoint_moment(system: System, problem: fs.Problem) -> System:
    middles, alpha = system.mesh.nodes[1:] - 0.5 / system.mesh.n, float(problem.alpha)
    moment = float(np.mean(problem.source(middles) * (1 - middles) ** (alpha - 1))) / math.gamma(alpha)
    load = system.load + (moment - system.source_moment) * np.asarray(system.coupling)
    return replace(system, source_moment=moment, load=load)


def _difference(name: str, problem: str, solves: str | None = None, **change: object) -> Fault:
    return Fault(name, problem, weighted_shifted, with_changes(weighted_shifted, **change), 2, solves)


def _element(name: str, problem: str, solves: str | None = None, **change: object) -> Fault:
    return Fault(name, problem, Reconstruction(), with_changes(Reconstruction(), **change), None, solves)


FAULTS = [
    _difference(
        "transposed matrix", "lopsided", "-rl_right(u,x,3/2) + (1+x)*u", derivative=lambda matrix, *_: matrix.T
    ),
    _difference("missing shift", "smooth", weights=lambda a, count: np.append(0, grunwald_weights(a, count - 1))),
    _difference(
        "the two weights swapped",
        "smooth",
        weights=lambda a, k: np.convolve(grunwald_weights(a, k), [1 - a / 2, a / 2])[:k],
    ),
    _difference("first-order weights, second order claimed", "smooth", weights=grunwald_weights),
    _difference("memory cut to 50 weights", "smooth", derivative=lambda matrix, *_: np.triu(matrix, -50)),
    _difference("sign of the derivative", "smooth", "rl(u,x,3/2) + (1+x)*u", derivative=lambda matrix, *_: -matrix),
    _difference("q dropped", "smooth", "-rl(u,x,3/2)", potential=np.zeros_like),
    _difference("sign of q", "smooth", "-rl(u,x,3/2) - (1+x)*u", potential=np.negative),
    _difference("alpha off by 1e-3", "smooth", "-rl(u,x,1.501) + (1+x)*u", order=lambda alpha: alpha + 1e-3),
    _difference("alpha off by 1e-6", "lopsided", "-rl(u,x,1.500001) + (1+x)*u", order=lambda alpha: alpha + 1e-6),
    _difference("h = 1/(n+1)", "smooth", width=lambda n: 1 / (n + 1)),
    _difference("source taken one node early", "smooth", source=lambda problem, x: problem.source(x - x[0])),
    _difference("right boundary value ignored", "right end 1", right=lambda value: 0.0),
    _difference("single precision", "lopsided", solve=_single),
    _difference("iteration stopped after 100 sweeps", "smooth", solve=_few_sweeps),
    _difference("values off by one node", "smooth", result=lambda values: np.roll(values, 1)),
    _difference("0/0 at the first node", "smooth", result=lambda values: np.append(np.nan, values[1:])),
    Fault(
        "alpha off by 1e-3, first order",
        "smooth",
        shifted_grunwald,
        replace(shifted_grunwald, order=lambda a: a + 1e-3),
        1,
        "-rl(u,x,1.501) + (1+x)*u",
    ),
    Fault(
        "alpha off by 1e-3, no order claimed",
        "smooth",
        shifted_grunwald,
        replace(shifted_grunwald, order=lambda a: a - 1e-3),
        None,
        "-rl(u,x,1.499) + (1+x)*u",
    ),
    Fault(
        "Caputo for Riemann-Liouville",
        "paper (a)",
        shifted_grunwald,
        replace(shifted_grunwald, derivative=_caputo),
        0.5,
        "-caputo(u,x,3/2) + x*(1-x)*u",
    ),
    _element(
        "wrong Gamma argument",
        "paper (a)",
        "-1.5*rl(u,x,3/2) + x*(1-x)*u",
        stiffness=lambda matrix, alpha: matrix * (3 - alpha),
    ),
    _element("transposed stiffness matrix", "paper (a)", stiffness=lambda matrix, alpha: matrix.T),
    _element(
        "stiffness matrix in single precision", "paper (a)", stiffness=lambda matrix, _: matrix.astype(np.float32)
    ),
    _element("c0 = 1", "paper (a)", system=_c0_of_one),
    _element("c0 = 1 in the strength only", "paper (c), mixed", system=lambda system, _: replace(system, c0=1.0)),
    _element("rank-one term dropped", "paper (a)", system=lambda system, _: replace(system, coupling=None)),
    _element("mass matrix without its off-diagonals", "paper (a)", system=lambda s, _: replace(s, beside=0 * s.beside)),
    _element("midpoint rule at the singularity of f", "paper (c)", system=_midpoint_moment),
    _element("midpoint rule for the weight (1-x)^(alpha-1)", "paper (c), mixed", system=_midpoint_moment),
    _element("midpoint rule across a jump", "jump at 1/3", system=_midpoint_load),
]


def studies(fault: Fault) -> tuple[Study, Study]:
    """The study of the sound solver, and the study of the faulty one."""
    problem = PROBLEMS[fault.problem]()
    sound = fs.verify(problem, fault.sound, order=fault.order)
    faulty = fs.verify(problem, fault.faulty, order=fault.order, diagnose=False)
    return sound, faulty
