"""The result of a convergence study."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from fracsym.convergence.expected import EMPIRICAL
from fracsym.posing.problem import Problem

NORMS = ("L2", "energy", "Linf", "mu")
_LATEX_HEADS = {"n": "n", "L2": "L^2", "Linf": r"L^\infty", "mu": r"\mu", "whole u, L2": r"u\text{ in }L^2"}


class Profile(NamedTuple):
    """The pointwise error on one mesh, thinned for plotting."""

    n: int
    x: tuple[float, ...]
    error: tuple[float, ...]


@dataclass(frozen=True, repr=False)
class Study:
    """``errors`` has one figure per level for each of "L2", "energy", "Linf" and "mu" that applies.

    For a reconstruction they are those of the regular part, and ``whole`` is the L2 error of the whole u.
    ``rates`` are NaN where round-off hides them. ``predicted`` rates are empirical.
    """

    problem: Problem
    solver: str
    verdict: str
    reason: str
    n: tuple[int, ...]
    errors: Mapping[str, tuple[float, ...]]
    whole: tuple[float, ...]
    rates: Mapping[str, float]
    order: float | None
    predicted: Mapping[str, float]
    proven: Mapping[str, float]
    notes: tuple[str, ...]
    _demanded: Mapping[str, float]
    _profiles: tuple[Profile, ...]
    _resolution: Mapping[str, float]
    _versions: Mapping[str, str]
    _command: str

    def _columns(self) -> dict[str, tuple[float, ...]]:
        return {**self.errors, **({"whole u, L2": self.whole} if self.whole else {})}

    def _table(self) -> tuple[list[str], list[list[str]], list[list[str]]]:
        """The heads, a row per level, and a row per kind of rate."""
        columns = self._columns()
        floors = [self._resolution.get(name, self._resolution["L2"]) for name in columns]
        levels = [[str(n), *map(_figure, row, floors)] for n, *row in zip(self.n, *columns.values(), strict=True)]
        kinds = {
            "observed rate": self.rates,
            "claimed": {} if self.order is None else self._demanded,
            "predicted (empirical)": self.predicted,
            "proven": self.proven,
        }
        rates = [
            [
                kind,
                *("-" if math.isnan(row.get(name, math.nan)) else f"{row[name] + 1e-9:.2f}" for name in columns),
            ]
            for kind, row in kinds.items()
            if row
        ]
        return ["n", *columns], levels, rates

    def _caption(self) -> str:
        what = "the regular part" if "mu" in self.errors else "u" if self.predicted else "u at the solver's nodes"
        return f"errors of {what}" + (f"; {EMPIRICAL}" if self.predicted else "")

    def __repr__(self) -> str:
        heads, levels, rates = self._table()
        widths = [max(map(len, column)) for column in zip(heads, *levels, *rates, strict=True)]
        rule = ["-" * width for width in widths]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in (heads, rule, *levels, rule, *rates)]
        notes = [f"note: {note}" for note in self.notes]
        return "\n".join(
            [
                f"solver: {self.solver}",
                self._caption(),
                "",
                *lines,
                "",
                *notes,
                f"{self.verdict}: {self.reason}",
            ]
        )

    def _latex_rows(self) -> tuple[list[str], list[list[str]], list[list[str]]]:
        heads, levels, rates = self._table()
        return (
            [_LATEX_HEADS.get(head, rf"\text{{{head}}}") for head in heads],
            [[_scientific(cell) for cell in row] for row in levels],
            [[rf"\text{{{kind}}}", *cells] for kind, *cells in rates],
        )

    def _repr_latex_(self) -> str:
        heads, levels, rates = self._latex_rows()
        body = r" \\ \hline ".join(r" \\ ".join(map(" & ".join, rows)) for rows in ([heads], levels, rates))
        return rf"$$\begin{{array}}{{{'r' * len(heads)}}} {body} \end{{array}} \qquad \textbf{{{self.verdict}}}$$"


def _figure(error: float, resolution: float) -> str:
    """Near round-off, only the digits that the reference vouches for."""
    if error < 10 * resolution:
        return f"<1e{math.ceil(math.log10(10 * resolution))}"
    return f"{error:.{(not error < 100 * resolution) + (not error < 1000 * resolution)}e}"


def _scientific(cell: str) -> str:
    mantissa, _, exponent = cell.partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else rf"\text{{{cell}}}" if cell.isalpha() else cell
