"""A study's tables: as text, for a notebook and as CSV.

LaTeX and CSV hold numbers, fixed words and the names of unknowns, never a user's text.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from fracsym.output.statements import shown_findings, shown_notes
from fracsym.studies.claims import claimed_in
from fracsym.studies.judging.findings import Code
from fracsym.studies.measuring.pointwise import FINAL
from fracsym.studies.solvers.levels import SPACE
from fracsym.studies.study import Refinement, Study

NORMS = ("L2", "energy", "Linf", "mu")
_WIDEST = 3  # norms in one table, each with its rates
_LATEX_HEADS = {"n": "n", "L2": "L^2", "Linf": r"L^\infty", "mu": r"\mu", "whole u, L2": r"u\text{ in }L^2"}

Columns: TypeAlias = Mapping[str, tuple[float, ...]]


class ErrorColumn(NamedTuple):
    """The ``figures`` of one norm with the rate from each level to the next, and each kind of overall ``rates``."""

    name: str
    figures: list[str]
    step_rates: list[str]
    rates: dict[str, str]


class StudyTable(NamedTuple):
    """A table with a row for each level, and one for each kind of rate. Only a table of differences has a ``title``."""

    caption: str
    title: str
    sizes: Mapping[str, list[str]]
    columns: list[ErrorColumn]
    is_by_unknown: bool

    @property
    def has_rates(self) -> bool:
        return len(next(iter(self.sizes.values()))) > 1

    @property
    def kinds(self) -> list[str]:
        return list(self.columns[0].rates)

    def parts(self) -> list["StudyTable"]:
        """The table in parts of at most three norms, which fit on a page. A system has its parts for each norm."""
        groups: dict[str, list[ErrorColumn]] = {}
        for column in self.columns:
            groups.setdefault(column.name.split()[0] if self.is_by_unknown else "", []).append(column)
        parts = []
        for group in groups.values():
            width = math.ceil(len(group) / math.ceil(len(group) / _WIDEST))
            parts += [self._replace(columns=group[k : k + width]) for k in range(0, len(group), width)]
        return parts

    def cells(self, with_step_rates: bool) -> tuple[list[list[str]], ...]:
        """The rows of the head, of the levels and of the rates."""
        blanks = [""] * len(self.kinds)
        columns: list[list[str]] = []
        for name, sizes in self.sizes.items():
            columns.append([name, *sizes, *(blanks if columns else self.kinds)])
        for column in self.columns:
            columns.append([column.name, *column.figures, *column.rates.values()])
            if with_step_rates and self.has_rates:
                columns.append(["rate", *column.step_rates, *blanks])
        head, *rows = map(list, zip(*columns, strict=True))
        levels = len(rows) - len(blanks)
        return [head], rows[:levels], rows[levels:]

    def text(self, with_step_rates: bool) -> list[str]:
        lines = [self.caption, ""]
        for part in self.parts() if self.is_by_unknown else [self]:
            head, levels, rates = part.cells(with_step_rates)
            widths = [max(map(len, column)) for column in zip(*head, *levels, *rates, strict=True)]
            rule = ["-" * width for width in widths]
            rows = [*head, rule, *levels, rule, *rates] if rates else [*head, rule, *levels]
            lines += [*("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows), ""]
        return lines


def study_text(study: Study) -> str:
    """The study as it prints."""
    lines = [f"solver: {study.solver}"]
    for table in tables_of(study):
        lines += table.text(with_step_rates=study.problem.variables != ("x",))
    lines += [f"note: {note}" for note in shown_notes(study)]
    lines += [f"it solves: {row}" for row in study.solved_rows]
    return "\n".join([*lines, f"{study.verdict}: {'; '.join(shown_findings(study))}"])


def study_display(study: Study) -> str:
    """The study as a notebook shows it."""
    arrays = []
    for table in tables_of(study):
        (head,), levels, rates = table.cells(with_step_rates=False)
        blocks = (
            [[_LATEX_HEADS.get(name, r"\text{" + name.replace("_", r"\_") + "}") for name in head]],
            [list(map(latex_figure, row)) for row in levels],
            [[rf"\text{{{kind}}}", *cells] for kind, *cells in rates],
        )
        body = r" \\ \hline ".join(r" \\ ".join(map(" & ".join, rows)) for rows in blocks)
        arrays.append(rf"\begin{{array}}{{{'r' * len(head)}}} {body} \end{{array}} \qquad ")
    verdict = f"{study.verdict}: ended early" if study.is_cut_short else study.verdict
    return rf"$${''.join(arrays)}\textbf{{{verdict}}}$$"


def csv_columns(study: Study) -> dict[str, list[str]]:
    """The errors. One that round-off has taken is a zero at that place, such as 0e-14, which programs can read."""
    columns = {name: list(map(str, sizes)) for name, sizes in _mesh_sizes(study).items()}
    for name, errors in _error_columns(study, "whole_L2").items():
        head = name if study.has_reference else f"difference {name}"
        columns[head] = [_figure(error, _resolution(study, name)).replace("<1", "0") for error in errors]
    return columns


def study_csv(study: Study) -> str:
    columns = csv_columns(study)
    return "\n".join([",".join(columns), *map(",".join, zip(*columns.values(), strict=True)), ""])


def tables_of(study: Study, norms: Sequence[str] = ()) -> list[StudyTable]:
    """The table of each refinement, and last that of the errors: in these ``norms``, or in all worth showing."""

    def table(
        caption: str,
        title: str,
        sizes: Mapping[str, tuple[int, ...]],
        figures: Columns,
        rates: Mapping[str, Mapping[str, float]],
    ) -> StudyTable:
        growing = max(sizes.values(), key=lambda column: column[-1] / column[0])
        kinds = {kind: row for kind, row in rates.items() if row and len(growing) > 1}
        shown = {name: figures[name] for name in norms if name in figures} or shown_columns(study, figures)
        columns = [_column(study, name, growing, errors, kinds) for name, errors in shown.items()]
        texts = {name: list(map(str, column)) for name, column in sizes.items()}
        return StudyTable(caption, title, texts, columns, is_by_unknown="L2" not in shown and len(shown) > _WIDEST)

    tables = []
    for refinement in study.refinements:
        varying, fixed = size_names(refinement)
        caption = f"differences from each {varying} to the next, at {fixed} = {refinement.fixed}"
        title = f"differences in {refinement.direction}, at {fixed} = {refinement.fixed}"
        rates = {"observed rate": refinement.rates}
        if claimed := claimed_in(study.order, refinement.direction):
            rates["claimed"] = dict.fromkeys(refinement.rates, claimed)
        tables.append(table(caption, title, {varying: refinement.n}, refinement.differences, rates))
    rates = {
        "observed rate": study.rates,
        "claimed": _claimed_rates(study),
        "predicted (empirical)": study.predicted,
        "proven": study.proven,
    }
    title = "" if study.has_reference else "differences to the next mesh"
    return [*tables, table(_caption(study), title, _mesh_sizes(study), _error_columns(study, "whole u, L2"), rates)]


def size_names(refinement: Refinement) -> tuple[str, str]:
    """The names of the size that grows, and of the one that stays."""
    return ("nx", "nt") if refinement.direction == SPACE else ("nt", "nx")


def shown_columns(study: Study, columns: Columns) -> Columns:
    """The columns that are worth showing: a system has each unknown's, and need not repeat the worst."""
    if len(study.problem.unknowns) == 1:
        return columns
    return {name: column for name, column in columns.items() if name not in NORMS} or columns


