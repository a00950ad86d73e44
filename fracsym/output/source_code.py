"""A problem and its solution as one self-contained source file."""

import re
import textwrap

from fracsym import __version__
from fracsym.enclosure.doubts import guarded
from fracsym.errors import choice
from fracsym.formula.vectorised import DoubleFunction
from fracsym.output.languages import LANGUAGES
from fracsym.output.routines import ROW_LENGTH, Plan
from fracsym.output.templating import filled
from fracsym.precise.references import reference
from fracsym.problem import statement
from fracsym.problem.model import Problem, require_problem
from fracsym.problem.operators import require_formulas, require_number
from fracsym.symbolic.closed_forms import exact

_OTHER_NAMES = {
    "python": "numpy",
    "c++": "c",
    "cpp": "c",
    "octave": "matlab",
    "f90": "fortran",
    "tex": "latex",
}


@guarded
def export(problem: Problem, to: str) -> str:
    """Source text that defines source, potential and solution; also regular and mu, where u has a splitting.

    ``to`` is "numpy", "c" (also valid C++), "fortran", "matlab" (also Octave) or "latex".

    >>> "double solution(double x)" in export(Problem("3/2", "x"), "c")
    True
    """
    require_problem(problem)
    target = choice("the language", _OTHER_NAMES.get(str(to).lower(), to), [*LANGUAGES, "latex"])
    require_formulas(problem, "export")
    if target == "latex":
        return _latex(problem)
    require_number(problem, "export")
    language, (plan, mu) = LANGUAGES[target], _planned(problem)
    stated = [*statement.text_lines(problem), *problem.notes]
    heading = [f"Written by fracsym {__version__}. Outside the interval each function gives NaN."]
    if problem.time_order is not None:
        heading.append(f"So may those of t past the duration, t = {problem.duration}, which manufacture sets.")
    heading += [part for line in stated for part in textwrap.wrap(line, 100, subsequent_indent="    ", max_lines=12)]
    text = filled(language.template, heading=heading, plan=plan, mu=mu, language=language, row_length=ROW_LENGTH)
    return _continued(text) if target == "fortran" else text


def _planned(problem: Problem) -> tuple[Plan, float | None]:
    plan, mu = Plan(problem), None
    coefficients = {"potential": problem.q}
    if (problem.convection, problem.diffusion) != (0, 1):
        coefficients |= {"convection": problem.convection, "diffusion": problem.diffusion}
    if problem.time_order is None:
        solution = reference(problem, 17)
        plan.add("source", problem.source)
        plan.add("solution", solution.in_doubles("u"))
        if problem.has_splitting:
            plan.add("regular", solution.in_doubles("regular"))
            mu = solution.mu_in_doubles
    else:
        plan.add_in_time("source", problem.f)
        plan.add_in_time("solution", problem.u)
        coefficients |= dict(zip(("initial", "initial_rate"), statement.initial_values(problem).values(), strict=False))
    for name, expr in coefficients.items():
        plan.add(name, DoubleFunction(expr, *problem.interval))
    return plan, mu


def _continued(fortran: str) -> str:
    """Breaks lines between tokens, well before Fortran's limit of 132 columns."""
    lines = []
    for line in fortran.split("\n"):
        while len(line) > 110 and not line.lstrip().startswith("!"):
            cut = [match.end() for match in re.finditer(r"[ ,(]|[^*]\*(?!\*)", line[:108])][-1]
            cut -= line[cut - 1 : cut + 1] == "**"
            lines.append(f"{line[:cut]} &")
            line = f"        {line[cut:].lstrip()}"
        lines.append(line)
    return "\n".join(lines)


def _latex(problem: Problem) -> str:
    forms = exact(problem).latex_lines()[problem.u is not None :]  # a chosen u is in the statement already
    body = "".join(f"\\formula{{{line}}}\n" for line in [*statement.latex_lines(problem), *forms])
    return filled("export.tex", body=body)
