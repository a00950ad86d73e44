"""``Problem``, as users state the boundary value problem."""

import re
from abc import ABC
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import FrozenInstanceError
from functools import cached_property
from typing import Any, Self

import sympy as sp

from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.calculus.domain import check_length
from fracsym.calculus.fractional import read_interval
from fracsym.errors import FracsymError, choice
from fracsym.formulas import symbols
from fracsym.formulas.analysis.stairs import without_stairs
from fracsym.formulas.reading.inputs import Breaks, read, read_function, read_real
from fracsym.formulas.reading.tokens import GREEK
from fracsym.formulas.symbols import Formula, FormulaOrCallable, x
from fracsym.posing.discovery import with_found_breaks
from fracsym.precise.references import for_doubles
from fracsym.problem.boundary_value import BoundaryValueProblem
from fracsym.problem.checks import check_data, check_order, check_smooth_function
from fracsym.problem.general import EquationProblem
from fracsym.problem.spatial import CONDITIONS, MIXED, RiemannLiouville, spatial_operator

_TAKEN = ("x", "t", "pi", "mu", "c0", "Q", "s0", "s1", "xi")  # the closed forms use them


class Problem(BoundaryValueProblem, ABC):
    """−D^α u + q u = f on (a, b) with u(b) = ``right``, and u(a) = 0 or, if mixed, D^(α−1) u(a) = 0.

    >>> problem = Problem(alpha=1.5, f="x(1-x)", q="2x")
    >>> problem.alpha, problem.f, float(problem.potential(0.25))
    (3/2, x*(1 - x), 0.5)

    ``operator`` is "riemann-liouville", "caputo", "two-sided" (with ``theta``, the weight of the left
    derivative) or "laplacian". ``smooth`` replaces x² in the singular part. ``breaks`` goes with
    Python functions: their break points, or a mapping from points to the exponents of f there.
    Those that are not stated are searched for. ``parameters`` are names that stay free in f, q and ``right``, for
    ``exact``.
    """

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
        operator: str = RiemannLiouville.name,
        theta: Formula | None = None,
        smooth: Formula | None = None,
        breaks: Breaks = (),
        parameters: str | Sequence[str] = (),
    ) -> None:
        bc, order = choice("bc", bc, CONDITIONS), read_real(alpha, "alpha", {"alpha": symbols.alpha})
        spatial = spatial_operator(operator, None if theta is None else read_real(theta, "theta"))
        check_order(order, bc, spatial)
        free, ends = _free_names(parameters), read_interval(interval)
        names = {**free, "x": x, "alpha": order}
        check_length(*ends)
        places = list(breaks) if isinstance(breaks, Mapping) else breaks  # the exponents are those of f
        super().__init__(
            alpha=order,
            f=with_found_breaks(without_stairs(read_function(f, "f", names, breaks), {x: ends}), ends),
            q=with_found_breaks(without_stairs(read_function(q, "q", names, places), {x: ends}), ends),
            bc=bc,
            right=read_real(right, "right", {**free, "alpha": order}),
            interval=ends,
            spatial=spatial,
            smooth=None if smooth is None else read(smooth, "smooth", {"x": x, "alpha": order}),
        )
        _check(self)

    @classmethod
    def _of(cls, problem: BoundaryValueProblem) -> Self:
        """One that has been checked already."""
        public = cls.__new__(cls)
        BoundaryValueProblem.__init__(public, **problem.parts())
        return public

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    @cached_property
    def solution(self) -> Callable[..., Any]:
        return for_doubles(self).u_in_doubles if self.extras.time_order is None else self.solutions[0]

    @property
    def operator(self) -> str:
        return self.spatial.name

    @property
    def theta(self) -> sp.Expr | None:
        return self.spatial.theta

    @property
    def convection(self) -> sp.Expr:
        return self.extras.convection

    @property
    def diffusion(self) -> sp.Expr:
        return self.extras.diffusion

    @property
    def time_order(self) -> sp.Expr | None:
        return self.extras.time_order

    @property
    def duration(self) -> sp.Expr:
        return self.extras.duration


Problem.register(EquationProblem)  # to users, every problem is a Problem


def _free_names(given: str | Sequence[str]) -> dict[str, sp.Symbol]:
    if not isinstance(given, Iterable):
        raise FracsymError("parameters is a list of names")
    words = [str(word).strip() for word in (given.split(",") if isinstance(given, str) else given)]
    names = [GREEK.get(word, word) for word in words]
    for name in names:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name) or name in _TAKEN:
            raise FracsymError(f"parameters: {name[:40]!r} is {'taken' if name in _TAKEN else 'not a name'}")
    return {name: symbols.named(name) for name in names if name != "alpha"}


def _check(problem: BoundaryValueProblem) -> None:
    unfit = {
        "the mixed boundary condition": problem.bc == MIXED,
        "a non-zero right boundary value": problem.right != 0 and not problem.spatial.takes_right_value,
        "a smooth function for the singular part": problem.smooth is not None,
    }
    for feature, present in unfit.items():
        if present and not problem.is_one_sided:
            raise FracsymError(f"{feature} is not available for the {problem.spatial.name} operator")
    for name, data in (("f", problem.f), ("q", problem.q)):
        if not data.has(*problem.free):  # else the closed forms check it, once it has numbers
            check_data(data, name, problem.interval, bounded=name == "q")
    if problem.smooth is not None:
        check_smooth_function(problem.smooth)
