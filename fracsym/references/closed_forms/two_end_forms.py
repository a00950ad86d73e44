"""The solution for the two-sided operator and the fractional Laplacian: u = ω v + u(b) I_x(s₀, s₁).

v is a polynomial if f is one and q = 0, and otherwise a weighted Jacobi series. The package ``jacobi`` has the method.
"""

from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from fracsym.arithmetic.balls import Compiled, Evaluator
from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import doubt, remembered
from fracsym.errors import UndefinedError
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.formulas.nodes import Computed
from fracsym.formulas.symbols import x
from fracsym.problems.boundary_value.singular_parts import singular_parts, strength_in
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.references.closed_forms.series import bound
from fracsym.references.jacobi.estimates import ESTIMATED, check_unique, expansion
from fracsym.references.jacobi.proven import enclosed, is_provable
from fracsym.references.jacobi.unit_equation import JacobiEquation, check_smooth, equation_of

_LARGEST_DEGREE = 40  # of a polynomial that is written out


class TwoEndForms(NamedTuple):
    """The solution and its split: u = ``regular`` + μ₀ and μ₁ times the singular parts at the two ends."""

    u: sp.Expr
    mu: tuple[sp.Expr, sp.Expr]
    regular: sp.Expr


class JacobiSeries(Computed):
    """``JacobiSeries(equation, point)``: the factor v of the solution at a point, as a Jacobi series."""

    is_pointwise = is_costly = True

    def _eval_derivative(self, symbol: sp.Symbol) -> None:
        """Returns None, so that SymPy leaves the derivative unevaluated."""

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"JacobiSeries({printer._print(self.args[1])})"

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        text = rf"\operatorname{{JacobiSeries}}\left({printer._print(self.args[1])}\right)"
        return f"{text}^{{{exp}}}" if exp else text

    def ingredients(self) -> list[sp.Expr]:
        *_, f, q, _ = self.args[0]
        return [f(self.args[1]), q(self.args[1])]

    def on_balls(self, evaluator: Evaluator) -> Compiled:
        data, place = self.args

        def value() -> acb:
            equation, point = _unpacked(evaluator.exactly(data)), evaluator.exactly(place)
            if evaluator.sign(place) < 0 or evaluator.sign(1 - place) < 0:
                raise UndefinedError("the point lies outside the interval")
            if point == sp.S.Half and equation.is_odd:
                return acb(0)
            if is_provable(equation):
                return acb(enclosed(equation, evaluator.bits).at(point))
            return acb(_estimate(equation, point))

        return value


@remembered(32)
def _unpacked(data: sp.Tuple) -> JacobiEquation:
    alpha, left, scale, f, q, end = data
    equation = JacobiEquation(alpha, left, scale, f(x), q(x), end)
    check_unique(equation)
    return equation


def _estimate(equation: JacobiEquation, point: sp.Expr) -> arb:
    """v at a point from the series in doubles, with an estimated error as its radius."""
    doubt(ESTIMATED)
    share, rest = (np.array([to_float(part)]) for part in (point, 1 - point))
    if point in (0, 1):
        values, errors = expansion(equation).best(lambda own: own.at_ends[1].max(), 0).at_ends
        return arb(values[int(point)], errors[int(point)])
    estimate = expansion(equation).best(lambda own: own.error(share)[0], 0)
    return arb(estimate.series.v(share, rest)[0], estimate.error(share)[0])


def has_closed_form(problem: BoundaryValueProblem) -> bool:
    """Whether v is a polynomial that is short enough to be written out."""
    f = problem.unit.f
    return bool(problem.q == 0 and f.is_polynomial(x) and sp.degree(f, x) <= _LARGEST_DEGREE)


@remembered(16)
def two_ends(problem: BoundaryValueProblem) -> TwoEndForms:
    """The solution, its two singular strengths and its regular part."""
    if problem.u is None:
        return _solution(problem)
    mu = strength_in(problem, problem.u, 0), strength_in(problem, problem.u, 1)
    parts = singular_parts(problem, None)
    regular = sp.S.Zero if _is_all_singular(problem) else problem.u - mu[0] * parts[0] - mu[1] * parts[1]
    return TwoEndForms(problem.u, mu, regular)


def _is_all_singular(problem: BoundaryValueProblem) -> bool:
    """Whether u is ω times a line, as the best known solutions are. Numbers could not show that nothing is left."""
    u = problem.unit.u
    left, right = problem.exponents
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(u) if factor.has(x)]
    if not all(base.is_polynomial(x) and not power.has(x) for base, power in factors):
        return False
    slope = sp.Add(*(power * base.diff(x) / base for base, power in factors)) - left / x + right / (1 - x)  # of log v
    return bool(sp.expand(sp.numer(sp.together(slope.diff(x) + slope**2))) == 0)


def _solution(problem: BoundaryValueProblem) -> TwoEndForms:
    equation = equation_of(problem)
    left, right = problem.exponents
    if has_closed_form(problem):
        coefficients = _polynomial(equation)
        first = equation.scale * sp.gamma(equation.alpha + 1)  # the eigenvalue λ₀
        v = sp.Add(*(c * x**k for k, c in enumerate(coefficients))) / first
        curved = sp.Add(*(c * (x**k - x) for k, c in enumerate(coefficients) if k > 1)) / first
    else:
        check_smooth(problem)
        v = JacobiSeries(sp.Tuple(*equation._replace(f=bound(equation.f), q=bound(equation.q))), x)
        curved = v - v.xreplace({x: ZERO}) * (1 - x) - v.xreplace({x: ONE}) * x
    # The derivative of I_x is this times x^(s₀−1) (1−x)^(s₁−1).
    slope = equation.end * sp.gamma(equation.alpha) / (sp.gamma(left) * sp.gamma(right))
    lift = slope / left * x**left * sp.hyper((left, 1 - right), (left + 1,), x)
    if 1 in (left, right):
        lift = equation.end * (x**left if right == 1 else 1 - (1 - x) ** right)
    mu = v.xreplace({x: ZERO}) + slope / left, v.xreplace({x: ONE}) - slope / right
    u, regular = (
        (x**left * (1 - x) ** right * factor + lift).xreplace({x: problem.share})
        for factor in (v, curved - slope * ((1 - x) / left - x / right))
    )
    return TwoEndForms(u, (mu[0] / problem.length**left, mu[1] / problem.length**right), regular)


def _polynomial(equation: JacobiEquation) -> list[sp.Expr]:
    """The coefficients of λ₀ v, by the formula that ``jacobi.proven`` states."""
    alpha = equation.alpha
    monomials = sp.Poly(equation.f, x).all_coeffs()[::-1]
    scaled = [c * sp.factorial(k) / _rising(alpha + 1, k) for k, c in enumerate(monomials)]
    return [
        sp.Add(*(c * _rising(equation.right, m) / sp.factorial(m) for m, c in enumerate(scaled[k:])))
        for k in range(len(scaled))
    ]


def _rising(start: sp.Expr, count: int) -> sp.Expr:
    return sp.Mul(*(start + k for k in range(count)))
