"""reports/verdicts.md: the verdicts on problems as users pose them, and audits."""

import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import fracsym as fs
from fracsym.problems.manufactured.from_equation import from_equation
from fracsym.studies.claims import Orders
from fracsym.studies.judging.findings import Code
from fracsym.studies.solvers.callables import SolverFunction
from verification.experiments.users_problems import KINDS, Outcome
from verification.markdown import Page, table
from verification.solvers import hidden_faults
from verification.solvers.libraries import STEPPERS
from verification.solvers.product_rules import PRODUCT_RULES
from verification.solvers.schemes import shifted_grunwald, weighted_shifted
from verification.solvers.slips import FAULT_CODES
from verification.solvers.stepper_faults import SOUND

_MOST_UNDECIDED = 0.02  # of the problems, for another reason than an unstable problem
_LEAST_FOUND = 12
_CLAIMS = {
    "forward Euler": "1",
    "backward Euler": "1",
    "trapezoidal rule": "2",
    "PECE": "1 + a",
    "L1": "2 - a",
    "explicit rectangles": "1",
    "implicit rectangles": "1",
    "predictor-corrector": "1 + alpha",
    "implicit trapezoids": "2",
}


class AuditCase(NamedTuple):
    name: str
    problem: Callable[[], fs.Problem]
    solver: SolverFunction
    order: Orders


class Audited(NamedTuple):
    """The verdict of ``verify`` on a case's own problem, if that was asked; and what the audit found."""

    name: str
    own_verdict: str
    verdict: str
    checks: int
    not_passed: list[str]
    untested: list[str]


_README, _BRUSSELATOR = hidden_faults.readme_problem, partial(fs.catalogue, "brusselator")
_PAPER = partial(fs.catalogue, "jin-zhou-a")
FAULTY = [AuditCase(name, _README, solver, hidden_faults.ORDER) for name, solver in hidden_faults.FAULTS.items()]
SOUND_CASES = [
    AuditCase("the L1 scheme without a fault", _README, hidden_faults.SOUND, hidden_faults.ORDER),
    *(AuditCase(f"pycaputo: {name}", _README, solver, _CLAIMS.get(name)) for name, solver in STEPPERS.items()),
    *(AuditCase(f"Brusselator: {name}", _BRUSSELATOR, solver, _CLAIMS[name]) for name, solver in PRODUCT_RULES.items()),
    *(
        AuditCase(
            name, partial(from_equation, setup.u, setup.equation, setup.domain, setup.let), setup.solver, setup.order
        )
        for name, setup in SOUND.items()
    ),
    AuditCase("shifted Grünwald", _PAPER, shifted_grunwald, 1),
    AuditCase("weighted-shifted Grünwald", _PAPER, weighted_shifted, 2),
    AuditCase("the engine", _PAPER, fs.solve, None),
]
AUDITS = [*FAULTY, *SOUND_CASES]


def audited(index: int) -> Audited:
    case = AUDITS[index]
    with warnings.catch_warnings(action="ignore"):
        problem = case.problem()
        own = fs.verify(problem, case.solver, order=case.order).verdict if case in FAULTY else ""
        audit = fs.audit(problem, case.solver, case.order, diagnose=False)
    not_passed = [name for name, study in audit.studies.items() if study.verdict != "pass"]
    return Audited(case.name, own, audit.verdict, len(audit.studies), not_passed, list(audit.untested))


def _label(outcome: Outcome) -> str:
    return "unstable problem" if Code.UNSTABLE_PROBLEM in outcome.codes else outcome.verdict


def page(outcomes: Sequence[Outcome], audits: Sequence[Audited]) -> Page:
    labels = ["pass", "unstable problem", "inconclusive", "fail"]
    counts, by_kind = Counter(map(_label, outcomes)), Counter((one.kind, _label(one)) for one in outcomes)
    passes = [one for one in outcomes if one.verdict == "pass"]
    undecided = [
        (seed, one.solver_name, one.verdict, one.reason)
        for seed, one in enumerate(outcomes)
        if _label(one) in labels[2:]
    ]
    faulty, sound = audits[: len(FAULTY)], audits[len(FAULTY) :]
    found = [one for one in faulty if (one.own_verdict, one.verdict) == ("pass", "fail")]
    parts = [
        "# Verdicts on problems that users pose, and audits",
        "## Sound solvers",
        "A sound solver should never fail, however awkward the problem. `verification/experiments/users_problems.py` "
        "draws two kinds of problem: the classic models that have an `ode`, with other orders and with spans up to "
        "500, and reaction-diffusion equations with a diffusion coefficient as small as 1e-6. A chosen u may be "
        "flat, oscillating, decaying or rough, and may be unstable. An order is claimed only if u starts flat. The "
        "solvers are explicit and implicit product integration rules and L1 schemes. The explicit ones are not given "
        "the stiff model, or a diffusion coefficient above 1e-3. All studies use the default levels.",
        f"Of {len(outcomes)} problems, {counts['pass']} pass and **{counts['fail']} fail**. "
        f"{counts['unstable problem']} are inconclusive because the problem is unstable, and "
        f"**{counts['inconclusive']} for another reason**. Of the passes, {sum(one.is_refined for one in passes)} "
        f"took further levels, and {sum(Code.COARSE_UNSTABLE in one.codes for one in passes)} left out runs beyond a "
        "stability limit. The rules for verdicts were developed on these problems, so other ones may fare worse.",
        table(["Problem", *labels], [(kind, *(by_kind[kind, label] for label in labels)) for kind in KINDS]),
        table(["Seed", "Solver", "Verdict", "Reason"], undecided),
        "## Audits",
        f"`verification/solvers/hidden_faults.py` puts {len(faulty)} faults into the L1 scheme, and **{len(found)}** "
        "of them pass `verify` on the README's problem and fail the audit. The audit was developed with these faults.",
        table(
            ["Fault", "`verify`", "`audit`", "Checks that do not pass"],
            [(one.name, one.own_verdict, one.verdict, ", ".join(one.not_passed)) for one in faulty],
        ),
        f"Of {len(sound)} sound solvers, **{sum(one.verdict == 'pass' for one in sound)} pass** the audit.",
        table(
            ["Solver", "`audit`", "Checks run", "Untested"],
            [(one.name, one.verdict, one.checks, ", ".join(one.untested)) for one in sound],
        ),
    ]
    faults = [f"the audit of {one.name} is {one.verdict}" for one in sound if one.verdict != "pass"]
    faults += [f"a sound solver is told of a fault: {one.command}" for one in outcomes if FAULT_CODES & set(one.codes)]
    if counts["fail"] or counts["inconclusive"] > _MOST_UNDECIDED * len(outcomes):
        faults.append(f"the verdicts on sound solvers are {dict(counts)}")
    if len(found) < _LEAST_FOUND:
        faults.append(f"the audit finds only {len(found)} hidden faults")
    return Page("verdicts", parts, {}, faults)
