"""Writes the forcing of a linear equation as a sum of parts that are switched on at their own times."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from fracsym.arithmetic.switches import SWITCHES, branch, deciders
from fracsym.calculus.domain import Interval
from fracsym.calculus.rules import as_waves
from fracsym.formulas.analysis.pieces import Piece, pieces
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.terms import ONE, ZERO, Term, terms
from fracsym.formulas.nodes import MittagLeffler
from fracsym.formulas.symbols import offset, t, x
from fracsym.problems.initial_value.assumed import Assumed
from fracsym.references.closed_forms.in_time.transforms import NoClosedFormError, Transform, powers

_WAVES = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh)


class Wave(NamedTuple):
    """t^power · exp(rate·t) times the cosine of frequency·t, or the sine if the ``phase`` is 1."""

    power: sp.Expr
    rate: sp.Expr
    frequency: sp.Expr
    phase: int

    def at(self, time: sp.Expr) -> sp.Expr:
        angle = sp.expand(self.frequency * time)
        return time**self.power * sp.exp(self.rate * time) * (sp.sin(angle) if self.phase else sp.cos(angle))


def waves_in(term: Term) -> dict[Wave, sp.Expr] | None:
    """The waves that a term is the sum of, each with its amplitude; None if it is no such sum."""
    found = {(ZERO, ZERO, False): ONE} if term.cofactor == 1 else as_waves(term.cofactor)
    if found is None or term.logs:
        return None
    return {
        Wave(term.power, rate, frequency, int(is_sine)): term.coefficient * amplitude
        for (rate, frequency, is_sine), amplitude in found.items()
        if frequency != 0 or not is_sine
    }


class Force(NamedTuple):
    """A part of the forcing: an ``amplitude`` times a ``shape``, which is in the offset from the time ``onset``.

    The ``transform`` is that of their product, if it is a quotient of sums of powers. The shape may be a ``wave``.
    """

    onset: sp.Expr
    amplitude: sp.Expr
    shape: sp.Expr
    transform: Transform | None
    wave: Wave | None = None


def forces(forcing: sp.Expr, interval: Interval, assumed: Assumed) -> list[Force]:
    """The parts that add up to a formula in t: on the interval, and for ever if it ``has_plain_switches``."""
    found: list[Force] = []
    running = ZERO  # waves go on beyond their piece, and the next piece takes them off
    parts = _pieces(forcing, interval, assumed)
    for piece in parts:
        _check_kind(piece.expr)
        own = list(_split(piece.expr, piece.lo))
        endless = [force for force in own if force.transform or force.wave or piece == parts[-1]]
        window = sp.Heaviside(piece.hi - piece.lo - offset)
        found += [force if force in endless else force._replace(shape=force.shape * window) for force in own]
        found += _split(-running, piece.lo)
        kept = (force.amplitude * force.shape.xreplace({offset: t - piece.lo}) for force in endless)
        running = piece.expr if endless == own else sp.Add(*kept)
    return found


def has_plain_switches(forcing: sp.Expr) -> bool:
    """Whether each switch flips once, at a time that can be read off. Then none is missed, however late it comes."""
    return all(test.diff(t).is_Rational and test.has(t) for test in _tests_of(forcing))


def _tests_of(forcing: sp.Expr) -> list[sp.Expr]:
    switches = [switch for switch in forcing.atoms(*SWITCHES) if any(test.has(t) for test in deciders(switch))]
    return [test for switch in switches for test in deciders(switch)]


def _pieces(forcing: sp.Expr, interval: Interval, assumed: Assumed) -> list[Piece]:
    """The pieces of a formula in t, each without a switch."""
    if not (tests := _tests_of(forcing)):
        return [Piece(*interval, forcing)]
    if not has_plain_switches(forcing):
        if any(test.free_symbols - {t} for test in tests):
            raise NoClosedFormError("the times at which the forcing switches depend on a free name, and not plainly")
        found = pieces(forcing.xreplace({t: x}), *interval)
        return [piece._replace(expr=piece.expr.xreplace({x: t})) for piece in found]
    times = assumed.in_order({interval[0], *(sp.expand(t - test / test.diff(t)) for test in tests)})
    times = times[times.index(interval[0]) :]
    return [
        Piece(lo, hi, _branches_at(forcing, assumed.typical | {t: assumed.size(lo + hi) / 2}))
        for lo, hi in pairwise([*times, times[-1] + 1])
    ]


def _branches_at(forcing: sp.Expr, point: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    return forcing.replace(
        lambda node: isinstance(node, SWITCHES) and any(test.has(t) for test in deciders(node)),
        lambda switch: branch(switch, lambda test: sign_of(test.xreplace(point))),
    )


def _check_kind(expr: sp.Expr) -> None:
    """Refuses what is not made of powers, exponentials and waves of linear formulas in t."""
    if expr == t or not expr.has(t) or isinstance(expr, MittagLeffler):
        return
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 0):
        for part in expr.args:
            _check_kind(part)
    elif not (expr.is_Pow or isinstance(expr, _WAVES)) or any(part.diff(t).has(t) for part in expr.args):
        raise NoClosedFormError(f"the forcing holds {str(expr)[:60]}, which is no power, exponential or wave")


def _split(expr: sp.Expr, onset: sp.Expr) -> Iterator[Force]:
    """The terms of a formula in t, as forces that begin at the ``onset``."""
    for term in terms(expr.xreplace({t: onset + offset})):
        if (waves := waves_in(term)) is None:
            yield Force(onset, term.coefficient, term._replace(coefficient=ONE).expr, _of_mittag_leffler(term))
        for wave, amplitude in (waves or {}).items():
            yield Force(onset, amplitude, wave.at(offset), _of_wave(amplitude, wave), wave)


def _of_mittag_leffler(term: Term) -> Transform | None:
    """t^(b−1) E_{a,b}(c t^a) has the transform s^−b / (1 − c s^−a)."""
    if term.logs or not isinstance(term.cofactor, MittagLeffler):
        return None
    a, b, argument = term.cofactor.args
    rate = argument / offset**a
    if sp.expand(term.power + 1 - b) != 0 or sp.Tuple(a, b, rate).has(offset, sp.I):
        return None
    return Transform(powers([(b, term.coefficient)]), Counter([powers([(ZERO, ONE), (a, -rate)])]))


def _of_wave(amplitude: sp.Expr, wave: Wave) -> Transform | None:
    """The transform of t^n e^(λt) is n! / (s − λ)^(n+1). This is its real or imaginary part."""
    n, rate, frequency, phase = wave
    front = Transform(powers([(n + 1, amplitude * sp.gamma(n + 1))]))
    if rate == frequency == 0:
        return front
    if not (n.is_Integer and n >= 0):
        return None
    if frequency == 0:
        return Transform(front.numerator, Counter({powers([(ZERO, ONE), (ONE, -rate)]): int(n) + 1}))
    z, a, b = (sp.Dummy(real=True) for _ in range(3))
    part = sp.expand((1 - (a - sp.I * b) * z) ** (n + 1)).as_real_imag()[phase]
    numerator = powers((sp.Integer(k), c.xreplace({a: rate, b: frequency})) for (k,), c in sp.Poly(part, z).terms())
    factor = powers([(ZERO, ONE), (ONE, -2 * rate), (sp.Integer(2), rate**2 + frequency**2)])
    return front * Transform(numerator, Counter({factor: int(n) + 1}))
