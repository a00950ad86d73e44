"""Splits a formula into tokens, undoing the notations that people paste."""

import re
import unicodedata
from typing import NamedTuple

from fracsym.errors import FracsymError

SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᵅ", "0123456789-+α")
GREEK = {letter: unicodedata.name(letter).split()[-1].lower() for letter in "αβγδεζηθκμνξπρστφχψω"} | {
    "λ": "lambda",  # Unicode spells it without the b
    "Γ": "Gamma",
}
_FRACTIONS = {"½": "1/2", "⅓": "1/3", "⅔": "2/3", "¼": "1/4", "¾": "3/4"}
_OPERATORS = {
    **dict.fromkeys(["**", ".^"], "^"),
    **dict.fromkeys([".*", "·", "⋅", "×", "∗"], "*"),
    **dict.fromkeys(["./", "÷", "⁄"], "/"),
    **dict.fromkeys("−–‐‑", "-"),
    **{"≤": "<=", "≥": ">=", "&&": "&"},
}
_SPELT = {letter: f"({fraction})" for letter, fraction in _FRACTIONS.items()} | dict.fromkeys("ℯⅇ", "(exp(1))")
_MATHEMATICA = {name.capitalize(): letter for letter, name in GREEK.items() if name != "Gamma"} | {
    "CapitalGamma": "Γ",
    "CurlyEpsilon": "ε",
    "ExponentialE": "ℯ",
    "LessEqual": "≤",
    "GreaterEqual": "≥",
    "Times": "×",
}
_PACKAGES = (
    "np|numpy|onp|jnp|jax|math|Math|cmath|sp|sym|sympy|mp|mpmath|fs|scipy|special|sc|sps|tf|tensorflow|torch|paddle|"
    "dde|backend|bkd|ufl|fe|fenics|df|dolfin|fd|firedrake|ngsolve|std|self"
)
_PATTERN = re.compile(
    rf"""(?P<space>[\s\u200b\ufeff]+)
      | (?P<number>(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:(?:[eEdD]|\*\^)[-+−]?[0-9]+)?)
      | (?P<filled>ones|zeros)\s*\(\s*size(?=\s*\()
      | (?P<indexed>E_)(?=(?:\w{{1,20}}(?:\.[0-9]+)?|\{{[^{{}}]*\}})[(\[])
      | (?:(?:{_PACKAGES})(?:\.|::))*(?P<name>[A-Za-z][A-Za-z0-9_]*)
      | \\\[(?P<mathematica>[A-Za-z]+)\]
      | (?P<superscript>[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᵅ]+)
      | (?P<operator>\*\*|\.[*/^]|<=|>=|&&|\.\.\.|[-+*/^()\[\]{{}},?:<>&|!~√·⋅×∗÷⁄−–‐‑≤≥])
      | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)


class Token(NamedTuple):
    kind: str  # "number", "name", "letter" (a name that is no function), "operator" or "end"
    text: str
    position: int
    after_space: bool = False


def located(message: str, text: str, position: int) -> FracsymError:
    """An error that shows the place in the formula."""
    start = max(0, position - 40)
    shown = "".join(letter if letter.isprintable() else " " for letter in text[start : position + 40])
    return FracsymError(f"{message}\n  {shown}\n  {' ' * (position - start)}^")


def tokenise(text: str) -> list[Token]:
    """The tokens of a formula in plain text, followed by one of the kind "end"."""
    tokens: list[Token] = []
    after_space = False
    for match in _PATTERN.finditer(text):
        kind, position = str(match.lastgroup), match.start()
        word = match[kind]
        if kind == "mathematica":
            if word not in _MATHEMATICA:
                raise located(f"unknown character {match[0][:40]}", text, position)
            kind, word = "operator", _MATHEMATICA[word]
        if kind == "superscript" or word in _SPELT:
            if word in _FRACTIONS and tokens and tokens[-1].kind == "number":
                raise located("a mixed number is ambiguous; write it as a sum", text, position)
            spelt = _SPELT.get(word) or f"^({word.translate(SUPERSCRIPTS)})"
            tokens += [token._replace(position=position) for token in tokenise(spelt)[:-1]]
        elif kind == "filled":
            tokens += [Token("name", f"{word}_like", position, after_space), Token("operator", "(", position)]
        elif word in GREEK or kind == "indexed":
            tokens.append(Token("name", GREEK.get(word, word), position, after_space))
        elif kind == "other":
            hint = "; give only the right-hand side" if word == "=" else ""
            raise located(f"unexpected character {word!r} in the formula{hint}", text, position)
        elif kind != "space":
            tokens.append(Token(kind, _OPERATORS.get(word, word), position, after_space))
        after_space = kind == "space"
    return [*tokens, Token("end", "", len(text))]
