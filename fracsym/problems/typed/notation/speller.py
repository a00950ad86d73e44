"""Writes derivatives in fracsym's own operators, and keeps account of what had to be assumed for that."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from fracsym import limits
from fracsym.calculus.operators import OPERATORS
from fracsym.errors import FracsymError
from fracsym.formulas.reading.vocabulary import CONSTANTS, FUNCTIONS
from fracsym.problems.typed.notation.lexemes import Cursor, Lexeme, Lexemes, all_words, parted, squeezed

UNSTATED = "?"  # stands for the variable of a derivative that names none, until it is chosen
_MOST_SUBSCRIPTS = 8
_KIND_NAMES = {"caputo": "Caputo's", "rl": "Riemann-Liouville's"}


class Head(NamedTuple):
    """An operator as it was ``written``. ``apply`` gives its own spelling from that of its operand.

    The ``operand`` follows the operator, unless it stood inside it, as it does in du/dt.
    """

    written: str
    apply: Callable[[str], str]
    operand: Lexemes | None = None
    takes_vector: bool = False


class Terminal(NamedTuple):
    """The ``place`` from which a fractional operator was ``written`` to start; ``end`` is 0 on the left, or else 1."""

    written: str
    variable: str
    end: int
    place: str


class Fractional(NamedTuple):
    """A fractional operator as it was ``written``. Its ``kind`` is the word of an operator. None means unstated."""

    written: str
    order: str
    kind: str | None = None
    variable: str | None = None
    is_right: bool = False
    terminal: str | None = None


@dataclass
class Speller:
    """Spells the derivatives of one problem. While the ``unknowns`` are still looked for, there are none.

    ``valued`` are the names of let and of parameters. ``default`` is the variable of a derivative that names none, and
    ``primed`` that of a prime.
    """

    valued: Collection[str]
    unknowns: Collection[str] = ()
    variables: tuple[str, ...] = ()
    default: str = UNSTATED
    primed: str = UNSTATED
    is_condition: bool = False
    has_fractional_operator: bool = False  # that is beyond doubt
    notes: dict[str, str] = field(default_factory=dict)
    terminals: list[Terminal] = field(default_factory=list)
    has_used_space: bool = False
    has_bare_d: bool = False  # as a derivative with no variable, which a coefficient D would make ambiguous

    @property
    def known(self) -> set[str]:
        """The names that mean something as they stand."""
        return {*self.valued, *self.unknowns, *OPERATORS, *FUNCTIONS, *CONSTANTS, *"xyztf", "alpha"}

    def space(self) -> list[str]:
        """The variables that a gradient or a divergence runs over."""
        self.has_used_space = True
        return [name for name in self.variables if name != "t"] or ["x"]

    def is_variable(self, name: str) -> bool:
        return name in ("x", "y", "z", "t") and name not in self.unknowns and name not in self.valued

    def are_variables(self, lexemes: Lexemes) -> bool:
        """Whether these arguments are the variables themselves, as in u(x, t)."""
        return all(self.is_variable(squeezed(part)) for part in parted(lexemes))

    def holds_unknown(self, lexemes: Lexemes) -> bool:
        return any(word.name in self.unknowns for word in all_words(lexemes))

    def order(self, cursor: Cursor) -> list[Lexeme]:
        """Reads the order after a caret: a group, a name, a number, or a fraction such as 3/2."""
        if cursor.next.is_group:
            inner = cursor.take().inner
            return list(inner[0].inner if len(inner) == 1 and inner[0].is_group else inner)
        order = [cursor.take()] if cursor.next.text == "-" else []
        word = cursor.next.text
        if word.isalpha() and word not in self.known and word[0] in self.valued and len(word) == 2:
            cursor.split_next(1)  # as in D^ay
        order.append(cursor.take())
        if order[-1].text == r"\frac" or (cursor.next.text == "/" and cursor.at(1).is_number):
            order += [cursor.take(), cursor.take()]
        elif order[-1].is_number and not cursor.next.gap and cursor.next.name in {*self.valued, "alpha"}:
            order += [Lexeme("*"), cursor.take()]  # as in D^2a y
        elif cursor.next.text == "(" and self.are_variables(cursor.next.inner) and cursor.at(1).name:
            order.append(cursor.take())  # an order that varies, as in D^alpha(t) u
        return order

    def formula(self, lexemes: Lexemes) -> str:
        """The text of an order or a place, with the names of Greek letters spelt out where that is safe."""
        parts = []
        for one in lexemes:
            if one.is_group:
                parts.append(one.gap + one.text + self.formula(one.inner) + one.closer)
            elif one.name != one.text and one.name in {*self.valued, "alpha"} - FUNCTIONS.keys():
                parts.append(f" {one.name} ")
            else:
                parts.append(one.gap + one.text)
        return re.sub(r" ?([-+*/^_(),]) ?", r"\1", " ".join("".join(parts).split()))

    def whole(self, operand: str, letters: str) -> str:
        """The ordinary derivative in each of the variables that are the ``letters``."""
        if len(letters) > limits.DEGREE:
            raise FracsymError(f"the order of a derivative is at most {limits.DEGREE}")
        if plain := self._unknown_with_arguments(operand):
            name, earlier, arguments = plain
            if len(earlier + letters) <= _MOST_SUBSCRIPTS and UNSTATED not in letters:
                return f"{name}_{earlier}{letters}{arguments}"
        for run in re.finditer(r"(.)\1*", letters):
            count = f", {len(run[0])}" if len(run[0]) > 1 else ""
            operand = f"diff({operand}, {run[1]}{count})"
        return operand

    def _unknown_with_arguments(self, operand: str) -> tuple[str, str, str] | None:
        """The name, the subscripts and the arguments of an operand such as u_x(x, t).

        In an equation the derivative of u(t/2) is not u_t(t/2), so there the arguments have to be the variables.
        """
        arguments = r"\([^=]*\)" if self.is_condition else r"\([xyzt,\s]*\)"
        for name in self.unknowns:
            if match := re.fullmatch(rf"{name}(?:_([xyzt]+))?({arguments})?", operand):
                return name, match[1] or "", match[2] or ""
        return None

    def primes(self, written: str, count: int, operand: str) -> str:
        """A letter for each of so many primes."""
        variable = self._variable_of(written, self.primed, operand)
        if len(self.variables) > 1:
            self.notes.setdefault("prime", f"{written} is read as a derivative in {variable}")
        return count * variable

    def _variable_of(self, written: str, usual: str, operand: str) -> str:
        """The variable of a derivative that names none. In a condition it is the one that the arguments fix."""
        if self.is_condition and usual == UNSTATED and (plain := self._unknown_with_arguments(operand)):
            arguments = [text.strip() for text in plain[2][1:-1].split(",")]
            fixed = [name for name, text in zip(self.variables, arguments, strict=False) if name != text]
            usual = fixed[0] if len(fixed) == 1 else usual
        if usual == UNSTATED and self.unknowns:
            raise FracsymError(
                f"it is unclear in which variable {written} differentiates. "
                "Name the variable, as in D_t^alpha u, D_x^alpha u, u_t or u_xx"
            )
        return usual

    def fractional(self, operator: Fractional, operand: str) -> str:
        """The operator applied to the operand. A whole order without a kind or a side is an ordinary derivative."""
        variable = operator.variable or self._variable_of(operator.written, self.default, operand)
        kind, order = operator.kind, operator.order
        if kind is None and not operator.is_right and re.fullmatch("[1-9][0-9]{0,3}", order):
            return self.whole(operand, variable * int(order))
        if kind in (None, "rl") and re.fullmatch(r"-(?:[\w.\\/]+|\([^()]*\))", order):
            kind, order = "integral", order[1:]
        side = "_right" if operator.is_right else ""
        kind = kind or self._usual_kind(operator, variable, f"{side}({operand}, {variable}, {order})")
        if kind + side not in OPERATORS:
            raise FracsymError(f"{operator.written}: {kind} has no form that starts from the right end")
        if operator.terminal is not None:
            self.terminals.append(Terminal(operator.written, variable, int(operator.is_right), operator.terminal))
        if kind in ("caputo_fabrizio", "atangana_baleanu"):
            note = f"{operator.written} is read with the normalisation 1; multiply it by your own M(a) or B(a)"
            self.notes.setdefault(kind, note)
        if self.is_condition and (plain := self._unknown_with_arguments(operand)):
            return f"{kind}{side}({operand.removesuffix(plain[2])}, {variable}, {order}){plain[2]}"
        return f"{kind}{side}({operand}, {variable}, {order})"

    def _usual_kind(self, operator: Fractional, variable: str, arguments: str) -> str:
        """Caputo's derivative in time, and Riemann-Liouville's in space and in a condition."""
        kind, other = ("caputo", "rl") if variable == "t" and not self.is_condition else ("rl", "caputo")
        self.notes.setdefault(
            f"{kind} in {variable}",
            f"{operator.written} states no kind, so it is read as {_KIND_NAMES[kind]} derivative in {variable}; "
            f"for {_KIND_NAMES[other]}, write {other}{arguments}",
        )
        return kind
