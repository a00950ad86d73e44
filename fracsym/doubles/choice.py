"""Tries ways to compute a formula in doubles, and takes the first that is bounded to meet the target."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
import sympy as sp

from fracsym.arithmetic.identities import is_identity
from fracsym.arithmetic.precision import Floats
from fracsym.arithmetic.switches import SWITCHES
from fracsym.calculus.domain import Box
from fracsym.calculus.unevaluated import DefiniteIntegral, FractionalOperator
from fracsym.doubles.boxes import ends_of, sample
from fracsym.doubles.faces import Faces
from fracsym.doubles.lowering import RECIPROCALS, Lowering, is_quick
from fracsym.doubles.program import Program, surveyed_program
from fracsym.doubles.removable import without_removable_poles
from fracsym.doubles.sizes import checked
from fracsym.doubles.steps import NoProgramError, Parts, Steps
from fracsym.doubles.survey import ROOM
from fracsym.doubles.tabulation import Wishes
from fracsym.doubles.tanh_sinh import Quadrature
from fracsym.doubles.target import NEAR_MISS, NEGLIGIBLE_STRIP, Target
from fracsym.errors import FracsymError
from fracsym.formulas.elementary import ELEMENTARY

_RETRIES_OF_A_RULE = 2
_MOST_LONG_SURVEYS = 4


@dataclass(frozen=True)
class Request:
    """A formula on a box. ``by_definition`` gives it with integrals in the place of special functions."""

    expr: sp.Expr
    box: Box
    by_definition: Callable[[], sp.Expr] | None = None
    wishes: Wishes = Wishes()  # noqa: RUF009 (it is frozen)
    target: Target = Target()  # noqa: RUF009 (it is a tuple)


class _Way(NamedTuple):
    """A form of the formula, and how it is lowered."""

    form: sp.Expr
    careful: bool = False
    as_table: bool = False


def chosen_program(request: Request) -> Program:
    """The first program that meets the target everywhere, or else the one that leaves least to Arb."""
    return _Chooser().program(request)


class _Chooser:
    """Chooses the programs of a formula and of its faces, which share the names of parts and a limit on work."""

    def __init__(self) -> None:
        self.names = (f"part{k}" for k in count(1))
        self.long_surveys = 0

    def program(self, request: Request) -> Program:
        faces = Faces(
            request.expr, request.box, lambda expr, box: self.program(Request(expr, box, target=request.target))
        )
        tried: list[Program] = []
        refusal = None
        for way in _ways(request):
            try:
                program = faces.patched(self._by_way(way, request))
            except FracsymError as error:
                refusal = error
                continue
            if program.survey.size == 0 and program.survey.remainder and is_identity(request.expr):
                return Program(sp.S.Zero, {}, {})
            if not (program.survey.remainder or program.open_faces) and program.widest_strip <= NEGLIGIBLE_STRIP:
                return program
            tried.append(program)
            # Another way would have quadrature rules too, and take long to find little better.
            has_integrals = way.form.has(DefiniteIntegral, FractionalOperator)
            if has_integrals and _serves_hard_points(program, program.steps, request.target.times(NEAR_MISS)):
                break
            if self.long_surveys >= _MOST_LONG_SURVEYS:
                break
        if not tried:
            raise NoProgramError(str(refusal))
        return min(tried, key=lambda program: (_failing_share(program), len(program.open_faces), program.widest_strip))

    def _by_way(self, way: _Way, request: Request) -> Program:
        """The program for one way.

        Where its survey fails, quadrature rules are chosen again with the points that the survey found hardest.
        """
        hard_points: dict[sp.Symbol, Floats] = {}
        program = self._surveyed(*self._lowered(way, request, hard_points), request)
        for _ in range(_RETRIES_OF_A_RULE):
            remainder = program.survey.remainder
            if not (remainder and _has_rules(program) and self.long_surveys < _MOST_LONG_SURVEYS):
                break
            for name, column in zip(program.box, remainder.hard_points.T, strict=True):
                hard_points[name] = np.append(hard_points.get(name, []), column)
            formula, parts = self._lowered(way, request, hard_points)
            if not _serves_hard_points(program, Steps(formula, list(program.box), parts), request.target.times(ROOM)):
                break  # the rules were not to blame
            program = self._surveyed(formula, parts, request)
        return program

    def _lowered(self, way: _Way, request: Request, hard_points: dict[sp.Symbol, Floats]) -> tuple[sp.Expr, Parts]:
        lowering = Lowering(self.names, way.careful, request.wishes, hard_points)
        formula = lowering.table(way.form, request.box) if way.as_table else lowering(way.form, request.box)
        return formula, lowering.parts

    def _surveyed(self, formula: sp.Expr, parts: Parts, request: Request) -> Program:
        program = surveyed_program(formula, parts, request.expr, request.box, request.target)
        if program.survey.remainder and not program.survey.remainder.is_hopeless:
            self.long_surveys += 1
        return program


def _ways(request: Request) -> Iterator[_Way]:
    """The ways to compute a formula, from the quickest to the most stable."""
    expr = request.expr
    may_be_table = len(expr.free_symbols) == 1 and not expr.has(DefiniteIntegral)
    if may_be_table and is_quick(expr) and _has_special_functions(expr):
        yield from (_Way(expr, as_table=True), _Way(expr))
    else:
        yield from (_Way(expr), _Way(expr, careful=not may_be_table, as_table=may_be_table))
    if request.by_definition and (defining := request.by_definition()) != expr:
        yield from (_Way(defining), _Way(defining, careful=True))
    if (regular := without_removable_poles(expr, request.box)) != expr:
        yield _Way(regular)


def _has_special_functions(expr: sp.Expr) -> bool:
    plain = (*ELEMENTARY, *SWITCHES, *RECIPROCALS)
    return any(node.free_symbols and node.func not in plain for node in expr.atoms(sp.Function))


def _has_rules(program: Program) -> bool:
    return any(isinstance(part, Quadrature) for part in program.parts.values())


def _serves_hard_points(program: Program, steps: Steps, target: Target) -> bool:
    """Whether the steps meet the target at the points where the survey of the program failed."""
    if not (remainder := program.survey.remainder):
        return False
    return bool(checked(steps, remainder.hard_points, ends_of(program.box), target, program.survey.size).is_met.all())


def _failing_share(program: Program) -> float:
    """The estimated share of a program's values that Arb has to compute; −1 if none but on faces and in strips."""
    if not program.survey.remainder:
        return -1
    is_met, *_ = checked(program.steps, sample(program.box), ends_of(program.box), Target(), program.survey.size)
    return float(np.mean(~is_met))
