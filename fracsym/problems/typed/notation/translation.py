"""A problem's equations in fracsym's own operators, which is how they are read, echoed and stored."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from fracsym.calculus.domain import Domain
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.errors import FracsymError
from fracsym.formulas.reading.inputs import read
from fracsym.problems.typed.equation_text import equation_texts, unknowns_in
from fracsym.problems.typed.names import VARIABLES_BY_NAME
from fracsym.problems.typed.notation.printed_rows import rows_of
from fracsym.problems.typed.notation.speller import UNSTATED, Speller, Terminal
from fracsym.problems.typed.notation.translator import rewritten
from fracsym.problems.typed.notation.unstated_variables import (
    Context,
    names_fractional_operator,
    usual_variables,
    variables_in,
)


class Translation(NamedTuple):
    """The ``equation`` as text, or a list of texts; and what its notation said or assumed of the domain.

    ``space`` are the variables that its gradients were written out in, if it has any.
    """

    equation: str | list[str]
    unknowns: list[str]
    notes: tuple[str, ...]
    terminals: list[Terminal]
    space: list[str] | None

    def check_domain(self, domain: Domain, names: Mapping[str, sp.Expr]) -> None:
        """Refuses a domain on which the notation would mean something else."""
        if hidden := [variable for variable in domain.variables if names.get(variable.name, variable) != variable]:
            raise FracsymError(f"{hidden[0]} is a variable of this problem, so give your own {hidden[0]} another name")
        if self.space is not None and self.space != list(map(str, domain.space)):
            raise FracsymError(
                "it is unclear in which variables the gradient is taken; give each of them in the domain"
            )
        for terminal in self.terminals:
            _check_terminal(terminal, domain, names)


def translated(given: object, let: Mapping[str, object], context: Context, unknowns: Sequence[str] = ()) -> Translation:
    """The equations that these texts state. Their ``unknowns`` are looked for, unless they are given.

    ``let`` holds each name that has a value, and each free parameter.
    """
    typed = equation_texts(given)
    texts = [row for text in typed for row in rows_of(text)]
    is_latex = any("$" in text or r"\begin" in text for text in typed)

    def spelt(speller: Speller) -> list[str]:
        try:
            return [rewritten(text, speller, is_latex) for text in texts]
        except FracsymError as error:
            raise FracsymError(f"the equation: {error}") from None

    drafts = spelt(Speller(let))  # with the variables that derivatives leave unstated still open
    names = list(unknowns) or [unknown.name for unknown in unknowns_in(drafts, let)]
    variables = variables_in([*texts, *drafts], let, names, context)
    speller = Speller(let, names, variables, *usual_variables(drafts, variables, context))
    speller.has_fractional_operator = any(map(names_fractional_operator, drafts))
    rows = spelt(speller)
    if speller.has_bare_d and "D" not in names and re.search(r"(?<![\w\\])D(?![\w(\[])", " ".join(rows)):
        raise FracsymError(
            "the equation has D both as a derivative and as a name. Call a coefficient K, as in D^a u = K u_xx; "
            "write an ordinary derivative as u' or u_t"
        )
    return Translation(
        rows[0] if isinstance(given, str) and len(rows) == 1 else rows,
        names,
        tuple(speller.notes.values()),
        speller.terminals,
        speller.space() if speller.has_used_space else None,
    )


def translated_condition(text: str, unknowns: Sequence[Unknown], names: Mapping[str, sp.Expr], domain: Domain) -> str:
    """The text of a condition in fracsym's own operators."""
    variables = tuple(map(str, domain.variables))
    usual = variables[0] if len(variables) == 1 else UNSTATED
    valued = [name for name, value in names.items() if value != VARIABLES_BY_NAME.get(name)]
    return rewritten(text, Speller(valued, list(map(str, unknowns)), variables, usual, usual, is_condition=True))


def _check_terminal(terminal: Terminal, domain: Domain, names: Mapping[str, sp.Expr]) -> None:
    """Refuses an operator that does not start at the end of the domain. A name without a value stands for that end."""
    end = domain.interval(VARIABLES_BY_NAME[terminal.variable])[terminal.end]
    if "inf" not in terminal.place and "∞" not in terminal.place:
        place = read(terminal.place, f"the terminal of {terminal.written}", names, parameters=True)
        if place == end or (place.is_Symbol and place.name not in names):
            return
    raise FracsymError(
        f"{terminal.written} starts at {terminal.variable} = {terminal.place}, but the domain "
        f"{'ends' if terminal.end else 'starts'} at {terminal.variable} = {end}. A fractional operator always "
        "starts at an end of the domain, so change the domain or the subscript"
    )
