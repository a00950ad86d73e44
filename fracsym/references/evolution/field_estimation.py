"""Solves a problem in space and time twice, and estimates the error of the finer solution on each element and panel.

The estimate adds the difference to the check, which has lower degrees, fewer layers, other panels and small
disturbances, to the last coefficients of the finer solution's own polynomials.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fracsym import limits
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.errors import FracsymError, UndefinedError, UnsupportedFormError
from fracsym.references.evolution.adaptation import FieldMesh, first_mesh
from fracsym.references.evolution.axis import (
    along_each,
    at_points,
    error_scales,
    in_layers,
    largest_by_element,
    largest_of_each,
    tails,
)
from fracsym.references.evolution.field_run import FieldRun, FieldRunSettings, StuckFieldError
from fracsym.references.evolution.field_table import FieldTable
from fracsym.references.evolution.formulas import FieldFormulas
from fracsym.references.initial_value.time_panels import Instants

_SAFETY = 4
_ROUND_OFF = 2e-14  # of an unknown's largest value
_DISTURBANCE = 4e-15  # many times the round-off of one panel
_AMPLIFIED = 0.05  # of an unknown: beyond this, errors no longer grow in proportion to their cause
_BEYOND_TAILS = 1000  # times the last coefficients in space, which no lack of resolution explains
_ROUNDS = 8
_SHARES = np.array([0.01, 0.08, 0.25, 0.45, 0.7, 0.9, 1])  # of a panel, at which the two solutions are compared


@dataclass(frozen=True, eq=False)
class EstimatedField:
    """A ``table`` with its ``errors`` by panel, unknown and element."""

    table: FieldTable
    errors: Floats

    def at(self, places: Sequence[Floats], times: Floats) -> tuple[Floats, Floats]:
        """The unknowns along a first axis and their errors, at points whose coordinates broadcast."""
        table = self.table
        columns = np.broadcast_arrays(*places)
        distinct, place_of = np.unique(
            np.stack(columns, axis=-1).reshape(-1, len(columns)), axis=0, return_inverse=True
        )
        moments, instant_of = np.unique(times, return_inverse=True)
        place_of, instant_of = np.broadcast_arrays(
            place_of.reshape(columns[0].shape), instant_of.reshape(np.shape(times))
        )
        instants = table.located(moments)
        values = table.at(list(distinct.T), instants, place_of.ravel(), instant_of.ravel())
        elements = [axis.elements_at(own)[place_of] for axis, own in zip(table.axes, distinct.T, strict=True)]
        panels = table.panels_at(instants)[0][instant_of]
        errors = np.array([own[panels, *elements] for own in self.errors.swapaxes(0, 1)])
        return values.reshape(errors.shape), errors

    @cached_property
    def relative_errors(self) -> Floats:
        """The largest error on each panel, over the largest value of its unknown. Layers do not count."""
        table = self.table
        is_layer = in_layers(table.axes)
        sizes = np.where(table.sizes > 0, table.sizes, table.sizes.max() or 1)
        return np.asarray((self.errors[:, :, ~is_layer].max(axis=2) / sizes).max(axis=1))


@np.errstate(all="ignore")  # data may be infinite where they are not needed
def estimated_field(field: FieldFormulas, earliest: float, reach: float) -> EstimatedField:
    """The solution, resolved from the ``earliest`` time after each break on if the limits allow it.

    After the last break it ends at ``reach`` times that time.
    """
    mesh, earliest = first_mesh(field, earliest)
    accuracy = mesh.accuracy
    # The check goes further, since the last panel of the main run may overshoot.
    of_check = FieldRunSettings(
        accuracy.nodes[0], accuracy.tolerance, earliest, 4 * reach * earliest, 1e-6, _DISTURBANCE
    )
    of_main = FieldRunSettings(accuracy.nodes[1], accuracy.tolerance / 5, earliest, reach * earliest, 1e-7)
    mesh, check = _resolved(mesh, of_check)
    try:
        main = FieldRun(mesh.main_grid(), of_main).table()
        errors = _errors(main, check)
        if _has_grown(errors, check, accuracy.tolerance):  # then two runs may agree by chance
            disturbed = FieldRun(mesh.check_grid(), of_check._replace(disturbance=-10 * _DISTURBANCE)).table()
            errors = np.maximum(errors, _errors(main, disturbed))
    except StuckFieldError as stuck:
        raise _explained(stuck.so_far, field) from None
    _check_digits_left(main, errors, error_scales(np.minimum(main.sizes, check.sizes)))
    return EstimatedField(main, errors)


def _has_grown(errors: Floats, check: FieldTable, tolerance: float) -> bool:
    """Whether the last error of some unknown is far beyond what the check's own elements and panels leave."""
    unresolved = largest_of_each(check.tails[~check.is_early].swapaxes(0, 1))
    return bool((largest_of_each(errors[-1]) > 10 * (unresolved + tolerance * error_scales(check.sizes) / 5)).any())


