"""Splits LaTeX into words, and drops those that only place or size the others."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from fracsym.formulas.reading.tokens import GREEK, located
from fracsym.formulas.reading.vocabulary import FUNCTIONS

FRACTIONS = (r"\frac", r"\dfrac", r"\tfrac", r"\cfrac", r"\nicefrac")
STYLES = (r"\operatorname", r"\mathrm", r"\mathit", r"\text", r"\textrm")
INDEXED = {"E": "E_", "J": "besselj", "I": "besseli", "Y": "bessely", "K": "besselk"}
LETTERS = {f"\\{name}": name for name in (*GREEK.values(), "Lambda", "Omega") if name not in ("Gamma", "zeta")} | {
    r"\varepsilon": "epsilon",
    r"\varphi": "phi",
    r"\vartheta": "theta",
}
OPERATORS = {
    **{sign: sign for sign in "+-*/,<>"},
    **dict.fromkeys([r"\cdot", r"\times", r"\ast", "·", "×"], "*"),
    **dict.fromkeys([r"\le", r"\leq", r"\leqslant", "≤", "<="], "<="),
    **dict.fromkeys([r"\ge", r"\geq", r"\geqslant", "≥", ">="], ">="),
    **{r"\lt": "<", r"\gt": ">", r"\div": "/", "−": "-", r"\wedge": "&", r"\land": "&", r"\vee": "|", r"\lor": "|"},
}
_PAIRS = {"(": ")", "[": "]", r"\{": r"\}", "|": "|"}
BRACKETS = (
    _PAIRS | {rf"\left{a}": rf"\right{b}" for a, b in _PAIRS.items()} | {r"\lfloor": r"\rfloor", r"\lceil": r"\rceil"}
)
_SAME = {r"\lvert": r"\left|", r"\rvert": r"\right|", r"\vert": "|", r"\lbrace": r"\{", r"\rbrace": r"\}"}
_PATTERN = re.compile(
    r"""(?P<space>\\[,;:!\ ]|\\(?:q?quad|displaystyle|textstyle|[bB]igg?[lr]?|nonumber|rm)(?![A-Za-z])
          |\\left\s*\\\{(?=\s*\\begin\{array)|(?<=\{array\})\s*(?:\{[lcr]+\}|\\right\s*\.)
          |\\(?:left|right)(?=\s*\\[lr](?:floor|ceil|vert))|\\(?:text|textrm|mbox)\s*\{\s*(?:for|if|when)\s*\}
          |\.(?=\s*(?:$|\\end|\\\\))|,(?=\s*$)|[\s~\u200b]+)
      | (?P<otherwise>\\(?:text|textrm|mbox|mathrm)\s*\{\s*(?:otherwise|else)[\s.,]*\})
      | (?P<sized>\\(?:left|right|middle)\s*(?:[()\[\]|]|\\[{}]))
      | (?P<scientific>(?<![0-9.])[0-9.]+e[-+]?[0-9])
      | (?P<letters>[A-Za-z]+)
      | [0-9]+(?:\.[0-9]+)?|\.[0-9]+|\\[A-Za-z]+|\\.|<=|>=|.""",
    re.VERBOSE | re.DOTALL,
)


class Word(NamedTuple):
    text: str
    position: int
    after_space: bool = False


def words_of(text: str, names: Collection[str]) -> list[Word]:
    """The words of a formula in LaTeX, with an empty word to mark the end."""
    words: list[Word] = []
    after_space = False
    for match in _with_compound_names(names).finditer(text):
        found = match[0]
        if match["otherwise"]:
            found = "True"
        elif match["sized"]:
            found = "".join(found.split())
        if match["scientific"]:
            raise located("this is ambiguous: write 10^{…}, or put a space before the e", text, match.start())
        if match["letters"]:
            is_label = len(words) > 1 and words[-1].text == "{" and words[-2].text in (*STYLES, r"\begin", r"\end", "_")
            words += [Word(found, match.start())] if is_label else _letters(match, names, text, after_space)
        elif not match["space"]:
            spelt = f"\\{GREEK[found]}" if found in GREEK else _SAME.get(found, found)
            words.append(Word(spelt, match.start(), after_space))
        after_space = bool(match["space"])
    return [*words, Word("", len(text))]


def _with_compound_names(names: Collection[str]) -> re.Pattern[str]:
    """The pattern of words, in which a known name with a digit or a subscript, such as u_xx or k1, is one word."""
    compound = "|".join(sorted(re.escape(name) for name in names if not name.isalpha()))
    return re.compile(rf"(?:{compound})(?![A-Za-z0-9_])|{_PATTERN.pattern}", _PATTERN.flags) if compound else _PATTERN


def _letters(match: re.Match[str], names: Collection[str], text: str, after_space: bool) -> Iterator[Word]:
    """Splits a run of letters into the factors of a product, unless it spells a known name."""
    run = match[0]
    if len(run) == 1 or run in names or run.lower() in FUNCTIONS:
        yield Word(run, match.start(), after_space)
    elif all(letter in names for letter in run):
        yield from (Word(letter, match.start() + k, after_space and not k) for k, letter in enumerate(run))
    else:
        reason = f"'{run[:40]}' is ambiguous: put spaces between factors, or write a name as \\mathit{{{run[:40]}}}"
        raise located(reason, text, match.start())
