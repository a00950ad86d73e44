"""Faults that the README's problem hides: each solver is right for u = 1 + t³, a = 2/5, 0 < t < 1 and n = 2^k."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import fracsym as fs
from fracsym.arithmetic.precision import Floats
from fracsym.problems.manufactured.from_equation import from_equation
from verification.solvers.schemes import unchanged

ORDER = "2 - a"


def readme_problem() -> fs.Problem:
    return from_equation("1 + t^3", "caputo(u,t,a) + u = f", let={"a": "2/5"})


@dataclass(frozen=True)
class Relaxation:
    """The L1 scheme for D^a u + u = f with 0 < a < 1, with the places where faults can be put in."""

    order: Callable[[float], float] = float
    step: Callable[[float, float, int], float] = lambda start, end, n: (end - start) / n
    scale: Callable[[float, float], float] = lambda a, step: step**-a / math.gamma(2 - a)
    ages: Callable[[Floats, float], Floats] = lambda times, step: np.arange(len(times), dtype=float)
    source_times: Callable[[Floats], Floats] = unchanged
    start: Callable[[float], float] = float
    memory: Callable[[Floats, Floats, int], float] = lambda weights, rises, n: float(weights @ rises[::-1])
    result: Callable[[Floats, Floats], Floats] = unchanged

    def __call__(self, problem: fs.Problem, n: int) -> tuple[Floats, Floats]:
        a, (start, end) = self.order(float(problem.let["a"])), map(float, problem.domain["t"])
        times, step = np.linspace(start, end, n + 1), self.step(start, end, n)
        weights = np.diff(self.ages(times, step) ** (1 - a)) * self.scale(a, step)
        first, f = float(problem.solution(start)), problem.source(self.source_times(times))
        u, rises = np.full(n + 1, self.start(first)), np.zeros(n)
        for k in range(1, n + 1):
            u[k] = (f[k] + weights[0] * u[k - 1] - self.memory(weights[1:k], rises[: k - 1], n)) / (weights[0] + 1)
            rises[k - 1] = u[k] - u[k - 1]
        u[0] = first
        return times, self.result(u, times)


def _by_short_fft(weights: Floats, rises: Floats, n: int) -> float:
    """A sum over the past whose buffer is the power of two below n."""
    kept = 2 ** (n.bit_length() - 1)
    return float(weights[:kept] @ rises[::-1][:kept])


def _in_blocks(weights: Floats, rises: Floats, n: int) -> float:
    """A sum in blocks of 8 steps that leaves out what is left over of n."""
    return float(weights[n % 8 :] @ rises[::-1][n % 8 :])


def _by_running_time(u: Floats, times: Floats) -> Floats:
    """The values, stored at the index that a sum of steps gives."""
    n, stored = len(u) - 1, np.zeros_like(u)
    sums = np.append(0, np.cumsum(np.full(n, 1 / n)))
    stored[np.minimum((sums // (1 / n)).astype(int), n)] = u
    return stored


SOUND = Relaxation()
FAULTS = {
    "a step of 1/n": replace(SOUND, step=lambda start, end, n: 1 / n),
    "a step of end/n": replace(SOUND, step=lambda start, end, n: end / n),
    "T n^-a for (T/n)^a": replace(SOUND, step=lambda start, end, n: (end - start) ** 2.5 / n),
    "the kernel counts from t = 0": replace(SOUND, ages=lambda times, step: times / step),
    "the source is taken at k h": replace(SOUND, source_times=lambda times: times - times[0]),
    "the source is taken at k/n": replace(SOUND, source_times=lambda times: np.linspace(0, 1, len(times))),
    "the steps start from 1": replace(SOUND, start=lambda value: 1.0),
    "the initial value is cut to a whole number": replace(SOUND, start=lambda value: value // 1),
    "the initial value is squared": replace(SOUND, start=lambda value: value**2),
    "Γ(1.6) is written in": replace(SOUND, scale=lambda a, step: step**-a / math.gamma(1.6)),
    "h^0.4 is written in": replace(SOUND, scale=lambda a, step: step**-0.4 / math.gamma(2 - a)),
    "the order is rounded to one decimal": replace(SOUND, order=lambda a: round(a, 1)),
    "orders above 1/2 are mirrored": replace(SOUND, order=lambda a: min(a, 1 - a)),
    "the order is kept above 1/4": replace(SOUND, order=lambda a: max(a, 0.25)),
    "the memory ends at a power of two": replace(SOUND, memory=_by_short_fft),
    "the memory is summed in blocks of 8": replace(SOUND, memory=_in_blocks),
    "an index from a sum of steps": replace(SOUND, result=_by_running_time),
    "the step is 1/(2 (n // 2))": replace(SOUND, step=lambda start, end, n: (end - start) / (2 * (n // 2))),
}
