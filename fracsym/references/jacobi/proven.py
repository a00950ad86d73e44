"""v for q = 0 and an analytic f, to any precision and with a bound on its error.

For a polynomial f the series ends. In powers of x, L ω is a product with (1 − 1/x)^r and then a factor
scale · Γ(α+k+1)/k! on each power, so its inverse is one convolution. Green's function is positive and L ω = λ₀,
so an error ε in f moves v by at most ε/λ₀.
"""

from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import sympy as sp
from flint import arb, arb_poly

from fracsym.arithmetic.balls import takes_regions
from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.doubts import collecting, remembered
from fracsym.arithmetic.fits import Fit
from fracsym.arithmetic.precision import UNIT, log2_size, working
from fracsym.arithmetic.smooth_formulas import Smooth
from fracsym.arithmetic.work import bounded
from fracsym.errors import PrecisionError
from fracsym.formulas.analysis.pieces import pieces
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.formulas.symbols import x
from fracsym.references.jacobi.unit_equation import JacobiEquation

_PROBING_BITS = 80


class Enclosed(NamedTuple):
    """A polynomial that is within ``error`` of v."""

    polynomial: arb_poly
    error: arb
    precision: int  # its powers cancel

    def at(self, place: sp.Expr) -> arb:
        with working(self.precision):
            return self.polynomial(constant(place)) + UNIT * self.error


@lru_cache(maxsize=32)
def is_provable(equation: JacobiEquation) -> bool:
    """Whether q = 0 and one polynomial fits f with a proven error."""
    if equation.q != 0 or not takes_regions(equation.f) or len(pieces(equation.f, ZERO, ONE)) > 1:
        return False
    try:
        with bounded(_PROBING_BITS), collecting():
            return _fit(equation.f, _PROBING_BITS) is not None
    except PrecisionError:
        return False


@remembered(8)
def _fit(f: sp.Expr, bits: int) -> Fit | None:
    with working(bits + 64):
        return Smooth(pieces(f, ZERO, ONE)[0].expr, x).whole_fit(bits)


@remembered(8)
def enclosed(equation: JacobiEquation, bits: int) -> Enclosed:
    """v as a polynomial, to about 2^−bits of the size of f."""
    if (fit := _fit(equation.f, bits)) is None:
        raise PrecisionError("f has a singularity too near the interval for that many digits")
    source = fit.polynomial.coeffs()
    precision = bits + 64 + int(max([0, *(log2_size(part) - log2_size(fit.size) for part in source if part != 0)]))
    with working(precision):
        alpha, right = constant(equation.alpha), constant(equation.right)
        degrees = range(1, len(source))
        first = constant(equation.scale) * (alpha + 1).gamma()
        factors = accumulate(degrees, lambda factor, k: factor * (alpha + k) / k, initial=first)
        binomials = accumulate(degrees, lambda term, k: term * (right + k - 1) / k, initial=arb(1))
        scaled = [part / factor for part, factor in zip(source, factors, strict=False)]
        product = arb_poly(scaled[::-1]) * arb_poly(list(binomials))
        return Enclosed(arb_poly([product[k] for k in range(len(source))][::-1]), fit.error / first, precision)
