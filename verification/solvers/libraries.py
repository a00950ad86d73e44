"""pycaputo's steppers as solvers of any problem that has an ``ode``."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from pycaputo import controller, derivatives, events, stepping
from pycaputo.fode import caputo
from pycaputo.stepping import FractionalDifferentialEquationMethod

import fracsym as fs
from fracsym.arithmetic.precision import Floats


@dataclass(frozen=True)
class Pycaputo:
    """A stepper of this ``kind`` on n equal steps. ``model`` may put another problem in the place of the given one."""

    kind: type[FractionalDifferentialEquationMethod]
    options: dict[str, object] = field(default_factory=dict)
    model: Callable[[fs.Problem], fs.Problem] = lambda problem: problem

    def __call__(self, problem: fs.Problem, n: int) -> tuple[list[float], Floats]:
        ode = self.model(problem).ode
        first, last = ode.t_span
        method = self.kind(
            ds=tuple(map(derivatives.CaputoDerivative, ode.orders)),
            control=controller.make_fixed_controller((last - first) / n, tstart=first, tfinal=last),
            source=ode.rhs,
            y0=(ode.y0,),
            **self.options,
            **({"source_jac": ode.jacobian} if "source_jac" in self.kind.__dataclass_fields__ else {}),
        )
        run = stepping.evolve(method, dtinit=(last - first) / n)
        steps = [event for event in run if isinstance(event, events.StepCompleted)]
        return [step.t for step in steps], np.transpose([np.ravel(step.y) for step in steps])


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
