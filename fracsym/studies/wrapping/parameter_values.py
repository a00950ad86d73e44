"""What a problem has for a parameter of a solver, by the names that people give such parameters."""

import contextlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.digits import to_float
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import bounds_of

_ORDERS = ("alpha", "alfa", "alph", "al", "a", "order", "orders", "beta", "gamma", "nu", "mu", "q", "s")
_FUNCTIONS = ("f", "fun", "func", "function", "rhs", "g", "fdefun", "source", "forcing", "load")
_STARTS = ("y0", "u0", "x0", "yinit", "uinit", "init", "initial", "ic")
_ENDS = {
    "t": (("t0", "tstart", "tmin", "ti"), ("tend", "tf", "tfinal", "tmax", "t1", "finaltime", "endtime")),
    "x": (("xmin", "xl", "xa", "xleft"), ("xmax", "xr", "xb", "xright")),
}


class Argument(NamedTuple):
    """The ``value`` for a parameter, and the ``code`` that gives it in a wrapper. There, t runs from t0 to t1."""

    code: str
    value: object
    remark: str = ""


def plain_name(name: str) -> str:
    return name.lower().replace("_", "")


def _end_of(problem: Problem, variable: str, side: int) -> Argument:
    return Argument(f"{variable}{side}", bounds_of(problem)[variable][side])


def _length_of(problem: Problem, variable: str) -> Argument:
    lo, hi = bounds_of(problem)[variable]
    return Argument(f"({variable}1 - {variable}0)", hi - lo)


def arguments_for(name: str, problem: Problem, others: list[str]) -> list[Argument]:
    """What a parameter of this name may stand for, the likeliest first. ``others`` are the solver's other names."""
    found: list[Argument] = []
    for source in (_by_own_name, _of_domain, _of_ode, _of_data, _as_order):
        with contextlib.suppress(FracsymError):
            found += source(name, problem, others)
    return list({argument.code: argument for argument in found}.values())


def _by_own_name(name: str, problem: Problem, others: list[str]) -> Iterator[Argument]:
    own = "lambda" if plain_name(name) in ("lam", "lamb", "lmbda", "lambda") and name not in problem.names else name
    if own in problem.names and problem.names[own].is_number:
        code = f'problem.let["{own}"]' if own in problem.let else f"problem.{own}"
        yield Argument(f"float({code})", to_float(problem.names[own]))


def _of_domain(name: str, problem: Problem, others: list[str]) -> Iterator[Argument]:
    plain, first = plain_name(name), problem.variables[0]
    for variable in _ENDS.keys() & set(problem.variables):
        yield from (_end_of(problem, variable, side) for side in (0, 1) if plain in _ENDS[variable][side])
    if name in ("a", "b") and {"a", "b"} <= set(others) and name not in problem.names:
        yield _end_of(problem, first, int(name == "b"))
    if plain in ("l", "lx", "length") and first == "x":
        yield _length_of(problem, "x")
    if name == "T" and "t" in problem.variables:
        yield _end_of(problem, "t", 1)
    if plain in ("tspan", "span", "interval"):
        variable = problem.variables[-1]
        yield Argument(f"({variable}0, {variable}1)", bounds_of(problem)[variable])


def _of_ode(name: str, problem: Problem, others: list[str]) -> Iterator[Argument]:
    plain = plain_name(name)
    if problem.variables != ("t",) or plain not in (*_FUNCTIONS, *_STARTS, *_ORDERS, "jac", "jacobian"):
        return
    ode = problem.ode
    if plain in _FUNCTIONS and plain not in ("source", "forcing", "load"):
        yield Argument("problem.ode.rhs", ode.rhs, f"{name}(t, y) is the whole right side")
        turned: Callable[..., object] = lambda y, t: ode.rhs(t, y)  # noqa: E731
        yield Argument("lambda y, t: problem.ode.rhs(t, y)", turned)
    elif plain in _STARTS:
        if len(problem.unknowns) == 1:
            yield Argument("problem.ode.y0[0]", ode.y0[0])
        yield Argument("problem.ode.y0", ode.y0)
    elif plain in _ORDERS and name not in problem.names and not _is_an_end(name, others):
        if np.ptp(ode.orders) == 0:
            yield Argument("problem.ode.orders[0]", ode.orders[0])
        yield Argument("problem.ode.orders", ode.orders)
    elif plain.startswith("jac"):
        yield Argument("problem.ode.jacobian", ode.jacobian)


def _of_data(name: str, problem: Problem, others: list[str]) -> Iterator[Argument]:
    plain, variables = plain_name(name), ", ".join(problem.variables)
    if plain in _FUNCTIONS and problem.equation.has_source:
        yield Argument("problem.source", problem.source, f"{name}({variables}) is the source")
    if plain in ("q", "potential") and problem.steady_form is not None:
        yield Argument("problem.potential", problem.potential)
    if plain in _STARTS and plain != "x0" and "initial" in problem.data:
        initial = problem.data["initial"]
        if problem.domain.space:
            yield Argument('problem.data["initial"]', initial)
        else:
            yield Argument('float(problem.data["initial"]())', float(initial()))


def _as_order(name: str, problem: Problem, others: list[str]) -> Iterator[Argument]:
    """The problem's only name that is called like an order, for a parameter that is called like one too."""
    is_potential = name == "q" and problem.steady_form is not None
    if plain_name(name) not in _ORDERS or name in problem.names or is_potential or _is_an_end(name, others):
        return
    orders = [own for own in problem.names if own in _ORDERS and own not in others]
    if len(orders) == 1:
        yield from _by_own_name(orders[0], problem, others)


def _is_an_end(name: str, others: list[str]) -> bool:
    return name == "a" and "b" in others
