"""Refuses a solution that passes a jump or a narrow feature which the right side has in an unknown.

That happens along a curve in space and time. No mesh follows it, and all nodes may step over it.
"""

from collections.abc import Sequence

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.errors import UnsupportedFormError
from fracsym.references.evolution.formulas import FieldFormulas, Known, PointFormula

_AT_ZERO = 1e-10  # of a decider's terms: nearer to 0 it has no sign


class SwitchWatch:
    """Keeps the ranges of the arguments of the ``formulas`` that are no polynomials, and the signs of their jumps."""

    def __init__(self, field: FieldFormulas) -> None:
        self.formulas = [formula for group in field.formulas for formula in group if formula.sides.non_polynomial]
        self._ranges: dict[tuple[PointFormula, int], tuple[float, float]] = {}
        self._signs: dict[tuple[PointFormula, int], set[float]] = {}

    def see(self, arguments: Sequence[Floats], known: Known) -> None:
        for formula in self.formulas:
            for k in formula.sides.non_polynomial:
                lo, hi = self._ranges.get((formula, k), (np.inf, -np.inf))
                self._ranges[formula, k] = min(lo, arguments[k].min()), max(hi, arguments[k].max())
            for k, (values, sizes) in enumerate(formula.jump_deciders(arguments, known)):
                signs = self._signs.setdefault((formula, k), set())
                signs.update(np.unique(np.sign(values[np.abs(values) > _AT_ZERO * np.max(sizes)])).tolist())
                if len(signs) > 1:
                    raise UnsupportedFormError("the solution passes a value at which the right side jumps")

    def check_features(self) -> None:
        for (formula, k), (lo, hi) in self._ranges.items():
            if formula.sides.narrow_features(k, lo, hi, with_pieces=True):
                raise UnsupportedFormError("the solution passes a value at which the right side has a narrow feature")
