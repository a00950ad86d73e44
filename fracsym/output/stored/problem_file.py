"""Problem files in TOML."""

import json
import tomllib
from collections.abc import Mapping
from decimal import Decimal

from fracsym import limits
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.errors import FracsymError
from fracsym.files import PathLike, as_path, read_text, write_files
from fracsym.output.stored.versions import check_version, version_for
from fracsym.problems.arguments import KEYS, check_keys, problem_from
from fracsym.problems.problem import Problem, require_problem
from fracsym.problems.statement import ArgumentText


def load_problem(path: PathLike) -> Problem:
    """Reads a problem file.

    Parameters
    ----------
    path : str or os.PathLike
        A TOML file, whose keys are ``format_version`` and the arguments of ``Problem`` or of ``manufacture``.

    Returns
    -------
    Problem
    """
    stated = read_arguments(path)
    try:
        return problem_from(stated)
    except FracsymError as error:
        raise FracsymError(f"{path}: {error}") from None


def save_problem(problem: Problem, path: PathLike) -> None:
    """Writes a problem file, which ``load_problem`` and ``--problem`` read.

    Parameters
    ----------
    problem : Problem
        Its data have to be formulas, not Python functions.
    path : str or os.PathLike
        The TOML file. An existing one is replaced whole, or not at all.
    """
    write_files({as_path(path): problem_text(problem)})


def problem_text(problem: Problem) -> str:
    stated = storable_arguments(problem)
    lines = [f"{name} = {_toml(value)}" for name, value in stated.items()]
    return "\n".join([f"format_version = {version_for(stated)}", *lines, ""])


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{name} = {_toml(item)}" for name, item in value.items()) + " }"
    return json.dumps(value)


@guarded_quietly
def storable_arguments(problem: Problem) -> dict[str, ArgumentText]:
    """The arguments that rebuild a problem. It is refused now if they could not be read again later."""
    require_problem(problem)
    problem.require_formulas("a file")
    stated = problem.arguments()
    try:
        problem_from(stated)
    except FracsymError as error:
        raise FracsymError(f"this problem cannot be written as text that reads back: {error}") from None
    return stated


def read_arguments(path: PathLike) -> dict[str, object]:
    text = read_text(path)
    if len(text) > limits.PROBLEM_FILE_LENGTH:
        raise FracsymError(f"{path}: too long for a problem file: the limit is {limits.PROBLEM_FILE_LENGTH} characters")
    if text.lstrip().startswith("{"):
        raise FracsymError(f"{path} is JSON, and a problem file is TOML; `fracsym report {path}` shows a saved study")
    try:
        stated = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise FracsymError(
            f'{path}: not valid TOML: {str(error)[:200]}; formulas go in quotes, as in f = "x*(1-x)"'
        ) from None
    try:
        check_keys(stated, (*KEYS, "format_version"))
        check_version(stated.pop("format_version", None))
    except FracsymError as error:
        raise FracsymError(f"{path}: {error}") from None
    return stated
