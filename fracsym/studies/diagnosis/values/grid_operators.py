"""Integrals and derivatives of values on a mesh, to second order. They act along the last axis."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft

from fracsym.arithmetic.precision import Floats
from fracsym.studies.diagnosis.runner import NoAnswerError

_MOST_UNEVEN_NODES = 4200  # whose matrix is dense
_PRINTED = 0.02  # of a step, by which printing may have moved the nodes of a uniform mesh


class Kernel(NamedTuple):
    """The kernel of a convolution, by its first and its second integral from 0."""

    first: Callable[[Floats], Floats]
    second: Callable[[Floats], Floats]


def power_kernel(order: float, reach: float = math.inf) -> Kernel:
    """The kernel of the Riemann–Liouville integral, which is 0 for lags beyond its ``reach``."""

    def first(lag: Floats) -> Floats:
        return np.asarray(np.minimum(lag, reach) ** order / math.gamma(order + 1))

    def second(lag: Floats) -> Floats:
        within = np.minimum(lag, reach)
        return np.asarray(first(lag) * (within / (order + 1) + lag - within))

    return Kernel(first, second)


def convolved(values: Floats, nodes: Floats, kernel: Kernel) -> Floats:
    """The convolution from the first node on, for the piecewise linear function that has these values."""
    ages, slopes = nodes - nodes[0], np.diff(values) / np.diff(nodes)
    result = values[..., :1] * kernel.first(ages)
    if is_uniform(nodes):
        size = fft.next_fast_len(2 * len(nodes), real=True)
        product = fft.rfft(slopes, size) * fft.rfft(np.diff(kernel.second(ages)), size)
        result[..., 1:] += fft.irfft(product, size)[..., : len(nodes) - 1]
    elif len(nodes) <= _MOST_UNEVEN_NODES:
        result += slopes @ _uneven_weights(nodes, kernel)
    else:
        raise NoAnswerError("the mesh has too many uneven steps")
    return np.asarray(result)


def _uneven_weights(nodes: Floats, kernel: Kernel) -> Floats:
    """The integral of ``kernel.first`` over each cell, for each node. On a distant cell a difference would cancel."""
    lags, steps = np.maximum(nodes - nodes[:, None], 0), np.diff(nodes)[:, None]
    is_distant = steps < 1e-5 * lags[1:]
    weights = -np.diff(kernel.second(lags), axis=0)
    weights[is_distant] = (steps * np.ones(len(nodes)))[is_distant] * kernel.first((lags[1:] + steps / 2)[is_distant])
    return weights


def integrated(values: Floats, nodes: Floats, order: float) -> Floats:
    """The Riemann–Liouville integral from the first node."""
    return convolved(values, nodes, power_kernel(order)) if order else values


def differentiated(values: Floats, nodes: Floats, count: int = 1) -> Floats:
    for _ in range(count):
        values = np.gradient(values, nodes, axis=-1, edge_order=2)
    return values


def riemann_liouville(values: Floats, nodes: Floats, order: float) -> Floats:
    """The derivative from the first node."""
    count = math.ceil(order)
    return differentiated(integrated(values, nodes, count - order), nodes, count)


def bump_weights(shares: Floats, covered: tuple[float, float], count: int) -> Floats:
    """The quadrature weight of each node against each of some smooth bumps, of which four overlap."""
    spacing = (covered[1] - covered[0]) / (count + 3)
    offsets = (shares[:, None] - covered[0]) / spacing - np.arange(2, count + 2)
    bumps = np.where(np.abs(offsets) < 2, np.cos(np.pi * offsets / 4) ** 4, 0)
    return np.asarray(bumps * np.gradient(shares)[:, None] / spacing)


def is_uniform(nodes: Floats) -> bool:
    return bool(np.ptp(np.diff(nodes)) <= 1e-9 * (nodes[-1] - nodes[0]) / len(nodes))


def evened(nodes: Floats) -> Floats:
    """The nodes of the uniform mesh that these were rounded from; or else the nodes themselves."""
    uniform = np.linspace(nodes[0], nodes[-1], len(nodes))
    return uniform if np.abs(nodes - uniform).max() <= _PRINTED * np.ptp(nodes) / len(nodes) else nodes
