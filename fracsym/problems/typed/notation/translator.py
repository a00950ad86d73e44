"""Goes through an equation from left to right, and rewrites each operator with what it acts on."""

import re

from fracsym import limits
from fracsym.calculus.operators import OPERATORS
from fracsym.errors import FracsymError
from fracsym.formulas.reading.latex_words import STYLES
from fracsym.formulas.reading.tokens import GREEK
from fracsym.formulas.reading.vocabulary import FUNCTIONS
from fracsym.problems.typed.notation.algebra_systems import called_operator
from fracsym.problems.typed.notation.integral_signs import integral_operator
from fracsym.problems.typed.notation.leibniz import BARS, quotient_operator
from fracsym.problems.typed.notation.lexemes import (
    NABLA,
    PRIME,
    Cursor,
    Lexeme,
    Lexemes,
    all_words,
    lexemes_of,
    parted,
    squeezed,
    text_of,
)
from fracsym.problems.typed.notation.scripted import dotted_operator, scripted_operator
from fracsym.problems.typed.notation.speller import Fractional, Head, Speller
from fracsym.problems.typed.notation.vector_operators import length_of_gradient, vector_operator

_LATEX = re.compile(r"\\(?!\[[A-Z])|\$|(?<!E)_\{")
_NO_PRODUCTS = {*GREEK.values(), "and", "or", "if", "else", "not", "True", "False", "np"}


def rewritten(text: str, speller: Speller, is_latex: bool = False) -> str:
    """The text in fracsym's own operators. It stays as it is if it has no other notation."""
    translator = _Translator(speller, is_latex or bool(_LATEX.search(text)))
    result = translator.text(lexemes_of(text, speller.known))
    return result if translator.has_rewritten else text


