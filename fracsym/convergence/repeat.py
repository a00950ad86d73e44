"""Names a solver, and writes the command that repeats a study."""

import functools
import shlex
from pathlib import Path
from typing import Any

from fracsym.fem.engine import solve
from fracsym.posing.problem import Problem


def solver_flags(solver: Any) -> list[str]:
    """The flags that select this solver; none for the engine as it comes."""
    if solver is solve:
        return []
    if isinstance(solver, functools.partial) and solver.func is solve:
        return [word for name, value in solver.keywords.items() for word in (f"--{name}", str(value))]
    if hasattr(solver, "flags"):
        return list(solver.flags)
    file = Path(getattr(getattr(solver, "__code__", None), "co_filename", "")).name
    name = str(getattr(solver, "__name__", ""))
    return [
        "--solver",
        f"{file if file.endswith('.py') else 'FILE.py'}:{name if name.isidentifier() else 'FUNCTION'}",
    ]


def solver_name(flags: list[str]) -> str:
    if flags[:1] in (["--solver"], ["--command"], ["--data"]):
        return ", ".join(flags[1:])
    return " ".join(["the fracsym engine", *flags])


def command(problem: Problem, flags: list[str], sizes: list[int], order: float | None, norm: str | None) -> str:
    stated = {name: ":".join(value) if name == "interval" else value for name, value in problem.arguments().items()}
    if flags[:1] != ["--data"]:
        levels = [n.bit_length() - 1 for n in sizes]
        whole = len(levels) == levels[-1] - levels[0] + 1
        stated["levels"] = f"{levels[0]}:{levels[-1]}" if whole else ",".join(map(str, levels))
    stated |= {"order": order, "norm": norm}
    words = [
        word
        for name, value in stated.items()
        if value is not None
        for word in (f"--{name.replace('_', '-')}", str(value))
    ]
    return shlex.join(["fracsym", "verify", *words, *flags])
