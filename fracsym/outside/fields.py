"""What a solver returned for any problem: values on a product of blocks, each an axis or some scattered points."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fracsym import limits
from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.outside.answers import SLACK, is_pair, kind_of, real_array
from fracsym.problem.base import Posed


class Block(NamedTuple):
    """A row of ``points`` for each index along one axis of the values. A single variable is in increasing order."""

    variables: tuple[str, ...]
    points: Floats


class Printed(dict[str, Floats]):
    """Points that were read from text, and so may be rounded."""


@dataclass(frozen=True, eq=False)
class Field:
    """``values`` has an axis for the unknowns, and then one for each block."""

    blocks: tuple[Block, ...]
    values: Floats
    is_printed: bool = False

    def with_values(self, values: Floats) -> "Field":
        return Field(self.blocks, values, self.is_printed)

    def column(self, variable: str) -> Floats:
        return next(
            block.points[:, block.variables.index(variable)] for block in self.blocks if variable in block.variables
        )

    def axis(self, variable: str) -> int:
        """Among the blocks."""
        return next(k for k, block in enumerate(self.blocks) if variable in block.variables)

    def spread(self, variable: str, column: Floats | None = None) -> Floats:
        """Its column, or another like it, in a shape that broadcasts against the values of one unknown."""
        shape = [-1 if k == self.axis(variable) else 1 for k in range(len(self.blocks))]
        return (self.column(variable) if column is None else column).reshape(shape)


def bounds_of(problem: Posed) -> dict[str, tuple[float, float]]:
    return {variable.name: (to_float(lo), to_float(hi)) for variable, (lo, hi) in problem.domain.box.items()}


@guarded_quietly
def field_from(problem: Posed, returned: Any, origin: str) -> Field:
    try:
        return _field(problem, returned)
    except FracsymError as error:
        raise FracsymError(f"{origin}: {error}") from None


def _field(problem: Posed, returned: Any) -> Field:
    names, count = problem.variables, len(problem.equation.unknowns)
    if callable(returned) and hasattr(returned, "nodes"):  # what fs.solve returns
        returned = returned.nodes, returned(returned.nodes)
    if not is_pair(returned):
        raise FracsymError(
            f"a solver returns ({'nodes' if len(names) == 1 else 'points'}, values), not {kind_of(returned)}"
        )
    given = returned[0] if isinstance(returned[0], Mapping) or len(names) > 1 else {names[0]: returned[0]}
    if not isinstance(given, Mapping) or set(map(str, given)) != set(names):
        found = f"has {', '.join(map(str, given))[:80]}" if isinstance(given, Mapping) else f"is {kind_of(given)}"
        raise FracsymError(f"points maps each of {', '.join(names)} to a number or an array, but {found}")
    points = {str(name): real_array(value, f"the points in {name}") for name, value in given.items()}
    points = {name: _within(name, array, *bounds_of(problem)[name]) for name, array in points.items()}
    values = real_array(returned[1], "the values")
    if not 0 < values.size <= limits.STUDY_VALUES:
        raise FracsymError(f"there are {values.size} values: it takes from 1 to {limits.STUDY_VALUES}")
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
    slack = SLACK * max(abs(lo), abs(hi))
    if (outside := points[~((points >= lo - slack) & (points <= hi + slack))]).size:
        raise FracsymError(f"{name} = {outside[0]:g} lies outside the interval [{lo:g}, {hi:g}]")
    return np.asarray(np.clip(points, lo, hi))


def _layout(points: Mapping[str, Floats], shape: Sequence[int], count: int) -> tuple[list[Block], list[int]] | None:
    """The blocks, and their lengths, if values of this shape fit the points."""
    full = list(shape)[1:] if len(shape) and shape[0] == count and (count > 1 or len(shape) > 1) else list(shape)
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
    listed = ", ".join(f"{name} {array.shape}" for name, array in points.items())
    wanted = (
        f"a first axis for the {count} unknowns, then " * (count > 1)
        + "one axis for each array, in the order of points"
    )
    turned = [shape[::-1], shape[-1:] + shape[:-1], shape[:1] + shape[:0:-1]]
    fault = "are transposed" if any(_layout(points, other, count) for other in turned) else "are misshapen"
    found = f"they have the shape {shape}, and the points {listed}"
    return f"the values {fault}: {found}; give {wanted}, or arrays of one shape"


def _factored(block: Block) -> tuple[list[Block], Any]:
    """With each variable as an axis of its own, as far as the points are a product; and the order of rows for that."""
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
