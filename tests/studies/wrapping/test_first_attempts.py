"""Solvers as people first write them. Each works, or is refused with a wrapper that works."""

import os
import shlex
import signal
import sys
from collections import namedtuple
from fractions import Fraction
from functools import partial
from math import gamma
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from mpmath import mpf
from scipy.optimize import OptimizeResult
from small_solvers import l1

import fracsym as fs

DECAY = fs.Problem(equation="caputo(y,t,a) = -y/2", conditions="y(0) = 1", let={"a": "0.8"})
LONG = fs.Problem(equation="caputo(y,t,a) = -y/100", conditions="y(0) = 1", let={"a": "0.8"}, domain={"t": (0, 100)})
PAIR = fs.Problem(equation=["caputo(p,t,0.8) = -r", "caputo(r,t,0.8) = p"], conditions="p(0) = 1, r(0) = 0")
HEAT = fs.manufacture("(1 + t^3)*sin(pi*x)*(1 + x)", equation="caputo(u,t,a) = u_xx + f", let={"a": "0.4"})
PLANE = fs.manufacture("t^2*sin(pi*x)*sin(2*pi*y)", equation="caputo(u,t,1/2) = u_xx + u_yy + f")
STEADY = fs.manufacture("x^2*(1-x)", "3/2")


def euler(f, y0, times, alpha=0.8):
    """Explicit product rectangles on uniform times."""
    weights = np.diff(times**alpha) / gamma(alpha + 1)
    y, slopes = [y0], []
    for k, t in enumerate(times[:-1]):
        slopes.append(f(t, y[-1]))
        y.append(y0 + weights[k::-1] @ np.array(slopes))
    return times, np.array(y)


def decay(n, alpha=0.8):
    return euler(lambda t, y: -y / 2, 1.0, np.linspace(0, 1, n + 1), alpha)


def pair(problem, n):
    return euler(problem.ode.rhs, problem.ode.y0, np.linspace(0, 1, n + 1))


def heat(nx, nt):
    points, values = l1()(HEAT, nx, nt)
    return points["x"], points["t"], values


def plane(problem, nx, nt):
    x, t = np.linspace(0, 1, nx + 1), np.linspace(0, 1, nt + 1)
    return x, x, t, problem.solution(x, x[:, None], t[:, None, None]) * (1 + 0.1 / nx**2 + 0.1 / nt)


def steady(alpha, f, N):
    x = np.linspace(0, 1, N + 1)
    return (x**2 * (1 - x) * (1 + N**-2.0))[1:-1]


class Tensor:
    """As PyTorch's, it refuses to become an array while it records gradients."""

    def __init__(self, array, has_gradient=True):
        self._array, self._has_gradient = np.asarray(array), has_gradient

    def __array__(self, *_, **__):
        return self.numpy()

    def detach(self):
        return Tensor(self._array, has_gradient=False)

    def cpu(self):
        return self

    def numpy(self):
        if self._has_gradient:
            raise RuntimeError("use detach")
        return self._array


def verdict(problem, solver):
    levels, order = range(5, 9), "0.8"
    if problem in (HEAT, PLANE):
        levels, order = range(3, 7) if problem is HEAT else range(2, 6), {"space": 2, "time": 1}
    return fs.verify(problem, solver, levels, order, diagnose=False).verdict


def advised(problem, solver):
    """The wrapper that the refusal offers, as a function."""
    with pytest.raises(fs.FracsymError) as refusal:
        verdict(problem, solver)
    assert refusal.value.study is None
    name = solver.__name__ if getattr(solver, "__name__", "").isidentifier() else "solver"
    names = {name: solver}
    exec(str(refusal.value).partition("\n\n")[2], names)
    return names[f"wrapped_{name}"]


def with_step(problem, h):
    return decay(round(1 / h))


