"""Twenty faulty solvers, written without sight of the diagnosis. Each is sound with its keywords at their defaults."""

from collections.abc import Callable, Sequence
from functools import partial
from math import gamma
from typing import NamedTuple

import numpy as np

import fracsym as fs
from fracsym.arithmetic.precision import Floats
from verification.solvers.slips import Slip

Curve = tuple[Floats, Floats]
Surface = tuple[dict[str, Floats], Floats]


class Model(NamedTuple):
    """A Caputo system on the span from 0 to ``end``."""

    rates: Callable[[float, Floats], Sequence[float] | Floats]
    start: Sequence[float] | Floats
    orders: Sequence[float]
    end: float


def adams(model: Model, n: int) -> Curve:
    """Diethelm's predictor-corrector."""
    t, a, j = np.linspace(0, model.end, n + 1), np.array(model.orders), np.arange(n + 2.0)[:, None]
    scale = t[1] ** a / [gamma(order + 2) for order in a]
    rectangle, trapezoid = (a + 1) * np.diff(j**a, axis=0), np.diff(j ** (a + 1), 2, axis=0)
    y, f = np.tile(model.start, (n + 1, 1)).astype(float), np.tile(model.rates(0, np.array(model.start)), (n + 1, 1))
    for k in range(n):
        guess = y[0] + scale * (rectangle[k::-1] * f[: k + 1]).sum(axis=0)
        past = (k ** (a + 1) - (k - a) * (k + 1) ** a) * f[0] + (trapezoid[:k] * f[k:0:-1]).sum(axis=0)
        y[k + 1] = y[0] + scale * (past + model.rates(t[k + 1], guess))
        f[k + 1] = model.rates(t[k + 1], y[k + 1])
    return t, y.T


def grunwald(model: Model, n: int, memory: float = np.inf, caputo: bool = True) -> Curve:
    """The explicit Grünwald scheme, with a ``memory`` of some length in time."""
    t, a = np.linspace(0, model.end, n + 1), np.array(model.orders)
    w = np.cumprod(1 - (a + 1) / np.arange(1, n + 1)[:, None], axis=0) * (t[1:, None] <= memory)
    y = np.tile(model.start, (n + 1, 1)).astype(float)
    base = y[0] * caputo
    for k in range(n):
        y[k + 1] = base + t[1] ** a * model.rates(t[k], y[k]) - (w[: k + 1] * (y[k::-1] - base)).sum(axis=0)
    return t, y.T


def l1_weights(t: Floats, a: float) -> Floats:
    """The L1 weights on equal steps, the newest first."""
    return np.asarray(np.diff(t ** (1 - a)) / t[1] / gamma(2 - a))


def laplacian(nx: int, h: float) -> Floats:
    """The matrix of central second differences."""
    return (np.eye(nx + 1, k=1) - 2 * np.eye(nx + 1) + np.eye(nx + 1, k=-1)) / h**2


def plume(problem: fs.Problem, nx: int, nt: int, leak: bool = False) -> Surface:
    """Advection and diffusion by L1 and central differences; the source may ``leak`` into the boundary rows."""
    x, t, data = np.linspace(0, 1, nx + 1), np.linspace(0, 1, nt + 1), problem.data
    w, identity = l1_weights(t, 0.6), np.eye(nx + 1)
    matrix = w[0] * identity + (np.eye(nx + 1, k=1) - np.eye(nx + 1, k=-1)) * nx / 2 - laplacian(nx, x[1]) / 2
    matrix[[0, -1]] = identity[[0, -1]]
    step, u, changes = np.linalg.inv(matrix), np.tile(data["initial"](x), (nt + 1, 1)), np.zeros((nt, nx + 1))
    for k in range(nt):
        source = np.asarray(problem.source(x, t[k + 1]))
        load = w[0] * u[k] - w[k:0:-1] @ changes[:k] + source
        load[[0, -1]] = leak * source[[0, -1]] + [data["boundary_left"](t[k + 1]), data["boundary_right"](t[k + 1])]
        u[k + 1] = step @ load
        changes[k] = u[k + 1] - u[k]
    return {"t": t, "x": x}, u


