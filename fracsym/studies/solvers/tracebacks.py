"""Finds the line of the user's own code at which an exception was raised."""

import sysconfig
import traceback
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))


def where_raised(error: BaseException) -> str:
    """Text such as " (l1.py, line 12, in solve: y[k] = 1 / h)"; or nothing, if no code of the user's was running.

    That is the innermost line outside the installed libraries, unless the solver itself is one of those.
    """
    frames = traceback.extract_tb(error.__traceback__)
    foreign = [frame for frame in frames if not _is_ours(frame.filename)]
    if not foreign:
        return ""
    own = [frame for frame in foreign if not _is_installed(frame.filename)]
    if not own and frames[-1] not in foreign:
        return ""
    frame = (own or foreign)[-1]
    code = f": {frame.line[:100]}" if frame.line else ""
    return f" ({_shown(frame.filename)}, line {frame.lineno}, in {frame.name}{code})"


def _is_ours(file: str) -> bool:
    return Path(file).is_relative_to(_PACKAGE) or file.startswith(("<frozen", "<lambdifygenerated"))


def _is_installed(file: str) -> bool:
    path = Path(file)
    is_compiled = path.suffix in (".pyx", ".pxd", ".pxi") and not path.exists()
    is_library = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return is_compiled or is_library or path.is_relative_to(_STANDARD_LIBRARY)


def _shown(file: str) -> str:
    path = Path(file)
    return str(path.relative_to(Path.cwd())) if path.is_relative_to(Path.cwd()) else file
