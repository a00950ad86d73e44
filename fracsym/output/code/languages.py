"""Prints the steps of a program in each language, in their own order: the bound on its error is for that order."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from fracsym.doubles.steps import Part, Step, Steps
from fracsym.errors import FracsymError

_LONGEST = 160  # characters of a subformula that needs no name
_LEAST_NORMAL = 2.3e-308
_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly a piece of code binds
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}


class PrintedCode(NamedTuple):
    """The named subformulas, each with its code, and the code of the result."""

    assignments: list[tuple[str, str]]
    result: str
    members: list[str]  # the code of each formula, where the steps are for several


class _Text(NamedTuple):
    code: str
    binding: int = _ATOM

    def at_least(self, binding: int) -> str:
        return self.code if self.binding >= binding else f"({self.code})"


@dataclass(frozen=True)
class Language:
    """A language of exported code. ``spellings`` has the operations that do not have their usual name or sign."""

    ending: str  # of its files
    infinity: str
    nan: str
    prefix: str  # of the routines that are not public
    power_sign: str | None  # None if it has only the function pow
    spellings: Mapping[str, str] = field(default_factory=dict)
    exponent: str = "e"
    temporary: str = "v{}"

    def literal(self, value: float) -> str:
        """A finite number as code. Compilers warn of subnormal numbers, so those are rounded away from 0."""
        if not math.isfinite(value):
            raise FracsymError("a constant of this problem is too large for double precision")
        text = repr(math.copysign(max(abs(float(value)), _LEAST_NORMAL), value) if value else 0.0)
        return text if self.exponent == "e" else (text if "e" in text else f"{text}e0").replace("e", self.exponent)

    def listed(self, values: Iterable[float]) -> str:
        return ", ".join(map(self.literal, values))

    def constant(self, value: float) -> str:
        if math.isinf(value):
            return self.infinity if value > 0 else f"-{self.infinity}"
        return self.nan if math.isnan(value) else self.literal(value)

    def code(self, steps: Steps, names: Mapping[Part, str]) -> PrintedCode:
        """The steps as code. ``names`` are those of the routines for their tables and rules."""
        texts = {slot: _Text(variable.name) for slot, variable in enumerate(steps.variables)}
        for slot, constant in steps.constants.items():
            texts[slot] = _Text(self.constant(float(constant.lo)), _SUM if constant.lo < 0 else _ATOM)
        uses = Counter(source for step in steps.steps for source in step.sources)
        assignments: list[tuple[str, str]] = []
        for step in steps.steps:
            if step.operation.name == "list":
                return PrintedCode(assignments, "", [texts[source].code for source in step.sources])
            text = self._applied(step, [texts[source] for source in step.sources], steps, names)
            if step.target != steps.result and (uses[step.target] > 1 or len(text.code) > _LONGEST):
                assignments.append((self.temporary.format(len(assignments) + 1), text.code))
                text = _Text(assignments[-1][0])
            texts[step.target] = text
        return PrintedCode(assignments, texts[steps.result].code, [])

    def _applied(self, step: Step, operands: list[_Text], steps: Steps, names: Mapping[Part, str]) -> _Text:
        name, part = step.operation.name, step.operation.part
        if name in _BINDING:
            left, right = operands[0].at_least(_BINDING[name]), operands[1].at_least(_BINDING[name] + 1)
            sign = self.spellings.get(name, name)
            return _Text(f"{left} {sign} {right}" if _BINDING[name] == _SUM else f"{left}{sign}{right}", _BINDING[name])
        if name == "negative":
            return _Text(f"-{operands[0].at_least(_PRODUCT)}", _SUM)
        if name == "power":
            exponent = steps.constants.get(step.sources[1])
            return self._power(operands[0], operands[1], None if exponent is None else float(exponent.lo))
        if part:
            function = self.prefix + names[part]
        elif name == "pick":
            function = self.prefix + name
        else:
            function = self.spellings.get(name, name)
        return _Text(f"{function}({', '.join(operand.code for operand in operands)})")

    def _power(self, base: _Text, exponent: _Text, value: float | None) -> _Text:
        """A power as code. A whole exponent is written as one, since Fortran has no real power of a negative base."""
        if value == 0.5:
            return _Text(f"{self.spellings.get('sqrt', 'sqrt')}({base.code})")
        if value is not None and value.is_integer():
            exponent = exponent._replace(code=str(int(value)))
        if self.power_sign is None:
            return _Text(f"{self.spellings.get('pow', 'pow')}({base.code}, {exponent.code})")
        return _Text(f"{base.at_least(_ATOM)}{self.power_sign}{exponent.at_least(_ATOM)}", _POWER)


_IN_NUMPY = {
    **{name: f"numpy.{name}" for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sqrt")},
    **{f"a{name}": f"numpy.arc{name}" for name in ("sin", "cos", "tan", "tan2")},
}
_IN_JULIA = {
    **{name: f"fracsym_{name}" for name in ("pow", "sqrt", "log", "sin", "cos", "tan", "asin", "acos")},
    "atan2": "atan",
}
LANGUAGES = {
    "numpy": Language("py", "numpy.inf", "numpy.nan", "_", "**", _IN_NUMPY),
    "c": Language("c", "INFINITY", "NAN", "fracsym_", None, {"abs": "fabs"}),
    "fortran": Language(
        "f90",
        "ieee_value(0d0, ieee_positive_inf)",
        "ieee_value(0d0, ieee_quiet_nan)",
        "",
        "**",
        exponent="d",
        temporary="v({})",
    ),
    "matlab": Language("m", "Inf", "NaN", "fracsym_", ".^", {"*": ".*", "/": "./"}),
    "julia": Language("jl", "Inf", "NaN", "fracsym_", None, _IN_JULIA),
}
LANGUAGES["matlab-function"] = LANGUAGES["matlab"]