def slab(_: fs.Problem, nx: int, nt: int, frozen: bool = False, flux_factor: float = 1) -> Surface:
    """A slab with a value at one end and a flux at the other, by linear elements and convolution quadrature."""
    x, t = np.linspace(0, 1, nx + 1), np.linspace(0, 1, nt + 1)
    stiffness = -laplacian(nx, x[1]) / nx
    stiffness[-1, -1] /= 2
    mass = np.diag([1] * nx + [0.5]) / nx - stiffness / (6 * nx**2)
    w = np.cumprod(np.r_[1, 1 - 1.7 / np.arange(1, nt + 1)]) * nt**0.7
    matrix = w[0] * mass + stiffness
    matrix[0] = np.eye(nx + 1)[0]
    step, rise = np.linalg.inv(matrix), np.zeros((nt + 1, nx + 1))
    for k in range(1, nt + 1):
        load = -mass @ (w[k:0:-1] @ rise[:k])
        load[0] = t[0 if frozen else k]
        load[-1] += flux_factor * t[k] / 2
        rise[k] = step @ load
    return {"t": t, "x": x}, 1 + rise


def allen_cahn(problem: fs.Problem, nx: int, nt: int, length: float = 2, reverse: bool = False) -> Surface:
    """Allen-Cahn by semi-implicit L1 with zero ends; the differences take the domain to have this ``length``."""
    x, t = np.linspace(0, 2, nx + 1), np.linspace(0, 1, nt + 1)
    w, u, changes = l1_weights(t, 0.7), np.tile(problem.data["initial"](x), (nt + 1, 1)), np.zeros((nt, nx + 1))
    step = np.linalg.inv(w[0] * np.eye(nx - 1) - laplacian(nx - 2, length / nx) / 10)
    for k in range(nt):
        past = (w[1 : k + 1] if reverse else w[k:0:-1]) @ changes[:k]
        load = w[0] * u[k] - past + u[k] - u[k] ** 3 + problem.source(x, t[k + 1])
        u[k + 1, 1:-1] = step @ load[1:-1]
        changes[k] = u[k + 1] - u[k]
    return {"t": t, "x": x}, u


def clearance(problem: fs.Problem, n: int, shift: int = 0) -> Curve:
    """Michaelis-Menten clearance by implicit L1, with a ``shift`` in the index of the past's weights."""
    t, c = np.linspace(0, 1, n + 1), np.full(n + 1, problem.solution(0))
    w, source = l1_weights(np.arange(n + 2) / n, 0.5), np.asarray(problem.source(t))
    for k in range(n):
        load = w[0] * c[k] - w[k + shift : shift : -1] @ np.diff(c[: k + 1]) + source[k + 1]
        middle = w[0] + 2 - load
        c[k + 1] = (np.sqrt(middle**2 + 4 * w[0] * load) - middle) / (2 * w[0])
    return t, c


def blowflies(_: fs.Problem, n: int, delay: float = 1) -> Curve:
    """Nicholson's blowflies by the explicit product rectangle rule."""
    t, y, f = np.linspace(0, 5, n + 1), np.full(n + 1, 0.5), np.zeros(n)
    w = np.diff(t**0.85) / gamma(1.85)
    for k in range(n):
        late = np.interp(t[k] - delay, t, y)
        f[k] = 4 * late * np.exp(-late) - y[k]
        y[k + 1] = y[0] + w[k::-1] @ f[: k + 1]
    return t, y


