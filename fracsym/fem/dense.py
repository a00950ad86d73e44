"""The stiffness matrix on any mesh, free of cancellation, and the direct solver that uses it.

For hats with separate supports, A[i, j] = −1/Γ(−α) ∬ φ_i(x) φ_j(t) (x−t)^(−1−α). Writing the kernel
as ∫ s^α e^(−s(x−t)) ds / Γ(1+α) makes each entry a sum of positive terms, and each block a matrix product.
"""

import math

import numpy as np
from scipy import linalg

from fracsym.arithmetic.precision import Floats
from fracsym.fem.assembly import System
from fracsym.fem.exponentials import decay, ramp_moments
from fracsym.fem.quadrature import gauss
from fracsym.fem.structured import factorised

_STEP = 0.25  # of the trapezoid rule in log s, whose error is about e^(−π²/step)
_LEAF = 16


def solve_dense(alpha: float, weights: tuple[float, float], system: System, right: float) -> Floats:
    """The nodal values on any mesh, by LU factorisation. ``weights`` are those of the left and the right derivative."""
    whole = stiffness(alpha, system.mesh.nodes)
    matrix = whole[:, :-1]
    matrix = weights[0] * matrix + weights[1] * matrix.T if weights[1] else np.array(matrix)
    lift = np.zeros(system.mesh.n + 1)
    lift[-1] = right
    last = weights[0] * whole[:, -1]
    if right and weights[1]:
        last = last + weights[1] * _from_right(alpha, system.mesh.nodes)
    load = (system.load - system.lower_order(lift))[1:-1] - right * last
    del whole
    # On a graded mesh the entries span many orders of magnitude.
    scale = 1 / np.sqrt(np.abs(matrix.diagonal()) + np.abs(system.diagonal[1:-1]))
    system.add_lower_order(matrix)
    matrix *= scale
    matrix *= scale[:, None]
    lift[1:-1] = scale * linalg.lu_solve(factorised(matrix.T), scale * load, trans=1, check_finite=False)
    return lift


def _from_right(alpha: float, nodes: Floats) -> Floats:
    """The column of the last node for the right derivative in flux form."""
    widths = np.diff(nodes)
    apart = _cell_means(alpha, widths[:-1], nodes[-2] - nodes[1:-1], np.full(len(widths) - 1, widths[-1]))
    return -np.diff(np.append(apart, widths[-1] ** (1 - alpha) / math.gamma(4 - alpha)))


def stiffness(alpha: float, nodes: Floats) -> Floats:
    """The stiffness matrix of the left derivative. Rows are the inner nodes; columns are those and the last node."""
    widths = np.diff(nodes)
    n = len(widths)
    matrix = np.zeros((n - 1, n))
    _FarField(alpha, nodes, matrix).fill(0, n - 1)
    # C[k, l] is the mean of (x−t)^(1−α) / Γ(2−α) over cells k and l, and A is its mixed difference.
    same = widths ** (1 - alpha) / math.gamma(4 - alpha)
    touching = _cell_means(alpha, widths[1:], np.zeros(n - 1), widths[:-1])
    apart = _cell_means(alpha, widths[2:], widths[1:-1], widths[:-2])
    inner = np.arange(n - 1)
    matrix[inner, inner + 1] = -same[1:]
    matrix[inner, inner] = same[:-1] + same[1:] - touching
    matrix[inner[1:], inner[:-1]] = touching[:-1] + touching[1:] - same[1:-1] - apart
    return matrix


def _cell_means(alpha: float, first: Floats, gap: Floats, second: Floats) -> Floats:
    p = 3 - alpha
    short = np.minimum(first, second)
    long = np.maximum(first, second)

    def rise(start: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return -((start + short) ** p) * np.expm1(-p * np.log1p(short / start))

    means: Floats = (rise(gap + long) - rise(gap)) / (short * long * math.gamma(4 - alpha))
    far = long < gap / 2  # there the difference cancels, and the kernel is smooth
    shares, weights = gauss(8)
    distances = gap[far] + shares[:, None, None] * short[far] + shares[:, None] * long[far]
    means[far] = np.einsum("i,j,ijk->k", weights, weights, distances ** (1 - alpha)) / math.gamma(2 - alpha)
    return means


class _FarField:
    """Fills the entries with i ≥ j + 2, counting inner nodes from 0."""

    def __init__(self, alpha: float, nodes: Floats, matrix: Floats) -> None:
        self.nodes = nodes
        self.matrix = matrix
        self.widths = np.diff(nodes)
        largest = math.log(1 / self.widths.min()) + 37 / (3 - alpha)
        self.rates = np.exp(np.arange(-37 / (1 + alpha), largest, _STEP))
        weights = -_STEP * self.rates ** (1 + alpha) / (math.gamma(1 + alpha) * math.gamma(-alpha))
        z = np.outer(self.widths, self.rates)
        self.decays = decay(z)
        rising, falling = (self.widths[:, None] * moment for moment in ramp_moments(z, self.decays))
        # ∫ φ_i(x) e^(−s·distance) dx, with the distance from the left and from the right end of the support
        self.tests = (rising[:-1] + self.decays[:-1] * falling[1:]) * np.sqrt(abs(weights))
        self.trials = (rising[1:] + self.decays[1:] * falling[:-1]) * (weights / np.sqrt(abs(weights)))
        rows = np.arange(2, len(matrix))
        columns = self.trials[:-2]
        for shift in range(2, _LEAF + 2):  # the diagonals that the blocks leave out
            matrix[rows, rows - shift] = np.einsum("is,is->i", self.tests[shift:], columns)
            rows, columns = rows[1:], columns[:-1] * self.decays[shift:-2]

    def fill(self, start: int, stop: int) -> None:
        if stop - start <= _LEAF:
            return
        middle = (start + stop) // 2
        self._block(slice(middle + 1, stop), slice(start, middle))
        self._block(slice(middle, middle + 1), slice(start, middle - 1))
        self.fill(start, middle)
        self.fill(middle, stop)

    def _block(self, rows: slice, columns: slice) -> None:
        begins, ends = self.nodes[:-2][rows], self.nodes[2:][columns]
        # Rates that matter only to hats a few nodes apart are left out; those entries are there already.
        reach = self.nodes[rows.start] - self.nodes[max(rows.start - _LEAF // 2 + 2, 0)]
        reach = min(reach, self.nodes[min(rows.start + _LEAF // 2 - 2, len(self.widths))] - self.nodes[rows.start])
        used = slice(int(np.searchsorted(self.rates, 45 / reach)))
        tests = self.tests[rows, used] * decay(np.outer(begins - begins[0], self.rates[used]))
        trials = self.trials[columns, used] * decay(np.outer(begins[0] - ends, self.rates[used]))
        target = self.matrix[rows, columns]
        corner = target[:_LEAF, -_LEAF:].copy()
        np.matmul(tests, trials.T, out=target)
        np.copyto(target[:_LEAF, -_LEAF:], corner, where=corner != 0)
