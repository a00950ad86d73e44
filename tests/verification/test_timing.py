"""The benchmark's rule for a miss, on times that are given."""

import pytest

from verification.benchmark.timing import Baseline, Row


@pytest.mark.parametrize(
    ("ours", "is_missed", "shown"),
    [
        ([1.5], False, "**1.5×**"),
        ([2.6, 2.1, 1.9, 2.2, 2.3], False, "**2.2×** (within noise: 1.9 to 2.6)"),
        ([2.6, 2.1, 2.05, 2.2, 2.3], True, "**2.2×** (missed: 2.05 to 2.6)"),
    ],
)
def test_a_row_is_missed_only_if_every_round_misses(ours, is_missed, shown):
    measured = Row("work", iter(ours).__next__, Baseline("peer", lambda: 1.0), must=2).measured()
    assert (measured.is_missed, measured.cells()[4]) == (is_missed, shown)
