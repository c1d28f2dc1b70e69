"""The data area of a file -> blocks of samples and readings, in real time."""

import contextlib
from collections import Counter
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sonoglot import Block, Reading, SonoglotError
from sonoglot.plugin import Context, Source
from sonoglot_sixd6 import frames, telemetry, timeline
from sonoglot_sixd6.frames import Batch
from sonoglot_sixd6.timeline import Timed

_TAIL_BYTES = (32 << 10, 1 << 20, 16 << 20)  # tried in turn until they hold enough timestamps
_NAMED = 5
_MOST_WAITING = 100_000  # readings with no sample among them
_READINGS = list(telemetry.KINDS)
_KNOWN = [frames.TIMESTAMP, frames.RECORDING_ID, frames.END, *_READINGS]


class Area(NamedTuple):
    """Where the frames lie, and how many sample frames the second header promises, if any."""

    path: Path
    start: int
    end: int
    channels: int
    rate: int
    written: int


class Extent(NamedTuple):
    """Sample frames, and the logger's time of the first and of the end of the last."""

    frames: int
    start_s: float
    end_s: float


def _read_ahead(batches: Iterator[Batch], pool: ThreadPoolExecutor) -> Iterator[Batch]:
    """Read and decode each batch while the one before it is being written."""
    coming = pool.submit(next, batches, None)
    while batch := coming.result():
        coming = pool.submit(next, batches, None)
        yield batch


def _timed(area: Area) -> Generator[Timed]:
    with area.path.open("rb", buffering=0) as file, ThreadPoolExecutor(1) as pool:
        file.seek(area.start)
        batches = frames.batches(file, area.end - area.start, area.channels, area.written)
        try:
            yield from timeline.timed(_read_ahead(batches, pool), area.rate)
        except EOFError:
            raise SonoglotError(f"{area.path} has shrunk since it was read. Try again.") from None


def _count(item: Timed, id: int) -> int:
    return int(np.count_nonzero(item.batch.metadata[:, 0] == id))


def _scan(area: Area) -> tuple[Extent, int]:
    count, stamps, start_s, end_s = 0, 0, 0.0, 0.0
    for item in _timed(area):
        stamps += _count(item, frames.TIMESTAMP)
        for first, last, at_s, period_s, _ in item.stretches:
            start_s = start_s if count else at_s
            count, end_s = count + last - first, at_s + (last - first) * period_s
    return Extent(count, start_s, end_s), stamps


def scanned(area: Area) -> Extent:
    """Measure a recording by reading all of it."""
    return _scan(area)[0]


def from_ends(area: Area, source: Source) -> Extent:
    """Measure a whole recording by its first and last timestamps."""
    with contextlib.closing(_timed(area)) as items:
        start_s = next((s.start_s for item in items for s in item.stretches), 0.0)
    for size in _TAIL_BYTES:
        start = area.end - size
        if start <= area.start:
            return scanned(area)
        if (skip := frames.first_sure_id(source.read(start, size))) is not None:
            tail, stamps = _scan(area._replace(start=start + skip, written=0))
            if tail.frames and stamps >= 3:
                return Extent(area.written, start_s, tail.end_s)
    return Extent(area.written, start_s, start_s + area.written / area.rate)


