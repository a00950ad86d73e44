import mpmath
import numpy as np
import pytest
from scipy import integrate

import fracsym as fs
from fracsym.fem.assembly import Assembler
from fracsym.fem.mesh import uniform
from fracsym.fem.toeplitz import stiffness_matrix


@pytest.mark.parametrize("options", [{}, {"bc": "mixed"}, {"operator": "caputo"}, {"interval": (-1, 2)}])
def test_green_s_function_gives_the_solution(options):
    problem = fs.Problem("7/4", "exp(x)", **options)
    green, (lo, hi) = fs.green(problem), map(float, problem.interval)
    found = mpmath.quad(lambda y: fs.evaluate(green, {"x": 0.25, "y": y}, 15) * mpmath.exp(y), [lo, 0.25, hi])
    assert float(found) == pytest.approx(float(fs.reference(problem).u(0.25)), rel=1e-12)


@pytest.mark.parametrize(("at", "source"), [(0.2, 0.7), (0.7, 0.2)])
def test_green_s_function_with_a_potential(at, source):
    """For constant q, powers turn into Mittag-Leffler functions."""

    def kernel(y):
        return mpmath.sqrt(y) * mpmath.nsum(lambda k: (3 * y**1.5) ** k * mpmath.rgamma(1.5 * k + 1.5), [0, 60])

    expected = kernel(at) * kernel(1 - source) / kernel(1) - (kernel(at - source) if at > source else 0)
    found = fs.evaluate(fs.green(fs.Problem("3/2", 1, 3)), {"x": at, "y": source}, 15)
    assert float(found) == pytest.approx(float(expected), rel=1e-13)


def test_the_adjoint_solution_is_dual_to_the_solution():
    """(u, g) = (f, w), with f = 1 and g = x."""
    u, w = fs.reference(fs.Problem("8/5", 1, "x^2"), 15).u, fs.adjoint(fs.Problem("8/5", "x", "x^2"))
    first, _ = integrate.quad(lambda at: float(u(at)) * at, 0, 1, epsabs=1e-10)
    second, _ = integrate.quad(lambda at: float(fs.evaluate(w, at, 15)), 0, 1, epsabs=1e-10)
    assert first == pytest.approx(second, rel=1e-8)


def test_the_split_adjoint_solves_the_transposed_system():
    problem, n = fs.Problem("19/10", 1, 5), 512
    matrix = stiffness_matrix(1.9, n)
    Assembler(problem, reconstruct=True)(uniform(n)).add_lower_order(matrix)
    discrete = np.linalg.solve(matrix.T, np.full(n - 1, 1 / n))[n // 4 - 1]
    assert float(fs.evaluate(fs.adjoint(problem, split=True), "1/4", 6)) == pytest.approx(discrete, rel=1e-3)
