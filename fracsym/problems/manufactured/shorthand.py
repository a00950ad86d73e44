"""The boundary value problem for a chosen u, whose arguments are shorthand for an equation."""

from dataclasses import replace

import sympy as sp

from fracsym.arithmetic.digits import is_costly
from fracsym.arithmetic.doubts import guarded
from fracsym.calculus.edges import edge_of
from fracsym.errors import FracsymError, UndecidableError
from fracsym.formulas.analysis.local import expansion, growth, roughness
from fracsym.formulas.analysis.pieces import pieces
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.stairs import without_stairs
from fracsym.formulas.reading.inputs import read, read_real
from fracsym.formulas.symbols import t, x
from fracsym.problems.boundary_value.checks import TYPICAL, check_data
from fracsym.problems.boundary_value.singular_parts import strength_in
from fracsym.problems.boundary_value.spatial import MIXED, LeftCaputo
from fracsym.problems.boundary_value.standard_arguments import read_standard_form
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.problem import Problem
from fracsym.problems.statement import statement_of


@guarded
def from_shorthand(
    u: object,
    convection: object = 0,
    diffusion: object = 1,
    time_order: object = None,
    duration: object = 1,
    **stated: object,
) -> Problem:
    """The problem ∂ₜ^γ u + d(x) L u + b(x) u′ + q(x) u = f that u solves. ``stated`` are arguments of ``Problem``."""
    base = read_standard_form(f=0, **stated)
    statement_of(base).require_formulas("manufacture")
    names = {"x": x, "alpha": base.alpha}
    box = {x: base.interval, t: (sp.S.Zero, read_real(duration, "duration"))}
    solution = without_stairs(read(u, "u", {**names, "t": t}, argument=x), box)
    form = replace(
        base,
        u=solution,
        convection=without_stairs(read(convection, "convection", names, argument=x), box),
        diffusion=without_stairs(read(diffusion, "diffusion", names, argument=x), box),
        time_order=_time_order(time_order, solution),
        duration=box[t][1],
    )
    if not form.duration > 0:
        raise FracsymError("the duration must be positive")
    check_data(form.convection, "convection", base.interval, bounded=True)
    check_data(form.diffusion, "diffusion", base.interval, bounded=True)
    check_data(solution, "u", base.interval, bounded=False)
    _check_left_end(form, solution)
    form = replace(form, right=_right_value(form, solution))
    f = form.equation.source(0, statement_of(form).scope())
    if not is_costly(f):  # else the checks on u have to do: probing a quadrature is slow
        check_data(f, "the f that this u implies", base.interval, bounded=False)
    return Problem.of(statement_of(replace(form, f=f), _flattery(form, solution)))


def _time_order(given: object, u: sp.Expr) -> sp.Expr | None:
    if given is None:
        return sp.S.One if u.has(t) else None
    order = read_real(given, "time_order")
    if not 0 < order <= 2:
        raise FracsymError(f"time_order must lie in (0, 2], not {order}")
    return order


def _typical(problem: BoundaryValueProblem) -> BoundaryValueProblem:
    """The problem with a number in the place of a symbolic α."""
    return replace(problem, alpha=problem.alpha.xreplace(TYPICAL))


def _check_left_end(problem: BoundaryValueProblem, u: sp.Expr) -> None:
    typical, a = _typical(problem), problem.interval[0]
    local = pieces(u.xreplace(TYPICAL), *problem.interval)[0].local(1)
    # Apart from x^s, u has to be flatter than this power.
    if isinstance(problem.spatial, LeftCaputo):
        least = sp.S.One if problem.bc == MIXED else sp.S.Zero
    else:
        least = max(typical.alpha - 1, sp.S.Zero)
    try:
        found = [(term.power, term.logs) for term in expansion(local, least + sp.Rational(1, 10**9))]
    except UndecidableError:
        power = growth(local).power
        found = [(sp.Rational(str(power)), 0)] if power <= least and power < 1 else []
    for power, logs in found:
        if logs or abs(power - typical.exponent) > 1e-6:
            condition = f"{problem.left_condition('D^(alpha-1) u')}({a}) = 0"
            if power > 0 and problem.bc != MIXED:
                condition += " with an integrable f"
            raise FracsymError(
                f"u cannot meet the left boundary condition {condition}: it has a term of power {power} at x = {a}"
            )


def _right_value(problem: BoundaryValueProblem, u: sp.Expr) -> sp.Expr:
    scope, end = statement_of(problem).scope(), problem.interval[1]
    edge = edge_of(scope.worked_out(u), scope.symbols[x], end, -1)
    if edge is None or edge.unbounded:
        raise FracsymError(f"u must have a finite value at x = {end}")
    value = scope.published(edge.value)
    if not problem.spatial.takes_right_value and sign_of(value.xreplace(TYPICAL)):
        raise FracsymError(f"for the {problem.spatial.name} operator u must vanish at both ends")
    return value


def _flattery(problem: BoundaryValueProblem, u: sp.Expr) -> tuple[str, ...]:
    """A note, if u lacks the singularity that solutions have."""
    typical, u = _typical(problem), u.xreplace(TYPICAL)
    if isinstance(problem.spatial, LeftCaputo):  # its x^s is smooth; real solutions are rough through x^α
        is_smooth = roughness(None, pieces(u, *problem.interval)[0].local(1), 2) >= 2
        lacking = [0] if is_smooth else []
    else:
        powers = enumerate(typical.singular_powers)
        lacking = [end for end, power in powers if power != 1 and strength_in(typical, u, end) == 0]
    if not lacking:
        return ()
    kinds = " and ".join(map(problem.singularity, lacking))
    ends = " and ".join(("left", "right")[end] for end in lacking)
    return (
        f"u lacks the {kinds} singularity that solutions have at the {ends} end, so this test flatters a solver; "
        "the 'singular' family has it",
    )
