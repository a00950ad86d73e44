"""Reads what a solver returns: points and values in any layout, or a finite element solution."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fracsym import limits
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.doubles.overshoot import strays
from fracsym.errors import FracsymError
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import Block, Elements, Field, bounds_of
from fracsym.studies.solvers.result_members import as_array, named_pair

_SLACK = 1e-5  # an end point may be printed with six digits


class AnswerError(FracsymError):
    """What a solver has returned cannot be read as points and values."""

    @property
    def fault(self) -> str:
        """The message without its general advice."""
        return re.split("; (?:give|end it with) ", str(self))[0]


class Printed(dict[str, Floats]):
    """Points that were read from text, and so may be rounded."""


@guarded_quietly
def field_from(problem: Problem, returned: object, origin: str) -> Field:
    """The field that a solver has ``returned``. ``origin`` names the run in a refusal."""
    form = problem.steady_form
    try:
        if form is not None and hasattr(returned, "nodes") and hasattr(returned, "regular"):
            field = _from_pair(problem, returned.nodes, returned.regular)
            field = replace(field, elements=_elements(form, returned, field.shares("x", bounds_of(problem))))
        else:
            field = _from_pair(problem, *_pair(problem, returned))
        if form is not None:
            _check_nodes(field.column("x"))
    except FracsymError as error:
        raise AnswerError(f"{origin}: {error}") from None
    return field


def real_array(given: object, what: str) -> Floats:
    """The numbers as doubles. Imaginary parts are refused unless they are round-off."""
    try:
        array = as_array(given)
        array = array.astype(float) if array.dtype.kind in "fiu" else array.astype(complex)
    except (TypeError, ValueError, OverflowError):
        raise FracsymError(f"{what} are not numbers") from None
    if np.iscomplexobj(array):
        finite = array[np.isfinite(array)]
        if (imaginary := np.abs(finite.imag).max(initial=0)) > 1e-12 * np.abs(finite).max(initial=0):
            raise FracsymError(f"{what} are complex, with imaginary parts of up to {imaginary:.1e}")
    return array.real


def _pair(problem: Problem, returned: object) -> tuple[object, object]:
    """The points and the values."""
    if callable(returned) and hasattr(returned, "nodes"):  # what fs.solve returns
        return returned.nodes, returned(returned.nodes)
    if named := named_pair(problem, returned):
        return named
    if isinstance(returned, tuple | list | np.ndarray) and getattr(returned, "ndim", 1) > 0 and len(returned) == 2:
        return returned[0], returned[1]
    expected = "(nodes, values)" if len(problem.variables) == 1 else "(points, values)"
    if problem.steady_form is not None:
        expected += " or what fs.solve returns"
    raise FracsymError(
        f"a solver returns {expected}, not {_kind_of(returned)}; end it with a line like: {_last_line(problem)}"
    )


def _last_line(problem: Problem) -> str:
    """How a solver for this problem ends."""
    names, unknowns = problem.variables, problem.unknowns
    points = "{" + ", ".join(f'"{name}": {name}' for name in names) + "}" if len(names) > 1 else names[0]
    return f"return {points}, " + (f"[{', '.join(unknowns)}]" if len(unknowns) > 1 else unknowns[0])


def _kind_of(returned: object) -> str:
    if isinstance(returned, np.ndarray):
        return f"an array of shape {returned.shape}"
    if isinstance(returned, tuple | list):
        return f"a {type(returned).__name__} of {len(returned)} items"
    return "None" if returned is None else type(returned).__name__


def _elements(form: BoundaryValueProblem, returned: object, shares: Floats) -> Elements:
    if shares[0] > 1e-14 or shares[-1] < 1 - 1e-14 or not np.diff(shares).all():
        raise FracsymError("a finite element solution has distinct nodes, and both ends among them")
    given = getattr(returned, "mu", None)
    mu = None if given is None else real_array(given, "the values of mu").ravel()
    if mu is not None and len(mu) != len(form.singular_powers):
        raise FracsymError(f"for this operator mu is {'one number' if form.is_one_sided else 'a pair'}")
    return Elements(mu, getattr(returned, "smooth", None))


def _check_nodes(nodes: Floats) -> None:
    """The mesh of the boundary value problem is read from its nodes."""
    if nodes[0] == nodes[-1]:
        raise FracsymError("at least two different nodes are needed")
    if len(nodes) > 2 * limits.STUDY_ELEMENTS:
        raise FracsymError(f"there are too many nodes: the limit is {2 * limits.STUDY_ELEMENTS}")


def _from_pair(problem: Problem, given: object, given_values: object) -> Field:
    names, count = problem.variables, len(problem.unknowns)
    if len(names) == 1 and not isinstance(given, Mapping):
        given = {names[0]: given}
    if not isinstance(given, Mapping) or set(map(str, given)) != set(names):
        found = f"has {', '.join(map(str, given))[:80]}" if isinstance(given, Mapping) else f"is {_kind_of(given)}"
        raise FracsymError(f"points maps each of {', '.join(names)} to a number or an array, but {found}")
    points = {str(name): real_array(value, f"the points in {name}") for name, value in given.items()}
    points = {name: _within(name, array, *bounds_of(problem)[name]) for name, array in points.items()}
    values = real_array(given_values, "the values")
    if not 0 < values.size <= limits.STUDY_VALUES:
        raise FracsymError(f"there are {values.size} values: it takes from 1 to {limits.STUDY_VALUES}")
    if count > 1 and len(names) == 1 and values.ndim == 2 and values.shape[1] == count != len(values):
        values = values.T  # a column for each unknown, as steppers store them
    layout = _layout(points, values.shape, count)
    if layout is None:
        raise FracsymError(_misfit(points, values.shape, count))
    blocks, shape = layout
    values = values.reshape(count, *shape)
    for k in reversed(range(len(blocks))):
        parts, order = _factored(blocks[k])
        values = values if order is None else np.take(values, order, axis=k + 1)
        blocks[k : k + 1] = parts
        values = values.reshape(count, *(len(block.points) for block in blocks))
    ranks = sorted(range(len(blocks)), key=lambda k: names.index(blocks[k].variables[0]))
    ordered = values.transpose(0, *(k + 1 for k in ranks))
    return Field(tuple(blocks[k] for k in ranks), ordered, isinstance(given, Printed))


def _within(name: str, points: Floats, lo: float, hi: float) -> Floats:
    slack = _SLACK * max(abs(lo), abs(hi))
    outside = strays(points[~((points >= lo - slack) & (points <= hi + slack))], lo, hi)
    if outside.size:
        raise FracsymError(f"{name} = {outside[0]:g} lies outside the interval [{lo:g}, {hi:g}]")
    return np.asarray(np.clip(points, lo, hi))


def _layout(points: Mapping[str, Floats], shape: Sequence[int], count: int) -> tuple[list[Block], list[int]] | None:
    """The blocks, and their lengths, if values of this shape fit the points."""
    has_axis_of_unknowns = len(shape) > 0 and shape[0] == count and (count > 1 or len(shape) > 1)
    full = list(shape[1:] if has_axis_of_unknowns else shape)
    if math.prod(shape) != count * math.prod(full):
        return None
    lengths = [length for length in full if length > 1]
    arrays = {name: array for name, array in points.items() if array.size > 1}
    space = [name for name in arrays if name != "t"]
    groups: list[list[str]] | None = None
    if all(array.size == max(array.shape) for array in arrays.values()):
        together = [[name] if name == "t" else space for name in arrays if name in ("t", *space[:1])]
        for choice in ([[name] for name in arrays], together):
            if [{arrays[name].size for name in group} for group in choice] == [{length} for length in lengths]:
                groups = choice if groups is None else groups
    if groups is None:
        if not arrays or any(not _broadcasts(array.shape, full) for array in arrays.values()):
            return None
        arrays, groups = {name: np.broadcast_to(array, full) for name, array in arrays.items()}, [list(arrays)]
    columns = {**points, **arrays}
    groups += [[name] for name in points if name not in arrays]
    groups = [sorted(group, key="xyzt".index) for group in groups]
    blocks = [Block(tuple(group), np.column_stack([columns[name].ravel() for name in group])) for group in groups]
    sizes = [len(block.points) for block in blocks]
    return (blocks, sizes) if math.prod(sizes) == math.prod(full) else None


def _broadcasts(shape: Sequence[int], full: Sequence[int]) -> bool:
    return len(shape) == len(full) and all(length in (1, other) for length, other in zip(shape, full, strict=True))


def _misfit(points: Mapping[str, Floats], shape: tuple[int, ...], count: int) -> str:
    """The message for values whose shape does not fit the points."""
    (first, *others) = points.values()
    if count == 1 and not others and first.size != math.prod(shape):
        return f"there are {first.size} nodes, but {math.prod(shape)} values"
    listed = ", ".join(f"{name} {array.shape}" for name, array in points.items())
    wanted = "one axis for each array, in the order of points"
    if count > 1:
        wanted = f"a first axis for the {count} unknowns, then {wanted}"
    turned = [shape[::-1], shape[-1:] + shape[:-1], shape[:1] + shape[:0:-1]]
    fault = "are transposed" if any(_layout(points, other, count) for other in turned) else "are misshapen"
    found = f"they have the shape {shape}, and the points {listed}"
    return f"the values {fault}: {found}; give {wanted}, or arrays of one shape"


def _factored(block: Block) -> tuple[list[Block], NDArray[np.intp] | None]:
    """A block for each variable, as far as the points are a product; and the order of the rows for that."""
    names, points = block
    if len(names) == 1:
        order = None if (np.diff(points[:, 0]) >= 0).all() else np.argsort(points[:, 0], kind="stable")
        return [block if order is None else Block(names, points[order])], order
    for k in reversed(range(len(names))):
        count = len(np.unique(points[:, k]))
        if len(points) % count or count == len(points):
            continue
        others = np.delete(points, k, axis=1)
        order = np.lexsort((*others.T[::-1], points[:, k])).reshape(count, -1)
        if (others[order] == others[order[0]]).all() and (points[order, k] == points[order[:, :1], k]).all():
            rest, inner = _factored(Block(names[:k] + names[k + 1 :], others[order[0]]))
            order = order if inner is None else order[:, inner]
            return [Block(names[k : k + 1], points[order[:, 0], k : k + 1]), *rest], order.ravel()
    return [block], None
