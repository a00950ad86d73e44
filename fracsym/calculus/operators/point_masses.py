"""Refuses derivatives with point masses at rough joints, which the rules would drop as they differentiate each piece.

Every place where the formula may fail to be analytic is found. A line across it on which the joint is too rough refuses
the derivative. Algebra has to show that the joint is smooth enough all along; failing that, there is a doubt.
"""

import contextlib
from collections.abc import Iterator
from itertools import islice, pairwise, product
from typing import NamedTuple

import sympy as sp

from fracsym.arithmetic.digits import is_costly, number
from fracsym.arithmetic.doubts import collecting, doubt
from fracsym.arithmetic.switches import SWITCHES, branch, deciders
from fracsym.calculus.integrability import place
from fracsym.calculus.slices import cuts, generic_value, vanishing_points
from fracsym.errors import FracsymError, UndecidableError
from fracsym.formulas.analysis.analytic import critical_formulas
from fracsym.formulas.analysis.local import expansion, growth, roughness
from fracsym.formulas.analysis.pieces import BESIDE, Piece, break_points, pieces
from fracsym.formulas.analysis.signs import in_order
from fracsym.formulas.analysis.zero_sets import Point, Region, zeros_inside
from fracsym.formulas.analysis.zeros import zeros
from fracsym.formulas.symbols import offset, x

_MOST_LINES = 16


class _Joint(NamedTuple):
    """The set where ``test`` vanishes. It passes ``near`` those points, which may leave variables out."""

    test: sp.Expr
    near: tuple[Point, ...]


def check_no_point_mass(expr: sp.Expr, variable: sp.Symbol, order: sp.Expr, region: Region) -> None:
    """Refuses a derivative of this order that has a point mass. A symbolic parameter puts the check off."""
    if not order > 0 or variable not in expr.free_symbols or expr.free_symbols - region.box.keys():
        return
    if expr.is_polynomial(variable):
        return
    for joint in _joints(expr, variable, region):
        if points := [point for point in vanishing_points(joint.test, region.box) if _is_all_of(joint.test, point)]:
            is_proven = all(_check_point(expr, joint.test, point, order, region) for point in points)
        else:
            is_proven = _check_surface(expr, variable, joint, order, region)
        if not is_proven:
            doubt(f"the derivative in {variable} is taken to have no point mass where {str(joint.test)[:80]} = 0")


def check_joints(parts: tuple[Piece, ...], order: sp.Expr) -> None:
    """Refuses a formula in x whose pieces join too roughly for a derivative of this order."""
    for before, beyond in pairwise(parts):
        sides = before.local(-1), beyond.local(1)
        powers = [power for side in sides if (power := growth(side).power) < 0]
        if not powers and jumps(before, beyond):
            powers.append(0)
        if min(roughness(*sides, int(sp.ceiling(order))), *powers, float(order)) <= order - 1 + 1e-12:
            raise FracsymError(
                f"the derivative does not exist: the function is too rough at {place(before.hi)}, "
                "where the result would not be an integrable function"
            )


def jumps(before: Piece, beyond: Piece) -> bool:
    """Whether one formula jumps between two of its pieces with no switch to show it, as atan(1/x) does."""
    sides = before.local(-1), beyond.local(1)
    if before.expr != beyond.expr or sp.Tuple(*sides).free_symbols - {offset}:
        return False
    with collecting(), contextlib.suppress(FracsymError):
        near, nearer = (abs(number((sides[0] - sides[1]).xreplace({offset: BESIDE**k}), 20, -200)) for k in (4, 8))
        return bool(nearer > 2**-150 and near * 0.99 < nearer < near * 1.01)
    return False


def _nodes(expr: sp.Basic) -> Iterator[sp.Expr]:
    """The subformulas, outer ones first, and none inside an integral."""
    if isinstance(expr, sp.Lambda):
        return
    if isinstance(expr, sp.Expr) and expr.args:
        yield expr
    for part in expr.args:
        yield from _nodes(part)


