"""An equation as a list of terms, and such a list as text again."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.problem.equation import SOURCE, Equation

LEFT, RIGHT = SIDES = (1, -1)


@dataclass(frozen=True)
class Term:
    """``expr`` stands on this ``side`` of a row. The terms of one product share it as ``stated``."""

    row: int
    side: int
    expr: sp.Expr
    stated: sp.Expr

    @cached_property
    def core(self) -> sp.Expr:
        """Without the number before it."""
        return sp.Mul(*(factor for factor in sp.Mul.make_args(self.expr) if not _is_number(factor)))

    @cached_property
    def number(self) -> sp.Expr:
        return sp.Mul(*filter(_is_number, sp.Mul.make_args(self.expr)))

    @cached_property
    def weight(self) -> float:
        """Of the core, on the left side."""
        return self.side * to_float(self.number)

    @cached_property
    def operators(self) -> list[Operator]:
        return sorted(self.expr.atoms(Operator), key=str)

    @property
    def is_source(self) -> bool:
        return bool(self.expr.has(SOURCE))

    def with_expr(self, expr: sp.Expr) -> "Term":
        return Term(self.row, self.side, expr, self.stated)


def _is_number(factor: sp.Expr) -> bool:
    return not factor.free_symbols and not factor.has(Operator)


def terms_of(equation: Equation) -> list[Term]:
    return [
        Term(row, side, expr, stated)
        for row, sides in enumerate(equation.rows)
        for side, whole in zip(SIDES, sides, strict=True)
        for stated in whole.as_ordered_terms()
        for expr in _multiplied_out(stated)
        if expr != 0
    ]


def without_source(equation: Equation) -> list[Term]:
    return [term for term in terms_of(equation) if not term.is_source]


def _multiplied_out(expr: sp.Expr) -> Iterator[sp.Expr]:
    """A coefficient such as 1 + x stays whole."""
    if expr.is_Add and expr.has(Unknown, SOURCE):
        for part in expr.as_ordered_terms():
            yield from _multiplied_out(part)
    elif expr.is_Mul:
        yield from (sp.Mul(*factors) for factors in product(*map(_multiplied_out, expr.args)))
    else:
        yield expr


def sides_of(terms: Sequence[Term]) -> list[list[list[sp.Expr]]]:
    """By row and side, in the order given, with like terms collected."""
    numbers: list[list[dict[sp.Expr, sp.Expr]]] = [[{} for _ in SIDES] for _ in range(terms[-1].row + 1)]
    for term in terms:
        side = numbers[term.row][SIDES.index(term.side)]
        side[term.core] = side.get(term.core, 0) + term.number
    return [[[number * core for core, number in side.items() if number != 0] for side in row] for row in numbers]


def written(terms: Sequence[Term]) -> list[str]:
    """A text for each row, which ``equation=`` accepts."""
    return [" = ".join(map(sum_text, sides)) for sides in sides_of(terms)]


def sum_text(terms: Iterable[sp.Expr]) -> str:
    return " + ".join(str(with_decimals(term)) for term in terms).replace("+ -", "- ") or "0"


def with_decimals(term: sp.Expr) -> sp.Expr:
    """For printing: 1.4*u says more than 7*u/5. No digit is lost."""
    number, rest = term.as_coeff_Mul()
    is_decimal = number.is_Rational and number.q > 1 and sp.Rational(str(sp.Float(number, 15))) == number
    return sp.Float(number, 15) * rest if is_decimal else term
