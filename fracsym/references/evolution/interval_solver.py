"""Solves the linear systems of Newton's method on an interval, by LU factors of the Jacobian matrix J."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from fracsym.arithmetic.precision import Floats
from fracsym.references.evolution.formulas import Slopes
from fracsym.references.evolution.grid import FieldGrid


class IntervalSolver:
    """Solves (μ − J) v = r for complex shifts μ. In the row of a boundary condition there is no μ."""

    couples_unknowns = True

    def __init__(self, grid: FieldGrid, slopes: Slopes) -> None:
        (axis,), count = grid.axes, len(grid.system.chains)
        self._nodes = np.arange(count * axis.count).reshape(count, -1)
        identity = sparse.eye_array(self._nodes.size, format="csr")
        changes = grid.field.chain_rule(
            slopes,
            [identity[own[axis.node_of_point]] for own in self._nodes],
            _scaled,
            lambda index, change: grid.matrices[index] @ change,
        )
        rows = [sparse.csr_array(axis.average @ change) for change in changes.rates]
        self._has_shift = np.ones(self._nodes.size)
        chosen = self._nodes.copy()
        for index, row in grid.boundary:
            chosen[row.unknown, row.end] = self._nodes.size + len(rows) - count
            rows.append(sparse.csr_array(changes.conditions[index][[row.end]]))
            self._has_shift[self._nodes[row.unknown, row.end]] = 0
        self._jacobian = sparse.vstack(rows, format="csr")[chosen.ravel()]
        self._is_dense = bool(grid.system.fractional)
        self.cost = self._nodes.size**2 / 4000 if self._is_dense else 8.0 * count  # of factors, in evaluations

    def factored(self, unknowns: Sequence[int], shifts: Floats) -> Callable[[Floats], Floats]:
        """The function that takes r to v, for some of the unknowns. Its arrays have a last axis for the shifts."""
        own = self._nodes[list(unknowns)].T.ravel()  # node by node, which makes the matrix banded
        jacobian = self._jacobian if len(self._nodes) == 1 else self._jacobian[own][:, own]
        diagonals = np.outer(shifts, self._has_shift[own])
        # The rows of the smallest elements are larger by many powers of ten, which would mislead the pivoting.
        scales = 1 / (abs(jacobian).sum(axis=1) + np.abs(diagonals).mean(axis=0))
        matrix = _scaled(-scales, jacobian)
        solvers = (_dense_solvers if self._is_dense else _sparse_solvers)(matrix, scales * diagonals)

        def solved(residuals: Floats) -> Floats:
            columns = scales * residuals.T.reshape(-1, len(own))
            found = [solver(column) for solver, column in zip(solvers, columns, strict=True)]
            return np.reshape(found, residuals.shape[::-1]).T

        return solved


def _scaled(factors: Floats, matrix: sparse.csr_array | Floats) -> sparse.csr_array | Floats:
    """The matrix with a factor for each row."""
    factors = np.broadcast_to(factors, matrix.shape[:1])
    if isinstance(matrix, np.ndarray):
        return factors[:, None] * matrix
    entries = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((entries, matrix.indices, matrix.indptr), matrix.shape)


def _dense_solvers(matrix: sparse.csr_array, diagonals: Floats) -> list[Callable[[Floats], Floats]]:
    full = matrix.toarray()
    factors = [linalg.lapack.zgetrf(full + np.diag(diagonal))[:2] for diagonal in diagonals]
    return [partial(linalg.lu_solve, own, check_finite=False) for own in factors]


def _sparse_solvers(matrix: sparse.csr_array, diagonals: Floats) -> list[Callable[[Floats], Floats]]:
    # An imaginary diagonal gives every row an entry there, and shows where those are stored.
    shifted = sparse.csc_array(matrix + 1j * sparse.eye_array(matrix.shape[0]))
    entries, places = shifted.data.real.astype(complex), np.flatnonzero(shifted.data.imag)
    solvers = []
    for diagonal in diagonals:
        shifted.data = entries.copy()
        shifted.data[places] += diagonal
        try:
            solvers.append(splu(shifted, permc_spec="NATURAL", diag_pivot_thresh=0.01, panel_size=4, relax=1).solve)
        except RuntimeError as error:  # which is how SuperLU reports a singular matrix
            raise np.linalg.LinAlgError from error
    return solvers