def _check_digits_left(table: FieldTable, errors: Floats, sizes: Floats) -> None:
    """Refuses a solution once its error is large on most elements, or is large somewhere although the mesh is fine.

    In the second case errors have been amplified. Later both runs may agree again, on the same wrong branch.
    """
    is_counted = ~in_layers(table.axes)
    relative = errors[..., is_counted] / sizes[:, None]
    unresolved = table.tails[..., is_counted].max(axis=(2, 3), initial=0) / sizes
    is_amplified = relative.max(axis=2, initial=0) > np.maximum(_AMPLIFIED, _BEYOND_TAILS * unresolved)
    is_lost = (is_amplified | ((~(relative <= 1)).mean(axis=2) > 0.5)).any(axis=1) & ~table.is_early
    if is_lost.any():
        raise UnsupportedFormError(
            f"no digit is left after t = {table.times[is_lost][0]:.3g}, since the problem amplifies errors or its "
            "solution is too rough; let the domain end before that"
        )


def _resolved(mesh: FieldMesh, settings: FieldRunSettings) -> tuple[FieldMesh, FieldTable]:
    """The last of ever finer meshes, with the solution on its check grid."""
    reached = -math.inf
    for rounds_left in reversed(range(_ROUNDS)):
        run = FieldRun(mesh.check_grid(), settings)
        try:
            table = run.table()
        except StuckFieldError as stuck:  # a mesh that misses a front can be the cause, if finer ones get further
            so_far = stuck.so_far
            if so_far is not None and _blows_up(so_far):
                raise _blow_up(so_far, run) from None
            if so_far is None or not rounds_left or so_far.times[-1] <= reached:
                raise _explained(so_far, mesh.field) from None
            finer, reached = mesh.refined_for(so_far), so_far.times[-1]
            if finer is None or run.work > limits.FIELD_WORK / 10:
                raise _explained(so_far, mesh.field) from None
        else:
            finer = mesh.refined_for(table)
            if (
                finer is None
                or not rounds_left
                or run.work * finer.check_grid().size / run.grid.size > limits.FIELD_WORK / 6
            ):
                break
        mesh = finer
    return mesh, table


