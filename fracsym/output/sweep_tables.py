"""A sweep: its cases by name, and the tables that hold them all."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from fracsym.errors import FracsymError
from fracsym.output.rate_tables import RateTable, over_cases
from fracsym.output.study_tables import StudyTable, csv_columns, tables_of
from fracsym.problems.problem import Problem
from fracsym.studies.early_end import BY_USER, study_in
from fracsym.studies.study import Study

_NORMS = ("L2", "energy", "Linf")  # in a system, those of the worst unknown
CASE = "case"
OUTCOMES = ("fail", "ended early", "refused", "inconclusive", "pass")  # a sweep has the first that a case has


class Sweep(NamedTuple):
    """The result for each value of a ``name``. Cases that differ in no number are counted, under the name "case"."""

    name: str
    cases: Mapping[str, Study | FracsymError]

    @property
    def studies(self) -> dict[str, Study]:
        """The study of each case that has one, by its value as a decimal. Some may have ended early."""
        return {decimal(value): study for value, case in self.cases.items() if (study := study_in(case))}

    def folder(self, value: str) -> str:
        return f"{self.name}-{decimal(value)}"


def decimal(value: str) -> str:
    """The text of a number, such as 3/2, as a decimal."""
    numerator, _, denominator = value.partition("/")
    try:
        return f"{float(numerator) / float(denominator or 1):.12g}"
    except (ValueError, ZeroDivisionError):
        return "?"


def outcome_of(case: Study | FracsymError) -> str:
    if isinstance(case, Study):
        return case.verdict
    return "ended early" if study_in(case) or str(case) == BY_USER else "refused"


def sweep_of(results: Sequence[Study | FracsymError]) -> Sweep:
    """The results by the first name that has another number in each of their problems."""
    numbers = [_numbers(getattr(study_in(case) or case, "problem", None)) for case in results]
    for name in numbers[0]:
        values = [own.get(name) for own in numbers]
        if None not in values and len({decimal(str(value)) for value in values}) == len(values):
            return Sweep(name, dict(zip(map(str, values), results, strict=True)))
    return Sweep(CASE, {str(number): case for number, case in enumerate(results, 1)})


def _numbers(problem: object) -> dict[str, sp.Expr | float]:
    names = problem.names if isinstance(problem, Problem) else {}
    return {name: value if value.is_Rational else float(value) for name, value in names.items() if value.is_number}


def tables_over_cases(sweep: Sweep) -> list[tuple[str, RateTable]]:
    """One table of errors for all cases, and in space and time one for each refinement; each with its caption.

    Only cases whose tables have other columns, as those of other equations may, get a table of their own.
    """
    alike: dict[tuple[object, ...], dict[str, StudyTable]] = {}
    for value, study in sweep.studies.items():
        for table in tables_of(study, _NORMS):
            shape = (bool(table.title), *table.sizes, *(column.name for column in table.columns), table.has_rates)
            alike.setdefault(shape, {})[value] = table
    return [(_caption(sweep, tables), over_cases(sweep.name, tables)) for tables in alike.values()]


def _caption(sweep: Sweep, tables: Mapping[str, StudyTable]) -> str:
    captions = {value: table.caption.partition(";")[0] for value, table in tables.items()}
    if len(set(captions.values())) == 1:
        caption = next(iter(captions.values()))
    else:
        caption = "; ".join(f"for {sweep.name} = {value}, {own}" for value, own in captions.items())
    if any(len(sweep.studies[value].problem.unknowns) > 1 for value in tables):
        caption += ", in each norm for the unknown whose last figure is the largest"
    if early := [value for value in tables if sweep.studies[value].is_cut_short]:
        caption += f"; the study ended early for {sweep.name} = {', '.join(early)}"
    return caption


def sweep_csv(sweep: Sweep) -> str:
    """The errors of all cases, with the value of the name in the first column."""
    tables = {value: csv_columns(study) for value, study in sweep.studies.items()}
    heads = list(dict.fromkeys(head for columns in tables.values() for head in columns))
    lines = [[sweep.name, *heads]]
    for value, columns in tables.items():
        for k in range(len(sweep.studies[value].n)):
            lines.append([value, *(columns[head][k] if head in columns else str(math.nan) for head in heads)])
    return "".join(",".join(line) + "\n" for line in lines)
