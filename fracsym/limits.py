"""Limits on input, set well above real use. docs/reference/limits.md lists them."""

import math
import operator
from numbers import Real

from fracsym.errors import FracsymError

FORMULA_LENGTH = 10_000
NESTING = 50
EXPONENT = 1000
DEGREE = 200
NUMBER_DIGITS = 2000
EXPANDED_TERMS = 2000
DERIVATIVE_WORK = 4000  # parts of formulas that are differentiated; beyond that a derivative stays unevaluated
BREAK_POINTS = 200
DIGITS = 2000
DATA_SIZE = 1e100
EQUATIONS = 30
STATES = 100  # of an initial value problem: its unknowns and their lower derivatives
TIME_STEPS = 50_000  # that one run of its reference may try, if it has few states
INITIAL_VALUE_DIGITS = 100
BOUND_DIGITS = 60  # further digits that the proof for an initial value problem may cost
BALL_WORK = 6e7  # for one solution in balls: the panels that it tries, times its states, times the square of its nodes
BOUND_CELLS = 15_000  # on which the bound on its error is computed
FIELDS = 6  # unknowns of a problem in space and time that has a reference
FIELD_NODES = {1: 3000, 2: 30_000}  # of its mesh, for all unknowns together, on an interval and on a rectangle
DENSE_FIELD_NODES = 900  # the same, with a fractional derivative in space
FIELD_WORK = 3e8  # values of its right side that one of its runs may compute, or what takes as long
ELEMENTS = 2**22
DENSE_ELEMENTS = 2**13
STUDY_ELEMENTS = 2**20
STUDY_VALUES = 2**25  # that one run of a solver returns
MORE_LEVELS = 4  # that a study adds to its default ones while it cannot decide
REFINED_VALUES = 2**23  # that one run on those levels may return
TIMEOUT = 60  # seconds for one run
FILE_BYTES = 64 * 2**20
PROBLEM_FILE_LENGTH = 100_000
PARTIAL_FRACTIONS = (64, 12, 8, 8, 8, 5)  # the degree that a closed form splits, with 0, 1, 2, … constants in it
COUPLED_STATES = 20  # unknowns and lower derivatives that act on one another, for a closed form
DELAY_STEPS = 50  # delays within the span, for a closed form
EIGENVALUES = 200
EIGENVALUE_WORK = 3e7  # their number times the square of the bits
SWEEP_CASES = 1000
TABLE_ROWS = 100_000
DIAGNOSIS_COST = 20  # times that of the study, in runs and in the solver's time
DIAGNOSIS_SECONDS = 10  # that a solver may take however quick its study was: a probe's source may cost more than it
DIAGNOSIS_REFERENCES = 100  # of nearby equations, that one diagnosis may solve
REFERENCES_SECONDS = 120  # after which it begins no more of them
# Solutions vary on the scale |q|^(-1/α); the cost of resolving that grows with the inverse.
REFERENCE_STIFFNESS = 1200
ENGINE_STIFFNESS = 100_000
PANELS = 500
REFERENCE_WORK = 3e11  # panels^1.3 · bits³
PROOF_WORK = 5e9  # the same, for the bits that a proof takes where q is large and an estimate would not
WORK = 9e6


def work(bits: int) -> float:
    """The steps that one value may take. Beyond 60 digits the work was asked for, and the limit grows with it."""
    return WORK * min(max(1, bits / 210) ** 3, 100)


def whole_number(what: str, value: object, least: int, most: int) -> int:
    """``value`` as an int in [least, most]."""
    if isinstance(value, bool) or not isinstance(value, Real) or value % 1 != 0:
        raise FracsymError(f"{what} must be a whole number, not {str(value)[:40]!r}")
    number = operator.index(math.floor(value))
    if not least <= number <= most:
        shown = number if abs(number) < 10**30 else "a number that large"
        raise FracsymError(f"{what} must be between {least} and the limit of {most}, not {shown}")
    return number


def seconds(timeout: object) -> float:
    if isinstance(timeout, bool) or not isinstance(timeout, Real) or not float(timeout) > 0:
        raise FracsymError("the time limit must be a positive number of seconds")
    return float(timeout)


def digit_count(digits: object) -> int:
    return whole_number("digits", digits, 1, DIGITS)
