"""Writes the wrapper that a message offers."""

import re

from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import bounds_of
from fracsym.studies.wrapping.callings import MISSING, Calling, size_names
from fracsym.studies.wrapping.result_readings import RESULT, ResultReading

_ITEM = re.compile(rf"{RESULT}\[(\d+)\]")


def wrapper_code(problem: Problem, name: str, calling: Calling, reading: ResultReading | None, items: int) -> str:
    """The function wrapped_NAME. Without a ``reading`` it returns the result as it is. ``items`` counts a tuple's."""
    call = f"{name}({', '.join(calling.codes)})"
    remarks = [argument.remark for _, argument in calling.arguments if argument.remark]
    if missing := [parameter.name for parameter, argument in calling.arguments if argument is MISSING]:
        remarks.append(f"fill in {', '.join(missing)}")
    body = [f"return {call}"] if reading is None else _read(call, reading, items)
    ends = [
        _ends(problem, name) for name in problem.variables if re.search(rf"(?<!\.)\b{name}[01]\b(?!=)", "\n".join(body))
    ]
    imports = ["import numpy as np", ""] if any("np." in line for line in body) else []
    comments = [f"# {'; '.join(remarks)}"] if remarks else []
    head = f"def wrapped_{name}(problem, {', '.join(size_names(problem))}):"
    return "\n".join([*imports, head, *(f"    {line}" for line in [*ends, *comments, *body])])


def _ends(problem: Problem, variable: str) -> str:
    if variable in problem.domain:
        return f'{variable}0, {variable}1 = map(float, problem.domain["{variable}"])'
    return "{0}0, {0}1 = {1!r}, {2!r}".format(variable, *bounds_of(problem)[variable])


def _read(call: str, reading: ResultReading, items: int) -> list[str]:
    """The lines that call the solver, and return its points and values."""
    entries = [f'"{variable}": {part.code}' for variable, part in reading.points.items()]
    points = f"{{{', '.join(entries)}}}" if len(entries) > 1 else next(iter(reading.points.values())).code
    returned, target = f"return {points}, {reading.values.code}", RESULT
    if items > 1 and (names := _item_names(reading, items)):
        returned, target = _ITEM.sub(lambda item: names[int(item[1])], returned), ", ".join(names)
    assumed = [variable for variable, part in reading.points.items() if part.is_assumed]
    warning = [f"# check that these are your solver's points in {' and '.join(assumed)}"] if assumed else []
    return [f"{target} = {call}", *warning, returned]


def _item_names(reading: ResultReading, items: int) -> list[str] | None:
    """A name for each item of a tuple, unless one item serves several purposes."""
    rows = _ITEM.findall(reading.values.code)
    uses = [(k, f"values{j}" if len(rows) > 1 else "values") for j, k in enumerate(rows, 1)]
    uses += [(k, variable) for variable, part in reading.points.items() for k in _ITEM.findall(part.code)]
    names = dict(uses)
    return [names.get(str(k), "_") for k in range(items)] if len(names) == len(uses) > 0 else None
