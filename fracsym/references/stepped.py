"""What the references that step through time in doubles share: each value has the digits that its error leaves."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb
from numpy.typing import ArrayLike

from fracsym.arithmetic.doubts import doubt
from fracsym.arithmetic.precision import Floats, digits_left, published
from fracsym.errors import FracsymError, NearZeroError, PrecisionError
from fracsym.references.reference import KnownValue, Reference

USUAL_DIGITS = 12


@dataclass(frozen=True, repr=False)
class SteppedReference(Reference):
    """A reference with an estimated error for each value. If the user has ``stated`` the digits, fewer are refused."""

    stated: bool = False

    is_estimate = True

    @property
    def function_names(self) -> Sequence[str]:
        return self.problem.unknowns

    @abstractmethod
    def with_errors(self, *coordinates: ArrayLike) -> tuple[Floats, Floats]:
        """The unknowns along a first axis, and their estimated errors, which are infinite where no digit is left."""

    @property
    @abstractmethod
    def sizes(self) -> Floats:
        """The largest value of each unknown."""

    def uncertainty(self, points: Floats, *others: Floats) -> Floats:
        errors = self.with_errors(points, *others)[1]
        return errors if self.problem.equation.is_system else errors[0]

    @property
    def _wanted_digits(self) -> int:
        return self.digits if self.stated else USUAL_DIGITS

    def _row(self, name: str) -> int:
        if name not in self.problem.unknowns:
            raise FracsymError(f"{name} is for the boundary value problem")
        return self.problem.unknowns.index(name)

    def _with_its_digits(self, subject: str, value: float, error: float) -> KnownValue:
        """A value that has this error. The ``subject`` names it in a refusal."""
        wanted = self._wanted_digits
        digits = min(digits_of(value, error), wanted)
        if not digits:
            bound = 1.5 * (abs(value) + error)
            raise NearZeroError(f"no digit of {subject} is known; it is smaller than about {bound:.0e}", bound)
        if digits < wanted and self.stated:
            raise PrecisionError(f"only {digits} digits of {subject} can be had")
        if digits < wanted:
            doubt(f"a value has only {digits} of {wanted} digits")
        return KnownValue(published(arb(value), 53), digits)


def digits_of(value: float, error: float) -> int:
    return 15 if error == 0 else digits_left(value, error)
