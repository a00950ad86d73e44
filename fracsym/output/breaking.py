"""Lets long LaTeX break across lines. TeX breaks at a sign only outside braces and stretched brackets."""

import re
from collections.abc import Iterator

_LONG = 150  # characters of source
_PARTS = re.compile(r"\\(?:left|right|begin|end)(?![A-Za-z])|\\.|[{}]")
_DEPTHS = {"{": 1, r"\left": 1, r"\begin": 1, "}": -1, r"\right": -1, r"\end": -1}
_CLOSER = re.compile(r"\}|\\right(?:\\[A-Za-z]+|\\?.)|\\end\{[a-z]+\}")


def breakable(latex: str) -> str:
    """The LaTeX with plain brackets around long sums, also in the place of a fraction or of cases."""
    parts, done = [], 0
    for start, end in _groups(latex):
        before, group = latex[done:start], latex[start:end]
        if len(group) > _LONG and group.startswith(r"\left(") and not before.endswith(("^", "_")):
            group = rf"\bigl({breakable(group[6:-7])}\bigr)"
        elif len(group) > _LONG and group.startswith(r"\begin{cases}"):
            rows = group.removeprefix(r"\begin{cases}").removesuffix(r"\end{cases}")
            group = r"\bigl\{" + breakable(_outside(rows, {"&": r" \quad ", r"\\": r";\quad "})) + r"\bigr\}"
        elif len(group) > _LONG and before.endswith(r"\frac") and len(terms_of(inner := breakable(group[1:-1]))) > 1:
            before, group = before.removesuffix(r"\frac"), rf"\bigl({inner}\bigr) \frac{{1}}"
        parts += [before, group]
        done = end
    return "".join([*parts, latex[done:]])


def terms_of(latex: str) -> list[str]:
    """The LaTeX, cut before each sign and space at which a line may break."""
    return [
        term
        for term in _outside(latex, {" + ": "\0+ ", " - ": "\0- ", r"\quad": "\0\\quad"}).split("\0")
        if term.strip()
    ]


def _outside(latex: str, changes: dict[str, str]) -> str:
    """The LaTeX with these replacements outside all groups."""
    parts, done = [], 0
    for start, end in [*_groups(latex), (len(latex), len(latex))]:
        between = latex[done:start]
        for old, new in changes.items():
            between = between.replace(old, new)
        parts += [between, latex[start:end]]
        done = end
    return "".join(parts)


def _groups(latex: str) -> Iterator[tuple[int, int]]:
    """The start and the end of each outermost group, with its delimiters."""
    depth, start, end = 0, 0, 0
    for match in _PARTS.finditer(latex):
        if match.start() < end or not (step := _DEPTHS.get(match[0], 0)):
            continue
        start, depth = start if depth else match.start(), depth + step
        if not depth:
            closer = _CLOSER.match(latex, match.start())
            yield start, (end := closer.end() if closer else match.end())
