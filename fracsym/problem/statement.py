"""A problem as it was understood: as text, as LaTeX, and as the arguments that state it again."""

from collections.abc import Iterable
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import sympy as sp

from fracsym.formula.symbols import t
from fracsym.problem.operators import CAPUTO, DIRICHLET, LAPLACIAN, RIEMANN_LIOUVILLE, TWO_SIDED

if TYPE_CHECKING:
    from fracsym.problem.model import Problem

_OPERATORS = {
    RIEMANN_LIOUVILLE: ("-", "D^alpha u", r"D^{\alpha} u"),
    CAPUTO: ("-", "D^alpha u", r"{}^{C}D^{\alpha} u"),
    TWO_SIDED: (
        "-",
        "(theta D_left^alpha + (1-theta) D_right^alpha) u",
        r"\left(\theta D_{+}^{\alpha} + (1-\theta) D_{-}^{\alpha}\right) u",
    ),
    LAPLACIAN: ("+", "(-Laplacian)^(alpha/2) u", r"(-\Delta)^{\alpha/2} u"),
}
_LETTERS = {"convection": "b", "diffusion": "d", "time_order": "gamma", "smooth": "v"}


def arguments(problem: "Problem") -> dict[str, Any]:
    """The arguments of ``Problem``, or of ``manufacture``, that differ from their defaults."""
    derived = ("notes",) if problem.u is None else ("notes", "f", "right")
    stated: dict[str, Any] = {}
    for field in fields(problem):
        value = getattr(problem, field.name)
        if field.name not in derived and value != field.default:
            stated[field.name] = [str(end) for end in value] if field.name == "interval" else str(value)
    return stated


def text_lines(problem: "Problem") -> list[str]:
    a, b = problem.interval
    left = "u" if problem.bc == DIRICHLET else "u'" if problem.operator == CAPUTO else "D^(alpha-1) u"
    return [
        f"{_left_side(problem, latex=False)} = f on ({a}, {b})   [{problem.operator}]",
        f"{left}({a}) = 0, u({b}) = {problem.right}   [{problem.bc}]",
        *(f"{name} = {value}" for name, value in _data(problem).items()),
        *(f"{name}(x, 0) = {value}" for name, value in initial_values(problem).items()),
    ]


def latex_lines(problem: "Problem") -> list[str]:
    a, b = map(sp.latex, problem.interval)
    left = "u" if problem.bc == DIRICHLET else "u'" if problem.operator == CAPUTO else r"D^{\alpha-1} u"
    return [
        rf"{_left_side(problem, latex=True)} = f, \quad {a} < x < {b}",
        rf"{left}({a}) = 0, \quad u({b}) = {sp.latex(problem.right)}",
        *(f"{sp.latex(sp.Symbol(name))} = {sp.latex(value)}" for name, value in _data(problem).items()),
        *(f"{name}(x, 0) = {sp.latex(value)}" for name, value in initial_values(problem).items()),
    ]


def initial_values(problem: "Problem") -> dict[str, sp.Expr]:
    """u at t = 0 for a time-dependent problem, and u_t too if the order in time is above 1."""
    if problem.time_order is None or problem.u is None:
        return {}
    stated = {"u": problem.u, **({"u_t": problem.u.diff(t)} if problem.time_order > 1 else {})}
    return {name: _at_start(expr) for name, expr in stated.items()}


def _at_start(expr: sp.Expr) -> sp.Expr:
    value = expr.subs(t, 0)
    return sp.limit(expr, t, 0) if value.has(sp.nan, sp.zoo) else value


def display(lines: Iterable[str]) -> str:
    """Lines of LaTeX as a notebook shows them."""
    return r"$$\begin{gathered}" + r" \\ ".join(lines) + r"\end{gathered}$$"


def _left_side(problem: "Problem", latex: bool) -> str:
    sign, *spellings = _OPERATORS[problem.operator]
    in_time = "u_t" if problem.time_order == 1 else r"{}^{C}\partial_t^{\gamma} u" if latex else "D_t^gamma u"
    space = r"\," if latex else " "
    operator = f"{f'd{space}' * (problem.diffusion != 1)}{spellings[latex]}"
    start = f"{sign.strip('+')}{operator}" if problem.time_order is None else f"{in_time} {sign} {operator}"
    return start + f" + b{space}u'" * bool(problem.convection != 0) + f" + q{space}u"


def _data(problem: "Problem") -> dict[str, sp.Expr]:
    optional = {"convection": 0, "diffusion": 1, "theta": None, "time_order": 1, "smooth": None, "u": None}
    given = {name: value for name, usual in optional.items() if (value := getattr(problem, name)) not in (usual, None)}
    return {"alpha": problem.alpha, "f": problem.f, "q": problem.q} | {_LETTERS.get(k, k): v for k, v in given.items()}
