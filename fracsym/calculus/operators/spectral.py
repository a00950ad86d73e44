"""Powers of the Laplacian on a box, through its eigenfunctions."""

from typing import TypeAlias

import sympy as sp

from fracsym.calculus.operators.operator import Operator, Scope
from fracsym.calculus.operators.ordinary import space_of
from fracsym.calculus.rules import as_waves
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.terms import terms
from fracsym.formulas.symbols import offset

_Modes: TypeAlias = dict[tuple[tuple[sp.Expr, bool], ...], sp.Expr]  # a (frequency, is a sine) for each variable


class SpectralLaplacian(Operator):
    """Multiplies each Dirichlet (sine) or each Neumann (cosine) mode by the power a/2 of its eigenvalue."""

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
        condition = "Neumann (cosine)" if any(not mode[0][1] for mode in self._modes(scope)) else "Dirichlet (sine)"
        box = " x ".join("({}, {})".format(*scope.domain.interval(name)) for name in scope.domain.space)
        return f"(-Laplacian)^(order/2) of order {self.args[1]} on {box}, by its {condition} modes"

    def _modes(self, scope: Scope) -> _Modes:
        modes: _Modes = {(): self.operand(scope)}
        for name in space_of(scope):
            modes = _split(modes, scope.symbols[name], *scope.domain.interval(name))
        if len({sine for mode in modes for _, sine in mode}) > 1:
            raise FracsymError(
                "the function mixes sine modes, for Dirichlet conditions, with cosine modes or constants"
            )
        return modes

    def typeset(self, *arguments: str) -> str:
        return rf"(-\Delta)_{{\mathrm{{spectral}}}}^{{({arguments[1]})/2}}\left[{arguments[0]}\right]"


def _split(modes: _Modes, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr) -> _Modes:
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
    finer = {mode: amplitude for mode, amplitude in finer.items() if sp.expand(amplitude) != 0}
    for frequency, _ in (mode[-1] for mode in finer):
        if not sp.cancel(frequency * (hi - lo) / sp.pi).is_Integer:
            raise FracsymError(
                f"the frequency {frequency} in {variable} is no mode of ({lo}, {hi}): "
                f"those are the multiples of {sp.pi / (hi - lo)}"
            )
    return finer
