"""From the arguments of ``Problem`` to the statement of a problem whose data are given, and whose u is not."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy as sp

from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.calculus.domain import Domain, read_domain
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.reading.inputs import read
from fracsym.formulas.symbols import alpha as symbolic_alpha
from fracsym.formulas.symbols import t, x
from fracsym.frozen import Frozen
from fracsym.problems.boundary_value.recognition import NotStandardError, recognised
from fracsym.problems.boundary_value.standard_arguments import (
    check_standard_form,
    free_names,
    read_data,
    read_smooth,
    read_standard_form,
)
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.conditions import Condition, EndCondition, Periodic, is_on_boundary
from fracsym.problems.equation import SOURCE, Equation, U
from fracsym.problems.statement import ArgumentText, Statement, TypedText, statement_of
from fracsym.problems.typed.condition_lists import condition_texts
from fracsym.problems.typed.condition_ranges import check_ranges
from fracsym.problems.typed.condition_text import check_places, read_conditions
from fracsym.problems.typed.defining_rows import without_definitions
from fracsym.problems.typed.equation_text import equation_on, read_equation, variables_of
from fracsym.problems.typed.names import as_typed, calls_of, in_latin_letters, let_values, read_names, typed_text
from fracsym.problems.typed.notation.translation import translated
from fracsym.problems.typed.notation.unstated_variables import Context
from fracsym.problems.typed.remarks import check_last_time, remarks_on_gamma, remarks_on_names
from fracsym.problems.typed.stray_names import NoValueError
from fracsym.problems.usual_arguments import check_is_no_equation, refusal_of_shorthand

_WITH_EQUATION = ("conditions", "domain", "let")
_SHORTHAND = ("q", "bc", "right", "interval", "operator", "theta")
_NO_PARAMETERS = ("x", "t", "pi")
_ALPHA = re.compile("alpha|α")


@guarded_quietly
def given_statement(**stated: object) -> Statement:
    """The statement that these arguments of ``Problem`` make. Those that have their defaults are left out."""
    if "equation" in stated:
        if stray := [name for name in _SHORTHAND if name in stated]:
            raise refusal_of_shorthand(stray[0], stated[stray[0]], stated["equation"])
        return _typed_statement(**stated)
    check_is_no_equation(stated.get("alpha"))
    if stray := [name for name in _WITH_EQUATION if name in stated]:
        raise FracsymError(f"{stray[0]} goes with an equation")
    if "alpha" not in stated:
        raise FracsymError(
            'alpha is missing: give it, or an equation, as in --equation "D^0.5 y = -y" --condition "y(0) = 1"'
        )
    if "f" not in stated:
        raise FracsymError(
            "f is missing: give the source f, or a solution u to manufacture it from; "
            "a formula is a string, a number or a SymPy expression"
        )
    return statement_of(read_standard_form(**stated))


def _typed_statement(
    equation: object,
    conditions: object = (),
    domain: object = None,
    let: object = None,
    alpha: object = None,
    f: object = None,
    smooth: object = None,
    breaks: object = (),
    parameters: object = (),
) -> Statement:
    if alpha is not None and not _ALPHA.search(str([equation, conditions, domain, let, f, smooth])):
        raise FracsymError(
            "alpha is given, but the equation has no name alpha; give its own names their values with let"
        )
    values, free = let_values(let, alpha), free_names(parameters, _NO_PARAMETERS)
    equation, definitions = without_definitions(equation)
    if twice := definitions.keys() & values.keys():
        raise FracsymError(f"{min(twice)} has an equation of its own, and a value from let too; leave out one of them")
    values |= definitions
    free |= {name: sp.Symbol(name, real=True) for name in free.keys() & {"y", "z"}}  # these differ from the variables
    texts = condition_texts(conditions)
    translation = translated(equation, {**free, **values}, Context(domain, texts, [] if f is None else [f]))
    equation, unknowns = translation.equation, list(map(Unknown, translation.unknowns))
    names = read_names(values, translation.unknowns, free)
    try:
        read_rows = read_equation(equation, unknowns, names)
    except NoValueError as error:
        raise FracsymError(f"{error}, or for exact leave it free with parameters") from None
    region = read_domain({} if domain is None else domain, variables_of(read_rows, names, domain, texts), names)
    given = read_conditions(texts, unknowns, names, region)
    region = _between_conditions(region, domain, given)
    translation.check_domain(region, names)
    elsewhere = str([texts, f, domain, *values.values()])
    check_last_time(values, names, region, f"{equation} {elsewhere}")
    notes = translation.notes + remarks_on_gamma(str(equation), values, elsewhere)
    check_ranges(texts, names, region)
    check_places(given, region)
    rows = equation_on(read_rows, region)
    is_posed = any(not is_on_boundary(one) or t not in region.variables for one in given)  # else it serves an audit
    if f is None and rows.has_source and is_posed:
        raise FracsymError(
            "the equation has an f, or no '='; give f, or write the source into the equation. An audit takes any f"
        )
    sources = _read_sources(f, rows, region, names, breaks)

    typed = typed_text(equation, values, names)
    kept = _kept_arguments(texts, sources[0] if callable(f) else f, smooth, list(free))
    typed = typed._replace(arguments=Frozen({**typed.arguments, **kept}))
    statement = Statement(rows, region, sources if rows.is_system else sources[0], given_conditions=tuple(given))
    try:
        form = recognised(rows, region, given)
    except NotStandardError as obstacle:
        if smooth is not None or (free and t not in region.variables):
            raise FracsymError(
                f"smooth and parameters are for L u + q u = f, and this is not one: {obstacle}"
            ) from None
        elsewhere = in_latin_letters(elsewhere)
        notes += remarks_on_names(in_latin_letters(str(equation)), values, [*statement.unknowns, *free], elsewhere)
        if f is None and rows.has_source:
            notes += ("no f is given, so it is 0; audit chooses its own",)
        return replace(statement, notes=notes, typed=typed._replace(obstacle=str(obstacle)))
    free_names(parameters)  # the closed forms of this problem take further names for themselves
    standard = _with_standard_form(statement, replace(form, smooth=read_smooth(smooth, form.alpha)), typed)
    return replace(standard, notes=notes)


def _kept_arguments(conditions: list[str], f: object, smooth: object, free: list[str]) -> dict[str, ArgumentText]:
    """The text of the arguments that a typed problem with given data has beside its equation."""
    arguments: dict[str, ArgumentText] = {"conditions": conditions}
    if f is not None:
        arguments["f"] = as_typed(f)
    if smooth is not None:
        arguments["smooth"] = as_typed(smooth)
    if free:
        arguments["parameters"] = free
    return arguments


def _between_conditions(domain: Domain, stated: object, conditions: Sequence[Condition]) -> Domain:
    """The domain, in which a space variable without a stated interval runs between its two conditions."""
    box = domain.box
    for variable in domain.space:
        ends = {one.end for one in conditions if isinstance(one, EndCondition) and one.variable == variable}
        ends.update(*(one.ends for one in conditions if isinstance(one, Periodic) and one.variable == variable))
        is_stated = isinstance(stated, Mapping) and bool({variable.name, "ball"} & set(map(str, stated)))
        if len(ends) == 2 and not is_stated:
            first, second = ends
            box[variable] = (first, second) if sign_of(second - first) > 0 else (second, first)
    if box == domain.box:
        return domain
    return read_domain({variable.name: ends for variable, ends in box.items()}, domain.variables, {})


def _read_sources(
    given: object, equation: Equation, domain: Domain, names: Mapping[str, sp.Expr], breaks: object
) -> tuple[sp.Expr, ...]:
    """The f of each equation, which is 0 where none is given."""
    count = len(equation.rows)
    if given is None:
        return (sp.S.Zero,) * count
    if not equation.has_source:
        raise FracsymError("f is given, but the equation has no f; write f where the source stands")
    absent = set("xyzt") - {variable.name for variable in domain.variables}
    known = {name: value for name, value in names.items() if name not in absent}
    if callable(given) and domain.variables == (x,) and count == 1:
        return (read_data(given, "f", known, breaks, domain.interval(x)),)
    formulas = given if isinstance(given, list | tuple) else [given]
    if len(formulas) != count:
        raise FracsymError(f"f takes one formula for each equation: {count}, not {len(formulas)}")
    sources = [read(formula, "f", known, calls=calls_of(known)) for formula in formulas]
    if domain.variables == (x,):
        return tuple(read_data(source, "f", known, (), domain.interval(x)) for source in sources)
    return tuple(sources)


def _with_standard_form(statement: Statement, form: BoundaryValueProblem, typed: TypedText) -> Statement:
    """The standard form takes the place of the typed equation, unless that has an f which differs from its own.

    A solver for the typed equation expects that f from ``problem.source``.
    """
    standard_source = form.f
    if statement.equation.is_system:  # a list of one equation
        statement = replace(statement, equation=replace(statement.equation, is_system=False), f=statement.f[0])
    form = replace(form, f=standard_source.xreplace({SOURCE: statement.f}))
    if form.alpha != symbolic_alpha and sp.Tuple(form.f, form.q, form.right).has(symbolic_alpha):
        raise FracsymError(f"alpha has no value, since the order is {form.alpha} and not alpha; give it one with let")
    check_standard_form(form)
    if standard_source.has(SOURCE) and standard_source != SOURCE:
        return replace(statement, standard_form=form, typed=typed._replace(standard_source=standard_source))
    standard = replace(statement_of(form), typed=typed)
    (unknown,) = statement.equation.unknowns
    if unknown == U:
        return standard
    rows = tuple((left.xreplace({U: unknown}), right) for left, right in form.equation.rows)
    return replace(standard, equation=Equation(rows, (unknown,)), given_conditions=statement.given_conditions)
