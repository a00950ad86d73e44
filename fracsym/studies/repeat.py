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
from fracsym.studies.claims import Claim, Orders
from fracsym.studies.judging.findings import Code, Finding, next_step
from fracsym.studies.judging.rates import LEAST_LEVELS
from fracsym.studies.solvers.levels import Run, directions_of, level_of
from fracsym.studies.solvers.solver import Solver, SolverRuns

_FLAGS = {"conditions": "--condition", "time_order": "--time-order"}  # the others are named as their argument is


def repeating_command(problem: Problem, solver: Solver, meshes: Iterable[Run], claim: Claim) -> str:
    words = problem_flags(problem)
    if solver.takes_levels:
        words += _mesh_flags(_sizes_of(meshes))
    words += order_flags(claim.order)
    if claim.norm is not None:
        words += ["--norm", claim.norm]
    if claim.tolerance is not None:
        words += ["--tolerance", str(claim.tolerance)]
    if claim.of != "u":
        words += ["--of", claim.of]
    return shlex.join(["fracsym", "verify", *words, *solver.flags])


def problem_flags(problem: Problem) -> list[str]:
    return [word for name, value in problem.arguments().items() for word in _flags(name, value)]


def order_flags(order: Orders) -> list[str]:
    if isinstance(order, Mapping):
        return ["--order", ",".join(f"{direction}={claimed}" for direction, claimed in order.items())]
    return [] if order is None else ["--order", str(order)]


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
    sizes = [[*row, 2 * row[-1], 4 * row[-1]] for row in _sizes_of(runs.fields)]
    levels = {name: sorted(set(map(level_of, row))) for name, row in zip(directions_of(problem), sizes, strict=True)}
    return next_step(Code.NEXT_FINER_MESHES, f"run finer meshes, as with {_mesh_advice(sizes)}", **levels)


def without_meshes(planned: Sequence[Run], missing: Sequence[Run]) -> Finding | None:
    """The advice to drop the finest levels until the ``missing`` runs are gone; None if too few would be left."""
    sizes = _sizes_of(planned)
    while all(sizes) and any(all(n in row for n, row in zip(run, sizes, strict=True)) for run in missing):
        sizes = [row[:-1] for row in sizes]
    if min(map(len, sizes)) < LEAST_LEVELS:
        return None
    return next_step(Code.NEXT_OTHER_MESHES, f"for a verdict on the coarser meshes alone, use {_mesh_advice(sizes)}")


def _mesh_advice(sizes: Sequence[Sequence[int]]) -> str:
    """What to type for these sizes in each direction: the flag, and the argument in Python."""
    rows = [list(row) for row in sizes]
    argument = rows[0] if len(rows) == 1 else {"space": rows[0], "time": rows[1]}
    return f"{' '.join(_mesh_flags(sizes))}, or sizes={argument} in Python"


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


def _sizes_of(runs: Iterable[Run]) -> list[list[int]]:
    """The sizes of these runs in each direction."""
    return [sorted(set(column)) for column in zip(*runs, strict=True)]


def _mesh_flags(sizes: Sequence[Sequence[int]]) -> list[str]:
    """The flag that states these sizes in each direction, and its value."""
    if all(n.bit_count() == 1 for row in sizes for n in row):
        flag, texts = "--levels", [_levels_text(list(map(level_of, row))) for row in sizes]
    else:
        flag, texts = "--sizes", [",".join(map(str, row)) for row in sizes]
    return [flag, texts[0] if len(texts) == 1 else "space={},time={}".format(*texts)]


def _levels_text(levels: Sequence[int]) -> str:
    is_range = len(levels) == levels[-1] - levels[0] + 1
    return f"{levels[0]}:{levels[-1]}" if is_range else ",".join(map(str, levels))
