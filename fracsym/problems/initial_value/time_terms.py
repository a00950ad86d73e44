"""Finds the derivatives and the delays of an equation in time, and refuses other operators by name."""

from typing import NamedTuple

import sympy as sp

from fracsym.calculus.operators.along import AlongVariable
from fracsym.calculus.operators.atangana_baleanu import AtanganaBaleanu
from fracsym.calculus.operators.caputo_fabrizio import CaputoFabrizio
from fracsym.calculus.operators.one_sided import Caputo, RiemannLiouville
from fracsym.calculus.operators.operator import Operator, Scope
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.errors import UnsupportedFormError
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.symbols import VARIABLES, t
from fracsym.problems.initial_value.system import Delay

REGULAR_KERNELS = (CaputoFabrizio, AtanganaBaleanu)
_DERIVATIVES = (Diff, Caputo, RiemannLiouville, *REGULAR_KERNELS)


class TimeDerivative(NamedTuple):
    """A derivative of some ``kind`` and ``order`` of exp(``tempering`` · (t − start)) times an ``unknown``.

    A Riemann–Liouville derivative ``is_shifted`` if a known function was added to the unknown inside it.
    """

    kind: type[Operator]
    order: sp.Expr
    unknown: Unknown
    tempering: sp.Expr
    is_shifted: bool


class TimeTerms:
    """Puts a symbol in the place of each derivative and each delayed value, and remembers what it stands for."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.derivatives: dict[TimeDerivative, sp.Symbol] = {}
        self.delays: dict[Elsewhere, Delay] = {}

    def named(self, expr: sp.Expr) -> sp.Expr:
        """The formula with symbols for the operators on unknowns, and with the others worked out."""
        if not expr.has(Operator):
            return expr
        if not isinstance(expr, Operator):
            return expr.func(*map(self.named, expr.args))
        if not expr.has(Unknown):
            return self.scope.on_closed_domain(expr)
        if isinstance(expr, Elsewhere):
            return self._delayed(expr)
        if type(expr) not in _DERIVATIVES:
            raise UnsupportedFormError(f"{shown(expr)} applies {expr.word} to an unknown")
        return self._derivative(expr)

    def _delayed(self, node: Elsewhere) -> sp.Symbol:
        unknown, argument = node.args[0], node.moved([t])[t]
        lag = sp.expand(t - argument)
        if not isinstance(unknown, Unknown):
            raise UnsupportedFormError(f"{shown(node)} is a delayed derivative, which makes a neutral equation")
        if not argument.free_symbols:
            raise UnsupportedFormError(f"{shown(node)} is a value at a fixed time; for a product write {unknown}*(…)")
        if lag.has(Unknown, *VARIABLES):
            raise UnsupportedFormError(f"{shown(node)} has a delay that is not constant")
        if lag.free_symbols:
            raise UnsupportedFormError(f"the delay in {shown(node)} needs a number, which let can give it")
        if sign_of(lag) <= 0:
            raise UnsupportedFormError(f"{shown(node)} is an advanced argument, which lies in the future")
        return self.delays.setdefault(node, Delay(sp.Dummy(str(node), real=True), unknown, lag)).symbol

    def _derivative(self, node: Operator) -> sp.Expr:
        """A derivative of a sum of unknowns and known functions, term by term."""
        order = self.constant_order(node)
        kind = Diff if order.is_Integer else type(node)
        known, rest = sp.expand_mul(node.args[0]).as_independent(*node.atoms(Unknown), as_Add=True)
        total = self.named(node.func(known, *node.args[1:])) if known != 0 else sp.S.Zero
        for term in sp.Add.make_args(rest):
            factor, core = term.as_independent(*term.atoms(Unknown), as_Add=False)
            tempering = sp.cancel(factor.diff(t) / factor)
            whole_order = order
            while isinstance(core, Diff) and core.args[1] == t and kind in (Diff, Caputo) and tempering == 0:
                core, whole_order = core.args[0], whole_order + core.times
            if core.has(Operator):
                raise UnsupportedFormError(f"{shown(node)} applies one operator to another")
            if not isinstance(core, Unknown) or tempering.has(*VARIABLES):
                raise UnsupportedFormError(
                    f"{shown(node)} acts on {shown(term)}, and not on an unknown or on exp(lambda*t) times one"
                )
            derivative = TimeDerivative(kind, whole_order, core, tempering, is_shifted=known != 0)
            symbol = self.derivatives.setdefault(derivative, sp.Dummy(real=True))
            total += factor.xreplace({t: self.scope.domain.interval(t)[0]}) * symbol
        return total

    def constant_order(self, node: Operator) -> sp.Expr:
        if not isinstance(node, AlongVariable):
            return node.order_in(t, self.scope)
        if node.args[2].has(Unknown, *VARIABLES):
            raise UnsupportedFormError(f"{shown(node)} has a variable order")
        return node.order(self.scope).formula


def shown(expr: sp.Expr) -> str:
    """A term as a refusal quotes it."""
    return str(expr)[:120]
