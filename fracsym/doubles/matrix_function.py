"""The Mittag-Leffler function of a matrix in doubles, right to 1e-13 of its Frobenius norm.

The eigenvectors give it quickly, with an estimate of the error. Where they are too near to dependent for that, as for a
Jordan block, Arb proves the result.
"""

import contextlib

import mpmath
import numpy as np
import sympy as sp
from flint import acb
from scipy import sparse

from fracsym.arithmetic.digits import Approximator
from fracsym.arithmetic.matrix_balls import ExactMatrix
from fracsym.arithmetic.precision import log2_error, log2_size, working
from fracsym.arithmetic.work import bounded
from fracsym.doubles.extended import Estimate, Numbers, as_parameter
from fracsym.doubles.special_arrays import on_array
from fracsym.errors import FracsymError, PrecisionError, WorkError
from fracsym.formulas.nodes import MittagLeffler
from fracsym.formulas.special_functions import Prabhakar

_TOLERANCE = 1e-13
_EPSILON = 2.0**-52
_MOST_ROWS = 2000
_MOST_BITS = 20_000
_BUDGET_BITS = 300  # a matrix may take the work of one value to so many bits


def read_matrix(given: object) -> Numbers:
    """A user's square matrix, as an array of real or complex doubles."""
    try:
        given = given.tolist() if isinstance(given, mpmath.matrix) else given
        shape = np.shape(given)  # type: ignore[arg-type]
        if len(shape) == 2 and shape[0] == shape[1] <= _MOST_ROWS:
            entries = np.array(given.toarray() if sparse.issparse(given) else given)  # type: ignore[union-attr]
            matrix = entries.astype(complex)
    except (TypeError, ValueError, OverflowError):
        raise FracsymError("A must be a square matrix of numbers, such as [[0, 1], [-1, 0]]") from None
    if len(shape) != 2 or shape[0] != shape[1]:
        raise FracsymError(
            f"A must be a square matrix, not of the shape {shape}; mittag_leffler takes numbers and arrays"
        )
    if shape[0] > _MOST_ROWS:
        raise FracsymError(f"A has {shape[0]} rows, and the limit is {_MOST_ROWS}")
    if not np.isfinite(matrix).all():
        raise FracsymError("the entries of A must be finite numbers")
    return matrix if np.iscomplexobj(entries) or matrix.imag.any() else matrix.real


@np.errstate(all="ignore")
def of_matrix(a: sp.Expr, b: sp.Expr, matrix: Numbers) -> Numbers:
    """E_{a,b} of a square matrix, of the same type."""
    if not matrix.size:
        return matrix
    plain = matrix if matrix.imag.any() else matrix.real
    result = None
    with contextlib.suppress(np.linalg.LinAlgError, PrecisionError):
        found, error = _by_eigenvectors(a, b, plain)
        if error < _TOLERANCE * _norm(found) < np.inf:
            result = found
    if result is None:
        result = _by_arb(a, b, plain)
    if not np.isfinite(result).all():
        raise PrecisionError("the entries of this Mittag-Leffler matrix are too large for doubles")
    return (result if np.iscomplexobj(plain) else result.real).astype(matrix.dtype)


def _norm(matrix: Numbers) -> np.floating:
    """The Frobenius norm, without overflow or underflow in the squares."""
    largest = abs(matrix).max()
    norm: np.floating = largest * np.linalg.norm(matrix / largest) if largest else largest
    return norm


