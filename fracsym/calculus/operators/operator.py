"""The base class of the operators of an equation, and the scope in which they are applied."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple, Self, TypeAlias

import sympy as sp
from sympy.printing.latex import LatexPrinter

from fracsym import limits
from fracsym.arithmetic.identities import without_cancelling_series
from fracsym.calculus.domain import Box, Domain, Interval, Walls
from fracsym.calculus.slices import check_real
from fracsym.calculus.spans import Span, span_of
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.zero_sets import Region
from fracsym.formulas.symbols import VARIABLES

Exponents: TypeAlias = Mapping[sp.Symbol, sp.Expr]  # of a wave exp(Σ exponent · variable), by variable


class OperatorError(FracsymError):
    """A refusal that already names its operator."""


class Roughness(NamedTuple):
    """Solutions behave like this ``power`` of the distance from an end of a variable; None is the ball's sphere."""

    variable: sp.Symbol | None
    direction: int
    power: sp.Expr
    order: sp.Expr  # of the operator that causes it


class Orders(NamedTuple):
    """The orders that an operator allows: above 0, and below ``top``, or up to it if ``closed``."""

    top: int = limits.DEGREE
    closed: bool = True

    def __str__(self) -> str:
        return f"above 0 and {'at most' if self.closed else 'below'} {self.top}"


class Twin(NamedTuple):
    """What a solver may compute by mistake in the place of an operator, and what to ``look_for`` in it then."""

    operator: sp.Expr
    look_for: str


class EdgeCase(NamedTuple):
    """The ``operator`` that replaces another where the ``condition`` holds, which is only on an edge of the domain."""

    condition: sp.Basic
    operator: sp.Expr


class Order(NamedTuple):
    """An operator's order. If its ``formula`` varies, the name ``held`` stands for it while the operator is applied."""

    held: sp.Expr
    formula: sp.Expr
    span: Span | None


@dataclass(frozen=True)
class Scope:
    """The domain, solutions and symbols with which the operators of an equation are applied.

    Operators work on symbols that know their sign; ``symbols`` maps the names of an equation to those.

    With ``by_definition`` they give integrals in place of special functions of several variables, which
    doubles cannot tabulate. ``walls`` are the kinds of the boundary conditions that were stated.
    """

    domain: Domain
    solutions: Mapping[sp.Symbol, sp.Expr]
    symbols: Mapping[sp.Symbol, sp.Symbol]
    box: Box
    by_definition: bool = False
    walls: Walls = field(default_factory=dict)

    @classmethod
    def on(cls, domain: Domain, solutions: Mapping[sp.Symbol, sp.Expr], parameters: Box, by_definition: bool) -> Self:
        symbols = {variable: signed(variable.name, lo) for variable, (lo, _) in domain.box.items()}
        box = {symbols[variable]: interval for variable, interval in domain.box.items()}
        return cls(domain, solutions, symbols, box | dict(parameters), by_definition)

    def with_name(self, name: sp.Symbol, symbol: sp.Symbol, interval: Interval | None) -> Self:
        """The scope with one more name, such as a variable of integration."""
        box = dict(self.box)
        if interval:
            box[symbol] = interval
        return replace(self, symbols={**self.symbols, name: symbol}, box=box)

    def worked_out(self, expr: sp.Basic) -> sp.Expr:
        """The formula with the solutions put in and every operator applied."""
        if isinstance(expr, Operator):
            try:
                return expr.applied(self)
            except OperatorError:
                raise
            except FracsymError as error:
                raise OperatorError(f"{str(expr)[:120]}: {error}") from None
        if expr in self.solutions:
            return self.worked_out(self.solutions[expr])
        return expr.func(*map(self.worked_out, expr.args)) if expr.args else self.symbols.get(expr, expr)

    def on_closed_domain(self, expr: sp.Expr) -> sp.Expr:
        """The formula worked out and published, with the cases that its outermost operators have on the edges."""
        cases: dict[sp.Symbol, sp.Expr] = {}

        def inside(node: sp.Basic) -> sp.Expr:
            if not isinstance(node, Operator):
                return node.func(*map(inside, node.args)) if node.has(Operator) else self.worked_out(node)
            value = self.worked_out(node)
            if (case := node.at_an_edge(self)) is None:
                return value
            at_edge = self.published(self.worked_out(case.operator))
            name = sp.Dummy(real=True)
            cases[name] = sp.Piecewise((at_edge, case.condition), (self.published(value), True))
            return name

        return self.published(without_cancelling_series(inside(expr))).xreplace(cases)

    def published(self, expr: sp.Expr) -> sp.Expr:
        """The formula in the symbols of the equation again."""
        return expr.xreplace({symbol: name for name, symbol in self.symbols.items()})

    def span(self, expr: sp.Expr) -> Span | None:
        return span_of(expr, self.box)

    def check_real(self, expr: sp.Expr) -> None:
        check_real(expr, self.inner_box)

    @property
    def region(self) -> Region:
        """The whole domain, in the symbols of the scope."""
        return Region(dict(self.box), None if self.domain.gap is None else self.domain.gap.xreplace(self.symbols))

    @property
    def inner_box(self) -> Box:
        """A box that lies within the domain, if that is a ball."""
        shrunk = {self.symbols[name] for name in self.domain.space if name not in self.domain.sides}
        share = sp.Rational(7, 10) if len(shrunk) < 3 else sp.Rational(4, 7)
        return {v: (share * lo, share * hi) if v in shrunk else (lo, hi) for v, (lo, hi) in self.box.items()}

    def operators(self, expr: sp.Basic) -> Iterator[tuple["Operator", "Scope"]]:
        """The operators in a formula, outer ones first, each with the scope that it stands in."""
        if isinstance(expr, Operator):
            yield expr, self
        inner = expr.inner(self) if isinstance(expr, Operator) else self
        for part in expr.args:
            yield from inner.operators(part)


