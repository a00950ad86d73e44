"""Initial values, boundary conditions and histories, whether users give them or a chosen u implies them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from fracsym.calculus.domain import Domain, Wall, Walls
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.formulas import typeset

_NO_LIMIT = "no finite limit that could be found"


@dataclass(frozen=True, repr=False)
class Condition(ABC):
    """An initial value, a boundary condition or a history. ``problem.conditions`` holds those of a problem.

    Attributes
    ----------
    quantity : sympy.Expr
        What is prescribed: an unknown, a derivative of one, or a combination of those.
    value : sympy.Expr or None
        What it equals. None means that a chosen u has no finite limit there, or that none was found.
    where : sympy.Basic
        Where it holds, such as ``Eq(x, 0)``.

    Examples
    --------
    >>> from fracsym import Problem
    >>> right = Problem("3/2", "x", right=2).conditions[1]
    >>> right, right.quantity, right.value, right.where
    (u(1) = 2, u, 2, Eq(x, 1))
    """

    quantity: sp.Expr
    value: sp.Expr | None

    @property
    @abstractmethod
    def where(self) -> sp.Basic: ...

    @abstractmethod
    def __repr__(self) -> str: ...

    @abstractmethod
    def latex(self) -> str: ...

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


@dataclass(frozen=True, repr=False)
class EdgeCondition(Condition):
    """A condition on an edge of the domain. ``arguments`` are the variables, with a number for one that is fixed."""

    arguments: tuple[sp.Expr, ...]

    @property
    def name(self) -> str | None:
        """The quantity as papers write it, such as u or u_tt; None if it is no single derivative."""
        head, letters = self.quantity, ""
        while isinstance(head, Diff):
            head, letters = head.args[0], head.args[1].name * head.times + letters
        if not isinstance(head, Unknown):
            return None
        return f"{head}_{letters}" if letters else str(head)

    @property
    def label(self) -> str:
        """The left side as text, such as u_t(x, 0)."""
        head = self.name or f"[{self.quantity}]"
        return f"{head}({', '.join(map(str, self.arguments))})"

    @property
    def value_text(self) -> str:
        return _NO_LIMIT if self.value is None else str(self.value)

    def __repr__(self) -> str:
        return f"{self.label} {'has' if self.value is None else '='} {self.value_text}"

    def latex(self) -> str:
        if self.name is None:
            head = rf"\left[{typeset.latex(self.quantity)}\right]"
        else:
            head = typeset.latex(sp.Symbol(self.name))
        label = f"{head}({', '.join(map(typeset.latex, self.arguments))})"
        return rf"{label}\mbox{{ has {_NO_LIMIT}}}" if self.value is None else f"{label} = {typeset.latex(self.value)}"


@dataclass(frozen=True, repr=False)
class EndCondition(EdgeCondition):
    """A condition where a ``variable`` is at one ``end`` of its interval."""

    variable: sp.Symbol
    end: sp.Expr

    @property
    def where(self) -> sp.Basic:
        return sp.Eq(self.variable, self.end)

    def __repr__(self) -> str:
        if self.name is None:
            return f"{self.quantity} = {self.value_text} at {self.variable} = {self.end}"
        return super().__repr__()


class InitialValue(EndCondition):
    """A condition at the start of time."""


@dataclass(frozen=True, repr=False)
class SphereCondition(EdgeCondition):
    """A condition on the boundary of a ball, where the two ``sides`` of its equation are equal."""

    sides: tuple[sp.Expr, ...]

    @property
    def where(self) -> sp.Basic:
        return sp.Eq(*self.sides)

    def __repr__(self) -> str:
        return "{} where {} = {}".format(super().__repr__(), *self.sides)

    def latex(self) -> str:
        return r"{}, \quad {} = {}".format(super().latex(), *map(typeset.latex, self.sides))


@dataclass(frozen=True, repr=False)
class Periodic(Condition):
    """An unknown repeats in a ``variable``, with its derivatives. Its period is the distance between the ``ends``."""

    variable: sp.Symbol
    ends: tuple[sp.Expr, sp.Expr]

    @property
    def where(self) -> sp.Basic:
        return sp.true

    def __repr__(self) -> str:
        return f"{self.quantity} is periodic in {self.variable}"

    def latex(self) -> str:
        return r"{}\mbox{{ is periodic in }}{}".format(*map(typeset.latex, (self.quantity, self.variable)))


@dataclass(frozen=True, repr=False)
class History(Condition):
    """The formula of an unknown on an ``interval`` that reaches beyond the domain, where a delay looks it up."""

    variable: sp.Symbol
    interval: tuple[sp.Expr, sp.Expr]

    @property
    def where(self) -> sp.Basic:
        return (self.variable >= self.interval[0]) & (self.variable <= self.interval[1])

    def __repr__(self) -> str:
        lo, hi = self.interval
        return f"history: the formula of {self.quantity} holds for {lo} <= {self.variable} <= {hi}"

    def latex(self) -> str:
        quantity, value, variable, lo, hi = map(
            typeset.latex, (self.quantity, self.value, self.variable, *self.interval)
        )
        return rf"{quantity} = {value}, \quad {lo} \leq {variable} \leq {hi}"


@dataclass(frozen=True, repr=False)
class GivenHistory(History):
    """The past of an unknown as the user gives it. It ends at the start of time, and may reach back for ever."""

    includes_end: bool

    @property
    def where(self) -> sp.Basic:
        lo, hi = self.interval
        before = self.variable <= hi if self.includes_end else self.variable < hi
        return (self.variable >= lo) & before if lo.is_finite else before

    def __repr__(self) -> str:
        lo, hi = self.interval
        since = f"{lo} <= " if lo.is_finite else ""
        return f"{self.quantity}(t) = {self.value} for {since}t {'<=' if self.includes_end else '<'} {hi}"

    def latex(self) -> str:
        return r"{}(t) = {}, \quad {}".format(*map(typeset.latex, (self.quantity, self.value, self.where)))


def at_end(
    quantity: sp.Expr, value: sp.Expr | None, variables: tuple[sp.Symbol, ...], variable: sp.Symbol, end: sp.Expr
) -> EndCondition:
    """The condition where one of the ``variables`` has the value ``end``: an initial value if that is t."""
    arguments = tuple(end if other == variable else other for other in variables)
    kind = InitialValue if variable.name == "t" else EndCondition
    return kind(quantity, value, arguments, variable, end)


def periodic(
    unknown: Unknown, variables: tuple[sp.Symbol, ...], variable: sp.Symbol, ends: tuple[sp.Expr, sp.Expr]
) -> Periodic:
    """The condition that an unknown has the same value one period further on in one of the ``variables``."""
    shifted = (other + ends[1] - ends[0] if other == variable else other for other in variables)
    return Periodic(unknown, Elsewhere(unknown, *shifted), variable, ends)


def is_on_boundary(condition: Condition) -> bool:
    """Whether a condition is one in space, and not an initial value or a history."""
    return not isinstance(condition, InitialValue | History)


def walls_of(conditions: Sequence[Condition], domain: Domain) -> Walls:
    """The kinds of the conditions on a box, for each unknown that has any. A side without one is Dirichlet's."""
    on_box = [one for one in filter(is_on_boundary, conditions) if isinstance(one, EndCondition | Periodic)]
    unknowns = {unknown for condition in on_box for unknown in condition.quantity.atoms(Unknown)}

    def wall(unknown: Unknown, variable: sp.Symbol, end: sp.Expr) -> Wall:
        own = [one for one in on_box if one.variable == variable and one.quantity.has(unknown)]
        if any(isinstance(one, Periodic) for one in own):
            return Wall.PERIODIC
        quantities = {
            one.quantity.as_independent(unknown, as_Add=False)[1]
            for one in own
            if isinstance(one, EndCondition) and one.end == end
        }
        if quantities <= {unknown} or unknown in quantities:
            return Wall.DIRICHLET
        return Wall.NEUMANN if Diff(unknown, variable) in quantities else Wall.OTHER

    return {
        (unknown, variable): (wall(unknown, variable, lo), wall(unknown, variable, hi))
        for unknown in unknowns
        for variable, (lo, hi) in domain.sides.items()
        if variable in domain.space
    }
