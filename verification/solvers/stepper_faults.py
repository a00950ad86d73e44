"""The sound solvers on their problems, seeded faults in them, and random problems for them."""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.problems.manufactured.from_equation import from_equation
from fracsym.problems.problem import DomainArgument
from fracsym.studies.claims import Orders
from fracsym.studies.solvers.levels import Levels
from fracsym.studies.study import Study
from fracsym.studies.verification import verify
from verification.solvers.naming import ChosenSolution, Rows, first_levels
from verification.solvers.schemes import with_changes
from verification.solvers.steppers import L1, CrankNicolson, Plane, PredictorCorrector, ShiftedRule, centred_differences


class Setup(NamedTuple):
    """A solver with its equation, and the order that it claims."""

    solver: Callable[..., tuple[object, Floats]]  # returns its points and values
    equation: str | list[str]
    u: ChosenSolution
    let: dict[str, str]
    order: Orders
    domain: DomainArgument | None = None

    def study(self, *, levels: Levels = None, diagnose: bool = True, refines: bool = True) -> Study:
        problem = from_equation(self.u, self.equation, self.domain, self.let)
        return verify(problem, self.solver, levels if refines else first_levels(problem), self.order, diagnose=diagnose)

    def changed(self, **changes: object) -> "Setup":
        return self._replace(solver=with_changes(self.solver, **changes))


def _square(y: Floats) -> Floats:
    return -(y**2)


def _predation(y: Floats) -> Floats:
    return np.array([y[0] - y[0] * y[1], y[0] * y[1] - y[1]])


def _logistic(u: Floats) -> Floats:
    return u * (1 - u)


_HEAT, _WAVE, _BUMP = "caputo(u,t,alpha) - u_xx = f", "(1 + t^3)*sin(pi*x)", "128*(1+x)*x^4*(1-x)^4"
_L1_ORDER, _HALF = {"space": 2, "time": "2 - alpha"}, {"alpha": "1/2"}
SOUND = {
    "predictor-corrector": Setup(
        PredictorCorrector(_square), "caputo(u,t,alpha) = -u^2 + f", "1 + t^3", {"alpha": "3/5"}, "1 + alpha"
    ),
    "predictor-corrector, system": Setup(
        PredictorCorrector(_predation),
        ["caputo(S,t,alpha) = S - S*I + f", "caputo(I,t,alpha) = S*I - I + f"],
        {"S": "1 + t^3", "I": "2 - t^4"},
        {"alpha": "4/5"},
        "1 + alpha",
    ),
    "L1": Setup(L1(), _HEAT, _WAVE, _HALF, _L1_ORDER),
    "L1, graded": Setup(L1(grading=3, only_last=True), _HEAT, "(1 + sqrt(t) + t)*sin(pi*x)", _HALF, _L1_ORDER),
    "L1, nonlinear": Setup(
        L1(reaction=_logistic), "caputo(u,t,alpha) = u_xx + u*(1-u) + f", _WAVE, {"alpha": "7/10"}, _L1_ORDER
    ),
    "L2-1σ": Setup(ShiftedRule(), _HEAT, _WAVE, _HALF, 2),
    "L2-1σ, plane": Setup(ShiftedRule(), "caputo(u,t,alpha) - laplacian(u) = f", f"{_WAVE}*sin(2*pi*y)", _HALF, 2),
    "Crank-Nicolson": Setup(CrankNicolson(), "u_t = riesz(u,x,alpha) + f", f"exp(-2*t)*{_BUMP}", {"alpha": "3/2"}, 2),
    "plane": Setup(
        Plane(),
        "u - riesz(u,x,alpha) - riesz(u,y,beta) = f",
        f"{_BUMP}*y^4*(2-y)^4",
        {"alpha": "3/2", "beta": "9/5"},
        2,
        {"y": (0, 2)},
    ),
}


class Fault(NamedTuple):
    name: str
    sound: str
    changes: dict[str, object]
    solves: Rows | None = None  # the equation that it amounts to

    def study(self, refines: bool = True) -> Study:
        return SOUND[self.sound].changed(**self.changes).study(diagnose=False, refines=refines)


