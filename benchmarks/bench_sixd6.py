"""6D6 to miniSEED beside KUM's 6d6mseed, and to WAV beside a copy."""

import shutil
import struct
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from harness import SONOGLOT, Command, Result, memory, paired, ratio

RATE, CHANNELS = 250, 4
START = datetime(2024, 3, 1, 12)
PERIOD_S = 25  # between the logger's health frames
MEMORY_MIB = 150


def _bcd(second: int) -> bytes:
    return bytes.fromhex((START + timedelta(seconds=second)).strftime("%H%M%S%d%m%y"))


def _header(second: int, sync: bytes, address: int, written: int) -> bytes:
    numbers = (b"addr", address, b"rate", RATE, b"writ", written, b"lost", 0, b"chan", CHANNELS)
    texts = b"gain\n\n\n\nbitd\x20rcid1\0rtci1\0lati \0logi \0aliaH\0X\0Y\0Z\0cmntSynthetic"
    fixed = b"time" + _bcd(second) + sync + struct.pack(">4sI4sH4sQ4sI4sB", *numbers)
    return (fixed + texts).ljust(512, b"\0")


def make(path: Path, size: int) -> Path:
    """Write 14-bit noise with a timestamp each second, health frames and a drifting clock."""
    rows = np.random.default_rng(0).integers(-4096, 4096, (40, 2 + PERIOD_S * (RATE + 1), 4)) * 2
    rows = rows.astype(">i4")
    rows[:, 0], rows[:, 1] = (3, 1250 << 16 | 20, 0, 0), (5, 400 << 16, 0, 0)
    stamps = rows[:, 2 :: RATE + 1]
    stamps[:] = (1, 0, 0, 0)
    seconds = np.arange(len(rows) * PERIOD_S).reshape(len(rows), PERIOD_S)
    rounds = round(size / rows.nbytes)
    with path.open("wb") as file:
        file.seek(1024)
        for done in range(rounds):
            stamps[..., 1] = seconds + done * seconds.size
            file.write(rows.tobytes())
        total = rounds * seconds.size
        file.write(struct.pack(">i6s6x", 13, _bcd(total)))
        file.write(bytes(-file.tell() % 512))
        end = file.tell() // 512
        file.seek(0)
        file.write(_header(0, struct.pack(">4s6si", b"sync", _bcd(-600), 81), 2, 0))
        skew = struct.pack(">4s6si", b"skew", _bcd(total + 600), total // 8)
        file.write(_header(total, skew, end, total * RATE))
    return path


def run(work: Path) -> Iterator[Result]:
    out = work / "out"

    def clear() -> None:
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir()

    def ours(source: Path, to: str, *options: str) -> Command:
        return [*SONOGLOT, "convert", source, "-o", out, "--to", to, *options]

    big, small = make(work / "big.6d6", 10**9), make(work / "small.6d6", 10**8)
    station = ("-O", "station=BENCH")
    contenders = [
        ours(big, "mseed", *station),
        ours(big, "mseed", *station, "-O", "encoding=steim2"),
    ]
    if vendor := shutil.which("6d6mseed"):
        names = f"--output={out}/%y-%m-%d-%C.mseed"
        contenders.append([vendor, "-q", "--station=BENCH", names, big])
    mseed, steim2, *peer = paired(*contenders, runs=3, before=clear)
    for name, cost, limit in (("miniSEED", mseed, 0.25), ("Steim2", steim2, 0.5)):
        name = f"6d6: 1 GB to {name} / 6d6mseed"
        missing = Result(name, None, limit, detail="6d6mseed is not on PATH")
        yield ratio(name, cost, peer[0], limit) if peer else missing

    copy: Command = ["sh", "-c", 'cp "$0" "$1" && sync', big, out]
    wav, copied = paired(ours(big, "wav"), copy, runs=3, before=clear)
    yield ratio("6d6: 1 GB to WAV / cp and sync", wav, copied, 3)

    tenths = paired(ours(small, "mseed", *station), ours(small, "wav"), runs=1, before=clear)
    for name, whole, tenth in zip(("miniSEED", "WAV"), (mseed, wav), tenths, strict=True):
        yield memory(f"6d6: 1 GB to {name}, peak memory", whole, MEMORY_MIB)
        growth = whole.peak_mib / tenth.peak_mib
        detail = f"{whole.peak_mib:.0f} MiB against {tenth.peak_mib:.0f} MiB"
        yield Result(f"6d6: to {name}, peak memory at 1 GB / at 0.1 GB", growth, 1.1, "x", detail)
