"""The functions of Mittag-Leffler, Prabhakar and Wright on arrays, right to 1e-13 of each value.

Each function has quick methods, which estimate the error of every value. Arb computes the values that none vouches for.
"""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import sympy as sp
from flint import acb
from numpy.typing import NDArray

from fracsym.arithmetic.digits import Approximator
from fracsym.arithmetic.precision import Floats, working
from fracsym.arithmetic.work import bounded
from fracsym.doubles.extended import Complexes, Method, as_parameter
from fracsym.doubles.mittag_leffler_arrays import mittag_leffler_methods
from fracsym.doubles.prabhakar_arrays import prabhakar_methods
from fracsym.doubles.wright_arrays import wright_methods
from fracsym.formulas.nodes import EntireFunction, MittagLeffler
from fracsym.formulas.special_functions import Prabhakar, Wright

_TOLERANCE = 3e-14
_CHUNK = 1024
_METHODS: dict[type, Callable[..., Iterable[Method]]] = {
    MittagLeffler: mittag_leffler_methods,
    Prabhakar: prabhakar_methods,
    Wright: wright_methods,
}


@np.errstate(all="ignore")
def on_array(
    function: type[EntireFunction], parameters: Sequence[sp.Expr], z: NDArray[np.number]
) -> Floats | Complexes:
    """The function's values in doubles, which are real for a real array. A z that is not finite gives NaN."""
    if function is Prabhakar and parameters[2] == 1:
        function, parameters = MittagLeffler, parameters[:2]
    with working(128):
        balls = list(map(as_parameter, parameters))
        function.enclose(balls, acb(0))  # it refuses parameters that are out of range
    flat = np.asarray(z, dtype=complex).ravel()
    values = np.full(flat.shape, complex(math.nan))
    left = np.flatnonzero(np.isfinite(flat))
    left = left[np.argsort(abs(flat[left]))]  # arguments of one size need the same work
    for method in _METHODS[function](*parameters):
        if not left.size:
            break
        failed = []
        for part in np.array_split(left, left.size // _CHUNK + 1):
            found, error = method(flat[part])
            values[part] = found
            failed.append(part[~(np.isfinite(found) & (error <= _TOLERANCE * abs(found)))])
        left = np.concatenate(failed)
    for k in left:
        point = complex(flat[k])
        with bounded(64), working(64):
            value = function.enclose(balls, acb(point))
        if not value.rel_accuracy_bits() > 48:
            exact = sp.Rational(point.real) + sp.I * sp.Rational(point.imag)
            value = Approximator(function(*parameters, exact, evaluate=False), 53).complex({}, floor=-1080)
        values[k] = complex(value)
    return (values if np.iscomplexobj(z) else values.real).reshape(z.shape)
