"""What the errors at fixed points tend to, as the mesh is refined."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from fracsym.arithmetic.precision import Floats

LEVELS = 5  # the finest ones, which a limit is extrapolated from
_SETTLED = 0.1  # a limit that moves by less than this share of itself from level to level has been found


@dataclass(frozen=True, eq=False)
class ErrorsAtPoints:
    """The errors at some fixed points, with a row for each level.

    Their limit L comes from the fit e = L + Σ A h^r, with the known ``rates`` or one free r.
    """

    spacings: Floats
    errors: Floats
    rates: tuple[float, ...] = ()

    def without_last(self) -> "ErrorsAtPoints":
        return replace(self, spacings=self.spacings[:-1], errors=self.errors[:-1])

    def wrong_limit(self, slowest: float) -> float | None:
        """The size of L, if successive levels give the same L.

        A part of the error that falls at rate ``slowest`` or faster is not taken for one.
        """
        for rates in dict.fromkeys([(), self.rates]):
            limits = self._limits(rates)
            if len(limits) < 2 or limits[-1] is None:
                continue
            distance = float(np.abs(limits[-1]).max())
            *earlier, drift = [np.inf if a is None or b is None else np.abs(b - a).max() for a, b in pairwise(limits)]
            allowed = distance * min(_SETTLED, slowest / 6 * np.log2(self.spacings[-2] / self.spacings[-1]))
            is_settled = drift < allowed and max(earlier[-1:], default=0) < 6 * allowed
            if is_settled and distance > _SETTLED**2 * np.abs(self.errors[-1]).max():
                return distance
        return None

    @property
    def doubt(self) -> float:
        """How far from 0 the limit may be: the last error, or what extrapolation leaves of it, once or twice."""
        limits = self._limits(())[-3:]
        found = [self.errors[-1], *limits[-1:], *self._limits(self.rates)[-1:]]
        if len(limits) == 3 and all(limit is not None for limit in limits):
            found.append(_extrapolated(self.spacings[-3:], np.array(limits)))
        return float(min(np.abs(limit).max() for limit in found if limit is not None))

    @property
    def keeps_moving(self) -> bool:
        """Whether the values change as much between the finest meshes as before."""
        changes = self._changes
        return bool(changes[-1] > 0.9 * changes[:-1].min() and changes[-1] > 1e-3 * np.abs(self.errors[-1]).max())

    @property
    def leaves_trend(self) -> bool:
        """Whether the last change of the values is well above what the changes before it promised."""
        changes = self._changes
        return len(changes) > 2 and bool(changes[-1] * changes[-3] > 2 * changes[-2] ** 2)

    @property
    def _changes(self) -> Floats:
        changes: Floats = np.abs(np.diff(self.errors, axis=0)).max(axis=1)
        return changes

    def _limits(self, rates: tuple[float, ...]) -> list[Floats | None]:
        """A limit from each run of as many successive levels as the fit needs."""
        count = len(rates) + 1 if rates else 3
        runs = [slice(k - count, k) for k in range(count, len(self.errors) + 1)]
        if not rates:
            return [_extrapolated(self.spacings[run], self.errors[run]) for run in runs]
        powers = [(self.spacings[run] / self.spacings[run][0])[:, None] ** np.array([0, *rates]) for run in runs]
        return [np.linalg.solve(matrix, self.errors[run])[0] for matrix, run in zip(powers, runs, strict=True)]


def _extrapolated(spacings: Floats, errors: Floats) -> Floats | None:
    """The limit L, if the errors are L + C·h^ρ with one rate ρ at all points."""
    older, newer = np.diff(errors, axis=0) / (np.abs(errors).max() or 1)
    if not older.any() or np.abs(newer).max() < 1e-9:
        return None if newer.any() and not older.any() else np.array(errors[-1])
    coarse, middle, fine = spacings / spacings[0]

    def mismatch(rate: float) -> float:
        return float((middle**rate - fine**rate) / (coarse**rate - middle**rate) - older @ newer / (older @ older))

    if mismatch(0.02) < 0:
        return None
    rate = 12.0 if mismatch(12) > 0 else brentq(mismatch, 0.02, 12)
    return np.array(errors[-1] + (errors[-1] - errors[-2]) * fine**rate / (middle**rate - fine**rate))
