"""What is claimed for a solver: orders of convergence, and a tolerance."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.errors import FracsymError, choice
from fracsym.formulas.reading.inputs import read_real
from fracsym.formulas.symbols import Formula
from fracsym.frozen import Frozen
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.levels import directions_of

Orders: TypeAlias = Formula | Mapping[str, Formula] | None
ClaimedOrder: TypeAlias = float | Mapping[str, float] | None


class Claim(NamedTuple):
    """The claimed ``order``, in one ``norm`` or in all. ``of`` is the function that the values are compared with."""

    order: ClaimedOrder
    norm: str | None
    of: str
    tolerance: float | None = None

    @property
    def is_tolerance_alone(self) -> bool:
        """Whether one run is enough to judge the claim."""
        return self.tolerance is not None and self.order is None

    @property
    def highest_order(self) -> float:
        """The highest order that is claimed in any direction; 2 if none is."""
        return max(self.order.values()) if isinstance(self.order, Mapping) else self.order or 2


def claimed_in(order: ClaimedOrder, direction: str) -> float | None:
    """The order that is claimed in space, or in time."""
    return order.get(direction) if isinstance(order, Mapping) else order


@guarded_quietly
def read_claim(
    problem: Problem, order: Orders, norm: str | None, of: str = "u", tolerance: Formula | None = None
) -> Claim:
    names, directions = problem.names, directions_of(problem)

    def rate(given: object) -> float:
        formula = read_real(given, "order", names)
        if formula.free_symbols:
            raise FracsymError(f"the claimed order must be a number, not {formula}")
        value = to_float(formula)
        if not 0 < value <= 50:
            raise FracsymError(f"the claimed order must be positive and at most 50, not {value:g}")
        return value

    claimed: ClaimedOrder
    if isinstance(order, Mapping):
        rates = {choice("what an order is claimed in", name, directions): rate(value) for name, value in order.items()}
        claimed = Frozen(rates) if len(directions) > 1 and rates else rates.get(directions[0])
    else:
        claimed = None if order is None else rate(order)
    if norm is not None and claimed is None:
        raise FracsymError("norm says in which norm the order is claimed; give the order too")
    compared = choice("of", of, "uf")
    if compared == "f" and problem.u is None and problem.standard_form is None:
        raise FracsymError("of='f' tests an operator on a chosen u; use manufacture")
    in_norm = None if norm is None else choice("norm", norm, ("L2", "Linf", "energy"))
    return Claim(claimed, in_norm, compared, None if tolerance is None else _read_tolerance(tolerance))


def _read_tolerance(given: Formula) -> float:
    formula = read_real(given, "tolerance")
    if formula.free_symbols or not 0 < to_float(formula) <= 1:
        raise FracsymError(
            f"tolerance is the largest error over the largest |u|: a number in (0, 1] such as 1e-4, not {formula}"
        )
    return to_float(formula)
