"""The exports of equations in time are compiled, run, and compared with formulas."""

import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import special

import fracsym as fs

pytestmark = pytest.mark.filterwarnings("ignore:u lacks")
# x is a step response, and y only feels it: both are known in closed form or through rhs alone.
SYSTEM = fs.Problem(
    equation=["caputo(x,t,1/2) = (t > 3/2) - x", "caputo(y,t,3/2) = max(x, 1/4)*besselj(0,t) - y^3 + f"],
    conditions=["x(1) = 0", "y(1) = 2", "y'(1) = 3"],
    domain={"t": (1, 4)},
    f=[0, "t"],
)
TIMES = [1.0, 1.5, 1.5 + 2.0**-40, 2.0, 4.0]
STATE = [0.5, 2.0]
EXPECTED = [
    *(1 - special.erfcx(np.sqrt(max(time - 1.5, 0))) for time in TIMES),
    *(0.5, 0.5 * special.j0(2) - 8 + 2),
    *(0, 2, 3, 1, 4, 0.5, 1.5),
]


def printed(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def in_numpy(tool):
    Path("problem.py").write_text(fs.export(SYSTEM, "numpy"))
    p = runpy.run_path("problem.py")
    y0 = p["y0"]
    return [*p["solution"](TIMES)[0], *p["rhs"](2, STATE), y0[0, 0], *y0[1], *p["t_span"], *p["orders"]]


def in_c(tool, compiler="gcc"):
    Path("problem.c").write_text(fs.export(SYSTEM, "c"))
    values = [*(f"solution1({time!r})" for time in TIMES), "g[0]", "g[1]", "y0[0][0]", "y0[1][0]", "y0[1][1]"]
    values += ["t_span[0]", "t_span[1]", "orders[0]", "orders[1]"]
    lines = "".join(f'printf("%.17g ", {value});' for value in values)
    main = f"int main(void) {{ double y[] = {{0.5, 2}}, g[2]; rhs(2, y, g); {lines} return 0; }}"
    Path("main.c").write_text(f'#include <stdio.h>\n#include "problem.c"\n#include <math.h>\n{main}\n')
    printed(tool(compiler), "-Wall", "-Wextra", "-Werror", "main.c", "-lm", "-o", "main")
    return printed("./main").split()


def in_cpp(tool):
    return in_c(tool, "g++")


def in_fortran(tool):
    Path("problem.f90").write_text(fs.export(SYSTEM, "fortran"))
    times = ", ".join(f"{time!r}d0" for time in TIMES)
    body = f"print *, solution1([{times}])\nprint *, rhs(2d0, [0.5d0, 2d0]), y0(1, 1), y0(2, :), t_span, orders"
    Path("main.f90").write_text(f"use fracsym_problem\n{body}\nend\n")
    printed(tool("gfortran"), "-Wall", "-Werror", "problem.f90", "main.f90", "-o", "main")
    return printed("./main").split()


def in_octave(tool):
    Path("fracsym_problem.m").write_text(fs.export(SYSTEM, "matlab-function"))
    values = f"p.solution1({TIMES}), p.rhs(2, [0.5; 2]), p.y0(1, 1), p.y0(2, :), p.t_span, p.orders"
    return printed(tool("octave-cli"), "--eval", f"p = fracsym_problem(); printf('%.17g ', {values})").split()


def in_julia(tool):
    Path("problem.jl").write_text(fs.export(SYSTEM, "julia"))
    values = f"solution1.({TIMES}); rhs(2, [0.5, 2]); y0[1, 1]; y0[2, :]; t_span...; orders"
    return printed(tool("julia"), "--compile=min", "-e", f'include("problem.jl"); foreach(println, [{values}])').split()


@pytest.mark.parametrize("language", [in_numpy, in_c, in_cpp, in_fortran, in_octave, in_julia])
def test_an_export_has_the_reference_and_the_ode(language, folder, tool):
    assert np.array(language(tool), dtype=float) == pytest.approx(EXPECTED, abs=1e-13)


def test_a_manufactured_problem_has_an_ode_and_a_delay_has_none(folder):
    Path("chosen.py").write_text(fs.export(fs.manufacture("1 + t", equation="caputo(u,t,1/2) = -u^2 + f"), "numpy"))
    chosen = runpy.run_path("chosen.py")
    assert chosen["rhs"](0.25, [1.25]) == pytest.approx([1 / np.sqrt(np.pi)])
    Path("delay.py").write_text(
        fs.export(fs.Problem(equation="y_t = y(t-1)", conditions="y(t) = 2 for t <= 0"), "numpy")
    )
    delay = runpy.run_path("delay.py")
    assert delay["solution"](0.5) == pytest.approx(3)
    assert "rhs" not in delay
