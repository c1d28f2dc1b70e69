"""Samples -> the times of their zero crossings: a high-pass filter, then a Schmitt trigger."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import butter, sosfilt, sosfilt_zi

from sonoglot import Block, Dots, DotStatus, Waveform
from sonoglot.plugin import Context
from sonoglot_anabat.intervals import Array

TICKS_PER_SECOND = 1_000_000
FILTER_ORDER = 4
WINDOW = 1 << 17  # samples that share one threshold

_FRAME = 256
_QUIET_SHARE = 0.15  # the frame at this rank of loudness stands for a window's background
_TYPICAL_FRAMES = 16
_TONAL_KURTOSIS = 1.8  # a sine has 1.5, and noise 3
_DYNAMIC_RANGE = 1e-3  # further below the loudest call lies only the filter's own ringing
_LEAST_INTEGER, _LEAST_FLOAT = 2.0, 1e-7
_LARGEST_FLOAT = 1e30
_LEAST_CROSSINGS = 4  # fewer between two pauses, or fewer than one interval spans, are a click
# In digital silence the filter's state would decay to denormal numbers, which are very slow.
_DITHER = np.resize(np.array([1e-9, -1e-9], np.float32), WINDOW)
_SINGLE_PRECISION_CUTOFF = 0.005  # of the sample rate; a lower one needs double precision


class Settings(NamedTuple):
    """`threshold` is in sample units; without it, `noise_factor` times the noise's RMS is used."""

    division_ratio: int
    high_pass_hz: float
    threshold: float | None
    noise_factor: float


def _joined(pieces: list[Block]) -> Block:
    if len(pieces) == 1:
        return pieces[0]
    first, last = pieces[0], pieces[-1]
    samples = np.concatenate([piece.samples for piece in pieces])
    period = (last.start - first.start) / (len(samples) - len(last.samples))
    return Block(samples, first.start, period, first.missing)


def _windows(blocks: Iterable[Block]) -> Iterator[Block]:
    """Yield the first channel in windows that do not depend on the source's blocks."""
    pieces: list[Block] = []
    held = 0
    for block in blocks:
        rest = Block(block.samples[:, 0], block.start, block.period, block.missing)
        while len(rest.samples):
            if held == WINDOW or (held and rest.missing):
                yield _joined(pieces)
                pieces, held = [], 0
            pieces.append(rest.cut(0, WINDOW - held))
            held += len(pieces[-1].samples)
            rest = rest.cut(len(pieces[-1].samples))
    if pieces:
        yield _joined(pieces)