def seir(_: fs.Problem, n: int, euler: bool = False, spreader: int = 2) -> Curve:
    """An SEIR epidemic in which the compartment ``spreader`` infects; the ``euler`` steps have no memory."""

    def rates(_: float, y: Floats) -> Floats:
        infections = 0.9 * y[0] * y[spreader]
        return np.array([-infections, infections - 0.5 * y[1], 0.5 * y[1] - 0.2 * y[2], 0.2 * y[2]])

    model = Model(rates, [0.9, 0.06, 0.04, 0], [0.9] * 4, 20)
    if not euler:
        return adams(model, n)
    t, y = np.linspace(0, model.end, n + 1), np.tile(model.start, (n + 1, 1))
    for k in range(n):
        y[k + 1] = y[k] + t[1] ** 0.9 / gamma(1.9) * rates(t[k], y[k])
    return t, y.T


def chua(_: fs.Problem, n: int, memory: float = np.inf, last_order: float = 0.8) -> Curve:
    """Chua's circuit with a cubic diode, by Grünwald's scheme."""

    def rates(_: float, y: Floats) -> list[float]:
        return [4 * (y[1] + (y[0] - 2 * y[0] ** 3) / 7), y[0] - y[1] + y[2], -5 * y[1]]

    return grunwald(Model(rates, [0.6, 0.1, -0.2], [0.9, 0.85, last_order], 2), n, memory)


def rossler(_: fs.Problem, n: int, partner: int = 0, orders: Sequence[float] = (0.9, 0.9, 0.7)) -> Curve:
    """Rössler's system, in which the third unknown multiplies its ``partner``."""

    def rates(_: float, y: Floats) -> list[float]:
        return [-y[1] - y[2], y[0] + 0.4 * y[1], 0.2 + y[2] * (y[partner] - 3)]

    return adams(Model(rates, [1, 1.5, 0.5], orders, 3), n)


def infusion(_: fs.Problem, n: int, back: float = 0.3, caputo: bool = True) -> Curve:
    """A drug in two compartments, after a bolus and under infusion, which flows ``back`` at some rate."""

    def rates(_: float, y: Floats) -> list[float]:
        return [1 - 1.3 * y[0] + back * y[1], 0.8 * y[0] - back * y[1]]

    return grunwald(Model(rates, [2, 0.5], [0.65, 0.65], 4), n, caputo=caputo)


def schnakenberg(_: fs.Problem, n: int, partner: int = 1) -> Curve:
    """Schnakenberg's reaction, in whose first equation u² multiplies its ``partner``."""

    def rates(_: float, y: Floats) -> list[float]:
        return [0.2 - y[0] + y[0] ** 2 * y[partner], 0.8 - y[0] ** 2 * y[1]]

    return adams(Model(rates, [0.5, 1.2], [0.8, 0.8], 4), n)


def neuron(problem: fs.Problem, n: int, scale: float = 1, sources: Sequence[int] = (0, 1)) -> Curve:
    """FitzHugh-Nagumo, from the initial values times ``scale``, with the rows ``sources`` of the source."""

    def rates(t: float, y: Floats) -> Floats:
        source = np.asarray(problem.source(t))[list(sources)]
        return np.asarray(source + np.array([y[0] - y[0] ** 3 / 3 - y[1], 0.5 * y[0] - 0.4 * y[1]]))

    return adams(Model(rates, scale * np.asarray(problem.solution(0)), [0.6, 0.6], 1), n)


def holling(problem: fs.Problem, n: int, saturation: float = 0.5, caputo: bool = True) -> Curve:
    """Prey and predators with Holling's second response, by Grünwald's scheme."""

    def rates(t: float, y: Floats) -> Floats:
        eaten = y[0] * y[1] / (saturation + y[0])
        return np.asarray(problem.source(t) + np.array([y[0] * (1 - y[0]) - eaten, 0.6 * eaten - 0.4 * y[1]]))

    return grunwald(Model(rates, np.asarray(problem.solution(0)), [0.7, 0.7], 1), n, caputo=caputo)


def given(equation: str | Sequence[str], conditions: str, end: float) -> Callable[[], fs.Problem]:
    """The problem with these data, up to the time ``end``."""
    return partial(fs.Problem, equation=equation, conditions=conditions, domain={"t": (0, end)})


