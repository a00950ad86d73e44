"""The fractional Laplacian of a polynomial times (R² − |x|²)^p, inside the ball of radius R.

For a harmonic polynomial H of degree k in d variables, D = d + 2k and R = 1, it maps H (1 − |x|²)^p to
H · 2^a Γ(p+1) Γ((D+a)/2) / (Γ(p+1−a/2) Γ(D/2)) · ₂F₁((D+a)/2, a/2−p; D/2; |x|²)
(Dyda, arXiv:1103.3387; Dyda, Kuznetsov and Kwaśnicki, arXiv:1509.08529).
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import sympy as sp

from fracsym import limits
from fracsym.errors import FracsymError
from fracsym.formulas.symbols import x

Weighted: TypeAlias = dict[sp.Expr, sp.Expr]  # the polynomial that goes with each power of the weight
_WEIGHT, _BEFORE, _BEYOND = sp.symbols("weight before beyond", cls=sp.Dummy, positive=True)


def weighted_on_ball(e: sp.Expr, space: Sequence[sp.Symbol], radius: sp.Expr) -> Weighted | None:
    """The formula as polynomials times powers of R² − |x|²; None if it is of another kind."""
    named = _with_names(e, space, {_WEIGHT: radius**2 - sp.Add(*(variable**2 for variable in space))})
    return _collected(named, space, lambda powers: (powers[0], sp.S.One), [_WEIGHT])


def weighted_on_interval(e: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> Weighted | None:
    """The formula as polynomials times powers of R² − x², with x measured from the middle; None if it is not such.

    The weight may also stand as powers of its two factors.
    """
    radius = (hi - lo) / 2
    factors = {_WEIGHT: radius**2 - x**2, _BEFORE: radius + x, _BEYOND: radius - x}
    named = _with_names(e.xreplace({x: x + (lo + hi) / 2}), [x], factors)
    named = _split_powers(named.xreplace({_WEIGHT: _BEFORE * _BEYOND}))

    def joined(powers: list[sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
        surplus = sp.expand(powers[0] - powers[1])
        if surplus.is_negative:
            return powers[0], factors[_BEYOND] ** -surplus
        return powers[1], factors[_BEFORE] ** surplus

    return _collected(named, [x], joined, [_BEFORE, _BEYOND])


def laplacian_of_weighted(weighted: Weighted, space: Sequence[sp.Symbol], radius: sp.Expr, a: sp.Expr) -> sp.Expr:
    """(−Δ)^(a/2) of polynomials times powers of the weight, inside the ball."""
    square = sp.Add(*(variable**2 for variable in space))
    harmonics: dict[tuple[int, sp.Expr], sp.Expr] = {}
    for power, polynomial in weighted.items():
        if (power + 1).is_nonpositive:
            raise FracsymError(f"the integral diverges: the function has the power {power} at the boundary")
        for degree, squares, harmonic in _harmonic_parts(polynomial, space):
            for k in range(squares + 1):  # |x|² = R² − weight
                key = (degree, power + k)
                factor = math.comb(squares, k) * (-1) ** k * radius ** (2 * (squares - k))
                harmonics[key] = harmonics.get(key, sp.S.Zero) + factor * harmonic
    return sp.Add(
        *(
            sp.factor(harmonic) * radius ** (2 * p - a) * _radial(len(space) + 2 * degree, p, a, square / radius**2)
            for (degree, p), harmonic in harmonics.items()
        )
    )


def _radial(dimension: int, p: sp.Expr, a: sp.Expr, square: sp.Expr) -> sp.Expr:
    half = sp.Rational(dimension, 2)
    excess = sp.expand(p - a / 2)
    gammas = 2**a * sp.gamma(p + 1) * sp.gamma(half + a / 2)
    if not (excess.is_Integer and excess >= 0):
        return gammas / (sp.gamma(excess + 1) * sp.gamma(half)) * sp.hyper([half + a / 2, -excess], [half], square)
    if dimension % 2:  # by Legendre's duplication formula
        first = min(dimension, 3)
        rising = sp.rf(a / 2 + 1, excess) * sp.rf((first + a) / 2, (dimension - first) // 2)
        gammas = sp.sqrt(sp.pi) * sp.gamma(a + (first + 1) // 2) * rising / 2 ** (first // 2)
    series = (
        sp.binomial(excess, k) * sp.rf(half + a / 2, k) / sp.rf(half, k) * (-square) ** k for k in range(excess + 1)
    )
    return gammas / (sp.factorial(excess) * sp.gamma(half)) * sp.Add(*series)


def _with_names(e: sp.Expr, space: Sequence[sp.Symbol], factors: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The formula with the name of one of the ``factors`` in each power whose base is a multiple of that factor."""

    def named(base: sp.Expr) -> sp.Expr | None:
        if base.has(*space) and base.is_polynomial(*space):
            for name, factor in factors.items():
                if not (ratio := sp.cancel(base / factor)).has(*space) and ratio.is_positive:
                    return ratio * name
        return None

    def walk(node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.Abs | sp.Max) and len(inner := set(node.args) - {0}) == 1:
            return named(inner.pop()) or node
        if node.is_Pow:
            return (named(node.base) or walk(node.base)) ** node.exp
        return node.func(*map(walk, node.args)) if node.is_Add or node.is_Mul else node

    return _split_powers(walk(e))


