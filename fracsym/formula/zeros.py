"""Exact zeros and signs of formulas in x."""

from collections.abc import Callable
from functools import cmp_to_key

import numpy as np
import sympy as sp

from fracsym import limits
from fracsym.arithmetic.digits import Approximator, is_costly, number, to_float
from fracsym.arithmetic.doubles import compile_doubles, is_elementary
from fracsym.arithmetic.precision import Floats, working
from fracsym.errors import FracsymError, UndecidableError, UndefinedError
from fracsym.formula.roots import root
from fracsym.formula.symbols import x


def sign_of(constant: sp.Expr) -> int:
    if constant.is_Rational:
        return int(constant.p > 0) - int(constant.p < 0)
    if not constant.free_symbols:
        value = number(constant, 20)
        return int(value > 0) - int(value < 0)
    for sign, holds in ((1, constant.is_positive), (-1, constant.is_negative), (0, constant.is_zero)):
        if holds:
            return sign
    raise UndecidableError(f"the sign of {constant} is not known")


def in_order(points: set[sp.Expr]) -> list[sp.Expr]:
    def compare(a: sp.Expr, b: sp.Expr) -> int:
        return sign_of(a - b)

    ordered = sorted(points, key=cmp_to_key(compare))
    return [point for k, point in enumerate(ordered) if k == 0 or compare(point, ordered[k - 1])]


def zeros(expr: sp.Expr, lo: sp.Expr, hi: sp.Expr | None) -> set[sp.Expr]:
    """The zeros of a smooth formula strictly between ``lo`` and ``hi``; None stands for infinity."""
    if not expr.has(x) or isinstance(expr, sp.exp):
        return set()
    if expr.is_Mul or expr.is_Pow:
        return set().union(*(zeros(factor, lo, hi) for factor in (expr.args if expr.is_Mul else [expr.base])))
    if expr.is_polynomial(x):
        found = _polynomial_zeros(sp.Poly(expr, x))
    elif expr.is_rational_function(x):
        return zeros(sp.together(expr).as_numer_denom()[0], lo, hi)
    elif hi is None or (expr.free_symbols | lo.free_symbols | hi.free_symbols) != {x}:
        raise UndecidableError(f"the zeros of {expr} cannot be listed")
    else:
        found = _transcendental_zeros(expr, lo, hi)
    return {point for point in found if sign_of(point - lo) > 0 and (hi is None or sign_of(hi - point) > 0)}


def _polynomial_zeros(polynomial: sp.Poly) -> list[sp.Expr]:
    if polynomial.degree() == 1:
        return [-polynomial.nth(0) / polynomial.nth(1)]
    if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
        found = polynomial.real_roots() if polynomial.degree() <= 40 else _high_degree_zeros(polynomial)
        return [zero.replace(lambda part: isinstance(part, sp.CRootOf), _bracketed) for zero in found]
    roots = sp.roots(polynomial, cubics=False, quartics=False)
    if sum(roots.values()) < polynomial.degree() or any(zero.is_real is None for zero in roots):
        raise UndecidableError(f"the zeros of {polynomial.as_expr()} cannot be located exactly")
    return [zero for zero in roots if zero.is_real]


def _bracketed(zero: sp.Expr) -> sp.Expr:
    lo, hi = zero.poly.intervals(eps=sp.Rational(1, 2**20), sqf=True)[zero.index]
    return root(zero.poly.as_expr(x), lo, hi)


def _high_degree_zeros(polynomial: sp.Poly) -> list[sp.Expr]:
    if polynomial.intervals():  # isolating the roots is quick; factoring is not
        raise UndecidableError("break points are located only on polynomials up to degree 40")
    return []


