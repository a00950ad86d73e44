"""The commands that give a verdict, and report one again."""

import contextlib
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

import fracsym as fs
from fracsym.cli import options, printing
from fracsym.cli.options import Build, Columns, Command, Export, Grading, Json, Method, SolverFile, Stated, Timeout
from fracsym.errors import FracsymError

# A sweep exits with the first of these that one of its cases has.
STATUS = {"fail": 1, "refused": options.REFUSED, "inconclusive": 3, "pass": 0}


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
    timeout: Timeout = 60,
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
        str | None, typer.Option(metavar="RATE", help="The rate that you claim; or space=R,time=S.")
    ] = None,
    tolerance: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="The largest error allowed, over the largest |u|; for one run.")
    ] = None,
    of: Annotated[str, typer.Option(metavar="u|f", help="f, if your routine applies the operator.")] = "u",
    norm: Annotated[str | None, typer.Option(metavar="NAME", help="Claim it only in L2, Linf or energy.")] = None,
    diagnose: Annotated[bool, typer.Option(help="Run it on other problems, to probe a pass or name a bug.")] = True,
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
    from fracsym.cli.solver_flags import Settings, SolverFlags, by_direction, read_levels, read_sizes
    from fracsym.studies.solvers.callables import Engine
    from fracsym.studies.solvers.saved import SavedFiles
    from fracsym.termination import handle_signals

    handle_signals()
    if context.args and not data:
        raise FracsymError(f"unexpected argument {context.args[0]!r}; a formula with spaces needs quotes")
    files = [*(data or []), *context.args]
    is_one_run = tolerance is not None and order is None and levels is None and sizes is None
    flags = SolverFlags(solver, command, export, build, timeout, files, n, columns, method, grading)
    # What a user's solver prints must not mix with the result.
    with (
        flags.selected(jobs, is_one_run) as chosen,
        printing.progress("computing the reference"),
        contextlib.redirect_stdout(sys.stderr),
    ):
        swept_name = options.swept_name(stated)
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
        if swept_name is None:
            study = fs.verify(options.problem_of(stated), **settings)
        else:
            from fracsym.cli.sweep_cases import swept

            cases = swept(stated, swept_name, jobs, settings)
    if swept_name is None:
        _show_study(study, json, is_engine=isinstance(chosen, Engine))
        results: Sequence[fs.Study | FracsymError] = [study]
    else:
        _show_sweep(swept_name, cases, json)
        results = list(cases.values())
    if report is not None:
        _write_reports([result for result in results if isinstance(result, fs.Study)], report, swept_name is not None)
    outcomes = {result.verdict if isinstance(result, fs.Study) else "refused" for result in results}
    raise typer.Exit(next(status for outcome, status in STATUS.items() if outcome in outcomes))


def report(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="What --json printed, or a report's study.json or audit.json.")
    ],
    directory: Annotated[str | None, typer.Argument(metavar="[DIR]", help="Where to write the report.")] = None,
) -> None:
    """Show a saved study or audit again, and write its report.

    \b
    Example:
      fracsym report study.json report
    """
    from fracsym.output.stored.result_loading import load_result

    studies = load_result(file)
    if isinstance(studies, fs.Audit):
        printing.show(studies.problem, [str(studies)])
        if directory is not None:
            write_report(studies, directory)
        return
    for study in studies:
        printing.show(study.problem, [str(study)])
    if directory is not None:
        _write_reports(studies, directory, len(studies) > 1)


def _show_study(study: "fs.Study", json: bool, is_engine: bool) -> None:
    if json:
        from fracsym.output.stored.study_file import study_content

        printing.show_json("study", None, study_content(study))
        return
    lines, form = [], study.problem.standard_form
    if is_engine and form is not None and form.has_splitting and study.of == "u":
        with printing.progress("deriving the closed forms"):
            forms = fs.exact(study.problem)
            lines = ["u = regular + mu*singular", *forms.text_lines()[1:], *forms.approximations(), ""]
    printing.show(study.problem, [*lines, str(study)])


def _show_sweep(name: str, cases: dict[str, "fs.Study | FracsymError"], json: bool) -> None:
    from fracsym.output.stored.study_file import study_content

    if json:
        listed = [
            {name: value, "refused": str(case)} if isinstance(case, FracsymError) else study_content(case)
            for value, case in cases.items()
        ]
        printing.show_json("sweep", None, {"cases": listed})
        return
    for case in cases.values():
        if not isinstance(case, FracsymError):
            printing.show(case.problem, [str(case)])
            print()
    for value, case in cases.items():
        print(f"{name} = {value}: {f'refused: {case}' if isinstance(case, FracsymError) else case.verdict}")


def _write_reports(studies: list["fs.Study"], directory: str, several: bool) -> None:
    for number, study in enumerate(studies, 1):
        write_report(study, Path(directory, _case_name(study, studies) or f"case-{number}") if several else directory)


def write_report(result: "fs.Study | fs.Audit", folder: str | Path) -> None:
    with printing.progress("drawing the report"):
        page = fs.report(result, folder)
    print(f"wrote {page}", file=sys.stderr)


def _case_name(study: "fs.Study", studies: list["fs.Study"]) -> str | None:
    """The folder of a case, after the first name that the sweep changes."""
    numbers = {name: value for name, value in study.problem.names.items() if value.is_number}
    changing = (name for name in numbers if len({other.problem.names.get(name) for other in studies}) == len(studies))
    return next((f"{name}-{float(numbers[name]):.12g}" for name in changing), None)
