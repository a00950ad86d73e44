"""What a supervisor sees: tables that fit, with their rates; each remark once; and no figure of an older report."""

import csv
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fracsym as fs
from fracsym.output.reports import reporting
from fracsym.output.reports.figures import chosen_figure, new_axes, rendered
from fracsym.output.reports.mathml import mathml, with_decimal_orders
from fracsym.output.statements import shown_findings, shown_notes

NAMES = ["S", "E", "I", "R", "D", "V_1"]


def erring(rates):
    """A solver whose unknowns have errors of these rates, or of the rate 2 − a."""

    def solver(problem, n):
        t = np.linspace(0, 1, n + 1)
        own = rates or [2 - float(problem.let["a"])]
        return t, problem.solution(t) + np.outer(float(n) ** -np.array(own), t) / 100

    return solver


def decay(a="0.5"):
    return fs.manufacture("1 + t^2", equation="caputo(u,t,a) + u = f", let={"a": a})


@pytest.fixture(scope="module")
def system():
    equations = [f"caputo({name},t,1/2) + {name} = f" for name in NAMES]
    problem = fs.manufacture(dict.fromkeys(NAMES, "1 + t^2"), equation=equations)
    return fs.verify(problem, erring([1, 1.1, 1.2, 1.3, 1.4, 1.5]), range(5, 11), 2, diagnose=False)


@pytest.fixture(scope="module")
def single():
    return fs.verify(decay(), erring(None), range(4, 8), diagnose=False)


@pytest.fixture
def undrawn(monkeypatch):
    """Figures take most of the time of a report."""
    monkeypatch.setattr(reporting.figures, "rendered", lambda figure, kind: kind.encode())


def rows_of(file):
    rows = [line.removesuffix(r" \\").split(" & ") for line in Path(file).read_text().splitlines() if " & " in line]
    return [[cell.strip("$") for cell in row] for row in rows]


def test_tables_fit_a_page_of_latex(system, folder, tool, undrawn):
    fs.report(system, "system")
    fs.report(fs.sweep([decay(f"0.{k}") for k in range(1, 10)], erring(None), diagnose=False), "sweep")
    floats = (
        rf"\begin{{table}}\centering\input{{{name}/errors}}\caption{{A}}\end{{table}}" for name in ("system", "sweep")
    )
    Path("paper.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{''.join(floats)}\end{{document}}")
    subprocess.run([tool("pdflatex"), "-halt-on-error", "paper.tex"], check=True, capture_output=True)
    assert not re.search("Overfull|too large", Path("paper.log").read_text())
    assert Path("sweep/errors.tex").read_text().count(r"\begin{tabular}") == 1
    finest = [row[2::2] for row in rows_of("system/errors.tex") if row[0] == "1024"]
    assert finest == [["1.00", "1.10", "1.20"], ["1.30", "1.40", "1.50"]] * 2


def test_the_tables_of_a_system_fit_a_terminal(system):
    table = [line for line in str(system).splitlines() if line.startswith((" ", "-"))]
    assert max(map(len, table)) <= 80
    assert all(f"{norm} {name} " in "".join(table) for name in NAMES for norm in ("L2", "Linf"))


def test_what_holds_for_each_unknown_is_said_once(system):
    (finding,), (note,) = shown_findings(system), shown_notes(system)
    assert "S, E, I, R, D and V_1" in finding
    assert "rate 1.00 to 1.50, not 2" in finding
    assert (note.count("flatters"), len(re.findall(r"\w = [^0]", note))) == (1, 6)


