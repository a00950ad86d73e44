"""Each exported file is compiled, run, and compared with the references."""

import re
import runpy
import subprocess
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import fracsym as fs
from verification.experiments.equations import CASES

pytestmark = pytest.mark.filterwarnings("ignore:u lacks")
PROBLEMS = {
    "series": lambda: fs.Problem("5/4", "x*(1-x)", "x*(1-x)"),
    "large q": lambda: fs.Problem("3/2", 1, 1000),
    "waves": lambda: fs.Problem("7/4", "x", -200),
    "jumps": lambda: fs.Problem("4/3", "(x > 1/4)*(x - 1/4)^(1/3) + 1/3", "2*(x < 1/2)"),
    "mixed": lambda: fs.catalogue("jin-zhou-c-mixed"),
    "large integers": lambda: fs.Problem("sqrt(2)", "10^25*x^20/7 + 3^40*(1-x)^12"),
    "special functions": lambda: fs.manufacture("sin(pi*x) + x^2*log(x)", "3/2", "erf(x)"),
    "prabhakar and wright": lambda: fs.manufacture(
        "x^2*Prabhakar(1/2, 3, 0.7, -2*sqrt(x))", "3/2", "mainardi(1/3, 4*x)"
    ),
    "kink": lambda: fs.family("kink", "3/2", "sin(x)/x", at="1/2"),
    "caputo": lambda: fs.Problem("8/5", "exp(x)", 3, operator="caputo", interval=(-1, 3), right=2),
    "two-sided": lambda: fs.Problem("8/5", "1+x", operator="two-sided", theta="7/10"),
    "two-sided series": lambda: fs.Problem("8/5", "exp(x)", operator="two-sided", theta="7/10", right=1),
    "laplacian": lambda: fs.manufacture("(1-x^2)^2", "3/2", operator="laplacian", interval=(-1, 1)),
    "time": lambda: fs.manufacture(
        "exp(-t)*x^2*(1-x) + t^2*x^2", "3/2", "x", convection="1+x", diffusion="exp(x)", time_order="1/2"
    ),
    "tied time": lambda: fs.manufacture("x^2*exp(x*t)", "3/2"),
}
SHARES = [0, 2.0**-70, 2.0**-20, 0.0625, 0.25, 0.25 + 2.0**-30, 0.40625, 0.5, 0.8125, 1 - 2.0**-12, 1]


@cache
def case(name):
    """The problem, and calls (function, arguments) with their true values; those that are infinite are left out."""
    problem = PROBLEMS[name]()
    (lo, hi), times = map(float, problem.interval), [()] if problem.time_order is None else [(0.0,), (0.375,), (1.0,)]
    forms = {"source": problem.f, "potential": problem.q, "solution": fs.exact(problem).u}
    if problem.has_splitting:
        forms["regular"] = fs.exact(problem).regular
    calls = {}
    for function, form in forms.items():
        for point in (lo + (hi - lo) * share for share in SHARES):
            for time in [()] if function == "potential" else times:
                try:
                    at = dict(zip("xt", map(sp.Rational, (point, *time)), strict=False))
                    calls[function, (point, *time)] = float(fs.evaluate(form, at, 17))
                except fs.FracsymError as refusal:
                    assert re.search("infinite|no finite limit|told from zero", str(refusal))
    return problem, calls


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def in_numpy(problem, calls, tool):
    Path("problem.py").write_text(fs.export(problem, "numpy"))
    module = runpy.run_path("problem.py")
    return [module[function](*arguments) if arguments else module[function] for function, arguments in calls]


def spelt(calls, literal=repr):
    return [
        function + (f"({', '.join(map(literal, arguments))})" if arguments else "") for function, arguments in calls
    ]


def in_c(problem, calls, tool, compiler="gcc", file="main.c", standard="c99"):
    prints = "".join(f'printf("%.17g\\n", {call});\n' for call in spelt(calls))
    Path(file).write_text(f"{fs.export(problem, 'c')}\n#include <stdio.h>\nint main(void) {{\n{prints}return 0;\n}}\n")
    run(tool(compiler), f"-std={standard}", "-Wall", "-Wextra", "-pedantic", "-Werror", file, "-lm", "-o", "main")
    return run("./main").split()


def in_cpp(problem, calls, tool):
    return in_c(problem, calls, tool, "g++", "main.cpp", "c++11")


def in_fortran(problem, calls, tool):
    prints = "".join(f"print *, {call}\n" for call in spelt(calls, lambda value: f"{value:.17e}".replace("e", "d")))
    Path("main.f90").write_text(
        f"{fs.export(problem, 'fortran')}\nprogram main\nuse fracsym_problem\n{prints}end program\n"
    )
    run(tool("gfortran"), "-std=f2008", "-Wall", "-Werror", "main.f90", "-o", "main")
    return run("./main").split()


def in_octave(problem, calls, tool):
    Path("problem.m").write_text(fs.export(problem, "matlab"))
    Path("main.m").write_text("problem;\n" + "".join(f"printf('%.17g\\n', {call});\n" for call in spelt(calls)))
    return run(tool("octave-cli"), "--norc", "--no-history", "main.m").split()


def in_julia(problem, calls, tool):
    Path("main.jl").write_text(fs.export(problem, "julia") + "".join(f"println({call})\n" for call in spelt(calls)))
    return run(tool("julia"), "--startup-file=no", "-O0", "main.jl").split()


