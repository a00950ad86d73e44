"""The commands that give a verdict, and report one again."""

import contextlib
import sys
from typing import Annotated

import typer

import fracsym as fs
from fracsym import limits
from fracsym.cli import options, printing
from fracsym.cli.options import Build, Columns, Command, Export, Grading, Json, Method, SolverFile, Stated, Timeout
from fracsym.errors import FracsymError

STATUS = {"pass": 0, "fail": 1, "refused": options.REFUSED, "ended early": options.REFUSED, "inconclusive": 3}


def verify(
    stated: Stated,
    context: typer.Context,
    levels: Annotated[
        str | None, typer.Option(metavar="A:B", help="Meshes of 2^A to 2^B elements; or space=A:B,time=C:D.")
    ] = None,
    sizes: Annotated[
        str | None, typer.Option(metavar="N,N,...", help="Meshes of these sizes instead; or space=N,N,time=M,M.")
    ] = None,
    method: Method = None,
    grading: Grading = None,
    solver: SolverFile = None,
    command: Command = None,
    export: Export = None,
    build: Build = None,
    timeout: Timeout = None,
    data: Annotated[
        list[str] | None,
        typer.Option(metavar="FILES", help="Your saved results, a file per mesh; or the file that --command writes."),
    ] = None,
    n: Annotated[
        str | None,
        typer.Option("--n", metavar="N,N,...", help="The resolutions of those files: 16,32 or 16x64,32x128."),
    ] = None,
    columns: Columns = None,
    order: Annotated[
        str | None, typer.Option(metavar="RATE", help="The rate of convergence that you claim; or space=R,time=S.")
    ] = None,
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="NUMBER", help="Judge one run: its largest error may be this share of max |u|."),
    ] = None,
    of: Annotated[
        str, typer.Option(metavar="u|f", help="Say f if your routine computes the derivative of u, and not u.")
    ] = "u",
    norm: Annotated[
        str | None, typer.Option(metavar="NAME", help="Claim the rate in one norm only: L2, Linf or energy.")
    ] = None,
    diagnose: Annotated[
        bool, typer.Option(help="Rerun the solver on other problems, to confirm a pass or name a bug.")
    ] = True,
    report: Annotated[str | None, typer.Option(metavar="DIR", help="Write a page, data and figures there.")] = None,
    jobs: Annotated[
        int, typer.Option(metavar="N", min=1, help="Processes for a sweep: FROM:TO:STEP in --alpha or --let.")
    ] = 1,
    json: Json = False,
) -> None:
    """Measure a solver's true errors, and give a verdict.

    \b
    Examples:
      fracsym verify --alpha 3/2 --f "x*(1-x)" --q "x*(1-x)"
      fracsym verify --problem problem.toml --command "./solver {n}" --order 2
      fracsym verify --problem problem.toml --export julia --command "julia solver.jl {export} {n}"
      fracsym verify --example subdiffusion-smooth --solver l1.py:solve --order space=2,time=2-alpha
      fracsym verify --example epidemic --data my_run.csv --tolerance 1e-3
      fracsym verify --alpha 1.1:1.9:0.1 --f 1 --jobs 2
    """
    from fracsym.cli.bare_tables import study_of_bare_table
    from fracsym.cli.delivery import deliver, deliver_finished
    from fracsym.cli.solver_flags import Settings, SolverFlags, by_direction, read_levels, read_sizes
    from fracsym.cli.sweep_cases import swept
    from fracsym.output.sweep_tables import OUTCOMES, Sweep, outcome_of
    from fracsym.studies.solvers.callables import Engine
    from fracsym.studies.solvers.saved import SavedFiles
    from fracsym.termination import handle_signals

    handle_signals()
    if context.args and not data:
        raise FracsymError(f"unexpected argument {context.args[0]!r}; a formula with spaces needs quotes")
    files = [*(data or []), *context.args]
    is_one_run = tolerance is not None and order is None and levels is None and sizes is None
    seconds = limits.TIMEOUT if timeout is None else timeout
    flags = SolverFlags(solver, command, export, build, seconds, files, n, columns, method, grading)
    swept_name, results = options.swept_name(stated), sys.stdout
    try:
        # What a user's solver prints must not mix with the result.
        with (
            flags.selected(jobs, is_one_run) as chosen,
            printing.progress("computing the reference"),
            contextlib.redirect_stdout(sys.stderr),
        ):
            if isinstance(chosen, SavedFiles) and (levels or sizes or swept_name):
                raise FracsymError("--data brings its own meshes, for one alpha; leave out --levels and sweeps")
            settings = Settings(
                solver=chosen,
                order=by_direction(order, str),
                levels=by_direction(levels, read_levels),
                sizes=by_direction(sizes, read_sizes),
                norm=norm,
                of=of,
                diagnose=diagnose,
                tolerance=tolerance,
                timeout=timeout,
            )
            if swept_name is None and (of_table := study_of_bare_table(stated, settings)):
                if json or report:
                    raise FracsymError(
                        '--json and --report show the problem, so state it, as in --equation "D^0.5 y = f"'
                    )
                print(of_table, file=results)
                raise typer.Exit(STATUS[of_table.verdict])
            if swept_name is None:
                result: fs.Study | Sweep = fs.verify(options.problem_of(stated), **settings)
            else:
                result = swept(stated, swept_name, jobs, settings)
    except (FracsymError, KeyboardInterrupt) as stop:
        deliver_finished(stop, json, report)
        raise
    deliver(result, json, report, with_forms=isinstance(chosen, Engine))
    outcomes = set(map(outcome_of, result.cases.values())) if isinstance(result, Sweep) else {result.verdict}
    raise typer.Exit(STATUS[next(outcome for outcome in OUTCOMES if outcome in outcomes)])


def report(
    file: Annotated[str, typer.Argument(metavar="FILE", help="What --json printed, or a report's JSON file.")],
    directory: Annotated[str | None, typer.Argument(metavar="[DIR]", help="Where to write the report.")] = None,
) -> None:
    """Show a saved result again, and write its report.

    \b
    Example:
      fracsym report study.json report
    """
    from fracsym.cli.delivery import deliver
    from fracsym.output.stored.result_loading import load_result

    deliver(load_result(file), json=False, folder=directory)
