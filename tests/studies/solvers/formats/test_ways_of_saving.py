"""The ways in which codes save a result. Each file holds known values, and has to give them back at their points."""

import io
import json
import subprocess
import sys
import zipfile
from functools import cache
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import fracsym as fs
from fracsym.studies.solvers.formats.choices import read_columns
from fracsym.studies.solvers.formats.results import read_result
from fracsym.studies.solvers.formats.titles import noting_titles
from fracsym.studies.solvers.returned import field_from

pytestmark = pytest.mark.filterwarnings("ignore:. lacks")
STATED = {
    "time": lambda: fs.manufacture("1+t^2", equation="y_t + y", domain={"t": (0, 2)}),
    "system": lambda: fs.manufacture({"x": "1+t^2", "y": "3-t^2"}, equation=["x_t+y", "y_t-x"], domain={"t": (0, 2)}),
    "interval": lambda: fs.manufacture("x^2*(1-x)", equation="-u_xx"),
    "heat": lambda: fs.manufacture("t^2*x^2*(1-x)", equation="u_t - u_xx"),
    "plane": lambda: fs.manufacture("x^2*(1-x)*y*(1-y)", equation="-u_xx - u_yy"),
    "ring": lambda: fs.manufacture("(1+t)*cos(2*pi*x)", equation="u_t - u_xx", conditions="periodic in x"),
}
# What the solver gives. It meets the conditions, and is a little off elsewhere.
COMPUTED = {
    "time": lambda t: 1 + 1.001 * t**2,
    "system": lambda t: np.array([1 + 1.001 * t**2, 3 - 1.001 * t**2]),
    "interval": lambda x: 1.001 * x**2 * (1 - x),
    "heat": lambda x, t: 1.001 * t**2 * x**2 * (1 - x),
    "plane": lambda x, y: 1.001 * x**2 * (1 - x) * y * (1 - y),
    "ring": lambda x, t: (1 + 1.001 * t) * np.cos(2 * np.pi * x),
}
t, x, s = np.linspace(0, 2, 25), np.linspace(0, 1, 25), np.linspace(0, 1, 41)
y, Y, u, exact = COMPUTED["time"](t), COMPUTED["system"](t), COMPUTED["interval"](x), 1 + t**2
U, SQUARE, PLANE = COMPUTED["heat"](x, s[:, None]), COMPUTED["heat"](x, x[:, None]), COMPUTED["plane"](x, x[:, None])
X, S = np.meshgrid(x, s)
ROWS = np.arange(len(t))


@cache
def problem(kind):
    return STATED[kind]()


def lines(matrix, separator=","):
    return "".join(
        separator.join(map(repr, row)) + "\n" for row in np.asarray(matrix).reshape(len(matrix), -1).tolist()
    )


def table(*columns, separator=","):
    return "".join(
        separator.join(map(repr, row)) + "\n" for row in zip(*(c.ravel().tolist() for c in columns), strict=True)
    )


def written(save, *arrays, **named):
    stream = io.BytesIO()
    save(stream, *arrays, **named)
    return stream.getvalue()


def npy(array):
    return written(np.save, array)


def npz(**arrays):
    return written(np.savez, **arrays)


def mat(**arrays):
    return written(savemat, arrays)


def as_json(**arrays):
    return json.dumps({key: array.tolist() for key, array in arrays.items()})


def hdf5(arrays, start=b""):
    """MATLAB's -v7.3 begins with 512 bytes of its own, and has the axes of each array in reverse."""
    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512 if start else 0) as file:
        for key, array in arrays.items():
            file[key] = np.atleast_2d(array).T if start else array
    return start + stream.getvalue()[len(start) :]


def xlsx(**sheets):
    def cell(value):
        return f'<c t="inlineStr"><is><t>{value}</t></is></c>' if isinstance(value, str) else f"<c><v>{value}</v></c>"

    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as book:
        listed = "".join(f'<sheet name="{name}" r:id="{name}"/>' for name in sheets)
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="relationships"><sheets>{listed}</sheets></workbook>')
        links = "".join(
            f'<Relationship Id="{name}" Type="a/worksheet" Target="worksheets/{name}.xml"/>' for name in sheets
        )
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
        root = f'<Relationship Id="a" Type="{kind}" Target="xl/workbook.xml"/>'
        book.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
        for name, rows in sheets.items():
            body = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
            book.writestr(f"xl/worksheets/{name}.xml", f"<worksheet><sheetData>{body}</sheetData></worksheet>")
    return stream.getvalue()


