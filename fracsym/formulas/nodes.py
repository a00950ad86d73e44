"""SymPy nodes of our own: the Mittag-Leffler function, and a user's Python function."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import mpmath
import numpy as np
import sympy as sp
from flint import acb, arb
from numpy.typing import NDArray
from sympy.printing.latex import LatexPrinter
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter

from fracsym.arithmetic.balls import Compiled, Evaluator
from fracsym.arithmetic.digits import CANCELS, Approximator, constant
from fracsym.arithmetic.doubts import collecting, doubt, guarded
from fracsym.arithmetic.gamma_series import Parameter
from fracsym.arithmetic.mittag_leffler_balls import mittag_leffler, over_second_parameter
from fracsym.arithmetic.precision import NAN, UNIT, Floats, Number, from_mpmath, published, to_fraction, two_to, working
from fracsym.errors import FracsymError, UndefinedError
from fracsym.formulas.elementary import ELEMENTARY
from fracsym.formulas.symbols import UserFunction
from fracsym.hooks import special_array

DOUBLE_BITS = 52  # what a function computed in double precision is trusted to
_Breaks: TypeAlias = tuple[tuple[sp.Expr, sp.Expr], ...]  # points, each with the exponent of its singularity
_Numeric: TypeAlias = Number | complex | NDArray[np.number]


@guarded
def evalf(node: sp.Expr, bits: int) -> sp.Expr | None:
    """SymPy's ``evalf`` for a node that has ``on_balls``."""
    if node.free_symbols:
        return None
    exact = node.xreplace({value: sp.Rational(value) for value in node.atoms(sp.Float)})
    with collecting() as reasons:
        ball = Approximator(exact, bits).complex({})
    doubt(*reasons - {CANCELS})  # SymPy also calls this to sort the terms that it prints
    return sp.Expr._from_mpmath(published(ball.real if ball.imag.contains(0) else ball, bits), bits)


class Computed(sp.Function):  # type: ignore[misc]
    """A real value that only our own arithmetic can compute, through ``on_balls``."""

    is_extended_real = True
    is_commutative = True

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return evalf(self, prec)

    def _pythoncode(self, printer: Printer) -> str:
        raise FracsymError("lambdify cannot compute this; use fs.evaluate, or pass an array to fs.reference(problem).u")

    _numpycode = _mpmathcode = _pythoncode


class EntireFunction(sp.Function):  # type: ignore[misc]
    """A power series in its last argument z that converges everywhere. The other arguments are real parameters.

    A subclass supplies ``coefficient``, ``enclose``, ``symbol_latex`` and the derivative in z.
    """

    work_steps = 100

    def coefficient(self, k: int) -> sp.Expr:
        """The coefficient of z^k."""
        raise NotImplementedError

    @staticmethod
    def enclose(parameters: Sequence[Parameter], z: acb) -> acb:
        """A ball that holds the function's values on the ball z, at the working precision."""
        raise NotImplementedError

    def symbol_latex(self, parameters: Sequence[str]) -> str:
        """The function's letter with its parameters, which are given in LaTeX."""
        raise NotImplementedError

    @classmethod
    @guarded
    def _imp_(cls, *arguments: _Numeric | float) -> _Numeric:
        """The numerical function that ``sympy.lambdify`` calls. mpmath numbers keep their type; arrays give doubles."""
        *parameters, z = arguments
        if any(np.ndim(parameter) for parameter in parameters):
            spread = np.broadcast(*arguments)
            return np.reshape([cls._imp_(*point) for point in spread], spread.shape)
        exact = list(map(_as_written, parameters))
        if isinstance(z, np.ndarray) and z.dtype.kind in "fiuc":
            return special_array(cls, exact, z)
        if isinstance(z, np.ndarray):
            return np.reshape([cls._imp_(*parameters, item) for item in z.flat], z.shape)
        precise = isinstance(z, mpmath.mpf | mpmath.mpc)
        bits = mpmath.mp.prec if precise else 53
        node: sp.Expr = cls(*exact, sp.sympify(z), evaluate=False)
        value = node._eval_evalf(bits)._to_mpmath(bits)
        if precise:
            return value
        return complex(value) if isinstance(value, mpmath.mpc) else float(value)

    def _eval_is_extended_real(self) -> bool | None:
        return all(argument.is_extended_real for argument in self.args) or None

    def _eval_is_finite(self) -> bool | None:
        return all(argument.is_finite for argument in self.args) or None

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return evalf(self, prec)

    def on_balls(self, evaluator: Evaluator) -> Compiled:
        argument = evaluator.compiled(self.args[-1])

        def value() -> acb:
            parameters = [_parameter(evaluator, part) for part in self.args[:-1]]
            if all(arb(parameter).is_finite() for parameter in parameters):
                return self.enclose(parameters, argument())
            if evaluator.point is None:
                return NAN
            raise UndefinedError(f"the parameters of {self.func.__name__} must be finite and real")

        return value

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        *parameters, z = (printer._print(argument) for argument in self.args)
        text = rf"{self.symbol_latex(parameters)}\left({z}\right)"
        return rf"\left({text}\right)^{{{exp}}}" if exp else text  # on an E it would be Prabhakar's parameter


