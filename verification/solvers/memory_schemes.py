"""Four schemes for D^a y = g(t, y), each with the slips that people make in its sum over the past."""

from dataclasses import dataclass
from math import gamma

import numpy as np

import fracsym as fs
from fracsym.arithmetic.precision import Floats

SCHEMES = ("rectangles", "adams", "l1", "grunwald")
_ITERATIONS = 6  # of a fixed point, for an implicit step


@dataclass(frozen=True)
class Scheme:
    """The scheme of this ``name`` with a ``fault``, which a ``number`` may describe."""

    name: str
    fault: str | None = None
    number: float = 0

    def __call__(self, problem: fs.Problem, n: int) -> tuple[Floats, Floats]:
        ode = problem.ode
        t, h = np.linspace(*ode.t_span, n + 1, retstep=True)
        start = ode.y0.reshape(len(ode.orders), -1)
        y = np.tile(start[:, 0], (n + 1, 1))
        rates = np.tile(np.ravel(ode.rhs(t[0], y[0])), (n + 1, 1))
        weights = np.transpose([self._weights(a, n + 1) for a in ode.orders])
        step = {"l1": self._by_differences, "grunwald": self._by_values}.get(self.name, self._by_rates)
        for k in range(1, n + 1):
            known, gain = step(k, h, ode.orders, weights, y, rates)
            if start.shape[1] > 1 and self.fault != "no initial rate":
                known = known + start[:, 1] * (t[k] - t[0])
            y[k] = known + gain * rates[k - 1]
            if self.name == "adams":
                y[k] = known + gain * np.ravel(ode.rhs(t[k], y[k]))
            for _ in range(_ITERATIONS if self.name == "l1" else 0):
                y[k] = known + gain * np.ravel(ode.rhs(t[k], y[k]))
            if self.fault == "stands still" and k == 1:
                y[k] = y[0]
            rates[k] = np.ravel(ode.rhs(t[k], y[k]))
        return t, y.T if len(start) > 1 else y[:, 0]

    def _weights(self, a: float, n: int) -> Floats:
        """The weights by lag."""
        j = np.arange(n + 2.0)
        if self.name == "rectangles":
            return np.diff(j**a) / gamma(1 + a)
        if self.name == "l1":
            return np.diff(j ** (1 - a)) / gamma(2 - a)
        if self.name == "grunwald":
            return np.cumprod([1, *(1 - (a + 1) / j[1:-1])])
        return np.asarray(np.append(1, np.diff(j ** (1 + a), 2)) / gamma(2 + a))

    def _remembered(self, weights: Floats, first_lag: int, past: Floats, h: float) -> Floats:
        """The sum over the ``past``, whose newest entry has the weight of the ``first_lag``."""
        lags = np.arange(len(past))[::-1] + first_lag
        if self.fault == "reversed":
            lags = lags[::-1]
        own = weights[lags + (self.fault == "shifted")].copy()
        if self.fault in ("short", "few steps"):
            own[lags >= (self.number if self.fault == "few steps" else self.number / h)] = 0
        if self.fault == "first left out":
            own[:1] = 0
        return np.asarray((own * past).sum(axis=0))

    def _start(self, y: Floats) -> Floats:
        return np.asarray(y[0] * (self.number if self.fault == "scaled start" else 1))

    def _by_rates(self, k: int, h: float, a: Floats, w: Floats, y: Floats, rates: Floats) -> tuple[Floats, Floats]:
        if self.fault == "no memory":
            return y[k - 1] + h**a * (self.name != "rectangles") * a * w[0] * rates[k - 1], h**a * w[0]
        if self.name == "rectangles":
            return self._start(y) + h**a * self._remembered(w, 0, rates[:k], h), 0 * a
        first = ((k - 1) ** (1 + a) - (k - 1 - a) * k**a) * w[0] - w[k]
        is_first_kept = self.fault not in ("first left out", "short", "few steps")
        memory = self._remembered(w, 1, rates[:k], h) + is_first_kept * first * rates[0]
        return self._start(y) + h**a * memory, h**a * w[0]

    def _by_differences(self, k: int, h: float, a: Floats, w: Floats, y: Floats, _: Floats) -> tuple[Floats, Floats]:
        memory = 0 if self.fault == "no memory" else self._remembered(w, 1, np.diff(y[:k], axis=0), h)
        return y[k - 1] - memory / w[0], h**a / w[0]

    def _by_values(self, k: int, h: float, a: Floats, w: Floats, y: Floats, _: Floats) -> tuple[Floats, Floats]:
        start = self._start(y) * (self.fault != "values themselves")
        if self.fault == "no memory":
            return start + a * (y[k - 1] - start), h**a
        rises = y[:k] - start
        if self.fault == "scaled start":  # it sums from the first step on
            rises[0] = 0
        return start - self._remembered(w, 1, rises, h), h**a
