"""A study adds levels until it can decide."""

import shlex
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from findings import codes

import fracsym as fs
from fracsym import limits
from fracsym.studies.solvers import solver as solver_module

SMOOTH = fs.catalogue("ode-smooth")


def erring(error, calls=None):
    def solver(problem, n):
        t = np.linspace(0, 1, n + 1)
        problem.source(t)
        if calls is not None:
            calls.append(n)
        return t, problem.solution(t) + 1e-2 * error(1 / n) * t

    return solver


def late(h):
    """An error whose rate 2 shows only beyond n = 1000."""
    return h**2 / (1 + 300 * h)


def never(h):
    """An error whose rate is above 2 on all meshes in reach, while a slower term emerges."""
    return 1e4 * (h**2 - 0.005 * h**1.5)


def test_default_levels_go_on_until_the_rate_has_settled_and_stated_ones_are_kept():
    calls = []
    study = fs.verify(SMOOTH, erring(late, calls), order=2)
    assert (study.verdict, calls) == ("pass", list(study.n))
    assert study.n[-1] > 1024
    assert shlex.split(study.command)[-5] == f"5:{study.n[-1].bit_length() - 1}"
    kept = fs.verify(SMOOTH, erring(late), range(5, 11), order=2)
    assert (kept.verdict, kept.n[-1]) == ("inconclusive", 1024)


def test_at_most_four_levels_are_added():
    study = fs.verify(SMOOTH, erring(never), order=2)
    assert (study.n[-1], study.verdict) == (2**14, "inconclusive")


def test_no_run_is_begun_that_would_outlast_the_time_out(monkeypatch):
    calls = []  # on this clock a run takes (n/1000)² seconds
    monkeypatch.setattr(solver_module, "time", SimpleNamespace(perf_counter=lambda: sum(n**2 for n in calls) / 1e6))
    monkeypatch.setattr(limits, "TIMEOUT", 10)
    study = fs.verify(SMOOTH, erring(never, calls), order=2)
    assert (study.verdict, max(calls)) == ("inconclusive", 2048)
    assert any("time-out" in note for note in study.notes)


def test_a_solver_that_refuses_a_finer_mesh_keeps_its_study():
    def limited(problem, n):
        if n > 1024:
            raise MemoryError
        return erring(late)(problem, n)

    study = fs.verify(SMOOTH, limited, order=2)
    assert (study.verdict, study.n[-1], codes(study)[-1]) == ("inconclusive", 1024, "next-finer-meshes")


def test_only_the_undecided_direction_is_refined():
    def solver(problem, nx, nt):
        x, t = np.linspace(0, 1, nx + 1), np.linspace(0, 1, nt + 1)[:, None]
        return {"t": t[:, 0], "x": x}, problem.solution(x, t) + np.sin(np.pi * x) * (0.01 / nx**2 + t * late(0.3 / nt))

    study = fs.verify(fs.catalogue("subdiffusion-smooth"), solver, order=2)
    assert (study.verdict, study.n[-1], study.nt[-1] > 512) == ("pass", 256, True)


def test_the_two_sided_reconstruction_passes_at_a_low_order():
    problem = fs.Problem("5/4", "exp(x)", "1 + x", operator="two-sided", theta="1/2")
    with pytest.warns(fs.UnprovenWarning):
        assert fs.verify(problem, partial(fs.solve, method="reconstruction")).verdict == "pass"


def test_sizes_stand_in_for_levels():
    study = fs.verify(SMOOTH, erring(lambda h: h), order=1, sizes=[100, 25, 50, 201])
    assert (study.verdict, study.n) == ("pass", (25, 50, 100, 201))
    assert "--sizes 25,50,100,201" in study.command


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"sizes": [10, 20], "levels": [3, 4]}, "either levels or sizes"),
        ({"sizes": 100}, "list of whole numbers"),
        ({"sizes": [10.5]}, "whole number"),
        ({"timeout": 0}, "positive number of seconds"),
    ],
)
def test_bad_meshes_and_time_outs_are_refused(arguments, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.verify(SMOOTH, erring(late), **arguments)
