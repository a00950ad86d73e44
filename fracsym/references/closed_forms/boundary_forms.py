"""The exact solution and its singular splitting u = u^r + μ u^s, after Jin and Zhou (arXiv:1404.6840)."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, wraps

import sympy as sp

from fracsym.arithmetic.digits import number
from fracsym.arithmetic.doubts import collecting, doubt, guarded, guarded_quietly, remembered
from fracsym.arithmetic.precision import published
from fracsym.caching import cached_property
from fracsym.calculus.fractional import fractional
from fracsym.errors import FracsymError, PrecisionError
from fracsym.formulas import typeset
from fracsym.formulas.analysis.pieces import break_points, pieces
from fracsym.formulas.ranges import Requirement, assuming, restricted
from fracsym.formulas.symbols import Formula, x
from fracsym.formulas.symbols import alpha as symbolic_alpha
from fracsym.problems.boundary_value import singular_parts as smooth_rule
from fracsym.problems.boundary_value.checks import check_data, check_order
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.echo import display
from fracsym.problems.problem import Problem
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


def boundary_value_forms(problem: Problem) -> "Exact":
    """The forms of a problem L u + q u = f. Any other problem is refused."""
    form = problem.require_standard_form("an exact solution")
    problem.require_formulas("an exact solution")
    check_solvable(form)
    forms = Exact(problem)
    if forms.u.has(sp.nan, sp.zoo):
        raise FracsymError("the closed form of the solution is undefined")
    if form.free and forms.u.has(Series, JacobiSeries):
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
    requirements = []
    if problem.alpha.free_symbols:
        requirements.append(Requirement(partial(_check_alpha, problem), sp.Tuple(problem.alpha)))
    if problem.free:
        requirements.append(Requirement(partial(_check_parameters, problem), sp.Tuple(problem.alpha, *problem.free)))
    return requirements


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
    """The solution of a problem as SymPy formulas, which ``exact`` returns.

    Attributes
    ----------
    u
        The solution. For a system it is a tuple.
    regular, singular, mu
        For the boundary value problem, the splitting u = regular + mu · singular. For a two-sided operator, ``mu`` is
        a pair.
    c0, c1, Q, f_tilde
        The data of the problem that the regular part solves: −D^α u^r + q u^r + Q · I^α(q u^r)(b) = f̃.
    rough_powers, grading : callable
        For a problem in time, each takes the order of a scheme. The first gives the powers of t in u that spoil this
        order, and the second the r for which steps graded as (k/n)^r restore it.
    notes : tuple of str
        Remarks on the problem or the splitting, and what was assumed about free names.
    """

    problem: Problem
    for_numbers: bool = False  # prefers a series to a closed form that is slower to evaluate

    @property
    def _standard(self) -> BoundaryValueProblem:
        return self.problem.require_standard_form("an exact solution")

    @_form
    def u(self) -> sp.Expr:
        if self._standard.u is not None:
            return self._standard.u
        return self._split.u.xreplace({MU: self.mu}) if self._standard.is_one_sided else self._two_ends.u

    @_form
    def regular(self) -> sp.Expr:
        return self._split.regular.xreplace({MU: self.mu}) if self._standard.is_one_sided else self._two_ends.regular

    @property
    def mu(self) -> sp.Expr:
        """The strength of the singularity; for a two-sided operator, a pair."""
        return self._mu0 if self._standard.is_one_sided else self.strengths

    @property
    def strengths(self) -> tuple[sp.Expr, ...]:
        """The μ of each singular part."""
        return (self._mu0,) if self._standard.is_one_sided else (self._mu0, self._mu1)

    @_form
    def _mu0(self) -> sp.Expr:
        return self._split.mu if self._standard.is_one_sided else self._two_ends.mu[0]

    @_form
    def _mu1(self) -> sp.Expr:
        return self._two_ends.mu[1]

    @cached_property
    @guarded_quietly
    def smooth(self) -> sp.Expr:
        """The v in the singular part x^s − v."""
        self._standard.require_splitting("the singular splitting")
        if not self._standard.is_numeric:
            return smooth_rule.DEFAULT if self._standard.smooth is None else self._standard.smooth
        if self._standard.smooth is None and is_nearly_positive(self._standard.unit.q):  # then 1/c₀ > 1/2
            return smooth_rule.DEFAULT
        with collecting():  # any smooth function is right, however it was chosen
            return smooth_rule.choose_smooth(
                self._standard, lambda v: float(number(self._inverse_c0(v), 20, floor=-40))
            )

    @_form
    def singular(self) -> sp.Expr:
        return smooth_rule.singular_part(self._standard, self.smooth)

    @_form
    def c0(self) -> sp.Expr:
        return 1 / self._inverse_c0(self.smooth)

    @_form
    def c1(self) -> sp.Expr:
        """D^α u^s, to which x^s adds nothing."""
        smooth_part = self.singular - (x - self._standard.interval[0]) ** self._standard.exponent
        return fractional(smooth_part, -self._standard.alpha, *self._standard.interval)

    @_form
    def Q(self) -> sp.Expr:
        return self._q_from(self.c0)

    @_form
    def f_tilde(self) -> sp.Expr:
        return self._standard.f + self._source_moment * self.Q

    @property
    def notes(self) -> tuple[str, ...]:
        changed = smooth_rule.smooth_notes(self._standard, self.smooth if self._standard.has_splitting else None)
        return self.problem.notes + changed

    def notes_for(self, order: Formula | None) -> tuple[str, ...]:
        """The notes, with the advice for a scheme in time of this order, or of any."""
        if order is not None:
            raise FracsymError("the order of a scheme goes with a problem in time that has given data")
        return self.notes

    def facts(self, order: Formula | None) -> dict[str, object]:
        """The keys of the result in JSON."""
        return {
            **self.formula_texts(latex=False),
            "latex": self.formula_texts(latex=True),
            "notes": self.notes_for(order),
        }

    @cached_property
    def _conditions(self) -> list[Requirement]:
        return admissible(self._standard)

    @property
    def _split(self) -> Split:
        return split_solution(self._standard, self.smooth, for_numbers=self.for_numbers)

    @property
    def _two_ends(self) -> TwoEndForms:
        self._standard.require_plain("the singular splitting")
        return two_ends(self._standard)

    @property
    def _source_moment(self) -> sp.Expr:
        return self._standard.right + integral_at_end(self._standard, self._standard.f)

    def _q_from(self, c0: sp.Expr) -> sp.Expr:
        return c0 * (self.c1 - self._standard.q * self.singular) / self._standard.length**self._standard.exponent

    def _inverse_c0(self, smooth: sp.Expr) -> sp.Expr:
        moment = integral_at_end(self._standard, self._standard.q * smooth_rule.singular_part(self._standard, smooth))
        return 1 + moment / self._standard.length**self._standard.exponent

    @guarded
    def formula_texts(self, latex: bool, names_powers: bool = False) -> dict[str, str]:
        """Each form as a paper would give it: later ones refer to μ, c₀ and Q by name."""
        forms = {"u": self._standard.named_powers.within(self.u) if names_powers else self.u}
        if self._standard.has_splitting:
            forms = {
                "u": self._split.u,
                "regular": self._split.regular,
                "singular": self.singular,
                "mu": self.mu,
                "c0": self.c0,
                "c1": self.c1,
                "Q": self._q_from(self.c0 if self.c0.is_Rational else sp.Symbol("c0")),
                "f_tilde": self._standard.f + self._source_moment * sp.Symbol("Q"),
            }
        lines = {key: typeset.latex(form) if latex else str(form) for key, form in forms.items()}
        if self._standard.has_splitting and self.mu.has(Strength):
            lines["mu"] = r"-u_p(b)/u_h(b)" if latex else "-u_p(b)/u_h(b), a ratio of two series"
        if isinstance(forms["u"], Series):
            _, first, *later = break_points(
                *(pieces(data, *self._standard.interval) for data in (self._standard.f, self._standard.q))
            )
            if later:
                reach = rf", \quad x < {typeset.latex(first)}" if latex else f"   [these terms hold for x < {first}]"
                lines["u"] += reach
                lines["regular"] += reach
        return lines

    def latex_lines(self) -> list[str]:
        lines = [f"{LATEX_NAMES[name]} = {line}" for name, line in self.formula_texts(True, names_powers=True).items()]
        return lines + self._legend(latex=True)

    def text_lines(self) -> list[str]:
        lines = [f"{name} = {line}" for name, line in self.formula_texts(False, names_powers=True).items()]
        return lines + self._legend(latex=False)

    @guarded_quietly
    def _legend(self, latex: bool) -> list[str]:
        """The values of the named powers in u. Those in a chosen u are echoed with the problem."""
        return self._standard.named_powers.lines(self.u, latex) if self._standard.u is None else []

    @guarded
    def approximations(self, latex: bool = False) -> list[str]:
        """μ and c₀ to 12 digits, where they have any: a μ that vanishes by cancellation has none."""
        if not self._standard.has_splitting:
            return []
        lines, numeric = [], Exact(self.problem, for_numbers=True)
        for name in ("mu", "c0"):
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