def _tests_of(node: sp.Expr) -> list[sp.Expr]:
    """Formulas without factors or powers that vanish where this node, taken alone, is not analytic."""
    if isinstance(node, sp.atan2):  # its cut is where it is ±π
        rise, run = node.args
        return [] if run.is_positive else [rise]
    whole = deciders(node) if isinstance(node, SWITCHES) else critical_formulas(node)
    factors = [factor for test in whole for factor in sp.Mul.make_args(test) if not isinstance(factor, sp.exp)]
    return [factor.base if factor.is_Pow else factor for factor in factors if factor.free_symbols]


def _joints(expr: sp.Expr, variable: sp.Symbol, region: Region) -> Iterator[_Joint]:
    """The joints inside the region that a line along the variable can cross."""
    tests = dict.fromkeys(test for node in _nodes(expr) if node.has(variable) for test in _tests_of(node))
    for test in tests:
        if not test.has(variable):
            continue
        if test.free_symbols == {variable} and not is_costly(test):
            with contextlib.suppress(UndecidableError):
                parts = pieces(test.xreplace({variable: x}), *region.box[variable])
                places = {*break_points(parts)[1:-1], *(zero for lo, hi, own in parts for zero in zeros(own, lo, hi))}
                yield from (_Joint(variable - zero, ({variable: zero},)) for zero in in_order(places))
                continue
        if not (found := zeros_inside(test, region)).is_clear:
            yield _Joint(test, found.near)


def _check_surface(expr: sp.Expr, variable: sp.Symbol, joint: _Joint, order: sp.Expr, region: Region) -> bool:
    """Whether the joint is proven to be smooth enough. On a line, pieces and their powers are known exactly."""
    if expr.free_symbols != {variable} and _is_smooth_enough(expr, variable, joint.test, order):
        return True
    if is_costly(expr):
        return False
    is_checked = False
    for line in _lines(expr, variable, joint, region):
        with contextlib.suppress(UndecidableError):
            check_joints(pieces(expr.xreplace(line | {variable: x}), *_chord(line, variable, region)), order)
            is_checked = True
    return is_checked and expr.free_symbols == {variable}


def _lines(expr: sp.Expr, variable: sp.Symbol, joint: _Joint, region: Region) -> Iterator[Point]:
    """Values for the other variables: those of a point of the joint, and for the rest two in each of their pieces."""
    for point in joint.near or ({},):
        free = [name for name in region.box if name in expr.free_symbols and name not in (variable, *point)]
        choices = []
        for k, name in enumerate(free):
            # On a ball, a line that keeps near the axis stays inside up to the point.
            scale = sp.Rational(1, 50) if region.gap is not None and region.gap.has(name) else 1
            ends = cuts(expr, name, region.box, features=False)
            choices.append([scale * generic_value(lo, hi, k + j) for lo, hi in pairwise(ends) for j in (0, 1)])
        fixed = {name: value for name, value in point.items() if name != variable}
        for values in islice(product(*choices), _MOST_LINES):
            yield fixed | dict(zip(free, values, strict=True))


def _chord(line: Point, variable: sp.Symbol, region: Region) -> tuple[sp.Expr, sp.Expr]:
    if region.gap is None or not region.gap.has(variable):
        return region.box[variable]
    square = region.gap.xreplace(dict.fromkeys(region.box, sp.S.Zero) | line)
    if not square > 0:
        raise UndecidableError("the line misses the ball")
    return -sp.sqrt(square), sp.sqrt(square)


def _is_smooth_enough(expr: sp.Expr, variable: sp.Symbol, test: sp.Expr, order: sp.Expr) -> bool:
    """Whether the series on the two sides of the joint, in the other variables too, rule out a point mass."""
    slope = test.diff(variable)
    distance = sp.Dummy(real=True)
    if slope.has(variable):  # then the test itself serves as the distance, where the formula shows it
        across = expr.subs(test, distance)
        if any(own in (test, -test) for node in _nodes(across) for own in _tests_of(node)):
            return False
    else:
        across = expr.xreplace({variable: distance - test.xreplace({variable: sp.S.Zero}) / slope})
    with contextlib.suppress(FracsymError), collecting():
        isolated = _with_one_joint(across, distance)
        count = int(sp.ceiling(order))
        for sign_if_unknown in (1, -1):
            left, right = (_on_side(isolated, distance, side, sign_if_unknown) for side in (-1, 1))
            powers = [term.power for side in (left, right) for term in expansion(side, sp.Integer(count))]
            if min(roughness(left, right, count), *(power for power in powers if power < 0), order) <= order - 1:
                return False
        return True
    return False


