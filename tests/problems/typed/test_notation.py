"""Equations and conditions as papers write them. Each is compared with the same one in fracsym's own operators."""

import math

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erfcx

import fracsym as fs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LET = {"alpha": "2/5", "a": "3/5", "beta": "3/2", "s": "3/4", "k": 2, "lambda": 3, "gamma": "1/3"}
LET |= {"zeta": "1/10", "k_n": 5}
IN_TIME = {
    "caputo(u,t,alpha) + u": [
        "D_t^alpha u + u",
        "D^alpha u + u = f",
        "D^alpha_t u(t) + u(t) = f(t)",
        "Dt^alpha*u + u",
        "Dᵅu + u",
        "cD^alpha u + u",
        "D(u, t, alpha) + u",
        "Caputo(u, t, alpha) + u",
        r"{}^C D_t^{\alpha} u + u",
        r"^CD_t^\alpha u + u",
        r"${}^{C}_{0}\mathcal{D}^{\alpha}_{t} u + u = f$",
        r"{_0^C}D_t^\alpha u + u",
        r"\prescript{C}{0}{D}_t^\alpha u + u",
        r"{}_{C}D_{0,t}^{\alpha} u + u",
        r"D_{*0}^\alpha u + u",
        r"(D_{0^+}^\alpha u)(t) + u(t) = f(t)",
        r"\partial_t^\alpha u + u",
        "∂_t^α u + u",
        r"\frac{\partial^\alpha u}{\partial t^\alpha} + u",
        r"\dfrac{\mathrm{d}^{\alpha}}{\mathrm{d}t^{\alpha}} u + u",
        "d^alpha u/dt^alpha + u",
        r"\begin{equation}\label{eq:1} D^\alpha u + u &= f. \end{equation}",
    ],
    "caputo(y,t,1/2) = -k*y + f": [
        "D^0.5 y = -k*y + f",
        "D^0.5y(t) = -k*y(t) + f(t)",
        "D^(1/2) y = -k y + f",
        r"D^\frac{1}{2} y = -ky + f",
    ],
    "u_tt + caputo(u,t,3/2) + u_t": [
        "u'' + D^3/2 u + u'",
        "D^2 u + D^1.5 u + D_t u",
        "d^2u/dt^2 + D^{3/2}u + du/dt",
        "d2u/dt2 + D^beta u + (d/dt)(u)",
        r"\ddot{u} + D^\beta u + \dot u",
        r"u^{(2)} + D^\beta u + u^{\prime}",
        "u″ + D^β u + u′",
        "u^(2)(t) + u^(1.5)(t) + u'(t)",
        r"u'' + u^{(\beta)}(t) + u'",
        "u''[t] + CaputoD[u[t],{t,3/2}] + D[u[t],t] == f",
        "Derivative(u, t, 2) + D^1.5 u + Derivative[1][u][t]",
    ],
    "caputo(y,t,2*a) = -zeta*lambda*k_n*y + f": [r"D^2a y = -\zeta\lambda k_n y + f"],
    "caputo(theta,t,a) = -lambda*theta + f": [r"D^a\theta = -\lambda\theta + f"],
    "rl(u,t,alpha)": [r"{}_0^{RL}D_t^{\alpha} u", r"{}_{RL}D_{0,t}^\alpha u", r"FractionalD[u[t], {t, \[Alpha]}] == f"],
    "caputo_right(u,t,a)": ["{}_t^C D_1^a u", "{}^C D_{1-}^a u"],
    "caputo_fabrizio(u,t,a)": ["{}^{CF}D_t^a u"],
    "atangana_baleanu(u,t,a)": ["{}^{ABC}_0D_t^a u"],
    "u + integral(u,t,a)": ["u + I^a u", "u + {}_0J_t^{a} u", "u + D^{-a} u"],
    "caputo(y,t,gamma) = gamma*y*(1-y)*y^2 + f": [r"D^{\gamma} y = \gamma y(1-y)y^2 + f"],
    "caputo(theta,t,a) + theta_t(t/2) + caputo(theta^2,t,a)": [r"D^a \theta + \theta'(t/2) + D^a[\theta^2]"],
    "y_t + y^2*t^3 + t*y_t(t/2)": ["y′ + y²t³ + t y′(t/2)", r"\dot{y}(t) + y²t³ + ty'(t/2)"],
    "u_t + integrate((t-r)*u(r),r,0,t)": [r"u' + \int_0^t (t-r) u(r)\,dr"],
    "f = diff(u,t) + integrate(u(r),r,0,t)": [r"f = diff(u,t) + \int_0^t u(r) dr"],
    "integrate(caputo(u,t,mu),mu,0,1)": [r"\int_{0}^{1} D_t^{\mu} u \, \mathrm{d}\mu"],
}
IN_SPACE = {
    "-rl(u,x,beta) + u_xx": [
        r"-{}_0^{RL}D_x^{\beta} u + u''",
        "-D^beta u + u''(x)",
        r"-\frac{\partial^\beta u}{\partial x^\beta} + \partial_{xx} u",
    ],
    "rl_right(u,x,beta)": [r"{}_xD_1^\beta u", r"{}_xD_b^\beta u", r"\frac{\partial^\beta u}{\partial (-x)^\beta}"],
    "riesz(u,x,beta)": [r"\frac{\partial^\beta u}{\partial |x|^\beta}", r"D_{|x|}^\beta u", "∂^β u/∂|x|^β"],
    "fraclap(u,3/2)": [
        r"(-\Delta)^{s} u",
        r"(-\Delta)^{\beta/2} u(x)",
        "(-Δ)^0.75 u",
        "(-Delta)^(beta/2)*u",
        "(-∂_x²)^s u",
    ],
    "-diff(x*u_x,x)": ["-(x u')'", "-(x u_x)_x", r"-\frac{d}{dx}\left(x\frac{du}{dx}\right)", "-div(x*grad(u))"],
}
IN_SPACE_AND_TIME = {
    "caputo(u,t,a) = k*u_xx + f": [
        "D^a u = k u_xx + f(x,t)",
        "D^a u = k u'' + f",
        r"\partial_t^a u = k\partial_x^2u + f",
        r"\frac{\partial^a u(x,t)}{\partial t^a} = k \frac{\partial^2 u(x,t)}{\partial x^2} + f(x,t)",
        "D_t^a u = k ∂²u/∂x² + f",
        r"D_t^{a} u = ku_{xx} + f",
        "CaputoD[u[x,t],{t,a}] == k D[u[x,t],{x,2}] + f[x,t]",
    ],
    "caputo(u,t,a) - laplacian(u) + u*u_x": [r"\partial_t^a u - \Delta u + uu_x", "D^a u - ∇²u + u ∂_x u"],
    "u_t = rl(u,x,beta) + f": ["u_t = D^beta u + f"],
    "u_t = rl(laplacian(u),t,1-alpha) + f": [r"u_t = {}_0^{RL}D_t^{1-\alpha} \Delta u + f"],
    r"caputo(u,t,alpha) - u_xx + rl_right(u,x,beta)": [r"caputo(u,t,\alpha) - u_xx + rl_right(u,x,\beta)"],
}
IN_THE_PLANE = {
    "u_t = diff(x*u_x,x) + diff(x*u_y,y) + f": ["u_t = div(x*grad(u)) + f", r"u_t = \nabla\cdot(x\nabla u) + f"],
    "u_t + sqrt(u_x^2 + u_y^2) + u_xy": [r"u_t + |\nabla u| + \frac{\partial^2 u}{\partial x\partial y}"],
}
SPELLINGS = [
    (own, written, dict.fromkeys(variables, (0, 1)))
    for table, variables in ((IN_TIME, "t"), (IN_SPACE, "x"), (IN_SPACE_AND_TIME, "xt"), (IN_THE_PLANE, "xyt"))
    for own, others in table.items()
    for written in others
]


