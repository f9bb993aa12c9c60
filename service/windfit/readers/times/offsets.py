"""What to do when a record's UTC offset changes, as it does with daylight saving."""

import numpy as np
from numpy.typing import NDArray

from windfit.core.schema import Notice


def align_offsets(
    times: NDArray[np.datetime64], minutes: NDArray[np.floating]
) -> tuple[NDArray[np.datetime64], list[Notice]]:
    """Move all times to the first one's offset. A time whose offset is NaN stays as written."""
    known = ~np.isnan(minutes) & ~np.isnat(times)
    if not known.any():
        return times, []
    first = minutes[known.argmax()]
    shift = np.where(known, first - minutes, 0).astype(np.int16)
    if not shift.any():
        return times, []
    notice = Notice(
        code="mixed_offsets",
        message="The times have several UTC offsets. "
        f"All were moved to the first one's, {first / 60:+g} hours.",
    )
    return times + shift.astype("timedelta64[m]"), [notice]
