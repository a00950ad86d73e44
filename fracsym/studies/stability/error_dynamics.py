"""Estimates from the linearised equation how errors grow, and how fast they can change.

These figures only ever excuse a solver or choose a u, so they need to be right to a small factor and no better.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.calculus.domain import Wall
from fracsym.errors import FracsymError
from fracsym.formulas.symbols import t
from fracsym.problems.problem import Problem
from fracsym.studies.stability.linearised import Complexes, linearised

AMPLIFYING = 10  # the least growth for which a problem counts as unstable
_STEPS = 384  # in each window of time
_SHORTER = 16  # each window is so many times shorter than the one before
_SAMPLES = 25  # windows of each shorter length times places in space
_SCALES = 4
_PLACES = (0.08, 0.3, 0.5, 0.7, 0.92)  # shares of an interval
_HALF_WAVES = (2, 6, 24)  # in an interval, beside the fewest that the boundary allows
_LARGEST = 1e30


class ErrorDynamics:
    """What the equation of a problem in time does to small errors of its solution."""

    def __init__(self, problem: Problem, has_solution: bool) -> None:
        self._problem = problem
        equation = linearised(problem.equation, problem.domain)
        self._terms, self._along_solution = equation.terms, equation.coefficients_along(problem, has_solution)
        self._start, end = map(to_float, problem.domain.interval(t))
        self._span, self._count = end - self._start, len(problem.unknowns)
        self._whole_span = self._sampled(np.zeros(1), 1.0)
        self._is_leading = self._leading_terms()

    def _leading_terms(self) -> list[bool]:
        """Whether each term is a highest derivative in time of its row. The terms of a distributed order all are."""
        orders = np.array([_order_of(term.time_factor(np.array([1e6, 2e6]) / self._span)) for term in self._terms])
        rows = np.array([term.row for term in self._terms])
        highest = np.array([orders[rows == row].max() for row in rows])
        if self._problem.equation.has_distributed_order:
            highest = np.minimum(highest, 0.02)
        return list(orders > highest - 0.01)

    @cached_property
    @np.errstate(all="ignore")
    def growth(self) -> float:
        """The largest error, over the size of its unknown, if the highest derivatives are off by their whole size.

        It is about 1 where errors just add up, and below 1 where they die out. Steps that are too long for an
        instability would damp it, so ever shorter windows are tried until the fastest time scale is resolved.
        """
        growth, length = self._growth_in(*self._whole_span, 1.0), 1.0
        for _ in range(_SCALES):
            if growth >= _LARGEST or length * self.time_scales() < _STEPS:
                break
            length /= _SHORTER
            starts = np.linspace(0, 1 - length, _SAMPLES // (len(_PLACES) if self._problem.domain.space else 1))
            growth = max(growth, self._growth_in(*self._sampled(starts, length), length))
        return min(growth, _LARGEST)

    @np.errstate(all="ignore")
    def time_scales(self, nx: int | None = None) -> float:
        """How many times the span holds the shortest time scale: that of the longest waves, or those of a mesh.

        That is about the number of steps that an explicit scheme needs. It is the rate s from which on the highest
        derivatives outweigh the other terms.
        """
        half_waves = [self._fewest_half_waves] if nx is None else [2 * nx / math.pi]  # as central differences have it
        coefficients = self._with_waves(self._whole_span[1][:, :: _STEPS // 32], half_waves)
        least, most = -2.0, math.log10(_LARGEST)
        while most - least > 0.02:
            middle = (least + most) / 2
            factors = np.array([term.time_factor(10**middle / self._span) for term in self._terms])
            leading = self._matrices(coefficients, np.where(self._is_leading, factors, 0))
            others = self._matrices(coefficients, np.where(self._is_leading, 0, factors))
            is_outweighed = np.abs(np.linalg.eigvals(np.linalg.pinv(leading) @ others)).max() <= 1
            least, most = (least, middle) if is_outweighed else (middle, most)
        return float(10**most)

    @cached_property
    def _fewest_half_waves(self) -> float:
        """One between Dirichlet conditions. Any other condition may leave a constant error undamped."""
        walls = self._problem.scope().walls.values()
        return 1.0 if all(wall == Wall.DIRICHLET for ends in walls for wall in ends) else 0.0

    def _sampled(self, starts: Floats, length: float) -> tuple[Floats, Floats]:
        """The unknowns and the coefficients, each by step and sample. A sample is a place in a window of the span."""
        domain = self._problem.domain
        places = [np.roll(_PLACES, 2 * k) for k in range(len(domain.space))]
        shares = np.transpose([*places, np.zeros(len(_PLACES) if places else 1)])
        in_space = list(domain.points(shares).T[:-1])
        times = starts[:, None] + length * np.arange(1, _STEPS + 1)[:, None, None] / _STEPS
        unknowns, coefficients = self._along_solution([*in_space, self._start + self._span * np.minimum(times, 1)])
        finite = np.nan_to_num(coefficients, nan=0, posinf=_LARGEST, neginf=-_LARGEST)
        return unknowns.reshape(self._count, _STEPS, -1), finite.reshape(len(self._terms), _STEPS, -1)

    def _with_waves(self, coefficients: Floats, half_waves: Sequence[float]) -> Complexes:
        """The coefficients times the factors in space, with a sample for each of these waves."""
        box = self._problem.domain.box
        lengths: dict[sp.Symbol, float] = {name: to_float(box[name][1] - box[name][0]) for name in box if name != t}
        waves = {name: np.pi * np.array(half_waves) / length for name, length in lengths.items()}
        factors = np.array([term.space_factor(waves) * np.ones(len(half_waves)) for term in self._terms])
        return (coefficients[..., None] * factors[:, None, None]).reshape(*coefficients.shape[:2], -1)

    def _matrices(self, coefficients: Complexes, time_factors: Complexes) -> Complexes:
        """The matrix of the equations, by step and sample, if each term has this factor in time."""
        matrices = np.zeros((*coefficients.shape[1:], self._count, self._count), dtype=complex)
        for term, coefficient, factor in zip(self._terms, coefficients, time_factors, strict=True):
            matrices[..., term.row, term.column] += coefficient * factor
        return matrices

    def _growth_in(self, unknowns: Floats, plain_coefficients: Floats, length: float) -> float:
        """The growth in windows of this share of the span, by the convolution quadrature of BDF2."""
        half_waves = [self._fewest_half_waves, *_HALF_WAVES] if self._problem.domain.space else [0]
        coefficients = self._with_waves(plain_coefficients, half_waves)
        weights = self._convolution_weights(length * self._span / _STEPS)
        inverses = np.linalg.pinv(self._matrices(coefficients, weights[:, 0].astype(complex)))
        loads = self._disturbances(np.repeat(np.abs(unknowns), len(half_waves), axis=2), coefficients)

        with_memory = [k for k, term in enumerate(self._terms) if term.in_time != 1]
        columns = [self._terms[k].column for k in with_memory]
        into_rows = np.eye(self._count)[[self._terms[k].row for k in with_memory]]
        newest_last, of_memory = weights[with_memory, None, :0:-1].astype(complex), coefficients[with_memory]
        errors = np.zeros_like(loads)
        past = np.zeros((len(with_memory), *loads.shape[:2]), dtype=complex)
        for step in range(_STEPS):
            memory = (newest_last[..., _STEPS - 1 - step :] @ past[:, :step])[:, 0] * of_memory[:, step]
            errors[step] = (inverses[step] @ (loads[step] - memory.T @ into_rows)[..., None])[..., 0]
            past[:, step] = errors[step].T[columns]
        sizes = np.abs(self._whole_span[0]).max(axis=(1, 2))
        return float(np.nan_to_num(np.abs(errors) / np.where(sizes > 0, sizes, np.inf), nan=_LARGEST).max())

    def _disturbances(self, sizes: Floats, coefficients: Complexes) -> Complexes:
        """The size of the highest derivatives by step, sample and row. Rows differ in phase, to excite any mode."""
        loads = np.zeros((*coefficients.shape[1:], self._count), dtype=complex)
        for term, coefficient, is_leading in zip(self._terms, coefficients, self._is_leading, strict=True):
            if is_leading:
                size = np.abs(coefficient * term.time_factor(1 / self._span)) * sizes[term.column]
                loads[..., term.row] += np.exp(2j * term.row) * size
        return loads

    def _convolution_weights(self, step: float) -> Floats:
        """For each term, the Taylor coefficients in z of its factor at s = ((1 − z) + (1 − z)²/2) / step."""
        radius = 1e-4 ** (1 / _STEPS)
        differences = 1 - radius * np.exp(2j * np.pi * np.arange(2 * _STEPS) / (2 * _STEPS))
        values = [term.time_factor((differences + differences**2 / 2) / step) for term in self._terms]
        return np.asarray(np.fft.fft(values)[:, :_STEPS].real / (2 * _STEPS * radius ** np.arange(_STEPS)))


def _order_of(factors: Complexes) -> float:
    """The order of an operator that has these factors at some large s and at 2 s. A delay has the lowest."""
    first, second = np.abs(factors)
    return math.log2(second / first) if 0 < second < math.inf and first > 0 else -math.inf


@guarded_quietly
def dynamics_of(problem: Problem, has_solution: bool = True) -> ErrorDynamics | None:
    """The dynamics of a problem's errors; None if it is steady, or cannot be linearised."""
    if "t" not in problem.variables:
        return None
    try:
        with np.errstate(all="ignore"):
            return ErrorDynamics(problem, has_solution)
    except FracsymError:
        return None
