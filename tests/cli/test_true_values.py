"""``fracsym reference`` and ``fracsym verify`` for problems in time with given data."""

import json
import shlex
import sys

import numpy as np
import pytest
from scipy import special

from fracsym.problems.examples import CATALOGUE

RELAXATION = ["--equation", "caputo(y,t,0.5) = -y", "--condition", "y(0)=1", "--domain", "t=0:4"]


def test_values_a_table_and_a_plot(fracsym, folder):
    done = fracsym("reference", *RELAXATION, "--at", "4", "--csv", "y.csv", "--n", "8", "--plot", "y.png", "--json")
    content = json.loads(done.out)
    assert (done.status, content["proven"], content["digits"]) == (0, False, 12)
    assert content["u"] == [f"{special.erfcx(2):.12f}"]
    times, values = np.loadtxt("y.csv", delimiter=",", skiprows=1).T
    assert times.tolist() == [k / 2 for k in range(9)]
    assert values == pytest.approx(special.erfcx(np.sqrt(times)), abs=1e-12)
    assert (folder / "y.png").read_bytes().startswith(b"\x89PNG")


def test_a_table_has_no_digit_that_is_not_known(fracsym, folder):
    fracsym("reference", "--equation", "y_t = 1", "--condition", "y(0) = -1/2", "--csv", "y.csv", "--n", "2")
    assert (folder / "y.csv").read_text().splitlines()[2].startswith("0.5,0e-1")


@pytest.mark.sweep(every=8)
@pytest.mark.parametrize("name", [name for name, stated in CATALOGUE.items() if "conditions" in stated])
def test_the_table_of_each_model_meets_a_tolerance(name, fracsym):
    assert fracsym("reference", "--example", name, "--csv", "run.csv", "--n", "20").status == 0
    assert fracsym("verify", "--example", name, "--data", "run.csv", "--tolerance", "1e-9").status == 0
    assert fracsym(
        "verify", "--example", name, "--alpha", "0.98", "--data", "run.csv", "--tolerance", "1e-3"
    ).status in (1, 2)


def test_a_program_with_its_own_mesh_runs_once_and_can_be_repeated(fracsym, folder):
    (folder / "own.py").write_text(
        "from math import *\nfor t in (0, 0.1, 1, 4): print(t, exp(t) * erfc(sqrt(t)) + 1e-5)"
    )
    command = ["--command", f"{shlex.quote(sys.executable)} own.py"]
    study = json.loads(fracsym("verify", *RELAXATION, *command, "--tolerance", "1e-4", "--json").out)
    assert (study["verdict"], study["n"], study["format_version"]) == ("pass", [3], 3)
    assert fracsym(*shlex.split(study["command"])[1:]).status == 0
    assert fracsym("verify", *RELAXATION, *command, "--tolerance", "1e-6").status == 1
    assert "--tolerance" in fracsym("verify", *RELAXATION, *command).err


def test_a_refusal_writes_nothing(fracsym, folder):
    done = fracsym("reference", "--equation", "caputo(y,t,0.5) = y^2", "--condition", "y(0)=1", "--csv", "y.csv")
    assert (done.status, "0.176" in done.err) == (2, True)
    assert fracsym("reference", *RELAXATION, "--csv", "y.csv", "--plot", "y.gif").status == 2
    assert not list(folder.iterdir())


HEAT = ["--equation", "u_t = u_xx", "--condition", "u(x,0) = sin(pi*x), u = 0 on the boundary", "--domain", "t=0:1/8"]


def test_points_and_a_table_in_space_and_time(fracsym, folder):
    points = ["--at", "0.5,0.125", "--at", "t=1/8,x=1/2", "--at", "x=0.5"]
    done = fracsym("reference", *HEAT, *points, "--csv", "u.csv", "--n", "4", "--plot", "u.png", "--json")
    content = json.loads(done.out)
    assert content["at"] == ["1/2, 1/8"] * 3
    assert list(map(float, content["u"])) == pytest.approx([np.exp(-(np.pi**2) / 8)] * 3, abs=1e-11)
    x, t, values = np.loadtxt("u.csv", delimiter=",", skiprows=1).T
    assert values == pytest.approx(np.sin(np.pi * x) * np.exp(-(np.pi**2) * t), abs=1e-10)
    assert len(values) == 25
    assert (folder / "u.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("point", ["0.1,0.1,0.1", "t=0.1", "y=0.5", "x=0.1,x=0.2"])
def test_a_point_with_other_coordinates_is_refused(point, fracsym):
    assert fracsym("reference", *HEAT, "--at", point).status == 2


def test_manufacture_lists_the_stated_conditions(fracsym):
    done = fracsym(
        "manufacture", "--u", "t*x^2", "--equation", "u_t = u_xx + f", "--condition", "u_x(1,t) = g", "--json"
    )
    assert json.loads(done.out)["boundary"] == {"u_x(1, t)": "2*t", "u(0, t)": "0"}


def test_the_times_of_a_table_have_the_digits_of_its_values(fracsym, folder):
    fracsym(
        "reference", "--equation", "y_t = 1", "--condition", "y(0)=0", "--digits", "20", "--csv", "y.csv", "--n", "3"
    )
    time, value = (folder / "y.csv").read_text().splitlines()[2].split(",")
    assert value == "0." + "3" * 20
    assert time.startswith(value)


def test_an_unknown_without_a_digit_does_not_hide_the_others(fracsym):
    words = ["--equation", "v' = -w; w' = v", "--condition", "v(0) = 1, w(0) = 0", "--domain", "t=0:2", "--at", "pi/2"]
    done = fracsym("reference", *words)
    assert done.status == 2
    assert float(done.out.split("w(pi/2) = ")[1].split()[0]) == pytest.approx(1)
