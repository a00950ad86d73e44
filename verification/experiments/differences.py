"""The printed cells that differ from ours, and what can be shown about each cause."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

import fracsym as fs
from fracsym.arithmetic.precision import Floats
from fracsym.studies.measuring.energy import energies
from verification.experiments.paper import Cell, Setting, cells, close, rows


class Cause(NamedTuple):
    """A reason why printed cells differ from ours.

    ``evidence`` gives two figures that agree if this is the cause; an unknown cause has none.
    """

    key: str
    title: str
    text: str
    covers: Callable[[Cell], bool]
    evidence: Callable[[Cell], tuple[float, float]] | None = None


def _among(*places: tuple[int, str, int, str, tuple[int, ...]]) -> Callable[[Cell], bool]:
    """A test for the cells at these places. A place is (table, α, δ, quantity, the k's); without k's it is a row."""

    def covers(cell: Cell) -> bool:
        row = (cell.row.table, cell.row.setting.alpha, cell.row.setting.grading, cell.row.quantity)
        return any(place[:4] == row and (not place[4] or cell.k in place[4]) for place in places)

    return covers


def _differs_in_example_b(cell: Cell) -> bool:
    """Whether the cell is in Table 6 or 7, apart from the finest L∞ errors for α = 5/4, which agree with ours."""
    agrees = cell.row.setting.alpha == "5/4" and cell.row.quantity == "Linf" and cell.k > 8
    return cell.row.table in (6, 7) and not agrees


def _swapped(cell: Cell) -> tuple[float, float]:
    return float(cell.text[:2] + cell.text[3] + cell.text[2] + cell.text[4:]), cell.ours


def _shifted(cell: Cell) -> tuple[float, float]:
    return cell.printed * (10 if cell.printed < cell.ours else 0.1), cell.ours


def _twin(cell: Cell) -> tuple[float, float]:
    place = ({5: 3, 11: 9}[cell.row.table], "7/4", cell.row.quantity)
    twin = next(row for row in rows() if (row.table, row.setting.alpha, row.quantity) == place)
    return cell.printed, twin.cells[cell.k - cell.row.setting.first_k].printed


def _against_fine_mesh(cell: Cell) -> tuple[float, float]:
    coarse, fine = (fs.solve(cell.row.setting.problem(), 2**k).strengths[0] for k in (cell.k, 12))
    return cell.printed, abs(coarse - fine)


def _sampled(cell: Cell) -> tuple[float, float]:
    return cell.printed, _sampled_norms(cell.row.setting, cell.k)[cell.row.quantity]


@cache
def _sampled_norms(setting: Setting, k: int) -> dict[str, float]:
    problem, points = setting.problem(), np.linspace(0, 1, 2**16 + 1)
    error = fs.solve(problem, 2**k, "galerkin", setting.grading)(points) - _exact_on_grid(setting)
    slopes = (np.diff(error) / np.diff(points))[None]
    energy = energies(float(problem.alpha), np.diff(points), slopes, 0 * slopes)[0]
    return {"L2": float(np.sqrt(np.mean(error**2))), "energy": float(np.sqrt(energy)), "Linf": float(abs(error).max())}


@cache
def _exact_on_grid(setting: Setting) -> Floats:
    return np.asarray(fs.reference(setting.problem(), 17).u(np.linspace(0, 1, 2**16 + 1)))


CAUSES = [
    Cause(
        "A",
        "Swapped digits",
        "The printed figure equals ours if its two decimals are exchanged.",
        _among((2, "3/2", 1, "energy", (10,))),
        _swapped,
    ),
    Cause(
        "B",
        "A wrong exponent",
        "The printed figure equals ours if its exponent is changed by one.",
        _among((5, "5/4", 5, "Linf", (6,)), (8, "7/4", 1, "Linf", (10,)), (11, "7/4", 1, "mu", (10,))),
        _shifted,
    ),
    Cause(
        "C",
        "A row of another table",
        "These rows repeat, digit for digit, those for α = 7/4 in Table 3 (for Table 5) and Table 9 (for Table 11).",
        _among((5, "7/4", 2, "energy", ()), (5, "7/4", 2, "Linf", ()), (11, "19/10", 1, "mu", ())),
        _twin,
    ),
    Cause(
        "D",
        "A reference mesh of 2⁻¹²",
        "The printed figure equals the distance from our μ_h to the μ_h of a mesh with h = 2⁻¹², whose own error is "
        "a sixteenth of the error being measured. The paper names a mesh of 2⁻¹³, which would take off only 1.6 %.",
        _among(
            *((4, alpha, 1, "mu", (10,)) for alpha in ("5/4", "3/2", "7/4")),
            *((9, a, 1, "mu", (10,)) for a in ("5/4", "3/2")),
        ),
        _against_fine_mesh,
    ),
    Cause(
        "E",
        "The error sampled on a uniform grid of 2⁻¹⁶",
        "Measuring our error only at the points of this grid gives the printed figures. Such a grid steps over the "
        "first elements of a graded mesh, where the largest error and most of its energy lie. So the printed energy "
        "rates for α = 5/4 (0.42 and 1.52) are too high: the true ones are δ(α−1)/2, which is 0.25 and 0.63.",
        _among(
            (5, "5/4", 2, "energy", ()),
            (5, "5/4", 5, "energy", ()),
            (5, "5/4", 5, "Linf", (7, 8)),
            (5, "5/4", 2, "L2", (7,)),
        ),
        _sampled,
    ),
    Cause(
        "F",
        "Example (b): cause unknown",
        "The rates are like ours, and the L∞ errors approach ours as the mesh is refined, as they would for a jump of "
        "the same height. The rest we cannot explain. The mirrored step does not give the printed figures either.",
        _differs_in_example_b,
    ),
    Cause(
        "G",
        "Coarse meshes in Table 11: cause unknown",
        "These cells do not fit their own rows. The other cells of those rows agree with ours, and fall by a factor "
        "of four from one to the next.",
        _among((11, "8/5", 1, "mu", (5, 6)), (11, "7/4", 1, "mu", (5,))),
    ),
]


def cause_of(cell: Cell) -> Cause | None:
    return next((cause for cause in CAUSES if cause.covers(cell)), None)


def faults() -> list[str]:
    """A message for each cell that differs without a listed cause, agrees despite one, or whose evidence fails."""
    found = []
    for cell in cells():
        cause = cause_of(cell)
        if cell.agrees != (cause is None):
            found.append(f"{cell}: printed {cell.text}, ours {cell.ours:.2e}, listed cause {cause and cause.key}")
        elif cause and cause.evidence and not close(*cause.evidence(cell)):
            found.append(f"{cell}: the evidence for cause {cause.key} fails: {cause.evidence(cell)}")
    return found
