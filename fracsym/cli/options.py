"""The options that commands share, and the reading of their text."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Annotated, Any, TypeAlias

import typer

from fracsym.errors import FracsymError

Stated: TypeAlias = dict[str, Any]
REFUSED = 2

Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Latex = Annotated[bool, typer.Option("--latex", help="Print LaTeX.")]
AnyDigits = Annotated[str | None, typer.Option("--digits", metavar="N", help="Significant digits.")]
Digits = Annotated[str, typer.Option(metavar="N", help="Significant digits.")]
At = Annotated[list[str] | None, typer.Option(metavar="X", help="A point, or several with commas; may be repeated.")]
Method = Annotated[
    str | None, typer.Option(metavar="NAME", help="reconstruction, or galerkin (the default if two-sided).")
]
Grading = Annotated[str | None, typer.Option(metavar="DELTA", help="Nodes at (j/n)^DELTA.")]
To = Annotated[
    str | None,
    typer.Option(metavar="LANGUAGE", help="Print code: numpy, c, fortran, matlab, matlab-function or latex."),
]
Output = Annotated[str | None, typer.Option("--output", "-o", metavar="FILE", help="Write that to a file instead.")]

_PROBLEM_OPTIONS = {
    "alpha": ("NUMBER", "The order, between 1 and 2; for the Laplacian, from 0."),
    "f": ("FORMULA", "The source."),
    "q": ("FORMULA", "The potential; 0 by default."),
    "bc": ("NAME", "dirichlet (default) or mixed."),
    "u": ("FORMULA", "A solution to manufacture f from, instead of --f; in a system, NAME=FORMULA for each."),
    "equation": ("TEXT", 'With --u: any equation, as in "caputo(u,t,a) = u_xx + f"; repeat it for a system.'),
    "domain": ("V=A:B", "With --equation: the interval of a variable, 0:1 by default; or ball=RADIUS."),
    "let": ("NAME=VALUE", "With --equation: the value of a name."),
    "family": ("NAME", "A ready u: smooth, singular, regularity or kink."),
    "problem": ("FILE", "A TOML problem file; flags override its keys."),
    "example": ("NAME", "A ready problem, such as jin-zhou-a or subdiffusion-rough."),
    "right": ("NUMBER", "The value of u at the right end; 0 by default."),
    "parameters": ("NAMES", "For exact: names that stay free in f and q, with commas."),
    "interval": ("A:B", "The interval; 0:1 by default."),
    "operator": ("NAME", "riemann-liouville (default), caputo, two-sided or laplacian."),
    "theta": ("NUMBER", "The weight of the left derivative in the two-sided operator."),
    "smooth": ("FORMULA", "What replaces x^2 in the singular part."),
    "convection": ("FORMULA", "With --u: b in a term b u'."),
    "diffusion": ("FORMULA", "With --u: a coefficient before the fractional derivative."),
    "time_order": ("NUMBER", "With --u in x and t: the order in time; Caputo's unless whole."),
    "duration": ("NUMBER", "With --u in x and t: the last time; 1 by default."),
}
_REPEATED = ("u", "equation", "domain", "let")


def with_problem_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the problem's flags. It receives them as its first argument."""
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                (list[str] if name in _REPEATED else str) | None,
                typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text),
            ],
        )
        for name, (metavar, text) in _PROBLEM_OPTIONS.items()
    ]
    own = [part.replace(kind=part.KEYWORD_ONLY) for part in list(inspect.signature(command).parameters.values())[1:]]

    @functools.wraps(command)
    def wrapped(**given: Any) -> None:
        flags = {name: value for name in _PROBLEM_OPTIONS if (value := given.pop(name)) not in (None, [], ())}
        command(_stated(flags), **given)

    wrapped.__signature__ = inspect.Signature([*added, *own])  # type: ignore[attr-defined]
    wrapped.__annotations__ = {part.name: part.annotation for part in (*added, *own)}
    return wrapped


