"""A solution in space and time as polynomials on elements and panels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.references.evolution.axis import Axis, stencil_matrix
from fracsym.references.initial_value.panel_rule import PanelRule
from fracsym.references.initial_value.time_panels import Indices, Instants, TimePanels

_PLACES_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class FieldTable(TimePanels):
    """The result of one run on some ``axes``.

    ``values`` are by panel, unknown, node and the nodes of the ``rule``. ``tails`` are the last coefficients in space
    at the end of a panel, by panel, unknown, direction and element. ``doubts`` are what Newton's method left, by panel
    and unknown. Each span is resolved from its ``earliest`` offset on.
    """

    axes: Sequence[Axis]
    rule: PanelRule
    initial: Floats
    values: Floats
    tails: Floats
    doubts: Floats
    earliest: Floats

    @cached_property
    def is_early(self) -> NDArray[np.bool_]:
        """Whether each panel ends before the earliest time of its span."""
        return np.asarray(self.starts.offsets + self.lengths < self.earliest[self.starts.spans])

    @cached_property
    def sizes(self) -> Floats:
        """The largest value of each unknown once the start is resolved."""
        later = self.values[~self.is_early] if not self.is_early.all() else self.values
        return np.asarray(np.abs(later).reshape(*later.shape[:2], -1).max(axis=(0, 2)))

    def at(self, places: Sequence[Floats], instants: Instants, place_of: Indices, instant_of: Indices) -> Floats:
        """The unknowns along a first axis, at points that each have the index of a place and of an instant."""
        panels, shares = self.panels_at(instants)
        in_time = self.basis_at(shares)
        found = np.empty((self.values.shape[1], len(place_of)))
        blocks = place_of // _PLACES_AT_ONCE
        for block, in_block in _groups(blocks):
            first = block * _PLACES_AT_ONCE
            in_space = self.interpolation([own[first : first + _PLACES_AT_ONCE] for own in places])
            for panel, among in _groups(panels[instant_of[in_block]]):
                chosen = in_block[among]
                rows, weights = place_of[chosen] - first, in_time[instant_of[chosen]]
                for unknown, values in enumerate(self.values[panel]):
                    at_places = in_space @ values.reshape(-1, self.rule.count)
                    found[unknown, chosen] = np.einsum("pk,pk->p", at_places[rows], weights)
        return found

    def basis_at(self, shares: Floats) -> Floats:
        """The polynomial of each node of a panel at these shares of it, with a row for each share."""
        return np.asarray((self.rule.to_chebyshev @ self.rule.chebyshev_at(shares)).T)

    def interpolation(self, places: Sequence[Floats]) -> sparse.csr_array:
        """The matrix from the values at all nodes to those at some places, of which each axis has its coordinates."""

        def joined(so_far: tuple[Indices, Floats], pair: tuple[Axis, Floats]) -> tuple[Indices, Floats]:
            axis, coordinates = pair
            nodes, weights = axis.interpolation(coordinates)
            return (
                (so_far[0][:, :, None] * axis.count + nodes[:, None]).reshape(len(nodes), -1),
                (so_far[1][:, :, None] * weights[:, None]).reshape(len(nodes), -1),
            )

        nodes, weights = reduce(
            joined, zip(self.axes[1:], places[1:], strict=True), self.axes[0].interpolation(places[0])
        )
        return stencil_matrix(nodes, weights, self.initial[0].size)


def _groups(labels: Indices) -> list[tuple[int, Indices]]:
    """Each label, with the indices that have it."""
    order = np.argsort(labels, kind="stable")
    found, firsts = np.unique(labels[order], return_index=True)
    return list(zip(found.tolist(), np.split(order, firsts[1:]), strict=False))