def _as_written(parameter: _Numeric | float) -> sp.Expr:
    """A parameter as an exact number. ``lambdify`` has rounded each fraction in the formula to a double."""
    number = sp.sympify(parameter)
    if not number.is_Float:
        return number
    simple = sp.Rational(number).limit_denominator(10**6)
    return simple if isinstance(parameter, float) and float(simple) == parameter else sp.Rational(number)


def _parameter(evaluator: Evaluator, part: sp.Expr) -> Parameter:
    """A real parameter: a fraction if it is rational at the evaluator's point, and else a ball."""
    if (exact := evaluator.exactly(part)).is_Rational:
        return to_fraction(exact)
    ball = evaluator.compiled(part)()
    return ball.real if ball.imag.is_zero() else arb.nan()


class MittagLeffler(EntireFunction):
    """The Mittag-Leffler function E_{a,b}(z) = Σ z^k / Γ(ak + b), as a SymPy function.

    Parameters
    ----------
    a : number or sympy.Expr
        The first parameter. A numerical value needs 0 < a ≤ 1000.
    b : number or sympy.Expr
        The second parameter. A numerical value needs a real b with |b| ≤ 10000.
    z : number or sympy.Expr
        The argument, real or complex.

    Returns
    -------
    sympy.Expr
        1/Γ(b) for z = 0, exp(z) for a = b = 1, and otherwise the unevaluated function. That can be differentiated
        in z, evaluated to any precision by ``evalf``, and passed to ``sympy.lambdify``.

    See Also
    --------
    mittag_leffler : The same function on numbers and arrays.

    Examples
    --------
    >>> MittagLeffler(2, 1, -1).evalf(20) == sp.cos(1).evalf(20)
    True
    >>> z = sp.Symbol("z")
    >>> MittagLeffler(1, 1, z)
    exp(z)
    >>> MittagLeffler(sp.Rational(1, 2), 1, z).diff(z)
    2*MittagLeffler(1/2, 1/2, z)
    """

    nargs = 3

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        if z.is_zero:
            return 1 / sp.gamma(b)
        return sp.exp(z) if a == b == 1 else None

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        if argindex != 3:
            raise sp.core.function.ArgumentIndexError(self, argindex)
        a, b, z = self.args
        # Unlike the usual (E_{a,b−1} − (b−1) E_{a,b}) / (az), this form has no 0/0 at z = 0.
        return (MittagLeffler(a, a + b - 1, z) + (1 - b) * MittagLeffler(a, a + b, z)) / a

    def coefficient(self, k: int) -> sp.Expr:
        a, b, _ = self.args
        return 1 / sp.gamma(a * k + b)

    @staticmethod
    def enclose(parameters: Sequence[Parameter], z: acb) -> acb:
        a, b = parameters
        return mittag_leffler(a, b, z)

    def symbol_latex(self, parameters: Sequence[str]) -> str:
        a, b = parameters
        return f"E_{{{a},{b}}}"

    def by_recurrence(self) -> sp.Expr:
        """Rewrites the function as 1/Γ(b) + z E_{a,a+b}(z), with the first term of its series taken out."""
        a, b, z = self.args
        return 1 / sp.gamma(b) + z * MittagLeffler(a, a + b, z)

    def elementary_form(self) -> sp.Expr:
        """Rewrites the function by exp, cosh or sinh, for a = 1 or 2 and a small whole b; else returns it unchanged."""
        a, b, z = self.args
        if a not in (1, 2) or not (b.is_Integer and 0 < b < 12):
            return self
        if b > a:
            return (MittagLeffler(a, b - a, z, evaluate=False).elementary_form() - 1 / sp.gamma(b - a)) / z
        root = sp.powdenest(sp.sqrt(z), force=True)  # either sign serves
        if a == 1:
            return sp.exp(z)
        return sp.cosh(root) if b == 1 else sp.sinh(root) / root

    def on_balls(self, evaluator: Evaluator) -> Compiled:
        a, b, z = self.args
        for_real_b, argument = super().on_balls(evaluator), evaluator.compiled(z)

        def value() -> acb:
            if evaluator.point is None and b.free_symbols:
                return over_second_parameter(_parameter(evaluator, a), evaluator.compiled(b)(), argument())
            return for_real_b()

        return value


