"""The eigenvalues of the fractional Laplacian on (0, 1), by the method of Rayleigh and Ritz. They are estimates."""

import numpy as np
import sympy as sp
from scipy import linalg

from fracsym.arithmetic.precision import Floats, digits_left
from fracsym.arithmetic.work import tell
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.references.jacobi.basis import Basis
from fracsym.references.jacobi.estimates import COUNTS, continued
from fracsym.references.jacobi.unit_equation import JacobiEquation


def estimated_eigenvalues(alpha: sp.Expr, count: int, digits: int) -> tuple[Floats, int]:
    """The first ``count`` eigenvalues, and the digits that all of them have. The search ends at ``digits``."""
    rows, found = [], 0
    for terms in COUNTS:
        if terms < 2 * count:
            continue
        tell(f"{terms} terms")
        rows.append(_ritz_values(alpha, terms)[:count])
        if len(rows) > 2:
            before, last = np.abs(np.diff(rows[-3:], axis=0)) / rows[-1]
            round_off = 1e-14 + 1e-16 * rows[-1][-1] / rows[-1][0]
            found = digits_left(1, round_off + continued(before, last, round_off).max())
            if found >= digits or last.max() < round_off:
                break
    return rows[-1], found


def _ritz_values(alpha: sp.Expr, terms: int) -> Floats:
    """The lower half of the Ritz values.

    Their reciprocals are the eigenvalues of a bounded matrix, in which even and odd functions do not meet.
    """
    basis = Basis(JacobiEquation(alpha, alpha / 2, ONE, ZERO, ONE, ZERO), terms, np.array([0.0, 1.0]))
    scaled = basis.trials * np.sqrt(basis.masses * basis.omega) / np.sqrt(basis.factors[:, None])
    halves = (np.ascontiguousarray(scaled[parity::2]) for parity in (0, 1))
    reciprocals = np.sort(np.concatenate([linalg.eigvalsh(half @ half.T) for half in halves]))[::-1]
    return np.asarray(1 / reciprocals[: terms // 2])