def _by_eigenvectors(a: sp.Expr, b: sp.Expr, matrix: Numbers) -> Estimate:
    """V E(Λ + D) V⁻¹ to first order in D = V⁻¹AV − Λ, and an estimate of its error.

    D is of the size of the round-off in the largest eigenvalue, which would spoil the small ones of a stiff matrix.
    """
    is_hermitian = np.array_equal(matrix, matrix.conj().T)
    eigenvalues, vectors = np.linalg.eigh(matrix) if is_hermitian else np.linalg.eig(matrix)
    inverse = np.linalg.inv(vectors)
    inverse -= inverse @ _residual(vectors, inverse, np.eye(len(matrix)), np.ones(len(matrix)))
    defect = inverse @ _residual(matrix, vectors, vectors, eigenvalues)
    conditions = np.linalg.norm(inverse, axis=1)  # of each eigenvalue, since the vectors have the length 1
    if not conditions.max() * _EPSILON < _TOLERANCE:
        return matrix, np.array(np.inf)
    values = np.array([_value(a, b, complex(eigenvalue)) for eigenvalue in eigenvalues])
    slopes = on_array(Prabhakar, [a, a + b, sp.Integer(2)], eigenvalues)
    gaps = eigenvalues[:, None] - eigenvalues
    rises = values[:, None] - values
    # A divided difference that would cancel is replaced by the mean of the two slopes, if those agree.
    spread = abs(slopes[:, None] - slopes)
    blur = np.where(gaps != 0, _EPSILON * (abs(values[:, None]) + abs(values)) / abs(gaps), np.inf)
    is_close = spread < blur
    differences = np.where(is_close, (slopes[:, None] + slopes) / 2, rises / gaps)
    correction = differences * defect
    result = vectors @ (np.diag(values) + correction) @ inverse
    # The second order is the first times the defect, over the distance on which the function changes.
    rate = max(1.0, float(_norm(differences) / _norm(values))) if values.any() else np.inf
    neglected = _norm(np.minimum(spread, blur) * defect * conditions) + _norm(defect) * rate * _norm(
        correction * conditions
    )
    return result, 8 * _EPSILON * _norm(values * conditions) + 10 * neglected


def _residual(left: Numbers, right: Numbers, vectors: Numbers, scales: Numbers) -> Numbers:
    """left·right − vectors·diag(scales), with far less round-off than the product has in doubles.

    The leading bits of each factor are so few that their products and sums are exact.
    """
    bits = (51 - len(left).bit_length()) // 2
    first, rest = _split(left, bits, axis=1)
    second, other = _split(right, bits, axis=0)
    vector_start, vector_rest = _split(vectors[None], 24, axis=0)
    scale_start, scale_rest = _split(scales[None], 24, axis=0)
    leading = first @ second - vector_start[0] * scale_start
    trailing = first @ other + rest @ right - (vector_start[0] * scale_rest + vector_rest[0] * scales)
    residual: Numbers = leading + trailing
    return residual


def _split(matrix: Numbers, bits: int, axis: int) -> tuple[Numbers, Numbers]:
    """The matrix rounded to so many bits of the largest entry along an axis, and the rest."""
    unit = np.ldexp(1.0, np.frexp(abs(matrix).max(axis=axis, keepdims=True))[1] - bits)
    start = np.round(matrix / unit) * unit
    return start, matrix - start


def _value(a: sp.Expr, b: sp.Expr, z: complex) -> complex:
    exact = sp.Rational(z.real) + sp.I * sp.Rational(z.imag)
    return complex(Approximator(MittagLeffler(a, b, exact, evaluate=False), 55).complex({}, floor=-1080))


def _by_arb(a: sp.Expr, b: sp.Expr, matrix: Numbers) -> Numbers:
    """Raises the precision until the widest ball is far narrower than the largest entry."""
    bits = 128 + 4 * len(matrix)
    with contextlib.suppress(WorkError), bounded(_BUDGET_BITS):
        exact = ExactMatrix(matrix)
        while bits < _MOST_BITS:
            with working(bits):
                balls = list(map(acb, exact.mittag_leffler(as_parameter(a), as_parameter(b)).entries()))
                largest = max(log2_size(ball.abs_lower()) for ball in balls)
                missing = max(map(log2_error, balls)) - max(largest - 64, -1080)
            if missing <= 0:
                # An entry that is 0 by the matrix's structure comes out as a tiny ball about 0.
                rounded = [0 if ball.contains(0) else complex(ball) for ball in balls]
                return np.reshape(rounded, matrix.shape)
            bits += int(min(missing + 64, 2 * bits))
    raise WorkError(
        f"this matrix of {len(matrix)} rows is too far from normal for its eigenvectors to serve, and proving "
        "its Mittag-Leffler function would take too long; if it has blocks, pass them one by one"
    )
