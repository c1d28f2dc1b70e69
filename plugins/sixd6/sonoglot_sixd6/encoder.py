"""Blocks of samples and readings -> the frames of a data area."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sonoglot import Block, Reading, SonoglotError, Waveform
from sonoglot.plugin import Context
from sonoglot_sixd6 import frames, telemetry
from sonoglot_sixd6.frames import Batch
from sonoglot_sixd6.header import DATED_FRAME, YEARS, encode_time

MAX_COUNT = (1 << 32) - 1
_MOST_FRAMES = 1 << 18  # at a time, however large a block is
_EXACT_S = 2e-6
_NAMED = 10
_BREAKS = (frames.LOST, frames.REBOOT)


def dated_frame(id: int, time: datetime | None) -> bytes:
    return DATED_FRAME.pack(id, encode_time(time))


class Encoder:
    """A sample at `t` seconds gets the timestamp `origin_s + t * scale`, counted from `start`."""

    def __init__(self, signal: Waveform, start: datetime, origin_s: float, scale: float) -> None:
        self._signal, self._start, self._origin_s, self._scale = signal, start, origin_s, scale
        self._rate = round(signal.sample_rate)
        self._groups: Iterator[list[Reading]] = iter(())
        self._group: list[Reading] | None = None
        self._slot = self._inexact = 0
        self._due: float | None = None
        self._unfit: Counter[str] = Counter()
        self.written = self.lost = 0

    @property
    def end_s(self) -> float:
        return self._origin_s + (self._due or 0) * self._scale

    def time_at(self, logger_s: float) -> datetime:
        if not 0 <= logger_s < len(YEARS) * 366 * 86_400:
            raise SonoglotError(
                f"its clock jumps to {logger_s:,.0f} s from its start, which 6D6 cannot hold. "
                "Convert the part before that with --end, or write miniSEED."
            )
        return self._start + timedelta(seconds=math.floor(logger_s))

    def _even(self, samples: NDArray[Any]) -> NDArray[np.int32]:
        """Return the samples at the full scale of 32 bits, and count those that change."""
        scale = (1 << 31) / self._signal.full_scale
        if samples.dtype.kind == "f":
            if not np.all(np.abs(samples) <= 1):
                raise SonoglotError(
                    "it has floating-point samples beyond ±1, which the integers of 6D6 cannot "
                    "hold. Scale them first, or write WAV or miniSEED."
                )
            exact = samples.astype(np.float64) * scale
            even = np.minimum(np.rint(exact / 2) * 2, (1 << 31) - 2)
            self._inexact += int(np.count_nonzero(even != exact))
            return np.asarray(even, np.int32)
        whole = samples.astype(np.int32, copy=False)
        if scale > 1:
            return whole * np.int32(scale)
        if np.bitwise_or.reduce(whole, axis=None) & 1:
            self._inexact += int(np.count_nonzero(whole & 1))
            return whole & np.int32(-2)
        return whole

    def _frame(self, group: list[Reading], time: float) -> bytes:
        when = self.time_at(max(self._origin_s + time * self._scale + _EXACT_S, 0))
        frame = telemetry.encode(group, encode_time(when))
        kept = {r.name: r.value for r in telemetry.decode(frame, 0)} if frame else {}
        self._unfit.update(r.name for r in group if kept.get(r.name) != r.value)
        self.lost += int(kept.get(telemetry.LOST_SAMPLES, 0))
        return frame or b""

    def _readings_in(self, block: Block) -> list[tuple[int, bytes]]:
        """Return the frames of the readings up to the block's end, each with its place."""
        placed, place = [], 0
        end = block.start + (len(block.samples) - 0.5) * block.period
        while (group := self._group) and not group[0].time >= end:
            if group[0].time > block.start:
                place = max(place, round((group[0].time - block.start) / block.period))
            place = min(place, len(block.samples) - 1)
            if frame := self._frame(group, block.start + place * block.period):
                placed.append((place, frame))
            self._group = next(self._groups, None)
        return placed

    def _stamps(self, block: Block) -> tuple[NDArray[np.intp], NDArray[Any]]:
        """Return a timestamp for each whole second of slots, and for the sample after a break."""
        places = np.arange(-self._slot % self._rate, len(block.samples), self._rate)
        if self._due is not None:
            step = abs(block.start - self._due - block.missing * block.period)
            # A lone timestamp that no lost frame bears out would be taken for a wrong one.
            needed = 2 if step > max(_EXACT_S, 0.01 * block.period) else int(block.missing > 0)
            places = np.append([0] * needed, places[places > 0]) if needed else places
        times_s = self._origin_s + (block.start + places * block.period) * self._scale
        micro = np.rint(times_s * 1e6).astype(np.int64)
        words = np.zeros((len(places), frames.WORDS), ">u4")
        words[:, 0], (words[:, 1], words[:, 2]) = frames.TIMESTAMP, np.divmod(micro, 1_000_000)
        return places, words.view(">i4")

    def _encoded(self, block: Block) -> memoryview:
        end = block.start + len(block.samples) * block.period
        for time in (block.start, end):
            self.time_at(self._origin_s + time * self._scale + 0.5e-6)
        placed = self._readings_in(block)
        told = {int.from_bytes(frame[:4]) for place, frame in placed if not place}
        if block.missing and told.isdisjoint(_BREAKS):
            loss = Reading(block.start, telemetry.LOST_SAMPLES, min(block.missing, MAX_COUNT))
            placed.insert(0, (0, self._frame([loss], block.start)))
        self._slot += block.missing if self._due is not None else 0
        places, stamps = self._stamps(block)
        readings = np.frombuffer(b"".join(frame for _, frame in placed), ">i4")
        places = np.append(np.array([place for place, _ in placed], np.intp), places)
        metadata = np.concatenate((readings.reshape(-1, frames.WORDS), stamps))
        # At one place, a timestamp comes after a loss or reboot and before the readings it dates.
        ids = metadata[:, 0]
        order = np.lexsort((ids != frames.TIMESTAMP, ~np.isin(ids, _BREAKS), places))
        metadata = metadata[order]
        self._slot, self._due = self._slot + len(block.samples), end
        self.written += len(block.samples)
        return frames.encode(Batch(self._even(block.samples), metadata, places[order]))

    def pieces(self, readings: Iterable[Reading]) -> Iterator[bytes | memoryview]:
        """Yield all the frames but the last, which repeats the second header's time."""
        self._groups = telemetry.grouped(readings)
        self._group = next(self._groups, None)
        yield dated_frame(frames.RECORDING_ID, self._start)
        for block in self._signal.blocks():
            for first in range(0, len(block.samples), _MOST_FRAMES):
                yield self._encoded(block.cut(first, first + _MOST_FRAMES))
        while self._group:
            yield self._frame(self._group, self._due or 0)
            self._group = next(self._groups, None)

    def tell(self, context: Context[Any]) -> None:
        if self._inexact and self._signal.sample_type == "int32":
            message = f"6D6 holds only even samples, so {self._inexact:,} lose their lowest bit."
            context.loss("lowest-bit", message)
        elif self._inexact:
            message = f"6D6 holds 31 bits, so {self._inexact:,} floating-point sample(s)"
            context.loss("lowest-bit", f"{message} are rounded.")
        if self._unfit:
            names = ", ".join(name for name, _ in self._unfit.most_common(_NAMED))
            more = ", ..." if len(self._unfit) > _NAMED else ""
            message = f"6D6 has no frame, or too coarse a one, for {self._unfit.total():,}"
            context.loss("telemetry", f"{message} reading(s): {names}{more}.")
