"""The Caputo derivative of order γ is the Riemann–Liouville one of f less its Taylor polynomial of degree ⌈γ⌉ − 1."""

import sympy as sp

from fracsym.errors import FracsymError
from fracsym.formulas.analysis.local import expansion
from fracsym.formulas.analysis.terms import terms
from fracsym.formulas.nodes import EntireFunction, MittagLeffler


def with_first_terms_out(expr: sp.Expr) -> sp.Expr:
    """The formula with 1/Γ(b) + z E_{a,a+b}(z) for each E_{a,b}(z) whose a is symbolic, to show its Taylor terms."""
    return expr.xreplace(
        {node: node.by_recurrence() for node in expr.atoms(MittagLeffler) if node.args[0].free_symbols}
    )


def with_first_powers_shown(local: sp.Expr) -> sp.Expr:
    """A formula with the same Taylor terms, in which F(z) is F(0) + z F(z) wherever z has a free, positive exponent.

    The true factor of z is another power series, but a term with a free exponent counts only by that exponent.
    """

    def has_free_exponent(node: sp.Basic) -> bool:
        if not isinstance(node, EntireFunction) or isinstance(node, MittagLeffler):
            return False
        return all(
            term.is_power and term.power.free_symbols and not term.power.is_negative for term in terms(node.args[-1])
        )

    return local.replace(has_free_exponent, lambda node: node.coefficient(0) + node.args[-1] * node)


def exponent_condition(local: sp.Expr, count: int, order: sp.Expr) -> sp.Basic:
    """The condition under which terms with a free exponent add nothing to the first ``count`` Taylor terms."""
    powers = {term.power for term in terms(local) if term.power.free_symbols}
    return sp.And(*(power > count - 1 for power in powers if not (power - order).is_nonnegative))


def taylor_polynomial(local: sp.Expr, count: int) -> sp.Expr:
    """The first ``count`` Taylor terms of a formula in the distance from the end point, free exponents aside."""
    symbolic = [term for term in terms(local) if term.power.free_symbols]
    plain = sp.Add(*(term.expr for term in terms(local) if term not in symbolic)) if symbolic else local
    order = count - 1 + sp.Rational(1, 10**9)
    parts = expansion(plain, order)
    if rough := [part for part in parts if part.logs or not part.power.is_Integer or part.power < 0]:
        logarithm = " with a logarithm" if rough[0].logs else ""
        raise FracsymError(
            f"the Caputo derivative does not exist: it needs {count - 1} finite derivative(s) at the end point, "
            f"and the function has a term of power {rough[0].power}{logarithm} there"
        )
    return sp.Add(*(part.expr for part in parts))
