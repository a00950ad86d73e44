"""The convolution of a Mittag-Leffler kernel with a wave. It prints as an integral, and is computed from its transform.

Quadrature in time fails on a stiff kernel. Bromwich's integral does not: it is taken up a vertical line to the right of
all singularities, and once it is above them all, along a ray to the upper left. The lower half is the mirror image.
"""

import math
from collections.abc import Iterator

import sympy as sp
from flint import acb, arb
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from fracsym.arithmetic.balls import Compiled, Evaluator, UnresolvedError
from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.precision import UNIT, log2_size, precision, two_to, working
from fracsym.arithmetic.work import spend
from fracsym.errors import PrecisionError
from fracsym.formulas.nodes import Computed
from fracsym.references.closed_forms.in_time.forcing import Wave
from fracsym.references.closed_forms.in_time.root_sums import enclosed_roots
from fracsym.references.closed_forms.in_time.transforms import Powers, Transform, common_unit, powers

_RAY = acb(-1, 1)


def convolution(integral: sp.Expr, kernel: Transform, wave: Wave, time: sp.Expr) -> sp.Expr:
    """The ``integral`` from 0 to the time of a kernel times a wave, as a node that knows the transform."""
    return WaveConvolution(
        integral, sp.sympify((kernel.numerator, tuple(kernel.factors.items()))), sp.Tuple(*wave), time
    )


class WaveConvolution(Computed):
    """``WaveConvolution(integral, transform of the kernel, wave, time)``."""

    is_costly = is_pointwise = True
    is_real = True
    work_steps = 1000

    @classmethod
    def eval(cls, integral: sp.Expr, *_: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if integral == 0 else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.args[0].diff(symbol)

    def _sympystr(self, printer: StrPrinter) -> str:
        return str(printer._print(self.args[0]))

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        text = str(printer._print(self.args[0]))
        return f"{text}^{{{exp}}}" if exp else text

    def break_formulas(self) -> list[sp.Expr]:
        return [self.args[3]]

    def on_balls(self, evaluator: Evaluator) -> Compiled:
        def value() -> acb:
            if evaluator.sign(self.args[3]) <= 0:
                return acb(0)
            kernel, wave, time = map(evaluator.exactly, self.args[1:])
            with working(evaluator.bits + 20):
                return acb(_Bromwich(kernel, Wave(*wave), constant(time)).value(evaluator.bits))

        return value


class _Bromwich:
    """The inverse at a ``time`` of the transform of a kernel times that of a wave."""

    def __init__(self, kernel: sp.Tuple, wave: Wave, time: arb) -> None:
        self.time, self.is_sine = time, bool(wave.phase)
        self.exact_factors = [powers(factor) for factor, _ in kernel[1]]
        self.numerator = _on_balls(kernel[0])
        self.factors = [(_on_balls(factor), int(count)) for factor, count in kernel[1]]
        self.order = constant(wave.power + 1)
        self.pole = acb(constant(wave.rate), constant(wave.frequency))

    def _transform(self, s: acb, analytic: bool) -> acb:
        log = s.log(analytic=analytic)
        above, below = ((1 - pole / s).log(analytic=analytic) for pole in (self.pole, self.pole.conjugate()))
        above, below = ((-self.order * (log + part)).exp() for part in (above, below))
        value = (above - below) / acb(0, 2) if self.is_sine else (above + below) / 2
        for factor, count in self.factors:
            value /= _summed(factor, log) ** count
        return value * _summed(self.numerator, log)

    def _singularities(self) -> Iterator[acb]:
        """Balls that hold all singularities off the negative axis. The wave's cuts join its two to 0."""
        yield from (acb(0), self.pole)
        for factor in self.exact_factors:
            if len(factor) < 2:
                continue
            nu = common_unit([exponent for exponent, _ in factor if exponent != 0])
            in_inverse = sp.Poly({int(sp.cancel(exponent / nu)): c for exponent, c in factor}, sp.Dummy())
            for root in _distinct_roots(in_inverse):
                angle = root.arg() if root.real > 0 else (-root).arg() + arb.pi()
                turns = math.ceil(float(nu) / 2) + 1
                angles = [(angle + 2 * k * arb.pi()) / constant(nu) for k in range(-turns, turns + 1)]
                size = abs(root).log() / constant(nu)
                yield from (acb(size, turned).exp() for turned in angles if not abs(turned) > arb.pi())

    def value(self, bits: int) -> arb:
        points, time = list(self._singularities()), self.time
        right = (max(point.real.upper() for point in points) + 2 / time).upper()
        corner = acb(right, (max(point.imag.abs_upper() for point in points) + 2 / time).upper())
        spend(bits * (200 + 20 * min(float(corner.imag * time), 1e300)))
        size = max(abs(self._transform(s, False)).upper() for s in (acb(right), corner))
        tolerance = two_to(log2_size(size / time) - bits)
        length = ((bits + 40) / time).upper()

        def integrand(s: acb, analytic: bool) -> acb:
            return ((s - right) * time).exp() * self._transform(s, analytic)

        total = acb(0, UNIT * self._tail(corner, length))
        for start, stop in ((acb(right), corner), (corner, corner + length * _RAY)):
            total += acb.integral(integrand, start, stop, abs_tol=tolerance, rel_tol=two_to(-bits), eval_limit=10**7)
        return total.imag * self.order.gamma() * (right * time).exp() / arb.pi()

    def _tail(self, corner: acb, start: arb) -> arb:
        """Bounds the integral along the ray from this distance on: by pieces, until the leading terms take over."""
        largest, near, share = arb(0), start, 0.5
        while not (beyond := self._bound_beyond(corner.imag + near)).is_finite():
            spend(20)
            far = (near * (1 + share)).upper()
            bound = abs(self._transform(corner + near.union(far) * _RAY, False))
            if bound.is_finite():
                largest, near, share = largest.max(bound.upper()), far, min(2 * share, 0.5)
            elif (share := share / 4) < 1e-6:
                raise PrecisionError("the Laplace transform of a convolution in it cannot be bounded")
        return 2 * largest.max(beyond) * (-start * self.time).exp() / self.time

    def _bound_beyond(self, radius: arb) -> arb:
        """Bounds the transform outside a circle; not finite while the denominators may vanish there."""

        def majorant(terms: list[tuple[arb, arb]]) -> arb:
            return sum((abs(coefficient) / radius**exponent for exponent, coefficient in terms), arb(0))

        margins = [(2 - majorant(factor), arb(count)) for factor, count in self.factors]
        margins.append((1 - abs(self.pole) / radius, self.order))
        if not all(margin > 0.25 for margin, _ in margins):
            return arb.nan()
        return majorant(self.numerator) / radius**self.order / math.prod(margin**count for margin, count in margins)


def _distinct_roots(in_inverse: sp.Poly) -> list[acb]:
    """The r for which a polynomial in 1/r vanishes."""
    try:
        return enclosed_roots(sp.Tuple(*in_inverse.all_coeffs()), precision())
    except UnresolvedError:  # some may be repeated; to find that out first would be slow
        return enclosed_roots(sp.Tuple(*in_inverse.sqf_part().all_coeffs()), precision())


def _on_balls(terms: Powers) -> list[tuple[arb, arb]]:
    return [(constant(exponent), constant(coefficient)) for exponent, coefficient in terms]


def _summed(terms: list[tuple[arb, arb]], log: acb) -> acb:
    return sum((coefficient * (-exponent * log).exp() for exponent, coefficient in terms), acb(0))
