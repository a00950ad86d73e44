"""Decides whether u solves an equation that has no f."""

import contextlib
import math
from itertools import pairwise

import numpy as np
import sympy as sp
from flint import arb

from fracsym.arithmetic.balls import Evaluator
from fracsym.arithmetic.digits import Approximator, is_costly, to_float
from fracsym.arithmetic.doubts import collecting, doubt
from fracsym.arithmetic.identities import is_identity
from fracsym.arithmetic.precision import Floats, published, working
from fracsym.calculus.domain import Domain
from fracsym.calculus.operators.operator import Scope
from fracsym.calculus.slices import cuts
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.points import value_at
from fracsym.formulas.analysis.zeros import zeros
from fracsym.formulas.symbols import alpha, x
from fracsym.problems.problem import Problem

_MARGIN = 2.0**-36
_TURNS = np.sqrt([2, 3, 5, 7])  # their multiples fill the cube evenly


class ResidualError(FracsymError):
    """u does not solve the equation of ``problem``."""

    def __init__(self, message: str, problem: Problem | None = None, facts: dict[str, object] | None = None) -> None:
        super().__init__(message)
        self.problem, self.facts = problem, facts or {}


def check_solves(problem: Problem, row: int, residual: sp.Expr) -> None:
    """Refuses a u that leaves a residual in this row."""
    found = largest_value(residual, problem.scope(), "u solves the equation")
    if found is None:
        return
    value, point = found
    place = ", ".join(f"{name} = {float(coordinate):.12g}" for name, coordinate in point.items())
    shown = min(residual, sp.factor_terms(sp.expand_mul(residual)), key=sp.count_ops)
    which = f"equation {row + 1}" if problem.equation.is_system else "the equation"
    raise ResidualError(
        f"u does not solve {which}: the left side less the right is {str(shown)[:2000]}; "
        f"the largest value found is {value}, at {place}",
        problem,
        {"residual": str(shown), "largest": value, "at": {str(name): str(where) for name, where in point.items()}},
    )


def largest_value(residual: sp.Expr, scope: Scope, claim: str) -> tuple[str, dict[sp.Symbol, sp.Expr]] | None:
    """A value of the residual that is proven not to be 0, and its place; or None if the ``claim`` stands.

    Only algebra proves that a residual vanishes. Failing that, there is a doubt.
    """
    if is_identity(scope.worked_out(residual)):
        return None
    if residual.has(alpha):
        raise FracsymError(f"algebra does not show that {claim} for every positive alpha; give a number")
    search = _Search(residual, scope.domain)
    if (shares := search.largest()) is None:
        doubt(
            f"the residual is 0 to {search.digits} decimals at {search.count} points, "
            "but algebra does not show that it vanishes"
        )
        return None
    return search.value(shares), search.point(shares)


class _Search:
    """Looks for the largest value of a residual. Places in the domain are given as shares of the unit cube."""

    def __init__(self, residual: sp.Expr, domain: Domain) -> None:
        self.domain, self.is_costly = domain, is_costly(residual)
        self.function, self.digits = Approximator(residual, 30), 30 if self.is_costly else 100
        self.count = 0

    def point(self, shares: Floats) -> dict[sp.Symbol, sp.Expr]:
        """The point for these shares, in short decimals or the exact ends."""
        row = self.domain.points(shares[None])[0].tolist()
        return {
            name: next((end for end in ends if to_float(end) == value), sp.Rational(f"{value:.12g}"))
            for (name, ends), value in zip(self.domain.box.items(), row, strict=True)
        }

    def value(self, shares: Floats) -> str:
        return str(sp.Float(published(self._ball(shares), 30), 6))

    def size(self, shares: Floats) -> float:
        """The logarithm of a lower bound on the residual, since a residual may be too small for doubles."""
        with contextlib.suppress(FracsymError), collecting():
            least = self._ball(shares).abs_lower()
            self.count += 1
            return float(least.log()) if least > 0 else -math.inf
        return -math.inf

    def _ball(self, shares: Floats) -> arb:
        point = {name: value for name, value in self.point(shares).items() if self.function.expr.has(name)}
        ball = value_at(self.function, point, -self.digits * math.log2(10))
        if ball.contains(0) and not self.is_costly:  # it may be tiny rather than 0, as far from a narrow peak
            with working(1000), contextlib.suppress(FracsymError):
                return Evaluator().at(self.function.expr, point).real
        return ball

    def largest(self) -> Floats | None:
        """The place of the largest residual: from the best of many points, by ever shorter steps."""
        inside = np.clip(self._starts(), _MARGIN, 1 - _MARGIN)  # the equation need not hold on an edge
        size, best = max(((self.size(row), row) for row in inside), key=lambda pair: pair[0])
        if not self.count:
            raise FracsymError("the residual has no value at any point that was tried")
        if size == -math.inf:
            return None
        for step in 2.0 ** -np.arange(3, 7 if self.is_costly else 13):
            for shift in (sign * step * row for row in np.eye(len(best)) for sign in (1, -1)):
                moved = np.clip(best + shift, _MARGIN, 1 - _MARGIN)
                if (found := self.size(moved)) > size:
                    size, best = found, moved
        on_edge = np.where(np.minimum(best, 1 - best) <= _MARGIN, np.round(best), best)
        return on_edge if abs(self.size(on_edge) - size) < 0.1 else np.array(best)

    def _starts(self) -> Floats:
        """Points that are spread evenly, or lie on and between the breaks and narrow features of each variable."""
        count = 12 if self.is_costly else 256
        spread = np.outer(np.arange(1, count + 1), _TURNS[: len(self.domain.variables)]) % 1
        rows = [spread]
        for k, (name, (lo, hi)) in enumerate(self.domain.box.items()):
            places = cuts(self.function.expr, name, self.domain.box) if name in self.domain.sides else [lo, hi]
            places += _turning_points(self.function.expr, name, lo, hi)
            shares = sorted(to_float((place - lo) / (hi - lo)) for place in places)
            for share in (*shares, *((a + b) / 2 for a, b in pairwise(shares))):
                rows.append(np.where(np.arange(spread.shape[1]) == k, share, spread[: 1 + count // 32]))
        return np.unique(np.concatenate(rows), axis=0)


def _turning_points(expr: sp.Expr, name: sp.Symbol, lo: sp.Expr, hi: sp.Expr) -> list[sp.Expr]:
    """The places where the argument of a function vanishes or turns: a peak of any width stands there."""
    nodes = expr.atoms(sp.Function, sp.Pow)
    arguments = {part for node in nodes for part in node.args if isinstance(part, sp.Expr) and part.has(name)}
    found: list[sp.Expr] = []
    for argument in arguments:
        own = argument.as_independent(*argument.free_symbols - {name}, as_Add=argument.is_Add)[0].xreplace({name: x})
        if own.is_polynomial(x):
            with contextlib.suppress(FracsymError):
                found += [*zeros(own, lo, hi), *zeros(own.diff(x), lo, hi)]
    return found
