"""Seeded initial value problems whose solutions are known, against the reference and its estimate of its error.

The solutions are Mittag-Leffler functions, or are chosen and have their source from the fractional calculus. Arb
evaluates both. The reference uses neither: it only integrates the right side that it is given.
"""

import warnings
from collections.abc import Callable
from random import Random
from typing import NamedTuple

import mpmath
import numpy as np
import sympy as sp

import fracsym as fs

CASES = 300
_T = sp.Symbol("t")


class KnownProblem(NamedTuple):
    """A problem with given data, the formula of each unknown, and the times at which its data jump."""

    problem: fs.Problem
    solutions: tuple[sp.Expr, ...]
    jumps: tuple[sp.Expr, ...] = ()


class TrajectoryOutcome(NamedTuple):
    """The largest true error over its estimate, and over the unknown's size; and the printed values that are wrong."""

    kind: str
    of_estimate: float
    relative_error: float
    digits: int
    wrong_values: int


def random_number(random: Random, lo: float, hi: float) -> sp.Rational:
    return sp.Rational(random.randint(round(100 * lo), round(100 * hi)) or 1, 100)


def random_order(random: Random, lo: float, hi: float) -> sp.Rational:
    order = random_number(random, lo, hi)
    return order - sp.Rational(1, 1000) if order.is_Integer else order


def _relaxing(order: sp.Expr, rate: sp.Expr, time: sp.Expr, count: int = 0) -> sp.Expr:
    """The solution of D^order y = −rate·y whose derivative of this ``count`` starts at 1."""
    return time**count * fs.MittagLeffler(order, count + 1, -rate * time**order)


def _relaxation(random: Random) -> KnownProblem:
    order, rate = random_order(random, 0.08, 2.6), random_number(random, -0.3, 3)
    start, length = random.choice([0, 0, -3, 2020]), random.choice([1, 5, 20])
    values = [random_number(random, -2, 2) for _ in range(sp.ceiling(order))]
    conditions = ["y" + "'" * k + f"({start}) = {value}" for k, value in enumerate(values)]
    equation, domain = f"caputo(y,t,{order}) = -({rate})*y", {"t": (start, start + length)}
    solution = sum(value * _relaxing(order, rate, _T - start, k) for k, value in enumerate(values))
    return KnownProblem(fs.Problem(equation=equation, conditions=conditions, domain=domain), (solution,))


def _stiff_system(random: Random) -> KnownProblem:
    order, count = random_order(random, 0.3, 0.99), random.randint(2, 4)
    rates = [random_number(random, 0.5, 2) * sp.Integer(10) ** random.randint(-1, 4) for _ in range(count)]
    lower = sp.Matrix(count, count, lambda i, j: random.randint(-1, 1) if j < i else int(i == j))
    modes = lower * lower.T
    unknowns = sp.Matrix(sp.symbols(f"y1:{count + 1}"))
    sides = -modes * sp.diag(*rates) * modes.inv() * unknowns
    problem = fs.Problem(
        equation=[f"caputo({name},t,{order}) = {side}" for name, side in zip(unknowns, sides, strict=True)],
        conditions=[f"{name}(0) = {sum(modes.row(k))}" for k, name in enumerate(unknowns)],
        domain={"t": (0, random.choice([1, 10, 1000]))},
    )
    return KnownProblem(problem, tuple(modes * sp.Matrix([_relaxing(order, rate, _T) for rate in rates])))


def _steps(random: Random) -> KnownProblem:
    order, rate = random_order(random, 0.15, 1.9), random_number(random, 0.2, 3)
    jumps = {random_number(random, 0.1, 4.9): random_number(random, -2, 2) for _ in range(random.randint(1, 3))}
    forcing = " + ".join(f"({height})*(t > {time})" for time, height in jumps.items())
    conditions = ["y(0) = 0", "y'(0) = 0"][: sp.ceiling(order)]
    equation = f"{random.choice(['caputo', 'rl'])}(y,t,{order}) + {rate}*y = {forcing}"
    solution = sum(height / rate * (1 - _relaxing(order, rate, sp.Max(_T - time, 0))) for time, height in jumps.items())
    problem = fs.Problem(equation=equation, conditions=conditions, domain={"t": (0, 5)})
    return KnownProblem(problem, (solution,), tuple(jumps))


def _rough(random: Random, order: sp.Expr) -> str:
    """A u that starts as solutions of this order do."""
    first, second, third = (random_number(random, -1, 1) for _ in range(3))
    later = order + random_number(random, 0.1, 1.5)
    return f"1 + ({first})*t^({order}) + ({second})/4*t^({later}) + ({third})*t^3/30"


def _restated(u: dict[str, str], equations: list[str], end: int, history: bool = False) -> KnownProblem:
    """The problem that has the source and the initial values of a chosen u, but not u itself."""
    with warnings.catch_warnings(action="ignore"):
        chosen = fs.manufacture(u, equation=equations, domain={"t": (0, end)})
    conditions = [str(condition) for condition in chosen.implied_initial_values()]
    if history:
        conditions = [f"{name}(t) = {formula} for t <= 0" for name, formula in u.items()]
    problem = fs.Problem(equation=equations, conditions=conditions, domain={"t": (0, end)}, f=chosen.source_formulas)
    return KnownProblem(problem, chosen.solution_formulas)


def _reaction(random: Random, name: str) -> str:
    return random.choice(["-y^3", "sin(y) - y", "-y*abs(y)", "-y/(1+y^2)", "-exp(y/4)", "-1000*y^3 - 50*y"]).replace(
        "y", name
    )


