"""The usual constants that a factor may be. A number can match by chance, so these are only hints."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import sympy as sp

from fracsym.calculus.operators.operator import Operator
from fracsym.formulas.reading.tokens import GREEK
from fracsym.problems.equation_terms import EquationTerm
from fracsym.problems.problem import Problem
from fracsym.studies.diagnosis.numbers import Estimate

_MOST = 3


class Constant(NamedTuple):
    """A usual factor, with what to look for if a derivative is that many times too large, or too small."""

    text: str
    value: sp.Expr
    too_large: str
    too_small: str


def order_name(problem: Problem, order: sp.Expr) -> str:
    """The letter by which the problem names this order."""
    name = next(
        (name for name, value in problem.names.items() if value == order != problem.names.get("theta")), "alpha"
    )
    return next((letter for letter, spelt in GREEK.items() if spelt == name), name)


def factor_hint(problem: Problem, terms: Sequence[EquationTerm], factor: Estimate, is_source: bool) -> str:
    """The words on the constants that a factor on these terms, or on the source beside them, may be."""
    size, matches = Estimate(abs(factor.value), factor.doubt), dict[str, str]()
    for constant in _constants(problem, terms):
        for power in (1, -1):
            if constant.value != 1 and constant.value > 0 and size.allows(constant.value**power):
                text = constant.text if power > 0 else _reciprocal(constant)
                matches.setdefault(text, constant.too_large if (power > 0) != is_source else constant.too_small)
    listed = [f"{text}: look for {cause}" for text, cause in list(matches.items())[:_MOST]]
    return f", which may be {'; or '.join(listed)}" if listed else ""


def _reciprocal(constant: Constant) -> str:
    if constant.text == str(constant.value):
        return str(1 / constant.value)
    return f"1/({constant.text})" if set(constant.text) & set(" ^/*") else f"1/{constant.text}"


def _power_text(base: sp.Expr, exponent: str) -> str:
    return f"{base}{exponent}" if base.is_Integer or not exponent else f"({base}){exponent}"


def _constants(problem: Problem, terms: Sequence[EquationTerm]) -> Iterator[Constant]:
    if len(terms) == 1:
        number = abs(terms[0].number)
        yield Constant(str(number), number, "this coefficient taken twice", "this coefficient left out")
    nodes = dict.fromkeys(node for term in terms for node in term.operators)
    for node in nodes:
        if (order := node.stated_order) is not None and order.is_number and not order.is_Integer:
            yield from _of_order(order, order_name(problem, order), len(problem.domain.space) or 1)
    for node in nodes:
        yield from _of_length(problem, node)


def _plain(text: str, value: sp.Expr) -> Constant:
    return Constant(text, value, "a division by it that is missing", "a factor that is missing")


def _of_order(a: sp.Expr, name: str, dimension: int) -> Iterator[Constant]:
    """The constants that depend on the order. Weights divide a derivative by Γ(k − a), an integral by Γ(k + a)."""
    minus = {f"{k}−{name}": k - a for k in range(1, 6)}
    plus = {f"{k}+{name}" if k else name: k + a for k in range(4)}
    for arguments, in_integral in ((minus, False), (plus, True)):
        for (low, value), high in zip(arguments.items(), list(arguments)[1:], strict=False):
            causes = [f"Γ({low}) in the place of Γ({high})", f"Γ({high}) in the place of Γ({low})"]
            too_large, too_small = reversed(causes) if in_integral else causes
            yield Constant(low.replace("−", " − ").replace("+", " + "), abs(value), too_large, too_small)
    yield _plain(f"2 |cos(π{name}/2)|", 2 * abs(sp.cos(sp.pi * a / 2)))
    yield _plain(f"|cos(π{name}/2)|", abs(sp.cos(sp.pi * a / 2)))
    for argument, value in (minus | plus).items():
        yield _plain(f"Γ({argument})", abs(sp.gamma(value)))
    yield _plain(f"Γ(−{name})", abs(sp.gamma(-a)))
    kernel = 2**a * sp.gamma((dimension + a) / 2) / (sp.pi ** sp.Rational(dimension, 2) * abs(sp.gamma(-a / 2)))
    yield _plain("(the constant before the Laplacian's singular integral)", kernel)


def _of_length(problem: Problem, node: Operator) -> Iterator[Constant]:
    """The powers of the interval's length: a solver may be written for (0, 1), or for (−1, 1)."""
    order = node.stated_order
    powers = {"": sp.S.One, "^2": sp.Integer(2)}
    if order is not None and order.is_number:
        powers = {f"^{order_name(problem, order)}": order, **powers}
    own = [variable for variable in problem.domain.variables if variable in node.args[1:]] or problem.domain.space
    lengths = {variable: hi - lo for variable, (lo, hi) in problem.domain.box.items()}
    for variable, other in product(own, lengths):
        if (ratio := lengths[variable] / lengths[other]) != 1:
            cause = f"a step in {variable} that is made from the length of the interval in {other}"
            for text, power in powers.items():
                yield Constant(_power_text(ratio, text), ratio**power, cause, cause)
    for lo, hi in (problem.domain.box[variable] for variable in own):
        for base in dict.fromkeys([hi - lo, (hi - lo) / 2]):
            if base == sp.S.Half:
                continue
            for text, power in powers.items():
                cause = f"a step that is scaled for another interval than ({lo}, {hi})"
                yield Constant(_power_text(base, text), base**power, cause, cause)