def read(kind, content, columns=None):
    with noting_titles() as notes:
        content = content.encode() if isinstance(content, str) else content
        result = read_result(problem(kind), content, "run", read_columns(columns)).result
    return field_from(problem(kind), result, "run"), "; ".join(notes)


def assert_read(kind, content, columns=None):
    field, notes = read(kind, content, columns)
    due = COMPUTED[kind](*map(field.spread, problem(kind).variables))
    assert field.values.size > 20
    assert field.values == pytest.approx(due.reshape(field.values.shape), abs=1e-12)
    return notes


NUMBERED = ",".join(map(str, range(25))) + "\n"
# By name: the problem, the file, and some words of the note that it has to give.
READ = {
    "a bare vector": ("time", npy(y), "uniform mesh"),
    "a bare column": ("time", lines(y), "with both ends"),
    "a bare row": ("time", lines([y], "   "), "uniform mesh"),
    "no initial row": ("time", lines(y[1:]), "without its first node"),
    "a printed list": ("time", str(y.tolist()), "uniform mesh"),
    "an index column": ("time", ",t,y\n" + table(ROWS, t, y), ""),
    "an index and no names": ("time", ",0,1\n" + table(ROWS, t, y), "numbers the rows"),
    "numbered columns": ("time", "0,1\n" + table(t, y), "numbers of the columns"),
    "a series": ("time", ",0\n" + table(ROWS, y), "uniform mesh"),
    "a series by time": ("time", ",y\n" + table(t, y), ""),
    "a counter": ("time", "N = 24\n" + table(ROWS + 1, t, y, separator="  "), "numbers the rows"),
    "R's table": ("time", '"t" "y"\n' + table(ROWS + 1, t, y, separator=" "), ""),
    "a row of units": ("time", "t,y\ns,mol/m^3\n" + table(t, y), "units"),
    "units in the header": ("time", "y (m),Time [s]\n" + table(y, t), ""),
    "elapsed time": ("time", table(t, y) + "Elapsed time is 0.0123 seconds.\n", "Elapsed time"),
    "Julia's time": ("time", table(t, y) + "  0.01 seconds (2 allocations: 1 KiB)\n", "seconds"),
    "named rows": ("time", f"t,{lines([t])}y,{lines([y])}", ""),
    "settings in each line": ("time", "".join(f"t = {a}, y = {b}\n" for a, b in zip(t, y, strict=True)), ""),
    "the exact solution too": ("time", "t,y_exact,y,error\n" + table(t, exact, y, y - exact), ""),
    "exact and numerical": ("time", "t,exact,numerical\n" + table(t, exact, y), "numerical is taken"),
    "a struct": ("time", mat(sol={"t": t, "y": y, "method": "L1"}), ""),
    "the struct of ode45": ("time", mat(sol={"x": t, "y": y}), "sol.x is taken"),
    "a workspace": ("time", mat(t=t, y=y, w=9 + t, T=2.0, A=np.eye(3), c=1j * t[:5]), "not from w"),
    "a graded mesh": ("time", npz(grid=t**2 / 2, y=COMPUTED["time"](t**2 / 2)), "grid is taken"),
    "JSON": ("time", as_json(t=t, y=y), ""),
    "JSON records": ("time", json.dumps([{"t": a, "y": b} for a, b in zip(t, y, strict=True)]), ""),
    "JSON by row number": ("time", json.dumps({"t": dict(enumerate(t)), "y": dict(enumerate(y))}), ""),
    "HDF5": ("time", hdf5({"run/t": t, "run/y": y}), ""),
    "a sheet": ("time", xlsx(about=[["my run"]], run=[["t", "y"], *zip(t, y, strict=True)]), ""),
    "a sheet with pandas' 0": ("time", xlsx(run=[[0], *zip(y, strict=True)]), "heading"),
    "FDE12": ("system", mat(t=t, y=Y), "rows of the values"),
    "a column for each unknown": ("system", npz(t=t, sol=Y.T), "columns of the values"),
    "rows under the times": ("system", lines([t, *Y]), ""),
    "a bare system": ("system", lines(Y), "uniform mesh"),
    "a system without its start": ("system", npy(Y.T[1:]), "without its first node"),
    "numbered unknowns": ("system", "t,y1,y2\n" + table(t, *Y), "y1, y2 are taken for x, y"),
    "inner nodes": ("interval", lines(u[1:-1]), "without its ends"),
    "inner values of a whole mesh": ("interval", npz(x=x, u=u[1:-1]), "without its ends"),
    "a matrix": ("heat", lines(U), "each row of the values is taken for one t"),
    "a matrix by x": ("heat", npy(U.T), "each row of the values is taken for one x"),
    "a square matrix": ("heat", lines(SQUARE, " "), "for one t"),
    "a square matrix with axes": ("heat", npz(x=x, t=x, u=SQUARE.T), "for one x"),
    "a matrix of inner values": ("heat", npy(U[1:, 1:-1].T), "without its ends"),
    "a matrix under its sizes": ("heat", "41 25\n" + lines(U), "41 25"),
    "Julia's matrix": ("heat", "[" + lines(U, " ").strip().replace("\n", "; ") + "]", "uniform mesh"),
    "a numbered matrix": ("heat", NUMBERED + lines(U), "numbers of the columns"),
    "margins": ("heat", lines([[0, *x], *np.c_[s, U]]), "first row is taken for the nodes in x"),
    "margins without a corner": (
        "heat",
        "," + lines([x]) + lines(np.c_[x, SQUARE.T]),
        "first row is taken for the nodes in t",
    ),
    "margins with a named corner": ("heat", "t\\x," + lines([x]) + lines(np.c_[s, U]), "first column"),
    "times in the header": (
        "heat",
        "x," + ",".join(f"t={one}" for one in s) + "\n" + lines(np.c_[x, U.T]),
        "nodes in t",
    ),
    "a column of times": ("heat", lines(np.c_[s, U]), "first column is taken for the nodes in t"),
    "a row for each point": ("heat", table(S, X, U, separator=" "), "taken for t, x, u"),
    "the final time": ("heat", table(x, U[-1]), "final time t = 1"),
    "the final time, bare": ("heat", npy(U[-1]), "final time t = 1"),
    "the final time in a workspace": ("heat", mat(x=x, t=s, u=U[-1]), "final time t = 1"),
    "a time in the title": ("heat", "solution at t = 0.5\nx u\n" + table(x, U[20], separator=" "), "solution at t"),
    "a workspace without times": ("heat", mat(x=x, T=1.0, U=U, u0=U[0]), "no nodes in t"),
    "-v7.3": ("heat", hdf5({"r/x": x, "r/t": s, "r/U": U}, b"MATLAB 7.3 MAT-file"), ""),
    "meshgrid": ("plane", npz(X=x + 0 * PLANE, Y=x[:, None] + 0 * PLANE, U=PLANE), ""),
    "a period without its end": ("ring", npy(COMPUTED["ring"](x[:-1], s[:, None])), "without its last node"),
    "a whole period": ("ring", npy(COMPUTED["ring"](x, s[:, None])), "with both ends"),
}


