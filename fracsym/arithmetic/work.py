"""Bounds work by counting it, so that a refusal does not depend on the machine.

A step is about one operation on balls of a few hundred bits.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from fracsym import limits
from fracsym.arithmetic.precision import precision
from fracsym.errors import WorkError


@dataclass
class _Budget:
    limit: float
    left: float
    granted: float = 0


_budget: ContextVar[_Budget | None] = ContextVar("budget", default=None)
listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
stage_listener: ContextVar[Callable[[str], None] | None] = ContextVar("stage_listener", default=None)


class bounded:
    """A block that computes one value to ``bits``. Values that it needs on the way share its budget."""

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def __enter__(self) -> None:
        limit = limits.work(self.bits)
        self.token = _budget.set(_budget.get() or _Budget(limit, limit))

    def __exit__(self, *_: object) -> None:
        _budget.reset(self.token)


@contextmanager
def part_of_the_budget(share: float) -> Iterator[None]:
    """A block that may spend only this share of the work that is left.

    The rest is kept for another method, which may also be granted again what this one was.
    """
    budget = _budget.get() or _Budget(0, 0)
    kept, granted = budget.left * (1 - share), budget.granted
    budget.left -= kept
    try:
        yield
    except WorkError:
        budget.left, budget.granted = 0, granted
        raise
    finally:
        budget.left += kept


@contextmanager
def with_its_own_limit() -> Iterator[None]:
    """A block whose work another limit bounds. It is not charged to the value that needs it."""
    token = _budget.set(None)
    try:
        yield
    finally:
        _budget.reset(token)


def grant(share: float) -> None:
    """Adds this share of the limit to the budget, for work that another limit bounds.

    A run at more bits gets nothing twice.
    """
    if (budget := _budget.get()) and share > budget.granted:
        budget.left += (share - budget.granted) * budget.limit
        budget.granted = share


def spend(steps: float) -> None:
    """Charges steps to the budget, weighted by the precision. Raises ``WorkError`` once the budget is used up."""
    if budget := _budget.get():
        budget.left -= steps * (1 + (precision() / 1000) ** 1.5)
        if budget.left < 0:
            raise WorkError(
                f"it would take too long: the limit on work is {budget.limit:.2g} steps for one value at these digits"
            )


def announce(stage: str) -> None:
    """Reports that a new stage of the work begins. ``tell`` reports the progress within it."""
    if listen := stage_listener.get():
        listen(stage)


@contextmanager
def one_stage(stage: str) -> Iterator[None]:
    """A block that is announced as one stage. The stages within it are told as its progress."""
    announce(stage)
    token = stage_listener.set(tell)
    try:
        yield
    finally:
        stage_listener.reset(token)


def tell(progress: str) -> None:
    """Reports progress to the listener, if there is one."""
    if listen := listener.get():
        listen(progress)
