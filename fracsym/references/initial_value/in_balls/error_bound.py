"""Bounds the error of a run in balls, from its defects and from the Jacobian on a tube about it."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_mat

from fracsym import limits
from fracsym.arithmetic.precision import UNIT, bits_for, two_to, working
from fracsym.references.initial_value.in_balls.ball_stepper import BallPanel, BallStepper
from fracsym.references.initial_value.in_balls.error_norms import GroupNorms
from fracsym.references.initial_value.in_balls.supersolution import Supersolution, diagonal

TOO_COSTLY = f"a bound on the error would cost more than {limits.BOUND_DIGITS} further digits"
_TOO_LONG = "a bound on the error would take too many steps"
_BITS = 64
_PARTS = 8  # of a panel, each of which has its own bound on the Jacobian
_TUBES = 3  # that are tried for one panel
_THIN = 2.0**-16  # of a state's size on a panel, for the least radius of the tube


class NoBoundError(Exception):
    """The error has no bound from some time on. The message says why."""


class PanelBound(NamedTuple):
    """The ``errors`` of the states on a panel. They are proven if they have kept ``within_the_tube`` so far.

    Otherwise they still tell how many more bits the run needs.
    """

    errors: list[arb]
    within_the_tube: bool


class _Linearised(NamedTuple):
    """The error G of the rates is at most ``source``, plus ``slopes`` times the error of the integrals.

    ``by_forcings`` has the derivatives by the forcings.
    """

    slopes: arb_mat
    source: list[arb]
    by_forcings: list[list[arb]]


class ErrorBound:
    """The bound that measures the errors of a ``stepper`` in these ``norms``."""

    def __init__(self, stepper: BallStepper, norms: GroupNorms) -> None:
        self._stepper, self._norms = stepper, norms
        self._count = len(stepper.orders)
        self._has_direct_terms = not all(direct.is_zero() for direct in stepper.direct)
        with working(_BITS):
            self._supersolution = Supersolution([stepper.orders[group[0]] for group in norms.groups])
        self._bounds: list[PanelBound] = []
        self._obstacle: str | None = None

    def on_panel(self, index: int) -> PanelBound:
        """The bound on one of the stepper's panels."""
        while len(self._bounds) <= index and self._obstacle is None:
            try:
                with working(_BITS):
                    self._bounds.append(self._next(self._stepper.panels[len(self._bounds)]))
            except NoBoundError as error:
                self._obstacle = str(error)
        if index >= len(self._bounds):
            raise NoBoundError(self._obstacle)
        return self._bounds[index]

    def _next(self, panel: BallPanel) -> PanelBound:
        """The bound on the next panel. It needs a tube that holds the errors, so a tube that is too thin is widened."""
        before = self._bounds[-1] if self._bounds else PanelBound(panel.residuals, within_the_tube=True)
        start, is_within = self._supersolution, False
        # Outside the tube only the cost is still of interest, which a thin tube tells best.
        errors = before.errors if before.within_the_tube else panel.residuals
        for _ in range(_TUBES if before.within_the_tube else 1):
            radii = self._tube(panel, errors)
            self._supersolution = start.copy()
            errors = self._errors(panel, radii)
            if is_within := all(map(arb.__lt__, errors, radii)):
                break
        allowed = panel.looseness * two_to(bits_for(limits.BOUND_DIGITS) - self._stepper.bits)
        if not all(error <= allowed * size for error, size in zip(errors, panel.sizes, strict=True)):
            raise NoBoundError(TOO_COSTLY)
        return PanelBound(errors, before.within_the_tube and is_within)

    def _tube(self, panel: BallPanel, errors: Sequence[arb]) -> list[arb]:
        """Radii that are well above these errors, unless those are far beyond the states and their tolerance."""
        radii, widest = [], 1 / 8 + panel.looseness * two_to(-self._stepper.bits)
        for row, (error, size) in enumerate(zip(errors, panel.sizes, strict=True)):
            least = _THIN * panel.arguments[row].size + size * two_to(-self._stepper.bits)
            radii.append((least + (8 * error).min(size.max(self._stepper.largest[row]) * widest)).upper())
        return radii

    def _errors(self, panel: BallPanel, radii: Sequence[arb]) -> list[arb]:
        """Bounds the errors of the states on a panel, for as long as they stay below the ``radii``."""
        if not all(fit.error.is_finite() for fit in panel.forcings):
            raise NoBoundError(_too_singular(panel))
        length, parts = panel.place.length, self._linearised(panel, radii, 1)
        if not parts or not self._supersolution.is_short(length, self._matrix(parts[0])):
            parts = self._linearised(panel, radii, _PARTS)
        if not parts or not all(map(arb.is_finite, panel.defects)):
            raise NoBoundError(f"the right side is not analytic along the solution near t = {float(panel.start):.4g}")
        self._add_spikes(panel, parts)
        errors = [arb(0)] * self._count
        for part in parts:
            errors = list(map(arb.max, errors, self._cross(length / len(parts), part)))
        return [(error + residual).upper() for error, residual in zip(errors, panel.residuals, strict=True)]

    def _linearised(self, panel: BallPanel, radii: Sequence[arb], parts: int) -> list[_Linearised]:
        """The equation of the error on so many equal parts of the panel. It is empty if one is not analytic."""
        count, found = self._count, []
        delayed = self._delayed_errors(panel)
        widths = [*radii, *delayed, *(arb.pos_inf() if fit.spike else fit.error for fit in panel.forcings)]
        known_errors = [*panel.residuals, *delayed, *(fit.error for fit in panel.forcings)]
        distances = arb_mat([[UNIT * error] for error in known_errors])
        defects = arb_mat([[UNIT * defect] for defect in panel.defects])
        for ranges in zip(*(argument.ranges(parts) for argument in panel.arguments), strict=True):
            tube = [values + UNIT * width for values, width in zip(ranges, widths, strict=True)]
            if not panel.branch.holds_on(tube) or (jacobian := panel.branch.jacobian(tube)) is None:
                return []
            rows = jacobian.tolist()
            slopes, source = arb_mat([row[:count] for row in rows]), defects + jacobian * distances
            if self._has_direct_terms:
                inverse = self._without_direct_terms(slopes)
                slopes, source = inverse * slopes, inverse * source
            by_forcings = [row[count + len(delayed) :] for row in rows]
            found.append(_Linearised(slopes, list(map(arb.abs_upper, source.entries())), by_forcings))
        return found

    def _delayed_errors(self, panel: BallPanel) -> list[arb]:
        """Bounds the distance of each delayed value from its polynomial, by the errors of the earlier panels."""
        found = []
        for delay, misfits in zip(self._stepper.delays, panel.misfits, strict=True):
            errors = [(misfit + self._bounds[index].errors[delay.state]).upper() for index, misfit in misfits.items()]
            found.append(max(errors, default=arb(0)))
        return found

    def _without_direct_terms(self, slopes: arb_mat) -> arb_mat:
        """(1 − J·direct)⁻¹, for states that hold their rates directly, and not only their integrals."""
        identity = diagonal([arb(1)] * self._count)
        inverse = (identity - slopes * diagonal(self._stepper.direct)).solve(identity, nonstop=True)
        if not all(map(arb.is_finite, inverse.entries())):
            raise NoBoundError("the equation is not shown to determine its derivative with a regular kernel")
        return inverse

    def _add_spikes(self, panel: BallPanel, parts: Sequence[_Linearised]) -> None:
        for column, fit in enumerate(panel.forcings):
            if fit.spike is None:
                continue
            slopes = [max(part.by_forcings[row][column].abs_upper() for part in parts) for row in range(self._count)]
            for index, factor in enumerate(self._norms.of(slopes)):
                if factor.is_zero():
                    continue
                is_bounded = self._supersolution.add_spike(index, fit.spike._replace(size=fit.spike.size * factor))
                if not is_bounded or self._has_direct_terms:
                    raise NoBoundError(_too_singular(panel))

    def _cross(self, length: arb, part: _Linearised) -> list[arb]:
        """The errors of the states on a part of a panel, but for the residuals."""
        source = self._norms.of([weight * one for weight, one in zip(self._stepper.weights, part.source, strict=True)])
        largest = self._supersolution.cross(length, self._matrix(part), source, limits.BOUND_CELLS)
        if largest is None:
            raise NoBoundError(_TOO_LONG)
        integrals = self._norms.entries_within(largest)
        through_states = (part.slopes * arb_mat([[UNIT * error] for error in integrals])).entries()
        rates = [own + abs(other) for own, other in zip(part.source, through_states, strict=True)]
        return [error + abs(d) * rate for error, d, rate in zip(integrals, self._stepper.direct, rates, strict=True)]

    def _matrix(self, part: _Linearised) -> arb_mat:
        return self._norms.comparison_matrix(diagonal(self._stepper.weights) * part.slopes)


def _too_singular(panel: BallPanel) -> str:
    return f"the data are too singular near t = {float(panel.start):.4g}"
