"""The parts of a problem's formulas that hold no unknown: where they break, and their values on a grid."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import groupby, pairwise, product
from typing import NamedTuple

import numpy as np
import sympy as sp

from fracsym.arithmetic.doubts import remembered
from fracsym.arithmetic.precision import Floats
from fracsym.arithmetic.switches import SWITCHES, deciders
from fracsym.caching import cached_property
from fracsym.calculus.domain import Domain
from fracsym.calculus.slices import generic_value
from fracsym.doubles.array_functions import ArrayFunction
from fracsym.errors import UnsupportedFormError
from fracsym.formulas.analysis.features import with_features
from fracsym.formulas.analysis.local import growth, roughness
from fracsym.formulas.analysis.pieces import Piece, pieces, plainly_analytic
from fracsym.formulas.symbols import t, x
from fracsym.problems.initial_value.time_terms import shown
from fracsym.references.initial_value.smooth_spans import as_fraction, smooth_spans

_SMOOTH = 3  # a power of the distance that elements follow well enough without layers


class Break(NamedTuple):
    """A place where elements have to meet.

    The data may jump there by this ``power`` of the distance: 0 for a step, and 1 for a kink. It ``is_singular`` if
    they are not smooth up to it from one side either. A narrow feature has the power infinity.
    """

    place: Fraction
    power: float = math.inf
    is_singular: bool = False


class KnownParts:
    """Formulas in the variables of a domain. Time is cut into the ``spans`` in which all of them are smooth."""

    def __init__(self, parts: Iterable[sp.Expr], domain: Domain) -> None:
        self.parts, self.domain = list(dict.fromkeys(parts)), domain
        for part in self.parts:
            _check_breaks(part)
        self._in_time = [part for part in self.parts if part.free_symbols == {t}]
        others = [part for part in self.parts if part not in self._in_time]
        forcings = [part.xreplace({t: x}) for part in self._in_time] + self._lines(others, t)
        self.spans = smooth_spans(forcings, domain.interval(t), [], 1)
        self.first_time = as_fraction(domain.interval(t)[0])
        self._functions = {part: ArrayFunction("the data", part, _domain_of(part, domain)) for part in others}

    def breaks(self, variable: sp.Symbol, parts: Iterable[sp.Expr] | None = None) -> list[Break]:
        """The ends of a space variable's interval, and the breaks and narrow features of the parts between them."""
        interval = self.domain.interval(variable)
        found = [Break(as_fraction(end)) for end in interval]
        for line in self._lines(self.parts if parts is None else parts, variable):
            found += [Break(as_fraction(piece.lo)) for piece in with_features(line, *interval)]
            own = pieces(line, *interval)
            for before, beyond in pairwise(own):
                found.append(Break(as_fraction(beyond.lo), roughness(before.local(-1), beyond.local(1), _SMOOTH)))
            for piece, direction in product(own, (1, -1)):
                if -1 < (power := _power_at_end(piece, direction)) < _SMOOTH:
                    found.append(Break(as_fraction(piece.end(direction)), power, is_singular=True))
        by_place = groupby(sorted(found), key=lambda one: one.place)
        return [_roughest(list(own)) for _, own in by_place]

    def moving_features(self, variable: sp.Symbol) -> list[Fraction]:
        """Some places of the narrow features whose place in this variable depends on another."""
        interval, found = self.domain.interval(variable), set[sp.Expr]()
        for part in self.parts:
            by_line = [{piece.lo for piece in with_features(line, *interval)} for line in self._lines([part], variable)]
            found |= set().union(*by_line) - set.intersection(*by_line or [set()])
        return list(map(as_fraction, found))

    @cached_property
    def poles(self) -> set[sp.Expr]:
        """The parts that are not integrable in space. Those are coefficients, as in u_x/x, and need no resolving."""
        return {
            part
            for part, variable in product(self.parts, self.domain.space)
            for line in self._lines([part], variable)
            for piece, direction in product(pieces(line, *self.domain.interval(variable)), (1, -1))
            if _power_at_end(piece, direction) <= -1
        }

    def _lines(self, parts: Iterable[sp.Expr], variable: sp.Symbol) -> list[sp.Expr]:
        """The parts along some lines in the direction of a variable, as formulas in x."""
        lines = []
        for part in parts:
            for line in range(3) if part.has(variable) else ():
                others = {name: generic_value(*ends, line) for name, ends in self.domain.box.items()}
                lines.append(part.xreplace(others | {variable: x}))
        return list(dict.fromkeys(lines))

    def steady_values(self, samples: Sequence[Floats]) -> dict[sp.Expr, Floats]:
        """The parts without t on a grid, with an axis for each space variable and a last one of length 1."""
        grid = dict(zip(self.domain.space, np.ix_(*samples, np.zeros(1)), strict=False))
        return {part: self._on(part, grid) for part in self._functions if not part.has(t)}

    def changing_values(self, samples: Sequence[Floats], span: int, offsets: Floats) -> dict[sp.Expr, Floats]:
        """The parts with t on that grid, with a last axis for these offsets in a span."""
        start, stop, own_pieces, ago = self.spans[span]
        first, last = float(self.first_time + start), float(self.first_time + stop)
        times = np.clip(first + offsets, first + 4 * np.spacing(abs(first)), last - 4 * np.spacing(abs(last)))
        grid = dict(zip(self.domain.variables, np.ix_(*samples, times), strict=True))
        values = {part: self._on(part, grid) for part in self._functions if part.has(t)}
        for part, piece, since in zip(self._in_time, own_pieces, ago, strict=False):
            values[part] = piece(since + offsets).reshape(grid[t].shape)
        return values

    def _on(self, part: sp.Expr, grid: dict[sp.Symbol, Floats]) -> Floats:
        function = self._functions[part]
        return function(*(grid[name] for name in function.domain.variables))


def _domain_of(part: sp.Expr, domain: Domain) -> Domain:
    box = {name: ends for name, ends in domain.box.items() if part.has(name)}
    return Domain(tuple(box), tuple(box.values()))


def _check_breaks(part: sp.Expr) -> None:
    """Refuses a break that elements and panels cannot follow."""
    for switch in part.atoms(*SWITCHES):
        for test in deciders(switch):
            if sum(len(factor.free_symbols) > 1 for factor in sp.Mul.make_args(test)):
                raise UnsupportedFormError(f"the data break where {shown(test)} = 0, which is no line of a grid")


def _roughest(breaks: Sequence[Break]) -> Break:
    """One break for several at one place."""
    return min(breaks)._replace(is_singular=any(one.is_singular for one in breaks))


@remembered(256)
def _power_at_end(piece: Piece, direction: int) -> float:
    """The lowest power of the distance from one end of a piece that is negative or not whole."""
    if plainly_analytic(piece, direction):
        return math.inf
    local = piece.local(direction)
    pole = growth(local).power
    return pole if pole < 0 else roughness(None, local, _SMOOTH)