def _mesh_sizes(study: Study) -> dict[str, tuple[int, ...]]:
    return {"nx": study.n, "nt": study.nt} if study.nt else {"n": study.n}


def _error_columns(study: Study, name_of_whole: str) -> Columns:
    return {**study.errors, name_of_whole: study.whole} if study.whole else study.errors


def _resolution(study: Study, name: str) -> float:
    return study.resolution.get(name, study.resolution["L2"])


def _claimed_rates(study: Study) -> dict[str, float]:
    if study.order is None or not study.demanded:
        return {}
    return {name: study.demanded.get(name.split()[0], math.nan) for name in study.errors if name != FINAL}


def _caption(study: Study) -> str:
    if not study.has_reference:
        return "differences from each mesh to the next finer one, which are no errors: there is no reference"
    if any(found.code == Code.ERRORS_ONLY for found in study.findings):
        return "errors as you measured them"
    if "mu" in study.errors:
        caption = "errors of the regular part"
    elif study.predicted:
        caption = "errors of u"
    elif study.of == "u":
        caption = f"errors of {', '.join(study.problem.unknowns)} at the solver's nodes"
    else:
        caption = f"errors of {study.of} at the solver's nodes"
    if study.predicted:
        caption += "; predicted rates follow an empirical rule"
    if study.proven:
        caption += "; proven ones are Jin and Zhou's theorems"
    return caption


def _column(
    study: Study, name: str, sizes: Sequence[int], errors: Sequence[float], rates: Mapping[str, Mapping[str, float]]
) -> ErrorColumn:
    resolution = _resolution(study, name)
    return ErrorColumn(
        name,
        [_figure(error, resolution) for error in errors],
        ["", *map(_rate, _step_rates(sizes, errors, resolution))],
        {kind: _rate(row.get(name, math.nan)) for kind, row in rates.items()},
    )


def _step_rates(sizes: Sequence[int], errors: Sequence[float], resolution: float) -> list[float]:
    """The rate from each level to the next; NaN where an error is too near round-off to give one."""
    logs = [math.log(error) if 100 * resolution < error < math.inf else math.nan for error in errors]
    return [
        (before - after) / (math.log(fine / coarse) or math.nan)
        for (coarse, before), (fine, after) in pairwise(zip(sizes, logs, strict=True))
    ]


def _rate(rate: float) -> str:
    return "-" if math.isnan(rate) else f"{rate + 1e-9:z.2f}"


def _figure(error: float, resolution: float) -> str:
    """An error to three digits. Near round-off it drops those that the true values in doubles do not vouch for."""
    if error < 10 * resolution:
        return f"<1e{math.ceil(math.log10(10 * resolution))}"
    if error < 100 * resolution:
        return f"{error:.0e}"
    if error < 1000 * resolution:
        return f"{error:.1e}"
    return f"{error:.2e}"


def latex_figure(cell: str) -> str:
    """The text of a number, for mathematics mode."""
    mantissa, _, exponent = cell.partition("e")
    if exponent:
        return rf"{mantissa} \times 10^{{{int(exponent)}}}"
    return rf"\text{{{cell}}}" if cell.isalpha() else cell
