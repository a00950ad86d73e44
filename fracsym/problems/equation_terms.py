"""An equation as a list of terms, and such a list as text again."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.caching import cached_property
from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.problems.equation import SOURCE, Equation

LEFT, RIGHT = SIDES = (1, -1)


@dataclass(frozen=True)
class EquationTerm:
    """A term ``expr`` on one ``side`` of a row. ``stated`` is the product that it was multiplied out of."""

    row: int
    side: int
    expr: sp.Expr
    stated: sp.Expr

    @cached_property
    def core(self) -> sp.Expr:
        """The term without the number before it."""
        return sp.Mul(*(factor for factor in sp.Mul.make_args(self.expr) if not _is_number(factor)))

    @cached_property
    def number(self) -> sp.Expr:
        return sp.Mul(*filter(_is_number, sp.Mul.make_args(self.expr)))

    @cached_property
    def weight(self) -> float:
        """The factor that the core has when the term is moved to the left side."""
        return self.side * to_float(self.number)

    @cached_property
    def operators(self) -> list[Operator]:
        return sorted(self.expr.atoms(Operator), key=str)

    @property
    def is_source(self) -> bool:
        return bool(self.expr.has(SOURCE))

    def with_expr(self, expr: sp.Expr) -> "EquationTerm":
        return EquationTerm(self.row, self.side, expr, self.stated)


def _is_number(factor: sp.Expr) -> bool:
    return not factor.free_symbols and not factor.has(Operator)


def terms_of(equation: Equation) -> list[EquationTerm]:
    return [
        EquationTerm(row, side, expr, stated)
        for row, sides in enumerate(equation.rows)
        for side, whole in zip(SIDES, sides, strict=True)
        for stated in whole.as_ordered_terms()
        for expr in _multiplied_out(stated)
        if expr != 0
    ]


def without_source(equation: Equation) -> list[EquationTerm]:
    return [term for term in terms_of(equation) if not term.is_source]


def _multiplied_out(expr: sp.Expr) -> Iterator[sp.Expr]:
    """The terms of a formula, with its products multiplied out. A coefficient such as 1 + x stays whole."""
    if expr.is_Add and expr.has(Unknown, SOURCE):
        for part in expr.as_ordered_terms():
            yield from _multiplied_out(part)
    elif expr.is_Mul:
        yield from (sp.Mul(*factors) for factors in product(*map(_multiplied_out, expr.args)))
    else:
        yield expr


def sides_of(terms: Sequence[EquationTerm]) -> list[list[list[sp.Expr]]]:
    """The terms of each side of each row, in the order given, with like terms collected."""
    numbers: list[list[dict[sp.Expr, sp.Expr]]] = [[{} for _ in SIDES] for _ in range(terms[-1].row + 1)]
    for term in terms:
        side = numbers[term.row][SIDES.index(term.side)]
        side[term.core] = side.get(term.core, 0) + term.number
    return [[[number * core for core, number in side.items() if number != 0] for side in row] for row in numbers]


def written(terms: Sequence[EquationTerm]) -> list[str]:
    """A text for each row, which ``equation=`` accepts."""
    return [" = ".join(map(sum_text, sides)) for sides in sides_of(terms)]


def sum_text(terms: Iterable[sp.Expr]) -> str:
    return " + ".join(str(with_decimals(term)) for term in terms).replace("+ -", "- ") or "0"


def with_decimals(term: sp.Expr) -> sp.Expr:
    """The term with a decimal for its number, if no digit is lost: in print, 1.4*u says more than 7*u/5."""
    number, rest = term.as_coeff_Mul()
    is_decimal = number.is_Rational and number.q > 1 and sp.Rational(str(sp.Float(number, 15))) == number
    return sp.Float(number, 15) * rest if is_decimal else term
