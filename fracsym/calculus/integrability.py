"""Refuses a function that is not integrable, and names the place."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fracsym.errors import UndefinedError
from fracsym.formula.local import growth
from fracsym.formula.pieces import Piece, plainly_analytic

_orientation = ContextVar("orientation", default=1)


@contextmanager
def mirrored(right: bool) -> Iterator[None]:
    """A right operator is the left one of the mirror image, but a message has to name the user's own x."""
    token = _orientation.set(-1 if right else _orientation.get())
    try:
        yield
    finally:
        _orientation.reset(token)


def check_integrable(piece: Piece, direction: int, what: str = "the integral diverges: the function") -> None:
    if plainly_analytic(piece, direction):
        return
    found = growth(piece.local(direction))
    if not found.integrable:
        raise UndefinedError(
            f"{what} is not integrable at x = {_orientation.get() * piece.end(direction)}, "
            f"where it grows like the power {found.power:.4g} of the distance"
        )
