"""From u and an equation to a problem."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from fracsym.arithmetic.doubts import collecting, doubt, guarded, remembered
from fracsym.calculus.domain import Domain, read_domain
from fracsym.calculus.operators.operator import Scope
from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.errors import FracsymError, UndefinedError
from fracsym.formulas.analysis.stairs import STAIRS, without_stairs
from fracsym.formulas.ranges import Requirement, assuming, restricted
from fracsym.formulas.reading.indices import uses_indices
from fracsym.formulas.reading.inputs import read
from fracsym.formulas.symbols import VARIABLES, Formula, t, y, z
from fracsym.formulas.symbols import alpha as symbolic_alpha
from fracsym.frozen import Frozen
from fracsym.posing.equation_text import assignments, calls_of, read_equation, read_names, solution_texts
from fracsym.posing.flattery import flattery
from fracsym.posing.residuals import check_solves
from fracsym.problem.equation import Equation, U
from fracsym.problem.general import EquationProblem


@guarded
def from_equation(
    u: Any, equation: Any, domain: Any = None, let: Any = None, alpha: Formula | None = None
) -> EquationProblem:
    """``alpha`` is short for that name in ``let``."""
    texts, values = solution_texts(u), assignments({} if let is None else let, "let")
    values |= {} if alpha is None else {"alpha": alpha}
    unknowns, names = tuple(map(Unknown, texts)), read_names(values, list(texts))
    stated = read_equation(equation, unknowns, names)
    variables = stated.tree.free_symbols & set(VARIABLES)
    only = variables.pop() if len(variables) == 1 else None
    solutions = tuple(read(text, name, names, calls=calls_of(names), argument=only) for name, text in texts.items())
    occurring = sp.Tuple(stated.tree, *solutions).free_symbols
    region = read_domain({} if domain is None else domain, list(occurring), names)
    for text, solution in zip(texts.values(), solutions, strict=True):
        if uses_indices(text) and t in occurring and solution.has(y, z) and not solution.has(t):
            raise FracsymError("it is unclear which index of x stands for t; write the variables as x, y, z and t")
    stated, solutions = _without_stairs(_without_plain_calls(stated, region), solutions, region)
    with collecting() as reasons:
        sources = _sources(stated, region, solutions)
    doubt(*reasons)
    ranges = [Requirement(partial(_check_alpha, stated, region, solutions), sp.Tuple(symbolic_alpha))]
    clauses = [*assuming(reasons), *ranges * sp.Tuple(stated.tree, *solutions).has(symbolic_alpha)]
    asked = stated.questions
    kept = [sp.S.Zero if row in asked else restricted(f, clauses) for row, f in enumerate(sources)]
    problem = EquationProblem(
        equation=stated,
        domain=region,
        f=tuple(kept) if stated.is_system else kept[0],
        u=solutions if stated.is_system else solutions[0],
        notes=() if len(asked) == len(sources) else flattery(stated, _scope(stated, region, solutions)),
        let=Frozen({name: names[name] for name in values if names[name] != symbolic_alpha}),
        stated=Frozen(_as_text(texts, equation, values)),
    )
    for row in asked:
        check_solves(problem, row, sources[row])
    return problem


def _without_plain_calls(equation: Equation, domain: Domain) -> Equation:
    """u(x, t) is u, and u_t(x, t) is u_t."""
    same = {
        node: node.args[0]
        for node in equation.tree.atoms(Elsewhere)
        if set(node.args[1:]) <= set(VARIABLES) and all(k == v for k, v in node.moved(domain.variables).items())
    }
    return replace(equation, rows=tuple((left.xreplace(same), right.xreplace(same)) for left, right in equation.rows))


def _without_stairs(
    equation: Equation, solutions: tuple[sp.Expr, ...], domain: Domain
) -> tuple[Equation, tuple[sp.Expr, ...]]:
    if equation.tree.has(Elsewhere) and sp.Tuple(*solutions).has(*STAIRS):
        raise FracsymError("floor and ceil are not available in a u that the equation takes at other arguments")
    rows = tuple((without_stairs(left, domain.box), without_stairs(right, domain.box)) for left, right in equation.rows)
    return replace(equation, rows=rows), tuple(without_stairs(u, domain.box) for u in solutions)


def _scope(equation: Equation, domain: Domain, solutions: tuple[sp.Expr, ...]) -> Scope:
    return Scope.on(domain, dict(zip(equation.unknowns, solutions, strict=True)), {}, by_definition=False)


def _sources(equation: Equation, domain: Domain, solutions: tuple[sp.Expr, ...]) -> list[sp.Expr]:
    scope = _scope(equation, domain, solutions)
    for unknown in equation.unknowns:
        _check_defined(unknown.name, scope.worked_out(unknown), scope)
    sources = [equation.source(row, scope) for row in range(len(equation.rows))]
    for f in sources:
        _check_defined("the f that this u implies", scope.worked_out(f), scope)
    return sources


def _check_defined(what: str, expr: sp.Expr, scope: Scope) -> None:
    try:
        if expr.has(sp.zoo) or expr is sp.nan:
            raise UndefinedError("it is infinite or undefined, as in a division by zero")
        scope.check_real(expr)
    except UndefinedError as error:
        raise FracsymError(f"{what} is not defined in all of the domain: {error}") from None


@remembered(64)
def _check_alpha(equation: Equation, domain: Domain, solutions: tuple[sp.Expr, ...], value: sp.Expr) -> None:
    """What would be refused with this number for a symbolic α has no value."""
    number = {symbolic_alpha: value}
    rows = tuple((left.xreplace(number), right.xreplace(number)) for left, right in equation.rows)
    _sources(replace(equation, rows=rows), domain, tuple(u.xreplace(number) for u in solutions))


def _as_text(texts: Mapping[str, Any], equation: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    """Text stays as it was typed, so that another ``let`` can go with it. A list keeps the order of the unknowns."""

    def text(given: Any) -> str:
        return " ".join(given.split()) if isinstance(given, str) else str(read(given, "it", parameters=True))

    named = [f"{name} = {text(given)}" for name, given in texts.items()]
    is_system = not isinstance(equation, str)
    return {
        "u": named if is_system else named[0].removeprefix(f"{U} = "),
        "equation": list(map(text, equation)) if is_system else text(equation),
        **({"let": {name: text(given) for name, given in values.items()}} if values else {}),
    }
