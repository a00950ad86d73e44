"""The eigenvalues of −D^α with Dirichlet conditions: the zeros of E_{α,α}(−λ).

Newton's method finds them from sign changes and from the asymptotic law, and its interval form proves each.
The argument principle then counts the zeros inside a circle, so that none is skipped.
"""

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import sympy as sp
from flint import acb, arb
from scipy.optimize import brentq

from fracsym import limits
from fracsym.arithmetic.digits import number, to_float
from fracsym.arithmetic.mittag_leffler_balls import mittag_leffler
from fracsym.arithmetic.power_sums import Exponent
from fracsym.arithmetic.precision import UNIT, log2_size, two_to, working
from fracsym.arithmetic.work import bounded, tell
from fracsym.errors import FracsymError, PrecisionError

_TOO_CLOSE = "two eigenvalues nearly coincide at this alpha, and cannot be told apart"


def one_sided_eigenvalues(order: sp.Expr, count: int, bits: int) -> list[arb | acb]:
    """The first eigenvalues on (0, 1), by modulus, with the upper one of a pair first."""
    if count * bits**2 > limits.EIGENVALUE_WORK:
        raise FracsymError(
            "that many eigenvalues to that many digits would take too long: "
            f"the limit on count · digits² is about {limits.EIGENVALUE_WORK / 11:.1g}"
        )
    function, found = _Characteristic(order), list[arb | acb]()
    with bounded(bits):
        zeros = function.zeros(count)
    for zero in zeros:
        tell(f"eigenvalue {len(found) + 1} of {count}")
        with bounded(bits):
            value = function.enclosed(zero, bits)
        found += [value, value.conjugate(exact=True)] if zero.imag else [value.real]
    return found[:count]


class _Characteristic:
    def __init__(self, order: sp.Expr) -> None:
        self.order, self.alpha = Exponent.of(order), to_float(order)
        # Near α = 1 and α = 2 the part of E that decays like a power is faint.
        self.rough_bits = 64 - min(int(log2_size(number(order - k))) for k in (1, 2))
        self.log_gamma = float(number(sp.log(sp.gamma(2 - order, evaluate=False) / (order * (order - 1)))))  # of −α

    def __call__(self, eigenvalue: acb) -> acb:
        a = self.order.value
        return mittag_leffler(a, a, -eigenvalue)

    def slope(self, eigenvalue: acb) -> acb:
        a = self.order.value
        return (mittag_leffler(a, a - 1, -eigenvalue) - (a - 1) * self(eigenvalue)) / (a * eigenvalue)

    def zeros(self, count: int) -> list[complex]:
        """At least ``count`` zeros, by modulus; of a pair, the upper one. No other is as small."""
        reach = math.pi * (count + 6)  # in λ^(1/α)
        for step in (0.5, 0.1, 0.02):
            with working(self.rough_bits):
                found = sorted(self._distinct(self._search(reach, step)), key=abs)
                totals = np.cumsum([2 if zero.imag else 1 for zero in found])
                last = int(np.searchsorted(totals, count))
                if last + 1 >= len(found):
                    reach *= 1.5
                elif self._inside((abs(found[last]) + abs(found[last + 1])) / 2) == totals[last]:
                    return found[: last + 1]
        raise PrecisionError(_TOO_CLOSE)

    def _search(self, reach: float, step: float) -> Iterator[complex]:
        alpha = self.alpha

        def on_axis(w: float) -> float:
            return float(self(acb(w**alpha)).real)

        # Once the oscillating part has died away, the algebraic part has no more real zeros.
        decay = -math.cos(math.pi / alpha)
        grid = [w for w in np.arange(1, reach, step) if decay * w < (alpha + 1) * math.log(w) + self.log_gamma + 4]
        values = [on_axis(w) for w in grid]
        for (a, left), (b, right) in pairwise(zip(grid, values, strict=True)):
            if left * right < 0:
                yield brentq(on_axis, a, b, xtol=1e-11) ** alpha
        # A dip that stays on one side of the axis hides a pair close to it.
        seeds = [
            complex(w, nudge) ** alpha
            for w, before, here, after in zip(grid[1:], values, values[1:], values[2:], strict=False)
            if abs(here) < min(abs(before), abs(after)) and before * after > 0
            for nudge in (step / 2, 1)
        ]
        for k in range(1, int(reach / (2 * math.pi)) + 2):
            w = complex(0, 2 * math.pi * k)
            for _ in range(30):  # e^w = α w^(−α−1) / Γ(−α), where w^α = −λ
                w = 2j * math.pi * k + math.log(alpha) - self.log_gamma - (alpha + 1) * cmath.log(w)
            seeds += [complex(-(w**alpha)), *([] if k > 1 else [complex(-(w**alpha)) * (0.7 + 0.3j)])]
        for seed in seeds:
            if (zero := self._converged(seed)) is not None and abs(zero) < reach**alpha:
                yield complex(zero.real, abs(zero.imag) if abs(zero.imag) > 1e-9 * abs(zero) else 0)

    def _converged(self, guess: complex) -> complex | None:
        for _ in range(25):
            step = complex(self(acb(guess)) / self.slope(acb(guess)))
            guess -= step * min(1, abs(guess) ** (1 - 1 / self.alpha) * 2 / (abs(step) or 1))
            if not abs(step) >= 1e-12 * abs(guess):
                return guess if cmath.isfinite(guess) else None
        return None

    @staticmethod
    def _distinct(zeros: Iterator[complex]) -> list[complex]:
        kept: list[complex] = []
        for zero in zeros:
            if all(abs(zero - other) > 1e-8 * abs(zero) for other in kept):
                kept.append(complex(zero))
        return kept

    def _inside(self, radius: float) -> int | None:
        """The number of zeros with |λ| < radius, from the turning of E along half the circle.

        An arc counts once E keeps to a box without 0 on all of it: then E turns by less than π there.
        """

        def on_circle(turn: arb) -> acb:
            return self(radius * acb(turn).exp_pi_i())

        total = arb(0)
        pending = [(0.0, 1.0)]
        before = on_circle(arb(0))
        while pending:
            a, b = pending.pop()
            if not on_circle(arb(a).union(b)).contains(0):
                after = on_circle(arb(b))
                total, before = total + (after / before).arg(), after
            elif b - a < 2.0**-40:
                return None
            else:
                pending += [((a + b) / 2, b), (a, (a + b) / 2)]
        turns = (total / arb.pi()).unique_fmpz()
        return None if turns is None else int(turns)

    def enclosed(self, zero: complex, bits: int) -> acb:
        """A ball that holds this zero, since Newton's step maps it into itself. Both of its parts get their bits."""
        centre, precision = acb(zero), self.rough_bits + 40
        for _ in range(40):
            with working(precision):
                value = self(centre)
                reach = 4 * abs(value / self.slope(centre)).upper() + abs(centre) * two_to(8 - precision)
                box = centre + acb(UNIT, UNIT if zero.imag else 0) * reach
                image = centre - value / self.slope(box)
                parts = [(box.real, image.real), (box.imag, image.imag)][: 2 if zero.imag else 1]
                is_proven = all(outer.contains_interior(inner) for outer, inner in parts)
                if is_proven and all(inner.rel_accuracy_bits() > bits for _, inner in parts):
                    if not abs(image - zero) < 1e-9 * abs(zero):  # it might be one that has been counted already
                        break
                    return image
                centre = image.mid() if image.is_finite() else centre
            precision = min(2 * precision, bits + self.rough_bits) if precision < bits else precision + 32
        raise PrecisionError(_TOO_CLOSE)
