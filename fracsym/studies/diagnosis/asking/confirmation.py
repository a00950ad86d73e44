"""The study that an answer has to pass. It starts from the text of the equation, and shares nothing with the fit."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce

import numpy as np

from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.errors import FracsymError
from fracsym.problems.manufactured.from_equation import from_equation
from fracsym.problems.problem import Problem
from fracsym.studies.claims import Claim
from fracsym.studies.diagnosis.asking.experiment import warmed
from fracsym.studies.diagnosis.asking.probes import Probe
from fracsym.studies.diagnosis.runner import OutOfRunsError, Runner
from fracsym.studies.examination import Examination
from fracsym.studies.judging.findings import FAIL, INCONCLUSIVE
from fracsym.studies.measuring.gauge import Gauge
from fracsym.studies.measuring.pointwise import PointwiseErrors
from fracsym.studies.solvers.fields import Field
from fracsym.studies.solvers.levels import Run
from fracsym.studies.theories.causes import rough_powers
from fracsym.studies.theories.theory import Theory

_ORDER = 0.25  # in L2. Only the limit is in question: a faulty scheme need not keep its order.
_EDGE = 1 / 32  # of an interval
_WRONG_START = 0.05  # of u

Texts = Callable[[Run], Sequence[str]]  # the rows of an equation, which may depend on the mesh


def verdict_on(runner: Runner, probe: Probe, texts: Texts) -> str:
    """The verdict on the solver for this probe, with the source that these equations give. A refusal shows nothing."""
    try:
        return _verdict_on(runner, probe, texts)
    except OutOfRunsError:
        raise
    except FracsymError:
        return INCONCLUSIVE


def _verdict_on(runner: Runner, probe: Probe, texts: Texts) -> str:
    problem = runner.problem

    @cache
    def posed(*rows: str) -> tuple[Problem, Problem]:
        """The problem with these equations, for the judging; and its disguise as the intended one, for the solver."""
        own = manufactured_like(problem, probe, rows)
        source, solution = (warmed(function, own) for function in (own.source, own.solution))
        return own, problem.trial(probe, own.source_formulas, source=source, solution=solution)

    judge, _ = posed(*texts(runner.finest))
    fields = {}
    for run in runner.fields:
        own, trial = posed(*texts(run))
        field = runner(trial, run)
        fields[run] = field if runner.of == "u" or own is judge else _moved(field, own, judge)
    return verdict_of(judge, fields, runner.of)


@guarded_quietly
def manufactured_like(problem: Problem, probe: Probe, rows: Sequence[str]) -> Problem:
    """The problem that the probe solves for these equations, on the domain of the given problem."""
    u = dict(zip(problem.unknowns, probe, strict=True))
    return from_equation(u, list(rows) if problem.equation.is_system else rows[0], problem.domain)


def _moved(field: Field, own: Problem, judge: Problem) -> Field:
    """The field moved to the judge's f: it is as far from that, relative to its size, as it was from its own f."""
    places = {name: field.spread(name) for name in own.variables}
    due, wanted = (Gauge(posed, "f", [field]).exact(places) for posed in (own, judge))
    scale = np.abs(wanted[np.isfinite(wanted)]).max() / np.abs(due[np.isfinite(due)]).max()
    return field.with_values(wanted + scale * (field.values - due))


@guarded_quietly
def verdict_of(judge: Problem, fields: Mapping[Run, Field], of: str) -> str:
    """The verdict on the limit of these fields. Values that are not finite count neither for nor against."""
    if of == "f":
        fields = {run: _right_at_edges(judge, field) for run, field in fields.items()}
    examined = Examination(Theory(judge, Claim(_order(judge, of), "L2", of), fields))
    if examined.broken():
        return INCONCLUSIVE
    return FAIL if of == "u" and _starts_wrong(examined.joint.last) else examined.judgement().verdict


def _order(judge: Problem, of: str) -> float:
    """The order to demand. A source like t^p is integrated with order 1 + p at best, and less at the start."""
    if of != "u" or "t" not in judge.variables:
        return _ORDER
    rows = range(len(judge.unknowns))
    return min([_ORDER, *((1 + rough_powers(judge, "f", row, True)[0]) / 3 for row in rows)])


def _right_at_edges(judge: Problem, field: Field) -> Field:
    """The field with exact values near the edges, where an operator may be unbounded and then no rule converges."""
    errors = Gauge(judge, "f", [field]).errors(field)
    near = reduce(np.logical_or, (np.abs(errors.shares(name) - 0.5) > 0.5 - _EDGE for name in errors.bounds))
    return field.with_values(np.where(near & np.isfinite(errors.error), field.values - errors.error, field.values))


def _starts_wrong(errors: PointwiseErrors) -> bool:
    """Whether the initial values are wrong. L2 misses that, and it would pass for Riemann–Liouville's derivative."""
    if "t" not in errors.bounds:
        return False
    at_start = np.where(errors.shares("t") == 0, np.abs(errors.error), 0).reshape(len(errors.size), -1)
    return bool((at_start.max(axis=1) > _WRONG_START * errors.size).any())
