"""reports/diagnoses.md: which faults are named."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from verification.experiments import diagnoses
from verification.markdown import Page, table
from verification.solvers import common_slips, unseen_slips
from verification.solvers.naming import MISSED, NAMED, SILENT, WRONG
from verification.solvers.slips import FAULT_CODES

SLIPS = [*unseen_slips.SLIPS, *common_slips.SLIPS]
_LEAST_SHARE = 0.8


class SlipResult(NamedTuple):
    name: str
    given_as: str
    verdict: str
    outcome: str
    codes: str


def result(index: int) -> SlipResult:
    slip = SLIPS[index]
    study = slip.study()
    codes = ", ".join(dict.fromkeys(f"`{found.code}`" for found in study.findings if found.code in FAULT_CODES))
    return SlipResult(slip.name, "files" if slip.saved else "a callable", study.verdict, slip.outcome(study), codes)


def page(slipped: Sequence[SlipResult], diagnosed: Sequence[diagnoses.Result]) -> Page:
    unseen, common = slipped[: len(unseen_slips.SLIPS)], slipped[len(unseen_slips.SLIPS) :]
    of_equations, faults = diagnoses.section(diagnosed)
    parts = [
        "# Naming the bug",
        "This page tests [the diagnosis](../docs/methods/diagnosis.md) on solvers that each have a known programming "
        "slip. A slip counts as *named* if the study reports exactly the expected codes and, if the slip changes the "
        "equation, the equation that is solved. Any other diagnosis counts as wrong. Results that are given as files "
        "are CSV with seven digits.",
        "## Slips written after the method",
        "After the method was finished, a language model that had read the manual, but not the source, wrote these "
        f"solvers and their expected answers (`verification/solvers/unseen_slips.py`). {_summary(unseen)}",
        _table(unseen),
        "## Slips that the method was developed on",
        f"These solvers are in `verification/solvers/common_slips.py`. {_summary(common)}",
        _table(common),
        *of_equations,
    ]
    faults += [f"{one.name} is named wrongly" for one in slipped if one.outcome == WRONG]
    if sum(one.outcome == NAMED for one in unseen) < _LEAST_SHARE * len(unseen):
        faults.append("too few of the slips written after the method are named")
    return Page("diagnoses", parts, {}, faults)


def _summary(results: Sequence[SlipResult]) -> str:
    counts = Counter(one.outcome for one in results)
    text = f"Of {len(results) - counts[SILENT]}, **{counts[NAMED]} are named** and **{counts[WRONG]} named wrongly**."
    if counts[MISSED]:
        text += f" Not named: {'; '.join(one.name for one in results if one.outcome == MISSED)}."
    if counts[SILENT]:
        text += f" Another {counts[SILENT]} are of no known kind or fit two equations, and get no diagnosis."
    return text


def _table(results: Sequence[SlipResult]) -> str:
    return table(["Slip", "Given as", "Verdict", "Outcome", "Codes"], results)
