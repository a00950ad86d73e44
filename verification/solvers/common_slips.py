"""The slips that people make in conditions, in the memory and inside terms. The diagnosis was developed on these."""

from collections.abc import Callable
from functools import partial

import numpy as np

import fracsym as fs
from fracsym.arithmetic.precision import Floats
from verification.solvers.grunwald import Steady
from verification.solvers.memory_schemes import Scheme
from verification.solvers.naming import posed
from verification.solvers.slips import Slip
from verification.solvers.written_models import Rectangles, Rod, Side

OTHER, INITIAL, BOUNDARY = ("other-equation",), ("initial-value",), ("boundary-value",)
STEPS = [(300,), (600,), (1200,), (2400,)]
GRIDS = [(16, 32), (32, 64), (64, 128), (128, 256)]

smooth = posed("1 + t^2", "caputo(u,t,0.6) = -u + f")
rough = posed("1 + t^0.4 + t^0.8 + t^2", "caputo(u,t,0.4) = -u^2/3 + f")
epidemic, logistic, brusselator, hutchinson = (
    partial(fs.catalogue, name) for name in ("epidemic", "logistic", "brusselator", "hutchinson")
)
oscillator = partial(
    fs.Problem, equation="caputo(y,t,1.5) = -y", conditions="y(0) = 1, y'(0) = 2", domain={"t": (0, 5)}
)
coupled = posed({"u": "1 + t^2", "v": "2 - t^3"}, ["caputo(u,t,0.7) = u^2*v/4 - 4*u + f", "caputo(v,t,0.7) = -u*v + f"])


def sir(a: str = "0.9", b: str = "0.4", recovered: str = "0.1*I", kind: str = "caputo") -> list[str]:
    return [f"{kind}(S,t,{a}) = -{b}*S*I", f"{kind}(I,t,{a}) = {b}*S*I - 0.1*I", f"{kind}(R,t,{a}) = {recovered}"]


def sir_solver(
    a: float = 0.9, b: float = 0.4, recovered: Callable[[Floats], float] = lambda y: 0.1 * y[1], first: float = 0.01
) -> Rectangles:
    def rates(y: Floats, _t: float, _earlier: Floats) -> list[float]:
        return [-b * y[0] * y[1], b * y[0] * y[1] - 0.1 * y[1], recovered(y)]

    return Rectangles([a] * 3, rates, [0.99, first, 0])


def rod(equation: str = "u_xx", sides: str = "u(0,t) = 0, u(1,t) = 0", end: int = 1) -> Callable[[], fs.Problem]:
    conditions = ["u(x,0) = sin(pi*x) + x*(1-x)^2", sides]
    return partial(fs.Problem, equation=f"caputo(u,t,0.5) = {equation}", conditions=conditions, domain={"t": (0, end)})


def at_the_end(solver: Rod) -> Callable[[fs.Problem, int, int], object]:
    """The solver that returns only its last time."""

    def solve(problem: fs.Problem, nx: int, nt: int) -> object:
        points, values = solver(problem, nx, nt)
        return {"t": points["t"][-1:], "x": points["x"]}, values[-1:]

    return solve


def linear_chain(orders: tuple[float, float] = (0.8, 0.6), ka: float = 1.2, ke: float = 0.3) -> Rectangles:
    return Rectangles(orders, lambda y, *_: [-ka * y[0], ka * y[0] - ke * y[1]], [10, 0])


_CHAIN = "caputo(A,t,{0}) = -{2}*A", "caputo(B,t,{1}) = {2}*A - {3}*B"


def chain_rows(*numbers: object) -> list[str]:
    return [row.format(*numbers) for row in _CHAIN]


compartments = partial(
    fs.Problem,
    equation=chain_rows(0.8, 0.6, "ka", "ke"),
    conditions="A(0) = 10, B(0) = 0",
    domain={"t": (0, 6)},
    let={"ka": 1.2, "ke": 0.3},
)

