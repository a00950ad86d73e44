"""An equation in time, linearised about its solution, for errors that are waves in space.

The coefficients are frozen in space, as in von Neumann's analysis. So each term is a coefficient, which varies with the
solution, times the factor by which its operators multiply exp(s t + i k·x).
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from fracsym.arithmetic.precision import Floats
from fracsym.calculus.domain import Domain
from fracsym.calculus.operators.integrate import Integrate
from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.doubles.array_functions import ArrayFunction
from fracsym.doubles.right_sides import RightSides
from fracsym.doubles.target import OF_A_TRIAL
from fracsym.errors import UnsupportedFormError
from fracsym.formulas.derivatives import between_breaks
from fracsym.formulas.symbols import VARIABLES, t
from fracsym.problems.equation import Equation
from fracsym.problems.problem import Problem

Complexes: TypeAlias = NDArray[np.complex128]
_Terms: TypeAlias = dict[tuple[Unknown, sp.Expr], sp.Expr]  # the coefficient of each unknown with each multiplier

_EXPONENTS = {variable: sp.Dummy(f"exponent of {variable}") for variable in VARIABLES}
_GAUSS_NODES = 6


class LinearTerm(NamedTuple):
    """A term of the equation in this ``row``, for the error of the unknown in this ``column``."""

    row: int
    column: int
    in_time: sp.Expr
    in_space: sp.Expr

    def time_factor(self, s: ArrayLike) -> Complexes:
        """The factor by which the term multiplies exp(s t)."""
        return _value(self.in_time, {t: s}) + np.zeros(np.shape(s))

    def space_factor(self, wave_numbers: Mapping[sp.Symbol, Floats]) -> Complexes:
        """The factor by which the term multiplies exp(i k·x)."""
        return _value(self.in_space, {variable: 1j * k for variable, k in wave_numbers.items()})


class LinearisedEquation:
    """The ``terms`` of an equation. Their coefficients may hold the unknowns, and the values of operators."""

    def __init__(self, equation: Equation, domain: Domain) -> None:
        self._domain = domain
        self.terms: list[LinearTerm] = []
        coefficients = []
        for row in range(len(equation.rows)):
            residual = _without_integrals(equation.split(row)[0])
            for (unknown, multiplier), coefficient in self._terms_of(residual).items():
                in_space, in_time = multiplier.as_independent(_EXPONENTS[t], as_Add=False)
                self.terms.append(LinearTerm(row, equation.unknowns.index(unknown), in_time, in_space))
                coefficients.append(coefficient)
        names = _names_of_operators(sp.Tuple(*coefficients))
        self._operators = list(names)
        self._sides = RightSides([one.xreplace(names) for one in coefficients], [*equation.unknowns, *names.values()])
        self._known_parts = list(map(self._in_doubles, self._sides.known_parts))

    def coefficients_along(
        self, problem: Problem, has_solution: bool
    ) -> Callable[[Sequence[Floats]], tuple[Floats, Floats]]:
        """The function that gives the unknowns and the coefficients at some places, each along a first axis.

        Without a chosen u, the values of operators in a coefficient are taken to be 0. Without any solution, the
        unknowns are taken to be 1.
        """
        scope = problem.scope()
        formulas = [sp.S.Zero if problem.u is None else scope.worked_out(node) for node in self._operators]
        operators = [self._in_doubles(scope.published(formula)) for formula in formulas]

        def at(places: Sequence[Floats]) -> tuple[Floats, Floats]:
            shape = np.broadcast_shapes(*map(np.shape, places))
            unknowns = np.ones((len(problem.unknowns), *shape))
            if has_solution:
                unknowns = np.reshape(problem.solution(*places), unknowns.shape)
            others = [function(*places) for function in (*operators, *self._known_parts)]
            return unknowns, np.array([np.broadcast_to(one, shape) for one in self._sides.values(*unknowns, *others)])

        return at

    def _in_doubles(self, formula: sp.Expr) -> ArrayFunction:
        return ArrayFunction("a coefficient", formula, self._domain, target=OF_A_TRIAL)

    def _terms_of(self, expr: sp.Expr) -> _Terms:
        """The linearisation of a formula, by the chain rule."""
        if isinstance(expr, Unknown):
            return {(expr, sp.S.One): sp.S.One}
        terms: _Terms = defaultdict(lambda: sp.S.Zero)
        if isinstance(expr, Operator):
            for (unknown, multiplier), coefficient in self._terms_of(expr.args[0]).items():
                terms[unknown, multiplier * self._multiplier(expr, coefficient)] += coefficient
            return terms
        names = _names_of_operators(expr)
        plain, operators = expr.xreplace(names), {name: node for node, name in names.items()}
        for name in sorted(plain.atoms(Unknown) | operators.keys(), key=sp.default_sort_key):
            slope = between_breaks(plain, name).xreplace(operators)
            for key, coefficient in self._terms_of(operators.get(name, name)).items():
                terms[key] += slope * coefficient
        return terms

    def _multiplier(self, node: Operator, coefficient: sp.Expr) -> sp.Expr:
        """The factor of an operator that acts on the coefficient times a wave.

        A factor exp(λ t) in the coefficient tempers it. An order or a delay that varies counts as it is mid-way.
        """
        exponents = {variable: _EXPONENTS[variable] for variable in self._domain.variables}
        for factor in sp.Mul.make_args(coefficient):
            if isinstance(factor, sp.exp) and not factor.has(Unknown) and (rate := factor.args[0].diff(t)).is_number:
                exponents[t] += rate
        multiplier = node.multiplier(exponents)
        if multiplier is None or multiplier.has(Unknown):
            raise UnsupportedFormError(f"{node} has no multiplier")
        return multiplier.xreplace({variable: (lo + hi) / 2 for variable, (lo, hi) in self._domain.box.items()})


@lru_cache(maxsize=32)
def linearised(equation: Equation, domain: Domain) -> LinearisedEquation:
    return LinearisedEquation(equation, domain)


def _names_of_operators(expr: sp.Basic) -> dict[Operator, sp.Symbol]:
    """A name for each outermost operator."""
    found = {}
    nodes = sp.preorder_traversal(expr)
    for node in nodes:
        if isinstance(node, Operator):
            found[node] = sp.Dummy(real=True)
            nodes.skip()
    return found


def _without_integrals(expr: sp.Expr) -> sp.Expr:
    """The formula with Gauss's rule for each integral, which turns a distributed order or a memory into a few terms."""
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_NODES)

    def by_rule(integrand: sp.Expr, name: sp.Symbol, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
        places = [lo + (hi - lo) * sp.Rational(f"{(1 + node) / 2:.6f}") for node in nodes]
        shares = [sp.Rational(f"{weight / 2:.6f}") for weight in weights]
        return (hi - lo) * sp.Add(*(w * integrand.xreplace({name: at}) for w, at in zip(shares, places, strict=True)))

    return expr.replace(Integrate, by_rule)


def _value(multiplier: sp.Expr, exponents: Mapping[sp.Symbol, ArrayLike]) -> Complexes:
    """A multiplier in complex doubles. It is made of sums, products, powers and exp."""
    values = {_EXPONENTS[variable]: np.asarray(value, dtype=complex) for variable, value in exponents.items()}

    def of(expr: sp.Expr) -> Complexes:
        if expr in values or expr.is_number:
            return values[expr] if expr in values else np.asarray(complex(expr))
        parts = np.broadcast_arrays(*map(of, expr.args))
        if expr.is_Pow:
            return np.asarray(parts[0] ** parts[1])
        if isinstance(expr, sp.exp):
            return np.asarray(np.exp(parts[0]))
        return np.asarray(np.sum(parts, axis=0) if expr.is_Add else np.prod(parts, axis=0))

    return of(multiplier)
