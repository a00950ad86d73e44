"""The box of a formula in doubles: its corners, its breaks, and the samples that guide the choice of a rule."""

from itertools import product

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.calculus.domain import Box, placed
from fracsym.calculus.slices import cuts, vanishing_points
from fracsym.formulas.analysis.signs import in_order, sign_of

_NEAR = np.array([0, 2.0**-50, 2.0**-30, 2.0**-18, 2.0**-7])
_SPECIAL = np.array([*_NEAR, 0.5, *(1 - _NEAR)])


def own_box(expr: sp.Expr, box: Box) -> Box:
    """The box without the variables that the formula does not have."""
    return {name: box[name] for name in box if name in expr.free_symbols}


def ends_of(box: Box) -> Floats:
    """The ends of a box in doubles: a row with the lower ones, and a row with the upper ones."""
    return np.array([list(map(to_float, interval)) for interval in box.values()]).reshape(-1, 2).T


def breaks_of(expr: sp.Expr, box: Box) -> list[list[sp.Expr]]:
    """The breaks of each variable: its ends, where the formula may be singular, and 0, where doubles are finest."""
    bases = {node.args[0] for node in expr.atoms(sp.log, sp.Pow) if not (node.is_Pow and node.is_polynomial())}
    points = [point for base in bases for point in vanishing_points(base, box)]
    found = []
    for name, (lo, hi) in box.items():
        places = {*cuts(expr, name, box, features=False), *(point[name] for point in points if name in point)}
        if sign_of(lo) < 0 < sign_of(hi):
            places.add(sp.S.Zero)
        found.append(list({to_float(place): place for place in in_order(places)}.values()))
    return found


def breaks_in_doubles(expr: sp.Expr, box: Box) -> list[Floats]:
    return [np.array(list(map(to_float, places))) for places in breaks_of(expr, box)]


def corners(box: Box) -> Floats:
    return np.array(list(product(*ends_of(box).T)))


def sample(box: Box, count: int = 192) -> Floats:
    """Rows of points: the corners, and others whose coordinates are at random, or at or beside an end."""
    generator = np.random.default_rng(0)
    shape = (count, len(box))
    shares = np.where(generator.random(shape) < 0.35, generator.choice(_SPECIAL, shape), generator.random(shape))
    return np.concatenate([corners(box), placed(shares, *ends_of(box))])
