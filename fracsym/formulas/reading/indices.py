"""Coordinates as code writes them: x[0], x[1] and x[:, 0:1]. An index is never a product."""

import re
from collections.abc import Collection

from fracsym.formulas.reading.tokens import Token, located

_COORDINATES = "xyz"
_ROWS = r"(?:(?::|\.\.\.),)?"
_SINGLE, _SLICE = re.compile(rf"{_ROWS}\[?([0-9])\]?"), re.compile(rf"{_ROWS}([0-9]?):([0-9])")
_INDEXED = ("x", "X", "y", "z", "t")  # with round brackets, as MATLAB and Fortran index them
_LONGEST = 12  # tokens


def with_coordinates(tokens: list[Token], text: str, names: Collection[str], functions: Collection[str]) -> list[Token]:
    """Replaces indexed coordinates among the tokens by x, y and z.

    ``names`` have values. Brackets after one of the ``functions`` are a call.
    """
    kept: list[Token] = []
    found: dict[int, Token] = {}
    k, counts_from_zero = 0, False
    while k < len(tokens):
        owner, inside = tokens[k], _index_after(tokens, k, names, functions)
        if inside is None:
            kept.append(owner)
            k += 1
            continue
        spelt = "".join(token.text for token in inside)
        single, sliced = _SINGLE.fullmatch(spelt), _SLICE.fullmatch(spelt)
        is_one_column = bool(sliced and int(sliced[2]) == int(sliced[1] or 0) + 1)
        if single:
            index = int(single[1])
        elif sliced and is_one_column:
            index = int(sliced[1] or 0)
        else:
            index = None
        is_twice = _index_after(tokens, k + len(inside) + 2, names, functions) is not None
        if owner.text not in ("x", "X") or index is None or index >= len(_COORDINATES) or is_twice:
            reason = "an index is read only in x[0], x[1], x[2] and x[:, 0:1]; for a product write *"
            raise located(reason, text, owner.position)
        counts_from_zero |= is_one_column or index == 0
        found.setdefault(index, owner)
        kept += [owner._replace(kind=kind, text=word) for kind, word in _bracketed(_COORDINATES[index])]
        k += len(inside) + 3
    if found and not counts_from_zero:
        reason = "it is unclear whether this index counts from 0 or from 1; write the variable as x, y, z or t"
        raise located(reason, text, min(found.items())[1].position)
    return kept


def _bracketed(name: str) -> list[tuple[str, str]]:
    return [("operator", "("), ("name", name), ("operator", ")")]


def _index_after(tokens: list[Token], k: int, names: Collection[str], functions: Collection[str]) -> list[Token] | None:
    """The tokens in the brackets after token k, if they are an index and no factor; else None."""
    owner, opener = tokens[k], tokens[min(k + 1, len(tokens) - 1)]
    is_name = owner.kind == "name" and owner.text not in functions and owner.text.lower() not in functions
    is_round = opener.text == "(" and is_name and owner.text in _INDEXED
    if not (is_round or (opener.text == "[" and (is_name or owner.text in (")", "]")))):
        return None
    depth = 0
    inside: list[Token] = []
    for token in tokens[k + 1 : k + _LONGEST]:
        if token.text in ("(", "["):
            depth += 1
        elif token.text in (")", "]"):
            depth -= 1
        if not depth:
            break
        inside.append(token)
    inside = inside[1:]  # without the opening bracket
    if depth or not inside:
        return None
    words = [token.text for token in inside]
    if "..." in words or (":" in words and "?" not in words) or re.fullmatch(r"\[?-?[0-9]+\]?", "".join(words)):
        return inside
    has_value = any(token.kind == "name" and token.text in names for token in inside)
    counters = ("i", "j", "end") if is_round and len(inside) > 1 else (*"ijkmn", "end")  # x(n+1) is a product
    return inside if not has_value and any(word in counters for word in words) else None


def uses_indices(text: object) -> bool:
    """Whether the text holds an indexed coordinate, such as x[0]."""
    return isinstance(text, str) and bool(re.search(r"\b[xX] *[\[(][ :.,\[]*[0-9] *(?::[ 0-9]*)?[\])]", text))
