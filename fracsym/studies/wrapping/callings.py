"""The ways in which a solver may want to be called, as the names of its parameters suggest."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from inspect import Parameter
from itertools import islice, permutations, product
from typing import NamedTuple

import numpy as np

from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import bounds_of
from fracsym.studies.solvers.levels import SPACE, TIME, Run, directions_of
from fracsym.studies.wrapping.parameter_values import Argument, arguments_for, plain_name

COUNT, STEP, NODES = "the number of elements or steps", "the step", "the nodes"
MISSING = Argument("...", None)
_MOST = 48  # callings that are tried
_PROBLEMS = ("problem", "prob", "pb", "p")
# By name, what a parameter says of the mesh, and in which direction.
_MESH_NAMES: dict[str, tuple[str, str | None]] = {
    **dict.fromkeys(["n", "m", "num", "size", "npoints", "npts", "points", "resolution"], (COUNT, None)),
    **dict.fromkeys(["nx", "mx", "nelem", "nelements", "elements", "cells", "ncells", "nspace"], (COUNT, SPACE)),
    **dict.fromkeys(["nt", "mt", "steps", "nsteps", "numsteps", "ntime", "timesteps"], (COUNT, TIME)),
    **dict.fromkeys(["step", "stepsize", "delta"], (STEP, None)),
    **dict.fromkeys(["h", "dx", "hx", "deltax", "spacing", "meshsize"], (STEP, SPACE)),
    **dict.fromkeys(["dt", "tau", "ht", "deltat", "timestep"], (STEP, TIME)),
    **dict.fromkeys(["x", "xs", "nodes", "grid", "mesh"], (NODES, SPACE)),
    **dict.fromkeys(["t", "ts", "times", "teval", "tgrid"], (NODES, TIME)),
}


class Calling(NamedTuple):
    """An argument for some parameters. It ``is_by_names`` if it takes the mesh to be what their names say."""

    arguments: Sequence[tuple[Parameter, Argument]]
    is_by_names: bool

    @property
    def codes(self) -> list[str]:
        """The arguments as they stand in the call."""
        return [f"{one.name}={own.code}" if self._is_keyword(one) else own.code for one, own in self.arguments]

    @property
    def is_complete(self) -> bool:
        return all(argument is not MISSING for _, argument in self.arguments)

    def result_of(self, function: Callable[..., object]) -> object:
        # A solver may write into the arrays that it is given.
        given = [
            (one, own.value.copy() if isinstance(own.value, np.ndarray) else own.value) for one, own in self.arguments
        ]
        by_keyword = {one.name: value for one, value in given if self._is_keyword(one)}
        return function(*(value for one, value in given if not self._is_keyword(one)), **by_keyword)

    @staticmethod
    def _is_keyword(parameter: Parameter) -> bool:
        is_optional = parameter.default is not Parameter.empty and parameter.kind != Parameter.POSITIONAL_ONLY
        return is_optional or parameter.kind == Parameter.KEYWORD_ONLY


def size_names(problem: Problem) -> list[str]:
    return ["nx", "nt"] if len(directions_of(problem)) > 1 else ["n"]


def usual_calling(problem: Problem, run: Run) -> Calling:
    """How a study calls its solver."""
    given = zip(["problem", *size_names(problem)], [problem, *run], strict=True)
    return Calling(
        [(Parameter(name, Parameter.POSITIONAL_ONLY), Argument(name, value)) for name, value in given], False
    )


class SolverSignature:
    """The parameters of a solver, sorted into those for the mesh and the others."""

    def __init__(self, function: Callable[..., object], problem: Problem) -> None:
        self.problem, self.directions = problem, directions_of(problem)
        usual = [parameter for parameter, _ in usual_calling(problem, (0,) * len(self.directions)).arguments]
        try:
            signature = inspect.signature(function)
        except (TypeError, ValueError):  # a compiled function may not tell
            signature = inspect.Signature(usual)
        try:
            signature.bind(*usual)
            self.takes_usual_call = True
        except TypeError:
            self.takes_usual_call = False
        kinds = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
        self.parameters = [one for one in signature.parameters.values() if one.kind not in kinds]
        if self.takes_usual_call and len(self.parameters) < len(usual):  # as with *args
            self.parameters = usual
        self.names = [one.name for one in self.parameters]
        self._known = {name: self._arguments(name) for name in self.names}
        self.for_mesh = self._mesh_parameters()

    def _arguments(self, name: str) -> list[Argument]:
        if plain_name(name) in _PROBLEMS and name not in self.problem.names:
            return [Argument("problem", self.problem)]
        return arguments_for(name, self.problem, self.names)

    def _mesh_parameters(self) -> list[str]:
        """A name for each direction, in their order; fewer if the solver lacks one."""
        free = [one for one in self.parameters if not self._known[one.name]]
        named = [one.name for one in free if plain_name(one.name) in _MESH_NAMES]
        named.sort(key=lambda name: _meaning(name)[1] not in (*self.directions, None))
        # Of the other names, those serve that have no default, or stand where a study puts its sizes.
        in_place = self.names[1 : 1 + len(self.directions)]
        others = [one.name for one in reversed(free) if one.default is Parameter.empty or one.name in in_place]
        chosen = list(dict.fromkeys([*named, *others]))[: len(self.directions)]
        ranks = {SPACE: 0, None: 1, TIME: 2}
        return sorted(chosen, key=lambda name: (ranks[_meaning(name)[1]], self.names.index(name)))

    @property
    def has_all_sizes(self) -> bool:
        return len(self.for_mesh) == len(self.directions)

    @property
    def names_problem(self) -> bool:
        """Whether the first parameter is called like the problem."""
        return [argument.code for argument in self._known[self.names[0]]] == ["problem"]

    @property
    def looks_usual(self) -> bool:
        """Whether the names say nothing against the way in which a study calls its solver."""
        if not self.takes_usual_call or self.for_mesh != self.names[1 : 1 + len(self.directions)]:
            return False
        is_problem_first = self.names_problem or not self._known[self.names[0]]
        return is_problem_first and all(_meaning(name)[0] == COUNT for name in self.for_mesh)

    def callings(self, run: Run, is_first_the_problem: bool = True) -> Iterator[Calling]:
        """The callings for a mesh, the likeliest first. A first parameter of an unknown name may be the problem."""
        choices = {}
        for k, one in enumerate(self.parameters):
            if one.name not in self.for_mesh and (self._known[one.name] or one.default is Parameter.empty):
                unknown = Argument("problem", self.problem) if k == 0 and is_first_the_problem else MISSING
                choices[one.name] = self._known[one.name] or [unknown]
        for (mesh, is_by_names), others in islice(product(self._meshes(run), product(*choices.values())), _MOST):
            given = mesh | dict(zip(choices, others, strict=True))
            yield Calling([(one, given[one.name]) for one in self.parameters if one.name in given], is_by_names)

    def _meshes(self, run: Run) -> Iterator[tuple[dict[str, Argument], bool]]:
        """The arguments for the mesh: as their names say, in the other order, and with steps for counts."""
        meanings = [dict.fromkeys([_meaning(name)[0], COUNT, STEP]) for name in self.for_mesh]
        for k, (kinds, axes) in enumerate(product(product(*meanings), permutations(range(len(self.for_mesh))))):
            given = zip(self.for_mesh, kinds, axes, strict=True)
            yield {name: self._size(name, kind, axis, run[axis]) for name, kind, axis in given}, k == 0

    def _size(self, name: str, kind: str, axis: int, size: int) -> Argument:
        code, variable = size_names(self.problem)[axis], variable_of(self.problem, axis)
        if kind == COUNT:
            return Argument(code, size)
        remark = f"{name} is {kind} in {variable}"
        if kind == NODES:
            return nodes_of(self.problem, axis, size)._replace(remark=remark)
        lo, hi = bounds_of(self.problem)[variable]
        return Argument(f"({variable}1 - {variable}0) / {code}", (hi - lo) / size, remark)


def variable_of(problem: Problem, axis: int) -> str:
    """The variable along which a size of a run counts the elements."""
    return problem.variables[-1 if axis else 0]


def nodes_of(problem: Problem, axis: int, size: int) -> Argument:
    variable = variable_of(problem, axis)
    code = f"np.linspace({variable}0, {variable}1, {size_names(problem)[axis]} + 1)"
    return Argument(code, np.linspace(*bounds_of(problem)[variable], size + 1))


def _meaning(name: str) -> tuple[str, str | None]:
    return _MESH_NAMES.get(plain_name(name), (COUNT, None))
