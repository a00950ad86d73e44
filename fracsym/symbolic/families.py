"""Ready problems: families of manufactured solutions, and the examples of Jin and Zhou's paper."""

from typing import Any

import sympy as sp

from fracsym.enclosure.doubts import guarded
from fracsym.errors import FracsymError, choice
from fracsym.formula.reading import read_real
from fracsym.formula.symbols import Formula
from fracsym.problem.model import Problem
from fracsym.problem.operators import CAPUTO, end_exponents
from fracsym.symbolic.manufactured import manufactured

FAMILIES = {"smooth": None, "singular": "strength", "regularity": "power", "kink": "at"}
_FRAME = ("bc", "interval", "operator", "theta")

CATALOGUE = {
    "jin-zhou-a0": {"alpha": "3/2", "f": "x*(1-x)", "q": "0"},
    "jin-zhou-a": {"alpha": "3/2", "f": "x*(1-x)", "q": "x*(1-x)"},
    "jin-zhou-b": {"alpha": "3/2", "f": "1 - Heaviside(x - 1/2)", "q": "x*(1-x)"},
    "jin-zhou-c": {"alpha": "3/2", "f": "x^(-1/4)", "q": "x*(1-x)"},
    "jin-zhou-c-mixed": {"f": "x^(-1/4)", "q": "x*(1-x)", "bc": "mixed", "alpha": "7/4"},
}


def catalogue(name: str, alpha: Formula | None = None) -> Problem:
    """An example of the paper by name; alpha is 3/2, or 7/4 for the mixed one, unless given.

    >>> catalogue("jin-zhou-c", "5/4").f
    x**(-1/4)
    """
    stated: dict[str, Any] = CATALOGUE[choice("the example", name, CATALOGUE)]
    return Problem(**stated if alpha is None else stated | {"alpha": alpha})


@guarded
def family(
    name: str,
    alpha: Formula,
    q: Formula = 0,
    *,
    strength: Formula | None = None,
    power: Formula | None = None,
    at: Formula | None = None,
    **options: Any,
) -> Problem:
    """A manufactured problem of a kind; ``options`` are those of ``manufacture``.

    "smooth" is x⁴(1−x)⁴. "singular" adds ``strength`` · (x^s − x²) to it. "regularity" is
    x^``power`` (1−x). "kink" has a corner ``at`` a point.

    >>> family("regularity", "3/2", power="5/4").u
    x**(5/4)*(1 - x)
    """
    name = choice("the family", name, FAMILIES)
    given = {"strength": strength, "power": power, "at": at}
    if stray := [key for key, value in given.items() if value is not None and key != FAMILIES[name]]:
        raise FracsymError(f"the {name} family takes no {stray[0]}")
    frame = Problem(alpha, 0, **{key: options[key] for key in _FRAME if key in options})
    value = given.get(FAMILIES[name] or "")
    parameter = None if value is None else read_real(value, str(FAMILIES[name]), {"alpha": frame.alpha})
    return manufactured(_solution(name, frame, parameter), alpha=alpha, q=q, **options)


def _solution(name: str, frame: Problem, parameter: sp.Expr | None) -> sp.Expr:
    y = frame.share
    if name == "regularity":
        return y ** (frame.alpha if parameter is None else parameter) * (1 - y)
    if name == "kink":
        corner = sp.S.Half if parameter is None else (parameter - frame.interval[0]) / frame.length
        if not 0 < corner < 1:
            raise FracsymError("the kink must lie inside the interval")
        return y**2 * (1 - y) * sp.Abs(y - corner)
    smooth = y**4 * (1 - y) ** 4
    if name == "smooth":
        return smooth
    left, right = end_exponents(frame)
    if frame.operator == CAPUTO:
        left = frame.alpha
    singular = y**left - y**2 if frame.is_one_sided else y**left * (1 - y) ** right
    return smooth + (1 if parameter is None else parameter) * frame.length**left * singular
