import pytest
from hypothesis import Phase, find, given, settings

import fracsym as fs
from fracsym import strategies
from verification.solvers.faults import FAULTS
from verification.solvers.schemes import shifted_grunwald, weighted_shifted


@pytest.mark.long
def test_problems_shrink_to_a_readable_one():
    assert find(strategies.problems(), lambda problem: True) == fs.Problem("3/2", 1)


@settings(max_examples=8)
@given(strategies.manufactured_problems(smooth=True))
def test_a_sound_scheme_passes(problem):
    strategies.assert_converges(problem, weighted_shifted, order=2)


def test_a_fault_is_found_and_shown():
    dropped = next(fault.faulty for fault in FAULTS if fault.name == "q dropped")

    @settings(phases=[Phase.generate])
    @given(strategies.manufactured_problems(smooth=True))
    def check(problem):
        strategies.assert_converges(problem, dropped, levels=range(5, 9))

    with pytest.raises(AssertionError, match="wrong limit"):
        check()


def test_inconclusive_is_no_pass():
    with pytest.raises(AssertionError, match="inconclusive"):
        strategies.assert_converges(fs.Problem("3/2", 1), shifted_grunwald, levels=[5, 6])
