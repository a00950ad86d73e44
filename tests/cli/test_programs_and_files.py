"""Other people's programs and files, without a wrapper. Each holds u = x(1−x) with an error of 1/(12 n²)."""

import contextlib
import json
import os
import pty
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import fracsym as fs
from fracsym.studies.solvers.processes import split_command

pytestmark = [pytest.mark.filterwarnings("ignore:u lacks"), pytest.mark.usefixtures("folder")]
PROBLEM = ["verify", "--alpha", "3/2", "--u", "x*(1-x)", "--order", 2]
SIZES = (16, 32, 64, 128)
ERRORS = pytest.approx([1 / (12 * n * n) for n in SIZES], rel=1e-6)
ROWS = "rows = ''.join(f'{k/n} {k/n*(1-k/n)*(1 + 1/(3*n*n))}\\n' for k in range(n+1))"


def values(n, count=None):
    x = np.linspace(0, 1, (count or n) + 1)
    return x, x * (1 - x) * (1 + 1 / (3 * n * n))


def program(text, *words):
    Path("solver.py").write_text(f"import sys\nn = int(sys.argv[1])\n{ROWS}\n{text}")
    return ["--levels", "4:7", "--json", "--command", " ".join([shlex.quote(sys.executable), "solver.py", *words])]


def errors(done):
    assert done.status == 0, done.err
    return json.loads(done.out)["errors"]["Linf"]


def test_placeholders_are_formulas(fracsym):
    check = "assert sys.argv[2:] == ['0.5', '0.75', str(n-1), '{print $1}'], sys.argv; print(rows)"
    flags = program(check, "{2*n/2}", "{2 - alpha}", "{theta}", "{n-1}", "'{print $1}'")
    assert errors(fracsym(*PROBLEM, "--operator", "two-sided", "--theta", "3/4", *flags)) == ERRORS
    assert "did you mean 'alpha'" in fracsym(*PROBLEM, *program("", "{n}", "{2-alpah}")).err


@pytest.mark.parametrize(
    ("target", "flags"),
    [("{out}", []), ("{out}.txt", []), ("r.txt", ["--data", "r.txt"]), ("r{n}.txt", ["--data", "r{n}.txt"])],
)
def test_a_program_writes_a_file(fracsym, target, flags):
    words = program("print('step 1 of 2'); open(sys.argv[2], 'w').write(rows)", "{n}", target)
    assert errors(fracsym(*PROBLEM, *words, *flags)) == ERRORS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pass", "did not write r.txt, which is from an earlier run"),
        ("n < 64 and open('r.txt', 'w').write(rows)", "solver.py 64` did not write"),
        ("open('r.txt', 'a').write(rows)", "added to r.txt"),
    ],
)
def test_a_stale_file_is_never_read(fracsym, text, cause):
    np.savetxt("r.txt", np.transpose(values(7)))
    done = fracsym(*PROBLEM, *program(text, "{n}"), "--data", "r.txt")
    assert (done.status, cause in done.err, Path("r.txt").exists()) == (2, True, True)


def test_resolutions_of_files_on_one_grid(fracsym):
    for n in SIZES:
        np.savetxt(f"run{n}.txt", np.transpose(values(n, 50)))
    assert "--n" in fracsym(*PROBLEM, "--data", "run*.txt").err
    done = fracsym(*PROBLEM, "--json", "--n", "16,32,64,128", "--data", "run*.txt")
    assert errors(done) == ERRORS
    assert errors(fracsym(*shlex.split(json.loads(done.out)["command"])[1:], "--json")) == ERRORS
    general = fs.manufacture("x*(1-x)", equation="-u_xx")
    assert fs.verify_files(general, "run*.txt", 2, n=SIZES).rates["L2"] == pytest.approx(2)


def test_names_that_hold_only_nx():
    for n in SIZES:
        x, u = values(n)
        np.savez(f"run{n}.npz", x=x, t=1.0, u=u)
    problem = fs.manufacture("t*x*(1-x)", equation="u_t - u_xx")
    study = fs.verify_files(problem, "run*.npz", n=[(n, 2 * n) for n in SIZES])
    assert (study.nt, study.errors["Linf"]) == ((32, 64, 128, 256), ERRORS)


@pytest.mark.parametrize("rival", ["U", "uh", "u_num", "numerical", "mine"])
@pytest.mark.parametrize("form", ["npz", "csv", "csv in time"])
def test_an_exact_column_beside_the_solvers(rival, form):
    for n in SIZES:
        x = np.linspace(0, 1, n + 1)
        columns = {"x": x, **({"t": x**0} if "time" in form else {}), rival: 0 * x, "u": x * (1 - x)}
        if form == "npz":
            np.savez(f"run{n}.npz", **columns)
        else:
            np.savetxt(f"run{n}.csv", np.transpose([*columns.values()]), header=" ".join(columns), comments="")
    problem = fs.manufacture("x*(1-x)", equation="u_t - u_xx" if "time" in form else "-u_xx")
    with pytest.raises(fs.FracsymError, match=f"both {rival} and u may be the solver's.*--columns {rival} "):
        fs.verify_files(problem, "run*")
    assert any("your solver's own" in note for note in fs.verify_files(problem, "run*", columns="u").notes)


