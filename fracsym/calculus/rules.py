"""Closed forms of I^ν on one term c · y^p · log(y)^m · g(y); a negative ν gives the derivative.

All follow from the power rule I^ν y^p = Γ(p+1)/Γ(p+1+ν) · y^(p+ν), applied to the series of g.
A rule returns None for a term that is not of its kind.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import sympy as sp
from sympy.core.mul import _unevaluated_Mul

from fracsym.formulas.analysis.terms import ONE, ZERO, Term, terms
from fracsym.formulas.derivatives import differentiated
from fracsym.formulas.nodes import EntireFunction, MittagLeffler
from fracsym.formulas.special_functions import Wright
from fracsym.formulas.symbols import offset as y

_Waves: TypeAlias = dict[tuple[sp.Expr, sp.Expr, bool], sp.Expr]  # (rate, frequency, is a sine) → amplitude


def apply_rules(term: Term, nu: sp.Expr, distance: sp.Expr = y) -> sp.Expr | None:
    """I^ν of a term, with ``distance`` for y; None if no rule gives a closed form.

    >>> apply_rules(Term(ONE, ONE, 0, ONE), sp.S.Half).subs(y, 1)
    4/(3*sqrt(pi))
    """
    if term.is_power:
        return _power_rule(term.power, nu, term.coefficient, distance)
    if nu.is_Integer and nu <= 0:
        return _derivative(term.expr, int(-nu), distance)
    bottom = term.power + 1 + nu
    if bottom.is_Integer and bottom <= 0 and not isinstance(term.cofactor, EntireFunction):
        # A zero of 1/Γ meets a pole of the series: integrate further, then differentiate.
        further = apply_rules(term, nu + 1 - bottom)
        return None if further is None else _derivative(further, int(1 - bottom), distance)
    rules = _RULES if term.logs == 0 else (_logarithm,)
    for rule in rules:
        if (result := rule(term, nu)) is not None:
            return sp.Add(*(term.coefficient * part for part in sp.Add.make_args(result))).xreplace({y: distance})
    return None


def _derivative(expr: sp.Expr, count: int, distance: sp.Expr) -> sp.Expr | None:
    result = differentiated(expr, y, count)
    return None if result is None else result.xreplace({y: distance})


def past_the_end(term: Term, nu: sp.Expr, length: sp.Expr) -> sp.Expr | None:
    """I^ν, at y > length, of y^p (length − y)^r cut off at length. It is Euler's integral for ₂F₁."""
    linear = _linear_power(term.cofactor)
    if term.logs or linear is None or sp.expand(linear[0] + linear[1] * length) != 0:
        return None
    p = term.power
    constant, _, r = linear
    mass = sp.gamma(p + 1) * sp.gamma(r + 1) / sp.gamma(p + r + 2) * constant**r * length ** (p + 1)
    return term.coefficient * mass * y ** (nu - 1) / sp.gamma(nu) * sp.hyper([1 - nu, p + 1], [p + r + 2], length / y)


def _power_rule(p: sp.Expr, nu: sp.Expr, coefficient: sp.Expr = ONE, distance: sp.Expr = y) -> sp.Expr:
    exponent = p + nu
    factor = sp.Mul(coefficient, sp.gamma(p + 1), sp.Pow(sp.gamma(exponent + 1), -1))
    if exponent.is_number or factor.is_Add or factor == 0:
        return factor * distance**exponent
    # This product cannot be simplified, and SymPy takes longer to find that out than all the rest takes.
    return _unevaluated_Mul(
        *(part for part in sp.Mul.make_args(factor) if part != 1), sp.Pow(distance, exponent, False)
    )


def _logarithm(term: Term, nu: sp.Expr) -> sp.Expr | None:
    """I^ν of y^p log(y)^m, which is the m-th derivative of y^p with respect to p."""
    if term.cofactor != 1 or term.logs > 12:
        return None
    p = sp.Dummy()
    slope = sp.log(y) + sp.polygamma(0, p + 1) - sp.polygamma(0, p + 1 + nu)
    factor = ONE
    for _ in range(term.logs):
        factor = factor * slope + factor.diff(p)
        if term.logs >= 3:
            factor = sp.expand_mul(factor)
    # At fractions SymPy would spell the digamma function out in radicals.
    places = {psi: psi.args[1].xreplace({p: term.power}) for psi in factor.atoms(sp.polygamma)}
    values = {psi: sp.polygamma(psi.args[0], at, evaluate=bool((2 * at).is_Integer)) for psi, at in places.items()}
    return _power_rule(term.power, nu) * factor.xreplace(values)


