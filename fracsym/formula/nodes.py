"""SymPy nodes of our own: the Mittag-Leffler function, and a user's Python function."""

import math
from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from fracsym.arithmetic.balls import EXACT, Ball, Evaluator
from fracsym.arithmetic.digits import Approximator
from fracsym.arithmetic.mittag_leffler import mittag_leffler_value
from fracsym.arithmetic.precision import Context, Floats, Number, log2_size, published, working
from fracsym.errors import FracsymError, UndefinedError

DOUBLE_BITS = 52  # what a function computed in double precision is trusted to


def evalf(node: sp.Expr, bits: int) -> sp.Expr | None:
    """SymPy's ``evalf`` for a node that has ``_ball``."""
    if node.free_symbols:
        return None
    exact = node.xreplace({value: sp.Rational(value) for value in node.atoms(sp.Float)})
    return sp.Expr._from_mpmath(published(Approximator(exact, bits, real=False)({}), bits), bits)


class Computed(sp.Function):  # type: ignore[misc]
    """A real value that only our own arithmetic can compute, through ``_ball``."""

    is_extended_real = True
    is_commutative = True

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return evalf(self, prec)

    def _pythoncode(self, printer: Any) -> str:
        raise FracsymError("lambdify cannot compute this; use fs.evaluate, or pass an array to fs.reference(problem).u")

    _numpycode = _mpmathcode = _pythoncode


class MittagLeffler(sp.Function):  # type: ignore[misc]
    """E_{a,b}(z) = Σ z^k / Γ(ak + b), as a SymPy function.

    >>> MittagLeffler(2, 1, -1).evalf(20) == sp.cos(1).evalf(20)
    True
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

    @staticmethod
    def _imp_(a: Any, b: Any, z: Any) -> Any:
        """What ``sympy.lambdify`` calls: mpmath numbers keep their type, arrays give doubles."""
        if isinstance(z, np.ndarray):
            return np.array([MittagLeffler._imp_(a, b, item) for item in z.ravel().tolist()]).reshape(z.shape)
        precise = isinstance(z, mpmath.mpf | mpmath.mpc)
        bits = mpmath.mp.prec if precise else 53
        value = MittagLeffler(*map(sp.sympify, (a, b, z)), evaluate=False)._eval_evalf(bits)._to_mpmath(bits)
        return value if precise else complex(value) if isinstance(value, mpmath.mpc) else float(value)

    def _eval_is_extended_real(self) -> bool | None:
        return all(argument.is_extended_real for argument in self.args) or None

    def _eval_evalf(self, prec: int) -> Any:
        return evalf(self, prec)

    def _ball(self, evaluator: Evaluator) -> Ball:
        errors = []

        def function(a: Number, b: Number, z: Number) -> Number:
            value, error = mittag_leffler_value(evaluator.context, a, b, z)
            errors.append(error)
            return value

        arguments = [evaluator.ball(argument) for argument in self.args]
        evaluator.extreme |= log2_size(arguments[2].value) > 5
        value, error = evaluator.apply(function, arguments)
        return Ball(value, max(error, *errors))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        a, b, z = (printer._print(argument) for argument in self.args)
        return rf"E_{{{a},{b}}}{f'^{{{exp}}}' if exp else ''}\left({z}\right)"


class PythonFunction(sp.Atom):  # type: ignore[misc]
    """A user's callable, with its break points and the exponent of its singularity at each."""

    def __new__(cls, function: Callable[[Any], Any], breaks: tuple[tuple[sp.Expr, sp.Expr], ...]) -> Any:
        self = sp.Atom.__new__(cls)
        self.function, self.breaks = function, breaks
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.function, self.breaks

    def _hashable_content(self) -> tuple[Any, ...]:
        return id(self.function), str(self.breaks)

    def _sympystr(self, printer: Any) -> str:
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

    def precise(self, point: Number, bits: int, doubles: bool = True) -> Any:
        """An mpf if the function computes with mpmath; else a float, or None if ``doubles`` won't do."""
        try:
            # The function reads mpmath's global precision, so that is set for the call and put back.
            with mpmath.workprec(bits):
                value = self.function(published(point, 4 * bits))
            if isinstance(value, mpmath.mpf | int):
                return mpmath.mp.convert(value)
        except Exception:  # it may take only doubles; if not, the next call reports its error
            pass
        return float(self.doubles(np.array([float(point)]))[0]) if doubles else None


class Call(sp.Function):  # type: ignore[misc]
    """A user's callable at a point: ``Call(PythonFunction, point)``."""

    _costly = True
    is_extended_real = True
    is_commutative = True

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _sympystr(self, printer: Any) -> str:
        return f"{self.args[0]}({printer._print(self.args[1])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name = str(self.args[0]).replace("_", r"\_")
        return rf"\operatorname{{{name}}}{f'^{{{exp}}}' if exp else ''}\left({printer._print(self.args[1])}\right)"

    def _break_points(self) -> list[sp.Expr]:
        """Formulas that vanish where this node is not smooth."""
        return [self.args[1] - point for point, _ in self.args[0].breaks]

    def _ball(self, evaluator: Evaluator) -> Ball:
        context, (function, place) = evaluator.context, self.args
        for point, power in function.breaks:
            distance = evaluator.ball(place - point)
            if not distance.holds_zero and abs(distance.value) < 1e-4:
                return self._beside(evaluator, point, power, distance.value)
        values = []

        def value_at(at: Number) -> Number:
            values.append(function.precise(at, evaluator.bits))
            return context.convert(values[-1])

        value, error = evaluator.apply(value_at, [evaluator.ball(place)])
        return Ball(value, max(error, _rounding(context, values[0])))

    def _beside(self, evaluator: Evaluator, point: sp.Expr, power: sp.Expr, distance: Number) -> Ball:
        """Calls at the nearest place that the function can tell from the break, and scales by the stated power."""
        bits, exponent = evaluator.bits, evaluator.ball(power).value
        with working(4 * bits) as context:
            centre, side = Evaluator(context).at(point, {}).value, context.sign(distance)
            used = side * max(abs(distance), context.ldexp(1, -2 * bits))
            value = self.args[0].precise(centre + used, 4 * bits, doubles=False)
            if value is None:
                step = float(side) * max(float(abs(distance)), 2 * math.ulp(float(centre)), 1e-100)
                place = float(centre) + step
                used, value = (
                    context.mpf(place) - float(centre),
                    self.args[0].precise(context.mpf(place), bits),
                )
            scaled = context.convert(value) * (distance / used) ** exponent
            if not context.isfinite(scaled):
                raise UndefinedError(f"the function {self.args[0]} is not finite beside {point}")
            relative = max(_rounding(context, value) - log2_size(context.convert(value)), 4 - bits) if value else EXACT
            return Ball(scaled, log2_size(scaled) + relative)


def _rounding(context: Context, value: Number | float) -> float:
    """log2 of the error in a callable's result. Short floats such as 0.0 and 1.5 are meant exactly."""
    if not isinstance(value, float) or ((value * 1024).is_integer() and abs(value) < 2**20):
        return EXACT
    return log2_size(context.convert(value)) - DOUBLE_BITS
