"""How a formula in the distance y from a point behaves as y tends to 0."""

import math
from typing import NamedTuple

import sympy as sp

from fracsym.arithmetic.digits import Approximator, is_costly, number
from fracsym.arithmetic.doubts import collecting, doubt, remembered
from fracsym.arithmetic.identities import vanishes
from fracsym.arithmetic.precision import two_to, working
from fracsym.errors import FracsymError, UndecidableError, UndefinedError
from fracsym.formulas.analysis.analytic import is_analytic
from fracsym.formulas.analysis.ends import End, Leading
from fracsym.formulas.analysis.flat_terms import is_flat
from fracsym.formulas.analysis.quotients import regularised
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.terms import ONE, ZERO, Term, terms
from fracsym.formulas.derivatives import derivatives, with_regular_slopes
from fracsym.formulas.nodes import EntireFunction
from fracsym.formulas.symbols import offset


class Growth(NamedTuple):
    """The growth of a formula as y tends to 0: of order y^power, times a logarithm if ``logarithmic``."""

    power: float
    logarithmic: bool = False
    measured: bool = False

    @property
    def integrable(self) -> bool:
        return self.power > (-0.99 if self.measured and self.logarithmic else -1 + 1e-12)

    @property
    def bounded(self) -> bool:
        return self.power > 0 or (self.power == 0 and not self.logarithmic)


@remembered(1024)
def expansion(expr: sp.Expr, order: sp.Expr) -> tuple[Term, ...]:
    """The terms c · y^p · log(y)^m with p < ``order``, largest first.

    >>> [(term.coefficient, term.power) for term in expansion(sp.cos(offset) / sp.sqrt(offset), sp.S(2))]
    [(1, -1/2), (-1/2, 3/2)]
    """
    found: dict[tuple[sp.Expr, int], sp.Expr] = {}
    for part in (part for term in terms(expr) for part in _term_series(term, order)):
        if sign_of(order - part.power) > 0:
            found[part.power, part.logs] = found.get((part.power, part.logs), ZERO) + part.coefficient
    kept = [Term(c, *key, ONE) for key, c in found.items() if not _is_zero(c)]
    return tuple(sorted(kept, key=lambda term: (float(term.power), -term.logs)))


@remembered(1024)
def growth(expr: sp.Expr) -> Growth:
    """The leading behaviour, which may be measured and so proves nothing. A power of 1 stands for any from 1 up."""
    try:
        with collecting():
            leading = expansion(expr, ONE)
    except UndecidableError:
        bound = _bound(expr)
        if bound and bound.power == -1 and bound.logs < -1:
            raise FracsymError("beside a singular point the integral converges too slowly for any digit") from None
        if bound and not bound.ball.contains(0):
            return Growth(min(float(bound.power), 1.0), bool(bound.logs > 0))
        return _measured_growth(expr)
    return Growth(float(leading[0].power), leading[0].logs > 0) if leading else Growth(1.0)


def limit(expr: sp.Expr) -> sp.Expr:
    """The limit as y tends to 0 from above."""
    try:
        leading = expansion(expr, sp.Rational(1, 10**6))
    except UndecidableError:
        direct = expr.xreplace({offset: ZERO})
        if (bound := _bound(expr)) and bound.trend > 0:
            return ZERO
        measured = _measured_growth(expr)
        if measured.power <= 0.01 and not (measured.bounded and _is_approached(expr, direct)):
            raise UndefinedError("no finite limit can be found there") from None
        doubt("a limit is read from values beside the point")
        return ZERO if measured.power > 0.01 else direct
    if leading and not Growth(float(leading[0].power), leading[0].logs > 0).bounded:
        raise UndefinedError("it is infinite there")
    return sp.Add(*(term.coefficient for term in leading if term.power == 0))


def _is_approached(expr: sp.Expr, value: sp.Expr) -> bool:
    """Whether the formula's values beside 0 agree with ``value``.

    SymPy takes 0 · ∞ for 0 where it does not know of the pole, so its value has to be checked.
    """
    if value.has(sp.nan, sp.zoo, sp.AccumBounds):
        return False
    with collecting():
        beside = Approximator(expr, 20)({offset: two_to(-_depth(expr))})
        return bool(abs(beside - number(value, 20)) < abs(beside) / 100)


def _depth(expr: sp.Expr) -> int:
    """How near to the point the formula is sampled: at the distance 2^−depth."""
    return 60 if is_costly(expr) or expr.has(sp.hyper) else 300


def leading_power(expr: sp.Expr) -> sp.Expr:
    """The power to take out so that the rest may be analytic. Where it has to be measured, it is a guess."""
    try:
        leading = expansion(expr, sp.Integer(4))
        power = leading[0].power if leading else ZERO
    except FracsymError:
        power = sp.Rational(str(growth(expr).power)).limit_denominator(10_000)
    return ZERO if power.is_Integer else power


def _term_series(term: Term, order: sp.Expr) -> list[Term]:
    """The series of one term, up to the power ``order``.

    A cofactor that is not analytic may hide a power, or be too small to count; else SymPy is asked.
    """
    if is_flat(term):
        return []
    plain = [term]
    if not is_analytic(term.cofactor):
        parts = terms(regularised(term.expr))
        if all(is_analytic(part.cofactor) or _is_beyond(part.expr, order) for part in parts):
            plain = [part for part in parts if is_analytic(part.cofactor)]
    return [
        Term(part.coefficient * factor.coefficient, part.power + factor.power, part.logs + factor.logs, ONE)
        for part in plain
        for factor in _cofactor_series(part.cofactor, order - part.power)
    ]


def _is_beyond(expr: sp.Expr, order: sp.Expr) -> bool:
    """Whether the formula is proven to be smaller than any term of a power below ``order``."""
    bound = None if order.free_symbols else _bound(expr)
    return bound is not None and sign_of(bound.power - order) >= 0


