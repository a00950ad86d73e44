"""Keeps track of what a result assumes without proof, so that the user is told."""

import functools
import sys
import warnings
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

from fracsym.arithmetic.precision import working
from fracsym.errors import UnprovenWarning

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_reasons: ContextVar[set[str] | None] = ContextVar("reasons", default=None)


def doubt(*reasons: str) -> None:
    """Marks what is being computed as an estimate."""
    if (collected := _reasons.get()) is not None:
        collected.update(reasons)


def so_far() -> list[str]:
    """The doubts that the innermost ``collecting`` block has gathered."""
    return sorted(_reasons.get() or ())


class collecting:
    """A ``with`` block that gathers its doubts in a set, and does not pass them on to the blocks around it."""

    def __enter__(self) -> set[str]:
        reasons: set[str] = set()
        self.token = _reasons.set(reasons)
        return reasons

    def __exit__(self, *_: object) -> None:
        _reasons.reset(self.token)


def remembered(size: int) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """``lru_cache`` for a function that may have doubts: each later caller gets them too."""

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        def with_reasons(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> tuple[_Result, set[str]]:
            with collecting() as reasons:
                return function(*arguments, **options), reasons

        cached: Callable[..., tuple[_Result, set[str]]] = functools.lru_cache(maxsize=size)(with_reasons)

        @functools.wraps(function)
        def replayed(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
            result, reasons = cached(*arguments, **options)
            doubt(*reasons)
            return result

        return replayed

    return decorate


def guarded(function: Callable[_Arguments, _Result], warns: bool = True) -> Callable[_Arguments, _Result]:
    """Decorates a function that users call: their precision is left alone, and the outermost call warns of doubts."""

    @functools.wraps(function)
    def call(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        with working(64), collecting() as reasons:
            result = function(*arguments, **options)
        doubt(*reasons)
        if reasons and warns and _reasons.get() is None:
            warnings.warn(explanation(reasons), UnprovenWarning, stacklevel=_users_level())
        return result

    return call


def guarded_quietly(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """``guarded`` without the warning, for a function that claims no digits."""
    return guarded(function, warns=False)


def explanation(reasons: Iterable[str]) -> str:
    """The message that tells the user of these doubts."""
    return f"these digits are estimated, not proven: {'; '.join(sorted(reasons))}"


def _users_level() -> int:
    """The ``stacklevel`` that makes a warning point at the user's code."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in ("fracsym", "functools"):
        level, frame = level + 1, frame.f_back
    return level
