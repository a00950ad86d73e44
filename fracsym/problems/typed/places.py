"""Reads where a condition holds."""

import sympy as sp

from fracsym.calculus.domain import Domain
from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.errors import FracsymError


def variable_named(name: str, domain: Domain) -> sp.Symbol:
    for variable in domain.sides:
        if variable.name == name:
            return variable
    raise FracsymError(f"the problem has no interval in {name}")


def place_in_arguments(difference: sp.Expr, domain: Domain) -> tuple[sp.Symbol, sp.Expr]:
    """The variable that the arguments of the unknowns fix, as in u(0, t), and its value."""
    nodes = difference.atoms(Elsewhere)
    if not nodes or difference.xreplace({node: sp.Dummy() for node in nodes}).has(Unknown):
        raise FracsymError("it does not say where it holds")
    if any(node.has(Elsewhere) for node in difference.atoms(Operator) - nodes):
        raise FracsymError("an operator acts on a value at one point, which is a constant")
    places = set()
    for node in nodes:
        if len(node.args) != 1 + len(domain.variables):
            raise FracsymError(f"{node.args[0]} takes the arguments ({', '.join(map(str, domain.variables))})")
        pairs = zip(domain.variables, node.args[1:], strict=True)
        places.add(tuple((variable, argument) for variable, argument in pairs if argument != variable))
    fixed = places.pop()
    if len(fixed) > 1 and any(argument in domain.variables for _, argument in fixed):
        raise FracsymError(f"the arguments stand in the order ({', '.join(map(str, domain.variables))})")
    if places or len(fixed) != 1:
        raise FracsymError("it has to fix one variable, at one place")
    return fixed[0]
