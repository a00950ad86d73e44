"""The initial values and the history of each unknown. Conditions that are missing, surplus or at odds are refused."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from fracsym.arithmetic.identities import is_identity
from fracsym.calculus.domain import Domain
from fracsym.calculus.edges import edge_of
from fracsym.calculus.operators.one_sided import Integral, RiemannLiouville
from fracsym.calculus.operators.ordinary import Diff, derivative
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.symbols import VARIABLES, t, x
from fracsym.problems.conditions import Condition, GivenHistory, History, InitialValue
from fracsym.problems.initial_value.system import State, VolterraSystem


class Start(NamedTuple):
    """The ``values`` of an unknown and of its derivatives at the start, and its ``history`` if it has one."""

    values: tuple[sp.Expr, ...]
    history: sp.Expr | None


def starts_of(
    conditions: Sequence[Condition], orders: Mapping[Unknown, sp.Expr], lags: Mapping[Unknown, sp.Expr], domain: Domain
) -> dict[Unknown, Start]:
    """What the conditions say of each unknown, which has a highest order, and perhaps a longest delay."""
    histories, start = _histories(conditions), domain.interval(t)[0]
    stated = _stated_values(conditions, orders, domain)
    starts, missing = {}, []
    for unknown, order in orders.items():
        history, values = histories.get(unknown), []
        if history is not None:
            _check_reach(history, lags.get(unknown, sp.S.Zero), start)
        elif unknown in lags:
            missing.append(f'"{unknown}(t) = … for t <= {start}"')
            continue
        for count in range(int(sp.ceiling(order))):
            value = _initial_value(stated.get((unknown, count)), history, count, start)
            values.append(value)
            if value is None:
                missing.append(f'"{_at_start(unknown, count, domain)} = …"')
        starts[unknown] = Start(tuple(values), None if history is None else history.value)
    if missing:
        lack = "a condition is missing" if len(missing) == 1 else "conditions are missing"
        raise FracsymError(f"{lack}: add {', '.join(missing)}")
    return starts


def count_of_values(conditions: Sequence[Condition], unknown: Unknown) -> int:
    """How many initial values the conditions mean an unknown to have; at least one."""
    stated = [_derivative_in(condition) for condition in conditions if isinstance(condition, InitialValue)]
    return 1 + max((count for other, count in stated if other == unknown), default=0)


def with_primes(unknown: Unknown, count: int) -> str:
    return str(unknown) + "'" * count


def _at_start(unknown: Unknown, count: int, domain: Domain) -> str:
    """A derivative at the start as it is typed, such as y'(0) or u_t(x,0)."""
    head = f"{unknown}_{'t' * count}" if domain.space and count else with_primes(unknown, count)
    return f"{head}({','.join(map(str, (*domain.space, domain.interval(t)[0])))})"


def is_zero(value: sp.Expr) -> bool:
    """Whether an initial value is 0. It may be a formula in the space variables."""
    return is_identity(value) if value.free_symbols else not sign_of(value)


def _histories(conditions: Sequence[Condition]) -> dict[Unknown, History]:
    histories: dict[Unknown, History] = {}
    for condition in conditions:
        if isinstance(condition, History) and histories.setdefault(condition.quantity, condition) != condition:
            raise FracsymError(
                f"the conditions {histories[condition.quantity]} and {condition} contradict each other; "
                "give one history, in pieces if need be"
            )
    return histories


def _check_reach(history: History, lag: sp.Expr, start: sp.Expr) -> None:
    first = history.interval[0]
    if first.is_finite and sign_of(first - (start - lag)) > 0:
        raise FracsymError(f"the history {history} is too short: a delay looks back to t = {start - lag}")


