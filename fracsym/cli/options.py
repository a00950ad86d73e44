"""The options that commands share, and the reading of their text."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, TypeAlias

import typer

from fracsym.errors import FracsymError
from fracsym.formulas.reading.lists import listed

if TYPE_CHECKING:
    from fracsym.problems.problem import Problem

Stated: TypeAlias = dict[str, object]  # the arguments of a problem, by name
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
SolverFile = Annotated[
    str | None, typer.Option(metavar="FILE.py:NAME", help="Your function of (problem, n) or (problem, nx, nt).")
]
Timeout = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Stop a run after this time. Without it, only a program is stopped, at 60."),
]
Command = Annotated[
    str | None,
    typer.Option(
        metavar="TEXT",
        help="Your program; it prints points and values, or writes them to {out}, for {n} or for {nx} and {nt}.",
    ),
]
Export = Annotated[
    str | None,
    typer.Option(
        metavar="LANGUAGE",
        help="Give your program each problem as code in the folder {export}: c, fortran, julia, matlab-function, ...",
    ),
]
Build = Annotated[
    str | None, typer.Option(metavar="TEXT", help="With --export: the command that builds it, once for each problem.")
]
Columns = Annotated[
    str | None,
    typer.Option(metavar="NAMES", help="The columns or arrays to read, by name or number: u_L1, t,u_L1 or 1,3."),
]
To = Annotated[
    str | None,
    typer.Option(metavar="LANGUAGE", help="Print code: numpy, c, fortran, julia, matlab, matlab-function or latex."),
]
Plot = Annotated[str | None, typer.Option(metavar="FILE", help="Write a plot: .pdf, .png or .svg.")]
Output = Annotated[
    str | None, typer.Option("--output", "-o", metavar="FILE", help="With --to: write the code to a file.")
]

_PROBLEM_OPTIONS = {
    "equation": ("TEXT", 'An equation, as in "D_t^a u = u_xx + f"; repeat it for a system.'),
    "condition": ("TEXT", 'A condition, as in "y(0) = 1" or "u_x(1,t) = 0"; repeat it for each.'),
    "domain": ("V=A:B", "The interval of a variable, as in t=0:5; 0:1 by default. Or ball=RADIUS."),
    "let": ("NAME=VALUE", "The value of a name in the equation, as in a=0.4."),
    "u": ("FORMULA", "A solution of your choice, from which f is derived; in a system, NAME=FORMULA for each."),
    "f": ("FORMULA", "The source f, if you choose no u."),
    "problem": ("FILE", "A TOML problem file; flags override its keys."),
    "example": ("NAME", "A ready problem, such as jin-zhou-a, brusselator or subdiffusion-rough."),
    "alpha": ("NUMBER", "The value of alpha. Without --equation, the problem is -D^alpha u + q u = f."),
    "q": ("FORMULA", "The potential q of that problem; 0 by default."),
    "bc": ("NAME", "Its condition at the left end: dirichlet (default) or mixed."),
    "family": ("NAME", "A ready u for it: smooth, singular, regularity or kink."),
    "right": ("NUMBER", "The value of u at the right end; 0 by default."),
    "parameters": ("NAMES", "For exact: names that stay free, with commas."),
    "interval": ("A:B", "The interval; 0:1 by default."),
    "operator": ("NAME", "riemann-liouville (default), caputo, two-sided or laplacian."),
    "theta": ("NUMBER", "The weight of the left derivative in the two-sided operator."),
    "smooth": ("FORMULA", "What replaces x^2 in the singular part."),
    "convection": ("FORMULA", "With --u: b in a term b u'."),
    "diffusion": ("FORMULA", "With --u: a coefficient before the fractional derivative."),
    "time_order": ("NUMBER", "With --u in x and t: the order in time; Caputo's unless whole."),
    "duration": ("NUMBER", "With --u in x and t: the last time; 1 by default."),
}
_REPEATED = ("u", "equation", "condition", "domain", "let")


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
    def wrapped(**given: str | list[str] | None) -> None:
        flags = {name: given.pop(name) for name in _PROBLEM_OPTIONS}
        single = {name: value for name, value in flags.items() if isinstance(value, str)}
        repeated = {name: list(value) for name, value in flags.items() if value and name in _REPEATED}
        command(_stated(single, repeated), **given)

    wrapped.__signature__ = inspect.Signature([*added, *own])  # type: ignore[attr-defined]
    wrapped.__annotations__ = {part.name: part.annotation for part in (*added, *own)}
    return wrapped


def _stated(single: dict[str, str], repeated: Mapping[str, list[str]]) -> Stated:
    """The arguments of a problem file or an example, with the flags in the place of those that they repeat."""
    stated = _ready_arguments(single.pop("problem", None), single.pop("example", None))
    takes_lists = "equation" in stated or "equation" in repeated
    if "let" in repeated and "alpha" in _assigned("let", repeated["let"]):
        stated.pop("alpha", None)
    stated |= single
    if "interval" in single:
        stated["interval"] = interval_ends(single["interval"])
    for name, texts in repeated.items():
        if name == "condition":
            stated["conditions"] = texts
        elif name in ("u", "equation"):
            stated[name] = texts if takes_lists and len(texts) > 1 else texts[-1]
        else:
            from fracsym.problems.typed.names import assignments

            # Names that the flags leave out keep the values that a file gave them.
            stated[name] = assignments(stated.get(name, {}), name) | _assigned(name, texts)
    return stated


def _ready_arguments(file: str | None, name: str | None) -> Stated:
    if file is not None and name is not None:
        raise FracsymError("give either --problem or --example")
    if file is not None:
        from fracsym.output.stored.problem_file import read_arguments

        return read_arguments(file)
    if name is not None:
        from fracsym.problems.examples import example

        return example(name)
    return {}


def _assigned(flag: str, texts: list[str]) -> dict[str, object]:
    """The values that --let or --domain gives, by name. One flag may hold several, with commas."""
    from fracsym.calculus.domain import on_time_span
    from fracsym.problems.typed.names import VARIABLES_BY_NAME, assignments

    has_only_pairs = all("=" in text for text in listed(texts))
    values = assignments(listed(texts) if has_only_pairs else texts, f"--{flag}")
    if flag == "domain":
        if re.fullmatch(r"[0-9.]+", str(values.get("t"))):
            raise FracsymError(on_time_span(values["t"]))
        values |= {name: interval_ends(str(values[name])) for name in values if name in VARIABLES_BY_NAME}
    return values


def let_of(stated: Stated) -> dict[str, object]:
    let = stated.get("let")
    return let if isinstance(let, dict) else {}


def swept_name(stated: Stated) -> str | None:
    """The name whose value is written FROM:TO:STEP."""
    values = {"alpha": stated.get("alpha"), **let_of(stated)}
    names = [name for name, value in values.items() if re.fullmatch(r"[^?\[]*:[^?\[]*", str(value))]
    if len(names) > 1:
        raise FracsymError(f"a sweep runs over one name, not over {' and '.join(names)}")
    return names[0] if names else None


def with_symbolic_order(stated: Stated) -> Stated:
    return stated if "equation" in stated else {"alpha": "alpha", **stated}


def problem_of(stated: Stated, **family_options: str | None) -> "Problem":
    from fracsym.problems.arguments import problem_from
    from fracsym.problems.manufactured.families import family_member

    if "family" not in stated:
        if any(value is not None for value in family_options.values()):
            raise FracsymError("--strength, --power and --at go with --family")
        return problem_from(stated)
    if stated.keys() & {"equation", "conditions", "domain", "let"}:
        raise FracsymError("--family is for the boundary value problem; with --equation, give --u or an --example")
    if stated.keys() & {"u", "f", "right"} or "alpha" not in stated:
        raise FracsymError("--family needs --alpha, and sets u, f and the right boundary value itself")
    others = {name: value for name, value in stated.items() if name != "family"}
    return family_member(stated["family"], **others, **family_options)


def interval_ends(text: str) -> list[str]:
    ends = text.split(":") if ":" in text else listed([re.sub(r"^[(\[](.*)[)\]]$", r"\1", text.strip())])
    if len(ends) != 2:
        raise FracsymError(f"the interval is written A:B, as in -1:1, not {text[:40]!r}")
    return ends


def whole(text: str, what: str) -> int:
    """A whole number, which may be written like 1e3 or 2^10."""
    from fracsym.formulas.reading.inputs import read_real

    number = read_real(text, what)
    if not number.is_Integer:
        raise FracsymError(f"{what} must be a whole number, not {text[:40]}")
    return int(number)
