"""A study, an audit or a sweep as a folder: one self-contained page, with its data and figures beside it."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.errors import FracsymError
from fracsym.files import PathLike, as_path
from fracsym.output import audit_tables
from fracsym.output.comparison import MarkedTerm, compared
from fracsym.output.rate_tables import rate_tables, tabulars
from fracsym.output.reports import error_figures, figures
from fracsym.output.reports.folders import PAGE, Files, with_page, write_folder
from fracsym.output.reports.mathml import in_rows, in_terms, mathml, with_decimal_orders
from fracsym.output.reports.plotting import Figure, plain_style
from fracsym.output.statements import shown_findings, shown_legend, shown_notes
from fracsym.output.stored.audit_file import audit_content
from fracsym.output.stored.study_file import study_content
from fracsym.output.stored.sweep_file import sweep_content
from fracsym.output.stored.versions import json_text
from fracsym.output.study_tables import study_csv, tables_of
from fracsym.output.sweep_tables import OUTCOMES, Sweep, decimal, outcome_of, sweep_csv, sweep_of, tables_over_cases
from fracsym.output.templating import filled
from fracsym.problems import echo
from fracsym.problems.problem import Problem
from fracsym.references.closed_forms.exact import exact
from fracsym.studies.auditing.result import Audit
from fracsym.studies.early_end import study_in
from fracsym.studies.judging.findings import PASS
from fracsym.studies.study import Study

_MEANINGS = {
    "u^{r}": "u = uʳ + μ uˢ is split into a regular part uʳ and a singular part uˢ, whose strength is μ.",
    "u_p": "uₚ is a particular solution, uₕ one of the homogeneous equation, and b the right end; u = uₚ + μ uₕ.",
    "c_0": "c₀, c₁, Q and f̃ are the data of the problem that uʳ solves on (a, b): −Dᵅuʳ + q uʳ + Q · Iᵅ(q uʳ)(b) = f̃.",
    "E_{": "E is the Mittag-Leffler function.",
    "E^{": "E with an upper index is Prabhakar's function.",
    "W_{": "W is Wright's function.",
    "s_{0}": "s₀ and s₁ are the powers that solutions have at the left and the right end.",
    "JacobiSeries": "JacobiSeries is a sum of Jacobi polynomials, which is computed as a number.",
    r"\cdots": "The dots stand for the rest of an infinite series.",
}


@guarded_quietly
@plain_style()
def report(study: Study | Audit | Sequence[Study | FracsymError] | Sweep, directory: PathLike) -> Path:
    """Writes the report of a study, an audit or a sweep: a page that needs no other file, with its data beside it.

    Parameters
    ----------
    study : Study, Audit or list
        What ``verify``, ``load_study``, ``audit`` or ``sweep`` returned.
    directory : str or os.PathLike
        The folder for index.html, study.json, errors.csv, errors.tex and the figures as PDF. An audit has index.html,
        audit.json, and a folder with the report of each check that does not pass. A sweep has one table for all its
        cases, and a folder for each. What an earlier report has left there is removed, unless you have changed it.

    Returns
    -------
    pathlib.Path
        The path of index.html.
    """
    if isinstance(study, Study):
        files = _study_files(study)
    elif isinstance(study, Audit):
        files = _audit_files(study)
    elif isinstance(study, Sweep):
        files = _sweep_files(study)
    elif isinstance(study, list | tuple) and study and all(isinstance(case, Study | FracsymError) for case in study):
        files = _sweep_files(sweep_of(study))
    else:
        raise FracsymError(
            f"a study, an audit or the list that sweep returns is needed here, not {type(study).__name__}"
        )
    folder = as_path(directory)
    write_folder(folder, files)
    return folder / PAGE


def _audit_files(audit: Audit) -> Files:
    detailed = {name: study for name, study in audit.studies.items() if study.verdict != PASS}
    page = filled(
        "audit.html",
        result=audit,
        outcome=audit.verdict,
        heads=audit_tables.HEADS,
        rows=audit_tables.rows_of(audit),
        caption=audit_tables.caption_of(audit.problem),
        detailed=[(name, study, shown_findings(study)) for name, study in detailed.items()],
        untested=audit_tables.untested_by_reason(audit),
        **_problem_section(audit.problem),
    )
    return with_page(page, {**_in_folders(detailed), "audit.json": json_text("audit", audit_content(audit))})


class _CaseRow(NamedTuple):
    value: str
    outcome: str
    statements: list[str]
    folder: str | None = None
    rates: str = "-"
    claimed: str = "-"


def _case_row(sweep: Sweep, value: str) -> _CaseRow:
    case = sweep.cases[value]
    if (study := study_in(case)) is None:
        return _CaseRow(decimal(value), outcome_of(case), [str(case)])
    rates, claims = audit_tables.rates_of(study), audit_tables.claims_of(study)
    return _CaseRow(decimal(value), outcome_of(case), shown_findings(study), sweep.folder(value), rates, claims)


def _sweep_files(sweep: Sweep) -> Files:
    if not sweep.studies:
        raise FracsymError(
            f"no case of this sweep has a study to report; the first: {next(iter(sweep.cases.values()))}"
        )
    first_value, first = next(iter(sweep.studies.items()))
    rows, tables = [_case_row(sweep, value) for value in sweep.cases], tables_over_cases(sweep)
    by_outcome = {word: values for word in OUTCOMES if (values := [row.value for row in rows if row.outcome == word])}
    figure = error_figures.sweep_figure(sweep) if any(len(study.n) > 1 for study in sweep.studies.values()) else None
    page = filled(
        "sweep.html",
        result=first,
        name=sweep.name,
        outcome=next(iter(by_outcome)),
        summary=[f"{word}: {sweep.name} = {', '.join(values)}" for word, values in by_outcome.items()],
        rows=rows,
        rates_caption=audit_tables.caption_of(first.problem),
        tables=tables,
        picture=figure and _embedded(figure),
        **_problem_section(first.problem, f"Problem for {sweep.name} = {first_value}"),
    )
    files = {
        **_in_folders({sweep.folder(value): study for value, study in sweep.studies.items()}),
        "errors.csv": sweep_csv(sweep),
        "errors.tex": tabulars(tables),
        "sweep.json": json_text("sweep", sweep_content(sweep)),
    }
    return with_page(page, {**files, "convergence.pdf": figures.rendered(figure, "pdf")} if figure else files)


def _in_folders(studies: Mapping[str, Study]) -> dict[str, str | bytes]:
    return {f"{name}/{file}": own for name, study in studies.items() for file, own in _study_files(study).items()}


def _study_files(study: Study) -> Files:
    problem, drawn = study.problem, _figures_of(study)
    names = [*(one.direction for one in study.refinements), "convergence"]  # each table has the figure of its name
    tables = [(table.caption, rate_tables(table)) for table in tables_of(study)]
    forms = []
    if problem.steady_form is not None and study.of == "u" and "solution" in drawn and study.has_reference:
        known = exact(problem)
        forms = [*known.latex_lines(), *known.approximations(latex=True)]
    page = filled(
        "report.html",
        study=study,
        result=study,
        outcome=f"{study.verdict}: ended early" if study.is_cut_short else study.verdict,
        findings=shown_findings(study),
        notes=shown_notes(study),
        tables=zip(names, tables, strict=True),
        compared=[list(map(_marked, pair)) for pair in compared(study)],
        forms=map(in_terms, forms),
        symbols=[meaning for symbol, meaning in _MEANINGS.items() if any(symbol in form for form in forms)],
        pictures={name: _embedded(figure) for name, figure in drawn.items()},
        **_problem_section(problem),
    )
    warning = "% the study ended early, so meshes may be missing\n" if study.is_cut_short else ""
    files: dict[str, str | bytes] = {
        **{f"{name}.pdf": figures.rendered(figure, "pdf") for name, figure in drawn.items()},
        "errors.csv": study_csv(study),
        "errors.tex": warning + tabulars([(caption, part) for caption, parts in tables for part in parts]),
        "study.json": json_text("study", study_content(study)),
    }
    return with_page(page, files)


def _marked(terms: Sequence[MarkedTerm]) -> list[tuple[str, bool]]:
    return [(mathml(with_decimal_orders(latex)), differs) for latex, differs in terms]


def _figures_of(study: Study) -> dict[str, Figure]:
    drawn = {one.direction: error_figures.refinement_figure(study, one) for one in study.refinements if len(one.n) > 1}
    if len(study.n) > 1:
        drawn["convergence"] = error_figures.convergence_figure(study)
    if not (study.profiles or study.error_map):  # the study has seen errors alone, and no values
        return drawn
    drawn["error"] = error_figures.error_figure(study)
    if study.of == "u" and study.has_reference:
        drawn["solution"] = figures.true_figure(study.problem, study.solver_values)
    elif study.problem.u is not None:
        drawn["solution"] = figures.chosen_figure(study.problem)
    return drawn


def _problem_section(problem: Problem, heading: str = "Problem") -> dict[str, object]:
    rows = in_rows(echo.latex_lines(problem))
    return {"heading": heading, "problem": rows, "legend": shown_legend(echo.legend(problem))}


def _embedded(figure: Figure) -> str:
    return base64.b64encode(figures.rendered(figure, "svg")).decode()
