"""Services that a lower package needs from a higher one, which it must not import.

``fracsym/__init__.py`` hands each one in. It is loaded on first use.
"""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Generic, TypeVar

_Result = TypeVar("_Result")


class Hook(Generic[_Result]):
    """A function that is named elsewhere."""

    def hand_in(self, name: str) -> None:
        """Names the function, as in "package.module:function"."""
        self._name = name

    def __call__(self, *arguments: object) -> _Result:
        function: Callable[..., _Result] = resolve_name(self._name)
        return function(*arguments)


true_solution: Hook[object] = Hook()  # from a problem to its reference solution, as a NumPy function
special_array: Hook[object] = Hook()  # from a special function, its parameters and an array to its values
study_text: Hook[str] = Hook()
study_latex: Hook[str] = Hook()
audit_text: Hook[str] = Hook()
audit_latex: Hook[str] = Hook()
