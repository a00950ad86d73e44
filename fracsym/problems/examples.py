"""Ready problems: the examples of Jin and Zhou's paper, and a smooth and a rough one for each class of equation."""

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


CATALOGUE: dict[str, dict[str, object]] = {
    "jin-zhou-a0": {"alpha": "3/2", "f": "x*(1-x)", "q": "0"},
    "jin-zhou-a": {"alpha": "3/2", "f": "x*(1-x)", "q": "x*(1-x)"},
    "jin-zhou-b": {"alpha": "3/2", "f": "1 - Heaviside(x - 1/2)", "q": "x*(1-x)"},
    "jin-zhou-c": {"alpha": "3/2", "f": "x^(-1/4)", "q": "x*(1-x)"},
    "jin-zhou-c-mixed": {"f": "x^(-1/4)", "q": "x*(1-x)", "bc": "mixed", "alpha": "7/4"},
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
        An example of the paper, such as "jin-zhou-a"; or a class of equations, such as "subdiffusion", with "-smooth"
        or "-rough" appended.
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
