"""What the answers for one source can show: that they tend to the solution for a multiple of that source."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.calculus.operators.one_sided import Caputo
from fracsym.calculus.operators.ordinary import Diff
from fracsym.errors import FracsymError
from fracsym.formulas.nodes import MittagLeffler
from fracsym.formulas.symbols import t
from fracsym.problems.conditions import EdgeCondition
from fracsym.problems.equation_terms import without_source
from fracsym.problems.implied import with_derived_value
from fracsym.problems.problem import Problem
from fracsym.problems.variations.lifts import scope_of, start_of
from fracsym.studies.diagnosis.asking.confirmation import manufactured_like, verdict_of
from fracsym.studies.diagnosis.asking.experiment import Experiment
from fracsym.studies.diagnosis.asking.probes import Probe, own_probe
from fracsym.studies.diagnosis.limit import limit_of
from fracsym.studies.diagnosis.mistakes.atoms import Atom
from fracsym.studies.diagnosis.mistakes.candidates import Candidate, candidate_of, is_clear, simplest_numbers
from fracsym.studies.diagnosis.mistakes.edits import Edit, Reorder, Scale, SourceScale, edits_of
from fracsym.studies.diagnosis.numbers import Estimate
from fracsym.studies.diagnosis.runner import Runner
from fracsym.studies.judging.findings import PASS
from fracsym.studies.measuring.gauge import Gauge


class Multiple(NamedTuple):
    """The limit ``free`` + ``factor`` · (u − ``free``), where ``free`` is 0 or the solution without a source."""

    free: Probe
    estimate: Estimate
    factor: sp.Expr


def multiples(runner: Runner) -> Iterator[Multiple]:
    """The multiples that the study's own values tend to. Each has passed a study."""
    problem, fields = runner.problem, [runner.fields[run] for run in runner.ladder]
    gauge = Gauge(problem, "u", fields)
    limit = limit_of(np.array([runner.sampled(gauge.errors(field).error, field) for field in fields]), 1e-12)
    for free in _free_solutions(problem):
        with contextlib.suppress(FracsymError):
            forced = runner.at_points(problem.solution) - runner.at_points(problem.trial(free, free).chosen_solution)
            excess, size = np.linalg.lstsq(forced[:, None], limit.value, rcond=None)[0][0], np.linalg.norm(forced)
            estimate = limit.estimate(1 + excess, 1 / size)
            if np.linalg.norm(limit.value - excess * forced) <= limit.noise and is_clear(Scale(()), estimate):
                found = (Multiple(free, estimate, factor) for factor in simplest_numbers(estimate, Scale.usual))
                yield from (multiple for multiple in found if _passes(runner, multiple))


def _free_solutions(problem: Problem) -> list[Probe]:
    """Guesses at the solution without a source: 0, the initial values, or their decay if they are a mode."""
    zero = (sp.S.Zero,) * len(problem.unknowns)
    if problem.u is None or t not in problem.domain.variables or (start := start_of(problem)) is None:
        return [zero]
    return list(dict.fromkeys([_decay(problem, start) or start, zero]))


def _decay(problem: Problem, start: Probe) -> Probe | None:
    """The initial values times E_a(λ tᵃ), if for them the equation reads Dₜᵃ u = λ u with Caputo's derivative."""
    in_time, others = sp.sift(without_source(problem.equation), lambda term: term.core.has(t), binary=True)
    if len(start) > 1 or len(in_time) != 1 or not isinstance(node := in_time[0].core, Caputo | Diff) or start[0] == 0:
        return None
    scope = scope_of(problem, start)
    rest = sp.Add(*(term.side * term.expr for term in others))
    rate = sp.cancel(-scope.published(scope.worked_out(rest)) / (in_time[0].side * in_time[0].number * start[0]))
    order, age = node.order_in(t, scope), t - problem.domain.box[t][0]
    return (start[0] * MittagLeffler(order, sp.S.One, rate * age**order),) if rate.is_number and rate != 0 else None