def test_a_sweep_has_one_table_and_names_a_case_that_broke(folder, undrawn):
    def solver(problem, n):
        assert problem.let["a"] < 0.5 or (problem.let["a"] < 0.7 and n < 64)
        return erring(None)(problem, n)

    fs.report(fs.sweep(map(decay, ["0.2", "0.4", "0.6", "0.8"]), solver, range(4, 8), diagnose=False), "out")
    rows = rows_of("out/errors.tex")[1:]
    assert [row[0] for row in rows if row[0]] == ["0.2", "0.4", "0.6"]
    assert [row[3] for row in rows if row[3]] == ["1.80"] * 3 + ["1.60"] * 3 + ["1.40"]
    last = list(csv.DictReader(Path("out/errors.csv").read_text().splitlines()))[-1]
    assert (last["a"], float(last["Linf"])) == ("0.6", pytest.approx(32**-1.4 / 100, rel=0.01))
    page = Path("out/index.html").read_text()
    assert all(text in page for text in ("ended early: a = 0.6", "refused: a = 0.8", 'href="a-0.6/index.html"'))


def test_a_saved_sweep_gives_the_same_report(single, fracsym, undrawn):
    fs.report([single, single], "first")
    assert fracsym("report", "first/sweep.json", "second").status == 0
    assert Path("first/index.html").read_text() == Path("second/index.html").read_text()
    assert Path("second/case-2/study.json").exists()


@pytest.mark.parametrize(
    ("u", "title", "size"),
    [
        ("t^2*sin(pi*x)*sin(2*pi*y)", "u at t = 1", 1),
        ("sin(pi*t)*sin(pi*x)*sin(2*pi*y)", "u at t = 0.5", 1),
        ("t*sin(pi*x)*sin(pi*y)*sin(2*pi*z)", "u at z = 0.25, t = 1", 1),
    ],
)
def test_the_exact_solution_is_drawn_on_a_named_slice_that_shows_it(u, title, size):
    axes = chosen_figure(fs.manufacture(u, equation="caputo(u,t,1/2) = u_xx + u_yy + f")).axes[0]
    assert (axes.get_title(), np.abs(axes.images[0].get_array()).max()) == (title, pytest.approx(size, rel=0.01))


def test_without_a_reference_the_picture_shows_differences():
    def solver(problem, n):
        return (t := np.linspace(0, 1, n + 1)), np.cos(t) + t / n

    study = fs.verify(fs.Problem(equation="caputo(u,t,1/2+t/4) = -u", conditions="u(0) = 1"), solver, range(4, 8))
    assert max(study.profiles[0].error) == pytest.approx(1 / 16 - 1 / 32, rel=0.01)


def test_an_order_is_no_stacked_fraction():
    assert "mfrac" not in mathml(r"D^{\frac{1}{3}}")
    assert with_decimal_orders(r"D^{\frac{19}{20}} D^{\frac{1}{3}}") == r"D^{0.95} D^{\frac{1}{3}}"


def files():
    return sorted(str(path.relative_to("out")) for path in Path("out").rglob("*") if path.is_file())


def test_a_report_removes_only_what_the_last_one_wrote(single, folder, undrawn):
    one_run = fs.verify(decay(), erring(None), tolerance=1e-3)
    fs.report(single, "out/mine")
    kept = [*files(), "case-1/notes.txt", "case-2/errors.tex", "time.pdf"]
    fs.report([single, single, single], "out")
    for name in kept[-3:]:
        Path("out", name).write_text("the user's")
    fs.report(one_run, "out")
    assert files() == sorted(
        [*kept, "error.pdf", "errors.csv", "errors.tex", "index.html", "solution.pdf", "study.json"]
    )
    assert not Path("out/case-3").exists()


def test_the_figures_of_a_released_report_go_too(single, folder):
    Path("out").mkdir()
    Path("out/index.html").write_text(
        "<title>fracsym: pass</title><h2>Refinement in space</h2><h2>Refinement in time</h2>"
    )
    figure = new_axes("", "")[0]
    Path("out/space.pdf").write_bytes(rendered(figure, "pdf"))
    figure.savefig("out/time.pdf")  # as a user's script would
    fs.report(replace(single, profiles=()), "out")
    assert [name for name in files() if name.endswith(".pdf")] == ["convergence.pdf", "time.pdf"]