AS_THEY_ARE = {
    "a library's result": (DECAY, lambda p, n: OptimizeResult(t=decay(n)[0], y=decay(n)[1][None], nfev=n, sol=None)),
    "an object": (PAIR, lambda p, n: SimpleNamespace(t=pair(p, n)[0], y=pair(p, n)[1].T, message="done")),
    "a dictionary": (DECAY, lambda p, n: dict(zip("ty", decay(n), strict=True))),
    "unknowns by name": (PAIR, lambda p, n: {"r": pair(p, n)[1][:, 1], "p": pair(p, n)[1][:, 0], "t": pair(p, n)[0]}),
    "a named tuple": (DECAY, lambda p, n: namedtuple("Result", "y t")(*decay(n)[::-1])),
    "tensors": (DECAY, lambda p, n: [Tensor(array[:, None]) for array in decay(n)]),
    "a list of tensors": (DECAY, lambda p, n: (decay(n)[0], list(map(Tensor, decay(n)[1])))),
    "mpmath's numbers": (DECAY, lambda p, n: ([Fraction(k, n) for k in range(n + 1)], list(map(mpf, decay(n)[1])))),
    "complex round-off": (DECAY, lambda p, n: (decay(n)[0], decay(n)[1] + 1e-15j)),
    "a row for each time": (PAIR, pair),
    "a count that is called h": (DECAY, lambda p, h: decay(h)),
}
TO_BE_WRAPPED = {
    "(n)": (DECAY, lambda n: decay(n)),
    "(h)": (DECAY, lambda h: decay(round(1 / h))),
    "(problem, h)": (DECAY, with_step),
    "(problem, dt) with arange": (DECAY, lambda p, dt: euler(p.ode.rhs, 1.0, np.arange(0, 1 + dt / 2, dt))),
    "a step that is called n": (DECAY, lambda p, n: decay(max(1, round(1 / n)))),
    "a step on a long span": (LONG, lambda p, k: euler(p.ode.rhs, 1.0, np.linspace(0, 100, round(100 / k) + 1))),
    "a step, and the last value": (DECAY, lambda p, h: (1.0, decay(max(1, round(1 / h)))[1][-1])),
    "that with no telling name": (DECAY, lambda p, k: (1.0, decay(max(1, round(1 / k)))[1][-1])),
    "(alpha, N)": (DECAY, lambda alpha, N: decay(N, alpha)),
    "(n, alpha=0.5)": (DECAY, lambda n, alpha=0.5: decay(n, alpha)),
    "(problem, alpha=0.5, n=100)": (DECAY, lambda problem, alpha=0.5, n=100: decay(n, min(alpha, 1))),
    "(n, problem)": (PAIR, lambda n, problem: (pair(problem, n)[0], pair(problem, n)[1].T)),
    "keywords only": (DECAY, lambda problem, *, steps: decay(steps)),
    "a partial": (DECAY, partial(decay, alpha=0.8)),
    "(f, y0, T, h)": (DECAY, lambda f, y0, T, h: euler(f, y0, np.linspace(0, T, round(T / h) + 1))),
    "that for a system": (PAIR, lambda f, y0, T, h: euler(f, y0, np.linspace(0, T, round(T / h) + 1))),
    "as odeint": (DECAY, lambda func, y0, t: euler(lambda t, y: func(y, t), y0, t)[1]),
    "(alpha, f, N) for inner nodes": (STEADY, steady),
    "the values alone": (DECAY, lambda p, n: decay(n)[1]),
    "those of a system": (PAIR, lambda p, n: pair(p, n)[1].T),
    "the last value": (DECAY, lambda p, n: decay(n)[1][-1]),
    "(y, t)": (DECAY, lambda p, n: decay(n)[::-1]),
    "a table": (DECAY, lambda p, n: np.column_stack(decay(n))),
    "a third item": (DECAY, lambda p, n: (*decay(n), {"steps": n})),
    "(t, p, r)": (PAIR, lambda p, n: (pair(p, n)[0], *pair(p, n)[1].T)),
    "complex values": (DECAY, lambda p, n: (decay(n)[0], decay(n)[1] + 1e-7j)),
    "other names": (DECAY, lambda p, n: SimpleNamespace(ts=decay(n)[0], ys=decay(n)[1])),
    "an interpolant": (DECAY, lambda p, n: partial(np.interp, xp=decay(n)[0], fp=decay(n)[1])),
    "x, t, U": (HEAT, lambda p, nx, nt: heat(nx, nt)),
    "U.T, t, x": (HEAT, lambda p, nx, nt: (heat(nx, nt)[2].T, *heat(nx, nt)[1::-1])),
    "X, T, U": (HEAT, lambda p, nx, nt: (*np.meshgrid(*heat(nx, nt)[:2]), heat(nx, nt)[2])),
    "x and the last u": (HEAT, lambda p, nx, nt: (heat(nx, nt)[0], heat(nx, nt)[2][-1])),
    "U alone": (HEAT, lambda p, nx, nt: heat(nx, nt)[2]),
    "U transposed": (HEAT, lambda p, nx, nt: (dict(zip("xt", heat(nx, nt), strict=False)), heat(nx, nt)[2])),
    "a dictionary with U": (HEAT, lambda p, nx, nt: dict(zip("xtU", heat(nx, nt), strict=True))),
    "(nx, nt)": (HEAT, heat),
    "(N, M) with N in time": (HEAT, lambda N, M: heat(M, N)),
    "(problem, nt, nx)": (HEAT, lambda p, nt, nx: l1()(p, nx, nt)),
    "(problem, h, tau)": (HEAT, lambda p, h, tau: l1()(p, round(1 / h), round(1 / tau))),
    "(problem, nx, dt)": (HEAT, lambda p, nx, dt: l1()(p, nx, max(1, round(1 / dt)))),
    "x, y, t, U": (PLANE, plane),
}


