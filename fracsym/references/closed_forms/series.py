"""The solution as a SymPy object where it is an infinite series. It is never shown truncated."""

from functools import lru_cache

import sympy as sp
from flint import acb
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from fracsym.arithmetic.balls import Compiled, Evaluator
from fracsym.arithmetic.doubts import guarded, remembered
from fracsym.calculus.rules import apply_rules
from fracsym.errors import UndecidableError, UndefinedError
from fracsym.formulas.analysis.local import expansion
from fracsym.formulas.analysis.pieces import break_points, pieces
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.terms import ONE, ZERO, Term, terms
from fracsym.formulas.nodes import Computed
from fracsym.formulas.symbols import offset, x
from fracsym.formulas.typeset import sum_of_texts
from fracsym.problems.boundary_value.checks import TYPICAL
from fracsym.references.volterra.integral_equation import VolterraEquation
from fracsym.references.volterra.summation import Summed, summed

MU = sp.Symbol("mu")
_BOUND = sp.Symbol("xi", real=True)


def bound(expr: sp.Expr) -> sp.Lambda:
    """A formula in x as a function, safe from substitutions for x."""
    return sp.Lambda(_BOUND, expr.xreplace({x: _BOUND}))


def packed(equation: VolterraEquation) -> sp.Tuple:
    """The equation as a SymPy tuple, which can be an argument of a node."""
    return sp.Tuple(
        equation.alpha, bound(equation.f), bound(equation.q), equation.s, equation.right, *equation.impulses
    )


@lru_cache(maxsize=32)
def _unpacked(data: sp.Tuple) -> VolterraEquation:
    alpha, f, q, s, right, *impulses = data
    return VolterraEquation(alpha, f(x), q(x), s, right, tuple(impulses))


@remembered(32)
def _admissible(data: sp.Tuple) -> VolterraEquation:
    equation = _unpacked(data)
    if sign_of(equation.alpha - 1) <= 0 or sign_of(2 - equation.alpha) <= 0:
        raise UndefinedError("alpha must lie strictly between 1 and 2")
    if any(sign_of(place) < 0 or sign_of(1 - place) < 0 for place in equation.impulses):
        raise UndefinedError("the point source lies outside the interval")
    return equation


class _OfEquation(Computed):
    """A node whose first argument is a packed equation."""

    is_pointwise = True

    @property
    def is_costly(self) -> bool:
        _, f, q, _, _, *impulses = self.args[0]
        parts = [term for data in (f, q) for term in terms(data(offset))]
        return bool(impulses) or not all(term.is_power for term in parts)

    def _eval_derivative(self, symbol: sp.Symbol) -> None:
        """Returns None, so that SymPy leaves the derivative unevaluated."""

    def _equation(self, evaluator: Evaluator) -> VolterraEquation:
        return _admissible(evaluator.exactly(self.args[0]))

    def _summed(self, evaluator: Evaluator) -> Summed:
        return summed(self._equation(evaluator), evaluator.bits - 16)


class Strength(_OfEquation):
    """The singular strength μ = −u_p(1) / u_h(1), a ratio of two series. It prints as mu."""

    def on_balls(self, evaluator: Evaluator) -> Compiled:
        return lambda: acb(self._summed(evaluator).mu)

    def _sympystr(self, printer: StrPrinter) -> str:
        return "mu"

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        return rf"\mu^{{{exp}}}" if exp else r"\mu"


