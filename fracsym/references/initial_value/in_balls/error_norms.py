"""The norms in which the error of a system can be measured. Each gives a bound, at a cost of its own."""

from collections.abc import Sequence

import numpy as np
import sympy as sp
from flint import arb, arb_mat
from scipy import linalg

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import UNIT, Floats
from fracsym.problems.initial_value.system import VolterraSystem


class GroupNorms:
    """The Euclidean norm of each of the ``groups`` of states, in the coordinates of a ``basis``.

    The states of a group have one order, and the basis mixes only those.
    """

    def __init__(self, groups: Sequence[Sequence[int]], basis: Floats) -> None:
        self.groups = groups
        self._basis = arb_mat(basis.tolist())
        self._inverse = self._basis.inv()
        self._reach = list(map(_norm, self._basis.tolist()))

    def of(self, bounds: Sequence[arb]) -> list[arb]:
        """Bounds the norms of any vector whose entries have at most these moduli."""
        entries = (self._inverse * arb_mat([[UNIT * bound] for bound in bounds])).entries()
        return [_norm([entries[row] for row in group]) for group in self.groups]

    def entries_within(self, norms: Sequence[arb]) -> list[arb]:
        """Bounds the entries of any vector that has at most these norms."""
        by_state = {row: norm for group, norm in zip(self.groups, norms, strict=True) for row in group}
        return [reach * by_state[row] for row, reach in enumerate(self._reach)]

    def comparison_matrix(self, slopes: arb_mat) -> arb_mat:
        """Bounds the blocks of these slopes: by the logarithmic norm on the diagonal, and by a norm beside it."""
        rows = (self._inverse * slopes * self._basis).tolist()

        def entry(group: Sequence[int], other: Sequence[int]) -> arb:
            block = arb_mat([[rows[row][column] for column in other] for row in group])
            return _logarithmic_norm(block) if group is other else _norm(block.entries())

        return arb_mat([[entry(group, other) for other in self.groups] for group in self.groups])


def norms_for(system: VolterraSystem) -> list[GroupNorms]:
    """The norms that are worth trying: of all states of one order together, and of each state by itself."""
    count = len(system.states)
    by_order: dict[sp.Expr, list[int]] = {}
    for index, state in enumerate(system.states):
        by_order.setdefault(state.order, []).append(index)
    basis = np.eye(count)
    for group in by_order.values():
        basis[np.ix_(group, group)] = _suited_basis(system, group)
    found = [GroupNorms(list(by_order.values()), basis)]
    if len(by_order) < count:
        found.append(GroupNorms([[index] for index in range(count)], np.eye(count)))
    return found


def _suited_basis(system: VolterraSystem, group: Sequence[int]) -> Floats:
    """For constant slopes, a basis in which their logarithmic norm is hardly above the real parts of their eigenvalues.

    It comes from Lyapunov's equation. Any other basis would be as right, so doubles serve.
    """
    states, identity = [system.states[index] for index in group], np.eye(len(group))
    slopes = [[state.weight * state.rate.diff(other.symbol) for other in states] for state in states]
    if len(group) == 1 or sp.Matrix(slopes).free_symbols:
        return identity
    matrix = np.array([list(map(to_float, row)) for row in slopes])
    margin = to_float(system.interval[1] - system.interval[0]) ** -to_float(states[0].order)
    shifted = matrix - (linalg.eigvals(matrix).real.max() + margin) * identity
    sizes, axes = linalg.eigh(linalg.solve_continuous_lyapunov(shifted.T, -identity))
    return np.asarray(axes / np.sqrt(sizes / sizes[0])) if sizes[0] > 1e-14 * sizes[-1] else identity


def _norm(entries: Sequence[arb]) -> arb:
    return sum((entry.abs_upper() ** 2 for entry in entries), arb(0)).sqrt().upper()


def _logarithmic_norm(block: arb_mat) -> arb:
    """Bounds the largest eigenvalue of the symmetric part, for every matrix in the ball.

    The midpoint is made nearly diagonal, so that Gershgorin's discs are small, and the radii add at most their norm.
    """
    if block.nrows() == 1:
        return block[0, 0].upper()
    symmetric = (block + block.transpose()) / 2
    middle = np.nan_to_num(np.array(symmetric.tolist(), dtype=float))
    vectors = arb_mat(np.linalg.eigh(middle)[1].tolist())
    rows = vectors.solve(symmetric.mid() * vectors).tolist()
    discs = [row[k] + sum(map(abs, row[:k] + row[k + 1 :])) for k, row in enumerate(rows)]
    spread = max(sum(map(arb.rad, row), arb(0)).upper() for row in symmetric.tolist())
    return (max(disc.upper() for disc in discs) + spread).upper()
