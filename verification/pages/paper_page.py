"""reports/paper.md: the tables of Jin and Zhou's paper beside our figures."""

import math

from fracsym.output.reports.error_figures import convergence_figure
from verification.experiments import differences
from verification.experiments.paper import Cell, Row, Setting, cells, rows, study
from verification.markdown import Page, picture, table


def page() -> Page:
    every = cells()
    agreeing = sum(cell.agrees for cell in every)
    explained = sum(1 for cause in map(differences.cause_of, every) if cause and cause.evidence)
    parts = [
        "# The paper's tables, recomputed",
        "The printed figures are from B. Jin and Z. Zhou, *A Finite Element Method with Singularity Reconstruction "
        "for Fractional Boundary Value Problems*, arXiv:1404.6840. The paper measures its errors against a solution "
        "on a fine mesh, and we measure ours against the true solution. A *cell* is one error in one of its tables. "
        "The mesh size is h = 2⁻ᵏ.",
        f"Of {len(every)} cells, **{agreeing} agree within 2 %**. For {explained} of the others a cause is shown "
        f"below; for {len(every) - agreeing - explained} it is unknown.",
        picture("convergence", "The errors of Table 3 and Table 4 for α = 3/2"),
        "## The cells that differ",
        *(part for cause in differences.CAUSES for part in _cause(cause)),
        "## The bracketed theoretical rates",
        *_theory(),
        "## All cells",
        "Each cell gives the printed figure, then ours. Where they differ, ours is bold and is followed by the "
        "letter of the cause. Our rate is the mean over the row.",
        *(part for number in range(1, 12) for part in _table([row for row in rows() if row.table == number])),
    ]
    figure = convergence_figure(study(Setting("jin-zhou-a", "3/2", "reconstruction", 1, 5)))
    return Page("paper", parts, {"convergence": figure}, differences.faults())


def _cause(cause: differences.Cause) -> list[str]:
    covered = [cell for cell in cells() if cause.covers(cell)]
    if cause.evidence is None:
        ratios = [cell.ours / cell.printed for cell in covered]
        shown = (
            f"Ours are {min(ratios):.2f} to {max(ratios):.2f} times the printed figures; the tables below list them."
        )
    else:
        listed = [
            (cell, cell.text, f"{cell.ours:.2e}", "{:.2e} and {:.2e}".format(*cause.evidence(cell))) for cell in covered
        ]
        shown = table(["Cell", "Printed", "Ours", "The two figures that agree"], listed)
    return [f"### {cause.key}. {cause.title} ({len(covered)})", cause.text, shown]


def _theory() -> list[str]:
    stated = [(row, study(row.setting).proven[row.quantity]) for row in rows() if row.theory]
    wrong = [
        (row.table, row.label, row.theory, f"{ours:.2f}")
        for row, ours in stated
        if abs(float(row.theory) - ours) > 0.006
    ]
    return [
        f"{len(stated) - len(wrong)} of the {len(stated)} rates that the paper prints in brackets follow from its "
        "theorems for the regularity of f and q ([the "
        "formulas](../docs/methods/verdicts.md#proven-and-predicted-rates)). These do not:",
        table(["Table", "Row", "In brackets", "By the theorem"], wrong),
    ]


def _table(group: list[Row]) -> list[str]:
    setting = group[0].setting
    heads = ["", *(f"k = {cell.k}" for cell in group[0].cells), "rate"]
    body = [[row.label, *map(_pair, row.cells), f"{row.rate}<br>{_mean_rate(row):.2f}"] for row in group]
    return [f"### Table {group[0].table}: `{setting.example}`, {setting.method}", table(heads, body)]


def _pair(cell: Cell) -> str:
    ours = f"{cell.ours:.2e}".replace("e-0", "e-")
    if not cell.agrees:
        cause = differences.cause_of(cell)
        ours = f"**{ours}** {cause.key if cause else '?'}"
    return f"{cell.text}<br>{ours}"


def _mean_rate(row: Row) -> float:
    return math.log2(row.cells[0].ours / row.cells[-1].ours) / (len(row.cells) - 1)
