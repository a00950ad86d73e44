"""Judges one run by its largest error."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from fracsym.studies.judging.error_series import Lack
from fracsym.studies.judging.findings import Code, Finding, Judgement, failed, finding, passed, undecided


class LargestError(NamedTuple):
    """The largest ``error`` of a run, which is that of an ``unknown`` at a ``place``.

    ``relative`` is that error over the unknown's largest value. Since printed digits and the true values leave a doubt,
    it is only known to lie between ``least`` and ``most``. Unless it ``is_complete``, it leaves out points
    at which that doubt is as large as the unknown.
    """

    unknown: str
    place: Mapping[str, float]
    error: float
    relative: float
    least: float
    most: float
    is_complete: bool
    is_outdone: bool = False  # whether a larger unknown has a larger error

    def widened(self, doubt: float) -> "LargestError":
        return self._replace(least=max(self.least - doubt, 0), most=self.most + doubt)

    @property
    def digits(self) -> int:
        """The digits of the largest value that are right at every point."""
        return max(math.floor(-math.log10(self.most)), 0)

    def __str__(self) -> str:
        return self._text if self.is_complete else f"where the values have any digit, {self._text}"

    @property
    def _text(self) -> str:
        right = {0: "no digit is", 1: "1 digit is"}.get(self.digits, f"{self.digits} digits are")
        if self.most > 2 * self.least:
            share = f"{1.05 * self.most:.1e}"  # which rounding cannot lower
            known = f"at least {right} right" if self.digits else "no digit is known to be right"
            return f"the largest error is at most {share} of the largest |{self.unknown}|, so {known}"
        decimals = 1 if self.most < 1.1 * self.least else 0
        where = ", ".join(f"{name} = {value:.6g}" for name, value in self.place.items())
        measure = " for the size of its unknown" if self.is_outdone else ""
        return (
            f"the largest error{measure} is {self.error:.{decimals}e}, in {self.unknown} at {where}; that is "
            f"{self.relative:.{decimals}e} of the largest |{self.unknown}|, so {right} right"
        )

    def as_finding(self) -> Finding:
        numbers = {"error": self.error, "relative": self.relative, "digits": self.digits, **self.place}
        return finding(Code.LARGEST_ERROR, str(self), self.unknown, **numbers)


def against_tolerance(largest: LargestError, tolerance: float, lacking: Lack) -> Judgement:
    """A run passes only if its error is within the tolerance whatever the doubt, and fails only if it is beyond."""
    numbers = {"relative": largest.relative, "tolerance": tolerance}
    if largest.most <= tolerance and largest.is_complete:
        return passed(finding(Code.WITHIN_TOLERANCE, f"the run meets the tolerance of {tolerance:g}", **numbers))
    if largest.least > tolerance:
        return failed(finding(Code.OVER_TOLERANCE, f"the run misses the tolerance of {tolerance:g}", **numbers))
    text = f"{lacking.subject} do not show whether the run meets the tolerance of {tolerance:g}"
    found = finding(Code.FEW_DIGITS, text, error=largest.relative, floor=largest.most - largest.relative)
    return undecided(found, lacking.advice)
