"""Explicit schemes in space and time, and faults that must not be taken for their stability limit."""

import numpy as np
import pytest
from findings import codes, first

import fracsym as fs
from verification.solvers.product_rules import ReactionDiffusion

pytestmark = pytest.mark.filterwarnings(
    "ignore:. lacks", "ignore::RuntimeWarning:verification", "ignore::RuntimeWarning:numpy"
)
EXPLICIT, IMPLICIT = (ReactionDiffusion(np.zeros_like, is_implicit) for is_implicit in (False, True))


def heat(alpha, diffusion):
    equation = "caputo(u,t,alpha) = d*u_xx + f"
    return fs.manufacture("(1 + t^3)*sin(pi*x)", equation=equation, let={"alpha": alpha, "d": diffusion})


@pytest.mark.parametrize(("alpha", "diffusion"), [(1, 1), (0.8, 0.01)])
def test_an_explicit_scheme_passes_on_the_meshes_that_it_is_stable_on(alpha, diffusion):
    study = fs.verify(heat(alpha, diffusion), EXPLICIT, order={"space": 2, "time": 1})
    assert study.verdict == "pass"
    left_out = first(study, "coarse-unstable").numbers
    assert (256, 512) in zip(left_out["meshes"], left_out["nt"], strict=True)


def test_a_fault_of_an_explicit_scheme_shows_on_those_meshes():
    faulty = ReactionDiffusion(lambda u: u / 10, is_implicit=False)
    assert codes(fs.verify(heat(0.8, 0.01), faulty, diagnose=False))[0] == "wrong-limit"


def test_a_scheme_that_is_stable_on_no_mesh_in_reach_is_told_the_steps_that_it_needs():
    study = fs.verify(heat(0.4, 1), EXPLICIT)
    assert study.verdict == "inconclusive"
    assert first(study, "coarse-unstable").numbers["needed"] == pytest.approx((4 * 16**2) ** 2.5, rel=0.1)


def test_nan_on_fine_meshes_in_space_is_no_stability_limit():
    def overflowing(problem, nx, nt):
        points, values = IMPLICIT(problem, nx, nt)
        values[1:] *= np.nan if nx > 170 else 1
        return points, values

    assert codes(fs.verify(heat(0.3, 1), overflowing)) == ["not-finite"]


@pytest.mark.long
def test_diffusion_of_the_wrong_sign_is_no_stability_limit():
    def backward(problem, nx, nt):
        return IMPLICIT(heat(0.4, -1), nx, nt)

    assert fs.verify(heat(0.4, 1), backward, diagnose=False).verdict == "fail"
