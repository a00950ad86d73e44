"""Bounds on Wright's function W_{−ν,b}(z) for 0 < ν < 1, where it decays: about the negative axis."""

from flint import acb, arb


def exponential_decay(nu: arb, b: arb) -> tuple[arb, arb]:
    """Numbers c and k with |W_{−ν,b}(−x)| ≤ c e^(−kx) for all x ≥ 0.

    On Hankel's contour with an arc of radius 1 and rays at ±θ, Re s^ν is at least k = cos(νθ), and that is positive.
    """
    angle = (arb.pi() / (1 + nu)).mid()
    slope = -angle.cos()
    return (arb.const_e() * angle + slope.gamma_upper(1 - b) / slope ** (1 - b)) / arb.pi(), (nu * angle).cos()


def tail_bound(nu: arb, b: arb, z: acb) -> arb:
    """Bounds |W_{−ν,b}| on a ball within the sector ψ = |arg(−z)| < (1 − ν)π/2. Outside it the bound is infinite.

    There Hankel's contour opens to a line Re s = σ ≥ 1. On that, −Re(z s^ν) is at least |z| σ^ν cos(ψ/(1−ν))^(1−ν),
    and at least |z| |s|^ν cos(ψ + νπ/2). A small share of the second bound makes the integral converge.
    """
    size, angle = z.abs_lower(), (z.imag.abs_upper() / z.real.abs_lower()).atan().upper()
    if not (z.real < 0 and 0 < nu < 1 and angle < (1 - nu) * arb.pi() / 2):
        return arb.pos_inf()
    share = (1 - nu) / 16
    height = ((1 - share) * size * (angle / (1 - nu)).cos() ** (1 - nu)).lower()
    rate = share * size * (angle + nu * arb.pi() / 2).cos()
    line = ((nu * height) ** (1 / (1 - nu))).lower().max(arb(1)).mid()
    growth = (-b).max(arb(0)).upper()  # |s|^−b ≤ (2σ)^growth + (2 |Im s|)^growth

    def moment(power: arb) -> arb:
        return ((power + 1) / nu).gamma() / (nu * rate ** ((power + 1) / nu))

    factor = 2**growth * (line**growth * moment(arb(0)) + moment(growth)) / arb.pi()
    # A lower bound of the exponent's modulus is enough, and keeps its exponential within reach.
    exponent = (line - height * line**nu + factor.log()).upper()
    return exponent.max(arb(-1e15)).exp().upper() if exponent.is_finite() else arb.pos_inf()
