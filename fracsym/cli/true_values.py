"""The command that gives the values of a problem's true solution."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

import fracsym as fs
from fracsym import limits
from fracsym.cli import options, printing
from fracsym.cli.options import AnyDigits, At, Json, Output, Plot, Stated, To
from fracsym.cli.solutions import exported_code
from fracsym.errors import FracsymError
from fracsym.files import as_path
from fracsym.formulas.reading.lists import listed

if TYPE_CHECKING:
    import sympy as sp

_USUAL_STEPS = 200


def reference(
    stated: Stated,
    at: At = None,
    digits: AnyDigits = None,
    csv: Annotated[str | None, typer.Option(metavar="FILE", help="Write a table of values.")] = None,
    n: Annotated[
        str | None, typer.Option("--n", metavar="N", help="Its equal steps; by default the points of --at, or 200.")
    ] = None,
    plot: Plot = None,
    json: Json = False,
    to: To = None,
    output: Output = None,
) -> None:
    """Give the true solution with every digit right: 50 of them, or as many as can be had.

    \b
    Examples:
      fracsym reference --alpha 3/2 --f 1 --q -20 --at 7/10 --digits 40
      fracsym reference --equation "caputo(y,t,0.6) = y*(1-y)" --condition "y(0)=0.1" --domain t=0:10 --at 10
      fracsym reference --example epidemic --csv epidemic.csv --plot epidemic.pdf
    """
    if n is not None and csv is None:
        raise FracsymError("--n sets the steps of the table, and goes with --csv")
    if to is not None and (at or digits or csv or plot):
        raise FracsymError("--to writes code, and does not go with --at, --digits, --csv or --plot")
    count = None if digits is None else options.whole(digits, "digits")
    steps = None if n is None else limits.whole_number("n", options.whole(n, "n"), 1, limits.TABLE_ROWS)
    problem = options.problem_of(stated)
    if exported_code(problem, to, output, json):
        return
    with printing.progress("computing the reference"):
        result = fs.reference(problem, count)
        points = printing.AskedPoints(listed(at) or list(map(str, result.usual_points)))
        values = {name: points.each(partial(_text_at, result, name)) for name in result.function_names}
        known = result.constants() if points.texts or csv or plot else result.summary()
        constants = {name: str(value) for name, value in known.items()}
        files: dict[str, str | bytes] = {} if plot is None else {plot: _plot(problem, plot)}
        if csv is not None:
            files[csv] = _table(result, listed(at), steps)
    printing.save(files)
    if json:
        content = {
            "digits": result.digits,
            **constants,
            "at": points.shown,
            **_by_key(problem, values),
            "notes": result.notes,
            **printing.proof(),
        }
        printing.show_json("reference", problem, content)
    else:
        named = {f"{name}({point})": row[k] for k, point in enumerate(points.shown) for name, row in values.items()}
        printing.show(problem, [f"{name} = {text}" for name, text in (constants | named).items() if text], result.notes)
    if at:
        points.refuse_the_rest()


def _text_at(result: "fs.Reference", name: str, point: "sp.Expr") -> str:
    return str(result.known_values(name, [point])[0])


def _by_key(problem: "fs.Problem", values: dict[str, list[str | None]]) -> dict[str, object]:
    """The values in JSON. The unknowns of an initial value problem go under u, since their names could be any key."""
    if not problem.is_initial_value_problem:
        return {**values}
    rows = list(values.values())
    return {"unknowns": problem.unknowns, "u": rows if problem.equation.is_system else rows[0]}


def _table(result: "fs.Reference", texts: list[str], steps: int | None) -> str:
    from fracsym.formulas.reading.inputs import read_real
    from fracsym.output.solution_table import reference_csv

    if texts and steps is None:
        return reference_csv(result, [read_real(text, "the point") for text in texts])
    ((first, last),), count = result.problem.domain.intervals, steps or _USUAL_STEPS
    return reference_csv(result, [first + (last - first) * k / count for k in range(count + 1)])


def _plot(problem: "fs.Problem", name: str) -> bytes:
    from fracsym.output.reports.figures import rendered, true_figure
    from fracsym.output.reports.plotting import plain_style

    with plain_style():
        return rendered(true_figure(problem), as_path(name).suffix[1:])
