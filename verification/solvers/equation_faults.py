"""Faults of each kind that a diagnosis covers, in the solvers from Grünwald's weights."""

from dataclasses import replace

import numpy as np

from verification.solvers.grunwald import Marching, Rule, Steady
from verification.solvers.naming import Case, posed

_LOSS, _HEAT = "caputo(u,t,a) = -u^2/2 + f", "caputo(u,t,a) = u_xx + f"
_SIDES = "-0.75*rl(u,x,a) - 0.25*rl_right(u,x,a) + u"
_ODE, _PDE = Marching(0.6, lambda u: -u * u / 2), Marching(0.6)
_loss = posed("1 + t^a + t^(2*a)", _LOSS, a="0.6")
_heat, _wave = (posed("(1+t^2)*sin(pi*x)", _HEAT, a=order) for order in ("0.6", "1.6"))
_sides, _laplacian = (posed("x^2*(1-x)^2", equation, a="1.6") for equation in (_SIDES, "fraclap(u,a)"))
_operator = posed("1 + t^2", "caputo(u,t,a)", a="0.3")

CASES = [
    Case("ODE: Riemann–Liouville for Caputo", _loss, replace(_ODE, is_caputo=False), "rl(u,t,a) = -u^2/2 + f"),
    Case("ODE: Caputo for Riemann–Liouville", posed("1 + t^2", "rl(u,t,a) = -u^2/2 + f", a="0.6"), _ODE, _LOSS),
    Case("ODE: order a/2", _loss, replace(_ODE, order=0.3), "caputo(u,t,a/2) = -u^2/2 + f"),
    Case("ODE: order a + 1", _loss, replace(_ODE, order=1.6), "caputo(u,t,a+1) = -u^2/2 + f"),
    Case("ODE: reaction dropped", _loss, replace(_ODE, reaction=np.zeros_like), "caputo(u,t,a)"),
    Case("heat: Riemann–Liouville for Caputo", _heat, replace(_PDE, is_caputo=False), "rl(u,t,a) = u_xx + f"),
    Case("heat: sign of the source", _heat, replace(_PDE, source=-1), "caputo(u,t,a) = u_xx - f"),
    Case("heat: source dropped", _heat, replace(_PDE, source=0), "caputo(u,t,a) = u_xx + 0*f"),
    Case("heat: h³ for h²", _heat, replace(_PDE, diffusion=lambda h: 1 / h), "caputo(u,t,a) = n*u_xx + f"),
    Case("heat: no division by h²", _heat, replace(_PDE, diffusion=lambda h: h * h), "caputo(u,t,a)"),
    Case("heat, final time: 1 − a", _heat, replace(_PDE, order=0.4, only_last=True), "caputo(u,t,1-a) = u_xx + f"),
    Case("wave: order a − 1", _wave, _PDE, "caputo(u,t,a-1) = u_xx + f"),
    Case("two-sided: sides swapped", _sides, Steady(1.6, 0.25, 0.75, 1), "-rl(u,x,a)/4 - 0.75*rl_right(u,x,a) + u"),
    Case("two-sided: left side only", _sides, Steady(1.6, 1, 0, 1), "-rl(u,x,a) + u"),
    Case("two-sided: order 3 − a", _sides, Steady(1.4, 0.75, 0.25, 1), _SIDES.replace(",a)", ",3-a)")),
    Case("Laplacian: constant left out", _laplacian, Steady(1.6, 1, 1), "-2*cos(pi*a/2)*fraclap(u,a)"),
    Case("operator: Riemann–Liouville for Caputo", _operator, Rule(0.3, is_caputo=False), "rl(u,t,a)", of="f"),
    Case("operator: from the right", _operator, Rule(0.3, is_right=True), "caputo_right(u,t,a)", of="f"),
    Case("operator: sign of the order", _operator, Rule(-0.3, is_caputo=False), "integral(u,t,a)", of="f"),
]
