"""Tables of errors that users have measured."""

from pathlib import Path

import numpy as np
import pytest

import fracsym as fs

pytestmark = [pytest.mark.filterwarnings("ignore:. lacks"), pytest.mark.usefixtures("folder")]
IN_TIME = fs.manufacture("1+t^2", equation="y_t + y")
HEAT = fs.manufacture("t*x*(1-x)", equation="u_t - u_xx")
SECOND_ORDER = [
    "h,error\n0.0625,1.6e-2\n0.03125,4e-3\n0.015625,1e-3",
    "N,L2,rate,Linf,rate\n16,1.6e-2,,1.6e-2,\n32,4e-3,2.00,4e-3,2.00\n64,1e-3,2.00,1e-3,2.00",
    "tau err order\n1/16 1.6e-2 --\n1/32 4e-3 2.00\n1/64 1e-3 2.00",
    "2^-4 1.6e-2\n2^-5 4e-3 2.00\n2^-6 1e-3 2.00",
    "16 1.6e-2 0.1\n32 4e-3 0.4\n64 1e-3 1.7",
    "16 0.0625 1.6e-2\n32 0.03125 4e-3\n64 0.015625 1e-3",
    "N;error\n65;1,0e-3\n33;4,0e-3\n17;1,6e-2",
    ",h,err\n0,0.0625,1.6e-2\n1,0.0313,4e-3\n2,0.0156,1e-3",
    "| Δt | Max error | CPU time |\n|---|---|---|\n| 2⁻⁴ | 1.6 × 10⁻² | 1 |\n| 2⁻⁵ |4E-03|2|\n| 2⁻⁶ | 1E-03 | 9 |",
    "$\\tau$ & $L^\\infty$ & Order \\\\ \\hline\n$2^{-4}$ & $1.6\\times10^{-2}$ & --- \\\\\n"
    "$\\frac{1}{32}$ & 4.0(-3) & 2.00 \\\\\n$1/64$ & 1.0e-3 & 2.00 \\\\",
    "N 16 32 64\nerror 1.6e-2 4e-3 1e-3\nrate - 2 2",
    "N = 16, error = 1.6e-2\nN = 32, error = 4e-3, rate = 2\nN = 64, error = 1e-3, rate = 2\nTook 2 seconds.",
    '{"N": [16, 32, 64], "err": [1.6e-2, 4e-3, 1e-3]}',
]


def study_of(text, order=2, problem=IN_TIME, **options):
    Path("errors.csv").write_text(text, encoding="utf-8")
    return fs.verify_files(problem, "errors.csv", order, **options)


def codes(study):
    return {found.code for found in study.findings}


def rows(heading, errors):
    return f"{heading},error\n" + "".join(f"{2.0 ** -(k + 3)},{error}\n" for k, error in enumerate(errors))


@pytest.mark.parametrize("text", SECOND_ORDER)
def test_a_rate_that_holds_is_no_pass_and_a_lower_one_fails(text):
    study = study_of(text)
    assert (study.verdict, study.n, study.errors["Linf"]) == ("inconclusive", (16, 32, 64), (1.6e-2, 4e-3, 1e-3))
    assert {"rate-holds", "errors-only"} <= codes(study)
    assert (study_of(text, 3).verdict, codes(study_of(text, 3))) == ("fail", {"low-rate", "errors-only"})


def test_a_stall_fails_unless_the_other_direction_may_cause_it():
    stalled = rows("h", [1e-2 + 4.0**-k / 100 for k in range(5)])
    assert [study_of(stalled, order).findings[0].code for order in (2, None)] == ["no-convergence"] * 2
    assert "other-direction" in codes(study_of(stalled, problem=HEAT))
    assert study_of(rows("h", [1e-2, 1e-3, "NaN"])).findings[0].code == "not-finite"
    assert study_of(rows("h", [1e-15, 2e-15, 3e-15])).verdict == "inconclusive"


def test_the_heading_tells_which_order_is_judged():
    errors, claim = [2 ** (-1.5 * k) for k in range(4)], {"space": 2, "time": 1.5}
    assert [study_of(rows(heading, errors), claim, HEAT).verdict for heading in ("h", "tau")] == [
        "fail",
        "inconclusive",
    ]
    both = "h,tau,error\n" + "".join(f"{2.0**-k},{4.0**-k},{2 ** (-1.5 * k)}\n" for k in range(2, 6))
    assert study_of(both, claim, HEAT).findings[0].numbers["demanded"] == 2
    with pytest.raises(fs.FracsymError, match="whether space or time"):
        study_of("N,error\n8,4e-2\n16,1e-2\n32,2.5e-3", claim, HEAT)


def test_columns_and_norms_are_chosen():
    text = "h,L1,PECE\n0.1,4e-2,16e-3\n0.05,2e-2,4e-3\n0.025,1e-2,1e-3"
    assert [study_of(text, columns=columns).verdict for columns in (None, "PECE")] == ["fail", "inconclusive"]
    text = text.replace("L1,PECE", "Linf,L2")
    assert [study_of(text, norm=norm).verdict for norm in (None, "L2")] == ["fail", "inconclusive"]


@pytest.mark.parametrize(
    "text",
    [
        "t,y\n1,2\n0.5,1.25\n0.25,1.0625",
        "0.25 1.0625\n0.5 1.25\n1 2",
        "1 2\n0.75 1.5625\n0.5 1.25\n0.25 1.0625",
        "k,tn,yn,error\n10,0.25,1.0625,1e-9\n20,0.5,1.25,2e-9\n40,1,2,3e-9",
    ],
)
def test_a_solution_at_a_few_points_is_no_table_of_errors(text):
    assert study_of(text, None, tolerance=1e-3).findings[0].code in ("within-tolerance", "partial-domain", "few-digits")


def test_what_is_refused():
    with pytest.raises(fs.FracsymError, match="or a solution at a few points"):
        study_of("0.025 1e-3\n0.05 4e-3\n0.1 1.6e-2")
    with pytest.raises(fs.FracsymError, match="tolerance is judged on values"):
        study_of(SECOND_ORDER[0], None, tolerance=0.1)
    with pytest.raises(fs.FracsymError, match=r"line 2: .* is not a row"):
        study_of("h,error\nn/a,6e-2\n0.1,1.6e-2\n0.05,4e-3\n0.025,1e-3")
    with pytest.raises(fs.FracsymError, match="a mesh twice"):
        study_of("alpha,h,error\n0.3,0.1,1e-2\n0.3,0.05,3e-3\n0.5,0.1,2e-2\n0.5,0.05,7e-3")
    np.savetxt("run.txt", [[0, 1], [1, 2]])
    with pytest.raises(fs.FracsymError, match="table of errors, and no solution"):
        fs.verify_files(IN_TIME, ["errors.csv", "run.txt"])


def test_the_study_is_stored_and_reported(fracsym):
    Path("errors.csv").write_text("h,L1,PECE\n0.1,4e-2,16e-3\n0.05,2e-2,4e-3\n0.025,1e-2,1e-3")
    done = fracsym(
        "verify", "--equation", "y_t + y", "--u", "1+t^2", "--data", "errors.csv", "--order", 1, "--report", "out"
    )
    assert done.status == 3
    assert repr(fs.load_study("out/study.json")) == repr(fs.verify_files(IN_TIME, "errors.csv", 1))
