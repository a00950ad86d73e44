"""Reads studies from JSON of any format version, and refuses what is damaged."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from fracsym.errors import FracsymError, choice
from fracsym.frozen import Frozen
from fracsym.output.comparison import compared
from fracsym.output.stored.json_reading import Keys, by_name, each, text, typed
from fracsym.output.study_tables import NORMS
from fracsym.problems.arguments import problem_from
from fracsym.studies.claims import ClaimedOrder
from fracsym.studies.judging.findings import VERDICTS, Code, Figure, Finding, finding
from fracsym.studies.measuring.pictures import ErrorMap, Profile, SolverValues
from fracsym.studies.measuring.pointwise import FINAL
from fracsym.studies.solvers.levels import DIRECTIONS
from fracsym.studies.study import Refinement, Study

_Item = TypeVar("_Item")


def study_from(content: object) -> Study:
    keys = Keys(content)
    reason = keys.required("reason", text)
    rates = partial(_by_norm, _figure)
    study = Study(
        problem=keys.required("problem", lambda stated: problem_from(typed(stated, dict))),
        solver=keys.required("solver", text),
        order=keys.required("order", _order),
        tolerance=keys.optional("tolerance", _figure, None),
        of=keys.optional("of", lambda word: choice("it", word, "uf"), "u"),
        verdict=keys.required("verdict", lambda word: choice("it", word, VERDICTS)),
        findings=keys.optional("findings", partial(each, _finding), (finding(Code.UNCLASSIFIED, reason),)),
        solves=keys.optional("solves", _solved_equation, None),
        notes=keys.required("notes", partial(each, text)),
        n=keys.required("n", _sizes),
        nt=keys.optional("nt", _sizes, ()),
        errors=keys.required("errors", partial(_by_norm, _figures)),
        whole=keys.required("whole", _figures),
        resolution=keys.required("resolution", rates),
        refinements=keys.optional("refinements", partial(each, _refinement), ()),
        profiles=keys.required("profiles", partial(each, _profile)),
        error_map=keys.optional("map", _error_map, None),
        solver_values=keys.optional("values", _solver_values, None),
        rates=keys.required("rates", rates),
        demanded=keys.required("demanded", rates),
        predicted=keys.required("predicted", rates),
        proven=keys.required("proven", rates),
        command=keys.required("command", text),
        versions=keys.required("versions", partial(by_name, text)),
    )
    keys.refuse_others()
    _check_consistent(study, reason)
    return study


def _check_consistent(study: Study, reason: str) -> None:
    lengths = {len(column) for column in (*study.errors.values(), study.whole or study.n, study.nt or study.n)}
    if lengths != {len(study.n)} or not 0 <= study.resolution.get("L2", -1) < math.inf:
        raise FracsymError("the errors do not fit the levels")
    shown = study.solver_values
    if shown and (len(shown.values), len(study.problem.variables)) != (len(study.problem.unknowns), 1):
        raise FracsymError("values: they do not fit the unknowns and the variables of the problem")
    if study.reason != reason:
        raise FracsymError("the reason is not the text of the findings")
    try:
        compared(study)
    except FracsymError as error:
        raise FracsymError(f"solves: {error}") from None


def _by_norm(read: Callable[[object], _Item], values: object) -> Frozen[_Item]:
    """The values by norm, in their usual order. A norm may be followed by the name of an unknown."""
    usual = (*NORMS, FINAL, *DIRECTIONS)
    found = {
        name if re.fullmatch(r"(L2|Linf) [A-Za-z]\w*", name, re.ASCII) else choice("a norm", name, usual): value
        for name, value in by_name(read, values).items()
    }
    return Frozen({name: found[name] for name in (*usual, *found) if name in found})


def _whole(value: object) -> int:
    return typed(value, int)


def _figure(value: object) -> float:
    """A number; null stands for one that is not finite."""
    if value is None:
        return math.nan
    return float(value) if type(value) is int else typed(value, float)


def _figures(values: object) -> tuple[float, ...]:
    return each(_figure, values)


def _sizes(values: object) -> tuple[int, ...]:
    sizes = each(_whole, values)
    if min(sizes, default=0) < 1:
        raise FracsymError("the errors do not fit the levels")
    return sizes


def _order(stated: object) -> ClaimedOrder:
    if isinstance(stated, dict):
        return _by_norm(_figure, stated)
    return None if stated is None else _figure(stated)


def _solved_equation(stated: object) -> str | tuple[str, ...] | None:
    if isinstance(stated, list):
        return each(text, stated)
    return None if stated is None else text(stated)


def _finding(stated: object) -> Finding:
    keys = Keys(stated)
    code = keys.required("code", lambda word: choice("it", word, [code.value for code in Code]))
    numbers = keys.required("numbers", partial(by_name, _finding_figure))
    found = Finding(code, keys.required("text", text), numbers, keys.required("about", partial(each, text)))
    keys.refuse_others()
    return found


def _finding_figure(value: object) -> Figure:
    """A number or a list of them. Whole numbers stay whole, since they may be levels."""

    def one(number: object) -> float:
        return number if type(number) is int else _figure(number)

    return each(one, value) if isinstance(value, list) else one(value)


def _refinement(stated: object) -> Refinement:
    keys = Keys(stated)
    found = Refinement(
        keys.required("direction", lambda word: choice("it", word, DIRECTIONS)),
        keys.required("fixed", _whole),
        keys.required("n", _sizes),
        keys.required("differences", partial(_by_norm, _figures)),
        keys.required("rates", partial(_by_norm, _figure)),
    )
    if {len(column) for column in found.differences.values()} != {len(found.n)}:
        raise FracsymError("the differences do not fit the levels")
    return found


def _error_map(stated: object) -> ErrorMap:
    keys = Keys(stated)
    found = ErrorMap(
        keys.required("variables", partial(each, lambda name: choice("a variable", name, "xyzt"))),
        keys.required("extent", _figures),
        keys.required("error", partial(each, _figures)),
    )
    is_grid = len({len(row) for row in found.error}) == 1 and all(found.error)
    if (len(found.variables), len(found.extent)) != (2, 4) or not all(map(math.isfinite, found.extent)) or not is_grid:
        raise FracsymError("it needs two variables, their four bounds, and rows of one length")
    return found


def _solver_values(stated: object) -> SolverValues:
    keys = Keys(stated)
    found = SolverValues(keys.required("points", _figures), keys.required("values", partial(each, _figures)))
    keys.refuse_others()
    if {len(row) for row in found.values} != {len(found.points)}:
        raise FracsymError("points and values differ in length")
    return found


def _profile(stated: object) -> Profile:
    keys = Keys(stated)
    profile = Profile(keys.required("n", _whole), keys.required("x", _figures), keys.required("error", _figures))
    if len(profile.x) != len(profile.error):
        raise FracsymError("x and error differ in length")
    return profile