def _bound(expr: sp.Expr) -> Leading | None:
    if expr.free_symbols - {offset}:
        return None
    with working(1024):
        found = End(two_to(-400))(regularised(expr))
    return found if found.ball.is_finite() else None


def _is_zero(constant: sp.Expr) -> bool:
    return any(map(vanishes, sp.Mul.make_args(constant))) if constant.free_symbols else sign_of(constant) == 0


def _cofactor_series(cofactor: sp.Expr, order: sp.Expr) -> tuple[Term, ...]:
    if order.free_symbols:
        raise UndecidableError(f"the size of the exponent {order} is not known")
    if cofactor == 1:
        return (Term(ONE, ZERO, 0, ONE),)
    count = math.ceil(float(order))
    if is_analytic(cofactor):
        found = derivatives(with_regular_slopes(cofactor), offset, count - 1)
        if found is None or found[-1].has(sp.Derivative):
            raise UndecidableError("the derivatives of the formula at a break point cannot be worked out")
        values = [slope.xreplace({offset: ZERO}) for slope in found[: max(count, 0)]]
        return tuple(Term(value / sp.factorial(k), sp.Integer(k), 0, ONE) for k, value in enumerate(values))
    truncated = cofactor.replace(lambda node: isinstance(node, EntireFunction), lambda node: _first_terms(node, count))
    if all(term.cofactor == 1 for term in terms(truncated)):
        return terms(truncated)
    if count < 8 and sp.count_ops(truncated) < 14 and all(map(_is_tame, sp.preorder_traversal(truncated))):
        try:
            parts = terms(sp.expand(sp.series(truncated, offset, 0, max(count, 1)).removeO()))
            if all(part.cofactor == 1 and not part.coefficient.has(sp.AccumBounds, sp.zoo, sp.nan) for part in parts):
                return parts
        except (sp.PoleError, NotImplementedError, ValueError, TypeError, AttributeError):
            pass
    raise UndecidableError("the behaviour of the formula at a break point cannot be worked out")


def _is_tame(node: sp.Expr) -> bool:
    """Whether a node is safe for SymPy's series expansion.

    The expansion can run without end on essential singularities, and on long or irrational exponents.
    """
    if hasattr(node, "on_balls") or isinstance(node, sp.hyper):
        return False
    if node.is_Rational:
        return bool(max(abs(node.p), node.q) < 10**6)
    if node.is_Pow and node.has(offset):
        return bool(node.exp.is_Rational and node.exp.q <= 12 and abs(node.exp) <= 12)
    if node.is_Function and node.has(offset):
        return isinstance(node, sp.log) or all(part.xreplace({offset: ZERO}).is_finite for part in node.args)
    return True


def _first_terms(node: EntireFunction, order: int) -> sp.Expr:
    """The series of a function of c·y^p, up to the power ``order`` of y."""
    z = node.args[-1]
    inner = terms(z)
    if len(inner) != 1 or not inner[0].is_power or not inner[0].power.is_number or inner[0].power < 0.02:
        return node
    return sp.Add(*(z**k * node.coefficient(k) for k in range(int(max(order, 0) / inner[0].power) + 1)))


def _measured_growth(expr: sp.Expr) -> Growth:
    """Estimates the growth from slopes of log|f| against log y very near 0, which drift if a logarithm is present."""
    if expr.free_symbols - {offset}:
        raise UndecidableError("the behaviour of the formula depends on its parameters")
    depth = _depth(expr)
    value = Approximator(expr, 30)
    sizes = []
    for multiple in (1, 2, 3):
        try:
            with collecting():  # it is a guess in any case, and callers know that
                size = abs(value({offset: two_to(-depth * multiple)}))
        except UndefinedError:
            raise
        except FracsymError as error:
            raise UndecidableError(f"its behaviour beside an end or a break point is not known: {error}") from None
        if size.is_zero():
            return Growth(1.0, measured=True)
        sizes.append((size.log() / math.log(2)).mid())
    first, second = (float(((sizes[k] - sizes[k + 1]) / depth).min(9).max(-9)) for k in (0, 1))
    # A logarithm adds the same amount with each doubling of the depth; a weaker power dies out.
    drifting = abs(first - second) > 1e-4 and second < 0.05
    bounded_wobble = drifting and second > -0.02 and max(sizes) < 4 and not sizes[0] < sizes[1] < sizes[2]
    if bounded_wobble:
        return Growth(0.0, measured=True)
    return Growth(min(round(second, 7), 1.0), drifting, measured=True)


def roughness(left: sp.Expr | None, right: sp.Expr | None, cap: int) -> float:
    """The lowest power of the distance at which a function fails to be smooth at a point, at most ``cap``.

    ``left`` and ``right`` are its formulas in the distance on either side; None marks the end of the domain.
    """
    try:
        series = [expansion(side, sp.Integer(cap)) for side in (left, right) if side is not None]
    except UndecidableError:
        return min(_measured_roughness(side, cap) for side in (left, right) if side is not None)
    powers = [term.power for side in series for term in side if term.logs or not term.power.is_Integer]
    if len(series) == 2:
        for k in range(cap):
            before, beyond = (sp.Add(*(t.coefficient for t in side if t.power == k and not t.logs)) for side in series)
            if not _is_zero(beyond - (-1) ** k * before):
                powers.append(k)
    return float(min(powers, default=cap))


def _measured_roughness(expr: sp.Expr, cap: int) -> float:
    for count in range(cap):
        try:
            power = _measured_growth(expr.diff(offset, count)).power
        except FracsymError:
            return float(count)
        if not float(power).is_integer():
            return power + count
    return float(cap)
