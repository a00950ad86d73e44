"""Meshes of the unit interval."""

from dataclasses import dataclass

import numpy as np
import sympy as sp

from fracsym import limits
from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.formulas.reading.inputs import read_real

LARGEST_GRADING = 16


@dataclass(frozen=True)
class Mesh:
    """The nodes of a mesh of [0, 1], with ``n`` elements."""

    nodes: Floats
    is_uniform: bool

    @property
    def n(self) -> int:
        return len(self.nodes) - 1


def uniform(n: int) -> Mesh:
    return Mesh(np.arange(n + 1) / n, is_uniform=True)


def read_grading(grading: object, alpha: sp.Expr) -> float:
    """A user's grading exponent, which may be a formula in alpha."""
    exponent = to_float(read_real(grading, "grading", {"alpha": alpha}))
    if not 1 <= exponent <= LARGEST_GRADING:
        raise FracsymError(f"grading must lie between 1 and {LARGEST_GRADING}, not {exponent:g}")
    return exponent


def graded(n: object, grading: float) -> Mesh:
    """The mesh with the nodes x_j = (j/n)^grading."""
    if grading == 1:
        return uniform(limits.whole_number("n", n, 2, limits.ELEMENTS))
    count = limits.whole_number("n on a graded mesh, whose matrix is dense,", n, 2, limits.DENSE_ELEMENTS)
    return Mesh(uniform(count).nodes ** grading, is_uniform=False)


def from_nodes(nodes: object, lo: float, hi: float) -> Mesh:
    """The mesh of a user's nodes on [lo, hi], mapped to [0, 1]."""
    try:
        shares = (np.array(nodes, dtype=float) - lo) / (hi - lo)
    except (TypeError, ValueError):
        raise FracsymError("nodes must be a list of numbers") from None
    if shares.ndim != 1 or shares.size < 3 or not np.allclose(shares[[0, -1]], [0, 1], rtol=0, atol=1e-14):
        raise FracsymError(f"nodes must be at least three numbers that start at {lo:g} and end at {hi:g}")
    shares[[0, -1]] = 0, 1
    if not (np.diff(shares) > 1e-80).all():
        raise FracsymError("nodes must increase strictly, by more than 1e-80")
    limits.whole_number("the number of elements on your own nodes", shares.size - 1, 2, limits.DENSE_ELEMENTS)
    return Mesh(shares, is_uniform=False)
