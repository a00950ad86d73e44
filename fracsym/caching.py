"""``cached_property`` without a lock, as Python has it from version 3.12 on.

In Python 3.11 all objects of a class share one lock for each such property. A thread that holds it while it waits for
the lock on precision, and another that does the reverse, would wait for ever.
"""

import functools
import sys
from typing import TYPE_CHECKING

__all__ = ["cached_property"]

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property  # noqa: TID251
else:

    class cached_property(functools.cached_property):  # noqa: TID251
        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))
