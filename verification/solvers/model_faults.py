"""Faults in a model, which a sound stepper then solves: the mistakes that people make in typing a right side."""

from dataclasses import replace
from typing import NamedTuple

import fracsym as fs
from fracsym.problems.arguments import problem_from
from fracsym.problems.examples import example
from verification.solvers.libraries import STEPPERS


class ModelFault(NamedTuple):
    """A model of the catalogue in which the text ``right`` has become ``wrong``."""

    model: str
    name: str
    right: str
    wrong: str

    def problem(self) -> fs.Problem:
        def changed(stated: object) -> object:
            if isinstance(stated, list):
                return list(map(changed, stated))
            return stated.replace(self.right, self.wrong) if isinstance(stated, str) else stated

        stated = example(self.model)
        faulty = {key: changed(value) for key, value in stated.items()}
        assert faulty != stated
        return problem_from(faulty)

    def study(self, stepper: str) -> fs.Study:
        faulty = self.problem()
        return fs.verify(fs.catalogue(self.model), replace(STEPPERS[stepper], model=lambda _: faulty))


FAULTS = [
    ModelFault("brusselator", "b for b + 1", "(b+1)*x", "b*x"),
    ModelFault("brusselator", "x y for x² y", "x^2*y", "x*y"),
    ModelFault("brusselator", "a rate 1 % too large", "= b*x", "= 1.01*b*x"),
    ModelFault("brusselator", "the order 1 − α", "alpha)", "1-alpha)"),
    ModelFault("brusselator", "one order 0.02 too large", "y,t,alpha", "y,t,alpha+0.02"),
    ModelFault("brusselator", "initial values swapped", "x(0) = 1.2, y(0) = 2.8", "y(0) = 1.2, x(0) = 2.8"),
    ModelFault("epidemic", "recovery from S", "= g*I", "= g*S"),
    ModelFault("epidemic", "no recovery in I", " - g*I", ""),
    ModelFault("epidemic", "a rate 1 % too large", "b*S", "1.01*b*S"),
    ModelFault("epidemic", "Γ(α) for Γ(α + 1)", "caputo(", "1/alpha*caputo("),
    ModelFault("epidemic", "no memory", "alpha)", "alpha/alpha)"),
    ModelFault("epidemic", "a first infection 10 % too large", "I(0) = 0.01", "I(0) = 0.011"),
]
