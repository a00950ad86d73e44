"""Tells you whether your fractional-derivative solver is right.

The names in ``__all__`` and the module ``fracsym.strategies`` are public; all else is private.
They load on first use, so that ``fracsym --help`` does not wait for SymPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_HOMES = {
    "FracsymError": "errors",
    "MittagLeffler": "formula.nodes",
    "Problem": "problem.model",
    "UnprovenWarning": "errors",
    "adjoint": "symbolic.green",
    "alpha": "formula.symbols",
    "catalogue": "symbolic.families",
    "derivative": "calculus.operators",
    "eigenvalues": "precise.spectrum",
    "evaluate": "calculus.values",
    "exact": "symbolic.closed_forms",
    "export": "output.source_code",
    "family": "symbolic.families",
    "green": "symbolic.green",
    "integral": "calculus.operators",
    "load_problem": "output.problem_file",
    "load_study": "output.study_file",
    "manufacture": "symbolic.manufactured",
    "mittag_leffler": "calculus.values",
    "reference": "precise.references",
    "report": "output.reporting",
    "save_problem": "output.problem_file",
    "solve": "fem.engine",
    "sweep": "convergence.sweeps",
    "verify": "convergence.verification",
    "verify_files": "convergence.outside",
    "x": "formula.symbols",
}
__all__ = [
    "FracsymError",
    "MittagLeffler",
    "Problem",
    "UnprovenWarning",
    "adjoint",
    "alpha",
    "catalogue",
    "derivative",
    "eigenvalues",
    "evaluate",
    "exact",
    "export",
    "family",
    "green",
    "integral",
    "load_problem",
    "load_study",
    "manufacture",
    "mittag_leffler",
    "reference",
    "report",
    "save_problem",
    "solve",
    "sweep",
    "verify",
    "verify_files",
    "x",
]

if TYPE_CHECKING:
    from fracsym.calculus.operators import derivative, integral
    from fracsym.calculus.values import evaluate, mittag_leffler
    from fracsym.convergence.outside import verify_files
    from fracsym.convergence.sweeps import sweep
    from fracsym.convergence.verification import verify
    from fracsym.errors import FracsymError, UnprovenWarning
    from fracsym.fem.engine import solve
    from fracsym.formula.nodes import MittagLeffler
    from fracsym.formula.symbols import alpha, x
    from fracsym.output.problem_file import load_problem, save_problem
    from fracsym.output.reporting import report
    from fracsym.output.source_code import export
    from fracsym.output.study_file import load_study
    from fracsym.precise.references import reference
    from fracsym.precise.spectrum import eigenvalues
    from fracsym.problem.model import Problem
    from fracsym.symbolic.closed_forms import exact
    from fracsym.symbolic.families import catalogue, family
    from fracsym.symbolic.green import adjoint, green
    from fracsym.symbolic.manufactured import manufacture
else:

    def __getattr__(name: str) -> object:
        if name == "strategies":
            return import_module("fracsym.strategies")
        if name not in _HOMES:
            raise AttributeError(f"module 'fracsym' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"fracsym.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "strategies"]
