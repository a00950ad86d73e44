"""The parts of a panel, against their defining integrals."""

import mpmath
import numpy as np
import pytest

from fracsym.references.initial_value.memory import Memory
from fracsym.references.initial_value.panel_rule import panel_rule

RULE = panel_rule(24)


@pytest.mark.parametrize("rate", [1e-30, 1e-3, 1, 40, 599, 601, 1e5, 1e100])
def test_moments_of_a_power(rate, precise):
    true = mpmath.hyp1f1(1, 12, -mpmath.mpf(rate)) / 11
    assert RULE.nodes**10 @ RULE.moments(np.array([rate])) == pytest.approx([float(true)], rel=2e-14, abs=0)


@pytest.mark.parametrize("order", [0.01, 0.3, 0.5, 0.999999, 1])
def test_a_panel_and_its_memory_give_the_fractional_integral_of_a_power(order, precise):
    factor = float(mpmath.gamma(4) / mpmath.gamma(4 + mpmath.mpf(order)))
    assert RULE.nodes**3 @ RULE.integrals(order) == pytest.approx(factor * RULE.nodes ** (3 + order), abs=2e-15)

    memory = Memory(RULE, np.array([order], dtype=float), np.ones(1), np.zeros((1, 1)), deepest=60)
    memory.add(memory.factors_of(0.3), (0.3 * RULE.nodes)[None, None] ** 3)
    later = memory.factors_at(30)
    times = [mpmath.mpf(0.3) + mpmath.mpf(later.length) * node for node in RULE.nodes]
    true = [time ** (3 + order) * mpmath.betainc(4, order, 0, 0.3 / time) / mpmath.gamma(order) for time in times]
    assert memory.at_nodes(later)[0, 0] == pytest.approx(np.array(true, dtype=float), rel=2e-13, abs=0)