def elementary(expr: sp.Expr) -> sp.Expr:
    """Puts exp, cos and sin in place of the special functions that are made of them."""

    def spelt_out(node: sp.Expr) -> sp.Expr:
        if isinstance(node, MittagLeffler):
            return node.elementary_form()
        if isinstance(node, sp.hyper) and len(node.ap) == len(node.bq) == 1 and node.ap[0] + 1 == node.bq[0]:
            return _moment_of_exp(node)
        if isinstance(node, sp.hyper):
            is_simple = len(node.ap) <= len(node.bq) and all(
                (2 * p).is_Integer and abs(p) < 20 for p in (*node.ap, *node.bq)
            )
            expanded = sp.hyperexpand(node) if is_simple else node
            return expanded if all(f.func in ELEMENTARY for f in expanded.atoms(sp.Function)) else node
        return sp.expand_complex(node) if not node.has(MittagLeffler, sp.hyper) else node

    return expr.replace(lambda node: isinstance(node, MittagLeffler | sp.hyper | sp.re | sp.im), spelt_out)


def _moment_of_exp(node: sp.hyper) -> sp.Expr:
    """₁F₁(m; m+1; z) = m ∫ s^(m−1) e^(zs) ds over (0, 1). SymPy takes minutes for m = 10."""
    (m,), z = node.ap, node.argument
    if not (m.is_Integer and 0 < m < 20):
        return node
    taylor = sp.Add(*((-z) ** k / sp.factorial(k) for k in range(m)))
    return sp.factorial(m) * (1 - sp.exp(z) * taylor) / (-z) ** m


