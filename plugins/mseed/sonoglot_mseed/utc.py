"""Real seconds after a start <-> UTC, which has leap seconds."""

import functools
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymseed import sample_time

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)
SECOND_US = 1_000_000
YEARS = range(1900, 2101)  # libmseed tells a record's byte order by a year in this range


def to_posix_us(time: datetime) -> int:
    return (time - EPOCH) // MICROSECOND


def from_posix_us(posix_us: int) -> datetime:
    return EPOCH + posix_us * MICROSECOND


@functools.cache
def _after_leaps_us() -> NDArray[np.int64]:
    """Return the midnights that follow a leap second, as libmseed's table has them."""
    days = (datetime(y, month, 1, tzinfo=UTC) for y in range(1972, YEARS.stop) for month in (1, 7))
    eves_ns = ((to_posix_us(day) - SECOND_US) * 1000 for day in days)
    leaps_ns = [eve for eve in eves_ns if sample_time(eve, 3, 1.0) - eve < 3 * 10**9]
    return np.array(leaps_ns, np.int64) // 1000 + SECOND_US


def steady_us(posix_us: Any) -> Any:
    """Count the leap seconds in, so that differences are real durations."""
    return posix_us + SECOND_US * np.searchsorted(_after_leaps_us(), posix_us, "right")


def leaps_begun(steady: Any) -> Any:
    after = _after_leaps_us()
    return np.searchsorted(after + SECOND_US * np.arange(len(after)), steady, "right")


def posix_us(steady: Any) -> Any:
    """Undo `steady_us`. A time within a leap second falls in the second before it."""
    return steady - SECOND_US * leaps_begun(steady)
