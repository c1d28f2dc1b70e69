"""One channel's samples -> miniSEED 2 records.

libmseed lays out the header and compresses. It times a series of records by the nominal rate,
though, so their own start times are put in here, and plain samples need no more than a copy.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pymseed import DataEncoding, MS3Record, PymseedError

from sonoglot import SonoglotError
from sonoglot_mseed import utc

RECORD_BYTES = 4096
_STEIM2_LIMIT = 1 << 29
_LEAP_SECOND_FLAG = 0x10
_PLAIN = {"i": DataEncoding.INT32, "f": DataEncoding.FLOAT32, "d": DataEncoding.FLOAT64}
_QUALITY_D, _QUALITY_Q = 2, 3

# The fixed header, and the microseconds of blockette 1001, which follows blockette 1000.
_LAYOUT = {
    "sequence": ("6u1", 0),
    "codes": ("S12", 8),
    "year": (">u2", 20),
    "day": (">u2", 22),
    "hour": ("u1", 24),
    "minute": ("u1", 25),
    "second": ("u1", 26),
    "ticks": (">u2", 28),  # of 100 µs
    "count": (">u2", 30),
    "activity": ("u1", 36),
    "data_offset": (">u2", 44),
    "microseconds": ("i1", 61),
}
_HEADER = np.dtype(
    {
        "names": list(_LAYOUT),
        "formats": [kind for kind, _ in _LAYOUT.values()],
        "offsets": [offset for _, offset in _LAYOUT.values()],
        "itemsize": RECORD_BYTES,
    }
)

Records = NDArray[np.uint8]  # the last axis is a record's bytes


class Codes(NamedTuple):
    station: str
    location: str
    channel: str
    network: str

    def padded(self) -> bytes:
        return f"{self.station:5}{self.location:2}{self.channel:3}{self.network:2}".encode()


def headers_of(records: Records) -> NDArray[Any]:
    return records.view(_HEADER)[..., 0]


class Packer:
    """`kind` is i, f or d. `capacity` is how many plain samples a record holds."""

    def __init__(self, rate: float, kind: str, *, corrected: bool) -> None:
        self._kind, self._record = kind, MS3Record()
        record = self._record
        record.formatversion, record.reclen, record.samprate = 2, RECORD_BYTES, rate
        record.sourceid, record.pubversion = (
            "FDSN:XX_X__X_X_X",
            _QUALITY_Q if corrected else _QUALITY_D,
        )
        record.starttime = 1000  # a microsecond, which calls for blockette 1001
        try:
            blank = self._generated(np.zeros(1, kind), _PLAIN[kind])
            self.stated_rate: float = MS3Record.parse(blank.tobytes()).samprate
        except PymseedError:
            raise SonoglotError(f"miniSEED cannot hold a rate of {rate:g} Hz. Write WAV.") from None
        self._header = blank[0, : headers_of(blank)["data_offset"][0]]
        self.stored = np.dtype(kind).newbyteorder(">")
        self.capacity = (RECORD_BYTES - len(self._header)) // self.stored.itemsize

    def _generated(self, samples: NDArray[Any], encoding: DataEncoding) -> Records:
        self._record.encoding = encoding
        data = bytearray().join(self._record.generate(samples, self._kind))
        return np.frombuffer(data, np.uint8).reshape(-1, RECORD_BYTES)

    def plain(self, samples: NDArray[Any]) -> Records:
        """Pack a row for each channel. The result's axes are channel, record and byte."""
        channels, count = samples.shape
        whole, rest = divmod(count, self.capacity)
        records = np.empty((channels, whole + bool(rest), RECORD_BYTES), np.uint8)
        start, end = len(self._header), len(self._header) + self.capacity * self.stored.itemsize
        records[..., :start], records[..., end:] = self._header, 0
        data = records[..., start:end].view(self.stored)
        data[:, :whole] = samples[:, : count - rest].reshape(channels, whole, self.capacity)
        counts = headers_of(records)["count"]
        counts[:] = self.capacity
        if rest:
            data[:, -1, :rest], data[:, -1, rest:], counts[:, -1] = samples[:, -rest:], 0, rest
        return records

    def steim2(self, samples: NDArray[np.int32]) -> Records | None:
        """Pack one channel, or return None if neighbours differ by more than 30 bits hold."""
        if int(samples.max()) - int(samples.min()) >= _STEIM2_LIMIT:
            differences = np.diff(samples.astype(np.int64))
            if differences.max() >= _STEIM2_LIMIT or differences.min() < -_STEIM2_LIMIT:
                return None
        self._record.starttime = 1000
        return self._generated(samples, DataEncoding.STEIM2)


def set_times(records: Records, edges_us: NDArray[np.int64]) -> None:
    """Date the records by the steady times of their starts, followed by that of their end."""
    headers, starts = headers_of(records), edges_us[:-1]
    # Readers that pass over blockette 1001 are best served by the nearest tick.
    rounded = (starts + 50) // 100 * 100
    posix = utc.posix_us(rounded)
    days, of_day = np.divmod(posix, 86_400 * utc.SECOND_US)
    years = days.astype("M8[D]").astype("M8[Y]")
    seconds, of_second = np.divmod(of_day, utc.SECOND_US)
    in_leap = utc.steady_us(posix) != rounded
    headers["year"] = years.astype(np.int64) + utc.EPOCH.year
    headers["day"] = days - years.astype("M8[D]").astype(np.int64) + 1
    headers["hour"], headers["minute"] = seconds // 3600, seconds // 60 % 60
    headers["second"] = seconds % 60 + in_leap
    headers["ticks"], headers["microseconds"] = of_second // 100, starts - rounded
    headers["activity"] = _LEAP_SECOND_FLAG * (np.diff(utc.leaps_begun(edges_us - 1)) > 0)


def set_numbers(records: Records, before: int) -> None:
    """Number the records, from 1 to 999,999 and round again."""
    numbers = np.arange(before, before + records.shape[-2]) % 999_999 + 1
    headers_of(records)["sequence"] = numbers[:, None] // 10 ** np.arange(5, -1, -1) % 10 + ord("0")
