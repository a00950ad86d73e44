"""Matplotlib, without the user's settings: their backend is not needed, and their style may need LaTeX."""

import contextlib
import os
import sys
from collections.abc import Iterator

try:
    import matplotlib
except ValueError:  # MPLBACKEND names one that is not installed
    _backend = os.environ.pop("MPLBACKEND")
    for _name in [name for name in sys.modules if name.startswith("matplotlib.")]:
        del sys.modules[_name]
    import matplotlib

    os.environ["MPLBACKEND"] = _backend
from matplotlib.axes import Axes
from matplotlib.figure import Figure

__all__ = ["Axes", "Figure", "matplotlib", "plain_style"]


@contextlib.contextmanager
def plain_style() -> Iterator[None]:
    """A block with Matplotlib's default style, for making a figure and for drawing it."""
    with matplotlib.rc_context({key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}):
        yield
