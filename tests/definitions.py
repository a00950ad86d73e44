"""The operators of an equation by mpmath's quadrature of their definitions, for functions given by SymPy."""

import mpmath
import sympy as sp


def integral(e, a, lo, v):
    """With (v − s)^a as the variable, which leaves no singular kernel."""
    reach = abs(v - lo)
    way = mpmath.sign(v - lo)
    return reach**a * mpmath.quad(lambda r: e(v - way * reach * r ** (1 / a)), [0, 0.5, 1]) / mpmath.gamma(a + 1)


class Line:
    """A smooth formula along one variable, through a point."""

    def __init__(self, expr, variable, point):
        self.expr = expr.subs({name: value for name, value in point.items() if name != variable})
        self.variable, self.at = variable, mpmath.mpf(point[variable].p) / point[variable].q

    def slope(self, count):
        return sp.lambdify(self.variable, self.expr.diff(self.variable, count), "mpmath")

    def integral(self, a, end):
        return integral(self.slope(0), a, end, self.at)

    def caputo(self, a, end):
        count = int(mpmath.ceil(a))
        return mpmath.sign(self.at - end) ** count * integral(self.slope(count), count - a, end, self.at)

    def rl(self, a, end):
        way, reach = mpmath.sign(self.at - end), abs(self.at - end)
        taylor = (
            way**k * self.slope(k)(mpmath.mpf(end)) * reach ** (k - a) * mpmath.rgamma(k + 1 - a)
            for k in range(int(mpmath.ceil(a)))
        )
        return self.caputo(a, end) + sum(taylor)

    def fraclap(self, a, lo, hi):
        """The singular integral, with e = 0 outside. Near the point, the second difference is an integral too."""
        e, second, v = self.slope(0), self.slope(2), self.at
        near = min(v - lo, hi - v)

        def by_parts(r):
            h = near * r ** (1 / (2 - a))
            kernel = (
                -mpmath.log(h / near) + h / near - 1
                if a == 1
                else (h ** (1 - a) - near ** (1 - a)) / (a * (a - 1)) + (h - near) * near**-a / a
            )
            return -(second(v + h) + second(v - h)) * kernel * h / (r * (2 - a))

        far = mpmath.quad(lambda s: e(s) / abs(v - s) ** (1 + a), [v + near, hi] if v - lo < hi - v else [lo, v - near])
        total = mpmath.quad(by_parts, [0, 0.5, 1]) + 2 * e(v) * near**-a / a - far
        return total * 2**a * mpmath.gamma((1 + a) / 2) / (mpmath.sqrt(mpmath.pi) * abs(mpmath.gamma(-a / 2)))

    def memory(self, kernel, a, lo):
        first = self.slope(1)
        return mpmath.quad(lambda s: first(s) * kernel(self.at - s), [lo, self.at]) / (1 - a)

    def caputo_fabrizio(self, a, lo):
        return self.memory(lambda gap: mpmath.exp(-a * gap / (1 - a)), a, lo)

    def atangana_baleanu(self, a, lo):
        largest = a * (self.at - lo) ** a / (1 - a)
        terms = [mpmath.rgamma(a * k + 1) for k in range(300)]
        series = [term for k, term in enumerate(terms) if term * largest**k > mpmath.eps][::-1]
        return self.memory(lambda gap: mpmath.polyval(series, -a * gap**a / (1 - a)), a, lo)


def fraclap_on_disc(e, a, px, py):
    """The singular integral in polar coordinates about the point, for an e that is 0 outside the unit disc."""

    def along(angle):
        c, s = mpmath.cos(angle), mpmath.sin(angle)
        b = px * c + py * s
        root = mpmath.sqrt(b * b + 1 - px * px - py * py)
        near, far = sorted([root - b, root + b])
        way = 1 if b < 0 else -1

        def second_difference(r):
            with mpmath.extraprec(200):
                h = near * r ** (1 / (2 - a))
                return (2 * e(px, py) - e(px + h * c, py + h * s) - e(px - h * c, py - h * s)) / h**2

        rest = mpmath.quad(lambda h: e(px + way * h * c, py + way * h * s) / h ** (1 + a), [near, far])
        return near ** (2 - a) / (2 - a) * mpmath.quad(second_difference, [0, 1]) + 2 * e(px, py) * near**-a / a - rest

    start = mpmath.atan2(py, px) + mpmath.pi / 2
    total = mpmath.quad(along, [start, start + mpmath.pi], method="gauss-legendre", maxdegree=4)
    return mpmath.re(total) * 2**a * mpmath.gamma(1 + a / 2) / (mpmath.pi * abs(mpmath.gamma(-a / 2)))
