"""Families of manufactured solutions of the boundary value problem."""

import sympy as sp

from fracsym.arithmetic.doubts import guarded
from fracsym.errors import FracsymError, choice
from fracsym.formulas.reading.inputs import read_real
from fracsym.formulas.symbols import Formula
from fracsym.problems.boundary_value.spatial import LeftCaputo
from fracsym.problems.boundary_value.standard_arguments import read_standard_form
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.manufactured.shorthand import from_shorthand
from fracsym.problems.problem import Problem

FAMILIES = {"smooth": None, "singular": "strength", "regularity": "power", "kink": "at"}
_FRAME = ("bc", "interval", "operator", "theta")


def family(
    name: str,
    alpha: Formula,
    q: Formula = 0,
    *,
    strength: Formula | None = None,
    power: Formula | None = None,
    at: Formula | None = None,
    **options: object,
) -> Problem:
    """A boundary value problem that is manufactured from a ready u.

    Parameters
    ----------
    name : str
        "smooth" for x⁴(1−x)⁴; "singular", which adds ``strength`` · (x^s − x²) to that; "regularity" for
        x^``power`` (1−x); or "kink" for a u with a corner ``at`` a point.
    alpha, q : formula
        The order and the potential.
    strength, power, at : formula
        The number that the family takes. By default they are 1, α and the middle of the interval.
    **options
        Further arguments of ``manufacture``, such as ``bc`` or ``operator``.

    Returns
    -------
    Problem
        The problem, with its ``u`` and the ``f`` that u implies.

    Examples
    --------
    >>> family("regularity", "3/2", power="5/4").u
    x**(5/4)*(1 - x)
    """
    return family_member(name, alpha=alpha, q=q, strength=strength, power=power, at=at, **options)


@guarded
def family_member(name: object, alpha: object, **options: object) -> Problem:
    """``family``, for arguments from the command line."""
    kind = choice("the family", name, FAMILIES)
    given = {key: options.pop(key, None) for key in ("strength", "power", "at")}
    if stray := [key for key, value in given.items() if value is not None and key != FAMILIES[kind]]:
        raise FracsymError(f"the {kind} family takes no {stray[0]}")
    frame = read_standard_form(alpha, 0, **{key: options[key] for key in _FRAME if key in options})
    value = given.get(FAMILIES[kind] or "")
    parameter = None if value is None else read_real(value, str(FAMILIES[kind]), {"alpha": frame.alpha})
    return from_shorthand(_solution(kind, frame, parameter), alpha=alpha, **options)


def _solution(name: str, frame: BoundaryValueProblem, parameter: sp.Expr | None) -> sp.Expr:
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
    if isinstance(frame.spatial, LeftCaputo):
        left = frame.alpha
    singular = y**left - y**2 if frame.is_one_sided else y**left * (1 - y) ** right
    return smooth + (1 if parameter is None else parameter) * frame.length**left * singular
