"""A program is an elementary formula that may call ``pick``, tables and quadrature rules, with its evidence."""

from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.caching import cached_property
from fracsym.calculus.domain import Box
from fracsym.doubles.boxes import breaks_in_doubles, ends_of, own_box
from fracsym.doubles.steps import PICK, Parts, Steps, is_constant
from fracsym.doubles.survey import Survey, surveyed
from fracsym.doubles.target import RELATIVE, WINDOW, Target


class Patch(NamedTuple):
    """The program ``value``, in the other variables, which replaces a formula where ``variable`` is at ``place``."""

    variable: sp.Symbol
    place: float
    value: "Program"


class Strip(NamedTuple):
    """A region without evidence: where the variable is within ``width`` of ``place``, but not at it."""

    variable: sp.Symbol
    place: float
    width: float


@dataclass(frozen=True, eq=False)
class Program:
    """A ``formula`` for doubles, with its ``survey`` on the ``box`` of just its variables. A later patch overrules."""

    formula: sp.Expr
    box: Box
    parts: Parts
    survey: Survey = field(default_factory=Survey)
    patches: tuple[Patch, ...] = ()
    strips: tuple[Strip, ...] = ()

    @cached_property
    def steps(self) -> Steps:
        return Steps(self.formula, list(self.box), self.parts)

    @property
    def whole(self) -> sp.Expr:
        """The formula with its patches, and with NaN in its strips; NaN alone if the survey left a remainder."""
        value = sp.nan if self.survey.remainder else self.formula
        for variable, place, width in self.strips:
            distance = self._distance(variable, place)
            value = PICK(distance - sp.Rational(width), value, PICK(distance, sp.nan, value))
        for variable, place, patch in self.patches:
            value = PICK(self._distance(variable, place), value, patch.whole)
        return value

    @property
    def all_parts(self) -> Parts:
        """The tables and rules of the program and of its patches."""
        return {**self.parts, **{name: part for patch in self.patches for name, part in patch.value.all_parts.items()}}

    @property
    def all_strips(self) -> list[Strip]:
        """The widest strip beside each place, among those of the program and of its patches."""
        found = [*self.strips, *(strip for patch in self.patches for strip in patch.value.all_strips)]
        return list({strip[:2]: strip for strip in sorted(found, key=lambda strip: strip.width)}.values())

    @property
    def widest_strip(self) -> float:
        """The width of its widest strip, as a share of the length."""
        lengths = {name: to_float(hi - lo) for name, (lo, hi) in self.box.items()}
        return max((strip.width / lengths[strip.variable] for strip in self.strips), default=0)

    @property
    def open_faces(self) -> list[Patch]:
        """The patches that have no value, or not everywhere."""
        return [patch for patch in self.patches if patch.value.formula is sp.nan or patch.value.survey.remainder]

    def _distance(self, variable: sp.Symbol, place: float) -> sp.Expr:
        difference = variable - sp.Rational(place)
        is_lower_end = variable in self.box and self.box[variable][0] == place
        return difference if is_lower_end else sp.Abs(difference, evaluate=False)


def surveyed_program(formula: sp.Expr, parts: Parts, expr: sp.Expr, box: Box, target: Target | None = None) -> Program:
    """The program of a formula, with its survey.

    ``expr`` is what it was lowered from, and tells where its breaks are.
    """
    own = own_box(formula, box)
    steps = Steps(formula, list(own), parts)
    if not own:
        return Program(formula, own, parts)
    survey = _by_factors(formula, parts, expr, box) if len(own) > 2 else None
    survey = survey or surveyed(steps, ends_of(own), lambda: breaks_in_doubles(expr, own), target or Target())
    breaks = breaks_in_doubles(expr, own) if survey.strips else []
    strips = [Strip(list(own)[axis], float(breaks[axis][k]), width) for (axis, k), width in survey.strips.items()]
    return Program(formula, own, parts, survey, strips=tuple(strips))


def _by_factors(formula: sp.Expr, parts: Parts, expr: sp.Expr, box: Box) -> Survey | None:
    """The survey of a product of factors in separate variables, from those of the factors; else None.

    Their largest values multiply. That spares a grid in three or four variables.
    """
    groups = sp.sift(sp.Mul.make_args(formula), lambda factor: frozenset(factor.free_symbols))
    constant = sp.Mul(*groups.pop(frozenset(), []))
    if len(groups) < 2 or sum(map(len, groups)) > len(formula.free_symbols) or not is_constant(constant):
        return None
    target = Target(RELATIVE / (len(groups) + 1), floor=0)
    size = abs(to_float(constant))
    for factors in groups.values():
        survey = surveyed_program(sp.Mul(*factors), parts, expr, box, target).survey
        if not survey.is_complete or survey.window > WINDOW or not 1e-30 < survey.size < 1e30:
            return None
        size *= survey.size
    return Survey(size)
