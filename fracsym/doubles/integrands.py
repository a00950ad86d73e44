"""Forms of an operator's integrand, in the distance y from its start, that keep their digits at both ends."""

import sympy as sp

from fracsym.formulas.analysis.terms import ZERO, terms
from fracsym.formulas.symbols import offset


def tidied(local: sp.Expr) -> sp.Expr:
    """The integrand with its powers of y merged, so that none overflows and 1 − (y − 1)² does not cancel."""
    is_rough = any(not node.exp.is_Integer for node in local.atoms(sp.Pow) if node.base.has(offset))
    return sp.Add(*(term.expr for term in terms(local))) if is_rough else local


def with_lowest_power_out(local: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """p and g, where the integrand is y^p g(y). Then g stays bounded as the operator's point nears the start."""
    merged = tidied(local)
    powers = [sp.S(term.as_powers_dict().get(offset, 0)) for term in sp.Add.make_args(merged)]
    if not all(power.is_number for power in powers) or min(powers).is_Integer:
        return ZERO, merged
    return min(powers), sp.Add(*(term / offset ** min(powers) for term in sp.Add.make_args(merged)))


def weighted(values: sp.Expr, weight: sp.Expr) -> sp.Expr:
    """The integrand times the weight.

    Where a term has a negative power of a node, the weight goes into each term, since a bound could not cancel them.
    """
    powers = [term.as_powers_dict() for term in sp.Add.make_args(values)]
    if any(sp.S(row.get(node, 0)).is_negative for row in powers for node in weight.free_symbols):
        return sp.Add(*(weight * term for term in sp.Add.make_args(values)))
    return weight * values


def with_far_end(local: sp.Expr, length: sp.Expr, far: sp.Symbol) -> sp.Expr:
    """The integrand with the symbol ``far`` in the place of length − y."""

    def named(node: sp.Add) -> sp.Expr:
        slope = node.diff(offset)
        return -slope * far if slope.is_number and sp.expand(node.xreplace({offset: length})) == 0 else node

    return local.replace(lambda node: node.is_Add and node.is_polynomial(offset), named)
