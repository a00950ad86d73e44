"""What a study finds, as data; and the verdict that some findings amount to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from fracsym.frozen import Frozen

PASS, FAIL, INCONCLUSIVE = VERDICTS = ("pass", "fail", "inconclusive")
Figure: TypeAlias = float | tuple[float, ...]


class Code(StrEnum):
    """The kinds of finding. Their values are public; docs/reference/findings.md says what each one means."""

    # For the solver
    RATE_HOLDS = "rate-holds"
    ROUND_OFF_LEVEL = "round-off-level"
    NEAR_BEST = "near-best"
    LIMIT_HOLDS = "limit-holds"
    WITHIN_TOLERANCE = "within-tolerance"
    # Against it
    WRONG_LIMIT = "wrong-limit"
    LOW_RATE = "low-rate"
    NOT_FINITE = "not-finite"
    NO_CONVERGENCE = "no-convergence"
    ROUND_OFF_FLOOR = "round-off-floor"
    UNEXPLAINED_ERROR = "unexplained-error"
    OTHER_EQUATION = "other-equation"
    OVER_TOLERANCE = "over-tolerance"
    INITIAL_VALUE = "initial-value"
    BOUNDARY_VALUE = "boundary-value"
    NO_MEMORY = "no-memory"
    SHORT_MEMORY = "short-memory"
    REVERSED_MEMORY = "reversed-memory"
    SHIFTED_MEMORY = "shifted-memory"
    FIRST_STEP = "first-step"
    # Why the evidence does not decide
    UNCONFIRMED_FAULT = "unconfirmed-fault"
    UNCONFIRMED_LIMIT = "unconfirmed-limit"
    UNSETTLED_RATE = "unsettled-rate"
    SLOWER_TERM = "slower-term"
    TOO_FEW_MESHES = "too-few-meshes"
    TOO_COARSE = "too-coarse"
    MESHES_NOT_FINER = "meshes-not-finer"
    PARTIAL_DOMAIN = "partial-domain"
    FEW_DIGITS = "few-digits"
    NEAR_ROUND_OFF = "near-round-off"
    OTHER_DIRECTION = "other-direction"
    ERRORS_CANCEL = "errors-cancel"
    NEAR_EIGENVALUE = "near-eigenvalue"
    TESTS_NOTHING = "tests-nothing"
    UNSTABLE_PROBLEM = "unstable-problem"
    NOT_UNIQUE = "not-unique"
    NO_REFERENCE = "no-reference"
    INFINITE_DATA = "infinite-data"
    ENDED_EARLY = "ended-early"
    ERRORS_ONLY = "errors-only"
    # What the errors show of their cause
    LARGEST_ERROR = "largest-error"
    OBSERVED_RATE = "observed-rate"
    ESTIMATED_ERROR = "estimated-error"
    COARSE_UNSTABLE = "coarse-unstable"
    IGNORES_SOURCE = "ignores-source"
    PROBED = "probed"
    ERROR_AT_START = "error-at-start"
    ERROR_AT_BOUNDARY = "error-at-boundary"
    ROUGH_START = "rough-start"
    UNRESOLVED_SINGULARITY = "unresolved-singularity"
    RATE_AT_FINAL_TIME = "rate-at-final-time"
    UNKNOWNS_PASS = "unknowns-pass"
    WORST_UNKNOWN = "worst-unknown"
    TRANSPOSED = "transposed"
    SINGLE_PRECISION = "single-precision"
    TURNS_AT_FLOOR = "turns-at-floor"
    # What to run next
    NEXT_FINER_MESHES = "next-finer-meshes"
    NEXT_FROM_LEVEL = "next-from-level"
    NEXT_OTHER_MESHES = "next-other-meshes"
    NEXT_OTHER_PROBLEM = "next-other-problem"
    NEXT_OTHER_OUTPUT = "next-other-output"
    # The whole reason of a study that was stored without findings
    UNCLASSIFIED = "unclassified"


STALLS = (Code.WRONG_LIMIT, Code.NO_CONVERGENCE, Code.ROUND_OFF_FLOOR)  # the error fails to vanish at all
FAULTS = (*STALLS, Code.LOW_RATE, Code.UNEXPLAINED_ERROR, Code.NOT_FINITE, Code.OVER_TOLERANCE)


@dataclass(frozen=True)
class Finding:
    """One thing that a study has found, or what it advises to run next.

    Attributes
    ----------
    code : str
        Its kind, such as "wrong-limit". Codes stay as they are in later releases.
    text : str
        The finding in words, which may change.
    numbers : mapping
        The figures behind it, by name. Each is a number or a tuple of numbers.
    about : tuple of str
        The direction, the unknowns, the norms or the terms that it concerns.
    """

    code: str
    text: str
    numbers: Mapping[str, Figure] = field(default_factory=lambda: Frozen({}))
    about: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.text


def finding(code: Code, text: str, /, *about: str, **numbers: float | Iterable[float]) -> Finding:
    """A finding whose code and numbers are of Python's own types."""
    figures: dict[str, Figure] = {}
    for name, value in numbers.items():
        figures[name] = tuple(map(_plain, value)) if isinstance(value, Iterable) else _plain(value)
    return Finding(code.value, text, Frozen(figures), about)


