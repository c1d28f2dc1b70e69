"""Bytes <-> intervals and their status, a block at a time.

A byte below 0x80 is a signed 7-bit step from the previous interval. Any other starts a code that
holds either a whole interval or a run: a status for the next few dots.
"""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

OUT_OF_RANGE, OFF, NORMAL, MAIN = range(4)
STEPS = range(-64, 64)
MANTISSA_BITS = 11  # type 129 holds an interval as so many bits, and a shift


class Coding(NamedTuple):
    """What sets the file types apart."""

    first_run_byte: int
    run_size: int  # one byte can only turn dots off; two hold any status
    longest_run: int
    longest_interval: int
    shifted: bool = False


CODINGS = {
    129: Coding(0xF8, 1, 7, 0x7FF << 14, shifted=True),
    130: Coding(0xE0, 1, 31, 0xFFFFFF),
    131: Coding(0xE0, 2, 255, 0xFFFFFF),
    132: Coding(0xE0, 2, 255, 0xFFFFFF),
}


@functools.cache
def _code_sizes(coding: Coding) -> Array:
    """The size of the code that each byte starts."""
    sizes = np.ones(256, np.intp)
    sizes[0x80:] = 2 if coding.shifted else np.arange(0x80) // 32 + 2
    sizes[coding.first_run_byte :] = coding.run_size
    return sizes


def _code_starts(data: Array, sizes: Array) -> Array:
    """Return the offsets of the codes that are no steps.

    A high byte starts one unless it lies inside another. Those that no earlier high byte reaches
    are sure; the others are found by following the codes from there, in strides that double.
    """
    high = np.flatnonzero(data >= 0x80)
    ends = high + sizes[data[high]]
    found = np.ones(len(high) + 1, bool)
    found[1:-1] = np.maximum.accumulate(ends[:-1]) <= high[1:]
    following = np.append(np.searchsorted(high, ends), len(high))
    while not found[reached := following[found]].all():
        found[reached] = True
        following = following[following]
    return high[found[:-1]]


class Decoder:
    """Takes the data in pieces of any size, and counts what is wrong with it."""

    def __init__(self, file_type: int) -> None:
        self._coding = CODINGS[file_type]
        self._previous = 0
        self._run = (NORMAL, 0)  # the status in force, and for how many more dots
        self.unfinished = b""
        self.negative = self.unknown_status = 0

    def feed(self, piece: bytes) -> tuple[Array, Array]:
        """Return the intervals that this piece completes, and the status of each one's dot."""
        piece, self.unfinished = self.unfinished + piece, b""
        padded = np.frombuffer(piece + bytes(3), np.uint8)
        data, all_sizes = padded[:-3], _code_sizes(self._coding)
        starts = _code_starts(data, all_sizes)
        sizes = all_sizes[data[starts]]
        if len(starts) and starts[-1] + sizes[-1] > len(data):
            self.unfinished, data = piece[starts[-1] :], data[: starts[-1]]
            starts, sizes = starts[:-1], sizes[:-1]
        words = np.ndarray(len(data), ">u4", padded, strides=1)[starts].astype(np.int64)
        codes = words >> (32 - 8 * sizes)
        is_run = words >> 24 >= self._coding.first_run_byte
        spare = sizes - 1 + is_run  # bytes that give no interval
        places = starts - np.cumsum(spare) + spare
        gives_interval = np.ones(len(data), bool)
        gives_interval[starts[is_run]] = False
        for offset in (1, 2, 3):
            gives_interval[starts[sizes > offset] + offset] = False
        steps = (data[gives_interval] * 2).view(np.int8) >> 1
        whole = self._whole_intervals(codes, sizes)[~is_run]
        intervals = self._intervals(steps.astype(np.int64), places[~is_run], whole)
        return intervals, self._status(len(steps), places[is_run], codes[is_run])

    def _whole_intervals(self, codes: Array, sizes: Array) -> Array:
        if self._coding.shifted:
            return (codes & 0x7FF) << (codes >> MANTISSA_BITS & 0xF)
        return np.asarray(codes & ((1 << (8 * sizes - 3)) - 1))

    def _intervals(self, steps: Array, places: Array, whole: Array) -> Array:
        if not len(steps):
            return steps
        steps[places] = 0
        bases = whole - np.cumsum(steps)[places]
        # Each whole interval becomes the step that leads to it.
        steps[places] = bases - np.concatenate(([self._previous], bases[:-1]))
        steps[0] += self._previous
        intervals = np.cumsum(steps)
        self._previous = int(intervals[-1])
        if intervals.min() < 0:
            self.negative += int(np.count_nonzero(intervals < 0))
            np.maximum(intervals, 0, out=intervals)
        return intervals

    def _status(self, count: int, places: Array, codes: Array) -> Array:
        if not (len(places) or self._run[1]):
            return np.full(count, NORMAL, np.uint8)
        kinds = codes >> 8 & 0x1F if self._coding.run_size == 2 else np.full(len(codes), OFF)
        self.unknown_status += int(np.count_nonzero(kinds > MAIN))
        kinds = np.append(self._run[0], np.where(kinds > MAIN, NORMAL, kinds))
        lengths = np.append(self._run[1], codes & self._coding.longest_run)
        room = np.diff(places, prepend=0, append=count)  # a later run cuts an earlier one short
        covered = np.minimum(lengths, room)
        self._run = int(kinds[-1]), int(lengths[-1] - covered[-1])
        values = np.column_stack((kinds, np.full(len(kinds), NORMAL))).astype(np.uint8)
        return np.repeat(values.ravel(), np.column_stack((covered, room - covered)).ravel())


