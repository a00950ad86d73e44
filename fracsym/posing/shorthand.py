"""The boundary value problem for a chosen u, whose arguments are shorthand for an equation."""

from typing import Any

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
from fracsym.formulas.symbols import Formula, t, x
from fracsym.posing.problem import Problem
from fracsym.problem.boundary_value import BoundaryValueProblem, Extras
from fracsym.problem.checks import TYPICAL, check_data
from fracsym.problem.spatial import MIXED, Caputo
from fracsym.references.closed_forms.one_end_forms import strength_in


@guarded
def from_shorthand(
    u: Formula,
    convection: Formula = 0,
    diffusion: Formula = 1,
    time_order: Formula | None = None,
    duration: Formula = 1,
    **stated: Any,
) -> Problem:
    """∂ₜ^γ u + d(x) L u + b(x) u′ + q(x) u = f. ``stated`` are arguments of ``Problem``."""
    base = Problem(f=0, **stated)
    base.require_formulas("manufacture")
    names = {"x": x, "alpha": base.alpha}
    box = {x: base.interval, t: (sp.S.Zero, read_real(duration, "duration"))}
    solution = without_stairs(read(u, "u", {**names, "t": t}, argument=x), box)
    extras = Extras(
        without_stairs(read(convection, "convection", names, argument=x), box),
        without_stairs(read(diffusion, "diffusion", names, argument=x), box),
        _time_order(time_order, solution),
        box[t][1],
    )
    if not extras.duration > 0:
        raise FracsymError("the duration must be positive")
    check_data(extras.convection, "convection", base.interval, bounded=True)
    check_data(extras.diffusion, "diffusion", base.interval, bounded=True)
    check_data(solution, "u", base.interval, bounded=False)
    frame = base.changed(u=solution, extras=extras)
    _check_left_end(frame, solution)
    frame = frame.changed(right=_right_value(frame, solution))
    f = frame.equation.source(0, frame.scope())
    if not is_costly(f):  # else the checks on u have to do: probing a quadrature is slow
        check_data(f, "the f that this u implies", base.interval, bounded=False)
    return Problem._of(frame.changed(f=f, notes=_flattery(frame, solution)))


def _time_order(given: Formula | None, u: sp.Expr) -> sp.Expr | None:
    if given is None:
        return sp.S.One if u.has(t) else None
    order = read_real(given, "time_order")
    if not 0 < order <= 2:
        raise FracsymError(f"time_order must lie in (0, 2], not {order}")
    return order


def _check_left_end(problem: BoundaryValueProblem, u: sp.Expr) -> None:
    typical, a = problem.changed(alpha=problem.alpha.xreplace(TYPICAL)), problem.interval[0]
    local = pieces(u.xreplace(TYPICAL), *problem.interval)[0].local(1)
    # Apart from x^s, u has to be flatter than this power.
    least = sp.S(int(problem.bc == MIXED)) if isinstance(problem.spatial, Caputo) else max(typical.alpha - 1, sp.S.Zero)
    try:
        found = [(term.power, term.logs) for term in expansion(local, least + sp.Rational(1, 10**9))]
    except UndecidableError:
        found = [(sp.Rational(str(power)), 0)] if (power := growth(local).power) <= least and power < 1 else []
    for power, logs in found:
        if logs or abs(power - typical.exponent) > 1e-6:
            condition = f"{problem.left_condition('D^(alpha-1) u')}({a}) = 0"
            condition += " with an integrable f" * bool(power > 0 and problem.bc != MIXED)
            raise FracsymError(
                f"u cannot meet the left boundary condition {condition}: it has a term of power {power} at x = {a}"
            )


def _right_value(problem: BoundaryValueProblem, u: sp.Expr) -> sp.Expr:
    scope, end = problem.scope(), problem.interval[1]
    edge = edge_of(scope.worked_out(u), scope.symbols[x], end, -1)
    if edge is None or edge.unbounded:
        raise FracsymError(f"u must have a finite value at x = {end}")
    value = scope.published(edge.value)
    if not problem.spatial.takes_right_value and sign_of(value.xreplace(TYPICAL)):
        raise FracsymError(f"for the {problem.spatial.name} operator u must vanish at both ends")
    return value


def _flattery(problem: BoundaryValueProblem, u: sp.Expr) -> tuple[str, ...]:
    typical, u = problem.changed(alpha=problem.alpha.xreplace(TYPICAL)), u.xreplace(TYPICAL)
    if isinstance(problem.spatial, Caputo):  # its x^s is smooth; real solutions are rough through x^α
        lacking = [0] * (roughness(None, pieces(u, *problem.interval)[0].local(1), 2) >= 2)
    else:
        powers = enumerate(typical.singular_powers)
        lacking = [end for end, power in powers if power != 1 and strength_in(typical, u, end) == 0]
    if not lacking:
        return ()
    kinds, ends = (
        " and ".join(map(problem.singularity, lacking)),
        " and ".join(("left", "right")[end] for end in lacking),
    )
    return (
        f"u lacks the {kinds} singularity that solutions have at the {ends} end, so this test flatters a solver; "
        "the 'singular' family has it",
    )
