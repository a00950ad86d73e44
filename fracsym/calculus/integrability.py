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
    """A right operator is the left one of the mirror image, but a message has to name the user's own x."""
    token = _orientation.set(-1 if right else _orientation.get())
    try:
        yield
    finally:
        _orientation.reset(token)


@contextmanager
def speaking_of(variable: str) -> Iterator[None]:
    """The rules call every variable x, but a message has to use its own name."""
    token = _name.set(variable)
    try:
        yield
    finally:
        _name.reset(token)


def place(point: sp.Expr) -> str:
    return f"{_name.get()} = {_orientation.get() * point}"


def check_integrable(piece: Piece, direction: int, what: str = "the integral diverges: the function") -> None:
    if plainly_analytic(piece, direction):
        return
    found = growth(piece.local(direction))
    if not found.integrable:
        raise UndefinedError(
            f"{what} is not integrable at {place(piece.end(direction))}, "
            f"where it grows like the power {found.power:.4g} of the distance"
        )
