"""Lists that are typed on one line."""

from collections.abc import Iterable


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
