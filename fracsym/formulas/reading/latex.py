"""Turns LaTeX into the tokens of a plain formula. What print leaves ambiguous is refused."""

import re
from collections.abc import Collection
from typing import TypeAlias

from fracsym import limits
from fracsym.errors import FracsymError
from fracsym.formulas.reading.latex_words import (
    BRACKETS,
    FRACTIONS,
    INDEXED,
    LETTERS,
    OPERATORS,
    STYLES,
    Word,
    words_of,
)
from fracsym.formulas.reading.tokens import Token, located, tokenise
from fracsym.formulas.reading.vocabulary import BORROWED, FUNCTIONS

Item: TypeAlias = list[Token]  # an operator, or a whole factor
_SIGNS = ("+", "-")
_ROUND, _ROUND_ENDS = ("(", r"\left("), (")", r"\right)")
_OPENERS = (*_ROUND, "[", r"\left[", r"\{", r"\left\{")
_LOOSE = (*_SIGNS, ",", "<", "<=", ">", ">=", "&", "|")  # operators that end a product


def latex_tokens(text: str, names: Collection[str], calls: Collection[str], parameters: bool) -> list[Token]:
    """The plain tokens of a formula in LaTeX.

    ``names`` have values, and other names are free ``parameters`` or errors. ``calls`` take arguments.
    """
    reader = _Reader(text, names, calls, parameters)
    return [*_joined(reader.sequence("")), Token("end", "", len(text))]


def _joined(items: list[Item]) -> Item:
    return [token for item in items for token in item]


def _is_factor(item: Item | None) -> bool:
    return item is not None and (len(item) > 1 or item[0].kind != "operator")


