"""The diagnosis of a solver that can be asked: a search on one probe, and studies on others."""

import contextlib
from functools import partial

from fracsym.calculus.operators.one_sided import Caputo, RiemannLiouville
from fracsym.calculus.operators.operator import Operator
from fracsym.errors import FracsymError
from fracsym.formulas.symbols import t
from fracsym.problems.equation_terms import terms_of
from fracsym.problems.variations.lifts import start_of
from fracsym.studies.diagnosis.candidates import Candidate, candidates, confirmed
from fracsym.studies.diagnosis.confirmation import verdict_on
from fracsym.studies.diagnosis.experiment import Experiment
from fracsym.studies.diagnosis.probes import Family, Probe, sloped
from fracsym.studies.diagnosis.runner import Runner
from fracsym.studies.diagnosis.wording import described_twin
from fracsym.studies.judging.findings import FAIL, PASS


def asked(runner: Runner, families: list[Family]) -> Candidate | None:
    """The equation that the solver solves, if one is found and passes its studies."""
    if runner.of == "u" and (found := _with_start_kept(runner, families[0].checked)):
        return found
    steep = sloped(runner.problem, families[0].checked, runner.u_sizes.tolist())
    for family in families:
        runner.stage = "trying other equations"
        with contextlib.suppress(FracsymError):
            for forms in candidates(Experiment(runner, family.searched)):
                runner.stage = "checking an equation"
                whole = (_with_caputo(runner, form, steep) for form in forms)
                if found := confirmed(whole, partial(_verdict, runner, family, families)):
                    return found
    return None


def _with_caputo(runner: Runner, candidate: Candidate, probe: Probe) -> Candidate:
    """The candidate with Caputo's derivatives in space for Riemann–Liouville's, if the solver passes for that.

    A solver for Caputo's derivative also returns the probe for the source of Riemann–Liouville's, so no fit shows that
    mistake. The reverse does not hold, and so one study does show it, unless the term may vanish.
    """
    if candidate.texts(runner.coarse) != candidate.texts(runner.finest):
        return candidate
    nodes: list[Operator] = [
        node
        for term in candidate.terms(runner.finest)
        for node in term.operators
        if isinstance(node, RiemannLiouville) and node.args[1] != t and (node.args[2] - 1).is_positive
        if not node.args[2].is_Integer
    ]
    swapped = _swapped(candidate, nodes)
    return swapped if nodes and verdict_on(runner, probe, swapped.texts) == PASS else candidate


def _verdict(runner: Runner, own: Family, families: list[Family], candidate: Candidate) -> str:
    """The verdict on a candidate. It has to pass on another probe of its own family, and to fail on no other."""
    verdict = verdict_on(runner, own.checked, candidate.texts)
    others = (verdict_on(runner, family.checked, candidate.texts) for family in families if family != own)
    return FAIL if verdict == PASS and FAIL in others else verdict


def _with_start_kept(runner: Runner, flat: Probe) -> Candidate | None:
    """The equation with Riemann–Liouville's derivatives in time for Caputo's, if the solver passes for that.

    Its source is infinite at the start, so the error falls too slowly for a fit, or beside faster ones. Therefore the
    initial values have a study of their own, and so has the rest of the probe.
    """
    terms, start = terms_of(runner.problem.equation), start_of(runner.problem)
    nodes = [node for term in terms for node in term.operators if type(node) is Caputo and node.args[1] == t]
    if not (nodes and start and any(start)):
        return None
    swapped = _swapped(Candidate(lambda _: terms, ()), nodes)
    rest = tuple(whole - part for whole, part in zip(flat, start, strict=True))
    return swapped if all(verdict_on(runner, probe, swapped.texts) == PASS for probe in (start, rest)) else None


def _swapped(candidate: Candidate, nodes: list[Operator]) -> Candidate:
    """The candidate with the other kind of derivative in the place of these nodes."""
    twins = {node: node.twins()[0] for node in nodes}
    swaps = {node: twin.operator for node, twin in twins.items()}
    return Candidate(
        lambda run: [term.with_expr(term.expr.xreplace(swaps)) for term in candidate.terms(run)],
        (*candidate.mistakes, *(described_twin(node, twin) for node, twin in twins.items())),
    )
