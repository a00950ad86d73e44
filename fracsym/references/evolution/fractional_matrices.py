"""Fractional derivatives on spectral elements, for functions that are zero at both ends, by Galerkin's method."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.calculus.operators.one_sided import Caputo, OneSided
from fracsym.problems.evolution.space_terms import SpaceDerivative
from fracsym.references.evolution.axis import Axis
from fracsym.references.evolution.elements import LobattoElement
from fracsym.references.initial_value.memory import kernel_rates, kernel_weights, level_of
from fracsym.references.initial_value.panel_rule import panel_rule

# Riesz's derivative is 0/0 at order 1, and smooth in its order. Near 1 it is interpolated between these.
_AROUND_ONE = 1 + 3e-4 * np.array([-2, -1, 1, 2])


def fractional_matrix(derivative: SpaceDerivative, axis: Axis) -> Floats:
    """The derivative as a matrix from nodes to nodes."""
    order, kind = to_float(derivative.order), derivative.kind
    if not issubclass(kind, OneSided):
        weak = _riesz(axis, order)
    elif kind.direction > 0:
        weak = _left(axis, order, issubclass(kind, Caputo))
    else:
        mirrored = [element._replace(lo=-element.hi, hi=-element.lo) for element in reversed(axis.elements)]
        weak = _left(Axis(mirrored, is_periodic=False), order, issubclass(kind, Caputo))[::-1, ::-1]
    weak[[0, -1]] = weak[:, [0, -1]] = 0
    return weak / axis.masses[:, None]


def fourier_factor(derivative: SpaceDerivative, wave_number: float) -> complex:
    """The factor by which a derivative of any kind multiplies the wave exp(i ξ x)."""
    order, kind = to_float(derivative.order), derivative.kind
    if issubclass(kind, OneSided):
        return complex((1j * kind.direction * wave_number) ** order)
    return 1j * wave_number if kind.word == "diff" else -(abs(wave_number) ** order)


def _riesz(axis: Axis, order: float) -> Floats:
    if abs(order - 1) < 2e-4:
        shares = np.linalg.inv(np.vander((_AROUND_ONE - order) * 1e3))[-1]  # those of the cubic's value at the order
        return np.asarray(np.tensordot(shares, [_riesz(axis, near) for near in _AROUND_ONE], 1))
    left = _left(axis, order, is_caputo=False)
    return np.asarray(-(left + left.T) / (2 * math.cos(math.pi * order / 2)))


def _left(axis: Axis, order: float, is_caputo: bool) -> Floats:
    """∫ v D^α u for the functions of two nodes: ∫ v I^(1−α) u′ below order 1, and −∫ v′ I^(2−α) u′ above."""
    slopes = (axis.within_elements @ axis.spread).toarray()
    if order < 1:
        return np.asarray(axis.spread.T @ _integral(axis, 1 - order) @ slopes)
    return np.asarray(-slopes.T @ _integral(axis, 2 - order) @ (slopes - slopes[0] if is_caputo else slopes))


def _integral(axis: Axis, order: float) -> Floats:
    """∫ p I^order q for the polynomials of two points. Between elements the kernel is a sum of exponentials."""
    whole = axis.lengths.sum()
    lengths = axis.lengths / whole
    rates = kernel_rates(math.ceil(level_of(1e-12 * lengths.min())))
    (weights,), (of_constant,) = kernel_weights(np.array([order]), rates)
    weights[0] += of_constant
    matrix = np.zeros((len(axis.node_of_point),) * 2)
    carried = np.zeros((len(matrix), len(rates)))  # what each earlier point has left in each exponential
    for rule, first, length, moments in zip(
        axis.rules, axis.first_points, lengths, _moments(axis.rules, lengths, rates), strict=True
    ):
        own = slice(first, first + len(rule.nodes))
        matrix[own, :first] = (moments[::-1] * weights) @ carried[:first].T
        matrix[own, own] = length ** (1 + order) * _within(rule, order)
        carried[:first] *= np.exp(-np.minimum(length * rates, 70)) * (length * rates < 70)
        carried[own] = moments
    return np.asarray(matrix * whole ** (1 + order))


def _moments(rules: Sequence[LobattoElement], lengths: Floats, rates: Floats) -> list[Floats]:
    """For each element, what the polynomial of each of its points adds to each exponential at its right end."""
    radau = panel_rule(max(len(rule.nodes) for rule in rules))
    of_radau = np.split(radau.moments(np.outer(lengths, rates).ravel()), len(lengths), axis=1)
    return [
        length * rule.basis_at(radau.nodes).T @ own for rule, length, own in zip(rules, lengths, of_radau, strict=True)
    ]


def _within(rule: LobattoElement, order: float) -> Floats:
    """The integrals on the unit element. I^order of a polynomial is x^order times one, which Gauss–Jacobi takes."""
    radau = panel_rule(len(rule.nodes))
    places, weights = special.roots_sh_jacobi(radau.count, order + 1, order + 1)
    at_radau = rule.basis_at(radau.nodes).T @ radau.integrals(order) / radau.nodes**order
    integrals = at_radau @ radau.to_chebyshev @ radau.chebyshev_at(places)
    return np.asarray((rule.basis_at(places).T * weights) @ integrals.T)
