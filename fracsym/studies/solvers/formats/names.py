"""What the name of a column or an array says of it."""

import re
from collections.abc import Iterable

from fracsym.problems.problem import Problem

INDEX = "(index)"  # the name of a first column that the header leaves unnamed
VALUE_NAMES = {"u", "uh", "u_h", "y", "value", "values", "solution", "sol", "f"}
_BRACKETED = re.compile(r"\([^()]*\)|\[[^][]*\]")
_AXIS = r"{0}{0}|{0}_?(?:s|i|j|n|k|vec|vals?|values|grid|mesh|nodes|span|out|list|arr|array)"
_INDEX = re.compile(r"\(index\)|unnamed: 0|index|idx|row|step|node|[ijkn]", re.IGNORECASE)
_EXACT = {"exact", "ex", "true", "truth", "analytic", "analytical", "ana", "ref", "reference"}
_ASIDE = {"err", "error", "errors", "abserr", "relerr", "residual", "rhs", "source", "regular", "cpu", "elapsed"}
_SETTINGS = {"h", "dx", "dy", "dt", "tau", "time", "diff", "n", "nx", "nt", "alpha", "iter", "iters", "iterations"}
_COMPUTED = {"num", "numeric", "numerical", "app", "approx", "approximate", "approximation", "comp", "computed"}


def plain(key: str) -> str:
    """The name without the struct or group that holds it, and without units or arguments.

    >>> plain("sol.t"), plain("Time (s)"), plain("u(x,t)"), plain("t/s")
    ('t', 'Time', 'u', 't')
    """
    name = _BRACKETED.sub("", key).strip(" $")
    return re.sub(r"\s*/.*", "", name).rpartition(".")[2].strip()


def _words(key: str) -> set[str]:
    """The words in a name, such as u, exact for uExact. A struct's name counts too."""
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", key)}


def _says(key: str, words: set[str], unknowns: Iterable[str]) -> bool:
    """Whether a name holds one of the words, which may be joined to the name of an unknown, as in uexact."""
    starts = ["", "u", "y", *(unknown.lower() for unknown in unknowns)]
    return any(word.removeprefix(start) in words for word in _words(key) for start in starts)


def says_exact(key: str, problem: Problem) -> bool:
    is_short = plain(key).lower() in {f"{name.lower()}{end}" for name in problem.unknowns for end in ("e", "_e")}
    return key not in problem.unknowns and (is_short or _says(key, _EXACT, problem.unknowns))


def says_computed(key: str, problem: Problem) -> bool:
    is_discrete = plain(key).lower() in {f"{name.lower()}{end}" for name in problem.unknowns for end in ("h", "_h")}
    return is_discrete or _says(key, _COMPUTED, problem.unknowns)


def says_no_solution(key: str, problem: Problem) -> bool:
    """Whether a name is that of an error, a source, a setting or an index."""
    if key in problem.unknowns:
        return False
    is_setting = plain(key).lower() in _SETTINGS or plain(key) in problem.names
    return is_setting or is_index(key) or _says(key, _ASIDE, problem.unknowns)


def is_index(key: str) -> bool:
    return bool(_INDEX.fullmatch(key))


def is_called_after(key: str, unknown: str) -> bool:
    """Whether a name holds that of an unknown, as U, u_L1, u2 and sol.u do."""
    return unknown.lower() in _words(key) or key.lower().startswith(unknown.lower())


def names_variable(key: str, variable: str, problem: Problem) -> int:
    """How surely a name is that of a variable, from 3 down to 0 for not at all."""
    name = plain(key)
    if name in problem.unknowns:
        return 0
    if name == variable:
        return 3
    if name.lower() == variable:
        return 2
    is_time = variable == "t" and name.lower() in ("time", "times")
    return int(is_time or bool(re.fullmatch(_AXIS.format(variable), name, re.IGNORECASE)))


def is_telling(key: str, problem: Problem) -> bool:
    """Whether a word is likely to be the name of a column."""
    usual = {"x", "t", *VALUE_NAMES, *map(str.lower, problem.unknowns)}
    is_variable = any(names_variable(key, name, problem) for name in problem.variables)
    says = (says_exact, says_computed, says_no_solution)
    return is_variable or plain(key).lower() in usual or any(test(key, problem) for test in says)
