"""The formulas in braces in a command, such as {n-1}. Other braces are the program's own, and stay."""

import contextlib
import re
from collections.abc import Mapping

import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.errors import FracsymError, suggestion
from fracsym.formulas.reading.inputs import read, read_real
from fracsym.problems.problem import Problem

SIZES = ("n", "nx", "nt")
_BRACES = re.compile(r"\{([^{}]{1,200})\}")


def numbers_of(problem: Problem) -> dict[str, sp.Expr]:
    """The problem's names that stand for numbers."""
    return {name: value for name, value in problem.names.items() if value.is_number}


def formulas_in(text: str) -> dict[str, set[str]]:
    """The formulas in braces, each with the names that it holds."""
    found = {}
    for formula in _BRACES.findall(text):
        with contextlib.suppress(FracsymError):
            own = {name: sp.Symbol(name) for name in re.findall(r"[A-Za-z]\w*(?!\w| *\()", formula)}
            found[formula] = set(map(str, read(formula, "it", own, parameters=True).free_symbols))
    return found


def names_in(text: str) -> set[str]:
    return set().union(*formulas_in(text).values())


def filled(text: str, numbers: Mapping[str, sp.Expr]) -> str:
    """The text with the value of each formula in braces whose names all have ``numbers``."""
    values = {}
    for formula, names in formulas_in(text).items():
        strays = sorted(names - numbers.keys() - {"pi", "e", "out", "export"})
        if strays and (hint := suggestion(strays[0], numbers) if len(strays[0]) > 2 else ""):
            raise FracsymError(f"in the command, {{{formula}}} has the unknown name '{strays[0]}'{hint}")
        if names & numbers.keys() and not strays:
            value = read_real(formula, f"{{{formula}}} in the command", numbers)
            is_whole = value.is_Integer and (formula not in numbers or formula in SIZES)
            values[formula] = str(value) if is_whole else repr(to_float(value))
    return _BRACES.sub(lambda match: values.get(match[1], match[0]), text)
