import os
import shutil
import sys
from collections import Counter
from typing import NamedTuple

import mpmath
import pytest
from hypothesis import HealthCheck, settings

from fracsym.cli.main import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=20, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=300)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks the cases of a sweep as long, but for the first and every so many after it."""
    counts = Counter()
    for item in items:
        if sweep := item.get_closest_marker("sweep"):
            if counts[item.function] % sweep.kwargs["every"]:
                item.add_marker("long")
            counts[item.function] += 1


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def precise():
    """The test's own arithmetic runs at 70 digits."""
    with mpmath.workdps(70):
        yield


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def fracsym(folder, monkeypatch, capsys):
    """Runs the command line in this process, in an empty folder."""

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["fracsym", *map(str, words)])
        monkeypatch.setenv("FRACSYM_TRACEBACK", "1")
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def tool():
    """The path of a compiler. CI sets FRACSYM_REQUIRE_TOOLS, so that none is skipped there."""

    def find(name):
        if (path := shutil.which(name)) is None:
            (pytest.fail if os.environ.get("FRACSYM_REQUIRE_TOOLS") else pytest.skip)(f"{name} is not installed")
        return path

    return find
