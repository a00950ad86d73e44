"""Lists that are typed on one line."""

import re
from collections.abc import Iterable

_PUNCTUATION = re.compile(r"[()\[\],]")


def listed(texts: Iterable[str] | None) -> list[str]:
    """The items of all these texts, which commas outside brackets part.

    >>> listed(["1/2, max(a, b)", "3"])
    ['1/2', 'max(a, b)', '3']
    """
    items: list[str] = []
    for text in texts or []:
        depth = 0
        for part in text.split(","):
            items.append(f"{items.pop()},{part}" if depth else part.strip())
            depth += sum(map(part.count, "([")) - sum(map(part.count, ")]"))
    return items


def arguments_by_bracket(text: str) -> dict[int, list[str]]:
    """What each bracket of a text holds, parted at its commas, by the position after the bracket.

    >>> arguments_by_bracket("f(a, g(b))")
    {2: ['a', 'g(b)'], 7: ['b']}
    """
    arguments: dict[int, list[str]] = {}
    # For each open bracket: its arguments so far, and where the next one starts.
    opened: list[tuple[list[str], int]] = []
    for mark in _PUNCTUATION.finditer(text):
        if mark[0] in "([":
            opened.append((arguments.setdefault(mark.end(), []), mark.end()))
        elif opened:
            so_far, start = opened.pop()
            so_far.append(text[start : mark.start()].strip())
            if mark[0] == ",":
                opened.append((so_far, mark.end()))
    return arguments
