"""A crash, a time-out or Ctrl-C keeps the runs that had finished."""

import ctypes
import json
import os
import pickle
import shlex
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from findings import codes, first
from small_solvers import l1, rectangles

import fracsym as fs
from fracsym import limits


def decay(a="0.6"):
    return fs.manufacture("1 + t^2", equation="caputo(u,t,a) + u = f", let={"a": a})


DECAY, SOUND = decay(), rectangles(lambda u: -u)
HEAT = fs.manufacture("(1 + t^3)*sin(pi*x)", equation="caputo(u,t,a) = u_xx + f", let={"a": "0.4"})


def until(size, trouble, solver=SOUND):
    def limited(problem, *sizes):
        if max(sizes) >= size:
            trouble()
        return solver(problem, *sizes)

    return limited


def singular():
    np.linalg.inv(np.zeros((2, 2)))


def interrupt():
    raise KeyboardInterrupt


def stopped(kind, *arguments, **options):
    with pytest.raises(kind) as stop:
        fs.verify(*arguments, **options)
    return stop.value


@pytest.mark.parametrize(("trouble", "kind"), [(singular, fs.FracsymError), (interrupt, KeyboardInterrupt)])
@pytest.mark.parametrize("finished", [1, 2, 4])
def test_the_finished_levels_are_those_of_a_shorter_study(trouble, kind, finished):
    stop = stopped(kind, DECAY, until(2 ** (4 + finished), trouble), range(4, 9), 1)
    study = pickle.loads(pickle.dumps(stop)).study
    assert (study.verdict, codes(study)[0], study.is_cut_short) == ("inconclusive", "ended-early", True)
    assert study.findings[0].numbers == {"finished": finished}
    assert study.errors == fs.verify(DECAY, SOUND, range(4, 4 + finished), 1).errors


def test_the_line_is_the_user_s_own_even_if_a_library_raises():
    error = stopped(fs.FracsymError, DECAY, until(0, singular))
    assert f"{Path(__file__).name}, line {singular.__code__.co_firstlineno + 1}," in str(error)
    assert (error.study, type(error.__cause__)) == (None, np.linalg.LinAlgError)


def test_the_line_is_given_where_the_problem_refuses_the_solver_s_question():
    assert f"{Path(__file__).name}, line" in str(stopped(fs.FracsymError, DECAY, lambda problem, n: problem.source(2)))


def test_in_space_and_time_the_finest_level_is_run_last():
    study = stopped(fs.FracsymError, HEAT, until(128, singular, l1()), range(3, 8), {"space": 2, "time": 1}).study
    assert study.n == study.nt == (8, 16, 32, 64)
    assert "--levels space=3:6,time=3:6" in first(study, "next-other-meshes").text


def test_a_fault_in_the_finished_levels_is_shown_but_not_judged():
    study = stopped(fs.FracsymError, DECAY, until(512, singular, rectangles(lambda u: u)), range(4, 10)).study
    assert (study.verdict, codes(study)[:2]) == ("inconclusive", ["ended-early", "unconfirmed-fault"])


def test_a_crash_on_a_level_that_nobody_asked_for_is_a_finding():
    def late(problem, n):
        t = np.linspace(0, 1, n + 1)
        return t, problem.solution(t) + t / (n**2 + 300 * n)

    study = fs.verify(DECAY, until(2048, singular, late), order=2)
    assert (study.verdict, study.n[-1], first(study, "ended-early").numbers) == ("inconclusive", 1024, {"finished": 6})


def stubborn():
    """Waits in compiled code, which keeps Python's lock and returns for no signal that Python handles."""
    Path("pid").write_text(str(os.getpid()))
    signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    ctypes.PyDLL(None).sleep(60)


def test_a_stated_time_out_ends_a_function_wherever_it_is(folder):
    with ThreadPoolExecutor(1) as pool:
        (error,) = fs.sweep([DECAY], until(128, stubborn), range(4, 8), timeout=1, executor=pool)
    assert error.study.n == (16, 32, 64)
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("pid").read_text()), 0)


def test_with_a_time_out_a_study_is_the_same_and_survives_the_death_of_the_solver():
    usual, apart = (fs.verify(DECAY, SOUND, range(4, 8), 1, timeout=timeout) for timeout in (None, 60))
    assert (apart.errors, apart.findings, apart.notes) == (usual.errors, usual.findings, usual.notes)
    killed = until(64, lambda: os.kill(os.getpid(), signal.SIGKILL))
    assert stopped(fs.FracsymError, DECAY, killed, range(4, 8), timeout=60).study.n == (16, 32)


