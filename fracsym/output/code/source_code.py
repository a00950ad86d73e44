"""A problem and its solution as one self-contained source file."""

import contextlib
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
from fracsym.output.code.languages import LANGUAGES
from fracsym.output.code.routines import ROW_LENGTH, Plan
from fracsym.output.code.time_routines import add_given_data, add_ode, has_digits_throughout
from fracsym.output.templating import filled
from fracsym.problems import echo
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.condition_data import condition_data
from fracsym.problems.problem import Problem, require_problem
from fracsym.references.closed_forms.exact import exact
from fracsym.references.methods import lack_of_reference, splitting_in_doubles

_OTHER_NAMES = {
    "python": "numpy",
    "c++": "c",
    "cpp": "c",
    "octave": "matlab",
    "octave-function": "matlab-function",
    "f90": "fortran",
    "jl": "julia",
    "tex": "latex",
}


@guarded
def export(problem: Problem, to: str) -> str:
    """A problem as self-contained code, which defines source, solution and the problem's other functions.

    Parameters
    ----------
    problem : Problem
        Any problem. One that has an ``ode`` also gets rhs, y0, t_span and orders, and one with stated conditions gets
        their ``data``. In space and time, only a chosen u is exported as the solution.
    to : str
        "numpy", "c" (also valid C++), "fortran", "julia" or "latex"; for MATLAB and Octave, "matlab" (a script) or
        "matlab-function" (a function, to be saved as fracsym_problem.m).

    Returns
    -------
    str
        The content of one file.

    Examples
    --------
    >>> from fracsym import Problem
    >>> "double solution(double x)" in export(Problem("3/2", "x"), "c")
    True
    """
    return source_text(problem, to, None)


def language_named(name: str, *others: str) -> str:
    """The key of a language in ``LANGUAGES``, or one of the ``others``."""
    return choice("the language", _OTHER_NAMES.get(str(name).lower(), name), [*LANGUAGES, *others])


@guarded
def source_text(problem: Problem, to: str, stem: str | None, needs_solution: bool = True) -> str:
    """``export``, for a file. ``stem`` is the name of that file, which a MATLAB function has to share.

    Unless it ``needs_solution``, a reference that loses all digits within the span is left out, and not refused.
    """
    require_problem(problem)
    target = language_named(to, "latex")
    problem.require_formulas("export")
    if target == "latex":
        return _latex(problem)
    problem.require_number("export")
    plan, mu = Plan(), None
    heading = [f"Written by fracsym {__version__}. Outside the domain each function gives NaN."]
    if problem.standard_form is None and problem.u is not None:
        _add_problem(plan, problem)
    elif _has_reference_in_time(problem) and (needs_solution or has_digits_throughout(problem)):
        add_given_data(plan, problem)
    elif problem.standard_form is None:
        plan.remarks.append(
            "There is no solution here: fracsym verify compares your values with the reference, if any."
        )
        plan.add_source(problem)
        _add_condition_data(plan, problem)
    else:
        mu = _add_boundary_value_problem(plan, problem, problem.require_standard_form("export"))
    if problem.variables == ("t",):
        add_ode(plan, problem)
    plan.add_history(problem)
    plan.add_constants(problem, ignores_case=target == "fortran")
    for line in (*plan.remarks, *echo.text_lines(problem), *problem.notes):
        heading += textwrap.wrap(line, 100, subsequent_indent="    ", max_lines=12)
    language = LANGUAGES[target]
    function = (stem or "fracsym_problem") if target == "matlab-function" else ""
    if function and not re.fullmatch(r"(?!fracsym_(?!problem))[A-Za-z][A-Za-z0-9_]{0,62}", function):
        raise FracsymError(f"a MATLAB function has the name of its file, and {function[:40]!r} cannot be one")
    text = filled(
        f"export.{language.ending}",
        heading=heading,
        plan=plan,
        mu=mu,
        language=language,
        row_length=ROW_LENGTH,
        pi=math.pi,
        function=function,
    )
    return _continued(text) if target == "fortran" else text


def _has_reference_in_time(problem: Problem) -> bool:
    return problem.is_initial_value_problem and lack_of_reference(problem) is None


def _add_boundary_value_problem(plan: Plan, problem: Problem, form: BoundaryValueProblem) -> float | None:
    """Adds the functions of a problem in standard form. Returns μ, where u has a splitting."""
    coefficients, mu = {"potential": form.q}, None
    if (form.convection, form.diffusion) != (0, 1):
        coefficients |= {"convection": form.convection, "diffusion": form.diffusion}
    if form.time_order is None:
        solution = splitting_in_doubles(problem)
        plan.add("source", form.in_doubles(problem.f, "source(x)"))
        plan.add("solution", solution.in_doubles("u"))
        if form.has_splitting:
            plan.add("regular", solution.in_doubles("regular"))
            mu = float(solution.mu_in_doubles[0])
    else:
        _add_problem(plan, problem, open_ended=True)
    for name, expr in coefficients.items():
        plan.add(name, PiecewiseFunction(expr, *form.interval))
    return mu


def _add_condition_data(plan: Plan, problem: Problem) -> None:
    """Adds the data of the conditions. Those that depend on no variable are in the heading."""
    for name, (condition, domain) in condition_data(problem).items():
        if isinstance(function := problem.data[name], ArrayFunction):
            plan.add_on_domain(function)
            plan.remarks.append(f"{name}({', '.join(map(str, domain.variables))}) is the right side of {condition}.")


def _add_problem(plan: Plan, problem: Problem, open_ended: bool = False) -> None:
    plan.add_source(problem, open_ended)
    for function in problem.solutions:
        plan.add_on_domain(function, open_ended)
    plan.add_stack("solution", problem, [function.name for function in problem.solutions])
    if problem.standard_form is None and problem.given_conditions:
        _add_condition_data(plan, problem)
        return
    if not problem.domain.space or problem.equation.is_system:
        return  # the heading has their initial values
    in_space = replace(problem.domain, variables=problem.domain.space, intervals=problem.domain.intervals[:-1])
    for name, condition in zip(("initial", "initial_rate"), problem.implied_initial_values(), strict=False):
        if condition.value is not None:
            plan.add_on_domain(ArrayFunction(name, condition.value, in_space, outside=problem.solutions[0].outside))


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
    lines = echo.latex_lines(problem)
    if problem.standard_form is not None:
        solution, *splitting = exact(problem).latex_lines()
        if problem.u is None:  # a chosen u is in the statement already
            lines.append(solution)
        lines += splitting
    elif problem.u is None:
        with contextlib.suppress(FracsymError):  # the statement is worth having without a solution too
            lines += exact(problem).latex_lines()
    body = "".join(f"\\formula{{{breakable(line)}}}\n" for line in lines)
    return filled("export.tex", body=body)
