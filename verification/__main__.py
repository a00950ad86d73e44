"""``make reports``: rebuilds reports/, and exits with 1 if something that should hold does not."""

from concurrent.futures import ProcessPoolExecutor

from verification.experiments import (
    crosschecks,
    diagnoses,
    enclosed_trajectories,
    known_fields,
    known_models,
    known_trajectories,
    planted,
    planted_sources,
    residuals,
    users_problems,
)
from verification.markdown import publish
from verification.pages import (
    demo_page,
    diagnoses_page,
    digits_page,
    fields_page,
    method_page,
    models_page,
    paper_page,
    steppers_page,
    tester_page,
    verdicts_page,
)


def main() -> None:
    pages = [method_page.page()]  # it times solvers, so nothing runs beside it
    with ProcessPoolExecutor() as pool:
        paper = pool.submit(paper_page.page)
        left_over = pool.map(residuals.residual, residuals.CASES)
        compared = pool.map(crosschecks.comparisons, range(len(crosschecks.KINDS)))
        verdicts = pool.map(tester_page.engine_verdict, tester_page.SEEDS)
        in_time = pool.map(steppers_page.random_verdict, steppers_page.SEEDS)
        diagnosed = pool.map(diagnoses.result, range(len(diagnoses.CASES)))
        slipped = pool.map(diagnoses_page.result, range(len(diagnoses_page.SLIPS)))
        found = pool.map(planted.outcome, range(planted.CASES), chunksize=5)
        sources = pool.map(planted_sources.outcome, range(planted_sources.CASES), chunksize=5)
        trajectories = pool.map(known_trajectories.outcome, range(known_trajectories.CASES), chunksize=5)
        enclosed = pool.map(enclosed_trajectories.outcome, range(enclosed_trajectories.CASES))
        models = pool.map(known_models.outcome, known_models.MODELS)
        fields = pool.map(known_fields.outcome, range(known_fields.CASES))
        posed = pool.map(users_problems.outcome, range(users_problems.CASES))
        audits = pool.map(verdicts_page.audited, range(len(verdicts_page.AUDITS)))
        digits = digits_page.page(list(compared), list(left_over), list(found), list(sources))
        pages += [
            demo_page.page(),
            paper.result(),
            digits,
            tester_page.page(list(verdicts)),
            diagnoses_page.page(list(slipped), list(diagnosed)),
            steppers_page.page(list(in_time)),
            models_page.page(list(trajectories), list(enclosed), list(models)),
            fields_page.page(list(fields)),
            verdicts_page.page(list(posed), list(audits)),
        ]
    publish(pages)


if __name__ == "__main__":
    main()
