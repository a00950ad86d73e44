"""Seeded problems in space and time whose solution is known, against which the reference's estimate is tested."""

import random
import warnings
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import fracsym as fs
from fracsym.arithmetic.precision import Floats
from fracsym.errors import NoReferenceError
from fracsym.problems.arguments import problem_from
from fracsym.problems.problem import NumPyFunction
from verification.experiments.inverted_transforms import RoughDiffusion, Side

CASES = 100


class KnownField(NamedTuple):
    """A problem with given data, its true solution, and the ``breaks`` in space beside which it is probed."""

    problem: fs.Problem
    truth: NumPyFunction
    breaks: Sequence[float] = ()


class FieldOutcome(NamedTuple):
    """The largest true error over its estimate; the median of both at the last time, over the largest |u|.

    A problem ``is_shortened`` to half its span if the reference refuses the whole of it.
    """

    kind: str
    of_estimate: float
    error: float
    estimate: float
    is_shortened: bool


def _between(draw: random.Random, least: int, most: int, parts: int) -> Fraction:
    return Fraction(draw.randint(least, most), parts)


def _rough(draw: random.Random, orders: tuple[Fraction, ...], has_data: bool = True) -> RoughDiffusion:
    def side() -> Side:
        of_value, of_slope = draw.choice([(1, 0), (1, 0), (0, 1), (draw.randint(1, 9), 1)])
        return Side(Fraction(of_value), Fraction(of_slope), _between(draw, -2, 2, 2) * has_data)

    return RoughDiffusion(
        orders,
        diffusion=draw.choice([Fraction(1), Fraction(5), Fraction(1, 10), Fraction(1, 300)]),
        decay=_between(draw, 0, 3, 1) * has_data,
        level=_between(draw, -2, 2, 2),
        place=_between(draw, 3, 27, 31),
        jump=_between(draw, -2, 2, 1),
        kink=_between(draw, -3, 3, 1),
        sides=(side(), side()),
    )


def _rough_on_interval(draw: random.Random) -> KnownField:
    highest = _between(draw, 2, 32, 20)
    truth = _rough(draw, draw.choice([(highest,), (highest,), (Fraction(1),), (highest, highest / 3)]))
    derivatives = " + ".join(f"caputo(u,t,{order})" for order in truth.orders)
    problem = fs.Problem(
        equation=f"{derivatives} = {truth.diffusion}*u_xx - {truth.decay}*u",
        conditions=[
            f"u(x,0) = {truth.initial()}",
            *truth.boundary_conditions(),
            *["u_t(x,0) = 0"] * (truth.orders[0] > 1),
        ],
        domain={"t": (0, draw.choice(["1/10", 1, 10]))},
    )
    return KnownField(problem, truth, [float(truth.place)])


def _rough_on_rectangle(draw: random.Random) -> KnownField:
    """The heat equation, whose solution is the product of two on intervals."""
    in_x, in_y = (_rough(draw, (Fraction(1),), has_data=False) for _ in range(2))
    problem = fs.Problem(
        equation=f"u_t = {in_x.diffusion}*u_xx + {in_y.diffusion}*u_yy",
        conditions=[
            f"u(x,y,0) = {in_x.initial()}*{in_y.initial('y')}",
            *in_x.boundary_conditions("x", "{},y,t"),
            *in_y.boundary_conditions("y", "x,{},t"),
        ],
        domain={"t": (0, "1/10")},
    )
    return KnownField(problem, lambda x, y, t: in_x(x, t) * in_y(y, t), [float(in_x.place), float(in_y.place)])


def _given(
    u: str | Mapping[str, str], equation: str | list[str], conditions: list[str], **domain: tuple[int, int]
) -> KnownField:
    """The problem with the source and the conditions that a chosen u implies, as given data."""
    chosen = fs.manufacture(u, equation=equation, conditions=conditions, domain=domain)
    problem = fs.Problem(equation=equation, f=chosen.f, conditions=list(map(str, chosen.conditions)), domain=domain)
    return KnownField(problem, chosen.solution)


def _in_time(draw: random.Random, order: Fraction) -> str:
    return (
        f"(1 + {_between(draw, -2, 2, 5)}*t^({order}) + {_between(draw, 1, 3, 10)}*t^({draw.choice([2 * order, 2])}))"
    )


def _shape(draw: random.Random) -> str:
    k = draw.randint(1, 9)
    return draw.choice([f"sin({k}*x + 1)", f"1/(1 + {k**2}*(x - 1/3)^2)", f"tanh({3 * k}*(x - 2/5))", f"exp(-{k}*x^2)"])


def _asked(draw: random.Random, unknown: str, variable: str, ends: tuple[int, int]) -> list[str]:
    slope = f"{unknown}_{variable}"
    return [
        f"{draw.choice([unknown, slope, f'2*{unknown} {sign} {slope}'])} = g at {variable} = {end}"
        for sign, end in zip("-+", ends, strict=True)
    ]


def _nonlinear(draw: random.Random) -> KnownField:
    order, ends = _between(draw, 3, 38, 20), draw.choice([(0, 1), (-1, 2)])
    terms = draw.choice(["u_xx/5 - u*u_x", "u_xx/20 + u - u^3", "diff((1 + u^2)*u_x, x)", "(1 + x^2*t)*u_xx - sin(u)"])
    u = f"{_in_time(draw, order)}*{_shape(draw)}"
    return _given(
        u, f"caputo(u,t,{order}) = {terms} + f", _asked(draw, "u", "x", ends), x=ends, t=(0, draw.randint(1, 2))
    )


