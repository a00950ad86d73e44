"""Programs that read their problem from {export}."""

import json
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import pytest

pytestmark = pytest.mark.filterwarnings("ignore:u lacks")
EQUATION = ["--equation", "caputo(u,t,a) + u = f", "--let", "a=2/5"]
PROBLEM = [*EQUATION, "--u", "1 + t^3", "--levels", "4:7", "--json"]
PYTHON = shlex.quote(sys.executable)

# Each is the L1 scheme, with the order and the step that are put in.
IN_C = """
#include <stdio.h>
#include <stdlib.h>
#include "problem.c"
int main(int count, char **words) {
    int n = atoi(words[1]);
    double a = ORDER, span = domain_t[1] - domain_t[0], *u = calloc(n + 1, 8), *w = calloc(n, 8);
    for (int j = 0; j < n; j++) w[j] = (pow(j + 1, 1 - a) - pow(j, 1 - a)) / pow(STEP, a) / tgamma(2 - a);
    u[0] = y0[0];
    for (int k = 1; k <= n; k++) {
        u[k] = source(domain_t[0] + k * span / n) + w[0] * u[k - 1];
        for (int j = 1; j < k; j++) u[k] -= w[j] * (u[k - j] - u[k - j - 1]);
        u[k] /= w[0] + 1;
    }
    for (int k = 0; k <= n; k++) printf("%.17g %.17g\\n", domain_t[0] + k * span / n, u[k]);
}
"""
IN_OCTAVE = """
function l1(n)
  p = problem(); a = 1 - p.let_a; t = (0:n) / n; u = p.y0 * ones(1, n + 1); f = p.source(t);
  w = diff((0:n) .^ (1 - a)) * n^a / gamma(2 - a);
  for k = 1:n
    u(k + 1) = (f(k + 1) + w(1) * u(k) - w(k:-1:2) * diff(u(1:k), 1, 2)') / (w(1) + 1);
  end
  printf('%.15g %.15g\\n', [t; u]);
end
"""
IN_JULIA = """
include(joinpath(ARGS[1], "problem.jl"))
n, a = parse(Int, ARGS[2]), 1 - let_a
w, u = diff((0:n) .^ (1 - a)) * n^a / 0.8872638175030753, fill(y0[1], n + 1)  # gamma(1.4)
for k in 1:n
    u[k + 1] = (source(k / n) + w[1] * u[k] - sum(w[k:-1:2] .* diff(u[1:k]))) / (w[1] + 1)
end
foreach(k -> println(k / n, " ", u[k + 1]), 0:n)
"""
IN_PYTHON = """
import math, sys
import numpy as np

def l1(source, start, a, n):
    t, u = np.linspace(0, 1, n + 1), np.full(n + 1, start)
    w, f = np.diff(np.arange(n + 1) ** (1 - a)) * n**a / math.gamma(2 - a), source(t)
    for k in range(1, n + 1):
        u[k] = (f[k] + w[0] * u[k - 1] - w[1:k] @ np.diff(u[:k])[::-1]) / (w[0] + 1)
    return t, u

def solve(problem, n):
    return l1(problem.source, problem.solution(0), 1 - float(problem.let["a"]), n)

if __name__ == "__main__":
    sys.path.insert(0, sys.argv[1])
    import problem
    np.savetxt(sys.stdout, np.transpose(l1(problem.source, problem.y0[0], 1 - problem.let_a, int(sys.argv[2]))))
"""


def in_c(tool, order="1-let_a", step="span/n"):
    Path("l1.c").write_text(IN_C)
    build = f"{tool('gcc')} -DORDER={order} -DSTEP={step} -I{{export}} l1.c -lm -o {{export}}/l1"
    return ["--export", "c", "--build", build, "--command", "{export}/l1 {n}"]


def in_octave(tool):
    Path("l1.m").write_text(IN_OCTAVE)
    return ["--export", "matlab-function", "--command", f"{tool('octave-cli')} -f -H -p {{export}} --eval 'l1({{n}})'"]


def in_julia(tool):
    Path("l1.jl").write_text(IN_JULIA)
    return ["--export", "julia", "--command", f"{tool('julia')} --startup-file=no --compile=min l1.jl {{export}} {{n}}"]


def in_numpy(_):
    Path("l1.py").write_text(IN_PYTHON)
    return ["--export", "python", "--command", f"{PYTHON} l1.py {{export}} {{n}}"]


def as_callable(_):
    Path("wrong_order.py").write_text(IN_PYTHON)
    return ["--solver", "wrong_order.py:solve"]


def found_in(study):
    return {finding["code"]: finding["numbers"] for finding in study["findings"]}


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("language", [as_callable, in_numpy, in_c, in_octave, in_julia])
def test_the_same_wrong_order_is_named_in_each_language(language, fracsym, tool):
    study = json.loads(fracsym("verify", *PROBLEM, *language(tool)).out)
    assert study["solves"] == "u + caputo(u, t, 3/5) = f"
    assert found_in(study)["other-equation"] == {"order": 0.6, "intended": 0.4}


