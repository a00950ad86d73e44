"""The zeros and singular points of formulas in x. All are found, and named exactly where they have a name."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import islice, pairwise

import sympy as sp
from flint import arb
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from fracsym import limits
from fracsym.arithmetic.balls import takes_regions
from fracsym.arithmetic.digits import constant, number, to_float
from fracsym.arithmetic.doubts import doubt, remembered
from fracsym.arithmetic.identities import is_cheap, vanishes
from fracsym.arithmetic.isolation import SHARES, brackets
from fracsym.arithmetic.precision import UNIT, to_rational, two_to, working
from fracsym.arithmetic.smooth_formulas import Smooth
from fracsym.arithmetic.work import bounded
from fracsym.errors import FracsymError, UndecidableError, UndefinedError
from fracsym.formulas.analysis.analytic import GammaPoles, critical_formulas
from fracsym.formulas.analysis.ends import End
from fracsym.formulas.analysis.quotients import regularised
from fracsym.formulas.analysis.roots import root
from fracsym.formulas.analysis.signs import in_order, sign_of
from fracsym.formulas.elementary import is_elementary
from fracsym.formulas.symbols import offset, shifted, x

_END_DEPTHS = [4 << k for k in range(12)]
_UNPROVEN_DEPTH = 200


def nodes_in_x(expr: sp.Expr) -> list[sp.Expr]:
    """The parts of a formula that depend on x, inner ones first."""
    return [node for node in dict.fromkeys(sp.postorder_traversal(expr)) if node.args and node.has(x)]


def check_count(count: int) -> None:
    """Refuses a number of break points that is over the limit."""
    if count > limits.BREAK_POINTS:
        raise FracsymError(f"there are too many break points: the limit is {limits.BREAK_POINTS}")


def singular_points(expr: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> set[sp.Expr]:
    """The points strictly between ``lo`` and ``hi`` at which a formula without switches is not analytic."""
    tests = dict.fromkeys(test for node in nodes_in_x(expr) for test in critical_formulas(node))
    return set().union(*(zeros(test, lo, hi) for test in tests))


@remembered(1024)
def zeros(expr: sp.Expr, lo: sp.Expr, hi: sp.Expr | None) -> frozenset[sp.Expr]:
    """The zeros of a formula without switches, strictly between ``lo`` and ``hi``; None stands for infinity.

    The formula's singular points may be among them.
    """
    if not expr.has(x) or isinstance(expr, sp.exp | sp.gamma):
        return frozenset()
    if expr.is_Mul or expr.is_Pow:
        factors = expr.args if expr.is_Mul else [expr.base]
        return frozenset().union(*(zeros(factor, lo, hi) for factor in factors))
    if expr.is_rational_function(x) and not expr.is_polynomial(x):
        return zeros(sp.together(expr).as_numer_denom()[0], lo, hi)
    found = _polynomial_zeros(expr) if expr.is_polynomial(x) else None
    if found is not None:
        return frozenset(z for z in found if sign_of(z - lo) > 0 and (hi is None or sign_of(hi - z) > 0))
    if expr.is_positive or expr.is_negative:
        return frozenset()
    if hi is None or (expr.free_symbols | lo.free_symbols | hi.free_symbols) != {x} or not takes_regions(expr):
        raise UndecidableError(f"the zeros of {expr} cannot be listed")
    if isinstance(expr, GammaPoles):
        return _poles_of_gamma(expr.args[0], lo, hi)
    singular = in_order(singular_points(expr, lo, hi))
    found = []
    for a, b in pairwise([lo, *singular, hi]):
        with bounded(64), working(128):
            found += _smooth_zeros(expr, a, b)
        check_count(len(found))
    return frozenset([*singular, *found])


def _polynomial_zeros(expr: sp.Expr) -> list[sp.Expr] | None:
    """The real zeros of a polynomial, or None if they are left to bisection."""
    if len(expr.free_symbols) > 1 and (expr.diff(x, 3) != 0 or sp.count_ops(expr) > 40):
        return None
    polynomial = sp.Poly(expr, x)
    if polynomial.degree() < 2:
        return [-polynomial.nth(0) / polynomial.nth(1)] if polynomial.degree() == 1 else []
    if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
        if polynomial.degree() > 40:  # isolating the roots is quick; factoring is not
            return None if polynomial.intervals() else []
        return [zero.replace(lambda part: isinstance(part, sp.CRootOf), _bracketed) for zero in polynomial.real_roots()]
    if polynomial.degree() > 4:
        return None
    roots = sp.roots(polynomial, cubics=False, quartics=False)
    if sum(roots.values()) < polynomial.degree() or any(zero.is_real is None for zero in roots):
        return None
    return [zero for zero in roots if zero.is_real]


def _bracketed(zero: sp.Expr) -> sp.Expr:
    lo, hi = zero.poly.intervals(eps=sp.Rational(1, 2**20), sqf=True)[zero.index]
    return root(zero.poly.as_expr(x), lo, hi)


def _poles_of_gamma(inner: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> frozenset[sp.Expr]:
    """The poles of Γ(inner). The argument passes 0, −1, −2, … only where it is not positive."""
    cuts = [lo, *in_order({*zeros(inner, lo, hi)}), hi]
    negative = [(a, b) for a, b in pairwise(cuts) if sign_of(inner.xreplace({x: (a + b) / 2})) < 0]
    return frozenset(cuts[1:-1]).union(*(zeros(sp.sin(sp.pi * inner), a, b) for a, b in negative))


def _smooth_zeros(expr: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> list[sp.Expr]:
    """The zeros of a formula that is smooth on (lo, hi). Each half is searched in the distance from its end."""
    try:
        isolated = list(islice(_isolated(expr, lo, hi), limits.BREAK_POINTS + 1))
    except UndecidableError as error:
        raise UndecidableError(f"the zeros of {expr} cannot be located: {error}") from None
    except UndefinedError:
        raise UndefinedError(f"{expr} is not a real number everywhere between {lo} and {hi}") from None
    check_count(len(isolated))
    return [zero for a, b, order in isolated for zero in _between(expr, order, a, b)]


def _isolated(expr: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr, int]]:
    length = constant(hi - lo)
    whole = Smooth(shifted(expr, lo), offset)
    meeting = next((share for share in SHARES if not whole(length * (share + UNIT * two_to(-100))).contains(0)), None)
    if meeting is None:
        raise UndecidableError("it cannot be told from zero")
    for end, direction, share in ((lo, 1, arb(meeting)), (hi, -1, 1 - arb(meeting))):
        local = regularised(shifted(expr, end, direction))
        reach = (length * share).upper()
        for bracket in brackets(Smooth(local, offset), _clear_of_zeros(local, reach), reach):
            near, far = (end + direction * to_rational(distance) for distance in (bracket.lo, bracket.hi))
            yield (near, far, bracket.order) if direction > 0 else (far, near, bracket.order)


def _clear_of_zeros(local: sp.Expr, reach: arb) -> arb:
    """A distance from the end within which there is no zero."""
    for depth in _END_DEPTHS:
        with working(128 + depth):
            near = (reach * two_to(-depth)).mid()
            if not End(near)(local).ball.contains(0):
                return near
    doubt(f"a formula is taken to have no zero within 2^-{_UNPROVEN_DEPTH} of an end, where it cannot be bounded")
    return (reach * two_to(-_UNPROVEN_DEPTH)).mid()


def _between(expr: sp.Expr, order: int, lo: sp.Expr, hi: sp.Expr) -> list[sp.Expr]:
    """The zeros in (lo, hi), given that the derivative of this order has none there.

    Between the zeros of its first derivative, the formula is monotone.
    """
    turns = _between(expr.diff(x).as_independent(x, as_Add=False)[1], order - 1, lo, hi) if order > 1 else []
    points = [lo, *turns, hi]
    found = []
    signs = [_sign_or_touch(expr.xreplace({x: point})) for point in points]
    for k, (a, b) in enumerate(pairwise(points)):
        if k > 0 and signs[k] == 0:
            found.append(a)
        elif signs[k] * signs[k + 1] < 0:
            found.append(_named(expr, a, b))
    return found


def _sign_or_touch(value: sp.Expr) -> int:
    try:
        return sign_of(value)
    except UndecidableError:
        doubt("a formula is taken to touch zero where its value cannot be told from zero")
        return 0


def _named(expr: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
    """The only zero in (lo, hi): in closed form if algebra confirms a guess at it, else as a ``Root``."""

    def is_the_zero(guess: sp.Expr) -> bool:
        inside = sign_of(guess - lo) > 0 and sign_of(hi - guess) > 0
        return inside and is_cheap(expr, {x: guess}) and vanishes(expr.xreplace({x: guess}))

    if is_the_zero(sp.S.Zero):
        return sp.S.Zero
    zero = root(expr, lo, hi)
    return next(filter(is_the_zero, _guesses(expr, number(zero, 120, -4000), lo, hi)), zero)


def _guesses(expr: sp.Expr, place: arb, lo: sp.Expr, hi: sp.Expr) -> Iterator[sp.Expr]:
    if isinstance(expr, sp.sin | sp.cos) and not (slope := expr.args[0].diff(x)).has(x):
        phase = expr.args[0].xreplace({x: sp.S.Zero}) + (sp.pi / 2 if isinstance(expr, sp.cos) else 0)
        yield (round((to_float(slope) * float(place) + to_float(phase)) / math.pi) * sp.pi - phase) / slope
    if 1e-30 < abs(place) < 1e30:
        middle = to_rational(place)
        simple = sp.Rational(Fraction(middle.p, middle.q).limit_denominator(round(2**48 / min(abs(float(place)), 1))))
        if abs(simple - middle) < abs(middle) / 2**116:
            yield simple
    solutions = _solved(expr, math.floor(to_float(lo)), math.ceil(to_float(hi)))
    yield from (solution for solution in solutions if number(solution, 20, -4000).overlaps(place))


@lru_cache(maxsize=64)
def _solved(expr: sp.Expr, lo: int, hi: int) -> tuple[sp.Expr, ...]:
    """The zeros that SymPy finds in closed form, for a simple formula only.

    With x in several places there is seldom a closed form, and the search for one can take minutes.
    """
    is_simple = is_elementary(expr) and expr.count(x) == 1 and sp.count_ops(expr) < 8
    if not is_simple or any(max(abs(part.p), part.q) >= 10**6 for part in expr.atoms(sp.Rational)):
        return ()
    if expr.has(TrigonometricFunction) and max(abs(lo), abs(hi), *map(abs, expr.atoms(sp.Rational))) > 100:
        return ()  # SymPy would list every period
    solutions = sp.solveset(expr, x, sp.Interval(lo, hi))
    return tuple(part for part in solutions if not part.has(sp.I)) if isinstance(solutions, sp.FiniteSet) else ()