class PythonFunction(sp.Atom):  # type: ignore[misc]
    """A user's callable, with its break points and the exponent of its singularity at each."""

    function: UserFunction
    breaks: _Breaks

    def __new__(cls, function: UserFunction, breaks: _Breaks) -> "PythonFunction":
        self: PythonFunction = sp.Atom.__new__(cls)
        self.function, self.breaks = function, breaks
        return self

    def __getnewargs__(self) -> tuple[UserFunction, _Breaks]:
        return self.function, self.breaks

    def _hashable_content(self) -> tuple[int, str]:
        return id(self.function), str(self.breaks)

    def _sympystr(self, printer: StrPrinter) -> str:
        name = getattr(self.function, "__name__", "")
        return name if name.isascii() and name.isidentifier() else "function"

    def doubles(self, points: Floats) -> Floats:
        """Values on an array, point by point if the function takes no arrays."""
        try:
            with np.errstate(all="ignore"):
                try:
                    values = np.asarray(self.function(points.ravel().copy()))
                except (TypeError, ValueError):
                    values = np.array([self.function(float(point)) for point in points.ravel()])
            if np.iscomplexobj(values):
                raise TypeError("its values are complex")
            return np.broadcast_to(values.astype(float), (points.size,)).reshape(points.shape)
        except Exception as error:
            raise FracsymError(f"the function {self} failed: {type(error).__name__}: {error}") from error

    def ball(self, point: arb, bits: int, doubles: bool = True) -> arb | None:
        """The function's value at a point, trusted to ``bits`` if the function computes with mpmath.

        Otherwise the value is trusted as a double, or is None if ``doubles`` is false.
        """
        try:
            # The function reads mpmath's global precision, so that is set for the call and put back.
            with mpmath.workprec(bits):
                value = self.function(published(point, 4 * bits))
            if isinstance(value, mpmath.mpf | int):
                return from_mpmath(mpmath.mp.convert(value)).real * (1 + UNIT * two_to(2 - bits))
        except Exception:  # it may take only doubles; if not, the next call reports its error
            pass
        if not doubles:
            return None
        rounded = float(self.doubles(np.array([float(point)]))[0])
        is_short = (rounded * 1024).is_integer() and abs(rounded) < 2**20  # such as 0.0 and 1.5, meant exactly
        return arb(rounded) * (1 if is_short else 1 + UNIT * two_to(-DOUBLE_BITS))


class Call(sp.Function):  # type: ignore[misc]
    """A user's callable at a point: ``Call(PythonFunction, point)``."""

    is_costly = is_pointwise = True
    work_steps = 40
    is_extended_real = True
    is_commutative = True

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"{self.args[0]}({printer._print(self.args[1])})"

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        name = str(self.args[0]).replace("_", r"\_")
        power = f"^{{{exp}}}" if exp else ""
        return rf"\operatorname{{{name}}}{power}\left({printer._print(self.args[1])}\right)"

    def break_formulas(self) -> list[sp.Expr]:
        """Formulas that vanish where this node is not smooth."""
        return [self.args[1] - point for point, _ in self.args[0].breaks]

    def on_balls(self, evaluator: Evaluator) -> Compiled:
        function, place = self.args

        def value() -> acb:
            doubt("a Python function is known only by its values, and is trusted as given")
            for point, power in function.breaks:
                distance = evaluator.compiled(place - point)().real
                if 0 < abs(distance) < 1e-4:
                    return acb(self._beside(point, constant(power), distance, evaluator.bits))
            return acb(function.ball(evaluator.compiled(place)().real, evaluator.bits))

        return value

    def _beside(self, point: sp.Expr, power: arb, distance: arb, bits: int) -> arb:
        """The value close to a break point.

        The function is called at the nearest place that it can tell from the break, and the result is scaled by the
        stated power.
        """
        function = self.args[0]
        side = 1 if distance > 0 else -1
        with working(4 * bits):
            centre = constant(point)
            used = side * max(abs(distance.mid()), two_to(-2 * bits))
            value = function.ball(centre + used, 4 * bits, doubles=False)
            if value is None:
                place = arb(float(centre) + side * max(float(abs(distance)), 2 * math.ulp(float(centre)), 1e-100))
                used = place - float(centre)
                value = function.ball(place, bits)
            scaled = value * (distance / used) ** power
            if not scaled.is_finite():
                raise UndefinedError(f"the function {function} is not finite beside {point}")
            return scaled
