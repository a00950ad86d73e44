"""The series of a study: the errors as the mesh is refined, and the differences in each direction alone."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.convergence.claims import SPACE, TIME, Run
from fracsym.convergence.measures import Measure
from fracsym.judging.series import Series, round_off

NORMS = ("L2", "Linf")
_UNKNOWN = 0.1  # the share of a leak that taking its estimate off may leave


class Ladder:
    """``series`` has one for each unknown and norm. ``axis`` is the size of a run that grows."""

    def __init__(
        self, runs: Sequence[Run], axis: int, measures: Sequence[Measure], leaks: Sequence[Mapping[str, Floats]] = ()
    ) -> None:
        self.runs, self.measures, self.last = runs, measures, measures[-1]
        self.sizes = [run[axis] for run in runs]
        self._leaks = leaks
        norms = [norm for norm in self.last.norms if all(norm in measure.norms for measure in measures)]
        self.series = [{norm: self._series(row, norm) for norm in norms} for row in range(len(self.last.size))]

    def _series(self, row: int, norm: str) -> Series:
        units = np.array([measure.unit(norm) for measure in self.measures])
        return Series(
            spacings=1 / np.array(self.sizes, dtype=float),
            errors=np.array([measure.norms[norm][row] for measure in self.measures]),
            size=units * (self.last.size[row] or self.last.size.max()),
            round_off=round_off(1 / np.max(self.runs, axis=1), 2),
            printed=units * np.array([measure.printed[row] for measure in self.measures]),
            leak=np.array([leak[norm][row] if norm in leak else 0 for leak in self._leaks]) if self._leaks else 0.0,
        )

    def labelled(self, unknowns: Sequence[str]) -> dict[str, Series]:
        """For a system, "L2" and "Linf" are those of the unknown whose error is largest."""
        if len(unknowns) == 1:
            return self.series[0]
        worst = {norm: max((row[norm] for row in self.series), key=lambda one: one.errors[-1]) for norm in NORMS}
        named = zip(unknowns, self.series, strict=True)
        return worst | {f"{norm} {name}": row[norm] for name, row in named for norm in NORMS}


def ladders_of(measures: Mapping[Run, Measure]) -> tuple[Ladder, dict[str, Ladder]]:
    """That of the errors, and in space and time those of the differences."""
    runs = sorted(measures)
    if len(runs[0]) == 1:
        return Ladder(runs, 0, [measures[run] for run in runs]), {}
    in_space, in_time = _alone(runs, 0), _alone(runs, 1)
    alone = {}
    if len(in_space) > 1:
        alone[SPACE] = Ladder(in_space[:-1], 0, _differences(measures, in_space))
    if len(in_time) > 1:
        rate = min(row["L2"].steps[-1] for row in alone[SPACE].series) if len(in_space) > 2 else np.nan
        leaks = [_leak(measures, run, in_time[-1], rate) for run in in_time[:-1]]
        mended = {run: measures[run].less(leak) for run, leak in zip(in_time, leaks, strict=False) if leak}
        floors = [{norm: _UNKNOWN * sizes for norm, sizes in leak.norms.items()} if leak else {} for leak in leaks]
        alone[TIME] = Ladder(in_time[:-1], 1, _differences({**measures, **mended}, in_time), floors)
    runs = joint_runs(runs)
    return Ladder(runs, int(runs[0][0] == runs[-1][0]), [measures[run] for run in runs]), alone


def joint_runs(given: Iterable[Run]) -> list[Run]:
    """Those in which all sizes grow together; failing that, those in which one does."""
    runs = sorted(given)
    if len(runs[0]) == 1:
        return runs
    joint = _together(runs)
    return joint if len(joint) > 1 else max(_alone(runs, 0), _alone(runs, 1), key=len)


def _differences(measures: Mapping[Run, Measure], runs: Sequence[Run]) -> list[Measure]:
    return [measures[coarse].less(measures[fine]) for coarse, fine in pairwise(runs)]


def _leak(measures: Mapping[Run, Measure], run: Run, finest: Run, rate: float) -> Measure | None:
    """The error in space is itself rough in time, so a little of it does not stand still as the steps shrink.

    That part shows on a coarser mesh, and falls from there at the ``rate`` in space.
    """
    coarser = max((other for other in measures if other[1] == run[1] and other[0] < run[0]), default=None)
    if coarser is None or (beside := (coarser[0], finest[1])) not in measures or not rate > 0.5:
        return None
    wide, narrow = measures[coarser].less(measures[beside]), measures[run].less(measures[finest])
    mixed, share = wide.less(narrow), 1 / ((run[0] / coarser[0]) ** rate - 1)
    return replace(mixed, error=share * mixed.error, printed=share * mixed.printed)


def _alone(runs: Sequence[Run], axis: int) -> list[Run]:
    """The longest series in which only one size grows."""
    return max(([run for run in runs if run[1 - axis] == other[1 - axis]] for other in reversed(runs)), key=len)


def _together(runs: Sequence[Run]) -> list[Run]:
    """The longest in which both do."""
    chains: list[list[Run]] = []
    for run in runs:
        before = [chain for chain in chains if chain[-1][0] < run[0] and chain[-1][1] < run[1]]
        chains.insert(0, [*max(before, key=len, default=[]), run])
    return max(chains, key=len)
