"""``Reference``: the values of a true solution, and what a method has to supply for them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import ClassVar, NamedTuple, Self, overload

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.doubts import collecting, doubt, guarded
from fracsym.arithmetic.precision import Floats, Number
from fracsym.caching import cached_property
from fracsym.calculus.evaluation import is_list
from fracsym.errors import FracsymError
from fracsym.formulas.symbols import Formula
from fracsym.problems.problem import Problem


class KnownValue(NamedTuple):
    """A value, and how many of its significant digits are right."""

    value: Number
    digits: int

    def __str__(self) -> str:
        return decimal(self.value, self.digits)


@dataclass(frozen=True, repr=False)
class Reference(ABC):
    """The true solution of a problem, as ``reference`` returns it.

    Each method of computing one is a subclass, which says in ``takes`` which problems it serves.

    Attributes
    ----------
    problem : Problem
        The problem that it solves.
    digits : int
        The significant digits that are right in each value. They are proven, or an ``UnprovenWarning`` says why not.
    mu, c0 : mpmath.mpf
        The strength of the singularity and the constant c₀ of the boundary value problem. For a two-sided operator,
        ``mu`` is the pair for the two ends.
    u, regular : callable
        ``u(x)``, ``u(t)`` or ``u(x, t)`` is the solution as an mpmath number, or as doubles for NumPy arrays.
        ``regular(x)`` is the regular part of the boundary value problem.
    uncertainty : callable
        The estimated error of those doubles, at the same points.
    notes : tuple of str
        Remarks on the problem, the splitting or the accuracy.
    """

    problem: Problem
    digits: int

    is_estimate: ClassVar[bool]  # whether the method only estimates its errors

    @classmethod
    @abstractmethod
    def takes(cls, problem: Problem) -> bool:
        """Whether this method serves the problem."""

    @classmethod
    @abstractmethod
    def with_digits(cls, problem: Problem, digits: int | None) -> Self:
        """The reference with these digits, or else with as many as the method usually gives."""

    @classmethod
    @abstractmethod
    def for_doubles(cls, problem: Problem) -> Self:
        """A reference whose arrays are wanted, however many digits they have."""

    @abstractmethod
    def known_values(self, name: str, points: Iterable[object]) -> list[KnownValue]:
        """The values at exact points of one of the ``function_names``."""

    @abstractmethod
    def array_values(self, name: str, points: ArrayLike) -> Floats:
        """The values in doubles of one of the ``function_names``."""

    def uncertainty(self, points: Floats, *others: Floats) -> Floats:
        """The estimated error of u in doubles.

        Parameters
        ----------
        points : numpy.ndarray
            The points.
        *others : numpy.ndarray
            In several variables, their further coordinates.

        Returns
        -------
        numpy.ndarray
            The error of each value that ``u`` gives for them. It is 0 if the method has none beyond round-off.
        """
        return np.zeros_like(points)

    @property
    def function_names(self) -> Sequence[str]:
        """The functions that this reference has values of."""
        return ["u"]

    @property
    def usual_points(self) -> list[sp.Expr]:
        """The points to show where none is asked for. One in several variables is a tuple."""
        return []

    def constants(self) -> dict[str, KnownValue]:
        """The numbers that describe the solution, by name."""
        return {}

    def summary(self) -> dict[str, KnownValue]:
        """The numbers to show where no point is asked for."""
        return self.constants()

    @property
    def notes(self) -> tuple[str, ...]:
        return self.problem.notes

    @property
    def own_notes(self) -> list[str]:
        """The notes on the values, without those on how the problem was read."""
        return [note for note in self.notes if note not in self.problem.notes]

    @property
    def mu(self) -> Number:
        raise FracsymError("mu is for the boundary value problem")

    @property
    def c0(self) -> Number:
        raise FracsymError("c0 is for the boundary value problem")

    @overload
    def u(self, at: Floats, *others: ArrayLike) -> Floats: ...
    @overload
    def u(self, at: Formula | Sequence[Formula], *others: Formula | Sequence[Formula]) -> Number: ...
    def u(self, at: object, *others: object) -> object:
        """The solution at a point or at several.

        Parameters
        ----------
        at : formula, list of formulas or numpy.ndarray
            The points.
        *others
            In several variables, their further coordinates, as in ``u(x, t)``.

        Returns
        -------
        mpmath.mpf, a list of them, or numpy.ndarray
            A NumPy array gives doubles, which are right to 11 digits of the values nearby, or to ``uncertainty``.
            A system gives a tuple for each point, and an array with a first axis for the unknowns.
        """
        return self._at_coordinates(at, *others)

    def _at_coordinates(self, *coordinates: object) -> object:
        if len(coordinates) > 1:
            raise FracsymError(f"u({self.problem.variables[0]}) takes one point, or a list of them")
        return self._values("u", *coordinates)

    @overload
    def regular(self, at: Floats) -> Floats: ...
    @overload
    def regular(self, at: Formula | Sequence[Formula]) -> Number: ...
    def regular(self, at: object) -> object:
        """The regular part u − μ u^s of the boundary value problem. It takes and returns what ``u`` does."""
        return self._values("regular", at)

    def solution(self, x: ArrayLike) -> Floats:
        """u as a NumPy function."""
        return self.array_values("u", x)

    @guarded
    def _values(self, name: str, at: object) -> object:
        if isinstance(at, np.ndarray) and at.dtype.kind in "fiu":
            with collecting() as reasons:
                values = self.array_values(name, at)
            self._doubts_of_arrays.update(reasons)
            doubt(*self._doubts_of_arrays)
            return values
        if isinstance(at, Iterable) and is_list(at):
            return [known.value for known in self.known_values(name, at)]
        return self.known_values(name, [at])[0].value

    @cached_property
    def _doubts_of_arrays(self) -> set[str]:
        """The doubts that arose when the tables were made. They hold for later arrays too."""
        return set()

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # not the cached tables

    @guarded
    def __repr__(self) -> str:
        listed = "".join(f", {name}={value}" for name, value in self.constants().items())
        return f"Reference(digits={self.digits}{listed})"


def decimal(value: Number, digits: int) -> str:
    """The value in decimal, with all its digits, whatever the global precision."""
    if not value:
        return "0"
    return str(mpmath.nstr(value, digits, strip_zeros=False, min_fixed=-6))
