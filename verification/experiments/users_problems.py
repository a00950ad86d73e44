"""Seeded problems of the kinds that users pose, each with a sound explicit or implicit solver."""

import random
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import fracsym as fs
from fracsym.arithmetic.precision import Floats
from fracsym.problems.arguments import problem_from
from fracsym.problems.examples import example
from fracsym.studies.claims import Orders
from fracsym.studies.solvers.callables import SolverFunction
from verification.solvers.product_rules import PRODUCT_RULES, ReactionDiffusion

CASES = 300
KINDS = ("a model with its own data", "a model with a chosen u", "reaction and diffusion with a chosen u")
_MODELS = (
    "relaxation",
    "riccati",
    "logistic",
    "brusselator",
    "epidemic",
    "lotka-volterra",
    "lorenz",
    "stiff",
    "duffing",
)
_SPANS = (1, 2, 5, 10, 20, 50, 100, 200, 500)
_LONGEST = {"lorenz": 10, "stiff": 20, "brusselator": 100, "duffing": 100}
_REACTIONS: dict[str, Callable[[Floats], Floats]] = {
    "0": np.zeros_like,
    "(-u)": np.negative,
    "u*(1-u)": lambda u: u * (1 - u),
    "(u - u^3)": lambda u: u - u**3,
}


class Case(NamedTuple):
    kind: str
    arguments: dict[str, object]
    solver_name: str
    solver: SolverFunction
    order: Orders


class Outcome(NamedTuple):
    kind: str
    solver_name: str
    verdict: str
    codes: tuple[str, ...]
    reason: str
    command: str
    is_refined: bool


def case(seed: int) -> Case:
    """Successive seeds take the kinds in turn."""
    draw = random.Random(seed)
    return (_own_data, _chosen_u, _reaction_diffusion)[seed % len(KINDS)](draw)


def outcome(seed: int) -> Outcome:
    posed = case(seed)
    with warnings.catch_warnings(action="ignore"):
        study = fs.verify(problem_from(posed.arguments), posed.solver, order=posed.order)
    is_refined = max(study.nt) > 512 or max(study.n) > 256 if study.nt else max(study.n) > 1024
    codes = tuple(found.code for found in study.findings)
    return Outcome(posed.kind, posed.solver_name, study.verdict, codes, study.reason, study.command, is_refined)


def _model(draw: random.Random) -> tuple[dict[str, object], int, str]:
    """A model's arguments with another order and span; that span; and a solver. Nobody is explicit on the stiff one."""
    name = draw.choice(_MODELS)
    span = draw.choice([span for span in _SPANS if span <= _LONGEST.get(name, 500)])
    least, most = {"duffing": (120, 195), "lorenz": (90, 99), "brusselator": (60, 99)}.get(name, (40, 99))
    stated = example(name) | {"alpha": draw.randint(least, most) / 100, "domain": {"t": (0, span)}}
    return stated, span, draw.choice([one for one in PRODUCT_RULES if name != "stiff" or "implicit" in one])


def _own_data(draw: random.Random) -> Case:
    stated, _, name = _model(draw)
    return Case(KINDS[0], stated, name, PRODUCT_RULES[name], None)


def _in_time(draw: random.Random, span: int) -> tuple[str, bool]:
    """A function of time as people choose one, and whether it starts so flat that a scheme has its order."""
    a, b, share = f"{draw.uniform(0.1, 2):.2f}", f"{draw.uniform(0.2, 1):.2f}", f"(t/{span})"
    flat = [f"{a} + {b}*{share}^3", f"{b}*{share}^4", f"{a} + {b}*{share}^4*(2 - {share})"]
    others = [
        f"{a} + {b}*{share}^2",
        f"{a} + {b}*sin({draw.randint(1, 12)}*{share})",
        f"{a}*exp(-{draw.randint(1, 4)}*{share})",
        f"{a} + {b}*{share}^alpha",
        f"{a} + {share}^alpha - {b}*{share}^(2*alpha)",
        f"{a} - {b}*{share}",
    ]
    chosen = draw.choice([*flat, *others])
    return f"({chosen})", chosen in flat


def _chosen_u(draw: random.Random) -> Case:
    stated, span, name = _model(draw)
    unknowns = problem_from(stated).unknowns
    del stated["conditions"]
    rows = stated["equation"]
    stated["equation"] = [f"{row} + f" for row in rows] if isinstance(rows, list) else f"{rows} + f"
    formulas, are_flat = zip(*(_in_time(draw, span) for _ in unknowns), strict=True)
    stated["u"] = dict(zip(unknowns, formulas, strict=True))
    orders = {"predictor-corrector": "min(2, 1 + alpha)", "implicit trapezoids": "2"}
    return Case(KINDS[1], stated, name, PRODUCT_RULES[name], orders.get(name, "1") if all(are_flat) else None)


def _reaction_diffusion(draw: random.Random) -> Case:
    """The explicit solver gets the small diffusion and the high orders for which it is used."""
    is_implicit, reaction, span = draw.random() < 0.65, draw.choice(list(_REACTIONS)), draw.choice(_SPANS[:6])
    alpha = draw.randint(30 if is_implicit else 70, 99) / 100
    diffusion = f"1e-{draw.randint(0 if is_implicit else 3, 6)}"
    in_time, is_flat = _in_time(draw, span)
    in_space = draw.choice(["sin(pi*x)", "x*(1-x)", "x^2", "exp(x)/2", "cos(2*x)", "x*sin(3*pi*x)", "16*x^2*(1-x)^2"])
    stated: dict[str, object] = {
        "u": f"{in_time}*{in_space}",
        "equation": f"caputo(u,t,alpha) = d*u_xx + {reaction} + f",
        "let": {"alpha": alpha, "d": diffusion},
        "domain": {"t": (0, span)},
    }
    name = f"L1 with {'implicit' if is_implicit else 'explicit'} diffusion"
    order = {"space": 2, "time": 1} if is_flat else None
    return Case(KINDS[2], stated, name, ReactionDiffusion(_REACTIONS[reaction], is_implicit), order)
