"""The checks at other orders, towards both ends of their range."""

import contextlib
from collections.abc import Mapping

import sympy as sp

from fracsym.errors import FracsymError
from fracsym.formulas.reading.inputs import read_real
from fracsym.formulas.symbols import Formula
from fracsym.problems.problem import Problem
from fracsym.problems.variations.orders import OrderSetting, order_settings, orders_of
from fracsym.studies.auditing.attempts import HIGH_ORDER, LOW_ORDER, CheckAttempt, Plan
from fracsym.studies.claims import Orders
from fracsym.studies.solvers.heeding import Baseline

# Shares of the way between two whole numbers. A later one serves if the problem or an explicit scheme needs it.
_SHARES = {LOW_ORDER: ("3/20", "3/10", "11/20"), HIGH_ORDER: ("19/20", "4/5")}
_APART = sp.Rational(1, 50)  # so that two orders that are mixed up still differ


def order_checks(baseline: Baseline, order: Orders) -> Plan:
    """The two checks, each with all orders moved that the solver takes from the problem."""
    reasons = {setting: _why_not_taken(baseline, setting) for setting in order_settings(baseline.problem)}
    taken = [setting for setting, reason in reasons.items() if reason is None]
    if not taken:
        reason = "; ".join(filter(None, reasons.values())) or "the equation has no constant fractional order"
        return dict.fromkeys(_SHARES, reason)
    plan: Plan = {str(setting).removeprefix("the "): reason for setting, reason in reasons.items() if reason}
    for name, shares in _SHARES.items():
        moved = filter(None, (_moved(baseline.problem, taken, sp.Rational(share)) for share in shares))
        plan[name] = [
            CheckAttempt(_subject(problem), problem, baseline.solver, _claim_at_any_order(order, baseline.problem))
            for problem in moved
            if orders_of(problem.equation) != orders_of(baseline.problem.equation)
        ]
    return plan


def _moved(problem: Problem, settings: list[OrderSetting], share: sp.Expr) -> Problem | None:
    with contextlib.suppress(FracsymError):
        for k, setting in enumerate(settings):
            problem = setting.moved(problem, share + sp.sign(sp.S.Half - share) * _APART * (k % 4))
        return problem
    return None


def _why_not_taken(baseline: Baseline, setting: OrderSetting) -> str | None:
    """Why another order cannot be tested; None if the solver's answer changes with the order alone."""
    problem, reason = baseline.problem, f"the problem cannot be posed for another value of {setting}"
    for share in ("7/11", "9/11", "4/11"):
        if (moved := _moved(problem, [setting], sp.Rational(share))) is None:
            continue
        if problem.u is not None:
            functions = {"source": problem.source, "solution": problem.solution}
            moved = moved.trial(problem.solution_formulas, problem.source_formulas, **functions)
        try:
            return None if baseline.is_changed_by(moved) else f"the solver does not take {setting} from the problem"
        except FracsymError as error:
            reason = f"with a change in {setting}, {error}"
    return reason


def _subject(problem: Problem) -> str:
    orders = [f"{float(order):.3g}" for order in sorted(orders_of(problem.equation))]
    return f"the order {orders[0]}" if len(orders) == 1 else f"the orders {', '.join(orders)}"


def _claim_at_any_order(order: Orders, problem: Problem) -> Orders:
    """The part of a claim that holds at other orders too: a formula in the problem's names, or a whole number.

    Any other number, such as 1.6, may be the value of such a formula at the problem's own order.
    """

    def is_general(claimed: Formula) -> bool:
        names = {name: sp.Symbol(name, positive=True) for name in problem.names}
        rate = read_real(claimed, "order", names)
        return bool(rate.free_symbols or rate.is_Integer)

    if isinstance(order, Mapping):
        return {direction: claimed for direction, claimed in order.items() if is_general(claimed)} or None
    return order if order is not None and is_general(order) else None
