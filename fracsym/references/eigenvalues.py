"""The eigenvalues of an operator with Dirichlet conditions."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from fracsym import limits
from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.doubts import doubt, guarded
from fracsym.arithmetic.precision import Number, bits_for, published, working
from fracsym.calculus.domain import check_length
from fracsym.calculus.fractional import read_interval
from fracsym.errors import PrecisionError, choice
from fracsym.formulas.reading.inputs import read_real
from fracsym.formulas.symbols import Formula
from fracsym.problems.boundary_value.checks import check_order
from fracsym.problems.boundary_value.spatial import DIRICHLET, IntegralLaplacian, LeftRiemannLiouville, spatial_operator
from fracsym.references.jacobi.estimates import ESTIMATED
from fracsym.references.jacobi.ritz import estimated_eigenvalues
from fracsym.references.one_sided_spectrum import one_sided_eigenvalues

_USUAL_DIGITS = 30


class Spectrum(NamedTuple):
    values: list[Number]
    digits: int


@guarded
def eigenvalues(
    alpha: Formula,
    count: int,
    digits: int | None = None,
    *,
    operator: str = LeftRiemannLiouville.name,
    interval: Sequence[Formula] = (0, 1),
) -> list[Number]:
    """The first eigenvalues of an operator with Dirichlet conditions, ordered by their modulus.

    Parameters
    ----------
    alpha : formula
        The order.
    count : int
        How many eigenvalues.
    digits : int, optional
        The number of significant digits of each. The default is 30, or fewer if the method cannot give that many.
    operator : str
        "riemann-liouville" for −D^α, or "laplacian" for (−Δ)^(α/2).
    interval : pair of formulas
        The ends of the interval.

    Returns
    -------
    list of mpmath.mpf and mpmath.mpc
        Of a complex pair, the one with the positive imaginary part comes first.

    Examples
    --------
    >>> round(float(eigenvalues("3/2", 1)[0]), 10)
    5.0754300295
    """
    return spectrum(alpha, count, digits, operator, interval).values


@guarded
def spectrum(alpha: Formula, count: int, digits: int | None, operator: str, interval: Sequence[Formula]) -> Spectrum:
    name = choice("for eigenvalues, the operator", operator, (LeftRiemannLiouville.name, IntegralLaplacian.name))
    order, (lo, hi) = read_real(alpha, "alpha"), read_interval(interval)
    check_order(order, DIRICHLET, spatial_operator(name, None))
    check_length(lo, hi)
    count = limits.whole_number("count", count, 1, limits.EIGENVALUES)
    wanted = None if digits is None else limits.digit_count(digits)
    if name == IntegralLaplacian.name:
        balls, found = _of_laplacian(order, count, wanted)
    else:
        found = wanted or _USUAL_DIGITS
        balls = one_sided_eigenvalues(order, count, bits_for(found))
    bits = bits_for(found)
    with working(bits + 16):
        scale = constant(hi - lo) ** -constant(order)
        return Spectrum([published(ball * scale, max(bits, 53)) for ball in balls], found)


def _of_laplacian(order: sp.Expr, count: int, wanted: int | None) -> tuple[list[arb | acb], int]:
    values, found = estimated_eigenvalues(order, count, wanted or _USUAL_DIGITS)
    if found < (wanted or 1):
        raise PrecisionError(f"only {found} digits of these eigenvalues can be had, from a series in double precision")
    doubt(ESTIMATED if wanted else f"{ESTIMATED}, and leaves {found} digits")
    return [arb(value) for value in values.tolist()], wanted or found
