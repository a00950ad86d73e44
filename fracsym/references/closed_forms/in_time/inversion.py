"""Inverts a Laplace transform by partial fractions, if its denominator is a polynomial in one power z = s^−ν."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations
from typing import TypeAlias

import sympy as sp
from sympy.polys.domains.domain import Domain as Field
from sympy.polys.polyerrors import CoercionFailed

from fracsym.problems.initial_value.assumed import Assumed
from fracsym.references.closed_forms.in_time.factor_forms import constants_of, is_small, of_powers, over_factor
from fracsym.references.closed_forms.in_time.transforms import NoClosedFormError, Powers, Transform, common_unit

_Z = sp.Dummy("z")
_LOW_DEGREE = 12  # the factors of a higher one are dense, and longer than the polynomial
_Factors: TypeAlias = Counter[sp.Poly]


def inverse(transform: Transform, assumed: Assumed, only_if_short: bool = False) -> sp.Expr:
    """The function of the offset that has this transform.

    A denominator that is too large to factor gives one sum over all its roots, unless ``only_if_short``.
    """
    if not transform.numerator:
        return sp.S.Zero
    nu = common_unit([exponent for factor in transform.factors for exponent, _ in factor if exponent != 0])
    field = _field([coefficient for factor in transform.factors for _, coefficient in factor])
    factors = Counter(_polynomial(factor, nu, field) for factor in transform.factors.elements())
    if _can_be_split(factors):
        factors = _coprime(factors)
    elif only_if_short or len(set(factors.values())) > 1:
        raise NoClosedFormError("its partial fractions would be too long")
    else:
        factors = Counter({reduce(sp.Poly.mul, factors): max(factors.values())})
    total = sp.S.Zero
    for beta, front, numerator in _by_kind(transform.numerator, nu, field, assumed):
        total += front * _of_quotient(*_cancelled(numerator, factors), nu, beta)
    return total


def _can_be_split(factors: _Factors) -> bool:
    """Whether Euclid's algorithm is quick. Its coefficients grow with the degree, and steeply with each constant."""
    degree = sum(factor.degree() * count for factor, count in factors.items())
    constants = {constant for factor in factors for constant in constants_of(factor)}
    if len(factors) <= 1:
        return all(is_small(factor.deflate()[1].degree(), len(constants)) for factor in factors)
    is_sparse = len(factors) == 2 and all(factor.length() == 2 for factor in factors)
    return is_small(degree, 0 if is_sparse and max(factors.values()) <= 2 else len(constants))


def _field(coefficients: Sequence[sp.Expr]) -> Field:
    """A field that holds the coefficients. Beside other constants, a square root counts as a name."""
    has_few_roots = len(sp.Tuple(*coefficients).atoms(sp.Pow)) < 4  # each may double the degree of the field
    field, _ = sp.construct_domain([*coefficients, 1], field=True, extension=has_few_roots or None)
    return sp.construct_domain(list(coefficients), field=True, composite=True)[0] if field.is_EX else field


def _polynomial(factor: Powers, nu: sp.Expr, field: Field) -> sp.Poly:
    terms = {(int(sp.cancel(exponent / nu)),): field.from_sympy(sp.expand(c)) for exponent, c in factor}
    return sp.Poly.from_dict(terms, _Z, domain=field)


def _coprime(polynomials: _Factors) -> _Factors:
    """The same product, of factors with simple roots of which no two share a root.

    Each is factored in the highest power of z that it is a polynomial in, so that E_{ν,β} keeps the order of its term.
    """
    factors: _Factors = Counter()
    for polynomial, count in polynomials.items():
        (step,), deflated = polynomial.deflate()
        for factor, times in (deflated.factor_list() if deflated.degree() <= _LOW_DEGREE else deflated.sqf_list())[1]:
            factors[_normed(factor.compose(deflated.one * _Z**step))] += count * times
    while shared := next(((a, b) for a, b in combinations(factors, 2) if a.gcd(b).degree() > 0), None):
        common = shared[0].gcd(shared[1])
        for factor, count in [(factor, factors.pop(factor)) for factor in shared]:
            for part in (common, factor.exquo(common)):
                if part.degree() > 0:
                    factors[_normed(part)] += count
    return factors


def _normed(factor: sp.Poly) -> sp.Poly:
    """The multiple of a polynomial that has the constant term 1."""
    return factor.exquo_ground(factor.rep.TC())


def _by_kind(
    numerator: Powers, nu: sp.Expr, field: Field, assumed: Assumed
) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Poly]]:
    """The numerator as a sum of s^−β · front · polynomial. The front is what lies outside the field, such as y₀."""
    gammas = {node for _, coefficient in numerator for node in coefficient.atoms(sp.gamma) if node.args[0].is_Rational}
    lowered = {a: sp.expand_func(a) for a in gammas if any((a.args[0] - b.args[0]).is_Integer for b in gammas - {a})}
    kinds: dict[tuple[sp.Expr, sp.Expr], sp.Poly] = {}
    for exponent, coefficient in sorted(numerator, key=lambda term: float(assumed.size(term[0]))):
        for term in sp.Add.make_args(sp.expand_mul(coefficient.xreplace(lowered))):
            inside, outside = sp.sift(sp.Mul.make_args(term), lambda factor: _lies_in(field, factor), binary=True)
            front = sp.Mul(*outside)
            alike = (beta for beta, other in kinds if other == front and sp.cancel((exponent - beta) / nu).is_Integer)
            beta = next(alike, exponent)
            monomial = _polynomial(((exponent - beta, sp.Mul(*inside)),), nu, field)
            kinds[beta, front] = kinds.get((beta, front), monomial.zero) + monomial
    for (beta, front), polynomial in kinds.items():
        if not polynomial.is_zero:
            (lowest,), rest = polynomial.terms_gcd()
            yield sp.expand(beta + lowest * nu), front, rest


def _lies_in(field: Field, constant: sp.Expr) -> bool:
    if field.is_AlgebraicField and not constant.is_algebraic:
        return False
    try:
        field.from_sympy(constant)
    except (CoercionFailed, ValueError):
        return False
    return True


def _cancelled(numerator: sp.Poly, factors: _Factors) -> tuple[sp.Poly, _Factors]:
    left = factors.copy()
    for factor in factors:
        while left[factor] and numerator.rem(factor).is_zero:
            numerator = numerator.exquo(factor)
            left[factor] -= 1
    return numerator, +left


def _of_quotient(numerator: sp.Poly, factors: _Factors, nu: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """The inverse of s^−β times a quotient, by one partial fraction for each factor."""
    whole = reduce(sp.Poly.mul, (factor**count for factor, count in factors.items()), numerator.one)
    surplus = sp.cancel((beta - 1) / nu)
    if (len(factors) > 1 or nu.is_Integer) and surplus.is_Rational and 1 <= surplus <= whole.degree() <= _LOW_DEGREE:
        # With the least β, the fractions are the familiar ones, and no powers of t cancel between them.
        numerator, beta = numerator * _Z ** int(surplus), sp.expand(beta - int(surplus) * nu)
    if len(factors) == 1:
        ((factor, count),) = factors.items()
        return over_factor(numerator, factor, count, nu, beta)
    quotient, rest = numerator.div(whole)
    total = of_powers(quotient, nu, beta)
    for factor, count in factors.items():
        own = factor**count
        part = (rest * whole.exquo(own).invert(own)).rem(own)
        total += over_factor(part, factor, count, nu, beta) if not part.is_zero else 0
    return total
