"""Runs a solver on a series of meshes, measures its true errors, and gives a verdict."""

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import flint
import mpmath
import numpy as np
import scipy
import sympy as sp

from fracsym import __version__, limits
from fracsym.convergence import repeat
from fracsym.convergence.answers import Answer, answer_from
from fracsym.convergence.expected import grading_of, predicted_rates, proven_rates, roughest_powers
from fracsym.convergence.norms import Level, element_level, nodal_level
from fracsym.convergence.rates import FAIL, INCONCLUSIVE, PASS, Finding
from fracsym.convergence.rounding import printing_of
from fracsym.convergence.study import Profile, Study
from fracsym.convergence.truth import Truth
from fracsym.convergence.verdicts import Demand, Evidence
from fracsym.enclosure.digits import to_float
from fracsym.enclosure.doubts import collecting, doubt, explanation, guarded, guarded_quietly
from fracsym.enclosure.precision import Floats
from fracsym.errors import FracsymError, choice
from fracsym.fem.engine import solve
from fracsym.formula.reading import read_real
from fracsym.formula.symbols import Formula
from fracsym.frozen import Frozen
from fracsym.posing.problem import Problem
from fracsym.precise.references import reference
from fracsym.problem.smooth import smooth_notes

Solver: TypeAlias = Callable[[Problem, int], Any]
LEVELS = range(5, 11)
_PROFILE_POINTS = 160
_SHARP = 1e-4  # a pass at a larger relative error comes with a warning
_RESOLUTION = 1e-15  # of the reference in doubles, relative to the solution's size


def verify(
    problem: Problem,
    solver: Solver = solve,
    levels: Iterable[int] = LEVELS,
    order: Formula | None = None,
    *,
    norm: str | None = None,
) -> Study:
    """Calls ``solver(problem, 2**level)`` for each level, and judges its errors against the reference.

    ``order`` is the rate claimed in L2 and Linf, or only in ``norm``.

    >>> verify(Problem("3/2", "x*(1-x)"), levels=range(4, 8)).verdict
    'pass'
    """
    sizes, claim = mesh_sizes(levels), read_claim(problem, order, norm)
    if not callable(solver):
        raise FracsymError(f"a solver is a function solver(problem, n), not {type(solver).__name__}")
    reference(problem, 17)  # refuses before the solver runs
    answers = [answer_from(problem, _run(solver, problem, n), n, f"the solver, at n = {n}") for n in sizes]
    return study_of(problem, answers, repeat.solver_flags(solver), *claim)


def mesh_sizes(levels: Iterable[int]) -> list[int]:
    if isinstance(levels, str) or not isinstance(levels, Iterable):
        raise FracsymError("levels is a list or a range of whole numbers, such as range(5, 11)")
    finest = limits.STUDY_ELEMENTS.bit_length() - 1
    sizes = sorted({2 ** limits.whole_number("a level (n = 2^level)", level, 1, finest) for level in levels})
    if not sizes:
        raise FracsymError("there are no levels")
    return sizes


@guarded_quietly
def read_claim(problem: Problem, order: Formula | None, norm: str | None) -> tuple[float | None, str | None]:
    rate = None if order is None else to_float(read_real(order, "order", {"alpha": getattr(problem, "alpha", 0)}))
    if rate is not None and not 0 < rate <= 50:
        raise FracsymError(f"the claimed order must be positive and at most 50, not {rate:g}")
    if norm is not None and rate is None:
        raise FracsymError("norm says in which norm the order is claimed; give the order too")
    return rate, None if norm is None else choice("norm", norm, ("L2", "Linf", "energy"))


def _run(solver: Solver, problem: Problem, n: int) -> Any:
    try:
        return solver(problem, n)
    except FracsymError:
        raise
    except (Exception, SystemExit) as error:
        raise FracsymError(f"the solver failed at n = {n}: {type(error).__name__}: {error}") from error


@guarded
def study_of(
    problem: Problem, answers: Sequence[Answer], flags: list[str], order: float | None, norm: str | None
) -> Study:
    """``answers`` run from the coarsest mesh to the finest."""
    with collecting() as reasons:
        study = _study(problem, answers, flags, order, norm)
    doubt(*reasons)
    return replace(study, notes=(*study.notes, f"in the reference, {explanation(reasons)}")) if reasons else study


