"""The boundary value problem in the notation of Jin and Zhou's paper, as text and as LaTeX."""

import sympy as sp

from fracsym.formulas import typeset
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem


def text_lines(form: BoundaryValueProblem) -> list[str]:
    a, b = form.interval
    return [
        f"{_left_side(form, latex=False)} = f on ({a}, {b})   [{form.operator}]",
        f"{form.left_condition('D^(alpha-1) u')}({a}) = 0, u({b}) = {form.right}   [{form.bc}]",
        *(f"{name} = {value}" for name, value in _data(form).items()),
        *form.named_powers.lines(form.u),
    ]


def latex_lines(form: BoundaryValueProblem) -> list[str]:
    a, b = map(typeset.latex, form.interval)
    left = form.left_condition(r"D^{\alpha-1} u")
    return [
        rf"{_left_side(form, latex=True)} = f, \quad {a} < x < {b}",
        rf"{left}({a}) = 0, \quad u({b}) = {typeset.latex(form.right)}",
        *(f"{typeset.latex(sp.Symbol(name))} = {typeset.latex(value)}" for name, value in _data(form).items()),
        *form.named_powers.lines(form.u, latex=True),
    ]


def _left_side(form: BoundaryValueProblem, latex: bool) -> str:
    gap = r"\," if latex else " "
    operator = form.spatial.latex if latex else form.spatial.text
    if form.diffusion != 1:
        operator = f"d{gap}{operator}"
    if form.time_order is None:
        side = form.spatial.sign.strip("+") + operator
    elif form.time_order == 1:
        side = f"u_t {form.spatial.sign} {operator}"
    else:
        in_time = r"{}^{C}\partial_t^{\gamma} u" if latex else "D_t^gamma u"
        side = f"{in_time} {form.spatial.sign} {operator}"
    if form.convection != 0:
        side += f" + b{gap}u'"
    return f"{side} + q{gap}u"


def _data(form: BoundaryValueProblem) -> dict[str, sp.Expr]:
    """α, f and q, and the other formulas that differ from their defaults, by their letters."""
    data = {"alpha": form.alpha, "f": form.f, "q": form.q}
    optional = {
        "b": (form.convection, 0),
        "d": (form.diffusion, 1),
        "theta": (form.theta, None),
        "gamma": (form.time_order, 1),
        "v": (form.smooth, None),
        "u": (form.u, None),
    }
    data |= {letter: value for letter, (value, usual) in optional.items() if value not in (usual, None)}
    return {letter: form.named_powers.within(value) for letter, value in data.items()}
