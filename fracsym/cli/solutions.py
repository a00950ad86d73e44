"""The commands that give a problem's solution: exact, by finite elements, or manufactured."""

from typing import Annotated

import typer

import fracsym as fs
from fracsym.cli import options, printing
from fracsym.cli.options import At, Grading, Json, Latex, Method, Output, Plot, Stated, To
from fracsym.errors import FracsymError
from fracsym.files import as_path
from fracsym.formulas.reading.lists import listed


def exact(
    stated: Stated,
    order: Annotated[
        str | None, typer.Option(metavar="P", help="In time: say what a scheme of this order needs at the start.")
    ] = None,
    json: Json = False,
    latex: Latex = False,
    to: To = None,
    output: Output = None,
) -> None:
    """Show the exact solution, and what is singular in it. Without --alpha, the order stays symbolic.

    \b
    Examples:
      fracsym exact --alpha alpha --f "x*(1-x)" --latex
      fracsym exact --alpha 3/2 --f "exp(x)" --q x --to fortran
      fracsym exact --equation "caputo(y,t,alpha) = -k*y" --condition "y(0) = 1" --parameters k --order 2
    """
    problem = options.problem_of(options.with_symbolic_order(stated))
    if exported_code(problem, to, output, json):
        return
    with printing.progress("deriving the closed forms"):
        forms = fs.exact(problem)
        if json:
            content = {**forms.facts(order), **printing.proof()}
        else:
            lines, notes = forms.latex_lines() if latex else forms.text_lines(), forms.notes_for(order)
    if json:
        printing.show_json("exact", problem, content)
    else:
        printing.show(problem, lines, notes)


def solve(
    stated: Stated,
    n: Annotated[str, typer.Option("--n", metavar="N", help="The number of elements.")] = "1024",
    method: Method = None,
    grading: Grading = None,
    at: At = None,
    csv: Annotated[str | None, typer.Option(metavar="FILE", help="Write the nodal values.")] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Solve by linear finite elements.

    \b
    Example:
      fracsym solve --alpha 3/2 --f "x*(1-x)" --n 256 --csv u.csv --plot u.pdf
    """
    from fracsym.arithmetic.digits import to_float
    from fracsym.formulas.reading.inputs import read_real
    from fracsym.output.solution_table import solution_csv
    from fracsym.output.stored.study_file import nullable

    size, problem = options.whole(n, "n"), options.problem_of(stated)
    with printing.progress(f"solving on {size} elements"):
        solution = fs.solve(problem, size, method, grading or 1)
    asked = [read_real(point, "the point") for point in listed(at)]
    a, b = problem.interval
    points = [to_float(point) for point in asked or [a + (b - a) * k / 10 for k in range(11)]]
    values = solution(points)
    files: dict[str, str | bytes] = {} if csv is None else {csv: solution_csv(solution)}
    if plot is not None:
        from fracsym.output.reports.figures import rendered, solution_figure
        from fracsym.output.reports.plotting import plain_style

        with plain_style():
            files[plot] = rendered(solution_figure(solution), as_path(plot).suffix[1:])
    printing.save(files)
    if json:
        nodal = {"nodes": solution.nodes.tolist(), "regular": solution.regular.tolist()}
        content = {
            "n": size,
            "mu": solution.mu,
            "at": points,
            "u": nullable(values),
            **nodal,
            "notes": solution.notes,
        }
        printing.show_json("solution", problem, content)
        return
    lines = [f"finite element values on {size} elements; `fracsym verify` measures their error"]
    if solution.mu is not None:
        lines.append(f"mu_h = {solution.strengths_text}")
    lines += [f"u_h({point:.12g}) = {value:.10g}" for point, value in zip(points, values, strict=True)]
    printing.show(problem, lines, solution.notes)


def manufacture(
    stated: Stated,
    strength: Annotated[str | None, typer.Option(metavar="NUMBER", help="mu, for the singular family.")] = None,
    power: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="The power at 0, for the regularity family.")
    ] = None,
    at: Annotated[str | None, typer.Option(metavar="X", help="The corner, for the kink family.")] = None,
    save: Annotated[str | None, typer.Option(metavar="FILE", help="Write a TOML problem file.")] = None,
    json: Json = False,
    latex: Latex = False,
    to: To = None,
    output: Output = None,
) -> None:
    """Derive f from a chosen solution u, and export both. For an equation without f, say whether u solves it.

    \b
    Examples:
      fracsym manufacture --u "(1+t^a)*sin(pi*x)" --equation "caputo(u,t,a) = u_xx + f" --let a=2/5
      fracsym manufacture --u "x^(alpha-1) - x^2" --alpha 3/2 --q "exp(x)" --to c
      fracsym manufacture --family singular --alpha 5/4 --save problem.toml
    """
    from fracsym.output.stored.problem_file import problem_text
    from fracsym.problems import echo
    from fracsym.problems.manufactured.residuals import ResidualError

    if not stated.keys() & {"u", "family"}:
        raise FracsymError("give --u or --family; f and the boundary values follow from it")
    try:
        with printing.progress("deriving f"):
            problem = options.problem_of(options.with_symbolic_order(stated), strength=strength, power=power, at=at)
    except ResidualError as error:
        if json:
            printing.show_json("manufactured", error.problem, {"holds": False, **error.facts, **printing.proof()})
        elif error.problem:
            printing.show(error.problem, [f"fail: {error}"])
        raise typer.Exit(1) from None
    exported = exported_code(problem, to, output, json)
    printing.save({} if save is None else {save: problem_text(problem)})
    is_question = bool(problem.equation.rows_without_source)
    if json:
        printing.show_json("manufactured", problem, _facts(problem) | ({"holds": True} if is_question else {}))
    elif not exported:
        lines = echo.latex_lines(problem) if latex else []
        if is_question:
            lines.append("pass: u solves the equation")
        printing.show(problem, lines, problem.notes)


def _facts(problem: "fs.Problem") -> dict[str, object]:
    """The keys of a manufactured problem in JSON."""
    from fracsym.problems.conditions import EdgeCondition, is_on_boundary

    sources = list(map(str, problem.source_formulas))
    facts: dict[str, object] = {"f": sources if problem.equation.is_system else sources[0]}
    if problem.standard_form is not None:
        facts["right"] = str(problem.right)
    is_stated = problem.standard_form is None and problem.given_conditions
    on_boundary = filter(is_on_boundary, problem.conditions) if is_stated else problem.implied_boundary_values()
    return facts | {
        "variables": problem.variables,
        "initial": {condition.name: condition.value_text for condition in problem.implied_initial_values()},
        "boundary": {one.label: one.value_text for one in on_boundary if isinstance(one, EdgeCondition)},
        "notes": problem.notes,
        **printing.proof(),
    }


def exported_code(problem: "fs.Problem", to: str | None, output: str | None, json: bool) -> bool:
    """Delivers the code that --to asks for, and says whether it did."""
    if to is None:
        if output is not None:
            raise FracsymError("--output goes with --to")
        return False
    if json:
        raise FracsymError("give either --to or --json")
    from fracsym.output.code.source_code import source_text

    with printing.progress("tabulating the solution"):
        text = source_text(problem, to, None if output is None else as_path(output).stem)
    printing.deliver(problem, text, output)
    return True
