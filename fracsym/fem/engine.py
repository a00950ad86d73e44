"""Linear finite elements, with singularity reconstruction (Jin and Zhou) or plain Galerkin."""

from dataclasses import replace

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym import limits
from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError, choice
from fracsym.fem import mesh as meshes
from fracsym.fem.assembly import Assembler, System
from fracsym.fem.dense import solve_dense
from fracsym.fem.solution import Solution
from fracsym.fem.structured import Sides, coarse_size, solve_one_sided, solve_two_sided
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.symbols import Formula
from fracsym.problems.boundary_value.spatial import MIXED, LeftCaputo
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.problem import Problem, require_problem

RECONSTRUCTION, GALERKIN = METHODS = ("reconstruction", "galerkin")


@guarded_quietly
def solve(
    problem: Problem,
    n: int = 1024,
    method: str | None = None,
    grading: Formula = 1,
    *,
    nodes: ArrayLike | None = None,
) -> Solution:
    """Solves the boundary value problem by linear finite elements.

    Parameters
    ----------
    problem : Problem
        A problem L u + q u = f.
    n : int
        The number of elements.
    method : str, optional
        "reconstruction", which splits off the singularity and is the default for one-sided operators; or "galerkin".
    grading : formula
        The exponent δ of a graded mesh, whose nodes on (a, b) are a + (b − a) (j/n)^δ.
    nodes : array, optional
        Your own nodes, in the place of ``n`` and ``grading``.

    Returns
    -------
    Solution
        The nodal values of the regular part, and μ. Call it for u_h(x).

    Examples
    --------
    >>> from fracsym import Problem
    >>> round(solve(Problem("3/2", "x*(1-x)"), 64).mu, 12)
    0.128957619097
    """
    form = require_problem(problem).require_standard_form("the engine")
    form.require_number("the engine")
    form.require_plain("the engine")
    reconstruct = chosen_method(form, method) == RECONSTRUCTION
    lo, hi = map(to_float, form.interval)
    exponent = meshes.read_grading(grading, form.alpha)
    if nodes is not None and exponent != 1:
        raise FracsymError("give either a grading or your own nodes, not both")
    mesh = meshes.graded(n, exponent) if nodes is None else meshes.from_nodes(nodes, lo, hi)
    if form.stiffness > limits.ENGINE_STIFFNESS:
        raise FracsymError(
            f"q is too large: max|q|^(1/alpha) = {form.stiffness:.3g} is over the limit of {limits.ENGINE_STIFFNESS}"
        )
    _check_unique(form.unit)
    assembler = Assembler(form.unit, reconstruct)
    system = assembler(mesh)
    values, iterations = _solved(assembler, system, to_float(form.right))
    mu = system.strength(values)
    places = mesh.nodes if (lo, hi) == (0, 1) else np.append(lo + (hi - lo) * mesh.nodes[:-1], hi)
    values.flags.writeable = places.flags.writeable = False
    if assembler.parts is None:
        return Solution(problem, places, values, None, None, iterations)
    scaled = (mu / (hi - lo) ** np.array(list(map(to_float, form.singular_powers)))).tolist()
    strength = scaled[0] if form.is_one_sided else tuple(scaled)
    return Solution(problem, places, values, strength, assembler.parts.smooth, iterations)


def chosen_method(problem: BoundaryValueProblem, method: str | None) -> str:
    if method is None:
        return RECONSTRUCTION if problem.is_one_sided else GALERKIN
    method = choice("method", method, METHODS)
    if method == RECONSTRUCTION and sign_of(problem.alpha - 1) <= 0:
        raise FracsymError("singularity reconstruction needs alpha > 1; use galerkin")
    if method == GALERKIN and (problem.bc == MIXED or isinstance(problem.spatial, LeftCaputo)):
        unfit = "the mixed boundary condition" if problem.bc == MIXED else "the Caputo operator"
        raise FracsymError(f"plain Galerkin is not available for {unfit}; use reconstruction")
    return method


def _solved(assembler: Assembler, system: System, right: float) -> tuple[Floats, int]:
    problem = assembler.problem
    if not system.mesh.is_uniform:
        if abs(assembler.alpha - 1) < 1e-6 and not problem.is_one_sided:
            raise FracsymError("at alpha = 1, and within 1e-6 of it, the engine needs a uniform mesh")
        return solve_dense(assembler.alpha, _floats(problem.side_weights), system, right), 0
    if not problem.is_one_sided:
        powers = problem.exponents
        weights = None if powers[0] == powers[1] else _floats(problem.side_weights)
        return solve_two_sided(
            Sides(*_floats(powers), to_float(problem.spatial.scale(problem.alpha)), weights), system, right
        )
    size = coarse_size(system.mesh.n, assembler.problem.stiffness)
    coarse = system if size == system.mesh.n or assembler.problem.q == 0 else assembler(meshes.uniform(size))
    return solve_one_sided(assembler.alpha, system, coarse, right)


def _floats(pair: tuple[sp.Expr, sp.Expr]) -> tuple[float, float]:
    return to_float(pair[0]), to_float(pair[1])


def _check_unique(problem: BoundaryValueProblem) -> None:
    """Refuses a q at an eigenvalue, where the answer to a load keeps growing as the mesh is refined."""
    if problem.potential_range[0] > -1e-9:
        return
    assembler, sizes = Assembler(replace(problem, smooth=None), problem.is_one_sided), []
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
