"""Sums the Neumann series of v = g + I^α(q v), panel after panel, and bounds what is left of the equation.

Two solutions march together: a particular one, and the homogeneous one that starts as x^s. Their
combination meets the right boundary value. On a panel each is a sum of powers.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from flint import arb, arb_poly

from fracsym.arithmetic.chebyshev import economised
from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.power_sums import WHOLE, Exponent, PowerRule, PowerSum
from fracsym.arithmetic.precision import working
from fracsym.arithmetic.work import spend, tell
from fracsym.errors import FracsymError
from fracsym.references.volterra.history import CancellationError, PanelHistory, check_rounding
from fracsym.references.volterra.integral_equation import VolterraEquation
from fracsym.references.volterra.panels import Panel

RESONANCE = 1e-13
_ONE = arb(1)
_WHOLE_TERMS = 10**6


@dataclass
class _Solution:
    """The particular (``forced``) or the homogeneous solution, on the panels that the march has reached."""

    strength: arb  # the coefficient of x^s
    tolerance: arb
    forced: bool
    history: PanelHistory
    values: list[PowerSum] = field(default_factory=list)  # on the first panel without x^s
    errors: list[arb] = field(default_factory=list)  # of the equation on each panel


class Approximation(NamedTuple):
    """A v with |v − μ x^s − I^α(q v − f)| ≤ ``residual``, for the q and f of the panels."""

    mu: arb
    values: list[PowerSum]  # on the first panel without μ x^s, which would cancel near 0
    residual: arb
    end: arb  # v(1)


class Marched(NamedTuple):
    """The result of a march: the solution, the homogeneous solution, and the working precision that they took."""

    solution: Approximation
    homogeneous: Approximation
    precision: int


def marched(equation: VolterraEquation, panels: list[Panel], tolerance: arb, size: arb, precision: int) -> Marched:
    """Marches over the panels.

    The working precision follows the cancellation: a run that meets too much of it starts again.
    """
    while True:
        with working(precision):
            try:
                return Marched(*_March(equation, panels).run(tolerance, size), precision)
            except CancellationError as error:
                precision += int(error.args[0]) + 32 + precision // 8


class _March:
    def __init__(self, equation: VolterraEquation, panels: list[Panel]) -> None:
        self.equation, self.panels = equation, panels
        self.alpha, self.s = Exponent.of(equation.alpha), Exponent.of(equation.s)
        self.rule = PowerRule(self.alpha)

    def run(self, unit: arb, size: arb) -> tuple[Approximation, Approximation]:
        particular = _Solution(arb(0), unit * size, True, PanelHistory(self.rule))
        homogeneous = _Solution(arb(1), unit, False, PanelHistory(self.rule))
        multiples = []  # of the homogeneous solution, added after each panel
        for panel in self.panels:
            for solution in (particular, homogeneous):
                self._neumann(panel, solution)
            if panel is not self.panels[-1]:
                multiples.append(self._restrain(particular, homogeneous, unit))
                for solution in (particular, homogeneous):
                    self._remember(panel, solution)
        end, *inside = self._last(homogeneous).values([_ONE, arb(0.3), arb(0.55), arb(0.8)])
        check_rounding(end.rad(), homogeneous.tolerance)
        if abs(end.mid()) < RESONANCE * max(abs(value.mid()) for value in inside):
            raise FracsymError(
                "the problem has no unique solution: -q is an eigenvalue of the operator "
                f"(or within a relative {RESONANCE:g} of making it singular)"
            )
        final = ((constant(self.equation.right) - self._last(particular)(_ONE)) / end).mid()
        self._add(particular, homogeneous, final)
        check_rounding(self._last(particular)(_ONE).rad(), particular.tolerance * (1 + abs(final) / size))
        # A multiple that is added on one panel belongs to all the earlier ones too.
        later = final
        for k in reversed(range(len(multiples))):
            particular.values[k] += homogeneous.values[k].scaled(later)
            particular.errors[k] += abs(later) * homogeneous.errors[k]
            later += multiples[k]
        return self._finished(particular), self._finished(homogeneous)

    def _neumann(self, panel: Panel, solution: _Solution) -> None:
        """Adds I^α(q · term) for each term, lowest powers first, until what is left is below the tolerance.

        The terms left out are the whole residual of the equation, since each later one stems from them.
        """
        scale = constant(panel.width) ** self.alpha.ball
        seed, error = self._seed(panel, solution, scale)
        q = panel.q.scaled(scale)
        small = solution.tolerance / 256
        done = []
        period = _period(self.alpha, q, len(self.panels) == 1)
        density = PowerSum()  # of which I^α is still to be taken
        while seed.parts or density.parts:
            spend(40 + 3 * len(seed.parts + density.parts))
            lowest = min([*(e for e, _ in seed.parts), *(e + self.alpha for e, _ in density.parts)], key=float)
            tell(f"panel {len(solution.values) + 1} of {len(self.panels)}, at the power {float(lowest):.0f}")
            given, seed = seed.split(lowest, period)
            due, density = density.split(lowest - self.alpha, period)
            for exponent, polynomial in (given + self.rule(due)).parts:
                term, dropped = economised(polynomial, small)
                error += dropped
                done.append((exponent, term))
                density += q * PowerSum([(exponent, term)])
        solution.values.append(PowerSum(done))
        solution.errors.append(error)

    def _seed(self, panel: Panel, solution: _Solution, scale: arb) -> tuple[PowerSum, arb]:
        """The first term of the Neumann series on a panel, and a bound on its error."""
        width = constant(panel.width)
        seed = self.rule(panel.f).scaled(-scale) if solution.forced else PowerSum()
        if solution.forced and panel.impulse:
            seed += PowerSum([(self.alpha - 1, arb_poly([-scale / width * self.alpha.ball.rgamma()]))])
        if panel.singular is None:
            return seed + self.rule(panel.q * self._singular(solution)).scaled(scale), arb(0)
        past, error = solution.history.on(constant(panel.lo), width, solution.tolerance)
        singular = PowerSum([(WHOLE, panel.singular.polynomial * solution.strength)])
        return seed + past + singular, error + solution.history.error + abs(solution.strength) * panel.singular.error

    def _singular(self, solution: _Solution) -> PowerSum:
        """The solution's term in x^s, on the first panel."""
        return PowerSum([(self.s, arb_poly([solution.strength * constant(self.panels[0].width) ** self.s.ball]))])

    def _last(self, solution: _Solution) -> PowerSum:
        """The whole solution on the panel that it has reached."""
        return solution.values[-1] + (self._singular(solution) if len(solution.values) == 1 else PowerSum())

    def _finished(self, solution: _Solution) -> Approximation:
        residual = max(error.upper() for error in solution.errors)
        return Approximation(solution.strength, solution.values, arb(residual).upper(), self._last(solution)(_ONE))

    def _remember(self, panel: Panel, solution: _Solution) -> None:
        density = panel.q * self._last(solution) + panel.f.scaled(-1 if solution.forced else 0)
        impulse = solution.forced and panel.impulse
        solution.history.remember(constant(panel.lo), constant(panel.width), density, impulse, solution.tolerance)

    def _restrain(self, particular: _Solution, homogeneous: _Solution, unit: arb) -> arb:
        """Takes a growing homogeneous solution out of the particular one, which stays small. Returns the multiple."""
        end = self._last(homogeneous)(_ONE)
        if not abs(end) * unit > 16 * homogeneous.tolerance:
            return arb(0)
        homogeneous.tolerance = (abs(end) * unit).mid()
        multiple = (-self._last(particular)(_ONE) / end).mid()
        particular.history.add(homogeneous.history, multiple)
        self._add(particular, homogeneous, multiple)
        return multiple

    @staticmethod
    def _add(particular: _Solution, homogeneous: _Solution, multiple: arb) -> None:
        particular.strength += multiple
        particular.values[-1] += homogeneous.values[-1].scaled(multiple)
        particular.errors[-1] += abs(multiple) * homogeneous.errors[-1]


def _period(alpha: Exponent, q: PowerSum, is_alone: bool) -> int:
    """The number of powers after which later terms come back to the same ones; higher ones wait and are taken together.

    A long q is a fit. Its products are better taken whole, and economised, unless there is little that cancels.
    """
    step = alpha + min((power for power, _ in q.parts), key=float, default=WHOLE)
    period = min(int(step.fraction.p), _WHOLE_TERMS) if step.rest == 0 else _WHOLE_TERMS
    is_fit = any(polynomial.length() > 8 for _, polynomial in q.parts)
    return _WHOLE_TERMS if is_fit and not (is_alone and period <= 16) else period
