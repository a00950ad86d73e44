"""The comparison function, against the Mittag-Leffler solution of D^α v = a v + 1."""

import pytest
from flint import acb, arb, arb_mat, fmpq

from fracsym.arithmetic.mittag_leffler_balls import mittag_leffler
from fracsym.arithmetic.precision import working
from fracsym.references.initial_value.in_balls.supersolution import Supersolution


@pytest.mark.parametrize("order", [fmpq(2, 5), fmpq(4, 5), fmpq(1)])
@pytest.mark.parametrize("rate", [-1e6, -1, 0, 1.5])
@pytest.mark.parametrize("is_coupled", [False, True])
def test_it_lies_above_the_solution_and_grows_like_it(order, rate, is_coupled):
    """Both components of the coupled system equal the solution of the single equation."""
    with working(64):
        matrix = arb_mat([[rate - 0.5, 0.5], [0.5, rate - 0.5]] if is_coupled else [[rate]])
        function, time = Supersolution([arb(order)] * matrix.nrows()), arb(0)
        for length in map(arb, (1e-9, 1e-3, 0.1, 0.4, 0.5, 0.5, 0.5)):
            bound = function.cross(length, matrix, [arb(1)] * matrix.nrows(), 10_000)[0]
            time += length
            true = time**order * mittag_leffler(order, order + 1, acb(rate * time**order)).real
            assert not bound < true
    assert bound < 2000 * max(true, true**2)
