"""A formula as a list of operations in doubles. No code is generated or executed.

NumPy runs these steps, the error analysis follows them, and the exports print them. So a bound is about the very
operations that give a value.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import NamedTuple, Protocol, TypeAlias, cast

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.doubles import bounds
from fracsym.doubles.bounds import ROUND_OFF, UNDERFLOW, Bounded
from fracsym.errors import FracsymError

PICK = sp.Function("pick", real=True)  # pick(gap, yes, no) is yes where gap > 0
# A NumPy scalar acts as an array of no dimensions, and is much quicker than one. So it passes for ``Floats``.
scalar = cast(Callable[[float], Floats], np.float64)


class NoProgramError(FracsymError):
    """A formula cannot be had in doubles in this way."""


class Part(Protocol):
    """A table or a quadrature rule, which a formula calls by name. Costs count the operations for one value or box."""

    @property
    def cost(self) -> int: ...

    @property
    def cost_of_a_bound(self) -> int: ...

    @property
    def values(self) -> Callable[..., Floats]: ...

    @property
    def bounded(self) -> Callable[..., Bounded]: ...


Parts: TypeAlias = Mapping[sp.FunctionClass, Part]


class Operation(NamedTuple):
    """An operation in doubles: the function that gives its ``values``, and the one that bounds them."""

    name: str
    values: Callable[..., Floats]
    bounded: Callable[..., Bounded]
    part: Part | None = None


class Step(NamedTuple):
    """One operation of a formula, with its arguments in the slots ``sources`` and its result in the slot ``target``."""

    target: int
    operation: Operation
    sources: tuple[int, ...]


def _picked(gap: Floats, yes: Floats, no: Floats) -> Floats:
    return np.where(gap > 0, yes, no)[()]


_ADD = Operation("+", operator.add, bounds.add)
_SUBTRACT = Operation("-", operator.sub, bounds.subtract)
_MULTIPLY = Operation("*", operator.mul, bounds.multiply)
_DIVIDE = Operation("/", operator.truediv, bounds.divide)
_NEGATE = Operation("negative", operator.neg, bounds.negative)
_POWER = Operation("power", operator.pow, bounds.power)
_LIST = Operation("list", lambda *values: values, lambda *values: values)  # type: ignore[arg-type]
_FUNCTIONS = {
    sp.exp: Operation("exp", np.exp, bounds.exp),
    sp.log: Operation("log", np.log, bounds.log),
    sp.sin: Operation("sin", np.sin, bounds.sin),
    sp.cos: Operation("cos", np.cos, bounds.cos),
    sp.tan: Operation("tan", np.tan, bounds.tan),
    sp.sinh: Operation("sinh", np.sinh, bounds.sinh),
    sp.cosh: Operation("cosh", np.cosh, bounds.cosh),
    sp.tanh: Operation("tanh", np.tanh, bounds.tanh),
    sp.asin: Operation("asin", np.arcsin, bounds.asin),
    sp.acos: Operation("acos", np.arccos, bounds.acos),
    sp.atan: Operation("atan", np.arctan, bounds.atan),
    sp.atan2: Operation("atan2", np.arctan2, bounds.atan2),
    sp.Abs: Operation("abs", np.abs, bounds.modulus),
    PICK: Operation("pick", _picked, bounds.pick),
}


class Steps:
    """A formula as a list of operations on slots, in which each subformula is computed once.

    The first slots hold the ``variables``, and later ones the ``constants``.

    A symbol in ``definitions`` stands for its formula. For a SymPy tuple of formulas, a run gives a tuple of values.
    """

    def __init__(
        self,
        expr: sp.Expr,
        variables: Sequence[sp.Symbol],
        parts: Parts,
        definitions: Mapping[sp.Symbol, sp.Expr] | None = None,
    ) -> None:
        self.variables = tuple(variables)
        self._parts = parts
        self._definitions = definitions or {}
        self.steps: list[Step] = []
        self.constants: dict[int, Bounded] = {}
        self._slots = {variable: k for k, variable in enumerate(variables)}
        self._start: list[Floats] = []  # the slots after the variables, before a run
        self.result = self._slot_of(expr)
        self._calls = [(step.target, step.operation.values, step.sources) for step in self.steps]
        used = {source for step in self.steps for source in step.sources}
        # Then the result is a new array, with the shape that the arguments broadcast to.
        self.uses_all_variables = used >= set(range(len(variables)))

    def __call__(self, *arguments: Floats) -> Floats:
        slots = [*arguments, *self._start]
        for target, function, sources in self._calls:
            if len(sources) == 2:
                slots[target] = function(slots[sources[0]], slots[sources[1]])
            elif len(sources) == 1:
                slots[target] = function(slots[sources[0]])
            else:
                slots[target] = function(*[slots[source] for source in sources])
        return slots[self.result]

    @np.errstate(all="ignore")
    def values(self, *arguments: Floats) -> Floats:
        """The values, as a new array with the shape that the arguments broadcast to."""
        return np.array(np.broadcast_to(self(*arguments), np.broadcast_shapes(*map(np.shape, arguments))))

    @np.errstate(all="ignore")
    def bounded(self, *arguments: Bounded) -> Bounded:
        """The range and the error of the result, from those of the arguments."""
        slots = dict(enumerate(arguments)) | self.constants
        for target, operation, sources in self.steps:
            slots[target] = operation.bounded(*(slots[source] for source in sources))
        result = slots[self.result]
        shape = np.broadcast_shapes(*(argument.lo.shape for argument in arguments))
        lo, hi, relative, absolute = (np.broadcast_to(field, shape) for field in result[:4])
        is_unknown = np.isnan(lo) | np.isnan(hi) | np.isnan(relative + absolute)
        return Bounded(lo, hi, relative, np.where(is_unknown, np.inf, absolute), result.is_complex)

    def on_boxes(self, lo: Floats, hi: Floats) -> Bounded:
        """The range and the error on a box, or on one box for each row of the corners."""
        return self.bounded(*map(bounds.exact, lo.T, hi.T))

    @property
    def cost(self) -> int:
        """The operations that one value takes."""
        return 1 + sum(step.operation.part.cost if step.operation.part else 1 for step in self.steps)

    @property
    def cost_of_a_bound(self) -> int:
        return 1 + sum(step.operation.part.cost_of_a_bound if step.operation.part else 1 for step in self.steps)

    @property
    def cost_in_all_variables(self) -> int:
        """The operations that one value takes on a grid, where one in fewer variables serves many points."""
        depends = {slot: {slot} for slot in range(len(self.variables))}
        total = 1
        for target, operation, sources in self.steps:
            depends[target] = set().union(*(depends.get(source, set()) for source in sources))
            if len(depends[target]) == len(self.variables):
                total += operation.part.cost if operation.part else 1
        return total

    def _slot_of(self, expr: sp.Expr) -> int:
        if expr not in self._slots:
            self._slots[expr] = self._planned(expr)
        return self._slots[expr]

    def _planned(self, expr: sp.Expr) -> int:
        if expr in self._definitions:
            return self._slot_of(self._definitions[expr])
        if isinstance(expr, sp.Tuple):
            return self._step(_LIST, *map(self._slot_of, expr))
        if is_constant(expr):
            return self._constant(expr)
        if expr.is_Add:
            return self._sum(expr.args)
        if expr.is_Mul or (expr.is_Pow and expr.exp == -1):
            return self._product(sp.Mul.make_args(expr))
        if expr.func in self._parts:
            part = self._parts[expr.func]
            operation = Operation(expr.func.name, part.values, part.bounded, part)
        else:
            operation = _POWER if expr.is_Pow else _FUNCTIONS[expr.func]
        return self._step(operation, *map(self._slot_of, expr.args))

    def _constant(self, expr: sp.Expr) -> int:
        is_special = expr in (sp.oo, -sp.oo, sp.nan)
        value = float(expr) if is_special else to_float(expr)
        if not (is_special or math.isfinite(value)) or (abs(value) < UNDERFLOW and not expr.is_Rational and value):
            raise NoProgramError("a constant in it is beyond the range of double precision")
        is_exact = is_special or sp.Rational(value) == expr
        constant = bounds.rounded(value, value, 0.0 if is_exact else 1.01 * ROUND_OFF)
        if not is_exact and abs(value) < UNDERFLOW:
            constant = constant._replace(absolute=np.asarray(UNDERFLOW))
        slot = self._new_slot(value)
        self.constants[slot] = constant
        return slot

    def _sum(self, terms: Sequence[sp.Expr]) -> int:
        """The slot of a sum.

        A factor that all terms share goes outside, so that 10 x − 10 t is as accurate as x − t.
        """
        factors = {abs(term.as_coeff_Mul(rational=True)[0]) for term in terms}
        if len(factors) == 1 and (factor := factors.pop()) != 1:
            return self._step(_MULTIPLY, self._slot_of(factor), self._sum([term / factor for term in terms]))
        first, *others = _in_order(terms, sp.Add)
        if others and _has_minus(first) and not _has_minus(others[0]):
            first, others[0] = others[0], first
        total = self._slot_of(first)
        for term in others:
            operation, operand = (_SUBTRACT, _without_minus(term)) if _has_minus(term) else (_ADD, term)
            total = self._step(operation, total, self._slot_of(operand))
        return total

    def _product(self, factors: Sequence[sp.Expr]) -> int:
        divisors, others = sp.sift(
            factors, lambda f: bool(f.is_Pow and f.exp == -1 and not is_constant(f)), binary=True
        )
        first, *later = _in_order(others, sp.Mul) or [sp.S.One]
        if first == -1 and later:
            return self._step(_NEGATE, self._product([*later, *divisors]))
        product = reduce(partial(self._step, _MULTIPLY), map(self._slot_of, (first, *later)))
        return reduce(partial(self._step, _DIVIDE), (self._slot_of(factor.base) for factor in divisors), product)

    def _step(self, operation: Operation, *sources: int) -> int:
        self.steps.append(Step(self._new_slot(), operation, sources))
        return self.steps[-1].target

    def _new_slot(self, value: float = math.nan) -> int:
        self._start.append(scalar(value))
        return len(self.variables) + len(self._start) - 1


def is_constant(expr: sp.Expr) -> bool:
    """Whether a formula is a number that needs no step."""
    return not expr.free_symbols and not expr.has(AppliedUndef)


def _in_order(operands: Sequence[sp.Expr], combine: type[sp.Expr]) -> list[sp.Expr]:
    """The operands with the constants first, as one, and the others grouped by their variables.

    Those in time alone are only numbers for a stepper.
    """
    constants, others = sp.sift(operands, is_constant, binary=True)
    first = [combine(*constants)] if constants else []
    return first + sorted(others, key=lambda operand: sorted(symbol.name for symbol in operand.free_symbols))


def _has_minus(term: sp.Expr) -> bool:
    coefficient = term.as_coeff_Mul()[0]
    return bool(coefficient.is_Rational and coefficient < 0)


def _without_minus(term: sp.Expr) -> sp.Expr:
    """The negated term. SymPy's own negation would multiply a sum out."""
    coefficient, rest = term.as_coeff_Mul()
    if coefficient == -1:
        return rest
    if rest == 1:
        return -term
    return sp.Mul(-coefficient, *sp.Mul.make_args(rest), evaluate=False)


def is_finite(values: Floats) -> bool:
    """Whether all values are finite. This is the quickest test of a short array: both extremes are found at a NaN."""
    return not values.size or math.isfinite(values.item(values.argmax()) - values.item(values.argmin()))
