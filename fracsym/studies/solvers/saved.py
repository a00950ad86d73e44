"""Results that a solver has saved, one file for each mesh."""

import glob
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fracsym import limits
from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.files import PathLike, as_path, read_bytes
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import Field, bounds_of
from fracsym.studies.solvers.formats.choices import column_flags, read_columns
from fracsym.studies.solvers.formats.final_time import with_steps_assumed
from fracsym.studies.solvers.formats.results import read_result
from fracsym.studies.solvers.formats.titles import noting_titles
from fracsym.studies.solvers.levels import Run
from fracsym.studies.solvers.returned import field_from
from fracsym.studies.solvers.solver import Solver, SolverRuns


@dataclass(frozen=True)
class SavedFiles(Solver):
    """The files of these ``names``. ``sizes`` are the meshes that the user states, and ``columns`` those to read."""

    names: tuple[str, ...]
    sizes: Mapping[str, Run]
    columns: tuple[int | str, ...] | None

    takes_levels = False
    gives_files = True

    @property
    def name(self) -> str:
        return ", ".join(self.names)

    @property
    def flags(self) -> list[str]:
        flags = ["--data", *self.names]
        if self.sizes:
            flags += ["--n", ",".join("x".join(map(str, self.sizes[name])) for name in self.names)]
        return flags + column_flags(self.columns)

    def answer(self, problem: Problem, run: Run) -> object:
        raise FracsymError("saved files cannot be run again")

    def runs(self, problem: Problem, meshes: Iterable[Run]) -> SolverRuns:
        """Reads the files, which bring their own meshes, and puts them in order from the coarsest to the finest."""
        with noting_titles() as notes:
            found = {name: self._read(problem, name) for name in self.names}
        names = sorted(found, key=lambda name: found[name][0])
        _check_distinct({name: found[name][0] for name in names})
        fields = dict(map(found.__getitem__, names))
        if len(fields) > 1 and not self.sizes and all(run[1:] == (1,) for run in fields):
            fields, note = with_steps_assumed(problem, fields)
            notes.append(note)
        return SolverRuns(replace(self, names=tuple(names)), fields, {}, tuple(notes))

    def _read(self, problem: Problem, name: str) -> tuple[Run, Field]:
        """A file's mesh and field. The mesh is stated, or named in the file, or read from its points."""
        result, in_file = read_result(problem, read_bytes(name), name, self.columns)
        field = field_from(problem, result, name)
        by_points = sizes_of_points(problem, field)
        if stated := self.sizes.get(name):
            return _stated_run(stated, len(by_points)), replace(field, has_stated_size=True)
        if problem.steady_form is not None:  # its nodes always tell, and a saved workspace may have another n
            return tuple(by_points.values()), field
        return tuple(in_file.get(key, in_file.get("n", size)) for key, size in by_points.items()), field


def saved_files(files: PathLike | Iterable[PathLike], n: object, columns: object) -> SavedFiles:
    """The solver for these arguments of ``verify_files``."""
    names = _names(files)
    return SavedFiles(tuple(names), {} if n is None else _matched(names, n), read_columns(columns))


def _matched(names: list[str], given: object) -> dict[str, Run]:
    """The mesh of each file: by the numbers in its name, since a shell lists run128 before run16; or else in order."""
    if not isinstance(given, Iterable) or isinstance(given, str):
        raise FracsymError("n is a list, with the resolution of each file")
    sizes = [tuple(limits.whole_number("n", k, 1, 2**40) for k in np.ravel(size).tolist()) for size in given]
    if len(sizes) != len(names) or len(set(sizes)) < len(sizes):
        raise FracsymError(f"there are {len(names)} files, and n needs as many different resolutions")
    numbers = {name: [int(digits) for digits in re.findall(r"[0-9]{1,15}", name)] for name in names}
    for part in (slice(None), slice(1), slice(1, 2)):  # a name may hold only nx, or only nt
        owners = [[name for name in names if set(size[part]) <= set(numbers[name])] for size in sizes]
        if sorted(owners) == sorted([name] for name in names):
            return {name: size for (name,), size in zip(owners, sizes, strict=True)}
    if names == sorted(names) != sorted(names, key=numbers.__getitem__):
        raise FracsymError(
            f"it is unclear which file has which n: list the files in the order of n, not as {', '.join(names)}"
        )
    return dict(zip(names, sizes, strict=True))


def _stated_run(stated: Run, directions: int) -> Run:
    """The run that a stated resolution means. One number stands for both directions."""
    if len(stated) > directions:
        allowed = "one number" if directions == 1 else "one number, or nx and nt"
        raise FracsymError(f"for this problem each n is {allowed}")
    return stated * directions if len(stated) == 1 else stated


def sizes_of_points(problem: Problem, field: Field) -> dict[str, int]:
    """The nx and nt of a grid. For scattered points they are those of a grid with as many."""
    bounds, counts = bounds_of(problem), {}
    for names, points in field.blocks:
        if len(names) == 1:
            counts[names[0]] = _cells_between(field.shares(names[0], bounds))
        else:
            counts |= dict.fromkeys(names, round(len(points) ** (1 / len(names))) - 1)
    sizes = {}
    if in_space := [counts[variable.name] for variable in problem.domain.space]:
        sizes["nx"] = round(np.prod(in_space, dtype=float) ** (1 / len(in_space)))
    if "t" in counts:
        sizes["nt"] = counts["t"]
    return {key: max(size, 1) for key, size in sizes.items()}


def _cells_between(nodes: Floats) -> int:
    """The n of the mesh that has these sorted nodes on the unit interval, with or without its ends."""
    gaps = np.diff(np.unique(nodes))
    is_uniform = gaps.size > 0 and np.ptp(gaps) < 0.1 * gaps.mean()
    return round(gaps.size / float(np.ptp(nodes))) if is_uniform else len(np.union1d(nodes, [0, 1])) - 1


def _names(files: PathLike | Iterable[PathLike]) -> list[str]:
    given = files if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    names = list(dict.fromkeys(name for pattern in given for name in _matches(str(as_path(pattern)))))
    if not names:
        raise FracsymError("there are no files")
    return names


def _matches(path: str) -> list[str]:
    return [path] if os.path.lexists(path) else sorted(glob.glob(path)) or [path]  # noqa: PTH207


def _check_distinct(runs: Mapping[str, Run]) -> None:
    seen: dict[Run, str] = {}
    for name, run in runs.items():
        if seen.setdefault(run, name) != name:
            ways = "--n or a column nt" if len(run) > 1 else "--n"
            raise FracsymError(
                f"{seen[run]} and {name} have the same number of nodes; give one file per mesh, "
                f"or state their resolutions with {ways}"
            )