class Series(_OfEquation):
    """``Series(equation, g, point)`` is μ·g + I^α(q u − f): the solution for g = x^s, its regular part for g = v."""

    @guarded
    def leading_terms(self, count: int = 4) -> sp.Expr:
        """The first terms of the series at the left end of the interval, exactly.

        Parameters
        ----------
        count : int, optional
            The number of terms, from the lowest power up. The default is 4.

        Returns
        -------
        sympy.Expr
            The sum of those terms, in which the singular strength prints as ``mu``. The series that they begin
            holds up to the first break point of f or q.

        Examples
        --------
        >>> import fracsym as fs
        >>> u = fs.exact(fs.Problem("3/2", 1, "x")).u
        >>> u.leading_terms(2)
        -4*x**(3/2)/(3*sqrt(pi)) + sqrt(x)*mu
        """
        return sp.Add(*self._leading(count))

    def _leading(self, count: int) -> list[sp.Expr]:
        data, start, point = self.args
        equation, mu = _unpacked(data), Strength(data)
        for reach in range(3, 4 * count + 20, 3):
            extra = [part._replace(coefficient=mu * part.coefficient) for part in _lowest(start(x), reach)]
            found = _collected([*_remainder_terms(equation, mu, reach), *extra])
            if len(found) >= count:
                break
        return [term.expr.xreplace({offset: point}) for term in found[:count]]

    def _shown(self, printer: StrPrinter | LatexPrinter, dots: str) -> str | None:
        """The first terms followed by ``dots``, or None if there are none to show."""
        try:
            if len(self.args[0]) > 5 or not self.args[2].free_symbols:
                return None
            named = [term.xreplace({Strength(self.args[0]): MU}) for term in self._leading(4)]
            return sum_of_texts([*map(printer._print, named), dots])
        except UndecidableError:
            return None

    def _sympystr(self, printer: StrPrinter) -> str:
        if sources := self.args[0][5:]:
            return f"Series(Green's function at {printer._print(self.args[2])}, for a source at {sources[0]})"
        if shown := self._shown(printer, "..."):
            return f"Series({shown})"
        return f"Series(at {printer._print(self.args[2])})"

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        if shown := self._shown(printer, r"\cdots"):
            text = rf"\left({shown}\right)"
        else:
            text = rf"\operatorname{{Series}}\left({printer._print(self.args[2])}\right)"
        return f"{text}^{{{exp}}}" if exp else text

    def break_formulas(self) -> list[sp.Expr]:
        equation = _unpacked(self.args[0])
        places = break_points(pieces(equation.f, ZERO, ONE), pieces(equation.q, ZERO, ONE))
        return [self.args[2] - place for place in (*places, *equation.impulses)]

    def ingredients(self) -> list[sp.Expr]:
        _, f, q, *_ = self.args[0]
        return [f(self.args[2]), q(self.args[2])]

    def on_balls(self, evaluator: Evaluator) -> Compiled:
        _, start, place = self.args
        g = evaluator.compiled(start(place))

        def value() -> acb:
            equation = self._equation(evaluator)
            before, beyond = evaluator.sign(place), evaluator.sign(1 - place)
            if before < 0 or beyond < 0:
                raise UndefinedError("the point lies outside the interval")
            if not beyond or ONE in equation.impulses:
                return evaluator.compiled(equation.right)()
            if ZERO in equation.impulses and equation.s == equation.alpha - 1:  # that source only adds to μ x^s
                return acb(0)
            if not before and g().is_zero():
                return acb(0)
            run = self._summed(evaluator)
            return run.mu * g() + (run.remainder(evaluator.exactly(place)) if before else 0)

        return value


def _height(power: sp.Expr) -> float:
    """The size of an exponent at typical values of its parameters, by which terms are ordered."""
    return float(power.xreplace(TYPICAL))


def _lowest(expr: sp.Expr, reach: int) -> list[Term]:
    """The terms of a formula at the left end, with powers below ``reach``."""
    local = pieces(expr, ZERO, ONE)[0].local(1)
    if all(term.cofactor == 1 for term in terms(local)):
        return [term for term in terms(local) if _height(term.power) < reach]
    return list(expansion(local, sp.Integer(reach)))


def _collected(parts: list[Term]) -> list[Term]:
    """Adds up like terms, and sorts them from the largest near 0 to the smallest."""
    sums: dict[tuple[sp.Expr, int], sp.Expr] = {}
    for part in parts:
        sums[part.power, part.logs] = sums.get((part.power, part.logs), ZERO) + part.coefficient
    found = [Term(coefficient, *key, ONE) for key, coefficient in sums.items() if coefficient != 0]
    return sorted(found, key=lambda term: (_height(term.power), -term.logs))


def _remainder_terms(equation: VolterraEquation, mu: sp.Expr, reach: int) -> list[Term]:
    """The terms of I^α(q u − f) with powers below ``reach``."""
    q = _lowest(equation.q, reach)

    def integrated(parts: list[Term]) -> list[Term]:
        low = [part for part in _collected(parts) if _height(part.power + equation.alpha) < reach]
        return [term for part in low for term in terms(apply_rules(part, equation.alpha))]

    def times_q(parts: list[Term]) -> list[Term]:
        return [Term(a.coefficient * b.coefficient, a.power + b.power, a.logs + b.logs, ONE) for a in parts for b in q]

    source = [part._replace(coefficient=-part.coefficient) for part in _lowest(equation.f, reach)]
    found: list[Term] = []
    step = integrated(source + times_q([Term(mu, equation.s, 0, ONE)]))
    while step:
        found += step
        step = integrated(times_q(step))
    return found