class _Findings:
    """What a pass over the samples meets, said once however often it happens."""

    def __init__(self, rate: int) -> None:
        self.rate = rate
        self.frames = self.stamps = self.wrong_stamps = self.odd = self.unknown = self.reboots = 0
        self.unknown_ids: set[int] = set()
        self.counts: Counter[str] = Counter()
        self.examples: dict[str, list[str]] = {"gap": [], "overlap": []}

    def note(self, item: Timed) -> None:
        samples, ids = item.batch.samples, item.batch.metadata[:, 0]
        self.frames += len(samples)
        self.stamps += _count(item, frames.TIMESTAMP)
        self.wrong_stamps += item.wrong_stamps
        if np.bitwise_or.reduce(samples, axis=None) & 1:
            self.odd += int(np.count_nonzero(samples & 1))
        others = ids[ids != frames.TIMESTAMP]
        unknown = others[(others[:, None] != _KNOWN).all(axis=1)]
        self.reboots += int(np.count_nonzero(others == frames.REBOOT))
        self.unknown += len(unknown)
        if len(self.unknown_ids) <= _NAMED:
            self.unknown_ids.update(unknown.tolist())

    def note_break(self, missing: int, at_s: float) -> None:
        kind = "gap" if missing > 0 else "overlap"
        self.counts[kind] += 1
        self.counts[f"{kind} frames"] += abs(missing)
        if self.counts[kind] <= _NAMED:
            self.examples[kind].append(f"{abs(missing) / self.rate:g} s at {at_s:,.3f} s")

    def _listed(self, kind: str) -> str:
        return ", ".join(self.examples[kind]) + (", ..." if self.counts[kind] > _NAMED else "")

    def tell(self, context: Context[Any]) -> None:
        if count := self.counts["gap"]:
            context.warn(
                "gaps",
                f"it has {count:,} gap(s), of {self.counts['gap frames']:,} samples a channel "
                f"in all, and {self.reboots:,} reboot(s): {self._listed('gap')}.",
            )
        if count := self.counts["overlap"]:
            context.warn(
                "time-reversed",
                f"its clock goes back {count:,} time(s): {self._listed('overlap')}. "
                "Every sample is kept, in the file's order.",
            )
        if self.wrong_stamps:
            message = f"{self.wrong_stamps:,} timestamp(s) contradict their neighbours"
            context.warn("wrong-timestamps", f"{message} and are passed over.")
        if self.frames and not self.stamps:
            message = "it has no timestamps, so its samples are dated from the header's start"
            context.warn("no-timestamps", f"{message}, which may be seconds early.")
        if self.odd:
            context.warn(
                "odd-samples",
                f"{self.odd:,} sample(s) are odd, which a logger never writes. They are kept; "
                "the file may be damaged there.",
            )
        if self.unknown:
            ids = ", ".join(map(str, sorted(self.unknown_ids)[:_NAMED]))
            more = ", ..." if len(self.unknown_ids) > _NAMED else ""
            message = f"{self.unknown:,} metadata frame(s) of unknown id ({ids}{more})"
            context.loss("unknown-frames", f"{message} are skipped.")


class Decoder(NamedTuple):
    """Gives times as real seconds after the first sample, which the logger dates `origin_s`."""

    area: Area
    origin_s: float
    drift: float
    context: Context[Any]

    def _real(self, logger_s: Any) -> Any:
        return (logger_s - self.origin_s) * (1 + self.drift)

    def blocks(self, _: float) -> Iterator[Block]:
        """Start from the beginning always: frames cannot be counted without reading them."""
        area, found, due_s = self.area, _Findings(self.area.rate), None
        try:
            for item in _timed(area):
                found.note(item)
                for first, last, start_s, period_s, after_break in item.stretches:
                    missing = 0
                    if after_break and due_s is not None:
                        if missing := round((start_s - due_s) * area.rate):
                            found.note_break(missing, self._real(due_s))
                    due_s = start_s + (last - first) * period_s
                    samples, period = item.batch.samples[first:last], period_s * (1 + self.drift)
                    yield Block(samples, self._real(start_s), period, max(missing, 0))
        finally:  # an excerpt stops early
            found.tell(self.context)
        if area.written and found.frames != area.written:
            self.context.warn(
                "sample-count",
                f"its frames end after {found.frames:,} samples a channel, but its header says "
                f"{area.written:,}. They are read up to there.",
            )

    def readings(self) -> Iterator[Reading]:
        """Each has the time of the sample that follows it."""
        waiting: list[bytes] = []
        end_s = self.origin_s
        for item in _timed(self.area):
            _, metadata, places = item.batch
            wanted = np.isin(metadata[:, 0], _READINGS)
            rows, places = metadata[wanted].view("V16")[:, 0].tolist(), places[wanted]
            for first, last, start_s, period_s, _ in item.stretches:
                low, high = np.searchsorted(places, (first, last))
                times = [start_s] * len(waiting)
                times += (start_s + (places[low:high] - first) * period_s).tolist()
                for frame, time_s in zip(waiting + rows[low:high], times, strict=True):
                    yield from telemetry.decode(frame, round(self._real(time_s), 6))
                waiting, end_s = [], start_s + (last - first) * period_s
            waiting += rows[np.searchsorted(places, len(item.batch.samples)) :]
            if len(waiting) > _MOST_WAITING:
                yield from self._all_at(waiting, end_s)
                waiting = []
        yield from self._all_at(waiting, end_s)

    def _all_at(self, rows: list[bytes], logger_s: float) -> Iterator[Reading]:
        for frame in rows:
            yield from telemetry.decode(frame, round(self._real(logger_s), 6))
