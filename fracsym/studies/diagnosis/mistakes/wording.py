"""Says in words what a solver does."""

import sympy as sp

from fracsym.calculus.operators.operator import Operator, Twin
from fracsym.calculus.operators.unknowns import Elsewhere
from fracsym.formulas.symbols import t
from fracsym.problems.equation_terms import EquationTerm, without_source
from fracsym.problems.problem import Problem
from fracsym.studies.diagnosis.mistakes.edits import (
    Blend,
    Edit,
    PartScale,
    Reorder,
    Scale,
    SourceScale,
    is_time_derivative,
)
from fracsym.studies.diagnosis.mistakes.hints import factor_hint, order_name
from fracsym.studies.diagnosis.mistakes.inner_edits import NUMBER, HistoryFactor, Renumber, SharedSource, Stretch
from fracsym.studies.diagnosis.mistakes.step_laws import Law
from fracsym.studies.diagnosis.numbers import Estimate
from fracsym.studies.judging.findings import Code, Finding, finding

_ASIDE = " (or divides the source by that)"


def described(problem: Problem, edit: Edit, estimate: Estimate, number: sp.Expr) -> list[Finding]:
    """The finding for an edit with this ``number``, and what follows from it. Texts follow the words "your solver"."""
    about = _about(edit)
    if isinstance(edit, Reorder):
        found = _mistake(_reordered(problem, edit, estimate, number), about, order=number, intended=edit.order)
        is_ordinary = number.is_Integer and all(node.args[1:2] == (t,) for node in edit.operators)
        text = "has no memory, since that derivative is an ordinary one"
        return [found, finding(Code.NO_MEMORY, text, *about)] if is_ordinary else [found]
    if isinstance(edit, HistoryFactor):
        taken = "0 for the history" if number == 0 else f"{estimate.text(number)} times the history"
        text = f"takes {taken}: look for the values that it gives a delayed term before the start"
        return [finding(Code.INITIAL_VALUE, text, *about, factor=float(number))]
    if isinstance(edit, Stretch):
        text = f"takes the step in {edit.variable} to be {estimate.text(number)} times its size: look for "
        causes = [f"a step that is made for {text}" for text, value in edit.others.items() if value == number]
        return [_mistake(text + (causes[0] if causes else "where it computes that step"), about, factor=number)]
    if isinstance(edit, Renumber):
        text = _renumbered(problem, edit, estimate, number)
        return [_mistake(text, about, value=number, intended=edit.intended, factor=number / edit.intended)]
    if isinstance(edit, SharedSource):
        text = f"takes {edit.look_for}{_place(problem, edit.terms)}: look for a source with a wrong index, or with none"
        return [_mistake(text, about, share=number)]
    if isinstance(edit, Blend):
        return [_mistake(_blended(problem, edit, estimate, number), about, share=number)]
    found = _mistake(_scaled(problem, edit, estimate, number), about, factor=number)
    if isinstance(edit, SourceScale) and number == 0:
        return [found, finding(Code.IGNORES_SOURCE, "does not take its source from the problem")]
    return [found]


def described_law(problem: Problem, law: Law, constant: sp.Expr | None) -> Finding:
    """The finding for a factor that is a power of the step. Its ``constant`` may be unknown."""
    if constant is None:
        multiple, power = "a multiple of ", f"{float(law.power):.2g}"
    else:
        multiple = {1: "", -1: "-"}[constant] if abs(constant) == 1 else f"{law.constant.text(constant)} "
        power = f"{float(law.power):.4g}"
    factor = f"{multiple}h" if power == "1" else f"{multiple}h^{power}"
    aside = _ASIDE if _is_all_but_source(problem, law.edit) else ""
    if problem.domain.space and (rest := _other_side(problem, law.edit)):
        aside = f" (or divides {_listed(rest)} by such a power of the other step)"
    text = (
        f"multiplies {_subject(problem, law.edit)} by {factor}{aside}, "
        f"where h is the step in {law.step.variable}: look for a wrong power of h"
    )
    numbers = {"power": law.power} if constant is None else {"power": law.power, "factor": constant}
    return _mistake(text, _about(law.edit), **numbers)


def described_twin(node: Operator, twin: Twin) -> Finding:
    text = f"computes {twin.operator} in the place of {node}: look for {twin.look_for}"
    return _mistake(text, [str(node)], share=sp.S.One)


def _mistake(text: str, about: list[str], **numbers: sp.Expr) -> Finding:
    return finding(Code.OTHER_EQUATION, text, *about, **{name: float(value) for name, value in numbers.items()})


def _about(edit: Edit) -> list[str]:
    """The terms that an edit changes, without their numbers."""
    if isinstance(edit, SourceScale):
        return ["f"]
    return _term_texts((edit.part,) if isinstance(edit, PartScale) else edit.terms)


def _scaled(problem: Problem, edit: Edit, estimate: Estimate, number: sp.Expr) -> str:
    subject, is_alone = _subject(problem, edit), _is_all_but_source(problem, edit)
    if number == 0:
        return f"leaves out {subject}, or gives it a factor that vanishes with the step, such as a power of h"
    if number == -1:
        return (
            f"has the wrong sign for {subject}, or for the source" if is_alone else f"has the wrong sign for {subject}"
        )
    size = f"{estimate.text(abs(number))} times {'too large' if abs(number) > 1 else 'its size'}"
    if number < 0:
        size = f"of the wrong sign and {size}"
    terms = (edit.part,) if isinstance(edit, PartScale) else edit.terms
    hint = factor_hint(problem, terms, estimate, isinstance(edit, SourceScale))
    if is_alone and not hint:
        hint = _ASIDE
    return f"treats {subject} as {size}{hint}{_reciprocal(problem, edit, estimate, number)}"


