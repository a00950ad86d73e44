"""Hypergeometric functions: by Arb, and by mpmath where Arb does not continue the series."""

from collections.abc import Sequence

import mpmath
import sympy as sp
from flint import acb
from mpmath.libmp import NoConvergence

from fracsym.arithmetic.ball_functions import beyond_one
from fracsym.arithmetic.doubts import doubt
from fracsym.arithmetic.precision import NAN, UNIT, from_mpmath, precision, published, two_to
from fracsym.arithmetic.work import spend
from fracsym.errors import PrecisionError

COST = 200


class Hypergeometric:
    """pFq for fixed parameters, which are given exactly and as balls."""

    def __init__(self, exact: Sequence[sp.Expr], balls: Sequence[acb], upper_count: int) -> None:
        self.upper, self.lower = list(balls[:upper_count]), list(balls[upper_count:])
        ends = any(part.is_Integer and part <= 0 for part in exact[:upper_count])
        self.has_cut = len(self.upper) > len(self.lower) and not ends
        self._whole: dict[str, bool] | None = None
        if (len(self.upper), len(self.lower)) == (2, 1):  # balls cannot show that a difference is whole
            a, b, c = exact
            differences = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
            self._whole = {name: bool(difference.is_Integer) for name, difference in differences.items()}

    def meets_cut(self, z: acb) -> bool:
        return self.has_cut and beyond_one(z)

    def __call__(self, z: acb, may_estimate: bool) -> acb:
        if self._whole is not None:
            if self.has_cut and not self._whole["abc"] and abs(1 - z) < 2**-10 and z.real < 1:
                return self._about_one(1 - z)
            return z.hypgeom_2f1(*self.upper, *self.lower, **self._whole)
        value = z.hypgeom(self.upper, self.lower)
        # Near the unit circle Arb gives up on the series before it has all the bits.
        is_summed = value.is_finite() and (abs(z) < 0.75 or value.rel_accuracy_bits() > precision() - 32)
        if is_summed or not self.has_cut or not may_estimate:
            return value
        return self._estimate(z)

    def _about_one(self, gap: acb) -> acb:
        """₂F₁ by Gauss's connection formula. Arb can take a thousand times as long there."""
        (a, b), (c,) = self.upper, self.lower
        power = c - a - b
        smooth = power.gamma() * (c - a).rgamma() * (c - b).rgamma() * gap.hypgeom([a, b], [1 - power])
        rough = (-power).gamma() * a.rgamma() * b.rgamma() * gap.hypgeom([c - a, c - b], [1 + power])
        return c.gamma() * (smooth + gap**power * rough)

    def _estimate(self, z: acb) -> acb:
        bits = min(precision(), z.rel_accuracy_bits())
        context = mpmath.MPContext()
        context.prec = bits
        spend(20 * bits)
        upper, lower, (at,) = (
            [context.convert(published(part.real if part.imag.is_zero() else part, bits)) for part in row]
            for row in (self.upper, self.lower, [z])
        )
        try:
            value = from_mpmath(context.hyper(upper, lower, at))
        except ZeroDivisionError:
            return NAN
        except (NoConvergence, ValueError):
            raise PrecisionError("a hypergeometric function in it does not converge") from None
        doubt(f"Arb lacks {len(upper)}F{len(lower)} at this argument, so mpmath computes it")
        return value * (1 + UNIT * two_to(8 - bits))
