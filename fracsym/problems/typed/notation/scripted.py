"""Reads a D, ∂ or I with scripts on either side, such as {}_0^C D_t^α; and dots above an unknown."""

import re
from functools import partial

from fracsym.errors import FracsymError
from fracsym.problems.typed.notation.lexemes import PARTIAL, TIMES, Cursor, Lexeme, Lexemes, parted, squeezed
from fracsym.problems.typed.notation.speller import Fractional, Head, Speller

_KINDS = {
    **dict.fromkeys(["C", "Caputo", "*", r"\ast"], "caputo"),
    **dict.fromkeys(["RL", "R-L", "GL"], "rl"),  # Grünwald's derivative is Riemann and Liouville's, for a smooth u
    "CF": "caputo_fabrizio",
    **dict.fromkeys(["ABC", "AB"], "atangana_baleanu"),
    **dict.fromkeys(["RZ", "Riesz"], "riesz"),
}
_DERIVATIVES, _INTEGRALS = ("D", PARTIAL), ("I", "J")
_DOTS = {r"\dot": 1, r"\ddot": 2, r"\dddot": 3}
_BEFORE_A_TERM = ("", "+", "-", "=", "/", *TIMES)


def scripted_operator(cursor: Cursor, speller: Speller) -> Head | None:
    """Reads the operator that stands next, if there is one."""
    trial = cursor.fork()
    left = left_scripts(trial, speller)
    if trial.next.text not in speller.known and re.fullmatch("D[xyzt]", trial.next.text) and trial.at(1).text == "^":
        trial.split_next(1)
        trial.lexemes.insert(trial.index + 1, Lexeme("_"))
    word = trial.take().text
    letter, _, subscript = word.partition("_")  # a name of the user's comes with its subscript
    if letter not in (*_DERIVATIVES, *_INTEGRALS):
        return None
    right = _scripts(trial, speller)
    if subscript:
        right["_"] = [Lexeme(subscript)]
    order = speller.formula(right.get("^", [Lexeme("1")]))
    names_variable = bool(re.search(r"(?<![A-Za-z\\])[xyzt]+(?![A-Za-z])", squeezed(right.get("_", []))))
    is_marked = bool(left) or letter == PARTIAL or (names_variable and not subscript)
    is_whole = order.isdigit()
    if not is_marked and not _is_operator(word, right, is_whole, trial, speller):
        return None
    if letter in _INTEGRALS and is_whole and not left:  # I_t is the derivative of an unknown I
        return None
    if letter == "D" and not left and "^" not in right and _is_coefficient(trial, speller):
        return None
    written = cursor.follow(trial)
    speller.has_bare_d |= word == "D" and not is_marked
    if not is_whole:
        cursor.skips(*TIMES)
    if len(parted(right.get("^", []))) > 1:
        raise FracsymError(
            f"{written} has two parameters, and is not read. Write it out in rl, caputo and integral; "
            "a tempered derivative is exp(-k*t)*caputo(exp(k*t)*u, t, a)"
        )
    letters = _variable_letters(right.get("_", []), speller)
    if letters and is_whole and not left and len(order) < 4:
        return Head(written, partial(speller.whole, letters=letters * int(order)))
    operator = with_marks(Fractional(written, order), left, right.get("_", []), speller)
    if letter in _INTEGRALS:
        operator = operator._replace(kind="integral")
    return Head(written, partial(speller.fractional, operator))


def _is_operator(word: str, scripts: dict[str, Lexemes], is_whole: bool, after: Cursor, speller: Speller) -> bool:
    """Whether a letter with no variable in its subscript is an operator, and not a power of the user's own name."""
    has_times = after.next.text in TIMES
    follower = after.at(has_times)
    if "^" not in scripts:
        return False
    if word in speller.unknowns:
        return word == "D" and not is_whole and not has_times and speller.holds_unknown([follower])
    if word not in speller.valued:
        return not (is_whole and ("_" in scripts or has_times))
    if word[0] != "D":
        return False
    if not speller.unknowns:  # what it may act on has to be found
        return not is_whole and (follower.name is not None or follower.is_group)
    if not speller.holds_unknown([follower]):
        return False
    exponent = speller.formula(scripts["^"])
    power = f"{word}^{exponent}" if exponent.isalnum() else f"{word}^({exponent})"
    reads_as_factor = has_times or after.at(1).text == "_"
    if not is_whole and not (reads_as_factor and speller.has_fractional_operator):
        raise FracsymError(
            f"{word} has a value, so {power} may be its power or a derivative. For the derivative, name its variable, "
            f"as in D_t^({exponent}) u, or give the coefficient another name; "
            f"for the power, write pow({word}, {exponent})"
        )
    if not has_times:
        speller.notes.setdefault(word, f"{word} has a value, so {power} is read as its power, not as a derivative")
    return False


def _is_coefficient(after: Cursor, speller: Speller) -> bool:
    """Whether a D_x multiplies what follows, as in D_x*u or D_x u_xx."""
    return after.next.text in TIMES or (after.at(1).text == "_" and bool(_variable_letters([after.at(2)], speller)))


