import mpmath
import numpy as np
import pytest
import sympy as sp
from oracles import agree
from scipy import special

import fracsym as fs
from fracsym.formulas.analysis.pieces import break_points, pieces
from fracsym.formulas.reading.inputs import read

pytestmark = pytest.mark.usefixtures("precise")


def breaks(text):
    return break_points(pieces(read(text, "f", {"x": fs.x}), sp.S.Zero, sp.S.One))[1:-1]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("min(1/sqrt(x), 1e40)", ["1e-80"]),
        ("max(log(x), -900)", ["exp(-900)"]),
        ("max(log(1 - x), -70)", ["1 - exp(-70)"]),
        ("exp(-((x - 1/3)/1e-12)^2) > 1/2", ["1/3 - sqrt(log(2))/10**12", "1/3 + sqrt(log(2))/10**12"]),
        ("cos(x - 2/5) > cos(1e-9)", ["2/5 - 10**-9", "2/5 + 10**-9"]),
        ("sqrt(1 + cos(2*pi*x))", ["1/2"]),
        ("abs(sin(x - 1/2) - x + 1/2)", ["1/2"]),
        ("abs(1 - cos(x))", []),
        ("abs(x^41 - 1/2)", ["2**(-1/41)"]),
        ("tan(2*x) > 1", ["pi/8", "pi/4"]),
        ("atan2(sin(9*x), -1)", ["pi/9", "2*pi/9"]),
        ("1/gamma(3*x - 45/2)", ["1/6", "1/2", "5/6"]),
    ],
)
def test_break_points_at_any_scale(text, expected):
    found = breaks(text)
    assert len(found) == len(expected)
    for ours, place in zip(found, expected, strict=True):
        assert agree(fs.evaluate(ours, digits=45), mpmath.mpf(sp.N(sp.S(place, rational=True), 60)), 45)


def test_a_break_point_keeps_its_name():
    assert breaks("min(1/sqrt(x), 100)") == [sp.Rational(1, 10**4)]
    assert breaks("max(log(x), -8)") == [sp.exp(-8)]


def test_zeros_of_a_special_function():
    assert [float(point) * 20 for point in breaks("abs(besselj(0, 20*x))")] == pytest.approx(special.jn_zeros(0, 6))


def test_a_root_is_zero_by_its_definition():
    zero = mpmath.findroot(lambda at: mpmath.cos(at) - at, 0.7)
    with mpmath.workdps(120):
        zero = mpmath.findroot(lambda at: mpmath.cos(at) - at, zero)

        def side(sign, length):  # in the cube root of the distance, it is smooth
            def integrand(w):
                return 3 * w**2 / mpmath.cbrt(abs(mpmath.cos(zero + sign * w**3) - zero - sign * w**3))

            return mpmath.quad(integrand, [0, mpmath.cbrt(length)], method="gauss-legendre", maxdegree=5)

        expected = side(-1, zero) + side(1, 1 - zero)
    assert agree(fs.evaluate(fs.integral("abs(cos(x) - x)^(-1/3)", 1), 1), expected, 30)


@pytest.mark.parametrize("width", [1e-3, 1e-8])
@pytest.mark.parametrize("place", [0.0, 0.31830988])
def test_tables_in_doubles_see_a_narrow_feature(place, width):
    """erf is not elementary, so it is tabulated."""
    problem = fs.Problem("3/2", f"2 + erf((x - {place})/{width} - 1) - erf((x - {place})/{width} - 3)")
    points = place + width * np.linspace(0.1, 6, 13)
    expected = 2 + special.erf((points - place) / width - 1) - special.erf((points - place) / width - 3)
    assert problem.source(points) == pytest.approx(expected, abs=1e-15 / width)
