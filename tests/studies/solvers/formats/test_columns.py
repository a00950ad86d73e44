import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fracsym as fs
from fracsym.studies.solvers.formats.results import read_result
from verification.solvers.schemes import weighted_shifted

PROBLEM = fs.Problem("3/2", 1)
CLEAN = "0,0\n0.25,0.001\n0.5,-1.5\n1,0\n"
SAVED = [
    "x,u\n" + CLEAN,
    "Run 3, alpha = 1.5\n\n# comment\nx,u\n" + CLEAN + ",\n% done\n",
    CLEAN.replace(",", "\t"),
    CLEAN.replace(",", ";").replace(".", ","),
    CLEAN.replace(",", " ").replace(".", ","),
    CLEAN.replace("\n", "\r\n"),
    "sep=;\n" + CLEAN.replace(",", ";"),
    '"x","u"\n"0","0"\n"0,25","0,001"\n"0,5","-1,5"\n"1","0"',
    "  0.0D+00   0.0D+00\n  2.5D-01   1.0D-03\n  5.0D-01  -1.5D+00\n  1.0D+00   0.0D+00\n",
    "u,x\n0,0\n0.001,0.25\n-1.5,0.5\n0,1",
    ",x,u\n0,0,0\n1,0.25,0.001\n2,0.5,-1.5\n3,1,0",
    "0 0.25 0.5 1\n0 0.001 -1.5 0",
    "4\n" + CLEAN,
    "# against x\n" + CLEAN,
    "x,u,status\n" + CLEAN.replace("\n", ",checked\n"),
    "u,x\n# in metres\n0,0\n0.001,0.25\n-1.5,0.5\n0,1",
]


def read(content):
    points, values = read_result(PROBLEM, content, "run.csv").result
    return [points["x"].ravel().tolist(), values.ravel().tolist()]


@pytest.mark.parametrize("text", SAVED)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_saved_forms_equal_the_clean_one(text, encoding):
    assert read(text.encode(encoding)) == [[0, 0.25, 0.5, 1], [0, 0.001, -1.5, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,0\n0.5,abc\n1,0", "run.csv, line 2: 'abc' is not a number"),
        ("0 0\n0.5 ******\n1 0", "line 2.*Fortran"),
        ("0,0\n0.5\n1,0", "line 2: 1 column"),
        ("0,0,0\n0,5,1\n1,0,0", "line 1: 3 column"),
        ("0;0\n0,5;1.5\n1;0", "decimal comma"),
        ("0,0\n0.5,1\n0.5,2", "line 3: x = 0.5 repeats line 2"),
        ("x,u\n", "no rows"),
        ("x,u\n0,0\n0,5,1\n10,0", "line 3: 3 column"),
        ("x,u\nn/a,0\n0.5,1\n1,0", "line 2: 'n/a' is not a number"),
        ("#DIV/0!,0\n0.5,1\n1,0", "line 1: '#DIV/0!' is not a number"),
        ("x,u\n0,0\n0,5,1,5\n1,0", "line 3: 4 column"),
        ("ELF\x02\x00\x00", "not a text file"),
    ],
)
def test_a_message_gives_file_line_and_cause(text, message):
    with pytest.raises(fs.FracsymError, match=message):
        read(text.encode())


@settings(max_examples=600)
@given(st.one_of(st.binary(max_size=40), st.text("0123.,; \t\n\"'#eD-xu[nan", max_size=40).map(str.encode)))
def test_only_refusals_come_out_of_the_reader(content):
    with contextlib.suppress(fs.FracsymError):
        nodes, values = read(content)
        assert len(nodes) == len(values) > 0


def test_files_and_rows_in_any_order(folder):
    problem, draw = fs.family("smooth", "3/2"), np.random.default_rng(0)
    for n in (32, 64, 128, 256):
        np.savetxt(f"run{n}.csv", draw.permutation(np.column_stack(weighted_shifted(problem, n))), delimiter=",")
    direct, saved = fs.verify(problem, weighted_shifted, range(5, 9), 2), fs.verify_files(problem, "run*.csv", 2)
    assert (saved.verdict, saved.n, saved.errors) == ("pass", direct.n, direct.errors)
