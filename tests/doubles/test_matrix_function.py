import mpmath
import numpy as np
import pymittagleffler
import pytest
from scipy import sparse, special

import fracsym as fs


def distance(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def by_series(a, b, matrix):
    with mpmath.workdps(60):
        factor, power, total = mpmath.matrix(matrix.tolist()), mpmath.eye(len(matrix)), 0
        for k in range(160):
            total, power = total + power * mpmath.rgamma(mpmath.mpf(a) * k + b), power * factor
        return np.array(total.tolist(), dtype=complex)


def second_differences(size, wind=0.0):
    return (size + 1) ** 2 * ((1 - wind) * np.eye(size, k=1) + (1 + wind) * np.eye(size, k=-1) - 2 * np.eye(size))


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("kind", [list, np.array, np.matrix, sparse.csr_array])
def test_known_entries(kind):
    for rows, expected in (([[-1, 1], [0, -2]], 0.1721878998453012605), ([[0, 1], [-1, 0]], 0.6071577058413937291)):
        found = fs.mittag_leffler_matrix("1/2", 1, kind(rows))
        assert (type(found), found.dtype) == (np.ndarray, float)
        assert found[0, 1] == pytest.approx(expected, rel=2e-15)


JORDAN = np.eye(4, k=1) - 2 * np.eye(4)
MIXING = np.random.default_rng(0).normal(size=(4, 4))


@pytest.mark.parametrize(
    "matrix",
    [
        JORDAN,
        JORDAN + 1j * np.eye(4),
        JORDAN + 1e-13 * np.eye(4, k=-3),
        JORDAN + np.diag([0, 1e-9, 1e-5, 1e-2]),
        MIXING @ JORDAN @ np.linalg.inv(MIXING),
        MIXING + 1j * MIXING.T,
        np.array([[-1, 1e12], [0, -3]]),
        np.eye(3, k=1),
        np.zeros((2, 2)),
    ],
)
def test_it_is_its_series(matrix):
    assert distance(fs.mittag_leffler_matrix(0.75, 1.5, matrix), by_series(0.75, 1.5, matrix)) < 1e-13


@pytest.mark.parametrize(("size", "wind"), [(100, 0), (30, 0.5)])
def test_stiff_matrices(size, wind):
    """The eigenvectors are sines, scaled by powers of a ratio; E_(1/2)(−x) is exp(x²) erfc(x)."""
    with mpmath.workdps(40):
        index, angle = np.arange(1, size + 1), mpmath.pi / (size + 1)
        rates = [2 * (size + 1) ** 2 * (1 - mpmath.sqrt(1 - wind**2) * mpmath.cos(angle * k)) for k in index]
        values = [mpmath.exp(rate**2) * mpmath.erfc(rate) / (size + 1) for rate in rates]
        waves = [mpmath.fdot(values, (mpmath.cos(angle * k * m) for k in index)) for m in range(2 * size + 1)]
        ratio = mpmath.sqrt(mpmath.mpf(1 + wind) / (1 - wind))
        expected = [[float(ratio ** int(i - j) * (waves[abs(i - j)] - waves[i + j])) for j in index] for i in index]
    assert distance(fs.mittag_leffler_matrix(0.5, 1, second_differences(size, wind)), expected) < 1e-14


def test_a_stiff_jordan_block_holds_the_derivative():
    found = fs.mittag_leffler_matrix(0.5, 1, [[-30, 1], [0, -30]])
    assert found[0] == pytest.approx([special.erfcx(30), 2 / np.sqrt(np.pi) - 60 * special.erfcx(30)], rel=1e-11)


def test_a_diagonal_matrix():
    entries = np.array([-40, 2j, 1.5])
    expected = np.diag(pymittagleffler.mittag_leffler(entries, 1.3, 0.4))
    assert distance(fs.mittag_leffler_matrix(1.3, 0.4, np.diag(entries)), expected) < 1e-13


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([1, 2], "square"),
        ([[1, 2], [3]], "square"),
        ([["x"]], "numbers"),
        ([[np.nan]], "finite"),
        ([[100.0]], "too large for doubles"),
        (sparse.eye_array(10**5), "the limit"),
        (second_differences(500, 0.5), "too long"),
    ],
)
def test_refusals(matrix, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.mittag_leffler_matrix(0.5, 1, matrix)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_the_scalar_function_does_not_guess_what_a_matrix_means():
    with pytest.raises(fs.FracsymError, match="mittag_leffler_matrix"):
        fs.mittag_leffler(0.5, 1, np.matrix([[1.0, 2], [3, 4]]))
