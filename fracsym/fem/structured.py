"""Matrix-free solvers on uniform meshes, in O(n log n)."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft, linalg
from scipy.sparse.linalg import LinearOperator, gmres

from fracsym.enclosure.precision import Floats
from fracsym.errors import FracsymError
from fracsym.fem.assembly import System
from fracsym.fem.toeplitz import Convolution, GreenOperator, second_differences, stiffness_matrix

_TOLERANCE = 1e-14
_KRYLOV_BYTES = 2**29


def coarse_size(n: int, stiffness: float) -> int:
    """A coarse mesh that resolves the scale of q. With more fine cells, a larger one pays."""
    wanted = max(64, math.sqrt(n) / 2, min(2 * stiffness, 2048))
    return min(n, 1 << math.ceil(math.log2(wanted)))


def solve_one_sided(alpha: float, system: System, coarse: System, right: float) -> tuple[Floats, int]:
    """GMRES on the second-kind system u + A⁻¹ K u = A⁻¹ F, where K holds the terms with q.

    Its inverse is I − (A + K)⁻¹ K, and taking that inner inverse on the coarse mesh preconditions it.
    """
    green = GreenOperator(alpha, system.mesh.n)
    if not (system.diagonal.any() or system.beside.any()):
        return green(system.load, right), 0
    matrix = stiffness_matrix(alpha, coarse.mesh.n)
    coarse.add_lower_order(matrix)
    factors, transfer = factorised(matrix), _Transfer(system.mesh.n, coarse.mesh.n)

    def coarse_solve(load: Floats) -> Floats:
        inner = linalg.lu_solve(factors, transfer.restrict(load)[1:-1], check_finite=False)
        return transfer.prolong(np.concatenate([[0], inner, [0]]))

    def preconditioned(values: Floats) -> Floats:
        return values - coarse_solve(system.lower_order(values))

    def operator(values: Floats) -> Floats:
        values = preconditioned(values)
        return values + green(system.lower_order(values))

    guess = coarse_solve(system.load)
    if right:
        guess += preconditioned(right * green.homogeneous)
    residual = green(system.load - system.lower_order(guess), right) - guess
    correction, iterations = _gmres(operator, residual, _TOLERANCE * float(np.linalg.norm(guess)))
    return guess + preconditioned(correction), iterations


def solve_two_sided(alpha: float, weights: tuple[float, float], system: System) -> tuple[Floats, int]:
    """GMRES, preconditioned by the skew-circulant matrix with the same central diagonals."""
    n = system.mesh.n
    kernel = second_differences(alpha, n) * n ** (alpha - 1)
    convolve = Convolution(kernel)

    def apply(values: Floats) -> Floats:
        # A = Dᵀ C D with D the first difference; in this order less is lost to round-off.
        slopes = np.diff(values, prepend=0, append=0)
        fluxes = weights[0] * convolve(slopes) + weights[1] * convolve(slopes[::-1])[::-1]
        return system.lower_order(np.pad(values, 1))[1:-1] - np.diff(fluxes)

    angles = np.pi * (2 * np.arange(n - 1) + 1) / (n - 1)
    twist = np.exp(-1j * np.pi * np.arange(n - 1) / (n - 1))
    # The symbol of A is that of −D^α but for a factor near 1, which is left out.
    symbol = (
        -((1 - np.exp(-1j * angles)) ** alpha) * (1 - alpha / 2 + alpha / 2 * np.exp(1j * angles)) * n ** (alpha - 1)
    )
    symbol = (
        weights[0] * symbol + weights[1] * symbol.conj() + max(system.diagonal.mean(), 0) * (1 + np.cos(angles) / 2)
    )

    def inverse(values: Floats) -> Floats:
        result: Floats = (fft.ifft(fft.fft(values * twist) / symbol) / twist).real
        return result

    start = inverse(system.load[1:-1])
    values, iterations = _gmres(lambda v: inverse(apply(v)), start, 10 * _TOLERANCE * float(np.linalg.norm(start)))
    return np.pad(values, 1), iterations


def factorised(matrix: Floats) -> tuple[Floats, Floats]:
    factors, pivots, info = linalg.lapack.dgetrf(matrix, overwrite_a=True)
    if info:
        raise FracsymError("the discrete problem is singular on this mesh; try another n")
    return factors, pivots


def _gmres(operator: Callable[[Floats], Floats], residual: Floats, tolerance: float) -> tuple[Floats, int]:
    history: list[float] = []
    size, norm = len(residual), float(np.linalg.norm(residual))
    tolerance = max(tolerance, 1e-14 * norm)
    solution = np.zeros(size)
    # One cycle at a time, to stop where round-off keeps the true residual from falling any further.
    for _ in range(8):
        solution, unconverged = gmres(
            LinearOperator((size, size), operator, dtype=float),
            residual,
            x0=solution,
            rtol=0,
            atol=tolerance or 1.0,
            restart=min(150, max(20, _KRYLOV_BYTES // (8 * size))),
            maxiter=1,
            callback=history.append,
            callback_type="pr_norm",
        )
        if not unconverged or history[-1] * norm <= tolerance:
            return solution, len(history)
    raise FracsymError("the iterative solver does not converge: q is too large for this mesh, or near an eigenvalue")


class _Transfer:
    """Linear interpolation from a coarse uniform mesh to a fine one, and its transpose."""

    def __init__(self, fine: int, coarse: int) -> None:
        self.coarse, self.nested = coarse, fine % coarse == 0
        if self.nested:
            shares = np.arange(fine // coarse) * (coarse / fine)
            self.hats = np.array([1 - shares, shares])
        else:
            self.cells, remainders = np.divmod(np.arange(fine) * coarse, fine)
            self.hats = np.array([1 - remainders / fine, remainders / fine])

    def prolong(self, values: Floats) -> Floats:
        ends = np.array([values[:-1], values[1:]])
        inside = (ends.T @ self.hats).ravel() if self.nested else (ends[:, self.cells] * self.hats).sum(axis=0)
        return np.append(inside, values[-1])

    def restrict(self, load: Floats) -> Floats:
        if self.nested:
            falling, rising = self.hats @ load[:-1].reshape(self.coarse, -1).T
        else:
            falling, rising = (np.bincount(self.cells, load[:-1] * hat, self.coarse) for hat in self.hats)
        coarse_load: Floats = np.append(falling, 0) + np.append(0, rising)
        return coarse_load