@pytest.mark.parametrize("way", READ)
def test_what_is_read(way):
    kind, content, words = READ[way]
    assert words in assert_read(kind, content)


# The refusal has to give the choice with which the solver's own values are read.
CHOSEN = {
    "u_L1": ("time", "t,y,y_L1\n" + table(t, exact, y), "y_L1"),
    "any name": ("time", "t,y,ABM\n" + table(t, exact, y), "ABM"),
    "a name in brackets": ("time", "t,y,y (L1)\n" + table(t, exact, y), "y (L1)"),
    "a header in a comment": ("time", "# t y mine\n" + table(t, exact, y, separator=" "), "mine"),
    "no header": ("time", table(t, exact, y), "1,3"),
    "an array without its start": ("time", npz(t=t, y=exact, L1=y[1:]), "L1"),
    "a struct": ("time", mat(t=t, y=exact, run={"y": y}), "run.y"),
    "JSON": ("time", as_json(t=t, y=exact, mine=y), "mine"),
    "HDF5": ("time", hdf5({"t": t, "y": exact, "solver/y": y}), "solver.y"),
    "a column of a sheet": ("time", xlsx(a=[["t", "y", "PECE"], *zip(t, exact, y, strict=True)]), "PECE"),
    "a sheet": ("time", xlsx(exact=np.c_[t, exact].tolist(), L1=np.c_[t, y].tolist()), "sheet=L1"),
    "beside a close reference": ("time", "t,y,Y\n" + table(t, y, exact + 1e-5 * t), "y"),
    "a misleading name": ("time", "t,y,diff\n" + table(t, exact, y), "diff"),
    "a table beside the exact solution": ("time", mat(t=t, y=exact, A=np.c_[t, y]), "A"),
    "a system": ("system", "t,x,y,x_pc,y_pc\n" + table(t, exact, 4 - exact, *Y), "x_pc,y_pc"),
    "a matrix beside the final time": ("heat", npz(x=x, t=s, u=U[-1] / 1.001, W=U), "W"),
    "the final time": ("heat", table(x, U[-1] / 1.001, U[-1], U[-1] / 1001), "1,3"),
    "points without a header": ("heat", table(X, S, U / 1.001, U), "1,2,4"),
    "zero all round": ("plane", npy(PLANE.T), "axes=xy"),
}