def _plain(number: float) -> float:
    return number if type(number) is int else float(number)


def next_step(code: Code, advice: str, *about: str, **numbers: float | Iterable[float]) -> Finding:
    """The finding that says what to run next."""
    return finding(code, f"next, {advice}", *about, **numbers)


def unconfirmed(found: Finding) -> Finding:
    """The finding as one that does not accuse the solver."""
    if found.code not in FAULTS:
        return found
    text = found.text.replace("the values converge to", "the values seem to converge to")
    return replace(found, code=Code.UNCONFIRMED_FAULT.value, text=text)


class Judgement(NamedTuple):
    """A verdict with its findings. An inconclusive one has a ``next_step``, unless that is to run finer meshes."""

    verdict: str
    findings: tuple[Finding, ...]
    next_step: Finding | None = None

    @property
    def is_stalled(self) -> bool:
        """Whether the error fails to vanish at all, rather than vanishing slowly."""
        return any(found.code in STALLS for found in self.findings)

    def in_doubt(self, excuse: "Judgement | None" = None) -> "Judgement":
        """This judgement made inconclusive, perhaps by an ``excuse``. Its findings no longer accuse the solver."""
        kept = tuple(map(unconfirmed, self.findings))
        if excuse is None:
            return Judgement(INCONCLUSIVE, kept)
        reasons = excuse.findings
        if self.verdict == FAIL:
            reasons = tuple(replace(reason, text=f"but {reason.text}") for reason in reasons)
        return Judgement(INCONCLUSIVE, kept + reasons, excuse.next_step)

    def with_remarks(self, remarks: Iterable[Finding]) -> "Judgement":
        return self._replace(findings=_once_each([*self.findings, *remarks]))


def passed(found: Finding) -> Judgement:
    return Judgement(PASS, (found,))


def failed(found: Finding) -> Judgement:
    return Judgement(FAIL, (found,))


def undecided(found: Finding, advice: Finding | None = None) -> Judgement:
    return Judgement(INCONCLUSIVE, (found,), advice)


def together(judgements: Sequence[Judgement]) -> Judgement:
    """The worst verdict, with the findings of all judgements that have it. Where there are none, it is a pass."""
    verdicts = {judgement.verdict for judgement in judgements}
    verdict = next((worst for worst in (FAIL, INCONCLUSIVE) if worst in verdicts), PASS)
    worst = [judgement for judgement in judgements if judgement.verdict == verdict]
    advice = next((judgement.next_step for judgement in worst if judgement.next_step), None)
    return Judgement(verdict, _once_each(found for judgement in worst for found in judgement.findings), advice)


def _once_each(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    by_text: dict[str, Finding] = {}
    for found in findings:
        by_text.setdefault(found.text, found)
    return tuple(by_text.values())
