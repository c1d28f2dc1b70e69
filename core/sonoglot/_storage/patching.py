"""Making a Patch, and finding the way back from wherever one stopped."""

import io
import os
from collections.abc import Iterable, Sequence

import attrs

from sonoglot._storage.changes import Patch, Write


def apply_writes(file: io.FileIO, writes: Iterable[Write]) -> None:
    for offset, data in writes:
        if data is None:
            file.truncate(offset)
            continue
        file.seek(offset)
        while data:
            data = data[file.write(data) :]


def read_range(file: io.FileIO, start: int, stop: int) -> bytes:
    file.seek(start)
    data = b""
    while len(data) < stop - start and (more := file.read(stop - start - len(data))):
        data += more
    return data


def touched_ranges(patch: Patch, size: int) -> list[range]:
    """Return the disjoint ranges of a file of this size that a patch writes or cuts off."""
    spans = []
    for offset, data in (write for stage in patch.stages for write in stage):
        spans.append((offset, max(size, offset) if data is None else offset + len(data)))
        size = offset if data is None else max(size, offset + len(data))
    merged: list[range] = []
    for start, stop in sorted(spans):
        if merged and start <= merged[-1].stop:
            merged[-1] = range(merged[-1].start, max(stop, merged[-1].stop))
        else:
            merged.append(range(start, stop))
    return merged


@attrs.frozen
class Snapshot:
    """A file's size, and its bytes in the ranges that a patch touches, by their offsets."""

    size: int
    windows: dict[int, bytes]

    @classmethod
    def of(cls, file: io.FileIO, ranges: Iterable[range]) -> "Snapshot":
        size = file.seek(0, os.SEEK_END)
        return cls(size, {r.start: read_range(file, r.start, min(r.stop, size)) for r in ranges})

    def after(self, write: Write) -> tuple["Snapshot", list[Write]]:
        """Return the state that a write leads to, and the writes that lead back."""
        offset, data = write
        start = max(start for start in self.windows if start <= offset)
        window, at = self.windows[start], offset - start
        if data is None:
            return Snapshot(offset, {**self.windows, start: window[:at]}), [(offset, window[at:])]
        back: list[Write] = [(offset, window[at : at + len(data)])]
        if offset + len(data) > self.size:
            back.append((self.size, None))
        changed = window[:at] + data + window[at + len(data) :]
        return Snapshot(max(self.size, offset + len(data)), {**self.windows, start: changed}), back

    def is_mixture_of(self, states: Sequence["Snapshot"]) -> bool:
        """Tell whether this could be what a torn stage left, if it passes through these states."""
        if not min(s.size for s in states) <= self.size <= max(s.size for s in states):
            return False
        for start, window in self.windows.items():
            # What a power cut leaves of an append may read as zeros.
            others = (state.windows[start].ljust(len(window), b"\0") for state in states)
            if any(byte not in rest for byte, *rest in zip(window, *others, strict=False)):
                return False
        return True


def way_back(patch: Patch, before: Snapshot, file: io.FileIO, *, torn: bool) -> Patch | None:
    """Return the patch that restores a file, or None if `patch` cannot have led to its state.

    With `torn`, the file may have stopped anywhere on the way, there or back.
    """
    now = Snapshot.of(file, touched_ranges(patch, before.size))
    if now == before:
        return Patch([])
    state, stopped = before, None
    inverse: list[list[Write]] = []
    for stage in patch.stages:
        states = [state]
        inverse.insert(0, [])
        for write in stage:
            state, step_back = state.after(write)
            inverse[0][:0] = step_back
            states.append(state)
        if torn and stopped is None and now.is_mixture_of(states):
            stopped = Patch(inverse.copy())
    return Patch(inverse) if now == state else stopped
