"""Ready problems: Jin and Zhou's examples, classic models, and a smooth and a rough u for each class of equation."""

from fracsym.errors import choice
from fracsym.formulas.symbols import Formula
from fracsym.problems.arguments import problem_from
from fracsym.problems.problem import Problem

_ROUGH_START = "t^alpha + t^(2*alpha)"


def _pair(
    name: str, equation: object, alpha: str, smooth: object, rough: object, **others: object
) -> dict[str, dict[str, object]]:
    stated = {"equation": equation, "alpha": alpha, **others}
    return {f"{name}-smooth": {"u": smooth, **stated}, f"{name}-rough": {"u": rough, **stated}}


def _model(alpha: str, end: int, conditions: str, *equations: str, **let: str) -> dict[str, object]:
    equation = equations[0] if len(equations) == 1 else list(equations)
    return {"equation": equation, "conditions": conditions, "alpha": alpha, "domain": {"t": (0, end)}, "let": let}


_MODELS = {
    "relaxation": _model("1/2", 1, "y(0) = 1", "caputo(y,t,alpha) = -y"),
    "riccati": _model("3/4", 1, "y(0) = 0", "caputo(y,t,alpha) = 1 - y^2"),
    "logistic": _model("3/5", 10, "y(0) = 1/10", "caputo(y,t,alpha) = y*(1-y)"),
    "brusselator": _model(
        "7/10",
        5,
        "x(0) = 1.2, y(0) = 2.8",
        "caputo(x,t,alpha) = a - (b+1)*x + x^2*y",
        "caputo(y,t,alpha) = b*x - x^2*y",
        a="1",
        b="3",
    ),
    "epidemic": _model(
        "9/10",
        100,
        "S(0) = 0.99, I(0) = 0.01, R(0) = 0",
        "caputo(S,t,alpha) = -b*S*I",
        "caputo(I,t,alpha) = b*S*I - g*I",
        "caputo(R,t,alpha) = g*I",
        b="0.4",
        g="0.1",
    ),
    "lotka-volterra": _model(
        "9/10", 20, "x(0) = 2, y(0) = 1", "caputo(x,t,alpha) = x - x*y", "caputo(y,t,alpha) = x*y - y"
    ),
    "lorenz": _model(
        "0.995",
        10,
        "x(0) = 1, y(0) = 1, z(0) = 1",
        "caputo(x,t,alpha) = 10*(y-x)",
        "caputo(y,t,alpha) = x*(28-z) - y",
        "caputo(z,t,alpha) = x*y - 8*z/3",
    ),
    "stiff": _model("3/5", 20, "y(0) = 1", "caputo(y,t,alpha) = -1000*y^3 + cos(t)^2 + 1"),
    "duffing": _model("9/5", 10, "y(0) = 1, y'(0) = 0", "caputo(y,t,alpha) + y + y^3 = cos(t)"),
    "van-der-pol": _model("9/10", 20, "y(0) = 2, y'(0) = 0", "y_tt + (y^2-1)*caputo(y,t,alpha) + y = 0"),
    "bagley-torvik": _model("3/2", 10, "y(0) = 0, y'(0) = 0", "y_tt + caputo(y,t,alpha)/2 + y/2 = 8*(t<=1)"),
    "basset": _model("1/2", 1, "y(0) = 0", "y_t + caputo(y,t,alpha) + y = 1"),
    "hutchinson": _model("4/5", 4, "y(t) = 1/2 for t <= 0", "caputo(y,t,alpha) = y*(1 - y(t-1))"),
    "mackey-glass": _model("0.97", 50, "y(t) = 1/2 for t <= 0", "caputo(y,t,alpha) = 2*y(t-2)/(1 + y(t-2)^9.65) - y"),
}

CATALOGUE: dict[str, dict[str, object]] = {
    "jin-zhou-a0": {"alpha": "3/2", "f": "x*(1-x)", "q": "0"},
    "jin-zhou-a": {"alpha": "3/2", "f": "x*(1-x)", "q": "x*(1-x)"},
    "jin-zhou-b": {"alpha": "3/2", "f": "1 - Heaviside(x - 1/2)", "q": "x*(1-x)"},
    "jin-zhou-c": {"alpha": "3/2", "f": "x^(-1/4)", "q": "x*(1-x)"},
    "jin-zhou-c-mixed": {"f": "x^(-1/4)", "q": "x*(1-x)", "bc": "mixed", "alpha": "7/4"},
    **_MODELS,
    **_pair("ode", "caputo(u,t,alpha) = -u + f", "3/5", "1 + t^3", f"1 + {_ROUGH_START}"),
    **_pair("nonlinear", "caputo(u,t,alpha) = -u^2 + f", "3/5", "1 + t^3", f"1 + {_ROUGH_START}"),
    **_pair(
        "system",
        ["caputo(u,t,alpha) = u - u*v + f", "caputo(v,t,alpha) = u*v - v + f"],
        "4/5",
        {"u": "1 + t^3", "v": "2 - t^4"},
        {"u": f"1 + {_ROUGH_START}", "v": "2 - t^alpha + t^(2*alpha)/2"},
    ),
    **_pair(
        "subdiffusion",
        "caputo(u,t,alpha) - diff(u,x,2) = f",
        "2/5",
        "(1 + t^3)*sin(pi*x)",
        f"(1 + {_ROUGH_START})*sin(pi*x)",
    ),
    **_pair(
        "riesz",
        "diff(u,t) - riesz(u,x,alpha) = f",
        "3/2",
        "exp(-t)*256*x^4*(1-x)^4",
        "exp(-t)*(1+x)*x^(alpha/2)*(1-x)^(alpha/2)",
    ),
    **_pair(
        "disc",
        "fraclap(u,alpha) = f",
        "3/2",
        "(1+x)*(1-x^2-y^2)^4",
        "(1+x)*(1-x^2-y^2)^(alpha/2)",
        domain={"ball": 1},
    ),
    **_pair(
        "tempered",
        "exp(-2*t)*caputo(exp(2*t)*u,t,alpha) + u = f",
        "3/5",
        "exp(-2*t)*(1 + t^3)",
        f"exp(-2*t)*(1 + {_ROUGH_START})",
    ),
    **_pair(
        "delay",
        "caputo(u,t,alpha) + u(t-1) = f",
        "4/5",
        "cos(t)",
        "1 + max(t,0)^alpha + max(t,0)^(2*alpha)",
        domain={"t": (0, 3)},
    ),
}


def example(name: object) -> dict[str, object]:
    """The arguments that state the example of this name."""
    return dict(CATALOGUE[choice("the example", name, CATALOGUE)])


def catalogue(name: str, alpha: Formula | None = None) -> Problem:
    """A ready problem.

    Parameters
    ----------
    name : str
        An example of the paper, such as "jin-zhou-a"; a model with given data, such as "brusselator"; or a class of
        equations, such as "subdiffusion", with "-smooth" or "-rough" appended.
    alpha : formula, optional
        The order, in the place of the example's usual one.

    Returns
    -------
    Problem

    Examples
    --------
    >>> catalogue("jin-zhou-c", "5/4").f
    x**(-1/4)
    >>> catalogue("ode-rough", "1/3").u
    t**(2/3) + t**(1/3) + 1
    """
    stated = example(name)
    if alpha is not None:
        stated["alpha"] = alpha
    return problem_from(stated)
