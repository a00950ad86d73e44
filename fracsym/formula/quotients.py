"""Takes out of a formula in y the powers that its zeros and poles at y = 0 hide, as in sin(y) = y · (sin(y)/y)."""

import math
from functools import lru_cache

import sympy as sp
from flint import acb

from fracsym.enclosure.balls import Compiled, Evaluator, cost, derivative, narrower, takes_regions
from fracsym.enclosure.doubts import remembered
from fracsym.enclosure.functions import FUNCTIONS
from fracsym.enclosure.precision import NAN
from fracsym.errors import UndecidableError
from fracsym.formula.analytic import is_analytic
from fracsym.formula.signs import sign_of
from fracsym.formula.symbols import offset
from fracsym.formula.terms import terms

_HIGHEST_ORDER = 12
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
    def _cost(self) -> int:
        return sum(map(cost, _forms(*self.args[:3])))

    def _compiled(self, evaluator: Evaluator) -> Compiled:
        (direct, mean), place = _forms(*self.args[:3]), evaluator.compiled(self.args[3])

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
def regularised(expr: sp.Expr) -> sp.Expr:
    """The same function for y > 0.

    >>> [term.power for term in terms(regularised(1 / sp.sqrt(1 - sp.cos(offset))))]
    [-1]
    """
    if not expr.has(offset) or expr == offset:
        return expr
    if expr.is_Mul:
        return sp.Mul(*map(regularised, expr.args))
    if expr.is_Pow and not expr.exp.has(offset):
        return regularised(expr.base) ** expr.exp
    if is_analytic(expr):
        return _with_zero_out(expr)
    if expr.is_Add:
        smooth, rough = sp.sift(expr.args, is_analytic, binary=True)
        return regularised(sp.Add(*smooth)) + sp.Add(*map(regularised, rough))
    if not takes_regions(expr):
        return expr
    if (plainer := _spelt_out(expr)) is not None:
        return regularised(plainer)
    if expr.func in FUNCTIONS and len(expr.args) == 1 and (composed := _about_its_limit(expr)) is not None:
        return composed
    return expr.func(*map(regularised, expr.args)) if expr.is_Pow or len(expr.args) == 1 else expr


def _about_its_limit(node: sp.Expr) -> sp.Expr | None:
    """F(c + t) as F(c) + t^k times a quotient, for a t such as √y."""
    inner = regularised(node.args[0])
    centre, rest = inner.as_independent(offset, as_Add=True)
    if not all(term.power.is_positive for term in terms(rest)) or not is_analytic(node.func(centre + offset)):
        return None
    change = _with_zero_out(node.func(centre + offset) - node.func(centre))
    return node.func(centre) + change.xreplace({offset: rest})


def _with_zero_out(expr: sp.Expr) -> sp.Expr:
    slope: sp.Expr | None = expr
    for order in range(_HIGHEST_ORDER):
        try:
            if slope is None or slope == 0:
                break
            if sign_of(slope.xreplace({offset: sp.S.Zero})):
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
    """A function at one of its singular points, in terms of powers, logarithms and functions that are analytic there."""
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
        sp.factorial: lambda: sp.gamma(1 + z),
        sp.Ei: lambda: sp.EulerGamma + sp.log(z**2) / 2 + z * sp.hyper([1, 1], [2, 2], z),
    }
    if node.func in ratios:
        return ratios[node.func]()
    a = node.args[0]
    if isinstance(node, sp.besselj | sp.besseli):
        square = z**2 / 4 if isinstance(node, sp.besseli) else -(z**2) / 4
        return (z / 2) ** a / sp.gamma(a + 1) * sp.hyper([], [a + 1], square)
    if isinstance(node, sp.uppergamma) and not a.is_Integer:
        return sp.gamma(a) - z**a / a * sp.hyper([a], [a + 1], -z)
    if isinstance(node, sp.hyper) and (len(node.ap), len(node.bq)) == (2, 1):
        return _gauss_about_one(*node.ap, *node.bq, 1 - z)
    return None


def _gauss_about_one(a: sp.Expr, b: sp.Expr, c: sp.Expr, t: sp.Expr) -> sp.Expr | None:
    """₂F₁(a, b; c; 1 − t), unless it holds a logarithm."""
    power = c - a - b
    if power.is_integer is not False:
        return None
    smooth = sp.gamma(power) / (sp.gamma(c - a) * sp.gamma(c - b)) * sp.hyper([a, b], [1 - power], t)
    rough = sp.gamma(-power) / (sp.gamma(a) * sp.gamma(b)) * sp.hyper([c - a, c - b], [1 + power], t)
    return sp.gamma(c) * smooth + sp.gamma(c) * t**power * rough
