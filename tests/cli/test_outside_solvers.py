import json
import shlex
import sys
from pathlib import Path

import pytest

PROBLEM = ["verify", "--alpha", "3/2", "--u", "x*(1-x)", "--order", 2, "--levels", "4:8"]
SOLVER = """
import sys

def solve(problem, n):
    print("solving")
    nodes = [j / n for j in range(n + 1)]
    return nodes, [x * (1 - x) * (1 + 1 / (3 * n * n)) for x in nodes]

if __name__ == "__main__":
    for x, u in zip(*solve(None, int(sys.argv[1]))):
        print(x, u)
"""


def python(*words):
    return shlex.join([sys.executable, *words])


@pytest.mark.parametrize("flags", [["--solver", "my solver.py:solve"], ["--command", python("my solver.py", "{n}")]])
def test_a_function_or_a_program(fracsym, flags):
    Path("my solver.py").write_text(SOLVER)
    status, out, _ = fracsym(*PROBLEM, *flags, "--json")
    assert status == 0
    assert json.loads(out)["errors"]["Linf"] == pytest.approx([1 / (12 * 4**level) for level in range(4, 9)])


@pytest.mark.parametrize("files", [["run*.txt"], ["run64.txt", "run16.txt", "run32.txt"]])
def test_saved_files(fracsym, files):
    for n in (16, 32, 64):
        Path(f"run{n}.txt").write_text("".join(f"{j / n} {j / n * (1 - j / n) + 1 / (3 * n)}\n" for j in range(n + 1)))
    status, out, _ = fracsym(*PROBLEM[:-2], "--data", *files)
    assert status == 1
    assert "falls at rate 1.00, not 2" in out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--command", python("-c", "import sys; sys.exit('no ' + 'memory')", "{n}")], "no memory"),
        (["--command", python("-c", "import time; time.sleep(60)", "{n}"), "--timeout", 0.3], "time limit"),
        (["--command", python("-c", "pass", "{n}", ";", "touch", "ran", "$(touch ran)")], "no rows of numbers"),
        (["--command", "./missing {n}"], "cannot be started"),
        (["--command", "./solver"], "needs {n}"),
        (["--solver", "solver.py:solver"], "did you mean 'solve'"),
        (["--solver", "solver.py"], "file.py:function"),
    ],
)
def test_trouble_is_named(fracsym, flags, cause):
    Path("solver.py").write_text(SOLVER)
    status, _, err = fracsym(*PROBLEM, *flags)
    assert status == 2
    assert cause in err
    assert not Path("ran").exists()
