"""The right side with each of its switches held on one branch, which makes it analytic."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb, arb_mat

from fracsym.arithmetic.balls import Evaluator
from fracsym.arithmetic.precision import Floats, precision, sign_of_ball, two_to
from fracsym.arithmetic.switches import SWITCHES, branch, deciders
from fracsym.doubles.right_sides import RightSides, stacked
from fracsym.references.initial_value.in_balls.node_rule import NodePolynomial, NodeRule
from fracsym.references.initial_value.state_switches import turning_points


class Flip(NamedTuple):
    """The ``share`` of a panel at which a switch flips, and a share ``beyond`` that at which it clearly has."""

    share: arb
    beyond: arb


class BranchRates:
    """The ``rates`` on one branch, as formulas in the ``arguments``: the states, the delayed values and the forcings.

    They are the right side for as long as each formula in ``signs`` has the sign that is given for it.
    """

    def __init__(self, rates: Sequence[sp.Expr], arguments: Sequence[sp.Symbol], signs: dict[sp.Expr, int]) -> None:
        self.rates, self.arguments, self.signs = rates, arguments, signs
        self._evaluator = Evaluator()
        self._doubles = RightSides(rates, arguments)
        self._slopes = {(row, k): rates[row].diff(arguments[k]) for row, k in self._doubles.dependences}

    def enclosed(self, formula: sp.Expr, boxes: Sequence[acb], analytic: bool = False) -> acb:
        """Holds the values of a formula on these boxes. If ``analytic``, a finite result proves that it is so."""
        return self._evaluator.over(formula, dict(zip(self.arguments, boxes, strict=True)), analytic)

    def values(self, formulas: Sequence[sp.Expr], columns: Sequence[Sequence[arb]]) -> list[list[arb]]:
        """The values of each formula at some points. ``columns`` has the values of each argument there."""
        boxes = zip(*(map(acb, column) for column in columns), strict=True)
        points = [dict(zip(self.arguments, point, strict=True)) for point in boxes]
        return [[self._evaluator.over(formula, point).real for point in points] for formula in formulas]

    def jacobian(self, ranges: Sequence[arb]) -> arb_mat | None:
        """Holds the derivative of each rate by each argument on these ranges; None if a rate may not be analytic.

        An argument without a bound has a range that is not finite. No derivative may depend on it.
        """
        boxes = list(map(acb, ranges))
        bounded = [box if box.is_finite() else acb(0) for box in boxes]
        if not all(self.enclosed(rate, bounded, analytic=True).is_finite() for rate in self.rates):
            return None
        slopes = arb_mat(len(self.rates), len(self.arguments))
        for place, formula in self._slopes.items():
            slope = self.enclosed(formula, boxes, analytic=True)
            if not slope.is_finite():
                return None
            slopes[place] = slope.real
        return slopes

    def holds_on(self, ranges: Sequence[arb]) -> bool:
        """Whether the branch is proven to be the right side on all of these ranges."""
        boxes = list(map(acb, ranges))
        return all(sign * self.enclosed(formula, boxes, analytic=True).real > 0 for formula, sign in self.signs.items())

    def first_flip(self, rule: NodeRule, arguments: Sequence[NodePolynomial]) -> Flip | None:
        """Where a formula in ``signs`` first leaves its sign on a panel that has these arguments."""
        deciders_there = rule.through(self.values(list(self.signs), [argument.values for argument in arguments]))
        flips = [
            _flip_of(decider, sign, rule) for decider, sign in zip(deciders_there, self.signs.values(), strict=True)
        ]
        return min(filter(None, flips), default=None)

    def in_doubles(self, arguments: Floats) -> Floats:
        return stacked(self._doubles.values, arguments)

    def slopes_in_doubles(self, arguments: Floats) -> Floats:
        """The derivatives by rate, state and node. One that is not finite is left out of Newton's method."""
        count = len(self.rates)
        slopes = self._doubles.jacobian(arguments)[:, :count]
        return np.asarray(np.nan_to_num(slopes, nan=0, posinf=0, neginf=0))


class Branches:
    """Gives the branch of the right side that holds at a point."""

    def __init__(self, sides: RightSides) -> None:
        self._sides, self._evaluator = sides, Evaluator()
        self._known: dict[frozenset[tuple[sp.Expr, int]], BranchRates] = {}

    def at(self, point: Sequence[arb]) -> BranchRates:
        balls = {symbol: acb(value.mid()) for symbol, value in zip(self._sides.arguments, point, strict=True)}
        signs: dict[sp.Expr, int] = {}

        def sign(formula: sp.Expr) -> int:
            formula = held(formula)
            signs[formula] = sign_of_ball(self._evaluator.over(formula, balls).real)
            return signs[formula]

        def held(formula: sp.Basic) -> sp.Basic:
            if isinstance(formula, SWITCHES) and any(decider.free_symbols for decider in deciders(formula)):
                return held(branch(formula, sign))
            return formula.func(*map(held, formula.args)) if formula.has(*SWITCHES) else formula

        rates = list(map(held, self._sides.formulas))
        key = frozenset(signs.items())
        if key not in self._known:
            self._known[key] = BranchRates(rates, self._sides.arguments, signs)
        return self._known[key]


def _flip_of(decider: NodePolynomial, sign: int, rule: NodeRule) -> Flip | None:
    """The first flip of one decider. Its polynomial is monotone between its turning points, so none is stepped over."""
    spread, noise = decider.variation, 16 * decider.tail + two_to(32 - precision()) * decider.size
    if sign * decider.series[0] > spread or not decider.size > 0:
        return None
    turns = turning_points(np.array([float(term / decider.size) for term in decider.series]))
    shares = sorted([*(node.mid() for node in rule.nodes), *map(arb, (turns + 1) / 2), arb(1)])
    before = arb(0)
    for share in shares:
        value = decider.powers(share)
        if sign * value > 0:
            before = share
        elif abs(value) > noise:
            after = share
            for _ in range(precision() // 2):
                middle = ((before + after) / 2).mid()
                before, after = (middle, after) if sign * decider.powers(middle) > 0 else (before, middle)
            return Flip(before, share)
    return None
