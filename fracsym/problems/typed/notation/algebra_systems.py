"""Reads derivatives as Mathematica and SymPy write them, such as CaputoD[u[t], {t, 3/2}] or Derivative(u, x, 2)."""

from functools import partial

from fracsym.errors import FracsymError
from fracsym.problems.typed.notation.lexemes import Cursor, Lexeme, parted, squeezed
from fracsym.problems.typed.notation.speller import Fractional, Head, Speller

# Mathematica's fractional derivatives start at 0.
_FROM_ZERO = {"CaputoD": "caputo", "FractionalD": "rl"}


def called_operator(cursor: Cursor, speller: Speller) -> Head | None:
    """Reads the derivative that stands next, if there is one."""
    word, bracket = cursor.next.text, cursor.at(1)
    if word not in (*_FROM_ZERO, "D", "Derivative", "Laplacian") or not bracket.is_group or word in speller.unknowns:
        return None
    if word == "Derivative" and cursor.at(2).text == "[":
        return _by_counts(cursor, speller)
    operand, *rest = parted(bracket.inner)
    steps = _steps(rest, speller)
    if not steps or (word in speller.valued and speller.are_variables(bracket.inner)):  # D(x, t) is a coefficient
        return None
    written = f"{cursor.take()}{cursor.take()}"
    if word == "Laplacian":
        variables = [squeezed(part) for part in parted(rest[0][0].inner)]
        return Head(written, lambda text: f"({' + '.join(speller.whole(text, 2 * v) for v in variables)})", operand)
    terminal = "0" if word in _FROM_ZERO else None

    def applied(text: str) -> str:
        for variable, order in steps:
            text = speller.fractional(Fractional(written, order, _FROM_ZERO.get(word), variable, False, terminal), text)
        return text

    return Head(written, applied, operand)


def _steps(arguments: list[list[Lexeme]], speller: Speller) -> list[tuple[str, str]]:
    """The variable and the order of each derivative in arguments such as x, {t, 2} or x, 2. Others give none."""
    steps: list[tuple[str, str]] = []
    for argument in arguments:
        is_pair = len(argument) == 1 and argument[0].is_group and len(parted(argument[0].inner)) > 1
        first, *others = parted(argument[0].inner) if is_pair else [argument]
        if squeezed(first) in ("x", "y", "z", "t") and squeezed(first) not in speller.valued:
            steps.append((squeezed(first), speller.formula(others[0]) if others else "1"))
        elif steps and steps[-1][1] == "1":
            steps[-1] = steps[-1][0], speller.formula(argument)
        else:
            return []
    return steps


def _by_counts(cursor: Cursor, speller: Speller) -> Head:
    """Reads Derivative[2, 0][u][x, t], which counts the derivatives in each argument."""
    word, counts, unknown, arguments = (cursor.take() for _ in range(4))
    written = f"{word}{counts}{unknown}{arguments}"
    times = [squeezed(part) for part in parted(counts.inner)]
    variables = speller.variables if speller.is_condition else [squeezed(part) for part in parted(arguments.inner)]
    if len(times) != len(variables) or not all(count.isdigit() and len(count) < 3 for count in times):
        raise FracsymError(f"{written} needs a whole number for each argument; write u_xx or D_t^alpha u")
    if not all(variable in ("x", "y", "z", "t") for variable in variables):
        raise FracsymError(f"{written}: for a derivative at other arguments, write u_t(t - 1)")
    letters = "".join(variable * int(count) for variable, count in zip(variables, times, strict=True))
    return Head(written, partial(speller.whole, letters=letters), [*unknown.inner, arguments])