def _series(p: sp.Expr, nu: sp.Expr, upper: Sequence[sp.Expr], lower: Sequence[sp.Expr], z: sp.Expr) -> sp.Expr | None:
    """I^ν of y^p · F(upper; lower; z) with z = c·y^k."""
    k = _monomial_degree(z)
    if k is None or not k.is_Integer or not 0 < k <= 8:
        return None
    result = sp.hyper(
        [*upper, *((p + 1 + j) / k for j in range(k))], [*lower, *((p + 1 + nu + j) / k for j in range(k))], z
    )
    # mpmath continues ₃F₂ and beyond across |z| = 1 only by extrapolation, with no error bound.
    if isinstance(result, sp.hyper) and len(result.ap) > max(2, len(result.bq)):
        return None
    return _power_rule(p, nu) * result


def _times_power(n: sp.Expr, nu: sp.Expr, integral: Callable[[sp.Expr], sp.Expr]) -> sp.Expr | None:
    """Leibniz's rule: I^ν(y^n g) from the integrals of g."""
    if not n.is_Integer or n < 0:
        return None
    return sp.Add(
        *((-1) ** j * sp.rf(nu, j) * sp.binomial(n, j) * y ** (n - j) * integral(nu + j) for j in range(n + 1))
    )


def _gamma_series(term: Term, nu: sp.Expr) -> sp.Expr | None:
    """I^ν adds ν to b in y^(b−1) F_{a,b}(c y^a), for the functions of Mittag-Leffler, Prabhakar and Wright.

    For a < 0 the terms of Wright's series cannot be integrated, but if c < 0 its Laplace transform s^−b exp(c s^−a)
    gives the same rule.
    """
    function = term.cofactor
    if not isinstance(function, EntireFunction):
        return None
    a, b, *others, z = function.args
    if sp.Tuple(a, b, *others).has(y) or _monomial_degree(z) != a:
        return None
    if isinstance(function, Wright) and not (a.is_positive or terms(z)[0].coefficient.is_negative):
        return None
    shift = sp.expand(term.power + 1 - b)
    return _times_power(shift, nu, lambda v: y ** (b - 1 + v) * function.func(a, b + v, *others, z))


def _hypergeometric(term: Term, nu: sp.Expr) -> sp.Expr | None:
    g = term.cofactor
    if isinstance(g, sp.hyper) and not g.ap.has(y) and not g.bq.has(y):
        return _series(term.power, nu, g.ap, g.bq, g.argument)
    if isinstance(g, sp.exp):
        return _series(term.power, nu, [], [], g.args[0])
    if (linear := _linear_power(g)) is not None:
        constant, slope, r = linear
        result = _series(term.power, nu, [-r], [], -slope / constant * y)
        return None if result is None else constant**r * result
    if isinstance(g, sp.log) and (line := _line(g.args[0])) is not None:
        constant, z = line[0], line[1] / line[0] * y
        rest = _times_power(term.power, nu, lambda v: z * y**v * _shifted_log_series(v, z))
        return None if rest is None else sp.log(constant) * _power_rule(term.power, nu) + rest
    return None


def _shifted_log_series(nu: sp.Expr, z: sp.Expr) -> sp.Expr:
    return sp.hyper([1, 1], [2 + nu], -z) / sp.gamma(2 + nu)


def _exponentials(term: Term, nu: sp.Expr) -> sp.Expr | None:
    waves = as_waves(term.cofactor)
    if waves is None:
        return None
    return sp.Add(*(amplitude * _wave(term.power, nu, *key) for key, amplitude in waves.items()))


