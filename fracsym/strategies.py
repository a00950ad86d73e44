"""Hypothesis strategies for testing a solver. Examples shrink towards α = 3/2, f = 1, q = 0.

>>> from hypothesis import given, settings
>>> from fracsym import solve
>>> @settings(deadline=None, max_examples=3, derandomize=True)
... @given(problems())
... def test_solver(problem):
...     assert_converges(problem, solve)
>>> test_solver()
"""

from collections.abc import Mapping, Sequence

import hypothesis
import sympy as sp
from hypothesis import strategies as st
from hypothesis.control import current_build_context

from fracsym.errors import FracsymError, choice
from fracsym.formulas.reading.inputs import read_real
from fracsym.formulas.symbols import Formula, x
from fracsym.problems.boundary_value.spatial import CONDITIONS, DIRICHLET, MIXED
from fracsym.problems.manufactured.from_equation import from_equation
from fracsym.problems.manufactured.shapes import Shapes
from fracsym.problems.manufactured.shorthand import from_shorthand
from fracsym.problems.problem import DomainArgument, Problem
from fracsym.studies.claims import Orders
from fracsym.studies.judging.findings import INCONCLUSIVE, PASS
from fracsym.studies.solvers.callables import SolverFunction
from fracsym.studies.solvers.levels import Levels
from fracsym.studies.study import Study
from fracsym.studies.verification import verify

__all__ = ["assert_converges", "manufactured_problems", "orders", "potentials", "problems", "sources"]

_WEIGHTS = st.sampled_from([1, 2, 3, 5, sp.S.Half])
_SIGNS = st.sampled_from([1, -1])
_COEFFICIENTS = st.tuples(*[st.sampled_from([sp.S.One, sp.S.Half, sp.Rational(1, 3), sp.Rational(3, 2)])] * 4)
_PLACES = st.sampled_from([sp.Rational(place) for place in ("1/2", "1/4", "1/3", "2/3", "3/4", "2/5", "7/10", "1/7")])
_SMOOTH = st.sampled_from([sp.S.One, x, x * (1 - x), x**2, 1 - x, x**3, sp.exp(x), sp.sin(sp.pi * x)])


def orders(low: Formula = "1.05", high: Formula = "1.95") -> st.SearchStrategy[sp.Expr]:
    """A strategy for rational orders α.

    Parameters
    ----------
    low, high : formula
        The smallest and the largest order. Both lie between 1 and 2.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        It draws ``low``, ``high``, and the multiples of 0.01 between them.
    """
    least, most = read_real(low, "low"), read_real(high, "high")
    if not 1 < least <= most < 2:
        raise FracsymError(f"orders need 1 < low <= high < 2, not {least} and {most}")
    between = [order for k in range(101, 200) if least <= (order := sp.Rational(k, 100)) <= most]
    return st.sampled_from(sorted({least, most, *between}, key=lambda order: (getattr(order, "q", 1000), order)))


def sources(*, smooth: bool = False) -> st.SearchStrategy[sp.Expr]:
    """A strategy for sources f.

    Parameters
    ----------
    smooth : bool
        Whether to leave out jumps, kinks and a singularity at 0.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        It draws integrable formulas in x that are not zero.
    """
    powers = st.sampled_from([x ** sp.Rational(power) for power in ("1/2", "-1/4", "1/3", "3/2", "-2/5")])
    shapes = _SMOOTH if smooth else st.one_of(_SMOOTH, _rough(), powers)
    return _sums(st.builds(sp.Mul, _SIGNS, _WEIGHTS, shapes), 3).filter(lambda f: sp.expand(f) != 0)


def potentials(*, smooth: bool = False) -> st.SearchStrategy[sp.Expr]:
    """A strategy for potentials q.

    Parameters
    ----------
    smooth : bool
        Whether to leave out jumps, kinks and roots.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        It draws bounded q ≥ −1/2, for which the problem is well posed at any order and under either condition.
    """
    shapes = _SMOOTH if smooth else st.one_of(_SMOOTH, _rough(), st.just(sp.sqrt(x)))
    positive = _sums(st.builds(sp.Mul, _WEIGHTS, shapes), 2)
    return st.one_of(st.just(sp.S.Zero), positive, positive.map(lambda q: q - sp.S.Half))