def test_without_a_time_out_no_function_is_stopped(monkeypatch):
    monkeypatch.setattr(limits, "TIMEOUT", 1e-9)
    calls = []
    assert fs.verify(DECAY, until(0, lambda: calls.append(1)), range(4, 8), diagnose=False).verdict == "pass"
    assert len(calls) == 4


def test_an_interrupted_sweep_keeps_every_case_in_its_place():
    def solver(problem, n):
        return until(64 if float(problem.let["a"]) == 0.5 else 1e9, interrupt)(problem, n)

    with pytest.raises(KeyboardInterrupt) as stop:
        fs.sweep(map(decay, ["0.4", "0.5", "0.6"]), solver, range(4, 8))
    done, met, never = stop.value.studies
    assert (done.verdict, met.study.n, never.study) == ("pass", (16, 32), None)


def test_an_audit_does_not_pass_over_a_crash():
    def solver(problem, n):
        return until(256 if float(problem.let["a"]) > 0.9 else 1e9, singular)(problem, n)

    audit = fs.audit(DECAY, solver)
    assert (audit.verdict, audit.studies["high-order"].n) == ("inconclusive", (32, 64, 128))


MINE = """
import sys

def solve(problem, n):
    if n == 128 and (problem is None or problem.let["a"] > 0.55):
        raise {}
    t = [k / n for k in range(n + 1)]
    return t, [1 + s * s + 0.01 * s / n for s in t]

if __name__ == "__main__":
    for row in zip(*solve(None, int(sys.argv[1]))):
        print(*row)
"""
STATED = ["--equation", "caputo(u,t,a) + u = f", "--u", "1 + t^2"]
PROGRAM = ["--command", shlex.join([sys.executable, "-S", "ValueError.py", "{n}"])]


def written(raised):
    Path(f"{raised}.py").write_text(MINE.format(raised))
    return ["--solver", f"{raised}.py:solve"]


@pytest.mark.parametrize(
    ("raised", "program", "status"),
    [("ValueError", None, 2), ("ValueError", PROGRAM, 2), ("KeyboardInterrupt", None, 130)],
)
def test_the_command_prints_them_and_keeps_its_status(fracsym, raised, program, status):
    function = written(raised)
    outcome = fracsym("verify", *STATED, "--let", "a=0.6", "--levels", "4:7", *(program or function), "--json")
    Path("study.json").write_text(outcome.out)
    study = fs.load_study("study.json")
    assert (outcome.status, study.n, study.is_cut_short) == (status, (16, 32, 64), True)
    assert status == 130 or "line 6" in outcome.err


@pytest.mark.parametrize(("raised", "status"), [("ValueError", 2), ("KeyboardInterrupt", 130)])
def test_a_sweep_saves_the_case_that_ended_early(fracsym, raised, status):
    outcome = fracsym("verify", *STATED, "--let", "a=0.5:0.6:0.1", "--levels", "4:7", *written(raised), "--json")
    whole, early = json.loads(outcome.out)["cases"]
    assert (outcome.status, whole["verdict"], early["a"], early["study"]["n"]) == (status, "pass", "3/5", [16, 32, 64])
    Path("sweep.json").write_text(outcome.out)
    assert "a = 3/5: ended early" in fracsym("report", "sweep.json").out


def test_a_worker_hands_in_its_finished_runs_after_ctrl_c(fracsym):
    ctrl_c = f"os.kill({os.getpid()}, signal.SIGINT) or time.sleep(60)"
    Path("waits.py").write_text("import os, signal, time" + MINE.format(ctrl_c))
    flags = ["--let", "a=0.6:0.6:1", "--levels", "4:7", "--solver", "waits.py:solve", "--jobs", 2, "--json"]
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores the signal
    try:
        status, out, _ = fracsym("verify", *STATED, *flags)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert (status, json.loads(out)["cases"][0]["study"]["n"]) == (130, [16, 32, 64])


def test_an_interrupted_audit_saves_its_finished_checks(fracsym):
    Path("tired.py").write_text(
        "from small_solvers import rectangles\n"
        "def solve(problem, n):\n"
        "    if n > 500 and problem.let['a'] > 0.9: raise KeyboardInterrupt\n"
        "    return rectangles(lambda u: -u)(problem, n)"
    )
    status, out, _ = fracsym("audit", *STATED, "--let", "a=0.6", "--solver", "tired.py:solve", "--report", "out")
    audit = json.loads(Path("out/audit.json").read_text())
    assert (status, audit["verdict"], audit["studies"]["smooth"]["verdict"]) == (130, "inconclusive", "pass")
    assert "high-order" in audit["untested"]
    assert "ended early" in out