def edited(rows: Sequence[str], old: str, new: str) -> list[str]:
    """The equations with ``new`` in the place of ``old``."""
    return [row.replace(old, new) for row in rows]


SEIR_ROWS = [
    *("caputo(S,t,0.9) = -0.9*S*I", "caputo(E,t,0.9) = 0.9*S*I - 0.5*E"),
    *("caputo(I,t,0.9) = 0.5*E - 0.2*I", "caputo(R,t,0.9) = 0.2*I"),
]
CHUA_ROWS = ["caputo(u,t,0.9) = 4*(v + (u - 2*u^3)/7)", "caputo(v,t,0.85) = u - v + w", "caputo(w,t,0.8) = -5*v"]
ROSSLER_ROWS = ["caputo(u,t,0.9) = -v - w", "caputo(v,t,0.9) = u + 0.4*v", "caputo(w,t,0.7) = 0.2 + w*(u - 3)"]
DRUG_ROWS = ["caputo(u,t,0.65) = 1 - 1.3*u + 0.3*v", "caputo(v,t,0.65) = 0.8*u - 0.3*v"]
REACTION_ROWS = ["caputo(u,t,0.8) = 0.2 - u + u^2*v", "caputo(v,t,0.8) = 0.8 - u^2*v"]
NEURON_ROWS = ["caputo(u,t,0.6) = u - u^3/3 - v + f", "caputo(v,t,0.6) = 0.5*u - 0.4*v + f"]
PREY_ROWS = ["caputo(u,t,0.7) = u*(1 - u) - u*v/(0.5 + u) + f", "caputo(v,t,0.7) = 0.6*u*v/(0.5 + u) - 0.4*v + f"]
FLY_ROW = "caputo(y,t,0.85) = 4*y(t-1)*exp(-y(t-1)) - y"
PHASE_ROW = "caputo(u,t,0.7) = 0.1*u_xx + u - u^3"
FIRST_SOURCE = "2*t^1.4/gamma(2.4) - (1 + t^2) + (1 + t^2)^3/3 + 0.5 + t^3"

SEIR = given(SEIR_ROWS, "S(0) = 0.9, E(0) = 0.06, I(0) = 0.04, R(0) = 0", 20)
CHUA = given(CHUA_ROWS, "u(0) = 0.6, v(0) = 0.1, w(0) = -0.2", 2)
ROSSLER = given(ROSSLER_ROWS, "u(0) = 1, v(0) = 1.5, w(0) = 0.5", 3)
DRUG = given(DRUG_ROWS, "u(0) = 2, v(0) = 0.5", 4)
REACTION = given(REACTION_ROWS, "u(0) = 0.5, v(0) = 1.2", 4)
FLIES = given(FLY_ROW, "y(t) = 0.5 for t <= 0", 5)
SLAB = given("caputo(u,t,0.7) = u_xx", "u(x,0) = 1, u(0,t) = 1 + t, u_x(1,t) = t/2", 1)
PHASES = partial(
    fs.Problem, equation=PHASE_ROW, conditions="u(x,0) = sin(pi*x)/2, u(0,t) = 0, u(2,t) = 0", domain={"x": (0, 2)}
)
FORCED_PHASES = partial(fs.manufacture, "(0.5 + t^2)*x*(2 - x)", equation=f"{PHASE_ROW} + f", domain={"x": (0, 2)})
PLUME = partial(fs.manufacture, "(1 + t^2)*cos(x)", equation="caputo(u,t,0.6) + u_x - 0.5*u_xx = f")
CLEARANCE = partial(fs.manufacture, "1 + t^2", equation="caputo(u,t,0.5) + 2*u/(1 + u) = f")
NEURON = partial(fs.manufacture, {"u": "1 + t^2", "v": "0.5 + t^3"}, equation=NEURON_ROWS)
PREY = partial(fs.manufacture, {"u": "1 + t^2", "v": "0.5 + t^3"}, equation=PREY_ROWS)

