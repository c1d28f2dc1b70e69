"""Excerpts, parts and time expansion, for a waveform of any format."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import cast

import attrs

from sonoglot._chain.channels import with_channels
from sonoglot._chain.settings import Cut, parse_moment
from sonoglot._errors import SonoglotError
from sonoglot._model.leap_seconds import seconds_between
from sonoglot._model.recording import Reading, Recording, replace, without_duration
from sonoglot._model.waveform import Block, Waveform, altered
from sonoglot._report import Report

_SLACK = 1e-3  # of a frame: rounding must not move a cut that falls exactly on one
_MICROSECOND = 1e-6
MAX_PARTS = 1_000_000


def _seconds(moment: str | None, recording: Recording, default: float) -> float:
    value = default if moment is None else parse_moment(moment)
    if not isinstance(value, datetime):
        return value
    timestamp = recording.metadata.get_as("Timestamp", datetime)
    if timestamp is None:
        raise SonoglotError(f"it has no Timestamp to place {moment} by. Give seconds instead.")
    if value.tzinfo and not timestamp.tzinfo:
        raise SonoglotError(f"its Timestamp has no zone. Give {moment} without one.")
    return seconds_between(timestamp, value.replace(tzinfo=value.tzinfo or timestamp.tzinfo))


def _frames_before(block: Block, time: float) -> int:
    frames = min((time - block.start) / block.period - _SLACK, len(block.samples))
    return math.ceil(max(frames, 0))


class _Cursor:
    """One pass over a waveform for all of its parts, since a card cannot be entered at a time."""

    def __init__(self, signal: Waveform) -> None:
        self._signal = signal
        self._blocks: Iterator[Block] = iter(())
        self._held: Block | None = None
        self._time = math.inf

    def first_from(self, time: float) -> Block | None:
        """Return the block that begins with the first frame at or after a time."""
        if time < self._time:
            self._blocks = iter(self._signal.read(max(time, 0)))
            self._held = next(self._blocks, None)
        self._time = time
        while self._held and _frames_before(self._held, time) == len(self._held.samples):
            self._held = next(self._blocks, None)
        if self._held:
            self._held = self._held.cut(_frames_before(self._held, time))
        return self._held

    def between(self, start: float, end: float) -> Iterator[Block]:
        block = self.first_from(start)
        while block and (count := _frames_before(block, end)):
            yield block.cut(0, count)
            block = self.first_from(min(block.start + (count - 0.5) * block.period, end))


class _Readings:
    """Likewise one pass over the telemetry, which comes in the order of the samples."""

    def __init__(self, read: Callable[[], Iterable[Reading]]) -> None:
        self._read = read
        self._rest: Iterator[Reading] = iter(())
        self._held: Reading | None = None
        self._time = math.inf

    def between(self, start: float, end: float, origin: float) -> Iterator[Reading]:
        if start < self._time:
            self._rest = iter(self._read())
            self._held = next(self._rest, None)
        self._time = end
        while (reading := self._held) and reading.time < end - _MICROSECOND:
            self._held = next(self._rest, None)
            if reading.time >= start - _MICROSECOND:
                yield Reading(reading.time - origin, reading.name, reading.value, reading.unit)


def _part(signal: Waveform, cursor: _Cursor, first: Block, end: float) -> Waveform:
    length = min(end, signal.duration) - first.start
    frames = max(math.ceil(length / first.period - _SLACK), 1)

    def read(_: float) -> Iterator[Block]:
        for index, block in enumerate(cursor.between(first.start, end)):
            missing = block.missing if index else 0
            yield Block(block.samples, block.start - first.start, block.period, missing)

    span = None if signal.span is None else frames * first.period
    return attrs.evolve(signal, frames=frames, span=span, read=read)


def _without_blocks(recording: Recording, report: Report) -> Recording:
    if stale := [block.id.strip() for block in recording.blocks if not block.structural]:
        names = ", ".join(dict.fromkeys(stale))
        message = f"the source's own blocks ({names}) describe it as it was, so they are left out."
        report.add("loss", "native-block", message)
    return replace(recording, blocks=())


def parts_of(recording: Recording, cut: Cut, report: Report) -> Iterator[tuple[int, Recording]]:
    """Yield each part with its number, which is 0 if the recording is not split."""
    signal = uncut = recording.signal
    if not isinstance(signal, Waveform):
        raise SonoglotError("only a waveform has channels, parts or time expansion to change.")
    if cut.channel:
        recording = with_channels(recording, signal, cut.channel, report)
        signal = cast("Waveform", recording.signal)
    if cut.time_expansion and cut.time_expansion != signal.time_expansion:
        signal = altered(signal, time_expansion=cut.time_expansion)
        recording = recording.with_fields({"TE": cut.time_expansion})
        recording = replace(recording, annotation_meta=without_duration(recording.annotation_meta))
    excerpt = cut.start or cut.end or cut.split
    if excerpt or signal is not uncut:
        recording = replace(_without_blocks(recording, report), signal=signal)
    if not excerpt:
        yield 0, recording
        return
    start = max(_seconds(cut.start, recording, 0.0), 0.0)
    end = _seconds(cut.end, recording, math.inf)
    if cut.split and (min(end, signal.duration) - start) / cut.split > MAX_PARTS:
        raise SonoglotError(f"it would give more than {MAX_PARTS:,} parts. Make them longer.")
    cursor, time, found = _Cursor(signal), start, False
    readings, since = _Readings(recording.telemetry) if recording.telemetry else None, start
    while (first := cursor.first_from(time)) and _frames_before(first, end):
        number, time, found = 0, end, True
        if cut.split:
            number = math.floor((first.start - start + _SLACK * first.period) / cut.split) + 1
            time = min(start + number * cut.split, end)
        part = _part(signal, cursor, first, time)
        last = time >= signal.duration - _SLACK * first.period
        piece = recording.part(first.start, part.duration, part, last=last)
        if readings:  # those in a gap go with the part after it
            span = (since or -math.inf, math.inf if last else time, first.start)
            piece = replace(piece, telemetry=functools.partial(readings.between, *span))
            since = time
        yield number, piece
    if not found:
        where = "lies in a gap" if start < min(end, signal.duration) else "holds no time of it"
        raise SonoglotError(
            f"it lasts {signal.duration:g} s, and has no samples in that range, which {where}."
        )
