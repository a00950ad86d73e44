"""Puts references into u = μ x^s + I^α(q u − f), with the integral done by mpmath's own quadrature."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypedDict

import mpmath
import sympy as sp

import fracsym as fs
from fracsym import Exact
from fracsym.arithmetic.digits import Approximator
from fracsym.arithmetic.precision import Number, from_mpmath, published

DIGITS = 30
TOLERANCE = 10.0**-DIGITS


class Options(TypedDict, total=False):
    """Further arguments of ``Problem``."""

    bc: str
    operator: str
    right: str


class Case(NamedTuple):
    alpha: str
    f: str
    q: str
    cuts: tuple[str, ...] = ()  # where the quadrature splits the interval
    options: Options = Options()

    def problem(self) -> fs.Problem:
        return fs.Problem(self.alpha, self.f, self.q, **self.options)


CASES = [
    Case("3/2", "exp(x)", "sin(pi*x)"),
    Case("1.999", "sin(pi*x)", "-10/(1+x)"),
    Case("1.001", "1/(1+x)", "10*x"),
    Case("5/4", "1/(1+25*x^2)", "1/(1+25*x^2)", ("1/4",)),
    Case("4/3", "x^(-1/4)", "10*(x > 1/3) - 2", ("1/3",)),
    Case("3/2", "exp(x)", "10000", ("1/100", "1/10", "1/2", "9/10", "99/100")),
    Case("1.9", "1", "10000*(x > 1/2)", ("1/2", "11/20", "3/4", "19/20")),
    Case("7/4", "log(x)", "exp(x)", options={"bc": "mixed"}),
    Case("sqrt(2)", "cos(x)", "1 + x", options={"operator": "caputo", "right": "2"}),
]


def residual(case: Case) -> float:
    """The larger of the residuals at x = 1/5 and x = 1, over |u(1/5)|. The second also tests the boundary value."""
    problem, context = case.problem(), mpmath.MPContext()
    context.dps = DIGITS + 8
    reference = fs.reference(problem, DIGITS + 5)
    # The quadrature needs u to a fixed absolute error, also where it vanishes.
    values = Approximator(Exact(problem, for_numbers=True).u, 126)
    u = cache(lambda at: context.convert(published(values({fs.x: from_mpmath(at).real}, floor=-126), 140)))
    f, q = (_with_mpmath(expr, context) for expr in (problem.f, problem.q))
    alpha, s, right = (
        context.mpf(sp.N(value, 50))
        for value in (problem.alpha, problem.require_standard_form("s").exponent, problem.right)
    )
    found = []
    for end, expected in (("1/5", context.convert(reference.u("1/5"))), ("1", right)):
        point = context.mpf(end)
        cuts = [0, *(cut for cut in map(context.mpf, case.cuts) if cut < point), point]
        # With t = w⁴ the singularity at 0 is mild enough for the rule.
        integral = context.quad(
            lambda w, at=point: abs(at - w**4) ** (alpha - 1) * (q(w**4) * u(min(w**4, at)) - f(w**4)) * 4 * w**3,
            [context.root(cut, 4) for cut in cuts],
        )
        found.append(abs(context.convert(reference.mu) * point**s + integral / context.gamma(alpha) - expected))
    return float(max(found) / abs(reference.u("1/5")))


def _with_mpmath(expr: sp.Expr, context: mpmath.MPContext) -> Callable[[Number], Number]:
    names = {name: getattr(context, name) for name in ("exp", "sin", "cos", "log", "pi", "mpf")}
    function: Callable[[Number], Number] = sp.lambdify(fs.x, expr, [names, "mpmath"])
    return function
