"""Reads Laplacians, whole and fractional, and the gradient and the divergence."""

import re
from functools import partial

from fracsym import limits
from fracsym.errors import FracsymError
from fracsym.problems.typed.notation.lexemes import DELTA, NABLA, PARTIAL, TIMES, Cursor, Lexemes, lexemes_of, squeezed
from fracsym.problems.typed.notation.speller import Head, Speller

COMPONENT = "\N{WHITE SQUARE}"  # stands for each space variable in turn, in the flux that a divergence acts on
_LAPLACIANS = ("lap", "Lap", "laplace", "Laplace", "del2")
_MOST_LAPLACIANS = 4


def vector_operator(cursor: Cursor, speller: Speller, is_in_flux: bool) -> Head | None:
    """Reads the operator that stands next, if there is one. A gradient has components only in a flux."""
    word = cursor.next
    if word.text in speller.valued or word.text in speller.unknowns:
        return None
    if word.text == "(" and _is_negative_laplacian(word.inner, speller):
        return _power_of_laplacian(cursor, speller)
    trial = cursor.fork()
    if count := _laplacians(trial, speller):
        return Head(cursor.follow(trial), lambda operand: "laplacian(" * count + operand + ")" * count)
    if trial.skips("div", "Div") or (trial.skips(NABLA) and trial.skips(*TIMES, ".")):
        return Head(cursor.follow(trial), partial(_divergence, speller), takes_vector=True)
    if word.text not in (NABLA, "grad", "Grad"):
        return None
    if is_in_flux and cursor.at(-1).text != "/":
        return Head(cursor.take().text, partial(speller.whole, letters=COMPONENT))
    return Head(cursor.take().text, partial(_slope, speller))


def _is_negative_laplacian(lexemes: Lexemes, speller: Speller) -> bool:
    text = squeezed(lexemes)
    if text in (f"-{PARTIAL}_x^2", f"-{PARTIAL}_xx"):
        return speller.space() == ["x"]
    return text in (f"-{DELTA}", f"-{NABLA}^2", "-laplacian", "-Laplacian")


def _laplacians(cursor: Cursor, speller: Speller) -> int:
    """Reads Δ or ∇², perhaps with a whole power, and returns the number of Laplacians that this applies."""
    word = cursor.next.text
    if not (word in (DELTA, *_LAPLACIANS) or (word == NABLA and cursor.at(1).text == "^")):
        return 0
    cursor.take()
    power = speller.formula(speller.order(cursor)) if cursor.skips("^") else "1"
    for count in range(1, _MOST_LAPLACIANS + 1):
        if power == str(2 * count if word == NABLA else count):
            return count
    raise FracsymError(
        f"papers differ on the sign of {word}^({power}); write (-Delta)^s u for the fractional Laplacian, "
        "or riesz(u, x, a) for the Riesz derivative"
    )


def _power_of_laplacian(cursor: Cursor, speller: Speller) -> Head:
    trial = cursor.fork()
    trial.take()
    is_spectral = trial.next.text == "_" and "spectral" in str(trial.at(1))
    trial.index += 2 * is_spectral
    if not trial.skips("^"):
        return Head(cursor.follow(trial), lambda operand: f"(-laplacian({operand}))")
    order = _doubled(speller.formula(speller.order(trial)))
    written = cursor.follow(trial)
    cursor.skips(*TIMES)

    def applied(operand: str) -> str:
        if is_spectral:
            return f"spectral_laplacian({operand}, {order})"
        speller.notes.setdefault(
            "fraclap",
            f"{written} is read as the singular integral, with the unknown 0 outside the domain; "
            f"for the spectral power, write spectral_laplacian({operand}, {order})",
        )
        return f"fraclap({operand}, {order})"

    return Head(written, applied)


def _doubled(power: str) -> str:
    if half := re.fullmatch(r"([\w.\\]+)/2|\\frac\{([\w.\\]+)\}\{2\}", power):
        return half[1] or half[2]
    return f"2*{power}" if re.fullmatch(r"[\w.\\]+", power) else f"2*({power})"


def _slope(speller: Speller, operand: str) -> str:
    """The gradient as a number, which it is in one space variable."""
    first, *others = speller.space()
    if others:
        raise FracsymError(
            "in several space variables a gradient is read only in div(k*grad(u)) and in |grad(u)|; "
            "write its components out, as in b1*u_x + b2*u_y"
        )
    return speller.whole(operand, first)


def length_of_gradient(speller: Speller, operand: str) -> str:
    slopes = [speller.whole(operand, name) for name in speller.space()]
    return f"abs({slopes[0]})" if len(slopes) == 1 else f"sqrt({' + '.join(f'{slope}^2' for slope in slopes)})"


def _divergence(speller: Speller, flux: str) -> str:
    space = speller.space()
    if len(space) > 1 and not all(term.count(COMPONENT) == 1 for term in _terms(flux)):
        raise FracsymError(
            "each term inside a divergence has to be a multiple of one gradient, as in div(k*grad(u)); "
            "write any other flux by its components, as in diff(b1*u, x) + diff(b2*u, y)"
        )
    if len(flux) > limits.FORMULA_LENGTH:
        raise FracsymError(f"the formula is too long: the limit is {limits.FORMULA_LENGTH} characters")
    parts = [speller.whole(flux.replace(COMPONENT, name), name) for name in space]
    return parts[0] if len(parts) == 1 else f"({' + '.join(parts)})"


def _terms(text: str) -> list[str]:
    terms, before = [""], ""
    for one in lexemes_of(text, ()):
        if one.text in ("+", "-") and before not in ("", "^", "/", *TIMES):
            terms.append("")
        terms[-1], before = terms[-1] + str(one), one.text
    return terms
