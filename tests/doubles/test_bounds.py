"""The error analysis against mpmath, for rounding and for arguments off the real line."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from fracsym.arithmetic.precision import working
from fracsym.doubles.bounds import Bounded, exact
from fracsym.doubles.steps import Steps
from fracsym.doubles.tabulation import Wishes, tabulated
from fracsym.doubles.tanh_sinh import Quadrature, Rule, quadrature_for
from fracsym.formulas.symbols import x

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # an infinite bound says that nothing is known
v, s, r = sp.symbols("v s r", real=True)
FORMULAS = [
    *("exp(-3*v)", "exp(-40*v**2)", "log(v)", "log(1 + v**2)", "sin(7*v)", "cos(7*v)", "tan(v)", "sinh(3*v)"),
    *("cosh(5*v - 2)", "1/cosh(9*v - 4)**2", "tanh(6*v - 3)", "atan(4*v - 1)", "asin(v/3)", "acos(v/3)", "v**(-3/4)"),
    *("(v - 1/3)**3", "(1 - cos(v))/v**2", "sqrt(v + v**2)", "v**v", "(exp(v) - 1)/v", "1/(1 + exp(8*v - 5))"),
    *("v**(1/3) - v**(2/7)", "1/(v - 3/7)", "exp(sin(v))/(2 - v)", "sin(v)*sinh(v)*tanh(v)*atan(v)"),
]
STARTS = st.floats(1e-3, 2.5) | st.floats(-12, 0).map(lambda power: 10**power)


def compiled(text):
    expr = sp.sympify(text, {"v": v}, rational=True)
    return Steps(expr, [v], {}), sp.lambdify(v, expr, "mpmath")


@pytest.mark.parametrize("text", FORMULAS)
@given(STARTS, st.sampled_from([0, 1e-9, 1e-3, 0.3]), st.floats(0, 1))
def test_a_box_holds_each_computed_value_and_its_error(text, lo, width, share):
    steps, truth = compiled(text)
    box, point = steps.bounded(exact(lo, lo + width)), min(lo + share * width, lo + width)
    value = float(steps.values(np.float64(point)))
    if box.error < np.inf:
        assert box.lo - 1e-15 * abs(box.lo) <= value <= box.hi + 1e-15 * abs(box.hi)
        with mpmath.workdps(60):
            assert abs(truth(mpmath.mpf(point)) - value) <= box.absolute + box.share * abs(value)


@pytest.mark.parametrize("text", FORMULAS)
@given(STARTS, st.floats(0, 0.4), st.floats(0, 6.3), st.booleans())
def test_a_bound_holds_off_the_real_line(text, point, radius, angle, is_relative):
    steps, truth = compiled(text)
    errors = (radius, 0.0) if is_relative else (0.0, radius)
    box = steps.bounded(Bounded(*map(np.asarray, (point, point, *errors)), is_complex=True))
    if box.error < np.inf:
        with mpmath.workdps(60):
            shift = radius * mpmath.expj(angle)
            assert abs(truth(point * mpmath.exp(shift) if is_relative else point + shift) - float(box.lo)) <= box.error


def test_a_bound_is_finite_and_tight_on_a_tame_formula():
    box = compiled("exp(sin(v))/(2 - v)")[0].bounded(exact(0.0, 1.0))
    assert box.error < 1e-14


@pytest.mark.parametrize("width", [1, 30, 1000])
def test_a_rule_that_steps_over_a_peak_has_a_large_bound(width):
    """∫ sech²(k (s − v)) ds, by a rule that was chosen where the peak lies outside."""
    integrand = Steps(s * r / sp.cosh(width * (s - v)) ** 2, [s, r, v], {})
    quadrature = quadrature_for(integrand, np.array([[3.0]]), 1)
    for step in quadrature.rule.step * np.array([4, 1, 0.25]):
        other = Quadrature(integrand, Rule(step, *quadrature.rule[1:]))
        for place in (0.013, 0.37, 0.5, 3.0):
            found = other.bounded(exact(place, place))
            expected = (np.tanh(width * (1 - place)) + np.tanh(width * place)) / width
            assert abs(found.lo - expected) <= found.error + 3e-16 / width


@pytest.mark.parametrize(
    ("text", "lo", "hi"),
    [
        ("x*erfc(50*x)", 0, 1),
        ("1/(1 + exp(400*x))", -1, 1),
        ("besselj(1/3, 30*x)", 0, 2),
        ("erfi(x)/sqrt(7 - x)", 1, 7),
    ],
)
def test_a_table_keeps_within_its_own_bound(text, lo, hi):
    expr = sp.sympify(text, {"x": x}, rational=True)
    with working(64):
        table = tabulated(expr, sp.S(lo), sp.S(hi), Wishes())
    shares = np.concatenate(
        [np.linspace(0.001, 0.999, 97), 2.0 ** -np.arange(5, 45, 3), 1 - 2.0 ** -np.arange(5, 45, 3)]
    )
    points, truth = lo + (hi - lo) * shares, sp.lambdify(x, expr, "mpmath")
    with mpmath.workdps(40):
        bounds = table.bounded(exact(points, points))
        errors = [
            abs(truth(mpmath.mpf(point)) - value) for point, value in zip(points, table.values(points), strict=True)
        ]
    assert (np.array(errors, float) <= bounds.error).all()
    assert (bounds.error <= 1e-11 * abs(bounds.lo).max()).all()