def _passes(runner: Runner, multiple: Multiple) -> bool:
    """Whether the values, less what the factor adds, tend to u."""
    problem, excess = runner.problem, to_float(multiple.factor) - 1
    free = problem.trial(multiple.free, multiple.free).chosen_solution

    def corrected(values: Floats, *places: Floats) -> Floats:
        return np.asarray(values - np.nan_to_num(excess * (problem.solution(*places) - free(*places))))

    fields = {
        run: field.with_values(corrected(field.values, *map(field.spread, problem.variables)))
        for run, field in runner.fields.items()
    }
    judge = problem.trial(own_probe(problem) or multiple.free, problem.source_formulas, solution=problem.solution)
    return verdict_of(judge, fields, "u") == PASS


def equation_for(runner: Runner, multiple: Multiple) -> Candidate | None:
    """The equation with a factor on its source, if that gives just these values and no other factor or order does."""
    problem, terms = runner.problem, without_source(runner.problem.equation)
    edits = edits_of(terms, problem.domain)
    edit = next(edit for edit in edits if isinstance(edit, Scale) and len(edit.terms) == len(terms))
    if isinstance(edit, SourceScale) or not 0 < abs(multiple.factor.p) < 1000:  # the reciprocal would be long
        edit = SourceScale(edit.terms)
        estimate = multiple.estimate
        number = multiple.factor
    else:
        estimate, number = multiple.estimate.inverse(), 1 / multiple.factor
    candidate = candidate_of(problem, {edit: estimate}, {edit: number})
    if (probe := own_probe(problem)) is None:  # the boundary value problem: it is linear, and its u singular
        return candidate if problem.right == 0 else None
    with contextlib.suppress(FracsymError):
        if multiple.factor not in Scale.usual and _is_eigenfunction(runner):
            return None
        if _tells_apart(Experiment(runner, probe), edits) and _has_same_data(runner, probe, multiple, candidate):
            return candidate
    return None


def _is_eigenfunction(runner: Runner) -> bool:
    """Whether f is a multiple of u. Then a stray term c·u gives the same values as a factor on the source."""
    return _is_dependent(np.array([runner.at_points(runner.problem.source), runner.at_points(runner.problem.solution)]))


def _is_dependent(rows: Floats) -> bool:
    return bool(np.linalg.matrix_rank(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300), 1e-8) < len(rows))


def _tells_apart(experiment: Experiment, edits: list[Edit]) -> bool:
    """Whether on this u the terms, and their changes with the order, are independent."""
    atoms = [Atom(term.row, term.core) for term in experiment.terms]
    for edit in (edit for edit in edits if isinstance(edit, Reorder) and len(edit.terms) == 1):
        atoms.append(Atom(edit.terms[0].row, edit.terms[0].core, edit, 0.9 * float(edit.order)))
    return not _is_dependent(np.array([experiment.values({atom: 1}) for atom in dict.fromkeys(atoms)]))


def _has_same_data(runner: Runner, probe: Probe, multiple: Multiple, candidate: Candidate) -> bool:
    """Whether the limit of the answers solves the new equation, with the problem's own f and initial values."""
    problem = runner.problem
    limit = tuple(free + multiple.factor * (u - free) for u, free in zip(probe, multiple.free, strict=True))
    solved = manufactured_like(problem, limit, candidate.texts(runner.finest))
    wanted = runner.at_points(problem.source)
    if multiple.factor == 0:
        wanted = np.zeros_like(wanted)
    if not np.allclose(runner.at_points(solved.source), wanted, rtol=1e-9, atol=1e-9 * np.abs(wanted).max()):
        return False
    stated = [condition for condition in problem.given_conditions if isinstance(condition, EdgeCondition)]
    data = (_data_of(own, stated if problem.standard_form is None else []) for own in (problem, solved))
    return all(None not in pair and sp.expand(pair[0] - pair[1]) == 0 for pair in zip(*data, strict=False))


def _data_of(problem: Problem, stated: list[EdgeCondition]) -> list[sp.Expr | None]:
    """The initial and boundary values of a problem's u, and what it gives the ``stated`` conditions, such as a flux."""
    derived = [with_derived_value(condition, problem.scope()) for condition in stated]
    return [one.value for one in (*derived, *problem.implied_initial_values(), *problem.implied_boundary_values())]
