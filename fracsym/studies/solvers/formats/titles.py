"""Lines above the data that hold numbers. Each is refused as a damaged row, or named in a note."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fracsym.errors import FracsymError

_NUMBER = re.compile(r"(?<![\w^.])(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?")
_titles: ContextVar[list[str] | None] = ContextVar("titles", default=None)


@contextmanager
def noting_titles() -> Iterator[list[str]]:
    """Gives a list that holds a note once the block has ended, if a title with numbers was passed over."""
    notes, found = list[str](), list[str]()
    token = _titles.set(found)
    try:
        yield notes
    finally:
        _titles.reset(token)
    if found:
        more = f", and {len(found) - 3} more" if len(found) > 3 else ""
        notes.append(f"these lines hold numbers, and were taken for titles: {'; '.join(found[:3])}{more}")


def pass_over(text: str, place: str, is_under_header: bool) -> None:
    """Takes a line for a title, if it has words or states a setting. Otherwise it is refused as a damaged row."""
    numbers = _NUMBER.findall(text[:1000])
    words = re.findall(r"[^\W\d]{2,}", _NUMBER.sub(" ", text[:1000]))
    has_fraction = any("." in number or not number.isdigit() for number in numbers) or re.search(r"\b0,[0-9]", text)
    is_row = (len(numbers) > 1 or has_fraction) if is_under_header else (len(numbers) > 1 and has_fraction)
    if is_row and len(words) < 2 and not re.search("[=:]", text):
        raise FracsymError(f"{place}: {text[:40]!r} is not a row of numbers; mend it, or put # before it")
    if numbers and (found := _titles.get()) is not None:
        found.append(f"{place}, {text[:40]!r}")
