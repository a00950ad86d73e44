"""One run in balls: solves the panels that it is given, and remembers those that are accepted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import arb

from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.power_sums import Exponent
from fracsym.arithmetic.precision import Floats, log2_of, two_to
from fracsym.doubles.right_sides import RightSides
from fracsym.problems.initial_value.system import VolterraSystem
from fracsym.references.initial_value.in_balls.branch_rates import Branches, BranchRates
from fracsym.references.initial_value.in_balls.delayed_values import DelayedUnknown
from fracsym.references.initial_value.in_balls.exponential_kernel import ExponentialKernel, KernelRates, PanelDecay
from fracsym.references.initial_value.in_balls.exponential_memory import ExponentialMemory
from fracsym.references.initial_value.in_balls.node_rule import NodePolynomial, NodeRule
from fracsym.references.initial_value.in_balls.panel_collocation import Collocation, StateAtNodes, defects
from fracsym.references.initial_value.in_balls.span_forcings import ForcingFit, exact_spans

_EARLY_SIZE = 2.0**-12  # of its largest value: the first scale for the errors of a state that starts at 0


class PanelPlace(NamedTuple):
    """A panel of this ``length``, at an ``offset`` in the ``span`` with this index."""

    span: int
    offset: arb
    length: arb


class Resolution(NamedTuple):
    """An error, by the bits that it lies above its tolerance, and below the variation of its polynomial."""

    excess: float
    gain: float

    @staticmethod
    def of(polynomial: NodePolynomial, error: arb, tolerance: arb) -> "Resolution":
        error = error.max(tolerance * two_to(-64))
        return Resolution(log2_of(error / tolerance), log2_of(polynomial.variation / error))


class BallAttempt(NamedTuple):
    """A solved panel. ``arguments`` are those of the right side, and ``rates`` its polynomials.

    ``defects`` bound the distance of the rates from the right side at those arguments.
    The tolerance of its ``errors`` is ``looseness`` times that of a panel as long as the span.
    """

    place: PanelPlace
    decay: PanelDecay
    branch: BranchRates
    arguments: list[NodePolynomial]
    rates: list[NodePolynomial]
    forcings: list[ForcingFit]
    radii: list[arb]  # of the states at the nodes
    defects: list[arb]
    looseness: arb
    errors: list[Resolution]

    @property
    def excess(self) -> float:
        return max(error.excess for error in self.errors)


class BallPanel(NamedTuple):
    """An accepted panel that begins at the time ``start``, with what the bound on the error needs of its attempt.

    ``residuals`` bound the distance of each state's polynomial from the fractional integral of its rate's. ``misfits``
    has those of each delayed value, and ``sizes`` are those against which errors are measured.
    """

    place: PanelPlace
    branch: BranchRates
    arguments: list[NodePolynomial]
    forcings: list[ForcingFit]
    defects: list[arb]
    looseness: arb
    start: arb
    residuals: list[arb]
    misfits: list[dict[int, arb]]
    sizes: list[arb]


class BallStepper:
    """The state of a run whose panels each add an error of about 2^−``bits``. It works at the rule's precision.

    ``largest`` has about the largest value of each state, and only steers the choice of panels.
    """

    def __init__(self, system: VolterraSystem, rule: NodeRule, bits: int, largest: Floats) -> None:
        self.system, self.rule, self.bits = system, rule, bits
        self.largest = [arb(size or largest.max() or 1) for size in largest]
        self.panels: list[BallPanel] = []
        sides = RightSides([state.rate for state in system.states], system.symbols)
        self.branches = Branches(sides)
        self.spans = exact_spans(system, sides, bits)
        self.delays = [
            DelayedUnknown(system.symbols.index(delay.unknown), delay.lag, self.spans, rule) for delay in system.delays
        ]
        self.lengths = [constant(span.stop - span.start) for span in self.spans]
        self._starts = [constant(span.start) for span in self.spans]
        self.orders, self.direct, self.weights, self._constants = (
            [constant(getattr(state, name)) for state in system.states]
            for name in ("order", "direct", "weight", "constant")
        )
        self._rates = KernelRates(rule, bits, constant(system.interval[1] - system.interval[0]))
        orders: set[sp.Expr] = {state.order for state in system.states}
        kernels = {order: ExponentialKernel(constant(order), self._rates) for order in orders}
        self._memories = [ExponentialMemory(kernels[state.order]) for state in system.states]
        integrals = {order: rule.integrals(Exponent.of(order)) for order in orders}
        in_doubles = {order: np.array(matrix.tolist(), dtype=float) for order, matrix in integrals.items()}
        self._integrals = [(integrals[state.order], in_doubles[state.order]) for state in system.states]
        self._last_rates = np.zeros(len(system.states))
        self._last_states = [constant(state.initial) for state in system.states]
        early = [_EARLY_SIZE * size for size in self.largest]
        self._sizes = [
            size if first.contains(0) else first.abs_lower()
            for first, size in zip(self._last_states, early, strict=True)
        ]

    def attempt(self, place: PanelPlace, branch: BranchRates | None) -> BallAttempt | None:
        """The solution on the next panel, or None if there is none to judge.

        Without a ``branch``, that at the start of the panel is taken.
        """
        share, looseness = self._tolerance(place)
        forcings = []
        for forcing in self.spans[place.span].forcings:
            if (fit := forcing.on_panel(self.rule, place.offset, place.length, share)) is None:
                return None
            forcings.append(fit)
        delayed = [delay.at_nodes(place.span, self._start_of(place), place.length) for delay in self.delays]
        known = [[value.mid() for value in row] for row in (*delayed, *(fit.values for fit in forcings))]
        branch = branch or self.branches.at([*self._last_states, *(row[0] for row in known)])
        decay = self._rates.decay(place.length)
        states = [self._state(row, decay) for row in range(len(self.orders))]
        solved = Collocation(branch, states, known).solved(self._last_rates, self._of_rates(share, place, self._sizes))
        if solved is None:
            return None
        rates, arguments = self.rule.through(solved[0]), self.rule.through([*solved[1], *known])
        sizes = [size.max(state.size) for size, state in zip(self._sizes, arguments, strict=False)]
        tolerances = self._of_rates(share, place, sizes)
        errors = [Resolution.of(rate, rate.tail, most) for rate, most in zip(rates, tolerances, strict=True)]
        for state, size in zip(arguments, sizes, strict=False):
            errors.append(Resolution.of(state, state.tail, share * size))
        bounds = [arb.pos_inf()] * len(rates)
        if all(error.excess <= 0 for error in errors):
            bounds = defects(self.rule, branch, arguments, rates, tolerances)
            for rate, bound, most in zip(rates, bounds, tolerances, strict=True):
                # Where a rate is not analytic, it has to be as good as constant.
                if (error := bound if bound.is_finite() else rate.variation) > most:
                    errors.append(Resolution.of(rate, error, most))
        radii = [max(value.rad() for value in row) for row in solved[1]]
        return BallAttempt(place, decay, branch, arguments, rates, forcings, radii, bounds, looseness, errors)

    def _tolerance(self, place: PanelPlace) -> tuple[arb, arb]:
        """The relative error that a panel may have, and about its ratio to 2^−bits.

        Every panel may add the same error at the end of its span, so a short one may have a large error of its own.
        """
        whole, least_order = self.lengths[place.span], min(order.mid() for order in self.orders)
        looseness = (whole / place.length * ((whole - place.offset) / whole) ** (1 - least_order)).upper()
        # The last terms understate the error of a power by the most on the panel where it starts.
        bits = self.bits + 12 if place.offset.is_zero() else self.bits
        return looseness * two_to(-bits), looseness

    def _of_rates(self, share: arb, place: PanelPlace, sizes: Sequence[arb]) -> list[arb]:
        """The errors of the rates that move the states by this share of their sizes within the span."""
        found = []
        for size, direct, weight, order in zip(sizes, self.direct, self.weights, self.orders, strict=True):
            found.append((share * size / (direct + weight * self.lengths[place.span] ** order)).upper())
        return found

    def _state(self, row: int, decay: PanelDecay) -> StateAtNodes:
        weight = self.weights[row]
        past = [self._constants[row] + weight * value for value in self._memories[row].at_nodes(decay)]
        return StateAtNodes(past, self.direct[row], weight * decay.length ** self.orders[row], *self._integrals[row])

    def accept(self, attempt: BallAttempt) -> None:
        """Moves on to the end of the panel."""
        residuals = []
        for row, (memory, rate) in enumerate(zip(self._memories, attempt.rates, strict=True)):
            missed = abs(self.weights[row]) * memory.add(attempt.decay, rate)
            residuals.append((missed + self.rule.lebesgue * attempt.radii[row]).upper())
        states = attempt.arguments[: len(residuals)]
        self._sizes = [size.max(state.size) for size, state in zip(self._sizes, states, strict=True)]
        self._last_states = [state.values[-1] for state in states]
        self._last_rates = np.array([float(rate.values[-1]) for rate in attempt.rates])
        place, misfits = attempt.place, []
        start = self._start_of(place)
        for delay, fit in zip(self.delays, attempt.arguments[len(states) :], strict=False):
            misfits.append(delay.misfits(place.span, start, place.length, fit))
            delay.add(place.span, start, place.length, states[delay.state])
        kept = place, attempt.branch, attempt.arguments, attempt.forcings, attempt.defects, attempt.looseness
        self.panels.append(BallPanel(*kept, start, residuals, misfits, self._sizes))

    def _start_of(self, place: PanelPlace) -> arb:
        return self._starts[place.span] + place.offset
