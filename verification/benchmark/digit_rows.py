"""The speed of closed forms, proven values and references."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import mpmath
import numpy as np
import pymittagleffler
import sympy as sp
from flint import acb
from numpy.typing import NDArray

import fracsym as fs
from fracsym.arithmetic.doubts import collecting
from fracsym.arithmetic.precision import Number, bits_for, working
from verification.benchmark.engine_rows import example
from verification.benchmark.timing import IMPORT_SYMPY, Baseline, Row, Timer, timer
from verification.experiments import two_sided

_COMPLEX_POINTS = np.outer(np.geomspace(0.01, 30, 20), np.exp(1j * np.linspace(0, np.pi, 10))).ravel()


def rows() -> Iterator[Row]:
    yield from _closed_form_rows("x*(1-x)", lambda z: z * (1 - z))
    yield from _closed_form_rows("x**(1/3)", lambda z: z ** (z**0 / 3))
    yield from _quadrature_rows()
    yield from _reference_rows()
    yield _mittag_leffler_row()
    yield from special_function_rows()


def _closed_form_rows(formula: str, function: Callable[[Number], Number]) -> Iterator[Row]:
    x, t, alpha = sp.symbols("x t alpha", positive=True)
    points = [sp.Rational(k, 100) for k in range(1, 101)]

    def by_sympy() -> sp.Expr:
        return sp.integrate((x - t) ** (alpha - 1) * function(t), (t, 0, x)) / sp.gamma(alpha)

    def by_mpmath() -> None:
        with mpmath.workdps(50):
            for point in points:
                mpmath.differint(function, mpmath.mpf(point.p) / point.q, mpmath.mpf(-3) / 2)

    ours = timer(lambda: fs.integral(formula, "alpha"), 9)
    baseline = Baseline("`sympy.integrate`", timer(by_sympy, 2))
    yield Row(f"I^α of `{formula}`, symbolic α", ours, baseline, 100, 1000, faster=True)
    ours = timer(lambda: fs.evaluate(fs.integral(formula, "3/2"), points, 50), 9)
    baseline = Baseline("`mpmath.differint`", timer(by_mpmath, 1))
    yield Row(f"I^α of `{formula}` at 100 points, 50 digits", ours, baseline, 200, 1000, faster=True)


def by_arb() -> acb:
    """I^(1/2) of exp(sin(x)) at 7/10, to 30 digits. The substitution t = x − s² takes the singularity away."""
    with working(bits_for(30)):
        x = acb(7) / 10
        return 2 * acb.integral(lambda s, _: (x - s**2).sin().exp(), 0, x.sqrt()) / acb.pi().sqrt()


def _quadrature_rows() -> Iterator[Row]:
    integral = fs.integral("exp(sin(x))", "1/2")
    baseline = Baseline("`acb.integral`, with the singularity taken away by hand", timer(by_arb, 9))
    ours = timer(lambda: fs.evaluate(integral, "7/10"), 9)
    yield Row("The unevaluated I^(1/2) of `exp(sin(x))` at 7/10, 30 digits", ours, baseline, 18, 3.5)
    ours = timer(lambda: fs.evaluate(fs.integral("exp(sin(x))", "1/2"), "7/10"), 9)
    yield Row("The same, with reading the formula and trying the rules", ours, baseline, None)


def plain_series(digits: int) -> Number:
    """μ of the example, from the Neumann series with the power rule applied afresh to each term."""
    with mpmath.workdps(digits + 15):
        alpha = mpmath.mpf(3) / 2

        def integrated(powers: dict[Number, Number]) -> dict[Number, Number]:
            return {p + alpha: c * mpmath.gamma(p + 1) / mpmath.gamma(p + 1 + alpha) for p, c in powers.items()}

        def at_one(term: dict[Number, Number]) -> Number:
            total = mpmath.mpf(0)
            while sum(map(abs, term.values())) > mpmath.eps:
                total += sum(term.values())
                exponents = {p + k for p in term for k in (1, 2)}
                term = integrated({p: term.get(p - 1, 0) - term.get(p - 2, 0) for p in exponents})
            return total

        return at_one(integrated({mpmath.mpf(1): 1, mpmath.mpf(2): -1})) / at_one({alpha - 1: mpmath.mpf(1)})


def _reference_rows() -> Iterator[Row]:
    def mu(f: str, q: str, digits: int) -> Callable[[], object]:
        return lambda: fs.reference(fs.Problem("3/2", f, q), digits).mu

    def estimated() -> None:
        with collecting():
            fs.reference(two_sided.example(), 10).u("3/10")

    series = Baseline("a plain series, gamma for each term", timer(lambda: plain_series(500), 2))
    yield Row("Reference μ, 500 digits", timer(lambda: fs.reference(example(), 500).mu), series, 10, 50, faster=True)
    for q, must, aim in (("1/(1+25*x^2)", 1, 0.25), ("10000*(x > 1/2)", 3, 0.8)):
        yield Row(f"Reference μ, q = `{q}`, 50 digits", timer(mu("x*(1-x)", q, 50)), IMPORT_SYMPY, must, aim)
    yield Row("Reference μ, f = `sqrt(1-x)`, 30 digits", timer(mu("sqrt(1-x)", "x*(1-x)", 30), 2), IMPORT_SYMPY, 4.5, 1)
    yield Row("Two-sided reference, 10 digits", timer(estimated), IMPORT_SYMPY, 2)


def _mittag_leffler_row() -> Row:
    z = _COMPLEX_POINTS
    parameters = [(a, b) for a in (0.3, 0.7, 1.5) for b in (a, 1.0)]
    ours = timer(lambda: [fs.mittag_leffler(a, b, z) for a, b in parameters])
    theirs = timer(lambda: [pymittagleffler.mittag_leffler(z, a, b) for a, b in parameters])
    work = "`mittag_leffler` on arrays of 1200 complex points in all"
    return Row(work, ours, Baseline("pymittagleffler", theirs), 25)


def special_function_rows() -> Iterator[Row]:
    """Each row sets three arrays against three of the Mittag-Leffler function, at the same points."""

    def timed(function: Callable[..., object], orders: Sequence[float], z: NDArray[np.number]) -> Timer:
        return timer(lambda: [function(a, 1, z) for a in orders])

    usual = (0.3, 0.7, 1.5)
    for where, z in (("2000 points in [−30, 3]", np.linspace(-30, 3, 2000)), ("200 complex points", _COMPLEX_POINTS)):
        baseline = Baseline("`mittag_leffler` there", timed(fs.mittag_leffler, usual, z))
        for gamma in (2, 0.7):
            ours = timed(partial(fs.mittag_leffler, gamma=gamma), usual, z)
            yield Row(f"Prabhakar's function, γ = {gamma}, a = 0.3, 0.7, 1.5, on {where}", ours, baseline, 10)
        yield Row(f"`wright`, a = 0.3, 0.7, 1.5, on {where}", timed(fs.wright, usual, z), baseline, 10)
        yield Row(
            f"`wright`, a = −0.25, −0.5, −0.75, on {where}", timed(fs.wright, (-0.25, -0.5, -0.75), z), baseline, 10
        )
