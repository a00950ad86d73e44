"""The fractional integral of a piecewise polynomial φ, panel after panel, with a bound on what interpolation misses.

For each rate s of the kernel, the amplitude z = ∫ exp(−s(t−τ)) φ(τ) dτ obeys z′ = φ − sz. So on a panel it is the
polynomial Σ (−1)^k φ^(k)(t)/s^(k+1) plus a transient C·exp(−s(t−start)), and only the transient escapes interpolation.
"""

import math
import operator

from flint import arb, arb_mat, arb_poly

from fracsym.arithmetic.far_field import moments
from fracsym.arithmetic.fits import majorant
from fracsym.arithmetic.power_sums import WHOLE, stretched
from fracsym.arithmetic.precision import UNIT
from fracsym.references.initial_value.in_balls.exponential_kernel import SLOW, ExponentialKernel, PanelDecay
from fracsym.references.initial_value.in_balls.node_rule import NodePolynomial

_FROM_THE_END = arb_poly([1, -1])


class ExponentialMemory:
    """What the panels so far add to the fractional integral of one rate."""

    def __init__(self, kernel: ExponentialKernel) -> None:
        self._kernel, self._rule = kernel, kernel.rates.rule
        self._amplitudes: list[arb] = []
        self._settled = arb_poly()  # s·z in powers of 1/s, for all rates beyond those amplitudes
        self._largest = arb(0)  # bounds |φ|
        self._mass = arb(0)  # bounds its integral
        self._peak = arb(0)  # bounds its fractional integral

    def at_nodes(self, panel: PanelDecay) -> list[arb]:
        """Encloses the sum over the exponentials at the nodes of the next panel."""
        terms = list(map(operator.mul, self._amplitudes_up_to(panel.stop), self._kernel.weights(panel.stop)))
        slow, error = arb_poly(), self._kernel.absolute_error * self._mass
        for first, stop, exponent, taylor, left_out in panel.slow:
            slow += stretched(arb_poly((arb_mat([terms[first:stop]]) * taylor).entries()), exponent)
            error += left_out * sum(map(abs, terms[first:stop]))
        fast = (arb_mat([terms[panel.first_fast :]]) * panel.at_nodes).entries()
        dead = (-self._rate(panel.stop) * panel.length * self._rule.nodes[0]).exp()
        error += dead * self._kernel.sum_from(panel.stop) * self._largest_from(panel.stop)
        return [slow(node) + part + UNIT * error for node, part in zip(self._rule.nodes, fast, strict=True)]

    def add(self, panel: PanelDecay, density: NodePolynomial) -> arb:
        """Moves on to the end of a panel on which φ is this ``density``.

        Returns a bound on the distance of the fractional integral from the polynomial that interpolates ``at_nodes``
        plus the panel's own integral.
        """
        length, size, order = panel.length, density.size, self._kernel.order
        self._largest = self._largest.max(size)
        self._mass += size * length
        self._peak += size * length**order * (order + 1).rgamma()
        stop = max(panel.stop, len(self._amplitudes))
        times = [1 / rate for rate in self._kernel.rates.up_to(stop)[panel.first_fast :]]
        at_start = _polynomial_part(density.powers, -length)
        amplitudes = self._amplitudes_up_to(stop)
        transients = [z - time * at_start(time) for z, time in zip(amplitudes[panel.first_fast :], times, strict=True)]
        misfit = self._misfit(panel, at_start, transients)

        backwards = density.powers(_FROM_THE_END)
        at_end = _polynomial_part(backwards, length)
        kept = zip(times, transients, panel.at_end[panel.first_fast :], strict=False)
        fast = [time * at_end(time) + transient * left for time, transient, left in kept]
        self._amplitudes = self._slow_amplitudes(panel, backwards, size) + fast
        fastest = self._rate(panel.stop)
        self._settled = at_end + UNIT * (self._largest + majorant(at_start)(1 / fastest)) * (-fastest * length).exp()
        return (misfit + (1 + self._rule.lebesgue) * self._kernel.relative_error * self._peak).upper()

    def _misfit(self, panel: PanelDecay, at_start: arb_poly, transients: list[arb]) -> arb:
        """Bounds what interpolation misses of all amplitudes: the slow, the fast, and those that have settled."""
        stop = panel.first_fast + len(transients)
        # The error of interpolation is at most 2/(4^N N!) times the N-th derivative, which grows with the rate.
        time = panel.length / SLOW
        slow = (self._mass + time * majorant(at_start)(time)) * 2 / math.factorial(self._rule.count)
        misfits = [*panel.misfits, *[arb(4)] * (stop - panel.stop)]
        weights = self._kernel.weights(stop)[panel.first_fast :]
        fast = sum(map(operator.mul, map(abs, transients), map(operator.mul, weights, misfits)))
        settled = 4 * majorant(self._settled - at_start)(1 / self._rate(stop))
        return self._kernel.sum_below(panel.first_fast) * slow + fast + self._kernel.sum_from(stop) * settled

    def _slow_amplitudes(self, panel: PanelDecay, backwards: arb_poly, size: arb) -> list[arb]:
        """The slow amplitudes at the end of the panel, from the moments of the density about that end."""
        about_end = moments(WHOLE, 0, backwards, panel.slow[0].taylor.ncols()) * panel.length
        added: list[arb] = []
        for _, _, exponent, taylor, left_out in reversed(panel.slow):
            scaled = stretched(about_end.truncate(taylor.ncols()), exponent)
            column = arb_mat(taylor.ncols(), 1, [scaled[k] for k in range(taylor.ncols())])
            error = UNIT * left_out * size * panel.length
            added += [value + error for value in (taylor * column).entries()]
        return list(map(operator.add, map(operator.mul, self._amplitudes, panel.at_end), added))

    def _amplitudes_up_to(self, stop: int) -> list[arb]:
        if stop > len(self._amplitudes):
            rates = self._kernel.rates.up_to(stop)[len(self._amplitudes) :]
            self._amplitudes += [self._settled(1 / rate) / rate for rate in rates]
        return self._amplitudes[:stop]

    def _largest_from(self, index: int) -> arb:
        """Bounds s·|z| for the rates from this index on."""
        count = len(self._amplitudes)
        held = map(operator.mul, self._amplitudes[index:], self._kernel.rates.up_to(count)[index:])
        return max([majorant(self._settled)(1 / self._rate(count)).upper(), *map(arb.abs_upper, held)])

    def _rate(self, index: int) -> arb:
        return self._kernel.rates.up_to(index + 1)[-1]


def _polynomial_part(local: arb_poly, length: arb) -> arb_poly:
    """Σ (−1)^k φ^(k)/s^k in powers of 1/s, at the point about which φ(t) is ``local`` at y = −(t − point)/length."""
    return stretched(arb_poly([term * math.factorial(k) for k, term in enumerate(local.coeffs())]), 1 / length)
