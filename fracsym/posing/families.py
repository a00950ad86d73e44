"""Families of manufactured solutions of the boundary value problem."""

from typing import Any

import sympy as sp

from fracsym.arithmetic.doubts import guarded
from fracsym.errors import FracsymError, choice
from fracsym.formulas.reading.inputs import read_real
from fracsym.formulas.symbols import Formula
from fracsym.posing.problem import Problem
from fracsym.posing.shorthand import from_shorthand
from fracsym.problem.spatial import Caputo

FAMILIES = {"smooth": None, "singular": "strength", "regularity": "power", "kink": "at"}
_FRAME = ("bc", "interval", "operator", "theta")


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
    return from_shorthand(_solution(name, frame, parameter), alpha=alpha, q=q, **options)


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
    left, right = frame.exponents
    if isinstance(frame.spatial, Caputo):
        left = frame.alpha
    singular = y**left - y**2 if frame.is_one_sided else y**left * (1 - y) ** right
    return smooth + (1 if parameter is None else parameter) * frame.length**left * singular
