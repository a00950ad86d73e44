"""Findings as data: their numbers, the next step, and their way through JSON."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from findings import codes, first

import fracsym as fs

SMOOTH = fs.family("smooth", "3/2")


def erring(error):
    """A solver of SMOOTH whose error is error(h) · sin(πx)."""

    def solver(problem, n):
        x = np.linspace(0, 1, n + 1)
        return x, x**4 * (1 - x) ** 4 + error(1 / n) * np.sin(np.pi * x)

    return solver


def test_a_low_rate_has_its_numbers():
    study = fs.verify(SMOOTH, erring(lambda h: 1e-3 * h**1.25), order=2)
    (found,) = study.findings
    assert (found.code, found.about) == ("low-rate", ("L2", "Linf"))
    assert found.numbers == {"rate": pytest.approx(1.25), "demanded": 2, "last_rates": pytest.approx((1.25,) * 3)}
    assert study.reason == found.text == str(found)


def test_a_wrong_limit_has_its_distance():
    study = fs.verify(SMOOTH, erring(lambda h: 3e-4 + h**2), diagnose=False)
    assert first(study, "wrong-limit").numbers["distance"] == pytest.approx(3e-4, rel=1e-3)


def test_values_that_are_not_finite_have_their_mesh():
    study = fs.verify(SMOOTH, erring(lambda h: np.nan if h < 0.01 else h))
    assert first(study, "not-finite").numbers == {"mesh": (128,), "x": 0}


def test_the_next_step_is_an_argument_for_verify():
    solver = erring(lambda h: 1e-3 * h**2)
    short = fs.verify(SMOOTH, solver, levels=[4, 5], order=2)
    assert codes(short) == ["too-few-meshes", "next-finer-meshes"]
    longer = fs.verify(SMOOTH, solver, levels=short.findings[-1].numbers, order=2)
    assert (longer.verdict, longer.n) == ("pass", (16, 32, 64, 128))


def test_an_inconclusive_study_accuses_no_solver():
    waves = fs.manufacture("x^2*sin(40*pi*x)", equation="u_xx")

    def nothing(problem, n):
        return np.linspace(0, 1, n), np.zeros(n)

    study = fs.verify(waves, nothing, levels=range(4, 8))
    assert (study.verdict, codes(study)) == ("inconclusive", ["unconfirmed-fault", "too-coarse", "next-from-level"])
    finer = study.findings[-1].numbers["level"]
    assert codes(fs.verify(waves, nothing, range(finer, finer + 4), diagnose=False))[0] == "wrong-limit"


@pytest.mark.parametrize("levels", [[4, 5], range(4, 9)])
def test_findings_are_stored_and_read_back(levels, folder):
    study = fs.verify(SMOOTH, erring(lambda h: 1e-3 * h), levels, order=2)
    fs.report(study, "report")
    stored = json.loads(Path("report/study.json").read_text())
    assert (stored["format_version"], [found["code"] for found in stored["findings"]]) == (3, codes(study))
    assert fs.load_study("report/study.json").findings == study.findings == pickle.loads(pickle.dumps(study.findings))
    assert len(set(study.findings)) == len(study.findings)


@pytest.mark.parametrize(
    "change", [{"code": "no-such-code"}, {"text": "all is well"}, {"numbers": {"rate": "high"}}, {"extra": 1}]
)
def test_a_damaged_finding_is_refused(change, folder):
    fs.report(fs.verify(SMOOTH, levels=[4, 5, 6]), "report")
    stored = json.loads(Path("report/study.json").read_text())
    stored["findings"][0] |= change
    Path("bad.json").write_text(json.dumps(stored))
    with pytest.raises(fs.FracsymError, match=r"bad\.json: .*findings"):
        fs.load_study("bad.json")
