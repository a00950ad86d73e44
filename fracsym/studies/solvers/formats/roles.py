"""Tells by their names, or by the user's choice, which columns or arrays hold the nodes and which the values."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fracsym.errors import FracsymError, suggestion
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.formats import names
from fracsym.studies.solvers.formats.choices import Choice
from fracsym.studies.solvers.formats.contents import Contents
from fracsym.studies.solvers.formats.readings import is_mesh, lies_within, runs_backwards
from fracsym.studies.solvers.formats.titles import assume


class Roles(NamedTuple):
    """The names of the ``nodes`` by variable, and of the ``values``: one for each unknown, or one for them all."""

    nodes: dict[str, str]
    values: list[str]


def roles_in(problem: Problem, contents: Contents, choice: Choice) -> Roles:
    chosen = _chosen(problem, contents, choice) if choice.picks else Roles({}, [])
    if chosen.nodes:
        return Roles(_named_nodes(problem, contents, chosen) | chosen.nodes, chosen.values)
    if (in_order := _in_order(problem, contents)) and not chosen.values:
        return in_order
    values = chosen.values or _named_values(problem, contents)
    nodes = _named_nodes(problem, contents, Roles({}, values))
    nodes |= _unnamed_nodes(problem, contents, Roles(nodes, values))
    return Roles(nodes, values or _remaining_values(problem, contents, nodes, choice))


def key_of(pick: int | str, keys: Sequence[str], name: str, noun: str) -> str:
    """The column or array that the user means by a name or a number."""
    if isinstance(pick, int):
        if pick > len(keys):
            raise FracsymError(f"{name} has {len(keys)} {noun}(s), so there is no number {pick}")
        return keys[pick - 1]
    exactly = [key for key in keys if key == pick]
    plainly = [key for key in keys if names.plain(key) == pick]
    for found in (exactly, plainly, [key for key in keys if key.lower() == pick.lower()]):
        if len(found) == 1:
            return found[0]
    if all(map(str.isdigit, keys)):
        raise FracsymError(f"{name} has no header; choose its columns by their numbers, from 1 to {len(keys)}")
    raise FracsymError(f"{name} has no {noun} {pick[:40]!r}, but {', '.join(keys)[:200]}{suggestion(pick, keys)}")


def _chosen(problem: Problem, contents: Contents, choice: Choice) -> Roles:
    """The user chooses the values, perhaps after the nodes of all the variables, or of those in space."""
    keys = []
    for pick in choice.picks:
        among = contents.series if isinstance(pick, int) or contents.is_table else list(contents.arrays)
        keys.append(key_of(pick, among, contents.name, contents.noun))
    if len(set(keys)) < len(keys):
        raise FracsymError("a column is chosen twice")
    variables, count = problem.variables, len(problem.unknowns)
    leading = (0, len(variables), len(problem.domain.space))
    for stacked in dict.fromkeys([count, count if contents.is_table else 1]):
        is_one_array = contents.arrays[keys[-1]].size > contents.arrays[keys[0]].size and len(keys) - 1 in leading
        if len(keys) - stacked in leading and (stacked == 1 or not is_one_array):
            nodes = keys[:-stacked]
            by_name = {name: key for name in variables for key in nodes if names.names_variable(key, name, problem) > 1}
            return Roles(
                by_name if len(by_name) == len(nodes) else dict(zip(variables, nodes, strict=False)), keys[-stacked:]
            )
    raise FracsymError(
        f"{contents.name} has {len(contents.series)} {contents.noun}(s); columns takes a name or a number for each of "
        f"{', '.join([*variables, *problem.unknowns])}, or for {', '.join(problem.unknowns)} alone"
    )


def _in_order(problem: Problem, contents: Contents) -> Roles | None:
    """The roles of the arrays that np.savez has numbered, where their order is ours."""
    keys, count = contents.series, len(problem.variables)
    if len(keys) != count + len(problem.unknowns) or not all(re.fullmatch(r"arr_\d+", key) for key in keys):
        return None
    if len(keys) > 2:
        assume(f"the arrays have no names, and are taken for {', '.join([*problem.variables, *problem.unknowns])}")
    return Roles(dict(zip(problem.variables, keys, strict=False)), keys[count:])


def _named_values(problem: Problem, contents: Contents) -> list[str]:
    """The names that are those of the unknowns, perhaps in another case; none unless each unknown has one."""
    # A workspace may have a single number called u too. It is the result only beside the one point that it belongs to.
    has_one_point = all(key.lower() not in problem.variables for key in contents.series)
    is_one_value = has_one_point and {*problem.variables} <= {*map(str.lower, contents.arrays)}
    usable = [
        key for key in (contents.arrays if is_one_value else contents.series) if not names.says_exact(key, problem)
    ]
    keys = []
    for unknown in problem.unknowns:
        taken = set(problem.unknowns + problem.variables) - {unknown}
        found = [key for key in usable if names.plain(key).lower() == unknown.lower() and names.plain(key) not in taken]
        found.sort(key=lambda key: (key not in contents.series, key != unknown, names.plain(key) != unknown))
        keys += found[:1]
    return keys if len(set(keys)) == len(problem.unknowns) else []


def _named_nodes(problem: Problem, contents: Contents, taken: Roles) -> dict[str, str]:
    """For each variable the name that is most like it. One in the struct of the values comes before others."""
    holder = taken.values[0].rpartition(".")[0] if taken.values else ""
    lengths = {size for key in taken.values for size in (*contents.arrays[key].shape, contents.arrays[key].size)}
    nodes = {}
    for name in problem.variables:
        ranks = {}
        for key, array in contents.arrays.items():
            sureness = names.names_variable(key, name, problem)
            # A single number called time is more likely the duration of the run.
            is_likely = sureness > 1 or (sureness == 1 and key in contents.series)
            if is_likely and key not in (*taken.values, *taken.nodes.values()):
                ranks[key] = (key.rpartition(".")[0] == holder, array.size > 1, array.size in lengths, sureness)
        if ranks:
            nodes[name] = max(ranks, key=ranks.__getitem__)
    return nodes


def _unnamed_nodes(problem: Problem, contents: Contents, taken: Roles) -> dict[str, str]:
    """Nodes under other names, for the variables that have none yet."""
    lacking = [name for name in problem.variables if taken.nodes.get(name) not in contents.series]
    if len(problem.variables) > 1 and contents.is_table:  # it can only be x, at the final time
        lacking = [name for name in lacking if name != "t" and not taken.nodes]
    used = {*taken.nodes.values(), *taken.values, *contents.faults, names.INDEX}
    free = [key for key in contents.series if key not in used]
    nodes: dict[str, str] = {}
    for name in lacking:
        meshes = [key for key in free if _may_be_nodes(problem, contents, key, name, taken.values)]
        if meshes and (taken.values or len(free) > 1):
            nodes[name] = min(meshes, key=lambda key: (names.plain(key).lower() != "x", names.is_index(key)))
            free.remove(nodes[name])
            assume(f"the {contents.noun} {nodes[name]} is taken for the nodes in {name}")
    return nodes


def _may_be_nodes(problem: Problem, contents: Contents, key: str, variable: str, values: Sequence[str]) -> bool:
    array = contents[key]
    if names.says_exact(key, problem):
        return False
    if values and (array.size not in contents[values[0]].shape or _is_solution(key, problem)):
        return False
    if contents.is_table and key in (contents.series[0], "x") and len(problem.variables) == 1:
        # The first column of a table may be in any order. If it leaves the domain, that is worth a refusal.
        is_counter = names.says_no_solution(key, problem) and not is_mesh(array, variable, problem)
        return not (is_counter or _is_solution(key, problem) or runs_backwards(array, variable))
    return is_mesh(array, variable, problem)


def _is_solution(key: str, problem: Problem) -> bool:
    is_namesake = any(names.is_called_after(key, unknown) for unknown in problem.unknowns)
    return is_namesake or names.says_exact(key, problem) or names.says_computed(key, problem)


def _remaining_values(problem: Problem, contents: Contents, nodes: dict[str, str], choice: Choice) -> list[str]:
    """The values, where they are not called like the unknowns: all that is left beside the nodes and the errors."""
    count = len(problem.unknowns)
    left = [key for key in contents.series if key not in nodes.values() and not names.says_no_solution(key, problem)]
    left = [key for key in left if not names.says_exact(key, problem) and not is_grid(problem, contents, key)]
    left = [key for key in left if not contents.holds_text(key)] or left
    if count > 1 and not contents.is_table:
        stacked = [
            key for key in left if count in contents.arrays[key].shape and contents.arrays[key].squeeze().ndim > 1
        ]
        left = stacked[:1] or left
    elif count == 1 and len(usual := [key for key in left if names.plain(key).lower() in names.VALUE_NAMES]) == 1:
        left = usual
    is_stacked = len(left) == 1 and not contents.is_table
    is_partly_named = count > 1 and any(names.plain(key).lower() in map(str.lower, problem.unknowns) for key in left)
    if is_stacked or (len(left) == count and not is_partly_named):
        if len(left) > 1 or len(contents.series) > len(nodes) + 1:
            assume(f"{', '.join(left)} {'are' if len(left) > 1 else 'is'} taken for {', '.join(problem.unknowns)}")
        return left
    if len(left) > count and (nodes or contents.is_table):
        raise FracsymError(
            f"{contents.name}: each of {', '.join(left)[:200]} may be the solver's {', '.join(problem.unknowns)}. "
            f"Choose, as with {choice.to_type(*left[:count])}"
        )
    found = {names.plain(key) for key in contents.arrays} | set(nodes)
    raise FracsymError(
        lack(problem, contents, [name for name in problem.variables + problem.unknowns if name not in found])
    )


def lack(problem: Problem, contents: Contents, lacking: Sequence[str]) -> str:
    """The message for a file that lacks some names."""
    wanted = [*problem.variables, *problem.unknowns]
    other_way = f"or choose them in this order with --columns, from {', '.join(contents.series)[:200] or 'none'}"
    if contents.is_table:
        return (
            f"{contents.name}: the header lacks {', '.join(lacking or problem.unknowns)}; it needs a header that names "
            f"each column once, as in: {' '.join(wanted)}; {other_way}"
        )
    return f"{contents.name}: it needs arrays named {', '.join(wanted)}; {other_way}"


def is_grid(problem: Problem, contents: Contents, key: str) -> bool:
    """Whether an array holds nodes, as X does beside x. Y beside t and y does not."""
    array = contents.arrays[key]
    return any(
        names.names_variable(key, name, problem) and lies_within(array, name, problem) for name in problem.variables
    )