def _with_one_joint(expr: sp.Expr, distance: sp.Symbol) -> sp.Expr:
    """The formula with a name for each node that is singular only away from the distance 0, and so analytic there."""

    def is_singular_here(node: sp.Expr) -> bool:
        return any(sp.cancel(test.xreplace({distance: sp.S.Zero})) == 0 for test in _tests_of(node))

    elsewhere = [node for node in _nodes(expr) if node.has(distance) and _tests_of(node)]
    return expr.xreplace(
        {node: sp.Dummy(real=True) for node in elsewhere if not any(map(is_singular_here, _nodes(node)))}
    )


def _on_side(expr: sp.Expr, distance: sp.Symbol, side: int, sign_if_unknown: int) -> sp.Expr:
    """The formula on one side of a joint, in the modulus of the distance and with its switches settled."""
    unknown: set[sp.Expr] = set()

    def sign(test: sp.Expr) -> int:
        leading = expansion(settled(test), sp.Integer(8))
        if not leading:
            raise UndecidableError("a switch vanishes to a high order")
        coefficient = leading[0].coefficient
        if coefficient.is_positive or coefficient.is_negative:
            return 1 if coefficient.is_positive else -1
        factor, rest = coefficient.as_independent(*coefficient.free_symbols, as_Add=False)
        is_flipped = rest.could_extract_minus_sign()
        unknown.add(-rest if is_flipped else rest)
        if len(unknown) > 1:
            raise UndecidableError("the signs of several switches depend on the other variables")
        return sign_if_unknown * int(sp.sign(factor)) * (-1 if is_flipped else 1)

    def settled(node: sp.Expr) -> sp.Expr:
        if node == distance:
            return side * offset
        if not node.has(distance):
            return node
        if isinstance(node, SWITCHES):
            return settled(branch(node, sign))
        return node.func(*map(settled, node.args))

    return settled(expr)


def _is_all_of(test: sp.Expr, point: Point) -> bool:
    """Whether a quadratic that vanishes at the point vanishes nowhere else."""
    curvature = sp.hessian(test, list(point))
    return bool(curvature.is_positive_definite or curvature.is_negative_definite)


def _check_point(expr: sp.Expr, test: sp.Expr, point: Point, order: sp.Expr, region: Region) -> bool:
    """Whether the derivative is proven to have no mass at the one zero of a quadratic, as at the centre of r^p.

    In d variables that needs p > order − d.
    """
    if not region.holds(point):
        return True
    others = [name for name in region.box if name in expr.free_symbols and name not in point]
    line = {name: generic_value(*region.box[name], k) for k, name in enumerate(others)}
    ray = {
        name: value + generic_value(sp.S.Zero, sp.S.One, k) * offset for k, (name, value) in enumerate(point.items())
    }
    with contextlib.suppress(UndecidableError):
        if not expr.has(*SWITCHES) and not growth(expr.xreplace(line | ray)).bounded:
            where = ", ".join(f"{name} = {value}" for name, value in point.items())
            raise FracsymError(f"the derivative does not exist: the function is unbounded at {where}")
    square = sp.Dummy(positive=True)
    radial = expr.subs(test, square)
    other_tests = [own for node in _nodes(radial) for own in _tests_of(node) if own.has(*point)]
    if any(own.xreplace(point) == 0 for own in other_tests):
        return False
    with contextlib.suppress(FracsymError), collecting():
        series = expansion(_with_one_joint(radial, square).xreplace({square: offset}), sp.ceiling(order))
        rough = [term.power for term in series if term.logs or not term.power.is_Integer or term.power < 0]
        return all(2 * power > order - len(point) for power in rough)
    return False
