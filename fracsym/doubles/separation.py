"""Gathers the parts of a formula that depend on one argument, so that what cancels stands in one table."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy as sp

_MOST_ARGUMENTS = 6  # that are tried


class Product(NamedTuple):
    """The product of ``factors`` and ``shape``, which is a formula in a name that stands for ``argument``."""

    factors: tuple[sp.Expr, ...]
    shape: sp.Expr = sp.S.One
    argument: sp.Expr = sp.S.Zero


def gathered(expr: sp.Expr, variables: Iterable[sp.Symbol], name: sp.Symbol) -> list[Product]:
    """The formula as a sum of products, gathered by an argument such as x − t or x·t, or else by the first variable.

    >>> v, w, z = sp.symbols("v w z")
    >>> gathered(w * sp.sin(v - w) / (v - w) - w, [v, w], z)
    [Product(factors=(-w,), shape=1 - sin(z)/z, argument=v - w)]
    >>> gathered(w * (sp.cos(v) - w) + w**2 - w, [v, w], z)
    [Product(factors=(1 - cos(v), -w), shape=1, argument=0)]
    """
    arguments = [] if expr.has(sp.Lambda) else _shared_arguments(expr)
    for argument in arguments:
        for named in _with_name(expr, argument, name):
            products = [_undivided(shape, rest, argument, name) for shape, rest in _grouped(named, name).items()]
            if not any(rest.has(name) or _divides_anew(rest, expr) for (rest,), _, _ in products):
                return [_in_the_root(product, name) for product in products]
    first = next(variable for variable in variables if variable in expr.free_symbols)
    rows = []
    for shape, rest in _grouped(expr, first).items():
        apart, tied = rest.as_independent(first, as_Add=True)
        rows += [(shape, apart), *((shape, *sp.Mul.make_args(term)) for term in sp.Add.make_args(tied))]
    return [Product(factors) for factors in rows if 0 not in factors]


def _shared_arguments(expr: sp.Expr) -> list[sp.Expr]:
    """The arguments in several variables of a formula's divisors and then functions, without constant factors."""
    divisors = [node.base for node in expr.atoms(sp.Pow) if not (node.exp.is_Integer and node.exp > 0)]
    calls = [node.args[-1] for node in expr.atoms(sp.Function) if not isinstance(node, sp.Piecewise)]
    lines = [node for node in expr.atoms(sp.Add) if all(term.as_coeff_Mul()[1].is_Atom for term in node.args)]
    found = [
        _without_factor(inner)[1]
        for inner in (*sp.ordered(divisors), *sp.ordered(calls), *sp.ordered(lines))
        if len(inner.free_symbols) > 1 and not inner.atoms(sp.Function) and not inner.is_Pow
    ]
    return list(dict.fromkeys(found))[:_MOST_ARGUMENTS]


