"""Takes out of a formula in y the powers that its zeros and poles at y = 0 hide, as in sin(y) = y · (sin(y)/y)."""

import math
from collections.abc import Callable
from functools import lru_cache

import sympy as sp
from flint import acb

from fracsym.arithmetic.ball_functions import FUNCTIONS
from fracsym.arithmetic.balls import Compiled, Evaluator, cost, derivative, narrower, takes_regions
from fracsym.arithmetic.doubts import remembered
from fracsym.arithmetic.precision import NAN
from fracsym.errors import UndecidableError
from fracsym.formulas.analysis.analytic import is_analytic
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.terms import ZERO, terms
from fracsym.formulas.derivatives import with_regular_slopes
from fracsym.formulas.nodes import EntireFunction, MittagLeffler
from fracsym.formulas.symbols import offset

_HIGHEST_ORDER = 24
_BOUND = sp.Symbol("eta", positive=True)


class Quotient(sp.Function):  # type: ignore[misc]
    """``Quotient(h, k, j, y)``: the j-th derivative of h(y)/y^k, for an analytic h with a zero of order k at 0."""

    is_extended_real = True
    is_commutative = True

    @classmethod
    def eval(cls, function: sp.Lambda, k: sp.Expr, j: sp.Expr, y: sp.Expr) -> sp.Expr | None:
        return _forms(function, k, j)[1].xreplace({_BOUND: y}) if y == 0 else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        function, k, j, y = self.args
        return Quotient(function, k, j + 1, y) * y.diff(symbol)

    @property
    def work_steps(self) -> int:
        return sum(map(cost, _forms(*self.args[:3])))

    def on_balls(self, evaluator: Evaluator) -> Compiled:
        direct, mean = _forms(*self.args[:3])
        place = evaluator.compiled(self.args[3])

        def value() -> acb:
            y = place()
            ball = NAN if y.contains(0) else evaluator.over(direct, {_BOUND: y}, evaluator.analytic)
            if ball.rel_accuracy_bits() > evaluator.bits - 8:
                return ball
            return narrower(ball, evaluator.over(mean, {_BOUND: y.union(0)}, evaluator.analytic))

        return value