def _stated_values(
    conditions: Sequence[Condition], orders: Mapping[Unknown, sp.Expr], domain: Domain
) -> dict[tuple[Unknown, int], InitialValue]:
    """The initial values, by their unknown and the number of its derivatives."""
    stated: dict[tuple[Unknown, int], InitialValue] = {}
    for condition in conditions:
        if not isinstance(condition, InitialValue):
            continue
        if condition.value is None or condition.value.has(*set(VARIABLES) - set(domain.space)):
            raise FracsymError(
                f"an initial value has to be a number, or a formula in the space variables, but {condition}"
            )
        unknown, count = _derivative_in(condition)
        if count >= sp.ceiling(orders[unknown]):
            wanted = [_at_start(unknown, k, domain) for k in range(int(sp.ceiling(orders[unknown])))]
            raise FracsymError(
                f"the condition {condition} is surplus: the order {orders[unknown]} takes only {', '.join(wanted)}; "
                "leave it out"
            )
        earlier = stated.setdefault((unknown, count), condition)
        if not is_zero(earlier.value - condition.value):
            raise FracsymError(f"the conditions {earlier} and {condition} contradict each other; keep one")
    return stated


def _derivative_in(condition: InitialValue) -> tuple[Unknown, int]:
    """The unknown that a condition is about, and how often it is differentiated.

    A zero for a Riemann–Liouville integral or derivative means a zero for the next derivative of whole order.
    """
    quantity, count = condition.quantity, 0
    if type(quantity) in (Integral, RiemannLiouville) and quantity.args[2].is_number:
        if condition.value != 0:
            raise FracsymError(
                f"the condition {condition} is not available: Riemann-Liouville initial values have to be zero"
            )
        quantity, count = quantity.args[0], int(sp.ceiling(quantity.derivatives(quantity.args[2])))
    while isinstance(quantity, Diff) and quantity.args[1] == t:
        quantity, count = quantity.args[0], count + quantity.times
    if not isinstance(quantity, Unknown) or count < 0:
        raise FracsymError(
            f"the condition {condition} is not available: give one unknown or one of its derivatives, "
            'as in "y(0) = 1" or "y\'(0) = 0"'
        )
    return quantity, count


def _initial_value(stated: InitialValue | None, history: History | None, count: int, start: sp.Expr) -> sp.Expr | None:
    """The stated value of a derivative at the start, or else the one that the history tends to."""
    if history is None or (stated is not None and count > 0):
        return None if stated is None else stated.value
    assert history.value is not None  # a history is always a formula
    edge = edge_of(derivative(history.value.xreplace({t: x}), x, count), x, start, -1)
    limit = None if edge is None or edge.unbounded else edge.value
    if stated is None:
        return limit
    holds_at_start = isinstance(history, GivenHistory) and history.includes_end
    if holds_at_start and limit is not None and not is_zero(limit - stated.value):
        raise FracsymError(
            f"the conditions {history} and {stated} contradict each other; "
            f"for a jump at the start, give the history for t < {start}"
        )
    return stated.value


def check_continuous(state: State, system: VolterraSystem) -> None:
    """Refuses initial values from which this state would jump away at once."""
    start = system.interval[0]
    if state.direct == 0 and state.rate.is_polynomial(t):
        return
    rate = state.rate.xreplace(system.at_start).xreplace({t: x})
    edge = edge_of(rate if state.direct != 0 else rate * (x - start) ** state.order, x, start, 1)
    if edge is None:
        return
    jumps = (edge.value.is_finite or edge.value.free_symbols) and not is_zero(edge.value)
    if not (edge.unbounded or jumps):
        return
    if state.direct == 0:
        raise FracsymError(
            f"these initial values admit no solution: with them, the right side is too singular at t = {start} "
            f"for {state.symbol.name} to start at {state.initial}"
        )
    raise FracsymError(
        f"the initial value {state.symbol.name}({start}) = {state.initial} admits no solution: "
        "a Caputo-Fabrizio or Atangana-Baleanu derivative of a continuous function is 0 at the start, but the equation "
        f"makes it {'infinite' if edge.unbounded else str(edge.value)[:60]} there; choose data that make it 0, "
        "or write caputo"
    )
