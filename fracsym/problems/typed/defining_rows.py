"""Finds the rows of a system that only define a name, such as the control law u = 4*(1 - x1)."""

import re

from fracsym.formulas.reading.vocabulary import FUNCTIONS
from fracsym.problems.typed.equation_text import equation_texts
from fracsym.problems.typed.notation.printed_rows import rows_of

_DEFINITION = re.compile(r"\s*(?P<name>[A-Za-z][A-Za-z0-9]*(?:_[0-9]+)?)(?:\([xyzt,\s]+\))?\s*=(?P<formula>[^=]+)")
_DERIVATIVE = re.compile(
    r"['′∂Δ∇]|_\{?[xyzt]+\b|\bD[_^]|\\partial|\bd[xyzt]\b|\b(?:caputo|rl|riesz|diff|lapl|frac|integ)"
)


def without_definitions(given: object) -> tuple[object, dict[str, object]]:
    """The equations without such rows, and the formula of each name that those define."""
    rows = [row for text in equation_texts(given) for row in rows_of(text)]
    others, formulas = [], {}
    for row in rows:
        match = _DEFINITION.fullmatch(row)
        if match and not _DERIVATIVE.search(row) and not re.search(rf"\b{match['name']}\b", match["formula"]):
            formulas[match["name"]] = re.sub(r"(?<=\w)\(t\)", _bare_call, match["formula"]).strip()
        else:
            others.append(row)
    if not formulas or not others:
        return given, {}
    return (others if len(others) > 1 else others[0]), dict(formulas)


def _bare_call(call: re.Match[str]) -> str:
    """Nothing for the (t) of an unknown, as in x1(t); that of a function such as sin stays."""
    name = re.split(r"\W", call.string[: call.start()])[-1]
    return call[0] if name.lower() in FUNCTIONS else ""
