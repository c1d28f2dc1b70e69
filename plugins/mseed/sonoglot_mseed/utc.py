"""Real seconds after a start <-> UTC, which has leap seconds."""

from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from sonoglot.plugin import LEAP_DAYS

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)
SECOND_US = 1_000_000
YEARS = range(1900, 2101)  # libmseed tells a record's byte order by a year in this range


def to_posix_us(time: datetime) -> int:
    return (time - EPOCH) // MICROSECOND


def from_posix_us(posix_us: int) -> datetime:
    return EPOCH + posix_us * MICROSECOND


_AFTER_LEAPS_US = np.array([to_posix_us(day) for day in LEAP_DAYS], np.int64)


def steady_us(posix_us: Any) -> Any:
    """Count the leap seconds in, so that differences are real durations."""
    return posix_us + SECOND_US * np.searchsorted(_AFTER_LEAPS_US, posix_us, "right")


def leaps_begun(steady: Any) -> Any:
    after = _AFTER_LEAPS_US
    return np.searchsorted(after + SECOND_US * np.arange(len(after)), steady, "right")


def posix_us(steady: Any) -> Any:
    """Undo `steady_us`. A time within a leap second falls in the second before it."""
    return steady - SECOND_US * leaps_begun(steady)
