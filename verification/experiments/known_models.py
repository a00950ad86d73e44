"""Initial value problems with their values at the end, against the digits of the reference.

The values are from power series, Laplace inversion, or collocation in ball arithmetic with two settings. "An order
above one" is Guglielmi and Hairer's (arXiv:2506.04188), and the last is Diethelm, Ford and Freed's example.
"""

import warnings
from typing import NamedTuple

import mpmath

import fracsym as fs

DIGITS = 25

# The equations, the conditions, the last time, and the values there.
MODELS: dict[str, tuple[str | list[str], str, int, list[str]]] = {
    "riccati": ("caputo(y,t,3/4) = 1 - y^2", "y(0) = 0", 1, ["0.7368366701892067937355326"]),
    "logistic": ("caputo(y,t,3/5) = y*(1-y)", "y(0) = 1/10", 10, ["0.8562074002502207608621047"]),
    "brusselator": (
        ["caputo(x,t,0.7) = 1 - 4*x + x^2*y", "caputo(y,t,0.7) = 3*x - x^2*y"],
        "x(0) = 1.2; y(0) = 2.8",
        5,
        ["0.8904632063463054285391976", "3.326603532693989045455968"],
    ),
    "two orders": (
        ["caputo(x,t,0.8) = 1 - 4*x + x^2*y", "caputo(y,t,0.7) = 3*x - x^2*y"],
        "x(0) = 1.2; y(0) = 2.8",
        100,
        ["1.706502172198868323759306", "1.940414058005381649777453"],
    ),
    "an order above one": (
        ["caputo(x,t,1.3) = 1 - 4*x + x^2*y", "caputo(y,t,0.8) = 3*x - x^2*y"],
        "x(0) = 1.2; x'(0) = 1; y(0) = 2.8",
        220,
        ["1.0097684171", "2.1581264031"],
    ),
    "epidemic": (
        ["caputo(S,t,0.9) = -0.4*S*I", "caputo(I,t,0.9) = 0.4*S*I - 0.1*I", "caputo(R,t,0.9) = 0.1*I"],
        "S(0) = 0.99; I(0) = 0.01; R(0) = 0",
        100,
        ["0.1117585718763175875177540", "0.02238629523509612637307356", "0.8658551328885862861091724"],
    ),
    "stiff": ("caputo(y,t,0.6) = -1000*y^3 + cos(t)^2 + 1", "y(0) = 1", 20, ["0.1077864861972776402104526"]),
    "bagley-torvik": (
        "y_tt + caputo(y,t,3/2)/2 + y/2 = 8*(t<=1)",
        "y(0) = 0; y'(0) = 0",
        10,
        ["-2.848380869389518191153717"],
    ),
    "basset": ("y_t + caputo(y,t,1/2) + y = 1", "y(0) = 0", 1, ["0.4067612008621760118864953"]),
    "duffing": ("caputo(y,t,1.8) + y + y^3 = cos(t)", "y(0) = 1; y'(0) = 0", 10, ["-1.029367787031299775294918"]),
    "linear delay": ("caputo(y,t,0.8) = -y(t-1)", "y(t) = 1 for t <= 0", 3, ["0.1993636853670209829379155"]),
    "delay": ("caputo(y,t,0.8) = y*(1 - y(t-1))", "y(t) = 1/2 for t <= 0", 4, ["0.9077406887341591195490423"]),
    "lorenz": (
        ["caputo(x,t,0.995) = 10*(y-x)", "caputo(y,t,0.995) = x*(28-z) - y", "caputo(z,t,0.995) = x*y - 8*z/3"],
        "x(0) = 1; y(0) = 1; z(0) = 1",
        10,
        ["-7.078960359046510077174669", "-8.759915027329706388584894", "22.61018291407723535841462"],
    ),
    "not analytic at the start": (
        "caputo(y,t,1/2) = 40320/gamma(17/2)*t^(15/2) - 3*gamma(21/4)/gamma(19/4)*t^(15/4) + 9/4*gamma(3/2)"
        " + (3/2*t^(1/4) - t^4)^3 - y^(3/2)",
        "y(0) = 0",
        1,
        ["0.25"],
    ),
}


class ModelOutcome(NamedTuple):
    """The largest relative ``difference`` to the known values, and why the digits are not proven, if they are not."""

    name: str
    difference: float
    doubts: list[str]


def outcome(name: str) -> ModelOutcome:
    equation, conditions, end, known = MODELS[name]
    problem = fs.Problem(equation=equation, conditions=conditions, domain={"t": (0, end)})
    with warnings.catch_warnings(record=True, action="always") as doubts:
        found = fs.reference(problem, DIGITS).u(end)
    with mpmath.workdps(DIGITS + 10):
        values = found if isinstance(found, tuple) else (found,)
        difference = max(abs(value / mpmath.mpf(text) - 1) for value, text in zip(values, known, strict=True))
    return ModelOutcome(name, float(difference), [str(doubt.message) for doubt in doubts or ()])
