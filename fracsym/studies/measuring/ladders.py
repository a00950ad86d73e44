"""The series of a study: the errors as the mesh is refined, and the differences in each direction alone."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.studies.judging.error_series import ErrorSeries, round_off
from fracsym.studies.measuring.pointwise import PointwiseErrors
from fracsym.studies.solvers.levels import SPACE, TIME, Run

BASIC_NORMS = ("L2", "Linf")  # every study has them
_UNKNOWN = 0.1  # the share of a leak that taking its estimate off may leave


class Ladder(NamedTuple):
    """Runs on ever finer meshes. ``sizes`` are the sizes that grow, and ``series`` has each unknown's, by norm.

    A ladder of differences has each at the coarser of its two runs, and the ``finest_size`` beside its own sizes.
    """

    runs: Sequence[Run]
    sizes: Sequence[int]
    levels: Sequence[PointwiseErrors]
    series: Sequence[Mapping[str, ErrorSeries]]
    finest_size: int = 0

    @property
    def last(self) -> PointwiseErrors:
        return self.levels[-1]

    def labelled(self, unknowns: Sequence[str]) -> Mapping[str, ErrorSeries]:
        """The series by the labels of a study. A system's "L2" and "Linf" are those of its worst unknown."""
        if len(unknowns) == 1:
            return self.series[0]
        worst = {norm: max((row[norm] for row in self.series), key=lambda one: one.errors[-1]) for norm in BASIC_NORMS}
        named = zip(unknowns, self.series, strict=True)
        return worst | {f"{norm} {name}": row[norm] for name, row in named for norm in BASIC_NORMS}


class Ladders(NamedTuple):
    """The ``joint`` ladder of the errors, and in space and time that of the differences in each direction ``alone``."""

    joint: Ladder
    alone: Mapping[str, Ladder]


def ladders_of(errors: Mapping[Run, PointwiseErrors]) -> Ladders:
    runs = sorted(errors)
    if len(runs[0]) == 1:
        return Ladders(_ladder(runs, 0, [errors[run] for run in runs]), {})
    in_space, in_time = _alone(runs, 0), _alone(runs, 1)
    alone = {}
    if len(in_space) > 1:
        alone[SPACE] = _ladder(in_space[:-1], 0, _differences(errors, in_space))._replace(finest_size=in_space[-1][0])
    if len(in_time) > 1:
        rate = min(row["L2"].steps[-1] for row in alone[SPACE].series) if len(in_space) > 2 else np.nan
        leaks = [_leak(errors, run, in_time[-1], rate) for run in in_time[:-1]]
        mended = {run: errors[run].less(leak) for run, leak in zip(in_time, leaks, strict=False) if leak}
        floors = [{norm: _UNKNOWN * sizes for norm, sizes in leak.norms.items()} if leak else {} for leak in leaks]
        differences = _differences({**errors, **mended}, in_time)
        alone[TIME] = _ladder(in_time[:-1], 1, differences, floors)._replace(finest_size=in_time[-1][1])
    runs = joint_runs(runs)
    growing = 1 if runs[0][0] == runs[-1][0] else 0
    return Ladders(_ladder(runs, growing, [errors[run] for run in runs]), alone)


def of_differences(ladder: Ladder) -> Ladder:
    """The ladder of the differences from each level of this one to the next."""
    runs = ladder.runs
    levels = _differences(dict(zip(runs, ladder.levels, strict=True)), runs)
    return _ladder(runs[:-1], 1 if runs[0][0] == runs[-1][0] else 0, levels)._replace(finest_size=ladder.sizes[-1])


def _ladder(
    runs: Sequence[Run], axis: int, levels: Sequence[PointwiseErrors], leaks: Sequence[Mapping[str, Floats]] = ()
) -> Ladder:
    """The ladder on which the size ``axis`` of the runs grows. It has the norms that all of its levels have."""
    sizes, last = [run[axis] for run in runs], levels[-1]

    def series(row: int, norm: str) -> ErrorSeries:
        return ErrorSeries(
            spacings=1 / np.array(sizes, dtype=float),
            errors=np.array([level.norms[norm][row] for level in levels]),
            size=np.array([level.unit(norm) for level in levels]) * (last.size[row] or last.size.max()),
            round_off=round_off(1 / np.max(runs, axis=1), 2),
            printed=np.array([level.doubts[norm][row] for level in levels]),
            best=np.array([level.best[norm][row] for level in levels]) if norm in last.best else None,
            leak=np.array([leak[norm][row] if norm in leak else 0 for leak in leaks]) if leaks else 0.0,
        )

    norms = [norm for norm in last.norms if all(norm in level.norms for level in levels)]
    return Ladder(runs, sizes, levels, [{norm: series(row, norm) for norm in norms} for row in range(len(last.size))])


def joint_runs(given: Iterable[Run]) -> list[Run]:
    """The runs in which all sizes grow together; failing that, those in which one size does."""
    runs = sorted(given)
    if len(runs[0]) == 1:
        return runs
    joint = _together(runs)
    return joint if len(joint) > 1 else max(_alone(runs, 0), _alone(runs, 1), key=len)


def _differences(errors: Mapping[Run, PointwiseErrors], runs: Sequence[Run]) -> list[PointwiseErrors]:
    return [errors[coarse].less(errors[fine]) for coarse, fine in pairwise(runs)]


def _leak(errors: Mapping[Run, PointwiseErrors], run: Run, finest: Run, rate: float) -> PointwiseErrors | None:
    """The part of the error in space that changes between this run and the one with the finest steps.

    Differences in time should cancel the error in space, but with rough data that error depends on the step too. The
    part is measured on the next coarser mesh, and falls from there at the ``rate`` in space.
    """
    coarser = max((other for other in errors if other[1] == run[1] and other[0] < run[0]), default=None)
    if coarser is None or (beside := (coarser[0], finest[1])) not in errors or not rate > 0.5:
        return None
    wide, narrow = errors[coarser].less(errors[beside]), errors[run].less(errors[finest])
    mixed, share = wide.less(narrow), 1 / ((run[0] / coarser[0]) ** rate - 1)
    return replace(mixed, error=share * mixed.error, doubt=share * mixed.doubt)


def mixed_difference(errors: Mapping[Run, PointwiseErrors]) -> PointwiseErrors | None:
    """How much the last difference in one direction changes when the other is refined; None without those runs."""
    in_space, in_time = (sorted(set(sizes))[-2:] for sizes in zip(*errors, strict=True))
    corners = list(product(in_space, in_time))
    if len(corners) < 4 or not all(run in errors for run in corners):
        return None
    coarse, fine_in_time, fine_in_space, fine = (errors[run] for run in corners)
    return coarse.less(fine_in_time).less(fine_in_space.less(fine))


def _alone(runs: Sequence[Run], axis: int) -> list[Run]:
    """The longest series in which only one size grows."""
    return max(([run for run in runs if run[1 - axis] == other[1 - axis]] for other in reversed(runs)), key=len)


def _together(runs: Sequence[Run]) -> list[Run]:
    """The longest series in which both sizes grow."""
    chains: list[list[Run]] = []
    for run in runs:
        before = [chain for chain in chains if chain[-1][0] < run[0] and chain[-1][1] < run[1]]
        chains.insert(0, [*max(before, key=len, default=[]), run])
    return max(chains, key=len)
