"""What other solvers take as arguments is refused with the line to type, and that line works."""

import ast
import re

import numpy as np
import pytest
from scipy.special import wofz

import fracsym as fs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RELAXATION = {"equation": "D^0.5 y = -y", "conditions": "y(0) = 1"}


def advice(keyword, call, *given, **named):
    """The argument with this keyword in the refusal of a call."""
    with pytest.raises(fs.FracsymError) as refusal:
        call(*given, **named)
    value = re.search(rf"""{keyword}=(\{{.*?\}}|\[.*?\]|".*?"|'.*?')""", str(refusal.value))[1]
    return {keyword: ast.literal_eval(value)}


@pytest.mark.parametrize(
    "mistake",
    [
        {"T": 5},
        {"t_end": 5},
        {"t_span": (0, 5)},
        {"let": {"T": 5}},
        {"domain": {"T": 5}},
        {"domain": {"t": 5}},
        {"conditions": "y(0) = 1, T=5"},
    ],
)
def test_a_last_time(mistake):
    line = advice("domain", fs.Problem, **RELAXATION | mistake)
    assert fs.Problem(**RELAXATION, **line).domain["t"] == (0, 5)


def test_a_last_time_for_a_chosen_solution_and_in_a_file(folder):
    expected = {"domain": {"t": (0, 5)}}
    assert advice("domain", fs.manufacture, "t^2", equation="D^0.5 y = f", T=5) == expected
    assert advice("domain", fs.manufacture, "t^2", equation="D^0.5 y = f", duration=5) == expected
    (folder / "problem.toml").write_text('format_version = 3\nequation = "D^0.5 y = -y"\nT = 5\n')
    assert advice("domain", fs.load_problem, "problem.toml") == expected


@pytest.mark.parametrize(
    "words", ["--T 5", "-T 5", "--t-end=5", "--let T=5", "--domain T=5", "--domain t=5", "--duration 5"]
)
def test_a_last_time_on_the_command_line(words, fracsym):
    command = ["reference", "--equation", "D^0.5 y = -y", "--condition", "y(0) = 1"]
    refused = fracsym(*command, *words.split())
    assert refused.status == 2
    assert "y(5) = " in fracsym(*command, *re.search(r"--domain \S+", refused.err)[0].split()).out


def test_a_last_time_given_to_a_study_or_a_reference():
    problem = fs.Problem(**RELAXATION)
    assert (
        advice("domain", fs.reference, problem, T=5)
        == advice("domain", fs.verify, problem, T=5)
        == {"domain": {"t": (0, 5)}}
    )


def test_a_last_time_that_the_problem_uses_is_kept():
    assert fs.Problem(**RELAXATION, let={"T": 5}, domain={"t": (0, "T")}).domain["t"] == (0, 5)


def test_an_unknown_keyword_is_still_a_type_error():
    with pytest.raises(TypeError, match="conditions"):
        fs.Problem(equation="D^0.5 y = -y", condition="y(0) = 1")


def test_an_initial_value_and_an_equation_without_its_keyword():
    line = advice("conditions", fs.Problem, equation="D^0.5 y = -y", y0=1)
    line |= advice("equation", fs.Problem, "D^0.5 y = -y", "y(0) = 1")
    assert line == RELAXATION


@pytest.mark.parametrize("mistake", [{"bc": "neumann"}, {"conditions": "Neumann"}])
def test_neumann_conditions_in_space_and_time(mistake):
    equation = "D_t^0.5 u = u_xx + f"
    line = advice("conditions", fs.Problem, equation=equation, **mistake)
    problem = fs.manufacture("t*cos(pi*x)", equation=equation, **line)
    assert list(map(str, problem.given_conditions)) == ["u_x(0, t) = 0", "u_x(1, t) = 0"]


def test_neumann_conditions_for_the_boundary_value_problem():
    line = advice("equation", fs.Problem, 1.5, 1, bc="neumann") | advice("conditions", fs.Problem, 1.5, 1, bc="neumann")
    assert list(map(str, fs.Problem(f=1, **line).conditions)) == ["u_x(0) = 0", "u_x(1) = 0"]


@pytest.mark.parametrize("stated", [{"equation": "D^0.5 y = i*y"}, {"equation": "D^0.5 y = k*y", "let": {"k": 1j}}])
def test_a_complex_equation_gets_its_two_real_ones(stated):
    line = advice("equation", fs.Problem, **stated)
    start = advice("conditions", fs.Problem, equation="D^0.5 y = -y", conditions="y(0) = 1 + 2j")
    v, w = fs.Problem(**line, **start).solution(1)
    assert v + 1j * w == pytest.approx((1 + 2j) * wofz(1))  # E_1/2(z) = w(-iz)


def test_the_modulus_of_a_complex_unknown_is_that_of_both_parts():
    line = advice("equation", fs.Problem, equation="i*u_t + abs(u)^2*u = 0")
    problem = fs.Problem(**line, conditions="v(0) = 2, w(0) = 0")
    parts = dict(zip(problem.unknowns, problem.solution(1), strict=True))
    assert parts["v"] + 1j * parts["w"] == pytest.approx(2 * np.exp(4j))


@pytest.mark.parametrize(
    ("call", "given"),
    [(fs.Problem, (1.5, 1j)), (fs.Problem, (1.5, 1, "2i")), (fs.manufacture, ("x*(1-x)*exp(I*x)", 1.5))],
)
def test_a_complex_number_elsewhere_gets_an_example(call, given):
    assert fs.Problem(**advice("equation", call, *given), let={"a": 0.5}).unknowns == ("v", "w")
