"""Linear finite elements, with singularity reconstruction (Jin and Zhou) or plain Galerkin."""

import numpy as np
from numpy.typing import ArrayLike

from fracsym import limits
from fracsym.enclosure.digits import to_float
from fracsym.enclosure.doubts import guarded_quietly
from fracsym.enclosure.precision import Floats
from fracsym.errors import FracsymError, choice
from fracsym.fem import mesh as meshes
from fracsym.fem.assembly import Assembler, System
from fracsym.fem.dense import solve_dense
from fracsym.fem.solution import Solution
from fracsym.fem.structured import coarse_size, solve_one_sided, solve_two_sided
from fracsym.formula.symbols import Formula
from fracsym.problem.boundary_value import BoundaryValueProblem, boundary_value_problem
from fracsym.problem.spatial import MIXED, Caputo

RECONSTRUCTION, GALERKIN = METHODS = ("reconstruction", "galerkin")


@guarded_quietly
def solve(
    problem: BoundaryValueProblem,
    n: int = 1024,
    method: str | None = None,
    grading: Formula = 1,
    *,
    nodes: ArrayLike | None = None,
) -> Solution:
    """The finite element solution on ``n`` elements, with nodes (j/n)^``grading``, or on your own ``nodes``.

    ``method`` is "reconstruction" or "galerkin"; by default the first, wherever the operator has it.

    >>> from fracsym import Problem
    >>> round(solve(Problem("3/2", "x*(1-x)"), 64).mu, 12)
    0.128957619097
    """
    problem = boundary_value_problem(problem, "the engine")
    problem.require_number("the engine")
    problem.require_plain("the engine")
    reconstruct = chosen_method(problem, method) == RECONSTRUCTION
    (lo, hi), exponent = map(to_float, problem.interval), meshes.read_grading(grading, problem.alpha)
    if nodes is not None and exponent != 1:
        raise FracsymError("give either a grading or your own nodes, not both")
    mesh = meshes.graded(n, exponent) if nodes is None else meshes.from_nodes(nodes, lo, hi)
    if problem.stiffness > limits.ENGINE_STIFFNESS:
        raise FracsymError(
            f"q is too large: max|q|^(1/alpha) = {problem.stiffness:.3g} is over the limit of {limits.ENGINE_STIFFNESS}"
        )
    _check_unique(problem.unit)
    assembler = Assembler(problem.unit, reconstruct)
    system = assembler(mesh)
    values, iterations = _solved(assembler, system, to_float(problem.right))
    mu = system.strength(values)
    places = mesh.nodes if (lo, hi) == (0, 1) else np.append(lo + (hi - lo) * mesh.nodes[:-1], hi)
    values.flags.writeable = places.flags.writeable = False
    scaled = None if mu is None else mu / (hi - lo) ** assembler.s
    return Solution(problem, places, values, scaled, assembler.smooth, iterations)


def chosen_method(problem: BoundaryValueProblem, method: str | None) -> str:
    if method is None:
        return RECONSTRUCTION if problem.is_one_sided else GALERKIN
    method = choice("method", method, METHODS)
    if method == RECONSTRUCTION:
        problem.require_splitting("singularity reconstruction")
    elif problem.bc == MIXED or isinstance(problem.spatial, Caputo):
        unfit = "the mixed boundary condition" if problem.bc == MIXED else "the Caputo operator"
        raise FracsymError(f"plain Galerkin is not available for {unfit}; use reconstruction")
    return method


def _solved(assembler: Assembler, system: System, right: float) -> tuple[Floats, int]:
    left, right_side = map(to_float, assembler.problem.side_weights)
    weights = left, right_side
    if not system.mesh.is_uniform:
        return solve_dense(assembler.alpha, weights, system, right), 0
    if weights != (1, 0):
        return solve_two_sided(assembler.alpha, weights, system)
    size = coarse_size(system.mesh.n, assembler.problem.stiffness)
    coarse = system if size == system.mesh.n or assembler.problem.q == 0 else assembler(meshes.uniform(size))
    return solve_one_sided(assembler.alpha, system, coarse, right)


def _check_unique(problem: BoundaryValueProblem) -> None:
    """At an eigenvalue the answer to a load keeps growing as the mesh is refined."""
    if problem.potential_range[0] > -1e-9:
        return
    assembler, sizes = Assembler(problem.changed(smooth=None), problem.is_one_sided), []
    n = coarse_size(2**12, 2 * problem.stiffness)
    while n <= 2**18:
        mesh = meshes.uniform(n)
        values, _ = _solved(assembler, assembler(mesh).with_load(np.exp(2 * mesh.nodes) / n), 0.0)
        sizes.append(np.abs(values).max())
        if len(sizes) > 1 and 0.6 < sizes[-1] / sizes[-2] < 1.6:
            return
        n *= 4
    raise FracsymError(
        "the problem has no unique solution: -q is an eigenvalue of the operator, or too near one for any mesh to tell"
    )
