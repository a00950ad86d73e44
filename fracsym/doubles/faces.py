"""Patches a program on the faces where it fails: where one variable is at an edge or a break, as x log x at 0."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import sympy as sp

from fracsym.arithmetic.digits import Approximator, to_float
from fracsym.arithmetic.identities import is_identity
from fracsym.arithmetic.switches import branch, deciders
from fracsym.calculus.domain import Box
from fracsym.calculus.edges import Edge, edge_of
from fracsym.doubles.boxes import breaks_of, ends_of, own_box
from fracsym.doubles.program import Patch, Program, surveyed_program
from fracsym.doubles.steps import PICK
from fracsym.doubles.tabulation import value_at_break
from fracsym.doubles.target import FLOOR
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.points import value_at
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.symbols import x

_NO_VALUE = Program(sp.nan, {}, {})


class Faces:
    """The faces of a formula on a box. ``program_for`` makes the program of another formula on another box."""

    def __init__(self, expr: sp.Expr, box: Box, program_for: Callable[[sp.Expr, Box], Program]) -> None:
        self.expr, self.box, self.program_for = expr, box, program_for
        self._limits: dict[tuple[sp.Symbol, sp.Expr], Program | None] = {}

    def patched(self, program: Program, fixed: Mapping[sp.Symbol, sp.Expr] | None = None) -> Program:
        """The program with a patch on each face where it fails.

        At a corner, the face of the later variable overrules. A program that is itself for a face has the variables of
        that face ``fixed``.
        """
        if not program.survey.faces:
            return program
        variables = list(program.box)
        breaks = breaks_of(self.expr, program.box)
        patches = []
        for axis, which in sorted(program.survey.faces):
            variable, place = variables[axis], breaks[axis][which]
            if not fixed and (variable, place) not in self._limits:
                self._limits[variable, place] = self.limit(variable, place)
            limit = None if fixed else self._limits[variable, place]
            value = limit or self._restricted(program, variable, {**(fixed or {}), variable: place})
            patches.append(Patch(variable, to_float(place), value))
        return replace(program, patches=tuple(patches))

    def _restricted(self, program: Program, variable: sp.Symbol, fixed: Mapping[sp.Symbol, sp.Expr]) -> Program:
        """The program itself, on as much of a face without a known limit as it can serve. At a point, Arb's value."""
        if self.expr.free_symbols <= fixed.keys():
            point = {name: value for name, value in fixed.items() if name in self.expr.free_symbols}
            with contextlib.suppress(FracsymError):
                return _constant(float(value_at(Approximator(self.expr, 53), point, floor=-1000)))
            return _NO_VALUE
        # The pick keeps SymPy from working the formula out, which it would find undefined.
        formula = program.formula.xreplace({variable: PICK(1, sp.Rational(to_float(fixed[variable])), 0)})
        if not formula.free_symbols:
            return _NO_VALUE
        return self.patched(surveyed_program(formula, program.parts, self.expr, self.box), fixed)

    def limit(self, variable: sp.Symbol, place: sp.Expr) -> Program | None:
        """The limit on a face as a program in the other variables, if algebra finds it."""
        lo, hi = self.box[variable]
        sides = tuple(side for side, end in ((1, hi), (-1, lo)) if place != end)
        if self.expr.free_symbols == {variable}:
            return _constant(value_at_break(self.expr.xreplace({variable: x}), place, sides, 1e-300))
        face = {name: interval for name, interval in self.box.items() if name != variable}
        with contextlib.suppress(FracsymError):
            if (settled := _settled_at(self.expr, variable, place)) != self.expr:
                return Faces(settled, self.box, self.program_for).limit(variable, place)
            if edge := _common_edge(self.expr, variable, place, sides):
                return self._of_edge(edge, face)
            return self._limit_apart_from_zeros(variable, place, sides, face)
        return None

    def _limit_apart_from_zeros(
        self, variable: sp.Symbol, place: sp.Expr, sides: tuple[int, ...], face: Box
    ) -> Program | None:
        """The limit on a face where the other variables are not 0, with a limit of its own where one of them is.

        For example, the limit of exp(−x²/t) at t = 0 needs x ≠ 0.
        """
        others = [name for name in face if name in self.expr.free_symbols]
        signed = {name: sp.Dummy(positive=True) if face[name][0] >= 0 else sp.Dummy(nonzero=True) for name in others}
        if not (edge := _common_edge(self.expr.xreplace(signed), variable, place, sides)):
            return None
        back = {new: old for old, new in signed.items()}
        program = self._of_edge(Edge(tuple(c.xreplace(back) for c in edge.unbounded), edge.value.xreplace(back)), face)
        patches = list(program.patches)
        for name in others:
            if not face[name][0] <= 0 <= face[name][1]:
                continue
            at_zero = self.expr.xreplace({name: sp.S.Zero})
            limit = None
            if not at_zero.has(sp.nan, sp.zoo):
                limit = Faces(at_zero, self.box, self.program_for).limit(variable, place)
            patches.append(Patch(name, 0.0, limit or _NO_VALUE))
        return replace(program, patches=tuple(patches))

    def _of_edge(self, edge: Edge, face: Box) -> Program:
        finite = self.program_for(edge.value, face)
        if not edge.unbounded:
            return finite
        value = finite.whole
        parts = dict(finite.all_parts)
        for factor in (self.program_for(coefficient, face) for coefficient in reversed(edge.unbounded)):
            noise = _noise(factor)
            if_zero = PICK(factor.whole + 1, value, sp.nan)  # NaN is neither positive nor negative
            value = PICK(factor.whole - noise, sp.oo, PICK(-factor.whole - noise, -sp.oo, if_zero))
            parts |= factor.all_parts
        return Program(value, own_box(value, face), parts)


def _settled_at(expr: sp.Expr, variable: sp.Symbol, place: sp.Expr) -> sp.Expr:
    """The formula with the branches that hold at the place itself, since its own value there comes before its limit."""

    def is_decided(node: sp.Basic) -> bool:
        return isinstance(node, sp.Piecewise) and all(test.free_symbols == {variable} for test in deciders(node))

    return expr.replace(is_decided, lambda node: branch(node, lambda test: sign_of(test.xreplace({variable: place}))))


def _common_edge(expr: sp.Expr, variable: sp.Symbol, place: sp.Expr, sides: tuple[int, ...]) -> Edge | None:
    """The limit from these sides; None if one is unknown, or if two finite ones differ."""
    edges = [edge for side in sides if (edge := edge_of(expr, variable, place, side))]
    if len(edges) < len(sides):
        return None
    if unbounded := [edge for edge in edges if edge.unbounded]:
        return unbounded[0]
    return edges[0] if is_identity(edges[0].value - edges[-1].value) else None


def _noise(program: Program) -> sp.Expr:
    """The size below which a value of the program is taken for 0, as that of sin πx is at 1."""
    if not program.box:
        return sp.S.Zero
    error = float(program.steps.on_boxes(*ends_of(program.box)).absolute)
    return sp.Rational(min(error, 10 * FLOOR * min(program.survey.size, 1))) if error > 1e-300 else sp.S.Zero


def _constant(value: float) -> Program:
    return Program(sp.Rational(value) if math.isfinite(value) else sp.sympify(value), {}, {})
