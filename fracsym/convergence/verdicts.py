"""From the errors of all levels to a verdict and its reason. docs/verdicts.md explains the rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracsym.convergence import symptoms
from fracsym.convergence.norms import Level
from fracsym.convergence.rates import (
    FAIL,
    INCONCLUSIVE,
    LEAST_LEVELS,
    PASS,
    Finding,
    judge_rate,
    observed_rate,
    step_rates,
    unrounded,
)
from fracsym.convergence.truth import Truth
from fracsym.enclosure.precision import Floats

_OUR_ROUND_OFF = 2e-14
_NEAR_BEST, _FAR_FROM_BEST = 2.5, 5
_MEAN_SLACK = 0.2
_CONFIRMED = 5e-3  # of the size of u


@dataclass(frozen=True)
class Demand:
    """A norm passes at the ``wanted`` rate, and fails only below the ``least`` one."""

    wanted: float
    least: float


class Evidence:
    def __init__(self, truth: Truth, levels: Sequence[Level], spacings: Floats, meshes: Sequence[Floats]) -> None:
        self.truth, self.levels, self.spacings, self.meshes = truth, levels, spacings, meshes
        # A sound solver in double precision loses up to the condition number, n^α.
        self.round_off = np.clip(1e-15 * spacings**-truth.alpha, 1e-12, 1e-9)

    def column(self, field: str, norm: str) -> Floats:
        return np.array([getattr(level, field)[norm] for level in self.levels])

    def rate(self, norm: str) -> float:
        """Over the levels that are clear of round-off and of printed digits; NaN if fewer than two are."""
        count = self._clear(norm, _OUR_ROUND_OFF)
        if self._clear(norm, self.round_off) < count and self._judged(norm, count, 0.5).verdict != PASS:
            count = self._clear(norm, self.round_off)
        return observed_rate(self.spacings[:count], self.column("errors", norm)[:count]) if count > 1 else np.nan

    def verdict(self, demands: Mapping[str, Demand]) -> Finding:
        findings = {norm: self._norm_finding(norm, demand) for norm, demand in demands.items()}
        if "mu" in findings and findings["mu"].verdict != PASS and self._mu_follows_regular_part():
            findings["mu"] = Finding(PASS, "stays within the bound that the L2 error sets")
        worst = next(v for v in (FAIL, INCONCLUSIVE, PASS) if any(f.verdict == v for f in findings.values()))
        reason = _sentence({norm: found.reason for norm, found in findings.items() if found.verdict == worst})
        if not self._spans(len(self.levels)):
            return Finding(worst, reason)
        if failure := self._failure(min(demand.wanted for demand in demands.values()), worst):
            worst, reason = FAIL, failure
        if worst != PASS and (excuse := self._excuse()):
            return Finding(INCONCLUSIVE, f"{reason}; {'but ' * (worst == FAIL)}{excuse}")
        if worst == PASS and (doubt := self._gap() or self._unconfirmed()):
            return Finding(INCONCLUSIVE, doubt)
        return Finding(worst, "; ".join([reason, *self._remarks(passed=worst == PASS)]))

    def _clear(self, norm: str, round_off: float | Floats) -> int:
        """The number of levels before the errors sink, for good, to where rounding would bend their rate."""
        floor = 10 * (self.column("noise", norm) * round_off + self.column("printed", norm))
        return int(np.flatnonzero(self.column("errors", norm) > floor).max(initial=-1)) + 1

    def _judged(self, norm: str, count: int, target: float) -> Finding:
        if not self._spans(count):
            return Finding(INCONCLUSIVE, "needs at least three meshes, the finest 2.5 times as fine as the coarsest")
        errors, printed = (self.column(field, norm)[:count] for field in ("errors", "printed"))
        return judge_rate(self.spacings[:count], unrounded(self.spacings, np.maximum(errors, 1e-300), printed), target)

    def _spans(self, count: int) -> bool:
        return count >= LEAST_LEVELS and self.spacings[0] >= 2.5 * self.spacings[count - 1]

    def _norm_finding(self, norm: str, demand: Demand) -> Finding:
        errors, printed = self.column("errors", norm), self.column("printed", norm)
        noise, total = self.column("noise", norm) * self.round_off, len(self.levels)
        if total > 1 and (errors[-3:] <= noise[-3:]).all():
            return Finding(PASS, "is at round-off level")
        # Levels near round-off count if they help; a sound solver need not be that accurate.
        found = self._against(norm, self._clear(norm, _OUR_ROUND_OFF), demand)
        count = self._clear(norm, self.round_off)
        if found.verdict == PASS or count == total:
            return found
        if count >= LEAST_LEVELS:
            return self._against(norm, count, demand)
        if printed[-1] > noise[-1]:
            return Finding(
                INCONCLUSIVE,
                "reaches the floor of the printed digits too soon to show a rate: print more digits",
            )
        if total >= LEAST_LEVELS and errors[-1] <= noise[-1]:
            reached = errors[0] * (self.spacings / self.spacings[0]) ** (0.9 * demand.wanted) + noise
            if (errors <= reached).all():
                return Finding(PASS, "falls to round-off level")
        return Finding(INCONCLUSIVE, "is too near round-off to show a rate: use coarser meshes")

    def _against(self, norm: str, count: int, demand: Demand) -> Finding:
        found = self._judged(norm, count, demand.wanted)
        if found.verdict == PASS or demand.least == demand.wanted or not self._spans(count):
            return found
        # Sound finite elements can swing, or near their rate slowly; but they stay close to the best possible.
        excess = self._over_best(norm, count)
        if excess.max() < _NEAR_BEST and self._mean_error_falls(count):
            return Finding(PASS, f"stays within {_NEAR_BEST:g} times that of the exact solution's interpolant")
        if found.verdict == FAIL and (
            excess[-1] < _FAR_FROM_BEST or self._judged(norm, count, demand.least).verdict != FAIL
        ):
            return Finding(INCONCLUSIVE, found.reason)
        return found

    def _over_best(self, norm: str, count: int) -> Floats:
        if norm not in self.levels[0].best:
            return np.array([np.inf])
        return np.divide(self.column("errors", norm), self.column("best", norm))[:count][-3:]

    def _mean_error_falls(self, count: int) -> bool:
        """The error's running integral hardly feels jumps and singular points, but shows any fault that spreads."""
        sizes = np.array([symptoms.running_integral(level) for level in self.levels[:count]])
        wanted = min(2, observed_rate(self.spacings[:count], self.column("best", "L2")[:count], count))
        return bool(step_rates(self.spacings[:count], sizes)[-2:].min() > wanted - _MEAN_SLACK)

    def _mu_follows_regular_part(self) -> bool:
        """μ − μ_h = c₀ I^α(q e)(1). Its sign may change from level to level, which spoils its own rate."""
        truth = self.truth
        factor = abs(float(truth.reference.c0)) * max(map(abs, truth.problem.potential_range))
        bound = factor * self.column("errors", "L2") * truth.length ** (-0.5 - truth.s)
        return bool((self.column("errors", "mu") <= bound + self.column("noise", "mu") * self.round_off)[-3:].all())

    @property
    def _steps(self) -> Floats:
        return step_rates(self.spacings, np.maximum(self.column("errors", "L2"), 1e-300))

    @property
    def _is_small(self) -> bool:
        return self.levels[-1].errors["L2"] < 1e-3 * self.levels[-1].noise["L2"]

    @cached_property
    def _common(self) -> Floats:
        return symptoms.common_errors(self.levels[-5:], self.meshes[-5:][0])

    def _failure(self, slowest: float, by_rates: str) -> str | None:
        """What is wrong whatever the rates: a wrong limit, growth, or a floor that doubles do not explain."""
        errors, last = self.column("errors", "L2"), self.levels[-1]
        if self._clear("L2", self.round_off) < len(errors):
            return None
        floor = 10 * (last.noise["Linf"] * self.round_off[-1] + last.printed["Linf"])
        distance = symptoms.wrong_limit(self.spacings[-5:], self._common, slowest)
        if distance and distance > floor:
            return f"the error stalls: the values converge to a wrong limit, {distance:.1e} away from the solution"
        steps, is_small = self._steps, self._is_small
        if last.single_precision and is_small and by_rates != PASS and np.ptp(steps[-3:]) > 0.3:
            return f"the error meets a round-off floor near {errors.min():.0e} in L2"
        if steps[-2:].max() > min(0.1, slowest / 4) or self._over_best("L2", len(errors))[-1] < _FAR_FROM_BEST:
            return None
        if not symptoms.keeps_moving(self._common):
            return f"the error stalls at {errors[-1]:.1e} in L2: the values converge to a wrong limit"
        if is_small:
            return f"the error stops falling near {errors.min():.0e} in L2, as at a round-off floor"
        return f"the values do not converge: the L2 error goes from {errors[0]:.1e} to {errors[-1]:.1e}"

    def _gap(self) -> str | None:
        if np.diff(self.meshes[-1], prepend=0, append=1).max() > 0.2:
            return "even the finest mesh leaves more than a fifth of the interval without a node"
        return None

    def _unconfirmed(self) -> str | None:
        """A large error that falls slowly looks the same whether it tends to 0 or not."""
        doubt = symptoms.limit_doubt(self.spacings, self._common) / (self.truth.size or np.inf)
        if doubt > _CONFIRMED and self.levels[-1].errors["L2"] > _CONFIRMED * self.levels[-1].noise["L2"]:
            return f"the error falls, but its limit may still be {doubt:.0e} of u: use finer meshes or a smoother u"
        return None

    def _excuse(self) -> str | None:
        """Why a sound solver could look like this."""
        last, needed = self.levels[-1], self.truth.least_elements
        if 1 / self.spacings[-1] < needed:
            return f"these meshes are too coarse for this problem, which needs n well above {needed}"
        as_large_as_u = 0.3 * last.noise["L2"] < last.errors["L2"] < 3 * last.noise["L2"]
        if as_large_as_u and self.truth.problem.potential_range[0] < 0 and symptoms.keeps_moving(self._common):
            return "q may be too near an eigenvalue for these meshes"
        return None

    def _remarks(self, passed: bool) -> list[str]:
        truth, last, remarks = self.truth, self.levels[-1], []
        rate, end = self.rate("Linf"), symptoms.crowded_end(last)
        if not truth.split and 0 < truth.s < 1 and abs(rate - truth.s) < 0.08 and end != "right":
            power = "alpha-1" if truth.problem.is_one_sided else "s"
            remarks.append(
                f"its Linf rate is {power} = {truth.s:.3g}, the mark of an unresolved x^({power}) singularity"
            )
        if passed:
            return remarks
        if gap := self._gap():
            remarks.append(gap)
        if end:
            remarks.append(f"the error is concentrated at the {end} end")
        if last.single_precision:
            remarks.append("the values are single-precision numbers, whose round-off sets a floor on the error")
        elif self._has_turned():
            remarks.append("it falls at first and turns on the finest mesh, as at a round-off floor")
        return remarks

    def _has_turned(self) -> bool:
        return bool(self._is_small and self._steps[-1] < 0.1 < self._steps[-2] and symptoms.leaves_trend(self._common))


def _sentence(reasons: Mapping[str, str]) -> str:
    """Norms with the same reason are named together."""
    grouped: dict[str, list[str]] = {}
    for norm, reason in reasons.items():
        grouped.setdefault(reason, []).append(norm)
    return "; ".join(f"the error in {', '.join(norms)} {reason}" for reason, norms in grouped.items())
