"""Takes an equation, or the rows of a system, out of what sets them on the page."""

import re

from fracsym.errors import FracsymError
from fracsym.formulas.reading.lists import listed
from fracsym.formulas.reading.pasted import without_delimiters
from fracsym.problems.typed.names import EQUALS

_LAYOUT = re.compile(r"\\(?:label|tag)\{[^{}]*\}|&(?=\s*=)|(?<==)\s*&|^\s*&|(?:[,.;]|\\\\)\s*$")
_SYSTEM = re.compile(
    r"(?:\\left\s*\\\{\s*)?\\begin\{(cases|dcases|aligned|array|gathered)\}(?:\{[lcr]+\})?(?P<rows>.*)\\end\{\1\}"
    r"(?:\s*\\right\s*\.?)?",
    re.DOTALL,
)
_CONDITION = re.compile(r"\s*[A-Za-z\\][\w'{}]*[(\[](?:[xyzt],\s*)*-?[0-9.]+(?:,\s*[xyzt])*[)\]]\s*=")
_RANGE_AFTER = re.compile(  # such as ", 0 < t <= T" or "\quad (x, t) \in \Omega"
    r"""(?:,|\\q?quad|\bfor\b) (?:\s|\\q?quad|\\[,;\ ]|\\forall|for|all){0,9}
        (?: (?:[-\w.]{1,20}\s?(?:<=?|≤|\\leq?)\s?)? [xyzt]\s?(?:[<>≤≥]|\\[lg]eq?\b) [^()\[\]{}?:]*
          | (?:[xyzt]|\([xyzt,\s]+\)) \s?(?:\\in\b|∈|\sin\s) [^=]* )$""",
    re.VERBOSE,
)


def rows_of(text: str) -> list[str]:
    """The equations in a text. Those of a system may be parted by commas, semicolons or line breaks."""
    bare = _bare(without_delimiters(_bare(text)))
    if system := _SYSTEM.fullmatch(bare):
        bare = system["rows"]
    rows = [bare]
    if len(EQUALS.findall(bare)) > 1:
        parts = listed(re.split(r"\\\\|(?<!\\);|\n", re.sub(r"\\[,;]", " ", bare)))
        parts = [_bare(re.sub(r"^\\q?quad", "", part)) for part in parts if part.strip()]
        rows = parts if all(len(EQUALS.findall(part)) == 1 for part in parts) else rows
    if len(rows) > 1 and (conditions := list(filter(_CONDITION.match, rows))):
        joined = ", ".join(conditions)
        raise FracsymError(
            f'give the conditions apart from the equation: conditions="{joined}", or --condition "{joined}"'
        )
    for row in rows:
        if "=" in row and "cases" not in row and (after := _RANGE_AFTER.search(row)):
            raise FracsymError(
                f"the equation ends with {after[0].lstrip(', ')[:40]!r}. Leave that out, and give the range as the "
                'domain: domain={"t": (0, 5)} in Python, or --domain t=0:5'
            )
    return rows


def _bare(text: str) -> str:
    return _LAYOUT.sub("", text).strip()
