"""Tells you whether your fractional-derivative solver is right.

The names in ``__init__.pyi`` and the module ``fracsym.strategies`` are public; all else is private.
They load on first use, so that ``fracsym --help`` does not wait for SymPy.
"""

import ast
from importlib import import_module
from pathlib import Path

from fracsym import hooks

__version__ = "0.1.0"

hooks.true_solution.hand_in("fracsym.references.methods:true_solution")
hooks.special_array.hand_in("fracsym.doubles.special_arrays:on_array")
hooks.study_text.hand_in("fracsym.output.study_tables:study_text")
hooks.study_latex.hand_in("fracsym.output.study_tables:study_display")
hooks.audit_text.hand_in("fracsym.output.audit_tables:audit_text")
hooks.audit_latex.hand_in("fracsym.output.audit_tables:audit_display")

_HOMES = {
    alias.name: node.module
    for node in ast.parse(Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")).body
    if isinstance(node, ast.ImportFrom)
    for alias in node.names
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name == "strategies":
        return import_module("fracsym.strategies")
    if name not in _HOMES:
        raise AttributeError(f"module 'fracsym' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__", "strategies"]
