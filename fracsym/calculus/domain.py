"""Where an equation holds: a box, or a ball in space, each with or without an interval of time."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, TypeAlias, overload

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.calculus.fractional import read_interval
from fracsym.errors import FracsymError, suggestion
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.reading.inputs import read_real
from fracsym.formulas.symbols import VARIABLES, t

Interval: TypeAlias = tuple[sp.Expr, sp.Expr]
Box: TypeAlias = Mapping[sp.Symbol, Interval]
LAST_TIME = re.compile(r"T|[tT]_?(?:end|final|max|f|span)|(?:final|end)_?time")  # names that users give it
_UNIT = (sp.S.Zero, sp.S.One)


class Wall(StrEnum):
    """The kind of the boundary condition on one side of a box."""

    DIRICHLET = "Dirichlet"
    NEUMANN = "Neumann"
    PERIODIC = "periodic"
    OTHER = "Robin or other"


Walls: TypeAlias = Mapping[tuple[sp.Symbol, sp.Symbol], tuple[Wall, Wall]]  # by unknown and variable, at both ends


@dataclass(frozen=True, repr=False)
class Domain(Mapping[str, Interval | sp.Expr]):
    """A product of intervals. As a mapping it is the ``domain`` argument that states it."""

    variables: tuple[sp.Symbol, ...]
    intervals: tuple[Interval, ...]

    @property
    def space(self) -> tuple[sp.Symbol, ...]:
        return tuple(variable for variable in self.variables if variable != t)

    @property
    def box(self) -> dict[sp.Symbol, Interval]:
        """The smallest box that holds the domain."""
        return dict(zip(self.variables, self.intervals, strict=True))

    @property
    def sides(self) -> dict[sp.Symbol, Interval]:
        """The variables that have an interval of their own."""
        return self.box

    @property
    def gap(self) -> sp.Expr | None:
        """A formula that is positive inside a curved boundary, and 0 on it."""
        return None

    def interval(self, variable: sp.Expr) -> Interval:
        if variable not in self.sides:
            raise FracsymError(f"it needs an interval for {variable}, which has none on {self}")
        return self.sides[variable]

    def points(self, shares: Floats) -> Floats:
        """Maps rows from the unit cube into the domain, and its faces to the boundary."""
        lo, hi = np.array([list(map(to_float, interval)) for interval in self.intervals]).T
        return placed(shares, lo, hi)

    def _stated(self) -> dict[str, Interval | sp.Expr]:
        return {variable.name: interval for variable, interval in self.sides.items()}

    def conditions(self) -> list[tuple[sp.Expr, ...]]:
        """The inequalities that define the domain, as chains of formulas, each less than the next."""
        return [(lo, variable, hi) for variable, (lo, hi) in self.sides.items()]

    @overload
    def __getitem__(self, name: Literal["ball"]) -> sp.Expr: ...
    @overload
    def __getitem__(self, name: str) -> Interval | sp.Expr: ...
    def __getitem__(self, name: str) -> Interval | sp.Expr:
        return self._stated()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._stated())

    def __len__(self) -> int:
        return len(self._stated())

    def __repr__(self) -> str:
        return ", ".join(" < ".join(map(str, chain)) for chain in self.conditions())


@dataclass(frozen=True, repr=False)
class Ball(Domain):
    """A ball about 0, in two or three space variables, with or without an interval of time."""

    radius: sp.Expr

    @property
    def sides(self) -> dict[sp.Symbol, Interval]:
        return {t: self.box[t]} if t in self.variables else {}

    @property
    def gap(self) -> sp.Expr:
        return self.radius**2 - sp.Add(*(variable**2 for variable in self.space))

    def points(self, shares: Floats) -> Floats:
        points = super().points(shares)
        in_space = points[:, : len(self.space)]
        in_space *= (np.abs(in_space).max(axis=1) / np.maximum(np.linalg.norm(in_space, axis=1), 1e-300))[:, None]
        return points

    def _stated(self) -> dict[str, Interval | sp.Expr]:
        return {"ball": self.radius, **super()._stated()}

    def conditions(self) -> list[tuple[sp.Expr, ...]]:
        return [(self.radius**2 - self.gap, self.radius**2), *super().conditions()]


def placed(shares: Floats, lo: Floats, hi: Floats) -> Floats:
    """The points at these shares of [lo, hi], measured from the nearer end so that both ends are met exactly."""
    return np.where(shares <= 0.5, lo + (hi - lo) * shares, hi - (hi - lo) * (1 - shares))


def with_gap(expr: sp.Expr, gap: sp.Expr, name: sp.Symbol) -> sp.Expr:
    """The formula with ``name`` for the ball's gap R² − |x|², in each sum that depends on the place only through it."""
    square = min(gap.free_symbols, key=str) ** 2

    def named(node: sp.Add) -> sp.Expr:
        multiple = -node.as_coefficients_dict().get(square, sp.S.Zero)
        rest = node - multiple * gap
        return node if rest.free_symbols & gap.free_symbols else rest + multiple * name

    return expr.replace(lambda node: node.is_Add, named)


