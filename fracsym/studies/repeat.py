"""How to run a study again: the same one, or one on finer meshes."""

import shlex
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import flint
import mpmath
import numpy as np
import scipy
import sympy as sp

from fracsym import __version__
from fracsym.frozen import Frozen
from fracsym.problems.problem import Problem
from fracsym.problems.statement import ArgumentText
from fracsym.studies.claims import Claim
from fracsym.studies.judging.findings import Code, Finding, next_step
from fracsym.studies.solvers.levels import Run, directions_of
from fracsym.studies.solvers.solver import SolverRuns

_FLAGS = {"conditions": "--condition", "time_order": "--time-order"}  # the others are named as their argument is


def repeating_command(problem: Problem, runs: SolverRuns, claim: Claim) -> str:
    words = [word for name, value in problem.arguments().items() for word in _flags(name, value)]
    if runs.solver.takes_levels:
        words += ["--levels", _levels_text(_levels_of(runs.fields))]
    if isinstance(claim.order, Mapping):
        words += ["--order", ",".join(f"{direction}={order}" for direction, order in claim.order.items())]
    elif claim.order is not None:
        words += ["--order", str(claim.order)]
    if claim.norm is not None:
        words += ["--norm", claim.norm]
    if claim.tolerance is not None:
        words += ["--tolerance", str(claim.tolerance)]
    if claim.of != "u":
        words += ["--of", claim.of]
    return shlex.join(["fracsym", "verify", *words, *runs.solver.flags])


def what_to_run_next(problem: Problem, runs: SolverRuns, advice: Finding | None) -> Finding:
    """The judging's ``advice``, or else finer meshes. The numbers for those are ``levels`` with two more."""
    finer = _finer_meshes(problem, runs)
    if advice is None:
        return finer
    return replace(advice, numbers=finer.numbers) if advice.code == finer.code else advice


def _finer_meshes(problem: Problem, runs: SolverRuns) -> Finding:
    if not runs.solver.takes_levels:
        one_run = ", or give a tolerance for this one" if len(runs.fields) == 1 else ""
        return next_step(Code.NEXT_FINER_MESHES, f"add results on finer meshes{one_run}")
    levels = [[*row, row[-1] + 1, row[-1] + 2] for row in _levels_of(runs.fields)]
    by_direction = dict(zip(directions_of(problem), levels, strict=True))
    return next_step(Code.NEXT_FINER_MESHES, f"run finer meshes, as with levels {_levels_text(levels)}", **by_direction)


def library_versions() -> Mapping[str, str]:
    libraries = {module.__name__: module.__version__ for module in (sp, mpmath, flint, np, scipy)}
    return Frozen({"fracsym": __version__, "python": sys.version.split()[0], **libraries})


def _flags(name: str, value: ArgumentText) -> list[str]:
    if isinstance(value, Mapping):
        texts = [f"{key}={item if isinstance(item, str) else ':'.join(item)}" for key, item in value.items()]
    elif isinstance(value, str):
        texts = [value]
    else:
        texts = [":".join(value)] if name == "interval" else value
    return [word for text in texts for word in (_FLAGS.get(name, f"--{name}"), text)]


def _levels_of(runs: Iterable[Run]) -> list[list[int]]:
    """The levels of these runs in each direction."""
    return [sorted({n.bit_length() - 1 for n in column}) for column in zip(*runs, strict=True)]


def _levels_text(rows: Sequence[Sequence[int]]) -> str:
    texts = [f"{row[0]}:{row[-1]}" if len(row) == row[-1] - row[0] + 1 else ",".join(map(str, row)) for row in rows]
    return texts[0] if len(texts) == 1 else "space={},time={}".format(*texts)