@pytest.mark.parametrize(("own", "written", "domain"), SPELLINGS, ids=[written for _, written, _ in SPELLINGS])
def test_a_spelling_means_what_our_own_operators_do(own, written, domain):
    problem = fs.Problem(equation=written, let=LET, domain=domain)
    assert problem.equation == fs.Problem(equation=own, let=LET, domain=domain).equation
    assert fs.Problem(**problem.arguments()) == problem


def test_values_follow_the_power_rule_and_the_closed_form():
    problem = fs.manufacture("t^2*x^3", equation=r"\partial_t^\alpha u - \Delta u = f(x,t)", alpha=0.4)
    assert problem.source(0.3, 0.7) == pytest.approx(2 * 0.7**1.6 / math.gamma(2.6) * 0.027 - 6 * 0.3 * 0.49)
    relaxation = fs.Problem(equation="D^0.5 y = -y", conditions="y(0) = 1")
    assert relaxation.solution(0.49) == pytest.approx(erfcx(0.7), rel=1e-11)


@pytest.mark.parametrize(
    ("equation", "stated", "own"),
    [
        ("D^0.5 y = -y", {"conditions": "y(0) = 1"}, "caputo(y, t, 1/2)"),
        ("-D^1.5 u = 1", {"conditions": "u(0) = u(1) = 0"}, "rl(u, x, 3/2)"),
        ("-u'' + D^0.5 u = 1", {"conditions": "u'(0) = 0, u(1) = 0"}, "rl(u, x, 1/2)"),
        ("D^0.5 u = u_xx", {"conditions": "u(x,0) = x"}, "caputo(u, t, 1/2)"),
        ("D^0.5 u = u_xx + f", {}, "caputo(u, t, 1/2)"),
        ("D^0.5 u + u = f", {"domain": {"x": (0, 2)}}, "rl(u, x, 1/2)"),
        (["D^0.5 y_1 = y_2", "D^0.5 y_{2} = -y_1"], {"conditions": "y_1(0) = 1, y_2(0) = 0"}, "caputo(y_2, t, 1/2)"),
    ],
)
def test_a_derivative_of_no_stated_kind_is_caputos_in_time_and_riemann_liouvilles_in_space(equation, stated, own):
    problem = fs.Problem(equation=equation, **stated)
    assert own in str(problem.equation)
    (note,) = [note for note in problem.notes if "D^" in note]
    assert ("read as Caputo" if "caputo" in own else "read as Riemann") in note


