"""The values that a formula, such as a variable order, takes on a box."""

import contextlib
from itertools import product
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from fracsym.arithmetic.balls import Evaluator, takes_regions
from fracsym.arithmetic.digits import Approximator, constant
from fracsym.arithmetic.doubts import collecting
from fracsym.arithmetic.precision import UNIT, to_rational, working
from fracsym.calculus.domain import Box
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.signs import in_order

_CELLS = 128


class Span(NamedTuple):
    """The range of a formula: it is proven to stay between ``low`` and ``high``, and reaches ``least`` and ``most``."""

    low: sp.Expr
    least: sp.Expr
    most: sp.Expr
    high: sp.Expr


def span_of(expr: sp.Expr, box: Box) -> Span | None:
    """The range of a formula on a box; None if it holds a name that the box lacks, or has no value.

    >>> v = sp.Symbol("v")
    >>> span_of(1 - v / 2, {v: (sp.S(0), sp.S(1))})
    Span(low=1/2, least=1/2, most=1, high=1)
    """
    if not expr.free_symbols <= box.keys():
        return None
    names = [name for name in box if name in expr.free_symbols]
    if expr.is_polynomial(*names) and all(expr.diff(name, 2) == 0 for name in names):  # extreme at the corners
        corners = (dict(zip(names, corner, strict=True)) for corner in product(*(box[name] for name in names)))
        values = in_order({expr.xreplace(corner) for corner in corners})
        return Span(values[0], values[0], values[-1], values[-1])
    count = round(_CELLS ** (1 / len(names)))
    cells = [dict(zip(names, row, strict=True)) for row in product(range(count), repeat=len(names))]
    with working(64), collecting():
        return _on_cells(expr, box, cells, count)


def _on_cells(expr: sp.Expr, box: Box, cells: list[dict[sp.Symbol, int]], count: int) -> Span | None:
    function, evaluator = Approximator(expr, 30), Evaluator()
    taken, bounds = [], []
    for cell in cells:
        widths = {name: (box[name][1] - box[name][0]) / count for name in cell}
        middle = {name: box[name][0] + widths[name] * (k + sp.S.Half) for name, k in cell.items()}
        with contextlib.suppress(FracsymError):
            taken.append(function(middle, floor=-60))
        region = {name: acb(constant(middle[name]) + UNIT * constant(widths[name] / 2)) for name in cell}
        bounds.append(evaluator.over(expr, region).real if takes_regions(expr) else arb.nan())
    if not taken:
        return None
    least, most = min(value.upper() for value in taken), max(value.lower() for value in taken)
    reached = sorted(map(to_rational, (least, most)))
    if not all(map(arb.is_finite, bounds)):
        return Span(-sp.oo, reached[0], reached[1], sp.oo)
    low, high = min(ball.lower() for ball in bounds), max(ball.upper() for ball in bounds)
    return Span(to_rational(low), reached[0], reached[1], to_rational(high))
