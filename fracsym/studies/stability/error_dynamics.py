"""Estimates from the linearised equation how errors grow, and how fast they can change.

These figures only ever excuse a solver or choose a u, so they need to be right to a small factor and no better.
"""

import math

import numpy as np

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.calculus.domain import Wall
from fracsym.errors import FracsymError
from fracsym.formulas.symbols import t
from fracsym.problems.problem import Problem
from fracsym.studies.stability.linearised import Complexes, linearised

AMPLIFYING = 10  # the least growth for which a problem counts as unstable
_STEPS = 384  # in each window of time
_SHORTER = 16  # each window is so many times shorter than the one before
_SCALES = 4  # of ever shorter windows
_WINDOWS, _WINDOWS_IN_SPACE = 25, 3  # of each shorter length, spread over the span
_PLACES = 32  # on a line across the domain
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
        instability would damp it, so ever shorter windows are tried until the fastest reaction is resolved.
        """
        growth, length, reaction_scales = self._growth_in(*self._whole_span, 1.0), 1.0, self.time_scales(nx=0)
        count = _WINDOWS_IN_SPACE if self._problem.domain.space else _WINDOWS
        for _ in range(_SCALES):
            if growth >= _LARGEST or length * reaction_scales < _STEPS:
                break
            length /= _SHORTER
            growth = max(growth, self._growth_in(*self._sampled(np.linspace(0, 1 - length, count), length), length))
        return min(growth, _LARGEST)

    @np.errstate(all="ignore")
    def time_scales(self, nx: int = 0) -> float:
        """How many times the span holds the shortest time scale, on a mesh with nx cells in each space variable.

        That is about the number of steps that an explicit scheme needs. It is the rate s from which on the highest
        derivatives outweigh the other terms.
        """
        half_waves = np.array([2 * nx / math.pi])  # the shortest wave, as central differences see it
        coefficients = self._whole_span[1][:, :: _STEPS // 16] * self._space_factors(half_waves)
        least, most = -2.0, math.log10(_LARGEST)
        while most - least > 0.02:
            middle = (least + most) / 2
            factors = np.array([term.time_factor(10**middle / self._span) for term in self._terms])
            leading = self._matrices(coefficients, np.where(self._is_leading, factors, 0))
            others = self._matrices(coefficients, np.where(self._is_leading, 0, factors))
            is_outweighed = np.abs(np.linalg.eigvals(_inverses(leading) @ others)).max() <= 1
            least, most = (least, middle) if is_outweighed else (middle, most)
        return float(10**most)

    def _sampled(self, starts: Floats, length: float) -> tuple[Floats, Floats]:
        """The unknowns and the coefficients, each by step, window of the span, and place."""
        domain = self._problem.domain
        line = (np.arange(_PLACES) + 0.5) / _PLACES if domain.space else np.zeros(1)
        in_space = list(domain.points(np.transpose([line] * len(domain.variables))).T[:-1])
        times = starts[:, None] + length * np.arange(1, _STEPS + 1)[:, None, None] / _STEPS
        unknowns, coefficients = self._along_solution([*in_space, self._start + self._span * np.minimum(times, 1)])
        return np.nan_to_num(unknowns, posinf=0, neginf=0), np.nan_to_num(
            coefficients, posinf=_LARGEST, neginf=-_LARGEST
        )

    @cached_property
    def _packets(self) -> tuple[Floats, Floats]:
        """The errors that are followed in space: the half waves of each in the interval, and its weight at each place.

        Each is one half wave on a part of the interval, and feels the mean of the coefficients there. So a narrow
        region that is unstable counts only if diffusion does not outweigh it. Unless all conditions are Dirichlet's,
        there is a constant error too.
        """
        if not self._problem.domain.space:
            return np.zeros(1), np.ones((1, 1))
        places = (np.arange(_PLACES) + 0.5) / _PLACES
        phases = [(count, count * places - shift / 2) for count in (1, 2, 4, 8, 16) for shift in range(2 * count - 1)]
        packets = [(count, np.sin(np.pi * np.clip(phase, 0, 1)) ** 2) for count, phase in phases]
        if any(wall != Wall.DIRICHLET for ends in self._problem.scope().walls.values() for wall in ends):
            packets.append((0, np.ones(_PLACES)))
        return np.array([count for count, _ in packets]), np.array([row / row.sum() for _, row in packets])

    def _space_factors(self, half_waves: Floats) -> Complexes:
        """The factor in space of each term for each wave, in a shape that broadcasts against the coefficients."""
        box = self._problem.domain.box
        waves = {name: np.pi * half_waves / to_float(hi - lo) for name, (lo, hi) in box.items() if name != t}
        return np.array([term.space_factor(waves) * np.ones(len(half_waves)) for term in self._terms])[:, None, None]

    def _matrices(self, coefficients: Complexes, time_factors: Complexes) -> Complexes:
        """The matrix of the equations, by step and sample, if each term has this factor in time."""
        matrices = np.zeros((*coefficients.shape[1:], self._count, self._count), dtype=complex)
        for term, coefficient, factor in zip(self._terms, coefficients, time_factors, strict=True):
            matrices[..., term.row, term.column] += coefficient * factor
        return matrices

    def _growth_in(self, unknowns: Floats, plain_coefficients: Floats, length: float) -> float:
        """The growth in windows of this share of the span, by the convolution quadrature of BDF2."""
        half_waves, means = self._packets
        coefficients = (plain_coefficients @ means.T * self._space_factors(half_waves)).reshape(
            len(self._terms), _STEPS, -1
        )
        weights = self._convolution_weights(length * self._span / _STEPS)
        inverses = _inverses(self._matrices(coefficients, weights[:, 0].astype(complex)))
        loads = self._disturbances((np.abs(unknowns) @ means.T).reshape(self._count, _STEPS, -1), coefficients)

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
        sizes = np.abs(self._whole_span[0]).max(axis=(1, 2, 3))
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


def _inverses(matrices: Complexes) -> Complexes:
    """The inverse of each matrix. A singular one, as where a coefficient vanishes, gets its pseudo-inverse."""
    try:
        return np.asarray(np.linalg.inv(matrices))
    except np.linalg.LinAlgError:
        return np.asarray(np.linalg.pinv(matrices))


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
