"""A study's tables: as text, for a notebook, as LaTeX and as CSV.

LaTeX and CSV hold numbers, fixed words and the names of unknowns, never a user's text.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from fracsym.studies.claims import claimed_in
from fracsym.studies.measuring.pointwise import FINAL
from fracsym.studies.solvers.levels import SPACE
from fracsym.studies.study import Refinement, Study

NORMS = ("L2", "energy", "Linf", "mu")
_LATEX_HEADS = {"n": "n", "L2": "L^2", "Linf": r"L^\infty", "mu": r"\mu", "whole u, L2": r"u\text{ in }L^2"}

Columns: TypeAlias = Mapping[str, tuple[float, ...]]


class StudyTable(NamedTuple):
    """A table with a row for each level, and one for each kind of rate."""

    caption: str
    heads: list[str]
    levels: list[list[str]]
    rates: list[list[str]]

    def text(self) -> list[str]:
        widths = [max(map(len, column)) for column in zip(self.heads, *self.levels, *self.rates, strict=True)]
        rule = ["-" * width for width in widths]
        rows = [self.heads, rule, *self.levels]
        if self.rates:
            rows += [rule, *self.rates]
        return [self.caption, "", *("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows), ""]

    def latex_rows(self) -> tuple[list[list[str]], ...]:
        """The head, the levels and the rates, as cells for mathematics mode."""
        return (
            [[_LATEX_HEADS.get(head, r"\text{" + head.replace("_", r"\_") + "}") for head in self.heads]],
            [[_scientific(cell) for cell in row] for row in self.levels],
            [[rf"\text{{{kind}}}", *cells] for kind, *cells in self.rates],
        )


def study_text(study: Study) -> str:
    """The study as it prints."""
    lines = [f"solver: {study.solver}"]
    for table in tables_of(study, with_step_rates=study.problem.variables != ("x",)):
        lines += table.text()
    lines += [f"note: {note}" for note in study.notes]
    lines += [f"it solves: {row}" for row in study.solved_rows]
    return "\n".join([*lines, f"{study.verdict}: {study.reason}"])


def study_display(study: Study) -> str:
    """The study as a notebook shows it."""
    arrays = []
    for table in tables_of(study):
        body = r" \\ \hline ".join(r" \\ ".join(map(" & ".join, rows)) for rows in table.latex_rows())
        arrays.append(rf"\begin{{array}}{{{'r' * len(table.heads)}}} {body} \end{{array}} \qquad ")
    return rf"$${''.join(arrays)}\textbf{{{study.verdict}}}$$"


def study_latex(study: Study) -> str:
    """A tabular for each table, for \\input. They need no package."""
    return "".join(map(_tabular, tables_of(study)))


def _tabular(table: StudyTable) -> str:
    rows = [
        [" & ".join(f"${cell}$" if cell else "" for cell in row) + " \\\\\n" for row in block]
        for block in table.latex_rows()
    ]
    body = "\\hline\n".join(["", *map("".join, rows), ""]).replace(r"\text{", r"\mbox{")
    return f"% {table.caption}\n\\begin{{tabular}}{{{'r' * len(table.heads)}}}\n{body}\\end{{tabular}}\n"


def study_csv(study: Study) -> str:
    """The errors. One that round-off has taken is a zero at that place, such as 0e-14, which programs can read."""
    columns = {name: list(map(str, sizes)) for name, sizes in _mesh_sizes(study).items()}
    for name, errors in _error_columns(study, "whole_L2").items():
        head = name if study.has_reference else f"difference {name}"
        columns[head] = [_figure(error, _resolution(study, name)).replace("<1", "0") for error in errors]
    return "\n".join([",".join(columns), *map(",".join, zip(*columns.values(), strict=True)), ""])


def tables_of(study: Study, with_step_rates: bool = False) -> list[StudyTable]:
    """The table of each refinement, and last that of the errors. The rate of each step may stand beside each figure."""
    tables = []
    for refinement in study.refinements:
        varying, fixed = size_names(refinement)
        caption = f"differences from each {varying} to the next, at {fixed} = {refinement.fixed}"
        rates = {"observed rate": refinement.rates}
        if claimed := claimed_in(study.order, refinement.direction):
            rates["claimed"] = dict.fromkeys(refinement.rates, claimed)
        sizes = {varying: refinement.n}
        tables.append(_table(study, caption, sizes, refinement.differences, rates, with_step_rates))
    rates = {
        "observed rate": study.rates,
        "claimed": _claimed_rates(study),
        "predicted (empirical)": study.predicted,
        "proven": study.proven,
    }
    errors = _error_columns(study, "whole u, L2")
    return [*tables, _table(study, _caption(study), _mesh_sizes(study), errors, rates, with_step_rates)]


def size_names(refinement: Refinement) -> tuple[str, str]:
    """The names of the size that grows, and of the one that stays."""
    return ("nx", "nt") if refinement.direction == SPACE else ("nt", "nx")


def shown_columns(study: Study, columns: Columns) -> Columns:
    """The columns that are worth showing: a system has each unknown's, and need not repeat the worst."""
    if len(study.problem.unknowns) == 1:
        return columns
    return {name: column for name, column in columns.items() if name not in NORMS}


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
    if "mu" in study.errors:
        caption = "errors of the regular part"
    elif study.predicted:
        caption = "errors of u"
    else:
        caption = f"errors of {study.of} at the solver's nodes"
    if study.predicted:
        caption += "; predicted rates follow an empirical rule"
    if study.proven:
        caption += "; proven ones are Jin and Zhou's theorems"
    return caption


def _table(
    study: Study,
    caption: str,
    sizes: Mapping[str, tuple[int, ...]],
    figures: Columns,
    rates: Mapping[str, Mapping[str, float]],
    with_step_rates: bool,
) -> StudyTable:
    """The table with a column for each of the ``sizes`` and the ``figures``, and a row for each kind of ``rates``."""
    has_rates = len(next(iter(sizes.values()))) > 1
    kinds = [kind for kind, row in rates.items() if row and has_rates]
    blanks = [""] * len(kinds)
    columns: list[list[str]] = []
    for name, column in sizes.items():
        columns.append([name, *map(str, column), *(blanks if columns else kinds)])
    growing = max(sizes.values(), key=lambda column: column[-1] / column[0])
    for name, errors in shown_columns(study, figures).items():
        resolution = _resolution(study, name)
        of_kinds = (_rate(rates[kind].get(name, math.nan)) for kind in kinds)
        columns.append([name, *(_figure(error, resolution) for error in errors), *of_kinds])
        if with_step_rates and has_rates:
            columns.append(["rate", "", *map(_rate, _step_rates(growing, errors, resolution)), *blanks])
    heads, *rows = map(list, zip(*columns, strict=True))
    return StudyTable(caption, heads, rows[: len(growing)], rows[len(growing) :])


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


def _scientific(cell: str) -> str:
    mantissa, _, exponent = cell.partition("e")
    if exponent:
        return rf"{mantissa} \times 10^{{{int(exponent)}}}"
    return rf"\text{{{cell}}}" if cell.isalpha() else cell
