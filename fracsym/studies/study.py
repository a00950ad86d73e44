"""``Study``: the measurements and the findings of a convergence study."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from fracsym import hooks
from fracsym.problems.problem import Problem
from fracsym.studies.judging.findings import Code, Finding
from fracsym.studies.measuring.pictures import ErrorMap, Profile, SolverValues


class Refinement(NamedTuple):
    """The differences from each ``n`` to the next in one direction, while the other has the size ``fixed``."""

    direction: str
    fixed: int
    n: tuple[int, ...]
    differences: Mapping[str, tuple[float, ...]]
    rates: Mapping[str, float]


@dataclass(frozen=True, repr=False, kw_only=True)
class Study:
    """The result of ``verify``: a solver's true errors on a series of meshes, and what they show.

    Attributes
    ----------
    verdict : str
        "pass", "fail" or "inconclusive".
    findings : tuple of Finding
        What the verdict rests on, what the errors show of their cause, and what to run next.
    reason : str
        The text of the findings.
    solves : str, a tuple of str for a system, or None
        The equation that a faulty solver does solve, if one was found.
    notes : tuple of str
        What to know about the problem, the files and the limits of the verdict.
    n, nt : tuple of int
        The sizes of the meshes. In space and time they are those of the joint refinement; otherwise ``nt`` is empty.
    errors : mapping
        The error on each mesh, by norm: "L2" and "Linf", and for finite elements "energy" and "mu". For a
        reconstruction they are those of the regular part. A system adds "L2 S" and "Linf S" for each unknown S.
    whole : tuple of float
        For a reconstruction, the L2 error of the whole u on each mesh.
    rates : mapping
        The observed rate by norm, which is NaN where round-off hides it. Except for the boundary value problem, it
        also has "space" and "time": the lowest rate in the norms that are judged.
    predicted, proven : mapping
        For finite elements, the rates of an empirical rule and those of Jin and Zhou's theorems, by norm.
    problem, solver, order, tolerance, of
        The problem, the solver's name, what was claimed, and whether the values were compared with "u" or "f".
    """

    problem: Problem
    solver: str
    order: float | Mapping[str, float] | None
    tolerance: float | None = None
    of: str = "u"

    verdict: str
    findings: tuple[Finding, ...]
    solves: str | tuple[str, ...] | None = None
    notes: tuple[str, ...]

    n: tuple[int, ...]
    nt: tuple[int, ...] = ()
    errors: Mapping[str, tuple[float, ...]]
    whole: tuple[float, ...]
    resolution: Mapping[str, float]  # by norm, the error below which the true values in doubles vouch for no digit
    refinements: tuple[Refinement, ...] = ()
    profiles: tuple[Profile, ...]
    error_map: ErrorMap | None = None
    solver_values: SolverValues | None = None

    rates: Mapping[str, float]
    demanded: Mapping[str, float]
    predicted: Mapping[str, float]
    proven: Mapping[str, float]

    command: str  # that repeats the study
    versions: Mapping[str, str]

    @property
    def reason(self) -> str:
        return "; ".join(found.text for found in self.findings)

    @property
    def has_reference(self) -> bool:
        """Whether the ``errors`` are true ones. If not, each is the difference from its mesh to the next finer one."""
        return all(found.code != Code.NO_REFERENCE for found in self.findings)

    @property
    def is_cut_short(self) -> bool:
        """Whether the study ended before it had a verdict on the meshes that were asked for."""
        return any(found.code == Code.ENDED_EARLY for found in self.findings[:1])

    @property
    def solved_rows(self) -> tuple[str, ...]:
        """``solves``, with a text for each equation."""
        return (self.solves,) if isinstance(self.solves, str) else self.solves or ()

    def __repr__(self) -> str:
        return hooks.study_text(self)

    def _repr_latex_(self) -> str:
        return hooks.study_latex(self)
