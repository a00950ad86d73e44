"""A sum over the roots of a polynomial, as a real SymPy object that evaluates to any precision."""

import contextlib
from collections.abc import Mapping

import sympy as sp
from flint import acb, acb_poly
from sympy.printing.latex import LatexPrinter
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter

from fracsym.arithmetic.balls import Compiled, Evaluator, UnresolvedError
from fracsym.arithmetic.doubts import remembered
from fracsym.arithmetic.precision import two_to, working
from fracsym.errors import FracsymError
from fracsym.formulas.nodes import Computed

_TEST_BITS = 128


class SumOverRoots(Computed):
    """``SumOverRoots(polynomial, term, degree)``: the sum of a function over the simple roots of a real polynomial.

    Complex roots come in pairs whose terms are conjugate, so the sum is real.
    """

    is_real = True

    @property
    def work_steps(self) -> int:
        return 100 * int(self.args[2])

    @property
    def _coefficients(self) -> sp.Tuple:
        polynomial = self.args[0]
        return sp.Tuple(*sp.Poly(polynomial.expr, *polynomial.variables).all_coeffs()[::-1])

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        polynomial, term, _ = self.args
        (root,) = term.variables
        motion = -polynomial(root).diff(symbol) / polynomial(root).diff(root)
        slope = term.expr.diff(symbol) + term.expr.diff(root) * motion
        return SumOverRoots(polynomial, sp.Lambda(root, slope), self.args[2])

    def elementary_form(self) -> sp.Expr:
        """The sum worked out if its term is a rational function, as it is at the start; else the node itself."""
        polynomial, term, _ = self.args
        (root,) = term.variables
        if term.expr.has(sp.Function) or not term.expr.is_rational_function(root):
            return self
        above, below = (sp.Poly(part, root, field=True) for part in term.expr.as_numer_denom())
        modulus = sp.Poly(polynomial(root), root, field=True)
        # The sum of the residues of term · p′/p is the coefficient of 1/r in that quotient.
        rest = (above * below.invert(modulus) * modulus.diff()).rem(modulus)
        return rest.nth(modulus.degree() - 1) / modulus.LC()

    def may_fail(self, values: Mapping[sp.Symbol, sp.Expr]) -> bool:
        """Whether, for these values of the names, roots may meet or a term may be infinite at one."""
        (root,) = self.args[1].variables
        below = [power.base for power in self.args[1].atoms(sp.Pow) if power.exp.is_negative and power.base.has(root)]
        coefficients, divisors = self._coefficients.xreplace(values), sp.Tuple(*below).xreplace(values)
        if coefficients.free_symbols or divisors.free_symbols - {root}:
            return False
        try:
            roots = enclosed_roots(coefficients, _TEST_BITS)
        except UnresolvedError:
            return True
        with working(_TEST_BITS):
            evaluator = Evaluator()
            return any(evaluator.over(divisor, {root: ball}).contains(0) for divisor in divisors for ball in roots)

    def on_balls(self, evaluator: Evaluator) -> Compiled:
        coefficients = self._coefficients
        parts = [evaluator.compiled(self.args[1](_NumberedRoot(coefficients, k))) for k in range(self.args[2])]

        def value() -> acb:
            total = sum((part() for part in parts), acb(0))
            return acb(total.real) if total.imag.contains(0) and not evaluator.analytic else total

        return value

    def _numpycode(self, printer: Printer) -> str:
        """For ``lambdify``: the terms one by one, at the roots in doubles."""
        if self._coefficients.free_symbols:
            raise FracsymError("lambdify needs numbers in the polynomial of a sum over roots; put them in with subs")
        roots = [sp.sympify(complex(root)) for root in enclosed_roots(self._coefficients, _TEST_BITS)]
        terms = " + ".join(f"({printer._print(self.args[1](root))})" for root in roots)
        return f"({terms}).real"

    def _sympystr(self, printer: StrPrinter) -> str:
        polynomial, term, _ = self.args
        return f"SumOverRoots({printer._print(polynomial.expr)} = 0, {printer._print(term.expr)})"

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        polynomial, term = (printer._print(part.expr) for part in self.args[:2])
        text = rf"\left(\sum_{{{polynomial} = 0}} {term}\right)"
        return f"{text}^{{{exp}}}" if exp else text


class _NumberedRoot(sp.Function):  # type: ignore[misc]
    """``_NumberedRoot(coefficients, k)``: one of the roots. Their order is fixed only for one working precision."""

    is_commutative = True
    is_number = False

    def _eval_evalf(self, prec: int) -> None:
        return None

    def on_balls(self, evaluator: Evaluator) -> Compiled:
        return lambda: enclosed_roots(evaluator.exactly(self.args[0]), evaluator.bits)[int(self.args[1])]


@remembered(64)
def enclosed_roots(coefficients: sp.Tuple, bits: int) -> list[acb]:
    """Disjoint balls, each with one root of the polynomial that has these coefficients, from the constant up."""
    with working(2 * bits + 4 * len(coefficients)):
        evaluator = Evaluator()
        balls = [evaluator.at(coefficient, {}) for coefficient in coefficients]
        with contextlib.suppress(ValueError):
            if not balls[-1].contains(0):
                return list(acb_poly(balls).roots(tol=two_to(-bits), maxprec=4 * bits + 8 * len(balls)))
    raise UnresolvedError("the roots of a polynomial in it cannot be told apart")
