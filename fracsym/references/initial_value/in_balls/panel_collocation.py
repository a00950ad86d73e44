"""Solves the equations of one panel at its nodes, and bounds what they leave between the nodes."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import arb, arb_mat
from scipy import linalg

from fracsym.arithmetic.fits import Ellipse, interpolant
from fracsym.arithmetic.precision import UNIT, Floats, log2_size, two_to
from fracsym.references.initial_value.in_balls.branch_rates import BranchRates
from fracsym.references.initial_value.in_balls.node_rule import NodePolynomial, NodeRule
from fracsym.references.initial_value.in_balls.span_forcings import MOST_POINTS, useful_ellipses

_STEPS_IN_DOUBLES = 12
_SPARE = 2.0**-16  # of the tolerance, for errors that cost little to lower


class StateAtNodes(NamedTuple):
    """A state at the nodes, for the values φ of its rate: ``past`` + ``direct``·φ + ``factor``·φ·``integrals``."""

    past: list[arb]
    direct: arb
    factor: arb
    integrals: arb_mat
    integrals_in_doubles: Floats

    def values(self, rate: Sequence[arb]) -> list[arb]:
        row = arb_mat([rate])
        return list((arb_mat([self.past]) + row * self.direct + row * self.integrals * self.factor).entries())

    @property
    def matrix_in_doubles(self) -> Floats:
        return float(self.direct) * np.eye(len(self.past)) + float(self.factor) * self.integrals_in_doubles


class Collocation:
    """The equations φ = g(states, ``known``) at the nodes. ``known`` has the delayed values and the forcings there."""

    def __init__(self, rates: BranchRates, states: Sequence[StateAtNodes], known: Sequence[list[arb]]) -> None:
        self._rates, self._states, self._known = rates, states, known
        self._matrices = np.array([state.matrix_in_doubles for state in states])

    @np.errstate(all="ignore")  # a panel that is too long may give anything
    def solved(self, guess: Floats, tolerances: Sequence[arb]) -> tuple[list[list[arb]], list[list[arb]]] | None:
        """The rates and the states at the nodes, or None if Newton's method fails.

        Each step solves in doubles for a residual in balls, and so gains about the digits of a double.
        """
        start, factors = self._in_doubles(guess)
        if factors is None:
            return None
        rates = [list(map(arb, row)) for row in start.tolist()]
        previous = math.inf
        while True:
            states = [state.values(row) for state, row in zip(self._states, rates, strict=True)]
            values = self._rates.values(self._rates.rates, [*([y.mid() for y in row] for row in states), *self._known])
            residuals = (arb_mat(values) - arb_mat(rates)).mid()
            largest = [max(map(abs, row)) for row in residuals.tolist()]
            excess = max(log2_size(one / (_SPARE * most)) for one, most in zip(largest, tolerances, strict=True))
            if excess <= 0:
                return rates, states
            if not excess < previous - 1:
                return None
            previous, unit = excess, two_to(max(map(log2_size, largest)))
            scaled = np.array(list(map(float, (residuals / unit).entries())))
            steps = linalg.lu_solve(factors, scaled, check_finite=False).reshape(start.shape)
            if not np.isfinite(steps).all():
                return None
            rates = (arb_mat(rates) + arb_mat(steps.tolist()) * unit).mid().tolist()

    def _in_doubles(self, guess: Floats) -> tuple[Floats, tuple[Floats, Floats] | None]:
        """The rates as far as doubles find them, and the factors of Newton's matrix there."""
        past, known = (_doubles(rows) for rows in ([state.past for state in self._states], self._known))
        count, nodes = past.shape
        rates, factors = np.repeat(guess[:, None], nodes, axis=1), None
        for _ in range(_STEPS_IN_DOUBLES):
            arguments = np.vstack([past + np.einsum("il,ilk->ik", rates, self._matrices), known.reshape(-1, nodes)])
            slopes = np.einsum("ijk,jlk->ikjl", self._rates.slopes_in_doubles(arguments), self._matrices)
            matrix = np.eye(count * nodes) - slopes.reshape(count * nodes, -1)
            if not np.isfinite(matrix).all():
                return rates, None
            factors = linalg.lapack.dgetrf(matrix)[:2]
            residuals = self._rates.in_doubles(arguments) - rates
            steps = linalg.lu_solve(factors, residuals.ravel(), check_finite=False).reshape(rates.shape)
            if not np.isfinite(steps).all():  # the balls may still have values, as just beside a branch point
                break
            rates = rates + steps
            if (np.abs(steps).max(axis=1) <= 1e-11 * np.abs(rates).max(axis=1)).all():
                break
        return rates, factors


def _doubles(rows: Sequence[Sequence[arb]]) -> Floats:
    return np.array([list(map(float, row)) for row in rows])


def defects(
    rule: NodeRule,
    branch: BranchRates,
    arguments: Sequence[NodePolynomial],
    rates: Sequence[NodePolynomial],
    tolerances: Sequence[arb],
) -> list[arb]:
    """Bounds |g(arguments) − φ| on the whole panel, for each polynomial φ in ``rates``. It is infinite without a proof.

    The bound comes from an interpolant of g on more nodes, whose error follows from a box about an ellipse. Where that
    fails, the range of g on the panel may serve.
    """
    boxes = cache(lambda rho: [argument.on_ellipse(rho) for argument in arguments])
    columns: dict[int, list[list[arb]]] = {}

    def sample(formula: sp.Expr, shares: list[arb]) -> list[arb]:
        if len(shares) not in columns:
            columns[len(shares)] = [list(map(argument.powers, shares)) for argument in arguments]
        return branch.values([formula], columns[len(shares)])[0]

    def ellipses(formula: sp.Expr, share: arb) -> Iterator[Ellipse]:
        for rho in useful_ellipses(share, rule):
            box = branch.enclosed(formula, boxes(rho), analytic=True)
            if not box.is_finite():
                return
            yield Ellipse(rho, box.abs_upper())

    found = []
    for formula, rate, tolerance in zip(branch.rates, rates, tolerances, strict=True):
        goal = tolerance * _SPARE
        check = interpolant(
            partial(sample, formula), ellipses(formula, goal / rate.size.max(goal)), goal, MOST_POINTS * rule.count
        )
        if check is None:
            values = branch.enclosed(formula, boxes(1.0), analytic=True)
            defect = abs(values.real - rate.series[0] + UNIT * rate.variation)
        else:
            longer, shorter = sorted((check.series, rate.series), key=len, reverse=True)
            differences = [*(a - b for a, b in zip(longer, shorter, strict=False)), *longer[len(shorter) :]]
            defect = sum(map(abs, differences), check.error)
        found.append(defect.upper() if defect.is_finite() else arb.pos_inf())
    return found
