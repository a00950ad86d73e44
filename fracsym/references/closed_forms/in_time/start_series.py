"""The solution of an initial value problem as a series at its start. It is never shown truncated without dots."""

import sympy as sp
from flint import acb
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from fracsym import limits
from fracsym.arithmetic.balls import Compiled, Evaluator
from fracsym.arithmetic.doubts import guarded, guarded_quietly, remembered
from fracsym.errors import FracsymError, UndecidableError
from fracsym.formulas.nodes import Computed
from fracsym.formulas.ranges import Requirement, restricted
from fracsym.formulas.typeset import sum_of_texts
from fracsym.problems.initial_value.coefficients import LOG, Exactly
from fracsym.problems.initial_value.reduction import Reduction, initial_value_reduction
from fracsym.problems.initial_value.start_powers import first_terms
from fracsym.problems.statement import Statement
from fracsym.references.initial_value.precise_values import solution_ball

_SHOWN = 3  # terms, before the dots
_HIGHEST_POWER = 32  # up to which terms are looked for, beyond one power for each term


class PosedProblem(sp.Atom):  # type: ignore[misc]
    """A problem as an argument of a node. Substitutions do not reach into it."""

    statement: Statement

    def __new__(cls, statement: Statement) -> "PosedProblem":
        self: PosedProblem = sp.Atom.__new__(cls)
        self.statement = statement
        return self

    def __getnewargs__(self) -> tuple[Statement]:
        return (self.statement,)

    def __getstate__(self) -> None:
        return None

    def _hashable_content(self) -> tuple[str]:
        return (_key(self.statement),)

    def _sympystr(self, printer: StrPrinter) -> str:
        return "problem"


@remembered(64)
def _key(problem: Statement) -> str:
    return str((problem.equation.unknowns, problem.equation, problem.f, problem.given_conditions, str(problem.domain)))


@remembered(64)
def _reduction(posed: PosedProblem, values: tuple[sp.Expr, ...]) -> Reduction:
    problem = posed.statement
    exact = (value.xreplace({part: sp.Rational(str(part)) for part in value.atoms(sp.Float)}) for value in values)
    return initial_value_reduction(problem.with_values(dict(zip(problem.free_names, exact, strict=True))))


@remembered(64)
def _terms(posed: PosedProblem, values: tuple[sp.Expr, ...], row: int, count: int) -> list[tuple[sp.Expr, sp.Expr]]:
    """The first powers of an unknown, each with its coefficient. There are fewer if the series seems to end."""
    system, _, _, assumed = _reduction(posed, values)
    below = _HIGHEST_POWER + count
    (series,) = first_terms(system, Exactly(assumed), [system.unknowns[row]], count, below)
    if len(series.terms) < count and series.reach < _HIGHEST_POWER:
        raise UndecidableError(
            f"the equations give only {len(series.terms)} of them, up to the power {series.reach:.3g}"
        )
    return list(series.terms.items())[:count]


class StartSeries(Computed):
    """``StartSeries(problem, row, time, *values)``: an unknown at a time, with values for the problem's free names."""

    is_costly = is_pointwise = True
    is_real = True

    @guarded
    def leading_terms(self, count: int = 4) -> sp.Expr:
        """The first terms of the series at the start, exactly.

        Parameters
        ----------
        count : int, optional
            The number of terms, from the lowest power up. The default is 4.

        Returns
        -------
        sympy.Expr
            The sum of those terms; there are fewer if no more come below the power 32. They hold near the start, and
            at most up to the first delay or break of the data.

        Examples
        --------
        >>> import fracsym as fs
        >>> u = fs.exact(fs.Problem(equation="caputo(y,t,alpha) = 1 - y^2", conditions="y(0) = 0")).u
        >>> u.leading_terms(2)
        -t**(3*alpha)*gamma(2*alpha + 1)/(gamma(alpha + 1)**2*gamma(3*alpha + 1)) + t**alpha/gamma(alpha + 1)
        """
        wanted = limits.whole_number("the number of terms", count, 0, limits.DEGREE)
        try:
            total = sp.Add(*self._leading(wanted))
        except FracsymError as error:
            raise type(error)(f"the first {wanted} terms at the start cannot be had: {error}") from None
        assumed = _reduction(self.args[0], self.args[3:]).assumed
        return restricted(total, [Requirement(bound.check, sp.Tuple(bound.gap)) for bound in assumed.bounds])

    def _leading(self, count: int) -> list[sp.Expr]:
        posed, row, time, *values = self.args
        elapsed = time - posed.statement.domain.intervals[0][0]
        found = _terms(posed, tuple(values), int(row), count) if count else []
        return [coefficient.xreplace({LOG: sp.log(elapsed)}) * elapsed**power for power, coefficient in found]

    @guarded_quietly
    def _shown(self, printer: StrPrinter | LatexPrinter, dots: str) -> str | None:
        """The first terms followed by ``dots``, or None if there are none to show."""
        for count in range(_SHOWN, 0, -1) if self.args[2].free_symbols else ():
            try:
                parts = [printer._print(term) for term in self._leading(count)] or ["0"]
            except FracsymError:
                continue
            return sum_of_texts([*parts, dots])
        return None

    @property
    def _name(self) -> sp.Symbol:
        name: sp.Symbol = self.args[0].statement.equation.unknowns[self.args[1]]
        return name

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"Series({self._shown(printer, '...') or f'{self._name} at {printer._print(self.args[2])}'})"

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        shown = self._shown(printer, r"\cdots")
        head = "" if shown else printer._print(self._name)
        text = rf"{head}\left({shown or printer._print(self.args[2])}\right)"
        return f"{text}^{{{exp}}}" if exp else text

    def _eval_derivative(self, symbol: sp.Symbol) -> None:
        """Returns None, so that SymPy leaves the derivative unevaluated."""

    def break_formulas(self) -> list[sp.Expr]:
        return [self.args[2] - end for end in self.args[0].statement.domain.intervals[0]]

    def on_balls(self, evaluator: Evaluator) -> Compiled:
        def value() -> acb:
            posed, row, time, *values = (evaluator.exactly(part) for part in self.args)
            system = _reduction(posed, tuple(values)).system
            return acb(solution_ball(system, int(row), time, evaluator.bits - 20))

        return value
