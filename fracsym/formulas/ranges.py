"""A result that remembers for which values of its parameters it holds, and on what it rests.

Such a result is a copy of the formula in a subclass of its own type, so it prints, compares and computes as the plain
formula does. Arithmetic, substitution, differentiation and simplification hand the conditions on.
"""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from typing import NamedTuple, TypeAlias, TypeVar

import sympy as sp

from fracsym.arithmetic.doubts import doubt
from fracsym.arithmetic.identities import is_cheap
from fracsym.errors import FracsymError, UndefinedError

_Value = TypeVar("_Value")


class Requirement(NamedTuple):
    """A condition on a result: ``check`` refuses numerical ``arguments`` for which the result does not hold."""

    check: Callable[..., None]
    arguments: sp.Tuple

    def hold(self, values: Mapping[str, sp.Expr]) -> None:
        """Runs the check, if these values of the parameters turn all its arguments into numbers."""
        if (numbers := _with_values(self.arguments, values)) is not None and not numbers.free_symbols:
            self.check(*numbers)


class Proviso(NamedTuple):
    """An exception to a general formula: ``special`` gives another for ``arguments`` at which it fails, else None.

    The other formula serves for the result as it was returned, but not for what has been ``derived`` from it.
    """

    special: Callable[..., sp.Expr | None]
    arguments: sp.Tuple
    derived: bool = False

    def hold(self, values: Mapping[str, sp.Expr]) -> sp.Expr | None:
        """The special formula for these values of the parameters, or None if the general one holds."""
        numbers = _with_values(self.arguments, values)
        formula = None if numbers is None else self.special(*numbers)
        if formula is not None and self.derived:
            raise UndefinedError("its general formula does not hold for these parameters; put them in first")
        return formula


Clause: TypeAlias = Requirement | Proviso


def _with_values(arguments: sp.Tuple, values: Mapping[str, sp.Expr]) -> sp.Tuple | None:
    point = {symbol: values[symbol.name] for symbol in arguments.free_symbols if symbol.name in values}
    exact = arguments.xreplace({number: sp.Rational(str(number)) for number in arguments.atoms(sp.Float)})
    return exact.xreplace(point) if is_cheap(exact, point) else None


def assuming(reasons: Iterable[str]) -> list[Requirement]:
    """Conditions that pass the doubts about a formula on to its values."""
    return [Requirement(partial(doubt, reason), sp.Tuple()) for reason in reasons]


def restricted(expr: _Value, conditions: Iterable[Clause]) -> _Value | sp.Expr:
    """A copy of the formula that remembers these conditions.

    A lone number or symbol is returned as it is: it is shared by all of SymPy, and cannot remember anything.
    """
    wanted = tuple(conditions)
    if not wanted or not isinstance(expr, sp.Expr) or expr.is_Atom:
        return expr
    bare: sp.Expr = plain(expr)
    earlier = expr.conditions if isinstance(expr, _Restricted) else ()
    arguments = bare._args  # noqa: SLF001 (SymPy's ``args`` is not what is stored in some classes, such as RootSum)
    base: type = type(bare)
    copy = sp.Basic.__new__(_subclass(base), *arguments)
    vars(copy).update(getattr(bare, "__dict__", {}), plain_formula=bare)
    copy.conditions = tuple(dict.fromkeys((*earlier, *wanted)))
    if isinstance(bare, sp.Add | sp.Mul | sp.Pow):
        copy.is_commutative = bare.is_commutative
    return copy


def plain(expr: _Value) -> _Value | sp.Expr:
    """The formula without the conditions that it remembers."""
    return expr.plain_formula if isinstance(expr, _Restricted) else expr


def conditions_of(expr: object, derived: bool = False) -> list[Clause]:
    """The conditions of a formula and of the results within it.

    Set ``derived`` if they are meant for another formula that is made from this one.
    """
    nodes = sp.preorder_traversal(expr) if isinstance(expr, sp.Basic) else ()
    return [
        clause._replace(derived=True) if isinstance(clause, Proviso) and (derived or node is not expr) else clause
        for node in nodes
        if isinstance(node, _Restricted)
        for clause in node.conditions
    ]


def _handing_on(name: str) -> Callable[..., object]:
    """Wraps SymPy's method of this name so that its result inherits the conditions of its operands."""

    def method(self: "_Restricted", *arguments: object, **options: object) -> object:
        result = getattr(self.plain_formula, name)(*map(plain, arguments), **options)
        return restricted(result, [found for part in (self, *arguments) for found in conditions_of(part, derived=True)])

    return method


def _numerical(self: "_Restricted", *arguments: object, **options: object) -> object:
    """``evalf``, whose ``subs`` may call for a special formula as any substitution does."""
    if (rules := options.get("subs")) and any(isinstance(part, Proviso) for part in self.conditions):
        substituted: sp.Expr = _substituting("subs")(self, rules)
        if plain(substituted) != self.plain_formula.subs(rules):
            return substituted.evalf(*arguments, **{**options, "subs": None})
    return _handing_on("evalf")(self, *arguments, **options)


def _substituting(name: str) -> Callable[..., object]:
    """Wraps ``subs`` or ``xreplace`` so that the substitution also reaches the conditions."""

    def method(self: "_Restricted", *arguments: object, **options: object) -> object:
        rules = [list(part) if isinstance(part, Iterator) else part for part in arguments]
        moved = [part._replace(arguments=getattr(part.arguments, name)(*rules, **options)) for part in self.conditions]
        for proviso in (part for part in moved if isinstance(part, Proviso) and not part.derived):
            with contextlib.suppress(FracsymError):  # it is for ``evaluate`` to refuse
                if (special := proviso.hold({})) is not None:
                    return restricted(special, [part for part in moved if part is not proviso])
        return restricted(getattr(self.plain_formula, name)(*rules, **options), moved)

    return method


class _Restricted:
    """The mixin that gives a formula its conditions, and leaves it equal to the plain formula."""

    plain_formula: sp.Expr
    conditions: tuple[Clause, ...]
    _op_priority = 10.005  # above other formulas, so that 2 * result comes here, and below matrices

    @property
    def func(self) -> object:
        return self.plain_formula.func

    def __eq__(self, other: object) -> bool:
        return bool(self.plain_formula == plain(other))

    def __hash__(self) -> int:
        return hash(self.plain_formula)

    def __reduce_ex__(self, _protocol: object) -> tuple[object, ...]:
        return restricted, (self.plain_formula, self.conditions)

    def _eval_simplify(self, **options: object) -> sp.Expr:
        return restricted(sp.simplify(self.plain_formula, **options), self.conditions)


@cache
def _subclass(base: type) -> type:
    """The subclass of a SymPy class that remembers conditions. Whatever SymPy builds from it is a plain formula."""
    operators = [f"__{side}{name}__" for name in ("add", "sub", "mul", "truediv", "pow") for side in ("", "r")]
    methods: dict[str, object] = {
        **{name: _handing_on(name) for name in (*operators, "__neg__", "__abs__", "diff", "expand", "factor", "doit")},
        "evalf": _numerical,
        **{name: _substituting(name) for name in ("subs", "xreplace")},
        "__new__": lambda _, *arguments, **options: base(*arguments, **options),
    }
    if hasattr(base, "_from_args"):
        methods["_from_args"] = staticmethod(base._from_args)  # noqa: SLF001 (SymPy builds sums and products by it)
    return type(base)(base.__name__, (_Restricted, base), methods)
