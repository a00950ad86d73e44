"""A problem and its solution as one self-contained source file."""

import math
import re
import textwrap
from dataclasses import replace

from fracsym import __version__
from fracsym.arithmetic.doubts import guarded
from fracsym.doubles.array_functions import ArrayFunction
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.errors import FracsymError, choice
from fracsym.output.breaking import breakable
from fracsym.output.languages import LANGUAGES
from fracsym.output.routines import ROW_LENGTH, Plan, Stack
from fracsym.output.templating import filled
from fracsym.precise.references import for_doubles
from fracsym.problem.base import Posed, require_problem
from fracsym.problem.boundary_value import BoundaryValueProblem
from fracsym.references.closed_forms.exact import exact

_OTHER_NAMES = {
    "python": "numpy",
    "c++": "c",
    "cpp": "c",
    "octave": "matlab",
    "octave-function": "matlab-function",
    "f90": "fortran",
    "tex": "latex",
}


@guarded
def export(problem: Posed, to: str) -> str:
    """Source text that defines source and solution, and the other functions that the problem has.

    ``to`` is "numpy", "c" (also valid C++), "fortran", "latex", or for MATLAB and Octave "matlab" (a script) or
    "matlab-function" (a function, to be saved as fracsym_problem.m).

    >>> from fracsym import Problem
    >>> "double solution(double x)" in export(Problem("3/2", "x"), "c")
    True
    """
    return source_text(problem, to, None)


@guarded
def source_text(problem: Posed, to: str, stem: str | None) -> str:
    """``stem`` is the name of its file, which a MATLAB function has to share."""
    require_problem(problem)
    target = choice("the language", _OTHER_NAMES.get(str(to).lower(), to), [*LANGUAGES, "latex"])
    problem.require_formulas("export")
    if target == "latex":
        return _latex(problem)
    problem.require_number("export")
    plan, mu = Plan(), None
    heading = [f"Written by fracsym {__version__}. Outside the domain each function gives NaN."]
    if isinstance(problem, BoundaryValueProblem):
        mu = _add_boundary_value_problem(plan, problem)
    else:
        _add_problem(plan, problem)
    for line in (*plan.remarks, *problem.text_lines(), *problem.notes):
        heading += textwrap.wrap(line, 100, subsequent_indent="    ", max_lines=12)
    language, function = LANGUAGES[target], (stem or "fracsym_problem") * (target == "matlab-function")
    if function and not re.fullmatch(r"(?!fracsym_(?!problem))[A-Za-z][A-Za-z0-9_]{0,62}", function):
        raise FracsymError(f"a MATLAB function has the name of its file, and {function[:40]!r} cannot be one")
    text = filled(
        language.template,
        heading=heading,
        plan=plan,
        mu=mu,
        language=language,
        row_length=ROW_LENGTH,
        pi=math.pi,
        function=function,
    )
    return _continued(text) if target == "fortran" else text


def _add_boundary_value_problem(plan: Plan, problem: BoundaryValueProblem) -> float | None:
    """Returns μ, where u has a splitting."""
    coefficients, mu, extras = {"potential": problem.q}, None, problem.extras
    if (extras.convection, extras.diffusion) != (0, 1):
        coefficients |= {"convection": extras.convection, "diffusion": extras.diffusion}
    if extras.time_order is None:
        solution = for_doubles(problem)
        plan.add("source", problem.load)
        plan.add("solution", solution.in_doubles("u"))
        if problem.has_splitting:
            plan.add("regular", solution.in_doubles("regular"))
            mu = float(solution.mu_in_doubles[0])
    else:
        _add_problem(plan, problem, open_ended=True)
    for name, expr in coefficients.items():
        plan.add(name, PiecewiseFunction(expr, *problem.interval))
    return mu


def _add_problem(plan: Plan, problem: Posed, open_ended: bool = False) -> None:
    for name, functions in (("source", problem.sources), ("solution", problem.solutions)):
        for function in functions:
            plan.add_on_domain(function, open_ended)
        if problem.equation.is_system:
            plan.routines.append(Stack(name, list(problem.variables), [function.name for function in functions]))
    if not problem.domain.space or problem.equation.is_system:
        return  # the heading has their initial values
    in_space = replace(problem.domain, variables=problem.domain.space, intervals=problem.domain.intervals[:-1])
    for name, datum in zip(("initial", "initial_rate"), problem.initial_values(), strict=False):
        if datum.value is not None:
            plan.add_on_domain(ArrayFunction(name, datum.value, in_space, outside=problem.solutions[0].outside))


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


def _latex(problem: Posed) -> str:
    forms = []
    if isinstance(problem, BoundaryValueProblem):
        forms = exact(problem).latex_lines()[problem.u is not None :]  # a chosen u is in the statement already
    body = "".join(f"\\formula{{{breakable(line)}}}\n" for line in [*problem.latex_lines(), *forms])
    return filled("export.tex", body=body)
