"""Splits an equation into words and bracketed groups, with one spelling for each mathematical symbol."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from fracsym import limits
from fracsym.errors import FracsymError
from fracsym.formulas.reading.latex_words import FRACTIONS, LETTERS
from fracsym.formulas.reading.tokens import GREEK, SUPERSCRIPTS

PARTIAL, DELTA, NABLA, PRIME = "∂", "Δ", "∇", "'"
TIMES = ("*", r"\cdot", r"\times", "·", "⋅", "×")
_SYMBOLS = {
    **dict.fromkeys([r"\partial", "partial", r"\[PartialD]", "𝜕"], PARTIAL),
    **dict.fromkeys([r"\Delta", "Delta", r"\triangle", r"\varDelta", r"\[CapitalDelta]", "∆", "△"], DELTA),
    **dict.fromkeys([r"\nabla", "nabla", r"\[Del]"], NABLA),
    **dict.fromkeys(FRACTIONS, r"\frac"),
    **dict.fromkeys("−–", "-"),
    **{"**": "^", "∫": r"\int"},
}
_LABEL = "[dDIJCc]|RL|GL|CF|ABC|AB|RZ|div|grad"
_FONT = r"\\(?:math(?:rm|cal|bb|scr|sf|it|bf)|text(?:rm|it)?|operatorname|rm|cal)"
# Each pair is a pattern and its replacement. They take off fonts, and write primes and left scripts in one way.
_RESPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\\prescript\s*(\{[^{}]*\})\s*(\{[^{}]*\})\s*\{([^{}]*)\}", r"{}^\1_\2 \3"),
        (rf"{_FONT}\s*\{{\s*({_LABEL})\s*\}}", r" \1 "),
        (rf"{_FONT}\s+({_LABEL})(?![A-Za-z])", r" \1 "),
        (r"\^\{\s*((?:\\prime\s*)+)\}|\^(\\prime)", lambda match: PRIME * match[0].count("prime")),
        ("[′’]", PRIME),
        ('[″"]', 2 * PRIME),
        ("‴", 3 * PRIME),
        ("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᵅ]+", lambda match: f"^{{{match[0].translate(SUPERSCRIPTS)}}}"),
    )
]
_LEXEME = re.compile(
    r"""(?P<gap>(?:\s|\\[,;:!\ ]|\\(?:q?quad|displaystyle|[bB]igg?[lr]?|limits|nonumber|notag)(?![A-Za-z]))+)
      | (?P<sizing>\\(?:left|right)\s*(?=[()\[\]]))
      | \\\[[A-Z][A-Za-z]+\] | \\(?:left|right)\s*\| | \\[A-Za-z]+ | \\. | \*\*
      | (?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?
      | (?P<name>[A-Za-z][A-Za-z0-9_]*)
      | .""",
    re.VERBOSE | re.DOTALL,
)
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_SUBSCRIPT = re.compile(r"_(?:\{\s*([A-Za-z0-9]+)\s*\}|([A-Za-z0-9]+))")


class Lexeme(NamedTuple):
    """A word; or a group, whose ``text`` is its opening bracket. ``gap`` is the space before it."""

    text: str
    gap: str = ""
    inner: tuple["Lexeme", ...] = ()
    closer: str = ""

    def __str__(self) -> str:
        return self.text + "".join(one.gap + str(one) for one in self.inner) + self.closer

    @property
    def is_group(self) -> bool:
        return bool(self.closer)

    @property
    def is_number(self) -> bool:
        return self.text.lstrip(".")[:1].isdigit()

    @property
    def name(self) -> str | None:
        """The name that this word is, with a Greek letter spelt out."""
        if _NAME.fullmatch(self.text):
            return self.text
        return GREEK.get(self.text) or LETTERS.get(self.text)


Lexemes: TypeAlias = Sequence[Lexeme]
_END = Lexeme("")


def text_of(lexemes: Lexemes) -> str:
    return "".join(one.gap + str(one) for one in lexemes).strip()


def squeezed(lexemes: Lexemes) -> str:
    """The text without spaces and braces, for comparing scripts."""
    return re.sub(r"[\s{}]", "", text_of(lexemes))


def all_words(lexemes: Lexemes) -> Iterator[Lexeme]:
    for one in lexemes:
        yield from all_words(one.inner) if one.is_group else [one]


def parted(lexemes: Lexemes, separator: str = ",") -> list[list[Lexeme]]:
    parts: list[list[Lexeme]] = [[]]
    for one in lexemes:
        if one.text == separator:
            parts.append([])
        else:
            parts[-1].append(one)
    return parts


def lexemes_of(text: str, known: Collection[str]) -> list[Lexeme]:
    """The lexemes of a text. A subscript is a word of its own, unless it is part of a ``known`` name."""
    for pattern, replacement in _RESPELLINGS:
        text = pattern.sub(replacement, text)
    levels: list[list[Lexeme]] = [[]]  # the last lexeme of each level but the last is an open bracket
    for word in _words(text, known):
        if word.text in ")]}" and len(levels) > 1:
            inner = levels.pop()
            levels[-1] += _closed(levels[-1].pop(), inner, word.text)
            continue
        levels[-1].append(word)
        if word.text in "([{":
            levels.append([])
        if len(levels) > 2 * limits.NESTING:
            raise FracsymError(f"the formula is nested too deeply: the limit is {limits.NESTING} levels")
    return [one for level in levels for one in level]  # the parser names a bracket that stays open


def _closed(opener: Lexeme, inner: list[Lexeme], closer: str) -> list[Lexeme]:
    """The group in these brackets. Braces that only carry left scripts, as in {_0^C}D, are taken off."""
    if opener.text == "{" and inner and inner[0].text in "_^":
        return [opener._replace(closer="}"), *inner]
    return [opener._replace(inner=tuple(inner), closer=closer)]


def _words(text: str, known: Collection[str]) -> Iterator[Lexeme]:
    position, gap = 0, ""
    while match := _LEXEME.match(text, position):
        word, position = match[0], match.end()
        if match["gap"] or match["sizing"]:
            gap = " " if match["gap"] else gap
            continue
        if match["name"] and word not in known:
            word = word.partition("_")[0]
            is_before_script = text[match.start() + len(word) :][:1] in ("_", "^")
            if len(word) > 1 and word.endswith("D") and word not in known and is_before_script:
                word = word[:-1]  # as in ^CD_t
            position = match.start() + len(word)
        if (subscript := _SUBSCRIPT.match(text, position)) and (name := Lexeme(word).name):
            whole = f"{name}_{subscript[1] or subscript[2]}"
            if whole in known:
                word, position = whole, subscript.end()
        yield Lexeme(word if word in known else _SYMBOLS.get(word, word), gap)
        gap = ""


class Cursor:
    """Reads lexemes from left to right. Beyond both ends stands an empty word."""

    def __init__(self, lexemes: Lexemes) -> None:
        self.lexemes, self.index = list(lexemes), 0

    def at(self, offset: int) -> Lexeme:
        index = self.index + offset
        return self.lexemes[index] if 0 <= index < len(self.lexemes) else _END

    @property
    def next(self) -> Lexeme:
        return self.at(0)

    @property
    def is_at_end(self) -> bool:
        return self.index >= len(self.lexemes)

    def take(self) -> Lexeme:
        self.index += 1
        return self.at(-1)

    def skips(self, *texts: str) -> bool:
        """Takes the next word if it is one of the ``texts``, and says whether it was."""
        return self.next.text in texts and not self.next.is_group and bool(self.take())

    def split_next(self, length: int) -> None:
        """Parts the next word after so many letters."""
        word = self.next
        if len(word.text) > length:
            halves = [Lexeme(word.text[:length], word.gap), Lexeme(word.text[length:])]
            self.lexemes[self.index : self.index + 1] = halves

    def fork(self) -> "Cursor":
        """A cursor at the same place, with which a reader can try its notation."""
        other = Cursor(self.lexemes)
        other.index = self.index
        return other

    def follow(self, other: "Cursor") -> str:
        """Moves on to where a fork stands, and returns the text in between."""
        passed = text_of(other.lexemes[self.index : other.index])
        self.lexemes, self.index = other.lexemes, other.index
        return passed

    def rest(self) -> list[Lexeme]:
        return self.lexemes[self.index :]