class _Translator:
    def __init__(self, speller: Speller, is_latex: bool) -> None:
        self.speller, self.is_latex = speller, is_latex
        self.known = speller.known
        self.has_rewritten = False
        self.depth = 0

    def text(self, lexemes: Lexemes, is_flux: bool = False) -> str:
        cursor, result = Cursor(lexemes), ""
        while not cursor.is_at_end:
            word, before = cursor.next, cursor.at(-1)
            part = self.operation(cursor, is_flux)
            # In LaTeX, u^2v is u^2 v. The d in 1d-3 is left to the reader of formulas.
            is_apart = part is not None or (self.is_latex and before.is_number and word.name not in (None, "d", "D"))
            part = self.factor(cursor) if part is None else part
            is_apart |= result[-1:].isalpha() and part[:1].isalpha()  # as after a Greek letter that is spelt out
            result += (word.gap or (" " if is_apart and result[-1:].isalnum() else "")) + part
        return result.strip()

    def operation(self, cursor: Cursor, is_in_flux: bool = False) -> str | None:
        """Reads an operator with its operand, if one stands next."""
        if cursor.at(-1).text == "_":
            return None
        self.depth += 1
        if self.depth > limits.NESTING:
            raise FracsymError(f"the formula is nested too deeply: the limit is {limits.NESTING} levels")
        head = self.head(cursor, is_in_flux)
        result = self.applied(head, cursor) if head else self.gradient_in_bars(cursor)
        self.depth -= 1
        self.has_rewritten |= result is not None
        return result

    def head(self, cursor: Cursor, is_in_flux: bool = False) -> Head | None:
        speller = self.speller
        return (
            called_operator(cursor, speller)
            or dotted_operator(cursor, speller)
            or integral_operator(cursor, speller)
            or quotient_operator(cursor, speller)
            or scripted_operator(cursor, speller)
            or vector_operator(cursor, speller, is_in_flux)
            or self.bracketed_head(cursor)
        )

    def bracketed_head(self, cursor: Cursor) -> Head | None:
        """Reads an operator that stands alone in brackets, as in (d/dx) u."""
        inner = Cursor(cursor.next.inner)
        has_operand = bool(cursor.at(1).name) or cursor.at(1).is_group
        if inner.is_at_end or inner.next.text == "(" or not has_operand or cursor.at(-1).text == "^":
            return None
        head = self.head(inner)
        if head is None or head.operand is not None or not inner.is_at_end:
            return None
        cursor.take()
        return head

    def applied(self, head: Head, cursor: Cursor) -> str:
        if head.operand is not None:
            return head.apply(self.text(head.operand)) + self.arguments_after(head.written, cursor)
        operand = self.operation(cursor, head.takes_vector) or self.operand(head, cursor)
        result = head.apply(operand)
        if not self.speller.unknowns:
            return result
        if not self.speller.holds_unknown(lexemes_of(operand, self.known)):
            raise FracsymError(
                f"{head.written} acts on {operand}, which holds no unknown. Put all that it acts on in brackets; "
                f"or if that is meant, write {result}"
            )
        if cursor.next.text == "^" or self.starts_factor(cursor):
            follower = text_of([cursor.next, cursor.at(1)] if cursor.next.text == "^" else [cursor.next])
            joint = "" if cursor.next.text == "^" else "*"
            raise FracsymError(
                f"it is unclear how far {head.written} acts; write {head.written} ({operand}{joint}{follower}) "
                f"or ({head.written} {operand}){joint}{follower}"
            )
        return result

    def operand(self, head: Head, cursor: Cursor) -> str:
        if cursor.next.is_group and cursor.at(1).text not in ("_", PRIME):
            text = self.text(cursor.take().inner, head.takes_vector)
            if cursor.next.text == "(" and self.speller.are_variables(cursor.next.inner):
                cursor.take()
            return text
        if cursor.next.name or cursor.next.is_group:
            return self.factor(cursor, is_operand=True)
        raise FracsymError(f"{head.written} has nothing to act on; write it before an unknown, as in {head.written} u")

    def starts_factor(self, cursor: Cursor) -> bool:
        """Whether a factor follows with no sign before it. Another operator does not count."""
        word = cursor.next
        is_factor = word.is_group or word.is_number or word.text == r"\frac" or word.text.lstrip("\\") in FUNCTIONS
        return (is_factor or word.name is not None) and self.head(cursor.fork()) is None

    def arguments_after(self, written: str, cursor: Cursor) -> str:
        """Reads a bracket after a derivative that holds its own operand, as in (du/dx)(0, t)."""
        bracket = cursor.next
        if bracket.text not in ("(", "[") or not bracket.is_group:
            return ""
        if self.speller.holds_unknown(bracket.inner):
            return "*"
        if self.speller.is_condition:
            return f"({text_of(cursor.take().inner)})"
        if self.speller.are_variables(bracket.inner) or not self.speller.unknowns:
            cursor.take()
            return ""
        raise FracsymError(
            f"{bracket} after {written} may be a factor or an argument; "
            "put a * before a factor, or write a derivative at another argument as in u_t(t - 1)"
        )

    def factor(self, cursor: Cursor, is_operand: bool = False) -> str:
        """Reads a word or a group, with the primes, the subscripts and the arguments that belong to it."""
        before = cursor.at(-1).text
        if before in ("_", *STYLES, r"\begin", r"\end", r"\mbox"):
            return str(cursor.take())
        if cursor.next.is_group:
            return self.group(cursor)
        if not is_operand and self.is_product(cursor.next, cursor.at(1)):
            first, others = cursor.next.text[0], cursor.next.text[1:]
            cursor.lexemes[cursor.index : cursor.index + 1] = [Lexeme(first), *(Lexeme(one, " ") for one in others)]
            self.has_rewritten = True
        word = cursor.take()
        if word.name is None:
            return word.text
        if word.text not in self.known and word.text.lower() in OPERATORS and cursor.next.is_group:
            self.has_rewritten = True
            return word.text.lower()
        is_call = cursor.next.text == "(" and not self.speller.are_variables(cursor.next.inner)
        if word.text == "H" and "H" not in self.known and is_call and not is_operand and self.speller.unknowns:
            self.has_rewritten = True
            self.speller.notes.setdefault("H", "H(…) is read as Heaviside's step")
            return "Heaviside"
        may_be_unknown = not self.speller.unknowns and word.name not in {*FUNCTIONS, *OPERATORS, *self.speller.valued}
        if word.name in self.speller.unknowns or may_be_unknown or is_operand or cursor.next.text == PRIME:
            return self.function(word, cursor)
        return word.text

    def is_product(self, word: Lexeme, follower: Lexeme) -> bool:
        """Whether the word is letters side by side, such as ku.

        Outside LaTeX it has to hold an unknown or be made of variables, and not look like a derivative, as uxx does.
        """
        run, speller = word.text, self.speller
        if not run.isalpha() or len(run) < 2 or run in self.known or run in _NO_PRODUCTS:
            return False
        is_of_unknowns = all(letter in speller.unknowns for letter in run)  # SI is not the sine integral
        if run.lower() in {*FUNCTIONS, *OPERATORS} and not is_of_unknowns:
            return False
        if not speller.unknowns:  # of all products, only one such as ku_x could be taken for an unknown
            return self.is_latex or (
                follower.text == "_" and all(one in speller.valued or one in "uv" for one in run[:-1])
            )
        if self.is_latex:
            return all(letter in {name.partition("_")[0] for name in self.known} for letter in run)
        is_derivative = run[0] in "dD" and follower.text != "_"
        is_derivative |= run[0] in speller.unknowns and all(map(speller.is_variable, run[1:]))
        is_of_model = any(letter in speller.unknowns for letter in run) or all(one in speller.variables for one in run)
        names = {*speller.unknowns, *speller.valued, *speller.variables}
        return is_of_model and not is_derivative and all(letter in names for letter in run)

    def group(self, cursor: Cursor) -> str:
        is_call = cursor.at(-1).text.lower().lstrip("\\") in (*FUNCTIONS, *OPERATORS)
        group = cursor.take()
        inner = self.text(group.inner)
        if group.text != "{" and not is_call and (letters := self.derivative_letters(cursor, str(group), inner)):
            return self.speller.whole(inner, letters) + self.arguments_after(str(group), cursor)
        text = group.text + inner + group.closer
        if group.text == "(" and not is_call and self.is_one_operation(group.inner):
            arguments = self.arguments_after(str(group), cursor)
            return inner + arguments if self.speller.is_condition and arguments.startswith("(") else text + arguments
        return text

    def is_one_operation(self, lexemes: Lexemes) -> bool:
        """Whether a group holds one operator with its operand, as that in (D^α y)(t) does."""
        cursor = Cursor(lexemes)
        if cursor.next.text in ("(", r"\int") or self.head(cursor) is None:
            return False
        return not any(one.text in ("+", "-") for one in cursor.rest())

    def derivative_letters(self, cursor: Cursor, written: str, operand: str) -> str:
        """Reads primes, or a subscript such as xx, and returns a letter for each derivative that they stand for."""
        subscript = squeezed([cursor.at(1)])
        if cursor.next.text == "_" and re.fullmatch("[xyzt]+", subscript):
            cursor.index += 2
            self.has_rewritten |= written.endswith((")", "]"))
            return subscript
        count = 0
        while cursor.skips(PRIME):
            count += 1
        if not count:
            return ""
        self.has_rewritten = True
        arguments = f"({text_of(cursor.next.inner)})" if cursor.next.is_group else ""
        return self.speller.primes(written + PRIME * count, count, operand + arguments)

    def function(self, word: Lexeme, cursor: Cursor) -> str:
        """Reads a name that may be an unknown, with its derivatives and its arguments."""
        speller, name = self.speller, str(word.name)
        while cursor.next.text == "_" and re.fullmatch("(?![xyzt]+$)[A-Za-z0-9]+", index := squeezed([cursor.at(1)])):
            name += f"_{index}"
            cursor.index += 2
        text = word.text if name == word.name and name in FUNCTIONS else name
        if operator := self.fractional_in_brackets(cursor, name):
            return speller.fractional(operator, text)
        while letters := self.derivative_letters(cursor, name, text) or self.order_in_brackets(cursor, name):
            text = speller.whole(text, letters)
        bracket = cursor.next
        if bracket.text not in ("(", "[") or not bracket.is_group:
            return text
        is_unknown = name in speller.unknowns
        if speller.are_variables(bracket.inner) and (not speller.unknowns or text.startswith("diff(")):
            cursor.take()
            return text
        if text.startswith("diff("):
            return text + self.arguments_after(f"the derivative of {name}", cursor)
        has_variable = any(speller.is_variable(one.text) for one in all_words(bracket.inner))
        if is_unknown and speller.holds_unknown(bracket.inner) and not has_variable and len(parted(bracket.inner)) == 1:
            self.has_rewritten = True  # y(1 - y) is a product
            return f"{text}*"
        self.has_rewritten |= is_unknown and bracket.text == "["
        return f"{text}({self.text(cursor.take().inner)})" if is_unknown or name in FUNCTIONS else text

    def fractional_in_brackets(self, cursor: Cursor, name: str) -> Fractional | None:
        """Reads the superscript and the arguments of y^(α)(t), which the arguments show to be a derivative."""
        script, bracket = cursor.at(1), cursor.at(2)
        is_unknown = name in self.speller.unknowns or not self.speller.unknowns
        if not (is_unknown and cursor.next.text == "^" and re.fullmatch(r"\(.+\)", squeezed([script]))):
            return None
        if bracket.text != "(" or not self.speller.are_variables(bracket.inner) or name in squeezed([bracket]):
            return None
        cursor.take()
        order = self.speller.formula(self.speller.order(cursor))
        self.has_rewritten = True
        return Fractional(f"{name}^{script}{cursor.take()}", order)

    def order_in_brackets(self, cursor: Cursor, name: str) -> str:
        """Reads the superscript of y^{(4)}, and returns a letter for each derivative."""
        script = cursor.at(1)
        if cursor.next.text != "^" or (self.speller.unknowns and name not in self.speller.unknowns):
            return ""
        written = f"{name}^{script}"
        if count := re.fullmatch(r"\{\(([1-9])\)\}", str(script)):
            cursor.index += 2
            self.has_rewritten = True
            return self.speller.primes(written, int(count[1]), name)
        if re.fullmatch(r"\([3-9]\)|\{\([^()]*\)\}", str(script)):
            note = f"{written} is read as a power; write a derivative as in D_t^4 {name} or D_t^alpha {name}"
            self.speller.notes.setdefault("power", note)
        return ""

    def gradient_in_bars(self, cursor: Cursor) -> str | None:
        """Reads |∇u|."""
        if cursor.next.text not in BARS or cursor.at(1).text not in (NABLA, "grad"):
            return None
        trial = cursor.fork()
        trial.index += 2
        operand = self.operand(Head(cursor.at(1).text, str), trial)
        if not trial.skips(*BARS):
            return None
        cursor.follow(trial)
        return length_of_gradient(self.speller, operand)
