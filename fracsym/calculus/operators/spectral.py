"""Powers of the Laplacian on a box, through its eigenfunctions."""

from typing import NamedTuple, TypeAlias

import sympy as sp

from fracsym.arithmetic.identities import is_identity
from fracsym.calculus.domain import Interval, Wall
from fracsym.calculus.operators.operator import Exponents, Operator, Scope
from fracsym.calculus.operators.ordinary import Laplacian, space_of
from fracsym.calculus.rules import as_waves
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.terms import terms
from fracsym.formulas.symbols import offset

_Modes: TypeAlias = dict[tuple[tuple[sp.Expr, bool], ...], sp.Expr]  # a (frequency, is a sine) for each variable


class _Family(NamedTuple):
    """Modes that may be ``sines``, cosines or both, with ``first`` + k · ``step`` half waves in the interval."""

    name: str
    sines: set[bool]
    first: sp.Expr = sp.S.Zero
    step: int = 1


_FAMILIES = {  # by the conditions at the two ends
    (Wall.DIRICHLET, Wall.DIRICHLET): _Family("Dirichlet (sine)", {True}),
    (Wall.NEUMANN, Wall.NEUMANN): _Family("Neumann (cosine)", {False}),
    (Wall.DIRICHLET, Wall.NEUMANN): _Family("Dirichlet-Neumann (sine)", {True}, first=sp.S.Half),
    (Wall.NEUMANN, Wall.DIRICHLET): _Family("Neumann-Dirichlet (cosine)", {False}, first=sp.S.Half),
    (Wall.PERIODIC, Wall.PERIODIC): _Family("periodic (Fourier)", {True, False}, step=2),
}


class SpectralLaplacian(Operator):
    """Multiplies each mode of the boundary conditions by the power a/2 of its eigenvalue.

    Where no condition is stated, sines stand for Dirichlet conditions and cosines for Neumann conditions.
    """

    word = "spectral_laplacian"
    usage = "expression, order"
    needs_space = True

    def applied(self, scope: Scope) -> sp.Expr:
        order = self.read_order(self.args[1], scope).formula
        distances = [scope.symbols[name] - scope.domain.interval(name)[0] for name in space_of(scope)]
        total = sp.S.Zero
        for mode, amplitude in self._modes(scope).items():
            waves = [(sp.sin if sine else sp.cos)(k * along) for (k, sine), along in zip(mode, distances, strict=True)]
            if (eigenvalue := sp.Add(*(k**2 for k, _ in mode))) != 0:
                total += amplitude * sp.factor(eigenvalue) ** (order / 2) * sp.Mul(*waves)
        return total

    def meaning(self, scope: Scope) -> str:
        families = ", ".join(dict.fromkeys(_FAMILIES[ends].name for ends in self._walls(scope, self._modes(scope))))
        box = " x ".join("({}, {})".format(*scope.domain.interval(name)) for name in scope.domain.space)
        return f"(-Laplacian)^(order/2) of order {self.args[1]} on {box}, by its {families} modes"

    def multiplier(self, exponents: Exponents) -> sp.Expr:
        return (-Laplacian(self.args[0]).multiplier(exponents)) ** (self.args[1] / 2)

    def remark(self, scope: Scope) -> str | None:
        if self._stated_walls(scope) or self._walls(scope, self._modes(scope))[0][0] != Wall.NEUMANN:
            return None
        operand = self.operand(scope)
        sides = [(scope.symbols[name], end) for name in space_of(scope) for end in scope.domain.interval(name)]
        if not all(is_identity(operand.xreplace({symbol: end})) for symbol, end in sides):
            return None
        return (
            f"{self} takes Neumann modes, although {self.args[0]} is zero on the boundary too; "
            "state the boundary condition to choose the modes"
        )

    def _modes(self, scope: Scope) -> _Modes:
        modes: _Modes = {(): self.operand(scope)}
        for name in space_of(scope):
            modes = _split(modes, scope.symbols[name], scope.domain.interval(name)[0])
        for k, (name, ends) in enumerate(zip(space_of(scope), self._walls(scope, modes), strict=True)):
            for mode in modes:
                _check_mode(*mode[k], ends, name, scope.domain.interval(name))
        return modes

    def _walls(self, scope: Scope, modes: _Modes) -> list[tuple[Wall, Wall]]:
        """The conditions at the two ends of each space variable: those stated, or else those that the modes meet."""
        if stated := self._stated_walls(scope):
            return stated
        kinds = {Wall.DIRICHLET if sine else Wall.NEUMANN for mode in modes for _, sine in mode}
        if len(kinds) > 1:
            raise FracsymError(
                "the function mixes sine modes, for Dirichlet conditions, with cosine modes or constants; "
                'state the boundary conditions, such as "periodic in x"'
            )
        kind = next(iter(kinds), Wall.DIRICHLET)
        return [(kind, kind)] * len(space_of(scope))

    def _stated_walls(self, scope: Scope) -> list[tuple[Wall, Wall]]:
        found: list[tuple[Wall, Wall]] = []
        for name in space_of(scope):
            own = {ends for (unknown, along), ends in scope.walls.items() if along == name and self.has(unknown)}
            if len(own) > 1 or not own <= _FAMILIES.keys():
                raise FracsymError(
                    f"it needs Dirichlet, Neumann or periodic conditions in {name}, alike for all it acts on"
                )
            found += own
        return found

    def typeset(self, *arguments: str) -> str:
        return rf"(-\Delta)_{{\mathrm{{spectral}}}}^{{({arguments[1]})/2}}\left[{arguments[0]}\right]"


def _split(modes: _Modes, variable: sp.Symbol, lo: sp.Expr) -> _Modes:
    """The modes, split by their frequencies in one more variable."""
    finer: _Modes = {}
    for mode, amplitude in modes.items():
        for term in terms(amplitude.xreplace({variable: lo + offset})):
            waves = {(0, sp.S.Zero, False): sp.S.One} if term.cofactor == 1 else as_waves(term.cofactor)
            if waves is None or term.power != 0 or term.logs or any(rate != 0 for rate, _, _ in waves):
                raise FracsymError(f"it is available for finite sums of sines or of cosines in {variable}")
            for (_, frequency, sine), share in waves.items():
                if frequency != 0 or not sine:
                    key = (*mode, (abs(frequency), sine))
                    signed = sp.sign(frequency) * share if sine else share
                    finer[key] = finer.get(key, sp.S.Zero) + term.coefficient * signed
    return {mode: amplitude for mode, amplitude in finer.items() if sp.expand(amplitude) != 0}


def _check_mode(frequency: sp.Expr, sine: bool, ends: tuple[Wall, Wall], name: sp.Symbol, interval: Interval) -> None:
    family, sines, first, step = _FAMILIES[ends]
    lo, hi = interval
    if sine not in sines or not sp.cancel((frequency * (hi - lo) / sp.pi - first) / step).is_Integer:
        wave = (sp.sin if sine else sp.cos)(frequency * (name - lo))
        raise FracsymError(
            f"its term {wave} is no mode of ({lo}, {hi}): choose a finite sum of the {family} modes, "
            "or state other boundary conditions"
        )