def _study(
    problem: Problem, answers: Sequence[Answer], flags: list[str], order: float | None, norm: str | None
) -> Study:
    finest = answers[-1]
    if len({(answer.linear, answer.mu is None, answer.smooth) for answer in answers}) > 1:
        raise FracsymError("the solver returns different kinds of result on different meshes")
    truth = Truth(problem, finest.mu is not None, finest.smooth)
    predicted, proven, formats = (
        {},
        {},
        [printing_of([getattr(a, name) for a in answers]) for name in ("places", "values")],
    )
    with np.errstate(all="ignore"):  # a faulty solver's values may be anything
        if finest.linear:
            powers, grading = roughest_powers(truth), grading_of(finest.nodes)
            levels = [element_level(truth, answer, powers) for answer in answers]
            predicted = predicted_rates(truth, grading or 1)
            proven = proven_rates(problem, truth.split) if grading == 1 else {}
        else:
            levels = [nodal_level(truth, answer, *formats) for answer in answers]
        norms = [name for name in levels[-1].errors if all(name in level.errors for level in levels)]
        demands = _demands(truth, norms, predicted, proven, order, norm)
        spacings = np.array([answer.spacing for answer in answers])
        if len({len(answer.nodes) for answer in answers}) == 1:  # values at fixed points, from ever finer meshes
            spacings = np.array([1 / answer.n for answer in answers])
        evidence = Evidence(truth, levels, spacings, [answer.nodes for answer in answers])
        broken = _broken(truth, levels, spacings)
        finding = broken or evidence.verdict(demands)
        rates = {name: np.nan if broken else evidence.rate(name) for name in norms}
    return Study(
        problem=problem,
        solver=repeat.solver_name(flags),
        verdict=finding.verdict,
        reason=finding.reason,
        n=tuple(answer.n for answer in answers),
        errors=Frozen({name: tuple(level.errors[name] for level in levels) for name in norms}),
        whole=tuple(level.whole for level in levels if level.whole is not None),
        rates=Frozen(rates),
        order=order,
        predicted=Frozen(predicted),
        proven=Frozen(proven),
        notes=_notes(truth, finest, levels[-1], norms, formats[1].digits, order, finding.verdict),
        _demanded=Frozen({name: demand.wanted for name, demand in demands.items()}),
        _profiles=tuple(_profile(truth, level) for level in dict.fromkeys([levels[0], levels[-1]])),
        _resolution=Frozen({name: _RESOLUTION * levels[-1].noise[name] for name in norms}),
        _versions=Frozen(_versions()),
        _command=repeat.command(problem, flags, [answer.n for answer in answers], order, norm),
    )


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
        return Finding(INCONCLUSIVE, "the solver's meshes do not get finer from level to level")
    return None


def _notes(
    truth: Truth, finest: Answer, level: Level, norms: list[str], digits: int, order: float | None, verdict: str
) -> tuple[str, ...]:
    notes = [
        *truth.problem.notes,
        *smooth_notes(truth.problem, truth.reference.forms.smooth if truth.split else None),
    ]
    if not truth.size:
        notes.append("the solution is zero, so this problem tests very little")
    if finest.linear and "energy" not in norms:
        notes.append(
            "the energy error is left out: too much of it lies nearer to a singular point than doubles resolve"
        )
    if any(level.errors[name] < 10 * level.printed[name] for name in norms):
        notes.append(
            f"the printed digits ({digits} in u) put a floor of about {level.printed['Linf']:.0e} under the error; "
            "levels near it are not judged"
        )
    if verdict == PASS and level.errors["L2"] > _SHARP * level.noise["L2"]:
        share = level.errors["L2"] / level.noise["L2"]
        notes.append(f"the finest L2 error is still {share:.0e} of u, and a smaller fault can hide beneath it")
    if order is None and not finest.linear:
        notes.append("no order was claimed, so only convergence to the exact solution is judged")
    return tuple(notes)


def _placed(truth: Truth, shares: Floats) -> tuple[float, ...]:
    return tuple((to_float(truth.problem.interval[0]) + truth.length * shares).tolist())


def _profile(truth: Truth, level: Level) -> Profile:
    """The largest error in each of some short stretches, and in ever shorter ones towards the left end."""
    bins = np.floor(level.points * _PROFILE_POINTS)
    bins = np.where(bins > 0, bins, np.floor(np.log2(np.clip(level.points, 2.0**-24, 1))))
    order = np.lexsort((np.abs(level.pointwise), bins))
    kept = order[np.append(np.diff(bins[order]) != 0, True)]
    return Profile(level.n, _placed(truth, level.points[kept]), tuple(float(f"{e:.3g}") for e in level.pointwise[kept]))


def _versions() -> dict[str, str]:
    libraries = {module.__name__: module.__version__ for module in (sp, mpmath, flint, np, scipy)}
    return {"fracsym": __version__, "python": sys.version.split()[0], **libraries}