def _faults(sound: str, changes: dict[str, dict[str, object]]) -> list[Fault]:
    """The faults of one sound solver. A change gives values to its fields, and the fault's equation as "solves"."""
    faults = []
    for name, change in changes.items():
        solves = change.pop("solves", None)
        assert solves is None or isinstance(solves, str | list)
        faults.append(Fault(name, sound, change, solves))
    return faults


def _recent(count: int) -> Callable[[Floats, float], Floats]:
    return lambda weights, _: np.where(np.arange(len(weights)) >= len(weights) - count, weights, 0)


def _neumann_corner(matrix: Floats) -> Floats:
    changed = matrix.copy()
    changed[-1, -1] /= 2
    return changed


def _one_cell_short(alpha: float, n: int, width: float) -> Floats:
    return centred_differences(alpha, n, width * n / (n - 1))


def _without_cosine(alpha: float, n: int, width: float) -> Floats:
    return centred_differences(alpha, n, width) * 2 * abs(math.cos(math.pi * alpha / 2))


FAULTS = [
    *_faults(
        "predictor-corrector",
        {
            "Γ(α+1) for Γ(α+2)": {
                "scale": lambda a, h: h**a / math.gamma(a + 1),
                "solves": "caputo(u,t,alpha) = (1+alpha)*(f - u^2)",
            },
            "h for h^α": {
                "scale": lambda a, h: h / math.gamma(a + 2),
                "solves": "caputo(u,t,alpha) = n^(alpha-1)*(f - u^2)",
            },
            "the corrector left out": {"corrects": False},
            "the initial value ignored": {"start": np.zeros_like},
            "the reaction halved": {"reaction": lambda y: -(y**2) / 2, "solves": "caputo(u,t,alpha) = f - u^2/2"},
            "source a step late": {"source": lambda problem, t: problem.source(np.append(0, t[:-1]))},
            "order 1 − α": {"order": lambda a: 1 - a, "solves": "caputo(u,t,1-alpha) = f - u^2"},
        },
    ),
    *_faults(
        "predictor-corrector, system",
        {
            "a term dropped in one equation": {
                "reaction": lambda y: np.array([y[0] - y[0] * y[1], y[0] * y[1]]),
                "solves": ["caputo(S,t,alpha) = S - S*I + f", "caputo(I,t,alpha) = S*I + f"],
            },
            "the two sources swapped": {
                "source": lambda problem, t: problem.source(t)[::-1],
                "solves": [
                    "caputo(S,t,alpha) = S - S*I - 24*t^(4-alpha)/gamma(5-alpha) - (2-t^4)*t^3",
                    "caputo(I,t,alpha) = S*I - I + 6*t^(3-alpha)/gamma(4-alpha) + (1+t^3)*(1-t^4)",
                ],
            },
        },
    ),
    *_faults(
        "L1",
        {
            "source a step late": {"source_time": lambda t, k: t[k - 1]},
            "source at the half step": {"source_time": lambda t, k: (t[k - 1] + t[k]) / 2},
            "memory cut to 20 steps": {"weights": _recent(20)},
            "memory cut to 200 steps": {"weights": _recent(200)},
            "weights 1 % off": {"weights": lambda w, a: 1.01 * w, "solves": "1.01*caputo(u,t,alpha) - u_xx"},
            "weights 0.1 % off": {"weights": lambda w, a: 1.001 * w, "solves": "1.001*caputo(u,t,alpha) - u_xx"},
            "Γ(1−α) for Γ(2−α)": {"weights": lambda w, a: w * (1 - a), "solves": "(1-alpha)*caputo(u,t,alpha) - u_xx"},
            "older weights in reverse": {"weights": lambda w, a: np.append(w[-2::-1], w[-1])},
            "order off by 0.01": {"order": lambda a: a + 0.01, "solves": "caputo(u,t,alpha+0.01) - u_xx"},
            "h = 1/(nx+1)": {"width": lambda length, n: length / (n + 1)},
            "a Neumann end": {"stiffness": _neumann_corner},
            "the initial value ignored": {"start": np.zeros_like},
        },
    ),
    *_faults(
        "L1, graded", {"steps left uniform": {"grading": 1}, "grading too weak": {"grading": 1.5, "only_last": False}}
    ),
    *_faults(
        "L1, nonlinear",
        {
            "reaction lagged": {"extrapolates": False},
            "reaction linearised": {"reaction": lambda u: u, "solves": "caputo(u,t,alpha) = u_xx + u + f"},
        },
    ),
    *_faults(
        "L2-1σ",
        {
            "σ = 1/2": {"shift": lambda a: 0.5},
            "source at the end of the step": {"source_shift": lambda sigma: 1.0},
            "quadratic terms dropped": {"curvature": 0},
        },
    ),
    *_faults(
        "Crank-Nicolson",
        {
            "fully implicit": {"implicit": 1.0},
            "source at the start of the step": {"source_share": 0.0},
            "2 cos(πα/2) left out": {
                "operator": _without_cosine,
                "solves": "u_t = -2*cos(pi*alpha/2)*riesz(u,x,alpha) + f",
            },
            "h = 1/(nx−1)": {"operator": _one_cell_short},
            "h² for h^α": {
                "operator": lambda a, n, h: centred_differences(a, n, h) * h ** (a - 2),
                "solves": "u_t = n^(2-alpha)*riesz(u,x,alpha) + f",
            },
        },
    ),
    *_faults(
        "plane",
        {
            "the two orders swapped": {
                "orders": lambda a, b: (b, a),
                "solves": "u - riesz(u,x,beta) - riesz(u,y,alpha)",
            },
            "one width for both directions": {
                "widths": lambda in_x, in_y: (in_x, in_x),
                "solves": "u - riesz(u,x,alpha) - 2^beta*riesz(u,y,beta)",
            },
            "meshgrid transposes the source": {"indexing": "xy"},
            "the answer transposed": {"result": np.transpose},
        },
    ),
]


