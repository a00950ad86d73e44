"""How well the polynomials of a solved panel follow the solution."""

from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.references.initial_value.collocation import PanelEquations
from fracsym.references.initial_value.panel_rule import PanelRule

_TOLERANCE = 3e-14  # of a state's size
_LAST = slice(-2, None)  # an even or an odd function lacks every other coefficient


class PanelErrors(NamedTuple):
    """The error ``of_states``, whose ``excess`` over what is allowed is above 1 if one of them is too large.

    ``degree`` is that of the polynomials which would have done. ``of_rates`` is what the polynomial of each rate
    misses, less what a stiff state damps of it.
    """

    of_states: Floats
    of_rates: Floats
    excess: float
    degree: int


def panel_errors(
    equations: PanelEquations, rule: PanelRule, sizes: Floats, noise: Floats, rates_before: Floats | None
) -> PanelErrors:
    """The errors that the last Chebyshev coefficients of the states show, and those of the rates times their effect.

    ``noise`` is a sample of the round-off in the rates at the nodes. ``rates_before`` are the rates at the end of the
    last panel; None at a break.
    """
    states, rates = equations.states, equations.rates
    effect, noise_level = equations.gains / equations.damping, np.abs(noise).max(axis=1)
    state_spectrum = np.abs((states - states[:, -1:]) @ rule.to_chebyshev)
    rate_spectrum = np.abs((rates - rates[:, -1:]) @ rule.to_chebyshev)
    of_rates = rate_spectrum[:, _LAST].max(axis=1)
    if rates_before is None:
        # A power of the time has coefficients that fall slowly, and add up at the start.
        rises = (rates[:, None] @ equations.integrals)[:, 0]
        of_rises = np.abs(rises @ rule.to_chebyshev[:, _LAST]).max(axis=1) - 2 * equations.gains * noise_level
        unresolved = rule.count**2 * np.maximum(of_rises, effect * (of_rates - 2 * noise_level))
    else:
        # A kink before the first node shows only in that the rates do not join.
        of_rates = np.maximum(of_rates, np.abs(rates @ rule.to_start - rates_before) / rule.count)
        unresolved = effect * of_rates
    of_states = np.maximum(state_spectrum[:, _LAST].max(axis=1), unresolved)
    # In a stiff system, the noise of one rate also reaches slow states that nothing damps.
    allowed = _TOLERANCE * sizes + 2 * (effect * noise_level + equations.answer_to(noise)) + 1e-290
    is_needed = (np.maximum(state_spectrum, effect[:, None] * rate_spectrum) > allowed[:, None]).any(axis=0)
    degree = int(np.flatnonzero(is_needed).max(initial=0))
    return PanelErrors(of_states, of_rates / equations.damping, float((of_states / allowed).max()), degree)