OTHER = ["other-equation"]
RUNS = [(200,), (400,), (800,), (1600,)]
GRIDS = [(16, 40), (32, 80), (64, 160), (128, 320)]

SLIPS: list[Slip] = [
    # A condition
    Slip("source in the plume's boundary rows", PLUME, partial(plume, leak=True), ["boundary-value"]),
    Slip("slab's wall stays at its first value", SLAB, partial(slab, frozen=True), ["boundary-value"], saved=GRIDS),
    Slip("doubled flux in finite elements", SLAB, partial(slab, flux_factor=2), ["boundary-value"]),
    Slip("neuron's start divided by a gamma", NEURON, partial(neuron, scale=1 / gamma(1.6)), ["initial-value"]),
    # The memory
    Slip("SEIR by Euler steps", SEIR, partial(seir, euler=True), ["no-memory"], saved=RUNS),
    Slip("Chua with a short memory", CHUA, partial(chua, memory=0.5), ["short-memory"]),
    Slip("Allen-Cahn with reversed weights", FORCED_PHASES, partial(allen_cahn, reverse=True), ["reversed-memory"]),
    Slip("clearance with shifted weights", CLEARANCE, partial(clearance, shift=1), ["shifted-memory"], order=1.5),
    # A number inside a term
    Slip(
        "blowflies with another delay",
        FLIES,
        partial(blowflies, delay=1.25),
        OTHER,
        FLY_ROW.replace("t-1", "t-1.25"),
        saved=RUNS,
    ),
    Slip("drug with another return rate", DRUG, partial(infusion, back=0.5), OTHER, edited(DRUG_ROWS, "0.3*", "0.5*")),
    Slip(
        "Allen-Cahn with the span as its length",
        PHASES,
        partial(allen_cahn, length=1),
        OTHER,
        PHASE_ROW.replace("0.1*", "0.4*"),
        saved=GRIDS,
    ),
    Slip("Holling with another saturation", PREY, partial(holling, saturation=2), OTHER, edited(PREY_ROWS, "0.5", "2")),
    # The wrong unknown
    Slip(
        "Schnakenberg with a cube",
        REACTION,
        partial(schnakenberg, partner=0),
        OTHER,
        edited(REACTION_ROWS, "+ u^2*v", "+ u^3"),
    ),
    Slip("the exposed infect", SEIR, partial(seir, spreader=1), OTHER, edited(SEIR_ROWS, "S*I", "S*E"), saved=RUNS),
    Slip("Rössler with v for u", ROSSLER, partial(rossler, partner=1), OTHER, edited(ROSSLER_ROWS, "w*(u", "w*(v")),
    Slip(
        "neuron with one source for both",
        NEURON,
        partial(neuron, sources=(0, 0)),
        OTHER,
        edited(NEURON_ROWS, "0.4*v + f", f"0.4*v + {FIRST_SOURCE}"),
    ),
    # Another kind of derivative, or another order
    Slip(
        "drug by bare Grünwald weights",
        DRUG,
        partial(infusion, caputo=False),
        OTHER,
        edited(DRUG_ROWS, "caputo", "rl"),
        saved=RUNS,
    ),
    Slip(
        "prey by bare Grünwald weights", PREY, partial(holling, caputo=False), OTHER, edited(PREY_ROWS, "caputo", "rl")
    ),
    Slip(
        "Rössler with the first order for all",
        ROSSLER,
        partial(rossler, orders=(0.9, 0.9, 0.9)),
        OTHER,
        edited(ROSSLER_ROWS, "0.7", "0.9"),
        saved=RUNS,
    ),
    Slip("Chua with a copied order", CHUA, partial(chua, last_order=0.85), OTHER, edited(CHUA_ROWS, "0.8)", "0.85)")),
]