@pytest.mark.parametrize("way", CHOSEN)
def test_what_has_to_be_chosen(way):
    kind, content, columns = CHOSEN[way]
    with pytest.raises(fs.FracsymError) as refusal:
        read(kind, content)
    assert any(f"--columns {quote}{columns}{quote}" in str(refusal.value) for quote in ("", "'", '"'))
    assert_read(kind, content, columns)


@pytest.mark.parametrize("columns", ["b", "a,b", "1,3", ["a", 3], 3])
def test_arrays_are_chosen_by_name_or_number(columns):
    assert_read("time", npz(a=t, alpha=0.5, y=exact, b=y), columns)


REFUSED = {
    "a graded mesh": ("time", npy(COMPUTED["time"](t**2 / 2)), "graded mesh"),
    "a graded mesh without its start": ("time", npy(COMPUTED["time"](t[1:] ** 3 / 4)), "graded mesh"),
    "graded times": ("heat", npy(COMPUTED["heat"](x, s[:, None] ** 2)), "graded mesh"),
    "Chebyshev's points": ("interval", npy(COMPUTED["interval"](np.sin(np.pi * s / 2) ** 2)), "another one"),
    "the centres of cells": ("interval", npy(COMPUTED["interval"](s[1::2])), "centres"),
    "uneven snapshots": ("heat", lines(np.c_[x, COMPUTED["heat"](x[:, None], np.array([0, 0.1, 0.3, 1]))]), "another"),
    "nodes alone": ("time", "t,y\n" + lines(t).replace("\n", ",\n"), "header names 2"),
    "nodes alone, bare": ("time", lines(t), "no values"),
    "a series in time at one point": ("heat", "t,u\n" + table(s, U[:, 5]), "lacks x"),
    "values in a last line": ("time", table(t, exact) + "mine: " + lines([y], " "), "may hold the solver's"),
    "a matrix that lacks its first cell": ("heat", lines(U)[3:], "fit no grid"),
    "no last row": ("time", lines(y[:-1]), "without its last node"),
    "a missing unknown": ("system", table(t, Y[0]), "too few"),
    "the exact solution alone": ("time", "t,y_exact\n" + table(t, exact), "lacks y"),
    "a block for each time": ("heat", f"t = 0\n{table(x, U[0])}t = 1\n{table(x, U[-1])}", "not between them"),
    "a damaged last row": ("time", table(t, y) + "2.1,oops\n", "'oops' is not a number"),
    "a flattened plane": ("plane", npy(PLANE.ravel()), "fit no grid"),
    "MATLAB's common factor": ("time", "1.0e+03 *\n" + table(t, y, separator=" "), "common factor"),
    "numbers as text in JSON": ("time", as_json(t=t, y=y.astype(str)), "plain numbers"),
}


