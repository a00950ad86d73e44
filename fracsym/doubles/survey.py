"""Covers a domain with boxes on which a formula in doubles is bounded to meet the target, and finds what is left."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracsym.doubles.bounds import Bounded, exact
from fracsym.doubles.sizes import NEAR, Grid, at_points, checked, size_reached
from fracsym.doubles.steps import Steps
from fracsym.doubles.target import NEGLIGIBLE_STRIP, WIDEST_STRIP, WINDOW, Target, least_value
from fracsym.enclosure.precision import Floats

HARD_POINTS = 48
ROOM = 0.8  # the share of the target that a point has to meet
_MOST_BOXES = 150_000
_MOST_OPERATIONS = 6e7
_WORTH_A_NEGLIGIBLE_STRIP = 1500  # operations in one round
_MOST_ROUNDS = 60
_SHARES = np.array([0.0137, 0.1573, 0.4219, 0.5, 0.7331, 0.9713])


class Place(NamedTuple):
    """Where a variable has the value of one of its breaks or edges. Both are counted from 0."""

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
    """The target is met everywhere but on the ``faces``, in the ``strips`` beside them, and in the ``remainder``.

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
    """Each row is a box. Every point in it has a value of at least its ``local_size`` nearby."""

    lo: Floats
    hi: Floats
    local_size: Floats

    def those(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "_Boxes":
        return _Boxes(self.lo[chosen], self.hi[chosen], self.local_size[chosen])


def surveyed(steps: Steps, ends: Floats, breaks: Callable[[], Sequence[Floats]], target: Target) -> Survey:
    """``ends`` has the corners of the domain as two rows. ``breaks`` gives those of each variable, with its ends."""
    with np.errstate(all="ignore"):
        return _Surveyor(steps, ends, breaks, target).run()


class _Surveyor:
    def __init__(self, steps: Steps, ends: Floats, breaks: Callable[[], Sequence[Floats]], target: Target) -> None:
        self.steps, self.ends, self.lengths, self.target = steps, ends, ends[1] - ends[0], target
        self._find_breaks = breaks
        self.survey = Survey()
        self.boxes_left = min(_MOST_BOXES, _MOST_OPERATIONS / steps.cost_of_a_bound)

    @cached_property
    def breaks(self) -> Sequence[Floats]:
        return self._find_breaks()

    @cached_property
    def grid(self) -> Grid:
        grid = Grid(
            self.steps, self.ends, [places[rough] for places, rough in zip(self.breaks, self.is_rough, strict=True)]
        )
        self.survey.window = grid.window
        return grid

    @cached_property
    def is_rough(self) -> list[NDArray[np.bool_]]:
        """For each variable and each of its breaks, whether the formula is unbounded beside it, or loses digits."""
        found = []
        for axis, places in enumerate(self.breaks):
            lo, hi = (np.tile(corner, (len(places), 1)) for corner in self.ends)
            beside = places + np.outer([-1, 1], WIDEST_STRIP * self.lengths[axis])
            lo[:, axis], hi[:, axis] = np.clip(beside, *self.ends[:, axis])
            values = self.steps.bounded(*map(exact, lo.T, hi.T))
            found.append(
                ~((values.largest < np.inf) & (values.error <= 1e-6 * np.maximum(values.largest, self.survey.size)))
            )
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
            boxes, values = boxes.those(is_open), _those(values, is_open)
            if not len(boxes.lo):
                return self.survey
            if is_hopeless or self.boxes_left < 4 * boxes.lo.size:
                break
            boxes, values = self._split(boxes)
        corners = np.array([boxes.lo.min(axis=0), boxes.hi.max(axis=0)])
        self.survey.remainder = Remainder(corners, self._threshold(values), self._hard_points(boxes), is_hopeless)
        return self.survey

    def _hard_points(self, boxes: _Boxes) -> Floats:
        """Among points at random in these boxes, apart from the strips, those that are furthest from the target."""
        generator = np.random.default_rng(0)
        lo, hi, _ = boxes.those(generator.integers(len(boxes.lo), size=256))
        points = lo + np.clip(generator.uniform(-0.2, 1.2, lo.shape), 0, 1) * (hi - lo)
        points = points[self._distances(points, points)[1].min(axis=1) > WIDEST_STRIP]
        excess = self.target.excess(at_points(self.steps, points), 0, self.survey.size)
        return np.asarray(points[np.argsort(-excess)[:HARD_POINTS]])

    def _passes_at_once(self) -> bool:
        """On the whole domain as one box. A few points beside it show the function's size."""
        shares = np.transpose([np.roll(_SHARES, 2 * axis) for axis in range(len(self.lengths))])
        points = self.ends[0] + shares * self.lengths
        values = self._bounded(
            _Boxes(np.vstack([self.ends[0], points]), np.vstack([self.ends[1], points]), np.zeros(0))
        )
        return bool(self.target.excess(values, 0, self.survey.size)[0] <= 1)

    def _bounded(self, boxes: _Boxes) -> Bounded:
        self.boxes_left -= len(boxes.lo)
        values = self.steps.bounded(*map(exact, boxes.lo.T, boxes.hi.T))
        self.survey.size = max(self.survey.size, float(least_value(values).max(initial=0)))
        return values

    def _failing(self, boxes: _Boxes, values: Bounded) -> tuple[_Boxes, Bounded]:
        fails = self.target.excess(values, boxes.local_size, self.survey.size) > 1
        if fails.any() or "grid" in vars(self):
            self.grid.confirm(boxes.lo, boxes.hi, values)
            # The grid is costly, so it is asked only where values that a box may hold would be large enough.
            asked = fails & (self.target.excess(values, 4 * values.largest, self.survey.size) <= 1)
            asked |= fails & (boxes.hi - boxes.lo < 4 * WINDOW * self.lengths).any(axis=1) & (values.absolute < np.inf)
            found = self.grid.local_sizes(boxes.lo[asked], boxes.hi[asked])
            boxes.local_size[asked] = np.maximum(boxes.local_size[asked], found)
            self.survey.size = max(self.survey.size, float(found.max(initial=0)))
            fails = self.target.excess(values, boxes.local_size, self.survey.size) > 1
            rests_on_grid = ~fails & (self.target.excess(values, 0, self.survey.size) > 1)
            self.survey.threshold = max(self.survey.threshold, self._threshold(_those(values, rests_on_grid)))
        return boxes.those(fails), _those(values, fails)

    def _threshold(self, values: Bounded) -> float:
        """Computed values above it meet the target on these boxes, whatever lies near them."""
        if not (values.relative <= self.target.relative / 2).all():
            return np.inf
        return 2 * float(values.absolute.max(initial=0)) / self.target.relative

    def _probed(self, boxes: _Boxes) -> tuple[NDArray[np.bool_], bool]:
        """Which boxes stay open, and whether a point fails that lies in no strip. No splitting would mend that.

        A narrow box with a failing point is given up for a face or a strip.
        """
        points = np.concatenate([boxes.lo, boxes.hi, (boxes.lo + boxes.hi) / 2])
        self.boxes_left -= len(points)
        # Boxes around a point that only just meets the target would have to be split without end.
        with_room = self.target.times(ROOM)
        is_met, self.survey.size, local = checked(self.steps, points, self.ends, with_room, self.survey.size)
        fails = ~is_met
        is_small = (boxes.hi - boxes.lo <= 2 * (1 - NEAR) * WINDOW * self.lengths).all(axis=1)
        boxes.local_size[is_small] = np.maximum(boxes.local_size, local[-len(boxes.lo) :])[is_small]
        is_hopeless = bool((self._distances(points, points)[1].min(axis=1)[fails] > WIDEST_STRIP).any())
        near, far, nearest = self._distances(boxes.lo, boxes.hi)
        is_narrow = (far == 0) | ((near > 0) & ((far < NEGLIGIBLE_STRIP) | (far < np.minimum(64 * near, WIDEST_STRIP))))
        at_corners, in_middle = np.split(fails.reshape(3, -1), [2])
        # On a face, one failing corner is the business of another variable.
        is_lost = (in_middle[0] | (at_corners.any(axis=0) & (far > 0).all(axis=1))) & is_narrow.any(axis=1)
        is_negligible = ((near > 0) & (far < NEGLIGIBLE_STRIP)).any(axis=1)
        if is_negligible.sum() * self.steps.cost_of_a_bound > _WORTH_A_NEGLIGIBLE_STRIP:
            is_lost |= is_negligible
        extents = np.where(is_narrow, far, np.inf)
        for k in np.flatnonzero(is_lost):
            axis = len(self.lengths) - 1 - int(extents[k, ::-1].argmin())
            place, width = Place(axis, int(nearest[k, axis])), float(far[k, axis] * self.lengths[axis])
            if width:
                self.survey.strips[place] = max(self.survey.strips.get(place, 0), width * (1 + 1e-9))
            else:
                self.survey.faces.add(place)
        return ~(is_lost | self._is_given_up(far, nearest)), is_hopeless

    def _is_given_up(self, far: Floats, nearest: NDArray[np.intp]) -> NDArray[np.bool_]:
        """Whether each box lies in a face that is known to fail."""
        found = np.zeros(len(far), bool)
        for axis, which in self.survey.faces:
            found |= (far[:, axis] == 0) & (nearest[:, axis] == which)
        return found

    def _distances(self, lo: Floats, hi: Floats) -> tuple[Floats, Floats, NDArray[np.intp]]:
        """By box and variable: the least and greatest distance from the nearest break, as shares, and that break."""
        near, far, nearest = np.empty(lo.shape), np.empty(lo.shape), np.empty(lo.shape, np.intp)
        for axis, places in enumerate(self.breaks):
            nearest[:, axis] = np.searchsorted((places[:-1] + places[1:]) / 2, (lo[:, axis] + hi[:, axis]) / 2)
            distances = np.abs([lo[:, axis], hi[:, axis]] - places[nearest[:, axis]])
            # A share of a tiny distance must not vanish.
            shares = np.where(distances > 0, np.maximum(distances / self.lengths[axis], 1e-320), 0.0)
            near[:, axis], far[:, axis] = shares.min(axis=0), shares.max(axis=0)
        return near, far, nearest

    def _split(self, boxes: _Boxes) -> tuple[_Boxes, Bounded]:
        """Each box into four, along the variable for which that helps most, or else along its widest side."""
        count, dimension = boxes.lo.shape
        lo, hi = (np.tile(corner, (dimension, 4, 1, 1)) for corner in (boxes.lo, boxes.hi))
        near, far, nearest = self._distances(boxes.lo, boxes.hi)
        is_rough = np.transpose([rough[which] for rough, which in zip(self.is_rough, nearest.T, strict=True)])
        is_graded = is_rough & (far > 16 * near) & (far < WINDOW)
        for axis, places in enumerate(self.breaks):
            ends = boxes.lo[:, axis], boxes.hi[:, axis]
            graded = _graded_quarters(*ends, places[nearest[:, axis]])
            lo[axis, :, :, axis], hi[axis, :, :, axis] = np.where(is_graded[:, axis], graded, _quarters(*ends))
        trials = _Boxes(lo.reshape(-1, dimension), hi.reshape(-1, dimension), np.tile(boxes.local_size, 4 * dimension))
        values = self._bounded(trials)
        excess = self.target.excess(values, trials.local_size, self.survey.size).reshape(dimension, 4, count)
        badness = np.log(np.clip(excess, 1, 1e300)).sum(axis=1)
        # Beside a break, a side is wide if it spans many powers of ten.
        widths = np.fmax(
            (boxes.hi - boxes.lo) / self.lengths, np.where(is_graded, np.minimum(np.log10(far / near) / 40, 2), 0)
        ).T
        badness[(boxes.lo == boxes.hi).T] = np.inf
        is_sliver = (widths < widths.max(axis=0) / 20) & ~(is_rough & (far < WINDOW)).T
        badness[is_sliver] = np.inf
        helps = badness.min(axis=0) < 0.9 * np.where(badness < np.inf, badness, 0).max(axis=0)
        best = np.where(helps, badness.argmin(axis=0), np.where(badness < np.inf, widths, -1).argmax(axis=0))
        chosen = ((4 * best + np.arange(4)[:, None]) * count + np.arange(count)).ravel()
        chosen = chosen[np.unique(np.hstack([trials.lo[chosen], trials.hi[chosen]]), axis=0, return_index=True)[1]]
        return trials.those(chosen), _those(values, chosen)


def _quarters(lo: Floats, hi: Floats) -> tuple[Floats, Floats]:
    """The starts and the ends of four equal parts of each interval. Of two neighbouring doubles, each is a part."""
    cuts = lo + (hi - lo) * np.linspace(0, 1, 5)[:, None]
    cuts[-1] = hi
    is_pair, points = np.nextafter(lo, hi) == hi, np.array([lo, lo, hi, hi])
    return np.where(is_pair, points, cuts[:-1]), np.where(is_pair, points, cuts[1:])


def _graded_quarters(lo: Floats, hi: Floats, breaks: Floats) -> tuple[Floats, Floats]:
    """The same for parts that shrink towards a break. If an interval holds its break, that point is the first part."""
    side = np.where(lo >= breaks, 1, -1)
    inner, outer = np.where(side > 0, lo, hi), np.where(side > 0, hi, lo)
    is_apart = inner != breaks
    beside = np.where(is_apart, inner, np.nextafter(inner, outer))
    shares = np.where(is_apart, np.linspace(0, 1, 5)[:, None], np.array([0, 0, 0.5, 0.85, 1])[:, None])
    cuts = breaks + side * abs(beside - breaks) ** (1 - shares) * abs(outer - breaks) ** shares
    cuts = np.where(shares == 0, beside, np.clip(cuts, np.minimum(beside, outer), np.maximum(beside, outer)))
    cuts[-1] = outer
    starts, stops = cuts[:-1].copy(), cuts[1:].copy()
    starts[0], stops[0] = inner, np.where(is_apart, stops[0], inner)
    return np.minimum(starts, stops), np.maximum(starts, stops)


def _those(values: Bounded, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> Bounded:
    return Bounded(values.lo[chosen], values.hi[chosen], values.relative[chosen], values.absolute[chosen])