def _transcendental_zeros(expr: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> list[sp.Expr]:
    """SymPy's solutions, held against a scan in double precision, which also spares most calls."""
    if is_costly(expr):
        raise UndecidableError(f"the zeros of {expr} cannot be located")
    function, count = (compile_doubles(expr, x), 8193) if is_elementary(expr) else (_pointwise(expr), 513)
    grid = np.linspace(to_float(lo), to_float(hi), count)
    values = function(grid)
    if np.isnan(values[1:-1]).any():
        raise UndefinedError(f"{expr} is not a real number everywhere between {lo} and {hi}")
    with np.errstate(invalid="ignore"):
        step = np.abs(np.diff(values))
        close = np.minimum(np.abs(values[1:]), np.abs(values[:-1])) <= step
    suspects = grid[:-1][close]
    spacing = grid[1] - grid[0]
    for end, value in ((lo, values[0]), (hi, values[-1])):
        if not np.isfinite(value) or (abs(value) < 1e-9 and sign_of(expr.xreplace({x: end})) == 0):
            suspects = suspects[np.abs(suspects - to_float(end)) > 8 * spacing]
    if not suspects.size:
        return []
    if suspects.size > 8 * limits.BREAK_POINTS:
        raise FracsymError(f"there are too many break points: the limit is {limits.BREAK_POINTS}")
    solutions = _solved(expr, lo, hi, suspects)
    found = list(solutions) if isinstance(solutions, sp.FiniteSet) else []
    places = np.array([to_float(point) for point in found] + [np.inf])
    unexplained = np.abs(suspects[:, None] - places).min(axis=1) > 8 * spacing
    suspects = suspects[unexplained]
    for k in np.flatnonzero(np.isin(grid[:-1], suspects) & (np.sign(values[:-1]) * np.sign(values[1:]) < 0)):
        found.append(root(expr, sp.Rational(grid[k]), sp.Rational(grid[k + 1])))
        suspects = suspects[np.abs(suspects - grid[k]) > 1.5 * spacing]
    for place in suspects:  # it may touch zero there
        if not _stays_clear(function, place - spacing, place + 2 * spacing, grid):
            raise UndecidableError(f"the zero of {expr} near x = {place:.4g} cannot be located exactly")
    return found


def _pointwise(expr: sp.Expr) -> Callable[[Floats], Floats]:
    """For special functions, which NumPy lacks."""
    value = Approximator(expr, 24)

    def at(point: float) -> float:
        try:
            with working(53) as context:
                return float(value({x: context.mpf(point)}, floor=-200))
        except UndefinedError:
            return np.nan

    return np.vectorize(at, otypes=[float])


def _stays_clear(function: Callable[[Floats], Floats], lo: float, hi: float, grid: Floats) -> bool:
    """Looks ever closer at the least modulus, until the function is flat beside it."""
    lo, hi = max(lo, grid[0]), min(hi, grid[-1])
    for _ in range(7):
        points = np.linspace(lo, hi, 129)
        values = function(points)
        k = int(np.abs(values).argmin())
        around = slice(max(k - 1, 0), k + 2)
        if not (np.sign(values) == np.sign(values[k])).all():
            return False
        if np.ptp(values[around]) < abs(values[k]) / 4:
            return True
        lo, hi = points[around][[0, -1]]
    return False


def _solved(expr: sp.Expr, lo: sp.Expr, hi: sp.Expr, near: Floats) -> sp.Set:
    if isinstance(expr, sp.sin | sp.cos) and not (slope := expr.args[0].diff(x)).has(x):
        phase = expr.args[0].xreplace({x: sp.S.Zero}) + (sp.pi / 2 if isinstance(expr, sp.cos) else 0)
        turns = np.unique(np.round((to_float(slope) * near + to_float(phase)) / np.pi))
        return sp.FiniteSet(*((int(k) * sp.pi - phase) / slope for k in turns))
    # With x in several places there is seldom a closed form, and the search for one can take minutes.
    simple = is_elementary(expr) and expr.count(x) == 1 and sp.count_ops(expr) < 8
    if simple and all(max(abs(part.p), part.q) < 10**6 for part in expr.atoms(sp.Rational)):
        return sp.solveset(expr, x, sp.Interval(sp.floor(lo), sp.ceiling(hi)))
    # Else only simple fractions are tried, which also finds zeros that merely touch the axis.
    guesses = {sp.Rational(point).limit_denominator(64) for point in near}
    return sp.FiniteSet(*(point for point in guesses if lo < point < hi and expr.xreplace({x: point}) == 0))
