"""Dots -> samples of a tone that crosses zero where they say."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sonoglot import Block, Dots, DotStatus, ZeroCrossings
from sonoglot_anabat.intervals import Array

AMPLITUDE = 16_384  # half of full scale
HIGHEST_SHARE = 0.45  # of the sample rate

_BLOCK_FRAMES = 1 << 16


class Voice(NamedTuple):
    """An interval that implies a frequency below `lowest_hz` is a pause between calls."""

    sample_rate: int
    lowest_hz: float

    @property
    def highest_hz(self) -> float:
        return self.sample_rate * HIGHEST_SHARE


def _hertz(signal: ZeroCrossings, dots: Dots) -> Array:
    """Return each interval's frequency, which is -1 for a dot that is not shown."""
    cycles = signal.division_ratio / 2
    hertz = cycles * signal.ticks_per_second / np.maximum(dots.intervals, 1e-9)
    return np.where(dots.status >= DotStatus.NORMAL, hertz, -1)


def count_silent(signal: ZeroCrossings, voice: Voice) -> tuple[int, int]:
    """Count the intervals that are hidden or too low to sound, and those that are too high."""
    low = high = 0
    for dots in signal.blocks():
        hertz = _hertz(signal, dots)
        low += int(np.count_nonzero(hertz < voice.lowest_hz))
        high += int(np.count_nonzero(hertz > voice.highest_hz))
    return low, high


def _pieces(signal: ZeroCrossings, voice: Voice, frames: int) -> Iterator[Array]:
    """Over each interval the phase moves on by the half cycles that it spans."""
    ratio, frames_per_tick = signal.division_ratio, voice.sample_rate / signal.ticks_per_second
    done = elapsed = counted = 0
    for dots in signal.blocks():
        ticks = elapsed + np.concatenate(([0], np.cumsum(dots.intervals, dtype=np.int64)))
        edges, hertz = ticks * frames_per_tick, _hertz(signal, dots)
        bounds = np.minimum(np.ceil(edges).astype(np.int64), frames)
        signs = 1 - 2 * ((counted + np.arange(len(hertz))) * ratio % 2)
        heard = (hertz >= voice.lowest_hz) & (hertz <= voice.highest_hz)
        while done < bounds[-1]:
            stop = min(done + _BLOCK_FRAMES, int(bounds[-1]))
            first, last = np.searchsorted(bounds, [done, stop - 1], side="right") - 1
            lengths = np.diff(np.clip(bounds[first : last + 2], done, stop))
            owners = np.repeat(np.arange(first, last + 1), lengths)
            places = np.flatnonzero(heard[owners])
            owners = owners[places]
            cycles = (done + places - edges[owners]) * hertz[owners] / voice.sample_rate
            samples = np.zeros(stop - done, np.int16)
            samples[places] = np.rint(AMPLITUDE * signs[owners] * np.sin(2 * np.pi * cycles))
            yield samples
            done = stop
        elapsed, counted = int(ticks[-1]), counted + len(hertz)
    for start in range(done, frames, _BLOCK_FRAMES):
        yield np.zeros(min(_BLOCK_FRAMES, frames - start), np.int16)


def blocks_of(signal: ZeroCrossings, voice: Voice, frames: int) -> Iterator[Block]:
    done = 0
    for samples in _pieces(signal, voice, frames):
        yield Block(samples[:, None], done / voice.sample_rate, 1 / voice.sample_rate)
        done += len(samples)
