"""The paper's boundary value problem, which the exact side and the engine solve."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym import limits
from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.calculus.domain import Box, Domain
from fracsym.calculus.operators.one_sided import Caputo as CaputoDerivative
from fracsym.calculus.operators.ordinary import Diff
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.errors import FracsymError
from fracsym.formulas import typeset
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.formulas.nodes import Call
from fracsym.formulas.symbols import alpha, t, x
from fracsym.problem.base import Posed, require_problem
from fracsym.problem.equation import SOURCE, Equation, U
from fracsym.problem.powers import NamedPowers
from fracsym.problem.spatial import DIRICHLET, Caputo, RiemannLiouville, Spatial

_LETTERS = {"convection": "b", "diffusion": "d", "time_order": "gamma", "smooth": "v"}


class Extras(NamedTuple):
    """Shorthand for the further terms of ∂ₜ^γ u + d L u + b u′ + q u = f."""

    convection: sp.Expr = ZERO
    diffusion: sp.Expr = ONE
    time_order: sp.Expr | None = None
    duration: sp.Expr = ONE

    def around(self, spatial_term: sp.Expr) -> sp.Expr:
        in_time = 0 if self.time_order is None else CaputoDerivative(U, t, self.time_order)
        return in_time + self.diffusion * spatial_term + self.convection * Diff(U, x)


@dataclass(frozen=True, repr=False)
class BoundaryValueProblem(Posed):
    """L u + q u = f on (a, b) with u(b) = ``right``. Nothing here is checked: users state one through ``Problem``."""

    alpha: sp.Expr
    f: sp.Expr
    q: sp.Expr
    bc: str
    right: sp.Expr
    interval: tuple[sp.Expr, sp.Expr]
    spatial: Spatial
    smooth: sp.Expr | None
    u: sp.Expr | None = None
    extras: Extras = Extras()  # noqa: RUF009 (it is a tuple)
    notes: tuple[str, ...] = ()

    def parts(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def changed(self, **changes: Any) -> "BoundaryValueProblem":
        return BoundaryValueProblem(**self.parts() | changes)

    def trial(self, solutions: Sequence[sp.Expr], sources: Sequence[sp.Expr], **functions: Any) -> Self:
        """The engine works on the unit interval, so that problem is a trial too."""
        trial = super().trial(solutions, sources, **functions)
        vars(trial.unit)["_target"] = trial._target
        return trial

    @cached_property
    def equation(self) -> Equation:  # type: ignore[override]
        spatial_term = self.spatial.applied_to(U, self.alpha, self.right)
        return Equation(((self.extras.around(spatial_term) + self.q * U, SOURCE),))

    @cached_property
    def domain(self) -> Domain:  # type: ignore[override]
        if self.extras.time_order is None:
            return Domain((x,), (self.interval,))
        return Domain((x, t), (self.interval, (ZERO, self.extras.duration)))

    @property
    def names(self) -> Mapping[str, sp.Expr]:
        names = {"alpha": self.alpha, "theta": self.spatial.theta, "time_order": self.extras.time_order}
        return {name: value for name, value in names.items() if value is not None}

    @property
    def parameters(self) -> Box:
        return {self.alpha: (ONE, 2 * ONE)} if self.alpha.free_symbols else {}

    @cached_property
    def source(self) -> Callable[..., Any]:
        return self.load if self.extras.time_order is None else self.sources[0]

    @cached_property
    def load(self) -> PiecewiseFunction:
        """A steady f, with the pieces that the engine integrates."""
        return self._in_doubles(self.f, "source(x)")

    @cached_property
    def potential(self) -> PiecewiseFunction:
        """q as a NumPy function."""
        return self._in_doubles(self.q, "potential(x)")

    @guarded_quietly
    def _in_doubles(self, expr: sp.Expr, task: str) -> PiecewiseFunction:
        if expr.free_symbols - {x}:
            self.require_number(task)
        return PiecewiseFunction(expr, *self.interval, target=self._target)

    @cached_property
    def free(self) -> tuple[sp.Symbol, ...]:
        """The parameters in its data."""
        return tuple(sorted(sp.Tuple(self.f, self.q, self.right).free_symbols - {x, t, alpha}, key=str))

    @property
    def is_numeric(self) -> bool:
        return not (self.alpha.free_symbols or self.free)

    @property
    def is_one_sided(self) -> bool:
        return self.spatial.is_one_sided

    @property
    def is_plain(self) -> bool:
        return self.extras._replace(duration=ONE) == Extras()

    @property
    def has_splitting(self) -> bool:
        return self.is_one_sided and self.is_plain

    @property
    @guarded_quietly
    def exponents(self) -> tuple[sp.Expr, sp.Expr]:
        return self.spatial.exponents(self.alpha, self.bc)

    @property
    def exponent(self) -> sp.Expr:
        """s: solutions behave like (x−a)^s at the left end."""
        return self.exponents[0]

    @property
    def named_powers(self) -> NamedPowers:
        return NamedPowers(self.exponents, self.interval)

    def singularity(self, end: int) -> str:
        """As text, for the left (0) or the right (1) end."""
        general = self.changed(alpha=alpha) if self.is_one_sided else self
        powers = (alpha, ONE) if isinstance(self.spatial, Caputo) else general.exponents  # its x^s is smooth
        return NamedPowers(powers, self.interval).singularity(end)

    @property
    def singular_powers(self) -> tuple[sp.Expr, ...]:
        """Those whose coefficients are μ: at the left end, and for a two-sided operator at the right one too."""
        return self.exponents[: 1 if self.is_one_sided else 2]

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
        place, scale = {x: self.interval[0] + self.length * x}, self.length**self.alpha
        u = None if self.u is None else self.u.xreplace(place)
        return self.changed(
            f=scale * self.f.xreplace(place), q=scale * self.q.xreplace(place), u=u, interval=(ZERO, ONE)
        )

    @cached_property
    def potential_range(self) -> tuple[float, float]:
        """The least and the greatest q of the unit problem, by sampling."""
        if not np.isfinite(found := self.unit.potential.sampled_range).all():
            raise FracsymError("q: it must be bounded, but has values that are infinite or undefined")
        return found

    @property
    def stiffness(self) -> float:
        """max |q|^(1/α) on the unit interval: how many lengths of the solution's finest scale fit into it."""
        order = to_float(self.alpha)
        return float(min(max(map(abs, self.potential_range)), 1e300 ** min(order, 1)) ** (1 / order))

    def inside(self, points: ArrayLike) -> Floats:
        """The points as doubles. Any that overshoot an end by round-off are put on it; others are refused."""
        at, (lo, hi) = np.asarray(points, dtype=float), map(to_float, self.interval)
        slack = limits.overshoot(lo, hi)
        if not ((at >= lo - slack) & (at <= hi + slack)).all():
            raise FracsymError("some of the points lie outside the interval [{}, {}]".format(*self.interval))
        inside: Floats = np.clip(at, lo, hi)
        return inside

    def require_number(self, task: str) -> None:
        if self.alpha.free_symbols:
            raise FracsymError(f"{task} needs a number for alpha, not a symbol")
        if self.free:
            raise FracsymError(f"{task} needs numbers for {', '.join(map(str, self.free))}; parameters are for exact")

    def require_formulas(self, task: str) -> None:
        if self.f.has(Call) or self.q.has(Call):
            raise FracsymError(
                f"{task} needs f and q as formulas; Python functions are for solve, integral and derivative"
            )

    def require_steady(self, task: str) -> None:
        if self.extras.time_order is not None:
            raise FracsymError(f"{task} is not available for a time-dependent problem; export it, or evaluate its u")

    def require_plain(self, task: str) -> None:
        self.require_steady(task)
        if not self.is_plain:
            raise FracsymError(f"{task} is not available with convection or a coefficient before the derivative")

    def require_splitting(self, task: str) -> None:
        self.require_plain(task)
        if not self.is_one_sided:
            raise FracsymError(f"{task} is not available for the {self.spatial.name} operator")

    def arguments(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        given = {
            "alpha": (self.alpha, None),
            "f": (self.f if self.u is None else None, None),
            "q": (self.q, 0),
            "bc": (self.bc, DIRICHLET),
            "right": (self.right if self.u is None else 0, 0),
            "interval": (self.interval, (0, 1)),
            "operator": (self.spatial.name, RiemannLiouville.name),
            "theta": (self.spatial.theta, None),
            "smooth": (self.smooth, None),
            "u": (self.u, None),
            **{name: (value, Extras._field_defaults[name]) for name, value in self.extras._asdict().items()},
        }
        stated = {name: value for name, (value, usual) in given.items() if value != usual}
        stated |= {"parameters": self.free} if self.free else {}
        return {name: list(map(str, value)) if type(value) is tuple else str(value) for name, value in stated.items()}

    def text_lines(self) -> list[str]:
        a, b = self.interval
        return [
            f"{self._left_side(latex=False)} = f on ({a}, {b})   [{self.spatial.name}]",
            f"{self.left_condition('D^(alpha-1) u')}({a}) = 0, u({b}) = {self.right}   [{self.bc}]",
            *(f"{name} = {value}" for name, value in self._data().items()),
            *self.named_powers.lines(self.u),
            *map(str, self.initial_values()),
        ]

    def latex_lines(self) -> list[str]:
        a, b = map(typeset.latex, self.interval)
        left = self.left_condition(r"D^{\alpha-1} u")
        return [
            rf"{self._left_side(latex=True)} = f, \quad {a} < x < {b}",
            rf"{left}({a}) = 0, \quad u({b}) = {typeset.latex(self.right)}",
            *(f"{typeset.latex(sp.Symbol(name))} = {typeset.latex(value)}" for name, value in self._data().items()),
            *self.named_powers.lines(self.u, latex=True),
            *(datum.latex() for datum in self.initial_values()),
        ]

    def left_condition(self, fractional: str) -> str:
        """What vanishes at the left end."""
        return "u" if self.bc == DIRICHLET else "u'" if isinstance(self.spatial, Caputo) else fractional

    def _left_side(self, latex: bool) -> str:
        (convection, diffusion, order, _), sign, space = self.extras, self.spatial.sign, r"\," if latex else " "
        in_time = "u_t" if order == 1 else r"{}^{C}\partial_t^{\gamma} u" if latex else "D_t^gamma u"
        operator = f"d{space}" * (diffusion != 1) + (self.spatial.latex if latex else self.spatial.text)
        start = f"{sign.strip('+')}{operator}" if order is None else f"{in_time} {sign} {operator}"
        return start + f" + b{space}u'" * bool(convection != 0) + f" + q{space}u"

    def _data(self) -> dict[str, sp.Expr]:
        values = {**self.parts(), **self.extras._asdict(), "theta": self.spatial.theta}
        usual = {"convection": 0, "diffusion": 1, "theta": None, "time_order": 1, "smooth": None, "u": None}
        shown = ["alpha", "f", "q", *(name for name in usual if values[name] not in (usual[name], None))]
        return {_LETTERS.get(name, name): self.named_powers.within(values[name]) for name in shown}


def boundary_value_problem(given: object, task: str) -> BoundaryValueProblem:
    """Refuses any other kind of problem."""
    if not isinstance(problem := require_problem(given), BoundaryValueProblem):
        raise FracsymError(
            f"{task} is for the boundary value problem that alpha states, not for a general equation; "
            "use problem.u or problem.solution, and give verify a solver of your own"
        )
    return problem