def _system(draw: random.Random) -> KnownField:
    first = _between(draw, 4, 20, 20)
    second = draw.choice([first, _between(draw, 4, 20, 20)])
    u = {name: f"{_in_time(draw, order)}*{_shape(draw)}" for name, order in (("u", first), ("v", second))}
    equations = [f"caputo(u,t,{first}) = u_xx/4 - u*v^2 + f", f"caputo(v,t,{second}) = v_xx + u_x + u*v^2 - 3*v + f"]
    return _given(u, equations, [*_asked(draw, "u", "x", (0, 1)), *_asked(draw, "v", "x", (0, 1))])


def _fractional(draw: random.Random) -> KnownField:
    order, a = _between(draw, 4, 30, 20), _between(draw, 12, 19, 10)
    low = _between(draw, 3, 10, 10)
    operator, shape = draw.choice(
        [
            (f"riesz(u,x,{a})", f"(x*(1-x))^({a / 2})*(1 + x)"),
            (f"-fraclap(u,{low})", f"(x*(1-x))^({low / 2})"),
            (f"rl(u,x,{a})", f"(x^({a - 1}) - x^3)"),
            (f"caputo(u,x,{a})", f"(x - x^({a}))"),
            (f"(1 + x)*rl(u,x,{a}) + (2 - x)*rl_right(u,x,{a}) - u_x", "x^2*(1-x)^2*10"),
        ]
    )
    equation = f"caputo(u,t,{order}) = {operator} - {draw.choice(['u', 'u^3', 'x*u'])} + f"
    return _given(f"{_in_time(draw, order)}*{shape}", equation, [])


def _on_rectangle(draw: random.Random) -> KnownField:
    order = _between(draw, 4, 30, 20)
    u = f"{_in_time(draw, order)}*sin({draw.randint(1, 4)}*x + y)*exp(-y*x)"
    equation = f"caputo(u,t,{order}) = laplacian(u) + {draw.choice(['u - u^3', 'y*u_x - u', '-x*y*u'])} + f"
    return _given(u, equation, [*_asked(draw, "u", "x", (0, 1)), *_asked(draw, "u", "y", (0, 2))], y=(0, 2))


def _travelling(draw: random.Random) -> KnownField:
    """A wave on a ring, by d'Alembert's formula. One with a kink keeps it, which polynomials follow badly."""
    shapes: list[tuple[str, Callable[[Floats], Floats]]] = [
        ("abs(sin(pi*x))", lambda x: np.abs(np.sin(np.pi * x))),
        ("exp(3*sin(2*pi*x))", lambda x: np.exp(3 * np.sin(2 * np.pi * x))),
    ]
    (text, shape), speed = draw.choice(shapes), _between(draw, 2, 9, 10)
    problem = fs.Problem(equation=f"u_tt = ({speed})^2*u_xx", conditions=f"u(x,0) = {text}, u_t(x,0) = 0, periodic")
    return KnownField(problem, lambda x, t: (shape(x - float(speed) * t) + shape(x + float(speed) * t)) / 2)


_MAKERS = {
    "a jump or a kink, and broken conditions": (_rough_on_interval, 7),
    "nonlinear": (_nonlinear, 4),
    "a system": (_system, 1),
    "fractional in space": (_fractional, 4),
    "a rectangle": (_on_rectangle, 2),
    "a rectangle, with jumps": (_rough_on_rectangle, 1),
    "a travelling wave": (_travelling, 1),
}
KINDS = list(_MAKERS)
_IN_TURN = [kind for kind, (_, count) in _MAKERS.items() for _ in range(count)]


def outcome(seed: int) -> FieldOutcome:
    """Probes a grid that has the ends and points beside each break, from 1e-8 of the span to its end."""
    kind, places = _IN_TURN[seed % len(_IN_TURN)], np.random.default_rng(seed)
    with warnings.catch_warnings(action="ignore"):
        problem, truth, breaks = _MAKERS[kind][0](random.Random(seed))
        try:
            reference, is_shortened = fs.reference(problem), False
        except NoReferenceError:  # a chosen u may be unstable
            first, last = problem.domain["t"]
            shorter = dict(problem.domain.items()) | {"t": (first, last / 2)}
            problem = problem_from({**problem.arguments(), "domain": shorter})
            reference, is_shortened = fs.reference(problem), True
        lines = []
        for name in problem.variables[:-1]:
            lo, hi = map(float, problem.domain[name])
            beside = np.add.outer([lo, hi, *breaks], [-1e-2, -1e-4, -1e-7, 0, 1e-7, 1e-4, 1e-2]).ravel()
            lines.append(np.append(places.uniform(lo, hi, 30), beside[(beside >= lo) & (beside <= hi)]))
        end, ratios = float(problem.domain["t"][1]), []
        early = [np.geomspace(1e-8, 1e-3, 5)] if len(lines) == 1 else []
        for shares in (*early, np.append(np.geomspace(2e-3, 0.1, 4), [*places.uniform(0.1, 1, 4), 1])):
            grid = np.ix_(*lines, end * shares)
            exact, estimates = truth(*grid), reference.uncertainty(*grid)
            errors, size = np.abs(reference.u(*grid) - exact), np.abs(exact).max()
            ratios.append((errors / (estimates + 1e-14 * size * (estimates == 0))).max())  # given values have none
    error, estimate = (np.median(own[..., -1]) / size for own in (errors, estimates))
    return FieldOutcome(kind, max(ratios), error, estimate, is_shortened)
