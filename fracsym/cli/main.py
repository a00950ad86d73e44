"""The ``fracsym`` command. The library is imported only once a command runs."""

import contextlib
import gc
import io
import os
import sys
from itertools import pairwise
from typing import Annotated

import typer
from typer.core import TyperCommand

from fracsym import __version__
from fracsym.cli import audits, calculus, solutions, studies, true_values
from fracsym.cli.options import REFUSED, with_problem_options
from fracsym.cli.printing import with_doubts
from fracsym.errors import FracsymError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


class _ProblemCommand(TyperCommand):
    """A command that answers a flag of other solvers, such as --T 5, with what to type instead."""

    def parse_args(self, ctx: typer.Context, args: list[str]) -> list[str]:  # type: ignore[override]
        words = [part for word in args for part in (word.split("=", 1) if word.startswith("-") else [word])]
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            from fracsym.problems.usual_arguments import hint_for

            flag = getattr(error, "option_name", None)  # of a flag that does not exist
            if flag in ("--at", "--digits", "--csv", "--plot") and self.name == "exact":
                raise FracsymError(f"exact gives formulas; for values, run `fracsym reference` with {flag}") from None
            values = dict(pairwise(words))
            if flag in values and (hint := hint_for(flag.lstrip("-").replace("-", "_"), values[flag])):
                raise FracsymError(f"there is no flag {flag}{hint}") from None
            raise


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fracsym {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Tells you whether your fractional-derivative solver is right.

    Exit status: 0 done or pass, 1 fail, 2 refused, 3 inconclusive.

    \b
    Examples:
      fracsym reference --equation "D^0.5 y = -y" --condition "y(0) = 1" --at 1
      fracsym verify --equation "D^0.5 y = -y" --condition "y(0) = 1" --data run*.csv --order 1
    """


for _command in (
    studies.verify,
    audits.audit,
    solutions.exact,
    true_values.reference,
    solutions.solve,
    solutions.manufacture,
):
    # The shell turns `--data run*.csv` into further arguments.
    app.command(cls=_ProblemCommand, context_settings={"allow_extra_args": _command is studies.verify})(
        with_problem_options(with_doubts(_command))
    )
for _operator in (calculus.integral, calculus.derivative):
    # A formula may start with a minus.
    app.command(context_settings={"ignore_unknown_options": True})(with_doubts(_operator))
app.command()(with_doubts(calculus.eigenvalues))
app.command()(studies.report)


def main() -> None:
    gc.set_threshold(50_000)  # importing SymPy and SciPy makes many objects, and little garbage
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="fracsym")
    except FracsymError as error:
        _refuse(str(error))
    except (RecursionError, MemoryError):
        _refuse("the input is too large or too deeply nested to work with")
    except OSError as error:
        _refuse(f"input or output failed: {error.strerror}")
    except Exception as error:
        # Python's own status, 1, would read as the verdict "fail".
        if os.environ.get("FRACSYM_TRACEBACK"):
            raise
        _refuse(f"a fault in fracsym stopped it ({type(error).__name__}: {error}); FRACSYM_TRACEBACK=1 shows where")


def _refuse(message: str) -> None:
    with contextlib.suppress(OSError):
        print(f"error: {message}", file=sys.stderr)
    sys.exit(REFUSED)
