"""Reads and checks the arguments that state the boundary value problem: alpha, f, q, bc and the others."""

import re
from collections.abc import Collection, Iterable, Mapping

import sympy as sp

from fracsym.calculus.domain import Interval, check_length
from fracsym.calculus.fractional import read_interval
from fracsym.errors import FracsymError, choice
from fracsym.formulas import symbols
from fracsym.formulas.analysis.stairs import without_stairs
from fracsym.formulas.reading.inputs import read, read_function, read_real
from fracsym.formulas.reading.tokens import GREEK
from fracsym.formulas.symbols import x
from fracsym.problems.boundary_value.checks import check_data, check_order, check_smooth_function
from fracsym.problems.boundary_value.discovery import with_found_breaks
from fracsym.problems.boundary_value.spatial import CONDITIONS, DIRICHLET, MIXED, LeftRiemannLiouville, spatial_operator
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.usual_arguments import on_boundary_kind

_TAKEN = ("x", "t", "pi", "mu", "c0", "Q", "s0", "s1", "xi")  # the closed forms use them


def read_standard_form(
    alpha: object,
    f: object,
    q: object = 0,
    bc: object = DIRICHLET,
    right: object = 0,
    interval: object = (0, 1),
    operator: object = LeftRiemannLiouville.name,
    theta: object = None,
    smooth: object = None,
    breaks: object = (),
    parameters: object = (),
) -> BoundaryValueProblem:
    """The problem that these arguments of ``Problem`` state."""
    left_condition = read_left_condition(bc)
    order = read_real(alpha, "alpha", {"alpha": symbols.alpha})
    spatial = spatial_operator(operator, None if theta is None else read_real(theta, "theta"))
    check_order(order, left_condition, spatial)
    free = free_names(parameters)
    ends = read_interval(interval)
    check_length(*ends)
    names = {**free, "x": x, "alpha": order}
    places = list(breaks) if isinstance(breaks, Mapping) else breaks  # the exponents are those of f
    form = BoundaryValueProblem(
        alpha=order,
        f=read_data(f, "f", names, breaks, ends),
        q=read_data(q, "q", names, places, ends),
        bc=left_condition,
        right=read_real(right, "right", {**free, "alpha": order}),
        interval=ends,
        spatial=spatial,
        smooth=read_smooth(smooth, order),
    )
    check_standard_form(form)
    return form


def read_left_condition(bc: object) -> str:
    """The value of ``bc``. For a kind that needs typed conditions, the refusal says how they are typed."""
    if str(bc).strip().lower() != DIRICHLET and (typed := on_boundary_kind(bc, has_time=False)):
        raise FracsymError(
            f"bc is one of {', '.join(CONDITIONS)}, not {bc!r}. For other conditions, type the equation, as in "
            f'equation="-caputo(u,x,3/2) + u = f", and give it {typed}. For u\'(0) = 0 with u(1) = 0, '
            'write operator="caputo", bc="mixed"'
        )
    return choice("bc", bc, CONDITIONS)


def read_data(given: object, what: str, names: Mapping[str, sp.Expr], breaks: object, interval: Interval) -> sp.Expr:
    """f or q: a formula in x, or a Python function whose breaks are stated or searched for."""
    expr = without_stairs(read_function(given, what, names, breaks), {x: interval})
    return with_found_breaks(expr, interval)


def read_smooth(given: object, order: sp.Expr) -> sp.Expr | None:
    return None if given is None else read(given, "smooth", {"x": x, "alpha": order})


def free_names(given: object, taken: Collection[str] = _TAKEN) -> dict[str, sp.Symbol]:
    """A symbol for each name in ``parameters``, which is a list, or a text with commas."""
    if not isinstance(given, Iterable):
        raise FracsymError("parameters is a list of names")
    words = [str(word).strip() for word in (given.split(",") if isinstance(given, str) else given)]
    names = [GREEK.get(word, word) for word in words]
    for name in names:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name) or name in taken:
            cause = "is taken by fracsym; choose another name" if name in taken else "is not a name"
            raise FracsymError(f"parameters: {name[:40]!r} {cause}")
    return {name: symbols.named(name) for name in names if name != "alpha"}


def check_standard_form(form: BoundaryValueProblem) -> None:
    """Refuses what the operator does not take, and data that admit no solution."""
    one_sided_features = {
        "the mixed boundary condition": form.bc == MIXED,
        "a non-zero right boundary value": form.right != 0 and not form.spatial.takes_right_value,
        "a smooth function for the singular part": form.smooth is not None,
    }
    for feature, is_present in one_sided_features.items():
        if is_present and not form.is_one_sided:
            raise FracsymError(f"{feature} is not available for the {form.operator} operator")
    for name, data in (("f", form.f), ("q", form.q)):
        if not data.has(*form.free):  # else the closed forms check it, once it has numbers
            check_data(data, name, form.interval, bounded=name == "q")
    if form.smooth is not None:
        check_smooth_function(form.smooth)
