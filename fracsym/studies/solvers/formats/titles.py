"""The notes on how a file was read: the titles that were passed over, and what had to be assumed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from fracsym.errors import FracsymError

_NUMBER = re.compile(r"(?<![\w^.])(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?")


class _Noted(NamedTuple):
    titles: list[str]
    assumptions: list[str]


_noted: ContextVar[_Noted | None] = ContextVar("noted", default=None)


@contextmanager
def noting_titles() -> Iterator[list[str]]:
    """Gives a list that holds the notes on the files that were read, once the block has ended."""
    notes, noted = list[str](), _Noted([], [])
    token = _noted.set(noted)
    try:
        yield notes
    finally:
        _noted.reset(token)
    if titles := noted.titles:
        more = f", and {len(titles) - 3} more" if len(titles) > 3 else ""
        notes.append(f"these lines hold numbers, and were taken for remarks: {'; '.join(titles[:3])}{more}")
    notes += dict.fromkeys(noted.assumptions)


def assume(*texts: str) -> None:
    """Notes what was assumed about a file. A text names no file or size, so that all meshes share one note."""
    if (noted := _noted.get()) is not None:
        noted.assumptions.extend(texts)


def pass_over(text: str, place: str, is_under_header: bool) -> None:
    """Takes a line for a title, if it has words or states a setting. Otherwise it is refused as a damaged row."""
    numbers = _NUMBER.findall(text[:1000])
    words = re.findall(r"[^\W\d]{2,}", _NUMBER.sub(" ", text[:1000]))
    has_fraction = any("." in number or not number.isdigit() for number in numbers) or re.search(r"\b0,[0-9]", text)
    is_row = (len(numbers) > 1 or has_fraction) if is_under_header else (len(numbers) > 1 and has_fraction)
    if is_row and len(words) < 2 and not re.search("[=:]", text):
        raise FracsymError(f"{place}: {text[:40]!r} is not a row of numbers; mend it, or put # before it")
    if (
        numbers
        and (len(words) > 1 or re.search("[=:]", text))
        and len(numbers) == max(1, len(re.findall("[=:]", text)))
    ):
        # Settings and run times differ from mesh to mesh, and without them one note serves for all.
        assume(f"the line {_NUMBER.sub('…', text[:60])!r} is taken for a remark")
    elif numbers and (noted := _noted.get()) is not None:
        noted.titles.append(f"{place}, {text[:40]!r}")
