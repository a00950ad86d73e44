"""A study's findings and notes as they are shown: what holds alike for several unknowns of a system is said once."""

import re
from collections.abc import Sequence
from itertools import takewhile

from fracsym.studies.study import Study

_NUMBER = re.compile(r"(?<![\w.^/])-?\d+(?:\.\d+)?(?:e[+-]\d+)?(?![\w/])")
_UNKNOWN, _FIGURE = "\0", "\1"  # their places in a text


def shown_findings(study: Study) -> list[str]:
    """The texts of the findings. Where those of several unknowns differ in a number, its range is given."""
    unknowns = study.problem.unknowns
    groups: dict[str, dict[str, list[str]]] = {}
    for found in study.findings:
        pattern, unknown = _without_unknown(found.text, unknowns if len(unknowns) > 1 else ())
        group = groups.setdefault(_NUMBER.sub(_FIGURE, pattern) if unknown else pattern, {})
        if unknown in group:  # a second finding of this form on one unknown keeps its own words
            groups[found.text] = {"": []}
        else:
            group[unknown] = _NUMBER.findall(pattern) if unknown else []
    return [_filled(pattern, group) for pattern, group in groups.items()]


def _without_unknown(text: str, unknowns: Sequence[str]) -> tuple[str, str]:
    """The text with a mark in the place of the unknown that it is about, and that unknown; or the text and ""."""
    for unknown in unknowns:
        name = re.escape(unknown)
        pattern, count = re.subn(
            rf"(?:(?<=error of )|(?<=levels of )){name}\b|(?<=largest \|){name}(?=\|)", _UNKNOWN, text
        )
        if count == 1:
            return pattern, unknown
    return text, ""


def _filled(pattern: str, numbers: dict[str, list[str]]) -> str:
    for column in zip(*numbers.values(), strict=True):
        low, high = min(column, key=float), max(column, key=float)
        pattern = pattern.replace(_FIGURE, low if low == high else f"{low} to {high}", 1)
    pattern = pattern.replace(f"|{_UNKNOWN}|", _listed([f"|{name}|" for name in numbers]))
    return pattern.replace(_UNKNOWN, _listed(list(numbers)))


def shown_notes(study: Study) -> list[str]:
    """The notes. Those that begin with different unknowns, and then agree up to a semicolon, become one."""
    groups: dict[str, dict[str, str]] = {}
    for note in study.notes:
        first, _, rest = note.partition(" ")
        statement, _, remedy = rest.partition("; ")
        if first in study.problem.unknowns and first not in groups.get(statement, {}):
            groups.setdefault(statement, {})[first] = remedy
        else:
            groups[note] = {}
    return [_joined(statement, remedies) for statement, remedies in groups.items()]


def _joined(statement: str, remedies: dict[str, str]) -> str:
    if not remedies:
        return statement
    subject = _listed(list(remedies))
    said = f"each of {subject} {statement}" if len(remedies) > 1 else f"{subject} {statement}"
    texts = [text.split(" ") for text in dict.fromkeys(remedies.values()) if text]
    if not texts:
        return said
    shared = len(list(takewhile(lambda words: len(set(words)) == 1, zip(*texts, strict=False))))
    own = [" ".join(words[shared:]) for words in texts[1:]]
    return f"{said}; {', '.join([' '.join(texts[0]), *own])}"


def shown_legend(lines: Sequence[str]) -> list[str]:
    """The lines that explain operators. An operator that acts on several unknowns is explained once."""
    groups: dict[str, list[str]] = {}
    for line in lines:
        groups.setdefault(re.sub(r"^(\w+\()\w+,", r"\1·,", line), []).append(line)
    return [shared if len(own) > 1 else own[0] for shared, own in groups.items()]


def _listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
