"""Builds a SymPy expression from tokens by recursive descent. Nothing in the text is executed.

From loosest to tightest: choice, or, and, not, comparison, sum, product, sign, power. docs/reference/formulas.md
gives the rules, and the forms that are refused as ambiguous.
"""

import re
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import TypeAlias

import sympy as sp

from fracsym import limits
from fracsym.errors import FracsymError, suggestion
from fracsym.formulas.reading import vocabulary
from fracsym.formulas.reading.indices import with_coordinates
from fracsym.formulas.reading.latex import latex_tokens
from fracsym.formulas.reading.pasted import Dialect, unwrapped
from fracsym.formulas.reading.tokens import GREEK, Token, located, tokenise
from fracsym.formulas.reading.vocabulary import BORROWED, CONSTANTS, FUNCTIONS, TRUTHS, Operand, as_condition, as_value
from fracsym.formulas.symbols import named

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_CHOICES = {"?": ":", "if": "else"}
_KEYWORDS = ("and", "or", "if", "else")
_COMPARISONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}


Calls: TypeAlias = Mapping[str, Callable[..., sp.Expr]]


def parse(
    text: str,
    names: Mapping[str, sp.Expr],
    parameters: bool,
    calls: Calls | None = None,
    argument: sp.Symbol | None = None,
) -> sp.Expr:
    """The formula in ``text``. Names beyond ``names`` are free symbols if ``parameters``, else errors.

    ``calls`` are further functions, such as the operators of an equation. The variable of an anonymous function stands
    for ``argument``, whatever its name.
    """
    if len(text) > limits.FORMULA_LENGTH:
        raise FracsymError(f"the formula is too long: the limit is {limits.FORMULA_LENGTH} characters")
    pasted, calls = unwrapped(text), calls or {}
    names = {**CONSTANTS, **names}
    if argument is not None and (parameters or not names.keys() & pasted.arguments):
        names |= pasted.standing_for(argument)
    if pasted.dialect == "latex":
        tokens = latex_tokens(pasted.text, names, calls, parameters)
    else:
        functions = calls.keys() | (FUNCTIONS.keys() - (BORROWED.keys() & names.keys()))
        tokens = with_coordinates(tokenise(pasted.text), text, names, functions)
    return _Parser(text, tokens, names, parameters, calls, pasted.dialect).formula()