@pytest.mark.parametrize("way", REFUSED)
def test_what_is_refused(way):
    kind, content, cause = REFUSED[way]
    with pytest.raises(fs.FracsymError, match=cause):
        read(kind, content)


def test_a_wrong_first_value_is_not_taken_for_a_missing_row():
    field, _ = read("time", npy(np.r_[0, y[1:]]))
    assert (field.column("t")[0], field.values[0, 0]) == (0, 0)


def test_a_size_in_the_name_tells_a_wrong_factor_from_a_missing_row():
    content = npy(1 + (t * 24 / 25) ** 2)  # too small on 24 cells, and exact on 25 without the last node
    assert read_result(problem("time"), content, "run24.npy").result[0]["t"][-1] == 2
    with pytest.raises(fs.FracsymError, match="without its last node"):
        read_result(problem("time"), content, "run25.npy")


@pytest.mark.parametrize(("library", "way"), [("h5py", "-v7.3"), ("python_calamine", "a sheet")])
def test_a_refusal_names_the_extra(library, way, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(fs.FracsymError, match=r"fracsym\[files\]"):
        read(*READ[way][:2])


def test_structs_and_ranges_from_octave(tool, folder):
    script = "t = 0:1/12:2; r.name = 'L1'; r.t = t; r.y = 1 + 1.001*t.^2; c = {'a', {1}}; z = [1i 2];"
    script += "".join(f"save('-{kind}', '{kind}', 'c', 'z', 'r');" for kind in ("text", "v7", "hdf5"))
    subprocess.run([tool("octave-cli"), "--norc", "--eval", script], check=True, capture_output=True)
    for kind in ("text", "v7", "hdf5"):
        assert_read("time", Path(kind).read_bytes())


@pytest.mark.parametrize(("fault", "verdict"), [(0, "pass"), (0.1, "fail")])
def test_bare_matrices_are_judged(fault, verdict, folder):
    for n in (16, 32, 64):
        nodes = np.linspace(0, 1, n + 1)
        np.savetxt(f"run{n}.csv", np.outer(nodes**2 * (1 - nodes), nodes**2) * (1 + fault + 1 / n**2), delimiter=",")
    study = fs.verify_files(problem("heat"), "run*.csv", 2, diagnose=False)
    assert (study.verdict, study.n, study.nt) == (verdict, (16, 32, 64), (16, 32, 64))
    assert sum("uniform mesh" in note for note in study.notes) == 2


@pytest.mark.parametrize(
    ("floor", "n", "verdict"), [(0, None, "pass"), (0.1, None, "inconclusive"), (0.1, (16, 32, 64), "fail")]
)
def test_the_final_time_fails_only_if_the_steps_are_known(floor, n, verdict, folder):
    for size in (16, 32, 64):
        nodes = np.linspace(0, 1, size + 1)
        np.savetxt(f"run{size}.txt", np.c_[nodes, nodes**2 * (1 - nodes) * (1 + floor + 1 / size**2)])
    assert fs.verify_files(problem("heat"), "run*", 2, n=n, diagnose=False).verdict == verdict


def test_a_program_prints_the_exact_solution_too(fracsym):
    Path("own.py").write_text(f"print({'t,y,y_L1' + chr(10) + table(t, exact, 1.1 * exact)!r}, 'Elapsed time: 1 s')")
    words = ["verify", "--equation", "y_t + y", "--u", "1+t^2", "--domain", "t=0:2", "--tolerance", "1e-3"]
    words += ["--command", f"{sys.executable} own.py"]
    assert "--columns y_L1" in fracsym(*words).err
    done = fracsym(*words, "--columns", "y_L1", "--json")
    assert (done.status, json.loads(done.out)["command"].endswith("--columns y_L1")) == (1, True)
