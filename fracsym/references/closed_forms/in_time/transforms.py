"""Laplace transforms that are quotients of sums of powers of 1/s."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import TypeAlias

import sympy as sp

from fracsym import limits
from fracsym.errors import FracsymError

Powers: TypeAlias = tuple[tuple[sp.Expr, sp.Expr], ...]  # Σ c s^−e, as pairs (e, c)


class NoClosedFormError(FracsymError):
    """A solution is no finite sum of Mittag-Leffler functions, or too long a one. The message says why."""


def powers(terms: Iterable[tuple[sp.Expr, sp.Expr]]) -> Powers:
    """The sum of these terms, with equal exponents collected."""
    parts: dict[sp.Expr, list[sp.Expr]] = {}
    for exponent, coefficient in terms:
        parts.setdefault(sp.expand(exponent), []).append(coefficient)
    sums = ((exponent, sp.Add(*parts[exponent])) for exponent in sp.ordered(parts))
    return tuple((exponent, total) for exponent, total in sums if total != 0)


def common_unit(exponents: Sequence[sp.Expr]) -> sp.Expr:
    """The largest ν of which all exponents are whole multiples."""
    if not exponents:
        return sp.S.One
    ratios = [sp.cancel(exponent / exponents[0]) for exponent in exponents]
    if not all(ratio.is_Rational and ratio > 0 for ratio in ratios):
        raise NoClosedFormError("its orders are no whole multiples of one order")
    share = reduce(sp.gcd, ratios)
    if max(ratios) / share > limits.DEGREE:
        raise NoClosedFormError(f"its orders lead to a polynomial of a degree above {limits.DEGREE}")
    return sp.expand(exponents[0] * share)


def _product(first: Powers, second: Powers) -> Powers:
    return powers((e + f, part * d) for e, c in first for part in sp.Add.make_args(c) for f, d in second)


@dataclass(frozen=True)
class Transform:
    """The ``numerator`` over a product of ``factors``, each with its multiplicity and with the constant term 1."""

    numerator: Powers = ()
    factors: Counter[Powers] = field(default_factory=Counter)

    def __mul__(self, other: "Transform") -> "Transform":
        return Transform(_product(self.numerator, other.numerator), self.factors + other.factors)

    def __add__(self, other: "Transform") -> "Transform":
        factors = self.factors | other.factors
        return Transform(powers([*self._over(factors), *other._over(factors)]), factors)

    def _over(self, factors: Mapping[Powers, int]) -> Powers:
        """The numerator that goes with a larger denominator."""
        numerator = self.numerator
        for factor, count in factors.items():
            for _ in range(count - self.factors[factor]):
                numerator = _product(numerator, factor)
        return numerator
