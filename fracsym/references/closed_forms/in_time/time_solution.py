"""What ``exact`` returns for a problem in time with given data."""

from dataclasses import dataclass

import sympy as sp

from fracsym.arithmetic.doubts import guarded, guarded_quietly
from fracsym.caching import cached_property
from fracsym.formulas import typeset
from fracsym.formulas.symbols import Formula
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.initial_value.start_powers import SMOOTH
from fracsym.references.closed_forms.boundary_forms import Exact
from fracsym.references.closed_forms.in_time.derivation import Derivation, derived
from fracsym.references.closed_forms.in_time.rough_start import RoughStart


@dataclass(frozen=True, repr=False)
class ExactInTime(Exact):
    """The solution of an initial value problem, or of a problem in space and time. It has no singular splitting."""

    @property
    def _standard(self) -> BoundaryValueProblem:
        return self.problem.require_standard_form("the singular splitting")

    @cached_property
    @guarded
    def _derivation(self) -> Derivation:
        return derived(self.problem)

    @property
    def u(self) -> sp.Expr:
        """The solution; a tuple for a system."""
        formulas = self._derivation.formulas
        return formulas if self.problem.equation.is_system else formulas[0]

    @property
    def _start(self) -> RoughStart:
        names = {name.name: name for name in self.problem.free_names} | dict(self.problem.let)
        return RoughStart(self._derivation.system, self._derivation.assumed, names)

    @guarded_quietly
    def rough_powers(self, order: Formula = SMOOTH) -> tuple[sp.Expr, ...]:
        """The powers of the time since the start that a scheme of some order has to correct.

        Parameters
        ----------
        order : number or str, optional
            The order of the scheme on smooth solutions. The default is 4.

        Returns
        -------
        tuple of sympy.Expr
            The powers below that order, in any unknown, that are not smooth or whose highest derivative is not.
            Where a free name decides how many there are, the first few are given.
        """
        return self._start.powers_below(order)

    @guarded_quietly
    def grading(self, order: Formula) -> sp.Expr:
        """The exponent r for which steps graded as (k/n)^r let a scheme keep its order.

        Parameters
        ----------
        order : number or str
            The order of the scheme on smooth solutions. It may hold the problem's names, as in "2 - alpha".

        Returns
        -------
        sympy.Expr
            The order over the first rough power, and at least 1.
        """
        return self._start.grading(order)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.notes_for(None)

    @guarded_quietly
    def notes_for(self, order: Formula | None) -> tuple[str, ...]:
        found, notes = self._derivation, list(self.problem.notes)
        if found.obstacle:
            notes.append(f"no closed form was found, since {found.obstacle}; the series is that at the start")
        if found.assumed.bounds:
            notes.append(f"it is assumed that {found.assumed.text()}")
        if found.end is not None and not found.obstacle:
            notes.append(f"the closed form holds up to t = {found.end}")
        if advice := self._start.advice(order):
            notes.append(advice)
        return tuple(notes)

    @guarded_quietly
    def facts(self, order: Formula | None) -> dict[str, object]:
        """As ``u`` is a tuple for a system, its text is a list."""

        def texts(latex: bool) -> str | list[str]:
            each = list(self.formula_texts(latex).values())
            return each if self.problem.equation.is_system else each[0]

        found = self._derivation
        return {
            "unknowns": self.problem.unknowns,
            "u": texts(latex=False),
            "latex": {"u": texts(latex=True)},
            "closed_form": found.obstacle is None,
            "assumed": found.assumed.text() or None,
            "rough_powers": list(map(str, self._start.listed(order)[0])) if self._start.is_known else None,
            **({} if order is None else {"grading": str(self.grading(order))}),
            "notes": self.notes_for(order),
        }

    @guarded_quietly
    def formula_texts(self, latex: bool, names_powers: bool = False) -> dict[str, str]:
        """The formula of each unknown, by its name."""
        texts = map(typeset.latex if latex else str, self._derivation.formulas)
        return dict(zip(self.problem.unknowns, texts, strict=True))

    def text_lines(self) -> list[str]:
        return [f"{name} = {text}" for name, text in self.formula_texts(latex=False).items()]

    def latex_lines(self) -> list[str]:
        lines = [f"{typeset.latex(sp.Symbol(name))} = {text}" for name, text in self.formula_texts(latex=True).items()]
        assumed = self._derivation.assumed
        return [*lines, assumed.text(latex=True)] if assumed.bounds else lines
