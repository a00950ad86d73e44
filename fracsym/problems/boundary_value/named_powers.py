"""Shows the powers that solutions have at the two ends by name, where their formula would fill a line."""

from typing import NamedTuple

import sympy as sp

from fracsym.arithmetic.digits import number
from fracsym.arithmetic.precision import published
from fracsym.formulas import typeset
from fracsym.formulas.symbols import x

_NAMES = sp.symbols("s0 s1")


class NamedPowers(NamedTuple):
    """The ``powers`` at the left and the right end, which print as s0 and s1 where they hold an arc tangent."""

    powers: tuple[sp.Expr, sp.Expr]
    interval: tuple[sp.Expr, sp.Expr]

    def within(self, expr: sp.Expr) -> sp.Expr:
        """The formula with the names in the place of the powers, for printing only."""
        if not self._occur_in(expr):
            return expr
        (angle,) = self.powers[0].atoms(sp.atan)
        shifts = {power.as_independent(angle, as_Add=True)[1]: name - power for name, power in self._pairs}

        def named(total: sp.Expr) -> sp.Expr:
            return total + sp.Add(*(shifts.get(term, 0) for term in total.args))

        (value,) = sp.solve(self.powers[0].xreplace({angle: x}) - _NAMES[0], x)
        return expr.replace(lambda node: node.is_Add, named).xreplace({angle: value})

    def lines(self, shown: sp.Expr | None, latex: bool = False) -> list[str]:
        """A line with the value of each power, if the formula that is ``shown`` has them."""
        if shown is None or not self._occur_in(shown):
            return []
        printer = typeset.latex if latex else str
        about = r"\approx" if latex else "~"
        lines = []
        for name, power in self._pairs:
            if power.free_symbols:
                lines.append(f"{printer(name)} = {printer(power)}")
            else:
                lines.append(f"{printer(name)} {about} {printer(_decimal(power))}")
        return lines

    def singularity(self, end: int) -> str:
        """The singular term at the left (0) or the right (1) end, as text such as (1 - x)^s1."""
        distance = self.interval[1] - x if end else x - self.interval[0]
        base = "x" if distance == x else f"({distance})"
        power, name = self.powers[end], _NAMES[end]
        if not self._occur_in(power):
            return f"{base}^{power}" if power.is_Symbol else f"{base}^({str(power).replace(' ', '')})"
        return f"{base}^{name}" if power.free_symbols else f"{base}^{name} ({name} ~ {_decimal(power, 4)})"

    @property
    def _pairs(self) -> list[tuple[sp.Symbol, sp.Expr]]:
        return list(zip(_NAMES, self.powers, strict=True))

    def _occur_in(self, expr: sp.Expr) -> bool:
        return bool(expr.has(*self.powers[0].atoms(sp.atan)))


def _decimal(power: sp.Expr, digits: int = 12) -> sp.Float:
    return sp.Float(published(number(power), 56), digits)
