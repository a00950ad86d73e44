"""The equations that a solver may solve, with the words for each."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.calculus.operators.one_sided import Caputo, RiemannLiouville
from fracsym.calculus.operators.operator import Operator
from fracsym.problems.equation_terms import EquationTerm, terms_of, written
from fracsym.problems.problem import Problem
from fracsym.studies.diagnosis.mistakes.edits import Edit, Estimates, edited
from fracsym.studies.diagnosis.mistakes.step_laws import Law
from fracsym.studies.diagnosis.mistakes.wording import described, described_law
from fracsym.studies.diagnosis.numbers import ACCURACY, Estimate
from fracsym.studies.judging.findings import FAIL, PASS, Finding
from fracsym.studies.solvers.levels import Run

_SHARPNESS = (1, 100)  # a doubt is generous, so a study may call for more digits than it vouches for
_MOST_ODD = 2  # more free numbers can mimic a term that is not looked for
_CLEAR = 10  # times its doubt: a change that is any smaller may be the solver's own noise


class Candidate(NamedTuple):
    """An equation that the solver may solve. Its ``terms`` may depend on the mesh.

    The text of each of its ``mistakes`` follows the words "your solver".
    """

    terms: Callable[[Run], list[EquationTerm]]
    mistakes: tuple[Finding, ...]

    def texts(self, run: Run) -> list[str]:
        return written(self.terms(run))


class Diagnosis(NamedTuple):
    """What a solver does wrong, and the ``terms`` of the equation that it solves, if its fault amounts to one."""

    mistakes: tuple[Finding, ...]
    terms: Sequence[EquationTerm] = ()

    @property
    def rows(self) -> list[str]:
        return written(self.terms) if self.terms else []


def forms_of(problem: Problem, estimates: Estimates) -> list[Candidate]:
    """The equation with these estimates in ever sharper numbers; none if one is vague, or may change nothing."""
    if not (estimates and all(is_clear(edit, estimate) for edit, estimate in estimates.items())):
        return []
    choices = [simplest_numbers(estimate, edit.usual, edit.leeway) for edit, estimate in estimates.items()]
    if not all(choices):
        return []
    odd = [own[0] for edit, own in zip(estimates, choices, strict=True) if own[0] not in edit.usual]
    rows = dict.fromkeys(tuple(choice[k] for choice in choices) for k in (0, -1)) if len(odd) <= _MOST_ODD else {}
    return [candidate_of(problem, estimates, dict(zip(estimates, row, strict=True))) for row in rows]


def with_twins(terms: Sequence[EquationTerm], nodes: Iterable[Operator]) -> list[EquationTerm]:
    """The terms with the other kind of derivative in the place of these nodes."""
    swaps = {node: node.twins()[0].operator for node in nodes if isinstance(node, Caputo | RiemannLiouville)}
    return [term.with_expr(term.expr.xreplace(swaps)) for term in terms]


def confirmed(forms: Iterable[Candidate], verdict: Callable[[Candidate], str]) -> Candidate | None:
    """The first form that passes its study. Only one that fails calls for the next, which has more digits."""
    for candidate in (form for form in forms if form.mistakes):
        if (found := verdict(candidate)) != FAIL:
            return candidate if found == PASS else None
    return None


def is_clear(edit: Edit, estimate: Estimate) -> bool:
    """Whether the estimate differs from the value that changes nothing, by far more than its doubt."""
    return bool(abs(estimate.value - edit.neutral) > _CLEAR * estimate.doubt)


def simplest_numbers(estimate: Estimate, usual: tuple[sp.Expr | int, ...], leeway: float = ACCURACY) -> list[sp.Expr]:
    """The exact numbers that an estimate may be, the simplest first; none if it is too vague."""
    found = [estimate._replace(doubt=estimate.doubt / sharpness).simplest(usual, leeway) for sharpness in _SHARPNESS]
    return [] if found[0] is None else [number for number in dict.fromkeys(found) if number is not None]


def candidate_of(problem: Problem, estimates: Estimates, numbers: Mapping[Edit, sp.Expr]) -> Candidate:
    terms = edited(terms_of(problem.equation), numbers)
    mistakes = [one for edit, number in numbers.items() for one in described(problem, edit, estimates[edit], number)]
    return Candidate(lambda _: terms, tuple(mistakes))


def by_law(problem: Problem, law: Law) -> Iterator[Candidate]:
    """The equations for a factor that is a power of the step.

    One that vanishes as fast as the scheme's own error cannot be measured well, but its limit is known.
    """
    constants = simplest_numbers(law.constant, (1, -1))
    for constant in constants:
        yield Candidate(partial(_on_mesh, problem, law, constant), (described_law(problem, law, constant),))
    if not constants and law.power > 0:
        terms = edited(terms_of(problem.equation), {law.edit: 0})
        yield Candidate(lambda _: terms, (described_law(problem, law, None),))


def _on_mesh(problem: Problem, law: Law, constant: sp.Expr, run: Run) -> list[EquationTerm]:
    factor = to_float(constant) * law.step.on(run) ** to_float(law.power)
    return edited(terms_of(problem.equation), {law.edit: sp.Rational(f"{factor:.13g}")})
