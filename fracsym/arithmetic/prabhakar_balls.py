"""Prabhakar's function E^g_{a,b}(z) = Σ (g)_k z^k / (k! Γ(ak + b)) on balls."""

from flint import acb, arb, fmpq

from fracsym.arithmetic.mittag_leffler_balls import Parameter, mittag_leffler
from fracsym.errors import FracsymError


def prabhakar(a: Parameter, b: Parameter, g: Parameter, z: acb) -> acb:
    """A ball that holds E^g_{a,b}(z), at the working precision."""
    if not (isinstance(g, fmpq) and g.q == 1 and g > 0):
        raise FracsymError("Prabhakar's function needs a whole g > 0")
    # a g E^(g+1)_{a,b} = E^g_{a,b−1} + (1 − b + a g) E^g_{a,b}
    row = [mittag_leffler(a, b - j, z) for j in range(int(g))]
    for n in range(1, int(g)):
        row = [(row[j + 1] + arb(1 - b + j + a * n) * row[j]) / arb(a * n) for j in range(len(row) - 1)]
    return row[0]