@pytest.mark.parametrize("name", AS_THEY_ARE)
def test_what_needs_no_guess_works(name):
    assert verdict(*AS_THEY_ARE[name]) == "pass"


@pytest.mark.parametrize("name", TO_BE_WRAPPED)
def test_the_advised_wrapper_works(name):
    problem, solver = TO_BE_WRAPPED[name]
    assert verdict(problem, advised(problem, solver)) == "pass"


@pytest.mark.parametrize("keys", [("t", "y", "y_L1"), ("t", "exact", "mine")])
def test_the_true_solution_in_a_result_is_not_taken_for_the_solver_s(keys):
    def beside_the_truth(problem, n):
        t, y = decay(n, alpha=0.7)
        return dict(zip(keys, (t, problem.solution(t), y), strict=True))

    assert verdict(DECAY, advised(DECAY, beside_the_truth)) == "fail"


@pytest.mark.parametrize(
    ("problem", "solver", "line"),
    [
        (DECAY, lambda p, n: None, "return t, y"),
        (PAIR, lambda p, n: None, "return t, [p, r]"),
        (HEAT, lambda p, nx, nt: None, 'return {"x": x, "t": t}, u'),
        (DECAY, lambda problem: decay(8), "def solver(problem, n):"),
        (HEAT, lambda problem, n: heat(n, n), "def solver(problem, nx, nt):"),
        (DECAY, lambda kappa, width, N: decay(N), "solver(..., ..., n)"),
        (DECAY, lambda kappa, N: decay(N, kappa / 2), "solver(..., n)"),
    ],
)
def test_where_nothing_can_be_tried_the_line_is_still_given(problem, solver, line):
    with pytest.raises(fs.FracsymError) as refusal:
        fs.verify(problem, solver)
    assert line in str(refusal.value)


@pytest.mark.parametrize(
    "solver",
    [lambda p, n: decay(32), lambda p, h: decay(h, 0.5), lambda p, n: (1.0, decay(n, 0.5)[1][-1])],
    ids=["ignores n", "calls its count h", "gives the last value"],
)
def test_a_faulty_solver_still_fails(solver):
    assert verdict(DECAY, solver) == "fail"


def test_a_solver_that_dies_of_a_step_keeps_its_verdict():
    assert verdict(DECAY, lambda p, n: decay(32) if n > 1 else os.kill(os.getpid(), signal.SIGKILL)) == "fail"


@pytest.mark.parametrize(
    ("solver", "cause"),
    [
        (lambda p, n: decay(n)[2], "IndexError"),
        (lambda p, n: (2 * decay(n)[0], decay(n)[1]), "outside the interval"),
        (lambda p, n: (decay(n)[0], None), "33 nodes"),
    ],
)
def test_a_plain_bug_gets_no_wrapper(solver, cause):
    with pytest.raises(fs.FracsymError, match=cause) as refusal:
        fs.verify(DECAY, solver)
    assert "def " not in str(refusal.value)


MINE = """
import numpy as np

def march(problem, h):
    t = np.linspace(0, 1, round(1 / h) + 1)
    return t, problem.solution(t) + h * t * problem.source(t)
"""


@pytest.mark.parametrize("more", [[], ["--timeout", 30]])
def test_the_command_says_what_to_add_and_which_flag_to_use(fracsym, more):
    file = Path(f"mine{len(more)}.py")
    file.write_text(MINE)
    flags = ["verify", "--example", "ode-smooth", "--order", 1, *more]
    status, _, err = fracsym(*flags, "--solver", f"{file}:march")
    instruction, _, code = err.partition("\n\n")
    file.write_text(MINE + code)
    assert (status, fracsym(*flags, *instruction.split()[-2:]).status) == (2, 0)


@pytest.mark.parametrize("solver", [with_step, decay])
def test_an_audit_gives_the_wrapper_too(solver):
    with pytest.raises(fs.FracsymError, match=rf"\n\ndef wrapped_{solver.__name__}\(problem, n\)"):
        fs.audit(fs.Problem(equation="caputo(y,t,a) + y/2 = f", f=1, let={"a": "0.8"}), solver)


def test_a_program_that_takes_the_step_is_told_its_placeholder(fracsym):
    Path("steps.py").write_text(
        "import sys\nh = float(sys.argv[1])\nn = max(1, round(2 / h))\n"
        "for k in range(n + 1): print(2 * k / n, (1 + 0.1 / n) * (2 * k / n) ** 2)"
    )
    flags = ["verify", "--equation", "caputo(u,t,1/2) = f", "--u", "t^2", "--domain", "t=0:2", "--levels", "4:7"]
    status, _, err = fracsym(*flags, "--command", shlex.join([sys.executable, "-S", "steps.py"]) + " {n}")
    advice = shlex.split(err.partition("; use ")[2])
    assert (status, advice[1][-5:], fracsym(*flags, *advice).status) == (2, "{2/n}", 0)
