"""The study of the boundary value problem: its norms, and what its theory predicts, handed to the judging."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.convergence import remarks
from fracsym.convergence.claims import SPACE, Claim
from fracsym.convergence.expected import grading_of, predicted_rates, proven_rates, roughest_powers
from fracsym.convergence.norms import Level, element_level, nodal_level
from fracsym.convergence.repeat import Setting
from fracsym.convergence.study import Profile, Study, profile_of
from fracsym.convergence.truth import Truth
from fracsym.errors import FracsymError
from fracsym.frozen import Frozen
from fracsym.judging import extrapolation
from fracsym.judging.extrapolation import Trail
from fracsym.judging.rates import FAIL, INCONCLUSIVE, LEAST_LEVELS, PASS, Finding, observed_rate, step_rates, tolerance
from fracsym.judging.rounding import printing_of
from fracsym.judging.series import NEAR_BEST, REFERENCE, Demand, Series, round_off
from fracsym.judging.verdicts import Evidence, concluded
from fracsym.outside.answers import Answer
from fracsym.precise.estimated import EstimatedReference
from fracsym.problem.boundary_value import BoundaryValueProblem
from fracsym.problem.smooth import smooth_notes


@np.errstate(all="ignore")  # a faulty solver's values may be anything
def boundary_value_study(
    problem: BoundaryValueProblem, answers: Sequence[Answer], claim: Claim, setting: Setting
) -> Study:
    """``answers`` run from the coarsest mesh to the finest."""
    finest, order = answers[-1], claim.in_direction(SPACE)
    if len({(answer.linear, answer.mu is None, answer.smooth) for answer in answers}) > 1:
        raise FracsymError("the solver returns different kinds of result on different meshes")
    truth = Truth(problem, finest.mu is not None, finest.smooth)
    formats = [printing_of([getattr(answer, name) for answer in answers]) for name in ("places", "values")]
    predicted, proven = {}, {}
    if finest.linear:
        powers, grading = roughest_powers(truth), grading_of(finest.nodes)
        levels = [element_level(truth, answer, powers) for answer in answers]
        predicted = predicted_rates(truth, grading or 1)
        proven = proven_rates(problem, truth.split) if grading == 1 else {}
    else:
        levels = [nodal_level(truth, answer, *formats) for answer in answers]
    series = _series(truth, answers, levels, is_claimed=order is not None)
    if isinstance(truth.reference, EstimatedReference) and formats[1].digits > 14:
        series = {name: replace(column, lacking=REFERENCE) for name, column in series.items()}
    demands = _demands(truth, list(series), predicted, proven, order, claim.norm)
    broken = _broken(truth, levels, series["L2"].spacings)
    finding = broken or _finding(truth, answers, levels, series, demands)
    return Study(
        problem=problem,
        solver=setting.solver,
        verdict=finding.verdict,
        reason=setting.reason(finding),
        n=tuple(answer.n for answer in answers),
        errors=Frozen({name: tuple(level.errors[name] for level in levels) for name in series}),
        whole=tuple(level.whole for level in levels if level.whole is not None),
        rates=Frozen({name: np.nan if broken else column.rate for name, column in series.items()}),
        order=order,
        predicted=Frozen(predicted),
        proven=Frozen(proven),
        notes=_notes(truth, finest, series, formats[1].digits, order, finding.verdict),
        _demanded=Frozen({name: demand.wanted for name, demand in demands.items()}),
        _profiles=tuple(_profile(truth, level) for level in dict.fromkeys([levels[0], levels[-1]])),
        _resolution=Frozen({name: remarks.RESOLUTION * levels[-1].noise[name] for name in series}),
        _versions=setting.versions,
        _command=setting.command,
        _is_stalled=finding.is_stalled,
    )


def _series(truth: Truth, answers: Sequence[Answer], levels: Sequence[Level], is_claimed: bool) -> dict[str, Series]:
    spacings = np.array([answer.spacing for answer in answers])
    if len({len(answer.nodes) for answer in answers}) == 1:  # values at fixed points, from ever finer meshes
        spacings = np.array([1 / answer.n for answer in answers])
    series = {}
    for name in (name for name in levels[-1].errors if all(name in level.errors for level in levels)):
        errors, size, printed = (
            np.array([getattr(level, key)[name] for level in levels]) for key in ("errors", "noise", "printed")
        )
        best = np.array([level.best[name] for level in levels]) if name in levels[0].best else None
        series[name] = Series(spacings, errors, size, round_off(spacings, truth.alpha), printed, best)
    vouchers = {} if is_claimed else _near_best(series, levels)
    if "mu" in series and truth.problem.is_one_sided and _mu_follows_regular_part(truth, series):
        vouchers["mu"] = "stays within the bound that the L2 error sets"
    return {name: replace(column, voucher=vouchers.get(name)) for name, column in series.items()}


def _near_best(series: dict[str, Series], levels: Sequence[Level]) -> dict[str, str]:
    """Sound finite elements can swing, or near their rate slowly; but they stay close to the best possible.

    The error's running integral hardly feels jumps and singular points, but shows any fault that spreads.
    """
    main = series["L2"].clear()
    if main.best is None or not main.spans:
        return {}
    cells = (np.diff(level.points) * (level.pointwise[1:] + level.pointwise[:-1]) / 2 for level in levels)
    sizes = np.array([np.abs(np.cumsum(row)).max() for row in cells])[: len(main.errors)]
    wanted = min(2, observed_rate(main.spacings, main.best, len(sizes)))
    if not step_rates(main.spacings, sizes)[-2:].min() > wanted - 2 * tolerance(1):
        return {}
    reason = f"stays within {NEAR_BEST:g} times that of the exact solution's interpolant"
    return {name: reason for name, column in series.items() if column.clear().over_best.max(initial=0) < NEAR_BEST}


def _mu_follows_regular_part(truth: Truth, series: dict[str, Series]) -> bool:
    """μ − μ_h = c₀ I^α(q e)(1). Its sign may change from level to level, which spoils its own rate."""
    factor, mu = abs(float(truth.reference.c0)) * max(map(abs, truth.problem.potential_range)), series["mu"]
    bound = factor * series["L2"].errors * truth.length ** (-0.5 - truth.s)
    return bool((mu.errors <= bound + mu.size * mu.round_off)[-LEAST_LEVELS:].all())


def _finding(
    truth: Truth,
    answers: Sequence[Answer],
    levels: Sequence[Level],
    series: dict[str, Series],
    demands: dict[str, Demand],
) -> Finding:
    if not truth.size:
        return remarks.tests_nothing("u")
    main, last = series["L2"], slice(-extrapolation.LEVELS, None)
    nodes = answers[last][0].nodes
    inner = nodes[(nodes > 0.04) & (nodes < 0.96)]
    inner = inner[:: len(inner) // 200 + 1] if inner.size else np.array([0.5])
    trail = Trail(main.spacings[last], np.array([np.interp(inner, one.points, one.pointwise) for one in levels[last]]))
    slowest = min(demand.wanted for demand in demands.values())
    evidence = Evidence(series, demands, trail, slowest, single_precision=levels[-1].single_precision)
    found, gap = evidence.finding(), remarks.gap(answers[-1].nodes)
    if not main.spans:
        return found
    end, seen = _crowded_end(levels[-1]), list[str]()
    for k, power in enumerate(truth.powers if not truth.split else ()):
        if 0 < power < 1 and abs(series["Linf"].rate - power) < 0.08 and end != ("right", "left")[k] and not seen:
            name, term = "alpha-1 = " * truth.problem.is_one_sided, truth.problem.singularity(k)
            seen.append(f"its Linf rate is {name}{power:.3g}, the mark of an unresolved {term} singularity")
    if found.verdict != PASS:
        seen += [*([gap.reason] if gap else []), *[f"the error is concentrated at the {end} end"] * bool(end)]
        seen += evidence.floor_remarks()
    return concluded(found, _excuse(truth, main, trail), gap, seen)


def _excuse(truth: Truth, main: Series, trail: Trail) -> Finding | None:
    if 1 / main.spacings[-1] < truth.least_elements:
        return remarks.too_coarse(truth.least_elements)
    is_as_large_as_u = 1 / 3 < main.errors[-1] / main.size[-1] < 3
    if is_as_large_as_u and truth.problem.potential_range[0] < 0 and trail.keeps_moving:
        return Finding(INCONCLUSIVE, "q may be too near an eigenvalue for these meshes")
    return None


def _crowded_end(level: Level) -> str | None:
    peak = level.points[np.abs(level.pointwise).argmax()]
    middle = level.pointwise[(level.points > 0.2) & (level.points < 0.8)]
    is_crowded = min(peak, 1 - peak) < 0.05 and remarks.is_concentrated(level.pointwise, middle)
    return ("left" if peak < 0.5 else "right") if is_crowded else None


def _demands(
    truth: Truth,
    norms: list[str],
    predicted: dict[str, float],
    proven: dict[str, float],
    order: float | None,
    norm: str | None,
) -> dict[str, Demand]:
    if order is not None:
        if norm is not None and norm not in norms:
            raise FracsymError(f"the {norm} norm is not measured for this solver; it has {', '.join(norms)}")
        claims = {"L2": order, "Linf": order, "energy": min(order, 2) - truth.alpha / 2, "mu": min(order, 2)}
        claims = claims if norm is None else {norm: order}
        return {name: Demand(rate, rate) for name, rate in claims.items() if name in norms and rate > 0}
    if predicted:
        least = {name: proven.get(name, max(rate - 0.5, rate / 2)) for name, rate in predicted.items()}
        return {name: Demand(predicted[name], min(least[name], 0.99 * predicted[name])) for name in norms}
    # Without a claim, any consistent scheme reaches first order, as far as u is smooth enough.
    power = min(roughest_powers(truth))
    wanted = {"L2": 0.9 * min(1, power + 0.5), "Linf": 0.9 * min(1, power)}
    return {name: Demand(rate, rate / 8) for name, rate in wanted.items() if rate > 0}


def _broken(truth: Truth, levels: Sequence[Level], spacings: Floats) -> Finding | None:
    for level in levels:
        if not np.isfinite(list(level.errors.values())).all():
            places = _placed(truth, level.points[~np.isfinite(level.pointwise)])
            where = f", first near x = {places[0]:.3g}" if places else ""
            return Finding(FAIL, f"the solver returned NaN or infinite values at n = {level.n}{where}")
    if not (np.diff(spacings) < 0).all():
        return Finding(
            INCONCLUSIVE, "the solver's meshes do not get finer from level to level", "make the mesh depend on n"
        )
    return None


def _notes(
    truth: Truth, finest: Answer, series: dict[str, Series], digits: int, order: float | None, verdict: str
) -> tuple[str, ...]:
    notes = [*truth.problem.notes, *smooth_notes(truth.problem, truth.smooth)]
    if finest.linear and "energy" not in series:
        notes.append(
            "the energy error is left out: too much of it lies nearer to a singular point than doubles resolve"
        )
    notes += remarks.printed_floor(list(series.values()), series["Linf"], digits)
    notes += remarks.hidden_beneath(series["L2"]) if verdict == PASS else []
    return (*notes, *[remarks.NO_CLAIM] * (order is None and not finest.linear))


def _placed(truth: Truth, shares: Floats) -> tuple[float, ...]:
    return tuple((to_float(truth.problem.interval[0]) + truth.length * shares).tolist())


def _profile(truth: Truth, level: Level) -> Profile:
    return profile_of(level.n, level.points, level.pointwise, to_float(truth.problem.interval[0]), truth.length)
