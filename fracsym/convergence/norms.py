"""The true errors of one answer: over the whole interval for finite elements, else at the solver's own nodes."""

import math
from dataclasses import dataclass

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.convergence.energy import energies
from fracsym.convergence.expected import Powers
from fracsym.convergence.truth import Truth
from fracsym.fem.quadrature import gauss
from fracsym.judging.rounding import Printing, is_single_precision, restored_nodes
from fracsym.outside.answers import Answer

_LEAST_CELLS = 256
_RATIO = 1.15  # of the cells that shrink towards a singular point
_NEAR_ONE = sp.Rational(1_000_001, 1_000_000)
_UNSEEN = 1e-5  # the share of the energy that may lie inside the last of them


@dataclass(frozen=True, eq=False)
class Level:
    """Each norm has its error, and the parts of it that may be due to double precision or to missing digits."""

    n: int
    errors: dict[str, float]
    noise: dict[str, float]  # per unit of relative round-off
    printed: dict[str, float]  # also those that an estimated reference lacks
    best: dict[str, float]  # the errors of the exact function's own interpolant
    whole: float | None
    points: Floats
    pointwise: Floats
    single_precision: bool


def nodal_level(truth: Truth, answer: Answer, x_format: Printing, u_format: Printing) -> Level:
    nodes, blur = restored_nodes(answer.nodes, x_format.uncertainty(answer.places) / truth.length)
    exact = truth.function(nodes)
    kept = np.isfinite(exact)  # under the mixed condition u is infinite at the left end
    nodes, blur, exact, values = nodes[kept], blur[kept], exact[kept], answer.values[kept]
    doubt = u_format.uncertainty(values) + truth.reference.uncertainty(nodes)
    if blur.any():
        inside = (nodes > 0) & (nodes < 1)
        shifted = [truth.function(np.clip(nodes + side * blur, nodes / 2, 1)[inside]) for side in (1, -1)]
        doubt[inside] += np.abs(shifted - exact[inside]).max(axis=0)
    weights = np.diff(np.concatenate([[0], (nodes[1:] + nodes[:-1]) / 2, [1]])) * truth.length

    def norms(error: Floats) -> dict[str, float]:
        return {"L2": _root_mean(error, weights), "Linf": float(np.abs(error).max())}

    error, noise = values - exact, norms(np.maximum(np.abs(exact), truth.size))
    return Level(answer.n, norms(error), noise, norms(doubt), {}, None, nodes, error, is_single_precision(values))


def element_level(truth: Truth, answer: Answer, powers: Powers) -> Level:
    edges, resolved = _partition(truth, answer.nodes, powers)
    (shares, weights), widths = gauss(3), np.diff(edges)
    points = np.append((edges[:-1, None] + widths[:, None] * np.append(0, shares)).ravel(), 1.0)
    masses = np.append(np.outer(widths, np.append(0, weights)).ravel(), 0.0) * truth.length
    exact = truth.function(points)
    rows = np.array([answer.values, truth.function(answer.nodes)])
    errors = np.array([np.interp(points, answer.nodes, row) - exact for row in rows])
    norms = {"L2": [_root_mean(error, masses) for error in errors]}
    # Up to order 1 a jump to the zero outside is part of the energy, which no slope shows.
    if resolved and (truth.alpha > 1 or not answer.values[[0, -1]].any()):
        norms["energy"] = _energy_norms(truth, widths, errors)
    norms["Linf"] = [_peak(truth, answer.nodes, row, points, error) for row, error in zip(rows, errors, strict=True)]
    found, best = ({name: pair[k] for name, pair in norms.items()} for k in (0, 1))
    energy_scale = answer.n ** (truth.alpha / 2) * truth.length ** (0.5 - truth.alpha / 2)
    scales = {"L2": truth.length**0.5, "energy": 4 * energy_scale, "Linf": 1.0, "mu": max(truth.length**-truth.powers)}
    whole = None
    if answer.mu is not None:
        excess = answer.mu * truth.length**truth.powers - truth.mu
        found["mu"] = float(np.abs(excess / truth.length**truth.powers).max())
        # x^s is integrated exactly on the first cell, where it may be unbounded.
        first = abs(excess[0]) * math.sqrt(truth.length * edges[1] ** (2 * truth.s + 1) / (2 * truth.s + 1))
        whole = math.hypot(first, _root_mean(errors[0, 4:] + truth.singular(excess, points[4:]), masses[4:]))
    noise = {name: truth.size * scales[name] for name in found}
    doubt = truth.reference.uncertainty(points)
    blurs = {"L2": _root_mean(doubt, masses), "Linf": float(doubt.max())}
    blurs["energy"] = blurs["L2"] * energy_scale * truth.length**-0.5
    blurs["mu"] = truth.reference.mu_uncertainty * scales["mu"] if truth.split else 0
    return Level(answer.n, found, noise, blurs, best, whole, points, errors[0], is_single_precision(answer.values))


