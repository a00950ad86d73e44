"""The standard form of the paper's boundary value problem, which the references and the engine solve."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.calculus.domain import Box, Domain
from fracsym.calculus.operators.one_sided import Caputo
from fracsym.calculus.operators.ordinary import Diff
from fracsym.doubles.overshoot import strays
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.doubles.target import Target
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.formulas.symbols import alpha, t, x
from fracsym.problems.boundary_value.named_powers import NamedPowers
from fracsym.problems.boundary_value.spatial import DIRICHLET, LeftCaputo, LeftRiemannLiouville, Spatial
from fracsym.problems.conditions import EndCondition, at_end
from fracsym.problems.equation import SOURCE, Equation, U


@dataclass(frozen=True)
class BoundaryValueProblem:
    """L u + q u = f on (a, b) with u(b) = ``right``. Nothing here is checked: users state one through ``Problem``.

    With a chosen u it may be extended to ∂ₜ^γ u + d L u + b u′ + q u = f, where γ is the ``time_order``, d the
    ``diffusion`` and b the ``convection``.
    """

    alpha: sp.Expr
    f: sp.Expr
    q: sp.Expr
    bc: str
    right: sp.Expr
    interval: tuple[sp.Expr, sp.Expr]
    spatial: Spatial
    smooth: sp.Expr | None
    u: sp.Expr | None = None
    convection: sp.Expr = ZERO
    diffusion: sp.Expr = ONE
    time_order: sp.Expr | None = None
    duration: sp.Expr = ONE
    target: Target = field(default_factory=Target, compare=False)  # of f and q in doubles

    @property
    def operator(self) -> str:
        return self.spatial.name

    @property
    def theta(self) -> sp.Expr | None:
        return self.spatial.theta

    @cached_property
    def equation(self) -> Equation:
        left = self.diffusion * self.spatial.applied_to(U, self.alpha, self.right)
        if self.time_order is not None:
            left += Caputo(U, t, self.time_order)
        if self.convection != 0:
            left += self.convection * Diff(U, x)
        return Equation(((left + self.q * U, SOURCE),))

    @cached_property
    def domain(self) -> Domain:
        if self.time_order is None:
            return Domain((x,), (self.interval,))
        return Domain((x, t), (self.interval, (ZERO, self.duration)))

    @property
    def conditions(self) -> tuple[EndCondition, EndCondition]:
        """The boundary conditions at the left and the right end."""
        a, b = self.interval
        vanishing = U if self.bc == DIRICHLET else self.spatial.mixed_quantity(U, self.alpha)
        variables = self.domain.variables
        return at_end(vanishing, ZERO, variables, x, a), at_end(U, self.right, variables, x, b)

    def left_condition(self, fractional: str) -> str:
        """What vanishes at the left end, as text. ``fractional`` spells the derivative of order α − 1."""
        if self.bc == DIRICHLET:
            return "u"
        return "u'" if isinstance(self.spatial, LeftCaputo) else fractional

    @property
    def names(self) -> Mapping[str, sp.Expr]:
        """The orders and the weight θ, by name."""
        names = {"alpha": self.alpha, "theta": self.theta, "time_order": self.time_order}
        return {name: value for name, value in names.items() if value is not None}

    @property
    def parameters(self) -> Box:
        """The range of a symbolic α."""
        return {self.alpha: (ONE, 2 * ONE)} if self.alpha.free_symbols else {}

    @cached_property
    def load(self) -> PiecewiseFunction:
        """A steady f as a NumPy function, with the pieces that the engine integrates."""
        return self.in_doubles(self.f, "source(x)")

    @cached_property
    def potential(self) -> PiecewiseFunction:
        """q as a NumPy function."""
        return self.in_doubles(self.q, "potential(x)")

    @guarded_quietly
    def in_doubles(self, expr: sp.Expr, task: str) -> PiecewiseFunction:
        """A formula in x as a NumPy function on the interval. ``task`` names it in a refusal."""
        if expr.free_symbols - {x}:
            self.require_number(task)
        return PiecewiseFunction(expr, *self.interval, target=self.target)

    @cached_property
    def free(self) -> tuple[sp.Symbol, ...]:
        """The free parameters in f, q and the right boundary value."""
        return tuple(sorted(sp.Tuple(self.f, self.q, self.right).free_symbols - {x, t, alpha}, key=str))

    @property
    def is_numeric(self) -> bool:
        return not (self.alpha.free_symbols or self.free)

    @property
    def is_one_sided(self) -> bool:
        return self.spatial.is_one_sided

    @property
    def is_plain(self) -> bool:
        """Whether the equation is just L u + q u = f."""
        return self.convection == 0 and self.diffusion == 1 and self.time_order is None

    @property
    def has_splitting(self) -> bool:
        return self.is_one_sided and self.is_plain

    @property
    @guarded_quietly
    def exponents(self) -> tuple[sp.Expr, sp.Expr]:
        """The powers of the distance that solutions have at the left and the right end."""
        return self.spatial.exponents(self.alpha, self.bc)

    @property
    def exponent(self) -> sp.Expr:
        """s: solutions behave like (x−a)^s at the left end."""
        return self.exponents[0]

    @property
    def named_powers(self) -> NamedPowers:
        return NamedPowers(self.exponents, self.interval)

    def singularity(self, end: int) -> str:
        """The singular term at the left (0) or the right (1) end, as text such as x^(alpha-1)."""
        if isinstance(self.spatial, LeftCaputo):
            powers = alpha, ONE  # its x^s is smooth
        elif self.is_one_sided:
            powers = replace(self, alpha=alpha).exponents
        else:
            powers = self.exponents
        return NamedPowers(powers, self.interval).singularity(end)

    @property
    def singular_powers(self) -> tuple[sp.Expr, ...]:
        """The powers whose coefficients are μ: at the left end, and for a two-sided operator at the right one too."""
        return self.exponents[:1] if self.is_one_sided else self.exponents

    @property
    def side_weights(self) -> tuple[sp.Expr, sp.Expr]:
        return self.spatial.weights(self.alpha)

    @property
    def length(self) -> sp.Expr:
        return self.interval[1] - self.interval[0]

    @property
    def share(self) -> sp.Expr:
        """(x−a)/(b−a)."""
        return sp.Mul(1 / self.length, x - self.interval[0])

    @property
    def unit(self) -> "BoundaryValueProblem":
        """The same plain problem, moved to (0, 1)."""
        return self if self.interval == (0, 1) else self._moved

    @cached_property
    def _moved(self) -> "BoundaryValueProblem":
        place = {x: self.interval[0] + self.length * x}
        scale = self.length**self.alpha
        u = None if self.u is None else self.u.xreplace(place)
        f, q = (scale * data.xreplace(place) for data in (self.f, self.q))
        return replace(self, f=f, q=q, u=u, interval=(ZERO, ONE))

    @cached_property
    def potential_range(self) -> tuple[float, float]:
        """The least and the greatest q of the unit problem, by sampling."""
        found = self.unit.potential.sampled_range
        if not np.isfinite(found).all():
            raise FracsymError("q: it must be bounded, but has values that are infinite or undefined")
        return found

    @property
    def stiffness(self) -> float:
        """max |q|^(1/α) on the unit interval: how many lengths of the solution's finest scale fit into it."""
        order = to_float(self.alpha)
        return float(min(max(map(abs, self.potential_range)), 1e300 ** min(order, 1)) ** (1 / order))

    def inside(self, points: ArrayLike) -> Floats:
        """The points as doubles. Any that overshoot an end by round-off are put on it; others are refused."""
        at = np.asarray(points, dtype=float)
        lo, hi = map(to_float, self.interval)
        if strays(at, lo, hi).size:
            raise FracsymError("some of the points lie outside the interval [{}, {}]".format(*self.interval))
        inside: Floats = np.clip(at, lo, hi)
        return inside

    def require_number(self, task: str) -> None:
        if self.alpha.free_symbols:
            raise FracsymError(f"{task} needs a number for alpha, not a symbol")
        if self.free:
            raise FracsymError(f"{task} needs numbers for {', '.join(map(str, self.free))}; parameters are for exact")

    def require_steady(self, task: str) -> None:
        if self.time_order is not None:
            raise FracsymError(f"{task} is not available for a time-dependent problem; export it, or evaluate its u")

    def require_plain(self, task: str) -> None:
        self.require_steady(task)
        if not self.is_plain:
            raise FracsymError(f"{task} is not available with convection or a coefficient before the derivative")

    def require_splitting(self, task: str) -> None:
        self.require_plain(task)
        if not self.is_one_sided:
            raise FracsymError(f"{task} is not available for the {self.operator} operator")

    def arguments(self) -> dict[str, str | list[str]]:
        """The arguments that rebuild this problem and differ from their defaults, as text."""
        values_and_defaults = {
            "alpha": (self.alpha, None),
            "f": (self.f if self.u is None else None, None),
            "q": (self.q, 0),
            "bc": (self.bc, DIRICHLET),
            "right": (self.right if self.u is None else 0, 0),
            "interval": (self.interval, (0, 1)),
            "operator": (self.operator, LeftRiemannLiouville.name),
            "theta": (self.theta, None),
            "smooth": (self.smooth, None),
            "u": (self.u, None),
            "convection": (self.convection, 0),
            "diffusion": (self.diffusion, 1),
            "time_order": (self.time_order, None),
            "duration": (self.duration, 1),
            "parameters": (self.free, ()),
        }
        stated = {name: value for name, (value, usual) in values_and_defaults.items() if value != usual}
        return {name: list(map(str, value)) if type(value) is tuple else str(value) for name, value in stated.items()}

    def __getstate__(self) -> dict[str, object]:
        return {part.name: getattr(self, part.name) for part in fields(self)}  # not the cached functions
