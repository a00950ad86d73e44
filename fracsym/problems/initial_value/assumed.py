"""What is assumed of the names that a problem leaves free, such as the range of a symbolic order.

Formulas in such names are compared at typical values. A comparison that a result rests on is kept as a bound.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise, product
from typing import NamedTuple

import sympy as sp

from fracsym.errors import FracsymError, UndefinedError
from fracsym.formulas import typeset
from fracsym.formulas.analysis.signs import in_order, sign_of

# The values that are tried for a name in an order, so the first name gets the highest.
# Just below a whole number, powers sort as a paper lists them.
_ORDERS = [sp.Rational(k, 100) for k in (597, 497, 397, 297, 197, 97, 147, 47, 63, 31, 23, 9, 3)]
_APART = sp.Rational(1, 5)  # orders that lie closer would fill a series with the multiples of their difference
_MOST_TRIALS = 2200


class Inequality(NamedTuple):
    """The inequality ``low`` < ``high``, or ≤ if it is ``closed``."""

    low: sp.Expr
    high: sp.Expr
    closed: bool = False

    @property
    def gap(self) -> sp.Expr:
        return self.high - self.low

    def check(self, gap: sp.Expr) -> None:
        """Refuses a value of the ``gap`` that breaks the inequality."""
        if sign_of(gap) < (0 if self.closed else 1):
            raise UndefinedError(f"it was derived for {self.low} {'<=' if self.closed else '<'} {self.high}")

    def fails(self, values: Mapping[sp.Symbol, sp.Expr]) -> bool:
        """Whether these values make numbers of both sides, and break the inequality."""
        gap = self.gap.xreplace(values)
        return not gap.free_symbols and sign_of(gap) < (0 if self.closed else 1)


@dataclass
class Assumed:
    """A ``typical`` value for each free name, and the ``bounds`` that have been assumed so far."""

    typical: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    bounds: list[Inequality] = field(default_factory=list)

    def size(self, expr: sp.Expr) -> sp.Expr:
        """A formula at the typical values."""
        return expr.xreplace(self.typical)

    def in_order(self, points: Iterable[sp.Expr]) -> list[sp.Expr]:
        """The points in increasing order, which is assumed from now on."""
        by_size = {self.size(point): point for point in points}
        ordered = [by_size[size] for size in in_order(set(by_size))]
        for low, high in pairwise(ordered):
            self.add(Inequality(low, high))
        return ordered

    def add(self, bound: Inequality) -> None:
        if bound.gap.free_symbols and bound not in self.bounds:
            self.bounds.append(bound)

    def keep_sign(self, expr: sp.Expr) -> None:
        """Assumes that a formula has the sign that it has at the typical values."""
        if expr.free_symbols and (sign := sign_of(self.size(expr))) and not self.implies_positive(sign * expr):
            self.add(Inequality(sp.S.Zero, sign * expr))

    def keep_apart(self, expr: sp.Expr) -> None:
        """Leaves out the ends of the ranges at which a formula vanishes."""
        for bound in [bound for bound in self.bounds if bound.closed and expr.free_symbols]:
            if sp.cancel(expr / bound.gap).is_Rational:
                self.add(bound._replace(closed=False))

    def implies_positive(self, expr: sp.Expr) -> bool:
        """Whether a formula is positive inside the bounds. False proves nothing."""
        if not expr.free_symbols or sign_of(self.size(expr)) <= 0:
            return sign_of(self.size(expr)) > 0
        if any(sp.cancel(expr / bound.gap).is_Rational for bound in self.bounds):
            return True
        from scipy.optimize import linprog  # it is slow to load, and seldom needed

        rows = [row for bound in self.bounds if (row := self._linear(bound.gap))]
        if not rows or (goal := self._linear(expr)) is None:
            return False
        slopes, heights = [[-slope for slope in row[1:]] for row in rows], [row[0] for row in rows]
        least = linprog(goal[1:], slopes, heights, bounds=(None, None))
        return bool(least.success and goal[0] + least.fun > -1e-12)

    def _linear(self, expr: sp.Expr) -> list[float] | None:
        """The constant term of a formula and its slope in each name, if it is linear."""
        slopes = [expr.diff(name) for name in self.typical]
        if any(slope.free_symbols for slope in slopes):
            return None
        return list(map(float, (expr.xreplace(dict.fromkeys(self.typical, sp.S.Zero)), *slopes)))

    def text(self, latex: bool = False) -> str:
        """The bounds, joined into chains such as 0 < b < a <= 1."""
        shown = typeset.latex if latex else str
        at_most = r"\leq" if latex else "<="
        chains: list[str] = []
        for before, bound in pairwise([None, *self.bounds]):
            assert bound is not None
            if before is None or before.high != bound.low:
                chains.append(shown(bound.low))
            chains[-1] += f" {at_most if bound.closed else '<'} {shown(bound.high)}"
        return (r", \quad " if latex else " and ").join(chains)


def with_typical_values(
    names: Sequence[sp.Symbol], orders: Sequence[tuple[Collection[sp.Expr], int]], start: sp.Expr
) -> Assumed:
    """Typical values for the ``names``. For each unknown, ``orders`` has its orders and its number of initial values.

    The values are odd fractions, so that no two powers coincide by chance. A name in no order may be a time, and
    so lies after the ``start``.
    """
    typical: dict[sp.Symbol, sp.Expr] = {}
    for own, count in orders:
        new = [name for name in names if name in sp.Tuple(*own).free_symbols and name not in typical]
        if new:
            typical |= _fitting({order.xreplace(typical) for order in own}, count, new, len(typical))
    for k, name in enumerate(names):
        typical.setdefault(name, sp.Max(sp.ceiling(start), 0) + 1 - sp.Rational(701, sp.prime(170 + 9 * k)))
    return Assumed(typical)


def _fitting(orders: set[sp.Expr], count: int, names: Sequence[sp.Symbol], taken: int) -> dict[sp.Symbol, sp.Expr]:
    """Values with which all orders are positive, and the highest takes ``count`` initial values."""
    shares = [1 - sp.Rational(taken + k + 1, sp.prime(170 + taken + k)) for k in range(len(names))]
    crowded = None
    for trial in islice(product(_ORDERS, repeat=len(names)), _MOST_TRIALS):
        values = {name: share * size for name, share, size in zip(names, shares, trial, strict=True)}
        sizes = [order.xreplace(values) for order in orders]
        if all(size.is_positive for size in sizes) and sp.ceiling(max(sizes)) == count:
            if all(high - low > _APART for low, high in pairwise(sorted(sizes))):
                return values
            crowded = crowded or values
    if crowded:
        return crowded
    listed = " and ".join(sorted(map(str, orders)))
    raise FracsymError(f"the order {listed} cannot take {count} initial value(s); give as many as it needs")
