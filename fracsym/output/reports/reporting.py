"""A study as a folder: one self-contained page, with its data and figures beside it."""

import base64
import re
from pathlib import Path

from latex2mathml.converter import convert

from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.errors import FracsymError
from fracsym.files import PathLike, as_path, write_files
from fracsym.output import audit_tables
from fracsym.output.breaking import breakable, terms_of
from fracsym.output.comparison import compared
from fracsym.output.reports import figures
from fracsym.output.reports.plotting import plain_style
from fracsym.output.stored.audit_file import audit_content
from fracsym.output.stored.study_file import study_content
from fracsym.output.stored.versions import json_text
from fracsym.output.study_tables import study_csv, study_latex, tables_of
from fracsym.output.templating import filled
from fracsym.problems import echo
from fracsym.references.closed_forms.exact import exact
from fracsym.studies.auditing.result import Audit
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
def report(study: Study | Audit, directory: PathLike) -> Path:
    """Writes the report of a study or an audit: a page that needs no other file, with its data and figures beside it.

    Parameters
    ----------
    study : Study or Audit
        What ``verify``, ``load_study`` or ``audit`` returned.
    directory : str or os.PathLike
        The folder for index.html, study.json, errors.csv, errors.tex and the figures as PDF. An audit has index.html,
        audit.json, and a folder with the report of each check that does not pass.

    Returns
    -------
    pathlib.Path
        The path of index.html.
    """
    if not isinstance(study, Study | Audit):
        raise FracsymError(f"a study or an audit is needed here, not {type(study).__name__}")
    folder = as_path(directory)
    contents = _audit_files(study) if isinstance(study, Audit) else _study_files(study)
    write_files({folder / name: content for name, content in contents.items()})
    return folder / "index.html"


def _audit_files(audit: Audit) -> dict[str, str | bytes]:
    detailed = {name: study for name, study in audit.studies.items() if study.verdict != PASS}
    page = filled(
        "audit.html",
        result=audit,
        heads=audit_tables.HEADS,
        rows=audit_tables.rows_of(audit),
        caption=audit_tables.caption_of(audit),
        detailed=detailed,
        untested=audit_tables.untested_by_reason(audit),
        problem=map(_in_terms, echo.latex_lines(audit.problem)),
        legend=echo.legend(audit.problem),
    )
    files = {f"{name}/{file}": own for name, study in detailed.items() for file, own in _study_files(study).items()}
    return {**files, "audit.json": json_text("audit", audit_content(audit)), "index.html": page}


def _study_files(study: Study) -> dict[str, str | bytes]:
    problem = study.problem
    drawn = {one.direction: figures.refinement_figure(study, one) for one in study.refinements}
    names = [*drawn, "convergence"]  # each table goes with the figure of its name
    tables = zip(names, tables_of(study, with_step_rates=True), strict=True)
    if len(study.n) > 1:
        drawn["convergence"] = figures.convergence_figure(study)
    drawn["error"] = figures.error_figure(study)
    forms = []
    is_against_u = study.of == "u" and study.has_reference
    if problem.steady_form is not None and is_against_u:
        known = exact(problem)
        forms = [*known.latex_lines(), *known.approximations(latex=True)]
    if is_against_u:
        drawn["solution"] = figures.true_figure(problem, study.solver_values)
    elif problem.u is not None:
        drawn["solution"] = figures.chosen_figure(problem)
    page = filled(
        "report.html",
        study=study,
        result=study,
        tables=tables,
        problem=map(_in_terms, echo.latex_lines(problem)),
        compared=[[[(_mathml(latex), differs) for latex, differs in row] for row in pair] for pair in compared(study)],
        legend=echo.legend(problem),
        forms=map(_in_terms, forms),
        symbols=_symbols(forms),
        pictures={name: base64.b64encode(figures.rendered(figure, "svg")).decode() for name, figure in drawn.items()},
    )
    return {
        **{f"{name}.pdf": figures.rendered(figure, "pdf") for name, figure in drawn.items()},
        "errors.csv": study_csv(study),
        "errors.tex": study_latex(study),
        "study.json": json_text("study", study_content(study)),
        "index.html": page,
    }


def _symbols(forms: list[str]) -> list[str]:
    return [meaning for symbol, meaning in _MEANINGS.items() if any(symbol in form for form in forms)]


def _in_terms(latex: str) -> list[str]:
    """A formula as MathML, term by term, since a browser breaks no line inside one formula."""
    return [_mathml(term) for term in terms_of(breakable(latex))]


def _mathml(latex: str) -> str:
    """LaTeX as MathML. It comes from SymPy's printer, so it holds only names of our vocabulary."""
    if latex.startswith(("+", "-")):
        latex = "{}" + latex  # spaces the sign as between two terms
    return re.sub(r' xmlns="[^"]*"', "", convert(latex, display="block"))
