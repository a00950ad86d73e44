import mpmath
import numpy as np
import oracles
import pytest
from oracles import agree
from scipy import linalg

import fracsym as fs
from fracsym.fem.toeplitz import stiffness_matrix


@pytest.mark.parametrize(
    ("order", "first"),
    [("5/4", "4.50536108755488308438"), ("7/4", "6.75343568668163846795"), ("3/2", "5.0754300295434217280224781689")],
)
def test_first_eigenvalues(order, first):
    assert agree(fs.eigenvalues(order, 1)[0], first, 20)


@pytest.mark.parametrize("order", [1.2, 1.6, 1.9])
def test_none_is_skipped(order):
    n = 400
    mass = (4 * np.eye(n - 1) + np.eye(n - 1, k=1) + np.eye(n - 1, k=-1)) / (6 * n)
    discrete = sorted(
        linalg.eigvals(linalg.solve(mass, stiffness_matrix(order, n))), key=lambda z: (round(abs(z), 6), -z.imag)
    )
    assert [complex(value) for value in fs.eigenvalues(order, 7, 10)] == pytest.approx(discrete[:7], rel=0.02)


def test_a_complex_one_has_its_digits():
    found = fs.eigenvalues("5/4", 2, 40)[1]
    with mpmath.workdps(60):
        assert agree(found, mpmath.findroot(lambda z: oracles.mittag_leffler("5/4", "5/4", -z), complex(found)), 40)


def test_an_order_that_rounds_to_two():
    assert [float(value) for value in fs.eigenvalues("2 - 1e-17", 2)] == pytest.approx([np.pi**2, 4 * np.pi**2])
