"""pycaputo's steppers as solvers of any problem that has an ``ode``."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
from pycaputo import controller, derivatives, events, stepping
from pycaputo.fode import caputo
from pycaputo.stepping import FractionalDifferentialEquationMethod

import fracsym as fs
from fracsym.arithmetic.precision import Floats


def stepped(
    kind: type[FractionalDifferentialEquationMethod],
    orders: Iterable[float],
    span: tuple[float, float],
    n: int,
    **arguments: object,
) -> tuple[list[float], Floats]:
    """The times of n equal steps of this kind of stepper, and the values with a row for each unknown."""
    first, last = span
    method = kind(
        ds=tuple(map(derivatives.CaputoDerivative, orders)),
        control=controller.make_fixed_controller((last - first) / n, tstart=first, tfinal=last),
        **arguments,
    )
    run = stepping.evolve(method, dtinit=(last - first) / n)
    steps = [event for event in run if isinstance(event, events.StepCompleted)]
    return [step.t for step in steps], np.transpose([np.ravel(step.y) for step in steps])


@dataclass(frozen=True)
class Pycaputo:
    """A stepper of this ``kind`` on n equal steps. ``model`` may put another problem in the place of the given one."""

    kind: type[FractionalDifferentialEquationMethod]
    options: dict[str, object] = field(default_factory=dict)
    model: Callable[[fs.Problem], fs.Problem] = lambda problem: problem

    def __call__(self, problem: fs.Problem, n: int) -> tuple[list[float], Floats]:
        ode = self.model(problem).ode
        options = dict(self.options)
        if "source_jac" in self.kind.__dataclass_fields__:
            options["source_jac"] = ode.jacobian
        return stepped(self.kind, ode.orders, ode.t_span, n, source=ode.rhs, y0=(ode.y0,), **options)


STEPPERS = {
    "forward Euler": Pycaputo(caputo.ForwardEuler),
    "backward Euler": Pycaputo(caputo.BackwardEuler),
    "trapezoidal rule": Pycaputo(caputo.Trapezoidal),
    "explicit trapezoidal rule": Pycaputo(caputo.ExplicitTrapezoidal),
    "PECE": Pycaputo(caputo.PECE, {"corrector_iterations": 1}),
    "PEC": Pycaputo(caputo.PEC, {"corrector_iterations": 1}),
    "modified PECE": Pycaputo(caputo.ModifiedPECE, {"corrector_iterations": 1}),
    "L1": Pycaputo(caputo.L1),
}
