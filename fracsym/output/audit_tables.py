"""An audit's table: as text, and for a notebook."""

import math
from typing import NamedTuple

from fracsym.output.statements import shown_findings
from fracsym.problems.problem import Problem
from fracsym.studies.auditing.result import Audit
from fracsym.studies.claims import claimed_in
from fracsym.studies.judging.findings import PASS
from fracsym.studies.solvers.levels import directions_of
from fracsym.studies.study import Study

HEADS = ("check", "on", "rate", "claimed", "verdict")


class AuditRow(NamedTuple):
    """The cells of one check. In space and time, a cell of rates has that in space and then that in time."""

    name: str
    subject: str
    rates: str
    claimed: str
    verdict: str


def rows_of(audit: Audit) -> list[AuditRow]:
    return [
        AuditRow(name, audit.subjects[name], rates_of(study), claims_of(study), study.verdict)
        for name, study in audit.studies.items()
    ]


def caption_of(problem: Problem) -> str:
    if len(directions_of(problem)) > 1:
        return "the rates are those in space and in time, each the lowest of the norms that are judged"
    if problem.steady_form is not None:  # finite elements are judged in further norms
        return "each rate is the lowest in L2 and Linf, as far as those are judged"
    return "each rate is the lowest of the norms that are judged"


def rates_of(study: Study) -> str:
    lowest = min((study.rates[norm] for norm in ("L2", "Linf") if norm in study.demanded), default=math.nan)
    return ", ".join(_figure(study.rates.get(direction, lowest), ".2f") for direction in directions_of(study.problem))


def claims_of(study: Study) -> str:
    if study.order is None:
        return "-"
    claims = (claimed_in(study.order, direction) for direction in directions_of(study.problem))
    return ", ".join(_figure(claim or math.nan, ".3g") for claim in claims)


def _figure(rate: float, form: str) -> str:
    return "-" if math.isnan(rate) else f"{rate:z{form}}"


def untested_by_reason(audit: Audit) -> dict[str, str]:
    """The names of the checks that are untested for each reason."""
    names: dict[str, list[str]] = {}
    for name, reason in audit.untested.items():
        names.setdefault(reason, []).append(name)
    return {reason: ", ".join(own) for reason, own in names.items()}


def audit_text(audit: Audit) -> str:
    """The audit as it prints."""
    rows = rows_of(audit)
    widths = [max(map(len, column)) for column in zip(HEADS, *rows, strict=True)]
    table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (HEADS, ["-" * n for n in widths], *rows)]
    lines = [f"solver: {audit.solver}", caption_of(audit.problem), "", *table, ""]
    for name, study in audit.studies.items():
        if study.verdict != PASS:
            solved = [f"    it solves: {row}" for row in study.solved_rows]
            lines += [f"{name}: {'; '.join(shown_findings(study))}", *solved, f"    to repeat it: {study.command}"]
    lines += [f"untested: {names}: {reason}" for reason, names in untested_by_reason(audit).items()]
    return "\n".join([*lines, f"{audit.verdict}: {audit.reason}"])


def audit_display(audit: Audit) -> str:
    """The audit as a notebook shows it. It holds numbers and fixed words only."""
    rows = [(row.name, row.rates, row.claimed, row.verdict) for row in rows_of(audit)]
    head, *body = (" & ".join(rf"\text{{{cell}}}" for cell in row) for row in [(HEADS[0], *HEADS[2:]), *rows])
    table = rf"{head} \\ \hline " + r" \\ ".join(body)
    return rf"$$\begin{{array}}{{lrrl}} {table} \end{{array}} \qquad \textbf{{{audit.verdict}}}$$"
