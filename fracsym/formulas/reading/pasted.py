"""Takes off what stands around a formula in code and in papers. Every character keeps its place, for messages."""

import re
from typing import Literal, NamedTuple, TypeAlias

import sympy as sp

from fracsym.errors import FracsymError
from fracsym.formulas.reading.tokens import GREEK, located

_WRAPPERS = [
    re.compile(pattern, re.DOTALL)
    for pattern in (
        r"```[a-z]*\n(.*)```",
        r"`+([^`]*)`+",
        r"\$\$([^$]*)\$\$",
        r"\$([^$]*)\$",
        r"\\\((.*)\\\)",
        r"\\\[(?![A-Z][A-Za-z]+\])(.*)\\\]",
        r"\\begin\{(?:equation|displaymath|align)\*?\}(.*)\\end\{(?:equation|displaymath|align)\*?\}",
        r"(.*?[^\\;]);++ *(?:(?:%|#|//)[^\n]*+)?",
        r"return\s+(.*)",
    )
]
_NAMES = r"\w+(?: *, *\w+){0,9}"
_HEAD = re.compile(
    rf"(?:\w+ *= *)?(?:@ *\( *({_NAMES}) *\)|lambda +({_NAMES}) *:|\( *({_NAMES}) *\) *->|(\w+) *->)"
    rf"|[A-Za-z] *(?:\\left)?[(\[] *(?![0-9 ])({_NAMES}) *(?:\\right)?[)\]] *:?=(?!=)"
)
# Without a backslash, letters side by side under a power in braces still show it, as in te^{-t}.
_LATEX = re.compile(
    r"\\(?!\[[A-Z][A-Za-z]+\])|\$|(?<!E)_\{|\)_\+|\w!(?!=)|(?<![A-Za-z_])(?:[a-z]?[xyzt]e|[xyzt]{2,3})\^\{"
)
_MATLAB = re.compile(r"@|\.[*/^]")
_MATHEMATICA = re.compile(r"\b[A-Z][a-z][A-Za-z]+\[|\\\[[A-Z]")
# What Python makes of \alpha, \beta, \frac, \times or \right in a string that is not raw.
_SWALLOWED = re.compile(r"[\a\b\f\v][a-z]|\t(?:imes|heta|au\b|ext|frac)|\r(?:ight|ho\b)")
_CONTINUATION = re.compile(r"(?:\.\.\.|(?<!\\)\\) *\n")

Dialect: TypeAlias = Literal["latex", "matlab", "mathematica", "plain"]


class Pasted(NamedTuple):
    """A formula without its wrapping. If it was an anonymous function, ``arguments`` are that function's."""

    text: str
    arguments: list[str]
    dialect: Dialect

    def standing_for(self, variable: sp.Symbol) -> dict[str, sp.Expr]:
        """Maps the anonymous function's argument to ``variable``, if it is another name for that variable."""
        if not self.arguments or variable.name in self.arguments:
            return {}
        if len(self.arguments) > 1:
            raise FracsymError(f"none of the arguments {', '.join(self.arguments)} is the variable {variable}")
        if re.search(rf"(?<![A-Za-z_\\]){re.escape(variable.name)}(?![A-Za-z0-9_])", self.text):
            raise FracsymError(f"it is a function of {self.arguments[0]}, but holds the variable {variable} too")
        return {self.arguments[0]: variable}


def unwrapped(text: str) -> Pasted:
    """Takes off code fences, math delimiters and a head such as ``f(x) =``, and finds the dialect."""
    if swallowed := _SWALLOWED.search(text):
        raise located('a backslash was lost here; write a raw string, r"…"', text, swallowed.start())
    text = _CONTINUATION.sub(lambda match: " " * len(match[0]), text)
    start, end = _inside_delimiters(text)
    arguments = []
    if head := _HEAD.match(text, start, end):
        start = head.end()
        arguments = re.findall(r"\w+", head[head.lastindex or 0])
    names = [GREEK.get(name.rstrip("_"), name.rstrip("_")) for name in arguments]
    return Pasted(" " * start + text[start:end], names, _dialect(text[:end]))


def without_delimiters(text: str) -> str:
    """The text without the code fences or math delimiters around it."""
    return text[slice(*_inside_delimiters(text))]


def _inside_delimiters(text: str) -> tuple[int, int]:
    start, end = _trimmed(text, 0, len(text))
    for _ in range(5):
        if match := next(filter(None, (wrapper.fullmatch(text, start, end) for wrapper in _WRAPPERS)), None):
            start, end = _trimmed(text, *match.span(1))
    return start, end


def _dialect(text: str) -> Dialect:
    if _LATEX.search(text):
        return "latex"
    if _MATLAB.search(text):
        return "matlab"
    return "mathematica" if _MATHEMATICA.search(text) else "plain"


def _trimmed(text: str, start: int, end: int) -> tuple[int, int]:
    inner = text[start:end]
    if not inner.strip():
        return end, end
    return end - len(inner.lstrip()), start + len(inner.rstrip())
