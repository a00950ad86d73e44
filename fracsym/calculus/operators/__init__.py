"""The operators of an equation. Each module that is named here adds its own."""

from importlib import import_module

from fracsym.calculus.operators.operator import Operator

_MODULES = [
    "ordinary",
    "one_sided",
    "riesz",
    "fraclap",
    "spectral",
    "caputo_fabrizio",
    "atangana_baleanu",
    "integrate",
]

OPERATORS: dict[str, type[Operator]] = {
    kind.word: kind
    for module in _MODULES
    for kind in vars(import_module(f"{__name__}.{module}")).values()
    if isinstance(kind, type) and issubclass(kind, Operator) and "word" in vars(kind)
}
