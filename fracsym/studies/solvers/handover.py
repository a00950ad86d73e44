"""Hands a problem to a program: as code in a fresh folder, where the user's command builds the program."""

import shlex
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from fracsym.arithmetic.work import tell
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.placeholders import SIZES, filled, names_in, numbers_of
from fracsym.studies.solvers.processes import printed_by, split_command

EXPORT = "{export}"
_SHELL_WORDS = {"&&", "||", ";", "|", ">", "<"}


@dataclass(frozen=True)
class Handover:
    """Exports each problem in a ``language``, as the file ``file_name`` in a folder of its own under ``root``.

    ``code_of`` gives the content of that file. The caller removes the root.
    """

    language: str
    file_name: str
    code_of: Callable[[Problem], str]
    build: str | None
    root: Path
    _folders: dict[tuple[object, ...], Path] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if self.build is None:
            return
        if not (words := split_command(self.build)):
            raise FracsymError('--build needs a command, as in "gcc -I{export} solver.c -lm -o {export}/solver"')
        if names_in(self.build) & {*SIZES, "out"}:
            raise FracsymError("--build runs once for each problem, so {n}, {nx}, {nt} and {out} go in --command")
        if strays := _SHELL_WORDS.intersection(words):
            raise FracsymError(
                f"--build runs without a shell, so {min(strays)} means nothing; write sh -c '...', or use a script"
            )

    @property
    def flags(self) -> list[str]:
        return ["--export", self.language, *([] if self.build is None else ["--build", self.build])]

    def folder_for(self, problem: Problem, timeout: float) -> Path:
        """The folder that holds the problem's code and whatever the build has made of it."""
        if (key := (problem, *problem.names.items())) not in self._folders:
            folder = Path(tempfile.mkdtemp(dir=self.root))
            (folder / self.file_name).write_text(self.code_of(problem), encoding="utf-8")
            if self.build is not None:
                tell("building the program")
                words = split_command(filled(self.build, numbers_of(problem)))
                printed_by(with_paths(words, {EXPORT: folder}), f"the build `{shlex.join(words)}`", timeout)
            self._folders[key] = folder
        return self._folders[key]

    def remarks(self, command: str) -> Iterator[str]:
        """The notes on files of the user's that a compiler or an interpreter may read in the place of the export."""
        words = split_command(command) + split_command(self.build or "")
        if any(f"{EXPORT}/{self.file_name}" in word for word in words):
            return
        sources = [Path(word) for word in words[1:] if word.endswith(Path(self.file_name).suffix)]
        for folder in dict.fromkeys([Path(), *(source.parent for source in sources)]):
            if (rival := folder / self.file_name).is_file():
                yield f"your own {rival} may be read instead of the one in {EXPORT}; move it if it is an old export"


def with_paths(words: list[str], paths: Mapping[str, Path]) -> list[str]:
    """The words of a command with a path for each placeholder. A path that has spaces stays in its word."""
    for placeholder, path in paths.items():
        words = [word.replace(placeholder, str(path)) for word in words]
    return words
