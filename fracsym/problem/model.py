"""The boundary value problem."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.calculus.operators import read_interval
from fracsym.enclosure.digits import to_float
from fracsym.enclosure.doubts import guarded_quietly
from fracsym.enclosure.precision import Floats
from fracsym.errors import FracsymError, choice
from fracsym.formula import symbols
from fracsym.formula.reading import Breaks, read, read_function, read_real
from fracsym.formula.symbols import Formula, FormulaOrCallable, x
from fracsym.formula.terms import ONE, ZERO
from fracsym.formula.vectorised import DoubleFunction
from fracsym.problem import operators, statement
from fracsym.problem.checks import check_data, check_order, check_smooth_function
from fracsym.problem.discovery import with_found_breaks
from fracsym.problem.operators import CAPUTO, MIXED, RIEMANN_LIOUVILLE, TWO_SIDED


@dataclass(frozen=True, init=False, repr=False)
class Problem:
    """−D^α u + q u = f on (a, b) with u(b) = ``right``, and u(a) = 0 or, if mixed, D^(α−1) u(a) = 0.

    >>> problem = Problem(alpha=1.5, f="x(1-x)", q="2x")
    >>> problem.alpha, problem.f, float(problem.potential(0.25))
    (3/2, x*(1 - x), 0.5)

    ``operator`` is "riemann-liouville", "caputo", "two-sided" (with ``theta``, the weight of the left
    derivative) or "laplacian". ``smooth`` replaces x² in the singular part. ``breaks`` goes with
    Python functions: their break points, or a mapping from points to the exponents of f there.
    Those that are not stated are searched for.
    """

    alpha: sp.Expr
    f: sp.Expr
    q: sp.Expr = ZERO
    bc: str = "dirichlet"
    right: sp.Expr = ZERO
    interval: tuple[sp.Expr, sp.Expr] = (ZERO, ONE)
    operator: str = RIEMANN_LIOUVILLE
    theta: sp.Expr | None = None
    smooth: sp.Expr | None = None
    # Only ``manufacture`` sets the rest.
    u: sp.Expr | None = None
    convection: sp.Expr = ZERO
    diffusion: sp.Expr = ONE
    time_order: sp.Expr | None = None
    duration: sp.Expr = ONE
    notes: tuple[str, ...] = ()

    @guarded_quietly
    def __init__(
        self,
        alpha: Formula,
        f: FormulaOrCallable,
        q: FormulaOrCallable = 0,
        bc: str = "dirichlet",
        *,
        right: Formula = 0,
        interval: Sequence[Formula] = (0, 1),
        operator: str = RIEMANN_LIOUVILLE,
        theta: Formula | None = None,
        smooth: Formula | None = None,
        breaks: Breaks = (),
    ) -> None:
        bc, operator = (
            choice("bc", bc, operators.CONDITIONS),
            choice("operator", operator, operators.OPERATORS),
        )
        order = read_real(alpha, "alpha", {"alpha": symbols.alpha})
        check_order(order, bc, operator)
        names = {"x": x, "alpha": order}
        vars(self).update(
            alpha=order,
            f=read_function(f, "f", names, breaks),
            q=read_function(q, "q", names, list(breaks) if isinstance(breaks, Mapping) else breaks),
            bc=bc,
            right=read_real(right, "right", {"alpha": order}),
            interval=read_interval(interval),
            operator=operator,
            theta=None if theta is None else read_real(theta, "theta"),
            smooth=None if smooth is None else read(smooth, "smooth", names),
        )
        self._check_operator()
        vars(self).update(f=with_found_breaks(self.f, self.interval), q=with_found_breaks(self.q, self.interval))
        if not 1e-30 < to_float(self.length) < 1e30:
            raise FracsymError("the length of the interval must lie between 1e-30 and 1e30")
        check_data(self.f, "f", self.interval, bounded=False)
        check_data(self.q, "q", self.interval, bounded=True)
        if self.smooth is not None:
            check_smooth_function(self.smooth)

    def _check_operator(self) -> None:
        if (self.theta is not None) != (self.operator == TWO_SIDED):
            raise FracsymError(
                "theta, the weight of the left derivative, goes with the two-sided operator, which needs it"
            )
        if self.theta is not None and not 0 <= self.theta <= 1:
            raise FracsymError(f"theta must lie between 0 and 1, not {self.theta}")
        unfit = {
            "the mixed boundary condition": self.bc == MIXED,
            "a non-zero right boundary value": self.right != 0,
            "a smooth function for the singular part": self.smooth is not None,
        }
        for feature, present in unfit.items():
            if present and not self.is_one_sided:
                raise FracsymError(f"{feature} is not available for the {self.operator} operator")

    @cached_property
    def source(self) -> DoubleFunction:
        """f as a NumPy function."""
        return self._in_doubles(self.f, "source(x)")

    @cached_property
    def potential(self) -> DoubleFunction:
        """q as a NumPy function."""
        return self._in_doubles(self.q, "potential(x)")

    @guarded_quietly
    def _in_doubles(self, expr: sp.Expr, task: str) -> DoubleFunction:
        if expr.free_symbols - {x}:
            operators.require_number(self, task)
            operators.require_steady(self, task)
        return DoubleFunction(expr, *self.interval)

    @property
    def is_one_sided(self) -> bool:
        return self.operator in (RIEMANN_LIOUVILLE, CAPUTO)

    @property
    def is_plain(self) -> bool:
        return bool(self.convection == 0 and self.diffusion == 1 and self.time_order is None)

    @property
    def has_splitting(self) -> bool:
        return self.is_one_sided and self.is_plain

    @property
    @guarded_quietly
    def exponent(self) -> sp.Expr:
        """s: solutions behave like (x−a)^s at the left end."""
        return operators.end_exponents(self)[0]

    @property
    def length(self) -> sp.Expr:
        return self.interval[1] - self.interval[0]

    @property
    def share(self) -> sp.Expr:
        """(x−a)/(b−a)."""
        return sp.Mul(1 / self.length, x - self.interval[0])

    @property
    def unit(self) -> "Problem":
        """The same plain problem, moved to (0, 1)."""
        return self if self.interval == (0, 1) else self._moved

    @cached_property
    def _moved(self) -> "Problem":
        place, scale = {x: self.interval[0] + self.length * x}, self.length**self.alpha
        u = None if self.u is None else self.u.xreplace(place)
        return self._with(f=scale * self.f.xreplace(place), q=scale * self.q.xreplace(place), u=u, interval=(ZERO, ONE))

    @cached_property
    def potential_range(self) -> tuple[float, float]:
        """The least and the greatest q of the unit problem, by sampling."""
        shares = (1 - np.cos(np.linspace(1e-4, np.pi - 1e-4, 513))) / 2
        values = np.concatenate([part(part.lo + shares * (part.hi - part.lo)) for part in self.unit.potential.pieces])
        if not np.isfinite(values).all():
            raise FracsymError("q: it must be bounded, but has values that are infinite or undefined")
        return float(values.min()), float(values.max())

    @property
    def stiffness(self) -> float:
        """max |q|^(1/α) on the unit interval: how many lengths of the solution's finest scale fit into it."""
        return float(max(map(abs, self.potential_range)) ** (1 / to_float(self.alpha)))

    def _inside(self, points: ArrayLike) -> Floats:
        """The points as doubles. Any that overshoot an end by round-off are put on it; others are refused."""
        at, (lo, hi) = np.asarray(points, dtype=float), map(to_float, self.interval)
        slack = 1e-15 * max(abs(lo), abs(hi))
        if not ((at >= lo - slack) & (at <= hi + slack)).all():
            raise FracsymError("some of the points lie outside the interval [{}, {}]".format(*self.interval))
        inside: Floats = np.clip(at, lo, hi)
        return inside

    def _with(self, **changes: Any) -> Self:
        """A copy with other fields, unchecked."""
        changed = copy.copy(self)
        vars(changed).update(changes)
        return changed

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # not the cached functions

    @guarded_quietly
    def __str__(self) -> str:
        return "\n".join(statement.text_lines(self))

    @guarded_quietly
    def __repr__(self) -> str:
        stated = statement.arguments(self)
        listed = ", ".join(f"{name}={value!r}" for name, value in stated.items())
        return f"{'manufacture' if 'u' in stated else 'Problem'}({listed})"

    @guarded_quietly
    def _repr_latex_(self) -> str:
        return statement.display(statement.latex_lines(self))


def require_problem(given: object) -> None:
    if not isinstance(given, Problem):
        raise FracsymError(f"a Problem is needed here, not {type(given).__name__}")
