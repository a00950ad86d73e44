"""Reads the values of a JSON document, and refuses those of another type."""

from collections.abc import Callable
from typing import TypeVar

from fracsym.errors import FracsymError, suggestion
from fracsym.frozen import Frozen

_Item = TypeVar("_Item")


class Keys:
    """Reads a JSON object key by key, and names the key in a refusal."""

    def __init__(self, stated: object) -> None:
        self._content: dict[str, object] = typed(stated, dict)
        self._asked: list[str] = []

    def required(self, key: str, read: Callable[[object], _Item]) -> _Item:
        if key not in self._content:
            raise FracsymError(f"{key} is missing")
        self._asked.append(key)
        try:
            return read(self._content[key])
        except FracsymError as error:
            raise FracsymError(f"{key}: {error}") from None

    def optional(self, key: str, read: Callable[[object], _Item], default: _Item) -> _Item:
        if key in self._content:
            return self.required(key, read)
        self._asked.append(key)
        return default

    def refuse_others(self) -> None:
        for key in self._content:
            if key not in self._asked:
                raise FracsymError(f"unknown key {key[:40]!r}{suggestion(key, self._asked)}")


def typed(value: object, kind: type[_Item]) -> _Item:
    if not isinstance(value, kind) or isinstance(value, bool):
        raise FracsymError(f"expected {kind.__name__}, found {str(value)[:40]!r}")
    return value


def each(read: Callable[[object], _Item], values: object) -> tuple[_Item, ...]:
    return tuple(map(read, typed(values, list)))


def by_name(read: Callable[[object], _Item], values: object) -> Frozen[_Item]:
    return Frozen({name: read(value) for name, value in typed(values, dict).items()})


def text(value: object) -> str:
    return typed(value, str).encode(errors="replace").decode()