class _Parser:
    def __init__(
        self,
        text: str,
        tokens: list[Token],
        names: Mapping[str, sp.Expr],
        parameters: bool,
        calls: Calls,
        dialect: Dialect,
    ) -> None:
        self.text, self.parameters, self.calls, self.dialect = text, parameters, calls, dialect
        self.names, self.tokens = names, tokens
        self.index = 0
        self.depth = 0
        self.in_bars = False  # directly inside |…|, where a bar closes the modulus
        self.end_of_power = 0  # the index after the latest exponent

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def error(self, message: str, token: Token | None = None) -> FracsymError:
        return located(message, self.text, (token or self.next).position)

    def built(self, token: Token, build: Callable[..., sp.Basic], *arguments: object) -> sp.Basic:
        """``build(*arguments)``, with any failure put down to the place of ``token``."""
        try:
            result = build(*arguments)
        except (FracsymError, TypeError, ValueError, ArithmeticError, NotImplementedError) as error:
            raise self.error(str(error).strip().split("\n")[0][:200], token) from None
        if result is sp.zoo or result is sp.nan or result is sp.oo or result is -sp.oo:
            raise self.error("this is infinite or undefined, as in a division by zero", token)
        return result

    def value(self, operand: Operand) -> sp.Expr:
        return self.built(self.tokens[self.index - 1], as_value, operand)

    def formula(self) -> sp.Expr:
        if self.next.kind == "end":
            raise FracsymError("the formula is empty")
        result = self.choice()
        if self.next.kind != "end":
            hint = "; decimals take a point, as in 1.5" if self.next.text == "," else ""
            raise self.error(f"unexpected '{self.next.text}'{hint}")
        return self.value(result)

    def choice(self) -> Operand:
        """Reads ``condition ? yes : no`` or ``yes if condition else no``, where ``no`` may be another choice."""
        result, branches = self.logic("|"), []
        while self.next.text in _CHOICES:
            mark, middle = self.take(), self.nested(self.choice)
            if self.next.text != _CHOICES[mark.text]:
                raise self.error(f"this '{mark.text}' has no matching '{_CHOICES[mark.text]}'", mark)
            self.take()
            branches.append((mark, result, middle) if mark.text == "?" else (mark, middle, result))
            result = self.logic("|")
        if not branches:
            return result
        pairs = [*((yes, condition) for _, condition, yes in branches), (result, sp.true)]
        return self.built(branches[0][0], vocabulary.call, "piecewise", pairs)

    def nested(self, read: Callable[[], Operand]) -> Operand:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise self.error(f"the formula is nested too deeply: the limit is {limits.NESTING} levels")
        result = read()
        self.depth -= 1
        return result

    def logic(self, operator: str) -> Operand:
        words, combine = (("|", "or"), sp.Or) if operator == "|" else (("&", "and"), sp.And)
        operands = [self.logic("&") if operator == "|" else self.comparison()]
        first = self.next
        while self.next.text in words and not (self.next.text == "|" and self.in_bars):
            taken = self.take()
            if taken.text == self.next.text == "|" and not self.next.after_space and self.is_bar_unpaired():
                self.take()
            operands.append(self.logic("&") if operator == "|" else self.comparison())
        if len(operands) == 1:
            return operands[0]
        return self.built(first, lambda: combine(*map(as_condition, operands)))

    def is_bar_unpaired(self) -> bool:
        """Whether the next bar opens no modulus, so that it and the bar before it are C's "or"."""
        ahead = self.tokens[self.index + 1 : self.index + 200]
        bars = [k for k, token in enumerate(ahead) if token.text == "|"]
        return not bars or any(token.text in _COMPARISONS for token in ahead[: bars[0]]) or bars[0] == 0

    def comparison(self) -> Operand:
        if self.next.text == "not":
            return self.built(self.take(), vocabulary.call, "not", [self.nested(self.comparison)])
        sides, operators = [self.sum()], []
        while self.next.text in _COMPARISONS:
            operators.append(self.take())
            sides.append(self.sum())
        links = [
            self.built(token, _COMPARISONS[token.text], self.value(left), self.value(right))
            for token, (left, right) in zip(operators, pairwise(sides), strict=True)
        ]
        return sp.And(*links) if links else sides[0]

    def sum(self) -> Operand:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            sign = 1 if self.take().text == "+" else -1
            terms.append(sign * self.value(self.product()))
        return terms[0] if len(terms) == 1 else sp.Add(*map(self.value, terms))

    def product(self) -> Operand:
        factors, divided = [self.signed()], False
        while True:
            token = self.next
            if token.text in ("*", "/"):
                divided = self.take().text == "/"
                factor = self.value(self.signed())
                factors.append(self.built(token, sp.Pow, factor, -1) if divided else factor)
            elif self.starts_factor():
                if divided and not (self.dialect == "mathematica" and token.after_space):
                    raise self.error("this is ambiguous: write a/(b*c) or (a/b)*c")
                factors.append(self.power())
            else:
                return factors[0] if len(factors) == 1 else sp.Mul(*map(self.value, factors))

    def starts_factor(self) -> bool:
        token = self.next
        if token.kind == "number":
            raise self.error("an operator is missing before this number")
        return (token.kind == "name" and token.text not in _KEYWORDS) or token.text in ("(", "[", "√")

    def signed(self) -> Operand:
        if self.next.text in ("!", "~"):
            return self.built(self.take(), vocabulary.call, "not", [self.power()])
        negative = False
        while self.next.text in ("+", "-"):
            if self.take().text == "-":
                negative = not negative
        operand = self.power()
        return -self.value(operand) if negative else operand

    def power(self) -> Operand:
        return self.nested(self.raised)

    def raised(self) -> Operand:
        result = self.atom()
        if self.next.text == "^":
            caret = self.take()
            exponent = self.value(self.signed())
            if self.dialect == "matlab" and self.end_of_power == self.index:
                raise self.error(
                    "this is ambiguous: MATLAB groups powers from the left; write (a^b)^c or a^(b^c)", caret
                )
            self.check_bare_exponent(exponent)
            self.end_of_power = self.index
            result = self.built(caret, vocabulary.power, self.value(result), exponent)
        return result

    def check_bare_exponent(self, exponent: sp.Expr) -> None:
        if self.tokens[self.index - 1].kind != "number":
            return
        token = self.next
        if token.text == "/" and exponent in (1, -1) and self.tokens[self.index + 1].kind == "number":
            raise self.error("this is ambiguous: write x^(1/2) for a root, or (x^1)/2")
        if token.kind == "name" and not token.after_space and token.text.lower() not in FUNCTIONS:
            raise self.error("this is ambiguous: write a^(2*x) or a^2*x")

    def atom(self) -> Operand:
        token = self.next
        if token.kind == "end" or (token.kind == "operator" and token.text not in (*_CLOSERS, "√", "|")):
            raise self.error("a number, a name or a bracket is missing here")
        self.take()
        if token.kind == "number":
            self.skip_float_suffix(token)
            return self.built(token, _number, token.text)
        if token.kind in ("name", "letter"):
            return self.subscripted(token) if token.text == "E_" else self.name(token)
        if token.text == "√":
            radicand = self.value(self.power())
            if self.tokens[self.index - 1].kind == "number" and self.next.kind == "name":
                raise self.error("this is ambiguous: write √(2*x) or √2*x")
            return self.built(token, vocabulary.call, "sqrt", [radicand])
        items = self.bracketed(token)
        if token.text == "|":
            return self.built(token, vocabulary.call, "abs", items)
        return items[0] if len(items) == 1 else tuple(items)

    def skip_float_suffix(self, number: Token) -> None:
        """Skips the suffix of a C float, as in 2.0f."""
        suffix = self.next
        if suffix.text == "f" and "f" not in self.names and "." in number.text and not suffix.after_space:
            if self.parameters:
                raise self.error("this is ambiguous: drop C's suffix f, or write * before a parameter")
            self.take()

    def bracketed(self, opener: Token) -> list[Operand]:
        closer = _CLOSERS.get(opener.text, "|")
        outer = self.in_bars
        self.in_bars = closer == "|"
        items = []
        while self.next.text != closer and self.next.kind != "end":
            items.append(self.choice())
            if self.next.text != ",":
                break
            self.take()
        if self.next.text != closer:
            raise self.error(f"this '{opener.text}' has no matching '{closer}'", opener)
        if not items and self.tokens[self.index + 1].text != ",":
            raise self.error("these brackets are empty", opener)
        self.take()
        self.in_bars = outer
        return items

    def subscripted(self, token: Token) -> Operand:
        """Reads the Mittag-Leffler functions E_a(z) and E_{a,b}(z)."""
        if (own := f"E_{self.next.text}") in self.names:
            self.take()
            return self.names[own]
        start = self.index
        index = self.name(self.take()._replace(kind="letter")) if self.next.kind == "name" else self.atom()
        if index in (1, 2, 3) and all(one.kind in ("number", "operator") for one in self.tokens[start : self.index]):
            raise self.error(
                "this is ambiguous: it may be an exponential integral; write MittagLeffler(a, 1, z)", token
            )
        if self.next.text not in ("(", "["):
            raise self.error("the argument of E is missing here")
        arguments = self.bracketed(self.take())
        if len(arguments) != 1:
            raise self.error("E takes one argument after its subscripts", token)
        orders = list(index) if isinstance(index, tuple) else [index]
        return self.built(token, vocabulary.call, "mittagleffler", [*orders, *arguments])

    def name(self, token: Token) -> Operand:
        word = token.text
        called = self.next.text in ("(", "[") and token.kind == "name"
        is_function = word.lower() in FUNCTIONS and token.kind == "name"
        is_greek = self.text[token.position : token.position + 1] in GREEK
        if word.lower() in BORROWED or (is_greek and word in self.names):  # γ(1 + t) with a value for γ is a product
            is_function &= called and word not in self.names
        if called and word in self.calls:
            return self.built(token, self.calls[word], *map(self.value, self.bracketed(self.take())))
        if called and is_function:
            opening = word + self.next.text + self.tokens[self.index + 1].text
            arguments = self.bracketed(self.take())
            return self.built(token, vocabulary.call, vocabulary.meant(word, opening, len(arguments)), arguments)
        if word in self.names:
            return self.names[word]
        if word in TRUTHS:
            return TRUTHS[word]
        if word in self.calls:
            raise self.error(f"{word} needs brackets, with what it acts on", token)
        if is_function and not (self.parameters and word.lower() in ("gamma", "chi", "zeta")):
            raise self.error(f"{word} needs brackets, as in {word}(x)", token)
        if word.lower() in ("oo", "inf", "infinity", "nan"):
            raise self.error("only finite numbers are allowed; cut an endless domain off at a large number", token)
        if self.parameters and not called:
            return named(word)
        known = [*self.calls, *FUNCTIONS] if called else [*self.names, *FUNCTIONS.keys() - BORROWED]
        hint = suggestion(word, known)
        if word in ("H", "u") and called:
            hint = "; write a step as in Heaviside(t - 1)"
        elif word.lower() in ("delta", "dirac", "diracdelta") and called:
            hint = "; write an impulse as a narrow pulse: 1000*(t < 1/1000) in time, 1000*(|x - 1/2| < 1/2000) in space"
        elif self.parameters and (len(word) < 3 or word in GREEK.values()):
            hint = f"; for a product write {word}*(…)"
            if "f" in self.calls:
                hint += ". Write any other function out as its formula, and call the source f"
        elif word in vocabulary.IMAGINARY_UNITS:
            hint = f"; {vocabulary.ON_COMPLEX_VALUES}"
        elif word == "t":
            hint = "; only a manufactured u may depend on t"
        kind = "name"
        if called and self.parameters:
            kind = "operator or function" if self.calls else "function"
        raise self.error(f"unknown {kind} '{word[:40]}'{hint}", token)


def _number(text: str) -> sp.Expr:
    mantissa, *rest = re.split(r"[eEdD]|\*\^", text.replace("−", "-"))
    whole, _, decimals = mantissa.partition(".")
    if len(text) > limits.NUMBER_DIGITS or (rest and abs(int(rest[0])) > limits.NUMBER_DIGITS):
        raise FracsymError(f"this number is too large or too small: the limit is {limits.NUMBER_DIGITS} digits")
    return sp.Integer(int(whole + decimals)) * sp.Integer(10) ** (int(rest[0] if rest else 0) - len(decimals))
