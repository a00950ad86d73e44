"""The result of a convergence study."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats

NORMS = ("L2", "energy", "Linf", "mu")
_LATEX_HEADS = {"n": "n", "L2": "L^2", "Linf": r"L^\infty", "mu": r"\mu", "whole u, L2": r"u\text{ in }L^2"}
_PROFILE_POINTS = 160
_MAP_CELLS = 32


class Profile(NamedTuple):
    """The pointwise error on one mesh, thinned for plotting."""

    n: int
    x: tuple[float, ...]
    error: tuple[float, ...]


def profile_of(n: int, shares: Floats, error: Floats, lo: float, length: float) -> Profile:
    """The largest error in each of some short stretches, and in ever shorter ones towards the left end."""
    bins = np.floor(shares * _PROFILE_POINTS)
    bins = np.where(bins > 0, bins, np.floor(np.log2(np.clip(shares, 2.0**-24, 1))))
    order = np.lexsort((np.abs(error), bins))
    kept = order[np.append(np.diff(bins[order]) != 0, True)]
    return Profile(n, tuple((lo + length * shares[kept]).tolist()), tuple(float(f"{e:.3g}") for e in error[kept]))


class ErrorMap(NamedTuple):
    """The largest error in each cell of a grid over two variables, with a row for each value of the first."""

    variables: tuple[str, ...]
    extent: tuple[float, ...]
    error: tuple[tuple[float, ...], ...]


def map_of(
    variables: tuple[str, str], shares: Sequence[Floats], sizes: Floats, bounds: Sequence[tuple[float, float]]
) -> ErrorMap:
    counts = [min(_MAP_CELLS, len(np.unique(share)), round(sizes.size**0.5)) for share in shares]
    cells = [np.minimum((share * count).astype(int), count - 1) for share, count in zip(shares, counts, strict=True)]
    largest = np.full(counts[0] * counts[1], -1.0)
    np.maximum.at(largest, np.broadcast_to(cells[0] * counts[1] + cells[1], sizes.shape).ravel(), sizes.ravel())
    rows = np.where(largest < 0, np.nan, largest).reshape(counts)
    return ErrorMap(variables, (*bounds[0], *bounds[1]), tuple(tuple(float(f"{e:.2g}") for e in row) for row in rows))


class Refinement(NamedTuple):
    """In one direction, while the other has the size ``fixed``: the differences from each ``n`` to the next."""

    direction: str
    fixed: int
    n: tuple[int, ...]
    differences: Mapping[str, tuple[float, ...]]
    rates: Mapping[str, float]

    @property
    def names(self) -> tuple[str, str]:
        return ("nx", "nt") if self.direction == "space" else ("nt", "nx")


class Table(NamedTuple):
    """It has a row for each level, and one for each kind of rate."""

    caption: str
    heads: list[str]
    levels: list[list[str]]
    rates: list[list[str]]

    def text(self) -> list[str]:
        widths = [max(map(len, column)) for column in zip(self.heads, *self.levels, *self.rates, strict=True)]
        rule = ["-" * width for width in widths]
        rows = (self.heads, rule, *self.levels, rule, *self.rates)
        return [self.caption, "", *("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows), ""]

    def latex_rows(self) -> tuple[list[list[str]], ...]:
        return (
            [[_LATEX_HEADS.get(head, r"\text{" + head.replace("_", r"\_") + "}") for head in self.heads]],
            [[_scientific(cell) for cell in row] for row in self.levels],
            [[rf"\text{{{kind}}}", *cells] for kind, *cells in self.rates],
        )


@dataclass(frozen=True, repr=False)
class Study:
    """``errors`` has one figure per level for each of "L2", "energy", "Linf" and "mu" that applies.

    For a reconstruction they are those of the regular part, and ``whole`` is the L2 error of the whole u.
    In space and time they are those of the joint refinement, by ``n`` and ``nt``, and ``rates`` also has
    "space" and "time". ``rates`` are NaN where round-off hides them. ``predicted`` rates are empirical.
    ``solves`` is the equation that a faulty solver does solve, if one was found; for a system, a text for each row.
    """

    problem: Any
    solver: str
    verdict: str
    reason: str
    n: tuple[int, ...]
    errors: Mapping[str, tuple[float, ...]]
    whole: tuple[float, ...]
    rates: Mapping[str, float]
    order: float | Mapping[str, float] | None
    predicted: Mapping[str, float]
    proven: Mapping[str, float]
    notes: tuple[str, ...]
    _demanded: Mapping[str, float]
    _profiles: tuple[Profile, ...]
    _resolution: Mapping[str, float]
    _versions: Mapping[str, str]
    _command: str
    nt: tuple[int, ...] = ()
    of: str = "u"
    _refinements: tuple[Refinement, ...] = ()
    _map: ErrorMap | None = None
    solves: str | tuple[str, ...] | None = None
    _is_stalled: bool = field(default=False, compare=False)

    def _solved_rows(self) -> tuple[str, ...]:
        return (self.solves,) if isinstance(self.solves, str) else self.solves or ()

    def _columns(self) -> dict[str, tuple[float, ...]]:
        return {**self.errors, **({"whole u, L2": self.whole} if self.whole else {})}

    def _shown(self, columns: Mapping[str, tuple[float, ...]]) -> dict[str, tuple[float, ...]]:
        """A system shows each unknown, and not the worst again."""
        is_system = len(self.problem.equation.unknowns) > 1
        return {name: column for name, column in columns.items() if not (is_system and name in NORMS)}

    def _floor(self, name: str) -> float:
        return self._resolution.get(name, self._resolution["L2"])

    def _claimed_in(self, direction: str) -> float | None:
        return self.order.get(direction) if isinstance(self.order, Mapping) else self.order

    def _tables(self, steps: bool = False) -> list[Table]:
        """The errors come last. With ``steps``, the rate of each step stands beside each figure."""
        tables = []
        for one in self._refinements:
            caption = "differences from each {} to the next, at {} = {}".format(*one.names, one.fixed)
            claimed = self._claimed_in(one.direction)
            kinds = {"observed rate": one.rates, "claimed": dict.fromkeys(one.rates, claimed) if claimed else {}}
            tables.append(self._table(caption, {one.names[0]: one.n}, one.differences, kinds, steps))
        kinds = {
            "observed rate": self.rates,
            "claimed": {}
            if self.order is None
            else {
                name: self._demanded.get(name.split()[0], math.nan)
                for name in self.errors
                if self._demanded and " at " not in name
            },
            "predicted (empirical)": self.predicted,
            "proven": self.proven,
        }
        sizes = {"nx": self.n, "nt": self.nt} if self.nt else {"n": self.n}
        return [*tables, self._table(self._caption(), sizes, self._columns(), kinds, steps)]

    def _table(
        self,
        caption: str,
        sizes: Mapping[str, tuple[int, ...]],
        figures: Mapping[str, tuple[float, ...]],
        kinds: Mapping[str, Mapping[str, float]],
        steps: bool,
    ) -> Table:
        kinds = {kind: row for kind, row in kinds.items() if row}
        columns = [
            [name, *map(str, row), *(kind * (k == 0) for kind in kinds)] for k, (name, row) in enumerate(sizes.items())
        ]
        n = max(sizes.values(), key=lambda row: row[-1] / row[0])
        for name, errors in self._shown(figures).items():
            floor = self._floor(name)
            rates = (_rate(row.get(name, math.nan)) for row in kinds.values())
            columns.append([name, *(figure(error, floor) for error in errors), *rates])
            if steps:
                clear = [math.log(error) if 100 * floor < error < math.inf else math.nan for error in errors]
                each = (
                    _rate((clear[k] - clear[k + 1]) / (math.log(n[k + 1] / n[k]) or math.nan))
                    for k in range(len(n) - 1)
                )
                columns.append(["rate", "", *each, *[""] * len(kinds)])
        heads, *rows = map(list, zip(*columns, strict=True))
        return Table(caption, heads, rows[: len(n)], rows[len(n) :])

    def _caption(self) -> str:
        what = (
            "the regular part" if "mu" in self.errors else "u" if self.predicted else f"{self.of} at the solver's nodes"
        )
        predicted = "; predicted rates follow an empirical rule" * bool(self.predicted)
        return f"errors of {what}{predicted}" + "; proven ones are Jin and Zhou's theorems" * bool(self.proven)

    def __repr__(self) -> str:
        lines = [line for table in self._tables(steps=self.problem.variables != ("x",)) for line in table.text()]
        notes = [f"note: {note}" for note in self.notes]
        solved = [f"it solves: {row}" for row in self._solved_rows()]
        return "\n".join([f"solver: {self.solver}", *lines, *notes, *solved, f"{self.verdict}: {self.reason}"])

    def _repr_latex_(self) -> str:
        arrays = []
        for table in self._tables():
            body = r" \\ \hline ".join(r" \\ ".join(map(" & ".join, rows)) for rows in table.latex_rows())
            arrays.append(rf"\begin{{array}}{{{'r' * len(table.heads)}}} {body} \end{{array}} \qquad ")
        return rf"$${''.join(arrays)}\textbf{{{self.verdict}}}$$"


def _rate(rate: float) -> str:
    return "-" if math.isnan(rate) else f"{rate + 1e-9:z.2f}"


def figure(error: float, resolution: float) -> str:
    """Near round-off, only the digits that the reference vouches for."""
    if error < 10 * resolution:
        return f"<1e{math.ceil(math.log10(10 * resolution))}"
    return f"{error:.{(not error < 100 * resolution) + (not error < 1000 * resolution)}e}"


def _scientific(cell: str) -> str:
    mantissa, _, exponent = cell.partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else rf"\text{{{cell}}}" if cell.isalpha() else cell
