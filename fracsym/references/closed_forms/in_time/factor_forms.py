"""The inverse Laplace transform of a quotient whose denominator is a power of one polynomial in z = s^−ν.

All rests on one pair: s^−β / (1 − r s^−ν)^m is the transform of t^(β−1) E^m_{ν,β}(r t^ν).
"""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from fracsym import limits
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.special_functions import Prabhakar
from fracsym.formulas.symbols import offset
from fracsym.references.closed_forms.in_time.root_sums import SumOverRoots
from fracsym.references.closed_forms.in_time.transforms import NoClosedFormError

_ELEMENTARY = 12  # the largest β + m for which exponentials and polynomials are written in the place of E


def constants_of(polynomial: sp.Poly) -> list[sp.Expr]:
    """The names and the irrational numbers in the coefficients."""
    field = polynomial.domain
    return [field.ext] if field.is_AlgebraicField else list(getattr(field, "symbols", ()))


def is_small(degree: int, constants: int) -> bool:
    """Whether partial fractions of this degree, with so many constants in their coefficients, are quickly had."""
    return degree <= limits.PARTIAL_FRACTIONS[min(constants, len(limits.PARTIAL_FRACTIONS) - 1)]


def of_powers(polynomial: sp.Poly, nu: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """The function whose transform is s^−β times a polynomial in z."""
    return sp.Add(*(c * _Kernel(nu, sp.expand(beta + k * nu), 0).at(sp.S.Zero) for (k,), c in polynomial.terms()))


def over_factor(numerator: sp.Poly, factor: sp.Poly, count: int, nu: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """The function whose transform is s^−β · numerator / factor^count. The factor has simple roots, and none is 0."""
    (step,), deflated = factor.deflate()
    if deflated.degree() == 1:
        slope, constant = deflated.all_coeffs()
        kernels = [(c, _Kernel(step * nu, sp.expand(beta + k * nu), count)) for (k,), c in numerator.terms()]
        return sp.Add(*(c / constant**count * kernel.at(sp.factor(-slope / constant)) for c, kernel in kernels))
    if count > 1 and not is_small(deflated.degree() * count, len(constants_of(deflated))):
        raise NoClosedFormError("its repeated roots would give too long a formula")
    total = sp.S.Zero
    for lowest, part in _by_residue(numerator, step):
        shifted = sp.expand(beta + lowest * nu)
        quotient, rest = part.div(deflated**count)
        total += of_powers(quotient, step * nu, shifted)
        polynomial = _reflected(deflated).monic()
        for power, weight in _partial_fractions(rest, deflated, count):
            total += _over_roots(polynomial, *weight, _Kernel(step * nu, shifted, power), count)
    return total


def _by_residue(polynomial: sp.Poly, step: int) -> Iterator[tuple[int, sp.Poly]]:
    """The polynomial as a sum of z^lowest · part(z^step)."""
    for residue in range(step):
        if own := {k: c for (k,), c in polynomial.as_dict(native=True).items() if k % step == residue}:
            terms = {((k - min(own)) // step,): c for k, c in own.items()}
            yield min(own), sp.Poly.from_dict(terms, polynomial.gen, domain=polynomial.domain)


def _reflected(polynomial: sp.Poly, degree: int | None = None) -> sp.Poly:
    """r^degree · polynomial(1/r), as a polynomial in r."""
    top = polynomial.degree() if degree is None else degree
    terms = {(top - k,): c for (k,), c in polynomial.as_dict(native=True).items()}
    return sp.Poly.from_dict(terms, polynomial.gen, domain=polynomial.domain)


def _partial_fractions(
    numerator: sp.Poly, factor: sp.Poly, count: int
) -> Iterator[tuple[int, tuple[sp.Poly, sp.Poly]]]:
    """For each m, the weight of 1 / (1 − r z)^m in a proper quotient, as a quotient of polynomials in the root r.

    With u = 1 − r z, these are the first coefficients of the series in u of numerator / (factor / u)^count.
    """
    polynomial, degree = _reflected(factor), factor.degree()

    def in_u(part: sp.Poly, top: int, length: int) -> list[sp.Poly]:
        """The first coefficients of r^top · part((1 − u) / r)."""
        monomial = part.one * part.gen
        slopes = [part.diff((0, k)) * monomial**k * sp.Rational((-1) ** k, sp.factorial(k)) for k in range(length)]
        return [_reflected(slope, top).rem(polynomial) for slope in slopes]

    above = in_u(numerator, degree * count, count)
    below = in_u(factor**count, degree * count, 2 * count)[count:]
    scaled: list[sp.Poly] = []  # the k-th coefficient times below[0]^(k+1)
    for k in range(count):
        known = sum((below[k - j] * below[0] ** (k - j - 1) * scaled[j] for j in range(k)), polynomial.zero)
        scaled.append((above[k] * below[0] ** k - known).rem(polynomial))
        if not scaled[k].is_zero:
            yield count - k, (scaled[k], (below[0] ** (k + 1)).rem(polynomial))


def _over_roots(polynomial: sp.Poly, above: sp.Poly, below: sp.Poly, kernel: "_Kernel", count: int) -> sp.Expr:
    """The sum of above(r) / below(r) times the kernel over the roots r: in radicals where those are real and short."""
    if polynomial.degree() == 2:
        _, linear, constant = polynomial.all_coeffs()
        middle, square = -linear / 2, sp.factor(linear**2 / 4 - constant)
        if _sign(square) or count == 1:  # for repeated roots with free names this is slow, and gains nothing
            above, below = (above * below.invert(polynomial)).rem(polynomial), below.one
        weight, slope = above.eval(middle), above.nth(1)
        if _sign(square) > 0:
            gaps = (_root(square), -_root(square))
            return sp.Add(*(sp.expand(weight + slope * gap) * kernel.at(middle + gap) for gap in gaps))
        if _sign(square) < 0 and kernel.nu == 1 and kernel.is_elementary:
            real, imaginary = kernel.parts_at(middle, _root(-square))
            return 2 * weight * real - 2 * slope * _root(-square) * imaginary
    root = _root_name(sp.Tuple(polynomial.as_expr(), above.as_expr(), below.as_expr(), kernel.nu, kernel.beta))
    if not constants_of(polynomial) and is_small(2 * polynomial.degree(), 0):
        above, below = above.cancel(below, include=True)
    front, weight = sp.factor_terms(above.as_expr(root) / below.as_expr(root)).as_independent(root, as_Add=False)
    function = Prabhakar(kernel.nu, kernel.beta, kernel.power, root * offset**kernel.nu)
    cleared = polynomial.clear_denoms()[1].as_expr(root)
    return (
        front
        * offset ** (kernel.beta - 1)
        * SumOverRoots(sp.Lambda(root, cleared), sp.Lambda(root, weight * function), polynomial.degree())
    )


def _root_name(beside: sp.Tuple) -> sp.Symbol:
    taken = set(map(str, beside.free_symbols))
    return sp.Symbol(next(name for k in range(len(taken) + 1) if (name := f"r{k or ''}") not in taken), complex=True)


def _sign(expr: sp.Expr) -> int:
    """The sign that a formula has for nearly all real values of its names, or 0 if that is not known."""
    if not expr.free_symbols:
        return sign_of(expr)
    real = expr.xreplace({name: sp.Dummy(real=True) for name in expr.free_symbols})
    return 1 if real.is_nonnegative else -1 if real.is_nonpositive else 0


def _root(square: sp.Expr) -> sp.Expr:
    """A square root of either sign, so that of k² is k."""
    names = {name: sp.Dummy(positive=True) for name in square.free_symbols}
    root = sp.sqrt(square.xreplace(names) if names else sp.factor_terms(sp.expand(square)))
    root = root.xreplace({dummy: name for name, dummy in names.items()}).replace(sp.Abs, lambda inner: inner)
    return root if sp.expand(root**2 - square) == 0 else sp.sqrt(square)


class _Kernel(NamedTuple):
    """t^(β−1) E^power_{ν,β}(r t^ν), as a function of r."""

    nu: sp.Expr
    beta: sp.Expr
    power: int

    @property
    def is_elementary(self) -> bool:
        return bool(self.nu in (1, 2) and self.beta.is_Integer and 0 < self.beta <= _ELEMENTARY - self.power)

    def at(self, rate: sp.Expr) -> sp.Expr:
        """The kernel at a real r."""
        if self.is_elementary and rate != 0:
            r = sp.Dummy(positive=True)
            if self.nu == 1:
                return self._residues([r]).xreplace({r: rate})
            if _sign(rate) > 0:
                return self._residues([r, -r]).xreplace({r: _root(rate)})
            if _sign(rate) < 0:
                waves = self._residues([sp.I * r, -sp.I * r]).as_real_imag()[0]
                return sp.expand(waves).xreplace({r: _root(-rate)})
        return offset ** (self.beta - 1) * Prabhakar(self.nu, self.beta, self.power, rate * offset**self.nu)

    def parts_at(self, real: sp.Expr, imaginary: sp.Expr) -> list[sp.Expr]:
        """The real and the imaginary part of an elementary kernel with ν = 1, at a complex r."""
        r, a, b, norm = sp.Dummy(), sp.Dummy(), sp.Dummy(), sp.Dummy()
        kernel = sp.expand_mul(self._residues([r]))
        rules = {
            power: ((a - sp.I * b) / norm) ** -power.exp
            for power in kernel.atoms(sp.Pow)
            if power.base == r and power.exp < 0
        }
        rules |= {
            sp.exp(r * offset): sp.exp(a * offset) * (sp.cos(b * offset) + sp.I * sp.sin(b * offset)),
            r: a + sp.I * b,
        }
        whole = sp.expand(kernel.xreplace(rules))
        values = {a: real, b: imaginary, norm: sp.expand(real**2 + imaginary**2)}
        return [whole.coeff(sp.I, k).xreplace(values) for k in (0, 1)]

    def _residues(self, poles: list[sp.Expr]) -> sp.Expr:
        """The kernel as the sum of the residues of e^(st) s^(νm−β) / (s^ν − r)^m."""
        s = sp.Dummy()
        orders = {sp.S.Zero: int(self.beta - self.nu * self.power), **dict.fromkeys(poles, self.power)}
        total = sp.S.Zero
        for pole, order in orders.items():
            rest = sp.Mul(*((s - other) ** -count for other, count in orders.items() if other != pole))
            for k in range(order):
                slope = (rest.diff(s, k) if k else rest).xreplace({s: pole}) / sp.factorial(k)
                total += slope * offset ** (order - 1 - k) / sp.factorial(order - 1 - k) * sp.exp(pole * offset)
        return total
