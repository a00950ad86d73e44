"""Whether two sets of edits make the same equation."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import sympy as sp

from fracsym.problems.equation_terms import EquationTerm
from fracsym.studies.diagnosis.mistakes.atoms import source_of
from fracsym.studies.diagnosis.mistakes.edits import Guess

_SLACK = 0.005


def is_same_equation(terms: Sequence[EquationTerm], first: Guess, second: Guess) -> bool:
    """Whether each row agrees up to a factor, to the digits that are named. The ``terms`` include the sources."""
    for row in {term.row for edit in (*first, *second) for term in edit.terms}:
        own = [term for term in terms if term.row == row]
        tables = [_weights(own, guess) for guess in (first, second)]
        cores = list(tables[0] | tables[1])
        ours, theirs = (np.array([table[core] for core in cores]) for table in tables)
        largest = np.abs(ours).argmax()
        if not theirs[largest]:
            return False
        least = min(abs(term.weight) for term in own)
        if not np.allclose(ours, theirs * ours[largest] / theirs[largest], rtol=_SLACK, atol=_SLACK * least):
            return False
    return True


def _weights(terms: Sequence[EquationTerm], guess: Guess) -> dict[sp.Expr, float]:
    """The weight of each term of the changed row, with the numbers inside it rounded."""
    weights: dict[sp.Expr, float] = defaultdict(float)
    for atom, weight in source_of(terms, guess).items():
        rounded = {number: sp.Rational(f"{float(number):.3g}") for number in atom.formula.atoms(sp.Rational)}
        weights[atom.formula.xreplace(rounded)] += weight
    return weights