def test_a_stated_kind_needs_no_note_and_a_file_keeps_the_kind(folder, fracsym):
    assert fs.Problem(equation="{}^C D^0.5 y = -y", conditions="y(0) = 1").notes == ()
    problem = fs.Problem(equation="D^0.5 y = -y", conditions="y(0) = 1")
    fs.save_problem(problem, "problem.toml")
    assert "caputo(y, t, 0.5)" in (folder / "problem.toml").read_text()
    assert fs.load_problem("problem.toml") == problem
    done = fracsym("reference", "--equation", "-D^1.5 u = 1", "--condition", "u(0)=u(1)=0", "--at", "1/2")
    assert problem.notes[0] not in done.out
    assert "note: D^1.5" in done.out


@pytest.mark.parametrize(
    ("written", "own"),
    [
        (
            [r"D^a S = -\beta SI", r"D^a I = \beta SI - kI^2", r"D^a D = k I^a D"],
            ["caputo(S,t,a) = -beta*S*I", "caputo(I,t,a) = beta*S*I - k*I^2", "caputo(D,t,a) = k*I^a*D"],
        ),
        (
            [r"D^\alpha x = \lambda(y-x)", r"D^\alpha y = x(k-z)-y", r"\dot{z} = xy-\beta z"],
            ["caputo(x,t,alpha) = lambda*(y-x)", "caputo(y,t,alpha) = x*(k-z)-y", "z_t = x*y-beta*z"],
        ),
        (
            "x' = k(y-x); y' = -xz + ky, z' = xy - H(t-1/2)",
            ["x_t = k*(y-x)", "y_t = -x*z + k*y", "z_t = x*y - Heaviside(t-1/2)"],
        ),
        (r"\begin{cases} D^a x = y, \\ D^a y = -x. \end{cases}", ["caputo(x,t,a) = y", "caputo(y,t,a) = -x"]),
        (["u_t + uu_x = ku_xx", "v_t = γ(1+t) - uv"], ["u_t + u*u_x = k*u_xx", "v_t = (1+t)/3 - u*v"]),
        (["dx/dt = x(1-y)", "dy/dt = x(t)y(t)"], ["x_t = x*(1-y)", "y_t = x*y"]),
    ],
)
def test_systems(written, own):
    assert fs.Problem(equation=written, let=LET) == fs.Problem(equation=own, let=LET)


