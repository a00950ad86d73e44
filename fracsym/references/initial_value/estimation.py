"""Solves an initial value problem twice, and estimates the error of the first solution.

The estimate adds three things: the difference to the second solution, which has other nodes and panels; the last
coefficients of each polynomial; and the answer of the linearised equations to disturbances of round-off size.
"""

from dataclasses import replace

import numpy as np

from fracsym.arithmetic.doubts import remembered
from fracsym.arithmetic.precision import Floats
from fracsym.doubles.right_sides import Mark
from fracsym.doubles.tables import TERMS
from fracsym.problems.initial_value.system import VolterraSystem
from fracsym.references.initial_value.breakdown import explained
from fracsym.references.initial_value.collocation import EPSILON
from fracsym.references.initial_value.discrete_system import DiscreteSystem
from fracsym.references.initial_value.disturbances import OF_ONE_ROUNDING
from fracsym.references.initial_value.smooth_spans import as_fraction
from fracsym.references.initial_value.step_control import RunSettings, StepControl, StuckError
from fracsym.references.initial_value.stepper import Stepper
from fracsym.references.initial_value.time_panels import Instants
from fracsym.references.initial_value.trajectory import NO_DIGIT_LEFT, Trajectory

# The polynomials of the main run fit the rows of an exported table.
_MAIN = RunSettings(nodes=TERMS, ratio=1.7, first_share=1e-6, depth=1)
_SECOND = RunSettings(nodes=22, ratio=1.35, first_share=3e-7, depth=0.85)
_SAFETY = 4


@remembered(8)
@np.errstate(all="ignore")  # the perturbations of a chaotic solution overflow
def estimated_trajectory(system: VolterraSystem) -> Trajectory:
    """The solution with its estimated errors. They are infinite from the time at which no digit is left."""
    first = _main_run(system)
    main, second = _trajectory(first), _trajectory(_run(first.system, _SECOND))
    shares = (1 - np.cos(np.linspace(0.1, np.pi, 12))) / 2
    offsets = main.starts.offsets[:, None] + main.lengths[:, None] * shares
    instants = Instants(np.repeat(main.starts.spans, len(shares)), offsets.ravel())
    differences = np.abs(main.values(instants) - second.values(instants)).reshape(*main.errors.shape, -1).max(axis=2)
    return replace(main, errors=np.nan_to_num(_SAFETY * (main.errors + differences / 2), nan=np.inf, posinf=np.inf))


def _main_run(system: VolterraSystem) -> Stepper:
    """The run that stops at each narrow feature which the rates have in the states, since nodes could step over it."""
    marks: list[Mark] = []
    while True:
        run = _run(DiscreteSystem(system, marks), _MAIN)
        found = run.system.narrow_features(run.lows, run.highs)
        if len(found) <= len(marks):
            return run
        marks = found


def _run(system: DiscreteSystem, settings: RunSettings) -> Stepper:
    try:
        return StepControl(system, settings).run()
    except StuckError as stuck:
        raise explained(stuck) from None


def _trajectory(stepper: Stepper) -> Trajectory:
    """The result of one run, with the errors that it can see by itself."""
    system, panels = stepper.system, stepper.past.panels
    starts = Instants(np.array([panel.span for panel in panels]), np.array([panel.offset for panel in panels]))
    lengths = np.array([panel.length for panel in panels])
    coefficients = np.array([panel.coefficients for panel in panels])  # by panel, unknown, column and degree
    values = coefficients @ stepper.rule.chebyshev_at(np.append(0, stepper.rule.nodes))
    sizes = np.abs(values[:, :, 0]).max(axis=2).T
    perturbations = np.abs(values[:, :, 1:]).max(axis=3).transpose(2, 1, 0)
    # A panel's place is rounded, which moves its values as much as they change in that time.
    changes = np.abs(coefficients[:, :, 0]) @ np.arange(stepper.rule.count)
    rounding = EPSILON * (2 * sizes + changes.T * (1 + starts.offsets / lengths))
    errors = np.array([panel.errors for panel in panels]).T + perturbations.max(axis=0) + rounding
    is_lost = _largest_so_far(perturbations, sizes) > NO_DIGIT_LEFT
    return Trajectory(
        first_time=as_fraction(system.exact.interval[0]),
        spans=system.spans,
        starts=starts,
        lengths=lengths,
        initial=system.initial[: system.unknown_count],
        coefficients=np.ascontiguousarray(coefficients[:, :, 0].transpose(2, 1, 0)),
        errors=np.where(is_lost, np.inf, errors),
        sizes=sizes,
        growth=np.maximum(_largest_so_far(perturbations[:OF_ONE_ROUNDING], sizes) / EPSILON, 1),
        stiffness=max(panel.stiffness for panel in panels),
        state_sizes=np.maximum(-stepper.lows, stepper.highs)[: system.count],
    )


def _largest_so_far(perturbations: Floats, sizes: Floats) -> Floats:
    """The largest perturbation up to each panel, over the largest value of its unknown."""
    largest = sizes.max(axis=1, keepdims=True)
    relative = np.nan_to_num(perturbations / np.where(largest > 0, largest, np.inf), nan=np.inf)
    return np.maximum.accumulate(relative.max(axis=(0, 1)))
