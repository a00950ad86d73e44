"""The true errors of linear finite elements: over the whole interval, in the energy norm, and in μ."""

import math
from dataclasses import dataclass

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.fem.quadrature import gauss
from fracsym.studies.measuring.energy import energies
from fracsym.studies.measuring.pointwise import PointwiseErrors
from fracsym.studies.measuring.unit_solution import Powers, UnitSolution
from fracsym.studies.solvers.fields import Bounds, Field

_LEAST_CELLS = 256
_RATIO = 1.15  # of the cells that shrink towards a singular point
_NEAR_ONE = sp.Rational(1_000_001, 1_000_000)
_UNSEEN = 1e-5  # the share of the energy that may lie inside the last of them


@dataclass(frozen=True, eq=False)
class ElementErrors(PointwiseErrors):
    """The errors at the nodes, with norms that also see the error between them."""

    interval_norms: dict[str, float]
    interval_doubts: dict[str, float]
    of_interpolant: dict[str, float]  # the errors of the exact function's own interpolant
    units: dict[str, float]
    whole: float | None  # the L2 error of the whole u, for a reconstruction
    samples: Floats  # shares of the interval, at and between the nodes
    sampled_error: Floats

    @cached_property
    def norms(self) -> dict[str, Floats]:
        return _for_one_unknown(self.interval_norms)

    @cached_property
    def doubts(self) -> dict[str, Floats]:
        return _for_one_unknown(self.interval_doubts)

    @property
    def best(self) -> dict[str, Floats]:
        return _for_one_unknown(self.of_interpolant)

    def unit(self, norm: str) -> float:
        return self.units[norm]


def _for_one_unknown(norms: dict[str, float]) -> dict[str, Floats]:
    return {name: np.array([value]) for name, value in norms.items()}


def element_errors(solution: UnitSolution, field: Field, bounds: Bounds, n: int, powers: Powers) -> ElementErrors:
    """The errors of the finite element function with these nodal values, on a mesh of ``n`` elements."""
    nodes, (values,) = field.shares("x", bounds), field.values
    edges, is_resolved = _partition(solution, nodes, powers)
    widths = np.diff(edges)
    shares, weights = gauss(3)
    points = np.append((edges[:-1, None] + widths[:, None] * np.append(0, shares)).ravel(), 1.0)
    masses = np.append(np.outer(widths, np.append(0, weights)).ravel(), 0.0) * solution.length

    # Each norm is taken of the solver's error, and of the interpolant's.
    exact, at_nodes = solution.function(points), solution.function(nodes)
    rows = np.array([values, at_nodes])
    errors = np.array([np.interp(points, nodes, row) - exact for row in rows])
    pairs = {"L2": [_root_mean(error, masses) for error in errors]}
    # Up to order 1 a jump to the zero outside is part of the energy, which no slope shows.
    if is_resolved and (solution.alpha > 1 or not values[[0, -1]].any()):
        pairs["energy"] = _energy_norms(solution, widths, errors)
    pairs["Linf"] = [_peak(solution, nodes, row, points, error) for row, error in zip(rows, errors, strict=True)]
    norms = {name: own for name, (own, _) in pairs.items()}

    whole = None
    if field.elements is not None and field.elements.mu is not None:
        excess = field.elements.mu * solution.length**solution.powers - solution.mu
        norms["mu"] = float(np.abs(excess / solution.length**solution.powers).max())
        # x^s is integrated exactly on the first cell, where it may be unbounded.
        first = abs(excess[0]) * math.sqrt(solution.length * edges[1] ** (2 * solution.s + 1) / (2 * solution.s + 1))
        whole = math.hypot(first, _root_mean(errors[0, 4:] + solution.singular(excess, points[4:]), masses[4:]))

    energy_scale = n ** (solution.alpha / 2) * solution.length ** (0.5 - solution.alpha / 2)
    mu_scale = max(solution.length**-solution.powers)
    doubt = solution.reference.uncertainty(points)
    doubts = {"L2": _root_mean(doubt, masses), "Linf": float(doubt.max())}
    doubts["energy"] = doubts["L2"] * energy_scale * solution.length**-0.5
    doubts["mu"] = solution.reference.mu_uncertainty * mu_scale if solution.split else 0
    return ElementErrors(
        field=field,
        error=(values - at_nodes)[None],
        doubt=solution.reference.uncertainty(nodes)[None],
        size=np.array([solution.size]),
        bounds=bounds,
        fills_box=True,
        interval_norms=norms,
        interval_doubts=doubts,
        of_interpolant={name: best for name, (_, best) in pairs.items()},
        units={"L2": solution.length**0.5, "energy": 4 * energy_scale, "Linf": 1.0, "mu": mu_scale},
        whole=whole,
        samples=points,
        sampled_error=errors[0],
    )


def _root_mean(error: Floats, weights: Floats) -> float:
    largest = float(np.abs(error).max())
    return largest * math.sqrt(weights @ (error / largest) ** 2) if 0 < largest < math.inf else largest


def _partition(solution: UnitSolution, nodes: Floats, powers: Powers) -> tuple[Floats, bool]:
    """Cells on which the error is nearly quadratic, and whether doubles let them reach nearly all its energy."""
    n = len(nodes) - 1
    parts = max(math.ceil(max(_LEAST_CELLS, 8 * min(solution.least_elements, 2**13)) / n), 2 if n <= 2**14 else 1)
    even = np.interp(np.arange(n * parts + 1) / parts, np.arange(n + 1), nodes)
    layers, resolved = [even, solution.function.breaks], True
    for point in solution.function.breaks:
        exponent = 2 * {0: powers.left, 1: powers.right}.get(point, powers.inside) + 1 - solution.alpha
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


def _energy_norms(solution: UnitSolution, widths: Floats, errors: Floats) -> list[float]:
    scale = np.abs(errors).max(axis=1, keepdims=True)
    scaled = errors / np.where(scale > 0, scale, 1)
    ends, means = scaled[:, ::4], scaled[:, :-1].reshape(2, -1, 4)[..., 1:] @ gauss(3)[1]
    slopes, tilts = np.diff(ends) / widths, (3 * (ends[:, 1:] + ends[:, :-1]) - 6 * means) / widths
    # At order 1 a pole of the weights meets a zero of the integral. Three digits can be had beside it.
    order = _NEAR_ONE if abs(solution.alpha - 1) < 1e-6 else solution.problem.alpha
    factor = to_float(sum(solution.problem.spatial.weights(order))) * solution.length ** (1 - solution.alpha)
    return [
        float(norm)
        for norm in scale[:, 0] * np.sqrt(np.maximum(factor * energies(to_float(order), widths, slopes, tilts), 0))
    ]


def _peak(solution: UnitSolution, nodes: Floats, values: Floats, points: Floats, error: Floats) -> float:
    """The largest error: the highest samples are looked at more closely."""
    highest = np.argpartition(np.abs(error), -48)[-48:]
    closer = np.linspace(points[np.maximum(highest - 1, 0)], points[np.minimum(highest + 1, len(points) - 1)], 33)
    return float(max(np.abs(error).max(), np.abs(np.interp(closer, nodes, values) - solution.function(closer)).max()))