def _errors(main: FieldTable, check: FieldTable) -> Floats:
    axes = main.axes
    from_check = [coarse.interpolation_matrix(fine.points) for coarse, fine in zip(check.axes, axes, strict=True)]
    in_time = main.basis_at(_SHARES).T
    degrees = np.maximum.reduce(np.meshgrid(*(axis.degrees for axis in axes), indexing="ij"))
    errors = np.empty((*main.values.shape[:2], *degrees.shape))
    for panel, (span, offset, length) in enumerate(zip(*main.starts, main.lengths, strict=True)):
        panels, shares = check.panels_at(Instants(np.full(len(_SHARES), span), offset + length * _SHARES))
        others = np.einsum("s...k,sk->...s", check.values[panels], check.basis_at(shares))
        for unknown, (values, other) in enumerate(zip(main.values[panel], others, strict=True)):
            own = at_points(axes, values @ in_time)
            last_in_time = at_points(axes, (values - values[..., -1:]) @ main.rule.to_chebyshev[:, -2:])
            errors[panel, unknown] = (
                largest_by_element(axes, own - along_each(from_check, other))
                + largest_by_element(axes, last_in_time)
                + degrees / _SAFETY * tails(axes, own).sum(axis=0)
                + main.doubts[panel, unknown]
            )
    errors = _SAFETY * np.maximum(errors, _early_changes(main))
    return np.asarray(np.nan_to_num(errors + _ROUND_OFF * main.sizes.reshape(-1, *[1] * len(axes)), nan=np.inf))


def _early_changes(table: FieldTable) -> Floats:
    """For the panels before the earliest time of their span, how far the solution moves until then; else 0.

    Both runs may miss a layer that is thinner than their nodes are apart, but its height is less than that.
    """
    changes = np.zeros((*table.values.shape[:2], *(len(axis.lengths) for axis in table.axes)))
    for span in range(len(table.spans)):
        early = np.flatnonzero(table.is_early & (table.starts.spans == span))
        before = table.values[early[0] - 1, ..., -1] if span else table.initial
        for unknown, start in enumerate(before):
            moved = np.abs(table.values[early[0] : early[-1] + 2, unknown] - start[..., None]).max(axis=(0, -1))
            changes[early, unknown] = largest_by_element(table.axes, at_points(table.axes, moved))
    return changes


def _blows_up(table: FieldTable) -> bool:
    """Whether the solution grows several times over just before its end, and while the mesh still follows it."""
    sizes = largest_of_each(table.values[..., -1])
    ends = table.times + table.lengths - float(table.first_time)
    before, at_half = (sizes[ends < share * ends[-1]].max(initial=sizes[0]) for share in (0.99, 0.5))
    is_followed = largest_of_each(table.tails) < 0.01 * sizes
    return bool(sizes[-1] > 4 * before and sizes[is_followed].max(initial=0) > 4 * at_half)


def _explained(so_far: FieldTable | None, field: FieldFormulas) -> FracsymError:
    """The refusal for a run that is stuck."""
    if so_far is None or so_far.is_early[-1]:
        time = float(field.known.first_time) if so_far is None else so_far.breaks[so_far.starts.spans[-1]]
        return UnsupportedFormError(
            f"no solution was found just after t = {float(time):.6g}; "
            "the right side may be too singular or not real there"
        )
    return UnsupportedFormError(
        f"the solution could not be followed beyond about {_last_time(so_far)}, where it may form a shock, leave the "
        "range of the right side, or have grown from round-off; let the domain end before that"
    )


def _blow_up(so_far: FieldTable, run: FieldRun) -> FracsymError:
    """The refusal for a run that blows up. That is the solution's doing only if other disturbances change nothing."""
    try:
        FieldRun(run.grid, run.settings._replace(disturbance=-100 * _DISTURBANCE)).table()
    except StuckFieldError as stuck:
        elapsed = [own.times[-1] - float(own.first_time) for own in (so_far, stuck.so_far) if own is not None]
        if len(elapsed) == 2 and math.isclose(*elapsed, rel_tol=0.01):
            return UndefinedError(
                f"the solution seems to blow up near {_last_time(so_far)}; let the domain end before that"
            )
    return UnsupportedFormError(
        f"the problem amplifies round-off so much that no digit is left at {_last_time(so_far)}; "
        "let the domain end well before that"
    )


def _last_time(table: FieldTable) -> str:
    """The end of a run, to two digits of the time that has passed."""
    time = table.times[-1] + table.lengths[-1]
    decimals = max(1 - math.floor(math.log10(time - float(table.first_time))), 0)
    return f"t = {round(time, decimals):.12g}"