def random_setup(seed: int) -> Setup:
    """A sound solver with a random order, interval and u. Successive seeds take the solvers in turn."""
    draw, name = random.Random(seed), list(SOUND)[seed % len(SOUND)]
    setup, end = SOUND[name], draw.choice(["1/2", "1", "3/2"])
    is_in_space = name in ("Crank-Nicolson", "plane")
    if is_in_space:
        alpha = draw.randint(110, 190) / 100
    elif "corrector" in name:
        alpha = draw.randint(40, 90) / 100
    else:
        alpha = draw.randint(20, 90) / 100

    def number() -> str:
        return f"{draw.uniform(0.2, 1):.2f}"

    def in_time() -> str:
        return f"({number()} + {number()}*t^{draw.randint(3, 4)} {draw.choice('+-')} {number()}*t^5/4)"

    def in_space(v: str) -> str:
        if is_in_space:
            return f"128*({number()} + {number()}*{v})*{v}^4*(1-{v})^4"
        return draw.choice(
            [f"sin({draw.randint(1, 2)}*pi*{v})", f"{v}*(1-{v})*exp({number()}*{v})", f"{v}*sin(pi*{v})"]
        )

    # Both factors are drawn even where one is not used: the later draws of a seed depend on that.
    in_x, in_y = in_space("x"), in_space("y")
    shape = f"{in_x}*{in_y}" if "plane" in name else in_x
    u: ChosenSolution = shape if name == "plane" else f"{in_time()}*{shape}"
    if "corrector" in name:
        u = {"S": in_time(), "I": in_time()} if "system" in name else in_time()
    if name == "L1, graded":
        alpha = max(alpha, 0.4)
        setup = setup.changed(grading=(2 - alpha) / alpha)
        u = f"(1 + {number()}*t^alpha + t^(2*alpha))*{shape}"
    if name == "plane":
        beta = draw.randint(110, 190) / 100
        return setup._replace(u=u, let={"alpha": str(alpha), "beta": str(beta)}, domain=None)
    return setup._replace(u=u, let={"alpha": str(alpha)}, domain={"t": (0, end)})