def on_time_span(last: object) -> str:
    """What to type for a last time, such as T = 5."""
    end = str(last[-1] if isinstance(last, list | tuple) and last else last).strip()[:40]
    shown = end if re.fullmatch(r"[-0-9.]+", end) else f'"{end}"'
    return f'the last time belongs in the domain: write domain={{"t": (0, {shown})}}, or --domain t=0:{end}'


def read_domain(given: object, occurring: Sequence[sp.Symbol], names: Mapping[str, sp.Expr]) -> Domain:
    """The domain of the variables that occur or that ``given`` names. A variable with no interval runs from 0 to 1."""
    if not isinstance(given, Mapping):
        raise FracsymError('the domain maps variables to intervals, as in {"t": (0, 2)}, or is {"ball": 1}')
    stated = {str(name): value for name, value in given.items()}
    known = [*map(str, VARIABLES), "ball"]
    for name in stated.keys() - known:
        if LAST_TIME.fullmatch(name):
            raise FracsymError(on_time_span(stated[name]))
        raise FracsymError(
            f"the domain {name[:40]!r} is not available: there are intervals for x, y, z and t, and the ball"
            f"{suggestion(name, ['ball'])}"
        )
    variables = tuple(variable for variable in VARIABLES if variable in occurring or variable.name in stated)
    if not variables:
        raise FracsymError("neither u nor the equation has a variable; they are x, y, z and t")
    box = {variable: _interval(variable, stated.get(variable.name, _UNIT), names) for variable in variables}
    domain = Domain(variables, tuple(box.values()))
    if "ball" not in stated:
        return domain
    radius = read_real(stated["ball"], "the radius of the ball", names)
    if radius.free_symbols or sign_of(radius) <= 0:
        raise FracsymError(f"the radius of the ball must be a positive number, not {radius}")
    if not domain.space or any(variable.name in stated for variable in domain.space):
        raise FracsymError("the ball is for space variables that have no interval of their own")
    intervals = tuple((box | dict.fromkeys(domain.space, (-radius, radius))).values())
    return Domain(variables, intervals) if len(domain.space) == 1 else Ball(variables, intervals, radius)


def check_length(lo: sp.Expr, hi: sp.Expr) -> None:
    if not 1e-30 < to_float(hi - lo) < 1e30:
        raise FracsymError("the length of the interval must lie between 1e-30 and 1e30")


def _interval(variable: sp.Symbol, given: object, names: Mapping[str, sp.Expr]) -> Interval:
    if isinstance(given, int | float) and variable == t:
        raise FracsymError(on_time_span(given))
    try:
        lo, hi = read_interval(given, dict(names))
        if free := sp.Tuple(lo, hi).free_symbols:
            raise FracsymError(f"its ends must be numbers, and {free.pop()} has no value")
        check_length(lo, hi)
    except FracsymError as error:
        raise FracsymError(f"the domain of {variable}: {error}") from None
    return lo, hi
