"""Papers often call the exact solution u and the computed one U or u_h. Judging that u would pass any solver."""

import re
from collections.abc import Collection, Sequence

from fracsym.errors import FracsymError

_COMPUTED = r"num|numeric|numerical|app|approx|approximate|approximation|comp|computed"


def refuse_rivals(found: Sequence[str], unknowns: Collection[str], variables: Collection[str], name: str) -> None:
    """Refuses the file ``name`` if two of the columns or arrays that were ``found`` in it may be the same unknown."""
    for unknown in unknowns:
        rival = re.compile(rf"{re.escape(unknown)}(?:_?(?:h|{_COMPUTED}))?|{_COMPUTED}", re.IGNORECASE)
        own = [
            word for word in found if rival.fullmatch(word) and (word == unknown or word not in {*unknowns, *variables})
        ]
        if len(own) > 1:
            raise FracsymError(
                f"{name}: both {own[0]} and {own[1]} may be the solver's {unknown}; "
                "keep only one of them, or in a table choose it with --columns"
            )
