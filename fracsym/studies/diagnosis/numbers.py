"""From a fitted value to the simplest number that it may be."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

ACCURACY = 0.004  # of a number that is named


class Estimate(NamedTuple):
    """A fitted number, and how far from it the true one may be."""

    value: float
    doubt: float

    def allows(self, number: sp.Expr | float) -> bool:
        return abs(float(number) - self.value) <= max(self.doubt, 1e-14 * abs(self.value))

    def inverse(self) -> "Estimate":
        value = self.value or 1e-100
        return Estimate(1 / value, self.doubt / value**2)

    def simplest(self, usual: Iterable[sp.Expr | int] = (), leeway: float = ACCURACY) -> sp.Expr | None:
        """The simplest number within the doubt: a usual value, a short decimal or a small fraction. None if too vague.

        A usual value is taken for a doubt up to ``leeway``.

        >>> Estimate(0.714287, 1e-5).simplest(), Estimate(1.39998, 1e-4).simplest(), Estimate(1.4, 0.1).simplest()
        (5/7, 7/5, None)
        """
        for number in filter(self.allows, usual):
            return sp.S(number) if self.doubt <= leeway * (abs(number) or 1) else None
        if not self.doubt <= ACCURACY * abs(self.value):
            return None
        decimals = [sp.Rational(f"{self.value:.{digits}g}") for digits in range(1, 16)]
        fraction = sp.Rational(Fraction(self.value).limit_denominator(20))
        return next(filter(self.allows, [*decimals[:3], fraction, *decimals[3:]]), decimals[-1])

    def text(self, number: sp.Expr | float, neutral: sp.Expr | float = 1) -> str:
        """The number to four digits, or to more if they tell it from the ``neutral`` value; but to none in doubt."""
        size = math.floor(math.log10(abs(float(number))))
        wanted = max(4, size + 2 - math.floor(math.log10(abs(float(number - neutral)) or 1)))
        known = size + 1 + math.floor(-math.log10(2 * self.doubt or 1e-15))
        return f"{float(number):#.{max(2, min(wanted, known))}g}".rstrip(".")
