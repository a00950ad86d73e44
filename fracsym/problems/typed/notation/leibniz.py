r"""Reads a derivative that is written as a quotient, such as dy/dt or \frac{\partial^α u}{\partial |x|^α}."""

import re
from functools import partial

from fracsym.errors import FracsymError
from fracsym.problems.typed.notation.lexemes import PARTIAL, Cursor, Lexeme, Lexemes, squeezed
from fracsym.problems.typed.notation.scripted import left_scripts, with_marks
from fracsym.problems.typed.notation.speller import Fractional, Head, Speller

_LONGEST_NUMERATOR = 10  # lexemes, as in d^alpha u_1(x, t)
BARS = ("|", r"\left|", r"\right|", r"\lvert", r"\rvert", r"\vert")


def quotient_operator(cursor: Cursor, speller: Speller) -> Head | None:
    """Reads the derivative that stands next, if there is one."""
    trial = cursor.fork()
    left = left_scripts(trial, speller)
    if trial.next.text == r"\frac" and trial.at(1).is_group and trial.at(2).is_group:
        trial.take()
        above, below = Cursor(trial.take().inner), Cursor(trial.take().inner)
        left = left or left_scripts(above, speller)
        steps = _differentials(below, speller)
        if not below.is_at_end:
            return None
    elif _starts_differential(trial.next, speller):
        above = Cursor(_numerator(trial))
        steps = _denominator(trial, speller) if trial.skips("/") else []
    else:
        return None
    if not steps or not _skips_differential(above, speller):
        return None
    written = cursor.follow(trial)
    order = speller.formula(speller.order(above)) if above.skips("^") else _digits(above)
    operand = above.rest() or None
    if all(step.order.isdigit() and len(step.order) < 4 and step.kind is None and not step.is_right for step in steps):
        letters = "".join(str(step.variable) * int(step.order) for step in steps)
        if order == str(len(letters)) and not left:
            return Head(written, partial(speller.whole, letters=letters), operand)
    if len(steps) > 1 or steps[0].order != order:
        raise FracsymError(f"the orders above and below differ in {written}")
    operator = with_marks(steps[0]._replace(written=written, variable=None), left, [], speller)
    if operator.variable not in (None, steps[0].variable):
        raise FracsymError(f"{written} names two variables")
    return Head(written, partial(speller.fractional, operator._replace(variable=steps[0].variable)), operand)


def _starts_differential(word: Lexeme, speller: Speller) -> bool:
    """Whether the word is a d or a ∂, alone or joined to a name as in dy."""
    return word.text in ("d", PARTIAL) or (word.text[:1] == "d" and word.text not in speller.known)


def _skips_differential(cursor: Cursor, speller: Speller) -> bool:
    if not _starts_differential(cursor.next, speller):
        return False
    cursor.split_next(1)
    cursor.take()
    return True


def _digits(cursor: Cursor) -> str:
    """Reads an order that has lost its caret, as in d2y/dx2. It is 1 if there is none."""
    if not cursor.next.text[:1].isdigit():
        return "1"
    cursor.split_next(1)
    return cursor.take().text


def _numerator(cursor: Cursor) -> Lexemes:
    """Reads up to the slash of a quotient, or to whatever else ends the factor."""
    found: list[Lexeme] = []
    while len(found) < _LONGEST_NUMERATOR and _is_in_factor(cursor):
        found.append(cursor.take())
    is_product = len(found) > 1 and any(one.text == PARTIAL or one.text[:1] == "d" for one in found[1:])
    return [] if is_product and found[0].text == "d" and found[1].text != "^" else found


def _is_in_factor(cursor: Cursor) -> bool:
    word = cursor.next
    if word.text == "/":
        return cursor.at(-2).text == "^" and cursor.at(1).is_number  # as in d^3/2 y
    return bool(word.name) or word.is_number or word.is_group or word.text in ("^", "_", PARTIAL)


def _denominator(cursor: Cursor, speller: Speller) -> list[Fractional]:
    if cursor.next.text != "(":
        return _differentials(cursor, speller)
    inner = Cursor(cursor.take().inner)
    steps = _differentials(inner, speller)
    return steps if inner.is_at_end else []


def _differentials(cursor: Cursor, speller: Speller) -> list[Fractional]:
    """Reads factors such as ∂x² ∂y, each as an operator with its variable and its order."""
    steps = []
    while step := _differential(trial := cursor.fork(), speller):
        cursor.follow(trial)
        steps.append(step)
    return steps


def _differential(cursor: Cursor, speller: Speller) -> Fractional | None:
    if not _skips_differential(cursor, speller):
        return None
    step = Fractional("", "1")
    if cursor.next.text == "_" and squeezed([cursor.at(1)]) in ("+", "-"):
        cursor.take()
        step = step._replace(is_right=squeezed([cursor.take()]) == "-")
    if cursor.skips(*BARS):
        step, variable = step._replace(kind="riesz"), cursor.take().text
        if not cursor.skips(*BARS):
            return None
    else:
        if re.fullmatch("[xyzt](?:[0-9]|d[xyzt])", cursor.next.text):  # as in dx2 or dxdy
            cursor.split_next(1)
        variable = squeezed([cursor.take()])
    if reflected := re.fullmatch(r"\(-([xyzt])\)", variable):
        step, variable = step._replace(is_right=True), reflected[1]
    elif speller.is_condition and variable in ("n", r"\nu", "ν"):
        variable = "n"
    elif variable not in ("x", "y", "z", "t"):
        return None
    if cursor.skips("^"):
        return step._replace(variable=variable, order=speller.formula(speller.order(cursor)))
    return step._replace(variable=variable, order="1" if cursor.next.gap else _digits(cursor))