def test_nan_after_an_exact_mesh_is_not_called_exact():
    for n in SIZES:
        x = np.linspace(0, 1, n + 1)
        np.savetxt(f"run{n}.txt", np.transpose([x, x * (1 - x) * (1 if n == SIZES[0] else np.nan)]))
    study = fs.verify_files(fs.manufacture("x*(1-x)", equation="-u_xx"), "run*")
    assert study.verdict == "fail"
    assert not any("exact on every mesh" in note for note in study.notes)


def test_files_whose_order_is_unclear_are_refused():
    for k in (1, 2, 10):
        np.savetxt(f"case{k}.txt", np.transpose(values(k, 50)))
    with pytest.raises(fs.FracsymError, match="unclear which file has which n"):
        fs.verify_files(fs.Problem("3/2", 1), "case*.txt", n=[16, 32, 64])


def test_columns_by_number(fracsym):
    for n in SIZES:
        x, u = values(n)
        np.savetxt(f"{n}.txt", np.transpose([np.arange(n + 1), u, -u, x]))
    assert errors(fracsym(*PROBLEM, "--json", "--columns", "4,2", "--data", "*.txt")) == ERRORS
    assert "has 4 column(s)" in fracsym(*PROBLEM, "--columns", "4,5", "--data", "*.txt").err


@pytest.mark.parametrize(
    "save",
    [
        lambda name, x, u: np.save(name, np.array([x, u])),
        lambda name, x, u: np.save(name, np.rec.fromarrays([u, x], names="u,x")),
        lambda name, x, u: np.savez(name, x, u),
        lambda name, x, u: np.savez_compressed(name, solution=u, x=x, label="run"),
        lambda name, x, u: savemat(f"{name}.mat", {"U": u[:, None], "X": x, "alpha": 1.5, "label": "run"}),
        lambda name, x, u: savemat(f"{name}.mat", {"A": np.transpose([x, u])}, format="4"),
        lambda name, x, u: Path(name).write_text(
            "```text\n| x | u |\n|---|---|\n"
            + "".join(f"|\xa0{a}\xa0| {b} |\n" for a, b in zip(x, u, strict=True))
            + "```\n"
        ),
    ],
)
def test_the_formats_of_arrays(fracsym, save):
    for n in SIZES:
        save(f"run{n}", *values(n))
    assert errors(fracsym(*PROBLEM, "--json", "--data", "run*")) == ERRORS


@pytest.mark.parametrize("option", ["-text", "-v7", "-v6"])
def test_what_octave_saves(tool, option):
    script = (
        "for n = [8 16 32 64], x = 0:1/n:1; t = linspace(0, 1, 2*n+1)'; note = 'run'; "
        f"u = (1 + t) * (x .* (1 - x)) * (1 + 1/n^2); "
        f"save('{option}', sprintf('r%d.mat', n), 'u', 'note', 't', 'x'); end"
    )
    subprocess.run([tool("octave-cli"), "--norc", "--eval", script], check=True, capture_output=True)
    study = fs.verify_files(fs.manufacture("(1+t)*x*(1-x)", equation="u_t = u_xx + f"), "r*.mat", 2)
    assert study.errors["Linf"] == pytest.approx([0.5 / n**2 for n in (8, 16, 32, 64)])


@pytest.mark.parametrize(
    ("save", "cause"),
    [
        (lambda: np.save("r.npy", np.array([{}, 1], dtype=object)), "Python objects"),
        (
            lambda: np.savez("r.npz", x=[0, 0.5, 1], t=[0, 0.5, 1], u=[[0, 0, 0], [0, 1, 2], [0, 3, 4]]),
            "unclear which axis",
        ),
        (lambda: np.savez("r.npz", a=np.ones(3), b=np.ones(3)), "needs arrays named x, t, u"),
        (lambda: Path("r.npz").write_bytes(b"PK\x03\x04 cut short"), "cannot be read"),
        (lambda: Path("r.mat").write_bytes(b"MATLAB 7.3 MAT-file"), "cannot be read"),
    ],
)
def test_arrays_that_are_refused(save, cause):
    save()
    with pytest.raises(fs.FracsymError, match=cause):
        fs.verify_files(fs.manufacture("x*t", equation="u_t + u_x"), "r.*")


