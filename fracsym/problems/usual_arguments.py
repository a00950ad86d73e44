"""Says what to type for an argument that other solvers take and a problem does not, such as T=5 or bc="neumann"."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from fracsym.calculus.domain import LAST_TIME, on_time_span
from fracsym.errors import FracsymError, suggestion

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_INITIAL_VALUE = re.compile(r"(?P<unknown>[A-Za-z])_?0|ics?|init\w*")
_SPAN_IN_SPACE = re.compile(r"L|length|x_?(?:span|range|max|end)")
_ORDER = re.compile(r"orders?|a|beta|gamma|nu|mu")
_CONDITIONS_OF_KIND = {
    "dirichlet": ("u(0) = 0", "u(1) = 0"),
    "neumann": ("u_x(0) = 0", "u_x(1) = 0"),
    "robin": ("u_x(0) - u(0) = 0", "u_x(1) + u(1) = 0"),
    "periodic": ("periodic in x",),
}


class UnknownArgumentError(FracsymError, TypeError):
    """A function was given a keyword that it does not take."""


def advising_on_keywords(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Makes a function answer a keyword that it does not take with what to type instead."""
    keywords = [name for name in inspect.signature(function).parameters if name != "self"]

    @functools.wraps(function)
    def checked(*given: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        for name in named.keys() - set(keywords):
            hint = "" if name.removesuffix("s") in keywords else hint_for(name, named[name])
            hint = hint or suggestion(name, keywords) or f"; it takes {', '.join(keywords)}"
            raise UnknownArgumentError(f"{function.__qualname__.removesuffix('.__init__')} takes no {name}{hint}")
        return function(*given, **named)

    return checked


def hint_for(name: str, value: object) -> str:
    """The end of a message that refuses the argument ``name``, if it is clear what that stands for; or nothing."""
    shown = str(value)[:40]
    if LAST_TIME.fullmatch(name):
        return f"; {on_time_span(value)}"
    if start := _INITIAL_VALUE.fullmatch(name):
        condition = f"{start['unknown'] or 'y'}({'x,0' if 'x' in shown else '0'}) = {shown}"
        return f'; an initial value is a condition: write conditions="{condition}", or --condition "{condition}"'
    if _SPAN_IN_SPACE.fullmatch(name):
        return '; the interval belongs in the domain: write domain={"x": (0, 2)}, or --domain x=0:2'
    if _ORDER.fullmatch(name):
        return f'; let gives a name its value: write let={{"{name}": {shown}}}, or --let {name}={shown}'
    return ""


def on_boundary_kind(kind: object, has_time: bool) -> str | None:
    """How boundary conditions of a kind such as "neumann" are typed, or None if the kind is not known."""
    conditions = _CONDITIONS_OF_KIND.get(str(kind).strip().lower())
    if conditions is None:
        return None
    text = ", ".join(re.sub(r"\(([01])\)", r"(\1,t)", one) if has_time else one for one in conditions)
    return f'conditions="{text}", or --condition "{text}"'


def refusal_of_shorthand(name: str, value: object, equation: object) -> FracsymError:
    """The refusal of an argument that is shorthand for a part of the equation, beside an equation."""
    has_time = bool(re.search(r"(?<![A-Za-z])t+(?![A-Za-z])|D\^", str(equation)))
    if name == "bc":
        advice = f"write {on_boundary_kind(value, has_time) or on_boundary_kind('dirichlet', has_time)}"
    elif name == "duration":
        advice = on_time_span(value)
    elif name == "interval":
        variable = "t" if has_time and "x" not in str(equation) else "x"
        advice = f'write domain={{"{variable}": (0, 2)}}, or --domain {variable}=0:2'
    else:
        advice = "say it there, in the conditions or in the domain"
    return FracsymError(f"{name} is shorthand for an equation; with one, {advice}")


def check_is_no_equation(alpha: object) -> None:
    """Refuses an equation in the place of the order, which is the first argument."""
    texts = [text for text in (alpha if isinstance(alpha, list | tuple) else [alpha]) if isinstance(text, str)]
    if any("=" in text for text in texts):
        raise FracsymError(
            f'an equation is given by its keyword, and so are its conditions: equation={alpha!r}, conditions="…"'
        )
