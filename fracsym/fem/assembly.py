"""Everything in the discrete problem but the stiffness matrix, by quadrature.

With hats φ_i, the regular part solves  A u + M u + (w · u) Q = F + (right + I^α f(1)) Q,  where
w · u = I^α(q u)(1). Plain Galerkin has no w and no Q. A two-sided operator has two of each, and a matrix for c₀.
"""

from dataclasses import dataclass, replace

import numpy as np

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.fem.mesh import Mesh
from fracsym.fem.one_end import OneEnd
from fracsym.fem.quadrature import cover
from fracsym.fem.two_ends import TwoEnds
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem


@dataclass(frozen=True)
class System:
    """The discrete problem without its stiffness matrix. Vectors run over all nodes, ends included."""

    mesh: Mesh
    load: Floats
    diagonal: Floats
    beside: Floats  # M[i, i+1]
    weights: Floats | None = None
    coupling: Floats | None = None
    c0: Floats | float = 1.0
    source_moment: Floats | float = 0.0

    def lower_order(self, values: Floats) -> Floats:
        """M u + (w · u) Q."""
        result = self.diagonal * values
        result[:-1] += self.beside * values[1:]
        result[1:] += self.beside * values[:-1]
        if self.weights is not None and self.coupling is not None:
            result += np.dot(self.weights @ values, self.coupling)
        return result

    def add_lower_order(self, matrix: Floats) -> None:
        """Adds the matrix of ``lower_order`` to one whose rows and columns are the inner nodes."""
        inner = np.arange(len(matrix))
        matrix[inner, inner] += self.diagonal[1:-1]
        matrix[inner[:-1], inner[1:]] += self.beside[1:-1]
        matrix[inner[1:], inner[:-1]] += self.beside[1:-1]
        if self.weights is not None and self.coupling is not None:
            matrix += np.atleast_2d(self.coupling)[:, 1:-1].T @ np.atleast_2d(self.weights)[:, 1:-1]

    def strength(self, values: Floats) -> Floats | None:
        """The coefficient μ of the singular part: a number, a pair for a two-sided operator, or None for Galerkin."""
        return None if self.weights is None else np.dot(self.c0, self.source_moment - self.weights @ values)

    def with_load(self, load: Floats) -> "System":
        return replace(self, load=load)


class Assembler:
    """Assembles the ``System`` of a problem on (0, 1), for any mesh."""

    def __init__(self, problem: BoundaryValueProblem, reconstruct: bool) -> None:
        self.problem, self.alpha = problem, to_float(problem.alpha)
        self.parts: OneEnd | TwoEnds | None = None
        if reconstruct:
            self.parts = OneEnd(problem) if problem.is_one_sided else TwoEnds(problem)

    def __call__(self, mesh: Mesh) -> System:
        source, potential, parts = self.problem.load, self.problem.potential, self.parts
        count = len(parts.of_right_value) if parts else 0
        load, mass = np.zeros((2, mesh.n)), np.zeros((3, mesh.n))
        weights, coupling = np.zeros((2, count, 2, mesh.n))
        moments, inverse_c0 = np.zeros(count), np.eye(count)
        at_ends = parts.adjoint_powers if parts else (0, 0)
        for points in cover(mesh.nodes, source, potential, at_ends):
            f, q = _finite(points.sample(source), "f"), _finite(points.sample(potential), "q")
            points.add_moments(load, f)
            points.add_moments(mass, q)
            if parts:
                singular, applied, adjoint = parts(points.x, points.to_right)
                for k, kernel in enumerate(adjoint):
                    moments[k] += points.integral(f * kernel)
                    weighted = q * kernel
                    inverse_c0[k] += [points.integral(weighted * part) for part in singular]
                    points.add_moments(weights[k], weighted)
                    points.add_moments(coupling[k], applied[k] + q * singular[k])
        plain = System(mesh, _at_nodes(load), _at_nodes(mass), mass[1])
        if parts is None:
            return plain
        moments += to_float(self.problem.right) * parts.of_right_value
        c0 = np.asarray(np.linalg.inv(inverse_c0), float)
        q_load = -c0.T @ _at_nodes(coupling)
        return replace(
            plain,
            load=plain.load + moments @ q_load,
            weights=_squeezed(_at_nodes(weights)),
            coupling=_squeezed(q_load),
            c0=_squeezed(c0),
            source_moment=_squeezed(moments),
        )


def _squeezed(values: Floats) -> Floats:
    """The array without the axes that count the singular parts, if there is only one part."""
    return np.squeeze(values)[()]


def _finite(values: Floats, name: str) -> Floats:
    if not np.isfinite(values).all():
        raise FracsymError(f"{name} has values inside the interval that are infinite or undefined")
    return values


def _at_nodes(by_cell: Floats) -> Floats:
    total = np.zeros((*by_cell.shape[:-2], by_cell.shape[-1] + 1))
    total[..., :-1] = by_cell[..., 0, :]
    total[..., 1:] += by_cell[..., -1, :]
    return total
