r"""Reads an integral as LaTeX writes it, such as \int_0^t u(s) ds."""

from fracsym.errors import FracsymError
from fracsym.problems.typed.notation.lexemes import TIMES, Cursor, Lexeme
from fracsym.problems.typed.notation.speller import Head, Speller


def integral_operator(cursor: Cursor, speller: Speller) -> Head | None:
    """Reads the integral that stands next, if there is one."""
    if not cursor.skips(r"\int"):
        return None
    ends = _ends(cursor, speller)
    integrand: list[Lexeme] = []
    name = None
    while not cursor.is_at_end and cursor.next.text != r"\int" and not (name := _name_after_d(cursor, speller)):
        integrand.append(cursor.take())
    if name is None or len(ends) < 2 or not integrand:
        raise FracsymError(
            r"an integral needs both limits, and ends with its differential, as in \int_0^t u(s) ds; "
            "or write integrate(u(s), s, 0, t)"
        )
    if integrand[-1].text in TIMES:
        integrand.pop()
    return Head("the integral", lambda text: f"integrate({text}, {name}, {ends['_']}, {ends['^']})", integrand)


def _ends(cursor: Cursor, speller: Speller) -> dict[str, str]:
    """Reads the limits, and returns each by the mark before it."""
    ends: dict[str, str] = {}
    while cursor.next.text in ("_", "^") and cursor.next.text not in ends:
        mark = cursor.take().text
        if cursor.next.text.isalpha() and cursor.next.text not in speller.known:
            cursor.split_next(1)  # as in \int_0^tu
        end = cursor.take()
        ends[mark] = speller.formula(end.inner or [end])
    return ends


def _name_after_d(cursor: Cursor, speller: Speller) -> str | None:
    """Reads the ds that ends an integral, and returns the name in it."""
    word = cursor.next.text
    if word[:1] != "d" or (word in speller.known and word != "d") or cursor.at(-1).text == "/":
        return None
    trial = cursor.fork()
    trial.split_next(1)
    trial.take()
    name = trial.take()
    if name.name is None or name.name in (*speller.valued, *speller.unknowns) or trial.next.text == "/":
        return None
    cursor.follow(trial)
    return name.text