@pytest.mark.sweep(every=12)
@pytest.mark.parametrize("language", [in_numpy, in_c, in_cpp, in_fortran, in_octave, in_julia])
@pytest.mark.parametrize("name", PROBLEMS)
def test_exported_values(name, language, tool, folder):
    problem, calls = case(name)
    if problem.has_splitting:
        calls = calls | {("mu", ()): float(fs.reference(problem).mu)}
    found = dict(zip(calls, map(float, language(problem, calls, tool)), strict=True))
    for (function, arguments), expected in calls.items():
        size = np.median([abs(value) for (other, _), value in calls.items() if other == function and value] or [0])
        assert found[function, arguments] == pytest.approx(expected, rel=1e-13, abs=1e-13 * size), (function, arguments)


@pytest.mark.parametrize("name", ["series", "jumps", "large q", "special functions", "time"])
def test_latex_compiles(name, tool, folder):
    Path("problem.tex").write_text(fs.export(PROBLEMS[name](), "latex"))
    assert "Output written on problem.pdf" in run(tool("pdflatex"), "-halt-on-error", "problem.tex")


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize("language", [in_numpy, in_c, in_fortran, in_octave, in_julia])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.equation)
def test_exported_equations(case, language, tool, folder):
    point = tuple(float(sp.S(value)) for value in case.at.split())
    assert float(language(case.problem(), [("source", point)], tool)[0]) == pytest.approx(float(case.f), rel=1e-12)


@pytest.mark.sweep(every=10)
@pytest.mark.parametrize("language", [in_numpy, in_cpp, in_fortran, in_octave, in_julia])
@pytest.mark.parametrize(
    ("u", "equation", "domain"),
    [
        ("exp(sin(x*t))", "caputo(u,t,1/2) - rl(u,x,3/2)", {}),
        ("x*exp(t)", "integrate(caputo(u,t,a),a,0,1)", {}),
        ("max(x-t,0)^3 + t*log(t)*x + (x > 1/4)*(x-1/4)^2", "u_x + abs(u - 1/4)", {}),
        ("t*x*(1-x^2-y^2)^(5/4)", "u_t + fraclap(u,1/2)", {"ball": 1}),
    ],
)
def test_exported_rules_switches_and_edges(u, equation, domain, language, tool, folder):
    problem = fs.manufacture(u, equation=equation, domain=domain)
    points = list(product([0.0, 0.375, 1.0, 1.00000000000007], repeat=len(problem.variables)))
    calls = [(name, point) for name in ("source", "solution") for point in points]
    expected = [getattr(problem, name)(*point) for name, point in calls]
    found = [float(str(value).replace("Infinity", "inf")) for value in language(problem, calls, tool)]
    assert found == pytest.approx(expected, rel=1e-12, abs=1e-13, nan_ok=True)


@pytest.mark.parametrize("language", [in_numpy, in_c, in_fortran, in_octave, in_julia])
def test_an_exported_history_and_constants(language, tool, folder):
    problem = fs.Problem(
        equation="caputo(y,t,a) = -A*y(t-1)", conditions="y(t) = exp(t) for t <= 0", let={"a": "2/5", "A": 3}
    )
    end = {in_fortran: "domain_t(2)", in_octave: "domain_t(2)", in_julia: "domain_t[2]"}.get(language, "domain_t[1]")
    calls = [("history", (-0.75,)), ("let_a", ()), *([] if language is in_numpy else [(end, ())])]
    assert list(map(float, language(problem, calls, tool))) == pytest.approx([np.exp(-0.75), 0.4, 1][: len(calls)])


@pytest.mark.parametrize("language", [in_numpy, in_c, in_fortran, in_octave, in_julia])
def test_an_exported_system(language, tool, folder):
    problem = fs.catalogue("system-rough")
    found = language(problem, [("source1", (0.5,)), ("source2", (0.5,))], tool)
    assert list(map(float, found)) == pytest.approx(list(map(float, fs.evaluate(problem.f, "1/2"))), rel=1e-13)


@pytest.mark.parametrize("name", ["system-rough", "disc-rough", "delay-rough", "riesz-smooth"])
def test_an_equation_in_latex_compiles(name, tool, folder):
    Path("problem.tex").write_text(fs.export(fs.catalogue(name), "latex"))
    assert "Output written on problem.pdf" in run(tool("pdflatex"), "-halt-on-error", "problem.tex")


def test_an_unknown_language():
    with pytest.raises(fs.FracsymError, match="did you mean 'fortran'"):
        fs.export(fs.Problem("3/2", 1), "fortan")


def test_functions_for_octave_keep_apart(tool, fracsym):
    for name, f in (("a", "x"), ("b", "2*x")):
        assert fracsym("exact", "--alpha", "3/2", "--f", f, "--to", "matlab-function", "-o", f"{name}.m").status == 0
    Path("script.m").write_text("seen = 1;\n")
    code = (
        "p = a(); kept = p.source; q = b(); run('script.m'); printf('%g ', kept(0.25), q.source(0.25), q.mu/p.mu, seen)"
    )
    assert run(tool("octave-cli"), "--norc", "--no-history", "--eval", code).split() == ["0.25", "0.5", "2", "1"]


@pytest.mark.long
def test_a_long_formula_keeps_to_the_fortran_standard(tool, folder):
    u = " + ".join(f"sin({k}*x/7 + t/{k})*exp(x*t/{k})" for k in range(1, 90))
    problem = fs.manufacture(u, equation="u_t - u_xx")
    assert float(in_fortran(problem, [("source", (0.3, 0.7))], tool)[0]) == pytest.approx(problem.source(0.3, 0.7))
    assert "v(2) = " in Path("main.f90").read_text()


def test_long_latex_breaks_into_lines(tool, folder):
    f = " + ".join(f"x^{k}/{k + 2}" for k in range(2, 16))
    Path("problem.tex").write_text(fs.export(fs.Problem("alpha", f"{f} + (x > 1/2)", 2), "latex"))
    assert "Overfull" not in run(tool("pdflatex"), "-halt-on-error", "problem.tex")