@pytest.mark.parametrize(
    ("equation", "written", "own"),
    [
        ("y'' + y = 0", [r"\dot{y}(0^{+}) = 1", "y[0] == 2"], "y_t(0) = 1, y(0) = 2"),
        ("-D^1.75 u = 1", "D^{3/4} u(0) = 0, u(1) = 0", "rl(u,x,3/4) = 0 at x = 0, u(1) = 0"),
        (
            "u_t = u_xx",
            [r"\frac{\partial u}{\partial x}(0,t) = 0", r"$\partial_x u(1,t) + u(1,t) = t$", "u|_{t=0} = x"],
            "u_x(0,t) = 0, u_x(1,t) + u(1,t) = t, u(x,0) = x",
        ),
        (
            "u_tt = u_xx",
            [r"\left.\frac{\partial u}{\partial x}\right|_{x=0} = 0", "u'(1,t) = 0", "u'(x,0) = 1"],
            "u_x(0,t) = 0, u_x(1,t) = 0, u_t(x,0) = 1",
        ),
        ("u_t = u_xx + u_yy", r"u|_{\partial\Omega} = 0, \quad t > 0", "u = 0 on the boundary"),
        ("u_t = u_xx + u_yy", r"u(x,y,t) = 0 \text{ on } \partial\Omega \times (0,T]", "u = 0 on the boundary"),
        ("u_t = u_xx + u_yy", r"u(x,y,t) = 0, \quad (x,y) \in \partial\Omega", "u = 0 on the boundary"),
        (
            "u_t = u_xx",
            [r"u(x,0) = x, \quad x \in (0,2)", r"u(0,t) = u(2,t) = 0, \; 0 < t \le T."],
            "u(x,0) = x, u(0,t) = 0, u(2,t) = 0",
        ),
        (
            "u_t = u_xx",
            r"u(x,0) = \begin{cases} x, & x \le 1/2 \\ 1-x, & \text{otherwise} \end{cases}",
            "u(x,0) = Piecewise((x, x <= 1/2), (1-x, True))",
        ),
        ("y' = -y(t-1)", r"y(t) = 1+t, \quad -1 \le t \le 0", "y(t) = 1+t for -1 <= t <= 0"),
        ("y' = -y(t-1)", r"y(t) = 1+t, \quad t \in [-1, 0]", "y(t) = 1+t for -1 <= t <= 0"),
        ("u_t = u_xx", "u(x,0) = 1; periodic in x", "u(x,0) = 1, u(0,t) = u(1,t)"),
        (["v' = w", "w' = v"], "(v(0), w(0)) = (1, 2)", "v(0) = 1, w(0) = 2"),
        ("(-Delta)^0.75 u = 1", "u(x) = 0 for |x| >= 2", "u(-2) = 0, u(2) = 0"),
        ("u_t = u_xx + u_yy", r"\frac{\partial u}{\partial n} = 0 on \partial\Omega", "u_n = 0 on the boundary"),
    ],
)
def test_conditions(equation, written, own):
    assert fs.Problem(equation=equation, conditions=written) == fs.Problem(equation=equation, conditions=own)


@pytest.mark.parametrize(
    "equation",
    [
        "D^a u^2 = f",  # of the square, or squared
        "D^a u u = f",
        "D^a k u = f",
        r"u_t + \Delta t u = f",
        "(D^a + 1) u = f",
        r"\frac{du}{dt}(t - 1) = f",  # a factor, or a delay
        "u_t + D^a u = u_xx",  # in x, or in t
        r"\frac{\partial^a u}{\partial t^\alpha} = f",
        "{}_1D_t^a u = f",  # the domain starts at 0
        r"{}_{-\infty}D_x^a u = f",
        "{}_xD_2^a u = f",
        "{}^H D_t^a u = f",
        r"D^{a,\lambda} u = f",
        r"u_t = \Delta^s u",
        r"u_t + k \cdot \nabla u = u_yy + u_xx",
        "u_t = div(grad(u) - u) + x*y",
        "u_t = div(1/grad(u)) + x*y",
        r"u_t = \int u",
        "D^a u = f, t > 0",
        r"D^a u = -u \quad 0 < t \le 1",
        r"D^a u = -u \qquad \forall t \in (0, 1]",
        "D^a u + D u = f",
        "D^a u + L u = f",
        "D^a u + Du = f",
        "D^a u = uxx",
        "D^a u = Laplacian_of u",
        "D^a u = dudt",
        "D^a u = ut",
        "D^a u = -u, u(0) = 1",
        "D^a u = gamma(1 - u)",
        "D^a u = g(t)",
        "D^a u = D u_xx + f",
    ],
)
def test_what_is_ambiguous_or_unknown_is_refused_and_let_is_not_advised(equation):
    with pytest.raises(fs.FracsymError) as refusal:
        fs.Problem(equation=equation, let=LET)
    assert "with let" not in str(refusal.value)


@pytest.mark.parametrize(
    "equation", ["D^a u = D u_xx + f", "D^a*u = D*u_xx + f", r"D^{0.5}(u) = Du_{xx} + f", "u_t = D^a u_xx + f"]
)
def test_a_power_of_a_coefficient_d_is_not_taken_for_a_derivative(equation):
    with pytest.raises(fs.FracsymError, match=r"pow\(D"):
        fs.manufacture("t^2*x^2", equation=equation, let={"a": "1/2", "D": 4})


