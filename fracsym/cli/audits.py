"""The command that audits a solver."""

import contextlib
import sys
from typing import Annotated

import typer

import fracsym as fs
from fracsym import limits
from fracsym.cli import options, printing
from fracsym.cli.options import Build, Columns, Command, Export, Grading, Json, Method, SolverFile, Stated, Timeout
from fracsym.cli.studies import STATUS
from fracsym.errors import FracsymError


def audit(
    stated: Stated,
    solver: SolverFile = None,
    command: Command = None,
    export: Export = None,
    build: Build = None,
    data: Annotated[str | None, typer.Option(metavar="FILE", help="The file that --command writes.")] = None,
    columns: Columns = None,
    order: Annotated[
        str | None, typer.Option(metavar="RATE", help="The rate that you claim for a smooth u; or space=R,time=S.")
    ] = None,
    method: Method = None,
    grading: Grading = None,
    timeout: Timeout = None,
    diagnose: Annotated[bool, typer.Option(help="After a fail, name the bug.")] = True,
    report: Annotated[str | None, typer.Option(metavar="DIR", help="Write a page, data and figures there.")] = None,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="Processes that share the checks.")] = 1,
    json: Json = False,
) -> None:
    """Judge a solver on many problems for your equation.

    fracsym chooses them: a smooth and a rough solution, and other data, intervals, orders and meshes.

    \b
    Examples:
      fracsym audit --equation "caputo(u,t,a) + u = f" --let a=0.4 --solver l1.py:solve --order 2-a
      fracsym audit --example brusselator --solver stepper.py:solve --jobs 2
      fracsym audit --example ode-smooth --export matlab-function --command "octave-cli -p {export} --eval 'l1({n})'"
    """
    from fracsym.cli.delivery import deliver, deliver_finished
    from fracsym.cli.solver_flags import SolverFlags, by_direction
    from fracsym.cli.workers import worker_processes
    from fracsym.termination import handle_signals

    handle_signals()
    if options.swept_name(stated):
        raise FracsymError("an audit chooses other orders itself; give one value in the place of FROM:TO:STEP")
    seconds = limits.TIMEOUT if timeout is None else timeout
    flags = SolverFlags(solver, command, export, build, seconds, [data] if data else [], None, columns, method, grading)
    workers = worker_processes(jobs) if jobs > 1 else contextlib.nullcontext()
    try:
        # What a user's solver prints must not mix with the result.
        with (
            flags.selected(jobs, is_one_run=False) as chosen,
            printing.progress("reading the problem"),
            contextlib.redirect_stdout(sys.stderr),
            workers as pool,
        ):
            problem = _problem_of(stated)
            if not (solver or command or data) and problem.steady_form is None:
                raise FracsymError("name your solver, as in --solver mine.py:solve, or with --command and --export")
            claimed = by_direction(order, str)
            result = fs.audit(problem, chosen, claimed, executor=pool, diagnose=diagnose, timeout=timeout)
    except KeyboardInterrupt as interrupt:
        deliver_finished(interrupt, json, report)
        raise
    deliver(result, json, report)
    raise typer.Exit(STATUS[result.verdict])


def _problem_of(stated: Stated) -> "fs.Problem":
    """The stated problem. An audit needs no source, so one that is missing is 1."""
    try:
        return options.problem_of(stated)
    except FracsymError as refusal:
        if stated.keys() & {"u", "f", "family"}:
            raise
        rows = stated.get("equation")
        try:
            return options.problem_of(stated | {"f": ["1"] * len(rows) if isinstance(rows, list) else "1"})
        except FracsymError:
            raise refusal from None
