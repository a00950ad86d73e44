import json
from pathlib import Path

import numpy as np
import pytest

import fracsym as fs

STORED = Path(__file__).with_name("format_1")
FORMAT_2 = Path(__file__).with_name("format_2")


@pytest.mark.parametrize(
    "problem",
    [
        lambda: fs.Problem(
            "sqrt(3)", "abs(x - 1/3) + chi(0, 1/2)", "max(x, 1/2)", "mixed", right="pi", interval=(0, 2), smooth="x^3"
        ),
        lambda: fs.Problem("alpha", "x^alpha*MittagLeffler(alpha, 1, -x)", operator="two-sided", theta=0.3),
        lambda: fs.Problem(equation="2*rl(y,x,a) = y + f", f="x", conditions="y(1) = y(3) = 0", let={"a": 1.6}),
        lambda: fs.Problem(
            equation=["S_t = f - S*I", "I_t = S*I + f"], f=[1, "t"], conditions=["S(0) = 1", "I(0) = 2"]
        ),
        lambda: fs.manufacture("t^2*(sqrt(x) - x)", "3/2", convection="x", diffusion=2, time_order="1/2", duration=3),
    ],
)
def test_a_problem_reads_back(problem, folder):
    fs.save_problem(problem(), "problem.toml")
    assert fs.load_problem("problem.toml") == problem()


def test_files_of_format_1_open_whole():
    problem = fs.Problem("8/5", "x^(-1/4)", "x*(1-x)", "mixed", right=1)
    assert fs.load_problem(STORED / "problem.toml") == problem
    stored, fresh = fs.load_study(STORED / "study.json"), fs.verify(problem, levels=range(5, 9))
    assert (stored.problem, stored.verdict, stored.n) == (problem, "pass", fresh.n)
    assert all(stored.errors[norm] == pytest.approx(column, rel=1e-3) for norm, column in fresh.errors.items())


@pytest.mark.filterwarnings("ignore:. lacks")
def test_problem_files_of_format_2_open_whole():
    equations = ["caputo(S,t,4/5) = -S*I + f", "caputo(I,t,4/5) = S*I - I/4 + f"]
    system = fs.manufacture({"S": "1 + t^(4/5)", "I": "t^2"}, equation=equations, domain={"t": (0, 2)})
    assert fs.load_problem(FORMAT_2 / "system.toml") == system
    assert fs.load_problem(FORMAT_2 / "parameters.toml") == fs.Problem(fs.alpha, "c*x^p", parameters=["c", "p"])


@pytest.mark.parametrize(
    "path", [STORED / "study.json", FORMAT_2 / "space_and_time.json", FORMAT_2 / "diagnosed.json"], ids=lambda p: p.name
)
def test_a_stored_study_keeps_every_key_when_it_is_written_again(path, folder):
    stored = json.loads(path.read_text())
    fs.report(fs.load_study(path), "report")
    written = json.loads(Path("report/study.json").read_text())
    del stored["format_version"]
    assert {key: written[key] for key in stored} == stored
    assert [(found["code"], found["text"]) for found in written["findings"]] == [("unclassified", stored["reason"])]


def test_a_sweep_of_format_2_opens_whole(fracsym):
    shown = fracsym("report", FORMAT_2 / "sweep.json").out
    cases = json.loads((FORMAT_2 / "sweep.json").read_text())["cases"]
    assert [f"{case['verdict']}: {case['reason']}" in shown for case in cases] == [True] * 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('format_version = 1\nalpha = 1.5\nf = 1\nqq = "x"', "unknown key 'qq'; did you mean 'q'"),
        ("alpha = 1.5\nf = 1", "format_version is missing"),
        ("format_version = 4\nalpha = 1.5\nf = 1", "format_version is '4'"),
        ("format_version = 1\nalpha = 3/2\nf = 1", "not valid TOML.*line 2"),
        ('format_version = 1\nalpha = 1.5\nf = 1\nu = "x"', "only one"),
        ("format_version = 1\nalpha = 1.5\nf = [1]", "a formula is"),
    ],
)
def test_a_bad_problem_file(text, cause, folder):
    Path("bad.toml").write_text(text)
    with pytest.raises(fs.FracsymError, match=f"bad.toml: .*{cause}"):
        fs.load_problem("bad.toml")


@pytest.mark.parametrize(
    "change", [{"verdict": "great"}, {"n": [32]}, {"errors": []}, {"extra": 1}, {"problem": {"alpha": 3}}]
)
def test_a_damaged_study(change, folder):
    Path("bad.json").write_text(json.dumps(json.loads((STORED / "study.json").read_text()) | change))
    with pytest.raises(fs.FracsymError, match=r"bad\.json"):
        fs.load_study("bad.json")


def test_the_order_of_keys_does_not_matter(folder):
    Path("sorted.json").write_text(json.dumps(json.loads((STORED / "study.json").read_text()), sort_keys=True))
    assert repr(fs.load_study("sorted.json")) == repr(fs.load_study(STORED / "study.json"))


def test_a_python_function_cannot_be_stored(folder):
    with pytest.raises(fs.FracsymError, match="as formulas"):
        fs.save_problem(fs.Problem("3/2", np.exp), "problem.toml")
