"""The stiffness matrix on a uniform mesh: A[i, j] = −h^(1−α) δ⁴ k₊^(3−α) / Γ(4−α) at k = i − j.

Shifted by a row it is triangular, so its inverse is a convolution with a discrete Green's kernel.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg, special

from fracsym.arithmetic.precision import Floats


def second_differences(alpha: float, count: int) -> Floats:
    """δ² k₊^(3−α) / Γ(4−α) for k < count. Away from 0 it is expanded in 1/k, since it cancels."""
    p, k = 3 - alpha, np.arange(count, dtype=float)
    values: Floats = np.array([1.0, 2 * math.expm1((p - 1) * math.log(2))] + [0.0] * (count - 2))[:count]
    for start, stop, length in ((2, 32, 28), (32, count, 6)):
        series = 2 * special.binom(p, np.arange(2, 2 * length + 1, 2))
        values[start:stop] = k[start:stop] ** (p - 2) * np.polynomial.polynomial.polyval(k[start:stop] ** -2.0, series)
    return values / math.gamma(4 - alpha)


def symmetric_differences(alpha: float, count: int) -> Floats:
    """The second differences for the fractional Laplacian: (δ² |k|^p − 2) / (−2 cos(πα/2) Γ(4−α)) at ±k, p = 3 − α.

    The constant changes no second difference, and lets 1 − α be divided out above and below.
    """
    p, k = 3 - alpha, np.arange(2, count, dtype=float)
    logs = np.log(k)
    n = np.arange(4, 58, 2)
    values = p * (p - 1) * logs * special.exprel((p - 2) * logs) + p + 1
    series = np.append(0, -2 * p * (p - 1) * binomials(p - 3, 56)[n - 3] / (n * (n - 1) * (n - 2)))
    for part, length in ((slice(30), 28), (slice(30, None), 6)):
        values[part] += k[part] ** (p - 2) * np.polynomial.polynomial.polyval(k[part] ** -2.0, series[:length])
    near = [0, 4 * math.log(2) * special.exprel((p - 2) * math.log(2))]
    return np.asarray(np.append(near, values) / (-np.pi * np.sinc((p - 2) / 2) * math.gamma(4 - alpha)))


def stiffness_matrix(alpha: float, n: int) -> Floats:
    """The stiffness matrix over the inner nodes, written out for the coarse mesh of the preconditioner."""
    entries = -np.diff(second_differences(alpha, n), 2, prepend=[0, 0]) * n ** (alpha - 1)
    matrix: Floats = linalg.toeplitz(entries[1:], np.append(entries[1::-1], np.zeros(n))[: n - 1])
    return matrix


class Convolution:
    """The product with the Toeplitz matrix that has ``kernel`` below its diagonal and ``ahead`` above; they add on it.

    A long transform is taken as rows and columns of short ones, which stay in the cache.
    """

    def __init__(self, kernel: Floats, ahead: Floats | None = None) -> None:
        self.count = len(kernel)
        self.columns = 2**10 if self.count > 2**14 else 1
        self.rows = fft.next_fast_len(-(-2 * self.count // self.columns), real=True)
        if self.columns > 1:
            angles = -2j * np.pi / (self.rows * self.columns) * np.arange(self.rows // 2 + 1)[:, None, None]
            coarse, fine = np.exp(angles * np.arange(0, 2**10, 2**5)[:, None]), np.exp(angles * np.arange(2**5))
            self.twiddles = (coarse * fine).reshape(-1, self.columns)
            self.untwiddles = self.twiddles.conj()
        self.spectrum = self._transformed(kernel)
        if ahead is not None:
            self.spectrum += self._transformed(ahead).conj()

    def _transformed(self, values: Floats) -> NDArray[np.complex128]:
        grid = np.pad(values, (0, -len(values) % self.columns)).reshape(-1, self.columns)
        spectrum: NDArray[np.complex128] = fft.rfft(grid, self.rows, axis=0)
        if self.columns > 1:
            spectrum *= self.twiddles
            spectrum = fft.fft(spectrum, overwrite_x=True)
        return spectrum

    def __call__(self, values: Floats) -> Floats:
        product = self._transformed(values)
        product *= self.spectrum
        if self.columns > 1:
            product = fft.ifft(product, overwrite_x=True)
            product *= self.untwiddles
        result: Floats = fft.irfft(product, self.rows, axis=0, overwrite_x=True).ravel()[: self.count]
        return result


class GreenOperator:
    """Solves A u = load. It forms no residual with A itself, whose round-off grows like n^α."""

    def __init__(self, alpha: float, n: int) -> None:
        kernel = green_kernel(alpha, n)
        self.convolve = Convolution(kernel * -(n ** (1 - alpha)))
        self.homogeneous = np.append(0.0, kernel / kernel[-1])

    def __call__(self, load: Floats, right: float = 0.0) -> Floats:
        """Nodal values, ends included; the load at the ends is ignored."""
        particular = self.convolve(load[1:-1])[:-1]
        values: Floats = (right - particular[-1]) * self.homogeneous
        values[2:] += particular
        values[-1] = right
        return values


def green_kernel(alpha: float, count: int) -> Floats:
    """G_1 … G_count, the power series of the inverse of the symbol Σ δ⁴ k₊^(3−α) z^k / Γ(4−α).

    The symbol is (1−z)^α times a well-conditioned factor, which is inverted by Newton's method. Far
    terms follow from the expansion of the symbol, a polylogarithm, at z = 1.
    """
    # A zero of the symbol near z = −1 adds a part that dies out like exp(−1.6 (α−1) k).
    head = min(count, max(2048, math.ceil(25 / (alpha - 1))))
    factor = Convolution(second_differences(alpha, head))(binomials(2 - alpha, head))
    inverse = 1 / factor[:1]
    while len(inverse) < head:
        known = min(2 * len(inverse), head)
        times_inverse = Convolution(np.append(inverse, np.zeros(known - len(inverse))))
        inverse = np.append(
            inverse, -times_inverse(times_inverse(factor[:known])[len(inverse) :])[: known - len(inverse)]
        )
    near = Convolution(inverse)(binomials(-alpha, head))
    k = np.arange(head + 1, count + 1, dtype=float)
    power, reciprocal = k ** (alpha - 1), 1 / k
    first, second = (
        special.zeta([alpha - 3, alpha - 4]) * special.rgamma([2 * alpha - 4, 2 * alpha - 5]) / math.gamma(4 - alpha)
    )
    correction = (second * reciprocal - first) * power * reciprocal - special.rgamma(alpha - 2) / 6
    return np.append(near, power * (special.rgamma(alpha) + correction * reciprocal * reciprocal))


def binomials(power: float, count: int) -> Floats:
    """The series of (1−z)^power."""
    return np.cumprod(np.append(1.0, 1 - (power + 1) / np.arange(1, count)))
