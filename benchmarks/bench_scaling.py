"""Time and memory at ten times the input, for each part of a file that can grow."""

import json
import struct
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import sonoglot
from harness import Result, paired, ratio
from synthetic import write_wav

LIMIT = 12


def _chunk(id: bytes, body: bytes) -> bytes:
    return id + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def _wav(path: Path, *chunks: bytes) -> Path:
    layout = _chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, 8000, 16000, 2, 16))
    path.write_bytes(
        _chunk(b"RIFF", b"".join([b"WAVE", layout, _chunk(b"data", bytes(800)), *chunks]))
    )
    return path


def _chunks(path: Path, size: int) -> Path:
    return _wav(path, *(_chunk(b"note", b"%d" % n) for n in range(size * 900)))


def _fields(path: Path, size: int) -> Path:
    lines = b"".join(b"User|%d: value\n" % n for n in range(size * 900))
    return _wav(path, _chunk(b"guan", b"GUANO|Version: 1.0\n" + lines))


def _wamd(path: Path, size: int) -> Path:
    records = b"".join(struct.pack("<HI4x", 0x100 + n, 4) for n in range(size * 90))
    return _wav(path, _chunk(b"wamd", struct.pack("<HIH", 0, 2, 1) + records))


def _labels(path: Path, size: int) -> Path:
    boxes = [[n, n + 1, 0, 0, [f"Species {n % (100 * size)}"]] for n in range(size * 3000)]
    Path(f"{path}.data").write_text(json.dumps([{}, *boxes]))
    return write_wav(path, 800)


def _dots(path: Path, size: int) -> Path:
    intervals = np.random.default_rng(1).integers(50, 300, size * 16_000)
    dots = [sonoglot.Dots(intervals, np.full(len(intervals), 2, np.uint8))]
    target = path.with_suffix(".zc")
    sonoglot.write(sonoglot.Recording(signal=sonoglot.ZeroCrossings(8, lambda: dots)), target)
    return target


def _peak(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def run(work: Path) -> Iterator[Result]:
    def converting(path: Path) -> Callable[[], object]:
        return lambda: sonoglot.convert(path, f"{work}/out/", overwrite=True)

    for name, make in (
        ("9,000 / 900 chunks", _chunks),
        ("9,000 / 900 GUANO fields", _fields),
        ("900 / 90 wamd records", _wamd),
        ("30,000 / 3,000 embedded boxes", _labels),
        ("160,000 / 16,000 Anabat dots", _dots),
    ):
        large, small = (converting(make(work / f"{make.__name__}{n}.wav", n)) for n in (10, 1))
        small()
        yield ratio(f"time, {name}", *paired(large, small), LIMIT)
        yield Result(f"memory, {name}", _peak(large) / _peak(small), LIMIT)
