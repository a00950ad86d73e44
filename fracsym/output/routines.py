"""Plans generated code: functions of x as branches of formulas and tables, and programs that call those."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from fracsym.doubles.functions import ArrayFunction
from fracsym.doubles.program import PICK, NoProgramError, Program, Quadrature
from fracsym.enclosure.doubles import compile_doubles
from fracsym.enclosure.tables import POINTS, Table
from fracsym.errors import FracsymError
from fracsym.formula.symbols import t, x
from fracsym.formula.vectorised import DoubleFunction, DoublePiece
from fracsym.limits import overshoot

ROW_LENGTH = 4 + POINTS
TABLE = sp.Function("table")  # table(first row, last row, power, distance)


class Branch(NamedTuple):
    """It holds for x below ``bound``, or up to it if ``closed``, unless an earlier one does."""

    bound: float
    closed: bool
    value: sp.Expr


class Branched(NamedTuple):
    """A function of x."""

    name: str
    public: bool
    lo: float
    branches: list[Branch]

    @property
    def hi(self) -> float:
        return self.branches[-1].bound

    @property
    def slack(self) -> float:
        return overshoot(self.lo, self.hi)


class Bound(NamedTuple):
    """An argument outside it gives NaN, and one that overshoots it by up to ``slack`` is put on its end."""

    variable: str
    lo: float
    hi: float
    slack: float


class Formula(NamedTuple):
    name: str
    bounds: list[Bound]
    value: sp.Expr
    public: bool = True

    @property
    def arguments(self) -> list[str]:
        return [bound.variable for bound in self.bounds]


class Sum(NamedTuple):
    name: str
    rule: Quadrature
    public: bool = False

    @property
    def arguments(self) -> list[str]:
        return list(map(str, self.rule.arguments))


class Stack(NamedTuple):
    """The functions of a system together."""

    name: str
    arguments: list[str]
    members: list[str]
    public: bool = True


@dataclass
class Plan:
    """Routines come after those that they call. A row is reach, 1 if in log y, centre, radius, coefficients."""

    routines: list[Branched | Formula | Sum | Stack] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)

    def add(self, name: str, function: DoubleFunction, public: bool = True) -> None:
        branches = [Branch(function.breaks[0], True, _constant(function.at_break(0)))]
        for k, piece in enumerate(function.pieces, 1):
            branches += [*self._inside(piece), Branch(piece.hi, True, _constant(function.at_break(k)))]
        self.routines.append(Branched(name, public, function.breaks[0], _merged(branches)))

    def add_program(self, function: ArrayFunction, open_ended: bool = False) -> None:
        """With ``open_ended``, a formula without sums also serves past the last time."""
        name, domain = function.name, function.domain
        try:
            program = function.program
        except NoProgramError as error:
            raise FracsymError(f"export is not available for this {name}: {error}") from None
        if program.strip:
            self.remarks.append(
                f"So does {name} within {program.strip:.0e} of the length from an edge, where it would cancel."
            )
        needed = _needed(program)
        for call, part in program.parts.items():
            if call in needed and isinstance(part, Quadrature):
                self.routines.append(Sum(call.name, part))
            elif call in needed and isinstance(part, DoubleFunction):
                self.add(call.name, part, public=False)
        goes_on = open_ended and not any(isinstance(part, Quadrature) for part in program.parts.values())
        bounds = [
            Bound(variable.name, lo, math.inf if goes_on and variable == t else hi, overshoot(lo, hi))
            for variable, (lo, hi) in zip(domain.variables, function.bounds, strict=True)
        ]
        value = program.whole
        if (gap := function.tolerant_gap) is not None:
            value = PICK(gap, value, _constant(function.outside))
        self.routines.append(Formula(name, bounds, value))

    @property
    def picks(self) -> bool:
        values = [r.value for r in self.routines if isinstance(r, Formula)]
        return bool(sp.Tuple(*values, *(r.rule.body for r in self.routines if isinstance(r, Sum))).has(PICK))

    @property
    def public(self) -> list[str]:
        return [routine.name for routine in self.routines if routine.public]

    def _inside(self, piece: DoublePiece) -> list[Branch]:
        if piece.formula:
            return [Branch(piece.hi, False, piece.piece.expr)]
        left, right = (
            self._table(piece.tables[1], x - piece.piece.lo),
            self._table(piece.tables[-1], piece.piece.hi - x),
        )
        return [Branch((piece.lo + piece.hi) / 2, True, left), Branch(piece.hi, False, right)]

    def _table(self, table: Table, distance: sp.Expr) -> sp.Expr:
        for *head, coefficients in table.segments:
            self.rows.append([*map(float, head), *coefficients, *[0.0] * (POINTS - len(coefficients))])
        return TABLE(len(self.rows) - len(table.segments) + 1, len(self.rows), sp.Rational(table.power), distance)


def _needed(program: Program) -> set[sp.FunctionClass]:
    """The parts that it does call."""
    needed = {call.func for call in program.whole.atoms(AppliedUndef)}
    for call, part in reversed(list(program.parts.items())):
        if call in needed and isinstance(part, Quadrature):
            needed |= {inner.func for inner in part.body.atoms(AppliedUndef)}
    return needed


def _merged(branches: list[Branch]) -> list[Branch]:
    """A break point needs no branch of its own where the formula beside it gives the same double."""

    def serves(formula: Branch, point: Branch) -> bool:
        if formula.value.has(TABLE) or not point.value.is_Rational:
            return False
        return bool(compile_doubles(formula.value, x)(np.array([point.bound]))[0] == float(point.value))

    merged = branches[serves(branches[1], branches[0]) : 2]
    for branch in branches[2:]:
        if branch.bound == merged[-1].bound and serves(merged[-1], branch):
            merged[-1] = merged[-1]._replace(closed=True)
        else:
            merged.append(branch)
    return merged


def _constant(value: float) -> sp.Expr:
    return sp.Rational(value) if np.isfinite(value) else sp.sympify(value)