class _Reader:
    """Reads the words of LaTeX from left to right, and spells each construct in plain tokens."""

    def __init__(self, text: str, names: Collection[str], calls: Collection[str], parameters: bool) -> None:
        self.text, self.names, self.calls, self.parameters = text, names, calls, parameters
        self.words = words_of(text, {*names, *calls})
        self.index = 0
        self.depth = 0
        self.is_complex = False  # inside Re or Im, where i is the imaginary unit

    @property
    def next(self) -> Word:
        return self.words[self.index]

    @property
    def before(self) -> Word:
        return self.words[self.index - 1]

    def take(self, wanted: str | None = None) -> Word:
        if not self.next.text or wanted not in (None, self.next.text):
            raise self.error(f"'{wanted}' is missing here" if wanted else "the formula ends too soon")
        self.index += 1
        return self.before

    def skips(self, text: str) -> bool:
        """Takes the next word if it is ``text``, and says whether it was."""
        return self.next.text == text and bool(self.take())

    def error(self, message: str, word: Word | None = None) -> FracsymError:
        return located(message, self.text, (word or self.next).position)

    def spelt(self, word: Word, template: str, *parts: Item) -> Item:
        """The tokens of a plain text, with these parts at each #."""
        texts = template.split("#")
        plain = [[token._replace(position=word.position) for token in tokenise(text)[:-1]] for text in texts]
        return _joined([piece for pair in zip(plain, [*parts, []], strict=True) for piece in pair])

    def sequence(self, *closers: str) -> list[Item]:
        """Reads items up to one of the ``closers``, which is not taken."""
        self.depth += 1
        if self.depth > 2 * limits.NESTING:
            raise self.error(f"the formula is nested too deeply: the limit is {limits.NESTING} levels")
        items: list[Item] = []
        while self.next.text not in closers or (self.next.text == "|" and not (items and _is_factor(items[-1]))):
            if not self.next.text:
                raise self.error(f"'{closers[0]}' is missing here")
            if self.next.text == r"\in":
                items = self.membership(items)
            else:
                items.append(self.item(items[-1] if items else None))
        self.depth -= 1
        return items

    def membership(self, items: list[Item]) -> list[Item]:
        """Reads "∈ interval", and turns the sum at the end of ``items`` into the condition that it lies there."""
        word, start = self.take(), len(items)
        while start and (_is_factor(items[start - 1]) or items[start - 1][0].text in (*_SIGNS, "*", "/")):
            start -= 1
        template, low, high = self.interval()
        return [*items[:start], self.spelt(word, template, low, _joined(items[start:]), high)]

    def interval(self) -> tuple[str, Item, Item]:
        """Reads an interval. Returns a template for the condition of lying in it, and its two ends."""
        if self.next.text not in (*_ROUND, "[", r"\left["):
            raise self.error("an interval such as [0, 1] is missing here")
        above_low = "<" if self.take().text in _ROUND else "<="
        low = self.until(",")
        high = _joined(self.sequence("]", r"\right]", *_ROUND_ENDS))
        below_high = "<" if self.take().text in _ROUND_ENDS else "<="
        return f"(# {above_low} (#) {below_high} #)", low, high

    def indicator(self, word: Word) -> Item:
        self.take("_")
        self.take("{")
        template, low, high = self.interval()
        self.take("}")
        subject = self.arguments("chi") if self.next.text in _ROUND else self.spelt(word, "(x)")
        if len(subject) != 3:
            raise self.error(r"this is ambiguous: for a product write \cdot before the bracket", word)
        return self.spelt(word, template, low, subject, high)

    def upcoming(self, count: int) -> str:
        return "".join(word.text for word in self.words[self.index : self.index + count])

    def until(self, closer: str) -> Item:
        inside = _joined(self.sequence(closer))
        self.take(closer)
        return inside

    def item(self, before: Item | None) -> Item:
        word = self.next
        if word.text in OPERATORS:
            return self.spelt(self.take(), OPERATORS[word.text])
        if word.text in FRACTIONS and before and before[-1].kind == "number" and self.is_plain_fraction():
            raise self.error("a mixed number is ambiguous; write it as a sum or a product")
        factor = self.invisible_group(before) if word.text == "{" else self.factor()
        if factor[0].kind == "number" and before and _is_factor(before) and before[-1].kind != "number":
            factor = self.spelt(word, "(#)", factor)
        if self.upcoming(2) == "_+" or self.upcoming(4) == "_{+}":
            self.index += 2 if self.upcoming(2) == "_+" else 4
            power = self.argument() if self.skips("^") else self.spelt(word, "1")
            return self.spelt(word, "truncated_power(#,#)", factor, power)
        if self.next.text == "!":
            factor = self.spelt(self.take(), "factorial(#)", factor)
        if self.next.text == "^":
            factor = self.spelt(self.take(), "#^(#)", factor, self.argument())
        return factor

    def is_plain_fraction(self) -> bool:
        return bool(re.match(r"\\[a-z]+(?:\{[0-9]+\}\{[0-9]+\}|[0-9]{2})", self.upcoming(7)))

    def invisible_group(self, before: Item | None) -> Item:
        """Reads a group in braces. Braces do not print, so a group whose meaning depends on them is refused."""
        opener = self.take()
        if self.next.text == "}" and self.words[self.index + 1].text == "_":
            self.take()
            return self.hypergeometric(opener)
        items = self.sequence("}")
        self.take()
        is_sum = any(not _is_factor(item) and item[0].text in _SIGNS for item in items)
        is_apart = before is None or (not _is_factor(before) and before[0].text in _LOOSE and before[0].text != "-")
        if (len(items) > 1 and self.next.text in ("^", "!")) or (is_sum and not (is_apart and self.ends_product())):
            raise self.error("this is ambiguous: braces do not print, so write round brackets", opener)
        return items[0] if len(items) == 1 and self.next.text != "^" else self.spelt(opener, "(#)", _joined(items))

    def ends_product(self) -> bool:
        text = self.next.text
        return OPERATORS.get(text) in _LOOSE or text in ("", "}", "&", r"\\", r"\end", "|", *BRACKETS.values())

    def argument(self, splits_digits: bool = False) -> Item:
        """Reads the argument of a command or a script: a group, or one character."""
        word = self.next
        if self.skips("{"):
            return self.until("}")
        if word.text.isdigit() and len(word.text) > 1 and splits_digits:
            self.words[self.index] = word._replace(text=word.text[1:])
            return self.spelt(word, word.text[0])
        if word.text in OPERATORS or (word.text[:1].isalnum() and len(word.text) > 1):
            raise self.error("this is ambiguous: LaTeX takes one character here, so put braces around all of it")
        return self.factor(is_script=True)

    def factor(self, is_script: bool = False) -> Item:
        word = self.take()
        text = word.text
        if text in BRACKETS:
            name = {r"\lfloor": "floor", r"\lceil": "ceil", "|": "abs", r"\left|": "abs"}.get(text, "")
            return self.spelt(word, f"{name}(#)", self.until(BRACKETS[text]))
        if text[0] in "0123456789.":
            return self.spelt(word, text)
        if text in FRACTIONS:
            return self.fraction(word)
        if text == r"\sqrt":
            degree = self.until("]") if self.skips("[") else self.spelt(word, "2")
            return self.spelt(word, "((#)^(1/(#)))", self.argument(), degree)
        if text in STYLES:
            return self.styled(word)
        if text == r"\begin":
            return self.cases(word)
        if text == r"\chi" and self.upcoming(3).removeprefix("_{") in _OPENERS:
            return self.indicator(word)
        if text == "W" and self.next.text == "_" and self.has_two_indices(self.index):
            self.take()
            return self.spelt(word, "wright(#,#)", self.argument(), self.arguments("W"))
        if text == "E" and self.is_power_before_index() and self.has_two_indices(self.end_of_script(self.index) + 1):
            self.take()
            third = self.argument()
            self.take()
            return self.spelt(word, "prabhakar(#,#,#)", self.argument(), third, self.arguments("E"))
        if text in INDEXED and self.next.text == "_" and self.is_indexed_function():
            return self.indexed_function(word)
        if text in INDEXED and text != "E" and self.is_power_before_index():
            self.take("^")
            power = self.argument()
            return self.spelt(word, "(#^(#))", self.indexed_function(word), power)
        if text == r"\zeta" and "zeta" in self.names:  # a damping ratio, not Riemann's function
            return self.letter(word, "zeta", is_script)
        if text in LETTERS or (text.replace("_", "").isalnum() and not self.is_function(text)):
            return self.letter(word, LETTERS.get(text, text), is_script)
        if text.removeprefix("\\").lower() in FUNCTIONS:
            return self.function(word, text.removeprefix("\\"))
        complaint = "unknown command" if text[1:].isalpha() else "unexpected"
        hint = "; give only the right-hand side" if text == "=" else ""
        raise self.error(f"{complaint} '{text[:40]}'{hint}", word)

    def fraction(self, word: Word) -> Item:
        above, below = self.argument(splits_digits=True), self.argument()
        openings = [next((token.text for token in part if token.text != "("), "") for part in (above, below)]
        if openings == ["d", "d"] and "d" not in self.names:
            raise self.error("a derivative is not read; work it out, or in an equation write diff(u,x)", word)
        return self.spelt(word, "((#)/(#))", above, below)

    def braced_text(self) -> str:
        start = self.take("{").position
        while self.next.text != "}":
            self.take()
        return self.text[start + 1 : self.take().position].strip()

    def styled(self, word: Word) -> Item:
        name = self.braced_text()
        if name == "atan" and self.skips("_"):
            name += self.braced_text()
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", name):
            raise self.error("only a name is read here", word)
        is_parameter = word.text == r"\mathit" and name.lower() in BORROWED and self.next.text not in (*_OPENERS, "{")
        return (
            self.function(word, name) if self.is_function(name) and not is_parameter else self.letter(word, name, False)
        )

    def is_function(self, name: str) -> bool:
        """Whether the name is that of a function, and does not yield to a name of the user's."""
        return name.lower() in FUNCTIONS and not (name.lower() in BORROWED and name in self.names)

    def letter(self, word: Word, name: str, is_script: bool) -> Item:
        if not is_script and self.skips("_"):
            index = (self.braced_text() if self.next.text == "{" else self.take().text).replace("\\", "")
            if not index.replace(" ", "").isalnum():
                raise self.error("this subscript is not part of a name", word)
            separator = "" if name + index in self.names else "_"
            name += separator + index.replace(" ", "")
        is_called = self.next.text in _OPENERS and not is_script
        if name == "i" and self.is_complex:
            return self.spelt(word, "sqrt(-1)")
        if name == "theta" and name not in self.names and not self.parameters and is_called:
            return self.function(word, "heaviside")  # as SymPy prints it
        if name in self.calls and is_called:
            return self.function(word, name)
        if is_called and not self.next.after_space and name not in self.names and self.parameters:
            raise self.error(f"unknown function '{name}'; for a product write {word.text} \\cdot (…)", word)
        return self.spelt(word, "(#)", [Token("letter", name, word.position)])

    def function(self, word: Word, name: str) -> Item:
        """Reads a call of a function.

        sin²x is a square, but sin⁻¹x may be an inverse, and sin πx y may end anywhere.
        """
        base = self.argument() if name == "log" and self.skips("_") else None
        power = self.argument() if self.skips("^") else None
        if power and power[0].text == "-":
            raise self.error(f"this is ambiguous: write 1/{name}(…), or the inverse function by its name", word)
        was_complex = self.is_complex
        self.is_complex = was_complex or name in ("re", "im")
        called = self.spelt(word, f"{name}(#)", self.arguments(name))
        self.is_complex = was_complex
        if base:
            called = self.spelt(word, "(#/log(#))", called, base)
        return self.spelt(word, "(#^(#))", called, power) if power else called

    def arguments(self, name: str) -> Item:
        """Reads a function's arguments: in brackets, in braces or in both.

        A single factor needs neither, if nothing after it could belong to it.
        """
        if self.skips("{"):
            start = self.index
            items = self.sequence("}")
            is_in_brackets = len(items) == 1 and self.words[start].text in _ROUND and self.before.text in _ROUND_ENDS
            self.take()
            return items[0][1:-1] if is_in_brackets else _joined(items)
        if self.next.text in _OPENERS:
            return self.until(BRACKETS[self.take().text])
        alone = self.item(None)
        is_function_next = self.next.text not in LETTERS and self.next.text[1:] in FUNCTIONS
        if not (self.ends_product() or is_function_next):
            raise self.error(f"this is ambiguous: put brackets around the argument of {name}")
        return alone

    def end_of_script(self, start: int) -> int:
        """The index of the last word of the subscript or superscript whose _ or ^ has the index ``start``."""
        depth, end = 0, start + 1
        while text := self.words[end].text:
            if text == "{":
                depth += 1
            elif text == "}":
                depth -= 1
            if depth == 0:
                break
            end += 1
        return end

    def has_two_indices(self, start: int) -> bool:
        """Whether the subscript whose _ has the index ``start`` holds a comma."""
        return any(word.text == "," for word in self.words[start : self.end_of_script(start)])

    def is_power_before_index(self) -> bool:
        return (
            self.next.text == "^"
            and self.words[min(self.end_of_script(self.index) + 1, len(self.words) - 1)].text == "_"
        )

    def is_indexed_function(self) -> bool:
        """Whether an argument or a power follows the subscript, and it is not part of a known name."""
        end = self.end_of_script(self.index)
        name = "".join(word.text for word in self.words[self.index - 1 : end + 1] if word.text not in "{}")
        return name not in self.names and self.words[min(end + 1, len(self.words) - 1)].text in ("^", "{", *_OPENERS)

    def indexed_function(self, word: Word) -> Item:
        has_two_indices = self.has_two_indices(self.index)
        self.take("_")
        index, caret = self.argument(), self.next
        power = self.argument() if self.skips("^") else None
        if word.text == "E" and power:
            if not has_two_indices or all(token.text.isdigit() or token.text in "+-" for token in power):
                hint = "write (E_{a,b}(z))^2 for a power, or E^{2}_{a,b}(z) for Prabhakar's function"
                raise self.error(f"this is ambiguous: {hint}", caret)
            return self.spelt(word, "prabhakar(#,#,#)", index, power, self.arguments("E"))
        if word.text == "E":
            return [Token("name", "E_", word.position), *self.spelt(word, "{#}(#)", index, self.arguments("E"))]
        called = self.spelt(word, f"{INDEXED[word.text]}(#,#)", index, self.arguments(word.text))
        return self.spelt(word, "(#^(#))", called, power) if power else called

    def hypergeometric(self, word: Word) -> Item:
        """Reads pFq as SymPy prints it, with a matrix of its parameters."""
        for wanted in ("_", None, "F", "_", None, r"\left(", r"\begin", None):
            if wanted:
                self.take(wanted)
            else:
                self.braced_text()
        upper, lower = self.until(r"\\"), self.until(r"\end")
        self.braced_text()
        self.take(r"\middle|")
        return self.spelt(word, "hyper((#),(#),#)", upper, lower, self.until(r"\right)"))

    def cases(self, word: Word) -> Item:
        if self.braced_text() not in ("cases", "dcases", "array"):
            raise self.error("of all environments, only cases and array are read", word)
        rows: list[Item] = []
        while self.next.text != r"\end":
            value = _without_comma(self.until("&"))
            condition = _without_comma(_joined(self.sequence(r"\end", r"\\")))
            rows.append(self.spelt(word, "(#,#),", value, condition))
            self.skips(r"\\")
        self.take()
        self.braced_text()
        return self.spelt(word, "piecewise(#)", _joined(rows))


def _without_comma(item: Item) -> Item:
    return item[:-1] if item and item[-1].text == "," else item