IN_THE_MEMORY = [
    Slip(
        "diffusion without memory",
        posed("(1+t+t^2)*sin(pi*x)", "caputo(u,t,0.6) = u_xx + f"),
        Rod(0.6, memory=0),
        ["no-memory"],
    ),
    Slip("rectangles without memory", rough, Scheme("rectangles", "no memory"), ["no-memory"]),
    Slip("L1 without memory", logistic, Scheme("l1", "no memory"), ["no-memory"]),
    Slip("Grünwald without memory", epidemic, Scheme("grunwald", "no memory"), ["no-memory"], saved=STEPS),
    Slip("Adams without memory", logistic, Scheme("adams", "no memory"), ["no-memory"]),
    Slip("Adams forgets after a time", brusselator, Scheme("adams", "short", 1.25), ["short-memory"], saved=STEPS),
    Slip("L1 forgets after 20 steps", smooth, Scheme("l1", "few steps", 20), ["short-memory"]),
    Slip("Grünwald forgets after a time", logistic, Scheme("grunwald", "short", 2.5), ["short-memory"]),
    Slip("diffusion forgets after a time", rod("u_xx/10"), Rod(diffusion=0.1, memory=0.3), ["short-memory"]),
    Slip("Adams reversed", oscillator, Scheme("adams", "reversed"), ["reversed-memory"]),
    Slip("L1 reversed", smooth, Scheme("l1", "reversed"), ["reversed-memory"]),
    Slip("Grünwald reversed", epidemic, Scheme("grunwald", "reversed"), ["reversed-memory"]),
    Slip("rectangles shifted", smooth, Scheme("rectangles", "shifted"), ["shifted-memory"], order=1),
    Slip("L1 shifted", smooth, Scheme("l1", "shifted"), ["shifted-memory"], order=1.4),
    Slip("Grünwald shifted", logistic, Scheme("grunwald", "shifted"), ["shifted-memory"]),
    Slip("L1 leaves the first step out", rough, Scheme("l1", "first left out"), ["first-step"], order=1),
    Slip("Adams leaves the first rate out", rough, Scheme("adams", "first left out"), ["first-step"], order=1),
    Slip(
        "Grünwald on the values", epidemic, Scheme("grunwald", "values themselves"), OTHER, sir(kind="rl"), saved=STEPS
    ),
]

_FLUX, _ROBIN = "u(0,t) = 0, u_x(1,t) = 1 + t", "u_x(0,t) = 0, u_x(1,t) + 2*u(1,t) = 0"
_DOUBLED = Rod(sides=(Side(), Side(0, 1, lambda t: 2 + 2 * t)))
IN_A_CONDITION = [
    Slip("a first infection 10 % too large", epidemic, sir_solver(first=0.011), INITIAL, saved=STEPS),
    Slip("u(0) scaled in each step", brusselator, Scheme("adams", "scaled start", 1.1), INITIAL),
    Slip(
        "a history of 0",
        hutchinson,
        Rectangles([0.8], lambda y, t, earlier: y * (1 - earlier * (t >= 1)), [0.5], 1),
        INITIAL,
    ),
    Slip("u(0) dropped", smooth, Scheme("rectangles", "scaled start", 0), INITIAL),
    Slip("u′(0) dropped", oscillator, Scheme("adams", "no initial rate"), INITIAL),
    Slip("a doubled flux", rod(sides=_FLUX), _DOUBLED, BOUNDARY),
    Slip("a doubled flux, saved at the end", rod(sides=_FLUX), at_the_end(_DOUBLED), BOUNDARY, saved=GRIDS),
    Slip("a frozen boundary", rod(sides="u(0,t) = sin(3*t), u(1,t) = 0"), Rod(), BOUNDARY, saved=GRIDS),
    Slip("another coefficient in Robin's condition", rod(sides=_ROBIN), Rod(sides=(Side(0, 1), Side(1, 1))), BOUNDARY),
    Slip("Dirichlet's condition for Neumann's", rod(sides="u(0,t) = 0, u_x(1,t) = 0"), Rod(), BOUNDARY),
]

