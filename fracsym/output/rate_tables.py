"""Tables as papers print them, with the rate beside each error: as cells for a page, and as LaTeX.

The LaTeX holds numbers, fixed words and the names of unknowns and parameters, never a user's text.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fracsym.output.study_tables import StudyTable, latex_figure
from fracsym.studies.measuring.pointwise import FINAL

# The lines that fit on a page of LaTeX's article class, beside a caption.
_LINES = {r"\small": 44, r"\footnotesize": 50, r"\scriptsize": 58}
_RULE = r"\hline\noalign{\vskip 2pt}"  # with room for exponents
_GREEK = re.compile("alpha|beta|gamma|delta|epsilon|theta|kappa|lambda|mu|nu|rho|sigma|tau|omega")


class TableCell(NamedTuple):
    """The content of a cell as text and as LaTeX, and the number of columns that it takes."""

    text: str = ""
    latex: str = ""
    span: int = 1


Row = list[TableCell]


class RateTable(NamedTuple):
    """A head, and ``blocks`` of rows with a rule after each. A ``title`` warns that the figures are no errors."""

    title: str
    head: Row
    blocks: list[list[Row]]


_SIZES = {"n": "$n$", "nx": "$n_x$", "nt": "$n_t$"}
_NORMS = {
    "L2": TableCell("L²", "$L^2$"),
    "Linf": TableCell("L∞", r"$L^\infty$"),
    "energy": TableCell("energy", "energy"),
    "mu": TableCell("μ", r"$\mu$"),
    "whole u, L2": TableCell("L², whole u", "$L^2$, whole $u$"),
    FINAL: TableCell("L∞, end", r"$L^\infty$, end"),
}


def rate_tables(table: StudyTable) -> list[RateTable]:
    """The table in parts that fit the width of a page."""
    return [
        RateTable(table.title, _head(part), [block for block in (_levels(part), _summary(part)) if block])
        for part in table.parts()
    ]


def over_cases(name: str, tables: Mapping[str, StudyTable]) -> RateTable:
    """One table for the cases of a sweep, by the value of ``name``. Their tables have the same columns."""
    first = next(iter(tables.values()))
    blocks = [
        [[_figure(value if k == 0 else ""), *row] for k, row in enumerate(_levels(table))]
        for value, table in tables.items()
    ]
    titles = {table.title for table in tables.values()}
    title = first.title if len(titles) == 1 else first.title.partition(", at")[0]
    return RateTable(title, [TableCell(name, name if name == "case" else f"${_symbol(name)}$"), *_head(first)], blocks)


def _head(table: StudyTable) -> Row:
    cells = [TableCell(name, _SIZES[name]) for name in table.sizes]
    for column in table.columns:
        cells += [_norm(column.name), TableCell("rate", "rate")] if table.has_rates else [_norm(column.name)]
    return cells


def _norm(name: str) -> TableCell:
    if name in _NORMS:
        return _NORMS[name]
    norm, _, unknown = name.partition(" ")
    return TableCell(f"{unknown} in {_NORMS[norm].text}", f"${_symbol(unknown)}$ in {_NORMS[norm].latex}")


def _symbol(name: str) -> str:
    """A name for mathematics mode."""
    stem, _, index = name.partition("_")
    stem = f"\\{stem}" if _GREEK.fullmatch(stem) else rf"\mathit{{{stem}}}"
    index = index.replace("_", r"\_")
    return rf"{stem}_{{\mathrm{{{index}}}}}" if index else stem


def _levels(table: StudyTable) -> list[Row]:
    columns = list(table.sizes.values())
    for column in table.columns:
        columns += [column.figures, column.step_rates] if table.has_rates else [column.figures]
    return [list(map(_figure, row)) for row in zip(*columns, strict=True)]


def _summary(table: StudyTable) -> list[Row]:
    """A row for each kind of rate, with its figures under those of the steps."""
    rows = []
    for kind in table.kinds:
        word, rates = kind.split()[0], [column.rates[kind] for column in table.columns]
        if set(rates) != {"-"}:
            rows.append(
                [
                    TableCell(word, word, len(table.sizes)),
                    *(cell for rate in rates for cell in (TableCell(), _figure(rate))),
                ]
            )
    return rows


def _figure(text: str) -> TableCell:
    if text in ("", "-"):
        return TableCell(text.replace("-", "–"), text.replace("-", "--"))
    return TableCell(text, "$" + latex_figure(text).replace(r"\text", r"\mbox").replace(r" \times ", r"{\times}") + "$")


def tabulars(captioned: Sequence[tuple[str, RateTable]]) -> str:
    """The tables for \\input, each under its caption as a comment. They need no package.

    They have the largest type in which they fit on one page. If there is none, they may break between pages.
    """
    height = sum(_height(table.blocks) for _, table in captioned)
    size = next((size for size, lines in _LINES.items() if height <= lines), r"\small")
    return "\\par\\medskip\n".join(
        f"% {caption}\n{_tabular(table, blocks, size)}"
        for caption, table in captioned
        for blocks in _pages(table, _LINES[size])
    )


def _height(blocks: Sequence[list[Row]]) -> int:
    return 3 + sum(map(len, blocks))


def _pages(table: RateTable, lines: int) -> list[list[list[Row]]]:
    """The blocks, in runs that fit on a page each."""
    pages: list[list[list[Row]]] = [[]]
    for block in table.blocks:
        if pages[-1] and _height([*pages[-1], block]) > lines:
            pages.append([])
        pages[-1].append(block)
    return pages


def _tabular(table: RateTable, blocks: Sequence[list[Row]], size: str) -> str:
    count = len(table.head)
    lines = [rf"\noindent{{{size}\setlength{{\tabcolsep}}{{5pt}}%", rf"\begin{{tabular}}{{{'r' * count}}}"]
    if table.title:
        title = re.sub(r"\bn([xt]) = (\d+)", r"$n_\1 = \2$", table.title)
        lines.append(rf"\multicolumn{{{count}}}{{l}}{{{title}}} \\")
    for block in ([table.head], *blocks):
        lines += [_RULE, *(" & ".join(map(_latex_cell, row)) + r" \\" for row in block)]
    return "\n".join([*lines, r"\hline", r"\end{tabular}}", ""])


def _latex_cell(cell: TableCell) -> str:
    return cell.latex if cell.span == 1 else rf"\multicolumn{{{cell.span}}}{{r}}{{{cell.latex}}}"
