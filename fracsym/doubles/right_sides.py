"""The right sides of differential equations in doubles: formulas in the variables and in unknowns of any size.

Their parts without unknowns are the ``known_parts``, which are functions on a domain like any other. The rest is
evaluated as it stands, since there is no box on which to bound its round-off.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.arithmetic.switches import SWITCHES, deciders
from fracsym.caching import cached_property
from fracsym.calculus.domain import Box
from fracsym.calculus.slices import cuts
from fracsym.doubles.lowering import RECIPROCALS, Lowering
from fracsym.doubles.steps import Steps
from fracsym.doubles.tabulation import Wishes
from fracsym.errors import UnsupportedFormError
from fracsym.formulas.derivatives import between_breaks
from fracsym.formulas.elementary import ELEMENTARY
from fracsym.formulas.symbols import t, x

_BY_LOGARITHMS = (sp.asinh, sp.acosh, sp.atanh)
_NARROW = 1 / 16  # of the range of an unknown, for a piece between two kinks
_WHOLE_LINE = (-sp.oo, sp.oo)
_LOWERED = (*(switch for switch in SWITCHES if switch not in ELEMENTARY), *RECIPROCALS)  # which no step computes


class Mark(NamedTuple):
    """A ``value`` of the ``argument`` with this index."""

    argument: int
    value: sp.Expr


class RightSides:
    """Formulas in the variables and in ``unknowns``.

    The steps take the ``arguments``: the value of each unknown, and then that of each of the ``known_parts``.
    Each of the ``marks`` is watched as if the formulas had a switch there.
    """

    def __init__(self, formulas: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], marks: Sequence[Mark] = ()) -> None:
        self._unknowns, self._marks = set(unknowns), marks
        self._named: dict[sp.Expr, sp.Symbol] = {}
        plain = {unknown: sp.Symbol(f"state{k}", real=True) for k, unknown in enumerate(unknowns, 1)}
        self.formulas = [self._separated(formula).xreplace(plain) for formula in formulas]
        self.known_parts = list(self._named)
        self.arguments = [*plain.values(), *self._named.values()]

    @property
    def forcings(self) -> list[sp.Expr]:
        """The known parts of formulas in time alone, written in x."""
        return [part.xreplace({t: x}) for part in self.known_parts]

    @cached_property
    def values(self) -> Steps:
        """The steps that give a value for each formula."""
        return self._steps(self.formulas)

    @cached_property
    def dependences(self) -> list[tuple[int, int]]:
        """The index of a formula and that of an argument, for each argument that a formula holds."""
        held = [formula.free_symbols for formula in self.formulas]
        return [
            (row, k) for row, own in enumerate(held) for k, argument in enumerate(self.arguments) if argument in own
        ]

    @cached_property
    def slopes(self) -> Steps:
        """The steps that give the partial derivative for each of the ``dependences``."""
        return self._steps([between_breaks(self.formulas[row], self.arguments[k]) for row, k in self.dependences])

    def jacobian(self, arguments: Floats) -> Floats:
        """The partial derivatives at some points, by formula, argument and point."""
        slopes = np.zeros((len(self.formulas), *arguments.shape))
        slopes[self._places] = stacked(self.slopes, arguments)
        return slopes

    @cached_property
    def _places(self) -> tuple[NDArray[np.intp], ...]:
        return tuple(np.array(self.dependences, dtype=np.intp).reshape(-1, 2).T)

    @cached_property
    def term_sizes(self) -> Steps:
        """The steps that give each formula as if none of its terms cancelled, which is the scale of its round-off."""
        return self._steps(list(map(_without_cancellation, self.formulas)))

    @cached_property
    def decider_formulas(self) -> list[sp.Expr]:
        """The formulas in the unknowns whose signs pick the branch of a switch."""
        found = {test for switch in sp.Tuple(*self.formulas).atoms(*SWITCHES) for test in deciders(switch)}
        in_unknowns = [test for test in found if test.free_symbols - set(self._named.values())]
        in_unknowns += [self.arguments[argument] - value for argument, value in self._marks]
        return sorted(in_unknowns, key=sp.default_sort_key)

    @cached_property
    def jumps(self) -> list[int]:
        """The indices of those deciders at whose zeros a formula may jump, and not only kink."""
        switches = sp.Tuple(*self.formulas).atoms(sp.Piecewise, sp.Heaviside, sp.sign)
        tests = {test for switch in switches for test in deciders(switch)}
        return [k for k, test in enumerate(self.decider_formulas) if test in tests]

    @cached_property
    def non_polynomial(self) -> list[int]:
        """The indices of the unknowns in which a formula can have a break or a narrow feature."""
        unknowns = enumerate(self.arguments[: len(self._unknowns)])
        return [k for k, unknown in unknowns if not all(one.is_polynomial(unknown) for one in self.formulas)]

    def narrow_features(self, argument: int, lo: float, hi: float, with_pieces: bool = False) -> list[Mark]:
        """The narrow peaks and fronts that the formulas have in one unknown between these values; and narrow pieces."""
        if not 1e-9 * max(abs(lo), abs(hi)) < hi - lo < 1e100:
            return []
        variable, formulas = self.arguments[argument], sp.Tuple(*self.formulas)
        box = {variable: (sp.Rational(lo), sp.Rational(hi))}
        breaks = cuts(formulas, variable, box, features=False)
        found = [place for place in cuts(formulas, variable, box) if place not in breaks]
        if with_pieces:
            found += [first for first, last in pairwise(breaks[1:-1]) if to_float(last - first) < _NARROW * (hi - lo)]
        return [Mark(argument, place) for place in found]

    @cached_property
    def deciders(self) -> Steps:
        """The steps that give each of those formulas, and then the size of the terms of each."""
        return self._steps([*self.decider_formulas, *map(_without_cancellation, self.decider_formulas)])

    def _steps(self, formulas: Sequence[sp.Expr]) -> Steps:
        lowering, box = _SwitchLowering(iter(()), False, Wishes(), {}), dict.fromkeys(self.arguments, _WHOLE_LINE)
        lowered = [lowering(one, box) if one.has(*_LOWERED) else one for one in formulas]
        return Steps(sp.Tuple(*lowered), self.arguments, {})

    def _separated(self, expr: sp.Basic) -> sp.Basic:
        """The formula with a symbol for each known part. Sums and products are split by their terms' variables."""
        if not expr.free_symbols or expr in self._unknowns:
            return expr
        is_known = not expr.free_symbols & self._unknowns
        if isinstance(expr, sp.Piecewise) and not is_known:
            return sp.Piecewise(*((self._separated(value), self._separated(test)) for value, test in expr.args))
        if not isinstance(expr, sp.Expr):  # a condition
            if is_known:
                return self._forcing(sp.Piecewise((1, expr), (0, True))) > sp.S.Half
            return expr.func(*map(self._separated, expr.args))
        if is_known and (len(expr.free_symbols) == 1 or not (expr.is_Add or expr.is_Mul)):
            return self._forcing(expr)
        if expr.is_Add or expr.is_Mul:
            by_variable = sp.sift(expr.args, self._only_variable)
            others = by_variable.pop(None, [])
            return expr.func(*map(self._separated, [*(expr.func(*parts) for parts in by_variable.values()), *others]))
        if isinstance(expr, _BY_LOGARITHMS):
            return self._separated(expr.rewrite(sp.log))
        if not (expr.is_Pow or expr.func in (*ELEMENTARY, *SWITCHES, *RECIPROCALS)):
            raise UnsupportedFormError(f"{expr.func.__name__} of an unknown is not available; elementary functions are")
        return expr.func(*map(self._separated, expr.args))

    def _only_variable(self, expr: sp.Expr) -> sp.Symbol | None:
        """The variable of a known formula that has just one."""
        symbols = expr.free_symbols
        return symbols.pop() if len(symbols) == 1 and not symbols & self._unknowns else None

    def _forcing(self, expr: sp.Expr) -> sp.Symbol:
        return self._named.setdefault(expr, sp.Symbol(f"term{len(self._named) + 1}", real=True))


def stacked(steps: Steps, arguments: Floats) -> Floats:
    """The values of several formulas as one array. A formula that is a constant gives only one number."""
    results = steps(*arguments)
    values = np.empty((len(results), arguments.shape[1]))
    for row, result in enumerate(results):
        values[row] = result
    return values


class _SwitchLowering(Lowering):
    """Writes switches as picks. A root of a negative number stays NaN, since an unknown may take any value."""

    def _never_negative(self, base: sp.Expr, box: Box) -> sp.Expr:
        return base


def _without_cancellation(expr: sp.Expr) -> sp.Expr:
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(_without_cancellation, expr.args))
    return abs(expr) if expr.is_Rational else sp.Abs(expr, evaluate=False)
