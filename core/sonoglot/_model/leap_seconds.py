"""Real seconds <-> UTC. A year on the sea floor may span a leap second."""

from datetime import UTC, datetime, timedelta

_IN_JANUARY = (
    1973,
    1974,
    1975,
    1976,
    1977,
    1978,
    1979,
    1980,
    1988,
    1990,
    1991,
    1996,
    1999,
    2006,
    2009,
    2017,
)
_IN_JULY = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)

# The midnight that follows each leap second.
LEAP_DAYS = tuple(
    sorted(
        datetime(year, month, 1, tzinfo=UTC)
        for month, years in ((1, _IN_JANUARY), (7, _IN_JULY))
        for year in years
    )
)


def later(start: datetime, seconds: float) -> datetime:
    """Return the time after so many real seconds. A clock without a zone knows no leaps."""
    end = start + timedelta(seconds=seconds)
    for day in LEAP_DAYS if start.tzinfo and start < LEAP_DAYS[-1] else ():
        if start < day <= end:
            end -= timedelta(seconds=1)
    return end


def seconds_between(start: datetime, end: datetime) -> float:
    leaps = sum(start < day <= end for day in LEAP_DAYS) if start.tzinfo else 0
    return (end - start).total_seconds() + leaps
