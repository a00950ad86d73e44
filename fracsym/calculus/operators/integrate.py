"""An ordinary integral over a name, such as an order."""

import contextlib

import sympy as sp

from fracsym.arithmetic.digits import is_costly
from fracsym.arithmetic.switches import SWITCHES
from fracsym.calculus.fractional import fractional, in_variable
from fracsym.calculus.integrability import check_integrable, speaking_of
from fracsym.calculus.operators.operator import Operator, Scope, by_coefficient, signed
from fracsym.calculus.slices import slices
from fracsym.calculus.unevaluated import DefiniteIntegral
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.signs import in_order
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.formulas.nodes import MittagLeffler, elementary


class Integrate(Operator):
    """∫ e d(name), between limits that may depend on the variables."""

    word = "integrate"
    usage = "expression, name, from, to"

    @classmethod
    def read(cls, *arguments: sp.Expr) -> sp.Expr:
        if len(arguments) == 4 and type(arguments[1]) is not sp.Symbol:
            raise FracsymError(f"integrate needs a name that has no value yet, not {str(arguments[1])[:40]}")
        return super().read(*arguments)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        operand, name, *ends = self.args
        return set(operand.free_symbols - {name}).union(*(end.free_symbols for end in ends))

    def inner(self, scope: Scope) -> Scope:
        spans = [scope.span(scope.worked_out(end)) for end in self.args[2:]]
        bounds = {bound for span in spans if span for bound in (span.low, span.high)}
        is_bounded = all(spans) and all(bound.is_finite for bound in bounds) and len(bounds) > 1
        interval = (in_order(bounds)[0], in_order(bounds)[-1]) if is_bounded else None
        name = self.args[1].name
        while any(name == symbol.name for symbol in scope.symbols.values()):
            name += "1"
        return scope.with_name(self.args[1], signed(name, interval[0] if interval else -sp.S.One), interval)

    def applied(self, scope: Scope) -> sp.Expr:
        inner = self.inner(scope)
        lo, hi = map(scope.worked_out, self.args[2:])
        name = inner.symbols[self.args[1]]
        operand = inner.worked_out(self.args[0])
        if name in inner.box and not sp.Tuple(lo, hi).free_symbols:
            inner.check_real(operand)
            with speaking_of(name.name):
                for parts in slices(operand, name, inner.inner_box):
                    for piece in parts:
                        check_integrable(piece, 1)
                        check_integrable(piece, -1)
        else:  # the integrand has to be integrable up to limits that move, too
            share = sp.Dummy("share", positive=True)
            with speaking_of(f"({name} - {lo})/({hi - lo})"):
                in_share = operand.xreplace({name: lo + (hi - lo) * share})
                for parts in slices(in_share, share, {**scope.inner_box, share: (ZERO, ONE)}):
                    check_integrable(parts[0], 1)
                    check_integrable(parts[-1], -1)
        shapes = by_coefficient(operand, name)
        return sp.Add(*(c * _integrated(shape, name, lo, hi, scope.by_definition) for c, shape in shapes.items()))

    def meaning(self, scope: Scope) -> str:
        return "the ordinary integral over {} from {} to {}".format(*self.args[1:])

    def typeset(self, *arguments: str) -> str:
        operand, name, lo, hi = arguments
        return rf"\int_{{{lo}}}^{{{hi}}} \left[{operand}\right] d{name}"


def _integrated(e: sp.Expr, name: sp.Symbol, lo: sp.Expr, hi: sp.Expr, by_definition: bool) -> sp.Expr:
    """The integral of e: in closed form where the rules give an elementary result, else unevaluated."""
    is_plain = not (is_costly(e) or e.has(*SWITCHES)) and (hi - lo).is_positive
    if is_plain and (e.is_polynomial(name) or not by_definition):
        with contextlib.suppress(FracsymError):
            primitive = elementary(in_variable(name, fractional, e, sp.S.One, lo, hi))
            closed = primitive.xreplace({name: hi})
            if not (is_costly(closed) or closed.has(sp.hyper, MittagLeffler, sp.Piecewise, sp.nan, sp.zoo)):
                return closed
    return DefiniteIntegral(sp.Lambda(name, e), lo, hi)
