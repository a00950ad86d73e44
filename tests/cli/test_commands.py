import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from oracles import SOLVED, agree

import fracsym as fs

COMMANDS = ["verify", "exact", "reference", "solve", "manufacture", "integral", "derivative", "eigenvalues", "report"]


@pytest.mark.parametrize("command", [[], *([command] for command in COMMANDS)])
def test_every_help_has_an_example(fracsym, command):
    status, out, _ = fracsym(*command, "--help")
    assert status == 0
    assert " ".join(["  fracsym", *command]) in out.split("Example")[1]


def test_the_module_runs_without_loading_the_mathematics():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fracsym", "--version"], capture_output=True, text=True, check=True
    )
    assert done.stdout == f"fracsym {fs.__version__}\n"
    assert "sympy" not in done.stderr


def test_reference_gives_its_digits_as_strings(fracsym):
    _, mu, c0, u = SOLVED[-1]
    result = json.loads(
        fracsym("reference", "--alpha", "3/2", "--f", 1, "--q", -20, "--at", "7/10", "--digits", 40, "--json").out
    )
    assert (result["format_version"], result["mu"], result["c0"], result["u"]) == (1, mu, c0, [u])


def test_the_problem_is_echoed_as_understood(fracsym):
    status, out, _ = fracsym("exact", "--f", "-x", "--alpha", "alpha")
    assert status == 0
    assert {"f = -x", "mu = -1/gamma(alpha + 2)"} <= set(out.splitlines())


def test_calculus(fracsym):
    found = json.loads(fracsym("integral", "-log(x)", "--order", 1.5, "--at", 0.7, "--json").out)["values"]
    assert found == ["0.721227162854588697418456596505"]
    assert (
        "at x = 3/5: 0.99879061" in fracsym("derivative", "x", "--order", "9/10", "--kind", "caputo", "--at", 0.6).out
    )
    assert "4.5053610875548830844" in fracsym("eigenvalues", "--alpha", "5/4", "--count", 1, "--digits", 20).out


def test_solve_writes_values_and_a_plot(fracsym):
    assert fracsym("solve", "--example", "jin-zhou-a0", "--n", 1000, "--csv", "u.csv", "--plot", "u.png").status == 0
    assert agree(np.genfromtxt("u.csv", delimiter=",", names=True)["u"][700], SOLVED[0][-1], 5)
    assert Path("u.png").read_bytes().startswith(b"\x89PNG")


def test_a_saved_problem_serves_for_the_flags(fracsym):
    assert "flatters" in fracsym("manufacture", "--u", "x^2", "--alpha", 1.5, "--save", "p.toml").out
    assert "u(1/2) = 0.25000" in fracsym("reference", "--problem", "p.toml", "--alpha", 1.25, "--at", 0.5).out
    assert "double solution(" in fracsym("exact", "--problem", "p.toml", "--to", "c").out


def test_a_family_serves_for_the_flags(fracsym):
    assert (
        fracsym(
            "verify", "--family", "singular", "--alpha", 1.5, "--method", "galerkin", "--grading", "2/(alpha-1)"
        ).status
        == 0
    )
    assert "u = x**3*(1 - x)" in fracsym("manufacture", "--family", "regularity", "--power", 3).out


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("derivative sin(t) --order 0.5", "--variable"),
        ("integral x --interval -oo:1", "finite"),
        ("manufacture --u t*x --q t", "only a manufactured u may depend on t"),
        ("exact --f 1 --family smooth", "sets u, f"),
    ],
)
def test_common_slips_get_a_hint(fracsym, words, hint):
    assert hint in fracsym(*words.split()).err


def test_a_study_can_be_repeated_and_reported_again(fracsym):
    first = fracsym("verify", "--alpha", 1.75, "--f", "-(x<1/2)", "--interval", "-1:1", "--levels", "4:8", "--json").out
    assert fracsym(*shlex.split(json.loads(first)["command"])[1:], "--json").out == first
    Path("study.json").write_text(first)
    assert "pass:" in fracsym("report", "study.json", "again").out
    assert Path("again/index.html").exists()


@pytest.mark.parametrize(
    ("flags", "status"),
    [([], 0), (["--method", "galerkin", "--order", 2], 1), (["--bc", "mixed"], 2), (["--levels", "5:6"], 3)],
)
def test_exit_status(fracsym, flags, status):
    assert fracsym("verify", "--alpha", "3/2", "--f", "x*(1-x)", *flags).status == status


@pytest.mark.long
def test_a_sweep_keeps_the_other_cases(fracsym):
    status, out, _ = fracsym("verify", "--alpha", "1.4:1.8:0.2", "--f", 1, "--bc", "mixed", "--jobs", 2, "--json")
    assert (status, [case.get("verdict") for case in json.loads(out)["cases"]]) == (2, [None, "pass", "pass"])


@pytest.mark.parametrize(
    "words",
    [
        "solve --n 1e12",
        "reference --digits 1e9",
        "reference --q 1e30",
        "solve --q 1e30",
        "verify --q 1e30",
        "verify --levels 5:1000000000",
        "verify --alpha 1.1:1.9:1e-9",
        "exact --f 9**9**9**9",
    ],
)
def test_limits(fracsym, words):
    command, *flags = words.split()
    status, out, err = fracsym(command, "--alpha", "3/2", "--f", 1, *flags)
    assert (status, out) == (2, "")
    assert "limit" in err


@pytest.mark.parametrize(("order", "status"), [("2-a", 3), ("2", 1)])
def test_a_table_of_errors_needs_no_problem(order, status, fracsym, folder):
    (folder / "errors.csv").write_text("h,error\n" + "".join(f"1/{n},{n**-1.6:.3e}\n" for n in (16, 32, 64, 128)))
    done = fracsym("verify", "--data", "errors.csv", "--order", order, "--let", "a=0.4")
    assert done.status == status
    assert "1.60" in done.out
    assert "u_xx" not in done.out + done.err


def test_a_program_without_a_source_is_not_taken_for_a_table_of_errors(fracsym):
    done = fracsym("verify", "--alpha", "3/2", "--command", "./solver {n}")
    assert done.status == 2
    assert "f is missing" in done.err
