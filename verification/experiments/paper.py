"""The tables of Jin and Zhou's paper, recomputed against references."""

import csv
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import fracsym as fs
from fracsym.studies.study import Study

TOLERANCE = 0.02


class Setting(NamedTuple):
    example: str
    alpha: str
    method: str
    grading: int
    first_k: int

    def problem(self) -> fs.Problem:
        return fs.catalogue(self.example, self.alpha)


class Row(NamedTuple):
    table: int
    setting: Setting
    quantity: str
    texts: tuple[str, ...]
    rate: str
    theory: str

    @property
    def cells(self) -> list["Cell"]:
        return [Cell(self, self.setting.first_k + offset) for offset in range(len(self.texts))]

    @property
    def label(self) -> str:
        grading = f"δ = {self.setting.grading}, " if self.setting.grading > 1 else ""
        return f"α = {self.setting.alpha}, {grading}{self.quantity}"


class Cell(NamedTuple):
    row: Row
    k: int

    @property
    def text(self) -> str:
        return self.row.texts[self.k - self.row.setting.first_k]

    @property
    def printed(self) -> float:
        return float(self.text if "e" in self.text else self.text.replace("-", "e-"))  # one has lost its e

    @property
    def ours(self) -> float:
        return study(self.row.setting).errors[self.row.quantity][self.k - self.row.setting.first_k]

    @property
    def agrees(self) -> bool:
        return close(self.printed, self.ours)

    def __str__(self) -> str:
        return f"Table {self.row.table}, {self.row.label}, k = {self.k}"


def close(first: float, second: float) -> bool:
    return abs(first / second - 1) <= TOLERANCE


@cache
def rows() -> list[Row]:
    lines = Path(__file__).with_name("printed.csv").read_text().splitlines()
    found = []
    for line in csv.DictReader(line for line in lines if not line.startswith("#")):
        example = f"jin-zhou-{line['example']}"
        if line["q"] == "0":
            example += "0"
        if line["bc"] == "mixed":
            example += "-mixed"
        setting = Setting(example, line["alpha"], line["method"], int(line["grading"]), int(line["first_k"]))
        texts = tuple(line["errors"].split())
        found.append(Row(int(line["table"]), setting, line["quantity"], texts, line["rate"], line["theory"]))
    return found


def cells() -> list[Cell]:
    return [cell for row in rows() for cell in row.cells]


@cache
def study(setting: Setting) -> Study:
    solver = partial(fs.solve, method=setting.method, grading=setting.grading)
    return fs.verify(setting.problem(), solver, range(setting.first_k, setting.first_k + 6))