def _levels(sound: Array) -> tuple[float, float, float]:
    """Return the RMS of the background, of the loudest frame, and of a steady tone (or infinity).

    A long call can fill a window and pass for its background, but its kurtosis gives it away.
    """
    size = min(_FRAME, len(sound))
    frames = sound[: len(sound) // size * size].reshape(-1, size)
    powers = np.vecdot(frames, frames) / size
    order = np.argsort(powers)
    squares = np.square(frames[order[len(order) // 2 :][:_TYPICAL_FRAMES]]).ravel()
    total = float(squares.sum())
    tonal = len(squares) * float(np.vecdot(squares, squares)) < _TONAL_KURTOSIS * total**2
    quiet, loudest = powers[order[int(len(order) * _QUIET_SHARE)]], powers[order[-1]]
    return (
        math.sqrt(quiet),
        math.sqrt(loudest),
        math.sqrt(total / len(squares)) if tonal else math.inf,
    )


def _last_flips(negative: Array, places: Array) -> Array:
    """Return, for each place, the last earlier sample with the other sign, or -1."""
    found, pending, reach = np.full(len(places), -1), np.arange(len(places)), 4
    while len(pending):
        at = places[pending]
        earlier = np.maximum(at - np.arange(1, reach + 1)[:, None], 0)
        flips = np.where(negative[earlier] != negative[at], earlier, -1).max(axis=0)
        found[pending] = flips
        pending, reach = pending[(flips < 0) & (at > reach)], reach * 8
    return found


class _Detector:
    """Follows one stretch of sound that has no gap."""

    def __init__(self, signal: Waveform, settings: Settings) -> None:
        self._settings = settings
        self._least = _LEAST_INTEGER if signal.sample_type.startswith("int") else _LEAST_FLOAT
        cutoff, rate = settings.high_pass_hz, signal.sample_rate
        single = signal.sample_type == "int16" and cutoff >= _SINGLE_PRECISION_CUTOFF * rate
        self._type = np.float32 if single else np.float64
        self._filter, self._pause_samples = None, math.inf
        if cutoff:
            # An interval with a pause this long in it would imply less than half of the cut-off.
            self._pause_samples = settings.division_ratio * rate / cutoff
            sections = butter(FILTER_ORDER, cutoff, "highpass", fs=rate, output="sos")
            self._filter = sections.astype(self._type)
            self._settled = sosfilt_zi(sections).astype(self._type)
        self._noise = math.inf

    def restart(self, window: Block) -> None:
        """Start as if the first sample had always been there, so that an offset is no click."""
        if self._filter is not None:
            self._state = self._settled * float(window.samples[0])
        self._side, self._last_sample, self._last_zero = 0, 0.0, window.start
        self._last_entry = 0  # where the threshold was last passed, from this window's start
        self._counted = 0  # crossings since the last pause
        self._held = np.empty(0)  # their dots, while they are too few

    def _filtered(self, samples: Array) -> Array:
        sound: Array = samples.astype(self._type)
        sound += _DITHER[: len(sound)]
        if self._filter is None:
            return sound - float(sound.mean())
        sound, self._state = sosfilt(self._filter, sound, zi=self._state)
        return sound

    def _threshold(self, sound: Array) -> float:
        if self._settings.threshold is not None:
            return self._settings.threshold
        noise, loudest, tone = _levels(sound)
        # A short last window may be all call.
        self._noise = noise if len(sound) >= WINDOW // 4 else min(noise, self._noise)
        level = min(self._noise * self._settings.noise_factor, tone / 2)
        return max(level, loudest * _DYNAMIC_RANGE, self._least)

    def _triggers(self, sound: Array) -> tuple[Array, Array]:
        """Return where the sound passes the threshold anew, and which of those follow a pause."""
        threshold = self._threshold(sound)
        sides = (sound > threshold).view(np.int8) - (sound < -threshold).view(np.int8)
        entering = sides != 0
        entering[1:] &= sides[1:] != sides[:-1]
        places = np.concatenate(([self._last_entry], np.flatnonzero(entering)))
        sides = np.concatenate(([self._side], sides.take(places[1:])), dtype=np.int8)
        self._side, self._last_entry = int(sides[-1]), int(places[-1]) - len(sound)
        after_pause = places[1:] - places[:-1] > self._pause_samples
        counts = after_pause | (sides[1:] != sides[:-1])
        return places[1:][counts], np.flatnonzero(after_pause[counts])

    def _zeros_before(self, places: Array, sound: Array, window: Block) -> Array:
        """Return the time of the last crossing up to each of these samples, and to the last one.

        The threshold only picks the crossings. They are timed at zero, where loudness does not
        move them, between the two samples on either side.
        """
        sound = np.concatenate(([self._last_sample], sound), dtype=sound.dtype)
        flips = _last_flips(sound < 0, np.append(places + 1, len(sound) - 1))
        times = np.full(len(flips), self._last_zero)
        at = flips[flips >= 0]
        exact = at - 1 + sound[at] / (sound[at] - sound[at + 1])
        times[flips >= 0] = window.start + exact * window.period
        return times

    def feed(self, window: Block) -> Array:
        """Return the times of the window's dots.

        Counting starts afresh after each pause, so a call's first dot is its first crossing.
        """
        sound, ratio = self._filtered(window.samples), self._settings.division_ratio
        triggers, onsets = self._triggers(sound)
        edges = np.concatenate(([-self._counted], onsets, [len(triggers)]))
        lengths = edges[1:] - edges[:-1]
        firsts = np.concatenate(([-self._counted % ratio], onsets))
        dots = -((firsts - edges[1:]) // ratio)  # of each call, in this window
        calls = np.repeat(np.arange(len(dots)), dots)
        chosen = (firsts - (np.cumsum(dots) - dots) * ratio)[calls] + np.arange(len(calls)) * ratio
        times = self._zeros_before(triggers[chosen], sound, window)
        self._last_sample, self._last_zero = float(sound[-1]), float(times[-1])
        times = np.concatenate((self._held, times[:-1]))
        calls = np.concatenate((np.zeros(len(self._held), np.intp), calls))
        sure = lengths[calls] >= max(ratio, _LEAST_CROSSINGS)
        self._counted, self._held = int(lengths[-1]), times[~sure & (calls == len(onsets))]
        return times[np.flatnonzero(sure)]


def _finite(window: Block, context: Context[Any]) -> Block:
    samples = window.samples
    if samples.dtype.kind != "f" or (usable := np.abs(samples) < _LARGEST_FLOAT).all():
        return window
    context.warn("bad-samples", "some samples are not finite numbers. They were taken as silence.")
    return Block(np.where(usable, samples, 0), window.start, window.period, window.missing)


def dots_of(signal: Waveform, settings: Settings, context: Context[Any]) -> Iterator[Dots]:
    """Yield the dots of the first channel."""
    detector, elapsed, gaps = _Detector(signal, settings), 0, 0
    for number, window in enumerate(_windows(signal.blocks())):
        window = _finite(window, context)
        gaps += window.missing > 0
        if window.missing or not number:
            detector.restart(window)
        if len(times := detector.feed(window)):
            # Rounding each interval would bias the frequency, so the times are rounded instead.
            ticks = np.rint(times * TICKS_PER_SECOND).astype(np.int64)
            ticks = np.maximum.accumulate(np.concatenate(([elapsed], ticks)))
            elapsed = int(ticks[-1])
            yield Dots(np.diff(ticks), np.full(len(times), DotStatus.NORMAL, np.uint8))
    if gaps:
        context.loss("gaps-filled", f"{gaps:,} gap(s) become silence; later dots keep their times.")
