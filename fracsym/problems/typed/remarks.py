"""Notes on names in a typed problem that are read in one way, and may have been meant in another."""

import re
from collections.abc import Collection

_EULER = re.compile(r"(?<![\w.\\])([eE])(?![\w.]|\s*(?:\^|\*\*|[(\[{]))")


def remarks_on_names(text: str, let: Collection[str], unknowns: Collection[str], elsewhere: str) -> tuple[str, ...]:
    """The notes on the ``text`` of the equations. A name of ``let`` may also stand in the text ``elsewhere``."""
    notes = [
        f"{name} has no value of its own, so it is read as Euler's number; if it is a parameter, give it one with let"
        for name in sorted(set(_EULER.findall(text)) - {*let, *unknowns})
    ]
    if "gamma" in let and re.search(r"\bgamma\s*\(", text):
        notes.append("gamma(…) is read as the Gamma function; for a product with your gamma, write gamma*(…)")
    if unused := [name for name in let if name.lower() not in f"{text} {elsewhere}".lower()]:
        notes.append(f"let gives a value to {', '.join(unused)}, which the problem does not use")
    return tuple(notes)
