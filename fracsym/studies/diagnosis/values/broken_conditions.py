"""Compares the values that a solver returns with its problem's initial and boundary conditions."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.calculus.operators.ordinary import Diff
from fracsym.errors import FracsymError
from fracsym.problems.conditions import EndCondition, InitialValue, at_end
from fracsym.problems.implied import with_derived_value
from fracsym.studies.diagnosis.numbers import Estimate
from fracsym.studies.diagnosis.runner import Runner
from fracsym.studies.diagnosis.values.traces import Trace
from fracsym.studies.judging.findings import Code, Finding, finding

_USUAL_FACTORS = (0, -1, 2, sp.S.Half, -2)
_SET_ONCE = "set once, outside the loop in time"
_UNEXPLAINED = "look at how it imposes that condition"


def broken_conditions(runner: Runner, equation_holds: Callable[[], bool | None]) -> list[Finding]:
    """A finding for each condition that the values break, where the equation is not to blame for that.

    ``equation_holds`` tells whether the values solve the equation inside, or gives None if that cannot be seen.
    """
    conditions = [one for one in dict.fromkeys(runner.problem.conditions) if isinstance(one, EndCondition)]
    found: list[Finding] = []
    for condition in (one for one in conditions if one.value is not None):
        with contextlib.suppress(FracsymError):
            if (trace := Trace(runner, condition)).can_be_read:
                judge = _initial if isinstance(condition, InitialValue) else _on_boundary
                found += judge(trace, conditions, equation_holds)
    initial = [one for one in found if one.code == Code.INITIAL_VALUE]
    return initial or found  # a wrong start may stay on the boundary


def _initial(trace: Trace, _: Sequence[EndCondition], equation_holds: Callable[[], bool | None]) -> Iterator[Finding]:
    if not (trace.breach and (trace.is_returned or equation_holds())):
        return
    condition, numbers = trace.condition, {}
    if len(trace.due) == 1:
        numbers = {"value": trace.limit.value[0], "intended": trace.due[0]}
        value = trace.limit.estimate(numbers["value"], 1)
        seen = f"{condition.label} = {_text(value, condition.value)}, and not {condition.value}"
    elif (factor := trace.factor) is not None:
        numbers = {"factor": factor.value}
        multiple = f"{_text(factor, 1)} times the given {condition.label}"
        seen = f"{condition.label} = 0" if factor.allows(0) else multiple
    else:
        seen = f"another {condition.label} than the given one"
    text = f"starts from {seen}: look for where it sets the initial values"
    if equation_holds() is False:
        text += ", or, since the values miss the equation too, for output that is scaled or shifted"
    yield finding(Code.INITIAL_VALUE, text, str(condition), **numbers)


def _text(estimate: Estimate, neutral: sp.Expr | int) -> str:
    return "0" if estimate.allows(0) else estimate.text(estimate.value, to_float(sp.S(neutral)))


def _on_boundary(
    trace: Trace, conditions: Sequence[EndCondition], equation_holds: Callable[[], bool | None]
) -> Iterator[Finding]:
    """A chosen u implies values on every side, but the solver may impose another kind of condition there.

    So a breach of those is blamed on the boundary only if it has a known shape, or if the equation holds inside.
    """
    problem, condition = trace.runner.problem, trace.condition
    is_stated = any(
        one.quantity == condition.quantity and one.where == condition.where for one in problem.given_conditions
    )
    if trace.is_returned and ((is_stated and trace.breach) or equation_holds()) and trace.follows_source():
        cause = "the source leaks into the boundary rows; look for a right side that is not overwritten there"
        yield _boundary_finding(condition, cause)
    elif not trace.breach:
        return
    elif (shape := _known_shape(trace, conditions)) and (trace.is_returned or equation_holds() is not False):
        yield shape
    elif not is_stated and equation_holds():
        yield from _by_flux(trace, conditions)
    elif (is_stated and trace.is_returned) or equation_holds():
        yield _multiple(trace) or _boundary_finding(condition, _UNEXPLAINED)
    elif is_stated and equation_holds() is None and _has_usual_factor(trace):
        yield from filter(None, [_multiple(trace)])


def _has_usual_factor(trace: Trace) -> bool:
    return trace.factor is not None and any(map(trace.factor.allows, _USUAL_FACTORS))


def _known_shape(trace: Trace, conditions: Sequence[EndCondition]) -> Finding | None:
    condition, has_time = trace.condition, "t" in trace.runner.problem.variables
    alike = [other for other in conditions if other.quantity == condition.quantity and other.value is not None]
    for other in (other for other in alike if other.variable == condition.variable and other.end != condition.end):
        signs = (1, -1) if condition.quantity.has(Diff) else (1,)  # the outward normal turns with the side
        if other.value != 0 and any(trace.is_like(sign * trace.formula(other.value)) for sign in signs):
            cause = f"it takes the data of {other.variable} = {other.end}; look for two sides that are swapped"
            return _boundary_finding(condition, cause)
    is_frozen = has_time and trace.is_like(trace.first_due)
    if trace.is_like(0 * trace.due):
        cause = "it takes 0 there; look for boundary data that are left out"
        return _boundary_finding(condition, f"{cause}, or {_SET_ONCE}" if is_frozen else cause, factor=0.0)
    if is_frozen:
        return _boundary_finding(condition, f"it stays at its first value there; look for data that are {_SET_ONCE}")
    return None


def _multiple(trace: Trace) -> Finding | None:
    if (factor := trace.factor) is None:
        return None
    if not trace.condition.quantity.has(Diff):
        look_for = "a factor on the boundary data"
    elif factor.allows(-1):
        look_for = "the outward normal in the place of the derivative, or the other way round"
    else:
        look_for = "a factor on the flux in the boundary row, as from a ghost point or a half cell"
    cause = f"it takes {_text(factor, 1)} times the data; look for {look_for}"
    return _boundary_finding(trace.condition, cause, factor=factor.value)


def _by_flux(trace: Trace, conditions: Sequence[EndCondition]) -> Iterator[Finding]:
    """The finding on a side whose values are wrong, where the solver may have been meant to impose the flux of u."""
    problem, own = trace.runner.problem, trace.condition
    asked = at_end(Diff(own.quantity, own.variable), None, problem.domain.variables, own.variable, own.end)
    derived = with_derived_value(asked, problem.scope())
    assert isinstance(derived, EndCondition)
    flux = Trace(trace.runner, derived)
    if derived.value is not None and flux.can_be_read:
        if flux.is_like(flux.due):
            return
        if flux.breach and (found := _known_shape(flux, conditions) or _multiple(flux)):
            yield found
            return
    yield _multiple(trace) or _boundary_finding(own, _UNEXPLAINED)


def _boundary_finding(condition: EndCondition, cause: str, **numbers: float) -> Finding:
    return finding(Code.BOUNDARY_VALUE, f"breaks the condition {condition}: {cause}", str(condition), **numbers)
