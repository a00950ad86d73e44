"""Polynomials on [0, 1] by their values at Chebyshev's nodes. A matrix here takes rows to rows."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import acb, arb, arb_mat, arb_poly, fmpq, fmpz_poly

from fracsym.arithmetic.fits import majorant
from fracsym.arithmetic.power_sums import WHOLE, Exponent, PowerRule, PowerSum
from fracsym.arithmetic.precision import UNIT, working

_BITS_PER_NODE = 2.6  # what a panel gains that is as long as the time since a singularity
_LEAST_NODES = 24


class NodePolynomial(NamedTuple):
    """One polynomial, by its ``values`` at the nodes, its Chebyshev ``series``, and in ``powers`` of y."""

    values: list[arb]
    series: list[arb]
    powers: arb_poly

    @property
    def size(self) -> arb:
        """Bounds the modulus on [0, 1]."""
        return sum(map(abs, self.series), arb(0)).upper()

    @property
    def variation(self) -> arb:
        """Bounds the distance from the constant term of the series."""
        return sum(map(abs, self.series[1:]), arb(0)).upper()

    @property
    def tail(self) -> arb:
        """The size of the last terms of the series, which tells how well a function is resolved."""
        return sum(map(abs, self.series[-3:]), arb(0)).upper()

    def on_ellipse(self, rho: float) -> acb:
        """A box that holds the values inside the Bernstein ellipse with this parameter."""
        moduli = majorant(arb_poly([0, *self.series[1:]]))
        outer, inner = moduli(arb(rho)), moduli(1 / arb(rho))
        return acb(self.series[0] + UNIT * (outer + inner) / 2, UNIT * (outer - inner) / 2)

    def ranges(self, parts: int) -> list[arb]:
        """Balls that hold the values on each of so many equal parts of [0, 1].

        The nodes are equally spaced in the angle θ of y = (1 − cos θ)/2, and between two of them the polynomial leaves
        its chord by at most an eighth of the squared spacing times its second derivative in θ.
        """
        count = len(self.values)
        curvature = sum((abs(term) * k**2 for k, term in enumerate(self.series)), arb(0))
        bulge = UNIT * curvature * (arb.pi() / count) ** 2 / 8
        places = [math.acos(1 - 2 * k / parts) * count / math.pi - 0.5 for k in range(parts + 1)]
        found = []
        for first, last in pairwise(places):
            around = [value.mid() for value in self.values[max(math.floor(first - 0.01), 0) : math.ceil(last + 1.01)]]
            found.append(min(around).union(max(around)) + bulge)
        return found


class NodeRule:
    """The nodes for an error of 2^−``bits``, and the matrices that go with them.

    The ``precision`` leaves room for what powers of y, and their derivatives, cancel.
    """

    def __init__(self, bits: int) -> None:
        self.count = count = max(math.ceil(bits / _BITS_PER_NODE), _LEAST_NODES)
        self.precision = 64 * math.ceil((bits + math.factorial(count).bit_length() + 2 * count + 16) / 64)
        with working(self.precision):
            cosines = [arb.cos_pi_fmpq(fmpq(k, 2 * count)) for k in range(4 * count)]
            angles = range(2 * count - 1, 0, -2)
            self.nodes = [(1 + cosines[angle]) / 2 for angle in angles]
            self._to_values = arb_mat([[cosines[k * angle % (4 * count)] for angle in angles] for k in range(count)])
            self._to_series = self._to_values.transpose() * 2 / count
            for row in range(count):
                self._to_series[row, 0] /= 2
            shifted = [fmpz_poly.chebyshev_t(k)(fmpz_poly([-1, 2])).coeffs() for k in range(count)]
            self._to_powers = arb_mat([[*row, *[0] * (count - len(row))] for row in shifted])
            self.lebesgue = 1 + 2 * arb(count).log() / arb.pi()
        self._integrals: dict[Exponent, arb_mat] = {}

    def through(self, values: Sequence[Sequence[arb]]) -> list[NodePolynomial]:
        """The polynomials that take the midpoints of these values at the nodes, with a row for each."""
        if not values:
            return []
        exact = arb_mat(values).mid()
        series = exact * self._to_series
        powers = map(arb_poly, (series * self._to_powers).tolist())
        return list(map(NodePolynomial, exact.tolist(), series.tolist(), powers))

    def at_nodes(self, series: Sequence[arb]) -> list[arb]:
        """The values of a Chebyshev series that has no more terms than there are nodes."""
        row = [*series, *[arb(0)] * (self.count - len(series))]
        return list((arb_mat([row]) * self._to_values).entries())

    def integrals(self, order: Exponent) -> arb_mat:
        """The matrix from a polynomial's values at the nodes to those of its fractional integral."""
        if order not in self._integrals:
            ((_, factors),) = PowerRule(order)(PowerSum([(WHOLE, arb_poly([1] * self.count))])).parts
            rows, powers = [], [node**order.ball for node in self.nodes]
            for factor in factors.coeffs():
                rows.append([factor * power for power in powers])
                powers = [power * node for power, node in zip(powers, self.nodes, strict=True)]
            self._integrals[order] = self._to_series * (self._to_powers * arb_mat(rows))
        return self._integrals[order]


node_rule = lru_cache(maxsize=4)(NodeRule)
