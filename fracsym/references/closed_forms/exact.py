"""The exact solution and its singular splitting u = u^r + μ u^s, after Jin and Zhou (arXiv:1404.6840)."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial, wraps
from typing import Any

import sympy as sp

from fracsym.arithmetic.digits import number
from fracsym.arithmetic.doubts import collecting, doubt, guarded, guarded_quietly, remembered
from fracsym.arithmetic.precision import published
from fracsym.calculus.fractional import fractional
from fracsym.errors import FracsymError, PrecisionError
from fracsym.formulas import typeset
from fracsym.formulas.analysis.pieces import break_points, pieces
from fracsym.formulas.ranges import Requirement, assuming, restricted
from fracsym.formulas.symbols import alpha as symbolic_alpha
from fracsym.formulas.symbols import x
from fracsym.problem import smooth as smooth_rule
from fracsym.problem.base import display
from fracsym.problem.boundary_value import BoundaryValueProblem, boundary_value_problem
from fracsym.problem.checks import check_data, check_order
from fracsym.references.closed_forms.one_end_forms import Split, integral_at_end, split_solution
from fracsym.references.closed_forms.series import MU, Series, Strength
from fracsym.references.closed_forms.two_end_forms import JacobiSeries, TwoEndForms, two_ends
from fracsym.references.jacobi.estimates import check_unique
from fracsym.references.jacobi.unit_equation import equation_of
from fracsym.references.volterra.stability import is_nearly_positive
from fracsym.references.volterra.summation import check_well_posed

LATEX_NAMES = {
    "u": "u",
    "regular": "u^{r}",
    "singular": "u^{s}",
    "mu": r"\mu",
    "c0": "c_0",
    "c1": "c_1",
    "Q": "Q",
    "f_tilde": r"\tilde{f}",
}


@guarded
def exact(problem: BoundaryValueProblem) -> "Exact":
    """The closed forms of a problem, whose alpha may be symbolic.

    >>> from fracsym import Problem
    >>> exact(Problem("alpha", "x*(1-x)")).mu
    -2/gamma(alpha + 3) + 1/gamma(alpha + 2)
    """
    problem = boundary_value_problem(problem, "an exact solution")
    problem.require_formulas("an exact solution")
    check_solvable(problem)
    forms = Exact(problem)
    if forms.u.has(sp.nan, sp.zoo):
        raise FracsymError("the closed form of the solution is undefined")
    if problem.free and forms.u.has(Series, JacobiSeries):
        raise FracsymError(
            "with parameters, u needs a closed form: it has one for q = 0, and for a constant q with powers in f "
            "(for a two-sided operator, q = 0 and a polynomial f)"
        )
    return forms


def check_solvable(problem: BoundaryValueProblem) -> None:
    """Refuses a q for which the solution is not unique."""
    if problem.free:
        return
    if problem.is_one_sided:
        check_well_posed(problem)
    elif problem.is_plain and not problem.alpha.free_symbols:
        check_unique(equation_of(problem))


def admissible(problem: BoundaryValueProblem) -> list[Requirement]:
    """What numbers for a symbolic α and for the parameters have to meet."""
    conditions = [Requirement(partial(_check_alpha, problem), sp.Tuple(problem.alpha))] * bool(
        problem.alpha.free_symbols
    )
    numbers = sp.Tuple(problem.alpha, *problem.free)
    return conditions + [Requirement(partial(_check_parameters, problem), numbers)] * bool(problem.free)


@remembered(64)
def _check_alpha(problem: BoundaryValueProblem, order: sp.Expr) -> None:
    check_order(order, problem.bc, problem.spatial)
    for name, data in (("f", problem.f), ("q", problem.q)):
        if data.has(problem.alpha) and problem.u is None and not data.has(*problem.free):
            check_data(data.xreplace({problem.alpha: order}), name, problem.interval, bounded=name == "q")


@remembered(64)
def _check_parameters(problem: BoundaryValueProblem, order: sp.Expr, *values: sp.Expr) -> None:
    numbers = {symbolic_alpha: order, **dict(zip(problem.free, values, strict=True))}
    for name, data in (("f", problem.f), ("q", problem.q)):
        check_data(data.xreplace(numbers), name, problem.interval, bounded=name == "q")


def _form(derive: Callable[["Exact"], sp.Expr]) -> "cached_property[sp.Expr]":
    """A formula that is derived once, and remembers its range and its doubts."""

    @wraps(derive)
    def form(self: "Exact") -> sp.Expr:
        with collecting() as reasons:
            expr = derive(self)
        doubt(*reasons)
        return restricted(expr, [*self._conditions, *assuming(reasons)])

    return cached_property(guarded(form))


@dataclass(frozen=True, repr=False)
class Exact:
    """SymPy expressions. The regular part solves −D^α u^r + q u^r + Q · I^α(q u^r)(b) = f̃."""

    problem: BoundaryValueProblem
    _for_numbers: bool = False

    @_form
    def u(self) -> sp.Expr:
        if self.problem.u is not None:
            return self.problem.u
        return self._split.u.xreplace({MU: self.mu}) if self.problem.is_one_sided else self._two_ends.u

    @_form
    def regular(self) -> sp.Expr:
        return self._split.regular.xreplace({MU: self.mu}) if self.problem.is_one_sided else self._two_ends.regular

    @property
    def mu(self) -> Any:
        """For a two-sided operator, a pair."""
        return self._mu0 if self.problem.is_one_sided else (self._mu0, self._mu1)

    @_form
    def _mu0(self) -> sp.Expr:
        return self._split.mu if self.problem.is_one_sided else self._two_ends.mu[0]

    @_form
    def _mu1(self) -> sp.Expr:
        return self._two_ends.mu[1]

    @cached_property
    @guarded_quietly
    def smooth(self) -> sp.Expr:
        """The v in the singular part x^s − v."""
        self.problem.require_splitting("the singular splitting")
        if not self.problem.is_numeric:
            return smooth_rule.DEFAULT if self.problem.smooth is None else self.problem.smooth
        if self.problem.smooth is None and is_nearly_positive(self.problem.unit.q):  # then 1/c₀ > 1/2
            return smooth_rule.DEFAULT
        with collecting():  # any smooth function is right, however it was chosen
            return smooth_rule.choose_smooth(self.problem, lambda v: float(number(self._inverse_c0(v), 20, floor=-40)))

    @_form
    def singular(self) -> sp.Expr:
        return smooth_rule.singular_part(self.problem, self.smooth)

    @_form
    def c0(self) -> sp.Expr:
        return 1 / self._inverse_c0(self.smooth)

    @_form
    def c1(self) -> sp.Expr:
        """D^α u^s, to which x^s adds nothing."""
        smooth_part = self.singular - (x - self.problem.interval[0]) ** self.problem.exponent
        return fractional(smooth_part, -self.problem.alpha, *self.problem.interval)

    @_form
    def Q(self) -> sp.Expr:
        return self._q_from(self.c0)

    @_form
    def f_tilde(self) -> sp.Expr:
        return self.problem.f + self._source_moment * self.Q

    @property
    def notes(self) -> tuple[str, ...]:
        changed = smooth_rule.smooth_notes(self.problem, self.smooth if self.problem.has_splitting else None)
        return self.problem.notes + changed

    @cached_property
    def _conditions(self) -> list[Requirement]:
        return admissible(self.problem)

    @property
    def _split(self) -> Split:
        return split_solution(self.problem, self.smooth, for_numbers=self._for_numbers)

    @property
    def _two_ends(self) -> TwoEndForms:
        self.problem.require_plain("the singular splitting")
        return two_ends(self.problem)

    @property
    def _source_moment(self) -> sp.Expr:
        return self.problem.right + integral_at_end(self.problem, self.problem.f)

    def _q_from(self, c0: sp.Expr) -> sp.Expr:
        return c0 * (self.c1 - self.problem.q * self.singular) / self.problem.length**self.problem.exponent

    def _inverse_c0(self, smooth: sp.Expr) -> sp.Expr:
        moment = integral_at_end(self.problem, self.problem.q * smooth_rule.singular_part(self.problem, smooth))
        return 1 + moment / self.problem.length**self.problem.exponent

    @guarded
    def _lines(self, latex: bool, names_powers: bool = False) -> dict[str, str]:
        """Each form as a paper would give it: later ones refer to μ, c₀ and Q by name."""
        forms = {"u": self.problem.named_powers.within(self.u) if names_powers else self.u}
        if self.problem.has_splitting:
            forms = {
                "u": self._split.u,
                "regular": self._split.regular,
                "singular": self.singular,
                "mu": self.mu,
                "c0": self.c0,
                "c1": self.c1,
                "Q": self._q_from(self.c0 if self.c0.is_Rational else sp.Symbol("c0")),
                "f_tilde": self.problem.f + self._source_moment * sp.Symbol("Q"),
            }
        lines = {key: typeset.latex(form) if latex else str(form) for key, form in forms.items()}
        if self.problem.has_splitting and self.mu.has(Strength):
            lines["mu"] = r"-u_p(b)/u_h(b)" if latex else "-u_p(b)/u_h(b), a ratio of two series"
        if isinstance(forms["u"], Series):
            _, first, *later = break_points(
                *(pieces(data, *self.problem.interval) for data in (self.problem.f, self.problem.q))
            )
            for name in ("u", "regular") if later else ():
                lines[name] += (
                    rf", \quad x < {typeset.latex(first)}" if latex else f"   [these terms hold for x < {first}]"
                )
        return lines

    def latex_lines(self) -> list[str]:
        lines = [f"{LATEX_NAMES[name]} = {line}" for name, line in self._lines(True, names_powers=True).items()]
        return lines + self._legend(latex=True)

    def text_lines(self) -> list[str]:
        lines = [f"{name} = {line}" for name, line in self._lines(False, names_powers=True).items()]
        return lines + self._legend(latex=False)

    @guarded_quietly
    def _legend(self, latex: bool) -> list[str]:
        """That of a chosen u stands with the problem."""
        return self.problem.named_powers.lines(self.u, latex) if self.problem.u is None else []

    @guarded
    def approximations(self, latex: bool = False) -> list[str]:
        """μ and c₀ to 12 digits, where they have any: a μ that vanishes by cancellation has none."""
        lines, numeric = [], Exact(self.problem, _for_numbers=True)
        for name in ("mu", "c0") if self.problem.has_splitting else ():
            with contextlib.suppress(PrecisionError):
                if not (form := getattr(numeric, name)).is_Rational:
                    value = sp.Float(published(number(form, 56), 56), 12)
                    lines.append(
                        rf"{LATEX_NAMES[name]} \approx {typeset.latex(value)}" if latex else f"{name} ~ {value}"
                    )
        return lines

    def __repr__(self) -> str:
        return "\n".join([*self.text_lines(), *(f"note: {note}" for note in self.notes)])

    def _repr_latex_(self) -> str:
        return display(self.latex_lines())