def _without_factor(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The formula as a constant and a rest, which is the same for all multiples of the formula."""
    lead = min(
        sp.Add.make_args(expr), key=lambda term: (not term.free_symbols, sorted(s.name for s in term.free_symbols))
    )
    factor = lead.as_independent(*expr.free_symbols, as_Add=False)[0]
    return factor, sp.Add(*(term / factor for term in sp.Add.make_args(expr)))


def _with_name(expr: sp.Expr, argument: sp.Expr, name: sp.Symbol) -> Iterator[sp.Expr]:
    """Forms of the formula with ``name`` for the argument: put in for its multiples, or by solving for a variable."""

    def named(node: sp.Expr) -> sp.Expr:
        if (node.is_Add or node.is_Mul) and node.free_symbols == argument.free_symbols:
            constant, varying = node.as_independent(*node.free_symbols, as_Add=True)
            own_constant, own_varying = argument.as_independent(*node.free_symbols, as_Add=True)
            factor, rest = _without_factor(varying)
            if rest == own_varying:
                return factor * (name - own_constant) + constant
        return node.func(*map(named, node.args)) if node.args else node

    if argument.is_Add:
        yield named(sp.powsimp(expr, combine="exp", deep=True))
    for variable in sp.ordered(argument.free_symbols):
        if not (slope := argument.diff(variable)).has(variable):
            solved = (name - argument.xreplace({variable: sp.S.Zero})) / slope
            yield sp.powsimp(expr.xreplace({variable: solved}), combine="exp", deep=True)


def _undivided(shape: sp.Expr, rest: sp.Expr, argument: sp.Expr, name: sp.Symbol) -> Product:
    """The product with its divisor in the shape: g(x t)/t is x · g(x t)/(x t), where a table can divide a zero out."""
    powers = sp.factor_terms(rest).as_powers_dict()
    exponents = [sp.S(powers.get(variable, 0)) for variable in argument.args] if argument.is_Mul else []
    count = -min([0, *(exponent for exponent in exponents if exponent.is_Integer)])
    return Product((sp.factor_terms(rest) * argument**count if count else rest,), shape / name**count, argument)


def _in_the_root(product: Product, name: sp.Symbol) -> Product:
    """The product with a root as its argument. A function of √(x² + y²) has a series in that, not in its square."""
    if not any(call.has(sp.sqrt(name)) for call in product.shape.atoms(sp.Function)):
        return product
    root = sp.Dummy(positive=True)
    shape = product.shape.xreplace({name: root**2}).xreplace({root: name})
    return product._replace(shape=shape, argument=sp.sqrt(product.argument))


def _divides_anew(rest: sp.Expr, expr: sp.Expr) -> bool:
    """Whether solving for a variable has brought in a division by another."""
    divisors = {node.base for node in rest.atoms(sp.Pow) if node.exp.is_negative and node.base.free_symbols}
    return not divisors <= {node.base for node in expr.atoms(sp.Pow) if node.exp.is_negative}


def by_last_variable(total: sp.Add, variable: sp.Symbol) -> sp.Expr:
    """The sum with terms joined that differ only in a factor in this variable.

    A stepper passes one time and many places.
    """
    by_rest: dict[sp.Expr, list[sp.Expr]] = {}
    for term in total.args:
        own, rest = sp.sift(sp.Mul.make_args(term), lambda factor: factor.free_symbols <= {variable}, binary=True)
        by_rest.setdefault(sp.Mul(*rest), []).append(sp.Mul(*own))
    return sp.Add(*(rest * sp.Add(*factors) for rest, factors in by_rest.items()))


def _grouped(expr: sp.Expr, variable: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """The formula as Σ key · value, with keys in the variable alone.

    Terms that share a factor go together, to cancel exactly.
    """
    others = expr.free_symbols - {variable}
    by_rest: dict[sp.Expr, sp.Expr] = {}
    for term in _terms(expr, variable):
        shape, rest = term.as_independent(*others, as_Add=False)
        by_rest[rest] = by_rest.get(rest, sp.S.Zero) + shape
    by_shape: dict[sp.Expr, list[sp.Expr]] = {}
    for rest, shape in by_rest.items():
        parts = [term.as_independent(variable, as_Add=False) for term in sp.Add.make_args(shape)]
        scale = min(parts, key=lambda part: sp.default_sort_key(part[1]))[0]
        if scale != 0:
            key = sp.Add(*(constant / scale * part for constant, part in parts))
            by_shape.setdefault(key, []).append(scale * rest)
    return {key: sp.Add(*terms) for key, terms in by_shape.items()}


def _terms(expr: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """The terms of a formula, with every sum multiplied out that holds the variable and another."""
    if expr.is_Add:
        return [term for part in expr.args for term in (_terms(part, variable) if part.has(variable) else [part])]
    for factor in sp.Mul.make_args(expr):
        if factor.is_Add and factor.free_symbols > {variable}:
            rest = sp.Mul(*(other for other in expr.args if other is not factor))
            return [term for part in factor.args for term in _terms(rest * part, variable)]
    return [expr]
