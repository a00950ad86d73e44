"""reports/steppers.md: the tester on solvers in time, in the plane, nonlinear ones and systems."""

from collections import Counter
from collections.abc import Sequence

from fracsym.studies.claims import claimed_in
from fracsym.studies.study import Study
from verification.markdown import Page, table
from verification.solvers import outside_code
from verification.solvers.stepper_faults import FAULTS, SOUND, random_setup

SEEDS = range(300)


def random_verdict(seed: int) -> tuple[str, str]:
    study = random_setup(seed).study()
    return study.verdict, study.reason


def _rates(study: Study) -> str:
    return ", ".join(f"{name} {study.rates[name]:.2f}" for name in ("space", "time") if name in study.rates)


def _claim(study: Study) -> str:
    claims = {name: claimed_in(study.order, name) for name in ("space", "time") if name in study.rates}
    return ", ".join(f"{name} {order:.3g}" for name, order in claims.items())


def page(verdicts: Sequence[tuple[str, str]]) -> Page:
    """The page on steppers. ``verdicts`` has the sound solver's verdict and reason for each seed."""
    sound = {name: setup.study() for name, setup in SOUND.items()}
    foreign = {case.name: case.study() for case in outside_code.CASES}
    seeded = [(fault, fault.study()) for fault in FAULTS]
    caught, counts = Counter(study.verdict for _, study in seeded), Counter(verdict for verdict, _ in verdicts)
    doubtful = [
        (seed, list(SOUND)[seed % len(SOUND)], *found) for seed, found in enumerate(verdicts) if found[0] != "pass"
    ]

    def verdict_table(studies: dict[str, Study]) -> str:
        rows = [
            (name, f"`{'; '.join(s.problem.equation.lines())}`", _claim(s), _rates(s), s.verdict)
            for name, s in studies.items()
        ]
        return table(["Solver", "Equation", "Claimed", "Rates", "Verdict"], rows)

    parts = [
        "# Testing the tester, in time and in the plane",
        "This page checks that sound solvers pass and faulty ones do not, for equations in time and in two space "
        "variables. All studies use the default levels. Each rate is the lower of those in L² and L∞.",
        "## Sound solvers",
        "These solvers are in `verification/solvers/steppers.py`. The one with graded steps is judged at the final "
        "time, on a rough u.",
        verdict_table(sound),
        "## pycaputo",
        "The time steppers of the library pycaputo solve for u = 1 + t³, and claim the orders that their classes "
        "state. Its derivative rules are "
        'applied to 1 + t⁴, and judged with `of="f"`.',
        verdict_table(foreign),
        "## Seeded faults",
        f"Of {len(seeded)} faults that are put into the sound solvers on purpose, {caught['fail']} fail, "
        f"{caught['inconclusive']} inconclusive and **{caught['pass']} pass**.",
        table(["Solver", "Fault", "Verdict", "Reason"], [(f.sound, f.name, s.verdict, s.reason) for f, s in seeded]),
        "## Random problems",
        f"The sound solvers take turns on {len(verdicts)} seeded random problems with other orders, final times and "
        f"solutions, and claim their usual rates: {counts['pass']} pass, {counts['inconclusive']} inconclusive and "
        f"**{counts['fail']} fail**. The rules for verdicts were developed on these problems, so other ones may fare "
        "worse.",
        table(["Seed", "Solver", "Verdict", "Reason"], doubtful),
    ]
    faults = [name for name, study in (sound | foreign).items() if study.verdict != "pass"]
    faults += [fault.name for fault, study in seeded if study.verdict == "pass"]
    if counts["fail"] or counts["inconclusive"] > 0.05 * len(verdicts):
        faults.append(f"the verdicts on random problems are {dict(counts)}")
    return Page("steppers", parts, {}, faults)
