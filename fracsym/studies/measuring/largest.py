"""The largest error of one run, and where it lies."""

from collections.abc import Sequence

import numpy as np

from fracsym.studies.judging.accuracy import LargestError
from fracsym.studies.measuring.pointwise import PointwiseErrors


def largest_error(errors: PointwiseErrors, unknowns: Sequence[str]) -> LargestError:
    """The largest error over the size of its unknown. An unknown that is zero takes the size of the largest."""
    sizes = np.where(errors.size > 0, errors.size, errors.size.max()).reshape(-1, *[1] * (errors.error.ndim - 1))
    is_known = np.broadcast_to(errors.doubt < sizes, errors.error.shape)
    relative, doubt = (np.where(is_known, part / sizes, 0) for part in (np.abs(errors.error), errors.doubt))
    row, *indices = np.unravel_index(relative.argmax(), relative.shape)
    field = errors.field
    return LargestError(
        unknown=unknowns[int(row)],
        place={name: float(field.column(name)[indices[field.axis(name)]]) for name in errors.bounds},
        error=float(np.abs(errors.error[row, *indices])),
        relative=float(relative.max()),
        least=float(max((relative - doubt).max(), 0)),
        most=float((relative + doubt).max()),
        is_complete=bool(is_known.all()),
        is_outdone=bool(np.abs(errors.error).max() > np.abs(errors.error[row]).max()),
    )
