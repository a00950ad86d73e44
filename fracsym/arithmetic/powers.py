"""Sums of real powers on [0, 1], and their fractional integrals, in gmpy2's current precision."""

import math
from collections.abc import Iterable
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpq

from fracsym.arithmetic.polynomials import Numbers, array, horner, trimmed, zeros
from fracsym.arithmetic.precision import Number, to_mpf, to_mpfr, working

_LOG, _EXP = np.frompyfunc(gmpy2.log, 1, 1), np.frompyfunc(gmpy2.exp, 1, 1)


class PowerSum:
    """Σ y^e P_e(y). Exponents that differ by whole numbers share one polynomial."""

    def __init__(self, parts: Iterable[tuple[mpq, Numbers]] = ()) -> None:
        self.parts = [part for part in parts if len(part[1])]
        if len(self.parts) > 1:
            groups: dict[mpq, list[tuple[mpq, Numbers]]] = {}
            for part in self.parts:
                groups.setdefault(part[0] % 1, []).append(part)
            self.parts = [_merged(group) if len(group) > 1 else group[0] for group in groups.values()]
        self._rounded: dict[int, list[tuple[Number, Numbers]]] = {}

    def __add__(self, other: "PowerSum") -> "PowerSum":
        return PowerSum(self.parts + other.parts)

    def __mul__(self, other: "PowerSum") -> "PowerSum":
        return PowerSum((e + d, np.convolve(p, r)) for e, p in self.parts for d, r in other.parts)

    def scaled(self, factor: Number) -> "PowerSum":
        return PowerSum((exponent, coefficients * factor) for exponent, coefficients in self.parts)

    def trimmed(self, tolerance: Number) -> "PowerSum":
        return PowerSum((exponent, trimmed(coefficients, tolerance)) for exponent, coefficients in self.parts)

    def stretched(self, factor: Number) -> "PowerSum":
        """p(1 + factor · y), for a polynomial p."""
        result = zeros(0)
        for coefficient in [c for _, polynomial in self.parts for c in polynomial][::-1]:
            result = np.concatenate([[coefficient], result * factor]) + np.concatenate([result, [0]])
        return PowerSum([(mpq(0), result)])

    def bound(self) -> Number:
        """The sum of the moduli of all coefficients."""
        return sum((abs(coefficients).sum() for _, coefficients in self.parts), gmpy2.mpfr(0))

    def __call__(self, y: Number | Numbers) -> Any:
        """For y > 0. One logarithm serves all the powers, and a single point one row of whole powers."""
        logarithm, precision = _LOG(y), gmpy2.get_context().precision
        if precision not in self._rounded:
            self._rounded[precision] = [(to_mpfr(exponent), p) for exponent, p in self.parts]
        parts = self._rounded[precision]
        if isinstance(y, np.ndarray):
            return sum((_EXP(logarithm * exponent) * horner(p, y) for exponent, p in parts), y * 0)
        whole = np.cumprod(np.full(max((len(p) for _, p in parts), default=0), y, dtype=object))
        return sum((gmpy2.exp(logarithm * (e - 1)) * p.dot(whole[: len(p)]) for e, p in parts), y * 0)

    def moments(self, end: Number, count: int) -> Numbers:
        """∫ g(end·s) s^k ds over [0, 1], for k < count."""
        total = zeros(count)
        for exponent, coefficients in self.parts:
            start = to_mpfr(exponent)
            scaled = coefficients * np.cumprod([end**start, *[end] * (len(coefficients) - 1)])
            reciprocals = 1 / (start + 1 + array(range(len(coefficients) + count - 1)))
            total += np.convolve(reciprocals, scaled[::-1], "valid")
        return total


def _merged(group: list[tuple[mpq, Numbers]]) -> tuple[mpq, Numbers]:
    lowest = min(exponent for exponent, _ in group)
    first, *others = placed = [(int(exponent - lowest), coefficients) for exponent, coefficients in group]
    total = zeros(max(shift + len(coefficients) for shift, coefficients in placed))
    total[first[0] : first[0] + len(first[1])] = first[1]
    for shift, coefficients in others:
        total[shift : shift + len(coefficients)] += coefficients
    return lowest, total


class PowerRule:
    """I^ν y^e = Γ(e+1)/Γ(e+1+ν) y^(e+ν). Gamma is called once per exponent modulo 1."""

    def __init__(self, order: mpq) -> None:
        self.order = order
        self._gammas: dict[mpq, Number] = {}
        self._ratios: dict[mpq, tuple[mpq, Numbers]] = {}

    def __call__(self, powers: PowerSum) -> PowerSum:
        return PowerSum((e + self.order, p * self._factors(e, len(p))) for e, p in powers.parts)

    def _factors(self, exponent: mpq, count: int) -> Numbers:
        key = exponent % 1
        if exponent + 1 + self.order <= 0:  # the recurrence cannot start on a pole of Γ
            return np.concatenate([[self._ratio(exponent)], self._factors(exponent + 1, count)])[:count]
        if key not in self._ratios or self._ratios[key][0] > exponent:
            self._ratios[key] = (exponent, array([self._ratio(exponent)]))
        start, known = self._ratios[key]
        shift = int(exponent - start)
        if shift + count > len(known):
            steps = [start + k for k in range(len(known), shift + count + len(known) // 8)]
            if max(start.denominator, self.order.denominator) > 2**64:  # long fractions are slower than floats
                steps = list(array(steps))
            known = np.concatenate([known[:-1], np.cumprod([known[-1], *(k / (k + self.order) for k in steps)])])
            self._ratios[key] = (start, known)
        return known[shift : shift + count]

    def _ratio(self, exponent: mpq) -> Number:
        return self.reciprocal_gamma(exponent + 1 + self.order) / self.reciprocal_gamma(exponent + 1)

    def reciprocal_gamma(self, argument: mpq) -> Number:
        if argument not in self._gammas:
            precision = gmpy2.get_context().precision
            with working(precision + 20 + math.ceil(math.log2(abs(argument) + 2))) as context:
                self._gammas[argument] = to_mpfr(context.rgamma(to_mpf(context, to_mpfr(argument))))
        return self._gammas[argument]
