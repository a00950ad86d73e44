"""From u and an equation to a problem."""

import re
from dataclasses import replace
from functools import partial

import sympy as sp

from fracsym.arithmetic.doubts import collecting, doubt, guarded, remembered
from fracsym.calculus.domain import read_domain
from fracsym.calculus.operators.operator import Scope
from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.errors import FracsymError, UndefinedError
from fracsym.formulas.analysis.stairs import STAIRS, without_stairs
from fracsym.formulas.ranges import Requirement, assuming, restricted
from fracsym.formulas.reading.indices import uses_indices
from fracsym.formulas.reading.inputs import read
from fracsym.formulas.reading.vocabulary import ON_COMPLEX_VALUES
from fracsym.formulas.symbols import VARIABLES, t, y, z
from fracsym.formulas.symbols import alpha as symbolic_alpha
from fracsym.frozen import Frozen
from fracsym.problems.equation import U
from fracsym.problems.manufactured.flattery import flattery
from fracsym.problems.manufactured.meeting import check_meets
from fracsym.problems.manufactured.residuals import check_solves
from fracsym.problems.problem import Problem
from fracsym.problems.statement import Statement
from fracsym.problems.typed.condition_lists import condition_texts
from fracsym.problems.typed.condition_ranges import check_ranges
from fracsym.problems.typed.condition_text import check_places, read_conditions
from fracsym.problems.typed.equation_text import equation_on, read_equation
from fracsym.problems.typed.names import calls_of, formula_text, let_values, named_solutions, read_names, typed_text
from fracsym.problems.typed.notation.translation import translated
from fracsym.problems.typed.notation.unstated_variables import Context
from fracsym.problems.typed.remarks import check_last_time


@guarded
def from_equation(
    u: object,
    equation: object,
    domain: object = None,
    let: object = None,
    alpha: object = None,
    conditions: object = (),
) -> Problem:
    """The problem that u solves for this equation. ``alpha`` is short for that name in ``let``."""
    texts, values, own_texts = named_solutions(u), let_values(let, alpha), condition_texts(conditions)
    context = Context(domain, own_texts, [u] if texts is None else list(texts.values()), has_solution=True)
    has_u = re.search(r"(?<![A-Za-z\\])u(?![A-Za-z0-9]|_\{?[0-9])", str(equation)) and U.name not in values
    translation = translated(equation, values, context, list(texts or ([U.name] if has_u else [])))
    if texts is None:  # a formula without a name is that of the one unknown
        texts = {translation.unknowns[0]: u}
    equation, names = translation.equation, read_names(values, list(texts))
    stated = read_equation(equation, tuple(map(Unknown, texts)), names)
    variables = stated.tree.free_symbols & set(VARIABLES)
    only = variables.pop() if len(variables) == 1 else None
    solutions = tuple(read(text, name, names, calls=calls_of(names), argument=only) for name, text in texts.items())
    occurring = sp.Tuple(stated.tree, *solutions).free_symbols
    region = read_domain({} if domain is None else domain, list(occurring), names)
    translation.check_domain(region, names)
    check_last_time(values, names, region, str([equation, own_texts, domain, *texts.values(), *values.values()]))
    for text, solution in zip(texts.values(), solutions, strict=True):
        if solution.has(Unknown):
            raise FracsymError(f"a chosen solution cannot hold an unknown, as {solution} does")
        if uses_indices(text) and t in occurring and solution.has(y, z) and not solution.has(t):
            raise FracsymError("it is unclear which index of x stands for t; write the variables as x, y, z and t")
    stated = equation_on(stated, region)
    if stated.tree.has(Elsewhere) and sp.Tuple(*solutions).has(*STAIRS):
        raise FracsymError("floor and ceil are not available in a u that the equation takes at other arguments")
    solutions = tuple(without_stairs(solution, region.box) for solution in solutions)

    typed = typed_text(equation, values, names)
    named = [f"{name} = {formula_text(text)}" for name, text in texts.items()]  # a list keeps their order
    u_text = named if stated.is_system else named[0].removeprefix(f"{U} = ")
    arguments = {"u": u_text, **typed.arguments}
    if own_texts:
        arguments["conditions"] = own_texts
    given = tuple(dict.fromkeys(read_conditions(own_texts, stated.unknowns, names, region, may_ask=True)))
    check_ranges(own_texts, names, region)
    check_places(given, region)
    typed = typed._replace(arguments=Frozen(arguments))
    frame = Statement(stated, region, sp.S.Zero, solutions, given, translation.notes, typed=typed)
    check_meets(frame)
    return _with_derived_sources(frame)


def _with_derived_sources(frame: Statement) -> Problem:
    """The problem with the f that its u implies. A row without an f has to hold as it stands."""
    equation, solutions, scope = frame.equation, frame.solution_formulas, frame.scope()
    with collecting() as reasons:
        sources = _sources(frame)
    doubt(*reasons)
    clauses = list(assuming(reasons))
    if sp.Tuple(equation.tree, *solutions).has(symbolic_alpha):
        clauses.append(Requirement(partial(_check_alpha, frame), sp.Tuple(symbolic_alpha)))
    asked = equation.rows_without_source
    kept = tuple(sp.S.Zero if row in asked else restricted(f, clauses) for row, f in enumerate(sources))
    notes = () if len(asked) == len(sources) else flattery(equation, scope)
    remarks = dict.fromkeys(node.remark(own) for node, own in scope.operators(equation.tree))
    f, u = (kept, solutions) if equation.is_system else (kept[0], solutions[0])
    problem = Problem.of(replace(frame, f=f, u=u, notes=(*frame.notes, *notes, *filter(None, remarks))))
    for row in asked:
        check_solves(problem, row, sources[row])
    return problem


def _sources(frame: Statement) -> list[sp.Expr]:
    equation, scope = frame.equation, frame.scope()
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
        hint = f"; {ON_COMPLEX_VALUES}" if expr.has(sp.I) else ""
        raise FracsymError(f"{what} is not defined in all of the domain: {error}{hint}") from None


@remembered(64)
def _check_alpha(frame: Statement, value: sp.Expr) -> None:
    """Refuses a value for a symbolic α if the problem would be refused with that number."""
    number = {symbolic_alpha: value}
    rows = tuple((left.xreplace(number), right.xreplace(number)) for left, right in frame.equation.rows)
    solutions = tuple(u.xreplace(number) for u in frame.solution_formulas)
    _sources(replace(frame, equation=replace(frame.equation, rows=rows), u=solutions))
