"""Problem files in TOML, and the stated arguments that they share with JSON results and flags."""

import json
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from fracsym import limits
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.errors import FracsymError, suggestion
from fracsym.files import PathLike, as_path, read_text, write_files
from fracsym.output.versions import check_version, version_for
from fracsym.posing.manufacturing import manufactured
from fracsym.posing.problem import Problem
from fracsym.problem.base import Posed, require_problem

_SHARED = ("alpha", "q", "bc", "interval", "operator", "theta", "smooth")
_WITH_F = ("f", "right", "parameters")
_WITH_U = ("u", "convection", "diffusion", "time_order", "duration", "equation", "domain", "let")
KEYS = _SHARED + _WITH_F + _WITH_U


def load_problem(path: PathLike) -> Any:
    """The problem in a TOML file, whose keys are the arguments of ``Problem`` or of ``manufacture``."""
    stated = read_arguments(path)
    try:
        return problem_from(stated)
    except FracsymError as error:
        raise FracsymError(f"{path}: {error}") from None


def save_problem(problem: Posed, path: PathLike) -> None:
    """Writes a TOML file that ``load_problem`` and ``--problem`` read."""
    write_files({as_path(path): problem_text(problem)})


def problem_text(problem: Posed) -> str:
    stated = storable_arguments(problem)
    lines = [f"{name} = {_toml(value)}" for name, value in stated.items()]
    return "\n".join([f"format_version = {version_for(stated)}", *lines, ""])


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{name} = {_toml(item)}" for name, item in value.items()) + " }"
    return json.dumps(value)


@guarded_quietly
def storable_arguments(problem: Posed) -> dict[str, Any]:
    """Refuses now what could not be read again later."""
    require_problem(problem)
    problem.require_formulas("a file")
    stated = problem.arguments()
    try:
        problem_from(stated)
    except FracsymError as error:
        raise FracsymError(f"this problem cannot be written as text that reads back: {error}") from None
    return stated


def read_arguments(path: PathLike) -> dict[str, Any]:
    text = read_text(path)
    if len(text) > limits.PROBLEM_FILE_LENGTH:
        raise FracsymError(f"{path}: too long for a problem file: the limit is {limits.PROBLEM_FILE_LENGTH} characters")
    try:
        stated = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise FracsymError(
            f'{path}: not valid TOML: {str(error)[:200]}; formulas go in quotes, as in f = "x*(1-x)"'
        ) from None
    try:
        _check_keys(stated, (*KEYS, "format_version"))
        check_version(stated.pop("format_version", None))
    except FracsymError as error:
        raise FracsymError(f"{path}: {error}") from None
    return stated


def problem_from(stated: Mapping[str, Any]) -> Any:
    _check_keys(stated, KEYS)
    if "u" in stated:
        if stray := [name for name in _WITH_F if name in stated]:
            reason = "go with f; with an equation, let names values" if stray == ["parameters"] else "follows from u"
            raise FracsymError(f"{stray[0]} {reason}; give only one of the two")
        return manufactured(**stated)
    if stray := [name for name in _WITH_U if name in stated]:
        raise FracsymError(f"{stray[0]} is available only for a manufactured problem, which states u instead of f")
    if "alpha" not in stated:
        raise FracsymError("alpha is missing")
    if "f" not in stated:
        raise FracsymError("f is missing: give the source f, or a solution u to manufacture it from")
    return Problem(**stated)


def _check_keys(stated: Mapping[str, Any], known: tuple[str, ...]) -> None:
    for key in stated:
        if key not in known:
            raise FracsymError(
                f"unknown key {key[:40]!r}{suggestion(key, known) or '; the keys are ' + ', '.join(known)}"
            )