def test_the_command_of_a_study_repeats_it_and_nothing_is_left(fracsym, tool, folder, monkeypatch):
    (scratch := folder / "a folder with spaces").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    study = json.loads(fracsym("verify", *PROBLEM, *in_c(tool, order="let_a")).out)
    again = json.loads(fracsym(*shlex.split(study["command"])[1:], "--json").out)
    assert (study["verdict"], again["errors"]) == ("pass", study["errors"])
    assert sorted(path.name for path in folder.rglob("*")) == [scratch.name, "l1.c"]


def test_the_build_runs_once_for_each_problem(fracsym):
    build = "sh -c 'echo $(ls {export}) {a} >> log'"
    assert fracsym("verify", *PROBLEM, *in_numpy(None), "--build", build, "--no-diagnose").status == 1
    assert Path("log").read_text() == "problem.py 0.4\n"


@pytest.mark.long
@pytest.mark.parametrize(("step", "verdict"), [("span/n", "pass"), ("1.0/n", "fail")])
def test_a_program_is_audited(step, verdict, fracsym, tool):
    audit = json.loads(fracsym("audit", *EQUATION, "--order", "2-a", "--json", *in_c(tool, "let_a", step)).out)
    assert (audit["verdict"], list(audit["untested"])) == (verdict, ["own"])
    assert [name for name, study in audit["studies"].items() if study["verdict"] != "pass"] == ["length"] * (
        verdict == "fail"
    )
    assert ("solves" in audit["studies"]["length"]) == (verdict == "fail")


def test_a_program_without_export_is_told_of_it(fracsym):
    Path("l1.py").write_text(IN_PYTHON)
    assert fracsym("manufacture", *EQUATION, "--u", "1 + t^3", "--to", "numpy", "-o", "problem.py").status == 0
    study = json.loads(fracsym("verify", *PROBLEM, "--command", f"{PYTHON} l1.py . {{n}}").out)
    assert study["verdict"] == "fail"
    assert any("--export" in note for note in study["notes"])


def test_an_older_export_beside_the_program_is_noted_and_kept(fracsym, tool):
    assert fracsym("manufacture", *EQUATION, "--u", "2 + t^3", "--to", "c", "-o", "problem.c").status == 0
    older = Path("problem.c").read_text()
    study = json.loads(fracsym("verify", *PROBLEM, *in_c(tool, order="let_a")).out)
    assert any("your own problem.c" in note for note in study["notes"])
    assert Path("problem.c").read_text() == older


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["verify", "--command", "{export}/solver {n}"], "--export c"),
        (["verify", "--export", "c", "--command", "./solver {n}"], "{export} in --command or --build"),
        (["verify", "--export", "c"], "--command"),
        (["verify", "--export", "latex", "--command", "{export}/solver {n}"], "julia"),
        (["verify", "--build", "make", "--command", "./solver {n}"], "--export c"),
        (["verify", "--export", "c", "--build", "make {n}", "--command", "{export}/solver {n}"], "go in --command"),
        (["verify", "--export", "c", "--build", "cd a && make", "--command", "{export}/solver {n}"], "sh -c"),
        (
            ["verify", "--export", "c", "--build", "false", "--command", "{export}/solver {n}"],
            "the build `false` failed",
        ),
        (["audit", "--command", "./solver {n}"], "--export LANGUAGE"),
    ],
)
def test_a_refusal_says_what_to_type(words, advice, fracsym):
    done = fracsym(*words, *EQUATION, "--u", "1 + t^3")
    assert (done.status, done.out) == (2, "")
    assert advice in done.err


WAITS_ON_OTHER_PROBLEMS = """
import pathlib, sys, time
first = pathlib.Path("first")
if not first.exists():
    first.write_text(sys.argv[1])
if first.read_text() != sys.argv[1]:
    pathlib.Path("waiting").touch()
    time.sleep(100)
"""


def test_an_interrupt_in_the_diagnosis_gives_the_study(folder):
    flags = in_numpy(None)
    Path("l1.py").write_text(WAITS_ON_OTHER_PROBLEMS + IN_PYTHON)
    process = subprocess.Popen(
        [sys.executable, "-m", "fracsym", "verify", *PROBLEM, *flags],
        stdout=subprocess.PIPE,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),  # a job in the background ignores it
    )
    while process.poll() is None and not Path("waiting").exists():
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    study = json.loads(process.communicate()[0])
    assert (process.returncode, study["verdict"], "solves" in study) == (1, "fail", False)
    assert "interrupted" in study["notes"][-1]
    assert not Path(Path("first").read_text()).exists()
