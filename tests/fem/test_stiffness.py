import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracsym import strategies
from fracsym.fem.dense import stiffness
from fracsym.fem.toeplitz import stiffness_matrix


def entry(alpha, nodes, i, j):
    """A(φ_j, φ_i) from the jumps of the hats' slopes, at 150 digits, since it cancels."""

    def jumps(k):
        a, b, c = map(mpmath.mpf, nodes[k - 1 : k + 2])
        return [(a, 1 / (b - a)), (b, -1 / (b - a) - 1 / (c - b)), (c, 1 / (c - b))]

    with mpmath.workdps(150):
        power = 3 - mpmath.mpf(alpha)
        total = sum(v * w * (x - y) ** power for x, v in jumps(i) for y, w in jumps(j) if x > y)
        return float(-total / mpmath.gamma(power + 1))


def check_entries(alpha, nodes, draw):
    n, matrix = len(nodes) - 1, stiffness(alpha, nodes)
    rows = np.concatenate([[1, 2, 3, 20, n // 2, n // 2 + 1, n - 1], draw.integers(1, n, 30)])
    for i in rows:
        for j in {1, 2, i + 1, i, i - 1, i - 2, i - 3, i - 17, i - 18, i - 19, draw.integers(1, n)} & set(range(1, n)):
            # Beside the diagonal an entry can pass through zero.
            floor = 1e-13 * matrix[i - 1, i - 1] if abs(i - j) < 2 else 0
            assert matrix[i - 1, j - 1] == pytest.approx(entry(alpha, nodes, i, j), rel=1e-12, abs=floor), (i, j)


@pytest.mark.parametrize(("alpha", "n", "grading"), [(1.5, 4096, 8), (1.05, 512, 8), (1.95, 512, 5), (1.3, 100, 1)])
def test_graded_entries_are_free_of_cancellation(alpha, n, grading):
    check_entries(alpha, (np.arange(n + 1) / n) ** grading, np.random.default_rng(1))


@pytest.mark.parametrize("seed", range(3))
def test_entries_on_wild_meshes(seed):
    draw = np.random.default_rng(seed)
    nodes = np.append(0, np.cumsum(10 ** draw.uniform(-6, 0, 200)))
    check_entries(1.4, nodes / nodes[-1], draw)


@given(strategies.orders(), st.lists(st.floats(0.01, 1), min_size=3, max_size=40))
def test_coercivity(order, widths):
    nodes = np.append(0, np.cumsum(widths)) / sum(widths)
    for matrix in (stiffness(float(order), nodes)[:, :-1], stiffness_matrix(float(order), len(widths))):
        assert np.linalg.eigvalsh(matrix + matrix.T).min() > 0
