"""Refuses a function that is not integrable, and names the place."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import sympy as sp

from fracsym.errors import UndefinedError
from fracsym.formulas.analysis.local import growth
from fracsym.formulas.analysis.pieces import Piece, plainly_analytic

_orientation = ContextVar("orientation", default=1)
_name = ContextVar("name", default="x")


@contextmanager
def mirrored(right: bool) -> Iterator[None]:
    """Makes messages name the user's own x while a right operator is computed as the left one of the mirror image."""
    token = _orientation.set(-1 if right else _orientation.get())
    try:
        yield
    finally:
        _orientation.reset(token)


@contextmanager
def speaking_of(variable: str) -> Iterator[None]:
    """Makes messages use the variable's own name, although the rules call every variable x."""
    token = _name.set(variable)
    try:
        yield
    finally:
        _name.reset(token)


def place(point: sp.Expr) -> str:
    """A point as a message names it, such as "t = 1/2"."""
    return f"{_name.get()} = {_orientation.get() * point}"


def check_integrable(piece: Piece, direction: int, what: str = "the integral diverges: the function") -> None:
    """Refuses a piece that is not integrable at its left end (``direction`` 1) or its right end (−1)."""
    if plainly_analytic(piece, direction):
        return
    found = growth(piece.local(direction))
    if not found.integrable:
        raise UndefinedError(
            f"{what} is not integrable at {place(piece.end(direction))}, "
            f"where it grows like the power {found.power:.4g} of the distance"
        )
