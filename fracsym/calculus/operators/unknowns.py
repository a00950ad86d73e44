"""The unknown of an equation, and the unknown at other arguments."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from fracsym.calculus.domain import Interval
from fracsym.calculus.operators.operator import Exponents, Operator, Scope
from fracsym.calculus.operators.ordinary import Diff
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.pieces import BESIDE
from fracsym.formulas.symbols import VARIABLES, t


class Unknown(sp.Symbol):  # type: ignore[misc]
    """The symbol of an unknown function. It may be called x, y or z and still differ from that variable."""

    def __new__(cls, name: str, **_: bool) -> "Unknown":
        symbol: Unknown = super().__new__(cls, name, real=True)
        return symbol


class Elsewhere(Operator):
    """``Elsewhere(u, *arguments)``, as in u(t − 1) or u_t(s). The formula of u is also its history."""

    def moved(self, variables: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
        """The argument that takes the place of each variable.

        Arguments stand in the order of the variables. If some are left out, each belongs to the one variable that it
        holds.
        """
        unknown, *arguments = self.args
        held = [argument.free_symbols & set(VARIABLES) for argument in arguments]
        usage = f"its arguments are ({', '.join(map(str, variables))})"
        if len(arguments) == 1 and not held[0] and arguments[0].has(Unknown):
            raise FracsymError(f"for a product write {unknown}*({arguments[0]})")
        if len(arguments) == len(variables):
            has_time_for_space = any(own == {t} and name != t for own, name in zip(held, variables, strict=True))
            if has_time_for_space and t not in held[-1]:
                raise FracsymError(f"{usage}, in this order")
            return dict(zip(variables, arguments, strict=True))
        told = {next(iter(own)): argument for own, argument in zip(held, arguments, strict=True) if len(own) == 1}
        if len(told) != len(arguments):
            raise FracsymError(f"{usage}; give them all")
        return told

    def applied(self, scope: Scope) -> sp.Expr:
        moved = self.moved(scope.domain.variables)
        symbols = {name: sp.Symbol(name.name, real=True) for name in scope.symbols}
        # A derivative must have no point mass anywhere that its arguments reach.
        box = {symbols[name]: _reached(scope, name, moved.get(name, name)) for name in scope.domain.variables}
        reached = replace(scope, symbols=symbols, box=box)
        value = scope.worked_out(reached.published(reached.worked_out(self.args[0])).xreplace(moved))
        if set(scope.symbols) == set(scope.domain.variables):  # a name of integration need not fill its box
            scope.check_real(value)
        return value

    def multiplier(self, exponents: Exponents) -> sp.Expr:
        moved = self.moved(list(exponents))
        return sp.Mul(*(sp.exp(exponents[name] * sp.factor(place - name)) for name, place in moved.items()))

    def meaning(self, scope: Scope) -> str:
        moved = [f"{value} for {name}" for name, value in self.moved(scope.domain.variables).items() if value != name]
        return f"the formula of {self.args[0]} with {' and '.join(moved)}, also outside the domain"

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        """A derivative is written as in u_t(s), which reads back."""
        head, letters = self.args[0], ""
        while isinstance(head, Diff):
            head, letters = head.args[0], head.args[1].name * head.times + letters
        subscript = f"_{letters}" if letters else ""
        return f"{head}{subscript}({', '.join(map(printer._print, self.args[1:]))})"

    def typeset(self, *arguments: str) -> str:
        return rf"{arguments[0]}\left({', '.join(arguments[1:])}\right)"


def _reached(scope: Scope, variable: sp.Symbol, argument: sp.Expr) -> Interval:
    """An interval that holds the values of an argument. An argument that is a single number gets a little room."""
    lo, hi = scope.domain.box[variable]
    span = scope.span(scope.worked_out(argument))
    if span is None or not (span.low.is_finite and span.high.is_finite):
        return lo, hi
    if span.low == span.high:
        room = BESIDE * (hi - lo)
        below = 0 if span.low == lo else room
        above = 0 if span.high == hi else room
        return span.low - below, span.high + above
    # A bound may overshoot an end that the argument only touches.
    low = max(span.low, lo) if span.least >= lo else span.low
    high = min(span.high, hi) if span.most <= hi else span.high
    return low, high
