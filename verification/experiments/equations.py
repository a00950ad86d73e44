"""Equations with f at one point, to 20 digits, from the defining integrals of their operators."""

import warnings
from typing import NamedTuple

import fracsym as fs
from fracsym.problems.problem import DomainArgument


class Case(NamedTuple):
    u: str
    equation: str
    domain: DomainArgument
    at: str  # in the order of the variables
    f: str

    def problem(self) -> fs.Problem:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "u lacks")
            return fs.manufacture(self.u, equation=self.equation, domain=self.domain)


CASES = [
    Case("t^(1/2) + t^2", "caputo(u,t,1/2) + u^2", {}, "7/10", "3.5273855124132730261"),
    Case("1 + sin(2*t)", "diff(u,t,2) + caputo(u,t,3/2) + u", {"t": (0, 5)}, "4", "-4.7960562539266032964"),
    Case(
        "(1 + t^(2/5))*sin(pi*x)",
        "caputo(u,t,2/5) = diff(u,x,2) + u*(1-u) + f",
        {},
        "3/10 7/10",
        "16.396569457503832645",
    ),
    Case("t^3*exp(x+y)", "caputo(u,t,7/4) - laplacian(u)", {}, "3/10 2/5 7/10", "5.4466494191989721387"),
    Case("t^2*sin(pi*x)", "diff(u,t) - rl(diff(u,x,2),t,1/4)", {}, "3/10 7/10", "6.4515730607581531285"),
    Case(
        "exp(-t)*x^2*(2-x)^2",
        "diff(u,t) - x^(9/5)*rl(u,x,9/5) - (2-x)^(9/5)*rl_right(u,x,9/5)",
        {"x": (0, 2)},
        "3/10 7/10",
        "-0.69262209751304552358",
    ),
    Case("x^2*(1-x)^2*y^2*(1-y)^2", "-riesz(u,x,3/2) - riesz(u,y,6/5)", {}, "3/10 2/5", "0.024451779271323751919"),
    Case("x^2*(1-x)^2", "fraclap(u,1)", {}, "3/10", "0.11596685703517908991"),
    Case("(1+x)*(1-x^2-y^2)^2", "fraclap(u,3/2)", {"ball": 1}, "3/10 2/5", "3.6146112713074000057"),
    Case("sin(pi*x)*sin(2*pi*y)", "spectral_laplacian(u,3/2)", {}, "3/10 2/5", "8.8537782836365584142"),
    Case("exp(t)", "caputo(u,t,(2+sin(t))/4)", {}, "7/10", "1.7061880606869116806"),
    Case("t^2", "exp(-3*t)*rl(exp(3*t)*u,t,3/5)", {}, "7/10", "1.4382941555170589327"),
    Case("t^2", "integrate(gamma(3-a)*caputo(u,t,a), a, 0, 1)", {}, "7/10", "1.1775427658639942031"),
    Case("1/(1+x+t)", "caputo(u,t,1/3) - diff((1+u^2)*diff(u,x),x)", {}, "3/10 7/10", "-0.68490527442974607728"),
    Case("t^2", "caputo_fabrizio(u,t,3/4)", {}, "7/10", "1.0866279362248728091"),
    Case("t^2", "atangana_baleanu(u,t,1/2)", {}, "7/10", "0.64535342262101585014"),
    Case("cos(t)", "caputo(u,t,4/5) + u(t-1)", {"t": (0, 3)}, "7/10", "0.40401754432426978578"),
]
