"""What the start of a solution asks of a scheme: the powers that it has to correct, or the grading of its steps."""

import copy
import math
from collections.abc import Mapping

import sympy as sp

from fracsym.arithmetic.switches import SWITCHES, deciders
from fracsym.errors import FracsymError
from fracsym.formulas.reading.inputs import read_real
from fracsym.formulas.symbols import Formula, t
from fracsym.problems.initial_value.assumed import Assumed
from fracsym.problems.initial_value.coefficients import Exactly, InDoubles
from fracsym.problems.initial_value.start_powers import SMOOTH, TERMS, known_starts, rough_among
from fracsym.problems.initial_value.system import VolterraSystem

_MOST_POWERS = 60  # of each unknown, below a claimed order
_HIGHEST_ORDER = 16
_UNKNOWN = "the equations do not give the solution as a series of powers at the start"


class RoughStart:
    """The rough powers of all unknowns of a system. A claimed order may hold the ``names``."""

    def __init__(self, system: VolterraSystem, assumed: Assumed, names: Mapping[str, sp.Expr]) -> None:
        self.system, self.assumed, self.names = system, assumed, names
        # Doubles would decide a switch at the typical values, and say nothing of it.
        tests = [test for state in system.states for switch in state.rate.atoms(*SWITCHES) for test in deciders(switch)]
        is_switched = assumed.typical and sp.Tuple(*tests).free_symbols - {t}
        # What the series assumes beyond this, a closed form need not.
        self.numbers = (Exactly if is_switched else InDoubles)(copy.deepcopy(assumed))

    def _first(self, count: int, below: int) -> tuple[list[sp.Expr], float]:
        """The first rough powers in order, and the power up to which none is missing."""
        found = known_starts(self.system, self.numbers, count, below)
        if found is None:
            return [], 0
        reach = min((series.reach for series in found), default=math.inf)
        pairs = zip(found, self.system.orders, strict=True)
        rough = {power for series, order in pairs for power in rough_among(series, order, self.numbers)}
        return sorted((power for power in rough if self.numbers.height(power) < reach), key=self.numbers.height), reach

    @property
    def is_known(self) -> bool:
        return self._first(TERMS, SMOOTH)[1] > 0

    def _claimed(self, order: Formula) -> sp.Expr:
        claimed = read_real(order, "the order", self.names)
        if claimed.free_symbols - self.assumed.typical.keys() or not 0 < self.numbers.height(claimed) <= _HIGHEST_ORDER:
            raise FracsymError(f"the order must be a constant above 0 and at most {_HIGHEST_ORDER}, not {claimed}")
        return claimed

    def listed(self, order: Formula | None) -> tuple[list[sp.Expr], bool]:
        """The rough powers below the order, or the first few if names decide that; and whether there may be more."""
        claimed = None if order is None else self._claimed(order)
        limit = math.inf if claimed is None else self.numbers.height(claimed)
        powers, reach = self._first(TERMS, math.ceil(max(limit, SMOOTH)) if order is not None else SMOOTH)
        if claimed is None or sp.Tuple(claimed, *powers).free_symbols:
            return powers[:TERMS], reach < (math.inf if powers else limit) or len(powers) > TERMS
        powers, reach = self._first(_MOST_POWERS, math.ceil(limit))
        return [power for power in powers if self.numbers.height(power) < limit], reach < limit

    def powers_below(self, order: Formula) -> tuple[sp.Expr, ...]:
        powers, has_more = self.listed(order)
        if has_more and not sp.Tuple(self._claimed(order), *powers).free_symbols:
            cause = f"they are among over {_MOST_POWERS} terms" if powers else _UNKNOWN
            raise FracsymError(f"the powers below {order} cannot be listed: {cause}")
        return tuple(powers)

    def grading(self, order: Formula) -> sp.Expr:
        claimed = self._claimed(order)
        powers, has_more = self.listed(order)
        if not powers and has_more:
            raise FracsymError(f"the grading is not known: {_UNKNOWN}")
        ratios = [claimed / power for power in self._lowest(powers)]
        if len(ratios) == 1 and self.numbers.assumed.implies_positive(claimed - powers[0]):
            return ratios[0]
        return sp.Max(1, *ratios)

    def _lowest(self, powers: list[sp.Expr]) -> list[sp.Expr]:
        """The powers that are the lowest somewhere in the range of the names."""
        is_positive = self.numbers.assumed.implies_positive
        return [power for k, power in enumerate(powers) if not any(is_positive(power - low) for low in powers[:k])]

    def advice(self, order: Formula | None) -> str | None:
        """The sentence for a scheme of this order, or of any. There is none if the powers are not known."""
        powers, has_more = self.listed(order)
        if not powers and order is None:
            return None
        if not powers:
            self.grading(order)  # it refuses if nothing is known
            return f"the start has no rough power below {self._claimed(order)}, so uniform steps serve there"
        lowest = self._lowest(powers)
        first = lowest[0] if len(lowest) == 1 else sp.Min(*lowest)
        listed = ", ".join([*map(str, powers), *(["..."] if has_more else [])])
        if order is None:
            claimed = sp.Symbol(next(name for name in ("p", "q", "order") if name not in self.names))
            grading = claimed / first
            subject = f"of the rough powers {listed}, a scheme of order {claimed} has to correct those below {claimed}"
        else:
            claimed, grading = self._claimed(order), self.grading(order)
            noun = "powers" if has_more or len(powers) > 1 else "power"
            subject = f"a scheme of order {claimed} has to correct the {noun} {listed}"
            if sp.Tuple(claimed, *powers).free_symbols:
                subject += f" as far as they lie below {claimed}"
        start = (t - self.system.interval[0]) ** first
        further = Assumed(bounds=self.numbers.assumed.bounds[len(self.assumed.bounds) :]).text()
        where = f"for {further}, " if further else ""
        exponent = grading if grading.is_Integer else f"({grading})"
        return f"{where}the solution starts like {start}: {subject}, or to take steps graded as (k/n)^{exponent}"
