"""The speed of the finite element engine."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import linalg

import fracsym as fs
from verification.benchmark.timing import FFT_PAIR, Baseline, Row, Timer, seconds, timer
from verification.experiments import two_sided


def example(alpha: str = "3/2", q: str = "x*(1-x)") -> fs.Problem:
    return fs.Problem(alpha, "x*(1-x)", q)


def _solving(n: int, *data: str) -> Timer:
    return timer(lambda: fs.solve(example(*data), n), 3 if n > 2**16 else 9)


def _dense_seconds(n: int) -> float:
    matrix = np.random.default_rng(0).random((n - 1, n - 1))
    return seconds(lambda: linalg.solve(matrix, matrix[0]), 2)


def _dense(n: int) -> Baseline:
    return Baseline("dense `scipy.linalg.solve`", partial(_dense_seconds, n))


def rows() -> Iterator[Row]:
    yield Row("`fs.solve`, n = 2²⁰", _solving(2**20), FFT_PAIR, 25, 10)
    yield Row("`fs.solve`, n = 2¹³", _solving(2**13), _dense(2**13), 250, 1000, faster=True)
    yield Row("Growth to n = 2²⁰", _solving(2**20), Baseline("n = 2¹⁶", _solving(2**16)), 25)
    hard = ("1.05", "1000")
    yield Row("The same, α = 1.05, q = 1000", _solving(2**20, *hard), Baseline("n = 2¹⁶", _solving(2**16, *hard)), 25)
    graded = timer(lambda: fs.solve(example(), 2**12, "galerkin", grading=5), 3)
    yield Row("Graded mesh, δ = 5, n = 2¹²", graded, _dense(2**12), 5, 1)
    both_ends = timer(lambda: fs.solve(two_sided.example(), 2**20, "reconstruction"), 3)
    yield Row("Two-sided reconstruction, n = 2²⁰", both_ends, FFT_PAIR, 100, 30)
