"""Says why a solution cannot be continued, and where it may not be unique."""

import math

import numpy as np
import sympy as sp

from fracsym.arithmetic.precision import Floats
from fracsym.calculus.edges import edge_of
from fracsym.errors import FracsymError, PrecisionError, UndefinedError
from fracsym.formulas.derivatives import between_breaks
from fracsym.formulas.symbols import t, x
from fracsym.problems.initial_value.system import VolterraSystem
from fracsym.references.initial_value.step_control import StuckError
from fracsym.references.initial_value.trajectory import NO_DIGIT_LEFT

_HUGE = 1e100


def steep_at_start(system: VolterraSystem) -> str | None:
    """The remark on a right side whose slope in an unknown is not finite at the initial values."""
    start = system.at_start
    for state in system.states:
        if state.rate.is_polynomial(*start):
            continue
        for other in system.states:
            slope = between_breaks(state.rate, other.symbol).xreplace(start)
            if slope.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
                return (
                    f"the solution may not be unique: the slope of the right side in {other.symbol.name} is not finite "
                    f"at the initial value {other.initial}, so there is no Lipschitz condition"
                )
    return None


def explained(stuck: StuckError) -> FracsymError:
    """The refusal for a run that is stuck."""
    system = stuck.stepper.system
    time = system.first_time + float(stuck.time)
    if stuck.offset == 0:
        return _at_a_break(stuck, time)
    decimals = max(3 - math.floor(math.log10(stuck.time)), 0)  # four digits of the time that has passed
    place, advice = f"t = {round(time, decimals):.12g}", "let the domain end before that"
    names = [state.symbol.name for state in system.exact.states]
    values = stuck.stepper.states[: system.unknown_count]
    earlier = np.abs(_values_before(stuck, 1e-3))
    if earlier[:, 1:].max() > NO_DIGIT_LEFT * earlier[:, 0].max():
        return PrecisionError(f"the problem amplifies errors so much that no digit is left at {place}; {advice}")
    if (row := _unbounded_unknown(stuck)) is not None:
        limit = "-infinity" if values[row] < 0 else "infinity"
        return UndefinedError(f"the solution blows up near {place}, where {names[row]} tends to {limit}; {advice}")
    if np.abs(values).max() > _HUGE:
        return PrecisionError(f"the solution grows beyond the range of double precision near {place}; {advice}")
    reached = ", ".join(f"{name} = {value:.3g}" for name, value in zip(names[:6], values, strict=False))
    return UndefinedError(
        f"the solution cannot be continued beyond {place}, where {reached}: the right side may be infinite or not "
        f"real there, or switch back and forth, and a continuation may not be unique; {advice}"
    )


def _at_a_break(stuck: StuckError, time: float) -> FracsymError:
    system = stuck.stepper.system.exact
    if stuck.span == 0:
        rates = [state.rate.xreplace(system.at_start) for state in system.states]
        if any(map(_has_no_value, rates)):
            return UndefinedError("the right side has no finite real value at the initial values")
        if remark := steep_at_start(system):
            return FracsymError(f"{remark}; start a little away from that value")
        for rate in rates:
            edge = edge_of(rate.xreplace({t: x}), x, system.interval[0], 1)
            if edge is not None and edge.unbounded:
                return UndefinedError(
                    f"no continuous solution was found: the right side is too singular at t = {time:g}"
                )
    return UndefinedError(
        f"no continuous solution was found just after t = {time:.6g}: the right side may be too singular or not real "
        "there, the solution may blow up at once, or an order may be too small for double precision"
    )


def _has_no_value(rate: sp.Expr) -> bool:
    return bool(rate.has(sp.zoo, sp.nan) or (rate.is_number and rate.is_real is False))


def _values_before(stuck: StuckError, share: float) -> Floats:
    """The unknowns and their perturbations, about this share of the time since the last break before the end."""
    panels = [panel for panel in reversed(stuck.stepper.past.panels) if panel.span == stuck.span]
    left = np.cumsum([panel.length for panel in panels]) / float(stuck.offset)
    index = min(int(np.searchsorted(left, share)) + 1, len(panels) - 1)
    return np.asarray(panels[index].coefficients.sum(axis=2))


def _unbounded_unknown(stuck: StuckError) -> int | None:
    """An unknown that gains as much in the last decades of time before the end as in those before them."""
    far, nearer, nearest = (np.abs(_values_before(stuck, share)[:, 0]) for share in (1e-4, 1e-7, 1e-10))
    is_unbounded = (nearer > 1.05 * far) & (nearest - nearer > 0.7 * (nearer - far))
    return int(np.argmax(np.where(is_unbounded, nearest, 0))) if is_unbounded.any() else None