def _nonlinear(random: Random) -> KnownProblem:
    order = random_order(random, 0.15, 1.9)
    equation = f"caputo(y,t,{order}) = {_reaction(random, 'y')} + f"
    return _restated({"y": _rough(random, order)}, [equation], random.choice([1, 3]))


def _several_orders(random: Random) -> KnownProblem:
    first, second = random_order(random, 0.3, 1.6), random_order(random, 0.3, 0.99)
    equations = [
        f"caputo(x,t,{first}) = -x*y/2 - x + f",
        f"caputo(y,t,{second}) = x^2/3 + {_reaction(random, 'y')} + f",
    ]
    return _restated({"x": _rough(random, first), "y": _rough(random, second)}, equations, 2)


def _several_terms(random: Random) -> KnownProblem:
    top = random.choice([1, 2, random_order(random, 0.6, 1.9)])
    lower = [random_order(random, 0.1, top - 0.1) for _ in range(2)]
    terms = " + ".join(f"{random_number(random, 0.2, 2)}*caputo(y,t,{order})" for order in lower)
    equation = f"caputo(y,t,{top}) + {terms} = {_reaction(random, 'y')} + f"
    return _restated({"y": _rough(random, top)}, [equation], 3)


def _delay(random: Random) -> KnownProblem:
    order, lag = random_order(random, 0.3, 1.5), random_number(random, 0.05, 2)
    u = f"1 + sin({random_number(random, 0.5, 3)}*t)/2"
    return _restated({"y": u}, [f"caputo(y,t,{order}) = -y + sin(y(t - {lag}))/2 + f"], 6, history=True)


def _tempered(random: Random) -> KnownProblem:
    order, rate = random_order(random, 0.3, 0.99), random_number(random, 0.2, 3)
    equation = f"exp(-{rate}*t)*caputo(exp({rate}*t)*y,t,{order}) = {_reaction(random, 'y')} + f"
    return _restated({"y": f"exp(-{rate}*t)*({_rough(random, order)})"}, [equation], 3)


def _regular_kernel(random: Random) -> KnownProblem:
    word, order = random.choice(["caputo_fabrizio", "atangana_baleanu"]), random_order(random, 0.2, 0.9)
    u = f"1 + ({random_number(random, -1, 1)})*t + t^2/4"
    return _restated({"y": u}, [f"{word}(y,t,{order}) = {_reaction(random, 'y')} + f"], 3)


def _oscillation(random: Random) -> KnownProblem:
    order, frequency = random_order(random, 0.4, 0.99), random.randint(1, 5)
    equation = f"caputo(y,t,{order}) = {_reaction(random, 'y')} - y + f"
    return _restated({"y": f"cos({frequency}*t)"}, [equation], random.choice([10, 30]))


KINDS: dict[str, Callable[[Random], KnownProblem]] = {
    "Relaxation, of orders 0.08 to 2.6": _relaxation,
    "Stiff linear systems": _stiff_system,
    "Steps in the data": _steps,
    "Nonlinear, with a rough start": _nonlinear,
    "Systems with two orders": _several_orders,
    "Several terms": _several_terms,
    "A delay": _delay,
    "Tempered": _tempered,
    "Caputo–Fabrizio and Atangana–Baleanu": _regular_kernel,
    "Oscillations on long spans": _oscillation,
}


def checked_times(random: Random, known: KnownProblem) -> list[float]:
    """The end, times all over the span, and times ever nearer to the start and to each jump."""
    first, last = map(float, known.problem.domain.intervals[0])
    spread = [random.uniform(first, last) for _ in range(12)]
    near = [
        float(start) + (last - float(start)) * 10 ** -random.uniform(k, k + 2)
        for start in (first, *known.jumps)
        for k in range(0, 13, 2)
    ]
    return [last, *spread, *(time for time in near if time > first)]


def outcome(seed: int) -> TrajectoryOutcome:
    random, kind = Random(seed), list(KINDS)[seed % len(KINDS)]
    known = KINDS[kind](random)
    times = checked_times(random, known)
    points = [{"t": sp.Rational(time)} for time in times]
    with warnings.catch_warnings(action="ignore", category=fs.UnprovenWarning), mpmath.workdps(30):
        reference = fs.reference(known.problem)
        truths = np.array([fs.evaluate(solution, points, 22) for solution in known.solutions])
        errors = np.abs(reference.u(np.array(times)).reshape(truths.shape) - truths).astype(float)
        wrong = 0
        for name, row in zip(reference.function_names, truths, strict=True):
            wrong += sum(_is_wrong(reference, name, points[k]["t"], row[k]) for k in (0, 1, 15))
    estimates = reference.uncertainty(np.array(times)).reshape(truths.shape)
    relative = errors.max(axis=1) / np.abs(truths).max(axis=1).astype(float)
    of_estimate = np.divide(errors, estimates, out=np.where(errors > 0, np.inf, 0), where=estimates > 0)
    return TrajectoryOutcome(kind, float(of_estimate.max()), float(relative.max()), reference.digits, wrong)


def _is_wrong(reference: fs.Reference, name: str, time: sp.Expr, truth: mpmath.mpf) -> bool:
    """Whether a printed value is off by more than a unit of its last digit. A refusal is not wrong."""
    try:
        (known,) = reference.known_values(name, [time])
    except fs.FracsymError:
        return False
    printed = mpmath.mpf(str(known))
    unit = 10 ** (mpmath.floor(mpmath.log10(abs(printed))) + 1 - known.digits) if printed else 0
    return bool(abs(printed - truth) > unit)
