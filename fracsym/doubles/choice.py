"""Tries ways to compute a formula in doubles, and takes the first that agrees with Arb."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import takewhile

import numpy as np
import sympy as sp

from fracsym.calculus.domain import Domain, with_gap
from fracsym.calculus.slices import cuts
from fracsym.doubles.lowering import Lowering
from fracsym.doubles.program import PICK, NoProgramError, Program, calls_of
from fracsym.doubles.samples import NEAR
from fracsym.enclosure.digits import Approximator, is_costly, to_float
from fracsym.enclosure.doubles import compile_doubles
from fracsym.enclosure.precision import Floats
from fracsym.enclosure.work import bounded, part_of_the_budget
from fracsym.errors import FracsymError
from fracsym.formula.points import value_at

_TOLERANCE = 2.5e-13
_STRIPS = 2.0 ** -np.array([9, 12, 15, 18, 24, 30])
_BITS = 46
_GAP = sp.Symbol("gap", positive=True)


class Values:
    """A formula at points that are doubles, by Arb; NaN where it has no value."""

    def __init__(self, expr: sp.Expr, domain: Domain) -> None:
        self.function, self.domain = Approximator(expr, _BITS + 4), domain

    def __call__(self, row: Floats, size: float = 0) -> float:
        point = {}
        for (variable, interval), value in zip(self.domain.box.items(), row.tolist(), strict=True):
            point[variable] = next((end for end in interval if to_float(end) == value), sp.Rational(value))
        own = {variable: value for variable, value in point.items() if variable in self.function.expr.free_symbols}
        is_edge = any(own.get(variable) in interval for variable, interval in self.domain.box.items())
        with contextlib.suppress(FracsymError), bounded(_BITS), part_of_the_budget(0.05 if is_edge else 1):
            return float(value_at(self.function, own, math.log2(size or 2.0**-300) - _BITS - 4))
        return math.nan


def chosen_program(name: str, expr: sp.Expr, by_definition: Callable[[], sp.Expr], domain: Domain) -> Program:
    """Failing that, the first whose errors the rounding of its arguments explains, or that errs only at an edge."""
    trial, failures, refusal = _Trial(expr, domain), [], None
    for form, careful in _ways(expr, by_definition):
        try:
            program = _program(Lowering(name, careful), form, domain)
        except FracsymError as error:
            refusal = error
            continue
        if not (missed := trial.missed_by(program)):
            return program
        failures.append((program, missed))
    for program, missed in failures:
        if all(trial.is_explained(k, error) for k, error in missed.items()):
            return program
    for program, missed in failures:
        if (narrowed := trial.away_from_edges(program, missed)) is not None:
            return narrowed
    raise NoProgramError(str(refusal or "no formula or rule for it keeps 12 digits in double precision"))


def _ways(expr: sp.Expr, by_definition: Callable[[], sp.Expr]) -> Iterator[tuple[sp.Expr, bool]]:
    yield from ((expr, False), (expr, True))
    if (defining := by_definition()) != expr:
        yield from ((defining, False), (defining, True))


def _program(lowering: Lowering, expr: sp.Expr, domain: Domain) -> Program:
    """On a ball the gap to the sphere is a variable of its own, which is 0 within round-off of it."""
    real = {variable: sp.Symbol(variable.name, real=True) for variable in domain.variables}
    box, back = {real[name]: ends for name, ends in domain.box.items()}, {new: old for old, new in real.items()}
    if domain.gap is not None:
        square = domain.gap.as_independent(*domain.space, as_Add=True)[0]
        expr = with_gap(expr, domain.gap, _GAP)
        box = {_GAP: (sp.S.Zero, square), **box}
        back[_GAP] = PICK(domain.gap - square / 10**15, domain.gap, 0)
    expr = expr.xreplace(real)
    inside, whole = lowering(expr, box), lowering.with_edges(expr, box)
    return Program(inside.xreplace(back), whole.xreplace(back), lowering.parts)


class _Trial:
    """Points inside, beside each edge and break, and on the edges. The first ones give the function's size."""

    def __init__(self, expr: sp.Expr, domain: Domain) -> None:
        self.domain, self.exact = domain, Values(expr, domain)
        count, dimension = 3 if is_costly(expr) else 12, len(domain.variables)
        inner = np.random.default_rng(1).integers(40, 985, (count, dimension)) / 1024
        rows = [*inner, 0.5 + NEAR[1] * np.arange(1, dimension + 1), np.full(dimension, NEAR[1])]
        self.edges: list[int] = []
        for k, (variable, (lo, hi)) in enumerate(domain.box.items()):
            places = cuts(expr, variable, domain.box) if variable in domain.sides else [lo, hi]
            for place in (to_float((place - lo) / (hi - lo)) for place in places):
                beside = [place + side * near for side in (1, -1) for near in NEAR if 0 < place + side * near < 1]
                self.edges += [len(rows)] * (place in (0, 1))
                line = inner[len(self.edges) % count]
                rows += [np.where(np.arange(dimension) == k, share, line) for share in (place, *beside)]
        self.shares = np.array(rows)
        self.points = domain.points(self.shares)
        self._count = count
        self._known: dict[int, float] = {}

    @cached_property
    def size(self) -> float:
        self._known |= {k: self.exact(self.points[k]) for k in range(self._count)}
        return float(np.nanmax([0, *map(abs, self._known.values())]))

    def _value(self, k: int) -> float:
        size = self.size
        if k not in self._known:
            self._known[k] = self.exact(self.points[k], size)
        return self._known[k]

    def missed_by(self, program: Program) -> dict[int, float]:
        """Its errors at the points where they are too large. At an edge it may have no value."""
        values = compile_doubles(program.whole, *self.domain.variables, calls=calls_of(program.parts))(*self.points.T)
        missed = {}
        for k, value in enumerate(values.tolist()):
            if k in self.edges and not math.isfinite(value):
                continue
            is_fuzzy = k in self.edges and self.domain.gap is not None  # no double lies on a sphere
            exact, slack = math.nan if is_fuzzy else self._value(k), 0.0
            if math.isnan(exact) and k in self.edges:  # then it has to be where the next two points are heading
                exact, slack = self._value(k + 1), abs(self._value(k + 1) - self._value(k + 2))
            if not (math.isnan(exact) or abs(value - exact) <= slack + _TOLERANCE * max(self.size or 1, abs(exact))):
                missed[k] = abs(value - exact)
        return missed

    def away_from_edges(self, program: Program, missed: Iterable[int]) -> Program | None:
        """The program with no value in the narrowest strips along the edges that take in its errors."""
        variables, strips = self.domain.variables, dict[tuple[int, int], float]()
        function = compile_doubles(program.whole, *variables, calls=calls_of(program.parts))
        for shares in self.shares[list(missed)]:
            if not (near := np.flatnonzero(np.minimum(shares, 1 - shares) <= NEAR[1])).size:
                return None
            for k, side in ((k, round(shares[k])) for k in map(int, near)):
                if (k, side) not in strips:
                    rows = np.where(np.arange(len(variables)) == k, abs(side - _STRIPS[:, None]), self.shares[0])
                    good = takewhile(partial(self._agrees, function), self.domain.points(rows))
                    strips[k, side] = np.append(np.inf, _STRIPS)[len(list(good))]
        if max(strips.values()) == np.inf or self.domain.gap is not None:
            return None
        for (k, side), width in strips.items():
            lo, hi = self.domain.intervals[k]
            clearance = (hi - variables[k] if side else variables[k] - lo) - sp.Rational(width) * (hi - lo)
            inside, whole = (PICK(clearance, value, sp.nan) for value in (program.inside, program.whole))
            program = Program(inside, whole, program.parts, max(program.strip, width))
        return program

    def _agrees(self, function: Callable[..., Floats], point: Floats) -> bool:
        exact = self.exact(point, self.size)
        return bool(abs(function(*point) - exact) <= _TOLERANCE * max(self.size, abs(exact)))

    def is_explained(self, k: int, error: float) -> bool:
        """Whether the function itself changes by that much within a few round-offs of the point."""
        point = self.points[k]
        moved = [point + side * shift for shift in np.diag(4 * np.spacing(point)) for side in (-1, 1)]
        return any(error <= 2 * abs(self.exact(row, self.size) - self._value(k)) for row in moved)