def _root_mean(error: Floats, weights: Floats) -> float:
    largest = float(np.abs(error).max())
    return largest * math.sqrt(weights @ (error / largest) ** 2) if 0 < largest < math.inf else largest


def _partition(truth: Truth, nodes: Floats, powers: Powers) -> tuple[Floats, bool]:
    """Cells on which the error is nearly quadratic, and whether doubles let them reach nearly all its energy."""
    n = len(nodes) - 1
    parts = max(math.ceil(max(_LEAST_CELLS, 8 * min(truth.least_elements, 2**13)) / n), 2 if n <= 2**14 else 1)
    even = np.interp(np.arange(n * parts + 1) / parts, np.arange(n + 1), nodes)
    layers, resolved = [even, truth.function.breaks], True
    for point in truth.function.breaks:
        exponent = 2 * {0: powers.left, 1: powers.right}.get(point, powers.inside) + 1 - truth.alpha
        if point == 1 and powers.right == 2:
            continue
        width = np.diff(nodes)[min(int(np.searchsorted(nodes, point)), n - 1)]
        wanted = width * min(_UNSEEN ** (1 / exponent), 1e-2) if exponent > 0.02 else 0
        nearest = max(wanted, 1e-13 * point, 1e-140)
        resolved &= exponent > 0 and (nearest / width) ** exponent < 50 * _UNSEEN
        # On a graded mesh even distant cells are wide beside their distance.
        farthest = 8 * np.diff(even).max()
        distances = nearest * _RATIO ** np.arange(math.log(farthest / nearest, _RATIO))
        layers += [point - distances[distances < point], point + distances[distances < 1 - point]]
    edges = np.unique(np.concatenate(layers))
    return edges[np.append(np.diff(edges) > 1e-14 * edges[1:], True)], bool(resolved)


def _energy_norms(truth: Truth, widths: Floats, errors: Floats) -> list[float]:
    scale = np.abs(errors).max(axis=1, keepdims=True)
    scaled = errors / np.where(scale > 0, scale, 1)
    ends, means = scaled[:, ::4], scaled[:, :-1].reshape(2, -1, 4)[..., 1:] @ gauss(3)[1]
    slopes, tilts = np.diff(ends) / widths, (3 * (ends[:, 1:] + ends[:, :-1]) - 6 * means) / widths
    # At order 1 a pole of the weights meets a zero of the integral. Three digits can be had beside it.
    order = _NEAR_ONE if abs(truth.alpha - 1) < 1e-6 else truth.problem.alpha
    factor = to_float(sum(truth.problem.spatial.weights(order))) * truth.length ** (1 - truth.alpha)
    return [
        float(norm)
        for norm in scale[:, 0] * np.sqrt(np.maximum(factor * energies(to_float(order), widths, slopes, tilts), 0))
    ]


def _peak(truth: Truth, nodes: Floats, values: Floats, points: Floats, error: Floats) -> float:
    """The largest error: the highest samples are looked at more closely."""
    highest = np.argpartition(np.abs(error), -48)[-48:]
    closer = np.linspace(points[np.maximum(highest - 1, 0)], points[np.minimum(highest + 1, len(points) - 1)], 33)
    return float(max(np.abs(error).max(), np.abs(np.interp(closer, nodes, values) - truth.function(closer)).max()))