@pytest.mark.parametrize(
    ("equation", "factor"),
    [("D_t^a u = D u_xx + f", 4), ("caputo(u,t,a) = D^a*u_xx + f", 2), ("caputo(u,t,a) = D^2 u_xx + f", 16)],
)
def test_d_is_a_coefficient_where_that_is_clear(equation, factor):
    problem = fs.manufacture("t*x^2", equation=equation, let={"a": "1/2", "D": 4})
    assert problem.source(1, 1) == pytest.approx(1 / math.gamma(1.5) - 2 * factor)


@pytest.mark.parametrize("power", ["y^(4)", "y^{(a)}"])
def test_a_power_that_may_be_meant_as_a_derivative_gets_a_note(power):
    problem = fs.Problem(equation=f"y' = {power}", let={"a": 4}, conditions="y(0) = 1")
    assert problem.ode.rhs(0.0, [2.0]) == pytest.approx([16])
    assert [note for note in problem.notes if power in note]


def test_one_unknown_may_have_any_name():
    problem = fs.manufacture("t^2", equation="D^0.5 temperature + temperature = f")
    assert problem.unknowns == ("temperature",)
    assert problem.source(1) == pytest.approx(2 / math.gamma(2.5) + 1)


def test_let_may_use_the_unknowns():
    equations = ["D^0.8 S = -force*S", "D^0.8 I = force(I)*S - I/N(t)"]
    problem = fs.Problem(equation=equations, let={"force": "I/2", "N": "S + I + t"}, conditions="S(0) = 9, I(0) = 1")
    assert problem.ode.rhs(1.0, [3.0, 4.0]) == pytest.approx([-6, 6 - 4 / 8])
    with pytest.raises(fs.FracsymError, match="product"):
        fs.Problem(equation="D^0.5 u = g(2*u)", let={"g(u)": "u^3"})


def test_a_row_that_defines_a_name_is_put_into_the_others():
    rows = ["D^0.5 x1 = x2", "D^0.5 x2 = -x1 + u", "u(t) = 4*(1 - x1(t)) + sin(t)"]
    problem = fs.Problem(equation=rows, conditions="x1(0) = 0, x2(0⁺) = 0")
    assert problem.ode.rhs(1.0, [2.0, 3.0]) == pytest.approx([3, -2 - 4 + math.sin(1)])
    assert fs.Problem(**problem.arguments()) == problem


@pytest.mark.parametrize("name", ["E", "I"])
def test_an_unknown_that_lacks_its_equation_is_not_taken_for_a_constant(name):
    with pytest.raises(fs.FracsymError, match="add its equation"):
        fs.Problem(equation=[f"D^0.5 S = -S*{name}", f"D^0.5 R = {name}"], conditions="S(0) = 1, R(0) = 0")


def test_an_order_may_be_called_z():
    stated = {"equation": "D^z y = -y", "conditions": "y(0) = 1"}
    assert fs.Problem(**stated, let={"z": 0.5}).solution(1) == pytest.approx(erfcx(1), rel=1e-11)
    value = fs.evaluate(fs.exact(fs.Problem(**stated, parameters="z")).u, {"z": "1/2", "t": 1})
    assert mpmath.almosteq(value, erfcx(1), 1e-14)
    assert fs.manufacture("t^z*x", equation=r"D_t^z u = \Delta u + f", let={"z": 0.5}).variables == ("x", "t")
    for other in ({"equation": "u_t = z*u_zz"}, {"equation": "u_t = z*u", "domain": {"z": (0, 1)}}):
        with pytest.raises(fs.FracsymError, match="another name"):
            fs.Problem(**other, let={"z": 2})


@pytest.mark.parametrize("condition", ["u(x,0) = 1, 0 < x < 1/2", "u(0,t) = 0, 0 < t <= 5", "u(0,t) = 1 for t > 1/2"])
def test_a_range_that_is_not_the_domains_is_not_dropped(condition):
    with pytest.raises(fs.FracsymError, match="--domain"):
        fs.Problem(equation="u_t = u_xx", conditions=condition)


PARTS = [
    *"Dd^_{}()[]/'|=+-*, uxt02aI∂Δ∇",
    r"\frac",
    r"\int",
    r"\dot",
    r"\alpha",
    "div",
    "grad",
    "CaputoD",
    "dt",
    "{}^C",
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PARTS), max_size=14).map("".join))
def test_any_text_gives_an_equation_that_reads_back_or_a_refusal(text):
    try:
        problem = fs.Problem(equation=f"u_t + {text}", let={"a": "1/2"})
    except fs.FracsymError:
        return
    assert fs.Problem(**problem.arguments()) == problem