def dotted_operator(cursor: Cursor, speller: Speller) -> Head | None:
    """Reads the derivative in time that stands next, if it is written with dots."""
    if cursor.next.text not in _DOTS:
        return None
    word, dotted = cursor.take().text, cursor.take()
    operand = list(dotted.inner) or [dotted]
    if cursor.next.text == "_":
        operand += [cursor.take(), cursor.take()]
    return Head(word, partial(speller.whole, letters="t" * _DOTS[word]), operand)


def left_scripts(cursor: Cursor, speller: Speller) -> dict[str, Lexemes]:
    """Reads the scripts before an operator. Those that belong to the factor before them are not taken."""
    word = cursor.next.text
    if word.upper() in _KINDS and word.isalpha() and word not in speller.known and cursor.at(1) == Lexeme("D"):
        return {"^": [cursor.take()]}  # as in cD^a
    if str(cursor.next) == "{}":
        cursor.take()
    elif cursor.at(-1).text not in _BEFORE_A_TERM:
        is_label = cursor.next.text == "_" or squeezed([cursor.at(1)]) in _KINDS
        if not (cursor.next.gap and is_label):
            return {}
    scripts: dict[str, Lexemes] = {}
    while cursor.next.text in ("_", "^") and cursor.next.text not in scripts:
        mark = cursor.take().text
        scripts[mark] = _script(cursor)
    return scripts


def _scripts(cursor: Cursor, speller: Speller) -> dict[str, Lexemes]:
    """Reads the subscript and the superscript after an operator, in either order."""
    scripts: dict[str, Lexemes] = {}
    while cursor.next.text in ("_", "^") and cursor.next.text not in scripts:
        if cursor.take().text == "^":
            scripts["^"] = speller.order(cursor)
            continue
        word = cursor.next.text
        if len(word) > 1 and word[0] in "xyzt" and (word.strip("xyzt") or word[1:] in speller.unknowns):
            cursor.split_next(1)  # as in \partial_tu
        script = _script(cursor)
        is_signed = cursor.next.text in ("+", "-") and cursor.at(1).text == "^"  # as in D_0+^a
        scripts["_"] = [*script, cursor.take()] if is_signed else script
    return scripts


def _script(cursor: Cursor) -> Lexemes:
    script = cursor.take()
    return script.inner if script.is_group else [script]


def _variable_letters(subscript: Lexemes, speller: Speller) -> str:
    """The variables in a subscript such as xx, or nothing. In a condition, n is the outward normal."""
    text = squeezed(subscript)
    if speller.is_condition and text in ("n", r"\nu", "ν"):
        return "n"
    return text if re.fullmatch("[xyzt]+", text) else ""


def with_marks(operator: Fractional, left: dict[str, Lexemes], subscript: Lexemes, speller: Speller) -> Fractional:
    """The operator with the kind, the variable, the side and the terminal that its scripts state."""
    if label := squeezed(left.get("^", [])):
        kind = _KINDS.get(label) or _KINDS.get(label.upper())
        if kind is None:
            raise FracsymError(
                f"{operator.written}: the kind {label} is not known. The kinds are C (Caputo), RL (Riemann-Liouville), "
                "RZ (Riesz), CF (Caputo-Fabrizio) and ABC (Atangana-Baleanu)"
            )
        operator = operator._replace(kind=kind)
    for part in (*parted(left.get("_", [])), *parted(subscript)):
        operator = _with_mark(operator, part, speller)
    return operator


def _with_mark(operator: Fractional, mark: list[Lexeme], speller: Speller) -> Fractional:
    """The operator with one more item of its subscripts. A terminal after the variable is on the right."""
    if mark and mark[0].text in ("*", r"\ast"):
        operator, mark = operator._replace(kind="caputo"), mark[1:]
    text = squeezed(mark)
    if not text:
        return operator
    if text in _KINDS:
        return operator._replace(kind=_KINDS[text])
    if modulus := re.fullmatch(r"\|([xyzt])\|", text):
        return operator._replace(kind="riesz", variable=modulus[1])
    if text[-1] in "+-":
        operator = operator._replace(is_right=text[-1] == "-")
        mark = mark[:-2] if len(mark) > 1 and mark[-2].text == "^" else mark[:-1]
        text = squeezed(mark)
    is_variable = text in ("x", "y", "z", "t")
    if is_variable and operator.variable is None:
        return operator._replace(variable=text)
    if is_variable or (text and operator.terminal is not None) or re.fullmatch("[xyzt]{2,}", text):
        raise FracsymError(
            f"the subscripts of {operator.written} are not understood; write {{}}_0D_x^a or {{}}_xD_1^a for the "
            "derivative from the left or from the right end"
        )
    if text:
        is_right = operator.is_right or operator.variable is not None
        return operator._replace(terminal=speller.formula(mark), is_right=is_right)
    return operator
