"""One equation as D^a u = g, with both sides from a solver's values at each of its times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.calculus.operators.one_sided import Caputo, RiemannLiouville
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.formulas.symbols import t
from fracsym.problems.equation_terms import EquationTerm
from fracsym.studies.diagnosis.mistakes.edits import is_time_derivative
from fracsym.studies.diagnosis.runner import NoAnswerError
from fracsym.studies.diagnosis.values.grid_operators import integrated
from fracsym.studies.diagnosis.values.grid_terms import GridTerms


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """The equation ``derivative`` = ``rate`` on one mesh. Arrays have a row for each mean in space, and run in time.

    The ``rise`` is the unknown less its ``start``, and above order 1 less its ``start_rate`` times the age too.
    """

    derivative: sp.Expr
    order: float
    ages: Floats
    rise: Floats
    rate: Floats
    start: Floats
    start_rate: Floats

    @cached_property
    def steps(self) -> Floats:
        """The step that leads to each time."""
        return np.diff(self.ages, prepend=-self.ages[1])

    @cached_property
    def due_rise(self) -> Floats:
        """The rise that the whole memory of the rate makes."""
        return self.integral(self.rate, self.order)

    @cached_property
    def summed_rate(self) -> Floats:
        return self.integral(self.rate, 1)

    @cached_property
    def summed_derivative(self) -> Floats:
        """The integral of the derivative of the values, for an order up to 1."""
        return self.integral(self.rise, 1 - self.order)

    @cached_property
    def first_rise(self) -> Floats:
        """What the first rate alone makes of the first step."""
        return np.asarray(self.rate[:, 0] * self.ages[1] ** self.order / math.gamma(1 + self.order))

    def integral(self, values: Floats, order: float) -> Floats:
        return integrated(values, self.ages, order)


def series_of(grid: GridTerms, terms: Sequence[EquationTerm]) -> TimeSeries:
    """The series for the terms of one row, which has to have a single derivative in time, of an unknown alone."""
    leading, others = sp.sift(terms, is_time_derivative, binary=True)
    node = leading[0].core if len(leading) == 1 else None
    if not (isinstance(node, Caputo | RiemannLiouville | Diff) and isinstance(node.args[0], Unknown)):
        raise NoAnswerError("the equation is not of the form D^a u = g")
    order = sp.Integer(node.times) if isinstance(node, Diff) else node.args[2]

    def in_time(values: Floats) -> Floats:
        means = grid.means(values, keeps_time=True)
        return means.reshape(len(means), -1).T

    ages, values = grid.nodes(t) - grid.nodes(t)[0], in_time(grid.value(node.args[0]))
    rate = -sum((term.weight * in_time(grid.value(term.core, term.row)) for term in others), 0 * values)
    start, start_rate = values[:, :1], in_time(grid.initial_rate(node.args[0]))[:, :1]
    is_caputo = not (isinstance(node, RiemannLiouville) and (start.any() or start_rate.any()))
    if not (is_caputo and order.is_number and order <= 2 and np.isfinite(rate).all()):
        raise NoAnswerError("the equation is not of the form D^a u = g")
    rise = values - start - start_rate * ages
    return TimeSeries(node, to_float(order), ages, rise, rate / leading[0].weight, start, start_rate)
