"""A problem as it was understood, in lines of text or of LaTeX."""

from collections.abc import Iterable

import sympy as sp

from fracsym.formulas import typeset
from fracsym.problems.boundary_value import standard_lines
from fracsym.problems.conditions import History
from fracsym.problems.equation import SOURCE
from fracsym.problems.statement import Statement


def text_lines(problem: Statement) -> list[str]:
    form = problem.standard_form
    if form is None:
        return _equation_text(problem)
    lines = [*standard_lines.text_lines(form), *map(str, problem.implied_initial_values())]
    if _has_other_source(problem):
        return [*_equation_text(problem), "in standard form, which has another f:", *(f"  {line}" for line in lines)]
    return lines


def latex_lines(problem: Statement) -> list[str]:
    form = problem.standard_form
    if form is None:
        return _equation_latex(problem)
    lines = [*standard_lines.latex_lines(form), *(value.latex() for value in problem.implied_initial_values())]
    if _has_other_source(problem):
        return [*_equation_latex(problem), r"\mbox{in standard form, which has another } f:", *lines]
    return lines


def legend(problem: Statement) -> list[str]:
    """A line for each operator of a typed equation, which says what it means."""
    if problem.standard_form is not None and not _has_other_source(problem):
        return []
    return problem.equation.legend(problem.scope())


def display(lines: Iterable[str]) -> str:
    """Lines of LaTeX as a notebook shows them."""
    return r"$$\begin{gathered}" + r" \\ ".join(lines) + r"\end{gathered}$$"


def _has_other_source(problem: Statement) -> bool:
    return problem.typed is not None and problem.typed.standard_source != SOURCE


def _equation_text(problem: Statement) -> list[str]:
    return [
        *problem.equation.lines(),
        f"on {problem.domain}",
        *(f"  {line}" for line in legend(problem)),
        *(f"{name} = {value}" for name, value in _named_formulas(problem).items()),
        *map(str, problem.conditions),
    ]


def _equation_latex(problem: Statement) -> list[str]:
    formulas = _named_formulas(problem)
    return [
        *problem.equation.latex_lines(),
        r", \quad ".join(" < ".join(map(typeset.latex, chain)) for chain in problem.domain.conditions()),
        *(f"{typeset.latex(sp.Symbol(name))} = {typeset.latex(value)}" for name, value in formulas.items()),
        *(condition.latex() for condition in problem.conditions if type(condition) is not History),
    ]


def _named_formulas(problem: Statement) -> dict[str, sp.Expr]:
    """The values of ``let``, the chosen u, and the f of each equation that has one."""
    formulas = {**problem.let, **dict(zip(problem.unknowns, problem.solution_formulas, strict=False))}
    for row, f in enumerate(problem.source_formulas):
        if row not in problem.equation.rows_without_source:
            formulas[f"f{row + 1}" if problem.equation.is_system else "f"] = f
    return formulas
