"""How a record begins, and what libmseed does not take from a version 2 header."""

import functools

_CLOCK = rb"[\0-\x17][\0-\x3b][\0-\x3c]"  # hour, minute, second

# Version 2: sequence number, quality, codes and date. Version 3: "MS", 3, flags and date.
RECORD_START = rb"(?s)[0-9 \0]{6}[DRQM][ \0].{12}(?:[\7\x08].|.[\7\x08])..%b|MS\x03.{9}%b" % (
    _CLOCK,
    _CLOCK,
)

CODES = slice(8, 20)
TICK_US = 100  # the precision of a record without blockette 1001

_CODE_PLACES = (slice(10, 12), slice(0, 5), slice(5, 7), slice(7, 10))
_YEAR, _TICKS = slice(20, 22), slice(28, 30)
_WHOLE_SECOND = 10_000  # ticks


@functools.lru_cache(maxsize=256)
def split_codes(codes: bytes) -> tuple[bytes, ...]:
    """Return network, station, location and channel, without their padding."""
    return tuple(codes[place].partition(b"\0")[0].strip(b" ") for place in _CODE_PLACES)


def with_legal_ticks(data: bytes) -> tuple[bytes, int]:
    """Some loggers round a start up to 10,000 ticks, which libmseed refuses.

    Return the data with its first record one tick earlier in that case, and the microseconds owed.
    """
    big_endian = data[_YEAR][:1] in (b"\7", b"\x08")
    step = 1 if big_endian else -1
    if data[_TICKS][::step] != _WHOLE_SECOND.to_bytes(2) or data.startswith(b"MS"):
        return data, 0
    ticks = (_WHOLE_SECOND - 1).to_bytes(2)[::step]
    return data[: _TICKS.start] + ticks + data[_TICKS.stop :], TICK_US
