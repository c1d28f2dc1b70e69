"""Dots -> dots that a file type has codes for, each as near to its own time as can be."""

from typing import Any

import numpy as np

from sonoglot import Dots, SonoglotError
from sonoglot.plugin import Context
from sonoglot_anabat.intervals import CODINGS, MAIN, MANTISSA_BITS, NORMAL, OFF, STEPS, Array

MAX_FILLERS = 1_000_000  # 194 days of silence


def checked(dots: Dots) -> Dots:
    """A signal may come from any plugin or program."""
    intervals, status = np.asarray(dots.intervals, np.int64), np.asarray(dots.status)
    if len(intervals) != len(status):
        raise SonoglotError("its zero crossings need one status for each interval.")
    if len(status) and (intervals.min() < 0 or status.min() < 0 or status.max() > MAIN):
        raise SonoglotError("its zero crossings have a negative interval or an unknown status.")
    return Dots(intervals, status.astype(np.uint8))


def _grain(ticks: int) -> int:
    """The distance between the values that type 129 can hold near this one."""
    return 1 << max(ticks.bit_length() - MANTISSA_BITS, 0)


class Fitter:
    """Fits the blocks of one file, then reports what that took."""

    def __init__(self, file_type: int) -> None:
        self._file_type, self._coding = file_type, CODINGS[file_type]
        self._previous = self._owed = 0
        self._fillers = self._restyled = self._rounded = self._worst_ticks = 0

    def fit(self, dots: Dots) -> tuple[Array, Array]:
        intervals, status = self._without_long_silences(dots.intervals, dots.status)
        if self._coding.run_size == 1:
            plain = np.where(status < NORMAL, OFF, NORMAL)
            self._restyled += int(np.count_nonzero(plain != status))
            status = plain
        if self._coding.shifted and len(intervals):
            intervals = self._on_grain(intervals.copy())
            self._previous = int(intervals[-1])
        return intervals, status

    def _without_long_silences(self, intervals: Array, status: Array) -> tuple[Array, Array]:
        """Bridge each with dots that are turned off, so that the later dots keep their times."""
        longest = self._coding.longest_interval
        long = np.flatnonzero(intervals > longest)
        if not len(long):
            return intervals, status
        intervals, places, fillers = intervals.copy(), list[int](), list[int]()
        for place in long.tolist():
            count, rest = divmod(int(intervals[place]), longest)
            if self._fillers + len(fillers) + count > MAX_FILLERS:
                raise SonoglotError(
                    f"its silences need more than {MAX_FILLERS:,} dots to bridge. Use --split."
                )
            fillers += [longest] * (count - 1)
            while rest:
                fillers.append(rest - rest % _grain(rest) if self._coding.shifted else rest)
                rest -= fillers[-1]
            places += [place] * (len(fillers) - len(places))
            intervals[place] = longest
        self._fillers += len(fillers)
        return np.insert(intervals, places, fillers), np.insert(status, places, OFF)

    def _on_grain(self, intervals: Array) -> Array:
        """Round what has no code. The next such interval makes up for it, so nothing drifts."""
        for place in np.flatnonzero(intervals >> MANTISSA_BITS).tolist():
            ticks = int(intervals[place])
            previous = int(intervals[place - 1]) if place else self._previous
            grain = _grain(ticks)
            if ticks % grain and ticks - previous not in STEPS:
                below = ticks - ticks % grain
                rounded = below + grain * (2 * (ticks + self._owed - below) >= grain)
                intervals[place] = rounded
                self._owed += ticks - rounded
                self._rounded += 1
                self._worst_ticks = max(self._worst_ticks, abs(self._owed))
        return intervals

    def report(self, ticks_per_second: int, context: Context[Any]) -> None:
        name = f"type {self._file_type}"
        if self._fillers:
            context.info(
                "silence-bridged",
                f"{self._fillers:,} dot(s), turned off, bridge silences too long for one interval.",
            )
        if self._restyled:
            context.loss(
                "dot-status",
                f"{name} can only turn dots off: {self._restyled:,} main or out-of-range dot(s) "
                "become normal or off. Type 132 holds them.",
            )
        if self._rounded:
            context.loss(
                "interval-precision",
                f"{name} rounds {self._rounded:,} long interval(s), which moves dots by up to "
                f"{self._worst_ticks / ticks_per_second:.6f} s. Type 132 holds them.",
            )
