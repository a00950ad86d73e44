"""Covers a domain with boxes on which a formula in doubles is bounded to meet the target, and finds what is left."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.doubles.bounds import Bounded
from fracsym.doubles.sizes import NEAR, Grid, at_points, checked, size_reached
from fracsym.doubles.splitting import Cuts, distances_from
from fracsym.doubles.steps import Steps
from fracsym.doubles.target import WIDEST_STRIP, WINDOW, Target, least_value

HARD_POINTS = 48
ROOM = 0.8  # the share of the target that a point has to meet
_MOST_BOXES = 150_000
_MOST_OPERATIONS = 6e7
_WORTH_A_NEGLIGIBLE_STRIP = 1500  # operations in one round
_MOST_ROUNDS = 60
_SHARES = np.array([0.0137, 0.1573, 0.4219, 0.5, 0.7331, 0.9713])


class Place(NamedTuple):
    """The break or edge number ``which`` of the variable number ``axis``. Both are counted from 0."""

    axis: int
    which: int


class Remainder(NamedTuple):
    """A box with two rows, its corners, in which only values above ``threshold`` are known to meet the target.

    The rows of ``hard_points`` are some points at which it is furthest from doing so. It ``is_hopeless`` if a point
    fails; otherwise the limit on work has ended the survey.
    """

    box: Floats
    threshold: float
    hard_points: Floats
    is_hopeless: bool


@dataclass
class Survey:
    """Where a formula meets the target: everywhere but on the ``faces``, in the ``strips`` and in the ``remainder``.

    A strip has its width. The function is known to reach ``size``. If a finer grid would have been too large, the
    ``window`` is wider than the target's. Then the target itself is known to be met only by values above ``threshold``.
    """

    size: float = 0.0
    faces: set[Place] = field(default_factory=set)
    strips: dict[Place, float] = field(default_factory=dict)
    remainder: Remainder | None = None
    window: float = WINDOW
    threshold: float = 0.0

    @property
    def is_complete(self) -> bool:
        return not (self.faces or self.strips or self.remainder)


class _Boxes(NamedTuple):
    """Boxes, one in each row. Every point in a box has a value of at least its ``local_size`` nearby."""

    lo: Floats
    hi: Floats
    local_size: Floats

    def selected(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "_Boxes":
        return _Boxes(self.lo[chosen], self.hi[chosen], self.local_size[chosen])


def surveyed(steps: Steps, ends: Floats, breaks: Callable[[], Sequence[Floats]], target: Target) -> Survey:
    """Finds where the steps meet the target.

    ``ends`` has the corners of the domain as two rows. ``breaks`` gives those of each variable, with its ends.
    """
    with np.errstate(all="ignore"):
        return _Surveyor(steps, ends, breaks, target).run()


class _Surveyor:
    def __init__(self, steps: Steps, ends: Floats, breaks: Callable[[], Sequence[Floats]], target: Target) -> None:
        self.steps = steps
        self.ends = ends
        self.lengths = ends[1] - ends[0]
        self.target = target
        self._find_breaks = breaks
        self.survey = Survey()
        self.boxes_left = min(_MOST_BOXES, _MOST_OPERATIONS / steps.cost_of_a_bound)

    @cached_property
    def breaks(self) -> Sequence[Floats]:
        return self._find_breaks()

    @cached_property
    def grid(self) -> Grid:
        poles = [places[rough] for places, rough in zip(self.breaks, self.is_rough, strict=True)]
        grid = Grid(self.steps, self.ends, poles)
        self.survey.window = grid.window
        return grid

    @cached_property
    def is_rough(self) -> list[NDArray[np.bool_]]:
        """Whether the formula is unbounded or loses digits beside a break, by variable and break."""
        found = []
        for axis, places in enumerate(self.breaks):
            lo, hi = (np.tile(corner, (len(places), 1)) for corner in self.ends)
            beside = places + np.outer([-1, 1], WIDEST_STRIP * self.lengths[axis])
            lo[:, axis], hi[:, axis] = np.clip(beside, *self.ends[:, axis])
            values = self.steps.on_boxes(lo, hi)
            keeps_digits = values.error <= 1e-6 * np.maximum(values.largest, self.survey.size)
            found.append(~(keeps_digits & (values.largest < np.inf)))
        return found

    def run(self) -> Survey:
        if self._passes_at_once():
            return self.survey
        self.survey.size = size_reached(self.steps, self.ends, self.survey.size)
        cells = np.array(list(product(*(pairwise(places) for places in self.breaks))))
        boxes = _Boxes(cells[:, :, 0], cells[:, :, 1], np.zeros(len(cells)))
        values = self._bounded(boxes)
        for _ in range(_MOST_ROUNDS):
            boxes, values = self._failing(boxes, values)
            if not len(boxes.lo):
                return self.survey
            is_open, is_hopeless = self._probed(boxes)
            boxes, values = boxes.selected(is_open), _selected(values, is_open)
            if not len(boxes.lo):
                return self.survey
            if is_hopeless or self.boxes_left < 4 * boxes.lo.size:
                break
            boxes, values = self._split(boxes)
        corners = np.array([boxes.lo.min(axis=0), boxes.hi.max(axis=0)])
        self.survey.remainder = Remainder(corners, self._threshold(values), self._hard_points(boxes), is_hopeless)
        return self.survey

    def _hard_points(self, boxes: _Boxes) -> Floats:
        """The points furthest from the target, among random ones in these boxes that lie in no strip."""
        generator = np.random.default_rng(0)
        lo, hi, _ = boxes.selected(generator.integers(len(boxes.lo), size=256))
        points = lo + np.clip(generator.uniform(-0.2, 1.2, lo.shape), 0, 1) * (hi - lo)
        points = points[self._is_in_no_strip(points)]
        excess = self.target.excess(at_points(self.steps, points), 0, self.survey.size)
        return np.asarray(points[np.argsort(-excess)[:HARD_POINTS]])

    def _passes_at_once(self) -> bool:
        """Whether the target is met on the whole domain as one box. A few points show the function's size."""
        shares = np.transpose([np.roll(_SHARES, 2 * axis) for axis in range(len(self.lengths))])
        points = self.ends[0] + shares * self.lengths
        lo, hi = (np.vstack([corner, points]) for corner in self.ends)
        values = self._bounded(_Boxes(lo, hi, np.zeros(len(lo))))
        return bool(self.target.excess(values, 0, self.survey.size)[0] <= 1)

    def _bounded(self, boxes: _Boxes) -> Bounded:
        self.boxes_left -= len(boxes.lo)
        values = self.steps.on_boxes(boxes.lo, boxes.hi)
        self.survey.size = max(self.survey.size, float(least_value(values).max(initial=0)))
        return values

    def _failing(self, boxes: _Boxes, values: Bounded) -> tuple[_Boxes, Bounded]:
        fails = self.target.excess(values, boxes.local_size, self.survey.size) > 1
        if fails.any():
            self.grid.confirm(boxes.lo, boxes.hi, values)
            # The grid is costly, so it is asked only where values that a box may hold would be large enough.
            asked = fails & (self.target.excess(values, 4 * values.largest, self.survey.size) <= 1)
            asked |= fails & (boxes.hi - boxes.lo < 4 * WINDOW * self.lengths).any(axis=1) & (values.absolute < np.inf)
            found = self.grid.local_sizes(boxes.lo[asked], boxes.hi[asked])
            boxes.local_size[asked] = np.maximum(boxes.local_size[asked], found)
            self.survey.size = max(self.survey.size, float(found.max(initial=0)))
            fails = self.target.excess(values, boxes.local_size, self.survey.size) > 1
            rests_on_grid = ~fails & (self.target.excess(values, 0, self.survey.size) > 1)
            self.survey.threshold = max(self.survey.threshold, self._threshold(_selected(values, rests_on_grid)))
        return boxes.selected(fails), _selected(values, fails)

    def _threshold(self, values: Bounded) -> float:
        """The size above which computed values meet the target on these boxes, whatever lies near them."""
        if not (values.relative <= self.target.relative / 2).all():
            return np.inf
        return 2 * float(values.absolute.max(initial=0)) / self.target.relative

    def _probed(self, boxes: _Boxes) -> tuple[NDArray[np.bool_], bool]:
        """Which boxes stay open, and whether a point fails that lies in no strip. No splitting would mend that."""
        points = np.concatenate([boxes.lo, boxes.hi, (boxes.lo + boxes.hi) / 2])
        self.boxes_left -= len(points)
        # Boxes around a point that only just meets the target would have to be split without end.
        found = checked(self.steps, points, self.ends, self.target.times(ROOM), self.survey.size)
        self.survey.size = found.size
        is_small = (boxes.hi - boxes.lo <= 2 * (1 - NEAR) * WINDOW * self.lengths).all(axis=1)
        about_middles = found.local_size[-len(boxes.lo) :]
        boxes.local_size[is_small] = np.maximum(boxes.local_size, about_middles)[is_small]
        is_hopeless = bool((~found.is_met & self._is_in_no_strip(points)).any())
        return ~self._given_up(boxes, ~found.is_met.reshape(3, -1)), is_hopeless

    def _is_in_no_strip(self, points: Floats) -> NDArray[np.bool_]:
        return np.asarray(distances_from(self.breaks, points, points).far.min(axis=1) > WIDEST_STRIP)

    def _given_up(self, boxes: _Boxes, fails: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which boxes become faces or strips: the narrow ones with a point that fails.

        The rows of ``fails`` are for two corners and the middle.
        """
        distances = distances_from(self.breaks, boxes.lo, boxes.hi)
        # On a face, one failing corner is the business of another variable.
        is_on_face = (distances.far == 0).any(axis=1)
        is_lost = distances.is_narrow.any(axis=1) & np.where(is_on_face, fails[2], fails.any(axis=0))
        is_negligible = distances.is_negligible.any(axis=1)
        if is_negligible.sum() * self.steps.cost_of_a_bound > _WORTH_A_NEGLIGIBLE_STRIP:
            is_lost |= is_negligible
        extents = np.where(distances.is_narrow, distances.far, np.inf)
        for k in np.flatnonzero(is_lost):
            axis = len(self.lengths) - 1 - int(extents[k, ::-1].argmin())  # the narrowest, and of equals the last
            self._leave_out(Place(axis, int(distances.nearest[k, axis])), float(extents[k, axis] * self.lengths[axis]))
        for axis, which in self.survey.faces:
            is_lost |= (distances.far[:, axis] == 0) & (distances.nearest[:, axis] == which)
        return np.asarray(is_lost)

    def _leave_out(self, place: Place, width: float) -> None:
        if width:
            self.survey.strips[place] = max(self.survey.strips.get(place, 0), width * (1 + 1e-9))
        else:
            self.survey.faces.add(place)

    def _split(self, boxes: _Boxes) -> tuple[_Boxes, Bounded]:
        """Splits each box into four. All ways to cut it are bounded, and the best is kept."""
        count, dimension = boxes.lo.shape
        cuts = Cuts(boxes.lo, boxes.hi, self.breaks, self.is_rough)
        inherited = np.tile(boxes.local_size, 4 * dimension)
        parts = _Boxes(cuts.lo.reshape(-1, dimension), cuts.hi.reshape(-1, dimension), inherited)
        values = self._bounded(parts)
        best = cuts.best(self.target.excess(values, inherited, self.survey.size).reshape(dimension, 4, count))
        kept = np.arange(len(inherited)).reshape(dimension, 4, count)[best, :, np.arange(count)].ravel()
        _, distinct = np.unique(np.hstack([parts.lo[kept], parts.hi[kept]]), axis=0, return_index=True)
        return parts.selected(kept[distinct]), _selected(values, kept[distinct])


def _selected(values: Bounded, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> Bounded:
    return Bounded(values.lo[chosen], values.hi[chosen], values.relative[chosen], values.absolute[chosen])