@lru_cache(maxsize=256)
def _forms(function: sp.Lambda, k: sp.Expr, j: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The quotient as it stands, and a formula of which it is a weighted mean between 0 and y (Taylor's theorem)."""
    h = function.expr
    return (h / _BOUND**k).diff(_BOUND, j), h.diff(_BOUND, k + j) / math.perm(int(k + j), int(k))


@remembered(1024)
def regularised(expr: sp.Expr, count: int = 1) -> sp.Expr:
    """Rewrites a formula, for y > 0, with its hidden powers of y as factors.

    A function of √y or the like shows ``count`` terms of its series.

    >>> [term.power for term in terms(regularised(1 / sp.sqrt(1 - sp.cos(offset))))]
    [-1]
    """
    if not expr.has(offset) or expr == offset:
        return expr
    if expr.has(sp.Si):
        return regularised(with_regular_slopes(expr), count)
    if expr.is_Mul:
        return sp.Mul(*(regularised(factor, count) for factor in expr.args))
    if expr.is_Pow and not expr.exp.has(offset):
        if expr.exp.is_Integer and expr.exp > 0:
            return regularised(expr.base, count) ** expr.exp
        return _composed(lambda base: base**expr.exp, regularised(expr.base), count)
    if is_analytic(expr):
        return _with_zero_out(expr)
    if expr.is_Add:
        smooth, rough = sp.sift(expr.args, is_analytic, binary=True)
        return regularised(sp.Add(*smooth)) + sp.Add(*(regularised(term, count) for term in rough))
    if not takes_regions(expr):
        return expr
    if (plainer := _spelt_out(expr)) is not None:
        return regularised(plainer, count)
    if expr.is_Pow and len(split := terms(expr)) == 1 and split[0].power != 0:
        return offset ** split[0].power * regularised(split[0].cofactor, count)
    if expr.is_Pow:
        return _composed(sp.exp, regularised(expr.exp) * regularised(sp.log(expr.base)), count)
    if isinstance(expr, MittagLeffler) and all(term.power.is_positive for term in terms(expr.args[-1])):
        a, b, z = expr.args
        return sp.Add(*(z**k / sp.gamma(a * k + b) for k in range(count)), z**count * expr.func(a, a * count + b, z))
    if isinstance(expr, EntireFunction) and not any(part.has(offset) for part in expr.args[:-1]):
        return _composed(lambda z: expr.func(*expr.args[:-1], z), regularised(expr.args[-1]), count)
    is_plain = expr.func in FUNCTIONS and len(expr.args) == 1
    return _composed(expr.func, regularised(expr.args[0]), count) if is_plain else expr


def _composed(function: Callable[[sp.Expr], sp.Expr], inner: sp.Expr, count: int) -> sp.Expr:
    """F(c + t) as Taylor terms in t and a power of t times a quotient, for a t that tends to 0 like √y."""
    centre, rest = inner.as_independent(offset, as_Add=True)
    if is_analytic(inner) or not all(term.power.is_positive for term in terms(rest)):
        return function(inner)
    if not is_analytic(outer := function(centre + offset)):
        return function(inner)
    slope, taylor = outer, ZERO
    for k in range(count if len(terms(rest)) == 1 else 1):
        taylor += slope.xreplace({offset: ZERO}) * offset**k / math.factorial(k)
        if (slope := derivative(slope, offset)) is None:
            break
    return (taylor + _with_zero_out(outer - taylor)).xreplace({offset: rest})


def _with_zero_out(expr: sp.Expr) -> sp.Expr:
    """Writes an analytic formula with a zero of order k at 0 as y^k times a quotient, if k can be found."""
    slope: sp.Expr | None = expr
    for order in range(_HIGHEST_ORDER):
        try:
            if slope is None or slope == 0:
                break
            if sign_of(slope.xreplace({offset: ZERO})):
                if not order:
                    break
                if expr.is_polynomial(offset):
                    lowest_first = sp.Poly(expr, offset).all_coeffs()[::-1]
                    return offset**order * sp.Add(*(c * offset**k for k, c in enumerate(lowest_first[order:])))
                return offset**order * Quotient(sp.Lambda(_BOUND, expr.xreplace({offset: _BOUND})), order, 0, offset)
        except UndecidableError:
            break
        slope = derivative(slope, offset)
    return expr


def _spelt_out(node: sp.Expr) -> sp.Expr | None:
    """A function at a singular point, in terms of powers, logarithms and functions that are analytic there."""
    z = node.args[-1]
    if node.is_Pow or not is_analytic(z) or any(part.has(offset) for part in node.args[:-1]):
        return None
    ratios = {
        sp.tan: lambda: sp.sin(z) / sp.cos(z),
        sp.cot: lambda: sp.cos(z) / sp.sin(z),
        sp.sec: lambda: 1 / sp.cos(z),
        sp.csc: lambda: 1 / sp.sin(z),
        sp.coth: lambda: sp.cosh(z) / sp.sinh(z),
        sp.atanh: lambda: (sp.log(1 + z) - sp.log(1 - z)) / 2,
        sp.gamma: lambda: sp.pi / (sp.sin(sp.pi * z) * sp.gamma(1 - z)),
        sp.asin: lambda: sp.pi / 2 - sp.acos(z),
        sp.acos: lambda: _arc(1 - z, z) if sign_of(z.xreplace({offset: ZERO})) > 0 else sp.pi - _arc(1 + z, -z),
        sp.acosh: lambda: _arc(z - 1, z),
        sp.factorial: lambda: sp.gamma(1 + z),
        sp.Ei: lambda: sp.EulerGamma + sp.log(z**2) / 2 + z * sp.hyper([1, 1], [2, 2], z),
    }
    if node.func in ratios:
        return ratios[node.func]()
    a = node.args[0]
    if isinstance(node, sp.besselj | sp.besseli):
        square = z**2 / 4 if isinstance(node, sp.besseli) else -(z**2) / 4
        return (z / 2) ** a / sp.gamma(a + 1) * sp.hyper([], [a + 1], square)
    if isinstance(node, sp.bessely | sp.besselk) and a.is_integer is False:
        if isinstance(node, sp.besselk):
            return sp.pi * (sp.besseli(-a, z) - sp.besseli(a, z)) / (2 * sp.sin(sp.pi * a))
        return (sp.besselj(a, z) * sp.cos(sp.pi * a) - sp.besselj(-a, z)) / sp.sin(sp.pi * a)
    if isinstance(node, sp.uppergamma) and not a.is_Integer:
        return sp.gamma(a) - z**a / a * sp.hyper([a], [a + 1], -z)
    if isinstance(node, sp.expint) and a.is_Integer and a > 0:
        first = -sp.EulerGamma - sp.log(z) + z * sp.hyper([1, 1], [2, 2], -z)
        return first if a == 1 else (sp.exp(-z) - z * sp.expint(a - 1, z)) / (a - 1)
    if isinstance(node, sp.expint) and not a.is_Integer:
        return z ** (a - 1) * sp.gamma(1 - a) - sp.hyper([1 - a], [2 - a], -z) / (1 - a)
    if isinstance(node, sp.hyper) and (len(node.ap), len(node.bq)) == (2, 1):
        return _gauss_about_one(node.ap[0], node.ap[1], node.bq[0], 1 - z)
    return None


def _arc(gap: sp.Expr, z: sp.Expr) -> sp.Expr:
    """acos z or acosh z, at a ``gap`` from z = 1."""
    return sp.sqrt(2 * gap) * sp.hyper([sp.S.Half, sp.S.Half], [sp.Rational(3, 2)], (1 - z) / 2)


def _gauss_about_one(a: sp.Expr, b: sp.Expr, c: sp.Expr, t: sp.Expr) -> sp.Expr | None:
    """₂F₁(a, b; c; 1 − t), unless it holds a logarithm, or another variable moves it away from 1."""
    power = c - a - b
    is_fractional = power.is_integer is False or (power.is_number and sign_of(sp.sin(sp.pi * power)) != 0)
    if not is_fractional or sp.cancel(t.xreplace({offset: ZERO})).free_symbols:
        return None
    smooth = sp.gamma(power) / (sp.gamma(c - a) * sp.gamma(c - b)) * sp.hyper([a, b], [1 - power], t)
    rough = sp.gamma(-power) / (sp.gamma(a) * sp.gamma(b)) * sp.hyper([c - a, c - b], [1 + power], t)
    return sp.gamma(c) * smooth + sp.gamma(c) * t**power * rough