class Encoder:
    """Gives each interval its shortest code, as detectors do. `fitting` makes sure it has one."""

    def __init__(self, file_type: int) -> None:
        self._coding = CODINGS[file_type]
        self._previous = 0

    def feed(self, intervals: Array, status: Array) -> bytes:
        if not len(intervals):
            return b""
        steps = np.diff(intervals, prepend=self._previous)
        self._previous = int(intervals[-1])
        codes, sizes = steps & 0x7F, np.ones(len(steps), np.intp)
        far = np.flatnonzero((steps < STEPS.start) | (steps >= STEPS.stop))
        codes[far], sizes[far] = self._whole_codes(intervals[far])
        if (status != NORMAL).any():
            places, runs = self._run_codes(status)
            codes = np.insert(codes, places, runs)
            sizes = np.insert(sizes, places, self._coding.run_size)
        ends = np.cumsum(sizes)
        data = np.empty(ends[-1], np.uint8)
        data[ends - 1] = codes
        for back in (1, 2, 3):
            longer = np.flatnonzero(sizes > back)
            data[ends[longer] - 1 - back] = codes[longer] >> 8 * back
        return data.tobytes()

    def _whole_codes(self, intervals: Array) -> tuple[Array, Array]:
        if self._coding.shifted:
            shifts = np.maximum(np.frexp(intervals)[1].astype(np.int64) - MANTISSA_BITS, 0)
            return 0x8000 | shifts << MANTISSA_BITS | intervals >> shifts, np.full(len(shifts), 2)
        sizes = 2 + (intervals >= 1 << 13).astype(np.int64) + (intervals >= 1 << 21)
        return (sizes + 2) << (8 * sizes - 3) | intervals, sizes

    def _run_codes(self, status: Array) -> tuple[Array, Array]:
        coding = self._coding
        edges = np.concatenate(([0], np.flatnonzero(status[1:] != status[:-1]) + 1, [len(status)]))
        marked = np.flatnonzero(status != NORMAL)
        run = np.searchsorted(edges, marked, side="right") - 1
        opens = (marked - edges[run]) % coding.longest_run == 0
        places = marked[opens]
        lengths = np.minimum(edges[run[opens] + 1] - places, coding.longest_run)
        if coding.run_size == 1:
            return places, coding.first_run_byte | lengths
        return places, (coding.first_run_byte | status[places].astype(np.int64)) << 8 | lengths
