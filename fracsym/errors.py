"""Refusals, and the warning for estimates. Each one names its cause."""

from collections.abc import Iterable
from difflib import get_close_matches


class FracsymError(Exception):
    """Raised whenever fracsym refuses an input or cannot give a result. The message says why.

    Attributes
    ----------
    study : Study or None
        If a solver failed after some of its runs had finished, the study of those runs.
    """

    study: object = None


class PrecisionError(FracsymError):
    """The digits that were asked for cannot be had."""


class NearZeroError(PrecisionError):
    """No digit of a value is known, but it is smaller than a ``bound``."""

    def __init__(self, message: str, bound: float = 1.0) -> None:
        super().__init__(message)
        self.bound = bound


class WorkError(PrecisionError):
    """The limit on work has been reached."""


class UnsupportedFormError(FracsymError):
    """An equation or a condition has a term that a method cannot take. The message names that term."""


class NoReferenceError(FracsymError):
    """No method gives the true solution of a problem, although it may well have one. The ``cause`` says why."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause

    def __str__(self) -> str:
        return (
            f"there is no reference for this problem: {self.cause}. verify can still compare a solver's runs with each "
            "other; to test it against a true solution, add a source f to the equation, and choose a u with "
            "manufacture or --u"
        )


class UndefinedError(FracsymError):
    """A formula has no finite real value at a point."""


class UndecidableError(FracsymError):
    """The structure of a formula depends on something that cannot be decided exactly."""


class UnprovenWarning(UserWarning):
    """The digits of a value are estimated, not proven. The message says why."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A hint naming the known word nearest to ``word``, or nothing."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower()[:40], by_lower_case, n=1, cutoff=0.55)
    return f"; did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""


def choice(what: str, given: object, known: Iterable[str]) -> str:
    """``given`` as one of the ``known`` words, whatever its case."""
    options = list(known)
    word = str(given).strip()
    for option in options:
        if option.lower() == word.lower():
            return option
    raise FracsymError(f"{what} is one of {', '.join(options)}, not {word[:60]!r}{suggestion(word, options)}")
