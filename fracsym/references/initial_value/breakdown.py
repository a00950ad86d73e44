"""Says why a solution cannot be continued, and where it may not be unique."""

import math

import numpy as np
import sympy as sp

from fracsym.arithmetic.precision import Floats
from fracsym.arithmetic.switches import deciders
from fracsym.calculus.edges import edge_of
from fracsym.errors import FracsymError, PrecisionError, UndefinedError
from fracsym.formulas.derivatives import between_breaks
from fracsym.formulas.symbols import t, x
from fracsym.problems.initial_value.system import State, VolterraSystem
from fracsym.references.initial_value.step_control import StuckError
from fracsym.references.initial_value.trajectory import NO_DIGIT_LEFT

_HUGE = 1e100


def doubt_of_uniqueness(system: VolterraSystem) -> str | None:
    """The remark on a right side that has no Lipschitz condition at the start, in a way that allows other solutions."""
    causes = (_steepness(state, system) for state in system.states if not state.rate.is_polynomial(*system.symbols, t))
    cause = next(filter(None, causes), None) or _rest_on_a_jump(system)
    return None if cause is None else f"the solution may not be unique: {cause}"


def _steepness(state: State, system: VolterraSystem) -> str | None:
    """An infinite slope in any state; or a positive one in this state, which is too singular in t for its order."""
    start = system.interval[0]
    for other in system.states:
        slope = between_breaks(state.rate, other.symbol).xreplace(system.at_start)
        subject = f"the slope of the right side in {other.symbol.name}"
        if slope.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            return f"{subject} is not finite at the initial value {other.initial}"
        if other is state and slope.has(t):
            edge = edge_of(slope.xreplace({t: x}) * (x - start) ** state.order, x, start, 1)
            if edge is not None and (*edge.unbounded, edge.value)[0].is_positive:
                return f"{subject} grows without bound as t tends to {start}"
    return None


def _rest_on_a_jump(system: VolterraSystem) -> str | None:
    """A state that starts at rest just where its rate jumps."""
    for state in system.states:
        tests = [test for jump in state.rate.atoms(sp.Piecewise, sp.Heaviside, sp.sign) for test in deciders(jump)]
        is_on_jump = any(test.has(state.symbol) and test.xreplace(system.at_start) == 0 for test in tests)
        if is_on_jump and state.rate.xreplace(system.at_start) == 0:
            return f"the right side jumps at the initial value {state.symbol.name} = {state.initial}"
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
        if remark := doubt_of_uniqueness(system):
            return FracsymError(f"{remark}; start a little away from that value")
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
