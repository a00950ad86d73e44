"""Solves the integral equations on one panel by Newton's method, and then the same equations linearised."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.references.initial_value.discrete_system import DiscreteSystem

EPSILON = float(np.finfo(float).eps)
_MOST_ITERATIONS = 24
_CONTRACTING = 0.02  # a feedback so weak that plain iteration is quicker than a linear system
_QUICK = 0.01  # the factor by which corrections have to shrink for a Jacobian to be kept
_HANDED_ON = 6  # states, along which round-off is followed on one panel
_MOST_GROWTH = 16.0  # time scales of a growing disturbance, on one panel
_STALLED = 1e-11  # of a state: corrections that stop shrinking below this are round-off


class DelayedValue(NamedTuple):
    """A delayed value at the nodes: what is ``known`` from earlier panels, plus the present values times ``inside``."""

    known: Floats
    inside: Floats | None


class PanelEquations:
    """The equations g(t, states) = rates at the nodes, where states = ``past`` + rates · ``integrals``.

    ``past`` has an axis for the states, one for the solution and its perturbations, and one for the nodes.
    """

    def __init__(
        self, system: DiscreteSystem, past: Floats, integrals: Floats, delayed: list[DelayedValue], forcings: Floats
    ) -> None:
        self.system, self.past, self.integrals, self.delayed = system, past, integrals, delayed
        self.gains = np.abs(integrals[:, :, -1]).sum(axis=1)  # what a change of a rate does to its state
        self._linked = system.count + len(delayed)  # the arguments that depend on the solution
        self.arguments = np.concatenate([np.empty((self._linked, past.shape[2])), forcings])
        self.states = self.arguments[: system.count]
        self.rates = np.zeros_like(self.states)
        self._newton: tuple[Floats, Floats] | None = None  # the LU factors of its matrix, with their pivots

    def solve(self, guess: Floats, sizes: Floats) -> bool:
        """Finds the ``rates`` and the ``states``, and says whether that worked. ``sizes`` are those of the states."""
        self.rates = guess
        self._put_states()
        before, keeps_jacobian = np.inf, False
        for iteration in range(_MOST_ITERATIONS + self.system.count):
            residual = self.system.rates(self.arguments) - self.rates
            if not np.isfinite(residual).all():
                return False
            if not (keeps_jacobian or self._linearise()):
                if iteration:
                    return False
                self.rates = self.rates + residual  # this may lead off a point where the slope is infinite
                self._put_states()
                continue
            correction = self._inverse(residual[:, None])
            self.rates = self.rates + correction[:, 0]
            self._put_states()
            change = np.abs(correction @ self.integrals)[:, 0].max(axis=1)
            allowed = np.maximum(sizes, np.abs(self.states).max(axis=1)) + 1e-290
            moved = (change / allowed).max()
            # Newton's corrections shrink steadily. Plain iteration hands a change on from state to state.
            is_last = self._newton is not None and moved * moved < EPSILON * before / 100 < np.inf
            if is_last or moved < 4 * EPSILON:
                return True
            if moved > before / 2 and iteration > 1:
                if (change < _STALLED * allowed + 100 * self.noise(sizes, 0.0) * self.gains).all():
                    return True
                patience = 4 if self._newton is not None else 4 + self.system.count
                if iteration > patience and moved > 0.9 * before:
                    return False
            keeps_jacobian = moved < _QUICK * min(before, 0.1)
            before = moved
        return False

    def noise(self, sizes: Floats, forcing_scales: Floats | float) -> Floats:
        """The round-off in each rate: that of its terms, and what that of its arguments does to it."""
        scales = np.abs(self.arguments).max(axis=1)
        scales[: len(sizes)] = np.maximum(scales[: len(sizes)], sizes)
        scales[len(sizes) : self._linked] = scales[self.system.delayed_states]
        scales[self._linked :] = np.maximum(scales[self._linked :], forcing_scales)
        carried = np.nan_to_num(np.abs(self.jacobian).max(axis=2), posinf=0) @ scales
        return np.asarray(EPSILON * (self.system.term_sizes(self.arguments).max(axis=1) + carried))

    @cached_property
    def damping(self) -> Floats:
        """The factor by which a state's own feedback shrinks a disturbance of it, which is large if it is stiff."""
        own = np.arange(self.system.count)
        return np.asarray(1 + self.gains * np.maximum(-self.jacobian[own, own].max(axis=1), 0))

    def answer_to(self, disturbances: Floats) -> Floats:
        """The largest change of each state that these disturbances of the rates at the nodes cause."""
        changes = self._inverse(disturbances[:, None]) @ self.integrals
        if self._newton is None:  # a weak feedback is still all that a state gets whose own terms are far smaller
            jacobian = self.jacobian[:, : self.system.count]
            for _ in range(min(self.system.count - 1, _HANDED_ON)):
                changes = (disturbances[:, None] + np.einsum("ijk,jck->ick", jacobian, changes)) @ self.integrals
        return np.asarray(np.abs(changes).max(axis=(1, 2)))

    def skips_growth(self) -> bool:
        """Whether a disturbance grows by more than the panel can follow. The method would damp it, and so hide it."""
        system = self.system
        feedback = (self.gains - system.direct)[:, None] * self.jacobian[:, : system.count, -1]
        limit = _MOST_GROWTH ** system.orders.max()
        if np.abs(feedback).sum(axis=1).max() < limit:
            return False
        values = np.linalg.eigvals(feedback)
        is_growing = np.abs(np.angle(values)) < 0.99 * system.orders.min() * np.pi / 2  # Matignon's criterion
        return bool((np.abs(values[is_growing]) > limit).any())

    def perturbed(self, disturbances: Floats) -> tuple[Floats, Floats]:
        """The changes of the rates and of the states that the past and these ``disturbances`` of the rates cause."""
        jacobian = self.jacobian[:, : self._linked]
        rates = np.zeros_like(disturbances)
        states = self.past[:, 1:]
        for _ in range(3 if self._newton is None else 2):  # the factors may be those of an earlier Jacobian
            arguments = np.concatenate([states, *(one[None] for one in self._delayed(states, slice(1, None)))])
            rates = rates + self._inverse(np.einsum("ijk,jck->ick", jacobian, arguments) + disturbances - rates)
            states = self.past[:, 1:] + rates @ self.integrals
        return rates, states

    def _put_states(self) -> None:
        self.states[:] = self.past[:, 0] + (self.rates[:, None] @ self.integrals)[:, 0]
        for row, values in enumerate(self._delayed(self.states[:, None], slice(1)), self.system.count):
            self.arguments[row] = values[0]

    def _delayed(self, states: Floats, columns: slice) -> list[Floats]:
        return [
            known[columns] if inside is None else known[columns] + states[state] @ inside
            for (known, inside), state in zip(self.delayed, self.system.delayed_states, strict=True)
        ]

    def _linearise(self) -> bool:
        """Prepares the inverse of Newton's matrix at the present states, and says whether it has one."""
        self.jacobian = self.system.jacobian(self.arguments)
        count, nodes = self.states.shape
        feedback = np.abs(self.jacobian[:, : self._linked]).max(axis=2)
        if not np.isfinite(feedback).all():
            return False
        if (feedback @ self.gains[[*range(count), *self.system.delayed_states]]).max() < _CONTRACTING:
            self._newton = None
            return True
        # The axes are the state and the node of a change, and then those of its effect.
        effects = self.jacobian[:, :count].transpose(1, 0, 2)[:, None] * self.integrals[:, :, None]
        for row, ((_, inside), state) in enumerate(zip(self.delayed, self.system.delayed_states, strict=True), count):
            if inside is not None:
                effects[state] += self.jacobian[:, row] * (self.integrals[state] @ inside)[:, None]
        matrix = np.negative(effects, out=effects).reshape(count * nodes, -1)
        matrix.flat[:: count * nodes + 1] += 1
        factors, pivots, trouble = lapack.dgetrf(matrix.T, overwrite_a=True)
        self._newton = factors, pivots
        return not trouble

    def _inverse(self, residuals: Floats) -> Floats:
        """The corrections of the rates for these residuals, which have an axis for several right sides."""
        if self._newton is None:
            return residuals
        count, columns, nodes = residuals.shape
        solved, _ = lapack.dgetrs(*self._newton, residuals.transpose(0, 2, 1).reshape(-1, columns))
        return np.asarray(solved.reshape(count, nodes, columns).transpose(0, 2, 1))