def _wave(p: sp.Expr, nu: sp.Expr, rate: sp.Expr, frequency: sp.Expr, sine: bool) -> sp.Expr:
    """I^ν of y^p e^(rate·y) times the cosine or the sine of frequency·y."""
    if frequency == 0 and (sine or rate == 0):
        return ZERO if sine else _power_rule(p, nu)
    if rate == 0:
        z = -((frequency * y) ** 2)
        scale, shift = (frequency, 1) if sine else (ONE, 0)  # the series of the sine starts one power later
        if p == 0:
            return scale * y ** (nu + shift) * MittagLeffler(2, nu + 1 + shift, z)
        return scale * _series(p + shift, nu, [], [sp.S.Half + shift], z / 4)
    z = (rate + sp.I * frequency) * y
    series = MittagLeffler(1, 1 + nu, z) if p == 0 else sp.hyper([p + 1], [p + 1 + nu], z)
    if frequency != 0:
        series = (sp.im if sine else sp.re)(series, evaluate=False)
    return (y**nu if p == 0 else _power_rule(p, nu)) * series


def as_waves(product: sp.Expr) -> _Waves | None:
    """A product of exp, sin, cos, sinh and cosh of linear formulas, as a sum of damped waves."""
    total: _Waves = {(ZERO, ZERO, False): ONE}
    for factor in sp.Mul.make_args(product):
        base, count = (factor.base, factor.exp) if factor.is_Pow and not factor.exp.has(y) else (factor, ONE)
        single = _single_wave(base)
        if single is None or not count.is_Integer or not 0 < count <= 24:
            return None
        for _ in range(count):
            total = _wave_product(total, single)
    return total


def _single_wave(factor: sp.Expr) -> _Waves | None:
    if factor.is_Pow and not factor.base.has(y):
        factor = sp.exp(factor.exp * sp.log(factor.base), evaluate=False)
    if not isinstance(factor, sp.exp | sp.sin | sp.cos | sp.sinh | sp.cosh):
        return None
    if (line := _line(factor.args[0])) is None:
        return None
    c, d = line
    if isinstance(factor, sp.exp):
        return {(d, ZERO, False): sp.exp(c)}
    if isinstance(factor, sp.sin):
        return {(ZERO, d, False): sp.sin(c), (ZERO, d, True): sp.cos(c)}
    if isinstance(factor, sp.cos):
        return {(ZERO, d, False): sp.cos(c), (ZERO, d, True): -sp.sin(c)}
    sign = 1 if isinstance(factor, sp.cosh) else -1
    return {(d, ZERO, False): sp.exp(c) / 2, (-d, ZERO, False): sign * sp.exp(-c) / 2}


def _wave_product(first: _Waves, second: _Waves) -> _Waves:
    product: _Waves = {}
    for (a, u, first_sine), c in first.items():
        for (b, v, second_sine), d in second.items():
            sine = first_sine != second_sine
            on_sum = -1 if first_sine and second_sine else 1
            on_difference = -1 if sine and second_sine else 1
            for frequency, sign in ((u + v, on_sum), (u - v, on_difference)):
                if frequency.could_extract_minus_sign():
                    frequency = -frequency
                    if sine:
                        sign = -sign
                key = (a + b, frequency, sine)
                product[key] = product.get(key, ZERO) + sign * c * d / 2
    return {key: amplitude for key, amplitude in product.items() if amplitude != 0}


def _line(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """(c, d) if the formula is c + d·y."""
    parts = terms(expr)
    if not all(part.is_power and part.power in (0, 1) for part in parts):
        return None
    by_power = {part.power: part.coefficient for part in parts}
    return by_power.get(ZERO, ZERO), by_power.get(ONE, ZERO)


def _linear_power(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """(c, d, r) if the formula is (c + d·y)^r."""
    line = _line(expr.base) if expr.is_Pow and not expr.exp.has(y) else None
    return None if line is None else (*line, expr.exp)


def _monomial_degree(expr: sp.Expr) -> sp.Expr | None:
    parts = terms(expr)
    return parts[0].power if len(parts) == 1 and parts[0].is_power else None


_RULES = (_exponentials, _gamma_series, _hypergeometric)
