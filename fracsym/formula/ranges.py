"""A result that remembers for which values of its parameters it holds, and on what it rests.

It is a copy of the formula in a subclass of its own type, so it prints, compares and computes as the plain
formula does. Arithmetic, substitution, differentiation and simplification hand the conditions on.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from typing import Any, NamedTuple

import sympy as sp

from fracsym.enclosure.doubts import doubt
from fracsym.enclosure.identities import is_cheap


class Condition(NamedTuple):
    """``check`` refuses the ``arguments``, once they have numbers, if the result does not hold for them."""

    check: Callable[..., None]
    arguments: sp.Tuple

    def hold(self, values: Mapping[str, sp.Expr]) -> None:
        point = {symbol: values[symbol.name] for symbol in self.arguments.free_symbols if symbol.name in values}
        if len(point) == len(self.arguments.free_symbols) and is_cheap(self.arguments, point):
            self.check(*self.arguments.xreplace(point))


def assuming(reasons: Iterable[str]) -> list[Condition]:
    """Conditions that pass the doubts about a formula on to its values."""
    return [Condition(partial(doubt, reason), sp.Tuple()) for reason in reasons]


def restricted(expr: Any, conditions: Iterable[Condition]) -> Any:
    """A lone number or symbol is shared by all of SymPy, and cannot remember anything."""
    wanted = tuple(conditions)
    if not wanted or not isinstance(expr, sp.Expr) or expr.is_Atom:
        return expr
    bare = plain(expr)
    base: Any = type(bare)
    copy = sp.Basic.__new__(_subclass(base), *bare._args)
    vars(copy).update(getattr(bare, "__dict__", {}), _plain=bare)
    copy._conditions = tuple(dict.fromkeys((*getattr(expr, "_conditions", ()), *wanted)))
    if isinstance(bare, sp.Add | sp.Mul | sp.Pow):
        copy.is_commutative = bare.is_commutative
    return copy


def plain(expr: Any) -> Any:
    return expr._plain if isinstance(expr, _Restricted) else expr


def conditions_of(*given: Any) -> list[Condition]:
    trees = (sp.preorder_traversal(expr) for expr in given if isinstance(expr, sp.Basic))
    return [
        condition for tree in trees for node in tree if isinstance(node, _Restricted) for condition in node._conditions
    ]


def _handing_on(name: str) -> Callable[..., Any]:
    def method(self: "_Restricted", *arguments: Any, **options: Any) -> Any:
        others = [part for part in arguments if isinstance(part, _Restricted)]
        result = getattr(self._plain, name)(*map(plain, arguments), **options)
        return restricted(result, [condition for part in (self, *others) for condition in part._conditions])

    return method


def _substituting(name: str) -> Callable[..., Any]:
    def method(self: "_Restricted", *arguments: Any, **options: Any) -> Any:
        rules = [list(part) if isinstance(part, Iterator) else part for part in arguments]
        moved = [Condition(check, getattr(given, name)(*rules, **options)) for check, given in self._conditions]
        return restricted(getattr(self._plain, name)(*rules, **options), moved)

    return method


class _Restricted:
    _plain: sp.Expr
    _conditions: tuple[Condition, ...]
    _op_priority = 10.005  # above other formulas, so that 2 * result comes here, and below matrices

    @property
    def func(self) -> Any:
        return self._plain.func

    def __eq__(self, other: object) -> bool:
        return bool(self._plain == plain(other))

    def __hash__(self) -> int:
        return hash(self._plain)

    def __reduce_ex__(self, _protocol: object) -> tuple[Any, ...]:
        return restricted, (self._plain, self._conditions)

    def _eval_simplify(self, **options: Any) -> Any:
        return restricted(sp.simplify(self._plain, **options), self._conditions)


@cache
def _subclass(base: Any) -> type:
    """Whatever SymPy builds from the class of a result is a plain formula."""
    operators = [f"__{side}{name}__" for name in ("add", "sub", "mul", "truediv", "pow") for side in ("", "r")]
    methods: dict[str, Any] = {
        **{name: _handing_on(name) for name in (*operators, "__neg__", "diff", "expand", "factor", "doit", "evalf")},
        **{name: _substituting(name) for name in ("subs", "xreplace")},
        "__new__": lambda _, *arguments, **options: base(*arguments, **options),
    }
    if hasattr(base, "_from_args"):
        methods["_from_args"] = staticmethod(base._from_args)
    return type(base)(base.__name__, (_Restricted, base), methods)  # type: ignore[no-any-return]
