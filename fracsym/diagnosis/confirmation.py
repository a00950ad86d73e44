"""The study that an answer has to pass. It starts from the text of the equation, and shares nothing with the fit."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce

import numpy as np

from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.convergence.causes import rough_powers
from fracsym.convergence.claims import Claim, Run
from fracsym.convergence.examination import Examination
from fracsym.convergence.measures import Gauge, Measure
from fracsym.diagnosis.experiment import warmed
from fracsym.diagnosis.probes import Probe
from fracsym.diagnosis.runner import OutOfRunsError, Runner
from fracsym.errors import FracsymError
from fracsym.judging.rates import FAIL, INCONCLUSIVE
from fracsym.outside.fields import Field
from fracsym.posing.from_equation import from_equation
from fracsym.problem.base import Posed

_ORDER = 0.25  # in L2. Only the limit is in question: a faulty scheme need not keep its order.
_EDGE = 1 / 32  # of an interval
_WRONG_START = 0.05  # of u

Texts = Callable[[Run], Sequence[str]]  # the rows of an equation, which may depend on the mesh


def verdict_on(runner: Runner, probe: Probe, texts: Texts) -> str:
    """Of the solver on this probe, with the source that these equations give it. A refusal shows nothing."""
    try:
        return _verdict_on(runner, probe, texts)
    except OutOfRunsError:
        raise
    except FracsymError:
        return INCONCLUSIVE


def _verdict_on(runner: Runner, probe: Probe, texts: Texts) -> str:
    problem = runner.problem

    @cache
    def posed(*rows: str) -> tuple[Posed, Posed]:
        """For the judging, and for the solver."""
        own = manufactured_like(problem, probe, rows)
        source, solution = (warmed(function, own) for function in (own.source, own.solution))
        return own, problem.trial(probe, own.each(own.f), source=source, solution=solution)

    judge, fields = posed(*texts(runner.finest))[0], {}
    for run in runner.fields:
        own, trial = posed(*texts(run))
        field = runner(trial, run)
        fields[run] = field if runner.of == "u" or own is judge else _moved(field, own, judge)
    return verdict_of(judge, fields, runner.of)


@guarded_quietly
def manufactured_like(problem: Posed, probe: Probe, rows: Sequence[str]) -> Posed:
    u = dict(zip(map(str, problem.equation.unknowns), probe, strict=True))
    return from_equation(u, list(rows) if problem.equation.is_system else rows[0], problem.domain)


def _moved(field: Field, own: Posed, judge: Posed) -> Field:
    """Values that are as far from the judge's f, relative to its size, as these are from their own."""
    places = {name: field.spread(name) for name in own.variables}
    due, wanted = (Gauge(posed, "f", [field]).exact(places) for posed in (own, judge))
    scale = np.abs(wanted[np.isfinite(wanted)]).max() / np.abs(due[np.isfinite(due)]).max()
    return field.with_values(wanted + scale * (field.values - due))


@guarded_quietly
def verdict_of(judge: Posed, fields: Mapping[Run, Field], of: str) -> str:
    """Values that are not finite speak neither for an equation nor against it."""
    if of == "f":
        fields = {run: _right_at_edges(judge, field) for run, field in fields.items()}
    examined = Examination(judge, fields, Claim(_order(judge, of), "L2", of))
    if examined.broken():
        return INCONCLUSIVE
    return FAIL if of == "u" and _starts_wrong(examined.joint.last) else examined.finding().verdict


def _order(judge: Posed, of: str) -> float:
    """A source like t^p is integrated with order 1 + p at best, and in the first steps with less."""
    rows = range(len(judge.equation.unknowns)) if of == "u" and "t" in judge.variables else ()
    return min([_ORDER, *((1 + rough_powers(judge, "f", row, True)[0]) / 3 for row in rows)])


def _right_at_edges(judge: Posed, field: Field) -> Field:
    """An operator's values may be unbounded at an edge, and then no rule converges there."""
    measure = Gauge(judge, "f", [field])(field)
    near = reduce(np.logical_or, (np.abs(measure.shares(name) - 0.5) > 0.5 - _EDGE for name in measure.bounds))
    return field.with_values(np.where(near & np.isfinite(measure.error), field.values - measure.error, field.values))


def _starts_wrong(measure: Measure) -> bool:
    """L2 does not see the initial values. Ignoring them passes for a derivative of Riemann–Liouville."""
    if "t" not in measure.bounds:
        return False
    at_start = np.where(measure.shares("t") == 0, np.abs(measure.error), 0).reshape(len(measure.size), -1)
    return bool((at_start.max(axis=1) > _WRONG_START * measure.size).any())