def signed(name: str, lo: sp.Expr) -> sp.Symbol:
    """A symbol for the values above ``lo``."""
    return sp.Symbol(name, positive=True) if lo.is_nonnegative else sp.Symbol(name, real=True)


class Operator(sp.Function):  # type: ignore[misc]
    """A node of an equation, whose first argument is what it acts on. It is typed as ``word(usage)``."""

    word: ClassVar[str]
    usage: ClassVar[str] = ""
    orders_allowed: ClassVar[Orders] = Orders()
    extends_by_zero: ClassVar[bool] = False  # whether it takes u to be 0 outside the domain
    needs_space: ClassVar[bool] = False  # whether it acts on the space variables without naming them
    is_extended_real = True
    is_commutative = True

    @classmethod
    def read(cls, *arguments: sp.Expr) -> sp.Expr:
        if len(arguments) != len(cls.usage.split(",")):
            raise FracsymError(f"{cls.word} is written {cls.word}({cls.usage}), not with {len(arguments)} argument(s)")
        return cls(*arguments)

    def applied(self, scope: Scope) -> sp.Expr:
        """The operator's result, in the symbols of the scope."""
        raise NotImplementedError

    def meaning(self, scope: Scope) -> str:
        """The operator's convention in words: the kind, the side and the interval."""
        raise NotImplementedError

    def remark(self, scope: Scope) -> str | None:
        """A note on a convention that had to be guessed, and that the user may not expect."""
        return None

    def order_in(self, variable: sp.Symbol, scope: Scope) -> sp.Expr:
        """The highest order of differentiation in a variable. It decides how many initial values an equation takes."""
        return sp.S.Zero

    def multiplier(self, exponents: Exponents) -> sp.Expr | None:
        """The factor by which the operator multiplies exp(Σ exponent · variable), far from the edges of the domain.

        A study reads from it how errors grow. It is None if it is not known.
        """
        return None

    def roughness(self, scope: Scope) -> list[Roughness]:
        """The singularities that the operator gives to solutions."""
        return []

    @property
    def stated_order(self) -> sp.Expr | None:
        return self.args[-1] if self.usage.endswith("order") else None

    def at_an_edge(self, scope: Scope) -> EdgeCase | None:
        """The other operator that this one becomes on an edge of the domain, if any.

        The symbols of a scope stand for the inside of the domain, so ``applied`` cannot give such a case.
        """
        return None

    def twins(self) -> list[Twin]:
        """The operators that a solver may compute by mistake in the place of this one."""
        return []

    def parts(self, domain: Domain) -> list[sp.Expr]:
        """The operators that this one is the sum of, if a solver may get one of them wrong alone."""
        return []

    def inner(self, scope: Scope) -> Scope:
        """The scope of the operator's arguments."""
        return scope

    def operand(self, scope: Scope) -> sp.Expr:
        """The formula that the operator acts on, worked out. It is refused if it is not real."""
        operand = self.inner(scope).worked_out(self.args[0])
        if self.args[0] not in scope.solutions:
            self.inner(scope).check_real(operand)
        return operand

    def read_order(self, stated: sp.Expr, scope: Scope) -> Order:
        """The stated order, worked out. It is refused if it leaves the allowed range."""
        formula = scope.worked_out(stated)
        scope.check_real(formula)
        span = scope.span(formula)
        allowed = self.orders_allowed
        if span is not None:
            # An order that varies may touch the ends of its range, as it does at an edge of the domain.
            is_fixed = span.least == span.most
            room = sign_of(allowed.top - span.most)
            lowest_sign = sign_of(span.least)
            is_too_low = lowest_sign < 0 or (lowest_sign == 0 and is_fixed)
            is_too_high = room < 0 or (room == 0 and is_fixed and not allowed.closed)
            if is_too_low or is_too_high:
                worst = span.most if room <= 0 else span.least
                found = f"not {formula}" if is_fixed else f"but {stated} reaches {float(worst):.3g}"
                raise FracsymError(f"the order must be {allowed}, {found}")
        is_plain = not formula.free_symbols or (
            formula.is_Symbol and formula.is_positive and formula.name not in map(str, VARIABLES)
        )
        return Order(formula if is_plain else sp.Dummy("a", positive=True), formula, span)

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        return f"{self.word}({', '.join(map(printer._print, self.args))})"

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        text = self.typeset(*map(printer._print, self.args))
        return rf"\left({text}\right)^{{{exp}}}" if exp else text

    def typeset(self, *arguments: str) -> str:
        """The operator in LaTeX, given its arguments in LaTeX."""
        name = self.word.replace("_", r"\_")
        return rf"\operatorname{{{name}}}\left({', '.join(arguments)}\right)"


