"""The commands that need no problem: integral, derivative and eigenvalues."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

import fracsym as fs
from fracsym.cli import options, printing
from fracsym.cli.options import AnyDigits, At, Digits, Json, Latex
from fracsym.errors import FracsymError
from fracsym.formulas.reading.lists import listed

if TYPE_CHECKING:
    import sympy as sp

_Formula = Annotated[str | None, typer.Argument(metavar="FORMULA", help="The function.", show_default=False)]
_Function = Annotated[str | None, typer.Option("--f", metavar="FORMULA", help="The function, as an option.")]
_Order = Annotated[str, typer.Option("--order", "--alpha", metavar="ORDER", help="A positive number, or a name.")]
_Side = Annotated[str, typer.Option(metavar="NAME", help="left or right.")]
_Interval = Annotated[str, typer.Option(metavar="A:B", help="The left operator starts at A, the right one at B.")]
_Variable = Annotated[str, typer.Option(metavar="NAME", help="The variable.")]


def integral(
    formula: _Formula = None,
    f: _Function = None,
    order: _Order = "alpha",
    side: _Side = "left",
    interval: _Interval = "0:1",
    variable: _Variable = "x",
    at: At = None,
    digits: Digits = "30",
    json: Json = False,
    latex: Latex = False,
) -> None:
    """Give a Riemann-Liouville integral.

    \b
    Example:
      fracsym integral "log(x)" --order 3/2 --at 7/10
    """
    function, ends = _function(formula, f), options.interval_ends(interval)
    with _deriving("integral"):
        result = fs.integral(function, order, side, interval=ends, variable=variable)
    _show("integral", f"{side} integral", [function, order, *ends], result, variable, at, digits, json, latex)


def derivative(
    formula: _Formula = None,
    f: _Function = None,
    order: _Order = "alpha",
    side: _Side = "left",
    kind: Annotated[str, typer.Option(metavar="NAME", help="riemann-liouville or caputo.")] = "riemann-liouville",
    interval: _Interval = "0:1",
    variable: _Variable = "x",
    at: At = None,
    digits: Digits = "30",
    json: Json = False,
    latex: Latex = False,
) -> None:
    """Give a Riemann-Liouville or Caputo derivative.

    \b
    Example:
      fracsym derivative "exp(x)" --order 1/2 --kind caputo --at 0.25,0.5
    """
    function, ends = _function(formula, f), options.interval_ends(interval)
    with _deriving("derivative"):
        result = fs.derivative(function, order, side, kind, interval=ends, variable=variable)
    _show(
        "derivative",
        f"{side} {kind} derivative",
        [function, order, *ends],
        result,
        variable,
        at,
        digits,
        json,
        latex,
    )


def eigenvalues(
    alpha: Annotated[str, typer.Option(metavar="NUMBER", help="The order.")],
    count: Annotated[str, typer.Option("--count", "--n", metavar="N", help="How many, by modulus.")] = "5",
    digits: AnyDigits = None,
    operator: Annotated[
        str, typer.Option(metavar="NAME", help="riemann-liouville or laplacian.")
    ] = "riemann-liouville",
    interval: Annotated[str, typer.Option(metavar="A:B", help="The interval.")] = "0:1",
    json: Json = False,
) -> None:
    """List the first Dirichlet eigenvalues of an operator.

    The operator is -D^alpha or the fractional Laplacian. You get 30 digits, or as many as the method can give.

    \b
    Examples:
      fracsym eigenvalues --alpha 7/4 --count 3 --digits 20
      fracsym eigenvalues --alpha 1 --operator laplacian --interval=-1:1
    """
    from fracsym.calculus.fractional import read_interval
    from fracsym.formulas.reading.inputs import read_real
    from fracsym.references.eigenvalues import spectrum
    from fracsym.references.reference import decimal

    order, (a, b) = read_real(alpha, "alpha"), read_interval(options.interval_ends(interval))
    wanted = None if digits is None else options.whole(digits, "digits")
    with printing.progress("finding the eigenvalues"):
        found, figures = spectrum(order, options.whole(count, "count"), wanted, operator, (a, b))
    parts = [{"real": decimal(value.real, figures), "imag": decimal(value.imag, figures)} for value in found]
    is_laplacian = operator.lower() == "laplacian"
    if json:
        stated = {"alpha": str(order), "operator": operator, "interval": [str(a), str(b)]}
        printing.show_json("eigenvalues", None, {**stated, "digits": figures, "eigenvalues": parts, **printing.proof()})
        return
    symbol, condition = (
        ("(-Laplacian)^(alpha/2)", "u = 0 outside") if is_laplacian else ("-D^alpha", f"u({a}) = u({b}) = 0")
    )
    print(f"eigenvalues of {symbol} on ({a}, {b}), {condition}, alpha = {order}")
    for part in parts:
        print(part["real"] if part["imag"] == "0" else f"{part['real']} + {part['imag']}i".replace("+ -", "- "))
    for line in printing.unproven():
        print(line)


@contextmanager
def _deriving(what: str) -> Iterator[None]:
    """Shows progress, and holds back the warning on the variable: the result gets a note that names the flag."""
    from fracsym.calculus.fractional import IN_OTHER_VARIABLE

    with printing.progress(f"deriving the {what}"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", IN_OTHER_VARIABLE)
        yield


def _function(formula: str | None, f: str | None) -> str:
    if (formula or "").startswith("--"):
        raise FracsymError(f"there is no option {formula}")
    if (formula is None) == (f is None):
        raise FracsymError("give the function once, as an argument or with --f")
    return formula or f or ""


def _show(
    kind: str,
    operator: str,
    given: list[str],
    result: "sp.Expr",
    variable: str,
    at: At,
    digits: str,
    json: bool,
    latex: bool,
) -> None:
    from fracsym import limits
    from fracsym.formulas import typeset
    from fracsym.formulas.reading.inputs import read
    from fracsym.formulas.symbols import named
    from fracsym.references.reference import decimal

    count = limits.digit_count(options.whole(digits, "digits"))
    function, order, lo, hi = (
        read(text, kind, {"x": fs.x, variable: named(variable)}, parameters=True, argument=named(variable))
        for text in given
    )
    if function.free_symbols and variable not in map(str, function.free_symbols):
        print(f"note: the function does not depend on {variable}; --variable names another", file=sys.stderr)

    def value(point: "sp.Expr") -> str:
        if (point - lo).is_negative or (point - hi).is_positive:
            raise FracsymError(f"the point {point} lies outside the interval [{lo}, {hi}]; --interval sets it")
        return decimal(fs.evaluate(result, {variable: point}, count), count)

    points = printing.AskedPoints(listed(at))
    with printing.progress("evaluating"):
        values = points.each(value)
    if json:
        stated = {
            "operator": operator,
            "function": str(function),
            "order": str(order),
            "interval": [str(lo), str(hi)],
        }
        found = {
            "result": str(result),
            "latex": typeset.latex(result),
            "at": points.shown,
            "values": values,
        }
        printing.show_json(kind, None, {**stated, "digits": count, **found, **printing.proof()})
    else:
        lines = [f"at {variable} = {point}: {text}" for point, text in zip(points.shown, values, strict=True) if text]
        heading = f"{operator} of order {order} of {function}, for {variable} in ({lo}, {hi})"
        print("\n".join([heading, f"= {typeset.latex(result) if latex else result}", *lines, *printing.unproven()]))
    points.refuse_the_rest()
