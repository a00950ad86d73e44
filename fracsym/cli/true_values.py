"""The command that gives the values of a problem's true solution."""

import re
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

_USUAL_STEPS = {1: 200, 2: 50, 3: 16}  # by the number of variables


def reference(
    stated: Stated,
    at: At = None,
    digits: AnyDigits = None,
    csv: Annotated[str | None, typer.Option(metavar="FILE", help="Write a table of values.")] = None,
    n: Annotated[
        str | None,
        typer.Option("--n", metavar="N", help="With --csv: the number of equal steps in each variable."),
    ] = None,
    plot: Plot = None,
    json: Json = False,
    to: To = None,
    output: Output = None,
) -> None:
    """Give values of the true solution of your problem.

    Each digit is proven, or a note marks it as an estimate. Without --digits you get 50 digits for the boundary value
    problem, and about 12 for a problem in time.

    \b
    Examples:
      fracsym reference --equation "D^0.6 y = y*(1-y)" --condition "y(0)=0.1" --domain t=0:10 --at 10
      fracsym reference --example epidemic --csv epidemic.csv --plot epidemic.pdf
      fracsym reference --equation "u_t = u_xx" --condition "u(x,0)=x, u=0 on the boundary" --at x=0.2,t=0.1
      fracsym reference --alpha 3/2 --f 1 --q -20 --at 7/10 --digits 40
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
        points = _asked_points(result, at)
        rows = points.each_of([partial(_text_at, result, name) for name in result.function_names])
        values = dict(zip(result.function_names, rows, strict=True))
        known = result.constants() if points.texts or csv or plot else result.summary()
        constants = {name: str(value) for name, value in known.items()}
        files: dict[str, str | bytes] = {} if plot is None else {plot: _plot(problem, plot)}
        if csv is not None:
            files[csv] = _table(result, points if at else None, steps)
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


def _asked_points(result: "fs.Reference", at: list[str] | None) -> printing.AskedPoints:
    """The points of --at, or the usual ones. In several variables each flag is one point."""
    if len(result.problem.variables) == 1:
        return printing.AskedPoints(listed(at) or list(map(str, result.usual_points)))
    return printing.AskedPoints(at or list(map(str, result.usual_points)), partial(_coordinates, result.problem))


def _coordinates(problem: "fs.Problem", text: str) -> "sp.Expr":
    """The point that a text such as 0.25,1 or x=0.25,t=1 gives. Without a time it is at the last one."""
    import sympy as sp

    from fracsym.formulas.reading.inputs import read_real

    names, inner = problem.variables, re.sub(r"^\((.*,.*)\)$", r"\1", text.strip())
    items = [item.rpartition("=") for item in listed([inner.replace(";", ",")])]
    given = {name.strip() or usual: value for (name, _, value), usual in zip(items, names, strict=False)}
    if len(given) != len(items) or given.keys() | {"t"} != set(names):
        example = ",".join(f"{name}=0.5" for name in names)
        raise FracsymError(f"--at takes one point here, as in --at {example}; repeat it for more")
    given.setdefault("t", str(problem.domain["t"][1]))
    return sp.Tuple(*(read_real(given[name], "the point") for name in names))


def _text_at(result: "fs.Reference", name: str, point: "sp.Expr") -> str:
    return str(result.known_values(name, [point])[0])


def _by_key(problem: "fs.Problem", values: dict[str, list[str | None]]) -> dict[str, object]:
    """The values in JSON. The unknowns of a problem in time go under u, since their names could be any key."""
    if "t" not in problem.variables:
        return {**values}
    rows = list(values.values())
    return {"unknowns": problem.unknowns, "u": rows if problem.equation.is_system else rows[0]}


def _table(result: "fs.Reference", asked: printing.AskedPoints | None, steps: int | None) -> str:
    from fracsym.output.solution_table import grid_points, reference_csv

    if asked and steps is None:
        return reference_csv(result, list(map(asked.read, asked.texts)))
    return reference_csv(result, grid_points(result.problem, steps or _USUAL_STEPS[len(result.problem.variables)]))


def _plot(problem: "fs.Problem", name: str) -> bytes:
    from fracsym.output.reports.figures import rendered, true_figure
    from fracsym.output.reports.plotting import plain_style

    with plain_style():
        return rendered(true_figure(problem), as_path(name).suffix[1:])
