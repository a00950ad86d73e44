"""Applies the rules to a whole formula: each break point starts a correction in powers of the distance from it."""

import contextlib
import math

import sympy as sp

from fracsym.arithmetic.balls import takes_regions
from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.precision import log2_size
from fracsym.arithmetic.smooth_formulas import Smooth
from fracsym.arithmetic.switches import SWITCHES, deciders
from fracsym.calculus.integrability import check_integrable
from fracsym.calculus.rules import apply_rules, past_the_end
from fracsym.calculus.unevaluated import FractionalOperator, unevaluated
from fracsym.errors import FracsymError, UndecidableError
from fracsym.formulas.analysis.flat_terms import is_flat
from fracsym.formulas.analysis.pieces import Piece, pieces
from fracsym.formulas.analysis.signs import in_order, sign_of
from fracsym.formulas.analysis.terms import ZERO, Term, terms
from fracsym.formulas.analysis.zeros import nodes_in_x, zeros
from fracsym.formulas.nodes import Call
from fracsym.formulas.symbols import offset, renamed, shifted, x

_MOST_GROWTH = 1000  # bits; all of them would cancel


def left_operator(expr: sp.Expr, nu: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
    """I^ν from ``lo``: a closed form as far as the rules reach, and unevaluated for the rest."""
    if expr.has(Call):
        return unevaluated(expr, nu, lo, hi)
    try:
        stop = _horizon(expr, lo, hi)
        parts = pieces(expr, lo, stop)
        check_pieces(parts)
        result = _assembled(parts, nu)
        poles = in_order(_poles(parts[-1]))
    except UndecidableError:
        with contextlib.suppress(UndecidableError):
            check_pieces(pieces(expr, lo, hi))
        return _with_free_break(expr, nu, lo, hi)
    # Past a pole the formula would go on as a finite part, which is not the integral.
    return sp.Piecewise((result, x <= poles[0])) if poles else result


def _with_free_break(expr: sp.Expr, nu: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
    """The operator on a formula whose breaks cannot be placed.

    A step at a free parameter has a closed form wherever it lies beyond ``lo``; all else stays unevaluated.
    """
    operator = unevaluated(expr, nu, lo, hi)
    beyond = sp.Dummy(positive=True)
    tests = [test for test in _tests(expr) if test.free_symbols - {x} - lo.free_symbols]
    if len(tests) != 1:
        return operator
    (test,) = tests
    name, *other_names = test.free_symbols - {x} - lo.free_symbols
    if other_names or name.is_Dummy:
        return operator
    slopes = (test.diff(symbol) for symbol in (x, name))
    if not all(slope.is_number and slope != 0 for slope in slopes):
        return operator
    place = sp.expand(x - test / test.diff(x))
    value = sp.expand(name - test.xreplace({x: lo + beyond}) / test.diff(name))
    closed = left_operator(expr.xreplace({name: value}), nu, lo, hi)
    if closed.has(FractionalOperator):
        return operator
    return sp.Piecewise((closed.xreplace({beyond: place - lo}), place > lo), (operator, True))


def _tests(expr: sp.Expr) -> list[sp.Expr]:
    return [test for node in nodes_in_x(expr) if isinstance(node, SWITCHES) for test in deciders(node)]


def after(point: sp.Expr, expr: sp.Expr) -> sp.Expr:
    """``expr`` for x beyond the point, and 0 up to it."""
    return sp.Piecewise((expr, x > point), (0, True))


def _horizon(expr: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
    """The end for the pieces: ``hi``, or a point beyond the last switch, so that the result also holds past ``hi``."""
    if not expr.has(*SWITCHES):
        return hi
    points = set().union(*(zeros(branch, lo, None) for test in _tests(expr) for branch in _branches(test)))
    if any(point.free_symbols for point in points) and len(points) == 1:
        return hi + points.pop() - lo
    last = in_order({lo, *points})[-1]
    return last + 1 if sign_of(last - hi) >= 0 else hi


def _branches(test: sp.Expr) -> list[sp.Expr]:
    folded = sp.piecewise_fold(test.rewrite(sp.Piecewise)) if test.has(*SWITCHES) else test
    return [pair.expr for pair in folded.args] if isinstance(folded, sp.Piecewise) else [folded]


def _poles(last: Piece) -> set[sp.Expr]:
    bases = [node.base for node in nodes_in_x(last.expr) if node.is_Pow and node.exp.is_Integer and node.exp < 0]
    numeric = [base for base in bases if base.is_polynomial(x) and base.free_symbols == {x}]
    return set().union(*(zeros(base, last.lo, None) for base in numeric))


def check_pieces(parts: tuple[Piece, ...]) -> None:
    """Refuses a function that is not integrable at its start or at a break."""
    for piece in parts:
        if piece.expr.is_polynomial(x) or piece.expr.has(FractionalOperator):
            continue
        directions = (1,) if piece is parts[-1] else (1, -1)
        for direction in directions:
            # A free exponent is taken to be one for which the integral converges.
            with contextlib.suppress(UndecidableError):
                check_integrable(piece, direction)


def _assembled(parts: tuple[Piece, ...], nu: sp.Expr) -> sp.Expr:
    stop = parts[-1].hi
    carried = ZERO
    result = []
    for piece in parts:
        new = terms(shifted(piece.expr - carried, piece.lo))
        if any(map(_diverges, new)):
            raise UndecidableError("terms that diverge alone, and cancel, cannot be taken one by one")
        ending = [term for term in new if piece is not parts[-1] and not _continues(term, piece, stop)]
        lasting = [term for term in new if term not in ending]
        started = _started(lasting, nu, piece.lo, stop) + sp.Add(*(_ended(term, nu, piece, stop) for term in ending))
        result.append(started if piece is parts[0] else after(piece.lo, started))
        carried = carried + _in_x(lasting, piece.lo) if ending else piece.expr
    return sp.Add(*result)


def _diverges(term: Term) -> bool:
    """Whether the term's power is known to be −1 or lower, with no factor that makes up for it."""
    if is_flat(term):
        return False
    if term.power.is_Rational:  # far quicker than SymPy's assumptions
        return bool(term.power.p <= -term.power.q)
    return bool((term.power + 1).is_nonpositive)


def _in_x(local: list[Term], start: sp.Expr) -> sp.Expr:
    total = sp.Add(*(term.expr for term in local))
    return renamed(total, offset, x) if start == 0 else total.xreplace({offset: x - start})


def _continues(term: Term, piece: Piece, stop: sp.Expr) -> bool:
    """Whether a term can go on past its piece, to be taken off again there: it stays smooth, and does not explode."""
    if term.cofactor == 1:
        return True
    expr = _in_x([term], piece.lo)
    try:
        return len(pieces(expr, piece.lo, stop)) == 1 and not _explodes(expr, piece.hi, stop)
    except FracsymError:
        return False


def _explodes(expr: sp.Expr, start: sp.Expr, stop: sp.Expr) -> bool:
    if sp.Tuple(expr, start, stop).free_symbols - {x} or not takes_regions(expr):
        return False
    function = Smooth(expr, x)
    first, last = (log2_size(function(constant(place))) for place in (start, stop))
    return math.inf > last > max(first, 0) + _MOST_GROWTH


def _started(local: list[Term], nu: sp.Expr, start: sp.Expr, stop: sp.Expr) -> sp.Expr:
    closed, others = [], []
    for term in local:
        result = apply_rules(term, nu, x - start)
        if result is None:
            others.append(term)
            continue
        if (pole := _possible_pole(result, term, nu)) is not None:
            # There a zero of 1/Γ meets a pole, and substituting the numbers would give a false 0.
            operator = unevaluated(_in_x([term], start), nu, start, stop)
            result = sp.Piecewise((operator, sp.Eq(1 / sp.gamma(pole), 0)), (result, True))
        closed.append(result)
    return sp.Add(*closed) + (unevaluated(_in_x(others, start), nu, start, stop) if others else 0)


def _possible_pole(result: sp.Expr, term: Term, nu: sp.Expr) -> sp.Expr | None:
    """A formula in the free parameters at whose values 0, −1, −2, … a series or a digamma function has a pole."""
    if nu.is_Symbol or nu.is_positive or not result.has(sp.hyper, sp.polygamma):
        return None  # an integral converges, so none of them is reached
    # A power that Leibniz's rule has taken out leaves the series of the plain function.
    bottom = 2 + nu if isinstance(term.cofactor, sp.log) else term.power + 1 + nu
    return bottom if bottom.free_symbols and not bottom.is_positive else None


def _ended(term: Term, nu: sp.Expr, piece: Piece, stop: sp.Expr) -> sp.Expr:
    """The operator on a term that cannot be continued past the end of its piece."""
    beyond = past_the_end(term, nu, piece.hi - piece.lo)
    if beyond is None:
        return unevaluated(sp.Piecewise((_in_x([term], piece.lo), x < piece.hi), (0, True)), nu, piece.lo, stop)
    inside = _started([term], nu, piece.lo, piece.hi)
    return sp.Piecewise((inside, x <= piece.hi), (beyond.xreplace({offset: x - piece.lo}), True))
