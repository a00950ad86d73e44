"""What the theory of linear finite elements adds to a study of the boundary value problem."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.studies.judging.error_series import NEAR_BEST, Demand, ErrorSeries
from fracsym.studies.judging.findings import Code, Finding, finding
from fracsym.studies.judging.rates import LEAST_LEVELS, observed_rate, step_rates, tolerance
from fracsym.studies.measuring.element_norms import ElementErrors, element_errors
from fracsym.studies.measuring.gauge import Gauge
from fracsym.studies.measuring.pointwise import PointwiseErrors
from fracsym.studies.measuring.unit_solution import whole_solutions
from fracsym.studies.solvers.levels import Run
from fracsym.studies.theories.expected_rates import grading_of, predicted_rates, proven_rates
from fracsym.studies.theories.nodal_values import BoundaryValueTheory


class FiniteElementTheory(BoundaryValueTheory):
    """The theory for a solver that returns a finite element function, whose errors are known between the nodes too."""

    @cached_property
    def errors(self) -> Mapping[Run, ElementErrors]:
        return {
            run: element_errors(self.solution, self.fields[run], self.gauge.bounds, run[0], self.powers)
            for run in sorted(self.fields)
        }

    @cached_property
    def finest_errors(self) -> PointwiseErrors:
        whole = whole_solutions(self.problem)(self.fields[self.finest])
        errors = Gauge(self.problem, "u", [whole]).errors(replace(whole, is_printed=False))
        shares = whole.shares("x", self.gauge.bounds)
        return replace(errors, doubt=self.solution.reference.uncertainty(shares)[None])

    @cached_property
    def _grading(self) -> float | None:
        return grading_of(self.fields[self.finest].shares("x", self.gauge.bounds))

    @cached_property
    def predicted(self) -> Mapping[str, float]:
        return predicted_rates(self.solution, self._grading or 1)

    @cached_property
    def proven(self) -> Mapping[str, float]:
        return proven_rates(self.form, self.solution.split) if self._grading == 1 else {}

    def _unclaimed_demands(self, direction: str) -> dict[str, Demand]:
        """Finite elements pass at the predicted rates, and fail only below the proven ones."""
        demands = {}
        for norm in self.ladders.joint.series[0]:
            wanted = self.predicted[norm]
            least = self.proven.get(norm, max(wanted - 0.5, wanted / 2))
            demands[norm] = Demand(wanted, min(least, 0.99 * wanted))
        return demands

    def _vouchers(self, series: Mapping[str, ErrorSeries]) -> dict[str, Finding]:
        vouchers = self._near_best(series) if self.claim.order is None else {}
        if "mu" in series and self.form.is_one_sided and self._mu_follows_regular_part(series):
            text = "stays within the bound that the L2 error sets"
            vouchers["mu"] = finding(Code.NEAR_BEST, text, error=series["mu"].errors[-1])
        return vouchers

    def _near_best(self, series: Mapping[str, ErrorSeries]) -> dict[str, Finding]:
        """A finding for each norm that stays close to the best possible, as sound elements do even if they swing.

        The error's running integral has to fall too: it hardly feels jumps and singular points, but shows any fault
        that spreads.
        """
        main = series["L2"].clear()
        if main.best is None or not main.spans:
            return {}
        sizes = np.array(list(map(_largest_running_integral, self.errors.values())))[: len(main.errors)]
        wanted = min(2, observed_rate(main.spacings, main.best, len(sizes)))
        if not step_rates(main.spacings, sizes)[-2:].min() > wanted - 2 * tolerance(1):
            return {}
        text = f"stays within {NEAR_BEST:g} times that of the exact solution's interpolant"
        factors = {norm: one.clear().over_best.max(initial=0) for norm, one in series.items()}
        return {
            norm: finding(Code.NEAR_BEST, text, factor=factor) for norm, factor in factors.items() if factor < NEAR_BEST
        }

    def _mu_follows_regular_part(self, series: Mapping[str, ErrorSeries]) -> bool:
        """Whether μ − μ_h = c₀ I^α(q e)(1) explains the error in μ, whose changes of sign can spoil its own rate."""
        factor = abs(float(self.solution.reference.c0)) * max(map(abs, self.form.potential_range))
        bound = factor * series["L2"].errors * self.solution.length ** (-0.5 - self.solution.s)
        mu = series["mu"]
        return bool((mu.errors <= bound + mu.size * mu.round_off)[-LEAST_LEVELS:].all())

    def profile(self, run: Run, variable: str) -> tuple[Floats, Floats]:
        return self.errors[run].samples, self.errors[run].sampled_error

    @property
    def whole_errors(self) -> tuple[float, ...]:
        return tuple(level.whole for level in self.errors.values() if level.whole is not None)

    @property
    def notes(self) -> list[str]:
        notes = super().notes
        if "energy" not in self.ladders.joint.series[0]:
            notes.append(
                "the energy error is left out: too much of it lies nearer to a singular point than doubles resolve"
            )
        return notes


def _largest_running_integral(level: ElementErrors) -> float:
    cells = np.diff(level.samples) * (level.sampled_error[1:] + level.sampled_error[:-1]) / 2
    return float(np.abs(np.cumsum(cells)).max())
