"""The functions of Mittag-Leffler, Prabhakar and Wright, as users call them."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym import limits
from fracsym.arithmetic.digits import Approximator
from fracsym.arithmetic.doubts import guarded
from fracsym.arithmetic.precision import Floats, Number, bits_for, published
from fracsym.calculus.evaluation import is_list
from fracsym.doubles.extended import Complexes
from fracsym.doubles.matrix_function import of_matrix, read_matrix
from fracsym.doubles.special_arrays import on_array
from fracsym.errors import FracsymError
from fracsym.formulas.nodes import EntireFunction
from fracsym.formulas.reading.inputs import read, read_real
from fracsym.formulas.special_functions import Prabhakar, Wright
from fracsym.formulas.symbols import Formula

_Argument: TypeAlias = Formula | complex | Iterable[Formula | complex]


@guarded
def mittag_leffler(a: Formula, b: Formula, z: _Argument, digits: int = 30, *, gamma: Formula = 1) -> Number:
    """The Mittag-Leffler function E_{a,b}(z) = Σ z^k / Γ(ak + b), or Prabhakar's Σ (γ)_k z^k / (k! Γ(ak + b)).

    Parameters
    ----------
    a, b : formula
        Its real parameters, with a > 0.
    z : formula, complex number, a list of those, or numpy.ndarray
        Its argument. An array is taken entry by entry.
    digits : int
        The number of correct digits. For a complex value they are relative to its modulus.
    gamma : formula, default 1
        Prabhakar's third parameter γ, which is any real number.

    Returns
    -------
    mpmath.mpf or mpmath.mpc, a list of them, or numpy.ndarray
        A NumPy array gives doubles, which are right to 1e-13.

    See Also
    --------
    mittag_leffler_matrix : The function of a matrix.

    Examples
    --------
    >>> import mpmath
    >>> mpmath.nstr(mittag_leffler(2, 1, "-pi^2"), 20)
    '-1.0'
    >>> mpmath.nstr(mittag_leffler(0.6, 0.9, -1.5, gamma=2), 20)
    '0.025227387041316811092'
    """
    if isinstance(z, np.matrix):
        raise FracsymError(
            "an np.matrix is ambiguous here: use mittag_leffler_matrix(a, b, A) for the function of the matrix, "
            "or pass np.asarray(A) for the function of each entry"
        )
    return _values(Prabhakar, [*_orders(a, b), read_real(gamma, "gamma")], z, digits)


@guarded
def wright(a: Formula, b: Formula, z: _Argument, digits: int = 30) -> Number:
    """Wright's function W_{a,b}(z) = Σ z^k / (k! Γ(ak + b)). Mainardi's M_ν(z) is W_{−ν,1−ν}(−z).

    Parameters
    ----------
    a, b : formula
        Its real parameters, with a > −1.
    z : formula, complex number, a list of those, or numpy.ndarray
        Its argument. An array is taken entry by entry.
    digits : int
        The number of correct digits. For a complex value they are relative to its modulus.

    Returns
    -------
    mpmath.mpf or mpmath.mpc, a list of them, or numpy.ndarray
        A NumPy array gives doubles, which are right to 1e-13.

    Examples
    --------
    >>> import mpmath
    >>> mpmath.nstr(wright("-1/3", "2/3", -1), 20)
    '0.39623947970650259057'
    """
    return _values(Wright, [read_real(a, "a"), read_real(b, "b")], z, digits)


@guarded
def mittag_leffler_matrix(a: Formula, b: Formula, A: ArrayLike) -> Floats | Complexes:
    """The Mittag-Leffler function of a square matrix, E_{a,b}(A) = Σ A^k / Γ(ak + b), in doubles.

    Parameters
    ----------
    a, b : formula
        Its real parameters, with a > 0.
    A : array, list of rows, numpy.matrix or sparse matrix
        The matrix, real or complex. It need not be diagonalisable.

    Returns
    -------
    numpy.ndarray
        It is real for a real matrix, and right to 1e-13 of its Frobenius norm.

    Raises
    ------
    FracsymError
        If A is no square matrix of finite numbers, the result overflows, or A is both large and far from normal.

    Examples
    --------
    >>> mittag_leffler_matrix(1, 1, [[0, 2], [0, 0]])
    array([[1., 2.],
           [0., 1.]])
    """
    return of_matrix(*_orders(a, b), read_matrix(A))


def _orders(a: Formula, b: Formula) -> tuple[sp.Expr, sp.Expr]:
    first, second = read_real(a, "a"), read_real(b, "b")
    if not first > 0:
        raise FracsymError(f"the Mittag-Leffler function needs a > 0, not {first}")
    return first, second


def _values(function: type[EntireFunction], parameters: Sequence[sp.Expr], z: _Argument, digits: int) -> Number:
    bits = bits_for(limits.digit_count(digits))
    if isinstance(z, np.ndarray) and z.dtype.kind in "fiuc":
        return on_array(function, parameters, z)

    def one(given: object) -> Number:
        argument = read(given, "z", dict.fromkeys("ijI", sp.I))
        value = Approximator(function(*parameters, argument), bits)
        return published(value.complex({}) if argument.has(sp.I) else value({}), bits)

    return [one(given) for given in z] if isinstance(z, Iterable) and is_list(z) else one(z)