@st.composite
def problems(
    draw: st.DrawFn,
    *,
    bc: str | None = None,
    alpha: st.SearchStrategy[sp.Expr] | None = None,
    smooth: bool = False,
) -> Problem:
    """A strategy for boundary value problems with a given f.

    Parameters
    ----------
    bc : str, optional
        "dirichlet" or "mixed". By default either is drawn.
    alpha : hypothesis.strategies.SearchStrategy, optional
        The orders. By default they are those of ``orders()``.
    smooth : bool
        Whether f and q have to be smooth.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        It draws well-posed problems.
    """
    order, condition = _frame(draw, bc, alpha)
    return Problem(order, draw(sources(smooth=smooth)), draw(potentials(smooth=smooth)), condition)


@st.composite
def manufactured_problems(
    draw: st.DrawFn,
    *,
    bc: str | None = DIRICHLET,
    alpha: st.SearchStrategy[sp.Expr] | None = None,
    smooth: bool = False,
    equation: str | Sequence[str] | None = None,
    domain: DomainArgument | None = None,
    let: Mapping[str, Formula | st.SearchStrategy[Formula]] | None = None,
    unknowns: Sequence[str] = ("u",),
) -> Problem:
    """A strategy for problems with a chosen u.

    Parameters
    ----------
    bc, alpha
        As in ``problems``.
    smooth : bool
        Whether u is smooth. Otherwise it is as rough as the solutions of its equation are.
    equation, domain
        As in ``manufacture``. Without an equation, boundary value problems are drawn.
    let : mapping
        The values of the names in the equation. Each may be a strategy.
    unknowns : sequence of str
        The names of the unknowns of a system.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        It draws problems whose u vanishes on the boundary, except at a under the mixed condition.
    """
    if equation is not None:
        given = {**(let or {}), **({} if alpha is None else {"alpha": alpha})}
        values = {name: draw(value) if isinstance(value, st.SearchStrategy) else value for name, value in given.items()}
        shapes = Shapes(equation, domain, values, unknowns)
        chosen = {name: shapes.solution(name, draw(_COEFFICIENTS), rough=not smooth) for name in unknowns}
        return from_equation(chosen, shapes.text, shapes.domain, values)
    order, condition = _frame(draw, bc, alpha)
    u = draw(_WEIGHTS) * x ** draw(st.integers(4, 6)) * (1 - x) ** draw(st.integers(1, 3))
    if not smooth:
        power = order - 2 if condition == MIXED else order - 1
        u += draw(_SIGNS) * draw(_WEIGHTS) * (x**power - x**2)
    return from_shorthand(u, alpha=order, q=draw(potentials(smooth=True)), bc=condition)


def assert_converges(
    problem: Problem,
    solver: SolverFunction,
    order: Orders = None,
    levels: Levels = None,
    *,
    norm: str | None = None,
    of: str = "u",
    diagnose: bool = True,
    tolerance: Formula | None = None,
) -> Study:
    """Runs ``verify``, and raises AssertionError unless the verdict is "pass".

    Inside a Hypothesis test, an example with an inconclusive verdict is discarded. To save time, the bug is looked for
    only in the final example, which Hypothesis has shrunk.

    Parameters
    ----------
    problem, solver, order, levels, norm, of, diagnose, tolerance
        As in ``verify``.

    Returns
    -------
    Study
        The study that has passed.
    """
    __tracebackhide__ = True
    is_last = not hypothesis.currently_in_test_context() or current_build_context().is_final
    study = verify(problem, solver, levels, order, norm=norm, of=of, diagnose=diagnose and is_last, tolerance=tolerance)
    if study.verdict == INCONCLUSIVE and hypothesis.currently_in_test_context():
        hypothesis.reject()
    if study.verdict != PASS:
        raise AssertionError(f"{study.verdict}: {study.reason}\n\n{problem!r}\n{study}")
    return study


def _rough() -> st.SearchStrategy[sp.Expr]:
    return st.one_of(_PLACES.map(lambda place: sp.Heaviside(x - place)), _PLACES.map(lambda place: sp.Abs(x - place)))


def _sums(terms: st.SearchStrategy[sp.Expr], most: int) -> st.SearchStrategy[sp.Expr]:
    return st.lists(terms, min_size=1, max_size=most).map(lambda parts: sp.Add(*parts))


def _frame(draw: st.DrawFn, bc: str | None, alpha: st.SearchStrategy[sp.Expr] | None) -> tuple[sp.Expr, str]:
    condition = None if bc is None else choice("bc", bc, CONDITIONS)
    order = read_real(draw(orders("1.55" if condition == MIXED else "1.05") if alpha is None else alpha), "alpha")
    if condition == MIXED:
        hypothesis.assume(order > 1.5)
    return order, condition or (draw(st.sampled_from(CONDITIONS)) if order >= sp.Rational(31, 20) else DIRICHLET)
