"""What the user chooses from a file with ``columns``."""

import shlex
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from fracsym import limits
from fracsym.errors import FracsymError

Columns: TypeAlias = Sequence[int | str]


class Choice(NamedTuple):
    """The ``picks`` of columns or arrays, by name or number; a ``sheet``; and the variables of an array's ``axes``."""

    picks: tuple[int | str, ...] = ()
    sheet: str | None = None
    axes: str | None = None

    @classmethod
    def of(cls, columns: Columns | None) -> "Choice":
        picks, settings = [], {}
        for item in columns or ():
            key, is_setting, value = str(item).partition("=")
            if is_setting and key.strip() in ("sheet", "axes"):
                settings[key.strip()] = value.strip()
            else:
                picks.append(item)
        return cls(tuple(picks), settings.get("sheet"), settings.get("axes"))

    def to_type(self, *picks: int | str, axes: str | None = None) -> str:
        """The flag and the argument that make this choice with other picks or axes."""
        settings = {"sheet": self.sheet, "axes": axes or self.axes}
        items = [*(picks or self.picks), *(f"{key}={value}" for key, value in settings.items() if value)]
        return f"{shlex.join(column_flags(items))} (in Python, columns={items!r})"


def read_columns(given: object) -> tuple[int | str, ...] | None:
    """The names and the numbers in a list, or in a text with commas.

    >>> read_columns("t, u(x,t), 3")
    ('t', 'u(x,t)', 3)
    """
    if given is None:
        return None
    items = _split(given) if isinstance(given, str) else list(given) if isinstance(given, Iterable) else [given]
    columns = tuple(map(_name_or_number, items))
    if len(set(columns)) < len(columns):
        raise FracsymError("a column is chosen twice")
    return columns


def _split(text: str) -> list[str]:
    items = [""]
    for part in text.split(","):
        items[-1] += part
        if items[-1].count("(") > items[-1].count(")"):
            items[-1] += ","
        else:
            items.append("")
    return items if items[-1] else items[:-1]


def _name_or_number(item: object) -> int | str:
    if isinstance(item, str):
        if not item.strip():
            raise FracsymError("columns holds an empty name; write it as in t,u_L1 or 1,3")
        if not item.strip().removeprefix("-").isdecimal():
            return item.strip()
        item = int(item[:20])
    return limits.whole_number("the number of a column", item, 1, 10**6)


def column_flags(columns: Columns | None) -> list[str]:
    return ["--columns", ",".join(map(str, columns))] if columns else []
