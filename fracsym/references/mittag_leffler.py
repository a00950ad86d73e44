"""The Mittag-Leffler function, as users call it."""

from collections.abc import Iterable

import numpy as np
import sympy as sp

from fracsym import limits
from fracsym.arithmetic.digits import Approximator
from fracsym.arithmetic.doubts import guarded
from fracsym.arithmetic.precision import Number, bits_for, published
from fracsym.calculus.evaluation import is_list
from fracsym.doubles.mittag_leffler_arrays import on_array
from fracsym.errors import FracsymError
from fracsym.formulas.nodes import MittagLeffler
from fracsym.formulas.reading.inputs import read, read_real
from fracsym.formulas.symbols import Formula


@guarded
def mittag_leffler(
    a: Formula, b: Formula, z: Formula | complex | Iterable[Formula | complex], digits: int = 30
) -> Number:
    """The Mittag-Leffler function E_{a,b}(z) = Σ z^k / Γ(ak + b).

    Parameters
    ----------
    a, b : formula
        Its real parameters, with a > 0.
    z : formula, complex number, a list of those, or numpy.ndarray
        Its argument.
    digits : int
        The digits of the value's modulus that are right.

    Returns
    -------
    mpmath.mpf or mpmath.mpc, a list of them, or numpy.ndarray
        A NumPy array gives doubles, which are right to 1e-13.

    Examples
    --------
    >>> import mpmath
    >>> mpmath.nstr(mittag_leffler(2, 1, "-pi^2"), 20)
    '-1.0'
    """
    bits = bits_for(limits.digit_count(digits))
    first, second = read_real(a, "a"), read_real(b, "b")
    if not first > 0:
        raise FracsymError(f"the Mittag-Leffler function needs a > 0, not {first}")
    if isinstance(z, np.ndarray) and z.dtype.kind in "fiuc":
        return on_array(first, second, z)

    def one(given: object) -> Number:
        argument = read(given, "z", dict.fromkeys("ijI", sp.I))
        function = Approximator(MittagLeffler(first, second, argument), bits)
        return published(function.complex({}) if argument.has(sp.I) else function({}), bits)

    return [one(given) for given in z] if isinstance(z, Iterable) and is_list(z) else one(z)
