"""Matrix-free solvers on uniform meshes, in O(n log n)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg, special
from scipy.sparse.linalg import LinearOperator, gmres

from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.fem.assembly import System
from fracsym.fem.toeplitz import (
    Convolution,
    GreenOperator,
    binomials,
    second_differences,
    stiffness_matrix,
    symmetric_differences,
)

_TOLERANCE = 1e-14
_KRYLOV_BYTES = 2**29


def coarse_size(n: int, stiffness: float) -> int:
    """The number of cells of a coarse mesh that resolves the scale of q. With more fine cells, a larger one pays."""
    wanted = max(64, math.sqrt(n) / 2, min(2 * stiffness, 2048))
    return min(n, 1 << math.ceil(math.log2(wanted)))


def solve_one_sided(alpha: float, system: System, coarse: System, right: float) -> tuple[Floats, int]:
    """The nodal values and the iterations of GMRES on u + A⁻¹ K u = A⁻¹ F, where K holds the terms with q.

    Its inverse is I − (A + K)⁻¹ K, and taking that inner inverse on the coarse mesh preconditions it.
    """
    green = GreenOperator(alpha, system.mesh.n)
    if not (system.diagonal.any() or system.beside.any()):
        return green(system.load, right), 0
    matrix = stiffness_matrix(alpha, coarse.mesh.n)
    coarse.add_lower_order(matrix)
    factors = factorised(matrix)
    transfer = _Transfer(system.mesh.n, coarse.mesh.n)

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
    correction, iterations = _gmres(operator, residual, _TOLERANCE * float(linalg.norm(guess)))
    return guess + preconditioned(correction), iterations


class Sides(NamedTuple):
    """A two-sided operator. It multiplies e^(iξx) by ``scale`` · (iξ)^``left`` (−iξ)^``right``."""

    left: float
    right: float
    scale: float
    weights: tuple[float, float] | None  # None if they are equal: at order 1 they are infinite


def solve_two_sided(sides: Sides, system: System, end: float) -> tuple[Floats, int]:
    """The nodal values and the iterations of GMRES for a two-sided operator.

    A = Dᵀ C D with D the first difference; in this order, the flux form, round-off does not grow with n.
    """
    n, alpha = system.mesh.n, sides.left + sides.right
    if sides.weights is None:
        behind = ahead = sides.scale * symmetric_differences(alpha, n)
    else:
        behind, ahead = np.outer(sides.weights, second_differences(alpha, n))
    flux = Convolution(behind * n ** (alpha - 1), ahead * n ** (alpha - 1))
    inverse = _rough_inverse(sides, n, max(system.diagonal.mean(), 0))

    def apply(values: Floats) -> Floats:
        return system.lower_order(values)[1:-1] - np.diff(flux(np.diff(values)))

    lift = end * system.mesh.nodes
    start = inverse(system.load[1:-1] - apply(lift) if end else system.load[1:-1])
    tolerance = 10 * _TOLERANCE * float(linalg.norm(start))
    values, iterations = _gmres(lambda inner: inverse(apply(np.pad(inner, 1))), start, tolerance)
    return lift + np.pad(values, 1), iterations


def _rough_inverse(sides: Sides, n: int, mass: float) -> Callable[[Floats], Floats]:
    """An approximate inverse of A plus a constant q, whose ``mass`` is on the diagonal.

    The Toeplitz matrix of (1 − z)^l (1 − 1/z)^r has an exact inverse, by the formula of Duduchava and Roch: two
    triangular ones between diagonal ones. What is left of A's symbol has no zero, and a filter divides by it.
    """
    left, right = sides.left, sides.right
    alpha = left + right
    count = n - 1
    after, before, between = (binomials(-1 - power, count) for power in (left, right, alpha))
    lower, upper = (Convolution(binomials(-power, count)) for power in (left, right))
    after *= math.gamma(1 + left) * math.gamma(1 + right) / math.gamma(1 + alpha)
    half = fft.next_fast_len(n, real=True)
    taps = fft.irfft(_symbol_ratio(sides, np.maximum(np.arange(half + 1), 0.5) / (2 * half), n, mass))
    filtered = Convolution(taps[:count], np.append(0, taps[:-count:-1]))

    def inverse(load: Floats) -> Floats:
        return np.asarray(after * upper((lower(before * filtered(load)) / between)[::-1])[::-1])

    return inverse


def _symbol_ratio(sides: Sides, turns: Floats, n: int, mass: float) -> NDArray[np.complex128]:
    """The symbol of (1 − z)^l (1 − 1/z)^r over that of A plus the mass.

    Linear elements add the operator's symbol over all the frequencies that the mesh confuses.
    """
    alpha = sides.left + sides.right
    skew = np.pi * (sides.left - sides.right)
    rough = np.linspace(0, 0.5, 33)
    forward, backward = (np.interp(turns, rough, special.zeta(4 - alpha, 1 + side * rough)) for side in (1, -1))
    chord = 2 * np.sin(np.pi * turns)
    phase = np.exp(0.5j * skew)
    aliased = (phase * (turns ** (alpha - 4) + forward) + phase.conjugate() * backward) * (2 * np.pi) ** (alpha - 4)
    symbol = sides.scale * n ** (alpha - 1) * (chord * chord) ** 2 * aliased + mass * (1.5 - chord * chord / 4)
    return np.asarray(chord**alpha * np.exp(1j * skew * (0.5 - turns)) / symbol)


def factorised(matrix: Floats) -> tuple[Floats, Floats]:
    """The LU factors and pivots of a matrix, which may be overwritten. A singular matrix is refused."""
    factors, pivots, info = linalg.lapack.dgetrf(matrix, overwrite_a=True)
    if info:
        raise FracsymError("the discrete problem is singular on this mesh; try another n")
    return factors, pivots


def _gmres(operator: Callable[[Floats], Floats], residual: Floats, tolerance: float) -> tuple[Floats, int]:
    """The solution by GMRES, and the number of iterations.

    The residual is scaled to 1, since squares of tiny data would underflow. SciPy's own norm has no such fault.
    """
    history: list[float] = []
    size, norm = len(residual), float(linalg.norm(residual))
    if norm <= tolerance:
        return np.zeros(size), 0
    residual, tolerance = residual / norm, max(tolerance / norm, 1e-14)
    solution = np.zeros(size)
    # One cycle at a time, to stop where round-off keeps the true residual from falling any further.
    # Near an eigenvalue that is sooner, by the size of the solution, which a short first cycle shows.
    for steps in (30, *[150] * 8):
        solution, unconverged = gmres(
            LinearOperator((size, size), operator, dtype=float),
            residual,
            x0=solution,
            rtol=0,
            atol=tolerance,
            restart=min(steps, max(20, _KRYLOV_BYTES // (8 * size))),
            maxiter=1,
            callback=history.append,
            callback_type="pr_norm",
        )
        tolerance = max(tolerance, 1e-15 * float(linalg.norm(solution)))
        if not unconverged or history[-1] <= tolerance:
            return norm * solution, len(history)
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
