"""reports/models.md: the reference of initial value problems, and the verdicts that rest on it."""

from collections import Counter
from collections.abc import Sequence

import fracsym as fs
from verification.experiments import enclosed_trajectories, known_models
from verification.experiments.enclosed_trajectories import EnclosedOutcome
from verification.experiments.known_models import ModelOutcome
from verification.experiments.known_trajectories import KINDS, TrajectoryOutcome
from verification.markdown import Page, table
from verification.solvers.libraries import STEPPERS
from verification.solvers.model_faults import FAULTS

MODELS = ("brusselator", "epidemic")
FAULT_STEPPERS = ("forward Euler", "PECE")


def _of_kind(kind: str, outcomes: Sequence[TrajectoryOutcome]) -> tuple[object, ...]:
    own = [found for found in outcomes if found.kind == kind]
    digits = sorted({found.digits for found in own})
    return (
        kind,
        len(own),
        digits[0] if len(digits) == 1 else f"{digits[0]} to {digits[-1]}",
        f"{max(found.relative_error for found in own):.0e}",
        f"{max(found.of_estimate for found in own):.2f}",
    )


def _enclosed_of_kind(kind: str, outcomes: Sequence[EnclosedOutcome]) -> tuple[object, ...]:
    own = [found for found in outcomes if found.kind == kind]
    balls = sum(found.balls for found in own)
    largest = f"{max(found.of_radius for found in own):.2g}" if balls else ""
    return kind, len(own), sum(found.is_proven for found in own), balls, largest


def _proofs(enclosed: Sequence[EnclosedOutcome], models: Sequence[ModelOutcome]) -> tuple[list[str], list[str]]:
    """The part on stated digits, and its faults."""
    missed, wrong = sum(one.of_radius > 1 for one in enclosed), sum(not one.is_right for one in enclosed)
    parts = [
        "## Proven digits",
        f"These {len(enclosed)} problems are drawn in the same way. They include one more kind, whose data have a "
        "pulse that lasts 1e-4 to 1e-9 of the span. Each is solved in ball arithmetic with only about 17 digits, so "
        "that its errors are large enough to see. A ball is a value with a proven bound on its error, so it has to "
        f"contain the known solution. **A ball misses the solution in {missed} of them.** The value at the final time "
        f"is also computed to {enclosed_trajectories.DIGITS} digits, and is wrong in {wrong}. The method was "
        "developed on these problems.",
        table(
            ["Kind", "Problems", "Proven at the end", "Balls", "Largest error ÷ radius"],
            [_enclosed_of_kind(kind, enclosed) for kind in enclosed_trajectories.KINDS],
        ),
        f"The following models are computed to {known_models.DIGITS} digits at the end of their spans. Their known "
        "values have 25 digits too, except that the model with an order above 1 has 11. "
        "`verification/experiments/known_models.py` has the equations and the sources.",
        table(
            ["Model", "Relative difference", "Digits"],
            [(one.name, f"{one.difference:.0e}", "estimated" if one.doubts else "proven") for one in models],
        ),
    ]
    faults = [f"{missed} balls miss their solution, and {wrong} values are wrong"] if missed or wrong else []
    return parts, faults


def page(
    outcomes: Sequence[TrajectoryOutcome], enclosed: Sequence[EnclosedOutcome], models: Sequence[ModelOutcome]
) -> Page:
    """The page, with the ``outcomes`` of the seeded problems in doubles, and with those in balls."""
    on_proofs, faults = _proofs(enclosed, models)
    exceeded = sum(found.of_estimate > 1 for found in outcomes)
    wrong = sum(found.wrong_values for found in outcomes)
    sound = {name: [fs.verify(fs.catalogue(model), solver) for model in MODELS] for name, solver in STEPPERS.items()}
    seeded = [(fault, [fault.study(name).verdict for name in FAULT_STEPPERS]) for fault in FAULTS]
    counts = Counter(verdict for _, verdicts in seeded for verdict in verdicts)
    parts = [
        "# Initial value problems",
        "## The estimate of the error",
        f"The solutions of these {len(outcomes)} seeded random problems are known independently of the reference: "
        "they are Mittag-Leffler functions, or were chosen. They test the reference's [estimate of its own "
        "error](../docs/methods/digits.md#initial-value-problems). Each is compared at 20 or more times, which cover "
        "the span and come as close as 1e-14 of it to the start and to each jump. **The true error exceeds the "
        f"estimate in {exceeded} of them**, and {wrong} of the values that are printed for three of those times have "
        "a wrong digit. The estimate was developed on these problems.",
        table(
            ["Kind", "Problems", "Digits claimed", "Largest relative error", "Largest error ÷ estimate"],
            [_of_kind(kind, outcomes) for kind in KINDS],
        ),
        *on_proofs,
        "## pycaputo",
        "The time steppers of the library pycaputo solve two classic models through `problem.ode`, on the default "
        "levels and with no claimed order. Each cell has the verdict, and the rates in L² and L∞.",
        table(
            ["Stepper", *MODELS],
            [
                (name, *(f"{s.verdict}: {s.rates['L2']:.2f}, {s.rates['Linf']:.2f}" for s in studies))
                for name, studies in sound.items()
            ],
        ),
        "## Faults in a model",
        "Two of those steppers are given a model with a deliberate fault, and are judged against the correct model. "
        f"Of these studies, {counts['fail']} fail, {counts['inconclusive']} are inconclusive and **{counts['pass']} "
        "pass**.",
        table(
            ["Model", "Fault", *FAULT_STEPPERS], [(fault.model, fault.name, *verdicts) for fault, verdicts in seeded]
        ),
    ]
    faults += [f"{name} does not pass" for name, studies in sound.items() if any(s.verdict != "pass" for s in studies)]
    faults += [f"{fault.name} passes" for fault, verdicts in seeded if "pass" in verdicts]
    if exceeded or wrong:
        faults.append(f"{exceeded} errors exceed their estimate, and {wrong} printed values are wrong")
    return Page("models", parts, {}, faults)