_HEAT = "caputo(u,t,0.5) = {}*u_xx"
IN_THE_EQUATION = [
    Slip("another order", epidemic, sir_solver(a=0.8), OTHER, sir(a="0.8"), saved=STEPS),
    Slip("an ordinary derivative", epidemic, sir_solver(a=1), [*OTHER, "no-memory"], sir(a="1"), saved=STEPS),
    Slip("a rate 1 % too large", epidemic, sir_solver(b=0.404), OTHER, sir(b="0.404"), saved=STEPS),
    Slip("two orders swapped", compartments, linear_chain((0.6, 0.8)), OTHER, chain_rows(0.6, 0.8, 1.2, 0.3)),
    Slip("two rates swapped", compartments, linear_chain(ka=0.3, ke=1.2), OTHER, chain_rows(0.8, 0.6, 0.3, 1.2)),
    Slip("S for I", epidemic, sir_solver(recovered=lambda y: 0.1 * y[0]), OTHER, sir(recovered="0.1*S")),
    Slip(
        "another order and another rate",
        epidemic,
        sir_solver(0.85, recovered=lambda y: 0.12 * y[1]),
        OTHER,
        sir("0.85", recovered="0.12*I"),
        saved=STEPS,
    ),
    Slip(
        "another delay",
        hutchinson,
        Rectangles([0.8], lambda y, _, earlier: y * (1 - earlier), [0.5], 1.5),
        OTHER,
        "caputo(y,t,0.8) = y - y*y(t-3/2)",
    ),
    Slip(
        "no delay",
        hutchinson,
        Rectangles([0.8], lambda y, *_: y * (1 - y), [0.5]),
        OTHER,
        "caputo(y,t,0.8) = y - y^2",
        saved=STEPS,
    ),
    Slip(
        "another rate of decay",
        posed("1 + t^2", "caputo(u,t,0.6) = -exp(-2*t)*u + f"),
        Rectangles([0.6], lambda y, t, _: -np.exp(-3 * t) * y, sources=[0]),
        OTHER,
        "caputo(u,t,0.6) = -exp(-3*t)*u + f",
    ),
    Slip(
        "u³ for u²v",
        coupled,
        Rectangles([0.7] * 2, lambda y, *_: [y[0] ** 3 / 4 - 4 * y[0], -y[0] * y[1]], sources=[0, 1]),
        OTHER,
        ["caputo(u,t,0.7) = u^3/4 - 4*u + f", "caputo(v,t,0.7) = -u*v + f"],
    ),
    Slip(
        "one source for all",
        coupled,
        Rectangles([0.7] * 2, lambda y, *_: [y[0] ** 2 * y[1] / 4 - 4 * y[0], -y[0] * y[1]], sources=[0, 0]),
        OTHER,
        [
            "caputo(u,t,0.7) = u^2*v/4 - 4*u + f",
            "caputo(v,t,0.7) = -u*v + 2*t^(13/10)/gamma(23/10) + 4*(1+t^2) - (1+t^2)^2*(2-t^3)/4",
        ],
    ),
    Slip("diffusion 20 % too large", rod(), Rod(diffusion=1.2), OTHER, _HEAT.format(1.2), saved=GRIDS),
    Slip(
        "the same, saved at the end",
        rod("u_xx/10"),
        at_the_end(Rod(diffusion=0.12)),
        OTHER,
        _HEAT.format(0.12),
        saved=GRIDS,
    ),
    Slip(
        "doubled diffusion under Robin's condition",
        rod(sides=_ROBIN),
        Rod(diffusion=2, sides=(Side(0, 1), Side(2, 1))),
        OTHER,
        _HEAT.format(2),
    ),
    Slip(
        "doubled diffusion, with no flux and no stated condition",
        posed("(1+t^2)*cos(pi*x)", "caputo(u,t,0.5) = u_xx + f"),
        Rod(diffusion=2, sides=(Side(0, 1), Side(0, 1))),
        OTHER,
        "caputo(u,t,0.5) = 2*u_xx + f",
    ),
    Slip("the span's length for the domain's", rod(end=2), Rod(length=2), OTHER, _HEAT.format(0.25)),
    Slip("h for h²", rod(), Rod(power=1), OTHER, _HEAT.format("1/n"), saved=GRIDS),
    Slip(
        "another order in space",
        partial(fs.Problem, "7/4", "x*(1-x)", 1),
        Steady(1.6, 1, 0, 1),
        OTHER,
        "u - rl(u,x,1.6) = f",
        saved=[(64,), (128,), (256,), (512,)],
    ),
]

OF_NO_KNOWN_KIND = [
    Slip("a stray term", logistic, Rectangles([0.6], lambda y, t, _: y * (1 - y) + np.sin(t) / 50, [0.1]), saved=STEPS),
    Slip("births in an epidemic", epidemic, sir_solver(recovered=lambda y: 0.1 * y[1] + 1e-3), saved=STEPS),
    Slip("a stray reaction", rod("u_xx/10"), Rod(diffusion=0.1, reaction=lambda u: -(u**3)), saved=GRIDS),
    Slip(
        "two equations that fit an eigenfunction",
        posed("(1+t^2)*sin(pi*x)", "caputo(u,t,0.5) = u_xx - u + f"),
        Rod(diffusion=1.2, reaction=np.negative),
        saved=GRIDS,
    ),
    *(
        Slip(f"{name} is sound, with too high a claim", rough, Scheme(name), order=2)
        for name in ("rectangles", "adams", "l1", "grunwald")
    ),
]

SLIPS = [*IN_THE_MEMORY, *IN_A_CONDITION, *IN_THE_EQUATION, *OF_NO_KNOWN_KIND]
