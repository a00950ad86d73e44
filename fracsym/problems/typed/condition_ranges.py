"""The range that a paper prints after a condition, as in "u(x,0) = x for 0 < x < 2". It has to be the domain's."""

import re
from collections.abc import Mapping, Sequence

import sympy as sp

from fracsym.calculus.domain import Ball, Domain
from fracsym.errors import FracsymError
from fracsym.formulas.reading.inputs import read, read_real
from fracsym.problems.typed.names import EQUALS, VARIABLES_BY_NAME

_RANGES = [
    re.compile(pattern)
    for pattern in (
        r"(?:(?P<lo>[^<]+)<=?\s*)?(?P<names>[xyzt])\s*<=?(?P<hi>[^<]+)",
        r"(?P<names>[xyzt])\s*>=?(?P<lo>[^<>]+)(?P<hi>)",
        r"(?P<names>[xyzt]) in (?:\\left)?[\[(](?P<lo>[^,]+),(?P<hi>.+?)(?:\\right)?[\])]",
        r"\(?(?P<names>[xyzt,\s]+)\)? in (?:\\bar\s*)?\{?(?:\\Omega|Ω)\}?(?P<lo>)(?P<hi>)",
    )
]
_FIXES_A_PLACE = re.compile(r"[(\[](?![xyzt,\s]*[)\]])")
_OUTSIDE = re.compile(
    r"(?P<unknown>[^=]+)==?\s*0\s+(?:for\s+\|x\|\s*>=?(?P<radius>.+)|outside\b.*"
    r"|(?:for \S+ )?(?:in|on)\s.*(?:\\setminus|\^\{?c).*)"
)


def without_ranges(text: str) -> str:
    """The condition without the ranges of the variables that it leaves free."""
    return _condition_and_ranges(text)[0]


def _condition_and_ranges(text: str) -> tuple[str, list[re.Match[str]]]:
    condition, *others = text.split(" for ")
    left = EQUALS.split(condition)[0]
    if not (_FIXES_A_PLACE.search(left) or " at " in condition or condition.endswith("boundary")):
        return text, []  # the range of a history says where it holds
    ranges = [next(filter(None, (form.fullmatch(one.strip()) for form in _RANGES)), None) for one in others]
    return (text, []) if None in ranges else (condition, list(filter(None, ranges)))


def check_ranges(texts: Sequence[str], names: Mapping[str, sp.Expr], domain: Domain) -> None:
    """Refuses a condition whose range is not the interval of its variable. An end without a value may be any."""
    for text in texts:
        for stated in _condition_and_ranges(text)[1]:
            variable = VARIABLES_BY_NAME.get(stated["names"])
            if variable not in domain.sides:
                continue
            ends = [_end(stated[side], names) for side in ("lo", "hi")]
            if any(end not in (None, own) for end, own in zip(ends, domain.interval(variable), strict=True)):
                lo, hi = (own if end is None else end for end, own in zip(ends, domain.interval(variable), strict=True))
                raise FracsymError(
                    f"the condition {text[:60]!r} has another range than the domain, {domain}. If that range is meant, "
                    f'write domain={{"{variable}": ("{lo}", "{hi}")}}, or --domain {variable}={lo}:{hi}. '
                    "Write data in pieces with a comparison as a factor, as in 2*(x < 1/2) + x*(x >= 1/2)"
                )


def _end(text: str | None, names: Mapping[str, sp.Expr]) -> sp.Expr | None:
    if not text or "inf" in text or "∞" in text:
        return None
    end = read(text, "the range of a condition", names, parameters=True)
    return None if end.free_symbols else end


def zero_outside(text: str, names: Mapping[str, sp.Expr], domain: Domain) -> list[str] | None:
    """The conditions on the boundary that one such as "u = 0 for |x| >= 1" stands for, or None for another.

    The fractional Laplacian takes the unknown to be 0 outside the domain anyway.
    """
    match = _OUTSIDE.fullmatch(text)
    if match is None:
        return None
    if match["radius"] is not None:
        radius = read_real(match["radius"], "its radius", names)
        if len(domain.space) == 1:
            return [f"{match['unknown']} = 0 at {domain.space[0]} = {end}" for end in (-radius, radius)]
        if not isinstance(domain, Ball) or domain.radius != radius:
            raise FracsymError(
                f'it needs the ball as its domain: domain={{"ball": "{radius}"}}, or --domain ball={radius}'
            )
    return [f"{match['unknown']} = 0 on the boundary"]