def _split_powers(expr: sp.Expr) -> sp.Expr:
    """The formula with (a b)^p as a^p b^p. SymPy keeps a product under a symbolic exponent together."""
    return expr.replace(lambda node: node.is_Pow, lambda node: sp.expand_power_base(node, deep=False))


def _collected(
    named: sp.Expr,
    space: Sequence[sp.Symbol],
    joined: Callable[[list[sp.Expr]], tuple[sp.Expr, sp.Expr]],
    names: list[sp.Symbol],
) -> Weighted | None:
    if not named.has(*names) and not named.is_polynomial(*space):
        return None
    weighted: Weighted = {}
    for term in _terms(named, names):
        powers = term.as_powers_dict()
        power, rest = joined([sp.S(powers.get(name, 0)) for name in names])
        polynomial = rest * sp.Mul(*(base**exponent for base, exponent in powers.items() if base not in names))
        if polynomial.has(*names) or power.has(*space) or not polynomial.is_polynomial(*space):
            return None
        weighted[power] = weighted.get(power, sp.S.Zero) + polynomial
    return weighted


def _terms(expr: sp.Expr, names: list[sp.Symbol]) -> list[sp.Expr]:
    """The terms of a formula, with the sums that hold one of the names multiplied out."""
    if expr.is_Add and expr.has(*names):
        return [term for part in expr.args for term in _terms(part, names)]
    is_product = expr.is_Pow and expr.base.is_Add and expr.exp.is_Integer and expr.exp > 0 and expr.has(*names)
    if not (expr.is_Mul or is_product):
        return [expr]
    products = [sp.S.One]
    factors = [expr.base] * int(expr.exp) if is_product else expr.args
    for factor in factors:
        products = sp.Add.make_args(sp.Add(*(a * b for a in products for b in _terms(factor, names))))
        if len(products) > limits.EXPANDED_TERMS:
            raise FracsymError(f"the function has too many terms: the limit is {limits.EXPANDED_TERMS}")
    return [sp.powsimp(term, combine="exp") for term in products]


def _harmonic_parts(polynomial: sp.Expr, space: Sequence[sp.Symbol]) -> Iterator[tuple[int, int, sp.Expr]]:
    """(k, j, H) for each term |x|^(2j) H of the polynomial, where H is harmonic and of degree k."""
    whole = sp.Poly(polynomial, *space).to_field()
    if math.comb(whole.total_degree() + len(space), len(space)) > limits.EXPANDED_TERMS:
        raise FracsymError(f"the polynomial has too many terms: the limit is {limits.EXPANDED_TERMS}")
    square = sp.Poly(sp.Add(*(variable**2 for variable in space)), *space)
    for top in {sum(exponents) for exponents in whole.monoms()}:
        kept = {exponents: c for exponents, c in whole.terms() if sum(exponents) == top}
        rest = sp.Poly.from_dict(kept, *space, domain=whole.domain)
        for squares, degree in enumerate(range(top, -1, -2)):
            harmonic = term = rest
            for j in range(1, degree // 2 + 1):
                term = sum(term.diff((variable, 2)) for variable in space)
                term *= sp.Rational(-1, 2 * j * (len(space) + 2 * degree - 2 - 2 * j))
                harmonic += square**j * term
            if not harmonic.is_zero:
                yield degree, squares, harmonic.as_expr()
            rest = (rest - harmonic).exquo(square)
