"""Plans generated code: each function as branches in x, made of stable formulas and of tables."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sympy as sp

from fracsym.enclosure.digits import to_float
from fracsym.enclosure.doubles import UFUNCS, compile_doubles, is_elementary
from fracsym.enclosure.tables import POINTS, Table
from fracsym.errors import FracsymError
from fracsym.formula.pieces import pieces
from fracsym.formula.symbols import t, x
from fracsym.formula.terms import ZERO
from fracsym.formula.vectorised import DoubleFunction, DoublePiece
from fracsym.problem.model import Problem

ROW_LENGTH = 4 + POINTS
TABLE = sp.Function("table")  # table(first row, last row, power, distance)


class Branch(NamedTuple):
    """It holds for x below ``bound``, or up to it if ``closed``, unless an earlier one does."""

    bound: float
    closed: bool
    value: sp.Expr


class Routine(NamedTuple):
    name: str
    public: bool
    in_time: bool
    lo: float
    branches: list[Branch]

    @property
    def hi(self) -> float:
        return self.branches[-1].bound

    @property
    def slack(self) -> float:
        """A mesh's last node may overshoot the end by round-off."""
        return 1e-12 * max(abs(self.lo), abs(self.hi))


@dataclass
class Plan:
    """Routines come after those that they call. A row is reach, 1 if in log y, centre, radius, coefficients."""

    problem: Problem
    routines: list[Routine] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)

    def add(self, name: str, function: DoubleFunction, public: bool = True) -> None:
        branches = [Branch(function.breaks[0], True, _constant(function.at_break(0)))]
        for k, piece in enumerate(function.pieces, 1):
            branches += [*self._inside(piece), Branch(piece.hi, True, _constant(function.at_break(k)))]
        self.routines.append(Routine(name, public, False, function.breaks[0], _merged(branches)))

    def add_in_time(self, name: str, expr: sp.Expr) -> None:
        branches = [
            Branch(to_float(piece.hi), True, self._composed(piece.expr, piece.lo, piece.hi))
            for piece in pieces(expr, *self.problem.interval)
        ]
        self.routines.append(Routine(name, True, True, to_float(self.problem.interval[0]), branches))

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

    def _composed(self, expr: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
        """A formula in x and t, from routines of one variable each."""
        if not expr.free_symbols or expr in (x, t):
            return expr
        if not expr.has(t):
            return self._helper(expr, lo, hi)(x)
        if not expr.has(x):
            return self._in_time_alone(expr)
        if not (expr.is_Add or expr.is_Mul):
            if expr.is_Pow or expr.func in UFUNCS:
                return expr.func(*(self._composed(part, lo, hi) for part in expr.args))
            return self._through_argument(expr, lo, hi)
        products = [(in_space, *factors) for in_space, rest in _grouped(expr).items() for factors in _products(rest)]
        return sp.Add(*(sp.Mul(*(self._composed(part, lo, hi) for part in row)) for row in products if 0 not in row))

    def _in_time_alone(self, expr: sp.Expr) -> sp.Expr:
        """A plain formula also serves past the duration; a table ends there."""
        in_x = expr.xreplace({t: x})
        first, *others = DoubleFunction(in_x, ZERO, self.problem.duration).pieces
        if first.formula and not others and first.piece.expr == in_x and not np.isnan(first.formula(np.zeros(1))[0]):
            return expr
        return self._helper(in_x, ZERO, self.problem.duration)(t)

    def _through_argument(self, expr: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
        """A special function of one elementary argument, such as x·t, is tabulated over that argument's range."""
        inner = expr.args[-1]
        if not is_elementary(inner) or any(part.has(x, t) for part in expr.args[:-1]):
            raise FracsymError(f"export is not available where x and t are tied together as in {str(expr)[:80]}")
        points = np.linspace(to_float(lo), to_float(hi), 257)
        times = [self.problem.duration * sp.Rational(k, 32) for k in range(33)]
        values = np.array([compile_doubles(inner.xreplace({t: time}), x)(points) for time in times])
        margin = np.ptp(values) / 64
        ends = [sp.Rational(f"{end:.6g}") for end in (values.min() - margin, values.max() + margin)]
        return self._helper(expr.func(*expr.args[:-1], x), *ends)(inner)

    def _helper(self, expr: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.FunctionClass:
        name = f"part{len(self.routines) + 1}"
        self.add(name, DoubleFunction(expr, lo, hi), public=False)
        return sp.Function(name)


def _grouped(expr: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """Σ key · value, with keys in x alone. Terms that share a factor go together, so that they can cancel exactly."""
    by_time: dict[sp.Expr, sp.Expr] = {}
    for term in _separated(expr):
        in_space, rest = term.as_independent(t, as_Add=False)
        by_time[rest] = by_time.get(rest, ZERO) + in_space
    by_space: dict[sp.Expr, list[sp.Expr]] = {}
    for rest, in_space in by_time.items():
        parts = [term.as_independent(x, as_Add=False) for term in sp.Add.make_args(in_space)]
        scale = min(parts, key=lambda part: sp.default_sort_key(part[1]))[0]
        if scale != 0:
            key = sp.Add(*(constant / scale * shape for constant, shape in parts))
            by_space.setdefault(key, []).append(scale * rest)
    return {key: sp.Add(*terms) for key, terms in by_space.items()}


def _products(rest: sp.Expr) -> list[tuple[sp.Expr, ...]]:
    """Its terms in t alone as one factor, and each other term as its factors."""
    in_time, tied = rest.as_independent(x, as_Add=True)
    return [(in_time,), *(sp.Mul.make_args(term) for term in sp.Add.make_args(tied))]


def _separated(expr: sp.Expr) -> list[sp.Expr]:
    """The terms, with every sum that holds both x and t multiplied out."""
    if expr.is_Add:
        return [term for part in expr.args for term in (_separated(part) if part.has(x) else [part])]
    for factor in sp.Mul.make_args(expr):
        if factor.is_Add and factor.has(x) and factor.has(t):
            rest = sp.Mul(*(other for other in expr.args if other is not factor))
            return [term for part in factor.args for term in _separated(rest * part)]
    return [expr]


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