@pytest.mark.parametrize("equation", [None, "-u_xx"])
@pytest.mark.parametrize(
    "start", ["x,u\napprox. 0.125,0.0154", "x,u\nn/a,0.0154", "~0.125,0.0154", "ca. 0.125,0.0154\nx,u"]
)
def test_a_damaged_row_is_refused(start, equation):
    Path("r.csv").write_text(f"{start}\n0.25,1\n0.5,2\n")
    with pytest.raises(fs.FracsymError, match=r"r.csv, line [12]: .* not a"):
        fs.verify_files(fs.manufacture("x*(1-x)", "3/2", equation=equation), "r.csv")


def test_a_title_with_numbers_is_named_in_a_note():
    for n in SIZES:
        np.savetxt(f"{n}.txt", np.transpose(values(n)), header="First guess was 0.125 0.0154\nx u", comments="")
    assert "line 1, 'First guess was 0.125 0.0154'" in fs.verify_files(fs.Problem("3/2", 1), "*.txt").notes[1]


def test_a_problem_file_from_a_web_page():
    Path("p.toml").write_text('```toml\nformat_version\xa0=\xa01\nalpha = "3/2"\nf = "1\xa0+ x"\n```\n')
    assert fs.load_problem("p.toml") == fs.Problem("3/2", "1+x")


def test_a_windows_path_loses_its_quotes():
    words = split_command(r'"C:\Program Files\solver.exe" --name="a b" C:\data\{n}', is_posix=False)
    assert words == [r"C:\Program Files\solver.exe", "--name=a b", r"C:\data\{n}"]


def started(*words, **streams):
    return subprocess.Popen([sys.executable, "-m", "fracsym", *map(str, words)], **streams)


@pytest.mark.long
def test_the_result_stays_on_standard_output_beside_a_terminal():
    slow = f"import time\ndef solve(problem, n):\n    time.sleep(0.8); print('[/a]')\n    {ROWS}\n"
    Path("slow.py").write_text(slow + "    return list(zip(*(map(float, row.split()) for row in rows.splitlines())))")
    ours, theirs = pty.openpty()
    flags = ["--alpha", "1.4:1.5:0.1", "--levels", "4:6", "--solver", "slow.py:solve", "--json"]
    process = started(*PROBLEM, *flags, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"})
    os.close(theirs)
    shown = b""
    with contextlib.suppress(OSError):  # that is how a terminal ends
        while chunk := os.read(ours, 4096):
            shown += chunk
    assert [case["verdict"] for case in json.loads(process.communicate()[0])["cases"]] == ["pass", "pass"]
    assert b"[/a]" in shown
    assert b"verifying 2 orders" in shown


@pytest.mark.sweep(every=2)
@pytest.mark.parametrize(
    ("number", "flags"), [(signal.SIGHUP, []), (signal.SIGTERM, ["--alpha", "1.4:1.5:0.1", "--jobs", 2])]
)
def test_a_program_ends_with_us(number, flags):
    os.mkfifo("pipe")
    held = "import time; pipe = open('pipe', 'w'); print('started', file=pipe, flush=True); time.sleep(30)"
    held += "; print('outlived', file=pipe, flush=True)"
    process = started(*PROBLEM, *program(held, "{n}"), *flags)
    with Path("pipe").open() as pipe:
        assert pipe.readline() == "started\n"
        time.sleep(0.2)
        process.send_signal(number)
        assert "outlived" not in pipe.read()  # it ends when no program holds the pipe
    assert process.wait() == -number


def test_output_keeps_what_is_there(fracsym):
    words = ["solve", "--alpha", "3/2", "--f", 1, "--n", 4, "--csv"]
    Path("log").write_text("earlier\n")
    with Path("log").open("a") as log:
        assert started(*words, "/dev/stdout", stdout=log).wait() == 0
    assert Path("log").read_text().startswith("earlier\nx,u,regular\n")
    Path("log").chmod(0o640)
    assert (fracsym(*words, "log").status, Path("log").stat().st_mode & 0o777) == (0, 0o640)
    Path("a").symlink_to("b")
    Path("b").symlink_to("a")
    for place in ("a", "a/u.csv"):
        assert f"{place}: cannot be written" in fracsym(*words, place).err


@pytest.mark.long
def test_a_report_ignores_the_users_matplotlib_settings():
    Path("matplotlibrc").write_text("text.usetex: True\nbackend: pgf\n")
    environment = os.environ | {"MPLBACKEND": "none-such", "PATH": ""}
    assert started("verify", "--alpha", "3/2", "--f", 1, "--report", "out", env=environment).wait() == 0


def test_an_outside_study_starts_without_our_splitting(fracsym):
    done = fracsym(*PROBLEM, *(word for word in program("print(rows)", "{n}") if word != "--json"))
    assert (done.status, "f_tilde" in done.out) == (0, False)
