"""Chooses the variable of a derivative that names none, such as D^α u or u″, from the rest of the problem."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from fracsym.calculus.operators import OPERATORS
from fracsym.formulas.reading.lists import arguments_by_bracket
from fracsym.formulas.reading.vocabulary import FUNCTIONS
from fracsym.problems.typed.notation.speller import UNSTATED

_WORD = re.compile(r"(?<![A-Za-z\\])[A-Za-z]\w*")
_LETTERS_OF_VARIABLES = re.compile(r"(?<![A-Za-z\\.])[xyzte]+(?!\w)")  # as in u_xx, and LaTeX's te^{-t}
_OPERATOR = re.compile(rf"\b({'|'.join(OPERATORS)})\s*\(")
_SUBSCRIPTS = re.compile(r"_\{?([xyzt]+)\b")


class Context(NamedTuple):
    """What a problem states beside its equation. ``formulas`` are its chosen u, or else its f."""

    domain: object = None
    conditions: Sequence[str] = ()
    formulas: Sequence[object] = ()
    has_solution: bool = False


def variables_in(
    equations: Sequence[str], let: Mapping[str, object], unknowns: Collection[str], context: Context
) -> tuple[str, ...]:
    """The variables that the problem mentions, in the order x, y, z, t."""
    formulas = ["x" if callable(one) and not hasattr(one, "free_symbols") else str(one) for one in context.formulas]
    text = " ".join([*equations, *context.conditions, *formulas])
    unused = dict(let)
    while used := unused.keys() & set(_WORD.findall(text)):
        text += " " + " ".join(str(unused.pop(name)) for name in used)
    text = re.sub(r"\bx\[([12])\]", lambda index: "xyz"[int(index[1])], text)
    text = _WORD.sub(lambda word: "" if word[0] in let else word[0], text)
    found = set("".join(_LETTERS_OF_VARIABLES.findall(text)))
    found |= set(map(str, context.domain)) if isinstance(context.domain, Mapping) else set()
    found = (found & set("xyzt")) - {*unknowns, *let}
    if not found & set("xyz") and any(_acts_in_space(equation) for equation in equations):
        found.add("x")
    count = max(map(len, _places(context.conditions, unknowns)), default=0)
    for name in "tx":
        if len(found) < count and count > 1:
            found.add(name)
    return tuple(name for name in "xyzt" if name in found)


def usual_variables(drafts: Sequence[str], variables: tuple[str, ...], context: Context) -> tuple[str, str]:
    """The variable of a D that names none, and that of a prime; each is ``UNSTATED`` if it cannot be told.

    With one variable it is that one. With none, it is x under conditions at two places, and else t. In space and time
    it is the direction in which the equation has no other derivative.
    """
    places = set(_places(context.conditions, ()))
    if not variables:
        has_ends = len(places) > 1 or any("boundary" in text for text in context.conditions)
        return ("x", "x") if has_ends else ("t", "t")
    stated = set().union(*map(_differentiated_in, drafts))
    space = [name for name in variables if name != "t"]
    if not space:
        return "t", "t"
    in_space = space[0] if len(space) == 1 else UNSTATED
    if "t" not in variables:
        is_bare = not (context.has_solution or places or context.domain)  # as an equation for an audit is
        return "t" if is_bare and stated else in_space, in_space
    if "t" not in stated:
        return "t", "t" if stated else in_space
    return (UNSTATED, UNSTATED) if stated - {"t"} else (in_space, in_space)


def names_fractional_operator(draft: str) -> bool:
    """Whether an equation has an operator with an order, whose variable is not left open."""
    arguments = arguments_by_bracket(draft)
    return any(
        OPERATORS[match[1]].usage.endswith("order") and UNSTATED not in arguments[match.end()]
        for match in _OPERATOR.finditer(draft)
    )


def _acts_in_space(draft: str) -> bool:
    return any(OPERATORS[word].needs_space for word in _OPERATOR.findall(draft))


def _differentiated_in(draft: str) -> set[str]:
    """The variables that the derivatives of an equation name."""
    arguments = arguments_by_bracket(draft)
    named = {name for match in _OPERATOR.finditer(draft) for name in arguments[match.end()][1:2]}
    named |= set("".join(_SUBSCRIPTS.findall(draft)))
    return (named & set("xyzt")) | ({"x"} if _acts_in_space(draft) else set())


def _places(conditions: Sequence[str], unknowns: Collection[str]) -> list[tuple[str, ...]]:
    """The arguments at which conditions are stated: those of each call before the last "=" that is no operator."""
    found = []
    for text in conditions:
        left = text.rpartition("=")[0]
        arguments = arguments_by_bracket(left)
        for call in re.finditer(r"(?<![\w^])([A-Za-z]\w*)?['′″})]*[(\[]", left):
            is_function = call[1] in OPERATORS or call[1] in FUNCTIONS
            if call[0][:-1] and not is_function and (not unknowns or _is_of(call[1], unknowns)):
                found.append(tuple(text.rstrip("^{+-}") for text in arguments[call.end()]))  # 0+ is 0
    return found


def _is_of(name: str | None, unknowns: Collection[str]) -> bool:
    return name is not None and re.sub("_[xyzt]+$", "", name) in unknowns
