import csv
import dataclasses
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import fracsym as fs


@pytest.fixture(scope="module")
def study():
    return fs.verify(fs.catalogue("jin-zhou-b"), levels=range(5, 9))


def contents(directory):
    return {path.name: path.read_bytes() for path in Path(directory).iterdir()}


def test_a_report_is_whole_and_can_be_made_again(study, folder):
    page = fs.report(study, "first").read_text()
    assert not re.search(r"https?:|<script|<link", page)
    assert page.count("data:image/svg+xml") == 3
    assert "<math" in page
    assert np.genfromtxt("first/errors.csv", delimiter=",", names=True)["L2"] == pytest.approx(
        study.errors["L2"], rel=0.005
    )
    fs.report(fs.load_study("first/study.json"), "second")
    assert contents("first") == contents("second")
    assert sum(content.startswith(b"%PDF") for content in contents("first").values()) == 3


def test_the_table_compiles(study, folder, tool):
    fs.report(study, ".")
    Path("paper.tex").write_text(r"\documentclass{article}\begin{document}\input{errors}\end{document}")
    subprocess.run([tool("pdflatex"), "-halt-on-error", "paper.tex"], check=True, capture_output=True)
    assert Path("paper.pdf").exists()


def test_a_user_s_text_stays_text(study, folder):
    name = r"=<script>alert(1)</script>\input{x}"
    page = fs.report(dataclasses.replace(study, solver=name, notes=(name,)), ".").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert "script" not in Path("errors.csv").read_text() + Path("errors.tex").read_text()


@pytest.mark.parametrize("value", [np.nan, 0, 1e300])
def test_a_broken_solver_has_a_report_too(value, folder):
    study = fs.verify(fs.Problem("3/2", 1), lambda problem, n: (np.linspace(0, 1, n), np.full(n, value)))
    fs.report(study, ".")
    assert fs.load_study("study.json").verdict == "fail"


def test_the_page_explains_its_symbols_and_breaks_long_formulas(folder):
    f = " + ".join(f"x^{k}" for k in range(12))
    page = fs.report(fs.verify(fs.Problem("3/2", f, "x"), levels=range(4, 7)), "out").read_text()
    assert "uₚ is a particular solution" in page
    assert max(map(len, re.findall("<math.*?</math>", page))) < 2000


def test_the_csv_has_no_digits_of_round_off(folder):
    fs.report(fs.verify(fs.Problem("3/2", "x"), levels=range(4, 7)), "out")  # for q = 0, the engine's μ is exact
    rows = list(csv.DictReader(Path("out/errors.csv").read_text().splitlines()))
    assert [float(row["mu"]) for row in rows] == [0, 0, 0]
    assert re.fullmatch(r"\d\.\d\de-\d\d", rows[0]["L2"])
