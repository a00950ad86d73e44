"""reports/tester.md: sound solvers pass, and seeded faults do not."""

from collections import Counter
from collections.abc import Sequence

import fracsym as fs
from verification.experiments.random_problems import random_problem
from verification.markdown import Page, table
from verification.solvers.faults import FAULTS, studies
from verification.solvers.schemes import shifted_grunwald, weighted_shifted

SEEDS = range(300)


def engine_verdict(seed: int) -> tuple[str, str]:
    study = fs.verify(random_problem(seed))
    return study.verdict, study.reason


def page(verdicts: Sequence[tuple[str, str]]) -> Page:
    """The page on the tester. ``verdicts`` has the engine's verdict and reason for each seed."""
    smooth, singular = fs.family("smooth", "3/2", q="1+x"), fs.Problem("3/2", "x*(1-x)")
    sound = [
        ("shifted Grünwald", "u = x⁴(1−x)⁴", fs.verify(smooth, shifted_grunwald, order=1), "pass"),
        ("weighted-shifted", "u = x⁴(1−x)⁴", fs.verify(smooth, weighted_shifted, order=2), "pass"),
        ("weighted-shifted", "f = x(1−x)", fs.verify(singular, weighted_shifted, order=2), "fail"),
    ]
    seeded = [(fault, *studies(fault)) for fault in FAULTS]
    caught, counts = Counter(study.verdict for *_, study in seeded), Counter(verdict for verdict, _ in verdicts)
    doubtful = [(seed, *found) for seed, found in zip(SEEDS, verdicts, strict=True) if found[0] != "pass"]
    parts = [
        "# Testing the tester",
        "This page checks that sound solvers of the boundary value problem pass, and that faulty ones do not. All "
        "studies start from the default levels.",
        "## Sound finite difference schemes",
        "At α = 3/2, the weighted-shifted scheme is of second order on a smooth u, and loses that order on the "
        "singular solution for a given f.",
        table(
            ["Scheme", "Problem", "Claimed", "L² rate", "L∞ rate", "Verdict", "Reason"],
            [
                (*names, s.order, f"{s.rates['L2']:.2f}", f"{s.rates['Linf']:.2f}", s.verdict, s.reason)
                for *names, s, _ in sound
            ],
        ),
        "## Seeded faults",
        f"Of {len(seeded)} faults, {caught['fail']} fail, {caught['inconclusive']} inconclusive and "
        f"**{caught['pass']} pass**. Each fault is a deliberate change to a solver that passes on the same problem "
        "(`verification/solvers/faults.py`).",
        table(
            ["Fault", "Problem", "Claimed", "Verdict", "Reason"],
            [(fault.name, fault.problem, fault.order or "none", s.verdict, s.reason) for fault, _, s in seeded],
        ),
        "## fracsym's own finite elements on random problems",
        f"Of {len(verdicts)} seeded problems (`verification/experiments/random_problems.py`: α from 1.05 to 1.95, "
        f"both boundary conditions, singular sources, jumps and kinks off the mesh), {counts['pass']} pass, "
        f"{counts['inconclusive']} inconclusive and **{counts['fail']} fail**.",
        table(["Seed", "Verdict", "Reason"], doubtful),
    ]
    faults = [f"{name} on {problem}: {study.reason}" for name, problem, study, due in sound if study.verdict != due]
    faults += [fault.name for fault, twin, study in seeded if twin.verdict != "pass" or study.verdict == "pass"]
    if counts["fail"] or counts["inconclusive"] > 0.05 * len(verdicts):
        faults.append(f"the engine's verdicts are {dict(counts)}")
    return Page("tester", parts, {}, faults)