def released(result: sp.Expr, order: Order, scope: Scope) -> sp.Expr:
    """The result with the order's own formula in place of its name, and without the cases that it never meets."""
    if order.held.is_number:
        return result

    def decided(test: sp.Rel) -> sp.Basic:
        gap = test.lhs - test.rhs
        if gap.is_Pow and isinstance(gap.base, sp.gamma):  # it vanishes only where the argument is not positive
            span = scope.span(gap.base.args[0].xreplace({order.held: order.formula}))
            return test.func(1, 0) if span and span.low > 0 else test
        span = scope.span(gap.xreplace({order.held: order.formula}))
        return test.func(span.least, 0) if span and (span.low > 0 or span.high < 0) else test

    tests = {test: decided(test) for test in result.atoms(sp.Rel) if test.has(order.held)}
    return result.xreplace(tests).xreplace({order.held: order.formula})


def by_coefficient(expr: sp.Expr, *variables: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """The formula as Σ key · value, with keys free of the variables. Terms that share a key stay together."""
    split = expr.replace(lambda node: isinstance(node, sp.exp), lambda node: _split_exponential(node, variables))
    grouped: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(split):
        coefficient, shape = term.as_independent(*variables, as_Add=False)
        numbers, others = sp.sift(sp.Mul.make_args(coefficient), lambda factor: factor.is_number, binary=True)
        key = sp.Mul(*others)
        grouped[key] = grouped.get(key, sp.S.Zero) + sp.Mul(*numbers, shape)
    return grouped


def _split_exponential(node: sp.exp, variables: tuple[sp.Symbol, ...]) -> sp.Expr:
    outside, inside = node.args[0].as_independent(*variables, as_Add=True)
    return sp.exp(outside) * sp.exp(inside) if outside.free_symbols and inside != 0 else node
