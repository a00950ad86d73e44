"""Notes what a solver asks of its problem while it runs, so that a study can tell whose fault a NaN is."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracsym.arithmetic.precision import Floats
from fracsym.doubles.steps import is_finite


class MissingValue(NamedTuple):
    """A ``place`` at which a function of the problem, such as f, has the infinite or NaN ``value``."""

    function: str
    place: Mapping[str, float]
    value: float

    def __str__(self) -> str:
        where = ", ".join(f"{name} = {value:.6g}" for name, value in self.place.items())
        return f"{self.function} is {'undefined' if np.isnan(self.value) else 'infinite'} at {where}"


@dataclass
class Requests:
    """What a solver has asked for in one run. ``missing`` is the first value that it could not have."""

    has_read_formula: bool = False  # of the source
    has_called_source: bool = False
    missing: MissingValue | None = None

    @property
    def has_read_source(self) -> bool:
        return self.has_read_formula or self.has_called_source


_requests: ContextVar[Requests | None] = ContextVar("requests", default=None)


@contextmanager
def noting_requests() -> Iterator[Requests]:
    """A block whose requests are noted, and not passed on to the blocks around it."""
    token = _requests.set(requests := Requests())
    try:
        yield requests
    finally:
        _requests.reset(token)


def note_source_read() -> None:
    if requests := _requests.get():
        requests.has_read_formula = True


class NotedFunction:
    """A NumPy function of a problem's ``variables``, whose calls are noted. ``name`` is what a finding calls it."""

    def __init__(self, name: str, function: Callable[..., Floats], variables: Sequence[str]) -> None:
        self._name, self._function, self._variables = name, function, variables

    def __call__(self, *given: ArrayLike, **named: ArrayLike) -> Floats:
        values = self._function(*given, **named)
        if requests := _requests.get():
            requests.has_called_source |= self._name == "f"
            if requests.missing is None and not is_finite(values):
                requests.missing = first_missing(self._name, self._variables, [*given, *self._ordered(named)], values)
        return values

    def _ordered(self, named: Mapping[str, ArrayLike]) -> list[ArrayLike]:
        return [named[name] for name in self._variables if name in named] or list(named.values())

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):  # as pickle asks, before there is a function
            raise AttributeError(name)
        return getattr(self._function, name)


def first_missing(
    function: str, variables: Sequence[str], arguments: Sequence[ArrayLike], values: Floats
) -> MissingValue | None:
    """The first of these values that is not finite. Its place leaves out the variables that make no difference."""
    values, *places = np.broadcast_arrays(values, *map(np.asarray, arguments))
    is_missing = ~np.isfinite(values)
    if not is_missing.any():
        return None
    place = {name: float(own[is_missing][0]) for name, own in zip(variables, places, strict=True)}
    for name, own in zip(variables, places, strict=True):
        if np.ptp(own) > 0 and is_missing[own == place[name]].all():
            place = {name: place[name]}
            break
    return MissingValue(function, place, float(values[is_missing][0]))
