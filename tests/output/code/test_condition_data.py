"""The data of the conditions in exported code."""

import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest

import fracsym as fs

PROBLEM = fs.Problem(
    equation="caputo(u,t,3/2) = laplacian(u)",
    conditions=["u(x,y,0) = (x < y)", "u_t(x,y,0) = x*y", "-u_x(0,y,t) = y*exp(t)", "u(1,y,t) = 0", "periodic in y"],
)
CALLS = ["initial(0.25, 0.5)", "initial_rate(0.25, 0.5)", "boundary_left(0.5, 1.0)", "source(0.5, 0.5, 0.5)"]


def printed(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def in_numpy(tool):
    Path("problem.py").write_text(fs.export(PROBLEM, "numpy"))
    names = runpy.run_path("problem.py")
    return [eval(call, names) for call in CALLS]


def in_c(tool):
    lines = "".join(f'printf("%.17g ", {call});' for call in CALLS)
    Path("main.c").write_text(f"#include <stdio.h>\n{fs.export(PROBLEM, 'c')}\nint main(void) {{ {lines} }}\n")
    printed(tool("gcc"), "-Wall", "-Werror", "main.c", "-lm", "-o", "main")
    return printed("./main")


def in_fortran(tool):
    lines = "".join(f"print *, {call.replace(',', 'd0,').replace(')', 'd0)')}\n" for call in CALLS)
    Path("main.f90").write_text(f"{fs.export(PROBLEM, 'fortran')}\nuse fracsym_problem\n{lines}end\n")
    printed(tool("gfortran"), "main.f90", "-o", "main")
    return printed("./main")


def in_octave(tool):
    Path("fracsym_problem.m").write_text(fs.export(PROBLEM, "matlab-function"))
    calls = ", ".join(f"p.{call}" for call in CALLS)
    return printed(tool("octave-cli"), "--eval", f"p = fracsym_problem(); printf('%.17g ', {calls})")


@pytest.mark.parametrize("values", [in_numpy, in_c, in_fortran, in_octave])
def test_each_language_has_the_data(values, folder, tool):
    assert list(map(float, values(tool))) == pytest.approx([1, 0.125, np.e / 2, 0])
