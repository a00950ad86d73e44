"""The intended equation beside the one that a solver does solve, term by term."""

from typing import NamedTuple

import sympy as sp

from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.formulas import typeset
from fracsym.problems.equation_terms import sides_of, terms_of, with_decimals
from fracsym.problems.typed.equation_text import read_equation
from fracsym.problems.typed.names import read_names
from fracsym.studies.study import Study


class MarkedTerm(NamedTuple):
    latex: str
    differs: bool = False


@guarded_quietly
def compared(study: Study) -> list[tuple[list[MarkedTerm], list[MarkedTerm]]]:
    """The intended and the solved equation for each row; none without a diagnosis."""
    if study.solves is None:
        return []
    intended = study.problem.equation
    names = read_names({}, study.problem.unknowns)
    solved = read_equation(study.solves, intended.unknowns, names)
    pairs = zip(sides_of(terms_of(intended)), sides_of(terms_of(solved)), strict=False)
    return [(_marked(first, second), _marked(second, first)) for first, second in pairs]


def _marked(sides: list[list[sp.Expr]], others: list[list[sp.Expr]]) -> list[MarkedTerm]:
    """The terms of one equation, marked where the other lacks them. They stand in the same order in both."""
    pieces = []
    for side, other in zip(sides, others, strict=True):
        for k, term in enumerate(sorted(side, key=lambda term: sp.default_sort_key(term.as_coeff_Mul()[1]))):
            latex = typeset.latex(with_decimals(term))
            pieces.append(MarkedTerm(latex if not k or latex.startswith("-") else f"+ {latex}", term not in other))
        if not side:
            pieces.append(MarkedTerm("0"))
        pieces.append(MarkedTerm("="))
    return pieces[:-1]
