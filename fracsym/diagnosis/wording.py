"""Says in words what a solver does."""

import sympy as sp

from fracsym.calculus.operators.operator import Operator, Twin
from fracsym.diagnosis.edits import Blend, Edit, PartScale, Reorder, SourceScale
from fracsym.diagnosis.hints import factor_hint, order_name
from fracsym.diagnosis.numbers import Estimate
from fracsym.diagnosis.steps import Law
from fracsym.diagnosis.terms import Term, without_source
from fracsym.problem.base import Posed

_ASIDE = " (or divides the source by that)"


def described(problem: Posed, edit: Edit, estimate: Estimate, number: sp.Expr) -> str:
    """A clause that follows "your solver"."""
    if isinstance(edit, Reorder):
        return _reordered(problem, edit, estimate, number)
    if isinstance(edit, Blend):
        return _blended(problem, edit, estimate, number)
    subject, is_alone = _subject(problem, edit), _is_all_but_source(problem, edit)
    if number == 0:
        return f"leaves out {subject}, or gives it a factor that vanishes with the step, such as a power of h"
    if number == -1:
        return f"has the wrong sign for {subject}" + ", or for the source" * is_alone
    size = f"{estimate.text(abs(number))} times {'too large' if abs(number) > 1 else 'its size'}"
    terms = (edit.part,) if isinstance(edit, PartScale) else edit.terms
    hint = factor_hint(problem, terms, estimate, isinstance(edit, SourceScale))
    return f"treats {subject} as {'of the wrong sign and ' * bool(number < 0)}{size}{hint or _ASIDE * is_alone}"


def described_law(problem: Posed, law: Law, constant: sp.Expr | None) -> str:
    power = f"{float(law.power):.{2 if constant is None else 4}g}"
    usual = {None: "a multiple of ", 1: "", -1: "-"}
    before = usual[constant] if constant in usual else f"{law.constant.text(constant)} "
    factor = f"{before}h" + f"^{power}" * (power != "1")
    return (
        f"multiplies {_subject(problem, law.edit)} by {factor}{_ASIDE * _is_all_but_source(problem, law.edit)}, "
        f"where h is the step in {law.step.variable}: look for a wrong power of h"
    )


def described_twin(node: Operator, twin: Twin) -> str:
    return f"computes {twin.operator} in the place of {node}: look for {twin.look_for}"


def _is_all_but_source(problem: Posed, edit: Edit) -> bool:
    """Then a factor on these terms is one on the source."""
    rows = {term.row for term in edit.terms}
    others = [term for term in without_source(problem.equation) if term.row in rows]
    return len(others) == len(edit.terms) and not isinstance(edit, SourceScale | PartScale)


def _subject(problem: Posed, edit: Edit) -> str:
    if isinstance(edit, SourceScale):
        return "the source" + _place(problem, edit.terms)
    if isinstance(edit, PartScale):
        return f"the part {_listed((edit.part,))} of {_listed(edit.terms)}{_place(problem, edit.terms)}"
    return _listed(edit.terms) + _place(problem, edit.terms)


def _listed(terms: tuple[Term, ...]) -> str:
    return " and ".join(dict.fromkeys(str(term.expr if term.core == 1 else term.core) for term in terms))


def _place(problem: Posed, terms: tuple[Term, ...]) -> str:
    rows = {term.row for term in terms}
    if len(problem.equation.rows) == 1:
        return ""
    return f" in equation {min(rows) + 1}" if len(rows) == 1 else " in each equation"


def _blended(problem: Posed, edit: Blend, share: Estimate, number: sp.Expr) -> str:
    own, twin, place = _listed(edit.terms), _listed(edit.twins), _place(problem, edit.terms)
    if number == 1:
        return f"computes {twin} in the place of {own}{place}: look for {edit.look_for}"
    return f"computes a share {share.text(number, 0)} of {own}{place} as {twin}: look for {edit.look_for}"


def _reordered(problem: Posed, edit: Reorder, order: Estimate, number: sp.Expr) -> str:
    confusions = [text for text, value in edit.confusions(order_name(problem, edit.order)).items() if value == number]
    others = [order_name(problem, number)] if number in problem.names.values() else []
    hint = f", which may be {' or '.join([*others, *confusions])}" if others or confusions else ""
    subject = " and ".join(map(str, edit.operators)) + _place(problem, edit.terms)
    return f"takes the order of {subject} to be {order.text(number, edit.order)}{hint}"
