"""The equations that a solver's answers for one probe suggest."""

from collections.abc import Iterator

from fracsym.studies.diagnosis.asking.experiment import Experiment
from fracsym.studies.diagnosis.asking.law_search import step_law
from fracsym.studies.diagnosis.asking.response import Response
from fracsym.studies.diagnosis.asking.search import Search
from fracsym.studies.diagnosis.mistakes.atoms import source_of
from fracsym.studies.diagnosis.mistakes.candidates import Candidate, by_law, forms_of
from fracsym.studies.diagnosis.mistakes.edits import Blend, edits_of


def suggested_equations(experiment: Experiment) -> Iterator[list[Candidate]]:
    """The equations that an experiment suggests, each in ever sharper forms. The intended one has no mistakes."""
    problem, terms = experiment.runner.problem, experiment.terms
    edits, response = edits_of(terms, problem.domain), Response(experiment, source_of(terms, {}))
    if experiment.runner.of == "u":
        edits = [edit for edit in edits if not (isinstance(edit, Blend) and edit.turns_time)]
    if law := step_law(response, terms, edits):
        yield list(by_law(problem, law))
    if (estimates := Search(response, terms, edits).result()) is not None:
        yield forms_of(problem, estimates)
