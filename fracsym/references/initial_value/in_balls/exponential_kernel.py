"""The kernel t^(α−1)/Γ(α) as a sum of exponentials, with a bound on the error.

It is the trapezoid rule in log s for sin(πα)/π ∫ s^(−α) exp(−st) ds. Of its infinitely many rates s, those below the
first are replaced by the first few, through Lagrange's polynomial in s.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_mat, fmpq

from fracsym.arithmetic.precision import log2_size, precision, two_to
from fracsym.references.initial_value.in_balls.node_rule import NodeRule

SLOW = 4  # an exponent over one panel up to which an exponential is summed by Taylor's series
_STRIP = 1.54  # the half width, below π/2, of the strip in log s in which the error of the trapezoid rule is bounded
_GROUP = 64  # slow exponentials that share the length of their Taylor series


class SlowGroup(NamedTuple):
    """The exponentials from ``first`` to before ``stop``, whose exponents over a panel are at most ``exponent``.

    Row i of ``taylor`` holds the series of exponential ``first`` + i in powers of ``exponent``·y, which leaves out at
    most ``left_out``.
    """

    first: int
    stop: int
    exponent: arb
    taylor: arb_mat
    left_out: arb


class PanelDecay(NamedTuple):
    """What a panel of some ``length`` does to each exponential.

    The exponentials from ``first_fast`` on have a row in ``at_nodes``, and a bound in ``misfits`` on their distance
    from their interpolants. Those from ``stop`` on have died away at the first node. ``at_end`` is for all before that.
    """

    length: arb
    slow: list[SlowGroup]
    first_fast: int
    stop: int
    at_nodes: arb_mat
    misfits: list[arb]
    at_end: list[arb]


@dataclass
class _Known:
    """The tables that panels share."""

    fast: tuple[arb_mat, list[arb]] | None = None
    at_end: dict[int, arb] = field(default_factory=dict)


class KernelRates:
    """The rates s₀·2^(j/``per_doubling``), for kernels that are right to 2^−``bits`` over a ``duration``."""

    def __init__(self, rule: NodeRule, bits: int, duration: arb) -> None:
        self.rule, self.bits, self.duration = rule, bits, duration
        self.per_doubling = math.ceil((bits + 16) * math.log(2) ** 2 / (2 * math.pi * _STRIP))
        self.step = arb(2).log() / self.per_doubling
        self.stand_ins = 2  # the rates that stand in for all slower ones
        while self.stand_ins**2 / (2 * self.per_doubling) + math.log2(math.factorial(self.stand_ins)) < bits + 16:
            self.stand_ins += 1
        self._first_power = -math.ceil(log2_size(duration) + self.stand_ins / self.per_doubling)
        self._rates: list[arb] = []
        self._known: dict[int, _Known] = {}

    def up_to(self, stop: int) -> list[arb]:
        """The rates before the one with this index."""
        for index in range(len(self._rates), stop):
            doublings, rest = divmod(index, self.per_doubling)
            self._rates.append((self.step * rest).exp() * two_to(self._first_power + doublings))
        return self._rates[:stop]

    def _index_of(self, exponent: float, length: arb) -> int:
        """The first exponential whose exponent over a panel of this length is above the given one."""
        steps = ((exponent / length).log() / self.step - self._first_power * self.per_doubling - 2**-20).mid()
        return int(steps.floor().unique_fmpz()) + 1

    def decay(self, length: arb) -> PanelDecay:
        """The factors for a panel."""
        first_fast = self._index_of(SLOW, length)
        stop = self._index_of((self.bits + 16) * math.log(2) / float(self.rule.nodes[0]), length)
        rates = self.up_to(stop)
        slow = []
        for last in range(first_fast, 0, -_GROUP):
            first, largest = max(last - _GROUP, 0), rates[last - 1] * length
            terms = _terms_needed(log2_size(largest), 1.25 * self.bits + 16)
            table = _taylor_table(self.per_doubling, last - first, terms, precision())
            slow.append(SlowGroup(first, last, largest, table, largest**terms / math.factorial(terms)))

        # Lengths of few bits that differ by a power of 2 have the same exponents, at other indices.
        mantissa, doublings = map(int, length.mid().man_exp())
        known = self._known.setdefault(mantissa, _Known()) if length.is_exact() and mantissa < 8 else _Known()
        if known.fast is None:
            known.fast = self._fast_tables([rate * length for rate in rates[first_fast:]])
        keys = range(doublings * self.per_doubling, doublings * self.per_doubling + stop)
        for key, rate in zip(keys, rates, strict=True):
            if key not in known.at_end:
                known.at_end[key] = (-rate * length).exp()
        return PanelDecay(length, slow, first_fast, stop, *known.fast, [known.at_end[key] for key in keys])

    def _fast_tables(self, exponents: list[arb]) -> tuple[arb_mat, list[arb]]:
        """The values at the nodes, and the misfits, of the exponentials with these exponents."""
        rows = [[(-exponent * node).exp() for node in self.rule.nodes] for exponent in exponents[: self.per_doubling]]
        for earlier in range(len(exponents) - self.per_doubling):
            rows.append([value * value for value in rows[earlier]])
        return arb_mat(rows), [_misfit(exponent / 2, self.rule.count) for exponent in exponents]


def _terms_needed(log2_exponent: float, bits: float) -> int:
    terms = 2
    while terms * log2_exponent - math.lgamma(terms + 1) / math.log(2) > -bits:
        terms += 1 + terms // 4
    return terms


@lru_cache(maxsize=256)
def _taylor_table(per_doubling: int, count: int, terms: int, _bits: int) -> arb_mat:
    """The series of exp(−qx) in x, for ``count`` ratios q that rise to 1."""
    rows = []
    for steps in range(1 - count, 1):
        ratio, row = arb(2) ** fmpq(steps, per_doubling), [arb(1)]
        for k in range(1, terms):
            row.append(-row[-1] * ratio / k)
        rows.append(row)
    return arb_mat(rows)


def _misfit(half: arb, count: int) -> arb:
    """Bounds the distance of exp(−2·half·y) from its interpolant at ``count`` nodes.

    Its Chebyshev coefficients are 2 e^−x I_k(x) at x = ``half``, and Chernoff's bound sums those from ``count`` on.
    """
    return 4 * ((half**2 + count**2).sqrt() - half - count * (count / half).asinh()).exp()


class ExponentialKernel:
    """The weights of the exponentials for one ``order`` in (0, 1].

    The trapezoid rule is off by at most ``relative_error`` times the kernel, and the stand-ins for its slow rates add
    at most ``absolute_error``.
    """

    def __init__(self, order: arb, rates: KernelRates) -> None:
        self.order, self.rates = order, rates
        self._factor = rates.step * order.sin_pi() / arb.pi()
        strip = arb(_STRIP)
        self.relative_error = 2 * strip.cos() ** (order - 1) / (2 * arb.pi() * strip / rates.step).expm1()
        nodes = rates.up_to(rates.stand_ins)
        self.absolute_error = self.sum_below(0) * math.prod(s * rates.duration / k for k, s in enumerate(nodes, 1))
        count = len(nodes)
        vandermonde = arb_mat([[(rates.step * (j * power)).exp() for j in range(count)] for power in range(count)])
        moments = [self.sum_below(0)]
        moments += [self._weight(nodes[0]) / (rates.step * (power + 1 - order)).expm1() for power in range(1, count)]
        shares = vandermonde.solve(arb_mat(count, 1, moments)).entries()
        self._weights = [self._weight(rate) + share for rate, share in zip(nodes, shares, strict=True)]

    def _weight(self, rate: arb) -> arb:
        return self._factor * rate ** (1 - self.order)

    def weights(self, stop: int) -> list[arb]:
        """The weights before the one with this index."""
        self._weights += map(self._weight, self.rates.up_to(stop)[len(self._weights) :])
        return self._weights[:stop]

    def sum_below(self, index: int) -> arb:
        """The sum of the trapezoid rule's weights for all slower rates. At order 1 the rate 0 has the whole weight."""
        if self.order == 1:
            return arb(1)
        return self._weight(self.rates.up_to(index + 1)[-1]) / (self.rates.step * (1 - self.order)).expm1()

    def sum_from(self, index: int) -> arb:
        """The sum of weight / rate, from this index on."""
        rate = self.rates.up_to(index + 1)[-1]
        return self._weight(rate) / rate / -(-self.rates.step * self.order).expm1()