def _other_side(problem: Problem, edit: Edit) -> tuple[EquationTerm, ...]:
    """The terms that a factor can be moved to, in rows that have a derivative in time on one side and no source."""
    rows = {term.row for term in edit.terms}
    rest = tuple(term for term in without_source(problem.equation) if term.row in rows and term not in edit.terms)
    has_two_sides = all(map(is_time_derivative, rest)) or all(map(is_time_derivative, edit.terms))
    is_free = not any(problem.source_formulas[row] for row in rows)
    is_factor = type(edit) is Scale
    if isinstance(edit, Renumber):
        is_factor = not any(sp.cancel(template / NUMBER).has(NUMBER) for template in edit.templates)
    return rest if has_two_sides and is_free and is_factor else ()


def _reciprocal(problem: Problem, edit: Edit, estimate: Estimate, number: sp.Expr) -> str:
    """The words on the same equation with the factor on its other side."""
    if not (rest := _other_side(problem, edit)):
        return ""
    subject = _listed(rest) if len(rest) < 3 else "the other terms"
    hint = factor_hint(problem, rest, estimate.inverse(), is_source=False)
    return f" (or it has a factor {estimate.inverse().text(1 / number)} on {subject}{hint})"


def _is_all_but_source(problem: Problem, edit: Edit) -> bool:
    """Whether the edit has all terms of its rows but the source, so that a factor on them is one on the source."""
    rows = {term.row for term in edit.terms}
    others = [term for term in without_source(problem.equation) if term.row in rows]
    return len(others) == len(edit.terms) and not isinstance(edit, SourceScale | PartScale)


def _subject(problem: Problem, edit: Edit) -> str:
    if isinstance(edit, SourceScale):
        return "the source" + _place(problem, edit.terms)
    if isinstance(edit, PartScale):
        return f"the part {_listed((edit.part,))} of {_listed(edit.terms)}{_place(problem, edit.terms)}"
    return _listed(edit.terms) + _place(problem, edit.terms)


def _listed(terms: tuple[EquationTerm, ...]) -> str:
    return _joined(_term_texts(terms))


def _joined(texts: list[str]) -> str:
    """Some texts as one phrase. Of many, only the first are given."""
    shown = texts if len(texts) <= 4 else [*texts[:2], f"{len(texts) - 2} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def _term_texts(terms: tuple[EquationTerm, ...]) -> list[str]:
    return list(dict.fromkeys(str(term.expr if term.core == 1 else term.core) for term in terms))


def _place(problem: Problem, terms: tuple[EquationTerm, ...]) -> str:
    rows = {term.row for term in terms}
    if len(problem.equation.rows) == 1:
        return ""
    if len(rows) == len(problem.equation.rows):
        return " in each equation"
    return f" in equation{'s' if len(rows) > 1 else ''} {', '.join(str(row + 1) for row in sorted(rows))}"


def _blended(problem: Problem, edit: Blend, share: Estimate, number: sp.Expr) -> str:
    own = _listed(edit.terms)
    twin = _listed(edit.twins)
    place = _place(problem, edit.terms)
    if number == 1:
        return f"computes {twin} in the place of {own}{place}: look for {edit.look_for}"
    return f"computes a share {share.text(number, 0)} of {own}{place} as {twin}: look for {edit.look_for}"


def _renumbered(problem: Problem, edit: Renumber, estimate: Estimate, number: sp.Expr) -> str:
    others = [text for text, value in edit.others.items() if value == number]
    ratio = Estimate(estimate.value / float(edit.intended), estimate.doubt / edit.unit)
    hint = f", which may be {' or '.join(others)}" if others else ""
    value, intended = estimate.text(number, edit.intended), f"{float(edit.intended):.6g}"
    if edit.name is not None:
        taken, factor = f"takes {edit.name} to be {value} and not {intended}", number / edit.intended
        if not hint and (hint := factor_hint(problem, edit.terms, ratio, is_source=False)):
            text = f"{taken}: a factor {ratio.text(factor)}{hint}"
        else:
            text = f"{taken}{hint}: look for where it sets {edit.name}"
        return text + _reciprocal(problem, edit, ratio, factor)
    kind = "the delay" if isinstance(edit.place, Elsewhere) else "the number"
    changed = edit.terms[0].with_expr(edit.templates[0].xreplace({NUMBER: number})).core
    return (
        f"takes {kind} {intended} in {edit.place}{_place(problem, edit.terms)} to be {value}{hint}, "
        f"which gives {changed}: look for that number in the term"
    )


def _reordered(problem: Problem, edit: Reorder, order: Estimate, number: sp.Expr) -> str:
    confusions = [text for text, value in edit.confusions(order_name(problem, edit.order)).items() if value == number]
    others = [order_name(problem, number)] if number in problem.names.values() else []
    hint = f", which may be {' or '.join([*others, *confusions])}" if others or confusions else ""
    subject = _joined(list(map(str, edit.operators))) + _place(problem, edit.terms)
    return f"takes the order of {subject} to be {order.text(number, edit.order)}{hint}"
