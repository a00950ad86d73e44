"""Problems in space and time on the unit interval or square, each with one value at its last time.

The values were computed apart from fracsym's reference: by Laplace inversion, by sine series, by Jacobi series, or by
Chebyshev collocation at two resolutions. Each is right to a unit of its last digit.
"""

from typing import NamedTuple

import fracsym as fs

_ZERO_AT_ENDS = "u(0,t) = 0; u(1,t) = 0"


class EvolutionCase(NamedTuple):
    """The ``value`` at a ``place`` at the ``end`` of time, of which the reference has to give so many ``digits``."""

    equation: str
    conditions: str
    end: str
    place: tuple[str, ...]
    value: str
    digits: int = 9

    def reference_value(self) -> float:
        problem = fs.Problem(equation=self.equation, conditions=self.conditions, domain={"t": (0, self.end)})
        return float(fs.reference(problem, self.digits).u(*self.place, self.end))


CASES = {
    "parabola": EvolutionCase(
        "caputo(u,t,1/2) = u_xx", f"u(x,0) = x*(1-x); {_ZERO_AT_ENDS}", "1", ("0.25",), "0.0104156296920386"
    ),
    "step": EvolutionCase(
        "caputo(u,t,0.3) = u_xx", f"u(x,0) = (x < 1/2); {_ZERO_AT_ENDS}", "0.1", ("0.25",), "0.0875065042711651"
    ),
    "wave": EvolutionCase(
        "caputo(u,t,3/2) = u_xx",
        f"u(x,0) = x*(1-x); u_t(x,0) = 0; {_ZERO_AT_ENDS}",
        "1",
        ("0.25",),
        "-0.0210504751176228",
    ),
    "variable": EvolutionCase(
        "caputo(u,t,0.7) = diff((1+x)*u_x,x) - x*u + exp(-t)",
        f"u(x,0) = sin(pi*x); {_ZERO_AT_ENDS}",
        "1",
        ("0.25",),
        "0.04528400691938",
    ),
    "robin": EvolutionCase(
        "caputo(u,t,0.4) = u_xx", "u(x,0) = 1; u_x(0,t) = 0; u_x(1,t) + 2*u(1,t) = 0", "1", ("0.5",), "0.4097137540916"
    ),
    "fisher": EvolutionCase(
        "caputo(u,t,0.6) = u_xx/10 + u*(1-u)",
        "u(x,0) = (1+cos(pi*x))/4; u_x(0,t) = 0; u_x(1,t) = 0",
        "2",
        ("0.25",),
        "0.691610590694",
    ),
    "burgers": EvolutionCase(
        "caputo(u,t,0.8) + u*u_x = u_xx/10", f"u(x,0) = sin(pi*x); {_ZERO_AT_ENDS}", "1", ("0.75",), "0.30905669036"
    ),
    "ring": EvolutionCase(
        "caputo(u,t,0.7) = u_xx/100 + u - u^3",
        "u(x,0) = cos(2*pi*x)/2 + 1/10; periodic in x",
        "2",
        ("0.25",),
        "0.298553218784",
    ),
    "riesz": EvolutionCase(
        "u_t = riesz(u,x,3/2)", f"u(x,0) = x^2*(1-x); {_ZERO_AT_ENDS}", "0.1", ("0.25",), "0.04802897814", digits=7
    ),
    "both": EvolutionCase(
        "caputo(u,t,0.6) + fraclap(u,1.4) = 0",
        "u(x,0) = x*(1-x); u = 0 on the boundary",
        "1",
        ("0.25",),
        "0.022881967828",
        digits=7,
    ),
    "square": EvolutionCase(
        "caputo(u,t,1/2) = laplacian(u)",
        "u(x,y,0) = x*(1-x)*y*(1-y); u = 0 on the boundary",
        "1",
        ("0.25", "0.5"),
        "0.00134332048347",
        digits=7,
    ),
}
