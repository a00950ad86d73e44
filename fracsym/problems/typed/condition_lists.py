"""Parts the conditions that one text holds, and says in words where each holds, however a paper has printed that."""

import re

from fracsym.errors import FracsymError
from fracsym.formulas.reading.lists import listed
from fracsym.formulas.reading.pasted import without_delimiters
from fracsym.problems.conditions import Condition, History
from fracsym.problems.typed.equation_text import within_limit
from fracsym.problems.typed.names import EQUALS
from fracsym.problems.typed.periodic_text import PERIODIC

_KEPT_COMMA = "\N{FULLWIDTH COMMA}"  # stands for a comma that parts no conditions
_CASES = re.compile(r"(\\begin\{.*?\\end\{\w+\})", re.DOTALL)
_BOUNDARY = r"(?:(?:\\partial|∂)\s*(?:\\Omega|Ω|D)|(?:the\s+)?boundary)"
_BAR = r"(?:\\(?:right|[bB]igg?r?)\s*)?(?:\||\\r?vert)\s*_\s*"
# Each pair is a pattern and its replacement, outside the cases of a formula.
_IN_WORDS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\\(?:text|mbox|mathrm|textrm)\s*\{\s*(on|in|for|for all|at|and|outside)\s*\}", r" \1 "),
        (r"\\[,;:! ]|\\left\.", " "),
        (r"\\q?quad\b|\\\\|;|\band\b(?=[^=()]*(?:\([^=()]*\)[^=()]*)+=(?!=))", ","),
        (r"\\forall\b|\bfor\s+all\b|∀", " for "),
        (r"\\le(?:q|qslant)?\b|≤", "<="),
        (r"\\ge(?:q|qslant)?\b|≥", ">="),
        (r"\{[^{}]*\}", lambda group: group[0].replace(",", _KEPT_COMMA)),
    )
]
_WHERE = re.compile(r"(?:for|on|at|outside)\b.*|[^=]*(?:[<>]|\\in\b|∈|\sin\s).*")
_ON_THE_BOUNDARY = re.compile(
    rf"\s+(?:on|at|for\s+(?:[xyz]|\([xyzt,\s]+\))\s*in)\s*{_BOUNDARY}(?:\s*(?:\\times|×).*?(?=\s+for\b|$))?"
)
_BAR_WITH_PLACE = re.compile(rf"{_BAR}\{{?\s*(?:([xyzt]\s*=[^{{}}=]+?)|{_BOUNDARY})\s*\}}?\s*(?==)")
_TUPLES = re.compile(r"[(\[](.*,.*)[)\]]\s*==?\s*[(\[](.*,.*)[)\]]")


def condition_texts(given: object) -> list[str]:
    """One text for each condition. ``given`` is a text or a list, and a text may hold several, with commas."""
    texts = [given] if isinstance(given, str | Condition) else given
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str | Condition) for text in texts):
        raise FracsymError('conditions is a text or a list of texts, as in ["u(0) = 0", "u(1) = 0"]')
    found: list[str] = []
    for item in listed(_in_words(within_limit(_as_text(text), "a condition")) for text in texts):
        text = " ".join(item.replace(_KEPT_COMMA, ",").split())
        if found and text in ("x", "y", "z") and PERIODIC.fullmatch(found[-1]):  # as in "periodic in x, y"
            found[-1] += f", {text}"
        elif found and _is_place(text):  # as in "y(t) = 1, t <= 0"
            found[-1] += f" {text}" if re.match(r"(?:for|on|at|outside)\b", text) else f" for {text}"
        elif text:
            found += _unpacked(text)
    return list(map(_with_place_in_words, found))


def _as_text(given: str | Condition) -> str:
    if type(given) is History:  # that of a chosen u, which does not say where time starts
        raise FracsymError(f'state the history as text, as in "{given.quantity}(t) = {given.value} for t <= 0"')
    return str(given)


def _in_words(text: str) -> str:
    parts = _CASES.split(without_delimiters(text).removesuffix("."))
    for pattern, replacement in _IN_WORDS:
        parts[::2] = [pattern.sub(replacement, part) for part in parts[::2]]
    parts[1::2] = [cases.replace(",", _KEPT_COMMA) for cases in parts[1::2]]
    return "".join(parts)


def _is_place(text: str) -> bool:
    """Whether the text only says where the condition before it holds."""
    if PERIODIC.fullmatch(text):
        return False
    return bool(_WHERE.fullmatch(text)) and (text.startswith("at ") or not EQUALS.search(text))


def _unpacked(text: str) -> list[str]:
    """The conditions in one such as (x(0), y(0)) = (1, 2)."""
    if tuples := _TUPLES.fullmatch(text):
        lefts, rights = listed([tuples[1]]), listed([tuples[2]])
        if len(lefts) == len(rights) > 1:
            return [f"{left} = {right}" for left, right in zip(lefts, rights, strict=True)]
    return [text]


def _with_place_in_words(text: str) -> str:
    """The text with "at x = 0" or "on the boundary" for a bar, as in u|_{x=0}, or for ∂Ω."""
    condition, *ranges = re.split(r"\s+for\s+", text)
    if len(places := set(_BAR_WITH_PLACE.findall(condition))) == 1:
        (place,) = places
        condition = _BAR_WITH_PLACE.sub(" ", condition) + (f" at {place}" if place else " on the boundary")
    text = " for ".join([condition, *(re.sub(r"\s*(?:\\in\b|∈)\s*", " in ", one) for one in ranges)])
    return _ON_THE_BOUNDARY.sub(" on the boundary", text)
