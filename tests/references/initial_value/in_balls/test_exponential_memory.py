"""The bound on a fractional integral of a rough density, against the integral itself."""

from random import Random

import pytest
from flint import arb, arb_mat, arb_poly, fmpq

from fracsym.arithmetic.power_sums import Exponent
from fracsym.arithmetic.precision import working
from fracsym.references.initial_value.in_balls.exponential_kernel import ExponentialKernel, KernelRates
from fracsym.references.initial_value.in_balls.exponential_memory import ExponentialMemory
from fracsym.references.initial_value.in_balls.node_rule import node_rule


def integral(order, steps, time):
    """I^order of a sum of truncated powers height·(t − start)^power, by the power rule."""
    return sum(
        height * arb(power + 1).gamma() / (power + order + 1).gamma() * (time - start) ** (power + order)
        for start, height, power in steps
        if time > start
    )


@pytest.mark.parametrize("order", [fmpq(1, 20), fmpq(1, 2), fmpq(99, 100), fmpq(1)])
@pytest.mark.parametrize("roughness", [1, 1e-12])
def test_the_interpolant_is_within_its_bound(order, roughness):
    """Each panel starts a further truncated power, and the lengths jump by large factors both ways."""
    random, rule = Random(1), node_rule(60)
    with working(rule.precision):
        rates, alpha = KernelRates(rule, 60, arb(8)), arb(order)
        memory, steps, start, sharpest = ExponentialMemory(ExponentialKernel(alpha, rates)), [], arb(0), 0
        for length in map(arb, (2.0**-30, 2.0**-24, 0.375, 1, 2.0**-40, 2.0**-3, 0.3, 4)):
            steps.append((start, random.uniform(-1, 1) * (roughness if steps else 1), random.randint(0, 3)))
            density = sum((h * arb_poly([start - at, length]) ** p for at, h, p in steps), arb_poly())
            (rate,) = rule.through([list(map(density, rule.nodes))])
            panel = rates.decay(length)
            own = (arb_mat([rate.values]) * rule.integrals(Exponent(order)) * length**alpha).entries()
            values = [past + part for past, part in zip(memory.at_nodes(panel), own, strict=True)]
            (interpolant,) = rule.through([values])
            bound = memory.add(panel, rate) + rule.lebesgue * max(value.rad() for value in values)
            for share in map(arb, (1e-30, 1e-4, 0.01, 0.37, 1)):
                error = abs(interpolant.powers(share) - integral(alpha, steps, start + share * length))
                assert error < bound
                sharpest = max(sharpest, float(error / bound))
            start += length
    assert sharpest > 1e-3 or order == 1
