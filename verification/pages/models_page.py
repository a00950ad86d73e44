"""reports/models.md: the reference of initial value problems, and the verdicts that rest on it."""

from collections import Counter
from collections.abc import Sequence

import fracsym as fs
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


def page(outcomes: Sequence[TrajectoryOutcome]) -> Page:
    """The page, with the ``outcomes`` of the seeded problems."""
    exceeded = sum(found.of_estimate > 1 for found in outcomes)
    wrong = sum(found.wrong_values for found in outcomes)
    sound = {name: [fs.verify(fs.catalogue(model), solver) for model in MODELS] for name, solver in STEPPERS.items()}
    seeded = [(fault, [fault.study(name).verdict for name in FAULT_STEPPERS]) for fault in FAULTS]
    counts = Counter(verdict for _, verdicts in seeded for verdict in verdicts)
    parts = [
        "# Initial value problems",
        "## The estimate of the error",
        f"The solutions of these {len(outcomes)} seeded problems are Mittag-Leffler functions, or are chosen and have "
        "their source from the fractional calculus. Arb evaluates them at 20 times or more: all over the span, and "
        "down to 1e-14 of it after the start and after each jump. The reference uses neither formula. "
        f"**The true error exceeds the estimate in {exceeded} of them**, and {wrong} of the printed values at three of "
        "those times have a wrong digit. The estimate was developed on these problems.",
        table(
            ["Kind", "Problems", "Digits claimed", "Largest relative error", "Largest error over its estimate"],
            [_of_kind(kind, outcomes) for kind in KINDS],
        ),
        "## pycaputo",
        "Its steppers get the models of the catalogue through `problem.ode`, on the default levels and with no claim. "
        "Each cell has the verdict, and the rates in L² and L∞.",
        table(
            ["Stepper", *MODELS],
            [
                (name, *(f"{s.verdict}: {s.rates['L2']:.2f}, {s.rates['Linf']:.2f}" for s in studies))
                for name, studies in sound.items()
            ],
        ),
        "## Faults in a model",
        f"Two of those steppers solve a model with a fault. Of these studies, {counts['fail']} fail, "
        f"{counts['inconclusive']} are inconclusive and **{counts['pass']} pass**.",
        table(
            ["Model", "Fault", *FAULT_STEPPERS], [(fault.model, fault.name, *verdicts) for fault, verdicts in seeded]
        ),
    ]
    faults = [f"{name} does not pass" for name, studies in sound.items() if any(s.verdict != "pass" for s in studies)]
    faults += [f"{fault.name} passes" for fault, verdicts in seeded if "pass" in verdicts]
    if exceeded or wrong:
        faults.append(f"{exceeded} errors exceed their estimate, and {wrong} printed values are wrong")
    return Page("models", parts, {}, faults)
