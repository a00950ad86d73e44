"""Notes on names in a typed problem that are read in one way, and may have been meant in another."""

import re
from collections.abc import Collection, Mapping

import sympy as sp

from fracsym.calculus.domain import LAST_TIME, Domain, on_time_span
from fracsym.errors import FracsymError
from fracsym.formulas.symbols import t

_GAMMA_CALL = re.compile(r"(?<![\w\\])gamma\s*\(")
_EULER = re.compile(r"(?<![\w.\\])([eE])(?![\w.]|\s*(?:\^|\*\*|[(\[{]))")


def remarks_on_names(text: str, let: Collection[str], others: Collection[str], elsewhere: str) -> tuple[str, ...]:
    """The notes on the ``text`` of the equations. A name of ``let`` may also stand in the text ``elsewhere``.

    ``others`` are the unknowns and the free parameters. An E without a value is refused, as it is seldom Euler's.
    """
    eulers = set(_EULER.findall(text)) - {*let, *others}
    if "E" in eulers:
        raise FracsymError(
            "E has no value. If it is an unknown, add its equation; if it is a constant, give it a value with let; "
            "for Euler's number, write exp(1)"
        )
    notes = []
    if eulers:
        notes.append(
            "e has no value of its own, so it is read as Euler's number; if it is a parameter, give it one with let"
        )
    if unused := [name for name in let if name.lower() not in f"{text} {elsewhere}".lower()]:
        notes.append(f"let gives a value to {', '.join(unused)}, which the problem does not use")
    return tuple(notes)


def remarks_on_gamma(text: str, let: Collection[str], elsewhere: str) -> tuple[str, ...]:
    """The note on a gamma(…) in the ``text`` of the equations, if gamma has a value too.

    It is refused if the problem would then not use that value at all.
    """
    if "gamma" not in let or not _GAMMA_CALL.search(text):
        return ()
    if not re.search(r"γ|\\gamma|gamma\b(?!\s*\()", f"{text} {elsewhere}"):
        raise FracsymError(
            "gamma has a value, but stands only before a bracket; write gamma*(…) for a product, "
            "or Gamma(…) for the Gamma function"
        )
    return ("gamma(…) is read as the Gamma function; for a product with your gamma, write gamma*(…)",)


def check_last_time(let: Collection[str], names: Mapping[str, sp.Expr], domain: Domain, text: str) -> None:
    """Refuses a name of ``let`` such as T that the ``text`` of the problem does not use, unless time ends there."""
    for name in filter(LAST_TIME.fullmatch, let):
        if name not in text and t in domain.variables and domain.interval(t)[1] != names[name]:
            raise FracsymError(f"let {name} is not used; {on_time_span(names[name])}")
