"""The diagnosis of a solver that can be asked: a search on one probe, and studies on others."""

import contextlib

import numpy as np

from fracsym.calculus.operators.one_sided import Caputo, RiemannLiouville
from fracsym.calculus.operators.operator import Operator
from fracsym.errors import FracsymError
from fracsym.formulas.symbols import t
from fracsym.problems.equation_terms import terms_of
from fracsym.problems.variations.lifts import start_of
from fracsym.studies.diagnosis.asking.confirmation import verdict_on
from fracsym.studies.diagnosis.asking.experiment import Experiment
from fracsym.studies.diagnosis.asking.probes import Family, Probe, families, own_probe, sloped
from fracsym.studies.diagnosis.asking.suggestions import suggested_equations
from fracsym.studies.diagnosis.mistakes.candidates import Candidate, confirmed, forms_of, with_twins
from fracsym.studies.diagnosis.mistakes.inner_edits import SharedSource
from fracsym.studies.diagnosis.mistakes.wording import described_twin
from fracsym.studies.diagnosis.runner import Runner
from fracsym.studies.diagnosis.values.defects import Defects
from fracsym.studies.diagnosis.values.screening import Screening
from fracsym.studies.judging.findings import FAIL, PASS
from fracsym.studies.solvers.heeding import with_other_source


class Interview:
    """Asks a solver about probes."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self._problem = runner, runner.problem
        self._families = families(self._problem, runner.u_sizes.tolist())
        self._experiments = [Experiment(runner, family.searched) for family in self._families]
        self.has_refuted = False  # whether the solver has failed a probe for an equation that fitted its values

    def is_heeded(self) -> bool:
        """Whether the solver's answer changes with the source, or that of a routine for f with the solution."""
        runner, problem = self._runner, self._problem
        if runner.of == "u":
            formulas = own_probe(problem) or self._families[0].searched
            other = with_other_source(problem, formulas)
        else:
            other = self._experiments[0].intended
        values = runner(other, runner.coarse).values
        return not np.array_equal(values, runner.fields[runner.coarse].values, equal_nan=runner.of == "f")

    def by_defects(self, screening: Screening) -> Candidate | None:
        """The equation that the defects of the study's own values suggest, or else those on a probe, if it passes.

        One that fits the study's own values needs no study on that u.
        """
        flat = self._families[0]
        found = self._confirmed(_sole_forms(screening), flat, [])
        return found or self._confirmed(self._forms_on_probe(), flat, self._families)

    def by_search(self) -> Candidate | None:
        """The equation that a search with the solver's own responses finds, if it passes its studies."""
        runner, flat = self._runner, self._families[0]
        if runner.of == "u" and (found := _with_start_kept(runner, flat.checked)):
            return found
        for family, experiment in zip(self._families, self._experiments, strict=True):
            runner.stage = "trying other equations"
            with contextlib.suppress(FracsymError):
                for forms in suggested_equations(experiment):
                    if found := self._confirmed(forms, family, self._families):
                        return found
        return None

    def _forms_on_probe(self) -> list[Candidate]:
        self._runner.stage, experiment = "trying other equations", self._experiments[0]
        with contextlib.suppress(FracsymError):
            answers = list(map(experiment.intended_answer, self._runner.ladder))
            return _sole_forms(Screening(Defects(experiment.intended, answers)))
        return []

    def _confirmed(self, forms: list[Candidate], family: Family, others: list[Family]) -> Candidate | None:
        runner = self._runner
        runner.stage = "checking an equation"
        steep = sloped(self._problem, self._families[0].checked, runner.u_sizes.tolist())
        whole = (_with_caputo(runner, form, steep) for form in forms)

        def verdict(candidate: Candidate) -> str:
            found = _verdict(runner, family, others, candidate)
            self.has_refuted |= found == FAIL
            return found

        return confirmed(whole, verdict)


def _sole_forms(screening: Screening) -> list[Candidate]:
    """The forms of the one equation with a single mistake that removes the defects.

    A term that seems to be missing may have a power of the step for its factor, which only the search can measure. And
    a row without its own source cannot be given another u.
    """
    shortlist = screening.with_one_mistake
    if len(shortlist) != 1:
        return []
    if shortlist[0].drops_a_term or any(isinstance(edit, SharedSource) for edit in shortlist[0].guess):
        return []
    return forms_of(screening.defects.problem, shortlist[0].estimates)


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
    return Candidate(
        lambda run: with_twins(candidate.terms(run), nodes),
        (*candidate.mistakes, *(described_twin(node, node.twins()[0]) for node in dict.fromkeys(nodes))),
    )
