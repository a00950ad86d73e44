"""By how much a solver's values miss an equation, as the mesh is refined."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.errors import FracsymError
from fracsym.problems.equation import SOURCE
from fracsym.problems.equation_terms import terms_of
from fracsym.problems.problem import Problem
from fracsym.studies.diagnosis.limit import Limit, limit_of
from fracsym.studies.diagnosis.mistakes.atoms import Atom, Source, source_of
from fracsym.studies.diagnosis.mistakes.edits import Guess
from fracsym.studies.diagnosis.runner import NoAnswerError
from fracsym.studies.diagnosis.values.grid_terms import GridTerms, with_ends
from fracsym.studies.solvers.fields import Field

_LEAST_NOISE = 1e-9
_NEGLIGIBLE = 1e-4  # of the terms


class Defects:
    """The defect of the ``problem``'s equation, or of a changed one, for the values on ever finer meshes.

    A vector of defects has a part for each row, over the size of that row's terms.
    """

    def __init__(self, problem: Problem, fields: Sequence[Field]) -> None:
        self.problem, self.terms = problem, terms_of(problem.equation)
        self.grids = [GridTerms(problem, with_ends(problem, field)) for field in fields]
        self._means: dict[tuple[int, sp.Expr], Floats] = {}
        sizes = np.zeros(len(problem.unknowns))
        for atom, weight in source_of(self.terms, {}).items():
            sizes[atom.row] += np.linalg.norm(weight * self._of_atom(atom)[-1])
        self._sizes = np.where(sizes > 0, sizes, sizes.max() or 1)
        self._intended = self._of_source(source_of(self.terms, {}))

    def by_level(self, guess: Guess) -> Floats:
        """The vector of defects of a changed equation, for each mesh."""
        touched = list(dict.fromkeys(term for edit in guess for term in edit.terms))
        change = self._of_source(source_of(touched, guess)) - self._of_source(source_of(touched, {})) if guess else 0
        return np.reshape(self._intended + change, (len(self.grids), -1))

    def limit(self, guess: Guess) -> Limit:
        return limit_of(self.by_level(guess), _LEAST_NOISE)

    def is_balanced(self, guess: Guess) -> bool:
        """Whether the terms of each changed row cancel on the finest mesh, rather than each being small."""
        total, sizes = np.zeros((2, *self._intended.shape[1:]))
        for atom, weight in source_of(self.terms, guess).items():
            means = weight / self._sizes[atom.row] * self._of_atom(atom)[-1]
            total[atom.row] += means
            sizes[atom.row] += np.abs(means)
        rows = [term.row for edit in guess for term in edit.terms]
        left, whole = (np.linalg.norm(part[rows], axis=1) for part in (total, sizes))
        return bool((left <= whole / 4 + _LEAST_NOISE).all())

    @cached_property
    def faulty_rows(self) -> set[int]:
        """The rows whose defect does not vanish, as far as the meshes show."""
        limit = self.limit({})
        sizes = np.linalg.norm(limit.value.reshape(len(self._sizes), -1), axis=1)
        return set(np.flatnonzero(sizes > max(2 * limit.noise, _NEGLIGIBLE * sizes.max())).tolist())

    @cached_property
    def do_vanish(self) -> bool:
        """Whether the values are seen to solve the intended equation, away from the start and the boundary."""
        limit = self.limit({})
        return bool(np.linalg.norm(limit.value) <= max(3 * limit.noise, _NEGLIGIBLE) <= 100 * _NEGLIGIBLE)

    def _of_source(self, source: Source) -> Floats:
        """The sum of some terms, by mesh, row and bump."""
        total = np.zeros((len(self.grids), len(self._sizes), self.grids[0].bump_count))
        for atom, weight in source.items():
            total[:, atom.row] += weight / self._sizes[atom.row] * self._of_atom(atom)
        return total

    def _of_atom(self, atom: Atom) -> Floats:
        """The means of a term, by mesh and bump."""
        key = (atom.row if atom.core.has(SOURCE) else 0, atom.formula)
        if key not in self._means:
            try:
                self._means[key] = np.array([grid.means(grid.value(key[1], atom.row)).ravel() for grid in self.grids])
            except FracsymError as error:
                raise NoAnswerError(str(error)) from error
        if not np.isfinite(self._means[key]).all():
            raise NoAnswerError(f"{atom.core} is not finite for these values")
        return self._means[key]
