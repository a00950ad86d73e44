"""Times the same work in this checkout and in the released commit, each in a process of its own."""

import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

COMMIT = "ed8d14c"
_ROOT = Path(__file__).parents[1]
_TIMED = """
import fracsym as fs
from verification.benchmark import seconds
assert fs.__file__.startswith(__import__("os").getcwd())
print(seconds(lambda: {code}, {repeats}))
"""


class Work(NamedTuple):
    name: str
    code: str
    must: float
    aim: float
    repeats: int
    their_repeats: int


WORK = [
    Work(
        "I^(1/2) of `exp(sin(x))` at 7/10, 30 digits",
        'fs.evaluate(fs.integral("exp(sin(x))", "1/2"), "7/10", 30)',
        *(10, 50, 9, 9),
    ),
    Work(
        "Reference μ, q = `1/(1+25*x^2)`, 50 digits",
        'fs.reference(fs.Problem("3/2", "x*(1-x)", "1/(1+25*x^2)"), 50).mu',
        *(5, 20, 3, 3),
    ),
    Work(
        "Reference μ, q = `10000*(x > 1/2)`, 50 digits",
        'fs.reference(fs.Problem("3/2", "x*(1-x)", "10000*(x > 1/2)"), 50).mu',
        *(5, 20, 3, 1),
    ),
    Work(
        "Reference μ, f = `sqrt(1-x)`, 30 digits",
        'fs.reference(fs.Problem("3/2", "sqrt(1-x)", "x*(1-x)"), 30).mu',
        *(5, 20, 3, 1),
    ),
    Work(
        "A study of u = `sqrt(x)*(1-x)^(3/4)*exp(x)`",
        'fs.verify(fs.manufacture("sqrt(x)*(1-x)^(3/4)*exp(x)", "3/2"))',
        *(20, 100, 3, 1),
    ),
]


def timings() -> Iterator[tuple[Work, float, float]]:
    """Each piece of work, with our seconds and the commit's."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=_ROOT, check=True, capture_output=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        for work in WORK:
            yield work, _seconds(_ROOT, work.code, work.repeats), _seconds(Path(folder), work.code, work.their_repeats)


def _seconds(tree: Path, code: str, repeats: int) -> float:
    program = _TIMED.format(code=code, repeats=repeats)
    return float(subprocess.run([sys.executable, "-c", program], cwd=tree, check=True, stdout=subprocess.PIPE).stdout)
