"""reports/fields.md: the reference of problems in space and time, and the verdicts that rest on it."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace

import fracsym as fs
from verification.experiments.known_fields import KINDS, FieldOutcome
from verification.markdown import Page, table
from verification.solvers.diffusion import DIRICHLET, NEUMANN, DiffusionL1

ORDERS = (0.2, 0.5, 0.8)


def step_studies(order: float) -> Iterator[tuple[str, str, fs.Study]]:
    """The studies of a sound solver and of faulty ones from a step, each with its name and the verdict that is due."""
    problem = fs.Problem(
        equation=f"caputo(u,t,{order}) = u_xx", conditions=["u(x,0) = (x < 1/2)", "u(0,t) = 0", "u_x(1,t) = 1 + t"]
    )
    sound = DiffusionL1(lambda _: order, sides=(DIRICHLET, NEUMANN))
    yield "sound, uniform steps", "pass", fs.verify(problem, sound, order=1)
    graded = replace(sound, grading=(2 - order) / max(order, 0.5))
    yield "sound, graded steps", "pass", fs.verify(problem, graded, order={"space": 1, "time": 2 - order})
    faulty = {
        "a diffusion constant that is 1 % too large": replace(sound, diffusion=1.01),
        "a doubled Neumann flux": replace(sound, flux_factor=2),
        "a Dirichlet row in the place of the Neumann one": replace(sound, sides=(DIRICHLET, DIRICHLET)),
        "an order that is 0.02 too large": replace(sound, order=lambda _: order + 0.02),
    }
    for name, solver in faulty.items():
        yield name, "fail", fs.verify(problem, solver)


def _of_kind(kind: str, outcomes: Sequence[FieldOutcome]) -> tuple[object, ...]:
    own = [found for found in outcomes if found.kind == kind]
    return (
        kind,
        len(own),
        f"{statistics.median(found.estimate for found in own):.0e}",
        f"{max(found.estimate for found in own):.0e}",
        f"{max(found.of_estimate for found in own):.2f}",
    )


def page(outcomes: Sequence[FieldOutcome]) -> Page:
    """The page, with the ``outcomes`` of the seeded problems."""
    exceeded = sum(not found.of_estimate <= 1 for found in outcomes)
    rows = list(zip(*map(step_studies, ORDERS), strict=True))
    parts = [
        "# Problems in space and time",
        "## The estimate of the error",
        f"These {len(outcomes)} seeded random problems test the reference's [estimate of its own "
        "error](../docs/methods/digits.md#space-and-time). Their solutions are known independently: from the Laplace "
        "transform in extended precision, from d'Alembert's formula, or because they were chosen. The reference is "
        "compared with them at about 40 points in each space variable, as close as 1e-7 to the ends and the breaks. "
        "The times run from 1e-8 of the span, or 2e-3 on a rectangle, to its end. **The true error exceeds the "
        f"estimate in {exceeded} of them.** The estimate was developed on these problems. The reference refuses "
        f"{sum(found.is_shortened for found in outcomes)} of them; such a problem is solved on half its span instead. "
        "In the table, the estimate of a problem is the median over its points at the final time, divided by the "
        "largest |u|.",
        table(
            ["Kind", "Problems", "Median estimate", "Worst estimate", "Largest error ÷ estimate, at any point"],
            [_of_kind(kind, outcomes) for kind in KINDS],
        ),
        "## The L1 scheme on a step",
        "The problem is D^α u = u_xx with u(x,0) = 1 for x < 1/2, u(0,t) = 0 and u_x(1,t) = 1 + t. The sound solvers "
        "claim the rate 1 in space, and in time 1 on uniform steps and 2 − α on graded ones. Each cell has the "
        "verdict, and the rates in space and in time.",
        table(
            ["Solver", *(f"α = {order}" for order in ORDERS)],
            [
                (row[0][0], *(f"{s.verdict}: {s.rates['space']:.2f}, {s.rates['time']:.2f}" for _, _, s in row))
                for row in rows
            ],
        ),
    ]
    faults = [f"{name}: {study.verdict}" for row in rows for name, due, study in row if study.verdict != due]
    if exceeded:
        faults.append(f"{exceeded} errors exceed their estimate")
    return Page("fields", parts, {}, faults)