def _stated(flags: Stated) -> Stated:
    base: Stated = {}
    if "problem" in flags and "example" in flags:
        raise FracsymError("give either --problem or --example")
    if "problem" in flags:
        from fracsym.output.problem_file import read_arguments

        base = read_arguments(flags.pop("problem"))
    if "example" in flags:
        from fracsym.posing.examples import example

        base = example(flags.pop("example"))
    if "interval" in flags:
        flags["interval"] = interval_ends(flags["interval"])
    is_general = "equation" in base | flags
    for name in flags.keys() & {"u", "equation"}:
        flags[name] = flags[name] if is_general and len(flags[name]) > 1 else flags[name][-1]
    if flags.keys() & {"let", "domain"}:
        flags |= _by_name(base, flags)
        if "alpha" in flags.get("let", ()):
            base.pop("alpha", None)
    return base | flags


def _by_name(base: Stated, flags: Stated) -> Stated:
    """Names that the flags leave out keep the values that a file gave them."""
    from fracsym.posing.equation_text import assignments

    merged = {}
    for key in flags.keys() & {"let", "domain"}:
        texts = listed(flags[key]) if all("=" in text for text in listed(flags[key])) else flags[key]
        given = assignments(texts, f"--{key}")
        if key == "domain":
            given = {name: interval_ends(text) if name in tuple("xyzt") else text for name, text in given.items()}
        merged[key] = assignments(base.get(key, {}), key) | given
    return merged


def swept_name(stated: Stated) -> str | None:
    """The name whose value is written FROM:TO:STEP."""
    let = stated.get("let") if isinstance(stated.get("let"), dict) else {}
    names = [
        name
        for name, value in {"alpha": stated.get("alpha"), **(let or {})}.items()
        if re.fullmatch(r"[^?\[]*:[^?\[]*", str(value))
    ]
    if len(names) > 1:
        raise FracsymError(f"a sweep runs over one name, not over {' and '.join(names)}")
    return names[0] if names else None


def with_symbolic_order(stated: Stated) -> Stated:
    return stated if "equation" in stated else {"alpha": "alpha"} | stated


def problem_of(stated: Stated, **family_options: str | None) -> Any:
    from fracsym.output.problem_file import problem_from
    from fracsym.posing.families import family

    if "family" not in stated:
        if any(value is not None for value in family_options.values()):
            raise FracsymError("--strength, --power and --at go with --family")
        return problem_from(stated)
    if stated.keys() & {"equation", "domain", "let"}:
        raise FracsymError("--family is for the boundary value problem; with --equation, give --u or an --example")
    if stated.keys() & {"u", "f", "right"} or "alpha" not in stated:
        raise FracsymError("--family needs --alpha, and sets u, f and the right boundary value itself")
    others = {name: value for name, value in stated.items() if name != "family"}
    return family(stated["family"], **others, **family_options)


def interval_ends(text: str) -> list[str]:
    ends = text.split(":") if ":" in text else listed([re.sub(r"^[(\[](.*)[)\]]$", r"\1", text.strip())])
    if len(ends) != 2:
        raise FracsymError(f"the interval is written A:B, as in -1:1, not {text[:40]!r}")
    return ends


def listed(texts: list[str] | None) -> list[str]:
    """The items of options that were repeated, or that hold commas outside brackets."""
    items: list[str] = []
    for text in texts or []:
        depth = 0
        for part in text.split(","):
            items.append(f"{items.pop()},{part}" if depth else part.strip())
            depth += sum(map(part.count, "([")) - sum(map(part.count, ")]"))
    return items


def whole(text: str, what: str) -> int:
    """Also 1e3 and 2^10."""
    from fracsym.formulas.reading.inputs import read_real

    number = read_real(text, what)
    if not number.is_Integer:
        raise FracsymError(f"{what} must be a whole number, not {text[:40]}")
    return int(number)
