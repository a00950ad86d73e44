"""Writes studies as JSON."""

import math
from collections.abc import Iterable, Mapping

from fracsym.output.stored.problem_file import storable_arguments
from fracsym.studies.judging.findings import Figure, Finding
from fracsym.studies.study import Refinement, Study


def study_content(study: Study) -> dict[str, object]:
    """The keys of a study in JSON. An optional key is left out where it does not apply."""
    content: dict[str, object] = {
        "problem": storable_arguments(study.problem),
        "solver": study.solver,
        "verdict": study.verdict,
        "reason": study.reason,
        "findings": list(map(_finding_content, study.findings)),
        "notes": study.notes,
        "n": study.n,
        "errors": _by_name(study.errors),
        "whole": nullable(study.whole),
        "order": dict(study.order) if isinstance(study.order, Mapping) else study.order,
        "rates": _by_name(study.rates),
        "predicted": _by_name(study.predicted),
        "proven": _by_name(study.proven),
        "demanded": _by_name(study.demanded),
        "resolution": _by_name(study.resolution),
        "command": study.command,
        "versions": dict(study.versions),
        "profiles": [{"n": n, "x": x, "error": nullable(error)} for n, x, error in study.profiles],
    }
    if study.nt:
        content["nt"] = study.nt
    if study.of != "u":
        content["of"] = study.of
    if study.refinements:
        content["refinements"] = list(map(_refinement_content, study.refinements))
    if study.error_map is not None:
        content["map"] = study.error_map._asdict() | {"error": list(map(nullable, study.error_map.error))}
    if study.tolerance is not None:
        content["tolerance"] = study.tolerance
    if study.solver_values is not None:
        points, values = study.solver_values
        content["values"] = {"points": points, "values": list(map(nullable, values))}
    if study.solves:
        content["solves"] = study.solves
    return content


def nullable(numbers: Iterable[float]) -> list[float | None]:
    """The numbers, with None for NaN and infinity, which JSON lacks."""
    return list(map(_or_null, numbers))


def _or_null(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _by_name(figures: Mapping[str, Figure]) -> dict[str, object]:
    return {name: nullable(value) if isinstance(value, tuple) else _or_null(value) for name, value in figures.items()}


def _finding_content(found: Finding) -> dict[str, object]:
    numbers = {name: _finding_figure(value) for name, value in found.numbers.items()}
    return {"code": found.code, "text": found.text, "numbers": numbers, "about": found.about}


def _finding_figure(figure: Figure) -> object:
    """A number or a list of them. Whole numbers stay whole, since they may be levels."""
    if isinstance(figure, tuple):
        return list(map(_finding_figure, figure))
    return figure if isinstance(figure, int) else _or_null(figure)


def _refinement_content(refinement: Refinement) -> dict[str, object]:
    return refinement._asdict() | {"differences": _by_name(refinement.differences), "rates": _by_name(refinement.rates)}
